//! Finds loops, as ranges of blocks. Front ends lay a loop's blocks out side by side.

use crate::ir::{BlockId, Ir};

/// The blocks from a backward jump's target to the last block that jumps back into them. Two loops
/// are either apart, or one lies within the other.
#[derive(Clone, Copy, Debug)]
pub struct Loop {
    pub header: BlockId,
    pub last: BlockId,
    /// Whether the header is the only way in.
    pub sealed: bool,
}

/// Every loop, from the last header to the first. So inner loops come before the loop around them.
pub fn find(ir: &Ir) -> Vec<Loop> {
    // For each block, its earliest and its latest predecessor.
    let mut sources: Vec<(u32, Option<u32>)> = vec![(u32::MAX, None); ir.blocks.len()];
    for (source, block) in (0..).zip(&ir.blocks) {
        for target in block.exit.successors() {
            let (earliest, latest) = &mut sources[target.index()];
            (*earliest, *latest) = (source.min(*earliest), Some(source));
        }
    }
    let mut loops = Vec::new();
    // The ranges that follow the current block, nearest last: where each starts and ends, and
    // the earliest block that jumps into it.
    let mut following: Vec<(u32, u32, u32)> = Vec::new();
    for header in ir.ids().rev() {
        let (earliest, latest) = sources[header.index()];
        let mut last = latest.unwrap_or(0).max(header.0);
        let mut earliest_within = u32::MAX;
        while let Some((_, end, entered_from)) = following.pop_if(|&mut (start, ..)| start <= last)
        {
            (last, earliest_within) = (last.max(end), earliest_within.min(entered_from));
        }
        following.push((header.0, last, earliest.min(earliest_within)));
        if latest >= Some(header.0) {
            loops.push(Loop {
                header,
                last: BlockId(last),
                sealed: earliest_within >= header.0 && ir.tables.is_empty(),
            });
        }
    }
    loops
}

/// How many ways lead to each block: exits, entries of jump tables, and the start of the program.
pub fn predecessor_counts(ir: &Ir) -> Vec<u32> {
    let mut counts = direct_predecessor_counts(ir);
    ir.tables.iter().flatten().for_each(|entry| counts[entry.index()] += 1);
    counts
}

/// The same without the jump tables.
pub fn direct_predecessor_counts(ir: &Ir) -> Vec<u32> {
    let mut counts = vec![0; ir.blocks.len()];
    counts[0] = 1;
    for target in ir.blocks.iter().flat_map(|block| block.exit.successors()) {
        counts[target.index()] += 1;
    }
    counts
}
