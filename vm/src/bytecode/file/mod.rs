//! The `.ebc` file: a header, then sections. `docs/bytecode.md` specifies it.
//!
//! ```text
//! magic (4) │ version (2) │ body length (4) │ body CRC-32 (4) │ body: id, length, contents, …
//! ```
//!
//! Decoding checks form alone. Whether the result may run is for the verifier to say.

mod debug;
mod sections;
#[cfg(test)]
mod tests;
mod version;

pub use debug::DebugInfo;
pub use version::{VERSION, version_of_opcode};

use super::module::Module;
use super::wire::{Reader, Writer};
use sections::SECTIONS;
use version::{version_of_code, version_of_section};

const MAGIC: [u8; 4] = *b"\x89EBC";

/// A reader may skip a section whose id is this or more.
const FIRST_OPTIONAL: u8 = 0x80;
const DEBUG_SECTION: u8 = FIRST_OPTIONAL;

/// Why bytes are not a module.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum FileError {
    /// They do not start with the magic number.
    NoMagic,
    /// There are fewer than the header promises.
    CutShort,
    /// The header and the body disagree in another way.
    Damaged,
    /// The format has this later version.
    Newer(u16),
    /// The checksum is right, but the body breaks this rule.
    Malformed(String),
}

/// Whether `bytes` start with the magic number, or with as much of it as they have room for.
pub fn has_magic(bytes: &[u8]) -> bool {
    !bytes.is_empty() && bytes.iter().zip(MAGIC).all(|(&found, wanted)| found == wanted)
}

/// The file for a module, unless that has probes or other parts that only observe a run.
///
/// It has the earliest version that can hold the module, so that older releases run what they can.
pub fn encode(module: &Module, debug: Option<&DebugInfo>) -> Option<Vec<u8>> {
    let (mut body, mut version) = (Writer::default(), version_of_code(module));
    for section in SECTIONS {
        let mut contents = Writer::default();
        (section.write)(module, &mut contents)?;
        if !contents.bytes.is_empty() {
            version = version.max(version_of_section(section.id));
            body.byte(section.id);
            body.blob(&contents.bytes);
        }
    }
    let Some(debug) = debug else { return Some(seal_parts(version, &[&body.bytes])) };
    // The text is most of a large file, so it is copied only once.
    let (before, after) = debug.write();
    body.byte(DEBUG_SECTION);
    body.count(before.len() + debug.text.len() + after.len());
    Some(seal_parts(version, &[&body.bytes, &before, debug.text.as_bytes(), &after]))
}

/// Puts a true header in front of a body, with the earliest version that can hold it.
pub fn seal(body: &[u8]) -> Vec<u8> {
    let version = decode_body(body).map_or(VERSION, |(.., version)| version);
    seal_parts(version, &[body])
}

fn seal_parts(version: u16, body: &[&[u8]]) -> Vec<u8> {
    let mut checksum = crc32fast::Hasher::new();
    body.iter().for_each(|part| checksum.update(part));
    let length: usize = body.iter().map(|part| part.len()).sum();
    // A body too long for the field is far too long to be loaded.
    let length = u32::try_from(length).unwrap_or(u32::MAX).to_le_bytes();
    let header = [&MAGIC[..], &version.to_le_bytes(), &length, &checksum.finalize().to_le_bytes()];
    [&header, body].concat().concat()
}

/// Checks a file's header, and returns its body.
pub fn unseal(bytes: &[u8]) -> Result<&[u8], FileError> {
    read_header(bytes).map(|(_, body)| body)
}

/// A file's version and its body.
fn read_header(bytes: &[u8]) -> Result<(u16, &[u8]), FileError> {
    if !has_magic(bytes) {
        return Err(FileError::NoMagic);
    }
    let mut file = Reader::new(bytes);
    let [_, _, _, _, low, high] = file.array().ok_or(FileError::CutShort)?;
    // The version comes first, since a later one may change all that follows it.
    let version = match u16::from_le_bytes([low, high]) {
        0 => return Err(FileError::Damaged),
        known @ ..=VERSION => known,
        later => return Err(FileError::Newer(later)),
    };
    let mut field = || file.array().map(u32::from_le_bytes).ok_or(FileError::CutShort);
    let (length, checksum) = (field()? as usize, field()?);
    let body = file.bytes;
    match crc32fast::hash(body) == checksum {
        true if body.len() == length => Ok((version, body)),
        false if body.len() < length => Err(FileError::CutShort),
        _ => Err(FileError::Damaged),
    }
}

/// Reads a file. It allocates for what it has read, never for what a count announces.
pub fn decode(bytes: &[u8]) -> Result<(Module, Option<DebugInfo>), FileError> {
    let (version, body) = read_header(bytes)?;
    let (module, debug, needed) = decode_body(body)?;
    if needed > version {
        return Err(FileError::Malformed(format!("it uses what version {version} does not have")));
    }
    Ok((module, debug))
}

/// What a body holds, and the earliest version that has all of it.
fn decode_body(body: &[u8]) -> Result<(Module, Option<DebugInfo>, u16), FileError> {
    let mut body = Reader::new(body);
    let (mut module, mut debug, mut version) = (Module::default(), None, 1);
    let mut previous = None;
    while let Some(id) = body.byte() {
        let malformed = |problem| FileError::Malformed(format!("section {id} {problem}"));
        let mut contents = Reader::new(body.blob().ok_or_else(|| malformed("overruns the file"))?);
        if previous.replace(id) >= Some(id) {
            return Err(malformed("is repeated or out of order"));
        }
        let read = match SECTIONS.iter().find(|section| section.id == id) {
            Some(section) => {
                version = version.max(version_of_section(id));
                (section.read)(&mut module, &mut contents)
            }
            None if id == DEBUG_SECTION => {
                DebugInfo::read(&mut contents, module.code.len()).map(|read| debug = Some(read))
            }
            None if id >= FIRST_OPTIONAL => continue,
            None => return Err(malformed("is unknown, and may not be skipped")),
        };
        if read.is_none() || !contents.bytes.is_empty() {
            return Err(malformed("is malformed"));
        }
    }
    let version = version.max(version_of_code(&module));
    Ok((module, debug, version))
}
