//! The report for a terminal.

use std::io::{self, Write};

use unicode_width::{UnicodeWidthChar, UnicodeWidthStr};

use super::words::{count, grouped, percent, time};
use super::{Loop, Profile, id};
use crate::printable;

const WIDTH: usize = 100;
const GAP: &str = "  ";
/// The columns of figures. The loop's name and its treatment share the room that is left.
const HEADINGS: [&str; 8] = ["#", "in", "self", "total", "entries", "iterations", "skipped", "at"];
/// A name is cut short before treatments are wrapped into fewer columns than this.
const NARROWEST_TREATMENT: usize = 20;

pub(super) fn write(profile: &Profile, top: usize, out: &mut dyn Write) -> io::Result<()> {
    let shown = &profile.ranking.describe(top, &profile.subject);
    let times = format!("{} running, {} waiting", time(profile.running()), time(profile.waiting));
    writeln!(out, "{}: {times}", shorten(&profile.name, WIDTH - times.len() - 2))?;
    if !shown.is_empty() {
        writeln!(out)?;
        write_rows(profile, shown, out)?;
    }
    writeln!(out)?;
    let reached = grouped(&profile.ranking.len().to_string());
    match profile.ranking.len() {
        0 => write!(out, "The run reached no loop.")?,
        1 if top > 0 => write!(out, "1 loop.")?,
        all if all <= top => write!(out, "{reached} loops.")?,
        _ => write!(out, "The hottest {top} of {reached} loops.")?,
    }
    if profile.sampled.is_zero() {
        return writeln!(out, " It ended before the first sample of its time.");
    }
    writeln!(out, " Outside any loop: {}.", percent(profile.share(profile.outside())))
}

fn write_rows(profile: &Profile, loops: &[Loop], out: &mut dyn Write) -> io::Result<()> {
    let row = |(place, found): (usize, &Loop)| {
        let figures = [
            id(place).to_string(),
            found.parent.map_or_else(|| "-".into(), |parent| id(parent).to_string()),
            percent(profile.share(found.own_time)),
            percent(profile.share(found.total_time)),
            count(&found.entries),
            count(&found.iterations),
            found.skipped_share(),
            found.place(),
        ];
        (figures, found.name.clone(), found.treatment())
    };
    let headings = (HEADINGS.map(String::from), "loop".into(), "treatment".into());
    let rows: Vec<_> = [headings].into_iter().chain(loops.iter().enumerate().map(row)).collect();

    let widths: [usize; HEADINGS.len()] = std::array::from_fn(|column| {
        rows.iter().map(|(figures, ..)| figures[column].width()).max().unwrap_or(0)
    });
    let room = WIDTH.saturating_sub(widths.iter().map(|width| width + GAP.len()).sum());
    let longest_name = rows.iter().map(|(_, name, _)| name.width()).max().unwrap_or(0);
    let name_width = longest_name.min(room.saturating_sub(NARROWEST_TREATMENT).max(room / 3));
    let treatment_width = room.saturating_sub(name_width + GAP.len());

    for (figures, name, treatment) in &rows {
        let mut start = String::new();
        for (figure, width) in figures.iter().zip(widths) {
            start += &format!("{figure:>width$}{GAP}");
        }
        let name = shorten(name, name_width);
        start += &format!("{name}{}{GAP}", " ".repeat(name_width.saturating_sub(name.width())));
        for line in wrap(treatment, treatment_width) {
            writeln!(out, "{start}{}", shorten(&line, treatment_width))?;
            start = " ".repeat(WIDTH - treatment_width);
        }
    }
    Ok(())
}

/// The user's text, made harmless and no wider than `width`.
fn shorten(text: &str, width: usize) -> String {
    let mut text = printable(text).into_owned();
    if text.width() > width {
        let mut used = 0;
        text.retain(|character| {
            used += character.width().unwrap_or(0).max(1);
            used < width
        });
        text.push('…');
    }
    text
}

fn wrap(text: &str, width: usize) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for word in text.split(' ') {
        match lines.last_mut() {
            Some(line) if line.len() + 1 + word.len() <= width => *line += &format!(" {word}"),
            Some(_) => lines.push(format!("  {word}")),
            None => lines.push(word.into()),
        }
    }
    lines
}
