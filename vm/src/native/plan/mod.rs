//! Everything that the translator needs to know of a region. A plan borrows nothing, so that it
//! can go to another thread.

mod short_loops;

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::bytecode::{Cell, Instr, Module, OperandMut, Operator, Reg, TableId, TapeId, Value};
use crate::machine::{Int, Layout, Machine};

/// How many registers and heads are given processor registers from one block to the next.
const MAX_PINNED_REGISTERS: usize = 8;
const MAX_PINNED_TAPES: usize = 3;

/// What the run needs of machine code.
#[derive(Clone, Copy)]
pub(super) struct Policy {
    /// Whether fuel is counted, for a limit or for time slices.
    pub metered: bool,
    /// Whether even a finite loop must poll, as it ends, so that samples fall where the time goes.
    pub sampled: bool,
}

/// A loop that can be run in bulk as a sweep, and is entered only at its start.
#[derive(Clone, Copy)]
pub(super) struct SweptLoop {
    /// The places of its first instruction, and of the branch that closes it.
    pub first: u32,
    pub latch: u32,
    pub tested: Cell,
    /// Its number among the loops that can be run in bulk.
    pub number: u32,
    /// How far the head moves before the sweep takes over, in bytes.
    pub patience: i64,
}

pub(super) struct Plan {
    /// The instructions with their places, in order.
    pub code: Vec<(u32, Instr)>,
    /// The places at which the dispatch loop can enter.
    pub entries: Vec<u32>,
    /// For each place at which a block starts, how many ways lead there.
    pub leaders: FxHashMap<u32, u32>,
    /// For each jump table, the entries that lead to one of [`entries`](Self::entries).
    pub cases: FxHashMap<TableId, Vec<(u32, u32)>>,
    /// The instructions that have outgrown words.
    pub wide: FxHashSet<u32>,
    /// The registers that are small on entry, and that nothing in the region can make larger.
    pub pinned_registers: Vec<Reg>,
    pub pinned_tapes: Vec<TapeId>,
    /// For a block that several ways lead to, the cells whose values they hand it.
    pub carried: FxHashMap<u32, Vec<Cell>>,
    /// The backward jumps that need not check for interrupts. Their loops always move a head the
    /// same way, and so must soon end or leave at its limit.
    pub finite: FxHashSet<u32>,
    pub swept_loops: Vec<SweptLoop>,
    /// For each branch that closes a round trip, the number of that loop.
    pub round_trips: FxHashMap<u32, u32>,
    /// The instructions whose jumps are counted.
    pub counted_jumps: FxHashSet<u32>,
    pub layout: Layout,
    /// Whether the program has neither tapes nor jump tables.
    pub is_arithmetic: bool,
    /// The program, for its constants.
    pub module: Arc<Module>,
    pub policy: Policy,
}

/// Machine code hands a computed jump that it cannot follow to that slot's handler, which must not
/// lead straight back in.
pub(super) fn can_enter(instr: &Instr) -> bool {
    !matches!(instr, Instr::Switch { .. })
}

impl Plan {
    pub fn new(
        region: &BTreeSet<u32>,
        hot: &[u32],
        wide: FxHashSet<u32>,
        machine: &Machine,
        policy: Policy,
    ) -> Self {
        let module = &*machine.module;
        // Machine code leaves at a `Halt`, and `step` then runs the instruction that is really there.
        let instr_at = |pc: u32| match module.code[pc as usize] {
            instr if machine.is_in_windows(instr) => instr,
            _ => Instr::Halt {},
        };
        let code: Vec<(u32, Instr)> = region.iter().map(|&pc| (pc, instr_at(pc))).collect();
        let headers = code.iter().filter_map(|(pc, instr)| {
            instr.target().map(|target| target.0).filter(|target| target <= pc)
        });
        let entries = headers
            .chain(hot.iter().copied())
            .filter(|pc| region.contains(pc) && can_enter(&module.code[*pc as usize]));
        let entries: BTreeSet<u32> = entries.collect();
        let mut plan = Self {
            leaders: leaders(&code, &entries),
            cases: cases(&code, &entries, module),
            entries: entries.into_iter().collect(),
            pinned_registers: Vec::new(),
            pinned_tapes: Vec::new(),
            carried: FxHashMap::default(),
            finite: FxHashSet::default(),
            swept_loops: Vec::new(),
            round_trips: FxHashMap::default(),
            counted_jumps: region.iter().copied().filter(|&pc| module.counts_jump_at(pc)).collect(),
            layout: Layout::of(module.declarations.cells),
            is_arithmetic: module.declarations.tapes.is_empty() && module.tables.is_empty(),
            module: Arc::clone(&machine.module),
            wide,
            policy,
            code,
        };
        plan.pin(machine);
        plan.study_short_loops(machine);
        plan
    }

