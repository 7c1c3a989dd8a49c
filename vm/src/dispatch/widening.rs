//! Gives an instruction its [wide form](WideForm) once it keeps leaving because
//! its integers are not small.

use rustc_hash::FxHashMap;

use super::Dispatcher;
use super::control::{Back, Far, Take};
use super::cpu::{Cpu, Exit};
use super::slot::{Single, Slot};
use crate::bytecode::{Instr, Target};
use crate::machine::{Machine, WideForm, WideOutcome};

/// An instruction is widened when it leaves this many times within `WINDOW` units of fuel. The wide
/// form is several times slower on small integers, so a rare overflow is better left to `step`.
const MISSES: u32 = 4;
const WINDOW: i64 = 256;

/// What is known of each instruction that has outgrown words.
pub(super) type Widths = FxHashMap<u32, Width>;

pub(super) enum Width {
    /// It has left `misses` times since the fuel stood at `since`.
    Narrow {
        misses: u32,
        since: i64,
    },
    Wide,
}

impl Dispatcher {
    /// Notes that the instruction at `pc` has outgrown words, and gives whether it is wide now.
    pub fn note_outgrown(&mut self, pc: u32, machine: &Machine) -> bool {
        let fuel = machine.fuel.left();
        let width = self.widths.entry(pc).or_insert(Width::Narrow { misses: 0, since: fuel });
        *width = match *width {
            Width::Wide => return true,
            Width::Narrow { since, .. } if since - fuel > WINDOW => {
                Width::Narrow { misses: 1, since: fuel }
            }
            Width::Narrow { misses, since } if misses + 1 < MISSES => {
                Width::Narrow { misses: misses + 1, since }
            }
            Width::Narrow { .. } => Width::Wide,
        };
        let is_wide = matches!(width, Width::Wide);
        if is_wide && let Some(form) = machine.module.code[pc as usize].wide_form() {
            self.replace_slot(pc, Slot::new(Wide { form, pc }));
        }
        is_wide
    }

    pub fn is_wide(&self, pc: u32) -> bool {
        matches!(self.widths.get(&pc), Some(Width::Wide))
    }
}

/// The one handler of every wide instruction. No superinstruction takes in such a one, so its slot
/// can be replaced.
#[derive(Clone, Copy)]
struct Wide {
    form: WideForm,
    pc: u32,
}

impl Single for Wide {
    #[inline(always)]
    unsafe fn run(self, mut cpu: Cpu) -> Exit {
        let pc = self.pc;
        cpu.save_fuel();
        // SAFETY: a wide form changes the machine only as its instruction does.
        let outcome = (self.form)(unsafe { cpu.lend_machine() }, pc.into());
        cpu.restore_fuel();
        if outcome == WideOutcome::Done {
            cpu.advance(1);
            // SAFETY: the instruction falls through, and verified code never ends with such a one.
            return unsafe { cpu.dispatch() };
        }
        let module = cpu.module();
        match module.code[pc as usize] {
            Instr::Branch { target: Target(target), .. }
                if outcome == WideOutcome::Holds && !module.counts_jump_at(pc) =>
            {
                let slot = cpu.ip.wrapping_offset(target as isize - pc as isize);
                // SAFETY: the verifier has seen that the target exists.
                unsafe {
                    if target <= pc {
                        Back::<false>::take(cpu, 0, slot)
                    } else {
                        Far::<false>::take(cpu, 0, slot)
                    }
                }
            }
            _ => cpu.leave(),
        }
    }
}
