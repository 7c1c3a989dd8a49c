use std::collections::VecDeque;

use super::*;
use crate::bytecode::SmallSet;

fn push(stack: &mut Stack, model: &mut VecDeque<i64>, value: i64, end: Side, memory: &mut Memory) {
    stack.make_room(memory).unwrap();
    stack.push(Word::small(value).unwrap(), end);
    if end == Side::High { model.push_back(value) } else { model.push_front(value) }
}

#[test]
fn it_behaves_as_a_plain_deque() {
    for seed in 0..40 {
        let mut random = fastrand::Rng::with_seed(seed);
        let (mut stack, mut model, mut memory) =
            (Stack::default(), VecDeque::new(), Memory::new(1 << 30));
        let common = random.choice([1, 2, 4, 13, 200]).unwrap();
        for _ in 0..120 {
            let end = if random.bool() { Side::High } else { Side::Low };
            match random.u8(..8) {
                0 | 1 => (0..random.u32(..700)).for_each(|_| {
                    push(&mut stack, &mut model, random.i64(0..common), end, &mut memory)
                }),
                2 => push(
                    &mut stack,
                    &mut model,
                    random.choice([-1, common, 255, 256]).unwrap(),
                    end,
                    &mut memory,
                ),
                3 => {
                    for _ in 0..random.usize(..900).min(model.len()) {
                        assert_eq!(
                            Some(stack.pop(&mut memory).payload()),
                            model.pop_back(),
                            "seed {seed}"
                        );
                    }
                }
                _ => {
                    let mut passes = SmallSet::default();
                    (0..common + random.i64(0..2)).for_each(|value| passes.insert(value as u8));
                    let is_passed = |value: &&i64| {
                        u8::try_from(**value).is_ok_and(|value| passes.contains(value))
                    };
                    model.rotate_right(model.iter().rev().take_while(is_passed).count());
                    let withheld = if random.u8(..4) == 0 { memory.available() } else { 0 };
                    memory.record(withheld);
                    stack.rotate(&passes, None, &mut memory);
                    memory.release(withheld);
                    if !model.is_empty() {
                        push(&mut stack, &mut model, 0, Side::High, &mut memory);
                    }
                }
            }
            assert_eq!(stack.len(), model.len() as u64, "seed {seed}");
        }
        assert!(stack.words().map(Word::payload).eq(model), "seed {seed}");
    }
}

/// Adds a value and takes a whole lap, again and again, so that the ring seldom fills.
fn grow_by_laps(stack: &mut Stack, length: u64, memory: &mut Memory) -> Result<(), Limit> {
    let mut passes = SmallSet::default();
    passes.insert(1);
    while stack.len() < length {
        stack.make_room(memory)?;
        stack.push(Word::from(1), Side::High);
        stack.rotate(&passes, None, memory);
    }
    Ok(())
}

#[test]
fn laps_leave_blocks_half_full_or_more() {
    let (mut stack, mut memory) = (Stack::default(), Memory::new(1 << 30));
    grow_by_laps(&mut stack, 5_000, &mut memory).unwrap();
    assert!(stack.blocks.len() <= 2 * 5_000 / BLOCK + 1, "{} blocks", stack.blocks.len());
}

#[test]
fn laps_meet_the_memory_limit() {
    let (mut stack, mut memory) = (Stack::default(), Memory::new(8 * BLOCK_BYTES));
    assert_eq!(grow_by_laps(&mut stack, 5_000, &mut memory), Err(Limit::Memory));
    assert!(stack.blocks.len() <= 8);
}
