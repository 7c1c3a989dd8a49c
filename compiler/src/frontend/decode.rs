//! Source bytes to text, however the file was saved.
//!
//! Front ends see only the result: no byte-order mark, `\n` for every line end and a plain space
//! for every no-break space. Each character of the file stays one character, so columns hold.

use std::borrow::Cow;
use std::fmt;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::FrontEnd;
#[cfg(target_family = "wasm")]
use super::small_decoder::transcode;

/// The largest source that is accepted, in bytes.
pub const MAX_SOURCE_BYTES: usize = 256 << 20;

/// How much of a file's start is looked at to guess what it is.
const SAMPLE: usize = 4096;

const NO_BREAK_SPACES: [char; 3] = ['\u{a0}', '\u{2007}', '\u{202f}'];

/// How the files start that are most often mistaken for source.
const SIGNATURES: &[(&[u8], &str)] = &[
    (b"\x89PNG", "a PNG picture"),
    (b"\xff\xd8\xff", "a JPEG picture"),
    (b"GIF87a", "a GIF picture"),
    (b"GIF89a", "a GIF picture"),
    (b"%PDF-", "a PDF document"),
    (b"PK\x03\x04", "a ZIP archive or an office document"),
    (b"\x1f\x8b", "a gzip archive"),
    (b"\x7fELF", "an executable"),
];

/// Other names for encodings, without their punctuation, and the web's label for each.
const ALIASES: &[(&[&str], &str)] = &[
    (&["cp932", "windows932", "windows31j", "shiftjis"], "shift_jis"),
    (&["cp936", "ms936", "windows936", "euccn"], "gbk"),
    (&["cp949", "ms949", "uhc", "euckr"], "euc-kr"),
    (&["cp950", "ms950", "windows950", "big5hkscs"], "big5"),
    (&["eucjp", "ujis"], "euc-jp"),
    (&["iso2022jp"], "iso-2022-jp"),
    (&["macroman", "xmacroman", "macosroman"], "macintosh"),
    (&["maccyrillic"], "x-mac-cyrillic"),
    (&["koi8r"], "koi8-r"),
    (&["koi8u"], "koi8-u"),
    (&["latin7"], "iso-8859-13"),
    (&["latin8"], "iso-8859-14"),
    (&["latin9"], "iso-8859-15"),
    (&["latin10"], "iso-8859-16"),
    (&["tis620"], "tis-620"),
    (&["usascii", "ansi"], "windows-1252"),
    (&["utf8sig", "utf8bom", "cp65001", "utf16", "utf16le", "utf16be", "ucs2"], "utf-8"),
];

/// Why a file is not source text.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum DecodeError {
    /// It is not text, but what this says.
    Binary(&'static str),
    /// It is in an encoding of this name, which cannot be read.
    UnknownEncoding(String),
    /// Its bytes break the rules of the encoding that it claims.
    Malformed {
        /// The encoding's name.
        encoding: &'static str,
        /// The first line that is wrong, counted from 1.
        line: usize,
    },
}

impl fmt::Display for DecodeError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Binary(what) => write!(f, "this is {what}, not source text"),
            Self::UnknownEncoding(name) => {
                write!(f, "the encoding `{name}` is not supported: save the file as UTF-8")
            }
            Self::Malformed { encoding, line } => {
                write!(f, "the file is marked as {encoding}, but line {line} is not valid in it")
            }
        }
    }
}

impl std::error::Error for DecodeError {}

/// Decodes a source file of at most [`MAX_SOURCE_BYTES`]. Its language, where that is known, may
/// have a say in how.
pub fn decode<'a>(
    bytes: &'a [u8],
    front_end: Option<&dyn FrontEnd>,
) -> Result<Cow<'a, str>, DecodeError> {
    let text = match characters(bytes, front_end) {
        // A real picture is a mistake in any language; text that only starts like one is not.
        Err(error) if signature(bytes).is_some() && bytes.contains(&0) => return Err(error),
        Err(_) if front_end.is_some_and(FrontEnd::takes_any_bytes) => unmarked(bytes),
        decoded => decoded?,
    };
    Ok(normalise(text))
}

/// Whether a file is in UTF-16, by its mark or by its look.
pub fn is_utf16(bytes: &[u8]) -> bool {
    match Encoding::for_bom(bytes) {
        Some((encoding, _)) => encoding != UTF_8,
        None => unmarked_utf16(&bytes[..bytes.len().min(SAMPLE)]).is_some(),
    }
}

fn characters<'a>(
    bytes: &'a [u8],
    front_end: Option<&dyn FrontEnd>,
) -> Result<Cow<'a, str>, DecodeError> {
    if bytes.starts_with(b"\xff\xfe\0\0") || bytes.starts_with(b"\0\0\xfe\xff") {
        return Err(DecodeError::UnknownEncoding("UTF-32".into()));
    }
    let sample = &bytes[..bytes.len().min(SAMPLE)];
    if let Some((encoding, mark)) = Encoding::for_bom(bytes) {
        // Every program has some ASCII, which in UTF-16 has a zero byte.
        if encoding != UTF_8 && bytes.len() > mark && !bytes.contains(&0) {
            return Err(DecodeError::Malformed { encoding: encoding.name(), line: 1 });
        }
        return strictly(encoding, &bytes[mark..]);
    }
    if let Some(what) = signature(bytes) {
        return Err(DecodeError::Binary(what));
    }
    if let Some(encoding) = unmarked_utf16(sample) {
        return strictly(encoding, bytes);
    }
    if looks_binary(sample) {
        return Err(DecodeError::Binary("a binary file"));
    }
    let Some(label) = front_end.and_then(|front_end| front_end.declared_encoding(sample)) else {
        return Ok(unmarked(bytes));
    };
    match encoding_named(label) {
        // An editor that saves in another encoding leaves such a declaration as it was.
        Some(encoding) if encoding.output_encoding() == UTF_8 => Ok(unmarked(bytes)),
        Some(encoding) => strictly(encoding, bytes),
        None => Err(DecodeError::UnknownEncoding(
            label.escape_ascii().take(40).map(char::from).collect(),
        )),
    }
}

