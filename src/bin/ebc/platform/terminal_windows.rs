//! The console on Windows, which lacks `--raw`. `terminal.rs` describes each function.

use std::io;

pub fn pass_keys_at_once() -> io::Result<()> {
    Err(io::Error::new(io::ErrorKind::Unsupported, "--raw needs a Unix terminal"))
}

pub fn edit<T>(read_line: impl FnOnce() -> T) -> T {
    read_line()
}

pub fn restore() {}

/// A console gives lines only to a read that waits for them.
pub fn typed_line() -> io::Result<Option<Vec<u8>>> {
    Ok(None)
}
