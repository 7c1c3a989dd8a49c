//! The encodings that are read in WebAssembly: UTF-8, UTF-16 and Windows-1252.
//!
//! Any use of a decoder from `encoding_rs` links all of its tables, which would add 130 KB to a
//! download. A browser has those tables already.

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// What bytes 0x80 to 0x9f mean in Windows-1252. Any other byte is its own code point.
const WINDOWS_EXTRAS: &str = "€\u{81}‚ƒ„…†‡ˆ‰Š‹Œ\u{8d}Ž\u{8f}\u{90}‘’“”•–—˜™š›œ\u{9d}žŸ";

/// The text, and whether any of it was malformed. Nothing, if it would need a table.
pub fn transcode<'a>(encoding: &'static Encoding, bytes: &'a [u8]) -> Option<(Cow<'a, str>, bool)> {
    if encoding == UTF_8 || encoding.is_ascii_compatible() && bytes.is_ascii() {
        Some((String::from_utf8_lossy(bytes), str::from_utf8(bytes).is_err()))
    } else if encoding == UTF_16LE || encoding == UTF_16BE {
        let unit = if encoding == UTF_16LE { u16::from_le_bytes } else { u16::from_be_bytes };
        let (pairs, rest) = bytes.as_chunks();
        let units: Vec<u16> = pairs.iter().copied().map(unit).collect();
        let is_malformed = !rest.is_empty() || String::from_utf16(&units).is_err();
        Some((String::from_utf16_lossy(&units).into(), is_malformed))
    } else if encoding == WINDOWS_1252 {
        let extra = |byte: u8| WINDOWS_EXTRAS.chars().nth(byte.checked_sub(0x80)?.into());
        Some((bytes.iter().map(|&byte| extra(byte).unwrap_or(byte.into())).collect(), false))
    } else {
        None
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_agrees_with_encoding_rs_up_to_the_first_malformed_character() {
        let mut random = fastrand::Rng::with_seed(1);
        let start = |(text, is_malformed): (Cow<'_, str>, bool)| {
            (text.split(char::REPLACEMENT_CHARACTER).next().map(String::from), is_malformed)
        };
        for _ in 0..5000 {
            let bytes: Vec<u8> = (0..random.usize(..7)).map(|_| random.u8(..)).collect();
            for encoding in [UTF_8, UTF_16LE, UTF_16BE, WINDOWS_1252] {
                let expected = start(encoding.decode_without_bom_handling(&bytes));
                assert_eq!(transcode(encoding, &bytes).map(start), Some(expected), "{bytes:x?}");
            }
        }
    }

    #[test]
    fn of_another_encoding_only_ascii_is_read() {
        assert_eq!(transcode(encoding_rs::SHIFT_JIS, b"a"), Some(("a".into(), false)));
        assert_eq!(transcode(encoding_rs::SHIFT_JIS, b"\x82\xa0"), None);
    }
}
