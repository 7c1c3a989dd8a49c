//! Works out one transition, by running the code on a copy of the little state that it needs.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::registers::{LOCALS, Roles, members};
use crate::bytecode::{Instr, Module, Reg, Target, Value};
use crate::machine::{Int, Machine, Word};
use crate::observation::{Jump, Transduced};

/// The most instructions in one transition.
const MAX_LENGTH: u16 = 1 << 14;
/// The most values that a transition may give to each sink.
const MAX_EMITTED: usize = 256;
/// The most values that a state keeps from the top of the stack.
pub const MAX_HELD: usize = 8;

/// Where a state's next value comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Source {
    Stack,
    Input,
}

impl Source {
    fn of(instr: &Instr) -> Option<Self> {
        match instr {
            Instr::Pop { .. } | Instr::PopUnder { .. } => Some(Self::Stack),
            Instr::Read { .. } => Some(Self::Input),
            _ => None,
        }
    }
}

/// Where a transition can put bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sink {
    Output,
    Bottom,
    Top,
}

impl Sink {
    pub const ALL: [Self; 3] = [Self::Output, Self::Bottom, Self::Top];
}

/// The bytes that a transition gives to each of [`Sink::ALL`].
pub type Emitted = [SmallVec<[u8; 16]>; 3];

/// A moment at which the code is about to take a value, with all that decides what it does next.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Configuration {
    /// The pop or the read.
    pub pc: u32,
    pub source: Source,
    /// The live locals and their values.
    pub live: SmallVec<[(Reg, i64); 2]>,
    /// Values that belong on top of the stack, lowest first. Before a pop there are none.
    pub held: SmallVec<[i64; 2]>,
    /// Whether those are the whole stack, so that what is sent to the bottom joins them.
    pub holds_all: bool,
}

/// Why a walk found no transition.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Refusal {
    /// The code halts, faults, runs too long or does what a transition cannot.
    Always,
    /// It depends on a latch that is not set yet.
    ForNow,
}

/// What the code does between two configurations.
#[derive(Default)]
pub struct Path {
    pub emitted: Emitted,
    /// How many instructions it runs.
    pub length: u16,
    pub fuel: u16,
}

/// What walks know about the code.
pub struct Walker {
    roles: Roles,
    live_sets: FxHashMap<u32, Option<u64>>,
}

impl Walker {
    pub fn new(module: &Module) -> Option<Self> {
        Some(Self { roles: Roles::of(module)?, live_sets: FxHashMap::default() })
    }

    /// The configuration at `pc` with nothing held, given the value of each live local.
    pub fn configuration(
        &mut self,
        machine: &Machine,
        pc: u32,
        value_of: impl Fn(Reg) -> Option<i64>,
    ) -> Option<Configuration> {
        let code = &machine.module.code;
        let source = Source::of(&code[pc as usize])?;
        let live = self.live_sets.entry(pc).or_insert_with(|| self.roles.live_at(code, pc));
        let live = members((*live)?).map(|register| Some((register, value_of(register)?)));
        Some(Configuration {
            pc,
            source,
            live: live.collect::<Option<_>>()?,
            held: SmallVec::new(),
            holds_all: false,
        })
    }

    /// Gives `value` to the pop or read of `start`, and runs on to the next that needs one.
    pub fn walk(
        &mut self,
        machine: &Machine,
        start: &Configuration,
        value: i64,
    ) -> Result<(Configuration, Path), Refusal> {
        let mut walk = Walk::new(machine, &self.roles, start, None);
        let pc = walk.run(start.pc, value)?;
        let Walk { locals, mut stack, mut path, .. } = walk;

        // A loop that piles up its input would need new states for ever, so the growth is pushed.
        let holds_all = start.holds_all && stack.len() <= MAX_HELD;
        if start.source == Source::Input && !holds_all {
            for number in stack.drain(..stack.len().saturating_sub(start.held.len())) {
                emit(&mut path.emitted, Sink::Top, number)?;
            }
        }
        let end = self.configuration(machine, pc, |register| Some(locals[register.index()]));
        let end = end.filter(|_| stack.len() <= MAX_HELD).ok_or(Refusal::Always)?;
        // A pop that finds the whole stack empty is a fault, which is left to the engines.
        let holds_all = holds_all && end.source == Source::Input;
        Ok((Configuration { held: SmallVec::from_slice(&stack), holds_all, ..end }, path))
    }

    /// Adds to `counters` what a walk that has succeeded before would count, `times` over. It finds
    /// the same path again, since a latch that is set stays set.
    pub fn count(
        &self,
        machine: &Machine,
        start: &Configuration,
        value: i64,
        times: u64,
        counters: &mut Transduced,
    ) {
        let mut walk = Walk::new(machine, &self.roles, start, Some((counters, times)));
        let end = walk.run(start.pc, value).expect("this walk has succeeded before");
        for (pc, paths) in [(start.pc, times as i64), (end, -(times as i64))] {
            *counters.surplus.entry(pc).or_default() += paths;
        }
    }
}

fn emit(emitted: &mut Emitted, sink: Sink, number: i64) -> Result<(), Refusal> {
    let bytes = &mut emitted[sink as usize];
    let byte = u8::try_from(number).ok().filter(|_| bytes.len() < MAX_EMITTED);
    bytes.push(byte.ok_or(Refusal::Always)?);
    Ok(())
}

