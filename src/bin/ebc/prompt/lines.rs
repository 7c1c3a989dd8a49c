//! Where commands come from: a script, or a terminal with editing, history and completion.

use std::collections::VecDeque;
use std::io::{self, BufRead, BufReader, IsTerminal, Stdin};

use ebc::RunError;
use ebc::debug::Debugger;
use rustyline::completion::Completer;
use rustyline::error::ReadlineError;
use rustyline::history::MemHistory;
use rustyline::{Behavior, CompletionType, Config, Context, Editor};

use super::request;
use crate::failure::Failure;
use crate::platform::{self, terminal};
use crate::streams::{Patient, say};

const COMMAND_PROMPT: &str = "(ebc) ";
const INPUT_PROMPT: &str = "input> ";

pub enum Lines {
    Script(BufReader<Patient<Stdin>>),
    Terminal(Box<Keyboard>),
}

pub struct Keyboard {
    editor: Editor<Vocabulary, MemHistory>,
    /// The lines of a paste that have not had their turn. The editor gives a paste as one text.
    pasted: VecDeque<String>,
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
            return Ok(Self::Script(BufReader::new(Patient(io::stdin()))));
        }
        // The editor draws on standard output, which belongs to the program.
        let is_redirected = platform::send_stdout_to_stderr();
        let behavior = if is_redirected { Behavior::Stdio } else { Behavior::PreferTerm };
        let config =
            Config::builder().completion_type(CompletionType::List).behavior(behavior).build();
        let mut editor = Editor::with_history(config.clone(), MemHistory::with_config(&config))
            .map_err(failure)?;
        editor.set_helper(Some(Vocabulary::of(debugger)));
        Ok(Self::Terminal(Box::new(Keyboard { editor, pasted: VecDeque::new() })))
    }

    /// Has Tab complete the names of another program.
    pub fn learn_names(&mut self, debugger: &Debugger) {
        if let Self::Terminal(keyboard) = self {
            keyboard.editor.set_helper(Some(Vocabulary::of(debugger)));
        }
    }

    /// Whether a line for the program has still to be typed.
    pub fn must_wait_for_input(&self) -> bool {
        matches!(self, Self::Terminal(keyboard) if keyboard.pasted.is_empty())
    }

    pub fn is_terminal(&self) -> bool {
        matches!(self, Self::Terminal(_))
    }

    pub fn command(&mut self) -> Result<Line, Failure> {
        match self {
            Self::Script(script) => {
                let mut bytes = Vec::new();
                script.read_until(b'\n', &mut bytes).map_err(RunError::Input)?;
                let text = String::from_utf8_lossy(&bytes).into_owned();
                Ok(if text.is_empty() { Line::End } else { Line::Text(text) })
            }
            Self::Terminal(keyboard) => keyboard.command(),
        }
    }

    /// A line for the program. A script has none.
    pub fn input(&mut self) -> Result<Line, Failure> {
        match self {
            Self::Script(_) => Ok(Line::End),
            Self::Terminal(keyboard) => keyboard.read(INPUT_PROMPT),
        }
    }

    /// Forgets the rest of a paste, as a terminal forgets what was typed ahead of a Ctrl-C.
    pub fn drop_pasted(&mut self) {
        if let Self::Terminal(keyboard) = self {
            keyboard.pasted.clear();
        }
    }
}

impl Keyboard {
    fn command(&mut self) -> Result<Line, Failure> {
        let text = match self.read(COMMAND_PROMPT)? {
            Line::Text(text) => text,
            other => return Ok(other),
        };
        let mut lines = text.lines().map(String::from);
        let first = lines.next().unwrap_or_default();
        self.pasted.extend(lines);
        self.editor.add_history_entry(&first).map_err(failure)?;
        Ok(Line::Text(first))
    }

    /// The next line of a paste, shown as if it had been typed, or else a text from the editor.
    fn read(&mut self, prompt: &str) -> Result<Line, Failure> {
        if let Some(text) = self.pasted.pop_front() {
            say(&format!("{prompt}{}", ebc::printable(&text)));
            return Ok(Line::Text(text));
        }
        if let Some(vocabulary) = self.editor.helper_mut() {
            vocabulary.is_reading_input = prompt == INPUT_PROMPT;
        }
        line(terminal::edit(|| self.editor.readline(prompt)))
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
    /// In the program's input, Tab is a character like any other.
    is_reading_input: bool,
}

impl Vocabulary {
    fn of(debugger: &Debugger) -> Self {
        let printable = |name: &str| ebc::printable(name).into_owned();
        let values = debugger.value_names().into_iter().map(|name| name.replace("[N]", "["));
        Self {
            values: values.map(|name| printable(&name)).collect(),
            places: debugger.place_names().chain(["output"]).map(printable).collect(),
            is_reading_input: false,
        }
    }
}

impl Completer for Vocabulary {
    type Candidate = String;

    fn complete(
        &self,
        line: &str,
        end: usize,
        _: &Context<'_>,
    ) -> rustyline::Result<(usize, Vec<String>)> {
        if self.is_reading_input {
            return Ok((end, vec!["\t".into()]));
        }
        let typed = line[..end].trim_start();
        let commands: Vec<_> = request::names().map(|name| format!("{name} ")).collect();
        let (start, names) = match typed.split_once(' ').map(|it| (request::full_name(it.0), it.1))
        {
            None => (typed, &commands[..]),
            Some((Some("print" | "watch" | "set" | "display"), rest)) => (rest, &self.values[..]),
            Some((Some("break"), rest)) => match rest.split_once("if ") {
                Some((_, condition)) => (
                    condition.rsplit(['=', '<', '>', '&', '|']).next().unwrap_or(""),
                    &self.values[..],
                ),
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
