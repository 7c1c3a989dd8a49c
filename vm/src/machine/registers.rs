//! One process's registers.

use std::hint::select_unpredictable;
use std::mem::{offset_of, replace, take};

use num_bigint::BigInt;

use super::integer::SHORT_BITS;
use super::{Big, Double, Exposed, Int, Memory, Word};
use crate::bytecode::{Declarations, Reg, Value};
use crate::stop::Limit;

/// A word for each register, then one for each constant, so that the engines read both alike.
#[derive(Clone, Default)]
pub(crate) struct Registers {
    pub words: Exposed<Word>,
    /// One for each word, once the registers are [extended](Self::extend). Most programs and
    /// processes never need them, and no word is a mark until then.
    pub extensions: Exposed<Extension>,
    pub is_extended: bool,
    first_constant: u32,
}

/// Where the integer that a mark stands for is kept.
#[derive(Clone, Default)]
pub(crate) struct Extension {
    /// The bits of a double. Its sign is that of the mark.
    low: u64,
    high: u64,
    /// A register's big integer. It outlives its mark, so that the next one can use its storage,
    /// until memory is short and there is a [`sweep`](Registers::sweep).
    big: Big,
    /// What `big` counts for against the memory limit: the most that its storage has had to hold.
    bytes: u64,
}

/// A big integer in an extension, and its [size](Int::size).
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Held {
    index: usize,
    pub size: u64,
}

impl Extension {
    /// The offsets of a double's halves, for machine code.
    pub const HALVES: [usize; 2] = [offset_of!(Self, low), offset_of!(Self, high)];

    fn take(&mut self, memory: &mut Memory) -> Big {
        memory.release(take(&mut self.bytes));
        take(&mut self.big)
    }
}

impl Registers {
    /// Registers that hold 0.
    pub fn new(declarations: &Declarations, memory: &mut Memory) -> Result<Self, Limit> {
        let count = declarations.registers as usize + declarations.constants.len();
        memory.claim((count * size_of::<Word>()) as u64)?;
        let (words, first_constant) = (vec![Word(0); count].into(), declarations.registers);
        let mut registers = Self { words, first_constant, ..Self::default() };
        for (index, constant) in (first_constant..).zip(&declarations.constants) {
            match Int::of(constant) {
                // Every process reads a long constant from the module.
                long @ Int::Big(..) if long.size() > SHORT_BITS => {
                    registers.extend(memory)?;
                    registers.words[index as usize] = Word::BIG;
                }
                number => registers.set(Reg(index), number, memory)?,
            }
        }
        Ok(registers)
    }

    /// The most that one process's registers take for their extensions and their copies of constants.
    pub fn overhead(declarations: &Declarations) -> u64 {
        let count = declarations.registers as usize + declarations.constants.len();
        let bits = declarations.constants.iter().map(BigInt::bits);
        let copied = bits.filter(|bits| (129..=SHORT_BITS).contains(bits));
        (count * size_of::<Extension>()) as u64 + copied.map(Int::heap_size).sum::<u64>()
    }

    /// Makes the registers able to hold integers that are not small, unless they are so already.
    #[inline]
    pub fn extend(&mut self, memory: &mut Memory) -> Result<(), Limit> {
        if !self.is_extended {
            memory.claim((self.words.len() * size_of::<Extension>()) as u64)?;
            self.extensions = vec![Extension::default(); self.words.len()].into();
            self.is_extended = true;
        }
        Ok(())
    }

    /// Gives back all that these registers claimed.
    pub fn free(self, memory: &mut Memory) {
        let bigs: u64 = self.extensions.iter().map(|extension| extension.bytes).sum();
        memory.release((size_of_val(&*self.words) + size_of_val(&*self.extensions)) as u64 + bigs);
    }

    pub fn word(&self, register: Reg) -> Word {
        self.words[register.index()]
    }

    /// The place of an operand's word, or else the immediate that it is.
    #[inline(always)]
    fn index(&self, value: Value) -> Result<usize, i32> {
        match value {
            Value::Small(number) => Err(number),
            Value::Reg(register) => Ok(register.index()),
            Value::Constant(index) => Ok((self.first_constant + index) as usize),
        }
    }

    #[inline(always)]
    pub fn get<'a>(&'a self, value: Value, constants: &'a [BigInt]) -> Int<'a> {
        let index = match self.index(value) {
            Ok(index) => index,
            Err(number) => return Int::Small(number.into()),
        };
        match (self.words[index], value) {
            (word, _) if word.is_small() => Int::Small(word.payload()),
            (Word::BIG, Value::Constant(index)) => {
                let constant = &constants[index as usize];
                Int::Big(constant.sign(), constant.magnitude())
            }
            (Word::BIG, _) => self.extensions[index].big.as_int(),
            (mark, _) => Int::Double(self.double_at(index, mark)),
        }
    }

    /// An operand of extended registers, unless it is big.
    #[inline(always)]
    pub fn double(&self, value: Value) -> Option<Double> {
        let index = match self.index(value) {
            Ok(index) => index,
            Err(number) => return Some(i64::from(number).into()),
        };
        let word = self.words[index];
        (word != Word::BIG).then(|| self.double_at(index, word))
    }

