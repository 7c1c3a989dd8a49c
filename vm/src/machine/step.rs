//! The whole meaning of every instruction, one at a time and with every check.

use std::net::{IpAddr, Ipv4Addr, Ipv6Addr};

use super::arithmetic::Cost;
use super::output::{write_character, write_low_byte};
use super::{Flow, Fuel, Int, Machine, Memory, Request, Tape, Word};
use crate::bytecode::{Cell, Counter, Instr, Reg, Side, TableId, TapeId, Target, Value};
use crate::observation::Jump;
use crate::stop::{FaultKind, Limit, Stop};

impl Machine {
    /// Carries out the instruction at `pc`.
    pub fn step(&mut self, pc: u32) -> Result<Flow, Stop> {
        let wait = |request| Ok(Flow::Wait(request));
        match self.module.code[pc as usize] {
            Instr::Halt {} => return wait(Request::Halt),
            Instr::Jump { target } => return self.jump(pc, 0, target),
            Instr::Branch { a, relation, b, target } => {
                if relation.holds(self.value(a).compare(self.value(b))) {
                    return self.jump(pc, 0, target);
                }
            }
            Instr::BranchZero { cell, target } if self.cell(cell) == 0 => {
                return self.jump(pc, 0, target);
            }
            Instr::BranchNonZero { cell, target } if self.cell(cell) != 0 => {
                return self.jump(pc, 0, target);
            }
            Instr::BranchZero { .. } | Instr::BranchNonZero { .. } => {}
            Instr::Switch { index, table } => return self.switch(pc, index, table),

            instr @ (Instr::Copy { dst, .. }
            | Instr::Compute { dst, .. }
            | Instr::MultiplyModulo { dst, .. }
            | Instr::PowerModulo { dst, .. }) => self.compute(pc, dst, &instr)?,
            Instr::Compare { dst, a, relation, b } => {
                self.registers
                    .set_small(dst, relation.holds(self.value(a).compare(self.value(b))).into());
            }

            Instr::Push { value } => self.push(value, Side::High)?,
            Instr::PushBottom { value } => self.push(value, Side::Low)?,
            Instr::Pop { dst } if self.stack.len() > 0 => self.pop(dst)?,
            Instr::PopUnder { dst, .. } if self.stack.len() > 0 => self.pop(dst)?,
            Instr::Pop { .. } => {
                return Err(self.fault(FaultKind::StackUnderflow { holding_one: false }));
            }
            Instr::PopUnder { held, .. } => return Err(self.underflow_holding(held)),
            Instr::Shuffle {} => {
                self.fuel.burn(self.stack.len() / Fuel::VALUES_PER_UNIT)?;
                self.stack.shuffle(&mut self.random, &mut self.memory)?;
            }
            Instr::Rotate { rotation } => self.rotate(rotation)?,
            Instr::Transduce {} => {}

            Instr::Move { tape, by } => self.move_head(tape, by)?,
            Instr::Scan { cell, stride } => return self.scan(pc, cell, stride, None),
            Instr::Check { tape, side, offset } => self.check(tape, side, offset)?,
            Instr::CheckIf { guard, .. } if self.cell(guard) == 0 => {}
            Instr::CheckIf { tape, side, offset, .. } => self.check(tape, side, offset)?,
            Instr::Set { cell, value } => self.set_cell(cell, value)?,
            Instr::Add { cell, amount } => self.add_to_cell(cell, amount)?,
            Instr::SetScaled { dst, src, factor } => {
                self.set_cell(dst, self.scaled(src, factor))?
            }
            Instr::AddScaled { dst, src, factor } => {
                self.add_to_cell(dst, self.scaled(src, factor))?
            }
            Instr::AddProduct { dst, a, b, factor } => {
                self.add_to_cell(dst, self.scaled(a, self.scaled(b, factor.into())))?;
            }
            Instr::SaturatingAdd { cell, side, amount } => {
                self.saturating_add(cell, side, amount)?
            }
            Instr::SaturatingAddScaled { dst, side, src, factor } => {
                self.saturating_add(
                    dst,
                    side,
                    factor.saturating_mul(self.cell(src).unsigned_abs() as u64),
                )?;
            }
            Instr::Drain { cell, side } if side.leads_to_zero(self.cell(cell)) => {
                self.set_cell(cell, 0)?
            }
            Instr::Drain { .. } => return self.jump(pc, 0, Target(pc)),
            Instr::Load { dst, cell } => match i64::try_from(self.cell(cell)) {
                Ok(number) => self.registers.set(dst, Int::Small(number), &mut self.memory)?,
                Err(_) => {
                    self.registers.set(dst, Int::of(&self.cell(cell).into()), &mut self.memory)?
                }
            },
            Instr::Store { cell, value } => {
                self.set_cell(cell, self.value(value).low_bits() as i64)?
            }

            Instr::Read { dst } => match self.read() {
                Some(byte) => self.registers.set_small(dst, byte),
                None => return wait(Request::Input),
            },
            Instr::Write { value } => self.output.append(&[self.value(value).low_bits() as u8]),
            Instr::WriteDecimal { value } => self.write_decimal(pc, value)?,
            Instr::WriteCells { cell } => return self.write_cells(pc, cell, write_low_byte),
            Instr::ReadCharacter { dst } => match self.read_character() {
                Some(character) => self.registers.set_small(dst, character),
                None => return wait(Request::Input),
            },
            Instr::WriteCharacter { value } => match self.value(value) {
                Int::Small(number) => write_character(&mut self.output, number.into()),
                _ => write_character(&mut self.output, -1),
            },
            Instr::WriteCharacters { cell } => {
                return self.write_cells(pc, cell, write_character);
            }
            Instr::WriteTemplate { template } => return self.write_template(pc, template),

            Instr::Spawn { register, value } => return wait(Request::Spawn { register, value }),
            Instr::Accept { ipv6 } => {
                return wait(Request::Accept { ipv6: !self.value(ipv6).is_zero() });
            }
            Instr::Connect { ipv6, address } => {
                return wait(Request::Connect { address: self.address(ipv6, address) });
            }
            Instr::Send { value } => {
                if self.outbox.push(self.value(value).low_bits() as u8).is_none() {
                    return wait(Request::Send);
                }
            }
            Instr::Receive { dst } => match self.inbox.next() {
                Some(byte) => self.registers.set_small(dst, byte.into()),
                None => return wait(Request::Receive { dst }),
            },
            Instr::Disconnect {} => return wait(Request::Disconnect),

            Instr::Count { counter, amount } => {
                self.counters
                    .add(counter, self.registers.get(amount, &self.module.declarations.constants));
            }
            Instr::CountCell { counter, cell, factor } => {
                self.count_low_bits(counter, self.scaled(cell, factor))
            }
            Instr::CountScan { counter, cell, stride } => {
                return self.scan(pc, cell, stride, Some(counter));
            }
            Instr::Trace { template } => return wait(Request::Trace { template }),
            Instr::StopPoint { .. } => {}
        }
        Ok(Flow::Continue(pc + 1))
    }

