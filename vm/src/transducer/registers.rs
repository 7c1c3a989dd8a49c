//! Which registers the transducer may leave out of its states.
//!
//! A state must hold all that the code after it depends on. Two kinds of register keep that small.
//! A *local* is written in each basic block before it is read there, so a short look ahead tells
//! whether it is live. A *latch* is only ever given one constant, so once it holds that it is a
//! constant itself. Code that uses any other register is left to the engines.

use crate::bytecode::{Effects, Instr, Module, Reg, Value};

/// Only this many registers, from the first, can be locals. A set of them is a `u64`.
pub const LOCALS: usize = 64;
/// How many instructions are searched for the reads of a local.
const MAX_LOOK_AHEAD: usize = 4096;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Writes {
    None,
    Only(i32),
    Various,
}

pub struct Roles {
    locals: u64,
    writes: Vec<Writes>,
    /// Whether each instruction is the target of a jump.
    is_target: Vec<bool>,
}

impl Roles {
    /// `None` if registers can be used other than as operands, or belong to several processes.
    pub fn of(module: &Module) -> Option<Self> {
        let Module { code, tables, declarations } = module;
        let mut is_target = vec![false; code.len()];
        let targets = code.iter().filter_map(Instr::target).chain(tables.iter().flatten().copied());
        targets.for_each(|target| is_target[target.index()] = true);

        let mut writes = vec![Writes::None; declarations.registers as usize];
        let (mut locals, mut written) = (u64::MAX, 0);
        for (instr, &is_target) in code.iter().zip(&is_target) {
            written = if is_target { 0 } else { written };
            locals &= written | !reads(*instr);
            if let Some(dst) = instr.destination() {
                written |= bit(dst);
                let write = match *instr {
                    Instr::Copy { src: Value::Small(number), .. } => Writes::Only(number),
                    _ => Writes::Various,
                };
                let known = &mut writes[dst.index()];
                *known =
                    if [Writes::None, write].contains(known) { write } else { Writes::Various };
            }
            // A stop point is only a pause, and no transition passes one.
            let is_pause = matches!(instr, Instr::StopPoint { .. });
            if instr.has(Effects::READS_REGISTERS | Effects::PROCESS) && !is_pause {
                return None;
            }
            written = if instr.ends_block() { 0 } else { written };
        }
        Some(Self { locals, writes, is_target })
    }

    pub fn is_local(&self, register: Reg) -> bool {
        self.locals & bit(register) != 0
    }

    /// The constant of a latch.
    pub fn latch(&self, register: Reg) -> Option<i32> {
        if let Writes::Only(number) = self.writes[register.index()] { Some(number) } else { None }
    }

    /// The locals that are live before the instruction at `pc`, unless its block is too long.
    pub fn live_at(&self, code: &[Instr], pc: u32) -> Option<u64> {
        let (mut live, mut written) = (0, 0);
        for (pc, instr) in code.iter().enumerate().skip(pc as usize).take(MAX_LOOK_AHEAD) {
            live |= reads(*instr) & !written;
            written |= instr.destination().map_or(0, bit);
            // Verified code ends with a jump or a halt, so any other instruction has a next.
            if instr.ends_block() || self.is_target[pc + 1] {
                return Some(live & self.locals);
            }
        }
        None
    }
}

/// The registers of a set of locals, in order.
pub fn members(mut set: u64) -> impl Iterator<Item = Reg> {
    std::iter::from_fn(move || {
        let lowest = (set != 0).then(|| Reg(set.trailing_zeros()))?;
        set &= set - 1;
        Some(lowest)
    })
}

fn bit(register: Reg) -> u64 {
    1u64.unbounded_shl(register.0)
}

fn reads(instr: Instr) -> u64 {
    let mut set = 0;
    instr.for_each_register_read(|register| set |= bit(register));
    set
}
