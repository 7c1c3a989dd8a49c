//! Tries values on the pops that decide computed jumps, by running the code from there.

use ebc_vm::bytecode::SmallSet;
use rustc_hash::FxHashMap;

use crate::analysis::walker::{Symbol, Walker, chain_heads};
use crate::ir::{BlockId, Exit, Instr, Ir, Op, Pos, Reg, Test, Value, is_scratch};

/// The most blocks that one pass of a loop may run: this many, and each block twice more.
const MAX_PASS: usize = 1 << 12;
/// A site is given up once this many values have run for that long.
const MAX_OVERRUNS: usize = 4;
/// How many walks from other chains may go through a block in search of a pop.
const MAX_VISITORS: u8 = 4;
/// The budget for trying values, in blocks walked: this much, and some more for each block.
const BUDGET: usize = 1 << 21;
const BUDGET_PER_BLOCK: usize = 32;

pub(super) type Guards = Vec<(Reg, i32)>;

/// A pop, with what the scratch registers that are read after it hold.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Site {
    pub block: BlockId,
    pub index: usize,
    context: Guards,
}

/// A value that a loop passes.
pub(super) struct Passed {
    pub value: u8,
    pub guards: Guards,
    /// In a profiled program, the edges of its pass.
    pub path: Vec<(Pos, Pos)>,
}

/// Whether a block ends the program or spins for ever, without coming to a pop.
fn is_dead_end(ir: &Ir, block: BlockId) -> bool {
    [Exit::Halt, Exit::Jump(block)].contains(&ir[block].exit) && ir[block].ops.is_empty()
}

/// The lasting registers that are given a constant somewhere, with that constant. In a loop that
/// has been going for a while, it is the best guess at what each holds.
fn latches(ir: &Ir) -> FxHashMap<Reg, i32> {
    let latch = |op: &Op| match op.instr {
        Instr::Copy { dst, src: Value::Small(number) } if !is_scratch(dst) => Some((dst, number)),
        _ => None,
    };
    ir.blocks.iter().flat_map(|block| &block.ops).filter_map(latch).collect()
}

/// Brent's method: a walk that is back in the state that it had at the last power of two never ends.
#[derive(Default)]
struct Milestone(Option<(BlockId, Vec<Symbol>)>);

impl Milestone {
    fn is_repeated(&mut self, length: usize, block: BlockId, stack: &[Symbol]) -> bool {
        let is_same = self.0.as_ref().is_some_and(|(at, then)| *at == block && then == stack);
        if length.is_power_of_two() {
            self.0 = Some((block, stack.to_vec()));
        }
        is_same
    }
}

pub(super) struct Finder<'a> {
    ir: &'a Ir,
    walker: Walker,
    latches: FxHashMap<Reg, i32>,
    /// The guesses that the current walk has made.
    guards: Guards,
    /// For each block, the stamp of the last stretch of a walk that entered it.
    seen: Vec<u32>,
    stamp: u32,
    /// For the sites found so far, the values that plainly do not come back.
    hopeless: FxHashMap<Site, SmallSet>,
    overruns: usize,
    budget: usize,
}

impl<'a> Finder<'a> {
    pub fn new(ir: &'a Ir) -> Self {
        Self {
            ir,
            walker: Walker::new(ir),
            latches: latches(ir),
            guards: Guards::new(),
            seen: vec![0; ir.blocks.len()],
            stamp: 0,
            hopeless: FxHashMap::default(),
            overruns: 0,
            budget: BUDGET + BUDGET_PER_BLOCK * ir.blocks.len(),
        }
    }

    /// The pops whose values may decide a computed jump.
    pub fn deciding_pops(&mut self) -> Vec<Site> {
        let (heads, mut visitors) = (chain_heads(self.ir), vec![0; self.ir.blocks.len()]);
        let starts = self.ir.ids().filter(|id| heads[id.index()]);
        starts.filter_map(|head| self.deciding_pop(head, &heads, &mut visitors)).collect()
    }

    /// Gets ready to try values at a site, and gives those that are not worth trying.
    pub fn start_site(&mut self, site: &Site) -> SmallSet {
        self.overruns = 0;
        self.hopeless.get(site).copied().unwrap_or_default()
    }

