//! Which registers may still be read.

use super::loops;
use crate::ir::{Block, BlockId, Effects, Exit, Instr, Ir, Piece, Reg, SCRATCH_REGISTERS, Value};

/// The most blocks that are looked at to see whether a loop has a test.
const MAX_UNTESTED_BLOCKS: u32 = 8;

/// A set of registers. Those beyond the first 128 are always in it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Live(u128);

impl Live {
    const ALL_BUT_SCRATCH: Self = Self(u128::MAX << SCRATCH_REGISTERS);

    fn bit(register: Reg) -> u128 {
        1u128.checked_shl(register.0).unwrap_or(0)
    }

    fn of(registers: impl Iterator<Item = Reg>) -> Self {
        Self(registers.fold(0, |set, register| set | Self::bit(register)))
    }

    pub fn contains(self, register: Reg) -> bool {
        self.0 & Self::bit(register) == Self::bit(register)
    }
}

/// The live registers of a whole program.
pub struct Liveness {
    on_entry: Vec<Live>,
    /// The registers that a run-time error shows.
    named: Live,
    templates: Vec<Live>,
}

impl Liveness {
    /// As if nothing were live on entry to any block.
    pub fn within_blocks(ir: &Ir) -> Self {
        let register = |piece: &Piece| {
            if let Piece::Register(register) = *piece { Some(register) } else { None }
        };
        Self {
            on_entry: vec![Live::default(); ir.blocks.len()],
            named: Live::of(ir.names.registers.iter().map(|(register, _)| *register)),
            templates: ir
                .declarations
                .templates
                .iter()
                .map(|pieces| Live::of(pieces.iter().filter_map(register)))
                .collect(),
        }
    }

    pub fn of(ir: &Ir) -> Self {
        let mut liveness = Self::within_blocks(ir);
        // Each block's reads before writes, and its writes: a revisit then costs the same however
        // long the block is.
        let mut summaries: Vec<(Live, Live)> =
            ir.blocks.iter().map(|block| liveness.summarise(block)).collect();
        let mut edges: Vec<_> = ir
            .ids()
            .flat_map(|from| ir[from].exit.successors().map(move |to| (to, from)))
            .collect();
        edges.sort_unstable();
        // Only a limit ends a loop that has no test, and its message shows the named registers.
        for found in
            loops::find(ir).into_iter().filter(|it| it.last.0 - it.header.0 < MAX_UNTESTED_BLOCKS)
        {
            let mut body = (found.header.0..=found.last.0).map(|id| ir[BlockId(id)].exit);
            if body.all(
                |exit| matches!(exit, Exit::Jump(to) if to <= found.last && to >= found.header),
            ) {
                summaries[found.header.index()].0.0 |= liveness.named.0;
            }
        }
        let mut pending: Vec<_> = ir.ids().collect();
        while let Some(id) = pending.pop() {
            let (reads, writes) = summaries[id.index()];
            let live = Live(reads.0 | liveness.at_exit(ir[id].exit).0 & !writes.0);
            if live != std::mem::replace(&mut liveness.on_entry[id.index()], live) {
                let incoming = edges[edges.partition_point(|edge| edge.0 < id)..]
                    .iter()
                    .take_while(|edge| edge.0 == id);
                pending.extend(incoming.map(|edge| edge.1));
            }
        }
        liveness
    }

    fn summarise(&self, block: &Block) -> (Live, Live) {
        let reads =
            block.ops.iter().rev().fold(Live::default(), |live, op| self.before(&op.instr, live));
        (reads, Live::of(block.ops.iter().filter_map(|op| op.instr.destination())))
    }

    /// What is live just before an exit.
    pub fn at_exit(&self, mut exit: Exit) -> Live {
        let beyond = if matches!(exit, Exit::Switch { .. }) {
            Live::ALL_BUT_SCRATCH
        } else {
            Live::default()
        };
        let beyond =
            exit.successors().fold(beyond.0, |live, next| live | self.on_entry[next.index()].0);
        let read = exit.values_mut().filter_map(|value| {
            if let Value::Reg(register) = *value { Some(register) } else { None }
        });
        Live(beyond | Live::of(read).0)
    }

    /// What is live before an instruction, given what is live after it.
    pub fn before(&self, instr: &Instr, Live(mut live): Live) -> Live {
        live &= !instr.destination().map_or(0, Live::bit);
        instr.for_each_register_read(|register| live |= Live::bit(register));
        Live(
            live | match instr {
                Instr::WriteTemplate { template } => self.templates[template.index()].0,
                _ if instr.is_barrier() => Live::ALL_BUT_SCRATCH.0,
                _ if instr.has(Effects::READS_REGISTERS) => u128::MAX,
                _ if instr.can_fault() => self.named.0,
                _ => 0,
            },
        )
    }
}
