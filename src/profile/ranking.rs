//! A run's loops, hottest first, in the user's terms.

use std::cmp::Reverse;
use std::time::Duration;

use ebc_compiler::ir::Pos;
use ebc_compiler::profile::{Analysis, Loop as Measured, Stretch};

use super::{Count, Loop, Subject};
use crate::text::Locator;

#[derive(Clone, Debug, Default)]
pub(super) struct Ranking {
    /// Each of its links to a loop is that loop's rank.
    analysis: Analysis,
    /// The places of the analysis's loops, hottest first.
    order: Vec<u32>,
}

impl Ranking {
    pub fn new(Analysis { mut loops, mut stretches }: Analysis) -> Self {
        let order = hottest_first(&loops);
        let mut ranks = vec![0; order.len()];
        (0..).zip(&order).for_each(|(rank, &place)| ranks[place as usize] = rank);
        let parents = loops.iter_mut().map(|found| &mut found.parent);
        let owners = stretches.iter_mut().map(|stretch| &mut stretch.owner);
        parents.chain(owners).flatten().for_each(|link| *link = ranks[*link as usize]);
        Self { analysis: Analysis { loops, stretches }, order }
    }

    pub fn len(&self) -> usize {
        self.order.len()
    }

    /// The text of the loops. Each owner is a rank.
    pub fn stretches(&self) -> &[Stretch] {
        &self.analysis.stretches
    }

    pub fn time_in_loops(&self) -> Duration {
        self.analysis.loops.iter().map(|found| found.own_time).sum()
    }

    /// Names and locates the `top` hottest.
    pub fn describe(&self, top: usize, subject: &Subject) -> Vec<Loop> {
        let hottest =
            self.order.iter().take(top).map(|&place| &self.analysis.loops[place as usize]);
        let extents: Vec<_> = hottest.clone().map(|found| (found.first, found.last)).collect();
        let (names, locator) = match subject {
            Subject::Source(language, text) => {
                (language.0.name_loops(text, &extents), Some(Locator::new(text)))
            }
            Subject::Bytecode(_) => (extents.into_iter().map(name_blocks).collect(), None),
        };
        let described = hottest.zip(names).map(|(found, name)| {
            let [entries, iterations, skipped] =
                [&found.entries, &found.iterations, &found.skipped]
                    .map(|number| Count { number: number.clone() });
            Loop {
                name,
                header: found.header,
                position: locator.as_ref().map(|locator| locator.position(found.header)),
                parent: found.parent.map(|parent| parent as usize),
                entries,
                iterations,
                skipped,
                own_time: found.own_time,
                total_time: found.total_time,
                remark: found.remark,
            }
        });
        described.collect()
    }
}

/// The places of the loops, by time and then by iterations.
fn hottest_first(loops: &[Measured]) -> Vec<u32> {
    // Most have no time and few iterations. Those sort fastest as one word, with their place in it.
    let (mut order, mut cool) = (Vec::new(), Vec::with_capacity(loops.len()));
    for (place, found) in (0u32..).zip(loops) {
        match u32::try_from(&found.iterations) {
            Ok(iterations) if found.total_time.is_zero() => {
                cool.push(u64::from(!iterations) << u32::BITS | u64::from(place));
            }
            _ => order.push(place),
        }
    }
    order.sort_by_key(|&place| {
        let found = &loops[place as usize];
        Reverse((found.own_time, found.total_time, &found.iterations))
    });
    cool.sort_unstable();
    order.extend(cool.into_iter().map(|word| word as u32));
    order
}

fn name_blocks((first, last): (Pos, Pos)) -> String {
    if first == last { format!("block @{first}") } else { format!("blocks @{first}–@{last}") }
}