    /// The last pop of the stored stack before the computed jump that a walk from `head` ends at,
    /// unless another walk has found it.
    fn deciding_pop(&mut self, head: BlockId, heads: &[bool], visitors: &mut [u8]) -> Option<Site> {
        self.start_walk();
        let (mut site, mut popped) = (None, Reg(0));
        let (mut block, mut is_visiting) = (head, false);
        loop {
            self.enter(block)?;
            // Every chain is walked from its own head, so others need only bring it their constants.
            is_visiting |= block != head && heads[block.index()];
            if is_visiting {
                visitors[block.index()] =
                    Some(visitors[block.index()] + 1).filter(|&count| count <= MAX_VISITORS)?;
            }
            for (index, op) in self.ir[block].ops.iter().enumerate() {
                let pops_stored = self.walker.pops_stored(&op.instr);
                if pops_stored {
                    site = self.site(block, index);
                }
                self.walker.step(op);
                if pops_stored {
                    popped = self.walker.residue.last()?.instr.destination()?;
                }
            }
            match self.follow(block) {
                Some(next) => block = next,
                None => break,
            }
        }
        let Exit::Switch { index, table } = self.ir[block].exit else { return None };
        let site = site.filter(|site| !self.hopeless.contains_key(site))?;
        let mut hopeless = SmallSet::default();
        if let Symbol::Derived { base, scale, offset, floor: None } = self.walker.symbol(index)
            && base == popped.into()
        {
            let leads_on = |value: u8| {
                let index = i128::from(value) * i128::from(scale) + i128::from(offset);
                let target = usize::try_from(index)
                    .ok()
                    .and_then(|index| self.ir.tables[table.index()].get(index));
                target.is_some_and(|&target| !is_dead_end(self.ir, target))
            };
            (0..=u8::MAX)
                .filter(|&value| !leads_on(value))
                .for_each(|value| hopeless.insert(value));
        }
        self.hopeless.insert(site.clone(), hopeless);
        Some(site)
    }

    /// Runs from `site` with `value` on top. If all that happens before the next pop of the stored
    /// stack is that the value goes to the bottom, gives that pop.
    pub fn pass(&mut self, site: &Site, value: u8) -> Option<(Site, Passed)> {
        self.start_walk();
        for &(register, number) in &site.context {
            self.walker.scratch[register.index()] = Symbol::Number(number.into());
        }
        self.guards.extend(&site.context);
        self.walker.stack.push(Symbol::Number(value.into()));
        let sending = Instr::PushBottom { value: Value::Small(value.into()) };
        let (mut block, mut first, mut sent, mut path) =
            (site.block, site.index, false, Vec::new());
        let longest =
            if self.overruns < MAX_OVERRUNS { MAX_PASS + 2 * self.ir.blocks.len() } else { 0 };
        let mut milestone = Milestone::default();
        for length in 1..=longest {
            for (index, op) in self.ir[block].ops.iter().enumerate().skip(first) {
                if self.walker.pops_stored(&op.instr) {
                    let end = self.site(block, index).filter(|_| sent)?;
                    self.guards.sort_unstable();
                    self.guards.dedup();
                    return Some((end, Passed { value, guards: self.guards.clone(), path }));
                }
                self.walker.step(op);
                for op in self.walker.residue.drain(..) {
                    if op.instr != sending || std::mem::replace(&mut sent, true) {
                        return None;
                    }
                }
            }
            // After a computed jump, to come round again is no proof of never ending. But a
            // profile would not see the passes of such an inner loop.
            if matches!(self.ir[block].exit, Exit::Switch { .. }) && self.ir.probes.is_none() {
                self.stamp += 1;
            }
            self.budget = self.budget.checked_sub(1)?;
            let left = &self.ir[block];
            (block, first) = (self.follow(block)?, 0);
            if self.ir.probes.is_some() && !matches!(left.exit, Exit::Branch { .. }) {
                path.push((left.exit_at, self.ir[block].exit_at));
            }
            self.enter(block)?;
            if milestone.is_repeated(length, block, &self.walker.stack) {
                return None;
            }
        }
        self.overruns += 1;
        None
    }

    fn start_walk(&mut self) {
        self.walker.restart();
        self.guards.clear();
        self.stamp += 1;
    }

    fn enter(&mut self, block: BlockId) -> Option<()> {
        let is_new = std::mem::replace(&mut self.seen[block.index()], self.stamp) != self.stamp;
        (is_new && Walker::can_walk(&self.ir[block])).then_some(())
    }

    fn follow(&mut self, block: BlockId) -> Option<BlockId> {
        match self.ir[block].exit {
            Exit::Branch {
                test: Test::Compare(Value::Reg(register), relation, Value::Small(number)),
                then,
                otherwise,
            } => {
                let guess = *self.latches.get(&register)?;
                self.guards.push((register, guess));
                Some(if relation.holds(guess.cmp(&number)) { then } else { otherwise })
            }
            exit => self.walker.follow(self.ir, exit),
        }
    }

    /// The pop that the walk is about to make, if all that matters after it is constant.
    fn site(&self, block: BlockId, index: usize) -> Option<Site> {
        let (ops, mut exit) = (&self.ir[block].ops, self.ir[block].exit);
        let mut live = 0u32;
        let bit = |register: Reg| if is_scratch(register) { 1 << register.0 } else { 0 };
        for value in exit.values_mut() {
            live |= if let Value::Reg(register) = *value { bit(register) } else { 0 };
        }
        for op in ops[index + 1..].iter().rev() {
            live &= !op.instr.destination().map_or(0, bit);
            op.instr.for_each_register_read(|register| live |= bit(register));
        }
        live &= !ops[index].instr.destination().map_or(0, bit);
        let holding = |register: u32| match self.walker.scratch[register as usize] {
            Symbol::Number(number) => Some((Reg(register), number.try_into().ok()?)),
            Symbol::Derived { .. } => None,
        };
        let context = (0..u32::BITS - live.leading_zeros())
            .filter(|register| live >> register & 1 == 1)
            .map(holding)
            .collect::<Option<_>>()?;
        Some(Site { block, index, context })
    }
}
