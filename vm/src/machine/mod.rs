//! The machine's state, and the plain meaning of each instruction.

mod alarm;
mod arithmetic;
mod budget;
mod buffer;
mod counters;
mod describe;
mod exposed;
mod input;
mod integer;
mod loops;
mod output;
mod registers;
mod rotation;
pub(crate) mod scan;
mod stack;
mod step;
mod tape;
mod transplant;
mod visits;
mod wide;

use std::sync::Arc;

pub(crate) use alarm::Alarm;
pub(crate) use budget::{Fuel, Memory};
pub(crate) use buffer::{ReadBuffer, WriteBuffer};
pub(crate) use counters::Counters;
pub(crate) use exposed::Exposed;
pub(crate) use integer::{Big, Double, Int, Word, divide_two_limbs};
pub use loops::is_round_trip;
pub(crate) use loops::{BulkLoop, Method};
pub(crate) use registers::{Extension, Registers};
pub(crate) use stack::{Observer, Stack};
pub(crate) use tape::{Layout, Storage, Tape};
pub(crate) use visits::Visits;
pub(crate) use wide::{WideForm, WideOutcome};

use crate::bytecode::{Instr, Module, OperandMut, Reg, TemplateId, Value, Verified};
use crate::settings::Settings;
use crate::stop::Limit;

/// How many bytes of output are gathered before the run offers them.
const OUTPUT_BUFFER: usize = 1 << 14;

/// Everything that instructions read and change.
#[derive(Clone)]
pub(crate) struct Machine {
    pub module: Arc<Module>,
    /// The current process's registers.
    pub registers: Registers,
    pub stack: Stack,
    pub tapes: Exposed<Tape>,
    /// Whether a tape's window has become narrower since the engines were loaded. They rely on the
    /// windows, so they must not run until they are loaded again.
    pub has_narrowed: bool,
    /// Input that has arrived and is unread.
    pub input: ReadBuffer,
    /// Whether nothing will follow what is in `input`.
    pub has_input_ended: bool,
    /// Whether a read has met the end of input.
    has_read_past_end: bool,
    /// Output that has not been taken yet.
    pub output: WriteBuffer,
    /// Bytes that the scheduler has made ready for `Receive`.
    pub inbox: ReadBuffer,
    /// Room that the scheduler has made ready for `Send`.
    pub outbox: WriteBuffer,
    pub fuel: Fuel,
    pub memory: Memory,
    pub counters: Counters,
    pub visits: Visits,
    pub alarm: Alarm,
    /// The address of the dispatch loop's first slot, from which a handler can tell where it is.
    pub first_slot: usize,
    pub bulk_loops: Vec<BulkLoop>,
    /// How many pieces or cells an [unfinished](Flow::Unfinished) instruction has written.
    progress: usize,

    random: fastrand::Rng,
    buffers: arithmetic::Buffers,
}

/// What follows a step.
pub(crate) enum Flow {
    /// The instruction is done, and this one is next.
    Continue(u32),
    /// It has written part of a long output. It must be stepped again before anything else runs.
    Unfinished,
    /// It is not done, and needs the scheduler.
    Wait(Request),
}

/// What a process needs of the scheduler.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Request {
    Halt,
    /// It wants a byte, and no input is buffered.
    Input,
    Trace {
        template: TemplateId,
    },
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

impl Machine {
    pub fn new(program: &Verified, settings: &Settings) -> Result<Self, Limit> {
        let declarations = &program.module().declarations;
        // The first process's overhead depends on the program alone, as the size of the code does.
        let mut memory =
            Memory::new(settings.max_memory.saturating_add(Registers::overhead(declarations)));
        let layout = Layout::of(declarations.cells);
        // The registers come first, since the tapes make do with the memory that is left.
        let registers = Registers::new(declarations, &mut memory)?;
        let tapes = Tape::all(&declarations.tapes, program.windows(), layout, &mut memory)?;

        Ok(Self {
            module: program.shared_module(),
            tapes: tapes.into(),
            has_narrowed: false,
            registers,
            stack: Stack::default(),
            input: ReadBuffer::default(),
            has_input_ended: false,
            has_read_past_end: false,
            output: WriteBuffer::new(OUTPUT_BUFFER),
            inbox: ReadBuffer::default(),
            outbox: WriteBuffer::new(0),
            fuel: Fuel::new(settings.fuel),
            memory,
            counters: Counters::new(declarations),
            bulk_loops: BulkLoop::all(program.module()),
            visits: Visits::new(program.module().code.len()),
            alarm: Alarm::default(),
            first_slot: 0,
            progress: 0,

            random: settings.seed.map_or_else(fastrand::Rng::new, fastrand::Rng::with_seed),
            buffers: Default::default(),
        })
    }

    /// Whether each cell that an instruction names is in its window, as the engines require.
    pub fn is_in_windows(&self, mut instr: Instr) -> bool {
        let mut is_inside = true;
        instr.visit_operands(|operand| {
            if let OperandMut::Cell(cell) = operand {
                is_inside &= self.tapes[cell.tape.index()].has_in_window(cell.offset);
            }
        });
        is_inside
    }

    /// What an operand is worth.
    #[inline(always)]
    pub fn value(&self, value: Value) -> Int<'_> {
        self.registers.get(value, &self.module.declarations.constants)
    }
}
