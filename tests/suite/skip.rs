//! Tests that this machine cannot run. `cargo test` has no such result, and shows them as passed.

use std::fs::File;
use std::io::{self, Write};

/// Says that a test has checked nothing. `.ci/run` names it in its last line, by reading the file
/// that `EBC_SKIPPED` names.
pub fn skipped(what: &str) {
    // The test harness hides what `eprintln!` writes.
    io::stderr().write_all(format!("skipped: {what}\n").as_bytes()).unwrap();
    if let Some(path) = std::env::var_os("EBC_SKIPPED") {
        let mut list = File::options().create(true).append(true).open(path).unwrap();
        list.write_all(format!("{what}\n").as_bytes()).unwrap();
    }
}
