//! One stay in the transducer: from the machine's state, along transitions, and back.

use super::batch::{BATCH, BatchBuffer};
use super::ends::Ends;
use super::table::{State, Table};
use super::transition::{Kind, Lane, StateId};
use super::walk::{Configuration, Emitted, MAX_HELD, Refusal, Sink, Source, Walker};
use crate::bytecode::Side;
use crate::machine::{Int, Machine, Stack, Word};
use crate::stop::Limit;

/// About how many values a session may take or emit one by one, so that a safepoint is never far off.
const MAX_EFFORT: u64 = 1 << 17;
/// What a session costs, and each round of it, in instructions of the dispatch loop.
const SESSION_COST: i64 = 64;
const ROUND_COST: i64 = 16;
/// A session ends once it has lost this much, and can save up no more against later losses.
const MAX_BALANCE: i64 = 512;
/// After this many reads in a row that each lead to a pop, a small stack is taken into the state.
const ALTERNATIONS: u32 = 4;

pub struct Session<'a> {
    machine: &'a mut Machine,
    walker: &'a mut Walker,
    table: &'a mut Table,
    ends: &'a mut Ends,
    state: StateId,
    /// The fuel that it may still burn.
    fuel: u64,
    /// Whether each transition must be accounted for, in fuel or in a profile.
    is_accounted: bool,
    /// Its work so far, as [`MAX_EFFORT`] counts it.
    effort: u64,
    /// The instructions that it has saved, less its costs.
    balance: i64,
    /// Whether the balance has ever been positive.
    has_paid: bool,
    /// How many rounds on the input in a row have taken one value, and gone on to a pop.
    alternations: u32,
}

impl<'a> Session<'a> {
    /// Finds the state that the machine is in, if `pc` is at a pop or a read.
    pub fn start(
        machine: &'a mut Machine,
        walker: &'a mut Walker,
        table: &'a mut Table,
        ends: &'a mut Ends,
        pc: u32,
    ) -> Option<Self> {
        let small = |register| Some(machine.registers.word(register)).filter(|it| it.is_small());
        let start = walker.configuration(machine, pc, |it| small(it).map(Word::payload))?;
        Some(Self {
            state: table.state_for(start, machine.counters.is_profiling)?,
            is_accounted: machine.counters.is_profiling,
            machine,
            walker,
            table,
            ends,
            fuel: u64::MAX,
            effort: 0,
            balance: -SESSION_COST,
            has_paid: false,
            alternations: 0,
        })
    }

    /// Takes transitions while it can, and gives whether that saved time.
    pub fn run(mut self, pc: &mut u32, fuel: Option<u64>) -> Result<bool, Limit> {
        if let Some(fuel) = fuel {
            (self.fuel, self.is_accounted) = (fuel, true);
        }
        let followed = self.follow();
        let (machine, end) = (self.machine, &self.table.state(self.state).configuration);
        // Even if memory ran out, a profile's counts must lead to where the run ends.
        *pc = end.pc;
        machine.fuel.burn(fuel.map_or(0, |fuel| fuel - self.fuel))?;
        followed?;
        self.ends.store_top(machine)?;
        self.ends.store_bottom(machine)?;
        for &(register, number) in &end.live {
            machine.registers.set(register, Int::Small(number), &mut machine.memory)?;
        }
        for &number in &end.held {
            machine.stack.make_room(&mut machine.memory)?;
            machine.stack.push(Word(number << 1), Side::High);
        }
        Ok(self.has_paid)
    }

    fn follow(&mut self) -> Result<(), Limit> {
        self.take_wide_value()?;
        let mut buffer = [0; size_of::<BatchBuffer>()];
        while self.effort < MAX_EFFORT && self.balance > -MAX_BALANCE {
            let reads = self.source() == Source::Input;
            if reads && self.alternations >= ALTERNATIONS {
                self.alternations = 0;
                self.hold_whole_stack()?;
            }
            let from = self.state;
            let taken = self.round(&mut buffer)?;
            if reads {
                let alternates = taken == 1 && self.source() == Source::Stack;
                self.alternations = if alternates { self.alternations + 1 } else { 0 };
            }
            let saved = taken.min(MAX_EFFORT) as i64 * i64::from(self.table.state(from).saving);
            let balance = self.balance + saved - ROUND_COST;
            self.balance = balance.min(MAX_BALANCE);
            self.has_paid |= balance > 0;
            // A profile's sample should be taken in the loop that was running.
            let is_sampled = self.machine.counters.is_profiling && self.machine.alarm.is_pending();
            if taken == 0 || is_sampled {
                break;
            }
        }
        Ok(())
    }

