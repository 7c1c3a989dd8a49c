//! The values of a program: how each is named, read and set.

use std::fmt;

use ebc_compiler::frontend::wording::{brief, quoted};
use ebc_compiler::ir::Pos;
use ebc_vm::Limit;
use ebc_vm::bytecode::{Instr, Movement, TapeId};
use num_bigint::BigInt;
use num_traits::ToPrimitive;

use super::outline::Outline;
use super::timeline::{Build, Execution};
use super::{Debugger, Integer, Mistake, flow};

/// The most names that a message lists.
const MAX_LISTED: usize = 30;

/// Something in a program's state that holds a number. It displays as a user would type it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Value {
    /// A register, flag or variable, by its name in the source.
    Register(String),
    /// The value of the stack that has this many above it, so 0 is the top.
    Stack(u64),
    /// How many values the stack holds.
    Depth,
    /// The number of the cell under a tape's head.
    Head {
        /// The tape's name, which is empty for the default tape.
        tape: String,
    },
    /// A cell of a tape.
    Cell {
        /// The tape's name, which is empty for the default tape.
        tape: String,
        /// The cell's number. Without one, it is whichever cell is under the head.
        number: Option<i128>,
    },
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Register(name) => f.write_str(name),
            Self::Stack(0) => f.write_str("top"),
            Self::Stack(above) => write!(f, "stack[{above}]"),
            Self::Depth => f.write_str("depth"),
            Self::Head { .. } => f.write_str("head"),
            Self::Cell { number: None, .. } => f.write_str("cell"),
            Self::Cell { number: Some(number), .. } => write!(f, "cell[{number}]"),
        }?;
        match self {
            Self::Head { tape } | Self::Cell { tape, .. } if !tape.is_empty() => {
                write!(f, "@{tape}")
            }
            _ => Ok(()),
        }
    }
}

/// Where the machine keeps a [`Value`].
#[derive(Clone, Copy, Debug)]
pub(super) enum Location {
    /// One of the front end's registers.
    Register(u32),
    Stack(u64),
    Depth,
    /// The tape, and the number of the cell on which its head started.
    Head(TapeId, i128),
    /// The cell at this place, counted from where the head started, or else under the head.
    Cell(TapeId, Option<i128>),
}

impl Value {
    pub(super) fn locate(&self, outline: &Outline) -> Result<Location, Mistake> {
        let unknown = || unknown_value(&self.to_string(), outline);
        let find_tape = |name: &str| {
            let mut tapes = (0..).map(TapeId).zip(&outline.tapes);
            tapes.find(|(_, tape)| tape.name == name).ok_or_else(unknown)
        };
        match self {
            Self::Register(name) => {
                let register = outline.registers.iter().find(|(_, known)| known == name);
                register.map(|&(number, _)| Location::Register(number)).ok_or_else(unknown)
            }
            Self::Stack(_) | Self::Depth if !outline.has_chunks => Err(unknown()),
            &Self::Stack(above) => Ok(Location::Stack(above)),
            Self::Depth => Ok(Location::Depth),
            Self::Head { tape } => {
                find_tape(tape).map(|(id, tape)| Location::Head(id, tape.origin))
            }
            Self::Cell { tape, number } => {
                let (id, tape) = find_tape(tape)?;
                Ok(Location::Cell(id, number.map(|number| tape.place_of(number)).transpose()?))
            }
        }
    }
}

impl Location {
    /// What it holds, unless the stack is too short or the process is not alive.
    pub fn read(self, execution: &Execution, process: usize) -> Option<Integer> {
        let run = &execution.run;
        Some(Integer(match self {
            Self::Register(number) => run.register(process, execution.build.register(number))?,
            Self::Stack(above) => run.stack(above.try_into().ok()?).next()?,
            Self::Depth => run.stack_depth().into(),
            Self::Head(tape, origin) => (run.head(tape) + origin).into(),
            Self::Cell(tape, place) => {
                run.cell(tape, place.unwrap_or_else(|| run.head(tape))).into()
            }
        }))
    }

    /// The steps before which a watchpoint must look at it, in order.
    pub fn watched_before(self, literal: &Build, outline: &Outline) -> Vec<Pos> {
        if outline.has_chunks {
            return outline.places.clone();
        }
        let moves = |instr: &Instr, tape| match instr.movement() {
            Movement::By(moved, _) => moved == tape,
            _ => false,
        };
        flow::steps_after(literal, outline, |instr| match self {
            Self::Register(number) => instr.destination() == Some(literal.register(number)),
            Self::Head(tape, _) => moves(instr, tape),
            Self::Cell(tape, place) => {
                instr.written_cell().is_some_and(|cell| cell.tape == tape)
                    || place.is_none() && moves(instr, tape)
            }
            Self::Stack(_) | Self::Depth => false,
        })
    }

    /// The least and the greatest number that the program's code allows for here, where there is one.
    fn bounds(self, literal: &Build, outline: &Outline) -> [Option<i128>; 2] {
        match self {
            Self::Register(number) => {
                let bound = outline.bounds.iter().find(|&&(bounded, _)| bounded == number);
                [bound.map(|_| 0), bound.map(|&(_, greatest)| greatest.into())]
            }
            Self::Stack(_) | Self::Depth => [Some(0), None],
            Self::Head(tape, _) => {
                let cells = &outline.tapes[tape.index()].cells;
                [Some(*cells.start()), Some(*cells.end())]
            }
            Self::Cell(..) => {
                <[i128; 2]>::from(literal.code.module().declarations.cells.range()).map(Some)
            }
        }
    }
}

