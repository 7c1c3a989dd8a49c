//! Which loop each part of the text belongs to.

use crate::ir::Pos;

/// Unbroken text of one loop. The stretches of inner loops may lie within it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Stretch {
    /// Where it starts.
    pub first: Pos,
    /// Where its last closer or node starts.
    pub last: Pos,
    /// The first position past `last` that belongs to something else.
    pub limit: Pos,
    /// The loop, unless control never reached it.
    pub owner: Option<u32>,
}

/// The text, cut wherever its innermost loop changes.
#[derive(Clone, Debug, Default)]
pub struct Regions(Vec<(Pos, Option<u32>)>);

impl Regions {
    /// Flattens stretches, which are in order of their starts, and end where `end` says.
    pub fn new(stretches: &[Stretch], end: impl Fn(&Stretch) -> Pos) -> Self {
        let mut regions = Self(Vec::with_capacity(2 * stretches.len()));
        let mut open: Vec<(Pos, Option<u32>)> = Vec::new();
        for next in stretches.iter().map(Some).chain([None]) {
            let reached = next.map_or(Pos::MAX, |next| next.first);
            while let Some((closed_at, _)) = open.pop_if(|(end, _)| *end <= reached) {
                regions.cut(closed_at, open.last().and_then(|&(_, owner)| owner));
            }
            if let Some(next) = next {
                regions.cut(next.first, next.owner);
                open.push((end(next), next.owner));
            }
        }
        regions
    }

    fn cut(&mut self, at: Pos, owner: Option<u32>) {
        let at = self.0.pop_if(|(start, _)| *start >= at).map_or(at, |(start, _)| start);
        if self.0.last().and_then(|&(_, before)| before) != owner {
            self.0.push((at, owner));
        }
    }

    /// The innermost loop at each position. That is quickest where each is just past the last.
    pub fn owners(
        &self,
        positions: impl Iterator<Item = Pos>,
    ) -> impl Iterator<Item = Option<u32>> {
        const NEAR: usize = 4;
        let mut passed: usize = 0;
        positions.map(move |at| {
            let is_passed = |&(start, _): &(Pos, Option<u32>)| start <= at;
            let ahead = self.0[passed..].iter().take(NEAR).take_while(|cut| is_passed(cut)).count();
            let is_near = ahead < NEAR && self.0[..passed].last().is_none_or(is_passed);
            passed = if is_near { passed + ahead } else { self.0.partition_point(is_passed) };
            self.0[..passed].last()?.1
        })
    }

    /// Where each region starts, and its loop. The text before the first belongs to none.
    pub fn cuts(&self) -> &[(Pos, Option<u32>)] {
        &self.0
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn inner_stretches_interrupt_outer_ones() {
        let stretch = |first, last, owner| Stretch { first, last, limit: last + 1, owner };
        // +[[][]+[]]+, of which the last inner loop was never reached.
        let stretches = [
            stretch(1, 9, Some(0)),
            stretch(2, 3, Some(1)),
            stretch(4, 5, Some(2)),
            stretch(7, 8, None),
        ];
        let regions = Regions::new(&stretches, |stretch| stretch.limit);
        let letter = |owner: Option<u32>| owner.map_or('.', |owner| char::from(b'a' + owner as u8));
        assert_eq!(regions.owners(0..11).map(letter).collect::<String>(), ".abbcca..a.");
        let leaps = [9, 2, 10, 0, 4].into_iter();
        assert_eq!(regions.owners(leaps).map(letter).collect::<String>(), "ab..c");
    }
}
