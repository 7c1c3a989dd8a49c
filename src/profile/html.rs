//! The report for a browser. The page is always the same; the profile is data inside it, which
//! the scripts in `page/` draw.

use std::io::{self, Write};

use ebc_compiler::ir::Pos;
use ebc_compiler::profile::Regions;
use serde::Serialize;

use super::words::{grouped, percent, time};
use super::{Loop, Profile, Subject, id};
use crate::printable;

const BEFORE_DATA: &str = concat!(
    "<!doctype html>\n<html lang=\"en\">\n<meta charset=\"utf-8\">\n",
    "<meta http-equiv=\"Content-Security-Policy\" ",
    "content=\"default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'\">\n",
    "<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n",
    "<title>ebc profile</title>\n<style>\n",
    include_str!("page/palette.css"),
    include_str!("page/style.css"),
    "</style>\n",
    include_str!("page/body.html"),
    "<script id=\"profile\" type=\"application/json\">",
);

const AFTER_DATA: &str = concat!(
    "</script>\n<script>\n\"use strict\";\n",
    include_str!("page/model.js"),
    include_str!("page/flame.js"),
    include_str!("page/table.js"),
    include_str!("page/source.js"),
    include_str!("page/start.js"),
    "</script>\n</html>\n",
);

/// `page/model.js` describes these fields.
#[derive(Serialize)]
struct Data {
    language: &'static str,
    facts: [(&'static str, String); 5],
    sampled: bool,
    numbered: bool,
    text: String,
    cuts: Vec<(usize, usize)>,
    units: Vec<usize>,
    loops: Vec<Row>,
}

#[derive(Default, Serialize)]
struct Row {
    parent: usize,
    name: String,
    place: String,
    at: usize,
    entries: String,
    iterations: String,
    #[serde(rename = "self")]
    own: f64,
    total: f64,
    treatment: String,
    folded: bool,
}

pub(super) fn write(profile: &Profile, out: &mut dyn Write) -> io::Result<()> {
    // Only these two pairs mean anything to HTML inside a script element.
    let data = serde_json::to_string(&data(profile))?;
    let data = data.replace("</", "\\u003c/").replace("<!", "\\u003c!");
    [BEFORE_DATA, &data, AFTER_DATA].iter().try_for_each(|part| out.write_all(part.as_bytes()))
}

fn data(profile: &Profile) -> Data {
    let regions = Regions::new(profile.ranking.stretches(), |stretch| match &profile.subject {
        Subject::Source(language, text) => language.0.end_of(text, stretch.last),
        Subject::Bytecode(_) => stretch.limit,
    });
    let starts = regions.cuts().iter().map(|&(start, _)| start);
    let headers = profile.loops().iter().map(|found| found.header);
    let units: Vec<Pos> = match &profile.subject {
        Subject::Source(language, text) if language.0.name_unit(0).is_some() => {
            language.0.units(text).iter().map(|unit| unit.span.start).collect()
        }
        _ => Vec::new(),
    };
    let wanted = starts.chain(headers).chain(units.iter().copied());
    let listing = Listing::new(&profile.subject, wanted.collect());

    let outside = profile.share(profile.outside());
    let program = Row { name: printable(&profile.name).into(), own: outside, ..Row::default() };
    let row = |found: &Loop| Row {
        parent: found.parent.map_or(0, id),
        name: printable(&found.name).into(),
        place: found.place(),
        at: listing.offset(found.header),
        entries: found.entries.to_string(),
        iterations: found.iterations.to_string(),
        own: profile.share(found.own_time),
        total: profile.share(found.total_time),
        treatment: match found.remark.is_folded() {
            true => format!("{} ({} skipped)", found.remark, found.skipped_share()),
            false => found.treatment(),
        },
        folded: found.remark.is_folded(),
    };
    let cut = |&(start, owner): &(Pos, Option<u32>)| {
        (listing.offset(start), owner.map_or(0, |owner| id(owner as usize)))
    };
    let sampled = profile.has_shares();
    Data {
        language: profile.language().map_or("bytecode", crate::Language::name),
        facts: [
            ("Running", time(profile.running())),
            ("Waiting", time(profile.waiting)),
            ("Samples", grouped(&profile.sample_count.to_string())),
            ("Loops reached", grouped(&profile.loops().len().to_string())),
            ("Outside any loop", if sampled { percent(outside) } else { "-".into() }),
        ],
        sampled,
        numbered: profile.language().is_some(),
        cuts: regions.cuts().iter().map(cut).collect(),
        units: units.iter().map(|&at| listing.offset(at)).collect(),
        loops: [program].into_iter().chain(profile.loops().iter().map(row)).collect(),
        text: listing.text,
    }
}

fn readable(text: &str) -> String {
    text.split('\n').map(printable).collect::<Vec<_>>().join("\n")
}

/// The text that the page shows, and where some positions lie in it.
struct Listing {
    text: String,
    /// Positions in rising order, each with its offset in UTF-16 units, as a script counts.
    offsets: Vec<(Pos, usize)>,
}

impl Listing {
    fn new(subject: &Subject, mut wanted: Vec<Pos>) -> Self {
        wanted.sort_unstable();
        let mut listing = Self { text: String::new(), offsets: Vec::new() };
        let (mut done, mut offset) = (0, 0);
        for at in wanted.into_iter().chain([Pos::MAX]) {
            let (piece, end) = match subject {
                Subject::Source(_, text) => {
                    let end = text.ceil_char_boundary(at as usize);
                    (readable(&text[done..end]), end)
                }
                Subject::Bytecode(code) => {
                    let end = code.len().min(at as usize);
                    let line = |at| format!("{:>8}  {}\n", format!("@{at}"), code[at]);
                    ((done..end).map(line).collect(), end)
                }
            };
            (done, offset) = (end, offset + piece.encode_utf16().count());
            listing.text += &piece;
            listing.offsets.push((at, offset));
        }
        listing
    }

    fn offset(&self, at: Pos) -> usize {
        self.offsets[self.offsets.partition_point(|&(earlier, _)| earlier < at)].1
    }
}