/// A change to a value, of a kind that the program could have made itself.
pub(super) struct Assignment {
    location: Location,
    process: usize,
    number: BigInt,
}

impl Assignment {
    pub fn apply(&self, execution: &mut Execution) -> Result<(), Limit> {
        let Execution { run, build, .. } = execution;
        let small = self.number.to_i128().unwrap_or_default();
        match self.location {
            Location::Register(number) => {
                run.set_register(self.process, build.register(number), &self.number)
            }
            Location::Stack(above) => run.set_stack(above, &self.number),
            Location::Depth => unreachable!("`Debugger::write` refuses it"),
            Location::Head(tape, origin) => run.set_head(tape, small.saturating_sub(origin)),
            Location::Cell(tape, place) => {
                run.set_cell(tape, place.unwrap_or_else(|| run.head(tape)), small as i64)
            }
        }
    }
}

impl Debugger {
    /// What a value holds. A register is that of the [selected process](Self::selected_process).
    pub fn read(&self, value: &Value) -> Result<Integer, Mistake> {
        self.read_in(self.process, value)
    }

    /// What a value holds in the process with this number.
    pub fn read_in(&self, process: usize, value: &Value) -> Result<Integer, Mistake> {
        let execution = &self.timeline.execution;
        value.locate(&self.timeline.outline)?.read(execution, process).ok_or_else(|| {
            let (name, depth) = (quoted(&value.to_string()), execution.run.stack_depth());
            Mistake::new(match value {
                Value::Stack(_) => {
                    format!("there is no {name} now, since the stack's depth is {depth}")
                }
                _ => format!("there is no {name} now, since process {process} is not alive"),
            })
        })
    }

    /// A page of up to `count` values: `first`, and those to its right on a tape or under it on the
    /// stack. It is shorter if the tape or the stack ends, or if `first` is neither's.
    pub fn read_from(&self, first: &Value, count: usize) -> Result<Vec<Integer>, Mistake> {
        let (run, outline) = (&self.timeline.execution.run, &self.timeline.outline);
        let number = self.read(first)?;
        Ok(match first.locate(outline)? {
            Location::Stack(above) => run.stack(above as usize).take(count).map(Integer).collect(),
            Location::Cell(id, place) => {
                let tape = &outline.tapes[id.index()];
                let last = tape.cells.end().saturating_sub(tape.origin);
                let places = (place.unwrap_or_else(|| run.head(id))..=last).take(count);
                places.map(|place| run.cell(id, place).into()).collect()
            }
            _ => [number].into_iter().take(count).collect(),
        })
    }

    /// Changes a value before the next step.
    ///
    /// What followed this step is forgotten, so the run goes on afresh with the same input, and its
    /// output is reported again. A replay of this step makes the same change. It fails for a number
    /// that the value cannot hold, and once bytes have crossed the network after this step.
    pub fn write(&mut self, value: &Value, number: &Integer) -> Result<(), Mistake> {
        self.require_stop()?;
        self.read(value)?;
        let (timeline, name) = (&mut self.timeline, quoted(&value.to_string()));
        let location = value.locate(&timeline.outline)?;
        let is_beyond =
            |bound: Option<i128>, side| bound.filter(|&bound| number.0.cmp(&bound.into()) == side);
        let [least, greatest] = location.bounds(&timeline.builds.literal, &timeline.outline);
        let refusal = if timeline.execution.has_finished() {
            "the program has ended; go back a step first".into()
        } else if let Location::Depth = location {
            format!("{name} cannot be set, but each of the stack's values can")
        } else if let Some(least) = is_beyond(least, std::cmp::Ordering::Less) {
            format!("{name} cannot be less than {least}")
        } else if let Some(greatest) = is_beyond(greatest, std::cmp::Ordering::Greater) {
            format!("{name} cannot be more than {greatest}")
        } else if timeline.recording.has_traffic_after(&timeline.execution) {
            "bytes have crossed the network after this step, and cannot be taken back".into()
        } else {
            let (process, number) = (self.process, number.0.clone());
            match timeline.assign(Assignment { location, process, number }) {
                Ok(()) => return Ok(()),
                Err(_) => format!("setting {name} would pass the limit on memory"),
            }
        };
        Err(Mistake::new(refusal))
    }

    /// The names of the program's values, with `N` for an index.
    pub fn value_names(&self) -> Vec<String> {
        names(&self.timeline.outline)
    }
}

fn names(outline: &Outline) -> Vec<String> {
    let stack = ["top", "stack[N]", "depth"].into_iter().filter(|_| outline.has_chunks);
    let tapes = outline.tapes.iter().flat_map(|tape| {
        let mark = if tape.name.is_empty() { "" } else { "@" };
        ["cell", "cell[N]", "head"].map(|word| format!("{word}{mark}{}", tape.name))
    });
    let registers = outline.registers.iter().map(|(_, name)| name.clone());
    registers.chain(stack.map(String::from)).chain(tapes).collect()
}

pub(super) fn unknown_value(name: &str, outline: &Outline) -> Mistake {
    let all = names(outline);
    let listed = all.iter().take(MAX_LISTED).map(|name| brief(name));
    let listed: Vec<_> = listed.chain((all.len() > MAX_LISTED).then(|| "…".into())).collect();
    let known = if listed.is_empty() { "none".into() } else { listed.join(", ") };
    Mistake::new(format!("there is no value {}; this program has {known}", quoted(name)))
}