    /// Takes the jump at `pc`. `entry` is its place in a jump table, if it has one.
    fn jump(&mut self, pc: u32, entry: u32, target: Target) -> Result<Flow, Stop> {
        self.fuel.burn(self.module.jump_burns_fuel(pc, target).into())?;
        if self.module.counts_jump_at(pc) {
            self.counters.count_edge(Jump { from: pc, entry });
        }
        Ok(Flow::Continue(target.0))
    }

    fn switch(&mut self, pc: u32, index: Value, table: TableId) -> Result<Flow, Stop> {
        let (index, table) = (self.value(index), &self.module.tables[table.index()]);
        if let Int::Small(index) = index
            && let Ok(entry) = u32::try_from(index)
            && let Some(&target) = table.get(entry as usize)
        {
            return self.jump(pc, entry, target);
        }
        Err(self.fault(FaultKind::NoSuchEntry { index: index.brief(), entries: table.len() }))
    }

    pub(super) fn push(&mut self, value: Value, end: Side) -> Result<(), Stop> {
        self.stack.make_room(&mut self.memory)?;
        let word = match self.value(value) {
            Int::Small(number) => Word(number << 1),
            number => {
                self.pay(Cost::of_copy(number))?;
                let number = self.registers.get(value, &self.module.declarations.constants);
                self.stack.adopt(number, &mut self.memory)
            }
        };
        self.stack.push(word, end);
        Ok(())
    }

