//! Collapses chains of stack code, by partial evaluation. Along a chain of jumps most pushes meet
//! their pops, and most computed jumps turn out to be constant, so what is left is short.
//!
//! ```text
//! b0: r0 = pop                      b0: r0 = pop
//!     r1 = r0 + r0                      r1 = r0 * 2
//!     push r1                           r1 = r1 + 1
//!     goto b1               =>          switch r1 in table0
//! b1: r0 = pop                      b1: r0 = pop
//!     r1 = r0 + 1                       r1 = r0 + 1
//!     switch r1 in table0               switch r1 in table0
//! ```
//!
//! Only the block at a chain's head is replaced by the collapsed *trace*. The blocks after it stay
//! as they are, for any computed jump that enters in the middle. Whatever can fault or be seen is
//! kept in its order and with its position.
//!
//! A trace ends before a block that reads input, or pops a value from before the trace. So neither is
//! copied, and the machine's transducer sees a loop come back to the very instruction that it left.

mod evaluator;

use evaluator::Evaluator;

use crate::analysis::loops::direct_predecessor_counts;
use crate::ir::{Block, BlockId, Exit, Ir, Pos};

/// The most blocks in a trace.
const MAX_LENGTH: usize = 512;
/// A trace of at least this many blocks ends where another starts.
const ENOUGH: usize = 64;
/// The budget of the whole pass, in blocks evaluated: this much, and some more for each block.
const BUDGET: usize = 1 << 16;
const BUDGET_PER_BLOCK: usize = 8;

/// Runs the pass.
pub fn run(ir: &mut Ir) {
    let heads = chain_heads(ir);
    let mut tracer = Tracer {
        evaluator: Evaluator::new(std::mem::take(&mut ir.declarations)),
        pending: ir.ids().rev().filter(|id| heads[id.index()]).collect(),
        last_trace: vec![0; heads.len()],
        heads,
        route: Vec::new(),
        budget: BUDGET + BUDGET_PER_BLOCK * ir.blocks.len(),
    };
    let mut traces = Vec::new();
    while let Some(head) = tracer.pending.pop() {
        let constants = tracer.evaluator.declarations.constants.len();
        let Some(trace) = tracer.trace(ir, head) else {
            tracer.evaluator.declarations.constants.truncate(constants);
            continue;
        };
        traces.push((head, trace));
        if let Some(layout) = ir.probes.as_mut().and_then(|probes| probes.layout.as_mut()) {
            layout.routes.insert(head, tracer.route.clone());
        }
    }
    ir.declarations = tracer.evaluator.declarations;
    for (head, trace) in traces {
        ir[head] = trace;
    }
}

/// For each block, whether a chain of jumps starts there or two chains meet.
fn chain_heads(ir: &Ir) -> Vec<bool> {
    let mut heads: Vec<_> = direct_predecessor_counts(ir).into_iter().map(|n| n != 1).collect();
    heads[0] = true;
    for block in ir.blocks.iter().filter(|block| matches!(block.exit, Exit::Branch { .. })) {
        block.exit.successors().for_each(|next| heads[next.index()] = true);
    }
    heads
}

struct Tracer {
    evaluator: Evaluator,
    heads: Vec<bool>,
    /// The heads that have not been traced yet.
    pending: Vec<BlockId>,
    /// For each block, one more than the head of the last trace that took it in.
    last_trace: Vec<u32>,
    /// The position of the exit of each block of the latest trace.
    route: Vec<Pos>,
    budget: usize,
}

impl Tracer {
    /// The trace from `head`, if it is at least a third shorter than the blocks that it stands for.
    fn trace(&mut self, ir: &Ir, head: BlockId) -> Option<Block> {
        self.evaluator.restart();
        self.route.clear();
        let (mut next, mut at, mut literal_cost) = (head, ir[head].exit_at, 0);
        let exit = loop {
            let block = &ir[next];
            if !self.takes_in(head, next, block) {
                if !std::mem::replace(&mut self.heads[next.index()], true) {
                    self.pending.push(next);
                }
                break Exit::Jump(next);
            }
            block.ops.iter().for_each(|op| self.evaluator.step(op));
            (self.budget, at) = (self.budget - 1, block.exit_at);
            self.route.push(at);
            let falls_through = block.exit == Exit::Jump(BlockId(next.0 + 1));
            literal_cost += block.ops.len() + usize::from(!falls_through);
            match self.evaluator.follow(ir, block.exit) {
                Some(target) => next = target,
                None => {
                    let mut exit = block.exit;
                    exit.values_mut().for_each(|value| *value = self.evaluator.operand(*value, at));
                    break exit;
                }
            }
        };
        self.evaluator.spill(at);
        let ops = &self.evaluator.residue;
        let pays = self.route.len() > 1 && (ops.len() + 1) * 3 <= literal_cost * 2;
        pays.then(|| Block { ops: ops.clone(), exit, exit_at: at })
    }

    /// Whether the trace from `head` goes on through a block.
    fn takes_in(&mut self, head: BlockId, id: BlockId, block: &Block) -> bool {
        let is_new = std::mem::replace(&mut self.last_trace[id.index()], head.0 + 1) != head.0 + 1;
        let longest = if self.heads[id.index()] { ENOUGH } else { MAX_LENGTH };
        is_new
            && self.route.len() < longest
            && self.budget > 0
            && self.evaluator.can_evaluate(block)
            && (id == head || self.evaluator.supplies(block))
    }
}
