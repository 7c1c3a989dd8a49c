//! Makes one instruction of a product or a power and the remainder that is taken of it. The large
//! number between them is then never stored, and that of a power is never even made.
//!
//! ```text
//! r0 = r32 * r33
//! r0 = r0 + 1          =>     r32 = r32 * r33 + 1 mod r34
//! r32 = r0 % r34
//! ```
//!
//! The new instruction stands where the remainder did, so a zero modulus faults at the same place.
//! That is sound if nothing else sees the intermediate results, and their operands keep their values
//! until then. A product or a sum cannot fault. A power can, so `1 ** exponent` stays in its place.

use num_traits::{Signed, Zero};

use crate::analysis::liveness::{Live, Liveness};
use crate::ir::{
    Declarations, Effects, Instr, Ir, Op, Operator, Reg, SCRATCH_REGISTERS, Value, constant,
    is_scratch,
};

/// How far back from a remainder its operand's instructions are looked for.
const REACH: usize = 32;

/// Runs the pass.
pub fn run(ir: &mut Ir) {
    fuse(ir, |_| true);
}

/// Runs the pass on intermediate results in scratch registers alone. No step of the source can show
/// those, so this suits a build that is not optimised.
pub fn within_expressions(ir: &mut Ir) {
    fuse(ir, is_scratch);
}

fn fuse(ir: &mut Ir, may_skip: fn(Reg) -> bool) {
    let is_remainder =
        |op: &Op| matches!(op.instr, Instr::Compute { operator: Operator::Modulo, .. });
    if !ir.blocks.iter().any(|block| block.ops.iter().any(is_remainder)) {
        return;
    }
    let liveness = Liveness::of(ir);
    for block in ir.blocks.iter_mut().filter(|block| block.ops.iter().any(is_remainder)) {
        let mut live = liveness.at_exit(block.exit);
        let mut live_after: Vec<Live> = (block.ops.iter().rev())
            .map(|op| {
                let before = liveness.before(&op.instr, live);
                std::mem::replace(&mut live, before)
            })
            .collect();
        live_after.reverse();

        let mut code: Vec<Option<Instr>> = block.ops.iter().map(|op| Some(op.instr)).collect();
        // A fused instruction reads its operands later than `live_after` says, so no window holds one.
        let mut floor = 0;
        for last in 0..code.len() {
            let window = floor.max(last.saturating_sub(REACH))..last + 1;
            let (code, live_after) = (&mut code[window.clone()], &live_after[window]);
            let declarations = &mut ir.declarations;
            if (Window { code, live_after, declarations, may_skip }).fuse().is_some() {
                floor = last + 1;
            }
        }
        let mut code = code.into_iter();
        block.ops.retain_mut(|op| code.next().flatten().map(|instr| op.instr = instr).is_some());
    }
}

/// Some instructions in a row, the last of which may be a remainder.
struct Window<'a> {
    /// `None` stands for one that has been removed.
    code: &'a mut [Option<Instr>],
    live_after: &'a [Live],
    declarations: &'a mut Declarations,
    /// Whether a write to a register may be left out, if nothing sees it.
    may_skip: fn(Reg) -> bool,
}

/// A `Compute` whose result has only one reader, and its place in the window.
#[derive(Clone, Copy)]
struct Intermediate {
    place: usize,
    a: Value,
    operator: Operator,
    b: Value,
}

impl Intermediate {
    fn factors(self) -> Option<[Value; 2]> {
        match (self.operator, self.b) {
            (Operator::Multiply, b) => Some([self.a, b]),
            (Operator::Power, Value::Small(2)) => Some([self.a; 2]),
            _ => None,
        }
    }
}

