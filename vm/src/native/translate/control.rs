//! Blocks, jumps, polls, and OSR entries and side exits.

use std::mem::offset_of;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I32, I64};
use cranelift_codegen::ir::{self, Block, BlockArg, InstBuilder, JumpTableData, MemFlagsData};
use cranelift_frontend::Variable;

use super::{PendingExit, Remembered, Translator};
use crate::bytecode::{TableId, Target, Value};
use crate::dispatch::SideExit;
use crate::machine::{Alarm, Machine};

const TICKS: usize = offset_of!(Machine, fuel.ticks);

/// A block, and the values that it starts with.
type Edge = (Block, Vec<BlockArg>);

impl Translator<'_> {
    /// Goes to entry number `entry`.
    pub(super) fn enter(&mut self, entry: ir::Value) {
        let refused = self.bail_block();
        let landings: Vec<Block> =
            self.plan.entries.iter().map(|_| self.b.create_block()).collect();
        self.jump_through(entry, &landings, refused);
        for (landing, &pc) in landings.into_iter().zip(&self.plan.entries) {
            self.b.set_cold_block(landing);
            self.start_landing(landing);
            self.go_to(pc);
        }
    }

    /// Starts a block that control can reach from anywhere, so that nothing is at hand.
    fn start_landing(&mut self, landing: Block) {
        self.b.switch_to_block(landing);
        self.remembered = Remembered::default();
    }

    /// Gets ready to translate the instruction at `pc`, and gives whether control can reach it.
    pub(super) fn arrive(&mut self, pc: u32) -> bool {
        let ways = self.plan.leaders.get(&pc).copied();
        if self.is_open && (ways.is_some() || pc != self.pc + 1) {
            self.go_to(self.pc + 1);
        }
        (self.pc, self.bail) = (pc, None);

        // Only an entry is the target of a backward jump, so any other block has been seen by now.
        if ways.is_some()
            && let Some(&block) = self.blocks.get(&pc)
        {
            self.b.switch_to_block(block);
            if self.plan.entries.binary_search(&pc).is_err() {
                self.b.seal_block(block);
            }
            self.remembered = self.inherited.remove(&pc).unwrap_or_default();
            let carried = self.plan.carried.get(&pc).into_iter().flatten().copied();
            self.remembered.cells.extend(carried.zip(self.b.block_params(block).iter().copied()));
            self.is_open = true;
            self.open_swept_loop();
        }
        self.is_open
    }

    /// The edge from here to `pc`, which hands control back if that is outside the region.
    fn edge(&mut self, pc: u32) -> Edge {
        let is_sealed = pc <= self.pc && self.plan.entries.binary_search(&pc).is_err();
        let Some(&ways) = self.plan.leaders.get(&pc).filter(|_| !is_sealed) else {
            return (self.side_exit(SideExit::Dispatch(pc), None), Vec::new());
        };

        let carried = self.plan.carried.get(&pc).map_or(&[][..], |cells| cells);
        let values = carried.iter().map(|&cell| self.cell(cell).into()).collect();
        if let Some((_, header)) = self.swept_header.filter(|it| it.0 == self.pc && pc <= self.pc) {
            return (header, values);
        }
        if ways == 1 {
            self.inherited.insert(pc, self.remembered.clone());
        }
        let cell_type = self.cell_type();
        let block = *self.blocks.entry(pc).or_insert_with(|| {
            let block = self.b.create_block();
            carried.iter().for_each(|_| _ = self.b.append_block_param(block, cell_type));
            block
        });
        (block, values)
    }

    fn go_to(&mut self, pc: u32) {
        let (block, values) = self.edge(pc);
        self.b.ins().jump(block, &values);
        self.is_open = false;
    }

    pub(super) fn jump(&mut self, target: Target) {
        if target.0 > self.pc {
            return self.go_to(target.0);
        }
        if self.has_edge_work(target.0) {
            self.poll();
            self.do_edge_work(target.0);
            return self.go_to(target.0);
        }
        // The poll's own branch closes the loop.
        let alarm = self.read_alarm();
        let is_quiet = self.b.ins().icmp_imm_s(IntCC::NotEqual, alarm, Alarm::PENDING as i64);
        let ((block, values), bail) = (self.edge(target.0), self.bail_block());
        self.b.ins().brif(is_quiet, block, &values, bail, &[]);
        self.is_open = false;
    }

    /// Goes to `target` if `(condition != 0) == wanted`.
    pub(super) fn branch(&mut self, condition: ir::Value, wanted: bool, Target(target): Target) {
        let polls_after = self.plan.policy.sampled && self.plan.finite.contains(&self.pc);
        let [on_edge, poll] = [self.has_edge_work(target), polls_after]
            .map(|is_needed| is_needed.then(|| self.b.create_block()));
        let taken = self.edge(target);
        let first = on_edge.map_or_else(|| taken.clone(), |on_edge| (on_edge, Vec::new()));
        let second = poll.map_or_else(|| self.edge(self.pc + 1), |block| (block, Vec::new()));
        let (yes, no) = if wanted { (first, second) } else { (second, first) };
        self.b.ins().brif(condition, yes.0, &yes.1, no.0, &no.1);
        if let Some(on_edge) = on_edge {
            self.continue_in(on_edge);
            self.do_edge_work(target);
            self.b.ins().jump(taken.0, &taken.1);
        }
        if let Some(poll) = poll {
            self.continue_in(poll);
            self.bail_if_interrupted();
            self.go_to(self.pc + 1);
        }
        self.is_open = false;
    }

    /// Whether the jump from the current instruction to `target` burns fuel or is counted.
    fn has_edge_work(&self, target: u32) -> bool {
        self.plan.policy.metered && target <= self.pc || self.plan.counted_jumps.contains(&self.pc)
    }

    fn do_edge_work(&mut self, target: u32) {
        if target <= self.pc {
            self.burn_tick();
        }
        if self.plan.counted_jumps.contains(&self.pc) {
            let (from, entry) = (self.number(self.pc.into()), self.number(0));
            self.count_edge(from, entry);
        }
    }

    /// All jumps through a table share one block, or the code would grow with their product.
    pub(super) fn switch(&mut self, index: Value, table: TableId) {
        self.poll();
        // A negative index becomes a huge one, which no case has.
        let word = self.word(index);
        let index = self.b.ins().ushr_imm_u(word, 1);
        let if_elsewhere = self.number(SideExit::Dispatch(self.pc).encode() as i64);
        let block = *self.tables.entry(table).or_insert_with(|| {
            let block = self.b.create_block();
            (0..2).for_each(|_| _ = self.b.append_block_param(block, I64));
            block
        });
        self.b.ins().jump(block, &[index.into(), if_elsewhere.into()]);
        self.is_open = false;
    }

    fn write_table(&mut self, table: TableId, block: Block, epilogue: Block) {
        self.continue_in(block);
        let (index, if_elsewhere) = (self.b.block_params(block)[0], self.b.block_params(block)[1]);
        let landings: Vec<_> = self.plan.cases[&table]
            .iter()
            .map(|&(index, pc)| (index, pc, self.b.create_block()))
            .collect();
        let elsewhere = self.b.create_block();
        self.select(index, landings.iter().map(|&(index, _, landing)| (index, landing)), elsewhere);
        self.continue_in(elsewhere);
        self.b.ins().jump(epilogue, &[if_elsewhere.into()]);
        for (_, pc, landing) in landings {
            self.start_landing(landing);
            self.burn_tick();
            // Where any jump is counted, every computed one is.
            if !self.plan.counted_jumps.is_empty() {
                let from = self.b.ins().ushr_imm_u(if_elsewhere, i64::from(SideExit::TAG_BITS));
                self.count_edge(from, index);
            }
            self.go_to(pc);
        }
    }

    /// Goes to the block of the case that equals `index`, or else to `default`. The cases are sparse,
    /// and a binary search would be mispredicted at every level. A hash table takes one jump.
    fn select(
        &mut self,
        index: ir::Value,
        cases: impl ExactSizeIterator<Item = (u32, Block)>,
        default: Block,
    ) {
        /// 2^64 over the golden ratio, which spreads any arithmetic progression evenly.
        const MULTIPLIER: u64 = 0x9e37_79b9_7f4a_7c15;
        let bits = (4 * cases.len() + 2).next_power_of_two().ilog2();
        // Each bucket is a chain of comparisons, which ends at the default.
        let (mut buckets, mut links) = (vec![default; 1 << bits], Vec::new());
        for (case, block) in cases {
            let bucket = (u64::from(case).wrapping_mul(MULTIPLIER) >> (64 - bits)) as usize;
            let link = self.b.create_block();
            links.push((link, case, block, std::mem::replace(&mut buckets[bucket], link)));
        }
        let product = self.b.ins().imul_imm_s(index, MULTIPLIER as i64);
        let hash = self.b.ins().ushr_imm_u(product, i64::from(64 - bits));
        let hash = self.b.ins().ireduce(I32, hash);
        self.jump_through(hash, &buckets, default);
        for (link, case, block, next) in links.into_iter().rev() {
            self.continue_in(link);
            let is_case = self.b.ins().icmp_imm_s(IntCC::Equal, index, i64::from(case));
            self.b.ins().brif(is_case, block, &[], next, &[]);
        }
    }

    fn jump_through(&mut self, index: ir::Value, blocks: &[Block], default: Block) {
        let mut call = |block| self.b.func.dfg.block_call(block, &[]);
        let (default, calls) =
            (call(default), blocks.iter().copied().map(call).collect::<Vec<_>>());
        let table = self.b.create_jump_table(JumpTableData::new(default, &calls));
        self.b.ins().br_table(index, table);
    }

    /// Polls before the branch, rather than on its taken side, so that an iteration takes one jump.
    pub(super) fn poll_if_backward(&mut self, target: Target) {
        if target.0 <= self.pc {
            self.poll();
        }
    }

    fn poll(&mut self) {
        if self.plan.policy.metered {
            let ticks = self.load(self.machine, TICKS);
            self.bail_if(IntCC::SignedLessThan, ticks, 1);
        }
        if !self.plan.finite.contains(&self.pc) {
            self.bail_if_interrupted();
        }
    }

    pub(super) fn bail_if_interrupted(&mut self) {
        let alarm = self.read_alarm();
        self.bail_if(IntCC::Equal, alarm, Alarm::PENDING as i64);
    }

    /// Another thread sets the alarm, so the load must stay inside its loop. Where Cranelift
    /// optimises, only an atomic load is sure to. Elsewhere a plain one does, and is cheaper.
    fn read_alarm(&mut self) -> ir::Value {
        if self.plan.is_arithmetic {
            self.b.ins().atomic_load(I64, MemFlagsData::trusted(), self.alarm)
        } else {
            self.load(self.alarm, 0)
        }
    }

    fn burn_tick(&mut self) {
        if self.plan.policy.metered {
            let ticks = self.load(self.machine, TICKS);
            let fewer = self.b.ins().iadd_imm_s(ticks, -1);
            self.store(fewer, self.machine, TICKS);
        }
    }

    pub(super) fn side_exit(&mut self, exit: SideExit, undo: Option<(Variable, i32)>) -> Block {
        let block = self.b.create_block();
        // The end of a loop stays in line, or the loop would close with a second jump.
        if !matches!(exit, SideExit::Dispatch(_)) {
            self.b.set_cold_block(block);
        }
        self.pending_exits.push(PendingExit { block, exit, undo });
        block
    }

    /// The block that leaves the current instruction to `Machine::step`.
    pub(super) fn bail_block(&mut self) -> Block {
        let block = self.bail.unwrap_or_else(|| self.side_exit(SideExit::Step(self.pc), None));
        *self.bail.insert(block)
    }

    /// Goes on in a block that has all the predecessors it will get.
    pub(super) fn continue_in(&mut self, block: Block) {
        self.b.switch_to_block(block);
        self.b.seal_block(block);
    }

    /// Goes to `block` if `condition` is not zero, and otherwise on.
    pub(super) fn divert(&mut self, condition: ir::Value, block: Block) {
        let next = self.b.create_block();
        if self.b.current_block().is_some_and(|current| self.b.func.layout.is_cold(current)) {
            self.b.set_cold_block(next);
        }
        self.b.ins().brif(condition, block, &[], next, &[]);
        self.continue_in(next);
    }

    pub(super) fn bail_when(&mut self, condition: ir::Value) {
        let bail = self.bail_block();
        self.divert(condition, bail);
    }

    pub(super) fn bail_if(&mut self, comparison: IntCC, value: ir::Value, number: i64) {
        let condition = self.b.ins().icmp_imm_s(comparison, value, number);
        self.bail_when(condition);
    }

    pub(super) fn bail_if_pair(&mut self, comparison: IntCC, a: ir::Value, b: ir::Value) {
        let condition = self.b.ins().icmp(comparison, a, b);
        self.bail_when(condition);
    }

    /// Leaves the current instruction to `Machine::step`, always.
    pub(super) fn leave(&mut self) {
        let bail = self.bail_block();
        self.b.ins().jump(bail, &[]);
        self.is_open = false;
    }

    /// Writes the side exits, and the epilogue that they share.
    pub(super) fn finish(&mut self) {
        if self.is_open {
            self.go_to(self.pc + 1);
        }
        self.swept_header = None;
        let epilogue = self.b.create_block();
        let result = self.b.append_block_param(epilogue, I64);
        for (table, block) in std::mem::take(&mut self.tables) {
            self.write_table(table, block, epilogue);
        }
        for PendingExit { block, exit, undo } in std::mem::take(&mut self.pending_exits) {
            self.continue_in(block);
            if let Some((head, bytes)) = undo {
                let moved = self.b.use_var(head);
                let unmoved = self.displaced(moved, -i64::from(bytes));
                self.b.def_var(head, unmoved);
            }
            let code = self.number(exit.encode() as i64);
            self.b.ins().jump(epilogue, &[code.into()]);
        }
        self.b.set_cold_block(epilogue);
        self.continue_in(epilogue);
        self.save_heads();
        self.b.ins().return_(&[result]);
        self.b.seal_all_blocks();
    }
}