    pub(super) fn pop(&mut self, dst: Reg) -> Result<(), Stop> {
        let word = self.stack.pop(&mut self.memory);
        if word.is_small() {
            return Ok(self.registers.set(dst, Int::Small(word.payload()), &mut self.memory)?);
        }
        self.registers.extend(&mut self.memory)?;
        let storage = self.stack.disown(word, &mut self.memory);
        match Int::of(storage).to_double() {
            Some(number) => self.registers.set_double(dst, number),
            None => self.registers.put(dst, std::mem::take(storage).into(), &mut self.memory),
        }
        Ok(())
    }

    fn move_head(&mut self, tape: TapeId, distance: i64) -> Result<(), Stop> {
        self.change_tape(tape, |tape, memory| tape.move_by(distance, memory))
    }

    /// Makes a change for which a tape may have to grow.
    fn change_tape(
        &mut self,
        tape: TapeId,
        change: impl Fn(&mut Tape, &mut Memory) -> Result<(), Limit>,
    ) -> Result<(), Stop> {
        let Self { tapes, memory, has_narrowed, .. } = self;
        Ok(Tape::reclaiming(tapes, tape.index(), memory, has_narrowed, change)?)
    }

    fn cell(&self, cell: Cell) -> i128 {
        self.tapes[cell.tape.index()].get(cell.offset)
    }

    fn scaled(&self, cell: Cell, factor: i64) -> i64 {
        factor.wrapping_mul(self.cell(cell) as i64)
    }

    fn set_cell(&mut self, cell: Cell, bits: i64) -> Result<(), Stop> {
        self.change_tape(cell.tape, |tape, memory| tape.set(cell.offset, bits, memory))
    }

    fn add_to_cell(&mut self, cell: Cell, amount: i64) -> Result<(), Stop> {
        self.set_cell(cell, amount.wrapping_add(self.cell(cell) as i64))
    }

    fn saturating_add(&mut self, cell: Cell, side: Side, amount: u64) -> Result<(), Stop> {
        let sum = self.module.declarations.cells.saturating_add(self.cell(cell), side, amount);
        self.set_cell(cell, sum as i64)
    }

    fn count_low_bits(&mut self, counter: Counter, bits: i64) {
        let amount = bits as u64 & self.module.declarations.cells.mask();
        self.counters.add(counter, Int::of(&amount.into()));
    }

    fn check(&self, tape: TapeId, side: Side, offset: i64) -> Result<(), Stop> {
        if self.tapes[tape.index()].lies_past(side, offset) {
            return Err(self.fault(FaultKind::OffTape { tape, side }));
        }
        Ok(())
    }

    fn scan(
        &mut self,
        pc: u32,
        cell: Cell,
        stride: i32,
        counter: Option<Counter>,
    ) -> Result<Flow, Stop> {
        let distance = self.tapes[cell.tape.index()].distance_to_zero(cell.offset.into(), stride);
        self.move_head(cell.tape, distance)?;
        if let Some(counter) = counter {
            self.counters.add(counter, Int::Small(distance / i64::from(stride)));
        }
        if self.cell(cell) == 0 {
            return Ok(Flow::Continue(pc + 1));
        }
        // The search stopped at the seam of a ring, which has now turned, so it goes on from there.
        self.jump(pc, 0, Target(pc))
    }

    fn address(&self, ipv6: Value, address: Value) -> IpAddr {
        let bits = self.value(address).low_bits();
        if self.value(ipv6).is_zero() {
            Ipv4Addr::from(bits as u32).into()
        } else {
            Ipv6Addr::from(bits).into()
        }
    }
}
