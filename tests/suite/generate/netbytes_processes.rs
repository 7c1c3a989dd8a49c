//! NetBytes programs of several processes, whose output depends on the order in which they run.
//!
//! `F0` gives a process its role. The root and up to three workers count, read, write and talk to
//! one another, in loops of the shapes that an optimiser would like to lay out differently. Most
//! programs also fork a crowd of processes that only fork again and end. The crowd makes turns
//! short, so that many of them run out within some tens of thousands of steps.
//!
//! `T4` is 1 and `T3` is 0 throughout. `T0` and `T1` count, and `T2` holds data.

use fastrand::Rng;

use super::{Choices, eof, input};
use crate::reference::{self, Case, End};

/// The least `F0` of the crowd. Each member forks one with a lower `F0`, down to this.
const CROWD: usize = 4;
const MAX_COMMANDS: usize = 128;
/// No program takes more steps than this.
const MAX_STEPS: u64 = 150_000;

/// A program that ends. Now and then it ends in a deadlock or another error.
pub fn netbytes_processes(random: &mut Rng) -> Case {
    loop {
        let text = Writer::new(random).program();
        let case = Case { input: input(random), eof: eof(random), ..Case::new("netbytes", text) };
        match reference::run(&case, MAX_STEPS).expect("it is a program").end {
            End::Halted => return case,
            End::Failed(..) if random.percent(25) => return case,
            _ => {}
        }
    }
}

/// Commands and labels are written with semicolons after them, which become line ends.
struct Writer<'a> {
    random: &'a mut Rng,
    labels: usize,
    /// The pieces of each role's code. The root's is first.
    roles: Vec<Vec<String>>,
    /// Code that is reached only by a jump, and ends in one.
    detached: Vec<String>,
}

impl<'a> Writer<'a> {
    fn new(random: &'a mut Rng) -> Self {
        let roles = vec![Vec::new(); random.usize(2..=CROWD)];
        Self { random, labels: 0, roles, detached: Vec::new() }
    }

    fn program(mut self) -> String {
        if self.random.percent(85) {
            let (generations, size) = (self.random.usize(1..6), self.random.usize(6..16));
            let crowd = self.repeat("T0", size * 15, "FRK T2;");
            self.roles[0].push(format!("MVI T2 {}; {crowd}", CROWD + generations));
        }
        for role in 1..self.roles.len() {
            let parent = self.random.usize(0..role);
            let forks = "FRK T2;".repeat(self.random.pick(&[1, 1, 1, 1, 2]));
            self.roles[parent].push(format!("MVI T2 {role}; {forks}"));
        }
        let mut text = self.text();
        loop {
            match self.random.u8(0..10) {
                0..3 => self.converse(),
                _ => self.work(),
            }
            let longer = self.text();
            if longer.lines().filter(|line| !line.ends_with(':')).count() > MAX_COMMANDS {
                return text;
            }
            text = longer;
        }
    }

    /// The whole program so far, with its parts in a random order.
    fn text(&mut self) -> String {
        let mut start = "MVI T4 1;".to_owned();
        let mut parts = self.detached.clone();
        let mut last = String::new();
        for (role, pieces) in self.roles.iter().enumerate() {
            start += &format!("MVI T0 {role}; CMP F0 T0; JPZ role{role};");
            match pieces.split_last() {
                // This role runs off the end, and starts again as a member of the crowd.
                Some((ending, rest)) if last.is_empty() && self.random.percent(15) => {
                    last = format!("role{role}:; {} MVI F0 {CROWD}; {ending}", rest.concat());
                }
                _ => parts.push(format!("role{role}:; {} OUT F0; HLT;", pieces.concat())),
            }
        }
        start += &format!("MVI T0 {CROWD}; CMP F0 T0; JPZ end; SUB F0 T4; FRK F0; end:; HLT;");
        self.random.shuffle(&mut parts);
        let all = start + &parts.concat() + &last;
        all.split_terminator(';').map(|line| format!("{}\n", line.trim())).collect()
    }

    /// Gives one role a command or a busy loop.
    fn work(&mut self) {
        let command = self.random.pick(&["OUT F0;", "OUT F0;", "INP T2; OUT T2;", "ADD T2 T0;"]);
        let (inner, outer) = (self.random.usize(20..226), self.random.usize(2..7));
        let piece = match self.random.u8(0..10) {
            0 => command.into(),
            1..4 => self.repeat("T0", inner, command),
            _ => {
                let body = self.repeat("T0", inner, "") + command;
                self.repeat("T1", outer, &body)
            }
        };
        let role = self.random.usize(0..self.roles.len());
        self.roles[role].push(piece);
    }

    /// Connects two roles, and has one send to the other.
    fn converse(&mut self) {
        let mut pair = self.random.choose_multiple(0..self.roles.len(), 2);
        self.random.shuffle(&mut pair);
        let mut openings = ["WFC;", "CON;"];
        self.random.shuffle(&mut openings);
        let (mode, count) = (self.random.pick(&["", "", "", "IP6;"]), self.random.usize(1..40));
        let talk = match self.random.u8(0..20) {
            // More than a connection holds.
            0 => ["SND T0;", "RCV T2;"].map(|command| {
                let inner = self.repeat("T0", 225, &command.repeat(5));
                self.repeat("T1", 15, &inner) + "OUT F0;"
            }),
            1..8 => ["SND T0; RCV T2; OUT T2;", "RCV T2; ADD T2 F0; SND T2;"]
                .map(|body| self.repeat("T0", count, body)),
            8..12 => ["SND F0;".into(), "RCV T2; OUT T2;".into()],
            _ => ["SND T0;", "RCV T2; OUT T2;"].map(|body| {
                let surplus = self.random.pick(&[0, 0, 0, 15]);
                self.repeat("T0", count + surplus, body)
            }),
        };
        for ((role, opening), talk) in pair.into_iter().zip(openings).zip(talk) {
            let ending = self.random.pick(&["END;", "END;", ""]);
            let restored = if mode.is_empty() { "" } else { "IP4;" };
            self.roles[role].push(format!("{mode} {opening} {restored} {talk} {ending}"));
        }
    }

    /// A loop of about `count` iterations, which must be from 1 to 225.
    fn repeat(&mut self, counter: &str, count: usize, body: &str) -> String {
        self.labels += 1;
        let [top, back, away, out] =
            ["top", "back", "away", "out"].map(|name| format!("{name}{}", self.labels));
        let start = match count {
            ..16 => format!("MVI {counter} {count};"),
            _ => format!("MVI {counter} {}; MVI A5 15; MUL {counter} A5;", count / 15),
        };
        let (step, test) = (format!("SUB {counter} T4;"), format!("CMP T3 {counter};"));
        let (rest, detached) = match self.random.u8(0..6) {
            0 => (format!("{top}:; {body} {step} {test} JPN {top};"), String::new()),
            1 => (format!("{top}:; {test} JPZ {out}; {body} {step} JMP {top};"), String::new()),
            2 => {
                (format!("JMP {back}; {top}:; {body} {step} {back}:; {test} JPN {top};"), "".into())
            }
            3 => (
                format!("{top}:; {body} JMP {away}; {back}:; {test} JPN {top};"),
                format!("{away}:; {step} JMP {back};"),
            ),
            4 => (
                format!("{top}:; {body} {step} {test} JPN {away};"),
                format!("{away}:; JMP {top};"),
            ),
            _ => (
                format!("{top}:; {test} JPN {away};"),
                format!("{away}:; {body} {step} JMP {top};"),
            ),
        };
        self.detached.push(detached);
        format!("{start} {rest} {out}:;")
    }
}
