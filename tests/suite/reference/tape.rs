//! XMLfuck and brainfuck. A step is an element, or a test of a loop.

use std::collections::BTreeMap;

use ebc::Eof;
use num_bigint::BigInt;

use super::{Case, End, Fault, Inspect, Name, Place, Run, World, partners, placed};

/// A head this far from its start would need more memory than the tests allow a run.
const FARTHEST: i128 = 1 << 19;

#[derive(Clone, Copy)]
enum Action {
    Add(i128),
    Move(i128),
    Read,
    PrintByte,
    PrintNumber,
    PrintString,
    Open,
    Close,
}

struct Command {
    place: Place,
    action: Action,
    tape: usize,
    by: i128,
}

/// The cells that a tape has.
#[derive(Clone, Copy)]
struct Shape {
    first: i128,
    last: i128,
    comes_round: bool,
}

const UNBOUNDED: Shape = Shape { first: i128::MIN, last: i128::MAX, comes_round: false };

struct Program {
    bits: u32,
    wraps: bool,
    signed: bool,
    eof: Eof,
    names: Vec<String>,
    shapes: Vec<Shape>,
    commands: Vec<Command>,
}

#[derive(Clone, PartialEq)]
struct Machine {
    next: usize,
    names: Vec<String>,
    heads: Vec<i128>,
    /// The cells that are not zero, by tape and place.
    cells: BTreeMap<(usize, i128), i128>,
}

pub(super) fn run(case: &Case, world: World) -> Option<Run> {
    let mut program = Program {
        bits: case.bits.unwrap_or(8).into(),
        wraps: true,
        signed: false,
        eof: case.eof.unwrap_or(Eof::Zero),
        names: vec![String::new()],
        shapes: vec![UNBOUNDED],
        commands: Vec::new(),
    };
    match case.language {
        "brainfuck" => program.read_brainfuck(&case.text),
        _ => program.read_xml(&case.text)?,
    }
    let partners = partners(program.commands.iter().map(|command| match command.action {
        Action::Open => Some(true),
        Action::Close => Some(false),
        _ => None,
    }))?;
    let heads = program.shapes.iter().map(|shape| shape.start()).collect();
    let machine = Machine { next: 0, names: program.names.clone(), heads, cells: BTreeMap::new() };
    Some(world.drive(machine, |machine, world| machine.step(&program, &partners, world)))
}

impl Shape {
    fn start(self) -> i128 {
        0.clamp(self.first, self.last)
    }

    fn travel(self, from: i128, by: i128) -> Result<i128, Fault> {
        match from + by {
            to if self.comes_round => Ok(to.rem_euclid(self.last + 1)),
            to if to < self.first => Err(Fault::OffLeftEnd),
            to if to > self.last => Err(Fault::OffRightEnd),
            to => Ok(to),
        }
    }
}

impl Inspect for Machine {
    fn value(&self, name: &Name) -> Option<BigInt> {
        let tape = |name| self.names.iter().position(|known| known == name);
        Some(
            match name {
                Name::Head(name) => self.heads[tape(name)?],
                Name::Cell(name, at) => {
                    self.cell(tape(name)?, at.unwrap_or(self.heads[tape(name)?]))
                }
                _ => return None,
            }
            .into(),
        )
    }
}

impl Machine {
    fn step(
        &mut self,
        program: &Program,
        partners: &[usize],
        world: &mut World,
    ) -> Result<(), End> {
        let index = self.next;
        let &Command { place, action, tape, by } =
            program.commands.get(index).ok_or(End::Halted)?;
        world.observe(Some(place), self);
        self.next += 1;
        let (shape, value) = (program.shapes[tape], self.cell(tape, self.heads[tape]));
        match action {
            Action::Add(sign) => self.set(tape, program.fit(value + sign * by, program.wraps)),
            Action::Move(sign) => {
                let to = shape.travel(self.heads[tape], sign * by);
                self.heads[tape] = to.map_err(|fault| End::Failed(fault, place))?;
                if (self.heads[tape] - shape.start()).abs() > FARTHEST {
                    return Err(End::Unknown);
                }
            }
            Action::Read => {
                for _ in 0..by {
                    match (world.read(), program.eof) {
                        (Some(byte), _) => self.set(tape, program.fit(byte.into(), true)),
                        (None, Eof::Keep) => {}
                        (None, Eof::MinusOne) => self.set(tape, program.fit(-1, true)),
                        (None, _) => self.set(tape, 0),
                    }
                }
            }
            Action::PrintByte => (0..by).for_each(|_| world.write([value as u8])),
            Action::PrintNumber => (0..by).for_each(|_| world.write(value.to_string())),
            Action::PrintString => (0..by).for_each(|_| world.write(self.string(tape, shape))),
            Action::Open => {
                world.count(place).entries += 1;
                match value {
                    0 => self.next = partners[index] + 1,
                    _ => world.count(place).iterations += 1,
                }
            }
            Action::Close => {
                let opener = &program.commands[partners[index]];
                if self.cell(opener.tape, self.heads[opener.tape]) != 0 {
                    world.count(opener.place).iterations += 1;
                    self.next = partners[index] + 1;
                }
            }
        }
        Ok(())
    }

