//! Everything that the translator needs to know of a region. A plan borrows nothing, so that it
//! can go to another thread.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use crate::bytecode::{Cell, Instr, OperandMut, Reg, TableId, TapeId, Value};
use crate::machine::{Layout, Machine, short_ring};

/// How many registers, heads and cells are given processor registers from one block to the next.
const MAX_PINNED_REGISTERS: usize = 8;
const MAX_PINNED_TAPES: usize = 3;
const MAX_CARRIED_CELLS: usize = 4;
/// A longer loop carries no cells, and always polls.
const SHORT_LOOP: usize = 48;

/// What the run needs of machine code.
#[derive(Clone, Copy)]
pub(super) struct Policy {
    /// Whether fuel is counted, for a limit or for time slices.
    pub metered: bool,
    /// Whether even a finite loop must poll, as it ends, so that samples fall where the time goes.
    pub sampled: bool,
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
    /// The registers that are small on entry, and so throughout.
    pub pinned_registers: Vec<Reg>,
    pub pinned_tapes: Vec<TapeId>,
    /// For a block that several ways lead to, the cells whose values they hand it.
    pub carried: FxHashMap<u32, SmallVec<[Cell; MAX_CARRIED_CELLS]>>,
    /// The backward jumps of loops that run into the end of the live cells, if nothing else stops them.
    pub finite: FxHashSet<u32>,
    /// The length of each short ring that the region names.
    pub short_rings: FxHashMap<TapeId, u32>,
    pub layout: Layout,
    /// Whether the program has neither tapes nor jump tables.
    pub is_arithmetic: bool,
    /// The index of the first constant's word.
    pub first_constant: u32,
    pub policy: Policy,
}

/// Machine code hands a computed jump that it cannot follow to that slot's handler, which must not
/// lead straight back in.
pub(super) fn can_enter(instr: &Instr) -> bool {
    !matches!(instr, Instr::Switch { .. })
}

impl Plan {
    pub fn new(region: &BTreeSet<u32>, hot: &[u32], machine: &Machine<'_>, policy: Policy) -> Self {
        let module = machine.module;
        let code: Vec<(u32, Instr)> =
            region.iter().map(|&pc| (pc, module.code[pc as usize])).collect();
        let headers = code.iter().filter_map(|(pc, instr)| {
            instr.target().map(|target| target.0).filter(|target| target <= pc)
        });
        let entries = headers
            .chain(hot.iter().copied())
            .filter(|pc| region.contains(pc) && can_enter(&module.code[*pc as usize]));
        let entries: BTreeSet<u32> = entries.collect();
        let mut cases = FxHashMap::default();
        for (_, instr) in &code {
            if let Instr::Switch { table, .. } = *instr {
                let targets = (0..)
                    .zip(&module.tables[table.index()])
                    .map(|(index, target)| (index, target.0));
                let is_entry: FxHashSet<u32> = if cases.contains_key(&table) {
                    continue;
                } else {
                    entries.iter().copied().collect()
                };
                cases.insert(
                    table,
                    targets
                        .filter(|(_, target)| is_entry.contains(target))
                        .take(entries.len() * 4)
                        .collect(),
                );
            }
        }
        let mut plan = Self {
            leaders: leaders(&code, &entries),
            entries: entries.into_iter().collect(),
            cases,
            pinned_registers: Vec::new(),
            pinned_tapes: Vec::new(),
            carried: FxHashMap::default(),
            finite: FxHashSet::default(),
            short_rings: FxHashMap::default(),
            layout: Layout::of(module.declarations.cells),
            is_arithmetic: module.declarations.tapes.is_empty() && module.tables.is_empty(),
            first_constant: module.declarations.registers,
            policy,
            code,
        };
        plan.pin(machine);
        plan.study_short_loops();
        plan
    }

