//! NetBytes, with all of its input at hand and no partner outside the run. A step is a command.
//!
//! A command that must wait is one step, which is taken when the wait begins.

use std::collections::BTreeMap;
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr};

use ebc::Eof;
use num_bigint::BigInt;

use super::processes::{Process, Scheduler, Transfer, Wait};
use super::{Case, End, Fault, Inspect, Name, Place, Run, World};

const REGISTERS: [&str; 12] =
    ["A0", "A1", "A2", "A3", "A4", "A5", "T0", "T1", "T2", "T3", "T4", "F0"];

struct Command {
    place: Place,
    name: String,
    /// The numbers of registers and of commands, and constants.
    arguments: [usize; 2],
}

/// What commands change in one process.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct State {
    /// Its command. It is one past the last until the process has jumped back to the first.
    next: usize,
    /// The place of its latest step.
    previous: Option<Place>,
    registers: [u8; 12],
    zero: bool,
    negative: bool,
    ipv6: bool,
}

#[derive(Clone)]
struct Machine<'a> {
    program: &'a [Command],
    eof: Option<Eof>,
    scheduler: Scheduler,
}

pub(super) fn run(case: &Case, world: World) -> Option<Run> {
    let program = parse(&case.text.to_uppercase())?;
    let forks = program.iter().any(|command| command.name == "FRK");
    let scheduler = Scheduler::new(State::new(0), forks);
    Some(world.drive(Machine { program: &program, eof: case.eof, scheduler }, Machine::step))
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

impl State {
    fn new(f0: u8) -> Self {
        Self { registers: [127, 0, 0, 1, 0, 0, 0, 0, 0, 0, 0, f0], ..Self::default() }
    }

    fn localhost(&self) -> IpAddr {
        if self.ipv6 { Ipv6Addr::LOCALHOST.into() } else { Ipv4Addr::LOCALHOST.into() }
    }

    fn address(&self) -> IpAddr {
        let [a, b, c, d, e, f, ..] = self.registers;
        match self.ipv6 {
            true => IpAddr::from([0, 0, 0, 0, 0, 0, 0, 0, 0, 0, a, b, c, d, e, f]).to_canonical(),
            false => IpAddr::from([a, b, c, d]),
        }
    }
}

impl Inspect for State {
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

impl PartialEq for Machine<'_> {
    fn eq(&self, other: &Self) -> bool {
        self.scheduler == other.scheduler
    }
}

impl Inspect for Machine<'_> {
    fn value(&self, name: &Name) -> Option<BigInt> {
        self.scheduler.state().value(name)
    }

    fn running(&self) -> usize {
        self.scheduler.running()
    }

    fn processes(&self) -> Vec<Process> {
        self.scheduler.processes(|state| self.program[state.next % self.program.len()].place)
    }
}

impl Machine<'_> {
    /// Takes the running process's step, and goes on until some process stands before its next.
    fn step(&mut self, world: &mut World) -> Result<(), End> {
        if self.program.is_empty() {
            self.scheduler.halt()?;
        }
        let place = self.program[self.scheduler.state().next].place;
        world.observe(Some(place), self);
        world.previous = self.scheduler.state_mut().previous.replace(place);
        world.arrive(place);
        self.execute(world)?;
        loop {
            if !self.scheduler.give_turn() {
                let earliest = self.processes().into_iter().map(|process| process.place).min();
                return Err(End::Failed(Fault::Deadlock, earliest.expect("a process waits")));
            } else if self.scheduler.resumes() {
                self.execute(world)?;
            } else if self.scheduler.state().next == self.program.len() {
                self.jump(0);
            } else {
                return Ok(());
            }
        }
    }

    /// Does the running process's command, unless that must wait.
    fn execute(&mut self, world: &mut World) -> Result<(), End> {
        let process = self.scheduler.state_mut();
        let Command { place, ref name, arguments: [first, second] } = self.program[process.next];
        let failed = |fault| End::Failed(fault, place);
        process.ipv6 = name == "IP6" || process.ipv6 && name != "IP4";
        let r = &mut process.registers;
        match name.as_str() {
            "MOV" => r[first] = r[second],
            "MVI" => r[first] = second as u8,
            "ADD" => r[first] = r[first].wrapping_add(r[second]),
            "SUB" => r[first] = r[first].wrapping_sub(r[second]),
            "MUL" => r[first] = r[first].wrapping_mul(r[second]),
            "DIV" | "MOD" if r[second] == 0 => return Err(failed(Fault::DivisionByZero)),
            "DIV" => r[first] /= r[second],
            "MOD" => r[first] %= r[second],
            "NOR" => r[first] = !(r[first] | r[second]),
            "CMP" => {
                process.zero = r[first] == r[second];
                process.negative = r[first] < r[second];
            }
            "JPZ" if !process.zero => {}
            "JPN" if !process.negative => {}
            "JMP" | "JPZ" | "JPN" => {
                self.jump(first);
                return Ok(());
            }
            "HLT" => return self.scheduler.halt(),
            "INP" => return self.take(first, world.read()),
            "OUT" => world.write([r[first]]),
            "IP4" => r[..4].copy_from_slice(&[127, 0, 0, 1]),
            "IP6" => r[..6].copy_from_slice(&[0, 0, 0, 0, 0, 1]),
            "FRK" => {
                let child = State::new(r[first]);
                self.scheduler.fork(child);
            }
            "WFC" | "CON" => {
                let (wait, address) = match name.as_str() {
                    "WFC" => (Wait::Connection, process.localhost()),
                    _ => (Wait::Listener, process.address()),
                };
                // Whether any other address may be reached depends on the run's options.
                if !address.is_loopback() {
                    return Err(End::Unknown);
                }
                match self.scheduler.meet(wait, address).map_err(failed)? {
                    Some(partner) => partner.next += 1,
                    None => return Ok(()),
                }
            }
            "SND" => {
                let byte = r[first];
                match self.scheduler.send(byte).map_err(failed)? {
                    Transfer::Done(_) => {}
                    Transfer::Waits => return Ok(()),
                    Transfer::Closed => return self.scheduler.halt(),
                }
            }
            "RCV" => {
                return match self.scheduler.receive().map_err(failed)? {
                    Transfer::Done(byte) => self.take(first, Some(byte)),
                    Transfer::Waits => Ok(()),
                    Transfer::Closed => self.take(first, None),
                };
            }
            "END" => self.scheduler.disconnect().map_err(failed)?,
            _ => return Err(End::Unknown),
        }
        self.scheduler.state_mut().next += 1;
        Ok(())
    }

    fn jump(&mut self, target: usize) {
        if target <= std::mem::replace(&mut self.scheduler.state_mut().next, target) {
            self.scheduler.count_backward_jump();
        }
    }

    /// Finishes `INP` or `RCV`, with a byte or at the end.
    fn take(&mut self, register: usize, byte: Option<u8>) -> Result<(), End> {
        let process = self.scheduler.state_mut();
        match (byte, self.eof) {
            (Some(byte), _) => process.registers[register] = byte,
            (None, None) => return self.scheduler.halt(),
            (None, Some(Eof::Zero)) => process.registers[register] = 0,
            (None, Some(Eof::MinusOne)) => process.registers[register] = 255,
            (None, Some(_)) => {}
        }
        process.next += 1;
        Ok(())
    }
}
