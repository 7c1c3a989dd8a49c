//! Finds the paths round a loop, and what each does.

use super::condition::{Condition, Conditions};
use crate::analysis::effect::Effect;
use crate::analysis::poly::{Domain, Poly};
use crate::ir::{BlockId, Counter, Exit, Instr, Ir, Operator, Relation, Test, Treatment, Value};

const DOMAIN: Domain = Domain::Integers;
/// The most paths that are found for one loop, and the most blocks on one.
const MAX_PATHS: usize = 48;
const MAX_LENGTH: usize = 192;
/// What one loop may take of the budget.
const LOOP_BUDGET: usize = 1 << 15;
/// What copying a path at a fork, and solving a whole one, take of the budget.
const FORK_COST: usize = 16;
const SOLVE_COST: usize = 256;

/// Something with a value that a path reads or changes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Place {
    /// A register, or a constant that is too large to be a coefficient.
    Value(Value),
    Counter(Counter),
}

/// A way from the header, with what it does and what must hold for control to take it.
#[derive(Clone)]
pub struct Path {
    pub effect: Effect<Place>,
    pub conditions: Conditions,
    /// The blocks entered so far, and how many of the last one's instructions have been followed.
    blocks: Vec<BlockId>,
    followed: usize,
}

/// The paths from `header` back to it that enter no block twice, and neither read nor write.
///
/// Fails if some path has arithmetic that is not polynomial: control may then flit between paths,
/// and guards would cost more than they save.
pub fn round(
    ir: &Ir,
    header: BlockId,
    contains: impl Fn(BlockId) -> bool,
    budget: &mut usize,
) -> Result<Vec<Path>, Treatment> {
    let start = Path {
        effect: Effect::new(DOMAIN),
        conditions: Conditions::default(),
        blocks: vec![header],
        followed: 0,
    };
    let (mut pending, mut found) = (vec![start], Vec::new());
    let mut reason = Treatment::HasInnerControl;
    let floor = budget.saturating_sub(LOOP_BUDGET);
    while let Some(mut path) = pending.pop() {
        if *budget <= floor || found.len() == MAX_PATHS {
            reason = Treatment::TooLarge;
            break;
        }
        let block = &ir[path.blocks[path.blocks.len() - 1]];
        let mut cost = 1;
        if let Some(op) = block.ops.get(path.followed) {
            path.followed += 1;
            match op.instr {
                Instr::Compare { dst, a, relation, b } => {
                    cost = FORK_COST;
                    for (mut path, holds) in path.fork(ir, a, relation, b)? {
                        path.effect
                            .set(Place::Value(dst.into()), Poly::constant(holds.into()))
                            .ok_or(Treatment::TooLarge)?;
                        pending.push(path);
                    }
                }
                instr if instr.has_effects() => reason = Treatment::HasEffects,
                instr => {
                    path.apply(ir, instr).ok_or(Treatment::NoClosedForm)?;
                    pending.push(path);
                }
            }
        } else {
            let ways = match block.exit {
                Exit::Jump(next) => vec![(path, next)],
                Exit::Branch { test: Test::Compare(a, relation, b), then, otherwise } => {
                    cost = FORK_COST;
                    let ways = path.fork(ir, a, relation, b)?;
                    ways.map(|(path, holds)| (path, if holds { then } else { otherwise })).collect()
                }
                _ => Vec::new(),
            };
            for (mut path, next) in ways {
                if next == header {
                    cost += SOLVE_COST;
                    found.push(path);
                } else if contains(next)
                    && !path.blocks.contains(&next)
                    && path.blocks.len() < MAX_LENGTH
                {
                    path.blocks.push(next);
                    path.followed = 0;
                    pending.push(path);
                }
            }
        }
        *budget = budget.saturating_sub(cost);
    }
    if found.is_empty() { Err(reason) } else { Ok(found) }
}

impl Path {
    fn value(&mut self, ir: &Ir, value: Value) -> Option<Poly> {
        let small = ir.number(value).and_then(|number| i32::try_from(number).ok());
        small.map_or_else(
            || self.effect.get(Place::Value(value)),
            |number| DOMAIN.constant(number.into()),
        )
    }

    fn apply(&mut self, ir: &Ir, instr: Instr) -> Option<()> {
        let (dst, result) = match instr {
            Instr::Copy { dst, src } => (dst, self.value(ir, src)?),
            Instr::Compute { dst, a, operator, b } => {
                let (a, b) = (self.value(ir, a)?, self.value(ir, b)?);
                let result = match (operator, b.as_constant()) {
                    (Operator::Add, _) => DOMAIN.add_scaled(a, &b, 1),
                    (Operator::Subtract, _) => DOMAIN.add_scaled(a, &b, -1),
                    (Operator::Multiply, _) => DOMAIN.multiply(&a, &b),
                    (Operator::Power, Some(exponent @ 0..=4)) => (0..exponent)
                        .try_fold(Poly::constant(1), |power, _| DOMAIN.multiply(&power, &a)),
                    (_, b) => DOMAIN.constant(operator.on_words(a.as_constant()?, b?)?),
                };
                (dst, result?)
            }
            Instr::Count { counter, amount } => {
                let amount = self.value(ir, amount)?;
                return self.effect.add(Place::Counter(counter), &amount, 1);
            }
            _ => return None,
        };
        self.effect.set(Place::Value(dst.into()), result)
    }

    /// This path with a comparison failing and with it holding, as far as each is possible.
    fn fork(
        mut self,
        ir: &Ir,
        a: Value,
        relation: Relation,
        b: Value,
    ) -> Result<impl Iterator<Item = (Self, bool)> + use<>, Treatment> {
        let mut conditions = || {
            let (a, b) = (self.value(ir, a)?, self.value(ir, b)?);
            Condition::new(&a, relation.negated(), &b).zip(Condition::new(&a, relation, &b))
        };
        let (fails, holds) = conditions().ok_or(Treatment::TooLarge)?;
        // The last is followed first, and so an inner loop's shortcuts are tried before its body.
        let ways = [(self.clone(), fails, false), (self, holds, true)];
        Ok(ways.into_iter().filter_map(|(mut path, condition, holds)| {
            path.conditions.assume(condition).then_some((path, holds))
        }))
    }
}