    /// Picks the tapes that are used most, and the registers that most blocks read before writing.
    fn pin(&mut self, machine: &Machine<'_>) {
        let (mut registers, mut tapes, mut written) =
            (Tally::default(), Tally::default(), FxHashSet::default());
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
        let shapes = &machine.module.declarations.tapes;
        self.short_rings = tapes
            .0
            .keys()
            .filter_map(|&tape| Some((tape, short_ring(shapes[tape.index()])?)))
            .collect();
        self.pinned_tapes = tapes.most_first().take(MAX_PINNED_TAPES).collect();
    }

    fn study_short_loops(&mut self) {
        // Outer loops end later and go first, so that inner ones have the last word.
        for (last, &(pc, closing)) in self.code.iter().enumerate().rev() {
            let Instr::BranchNonZero { cell: tested, target } = closing else { continue };
            let Some(length) = pc
                .checked_sub(target.0)
                .map(|length| length as usize)
                .filter(|&length| length <= SHORT_LOOP.min(last))
            else {
                continue;
            };
            let body = &self.code[last - length..=last];
            if body[0].0 != target.0 {
                continue;
            }
            let moves: Vec<(TapeId, bool)> =
                body.iter().filter_map(|(_, instr)| movement(instr)).collect();
            if moves.is_empty() {
                let mut reads = Tally::default();
                body.iter()
                    .for_each(|(_, instr)| for_each_cell_read(*instr, |cell| reads.add(cell)));
                let cells: SmallVec<_> = reads.most_first().take(MAX_CARRIED_CELLS).collect();
                let joins = body
                    .iter()
                    .filter(|(pc, _)| self.leaders.get(pc).is_some_and(|&ways| ways > 1));
                self.carried.extend(joins.map(|&(pc, _)| (pc, cells.clone())));
                continue;
            }
            let mut rereads = false;
            for (_, instr) in body
                .iter()
                .take_while(|(_, instr)| movement(instr).is_none() && instr.target().is_none())
            {
                for_each_cell_read(*instr, |cell| rereads |= cell == tested);
            }
            if rereads {
                self.carried.insert(target.0, SmallVec::from_slice(&[tested]));
            }
            // Every pass moves the head, always the same way, and no other way leads round.
            let always_moves = matches!(body[length.saturating_sub(1)].1, Instr::Move { by, .. } if by != 0)
                && !self.leaders.contains_key(&pc);
            let stays_within = body
                .iter()
                .filter_map(|(_, instr)| instr.target())
                .all(|to| (target.0..=pc).contains(&to.0));
            let has_switch = body.iter().any(|(_, instr)| matches!(instr, Instr::Switch { .. }));
            if self.short_rings.is_empty()
                && always_moves
                && stays_within
                && !has_switch
                && moves.iter().all(|way| *way == moves[0])
            {
                self.finite.insert(pc);
            }
        }
    }
}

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

/// The head that an instruction moves, and whether to the right.
fn movement(instr: &Instr) -> Option<(TapeId, bool)> {
    match *instr {
        Instr::Move { tape, by } => Some((tape, by > 0)),
        Instr::Scan { cell, stride } | Instr::CountScan { cell, stride, .. } => {
            Some((cell.tape, stride > 0))
        }
        _ => None,
    }
}

fn for_each_cell_read(mut instr: Instr, mut visit: impl FnMut(Cell)) {
    match instr {
        Instr::Set { .. } | Instr::Store { .. } => {}
        Instr::SetScaled { src, .. } => visit(src),
        _ => instr.visit_operands(|operand| {
            if let OperandMut::Cell(cell) = operand {
                visit(*cell);
            }
        }),
    }
}

struct Tally<T>(BTreeMap<T, u32>);

impl<T> Default for Tally<T> {
    fn default() -> Self {
        Self(BTreeMap::new())
    }
}

impl<T: Ord> Tally<T> {
    fn add(&mut self, item: T) {
        *self.0.entry(item).or_default() += 1;
    }

    fn most_first(self) -> impl Iterator<Item = T> {
        let mut items: Vec<(T, u32)> = self.0.into_iter().collect();
        items.sort_by_key(|&(_, count)| std::cmp::Reverse(count));
        items.into_iter().map(|(item, _)| item)
    }
}
