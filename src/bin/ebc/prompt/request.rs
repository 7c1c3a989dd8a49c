//! The debugger's commands, as they are typed.

use ebc::debug::Movement;

use super::values::Format;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Request<'a> {
    /// A movement, and how many times it is made.
    Move(Movement, u64),
    Comment,
    /// An empty line.
    Again,
    Break {
        place: Option<&'a str>,
        condition: Option<&'a str>,
    },
    Watch(&'a str),
    Delete(Option<u32>),
    Info,
    Print(&'a str, Format),
    Set {
        value: &'a str,
        number: &'a str,
    },
    Display(Option<&'a str>, Format),
    Undisplay(Option<u32>),
    State,
    List,
    Where,
    History(u64),
    Processes,
    Process(usize),
    Reload,
    Help,
    Quit,
}

/// A command's name, its short forms, what it takes and what it does.
type Entry = (&'static str, &'static [&'static str], &'static str, &'static str);

const COMMANDS: &[Entry] = &[
    ("step", &["s"], "[N]", "N steps forwards"),
    ("back", &["rs", "reverse-step"], "[N]", "N steps backwards"),
    ("goto", &[], "N", "To the stop after exactly N steps"),
    ("next", &["n"], "", "One step, or over a loop that starts here; XRF: to the next chunk"),
    ("reverse-next", &["rn"], "", "One step back, or back over a loop that ends here"),
    ("finish", &["fin"], "", "To the end of the innermost loop"),
    ("reverse-finish", &["rf"], "", "Back to before the innermost loop"),
    ("continue", &["c"], "[N]", "To the next breakpoint or watchpoint, or the Nth, or the end"),
    ("reverse-continue", &["rc"], "[N]", "The same backwards, or to the start"),
    ("break", &["b"], "[PLACE] [if CONDITION]", "Stops before the step at a place, or here"),
    ("watch", &["w"], "VALUE", "Stops after each step that changes it; backwards, before it"),
    ("delete", &["d"], "[N]", "Removes one breakpoint or watchpoint, or all"),
    ("info", &["i"], "", "Lists them, and what is displayed"),
    ("print", &["p"], "VALUE", "Shows a value or a range; print/c shows characters"),
    ("display", &[], "[VALUE]", "Prints it at every stop"),
    ("undisplay", &[], "[N]", "Stops printing one of those, or all"),
    ("set", &[], "VALUE = NUMBER", "Changes a value, and forgets what followed this step"),
    ("state", &[], "", "Shows the whole state"),
    ("list", &["l"], "", "Shows the source round this place"),
    ("where", &["bt", "backtrace"], "", "Lists the loops round this place"),
    ("history", &[], "[N]", "Shows the last N steps; XRF: the last N chunks"),
    ("processes", &[], "", "NetBytes: where each is, and what it waits for"),
    ("process", &[], "N", "NetBytes: chooses the one that print, set, state and watch look at"),
    ("restart", &[], "", "Goes back to the first step"),
    ("reload", &[], "", "Reads the file again and restarts, with the same input and breakpoints"),
    ("help", &["h", "?"], "", "Shows this"),
    ("quit", &["q", "exit"], "", "Leaves the debugger"),
];

const DEFAULT_HISTORY: u64 = 10;

pub fn names() -> impl Iterator<Item = &'static str> {
    COMMANDS.iter().map(|entry| entry.0)
}

fn entry(word: &str) -> Option<&'static Entry> {
    COMMANDS.iter().find(|(name, short, ..)| *name == word || short.contains(&word))
}

/// The name of the command that `word` stands for.
pub fn full_name(word: &str) -> Option<&'static str> {
    entry(word.strip_suffix("/c").unwrap_or(word)).map(|entry| entry.0)
}

/// Reads a line, or says what would work instead.
pub fn parse(line: &str) -> Result<Request<'_>, String> {
    let (word, rest) = line.trim().split_once(char::is_whitespace).unwrap_or((line.trim(), ""));
    if word.is_empty() {
        return Ok(Request::Again);
    }
    if word.starts_with('#') {
        return Ok(Request::Comment);
    }
    let (word, suffix) = word.split_once('/').map_or((word, None), |it| (it.0, Some(it.1)));
    let (&(name, _, takes, _), rest) = (entry(word).ok_or_else(|| unknown(word))?, rest.trim());
    let (suffix, rest) = match rest.strip_prefix("/c ") {
        Some(rest) => (Some("c"), rest.trim()),
        None => (suffix, rest),
    };
    let format = match (name, suffix) {
        (_, None) => Format::Decimal,
        ("print" | "display", Some("c")) => Format::Characters,
        _ => return Err("only `print/c` and `display/c` have a `/`".into()),
    };
    let given = Some(rest).filter(|rest| !rest.is_empty());
    let count = |default| given.map_or(Some(default), |text| text.parse().ok());
    let once = |movement| Request::Move(movement, 1);
    let repeated = |movement| count(1).map(|times| Request::Move(movement, times));
    let request = match name {
        "step" => count(1).map(Movement::Step).map(once),
        "back" => count(1).map(Movement::Back).map(once),
        "goto" => rest.parse().ok().map(Movement::Goto).map(once),
        "continue" => repeated(Movement::Continue),
        "reverse-continue" => repeated(Movement::ReverseContinue),
        "history" => count(DEFAULT_HISTORY).map(Request::History),
        "break" => Some(breakpoint(rest)),
        "watch" => given.map(Request::Watch),
        "print" => given.map(|text| Request::Print(text, format)),
        "display" => Some(Request::Display(given, format)),
        "set" => {
            rest.split_once('=').map(|(value, number)| Request::Set { value: value.trim(), number })
        }
        "delete" => given.map(str::parse).transpose().ok().map(Request::Delete),
        "undisplay" => given.map(str::parse).transpose().ok().map(Request::Undisplay),
        "process" => rest.parse().ok().map(Request::Process),
        // These put up with more words, as in gdb's `info breakpoints`.
        "info" => Some(Request::Info),
        "help" => Some(Request::Help),
        _ if given.is_some() => None,
        "next" => Some(once(Movement::Next)),
        "reverse-next" => Some(once(Movement::ReverseNext)),
        "finish" => Some(once(Movement::Finish)),
        "reverse-finish" => Some(once(Movement::ReverseFinish)),
        "restart" => Some(once(Movement::Restart)),
        "reload" => Some(Request::Reload),
        "state" => Some(Request::State),
        "list" => Some(Request::List),
        "where" => Some(Request::Where),
        "processes" => Some(Request::Processes),
        _ => Some(Request::Quit),
    };
    request.ok_or_else(|| match takes {
        "" => format!("`{name}` takes nothing after it"),
        _ if takes.starts_with("VALUE") => {
            format!("write `{name} {takes}`; `help` lists this program's values")
        }
        _ => format!("write `{name} {takes}`, where N is a whole number"),
    })
}