    /// Picks the tapes that are used most, and the registers that most blocks read before writing.
    fn pin(&mut self, machine: &Machine) {
        let (mut registers, mut tapes, mut written) =
            (Frequencies::default(), Frequencies::default(), FxHashSet::default());
        for &(pc, mut instr) in &self.code {
            if self.leaders.contains_key(&pc) {
                written.clear();
            }
            instr.visit_operands(|operand| match operand {
                OperandMut::Value(&mut Value::Reg(register)) if !written.contains(&register) => {
                    registers.add(register)
                }
                OperandMut::Cell(Cell { tape, .. }) | OperandMut::Tape(tape) => tapes.add(*tape),
                _ => {}
            });
            written.extend(instr.destination());
        }
        let small =
            registers.most_first().filter(|&register| machine.registers.word(register).is_small());
        self.pinned_registers = small.take(MAX_PINNED_REGISTERS).collect();
        // A register that is given up may have been the modulus that kept another small.
        while let Some(index) = self.pinned_registers.iter().position(|&it| self.may_outgrow(it)) {
            self.pinned_registers.remove(index);
        }
        self.pinned_tapes = tapes.most_first().take(MAX_PINNED_TAPES).collect();
    }

    /// Whether a wide instruction can give a register a value that is not small.
    fn may_outgrow(&self, register: Reg) -> bool {
        let is_small = |value| match value {
            Value::Reg(register) => self.pinned_registers.contains(&register),
            constant => matches!(self.constant(constant), Some(Int::Small(_))),
        };
        let has_small_result = |instr: &Instr| match *instr {
            Instr::Compare { .. } => true,
            Instr::Compute { operator: Operator::Modulo, b, .. } => is_small(b),
            Instr::MultiplyModulo { modulus, .. } => is_small(modulus.get()),
            _ => false,
        };
        self.code.iter().any(|(pc, instr)| {
            self.wide.contains(pc)
                && instr.destination() == Some(register)
                && !has_small_result(instr)
        })
    }

    /// What an operand is worth, unless it is a register.
    pub fn constant(&self, value: Value) -> Option<Int<'_>> {
        Int::of_constant(value, &self.module.declarations.constants)
    }
}

/// For each table that the code jumps through, the entries of it that lead to one of `entries`.
fn cases(
    code: &[(u32, Instr)],
    entries: &BTreeSet<u32>,
    module: &Module,
) -> FxHashMap<TableId, Vec<(u32, u32)>> {
    let is_entry: FxHashSet<u32> = entries.iter().copied().collect();
    let mut cases = FxHashMap::default();
    for (_, instr) in code {
        if let Instr::Switch { table, .. } = *instr {
            cases.entry(table).or_insert_with(|| {
                let targets = (0..).zip(module.tables[table.index()].iter().map(|to| to.0));
                targets.filter(|(_, to)| is_entry.contains(to)).take(entries.len() * 4).collect()
            });
        }
    }
    cases
}

/// The places at which basic blocks start, each with the number of ways that lead there.
fn leaders(code: &[(u32, Instr)], entries: &BTreeSet<u32>) -> FxHashMap<u32, u32> {
    let holds = |pc: u32| code.binary_search_by_key(&pc, |&(pc, _)| pc).is_ok();
    // An entry may be a case of any number of computed jumps too.
    let mut ways: FxHashMap<u32, u32> = entries.iter().map(|&pc| (pc, 2)).collect();
    for (pc, instr) in code {
        if let Some(target) = instr.target() {
            let next = instr.falls_through().then_some(pc + 1);
            [Some(target.0), next]
                .into_iter()
                .flatten()
                .filter(|&to| holds(to))
                .for_each(|to| *ways.entry(to).or_default() += 1);
        }
    }
    for (pc, _) in
        code.iter().filter(|(_, instr)| instr.falls_through() && instr.target().is_none())
    {
        ways.entry(pc + 1).and_modify(|ways| *ways += 1);
    }
    ways
}

/// How often each item was seen.
struct Frequencies<T>(BTreeMap<T, u32>);

impl<T> Default for Frequencies<T> {
    fn default() -> Self {
        Self(BTreeMap::new())
    }
}

impl<T: Ord> Frequencies<T> {
    fn add(&mut self, item: T) {
        *self.0.entry(item).or_default() += 1;
    }

    fn most_first(self) -> impl Iterator<Item = T> {
        let mut items: Vec<(T, u32)> = self.0.into_iter().collect();
        items.sort_by_key(|&(_, count)| std::cmp::Reverse(count));
        items.into_iter().map(|(item, _)| item)
    }
}
