//! XRF. A step is a chunk.

use std::collections::VecDeque;

use num_bigint::{BigInt, BigUint};

use super::{Case, End, Fault, Inspect, Name, Place, Run, World, placed};

/// The interpreter gives up on a deeper stack, or a longer value.
const MOST_VALUES: usize = 8000;
const MOST_BITS: u64 = 512;

#[derive(Clone, PartialEq)]
struct Machine {
    chunk: usize,
    /// The top is at the back.
    stack: VecDeque<BigUint>,
    visited: Vec<bool>,
}

pub(super) fn run(case: &Case, world: World) -> Option<Run> {
    let commands: Vec<_> = placed(&case.text).filter(|(_, c)| !c.is_whitespace()).collect();
    let is_valid = !commands.is_empty()
        && commands.iter().all(|(_, command)| matches!(command, '0'..='9' | 'A'..='F'))
        && case.text.split_whitespace().all(|word| word.len().is_multiple_of(5));
    let chunks: Vec<_> = commands.chunks(5).collect();
    let machine =
        Machine { chunk: 0, stack: [BigUint::ZERO].into(), visited: vec![false; chunks.len()] };
    is_valid.then(|| world.drive(machine, |machine, world| machine.step(&chunks, world)))
}

impl Inspect for Machine {
    fn value(&self, name: &Name) -> Option<BigInt> {
        match *name {
            Name::Stack(index) => {
                self.stack.iter().nth_back(index).map(|value| value.clone().into())
            }
            Name::Depth => Some(self.stack.len().into()),
            Name::Visited(chunk) => Some(u8::from(self.visited[chunk]).into()),
            _ => None,
        }
    }
}

impl Machine {
    fn step(&mut self, chunks: &[&[(Place, char)]], world: &mut World) -> Result<(), End> {
        let second = self.stack.iter().nth_back(1);
        if self.stack.len() > MOST_VALUES || second.is_some_and(|value| value.bits() > MOST_BITS) {
            return Err(End::Unknown);
        }
        let mut leaves_at = chunks[self.chunk][0].0;
        world.arrive(leaves_at);
        let mut commands = chunks[self.chunk].iter();
        while let Some(&(place, command)) = commands.next() {
            world.observe(Some(place), self);
            match command {
                '8' if !self.visited[self.chunk] => drop(commands.next()),
                'C' if self.visited[self.chunk] => drop(commands.next()),
                'A' => {
                    leaves_at = place;
                    break;
                }
                'B' => return Err(End::Halted),
                'D' if self.stack.len() > 1 => return Err(End::Unknown),
                _ => self.apply(command, world).ok_or(End::Failed(Fault::TooFewValues, place))?,
            }
        }
        self.visited[self.chunk] = true;
        let top = self.stack.back().ok_or(End::Failed(Fault::NoNextChunk, leaves_at))?;
        self.chunk = usize::try_from(top)
            .ok()
            .filter(|&next| next < chunks.len())
            .ok_or_else(|| End::Failed(Fault::NoSuchChunk(top.to_string()), leaves_at))?;
        Ok(())
    }

    /// Gives `None` if the stack is too short for the command.
    fn apply(&mut self, command: char, world: &mut World) -> Option<()> {
        let stack = &mut self.stack;
        match command {
            '0' => stack.push_back(world.read().unwrap_or(0).into()),
            '1' => world.write([stack.pop_back()?.to_bytes_le()[0]]),
            '2' => drop(stack.pop_back()?),
            '3' => stack.push_back(stack.back()?.clone()),
            '4' => stack.swap(stack.len().checked_sub(2)?, stack.len() - 1),
            '5' => *stack.back_mut()? += 1u32,
            '6' if *stack.back()? != BigUint::ZERO => *stack.back_mut()? -= 1u32,
            '7' => {
                let top = stack.pop_back()?;
                *stack.back_mut()? += top;
                world.run.sum_lengths.insert(stack.back()?.bits());
            }
            '9' => {
                let top = stack.pop_back()?;
                stack.push_front(top);
            }
            'E' => {
                let (top, second) = (stack.pop_back()?, stack.pop_back()?);
                stack.push_back(if top > second { top - second } else { second - top });
            }
            _ => {}
        }
        Some(())
    }
}
