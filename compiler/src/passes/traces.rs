//! Collapses chains of stack code. Along a chain most pushes meet their pops and most computed
//! jumps turn out to be constant, so what is left is short.
//!
//! Only the block at a chain's head is replaced by the collapsed *trace*. The blocks after it stay
//! as they are, shared by whatever computed jump enters in the middle.

use crate::analysis::walker::{Walker, chain_heads};
use crate::ir::{Block, BlockId, Exit, Ir, Pos, RotationPath, SCRATCH_REGISTERS};

/// The most blocks in a trace.
const MAX_LENGTH: usize = 512;
/// A trace of at least this many blocks ends where another starts.
const ENOUGH: usize = 64;
/// The budget of the whole pass, in blocks walked: this much, and some more for each block.
const BUDGET: usize = 1 << 16;
const BUDGET_PER_BLOCK: usize = 8;

/// Runs the pass.
pub fn run(ir: &mut Ir) {
    let heads = chain_heads(ir);
    let pending = ir.ids().rev().filter(|id| heads[id.index()]).collect();
    let budget = BUDGET + BUDGET_PER_BLOCK * ir.blocks.len();
    let mut tracer = Tracer {
        walker: Walker::new(ir),
        last_walk: vec![0; heads.len()],
        heads,
        pending,
        route: Vec::new(),
        budget,
    };
    let mut traces = Vec::new();
    while let Some(head) = tracer.pending.pop() {
        let pools = &tracer.walker.declarations;
        let (constants, rotations) = (pools.constants.len(), pools.rotations.len());
        if let Some(trace) = tracer.trace(ir, head) {
            traces.push((head, trace));
            if let Some(layout) = ir.probes.as_mut().and_then(|probes| probes.layout.as_mut()) {
                layout.routes.insert(head, tracer.route.clone());
            }
        } else {
            tracer.walker.declarations.constants.truncate(constants);
            tracer.walker.declarations.rotations.truncate(rotations);
        }
    }
    let Walker { declarations, rotation_origins, .. } = tracer.walker;
    (ir.declarations.constants, ir.declarations.rotations) =
        (declarations.constants, declarations.rotations);
    for (head, trace) in traces {
        ir[head] = trace;
    }
    if let Some(probes) = &mut ir.probes {
        let copies = rotation_origins
            .iter()
            .filter(|(copy, _)| copy.index() < ir.declarations.rotations.len());
        let paths_of = |(&copy, &origin)| {
            let paths = probes.rotation_paths.iter().filter(move |path| path.rotation == origin);
            paths.map(move |path| RotationPath { rotation: copy, ..path.clone() })
        };
        let paths: Vec<_> = copies.flat_map(paths_of).collect();
        probes.rotation_paths.extend(paths);
    }
}

struct Tracer {
    walker: Walker,
    heads: Vec<bool>,
    pending: Vec<BlockId>,
    /// For each block, one more than the head of the last trace that took it in.
    last_walk: Vec<u32>,
    /// The position of the exit of each block of the latest trace.
    route: Vec<Pos>,
    budget: usize,
}

impl Tracer {
    /// The trace from `head`, if it is worth its size.
    fn trace(&mut self, ir: &Ir, head: BlockId) -> Option<Block> {
        self.walker.restart();
        self.route.clear();
        let (mut next, mut length, mut literal_cost) = (head, 0, 0);
        let mut at = ir[head].exit_at;
        let exit = loop {
            let block = &ir[next];
            let is_seen =
                std::mem::replace(&mut self.last_walk[next.index()], head.0 + 1) == head.0 + 1;
            let is_long = length >= if self.heads[next.index()] { ENOUGH } else { MAX_LENGTH };
            // An instruction needs at most three temporaries, and the exit and the final pushes one
            // each.
            let fits = self.walker.temporaries as usize + 3 * block.ops.len() + 2
                <= SCRATCH_REGISTERS as usize;
            if is_seen || is_long || !fits || self.budget == 0 || !Walker::can_walk(block) {
                self.add_head(next);
                break Exit::Jump(next);
            }
            block.ops.iter().for_each(|op| self.walker.step(op));
            (self.budget, length, at) = (self.budget - 1, length + 1, block.exit_at);
            self.route.push(at);
            literal_cost +=
                block.ops.len() + usize::from(block.exit != Exit::Jump(BlockId(next.0 + 1)));
            match self.walker.follow(ir, block.exit) {
                Some(target) => next = target,
                None => {
                    let mut exit = block.exit;
                    exit.values_mut().for_each(|value| *value = self.walker.operand(*value, at));
                    break exit;
                }
            }
        };
        self.walker.put_down(at);
        let pays = length > 1 && (self.walker.residue.len() + 1) * 3 <= literal_cost * 2;
        pays.then(|| Block { ops: self.walker.residue.clone(), exit, exit_at: at })
    }

    fn add_head(&mut self, block: BlockId) {
        if !std::mem::replace(&mut self.heads[block.index()], true) {
            self.pending.push(block);
        }
    }
}