impl Window<'_> {
    fn fuse(&mut self) -> Option<()> {
        let last = self.code.len() - 1;
        let Instr::Compute { dst, a, operator: Operator::Modulo, b: modulus } = self.code[last]?
        else {
            return None;
        };
        let dividend = self.intermediate(a, last, modulus)?;
        let fused = if dividend.operator == Operator::Power && dividend.factors().is_none() {
            let [a, b] = self.power(dividend)?;
            Instr::PowerModulo { dst, a, b, modulus }
        } else {
            let terms = self.product(dividend).or_else(|| self.sum(dividend, modulus))?;
            let [a, b, addend] = terms.map(Into::into);
            Instr::MultiplyModulo { dst, a, b, addend, modulus: modulus.into() }
        };
        self.code[last] = Some(fused);
        Some(())
    }

    /// The instruction that computes `operand` for the one at `reader`, if it need never store it.
    fn intermediate(&self, operand: Value, reader: usize, modulus: Value) -> Option<Intermediate> {
        let Value::Reg(register) = operand else { return None };
        (self.may_skip)(register).then_some(())?;
        let writes =
            |instr: &Option<Instr>| instr.and_then(|it| it.destination()) == Some(register);
        let place = self.code[..reader].iter().rposition(writes)?;
        let Instr::Compute { a, operator, b, .. } = self.code[place]? else { return None };

        let mut reads = 0;
        for instr in self.code[place + 1..=reader].iter().flatten() {
            instr.for_each_register_read(|read| reads += usize::from(read == register));
        }
        let dies = writes(&self.code[reader]) || !self.live_after[reader].contains(register);
        // An error shows the registers, except for the scratch ones.
        let between = || self.code[place + 1..self.code.len() - 1].iter().flatten();
        let may_be_shown = !is_scratch(register)
            && (self.declarations.number(modulus).is_none_or(|it| it.is_zero())
                || between().any(Instr::can_fault));
        let is_hidden = !may_be_shown && !between().any(|it| it.has(Effects::READS_REGISTERS));
        (reads == 1 && dies && is_hidden).then_some(Intermediate { place, a, operator, b })
    }

    /// Whether the values that the instruction at `place` reads are the same at the remainder, once
    /// it and the one at `removed` are gone.
    fn keep_their_values(&self, values: &[Value], place: usize, removed: usize) -> Option<()> {
        let later = (place + 1..self.code.len() - 1).filter(|&later| later != removed);
        let mut written = later.filter_map(|later| self.code[later]?.destination());
        written.all(|register| !values.contains(&register.into())).then_some(())
    }

    /// Takes out a power, and gives its base and its exponent.
    fn power(&mut self, Intermediate { place, a, b, .. }: Intermediate) -> Option<[Value; 2]> {
        self.keep_their_values(&[a, b], place, place)?;
        self.code[place] = if self.declarations.number(b).is_some_and(|it| !it.is_negative()) {
            None
        } else {
            Some(Instr::Compute {
                dst: self.spare(place, &[a, b])?,
                a: 1.into(),
                operator: Operator::Power,
                b,
            })
        };
        Some([a, b])
    }

    /// Takes out a product, and gives its factors and an addend of 0.
    fn product(&mut self, product: Intermediate) -> Option<[Value; 3]> {
        let [a, b] = product.factors()?;
        self.keep_their_values(&[a, b], product.place, product.place)?;
        self.code[product.place] = None;
        Some([a, b, 0.into()])
    }

    /// Takes out a sum or a difference and a product in it, and gives the factors and the addend.
    fn sum(&mut self, sum: Intermediate, modulus: Value) -> Option<[Value; 3]> {
        // Of a difference, either the addend or the second factor changes its sign.
        let negated = match sum.operator {
            Operator::Add => [None, None],
            Operator::Subtract => [Some(2), Some(1)],
            _ => return None,
        };
        [(sum.a, sum.b), (sum.b, sum.a)].into_iter().zip(negated).find_map(
            |((term, addend), negated)| {
                let product = self.intermediate(term, sum.place, modulus)?;
                let [a, b] = product.factors()?;
                self.keep_their_values(&[a, b], product.place, sum.place)?;
                self.keep_their_values(&[addend], sum.place, sum.place)?;
                let (mut terms, mut negation) = ([a, b, addend], None);
                if let Some(index) = negated {
                    (terms[index], negation) = self.negate(terms[index], sum.place, &terms)?;
                }
                (self.code[product.place], self.code[sum.place]) = (None, negation);
                Some(terms)
            },
        )
    }

    /// The negative of a value, and the instruction that computes it at `place` if it is no constant.
    fn negate(
        &mut self,
        value: Value,
        place: usize,
        needed: &[Value],
    ) -> Option<(Value, Option<Instr>)> {
        if let Some(number) = self.declarations.number(value) {
            return Some((constant(self.declarations, -number), None));
        }
        let dst = self.spare(place, needed)?;
        Some((
            dst.into(),
            Some(Instr::Compute { dst, a: 0.into(), operator: Operator::Subtract, b: value }),
        ))
    }

    /// A scratch register that is free from `place` to the remainder, and holds none of `needed`.
    fn spare(&self, place: usize, needed: &[Value]) -> Option<Reg> {
        (0..SCRATCH_REGISTERS).map(Reg).find(|&register| {
            let mut later = self.code[place + 1..self.code.len() - 1].iter().flatten();
            !self.live_after[place].contains(register)
                && !needed.contains(&register.into())
                && later.all(|instr| instr.destination() != Some(register))
        })
    }
}
