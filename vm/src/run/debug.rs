//! What a debugger needs of a run: to step it, to look into it, and to change its code.

use num_bigint::BigInt;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Event, Run};
use crate::bytecode::{Reg, TapeId, Verified};
use crate::machine::Int;
use crate::process::opposite;
use crate::settings::Engine;
use crate::stop::Limit;

/// A live process.
#[derive(Clone, Debug)]
pub struct ProcessView {
    /// Its number, which a later process may get once it has ended.
    pub id: usize,
    /// The instruction that it runs next, or waits in.
    pub instruction: u32,
    /// Whether it waits for more than its turn.
    pub is_blocked: bool,
    /// Its connections, with the newest last.
    pub connections: Vec<ConnectionView>,
}

/// A process's end of a connection.
#[derive(Clone, Copy, Debug)]
pub struct ConnectionView {
    /// The process of this run that holds the other end.
    pub peer: Option<usize>,
    /// Whether the other end has been closed.
    pub is_closed: bool,
}

impl Run {
    /// Runs `count` instructions without the engines, and then gives [`Event::Paused`] before the
    /// one that is next, in whichever process that is. Output gathers without an event.
    pub fn single_step(&mut self, count: u32) -> Event {
        self.processor.single_steps = Some(count);
        self.resume_after(|_| Ok(()))
    }

    /// Goes on at instruction `pc` of another compilation of the same source. Each pair of `moves`
    /// is an old register and the new one that takes its value. Counters start again from 0.
    ///
    /// Other processes keep their places, so if there are any, they must mean the same in the code
    /// with which the run is next resumed.
    ///
    /// # Panics
    ///
    /// If the program has other tapes. The engines rely on that check.
    pub fn transplant(
        &mut self,
        program: &Verified,
        pc: u32,
        moves: &[(Reg, Reg)],
        engine: Engine,
    ) -> Result<(), Limit> {
        let (old, new) = (&self.processor.machine.module.declarations, program.module());
        assert!((&old.tapes, old.cells) == (&new.declarations.tapes, new.declarations.cells));
        // The run counts as ended until the machine fits its new code, so that no engine can see it
        // half fitted, even after a panic.
        let ending = self.ending.replace(Ok(()));
        self.processor.reload(pc, engine);
        let current = self.scheduler.current();
        let others = self.scheduler.processes.live.iter_mut().filter(|it| Some(it.0) != current);
        let waiting = others.map(|(_, process)| &mut process.registers);
        let fitted = self.processor.machine.transplant(program, moves, waiting);
        self.ending = ending;
        fitted.inspect_err(|&limit| self.end(Err(limit.into())))
    }

    /// How much of the burnt fuel the transducer stood for. That part takes almost no time.
    pub fn transduced_fuel(&self) -> u64 {
        self.processor.transduced_fuel
    }

    /// The bytes that count against the memory limit.
    pub fn memory_used(&self) -> u64 {
        self.processor.machine.memory.used()
    }

    /// A register of a process, if that is alive.
    pub fn register(&self, process: usize, register: Reg) -> Option<BigInt> {
        let machine = &self.processor.machine;
        let registers = match self.scheduler.current() {
            Some(current) if current == process => &machine.registers,
            _ => &self.scheduler.processes.live.get(process)?.registers,
        };
        let constants = &machine.module.declarations.constants;
        let is_held = register.index() < registers.words.len();
        is_held.then(|| registers.get(register.into(), constants).to_big())
    }

    /// How many values the stack holds.
    pub fn stack_depth(&self) -> u64 {
        self.processor.machine.stack.len()
    }

    /// The values of the stack from the top down, without the first `skipped`.
    pub fn stack(&self, skipped: usize) -> impl Iterator<Item = BigInt> {
        let values = self.processor.machine.stack.downwards().skip(skipped);
        values.map(|value| value.to_big())
    }

    /// The place of a tape's head, counted from where it started.
    pub fn head(&self, tape: TapeId) -> i128 {
        self.processor.machine.tapes[tape.index()].place(0)
    }

    /// The cell at a place, counted from where the head started.
    pub fn cell(&self, tape: TapeId, place: i128) -> i128 {
        self.processor.machine.tapes[tape.index()].at_place(place)
    }

    /// How many processes are alive.
    pub fn process_count(&self) -> usize {
        self.scheduler.processes.live.len()
    }

    /// Whether a process has this number.
    pub fn is_alive(&self, process: usize) -> bool {
        self.scheduler.processes.live.contains(process)
    }

    /// The live processes, in the order of their numbers.
    pub fn processes(&self) -> impl Iterator<Item = ProcessView> {
        let (table, current) = (&self.scheduler.processes, self.scheduler.current());
        let woken = self.scheduler.woken_during_loan(&self.processor.machine);
        let ready: FxHashSet<_> = table.ready.iter().copied().chain(current).chain(woken).collect();
        let holders: FxHashMap<_, _> = (table.live.iter())
            .flat_map(|(id, process)| process.connections.iter().map(move |&end| (end, id)))
            .collect();
        table.live.iter().map(move |(id, process)| {
            let connection = |&end: &usize| ConnectionView {
                peer: holders.get(&opposite(end)).copied(),
                is_closed: self.scheduler.connections.is_closed(opposite(end)),
            };
            ProcessView {
                id,
                instruction: if Some(id) == current { self.processor.pc } else { process.pc },
                is_blocked: !ready.contains(&id),
                connections: process.connections.iter().map(connection).collect(),
            }
        })
    }

    /// Whether a process waits for a peer outside the run.
    pub fn awaits_network(&self) -> bool {
        self.scheduler.awaits_network()
    }
}

/// A number in decimal, by a method that is quick for huge ones too.
pub fn decimal(number: &BigInt) -> String {
    Int::of(number).decimal()
}