    fn source(&self) -> Source {
        self.table.state(self.state).configuration.source
    }

    /// Makes the whole stack part of the state, if it is small. A batch has only one source, so a
    /// loop that reads and pops in turn gets no batches. With no stack left, it only reads.
    #[cold]
    fn hold_whole_stack(&mut self) -> Result<(), Limit> {
        let (machine, start) = (&mut *self.machine, &self.table.state(self.state).configuration);
        let elsewhere = start.held.len() + self.ends.unread().len() + self.ends.sent.len();
        if machine.stack.len() + elsewhere as u64 > MAX_HELD as u64 || self.table.is_overgrown {
            return Ok(());
        }
        self.ends.store_top(machine)?;
        self.ends.store_bottom(machine)?;
        let mut whole = Configuration { holds_all: true, ..start.clone() };
        for value in machine.stack.downwards() {
            let Int::Small(number) = value else { return Ok(()) };
            whole.held.insert(0, number);
        }
        if let Some(state) = self.table.state_for(whole, machine.counters.is_profiling) {
            self.state = state;
            (0..machine.stack.len()).for_each(|_| _ = machine.stack.pop(&mut machine.memory));
        }
        Ok(())
    }

    /// Makes one rotation, one batch or one run of long transitions, and gives how many it took.
    fn round(&mut self, buffer: &mut BatchBuffer) -> Result<u64, Limit> {
        let State { is_rotation, configuration: Configuration { source, .. }, .. } =
            *self.table.state(self.state);
        // A likely rotation goes first. Looking at the top value would fetch values from the
        // machine's stack, which rotates faster with them in place.
        if is_rotation && let moved @ 1.. = self.rotate()? {
            return Ok(moved);
        }
        let Some(value) = self.next_value(source)? else { return Ok(0) };
        if self.table.transition(self.state, value).kind == Kind::Unknown {
            self.learn(value);
        }
        if self.table.state(self.state).passes.contains(value) {
            return self.rotate();
        }
        let transition = self.table.transition(self.state, value);
        match Sink::ALL.into_iter().find(|&sink| transition.is_in(Lane::new(source, sink))) {
            Some(sink) => self.take_batch(source, sink, buffer),
            None => self.take_long(source),
        }
    }

    /// The next value from a source, if it is a byte and at hand.
    #[inline(always)]
    fn next_value(&mut self, source: Source) -> Result<Option<u8>, Limit> {
        if source == Source::Stack {
            self.ends.fetch(self.machine)?;
        }
        Ok(unread(self.machine, self.ends, source).first().copied())
    }

    /// Adds the state's transition on `value`, or its refusal, if it can.
    #[cold]
    fn learn(&mut self, value: u8) -> Option<()> {
        self.table.has_room().then_some(())?;
        let start = &self.table.state(self.state).configuration;
        match self.walker.walk(self.machine, start, value.into()) {
            Ok((end, path)) => {
                self.effort += u64::from(path.length);
                let next = self.table.state_for(end, self.machine.counters.is_profiling)?;
                self.table.learn(self.state, value, next, path);
            }
            Err(Refusal::Always) => self.table.refuse(self.state, value),
            Err(Refusal::ForNow) => {}
        }
        Some(())
    }

    /// Walks past a top value that is too large for a row. A loop may be entered just after it has
    /// scaled a byte into an address, and would otherwise never get started.
    fn take_wide_value(&mut self) -> Result<(), Limit> {
        let top = self.machine.stack.peek().filter(|top| top.is_small() && top.as_byte().is_none());
        let top = top.filter(|_| self.source() == Source::Stack);
        let Some(top) = top.map(Word::payload) else { return Ok(()) };
        let (start, is_profiling) =
            (&self.table.state(self.state).configuration, self.machine.counters.is_profiling);
        let Ok((end, path)) = self.walker.walk(self.machine, start, top) else { return Ok(()) };
        let Some(fuel) = self.fuel.checked_sub(path.fuel.into()) else { return Ok(()) };
        let Some(next) = self.table.state_for(end, is_profiling) else { return Ok(()) };
        if is_profiling {
            let Table { states, settled, .. } = self.table;
            let start = &states[usize::from(self.state)].configuration;
            self.walker.count(self.machine, start, top, 1, settled);
        }
        self.balance -= 4 * i64::from(path.length);
        (self.state, self.fuel) = (next, fuel);
        self.machine.stack.pop(&mut self.machine.memory);
        emit_all(self.machine, self.ends, &path.emitted)
    }

