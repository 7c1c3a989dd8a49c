//! `--raw`, which Windows lacks.

use std::io;

pub fn pass_keys_at_once() -> io::Result<()> {
    Err(io::Error::new(io::ErrorKind::Unsupported, "--raw needs a Unix terminal"))
}

pub fn restore() {}
