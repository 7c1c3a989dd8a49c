//! The machine's state in words: for faults and traces.

use super::Machine;
use crate::bytecode::{Piece, Reg, TemplateId, Value};
use crate::stop::{Fault, FaultKind, State, Stop};

/// How many stack values or cells are shown.
const SHOWN: usize = 8;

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
            _ => {
                let registers = (0..self.module.declarations.registers).map(Reg);
                let values = registers.map(|register| (register, self.value(register.into())));
                State::Registers(
                    values
                        .filter(|(_, value)| !value.is_zero())
                        .map(|(name, value)| (name, value.brief()))
                        .collect(),
                )
            }
        };
        Stop::Fault(Box::new(Fault { kind, state }))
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
