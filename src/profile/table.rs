//! The report for a terminal.

use std::io::{self, Write};

use unicode_width::{UnicodeWidthChar, UnicodeWidthStr};

use super::words::{count, grouped, percent, time};
use super::{Loop, Profile, id};
use crate::printable;

/// The table is laid out for a width in this range.
const NARROWEST: usize = 40;
const WIDEST: usize = 100;
const GAP: &str = "  ";
/// The columns of figures. The loop's name and its treatment share the room that is left.
const HEADINGS: [&str; 8] = ["#", "in", "self", "total", "entries", "iterations", "skipped", "at"];
/// The columns that give way, in this order, where the figures and a name do not fit.
const EXPENDABLE: [usize; 4] = [4, 3, 1, 6];
/// A name is cut short before treatments are wrapped into fewer columns than this.
const NARROWEST_TREATMENT: usize = 20;
/// With less room than this for names, treatments go on lines of their own.
const NARROWEST_NAME: usize = 10;

pub(super) fn write(
    profile: &Profile,
    top: usize,
    columns: usize,
    out: &mut dyn Write,
) -> io::Result<()> {
    let width = columns.clamp(NARROWEST, WIDEST);
    let shown = &profile.ranking.describe(top, &profile.subject);
    let times = format!("{} running, {} waiting", time(profile.running()), time(profile.waiting));
    let name =
        shorten_path(&profile.name, width.saturating_sub(times.len() + 2).max(NARROWEST / 2));
    let gap = if name.width() + 2 + times.len() > width { '\n' } else { ' ' };
    writeln!(out, "{name}:{gap}{times}")?;
    if !shown.is_empty() {
        writeln!(out)?;
        write_rows(profile, shown, width, out)?;
    }
    writeln!(out)?;
    wrap(&summary(profile, top), width, "").iter().try_for_each(|line| writeln!(out, "{line}"))
}

fn summary(profile: &Profile, top: usize) -> String {
    let reached = grouped(&profile.ranking.len().to_string());
    let loops = match profile.ranking.len() {
        0 => "The run reached no loop.".into(),
        1 if top > 0 => "1 loop.".into(),
        all if all <= top => format!("{reached} loops."),
        _ => format!("The hottest {top} of {reached} loops."),
    };
    let plural = if profile.sample_count == 1 { "" } else { "s" };
    let samples = format!("{} sample{plural}", grouped(&profile.sample_count.to_string()));
    match profile.has_shares() {
        true => format!(
            "{loops} {samples}. Outside any loop: {}.",
            percent(profile.share(profile.outside()))
        ),
        false => format!("{loops} {samples}: too few for shares of the time."),
    }
}

fn write_rows(
    profile: &Profile,
    loops: &[Loop],
    width: usize,
    out: &mut dyn Write,
) -> io::Result<()> {
    let share = |time| if profile.has_shares() { percent(profile.share(time)) } else { "-".into() };
    let row = |(place, found): (usize, &Loop)| {
        let figures = [
            id(place).to_string(),
            found.parent.map_or_else(|| "-".into(), |parent| id(parent).to_string()),
            share(found.own_time),
            share(found.total_time),
            count(&found.entries),
            count(&found.iterations),
            found.skipped_share(),
            found.place(),
        ];
        (figures, found.name.clone(), found.treatment())
    };
    let headings = (HEADINGS.map(String::from), "loop".into(), "treatment".into());
    let rows: Vec<_> = [headings].into_iter().chain(loops.iter().enumerate().map(row)).collect();

    // A column that has given way has no width.
    let mut widths: [usize; HEADINGS.len()] = std::array::from_fn(|column| {
        rows.iter().map(|(figures, ..)| figures[column].width()).max().unwrap_or(0)
    });
    let room_after = |widths: &[usize]| {
        width.saturating_sub(widths.iter().filter(|&&it| it > 0).map(|it| it + GAP.len()).sum())
    };
    for column in EXPENDABLE {
        if room_after(&widths) < NARROWEST_NAME {
            widths[column] = 0;
        }
    }
    let room = room_after(&widths);
    let longest_name = rows.iter().map(|(_, name, _)| name.width()).max().unwrap_or(0);
    let is_side_by_side = room >= longest_name.min(NARROWEST_NAME) + NARROWEST_TREATMENT;
    let name_width =
        if is_side_by_side { longest_name.min(room - NARROWEST_TREATMENT) } else { room };
    let indent =
        if is_side_by_side { width - room + name_width + GAP.len() } else { 2 * GAP.len() };

    for (figures, name, treatment) in &rows {
        let mut start = String::new();
        for (figure, width) in figures.iter().zip(widths).filter(|&(_, width)| width > 0) {
            start += &format!("{figure:>width$}{GAP}");
        }
        start += &shorten(name, name_width);
        if !is_side_by_side {
            writeln!(out, "{}", std::mem::take(&mut start))?;
        }
        for line in wrap(treatment, width - indent, GAP) {
            writeln!(out, "{start}{}{line}", " ".repeat(indent.saturating_sub(start.width())))?;
            start.clear();
        }
    }
    Ok(())
}

/// As [`shorten`], but a path loses its start, since its end is the file's name.
fn shorten_path(path: &str, width: usize) -> String {
    let backwards = |text: &str| text.chars().rev().collect::<String>();
    backwards(&shorten(&backwards(path), width))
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

/// Breaks text between words. Every line but the first starts with `indent`.
fn wrap(text: &str, width: usize, indent: &str) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for word in text.split(' ') {
        match lines.last_mut() {
            Some(line) if line.len() + 1 + word.len() <= width => *line += &format!(" {word}"),
            Some(_) => lines.push(format!("{indent}{word}")),
            None => lines.push(word.into()),
        }
    }
    lines
}
