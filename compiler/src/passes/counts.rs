//! Makes a profile's counts cheaper. Each count moves up as far as it can, and counts of the same
//! amount merge into one count of a new counter, a *bundle*, which is shared out after the run.
//!
//! ```text
//! count c0 1                       count c4 1              ; 1 to c0, and 5 to c3
//! count c1 t0[0] * 1               count c5 t0[0] * 1      ; 1 to c1, and 1 to c2
//! t0[1] = t0[0] * 1         =>     t0[1] = t0[0] * 1
//! count c2 t0[1] * 1
//! count c3 5
//! ```
//!
//! Counters are read only once the run has ended, so the order of counts matters only across an
//! instruction at which it can end, and no count passes one. A count of a cell that moves above
//! arithmetic is restated in the values from before it. That also leaves the arithmetic unbroken,
//! for [`cell_arithmetic`](super::cell_arithmetic) to simplify.

use num_bigint::BigUint;

use crate::analysis::cell_effect::is_arithmetic;
use crate::analysis::effect::Effect;
use crate::analysis::poly::Poly;
use crate::ir::{Counter, Instr, Ir, Op, Pos, Value};

/// A count of a cell moves past at most this many instructions.
const MAX_RUN: usize = 64;

/// Runs the pass.
pub fn run(ir: &mut Ir) {
    if ir.probes.is_none() {
        return;
    }
    let mut hoisted = Vec::new();
    for id in ir.ids() {
        if !ir[id].ops.iter().skip(1).any(|op| op.instr.is_probe()) {
            continue;
        }
        let mut ops = std::mem::take(&mut ir[id].ops);
        let mut rest = &ops[..];
        while !rest.is_empty() {
            rest = &rest[hoist_cell_counts(ir, rest, &mut hoisted)..];
        }
        ops.clear();
        for stretch in hoisted.split_inclusive(|op| op.instr.can_stop()) {
            merge_constant_counts(ir, stretch, &mut ops);
        }
        hoisted.clear();
        ir[id].ops = ops;
    }
}

/// The counts of one amount, which is in terms of the cells at the start of a run of arithmetic.
struct Group {
    amount: Poly,
    counters: Vec<(Counter, BigUint)>,
    at: Pos,
}

/// Copies the arithmetic and the counts that `ops` start with to `out`, with the counts first.
/// Returns how many instructions it took, which is at least one.
fn hoist_cell_counts(ir: &mut Ir, ops: &[Op], out: &mut Vec<Op>) -> usize {
    let is_movable = |op: &&Op| {
        is_arithmetic(&op.instr)
            || matches!(op.instr, Instr::CountCell { .. })
            || matches!(op.instr, Instr::Count { amount: Value::Small(_), .. })
    };
    let run = &ops[..ops.iter().take(MAX_RUN).take_while(is_movable).count()];
    let Some(last) = run.iter().rposition(|op| matches!(op.instr, Instr::CountCell { .. })) else {
        out.extend(&ops[..run.len().max(1)]);
        return run.len().max(1);
    };
    let mut effect = Effect::new(ir.declarations.cells);
    let (mut groups, mut taken) = (Vec::<Group>::new(), 0);
    for &Op { instr, at } in &run[..=last] {
        if let Instr::Count { .. } = instr {
            out.push(Op { instr, at });
        } else if let Some((counter, amount)) = effect.count_of(&instr) {
            if let Some(number) = amount.as_constant() {
                out.extend(ir.count_low_bits(counter, number).map(|instr| Op { instr, at }));
            } else if let Some(group) = groups.iter_mut().find(|group| group.amount == amount) {
                group.counters.push((counter, BigUint::ONE));
            } else if effect.probe(counter, &amount).is_some() {
                groups.push(Group { amount, counters: vec![(counter, BigUint::ONE)], at });
            } else {
                break;
            }
        } else if effect.apply(&instr).is_none() {
            break;
        }
        taken += 1;
    }
    if taken == 0 {
        out.push(ops[0]);
        return 1;
    }
    for Group { amount, counters, at } in groups {
        out.extend(effect.probe(ir.bundle(counters), &amount).map(|instr| Op { instr, at }));
    }
    out.extend(run[..taken].iter().filter(|op| !op.instr.is_probe()));
    taken
}

/// Copies `stretch` to `out`, with one count in the place of its first constant count that stands
/// for them all.
fn merge_constant_counts(ir: &mut Ir, stretch: &[Op], out: &mut Vec<Op>) {
    let (mut parts, mut first) = (Vec::new(), None);
    for &op in stretch {
        if let Instr::Count { counter, amount } = op.instr
            && let Some(weight) = ir.weight(amount)
        {
            parts.push((counter, weight));
            if *first.get_or_insert(out.len()) != out.len() {
                continue;
            }
        }
        out.push(op);
    }
    if let Some(first) = first {
        out[first].instr = Instr::Count { counter: ir.bundle(parts), amount: Value::Small(1) };
    }
}
