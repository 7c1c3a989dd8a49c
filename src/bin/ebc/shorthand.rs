//! `ebc FILE`, which stands for `ebc run FILE`.

use std::ffi::OsString;
use std::path::Path;

use clap::{CommandFactory, Subcommand};

use crate::Cli;
use crate::commands::Command;
use crate::failure::Failure;

/// What `ebc` itself takes, besides a subcommand.
const OWN_WORDS: [&str; 5] = ["help", "--help", "-h", "--version", "-V"];

/// Puts `run` into a command line that names no subcommand.
pub fn expand(mut words: Vec<OsString>) -> Result<Vec<OsString>, Failure> {
    let Some(first) = words.get(1) else { return Ok(words) };
    let word = first.to_string_lossy();
    if Command::has_subcommand(&word) || OWN_WORDS.contains(&&*word) {
        return Ok(words);
    }
    let looks_like_file = word.contains(|it| it == '.' || std::path::is_separator(it));
    if !word.starts_with('-') && !looks_like_file && Path::new(first).symlink_metadata().is_err() {
        let cli = Cli::command();
        let names = cli.get_subcommands().map(clap::Command::get_name).chain(["help"]);
        let lower_case = word.to_lowercase();
        let distance =
            |name: &&str| (!name.starts_with(&lower_case), strsim::osa_distance(name, &lower_case));
        let nearest = names.min_by_key(distance).unwrap_or_default();
        let message = format!(
            "`{word}` is neither a subcommand nor a file; the nearest subcommand is `{nearest}`"
        );
        return Err(Failure::usage(message));
    }
    words.insert(1, "run".into());
    Ok(words)
}
