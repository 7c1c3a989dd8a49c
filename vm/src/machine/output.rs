//! Instructions that can write any amount. Each step writes one part, so that the run can hand
//! over its output in between, and the buffer stays small.

use std::sync::Arc;

use super::arithmetic::Cost;
use super::integer::Room;
use super::{Flow, Fuel, Int, Machine, WriteBuffer};
use crate::bytecode::{Cell, Piece, TemplateId, Value};
use crate::stop::Stop;

const CELLS_PER_STEP: usize = 4096;

impl Machine {
    pub(super) fn write_decimal(&mut self, pc: u32, value: Value) -> Result<(), Stop> {
        let room = match self.value(value) {
            big @ Int::Big(..) => {
                let cost = Cost::of_decimal(big);
                self.reclaim_for(pc, cost);
                self.pay(cost)?
            }
            _ => Room::UNLIMITED,
        };
        self.output.append(self.value(value).decimal_within(room).as_bytes());
        Ok(())
    }

    pub(super) fn write_template(&mut self, pc: u32, template: TemplateId) -> Result<Flow, Stop> {
        let module = Arc::clone(&self.module);
        let pieces = &module.declarations.templates[template.index()];
        match pieces.get(self.progress) {
            None => {}
            Some(Piece::Text(text)) => self.output.append(text.as_bytes()),
            Some(&Piece::Register(register)) => self.write_decimal(pc, register.into())?,
            Some(piece) => self.output.append(self.describe_piece(piece).as_bytes()),
        }
        self.progress += 1;
        Ok(if self.progress < pieces.len() { Flow::Unfinished } else { self.finish_writing(pc) })
    }

    pub(super) fn write_cells(
        &mut self,
        pc: u32,
        cell: Cell,
        write: fn(&mut WriteBuffer, i128),
    ) -> Result<Flow, Stop> {
        let start = self.progress;
        let values = self.tapes[cell.tape.index()].rightwards(cell.offset, start);
        for value in values.take(CELLS_PER_STEP).take_while(|&value| value != 0) {
            self.progress += 1;
            self.fuel.burn((self.progress as u64).is_multiple_of(Fuel::VALUES_PER_UNIT).into())?;
            write(&mut self.output, value);
        }
        let may_be_more = self.progress == start + CELLS_PER_STEP;
        Ok(if may_be_more { Flow::Unfinished } else { self.finish_writing(pc) })
    }

    fn finish_writing(&mut self, pc: u32) -> Flow {
        self.progress = 0;
        Flow::Continue(pc + 1)
    }
}

pub(super) fn write_low_byte(output: &mut WriteBuffer, value: i128) {
    output.append(&[value as u8]);
}

pub(super) fn write_character(output: &mut WriteBuffer, number: i128) {
    let character = u32::try_from(number).ok().and_then(char::from_u32);
    let character = character.unwrap_or(char::REPLACEMENT_CHARACTER);
    output.append(character.encode_utf8(&mut [0; 4]).as_bytes());
}
