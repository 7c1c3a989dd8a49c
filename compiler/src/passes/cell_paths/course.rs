//! What passes along one path do when they are repeated, and how many of them there are in a row.

use ebc_vm::bytecode::odd_inverse;
use num_bigint::BigUint;

use super::path::Path;
use crate::analysis::effect::Effect;
use crate::analysis::poly::{Poly, Var};
use crate::ir::{Cell, Counter, Instr, Ir, Op};

/// More tests than this would cost too much where the last of them fails.
const MAX_SETTLED: usize = 32;

/// Its polynomials are in the cells that are not settled.
pub(super) struct Course {
    /// The cells that a pass leaves at a constant, and must therefore find at it. There is one at
    /// least.
    pub settled: Vec<(Var, i64)>,
    /// The effect of no code, which names the cells.
    pub cells: Effect<Cell>,
    /// What each pass adds to each other cell that it changes.
    pub steps: Vec<(Var, Poly)>,
    /// The least of these is the number of passes. There is one at least.
    pub limits: Vec<Limit>,
    pub fixed_counts: Vec<(Counter, BigUint)>,
    pub series: Vec<Series>,
    /// One pass as written, if it has checks.
    pub checked_pass: Option<Vec<Op>>,
}

/// `room`, read without sign, divided by `step` and rounded down.
#[derive(PartialEq, Eq)]
pub(super) struct Limit {
    pub room: Poly,
    pub step: u8,
}

/// A count that is `first` in the first pass, and `step` more in each next.
pub(super) struct Series {
    pub counter: Counter,
    pub first: Poly,
    pub step: i8,
}

impl Course {
    pub fn of(ir: &Ir, path: Path) -> Option<Self> {
        let Path {
            ops,
            mut effect,
            scratch,
            mut conditions,
            guards,
            mut fixed_counts,
            cell_counts,
        } = path;
        let (domain, vars) = (effect.domain, 0..effect.values.len() as Var);
        let constant = |var: Var| Some((var, effect.values[usize::from(var)].as_constant()?));
        let mut settled: Vec<(Var, i64)> = vars.clone().filter_map(constant).collect();
        (1..=MAX_SETTLED).contains(&settled.len()).then_some(())?;
        scratch.iter().all(|&var| settled.contains(&(var, 0))).then_some(())?;
        // A bet is likelier to fail than what a pass on any path may have left behind.
        settled.sort_by_key(|(var, _)| !scratch.contains(var));

        let cells =
            Effect { values: vars.map(|var| domain.variable(var)).collect(), ..effect.clone() };
        let mut start = cells.values.clone();
        settled.iter().for_each(|&(var, number)| start[usize::from(var)] = Poly::constant(number));
        for value in &mut effect.values {
            *value = domain.substitute(value, &start)?;
        }
        let progress = |poly: &Poly| {
            let mut differences =
                effect.differences(&domain.substitute(poly, &start)?, 0, 1)?.into_iter();
            Some((differences.next()?, differences.next().unwrap_or_default()))
        };

        // One pass stands for the checks of them all, so it must make each that another might.
        for guard in guards {
            let (_, step) = progress(&guard)?;
            conditions.extend((!step.is_zero()).then_some(guard));
        }
        let mut limits = Vec::new();
        let mut limit = |new: Limit| limits.extend((!limits.contains(&new)).then_some(new));
        for condition in &conditions {
            let (first, step) = progress(condition)?;
            if first.as_constant().is_none_or(|number| number == 0) {
                let step = step.as_constant().filter(|step| step % 2 != 0)?;
                limit(Limit {
                    room: domain.scale(&first, odd_inverse(step).wrapping_neg())?,
                    step: 1,
                });
            }
        }
        let mut series = Vec::new();
        for (counter, amount) in cell_counts {
            let (first, step) = progress(&amount)?;
            let step = i8::try_from(step.as_constant()?).ok()?;
            if let Some(number) = first.as_constant() {
                fixed_counts.push((counter, (number as u64 & ir.declarations.cells.mask()).into()));
                continue;
            }
            // The sum of a series holds only until the amount wraps.
            if step != 0 {
                let above = domain.add_scaled(domain.constant(-1)?, &first, -1)?;
                let room = if step < 0 { first.clone() } else { above };
                limit(Limit { room, step: step.unsigned_abs() });
            }
            series.push(Series { counter, first, step });
        }
        (!limits.is_empty()).then_some(())?;

        let mut steps = Vec::new();
        for var in effect.changed() {
            let (_, step) = progress(&domain.variable(var))?;
            steps.extend((!step.is_zero()).then_some((var, step)));
        }
        let is_check = |op: &Op| matches!(op.instr, Instr::Check { .. } | Instr::CheckIf { .. });
        let checked_pass = ops.iter().any(is_check).then_some(ops);
        Some(Self { settled, cells, steps, limits, fixed_counts, series, checked_pass })
    }
}