    /// Rotates past the values that the state passes.
    fn rotate(&mut self) -> Result<u64, Limit> {
        let state = self.table.state_mut(self.state);
        let passes = state.passes;
        let may_pass = match self.ends.unread().first() {
            Some(&value) => passes.contains(value),
            None => self.machine.stack.may_pass(&passes),
        };
        if !may_pass {
            return Ok(0);
        }
        let dearest = u64::from(state.most_fuel_to_pass).max(1);
        let most = if self.is_accounted { self.fuel / dearest } else { u64::MAX };
        let mut account = |value, times| _ = state.account(value, times, &mut self.fuel);
        let observer = self.is_accounted.then_some(&mut account as _);
        let moved = self.ends.rotate(self.machine, &passes, most, observer)?;
        // Whole blocks are passed unread.
        self.effort += moved.min(Stack::RING).max(moved / Stack::RING);
        Ok(moved)
    }

    /// Takes short transitions that have the same source and sink.
    fn take_batch(
        &mut self,
        source: Source,
        sink: Sink,
        buffer: &mut BatchBuffer,
    ) -> Result<u64, Limit> {
        let values = unread(self.machine, self.ends, source);
        let (values, fuel) =
            (&values[..values.len().min(BATCH)], self.is_accounted.then_some(&mut self.fuel));
        let batch = self.table.run_batch(self.state, sink, values, buffer, fuel);
        self.advance(source, batch.end, batch.taken);
        emit(self.machine, self.ends, sink, &buffer[..batch.emitted])?;
        Ok(batch.taken as u64)
    }

    /// Takes transitions that have the same source, and emit many bytes or to several sinks.
    fn take_long(&mut self, source: Source) -> Result<u64, Limit> {
        let mut taken = 0;
        while let Some(&value) = unread(self.machine, self.ends, source).first() {
            let transition = *self.table.transition(self.state, value);
            let goes_on = transition.kind == Kind::Long
                && self.source() == source
                && (taken == 0 || self.effort < MAX_EFFORT)
                && self.table.state_mut(self.state).account(value, 1, &mut self.fuel);
            if !goes_on {
                break;
            }
            self.advance(source, transition.next, 1);
            let emitted = self.table.long_output(&transition);
            self.effort += emitted.iter().map(|bytes| bytes.len() as u64).sum::<u64>();
            emit_all(self.machine, self.ends, emitted)?;
            taken += 1;
        }
        Ok(taken)
    }

    /// Consumes values, and goes to the state that they led to.
    #[inline(always)]
    fn advance(&mut self, source: Source, next: StateId, count: usize) {
        match source {
            Source::Stack => self.ends.taken += count,
            Source::Input => self.machine.input.skip(count),
        }
        self.state = next;
        self.effort += count as u64;
    }
}

#[inline(always)]
fn unread<'a>(machine: &'a Machine, ends: &'a Ends, source: Source) -> &'a [u8] {
    match source {
        Source::Stack => ends.unread(),
        Source::Input => machine.input.unread(),
    }
}

#[inline(always)]
fn emit(machine: &mut Machine, ends: &mut Ends, sink: Sink, bytes: &[u8]) -> Result<(), Limit> {
    match (sink, bytes) {
        (_, []) => {}
        (Sink::Output, _) => machine.output.append(bytes),
        (Sink::Bottom, &[byte]) => ends.sent.push(byte),
        (Sink::Bottom, _) => ends.sent.extend_from_slice(bytes),
        (Sink::Top, _) => {
            ends.store_top(machine)?;
            machine.stack.push_bytes(bytes, Side::High, &mut machine.memory)?;
        }
    }
    Ok(())
}

#[inline(always)]
fn emit_all(machine: &mut Machine, ends: &mut Ends, emitted: &Emitted) -> Result<(), Limit> {
    let [output, bottom, top] = emitted;
    emit(machine, ends, Sink::Output, output)?;
    emit(machine, ends, Sink::Bottom, bottom)?;
    emit(machine, ends, Sink::Top, top)
}
