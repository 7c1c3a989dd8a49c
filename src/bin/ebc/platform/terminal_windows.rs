//! The console on Windows, which lacks `--raw`. `terminal.rs` describes each function.

use std::io;

pub fn pass_keys_at_once() -> io::Result<()> {
    Err(io::Error::new(io::ErrorKind::Unsupported, "--raw needs a Unix terminal"))
}

pub fn edit<T>(read_line: impl FnOnce() -> T) -> T {
    read_line()
}

pub fn restore() {}
