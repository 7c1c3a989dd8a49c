//! The values that a user can name, and conditions on them.

use ebc_compiler::frontend::wording::{brief, quoted};
use ebc_compiler::ir::Pos;
use ebc_vm::bytecode::{Instr, Movement, Relation, TapeId};
use num_bigint::BigInt;

use super::Mistake;
use super::build::Build;
use super::cursor::Cursor;
use super::outline::Outline;

/// The most names that a message lists.
const MAX_LISTED: usize = 30;

#[derive(Clone, Debug)]
pub(super) enum Value {
    Number(BigInt),
    /// One of the front end's registers.
    Register(u32),
    /// The value that has this many above it.
    Stack(usize),
    Depth,
    Head(TapeId),
    /// The cell with this number, or else the one under the head.
    Cell(TapeId, Option<i128>),
}

impl Value {
    pub fn parse(text: &str, outline: &Outline) -> Result<Self, Mistake> {
        let text = text.split_whitespace().collect::<Vec<_>>().join(" ");
        let registers = || outline.registers.iter();
        let register = (registers().find(|(_, name)| *name == text))
            .or_else(|| registers().find(|(_, name)| name.eq_ignore_ascii_case(&text)));
        if let Some(&(register, _)) = register {
            return Ok(Self::Register(register));
        }
        if let Ok(number) = text.parse() {
            return Ok(Self::Number(number));
        }
        let unknown = || {
            let mut names: Vec<_> = names(outline).iter().map(|name| brief(name)).collect();
            names.splice(
                MAX_LISTED.min(names.len())..,
                (names.len() > MAX_LISTED).then(|| "…".into()),
            );
            let known = if names.is_empty() { "none".into() } else { names.join(", ") };
            Mistake::new(format!("there is no value {}; this program has {known}", quoted(&text)))
        };
        let (word, tape_name) = text.split_once('@').unwrap_or((&text, ""));
        let (word, index) = match word.trim().strip_suffix(']').and_then(|it| it.split_once('[')) {
            Some((word, index)) => (word, Some(index.trim().parse().map_err(|_| unknown())?)),
            None => (word, None::<i128>),
        };
        let has_stack = outline.has_chunks && tape_name.is_empty();
        let tape = outline.tapes.iter().position(|tape| tape.name == tape_name.trim());
        Ok(match (word.trim(), index, tape.map(|tape| TapeId(tape as u32))) {
            ("top", None, _) if has_stack => Self::Stack(0),
            ("depth", None, _) if has_stack => Self::Depth,
            ("stack", Some(index), _) if has_stack => {
                Self::Stack(index.try_into().map_err(|_| unknown())?)
            }
            ("head", None, Some(tape)) => Self::Head(tape),
            ("cell", number, Some(tape)) => {
                let cells = &outline.tapes[tape.index()].cells;
                if let Some(number) = number.filter(|number| !cells.contains(number)) {
                    let (which, end) = if number < *cells.start() {
                        ("first", cells.start())
                    } else {
                        ("last", cells.end())
                    };
                    return Err(Mistake::new(format!(
                        "the tape has no cell {number}; its {which} is {end}"
                    )));
                }
                Self::Cell(tape, number)
            }
            _ => return Err(unknown()),
        })
    }

    /// What it is worth, unless the stack is too short or the process is gone.
    pub fn read(&self, cursor: &Cursor, process: usize, outline: &Outline) -> Option<BigInt> {
        let (run, origin) = (&cursor.run, |tape: TapeId| outline.tapes[tape.index()].origin);
        match *self {
            Self::Number(ref number) => Some(number.clone()),
            Self::Register(number) => run.register(process, cursor.build.register(number)),
            Self::Stack(index) => run.stack(index).next(),
            Self::Depth => Some(run.stack_depth().into()),
            Self::Head(tape) => Some((run.head(tape) + origin(tape)).into()),
            Self::Cell(tape, None) => Some(run.cell(tape, run.head(tape)).into()),
            Self::Cell(tape, Some(number)) => {
                Some(run.cell(tape, number.saturating_sub(origin(tape))).into())
            }
        }
    }

    /// The steps before which a watchpoint must look at it: the first, and those that can follow a
    /// change.
    pub fn watched_before(&self, literal: &Build, outline: &Outline) -> Vec<Pos> {
        let moves = |instr: &Instr, tape| matches!(instr.movement(), Movement::By(moved, _) if moved == tape);
        let writes =
            |instr: &Instr, tape| instr.written_cell().is_some_and(|cell| cell.tape == tape);
        // Another process may take the next step, wherever that one is.
        if outline.has_chunks || outline.has_processes {
            return outline.places.clone();
        }
        let mut steps = outline.after_writers(literal, |instr| match *self {
            Self::Register(number) => instr.destination() == Some(literal.register(number)),
            Self::Head(tape) => moves(instr, tape),
            Self::Cell(tape, number) => {
                writes(instr, tape) || number.is_none() && moves(instr, tape)
            }
            Self::Number(_) | Self::Stack(_) | Self::Depth => false,
        });
        steps.extend(outline.places.first());
        steps
    }
}

/// The names of a program's values, with `N` for an index.
pub(super) fn names(outline: &Outline) -> Vec<String> {
    let stack = ["top", "stack[N]", "depth"].into_iter().filter(|_| outline.has_chunks);
    let tapes = outline.tapes.iter().flat_map(|tape| {
        let mark = if tape.name.is_empty() { "" } else { "@" };
        ["cell", "cell[N]", "head"].map(|word| format!("{word}{mark}{}", tape.name))
    });
    let registers = outline.registers.iter().map(|(_, name)| name.clone());
    registers.chain(stack.map(String::from)).chain(tapes).collect()
}

pub(super) struct Condition(Value, Relation, Value);

impl Condition {
    pub fn parse(text: &str, outline: &Outline) -> Result<Self, Mistake> {
        let relations = [
            ("==", Relation::Equal),
            ("!=", Relation::NotEqual),
            ("<=", Relation::LessOrEqual),
            (">=", Relation::GreaterOrEqual),
            ("<", Relation::Less),
            (">", Relation::Greater),
            ("=", Relation::Equal),
        ];
        let split = |(sign, relation)| Some((text.split_once::<&str>(sign)?, relation));
        let ((left, right), relation) = relations.into_iter().find_map(split).ok_or_else(|| {
            Mistake::new("a condition compares two values or numbers, with ==, !=, <, <=, > or >=")
        })?;
        Ok(Self(Value::parse(left, outline)?, relation, Value::parse(right, outline)?))
    }

    /// It does not hold of a value that is missing.
    pub fn holds(&self, read: impl Fn(&Value) -> Option<BigInt>) -> bool {
        read(&self.0).zip(read(&self.2)).is_some_and(|(left, right)| self.1.holds(left.cmp(&right)))
    }
}

/// A number in decimal, or its size if that would be too long to read.
pub(super) fn abridge(number: &BigInt) -> String {
    match number.bits() {
        ..=256 => number.to_string(),
        bits => format!("{}<{bits} bits>", if *number < BigInt::ZERO { "-" } else { "" }),
    }
}
