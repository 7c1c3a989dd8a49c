//! The report for scripts. Fields may be added, but never changed or removed.

use std::io::{self, Write};

use serde::ser::Error;
use serde::{Serialize, Serializer};
use serde_json::value::RawValue;

use super::{Count, Loop, Profile, id};

#[derive(Serialize)]
struct Report<'a> {
    version: u32,
    file: &'a str,
    language: Option<&'a str>,
    seconds: f64,
    waiting_seconds: f64,
    sampled_seconds: f64,
    samples: u64,
    outside_share: f64,
    loops: Vec<Row<'a>>,
}

#[derive(Serialize)]
struct Row<'a> {
    id: usize,
    parent: Option<usize>,
    name: &'a str,
    line: Option<u32>,
    column: Option<u32>,
    #[serde(skip_serializing_if = "Option::is_none")]
    offset: Option<u32>,
    #[serde(serialize_with = "every_digit")]
    entries: &'a Count,
    #[serde(serialize_with = "every_digit")]
    iterations: &'a Count,
    #[serde(serialize_with = "every_digit")]
    skipped: &'a Count,
    exact: bool,
    self_share: f64,
    total_share: f64,
    treatment: String,
}

pub(super) fn write<'a>(profile: &'a Profile, out: &mut dyn Write) -> io::Result<()> {
    let row = |(place, found): (usize, &'a Loop)| Row {
        id: id(place),
        parent: found.parent.map(id),
        name: &found.name,
        line: found.position.map(|position| position.line),
        column: found.position.map(|position| position.column),
        offset: found.position.is_none().then_some(found.header),
        entries: &found.entries,
        iterations: &found.iterations,
        skipped: &found.skipped,
        exact: found.iterations.is_exact(),
        self_share: profile.share(found.own_time),
        total_share: profile.share(found.total_time),
        treatment: found.treatment(),
    };
    let report = Report {
        version: 1,
        file: &profile.name,
        language: profile.language().map(crate::Language::name),
        seconds: profile.elapsed.as_secs_f64(),
        waiting_seconds: profile.waiting.as_secs_f64(),
        sampled_seconds: profile.sampled.as_secs_f64(),
        samples: profile.sample_count,
        outside_share: profile.share(profile.outside()),
        loops: profile.loops().iter().enumerate().map(row).collect(),
    };
    serde_json::to_writer_pretty(&mut *out, &report)?;
    writeln!(out)
}

/// JSON puts no limit on a number's size, though serde does.
fn every_digit<S: Serializer>(count: &Count, serializer: S) -> Result<S::Ok, S::Error> {
    RawValue::from_string(count.to_string()).map_err(S::Error::custom)?.serialize(serializer)
}
