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
                0 => {
                    let bytes: Vec<u8> =
                        (0..random.u32(..1500)).map(|_| random.i64(0..common) as u8).collect();
                    stack.push_bytes(&bytes, end, &mut memory).unwrap();
                    for value in bytes.into_iter().map(i64::from) {
                        if end == Side::High {
                            model.push_back(value)
                        } else {
                            model.push_front(value)
                        }
                    }
                }
                1 => (0..random.u32(..700)).for_each(|_| {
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
                    let most =
                        if random.u8(..4) == 0 { random.u64(..3000) } else { u32::MAX.into() };
                    let run = model.iter().rev().take(most as usize).take_while(is_passed).count();
                    let (mut expected, mut totals) = ([0; 256], [0; 256]);
                    model.iter().rev().take(run).for_each(|&value| expected[value as usize] += 1);
                    model.rotate_right(run);
                    let mut add = |byte: u8, times| totals[usize::from(byte)] += times;
                    let moved = stack.rotate(&passes, most, Some(&mut add), &mut memory);
                    assert_eq!((moved, totals), (Ok(run as u64), expected), "seed {seed}");
                    if !model.is_empty() {
                        push(&mut stack, &mut model, 0, Side::High, &mut memory);
                    }
                }
            }
            assert_eq!(stack.len(), model.len() as u64, "seed {seed}");
        }
        assert!(stack.words().map(Word::payload).eq(model), "seed {seed}");
        (0..stack.len()).for_each(|_| _ = stack.pop(&mut memory));
        assert_eq!(memory.available(), 1 << 30, "seed {seed}: all memory is given back");
    }
}

/// Adds a value and takes a whole lap, again and again, so that the ring seldom fills.
fn grow_by_laps(stack: &mut Stack, length: u64, memory: &mut Memory) -> Result<(), Limit> {
    let mut passes = SmallSet::default();
    passes.insert(1);
    while stack.len() < length {
        stack.make_room(memory)?;
        stack.push(Word::from(1), Side::High);
        stack.rotate(&passes, u64::MAX, None, memory)?;
    }
    Ok(())
}

#[test]
fn laps_leave_few_blocks() {
    let (mut stack, mut memory) = (Stack::default(), Memory::new(1 << 30));
    grow_by_laps(&mut stack, 5_000, &mut memory).unwrap();
    assert!(stack.blocks.count() <= 3, "{} blocks", stack.blocks.count());
}

#[test]
fn runs_between_markers_settle_into_a_block_each() {
    let (mut stack, mut memory) = (Stack::default(), Memory::new(1 << 30));
    let mut run = vec![0; 30_000];
    run.iter_mut().step_by(3).for_each(|value| *value = 1);
    run.push(2);
    (0..2).for_each(|_| stack.push_bytes(&run, Side::High, &mut memory).unwrap());
    let passes = SmallSet([0b11, 0, 0, 0]);
    for _ in 0..1000 {
        // Sends the marker down, and carries one value from the run behind it to the other run.
        assert_eq!(stack.pop(&mut memory), Word::from(2));
        let carried = stack.pop(&mut memory).payload() as u8;
        stack.push_bytes(&[carried, 2], Side::Low, &mut memory).unwrap();
        assert!(stack.rotate(&passes, u64::MAX, None, &mut memory).unwrap() >= 29_999);
    }
    assert!(stack.blocks.count() <= 6, "{} blocks", stack.blocks.count());
}

#[test]
fn laps_meet_the_memory_limit() {
    let (mut stack, mut memory) = (Stack::default(), Memory::new(20_000));
    assert_eq!(grow_by_laps(&mut stack, 5_000, &mut memory), Err(Limit::Memory));
    assert!(stack.blocks.len() * 8 <= 20_000);
}
