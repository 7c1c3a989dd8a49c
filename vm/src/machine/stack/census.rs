//! How many of each value a block holds.

use crate::bytecode::SmallSet;
use crate::machine::Word;

/// A histogram of some values. It lets a rotation pass them, and a profile count them, unread.
#[derive(Clone)]
pub struct Census {
    counts: [u32; 256],
    /// The bytes whose counts are not 0.
    bytes: SmallSet,
    /// How many values are not bytes.
    others: u32,
}

impl Census {
    #[cold]
    pub fn of(words: impl Iterator<Item = Word>) -> Box<Self> {
        let mut census = Box::new(Self { counts: [0; 256], bytes: SmallSet::default(), others: 0 });
        words.for_each(|word| census.add(word));
        census
    }

    #[inline]
    pub fn add(&mut self, word: Word) {
        let Some(byte) = word.as_byte() else { return self.others += 1 };
        if self.counts[usize::from(byte)] == 0 {
            self.bytes.insert(byte);
        }
        self.counts[usize::from(byte)] += 1;
    }

    #[inline]
    pub fn remove(&mut self, word: Word) {
        let Some(byte) = word.as_byte() else { return self.others -= 1 };
        self.counts[usize::from(byte)] -= 1;
        if self.counts[usize::from(byte)] == 0 {
            self.bytes.remove(byte);
        }
    }

    /// Whether there is such a value already. All that are not bytes count as one kind.
    #[inline]
    pub fn has(&self, word: Word) -> bool {
        word.as_byte().map_or(self.others > 0, |byte| self.bytes.contains(byte))
    }

    /// Whether `other` has no kind of value that this lacks.
    #[inline]
    pub fn covers(&self, other: &Self) -> bool {
        self.bytes.covers(&other.bytes) && (self.others > 0 || other.others == 0)
    }

    /// Whether all of the values are in `set`.
    #[inline]
    pub fn lies_in(&self, set: &SmallSet) -> bool {
        self.others == 0 && set.covers(&self.bytes)
    }

    /// How many of the values are not in `set`.
    #[inline]
    pub fn count_outside(&self, set: &SmallSet) -> u32 {
        let outside = self.bytes.without(set).iter();
        self.others + outside.map(|byte| self.counts[usize::from(byte)]).sum::<u32>()
    }

    /// Shows `observe` each byte and its count.
    pub fn for_each(&self, mut observe: impl FnMut(u8, u64)) {
        self.bytes.iter().for_each(|byte| observe(byte, self.counts[usize::from(byte)].into()));
    }
}