fn breakpoint(words: &str) -> Request<'_> {
    let (place, condition) = match words.strip_prefix("if ") {
        Some(condition) => ("", Some(condition)),
        None if words.ends_with(" if") => (words.trim_end_matches(" if"), Some("")),
        None => words.split_once(" if ").map_or((words, None), |it| (it.0, Some(it.1))),
    };
    Request::Break { place: Some(place).filter(|place| !place.is_empty()), condition }
}

fn unknown(word: &str) -> String {
    let word: String = word.chars().take(40).collect();
    let lower_case = word.to_lowercase();
    let distance =
        |name: &&str| (!name.starts_with(&lower_case), strsim::osa_distance(name, &lower_case));
    let nearest =
        if word == "run" || word == "r" { Some("continue") } else { names().min_by_key(distance) };
    format!(
        "`{word}` is not a command; try `{}`, or `help` for them all",
        nearest.unwrap_or("help")
    )
}

/// The commands, and the names of a program's `values`.
pub fn help(values: &[String]) -> String {
    let line = |&(name, short, takes, does): &Entry| {
        let short = short.first().map_or(String::new(), |short| format!(" ({short})"));
        format!("  {:<33} {does}\n", format!("{name}{short} {takes}"))
    };
    let more = if values.len() > 40 { ", …" } else { "" };
    format!(
        "{}An empty line repeats the last movement, and Ctrl-C stops one.\n\
         A place is LINE, LINE:COLUMN, chunk N, section N.M, a label, or # for every # in brainfuck.\n\
         `break output N` stops before the step that writes byte N, and `break output` before each write.\n\
         A condition compares values or numbers with ==, !=, <, <=, > or >=, and && and || join those.\n\
         A number may be a character, as 'a'. A range is cell[A..B] or stack[A..B].\n\
         This program's values: {}{more}",
        COMMANDS.iter().map(line).collect::<String>(),
        ebc::printable(&values[..values.len().min(40)].join(", ")),
    )
}
