//! The smallest parts of XML, with the checks that `xmlparser` leaves out.

use std::ops::Range;

use xmlparser::{Error, Stream, StreamError, TextPos, Token, Tokenizer};

use super::Fatal;

pub const SPACES: [char; 4] = [' ', '\t', '\n', '\r'];

/// What a reference stands for.
#[derive(Clone, Copy)]
pub enum Reference<'a> {
    /// `&#60;`
    Character(char),
    /// `&lt;`
    Predefined(char),
    /// `&name;`
    Entity(&'a str),
}

/// The reference that `text` starts with, and its length.
pub fn reference(text: &str) -> Option<(Reference<'_>, usize)> {
    let mut stream = Stream::from(text);
    let reference = match stream.consume_reference().ok()? {
        xmlparser::Reference::Entity(name) => Reference::Entity(name),
        xmlparser::Reference::Char(character) => {
            match text[1..stream.pos() - 1].strip_prefix('#') {
                None => Reference::Predefined(character),
                // The crate puts U+FFFD for a number that is no character.
                Some(number) => {
                    let (digits, radix) =
                        number.strip_prefix('x').map_or((number, 10), |hex| (hex, 16));
                    Reference::Character(char::from_u32(u32::from_str_radix(digits, radix).ok()?)?)
                }
            }
        }
    };
    Some((reference, stream.pos()))
}

/// The error for an `&` at `at` that starts no reference.
pub fn bad_reference(at: usize) -> Fatal {
    Fatal::new(
        at..at + 1,
        "this `&` does not start a valid reference",
        "write a plain `&` as `&amp;`",
    )
}

/// The next token. `text` is all that the tokenizer was made from.
#[inline]
pub fn next_token<'a>(tokens: &mut Tokenizer<'a>, text: &str) -> Result<Option<Token<'a>>, Fatal> {
    match tokens.next() {
        Some(Err(error)) => Err(ill_formed(error, text)),
        Some(Ok(Token::ProcessingInstruction { target, content, span })) => {
            if target.eq_ignore_ascii_case("xml") {
                let hint = "it is in lower case, and nothing comes before it, not even a space";
                return Err(Fatal::new(span.range(), "an XML declaration cannot stand here", hint));
            }
            if content.is_some_and(|content| content.start() == target.end()) {
                let message = "this processing instruction has no space after its name";
                return Err(Fatal::new(span.range(), message, "write `<?name content?>`"));
            }
            Ok(Some(Token::ProcessingInstruction { target, content, span }))
        }
        token => Ok(token.and_then(Result::ok)),
    }
}

/// Skips one comment or processing instruction, and says whether there was one.
pub fn skip_remark(stream: &mut Stream<'_>) -> Result<bool, Fatal> {
    if !stream.starts_with(b"<!--") && !stream.starts_with(b"<?") {
        return Ok(false);
    }
    let text = stream.span().as_str();
    let mut tokens = Tokenizer::from_fragment(text, stream.pos()..text.len());
    next_token(&mut tokens, text)?;
    stream.advance(tokens.stream().pos() - stream.pos());
    Ok(true)
}

/// Reads text in quotes, and returns where the text lies.
pub fn literal(stream: &mut Stream<'_>) -> Result<Range<usize>, StreamError> {
    let quote = stream.consume_quote()?;
    let content = stream.consume_chars(|_, character| character != char::from(quote))?;
    stream.consume_byte(quote)?;
    Ok(content.range())
}

/// Reads `word` if it comes next.
pub fn accept(stream: &mut Stream<'_>, word: &str) -> bool {
    let found = stream.starts_with(word.as_bytes());
    stream.advance(if found { word.len() } else { 0 });
    found
}

#[cold]
fn ill_formed(error: Error, text: &str) -> Fatal {
    let (what, hint, cause) = match error {
        Error::InvalidComment(cause, _) => {
            ("comment", "a comment ends with `-->`, and cannot hold `--`", cause)
        }
        Error::InvalidPI(cause, _) => ("processing instruction", "write `<?name content?>`", cause),
        Error::InvalidCdata(cause, _) => ("CDATA section", "it ends with `]]>`", cause),
        Error::InvalidCharData(cause, _) => {
            ("text", "text cannot hold `]]>` or a control character", cause)
        }
        Error::InvalidAttribute(cause, _) => {
            ("tag", "write `<name attribute=\"value\"/>`, with straight quotes", cause)
        }
        Error::InvalidElement(cause, _) => ("tag", "write a plain `<` as `&lt;`", cause),
        _ => {
            let at = offset(text, error.pos());
            if text[at..].starts_with("<?xml") {
                let hint = "remove what comes before it, even a blank line or a comment";
                return Fatal::new(
                    at..at + "<?xml".len(),
                    "the XML declaration must come first",
                    hint,
                );
            }
            let hint = "write a plain `<` as `&lt;`; declarations come before the root element";
            return Fatal::new(at..at + 1, "this is not well-formed XML", hint);
        }
    };
    let mut at = offset(text, error.pos());
    if let StreamError::NonXmlChar(_, place)
    | StreamError::InvalidChar(.., place)
    | StreamError::InvalidQuote(_, place)
    | StreamError::InvalidSpace(_, place) = cause
    {
        at = offset(text, place);
    } else if what == "tag" {
        at = text.len() - text[at..].trim_start_matches(SPACES).len();
    }
    Fatal::new(at..at, format!("this {what} is not well-formed XML: {}", describe(cause)), hint)
}

/// What went wrong, without the position that the crate's own wording has.
pub fn describe(cause: StreamError) -> String {
    match cause {
        StreamError::UnexpectedEndOfStream => "it does not end".into(),
        StreamError::InvalidName => "a name is missing".into(),
        StreamError::NonXmlChar(character, _) => {
            format!("U+{:04X} is not allowed", u32::from(character))
        }
        StreamError::InvalidChar(_, wanted, _) => format!("`{}` is missing", char::from(wanted)),
        StreamError::InvalidString(wanted, _) => format!("`{wanted}` is missing"),
        StreamError::InvalidQuote(..) => "a quote is missing".into(),
        StreamError::InvalidSpace(..) => "a space is missing".into(),
        other => other.to_string(),
    }
}

fn offset(text: &str, place: TextPos) -> usize {
    let lines = text.split_inclusive('\n').take(place.row as usize - 1);
    let line_start: usize = lines.map(str::len).sum();
    let before = text[line_start..].chars().take(place.col as usize - 1);
    line_start + before.map(char::len_utf8).sum::<usize>()
}
