//! Where commands come from: a script, or a terminal with editing, history and completion.

use std::io::{self, BufRead, IsTerminal};

use ebc::RunError;
use ebc::debug::Debugger;
use rustyline::completion::Completer;
use rustyline::error::ReadlineError;
use rustyline::history::MemHistory;
use rustyline::{Behavior, CompletionType, Config, Context, Editor};

use super::request;
use crate::failure::Failure;
use crate::platform;

pub enum Lines {
    Script,
    Terminal(Box<Editor<Vocabulary, MemHistory>>),
}

pub enum Line {
    Text(String),
    /// Ctrl-C.
    Cancelled,
    End,
}

impl Lines {
    /// From here on, standard output may be reached only by a handle that was made earlier.
    pub fn open(debugger: &Debugger) -> Result<Self, Failure> {
        if !io::stdin().is_terminal() {
            return Ok(Self::Script);
        }
        // The editor draws on standard output, which belongs to the program.
        let is_redirected = platform::send_stdout_to_stderr();
        let behavior = if is_redirected { Behavior::Stdio } else { Behavior::PreferTerm };
        let config =
            Config::builder().completion_type(CompletionType::List).behavior(behavior).build();
        let mut editor = Editor::with_history(config.clone(), MemHistory::with_config(&config))
            .map_err(failure)?;
        let printable = |name: &str| ebc::printable(name).into_owned();
        editor.set_helper(Some(Vocabulary {
            values: debugger
                .value_names()
                .iter()
                .map(|it| printable(&it.replace("[N]", "[")))
                .collect(),
            places: debugger.place_names().map(printable).collect(),
        }));
        Ok(Self::Terminal(Box::new(editor)))
    }

    pub fn is_terminal(&self) -> bool {
        matches!(self, Self::Terminal(_))
    }

    pub fn command(&mut self) -> Result<Line, Failure> {
        let Self::Terminal(editor) = self else {
            let mut bytes = Vec::new();
            io::stdin().lock().read_until(b'\n', &mut bytes).map_err(RunError::Input)?;
            let text = String::from_utf8_lossy(&bytes).into_owned();
            return Ok(if text.is_empty() { Line::End } else { Line::Text(text) });
        };
        let line = line(editor.readline("(ebc) "))?;
        if let Line::Text(text) = &line {
            editor.add_history_entry(text).map_err(failure)?;
        }
        Ok(line)
    }

    /// A line for the program. A script has none.
    pub fn input(&mut self) -> Result<Line, Failure> {
        match self {
            Self::Script => Ok(Line::End),
            Self::Terminal(editor) => line(editor.readline("input> ")),
        }
    }
}

fn line(read: Result<String, ReadlineError>) -> Result<Line, Failure> {
    match read {
        Ok(text) => Ok(Line::Text(text)),
        Err(ReadlineError::Interrupted) => Ok(Line::Cancelled),
        Err(ReadlineError::Eof) => Ok(Line::End),
        Err(ReadlineError::Io(error)) if error.kind() == io::ErrorKind::InvalidData => {
            Ok(Line::Cancelled)
        }
        Err(error) => Err(failure(error)),
    }
}

fn failure(error: ReadlineError) -> Failure {
    RunError::Input(io::Error::other(error)).into()
}

/// What Tab completes.
pub struct Vocabulary {
    values: Vec<String>,
    places: Vec<String>,
}

impl Completer for Vocabulary {
    type Candidate = String;

    fn complete(
        &self,
        line: &str,
        end: usize,
        _: &Context<'_>,
    ) -> rustyline::Result<(usize, Vec<String>)> {
        let typed = line[..end].trim_start();
        let commands: Vec<_> = request::names().map(|name| format!("{name} ")).collect();
        let (start, names) = match typed.split_once(' ').map(|it| (request::full_name(it.0), it.1))
        {
            None => (typed, &commands[..]),
            Some((Some("print" | "watch"), rest)) => (rest, &self.values[..]),
            Some((Some("break"), rest)) => match rest.split_once("if ") {
                Some((_, condition)) => {
                    (condition.rsplit(['=', '<', '>']).next().unwrap_or(""), &self.values[..])
                }
                None => (rest, &self.places[..]),
            },
            Some((_, rest)) => (rest, &[][..]),
        };
        let start = start.trim_start();
        Ok((
            end - start.len(),
            names.iter().filter(|name| name.starts_with(start)).cloned().collect(),
        ))
    }
}

impl rustyline::hint::Hinter for Vocabulary {
    type Hint = String;
}

impl rustyline::highlight::Highlighter for Vocabulary {}
impl rustyline::validate::Validator for Vocabulary {}
impl rustyline::Helper for Vocabulary {}
