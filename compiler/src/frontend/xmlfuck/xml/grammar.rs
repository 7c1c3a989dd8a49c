//! The parts of a document type that are checked for form and then forgotten.

use xmlparser::{Stream, StreamError, XmlCharExt};

use super::syntax::{accept, literal};

type Outcome = Result<(), StreamError>;

/// Fails, for want of `wanted`, unless the condition holds.
pub fn require(condition: bool, wanted: &'static str, stream: &Stream<'_>) -> Outcome {
    if condition { Ok(()) } else { Err(StreamError::InvalidString(wanted, stream.gen_text_pos())) }
}

/// Says whether there were any.
pub fn skip_spaces(stream: &mut Stream<'_>) -> bool {
    let found = stream.starts_with_space();
    stream.skip_spaces();
    found
}

pub fn spaced_name<'a>(stream: &mut Stream<'a>) -> Result<&'a str, StreamError> {
    stream.consume_spaces()?;
    Ok(stream.consume_name()?.as_str())
}

/// The end of a declaration.
pub fn close(stream: &mut Stream<'_>) -> Outcome {
    stream.skip_spaces();
    stream.consume_byte(b'>')
}

/// Reads `SYSTEM "…"` or `PUBLIC "…" "…"`, and says whether there was either.
pub fn external_id(stream: &mut Stream<'_>, may_be_public_only: bool) -> Result<bool, StreamError> {
    if accept(stream, "PUBLIC") {
        stream.consume_spaces()?;
        let id = &stream.span().as_str()[literal(stream)?];
        if !id.chars().all(|c| c.is_ascii_alphanumeric() || " \r\n-'()+,./:=?;!*#@$_%".contains(c))
        {
            return Err(StreamError::InvalidExternalID);
        }
        if may_be_public_only && stream.slice_tail().trim_start().starts_with('>') {
            return Ok(true);
        }
    } else if !accept(stream, "SYSTEM") {
        return Ok(false);
    }
    stream.consume_spaces()?;
    literal(stream).map(|_| true)
}

pub fn attribute_type(stream: &mut Stream<'_>) -> Outcome {
    const PLAIN: [&str; 8] =
        ["CDATA", "IDREFS", "IDREF", "ID", "ENTITY", "ENTITIES", "NMTOKENS", "NMTOKEN"];
    if PLAIN.iter().any(|name| accept(stream, name)) {
        return Ok(());
    }
    let are_names = accept(stream, "NOTATION");
    if are_names {
        stream.consume_spaces()?;
    }
    require(accept(stream, "("), "CDATA", stream)?;
    alternatives(stream, are_names)
}

/// Reads `a | b | c)`. Unless they must be names, the words may start with a digit.
fn alternatives(stream: &mut Stream<'_>, are_names: bool) -> Outcome {
    loop {
        stream.skip_spaces();
        let word = stream.consume_chars(|_, character| character.is_xml_name())?;
        if !word.starts_with(|first: char| !are_names || first.is_xml_name_start()) {
            return Err(StreamError::InvalidName);
        }
        stream.skip_spaces();
        if !accept(stream, "|") {
            return stream.consume_byte(b')');
        }
    }
}

/// What an `<!ELEMENT` allows inside its element.
pub fn content_model(stream: &mut Stream<'_>) -> Outcome {
    if accept(stream, "EMPTY") || accept(stream, "ANY") {
        return Ok(());
    }
    stream.consume_byte(b'(')?;
    stream.skip_spaces();
    if !accept(stream, "#PCDATA") {
        return children(stream);
    }
    stream.skip_spaces();
    if accept(stream, "|") {
        alternatives(stream, true)?;
        return stream.consume_byte(b'*');
    }
    require(accept(stream, ")*") || accept(stream, ")"), ")", stream)
}

/// Reads nested sequences and choices, after the first `(`.
fn children(stream: &mut Stream<'_>) -> Outcome {
    let skip_count =
        |stream: &mut Stream<'_>| ["?", "*", "+"].iter().any(|mark| accept(stream, mark));
    // The separator of each open group, once it has had one.
    let mut groups = vec![None];
    loop {
        stream.skip_spaces();
        if accept(stream, "(") {
            groups.push(None);
            continue;
        }
        let _ = stream.consume_name()?;
        loop {
            skip_count(stream);
            let Some(separator) = groups.last_mut() else { return Ok(()) };
            stream.skip_spaces();
            if !accept(stream, ")") {
                let first = if stream.starts_with(b"|") { b'|' } else { b',' };
                stream.consume_byte(*separator.get_or_insert(first))?;
                break;
            }
            groups.pop();
        }
    }
}
