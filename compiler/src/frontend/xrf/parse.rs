//! XRF text to chunks.

use std::ops::Range;

use logos::Logos;

use crate::diagnostic::Diagnostics;
use crate::frontend::lexer;
use crate::frontend::wording::quoted;
use crate::ir::Pos;

/// The number of commands in a chunk.
pub const CHUNK: usize = 5;

#[derive(Logos)]
#[logos(skip r"\s+")]
enum Token {
    /// The usual layout, which is quicker to take as one token.
    #[regex("([0-9A-F]{5}[ \n])+")]
    SpacedChunks,
    #[regex("[0-9A-F]+")]
    Commands,
    #[regex("[a-f]+")]
    LowerCase,
    #[regex(r"[^0-9A-Fa-f\s]+")]
    Foreign,
}

/// Where each chunk starts. Its commands are the [`CHUNK`] bytes there.
pub fn chunks(text: &str, diagnostics: &mut Diagnostics) -> Vec<Pos> {
    let mut starts = Vec::with_capacity(text.len() / (CHUNK + 1) + 1);
    // Where the last error about prose ends.
    let mut prose_end = 0;
    for (token, span) in lexer::<Token>(text).spanned() {
        let word = &text[span.clone()];
        match token {
            _ if span.start < prose_end => {}
            Ok(Token::SpacedChunks) => {
                starts.extend(span.step_by(CHUNK + 1).map(|start| start as Pos))
            }
            Ok(Token::Commands) if word.len().is_multiple_of(CHUNK) => {
                starts.extend(span.step_by(CHUNK).map(|start| start as Pos))
            }
            // A bad character has cut this run short, and is the error to report.
            Ok(Token::Commands) if touches_other_text(text, span.start, span.end) => {}
            _ if let Some(prose) = prose_at(text, span.start) => {
                prose_end = prose.end;
                let message = format!(
                    "{} is not code, and XRF has no comments",
                    quoted(&text[prose.clone()])
                );
                diagnostics.error(prose, message, "remove it: the commands are 0-9 and A-F");
            }
            Ok(Token::Commands) => {
                let message = format!("a chunk has 5 commands, but this run has {}", word.len());
                diagnostics.error(span, message, "fill a short chunk with `F`, which does nothing");
            }
            Ok(Token::LowerCase) => {
                let message = format!("`{}` is not a command", &word[..1]);
                diagnostics.error(span, message, "commands are upper case");
            }
            Ok(Token::Foreign) | Err(()) => {
                let first: String = word.chars().take(1).flat_map(char::escape_debug).collect();
                diagnostics.error(
                    span,
                    format!("`{first}` is not a command"),
                    "the commands are 0-9 and A-F, and XRF has no comments",
                );
            }
        }
    }
    if starts.is_empty() && diagnostics.errors() == 0 {
        diagnostics.error(0..0, "the program has no chunks", "the shortest program is `BFFFF`");
    }
    starts
}

fn touches_other_text(text: &str, start: usize, end: usize) -> bool {
    let neighbours =
        text[..start].chars().next_back().into_iter().chain(text[end..].chars().next());
    neighbours.into_iter().any(|neighbour| !neighbour.is_whitespace())
}

/// If a title or a comment starts with the word at `at`: from that word to the end of its line.
/// One wrong character among chunks is a slip, and is not taken for prose.
fn prose_at(text: &str, at: usize) -> Option<Range<usize>> {
    /// How many characters on each side are enough to tell.
    const SAMPLE: usize = 24;
    let before = text[..at].chars().rev().take(SAMPLE).take_while(|it| !it.is_whitespace());
    let start = at - before.map(char::len_utf8).sum::<usize>();
    let sample = text[start..].chars().take(SAMPLE).take_while(|&it| it != '\n');
    let is_foreign = |it: &char| !it.is_ascii_hexdigit() && !it.is_whitespace();
    let first_word = sample.clone().take_while(|it| !it.is_whitespace());
    let starts_as_chunk =
        first_word.clone().count() >= CHUNK && first_word.filter(is_foreign).count() < 2;
    let mut pairs = sample.clone().zip(sample.clone().skip(1));
    let has_word = pairs.any(|(first, second)| !first.is_whitespace() && !second.is_whitespace());
    if starts_as_chunk || !has_word || sample.filter(is_foreign).count() < 2 {
        return None;
    }
    Some(start..text[at..].find('\n').map_or(text.len(), |length| at + length))
}