    /// A random 64-bit number is small one time in four, so this does not branch on that.
    #[inline(always)]
    fn double_at(&self, index: usize, word: Word) -> Double {
        let Extension { low, high, .. } = self.extensions[index];
        let stored = u128::from(high) << 64 | u128::from(low);
        let bits = select_unpredictable(word.is_small(), word.payload() as u128, stored);
        Double { is_negative: word.0 < 0, bits }
    }

    #[inline]
    pub fn set_small(&mut self, register: Reg, number: i32) {
        self.words[register.index()] = number.into();
    }

    /// Sets one of the extended registers.
    #[inline(always)]
    pub fn set_double(&mut self, register: Reg, number: Double) {
        let extension = &mut self.extensions[register.index()];
        (extension.low, extension.high) = (number.bits as u64, (number.bits >> 64) as u64);
        self.words[register.index()] = number.word();
    }

    #[inline]
    pub fn set(
        &mut self,
        register: Reg,
        number: Int<'_>,
        memory: &mut Memory,
    ) -> Result<(), Limit> {
        if let Int::Small(small) = number
            && let Some(word) = Word::small(small)
        {
            self.words[register.index()] = word;
            return Ok(());
        }
        self.extend(memory)?;
        if let Some(number) = number.to_double() {
            self.set_double(register, number);
        } else {
            self.make_room(Int::heap_size(number.bits()), memory)?;
            self.put(register, number.into(), memory);
        }
        Ok(())
    }

    /// Sets one of the extended registers to a number for which there is room.
    #[inline]
    pub fn put(&mut self, register: Reg, number: Big, memory: &mut Memory) {
        self.take(register, memory);
        if let Some(number) = number.as_int().to_double() {
            return self.set_double(register, number);
        }
        let extension = &mut self.extensions[register.index()];
        (extension.bytes, extension.big) = (Int::heap_size(number.magnitude.bits()), number);
        memory.record(extension.bytes);
        self.words[register.index()] = Word::BIG;
    }

    /// Moves out the last big integer that one of the extended registers held, and leaves 0.
    pub fn take(&mut self, register: Reg, memory: &mut Memory) -> Big {
        self.words[register.index()] = Word(0);
        self.extensions[register.index()].take(memory)
    }

    /// Sees that the [storage](Self::storage) of one of the extended registers counts for a number
    /// of `bits` bits, if there is room. It declines storage that has held a long number, since
    /// `num-bigint` would keep all of it for a short one.
    #[inline(always)]
    pub fn reserve(&mut self, register: Reg, bits: u64, memory: &mut Memory) -> Option<()> {
        let (bytes, wanted) = (self.extensions[register.index()].bytes, Int::heap_size(bits));
        if wanted > bytes {
            return self.claim_storage(register, wanted, memory);
        }
        (bytes <= Int::heap_size(SHORT_BITS)).then_some(())
    }

    #[cold]
    fn claim_storage(&mut self, register: Reg, bytes: u64, memory: &mut Memory) -> Option<()> {
        self.make_room(bytes, memory).ok()?;
        memory.release(replace(&mut self.extensions[register.index()].bytes, bytes));
        memory.record(bytes);
        Some(())
    }

    /// Where an operand's big integer is, unless it has none or is a long constant.
    #[inline(always)]
    pub(super) fn held(&self, value: Value) -> Option<Held> {
        let index = self.index(value).ok().filter(|&index| self.words[index] == Word::BIG)?;
        let size = self.extensions[index].big.as_int().size();
        (size > 0).then_some(Held { index, size })
    }

    #[inline(always)]
    pub(super) fn big(&self, held: Held) -> &Big {
        &self.extensions[held.index].big
    }

    /// Sets a register to a big integer, in its own storage, and gives that.
    #[inline(always)]
    pub(super) fn copy(&mut self, register: Reg, source: Held) -> &mut Big {
        if let Ok([own, source]) =
            self.extensions.get_disjoint_mut([register.index(), source.index])
        {
            own.big.assign(&source.big);
        }
        self.words[register.index()] = Word::BIG;
        self.storage(register)
    }

    /// The storage of a register, and a big integer that is elsewhere.
    #[inline(always)]
    pub(super) fn storage_beside(&mut self, register: Reg, other: Held) -> (&mut Big, Int<'_>) {
        let both = self.extensions.get_disjoint_mut([register.index(), other.index]);
        let [own, other] = both.expect("they are two extensions");
        (&mut own.big, other.big.as_int())
    }

    /// Where the next big integer of one of the extended registers can be built.
    #[inline(always)]
    pub fn storage(&mut self, register: Reg) -> &mut Big {
        &mut self.extensions[register.index()].big
    }

    /// Sets a register to the number in its [storage](Self::storage).
    #[inline(always)]
    pub fn adopt_storage(&mut self, register: Reg) {
        match self.storage(register).as_int().to_double() {
            Some(number) => self.set_double(register, number),
            None => self.words[register.index()] = Word::BIG,
        }
    }

    /// Fails unless `bytes` are free, or can be freed.
    #[inline]
    pub fn make_room(&mut self, bytes: u64, memory: &mut Memory) -> Result<(), Limit> {
        memory.check(bytes).or_else(|_| {
            self.sweep(memory);
            memory.check(bytes)
        })
    }

    /// Frees the big integers whose marks have been overwritten.
    #[cold]
    pub fn sweep(&mut self, memory: &mut Memory) {
        for (extension, &word) in self.extensions.iter_mut().zip(&*self.words) {
            if word != Word::BIG {
                extension.take(memory);
            }
        }
    }
}
