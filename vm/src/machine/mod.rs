//! The machine's state, and the plain meaning of each instruction.

mod arithmetic;
mod budget;
mod counters;
mod describe;
mod registers;
mod rotation;
pub(crate) mod scan;
mod stack;
mod step;
mod tape;
mod word;

pub(crate) use budget::{Fuel, Memory};
pub(crate) use counters::Counters;
pub(crate) use registers::Registers;
pub(crate) use stack::Stack;
pub(crate) use tape::{Layout, Tape};
pub(crate) use word::{Int, Word};

use crate::bytecode::{Module, Reg, Value, Verified};
use crate::host::{Host, ReadBuffer, WriteBuffer};
use crate::run::Settings;
use crate::stop::Stop;

/// Everything that instructions read and change.
pub(crate) struct Machine<'a> {
    pub module: &'a Module,
    /// The current process's registers.
    pub registers: Registers,
    pub stack: Stack,
    pub tapes: Vec<Tape>,
    /// Points to `tapes`.
    pub first_tape: *mut Tape,
    /// Whether a ring has been found turning too often.
    pub has_restless_ring: bool,
    /// The address of the dispatch loop's first slot, from which a handler can tell where it is.
    pub first_slot: usize,
    /// Bytes that the scheduler has made ready for `Receive`.
    pub inbox: ReadBuffer,
    /// Room that the scheduler has made ready for `Send`.
    pub outbox: WriteBuffer,
    pub fuel: Fuel,
    pub memory: Memory,
    pub counters: Counters,
    pub host: Host<'a>,
    rotations: Vec<rotation::Widest>,
    random: fastrand::Rng,
}

/// What follows an instruction.
pub(crate) enum Flow {
    /// It is done, and this one is next.
    Continue(u32),
    /// It is not done, and needs the scheduler.
    Wait(Request),
}

/// What a process needs of the scheduler.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Request {
    /// Its time slice is over.
    Yield,
    Halt,
    /// It wants a byte, and no input is buffered.
    Input,
    Spawn {
        register: Reg,
        value: Value,
    },
    Accept {
        ipv6: bool,
    },
    Connect {
        address: std::net::IpAddr,
    },
    /// The outbox is full.
    Send,
    /// The inbox is empty.
    Receive {
        dst: Reg,
    },
    Disconnect,
}

impl<'a> Machine<'a> {
    pub fn new(program: &'a Verified, host: Host<'a>, settings: &Settings) -> Result<Self, Stop> {
        let module = program.module();
        let declarations = &module.declarations;
        let mut memory = Memory::new(settings.max_memory);
        let layout = Layout::of(declarations.cells);
        let new_tape = |(&shape, &window)| Tape::new(shape, window, layout, &mut memory);
        let mut tapes: Vec<Tape> = declarations
            .tapes
            .iter()
            .zip(program.windows())
            .map(new_tape)
            .collect::<Result<_, _>>()?;
        Ok(Self {
            module,
            registers: Registers::new(declarations, &mut memory)?,
            stack: Stack::default(),
            first_tape: tapes.as_mut_ptr(),
            tapes,
            has_restless_ring: false,
            first_slot: 0,
            inbox: ReadBuffer::default(),
            outbox: WriteBuffer::new(0),
            fuel: Fuel::new(settings.fuel),
            memory,
            counters: Counters::new(declarations, settings.profile),
            host,
            rotations: declarations.rotations.iter().map(rotation::Widest::of).collect(),
            random: settings.seed.map_or_else(fastrand::Rng::new, fastrand::Rng::with_seed),
        })
    }

    /// What an operand is worth.
    #[inline]
    pub fn value(&self, value: Value) -> Int<'_> {
        self.registers.get(value, &self.module.declarations.constants)
    }
}