/// The encoding with this name: one of the web's labels, or a spelling from Python, Java or iconv.
fn encoding_named(label: &[u8]) -> Option<&'static Encoding> {
    let known = |label: &str| Encoding::for_label_no_replacement(label.as_bytes());
    let label = str::from_utf8(label).ok()?.to_ascii_lowercase();
    let bare = label.replace(['-', '_', '.'], "");
    let numbered =
        |family: &str, spelling: &str| known(&format!("{spelling}{}", bare.strip_prefix(family)?));
    known(&label)
        .or_else(|| known(&label.replace('_', "-")))
        .or_else(|| known(&bare))
        .or_else(|| known(ALIASES.iter().find(|(names, _)| names.contains(&&*bare))?.1))
        .or_else(|| numbered("iso8859", "iso-8859-"))
        .or_else(|| ["cp", "ms", "win", "windows"].iter().find_map(|it| numbered(it, "windows-")))
}

fn signature(bytes: &[u8]) -> Option<&'static str> {
    SIGNATURES.iter().find(|(start, _)| bytes.starts_with(start)).map(|&(_, what)| what)
}

fn strictly<'a>(encoding: &'static Encoding, bytes: &'a [u8]) -> Result<Cow<'a, str>, DecodeError> {
    let unsupported = || DecodeError::UnknownEncoding(encoding.name().into());
    let (text, malformed) = transcode(encoding, bytes).ok_or_else(unsupported)?;
    if !malformed {
        return Ok(text);
    }
    let text = normalise(text);
    let before = text.split(char::REPLACEMENT_CHARACTER).next().unwrap_or_default();
    Err(DecodeError::Malformed { encoding: encoding.name(), line: before.split('\n').count() })
}

/// Text in a code page is almost never valid UTF-8, and Windows-1252 gives every byte a meaning.
fn unmarked(bytes: &[u8]) -> Cow<'_, str> {
    let in_code_page = |_| transcode(WINDOWS_1252, bytes).unwrap_or_default().0;
    str::from_utf8(bytes).map_or_else(in_code_page, Cow::Borrowed)
}

/// The text, and whether any of it was malformed.
#[cfg(not(target_family = "wasm"))]
fn transcode<'a>(encoding: &'static Encoding, bytes: &'a [u8]) -> Option<(Cow<'a, str>, bool)> {
    Some(encoding.decode_without_bom_handling(bytes))
}

/// Without a mark, UTF-16 shows by its ASCII characters, whose zero bytes are all on one side.
fn unmarked_utf16(sample: &[u8]) -> Option<&'static Encoding> {
    let (units, _) = sample.as_chunks::<2>();
    let count = |value: fn([u8; 2]) -> u16, wanted: fn(u8) -> bool| {
        units.iter().filter(|&&unit| u8::try_from(value(unit)).is_ok_and(wanted)).count()
    };
    let fits = |value| {
        let ascii = count(value, |byte| byte.is_ascii() && !is_stray_control(byte));
        ascii * 4 > units.len() && count(value, is_stray_control) * 32 <= units.len()
    };
    let (little, big) = (u16::from_le_bytes, u16::from_be_bytes);
    [(UTF_16LE, fits(little)), (UTF_16BE, fits(big))]
        .into_iter()
        .find(|(_, fits)| *fits)
        .map(|(encoding, _)| encoding)
}

/// A control character that text has no use for, even old text made for a printer.
fn is_stray_control(byte: u8) -> bool {
    matches!(byte, 0..=6 | 0x0e..=0x19 | 0x1c..=0x1f)
}

fn looks_binary(sample: &[u8]) -> bool {
    let strays = sample.iter().filter(|&&byte| is_stray_control(byte)).count();
    let is_not_utf8 = || str::from_utf8(sample).is_err_and(|error| error.error_len().is_some());
    strays > 2 && strays * 32 > sample.len() && (sample.contains(&0) || is_not_utf8())
}

fn normalise(mut text: Cow<'_, str>) -> Cow<'_, str> {
    if memchr::memchr(b'\r', text.as_bytes()).is_some() {
        text = with_line_feeds(&text).into();
    }
    if !text.is_ascii() && text.contains(NO_BREAK_SPACES) {
        text = text.replace(NO_BREAK_SPACES, " ").into();
    }
    text
}

fn with_line_feeds(text: &str) -> String {
    let mut lines = text.split('\r');
    let mut result = String::with_capacity(text.len());
    result.extend(lines.next());
    for line in lines {
        result.push('\n');
        result.push_str(line.strip_prefix('\n').unwrap_or(line));
    }
    result
}