struct Walk<'a> {
    /// Only its code, constants and latches are used.
    machine: &'a Machine,
    roles: &'a Roles,
    locals: [i64; LOCALS],
    /// What lies above the machine's stack.
    stack: SmallVec<[i64; 16]>,
    /// Whether the machine's stack is empty.
    holds_all: bool,
    path: Path,
    /// A profile's counters, and how many times the path is to be counted in them.
    profile: Option<(&'a mut Transduced, u64)>,
}

impl<'a> Walk<'a> {
    fn new(
        machine: &'a Machine,
        roles: &'a Roles,
        start: &Configuration,
        profile: Option<(&'a mut Transduced, u64)>,
    ) -> Self {
        let mut locals = [0; LOCALS];
        start.live.iter().for_each(|&(register, number)| locals[register.index()] = number);
        let stack = SmallVec::from_slice(&start.held);
        Self {
            machine,
            roles,
            locals,
            stack,
            holds_all: start.holds_all,
            path: Path::default(),
            profile,
        }
    }

    /// Gives the pop or read at which the walk ends.
    fn run(&mut self, start: u32, value: i64) -> Result<u32, Refusal> {
        let module = &*self.machine.module;
        self.set(module.code[start as usize].destination().ok_or(Refusal::Always)?, value)?;
        let mut pc = start + 1;
        for length in 1..MAX_LENGTH {
            let instr = module.code[pc as usize];
            let source = Source::of(&instr);
            if source == Some(Source::Input) || source.is_some() && self.stack.is_empty() {
                self.path.length = length;
                return Ok(pc);
            }
            let Some((entry, target)) = self.step(instr)? else {
                pc += 1;
                continue;
            };
            self.path.fuel += u16::from(module.jump_burns_fuel(pc, target));
            if let Some((counters, times)) = &mut self.profile
                && module.counts_jump_at(pc)
            {
                *counters.jumps.entry(Jump { from: pc, entry }).or_default() += *times;
            }
            pc = target.0;
        }
        Err(Refusal::Always)
    }

    /// Carries out one instruction. If it jumps, gives the table entry and the target.
    fn step(&mut self, instr: Instr) -> Result<Option<(u32, Target)>, Refusal> {
        match instr {
            Instr::Jump { target } => return Ok(Some((0, target))),
            Instr::Branch { a, relation, b, target } => {
                return Ok(relation.holds(self.get(a)?.cmp(&self.get(b)?)).then_some((0, target)));
            }
            Instr::Switch { index, table } => {
                let entry = u32::try_from(self.get(index)?).map_err(|_| Refusal::Always)?;
                let target = self.machine.module.tables[table.index()].get(entry as usize);
                return Ok(Some((entry, *target.ok_or(Refusal::Always)?)));
            }
            Instr::Copy { dst, src } => self.set(dst, self.get(src)?)?,
            Instr::Compute { dst, a, operator, b } => {
                let result = operator.on_words(self.get(a)?, self.get(b)?);
                let small = result.filter(|&number| Word::small(number).is_some());
                self.set(dst, small.ok_or(Refusal::Always)?)?;
            }
            Instr::Pop { dst } | Instr::PopUnder { dst, .. } => {
                let top = self.stack.pop().ok_or(Refusal::Always)?;
                self.set(dst, top)?;
            }
            Instr::Push { value } => self.stack.push(self.get(value)?),
            Instr::PushBottom { value } if self.holds_all => self.stack.insert(0, self.get(value)?),
            Instr::PushBottom { value } => {
                let number = self.get(value)?;
                emit(&mut self.path.emitted, Sink::Bottom, number)?;
            }
            Instr::Write { value } => {
                let number = self.get(value)?;
                emit(&mut self.path.emitted, Sink::Output, number & 0xff)?;
            }
            Instr::Count { counter, amount } => {
                let amount = u128::from(self.get(amount)?.unsigned_abs());
                if let Some((counters, times)) = &mut self.profile {
                    *counters.counts.entry(counter).or_default() += amount * u128::from(*times);
                }
            }
            Instr::Transduce {} => {}
            _ => return Err(Refusal::Always),
        }
        Ok(None)
    }

    fn get(&self, value: Value) -> Result<i64, Refusal> {
        match value {
            Value::Reg(register) if self.roles.is_local(register) => {
                Ok(self.locals[register.index()])
            }
            Value::Reg(register) => self.latched(register),
            _ => match self.machine.value(value) {
                Int::Small(number) => Ok(number),
                _ => Err(Refusal::Always),
            },
        }
    }

    fn set(&mut self, register: Reg, number: i64) -> Result<(), Refusal> {
        if self.roles.is_local(register) {
            self.locals[register.index()] = number;
            return Ok(());
        }
        // Writing to a latch that is already set changes nothing.
        self.latched(register).map(drop)
    }

    fn latched(&self, register: Reg) -> Result<i64, Refusal> {
        let number = self.roles.latch(register).ok_or(Refusal::Always)?;
        let is_set = self.machine.registers.word(register) == Word::from(number);
        is_set.then_some(number.into()).ok_or(Refusal::ForNow)
    }
}
