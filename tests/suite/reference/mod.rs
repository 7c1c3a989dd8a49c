//! Plain interpreters that take one source step at a time. They follow the languages' rules and
//! share no code with `ebc`, so that the two are unlikely to be wrong in the same way.
//!
//! Each reads only as much of its language's syntax as the generators write.

mod netbytes;
mod processes;
mod rfc;
mod rfol;
mod tape;
mod xrf;

use std::collections::{BTreeMap, BTreeSet};

use ebc::{Eof, Show};
use num_bigint::BigInt;

pub use processes::{Process, Status, Wait};

/// A program, with everything that decides what it does.
#[derive(Clone, Debug, Default)]
pub struct Case {
    /// The language's name, as `--lang` takes it.
    pub language: &'static str,
    pub text: String,
    pub input: Vec<u8>,
    pub eof: Option<Eof>,
    pub bits: Option<u8>,
    pub show: Option<Show>,
}

impl Case {
    pub fn new(language: &'static str, text: impl Into<String>) -> Self {
        Self { language, text: text.into(), ..Self::default() }
    }
}

/// A line and a column, both from 1.
pub type Place = (usize, usize);

/// A run-time error.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Fault {
    TooFewValues,
    NoNextChunk,
    NoSuchChunk(String),
    OffLeftEnd,
    OffRightEnd,
    DivisionByZero,
    NegativeExponent,
    NoConnection,
    ThirdConnection,
    /// Its place is the earliest at which a process waits.
    Deadlock,
}

/// How a run ended.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum End {
    Halted,
    Failed(Fault, Place),
    /// The machine came back to a state that it had been in, so the program never ends.
    Endless,
    /// The interpreter gave up: the run was too long or too large, or its future is random.
    Unknown,
}

/// What one bracketed loop did.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct LoopCount {
    /// How often control reached the loop from before it.
    pub entries: u64,
    /// How often its body began.
    pub iterations: u64,
}

/// Everything that a run did.
#[derive(Clone, Debug)]
pub struct Run {
    pub output: Vec<u8>,
    pub end: End,
    pub steps: u64,
    /// In the languages with brackets: each loop that was reached, by the place of its opener.
    pub loops: BTreeMap<Place, LoopCount>,
    /// In the languages with jumps: how often control went from one instruction or chunk to
    /// another. The first one is reached from `None`.
    pub edges: BTreeMap<(Option<Place>, Place), u64>,
    /// In XRF: the length in bits of each sum.
    pub sum_lengths: BTreeSet<u64>,
}

/// Runs a program for at most `budget` steps. Gives `None` if the text is not a program.
pub fn run(case: &Case, budget: u64) -> Option<Run> {
    run_observed(case, budget, &mut |_| {})
}

/// A part of a machine's state.
#[derive(Clone, Debug)]
pub enum Name {
    Register(String),
    /// The value with this many above it.
    Stack(usize),
    Depth,
    /// 1 if this chunk has been visited.
    Visited(usize),
    Head(String),
    /// A cell of the named tape: the one with this number, or else the one under the head.
    Cell(String, Option<i128>),
}

pub trait Inspect {
    /// In NetBytes, the value is that of the running process, or of the last one to end.
    fn value(&self, name: &Name) -> Option<BigInt>;

    /// The number of the process that takes the next step.
    fn running(&self) -> usize {
        0
    }

    /// In NetBytes, the live processes in the order of their numbers.
    fn processes(&self) -> Vec<Process> {
        Vec::new()
    }
}

/// A machine before one of the steps that a trace shows, or when it has halted.
pub struct Moment<'a> {
    pub place: Option<Place>,
    pub machine: &'a dyn Inspect,
    /// How many bytes it has written.
    pub written: usize,
}

/// As [`run`], and shows each moment to `observer`.
pub fn run_observed(case: &Case, budget: u64, observer: &mut dyn FnMut(Moment)) -> Option<Run> {
    let world = World {
        observer,
        input: &case.input,
        budget,
        previous: None,
        run: Run {
            output: Vec::new(),
            end: End::Unknown,
            steps: 0,
            loops: BTreeMap::new(),
            edges: BTreeMap::new(),
            sum_lengths: BTreeSet::new(),
        },
    };
    match case.language {
        "xrf" => xrf::run(case, world),
        "xmlfuck" | "brainfuck" => tape::run(case, world),
        "rfol" | "thingy" => rfol::run(case, world),
        "rfc" => rfc::run(case, world),
        "netbytes" => netbytes::run(case, world),
        other => panic!("no reference interpreter for {other}"),
    }
}

/// Output past this size shows nothing new, and slows every comparison.
const MOST_OUTPUT: usize = 1 << 17;

/// What lies outside a machine: its input, and the record of its run.
struct World<'a> {
    input: &'a [u8],
    observer: &'a mut dyn FnMut(Moment),
    budget: u64,
    previous: Option<Place>,
    run: Run,
}

impl World<'_> {
    /// Steps a machine until it ends. Each state is compared with the one at the last power of
    /// two, which finds any cycle.
    fn drive<M: Clone + PartialEq + Inspect>(
        mut self,
        mut machine: M,
        step: impl Fn(&mut M, &mut Self) -> Result<(), End>,
    ) -> Run {
        let mut landmark = (self.input.len(), machine.clone());
        self.run.end = loop {
            if self.run.steps == self.budget || self.run.output.len() > MOST_OUTPUT {
                break End::Unknown;
            }
            self.run.steps += 1;
            if let Err(end) = step(&mut machine, &mut self) {
                break end;
            }
            if landmark.0 == self.input.len() && landmark.1 == machine {
                break End::Endless;
            }
            if self.run.steps.is_power_of_two() {
                landmark = (self.input.len(), machine.clone());
            }
        };
        if self.run.end == End::Halted {
            self.observe(None, &machine);
        }
        self.run
    }

    fn observe(&mut self, place: Option<Place>, machine: &dyn Inspect) {
        (self.observer)(Moment { place, machine, written: self.run.output.len() });
    }

    fn read(&mut self) -> Option<u8> {
        self.input.split_off_first().copied()
    }

    fn write(&mut self, bytes: impl AsRef<[u8]>) {
        self.run.output.extend(bytes.as_ref());
    }

    fn arrive(&mut self, place: Place) {
        *self.run.edges.entry((self.previous.replace(place), place)).or_default() += 1;
    }

    fn count(&mut self, opener: Place) -> &mut LoopCount {
        self.run.loops.entry(opener).or_default()
    }
}

/// The characters of a text whose lines end in line feeds, each with its place.
fn placed(text: &str) -> impl Iterator<Item = (Place, char)> {
    (1..).zip(text.split_inclusive('\n')).flat_map(|(line, characters)| {
        (1..).zip(characters.chars()).map(move |(column, character)| ((line, column), character))
    })
}

/// For each bracket, the index of its partner. An opener is `Some(true)`, a closer `Some(false)`.
fn partners(brackets: impl ExactSizeIterator<Item = Option<bool>>) -> Option<Vec<usize>> {
    let (mut partners, mut open) = (vec![0; brackets.len()], Vec::new());
    for (index, bracket) in brackets.enumerate() {
        match bracket {
            Some(true) => open.push(index),
            Some(false) => {
                let opener = open.pop()?;
                (partners[opener], partners[index]) = (index, opener);
            }
            None => {}
        }
    }
    open.is_empty().then_some(partners)
}