    fn cell(&self, tape: usize, at: i128) -> i128 {
        self.cells.get(&(tape, at)).copied().unwrap_or(0)
    }

    fn set(&mut self, tape: usize, value: i128) {
        match value {
            0 => self.cells.remove(&(tape, self.heads[tape])),
            _ => self.cells.insert((tape, self.heads[tape]), value),
        };
    }

    fn string(&self, tape: usize, shape: Shape) -> Vec<u8> {
        let head = self.heads[tape];
        let places = std::iter::successors(Some(head), |&at| {
            shape.travel(at, 1).ok().filter(|&next| next != head)
        });
        let values = places.map(|at| self.cell(tape, at)).take_while(|&value| value != 0);
        values.map(|value| value as u8).collect()
    }
}

impl Program {
    /// Brings a value into the range of a cell.
    fn fit(&self, value: i128, wraps: bool) -> i128 {
        let size = 1 << self.bits;
        let least = if self.signed { -size / 2 } else { 0 };
        match wraps {
            true => (value - least).rem_euclid(size) + least,
            false => value.clamp(least, least + size - 1),
        }
    }

    fn read_brainfuck(&mut self, text: &str) {
        for (place, character) in placed(text) {
            let action = match character {
                '+' => Action::Add(1),
                '-' => Action::Add(-1),
                '>' => Action::Move(1),
                '<' => Action::Move(-1),
                ',' => Action::Read,
                '.' => Action::PrintByte,
                '[' => Action::Open,
                ']' => Action::Close,
                _ => continue,
            };
            self.commands.push(Command { place, action, tape: 0, by: 1 });
        }
    }

    /// Reads tags whose attributes are in single quotes, with `tapes` before the commands.
    fn read_xml(&mut self, text: &str) -> Option<()> {
        let places = placed(text).filter(|&(_, character)| character == '<');
        for ((place, _), tag) in places.zip(text.split('<').skip(1)) {
            let mut words = tag.split_once('>')?.0.trim_end_matches('/').split(' ');
            let element = words.next()?;
            let attributes: BTreeMap<_, _> = words
                .filter_map(|word| word.split_once('='))
                .map(|(name, value)| (name, value.trim_matches('\'')))
                .collect();
            let word = |name| attributes.get(name).copied().unwrap_or("");
            let number = |name, default: i128| word(name).parse().unwrap_or(default);
            let action = match (element, word("type")) {
                ("fuck", _) => {
                    self.bits = number("bits", 8).try_into().ok()?;
                    (self.wraps, self.signed) = (word("wrap") != "N", word("signed") == "Y");
                    continue;
                }
                ("tape", kind) => {
                    let shape = shape(kind, number("start", 0), number("length", 0))?;
                    if word("name").is_empty() {
                        self.shapes[0] = shape;
                    } else {
                        self.names.push(word("name").into());
                        self.shapes.push(shape);
                    }
                    continue;
                }
                ("tapes" | "/tapes" | "/fuck", _) => continue,
                ("inc", _) => Action::Add(1),
                ("dec", _) => Action::Add(-1),
                ("ptrinc", _) => Action::Move(1),
                ("ptrdec", _) => Action::Move(-1),
                ("read", _) => Action::Read,
                ("print", "numeric") => Action::PrintNumber,
                ("print", "string") => Action::PrintString,
                ("print", _) => Action::PrintByte,
                ("while", _) => Action::Open,
                ("/while", _) => Action::Close,
                _ => return None,
            };
            let tape = self.names.iter().position(|name| name == word("tape"))?;
            self.commands.push(Command { place, action, tape, by: number("by", 1) });
        }
        (1..=64).contains(&self.bits).then_some(())
    }
}

fn shape(kind: &str, start: i128, length: i128) -> Option<Shape> {
    let shape = match kind {
        "pos" => Shape { first: 0, ..UNBOUNDED },
        "neg" => Shape { last: 0, ..UNBOUNDED },
        "finite" => Shape { first: start, last: start + length - 1, comes_round: false },
        "wrap" => Shape { first: 0, last: length - 1, comes_round: true },
        _ => UNBOUNDED,
    };
    (shape.first <= shape.last).then_some(shape)
}
