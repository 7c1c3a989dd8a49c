//! One process's registers.

use num_bigint::BigInt;
use rustc_hash::FxHashMap;

use super::{Exposed, Int, Memory, Word};
use crate::bytecode::{Declarations, Reg, Value};
use crate::stop::Limit;

/// A word for each register, then one for each constant, so that the engines read both alike.
#[derive(Clone, Default)]
pub(crate) struct Registers {
    pub words: Exposed<Word>,
    /// The big integers of marked registers. The engines overwrite a mark without coming here, so
    /// an entry can outlive it until the next [`sweep`](Self::sweep).
    bigs: FxHashMap<Reg, BigInt>,
}

impl Registers {
    /// Registers that hold 0.
    pub fn new(declarations: &Declarations, memory: &mut Memory) -> Result<Self, Limit> {
        let count = declarations.registers as usize + declarations.constants.len();
        memory.claim((count * size_of::<Word>()) as u64)?;
        let mut words = vec![Word(0); count];
        for (word, constant) in
            words[declarations.registers as usize..].iter_mut().zip(&declarations.constants)
        {
            *word = Word::shrunk(constant).unwrap_or(Word::mark(0));
        }
        Ok(Self { words: words.into(), bigs: FxHashMap::default() })
    }

    /// Gives back all that these registers claimed.
    pub fn free(self, memory: &mut Memory) {
        let bigs: u64 = self.bigs.values().map(|big| Int::heap_size(big.bits())).sum();
        memory.release(size_of_val(&*self.words) as u64 + bigs);
    }

    pub fn word(&self, register: Reg) -> Word {
        self.words[register.index()]
    }

    #[inline]
    pub fn get<'a>(&'a self, value: Value, constants: &'a [BigInt]) -> Int<'a> {
        match value {
            Value::Small(number) => Int::Small(number.into()),
            Value::Reg(register) => match self.word(register) {
                word if word.is_small() => Int::Small(word.payload()),
                _ => Int::Big(&self.bigs[&register]),
            },
            Value::Constant(index) => {
                let constant = &constants[index as usize];
                Word::shrunk(constant).map_or(Int::Big(constant), |word| Int::Small(word.payload()))
            }
        }
    }

    #[inline]
    pub fn set_small(&mut self, register: Reg, number: i32) {
        self.words[register.index()] = number.into();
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
        } else {
            let number = number.to_big();
            self.make_room(Int::heap_size(number.bits()), memory)?;
            self.put(register, number.into_owned(), memory);
        }
        Ok(())
    }

    /// Stores a number for which there is room.
    pub fn put(&mut self, register: Reg, number: BigInt, memory: &mut Memory) {
        self.take(register, memory);
        self.words[register.index()] = Word::shrunk(&number).unwrap_or_else(|| {
            memory.record(Int::heap_size(number.bits()));
            self.bigs.insert(register, number);
            Word::mark(0)
        });
    }

    /// Moves a big integer out of a register, if it holds one, and leaves 0.
    pub fn take(&mut self, register: Reg, memory: &mut Memory) -> Option<BigInt> {
        let number = self.bigs.remove(&register)?;
        memory.release(Int::heap_size(number.bits()));
        let word = &mut self.words[register.index()];
        (!word.is_small()).then(|| {
            *word = Word(0);
            number
        })
    }

    /// Fails unless `bytes` are free, or can be freed.
    pub fn make_room(&mut self, bytes: u64, memory: &mut Memory) -> Result<(), Limit> {
        memory.check(bytes).or_else(|_| {
            self.sweep(memory);
            memory.check(bytes)
        })
    }

    fn sweep(&mut self, memory: &mut Memory) {
        let overwritten =
            self.bigs.extract_if(|register, _| self.words[register.index()].is_small());
        memory.release(overwritten.map(|(_, number)| Int::heap_size(number.bits())).sum());
    }
}
