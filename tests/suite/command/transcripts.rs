//! Runs the `console` blocks of the README and the docs, so that they stay true.
//!
//! In a block, a line that starts with `$ ` is a command, and the lines up to the next are what it
//! shows. The commands of one page share a folder, which has `samples` in it.
//!
//! To refresh the stale ones, run `UPDATE_EXPECT=1 cargo test --release transcripts` and read the
//! diff. It works without `--release` too, but a profile's times are then a debug build's.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Stdio;

use super::Folder;

const ROOT: &str = env!("CARGO_MANIFEST_DIR");
const OPENING: &str = "```console\n";

fn pages() -> Vec<PathBuf> {
    let folders = ["", "docs", "docs/languages"].map(|name| Path::new(ROOT).join(name));
    let files = folders.iter().flat_map(|folder| fs::read_dir(folder).unwrap());
    files
        .map(|file| file.unwrap().path())
        .filter(|it| it.extension() == Some("md".as_ref()))
        .collect()
}

/// What must match. A profile's times, its shares and the ranks that follow from those vary from
/// run to run, and so does the layout round them.
fn essence(command: &str, shown: &str) -> Vec<String> {
    if !command.contains("ebc profile") {
        return shown.lines().map(|line| line.trim_end().into()).collect();
    }
    let mut rows: Vec<String> = Vec::new();
    for line in shown.lines() {
        let words: Vec<_> = line.split_whitespace().collect();
        let is_row = words.len() > 8 && words[0].parse::<u32>().is_ok();
        match rows.last_mut() {
            _ if line.ends_with(" waiting") => rows.push(words[0].into()),
            _ if line.contains(" sample") => rows.extend(line.split('.').next().map(String::from)),
            _ if is_row => rows.push(words[4..].join(" ")),
            Some(row) if line.starts_with("    ") => *row += &format!(" {}", words.join(" ")),
            _ => rows.push(words.join(" ")),
        }
    }
    rows.sort();
    rows
}

/// A block, with what each stale command really shows.
fn refreshed(block: &str, folder: &Folder) -> String {
    let mut fresh = String::new();
    for entry in format!("\n{block}").split("\n$ ").skip(1) {
        let (command, claimed) = entry.split_once('\n').unwrap_or((entry, ""));
        let ended = folder.shell(&format!("exec 2>&1; {command}")).stdin(Stdio::null()).output();
        let shown = String::from_utf8_lossy(&ended.unwrap().stdout).into_owned();
        let is_true = essence(command, &shown) == essence(command, claimed);
        fresh += &format!("$ {command}\n");
        fresh.extend(if is_true { claimed } else { &shown }.lines().flat_map(|line| [line, "\n"]));
    }
    fresh
}

#[test]
fn the_transcripts_in_the_docs_are_true() {
    let (mut stale, mut blocks) = (String::new(), 0);
    for page in pages() {
        let folder = Folder::with(&[]);
        std::os::unix::fs::symlink(Path::new(ROOT).join("samples"), folder.path("samples"))
            .unwrap();
        let text = fs::read_to_string(&page).unwrap();
        let mut updated = text.clone();
        for rest in text.split(OPENING).skip(1) {
            let block = rest.split("```").next().unwrap();
            let fresh = refreshed(block, &folder);
            if fresh != block {
                stale += &format!("\n{} has:\n{block}but should have:\n{fresh}", page.display());
                updated = updated.replacen(block, &fresh, 1);
            }
            blocks += 1;
        }
        if updated != text && std::env::var_os("UPDATE_EXPECT").is_some() {
            fs::write(page, updated).unwrap();
            stale.clear();
        }
    }
    assert!(blocks > 5, "only {blocks} transcripts were found");
    assert!(
        stale.is_empty(),
        "{stale}\nTo refresh: UPDATE_EXPECT=1 cargo test --release transcripts"
    );
}
