//! What comes before the root element.

use xmlparser::{Stream, Token, Tokenizer};

use super::Fatal;
use super::doctype::Doctype;
use super::syntax::{SPACES, accept, skip_remark};
use crate::frontend::shebang_length;

/// Reads the prolog, and returns where it ends.
pub fn read(text: &str, doctype: &mut Doctype) -> Result<usize, Fatal> {
    let mut stream = Stream::from(text);
    let start = shebang_length(text.as_bytes());
    stream.advance(start);
    if let Some(source) = declaration(&text.as_bytes()[start..]) {
        if encoding_of(source).is_none() {
            let hint = "write `<?xml version=\"1.0\" encoding=\"UTF-8\"?>`, or leave it out";
            let span = start..start + source.len();
            return Err(Fatal::new(span, "the XML declaration is not well-formed", hint));
        }
        stream.advance(source.len());
    }
    skip_remarks(&mut stream)?;
    if accept(&mut stream, "<!DOCTYPE") {
        doctype.read(&mut stream)?;
        skip_remarks(&mut stream)?;
    }
    Ok(stream.pos())
}

fn skip_remarks(stream: &mut Stream<'_>) -> Result<(), Fatal> {
    stream.skip_spaces();
    while skip_remark(stream)? {
        stream.skip_spaces();
    }
    Ok(())
}

/// The encoding that the XML declaration at the start of a file names.
pub fn declared_encoding(start: &[u8]) -> Option<&[u8]> {
    encoding_of(declaration(&start[shebang_length(start)..])?)?
}

/// What sets out to be the XML declaration.
fn declaration(start: &[u8]) -> Option<&[u8]> {
    let next = char::from(*start.strip_prefix(b"<?xml")?.first()?);
    let end = memchr::memchr(b'>', start).map_or(start.len(), |last| last + 1);
    SPACES.contains(&next).then(|| &start[..end])
}

/// The encoding in a declaration, if the declaration is well-formed.
fn encoding_of(declaration: &[u8]) -> Option<Option<&[u8]>> {
    // The crate knows a declaration only by a plain space after `<?xml`.
    let spaced = str::from_utf8(declaration).ok()?.replacen(SPACES, " ", 1);
    let Token::Declaration { version, encoding, .. } = Tokenizer::from(&*spaced).next()?.ok()?
    else {
        return None;
    };
    let encoding = encoding.map(|name| &declaration[name.range()]);
    let is_name = |name: &[u8]| name.first().is_some_and(u8::is_ascii_alphabetic);
    (version.len() > "1.".len() && encoding.is_none_or(is_name)).then_some(encoding)
}
