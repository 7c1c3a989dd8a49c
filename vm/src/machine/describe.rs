//! The machine's state in words: for faults, snapshots and traces.

use super::{Int, Machine, Registers, Tape};
use crate::bytecode::{Cell, Effects, Instr, OperandMut, Piece, Reg, TemplateId, Value};
use crate::snapshot::{Detail, Snapshot, TapeSnapshot};
use crate::stop::{Fault, FaultKind, State, Stop};

/// How many stack values or cells are shown.
const SHOWN: usize = 8;
/// Even a full snapshot gives only the size of a number with more bits than this.
const MAX_FULL_BITS: u64 = 1 << 16;

impl Machine {
    /// A run-time error, with the part of the state that explains it.
    pub fn fault(&self, kind: FaultKind) -> Stop {
        let state = match kind {
            FaultKind::StackUnderflow { .. } | FaultKind::NoSuchEntry { .. } => {
                State::Stack { depth: self.stack.len(), top: self.stack_top() }
            }
            FaultKind::OffTape { tape, side } => {
                let (first, values) = self.tapes[tape.index()].cells_at_end(side, SHOWN as i64);
                State::Cells { tape, first, values }
            }
            _ => State::Registers(self.registers_in_use(&self.registers, Detail::Brief)),
        };
        Stop::Fault(Box::new(Fault { kind, state }))
    }

    /// The state of the process that has these registers and stands at `instruction`.
    pub fn snapshot(&self, instruction: u32, registers: &Registers, detail: Detail) -> Snapshot {
        let instr = self.module.code[instruction as usize];
        let tested = match instr {
            Instr::BranchNonZero { cell, target } if target.0 <= instruction => Some(cell),
            Instr::Scan { cell, .. } | Instr::CountScan { cell, .. } => Some(cell),
            _ => None,
        };
        // At a barrier, every head is where the source has it.
        let is_exact = instr.is_barrier() || instr == Instr::Halt {};
        let recent = if is_exact { Vec::new() } else { self.recent_cells(instruction) };
        let tapes = self.tapes.iter().enumerate().map(|(id, tape)| {
            let is_on_tape = |cell: &Cell| cell.tape.index() == id;
            let tested = tested.filter(is_on_tape);
            let middle = tested.or_else(|| recent.iter().copied().find(is_on_tape));
            let state = snapshot_of_tape(tape, middle.map_or(0, |cell| cell.offset), detail);
            TapeSnapshot { is_head_tested: tested.is_some(), ..state }
        });
        let shown = if detail == Detail::Full { Detail::MAX_VALUES } else { SHOWN };
        let mut stack: Vec<_> =
            self.stack.downwards().take(shown).map(|value| decimal(value, detail)).collect();
        stack.reverse();
        Snapshot {
            instruction,
            registers: self.registers_in_use(registers, detail),
            depth: self.stack.len(),
            stack,
            jump_index: match instr {
                Instr::Switch { index, .. } => {
                    Some(decimal(registers.get(index, &self.module.declarations.constants), detail))
                }
                _ => None,
            },
            tapes: tapes.collect(),
            has_read_past_end: self.has_read_past_end,
            ..Snapshot::default()
        }
    }

    /// The cells that the code up to `instruction` names, latest first, since a head last moved.
    /// Optimised code defers moves, so these say better than the heads where the program is at work.
    fn recent_cells(&self, instruction: u32) -> Vec<Cell> {
        const SEARCHED: usize = 32;
        let mut cells = Vec::new();
        let earlier = self.module.code[..instruction as usize].iter().rev().take(SEARCHED);
        for &(mut instr) in earlier.take_while(|instr| !instr.has(Effects::MOVES_HEAD)) {
            instr.visit_operands(|operand| {
                if let OperandMut::Cell(cell) = operand {
                    cells.push(*cell);
                }
            });
        }
        cells
    }

    fn registers_in_use(&self, registers: &Registers, detail: Detail) -> Vec<(Reg, String)> {
        let declarations = &self.module.declarations;
        (0..declarations.registers)
            .map(|number| (Reg(number), registers.get(Reg(number).into(), &declarations.constants)))
            .filter(|(_, value)| !value.is_zero())
            .map(|(register, value)| (register, decimal(value, detail)))
            .collect()
    }

    /// The fault of a `PopUnder`.
    pub(super) fn underflow_holding(&self, held: Value) -> Stop {
        Stop::Fault(Box::new(Fault {
            kind: FaultKind::StackUnderflow { holding_one: true },
            state: State::Stack { depth: 1, top: vec![self.value(held).brief()] },
        }))
    }

    fn stack_top(&self) -> Vec<String> {
        let mut top: Vec<String> =
            self.stack.downwards().take(SHOWN).map(|value| value.brief()).collect();
        top.reverse();
        top
    }

    /// The text of a `Trace`.
    pub fn describe_template(&self, template: TemplateId) -> String {
        let pieces = &self.module.declarations.templates[template.index()];
        pieces.iter().map(|piece| self.describe_piece(piece)).collect()
    }

    /// A piece as a person reads it, with long numbers cut short.
    pub(super) fn describe_piece(&self, piece: &Piece) -> String {
        match *piece {
            Piece::Text(ref text) => text.clone(),
            Piece::Register(register) => self.value(register.into()).brief(),
            Piece::Cell(cell) => self.tapes[cell.tape.index()].get(cell.offset).to_string(),
            Piece::Place(cell) => self.tapes[cell.tape.index()].place(cell.offset).to_string(),
            Piece::StackTop => {
                let deeper = if self.stack.len() > SHOWN as u64 { "… " } else { "" };
                format!("[{deeper}{}]", self.stack_top().join(" "))
            }
        }
    }
}

fn decimal(value: Int<'_>, detail: Detail) -> String {
    if detail == Detail::Full && value.bits() <= MAX_FULL_BITS {
        value.decimal()
    } else {
        value.brief()
    }
}

/// Takes the head to be `offset` from where the machine has it.
fn snapshot_of_tape(tape: &Tape, offset: i32, detail: Detail) -> TapeSnapshot {
    let head = tape.place(offset);
    let mut cells: Vec<_> = match detail {
        Detail::Brief => tape.cells_around(head, SHOWN as i128 / 2).collect(),
        Detail::Full => {
            let in_use = tape.cells_in_use().take(Detail::MAX_VALUES);
            in_use.chain(tape.cells_around(head, 0)).collect()
        }
    };
    cells.sort_unstable();
    cells.dedup();
    TapeSnapshot { head, is_head_tested: false, cells }
}
