//! NetBytes, with one process and no network. A step is a command.

use std::collections::BTreeMap;

use ebc::Eof;
use num_bigint::BigInt;

use super::{Case, End, Fault, Inspect, Name, Place, Run, World};

const REGISTERS: [&str; 12] =
    ["A0", "A1", "A2", "A3", "A4", "A5", "T0", "T1", "T2", "T3", "T4", "F0"];

struct Command {
    place: Place,
    name: String,
    /// The numbers of registers and of commands, and constants.
    arguments: [usize; 2],
}

#[derive(Clone, Default, PartialEq)]
struct Machine {
    next: usize,
    registers: [u8; 12],
    zero: bool,
    negative: bool,
    ipv6: bool,
}

pub(super) fn run(case: &Case, world: World) -> Option<Run> {
    let program = parse(&case.text.to_uppercase())?;
    let mut machine = Machine::default();
    machine.registers[..4].copy_from_slice(&[127, 0, 0, 1]);
    Some(world.drive(machine, |machine, world| machine.step(&program, case.eof, world)))
}

fn parse(text: &str) -> Option<Vec<Command>> {
    let (mut lines, mut labels) = (Vec::new(), BTreeMap::new());
    for (line, whole) in (1..).zip(text.lines()) {
        let code = whole.split('#').next()?;
        let mut rest = code;
        if let Some((label, after)) = code.split_once(':') {
            labels.insert(label.trim(), lines.len());
            rest = after;
        }
        let words: Vec<_> = rest.split([' ', ',']).filter(|word| !word.is_empty()).collect();
        if !words.is_empty() {
            lines.push(((line, code.len() - rest.trim_start().len() + 1), words));
        }
    }
    let mut program = Vec::new();
    for (place, words) in &lines {
        let mut arguments = [0; 2];
        for (argument, word) in arguments.iter_mut().zip(&words[1..]) {
            *argument = match (words[0].starts_with('J'), word.strip_prefix("0X")) {
                (true, _) => labels.get(word)? % lines.len(),
                (_, Some(hex)) => usize::from_str_radix(hex, 16).ok()?,
                _ => REGISTERS.iter().position(|name| name == word).or(word.parse().ok())?,
            };
        }
        program.push(Command { place: *place, name: words[0].into(), arguments });
    }
    (program.len() <= 128).then_some(program)
}

impl Inspect for Machine {
    fn value(&self, name: &Name) -> Option<BigInt> {
        let Name::Register(name) = name else { return None };
        Some(
            match name.as_str() {
                "Z" => u8::from(self.zero),
                "N" => u8::from(self.negative),
                "IPv6" => u8::from(self.ipv6),
                _ => self.registers[REGISTERS.iter().position(|known| known == name)?],
            }
            .into(),
        )
    }
}

impl Machine {
    fn step(
        &mut self,
        program: &[Command],
        eof: Option<Eof>,
        world: &mut World,
    ) -> Result<(), End> {
        let &Command { place, ref name, arguments: [first, second] } =
            program.get(self.next).ok_or(End::Halted)?;
        world.observe(Some(place), self);
        world.arrive(place);
        self.next = (self.next + 1) % program.len();
        self.ipv6 = name == "IP6" || self.ipv6 && name != "IP4";
        let r = &mut self.registers;
        match name.as_str() {
            "MOV" => r[first] = r[second],
            "MVI" => r[first] = second as u8,
            "ADD" => r[first] = r[first].wrapping_add(r[second]),
            "SUB" => r[first] = r[first].wrapping_sub(r[second]),
            "MUL" => r[first] = r[first].wrapping_mul(r[second]),
            "DIV" | "MOD" if r[second] == 0 => {
                return Err(End::Failed(Fault::DivisionByZero, place));
            }
            "DIV" => r[first] /= r[second],
            "MOD" => r[first] %= r[second],
            "NOR" => r[first] = !(r[first] | r[second]),
            "CMP" => (self.zero, self.negative) = (r[first] == r[second], r[first] < r[second]),
            "JPZ" if !self.zero => {}
            "JPN" if !self.negative => {}
            "JMP" | "JPZ" | "JPN" => self.next = first,
            "HLT" => return Err(End::Halted),
            "INP" => match (world.read(), eof) {
                (Some(byte), _) => r[first] = byte,
                (None, None) => return Err(End::Halted),
                (None, Some(Eof::Zero)) => r[first] = 0,
                (None, Some(Eof::MinusOne)) => r[first] = 255,
                (None, Some(_)) => {}
            },
            "OUT" => world.write([r[first]]),
            "IP4" => r[..4].copy_from_slice(&[127, 0, 0, 1]),
            "IP6" => r[..6].copy_from_slice(&[0, 0, 0, 0, 0, 1]),
            "SND" | "RCV" | "END" => return Err(End::Failed(Fault::NoConnection, place)),
            _ => return Err(End::Unknown),
        }
        Ok(())
    }
}
