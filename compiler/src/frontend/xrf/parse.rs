//! XRF text to chunks.

use logos::Logos;

use crate::diagnostic::Diagnostics;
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
    for (token, span) in Token::lexer(text).spanned() {
        let word = &text[span.clone()];
        match token {
            Ok(Token::SpacedChunks) => {
                starts.extend(span.step_by(CHUNK + 1).map(|start| start as Pos))
            }
            Ok(Token::Commands) if word.len().is_multiple_of(CHUNK) => {
                starts.extend(span.step_by(CHUNK).map(|start| start as Pos))
            }
            // A bad character has cut this run short, and is the error to report.
            Ok(Token::Commands) if touches_other_text(text, span.start, span.end) => {}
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
