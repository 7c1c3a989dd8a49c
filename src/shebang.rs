//! The options on a script's `#!` line.
//!
//! The system passes them to `ebc` when it runs the file itself. `ebc FILE` does not get them, and
//! never takes options from a file, so the program would silently mean something else.

use ebc_compiler::diagnostic::Diagnostics;
use ebc_compiler::frontend::shebang_length;

use crate::{CompileOptions, Language, Source};

/// The options that can change what a program does.
pub(crate) const COMPILE_OPTIONS: &[&str] =
    &["--lang", "--eof", "--bits", "--tape", "--unicode", "--show"];
/// Those that can change what a conversion gives.
pub(crate) const CONVERT_OPTIONS: &[&str] = &["--lang", "--bits", "--tape"];

/// Warns of each option among `names` that the `#!` line has, and that would have made a difference.
/// An option that the caller did set is a choice, whatever the line says.
pub(crate) fn warn_of_missing_options(
    names: &[&str],
    source: &Source,
    language: Language,
    text: &str,
    options: &CompileOptions,
    reported: &mut Diagnostics,
) {
    let line = &text[..shebang_length(text.as_bytes())];
    let is_separator = |it: char| it.is_whitespace() || matches!(it, '=' | '"' | '\'');
    let mut words = line.split(is_separator).filter(|word| !word.is_empty());
    let offset = |word: &str| word.as_ptr().addr() - line.as_ptr().addr();
    let accepts = language.0.accepts();
    while let Some(name) = words.find(|word| names.contains(word)) {
        let Some(last) = (if name == "--unicode" { Some(name) } else { words.next() }) else {
            break;
        };
        let is_any_of = |values: &[&str]| values.iter().any(|it| it.eq_ignore_ascii_case(last));
        let is_missing = match name {
            "--lang" => {
                source.language.is_none()
                    && !is_any_of(&[language.name()])
                    && !is_any_of(language.extensions())
            }
            // A NetBytes process ends at the end of input, so no value of this is its default.
            "--eof" if language.name() == "netbytes" => options.eof.is_none(),
            "--eof" => accepts.eof && options.eof.is_none() && !is_any_of(&["zero", "0"]),
            "--bits" => accepts.bits && options.bits.is_none() && !is_any_of(&["8"]),
            "--tape" => accepts.tape && options.tape.is_none() && !is_any_of(&["default"]),
            "--show" => accepts.show && options.show.is_none() && !is_any_of(&["loops"]),
            _ => accepts.unicode && !options.unicode,
        };
        if is_missing {
            let option = if last == name { name.into() } else { format!("{name} {last}") };
            reported.warning(
                offset(name)..offset(last) + last.len(),
                format!("the `#!` line asks for `{option}`, which was not given"),
                format!(
                    "give `{option}` too: that line counts only when the file is run by itself"
                ),
            );
        }
    }
}
