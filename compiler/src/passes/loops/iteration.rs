//! Symbolic execution of one iteration of a loop, along one path.
//!
//! This is the only file of the summariser that knows what instructions mean. The three kinds of
//! arithmetic differ only here: a register is an integer, a wrapping cell is a polynomial modulo
//! 2^bits, and a saturating addition is a test of whether the sum fits, and then an assignment.

use ebc_vm::bytecode::{OperandMut, odd_inverse};
use num_bigint::BigInt;
use smallvec::SmallVec;

use super::condition::{Condition, Conditions, Is};
use crate::analysis::cell_effect::is_arithmetic;
use crate::analysis::effect::{Effect, Substitution, Symbol, VarSet, members};
use crate::analysis::poly::{Domain, Poly, Var};
use crate::ir::{
    Cell, Counter, Instr, Ir, Op, Operator, Reg, Relation, Side, TapeId, Test, Treatment, Value,
    is_scratch,
};
use crate::passes::offsets::max_offset;

const INTEGERS: Domain = Domain::Integers;

/// A path with more conditions than this is given up on, since its guards would cost too much.
const MAX_CONDITIONS: usize = 48;

/// A scan is followed over at most this many cells that are known not to be zero.
const MAX_SCAN: i64 = 16;

/// What an iteration has done so far. Cells are named by their offsets at its start.
#[derive(Clone)]
pub struct Iteration {
    pub effect: Effect,
    /// What must hold at the start for control to take this path.
    pub conditions: Conditions,
    /// How far each head has moved, if it is not where it started.
    pub moves: SmallVec<[(TapeId, i64); 1]>,
    pub events: Vec<Event>,
    scratch: Vec<(Reg, Poly)>,
    /// The way that the latest scan went, of those whose ends were guessed.
    guessed_scan: Option<Side>,
}

/// Something that an iteration does besides changing values. A check can end the run, so the order
/// of events matters.
#[derive(Clone)]
pub enum Event {
    Check(Op),
    /// An integer is added to a profile's counter.
    Count(Counter, Poly),
}

impl Event {
    pub fn is_check(&self) -> bool {
        matches!(self, Self::Check(_))
    }
}

/// Why an instruction was not executed.
pub enum Stop {
    /// It depends on this condition. It has changed nothing, and can be tried again once the
    /// condition or its negation is assumed. The condition is the likelier of the two.
    Undecided(Condition),
    /// The loop is kept, for this reason.
    Unsupported(Treatment),
}

/// Makes a polynomial that has grown too large a reason to stop.
fn fits<T>(result: Option<T>) -> Result<T, Stop> {
    result.ok_or(Stop::Unsupported(Treatment::NoClosedForm))
}

impl Iteration {
    /// The start of an iteration, at which `tested` is known not to be zero.
    pub fn new(ir: &Ir, tested: Option<Cell>) -> Self {
        let mut effect = Effect::new(ir.declarations.cells);
        let value = tested.and_then(|cell| effect.get(Symbol::Cell(cell)));
        let entered = value.map(|poly| Condition::nonzero(effect.cells(), poly));
        let conditions = Conditions(entered.into_iter().collect());
        Self {
            effect,
            conditions,
            moves: SmallVec::new(),
            events: Vec::new(),
            scratch: Vec::new(),
            guessed_scan: None,
        }
    }

    /// What executing an instruction takes of a budget. Probes are free, so that a profile folds
    /// what a plain run does.
    pub fn cost(op: &Op) -> usize {
        usize::from(!op.instr.is_probe())
    }

    /// Executes an instruction.
    pub fn execute(&mut self, ir: &Ir, Op { instr, at }: Op) -> Result<(), Stop> {
        match instr {
            Instr::Move { tape, by } => return self.advance(ir, tape, by),
            Instr::Scan { cell, stride } => return self.scan(ir, cell, stride).map(drop),
            Instr::CountScan { counter, cell, stride } => {
                let moves = self.scan(ir, cell, stride)?;
                self.events.push(Event::Count(counter, Poly::constant(moves)));
                return Ok(());
            }
            _ => {}
        }
        match self.rebase(ir, instr)? {
            instr if is_arithmetic(&instr) => fits(self.effect.apply(&instr))?,
            Instr::SaturatingAdd { cell, side, amount } => {
                let amount = fits(self.effect.number(amount))?;
                self.saturating_add(cell, side, &amount)?
            }
            Instr::SaturatingAddScaled { dst, side, src, factor } => {
                let (src, factor) = (self.load(src)?, fits(self.effect.number(factor))?);
                let sign = if self.lies_towards(&src, Side::High)? { 1 } else { -1 };
                let amount =
                    INTEGERS.multiply(&src, &factor).and_then(|it| INTEGERS.scale(&it, sign));
                self.saturating_add(dst, side, &fits(amount)?)?
            }
            Instr::Drain { cell, side } => {
                let negated = fits(INTEGERS.scale(&self.load(cell)?, -1))?;
                let finishes = self.lies_towards(&negated, side)?;
                fits(
                    finishes
                        .then(|| self.effect.set(Symbol::Cell(cell), Poly::default()))
                        .flatten(),
                )?
            }
            Instr::Load { dst, cell } => {
                let value = self.load(cell)?;
                self.assign(dst, value)?
            }
            Instr::Store { cell, value } => {
                let value = self.value(ir, value)?;
                self.store(cell, &value)?
            }
            Instr::Copy { dst, src } => {
                let value = self.value(ir, src)?;
                self.assign(dst, value)?
            }
            Instr::Compute { dst, a, operator, b } => {
                let result = self.compute(ir, a, operator, b)?;
                self.assign(dst, result)?
            }
            Instr::Compare { dst, a, relation, b } => {
                let holds = self.test(ir, Test::Compare(a, relation, b))?;
                self.assign(dst, Poly::constant(holds.into()))?
            }
            instr @ Instr::Check { .. } => self.events.push(Event::Check(Op { instr, at })),
            Instr::CheckIf { guard, tape, side, offset } => {
                let is_made = self.is_nonzero(guard)?;
                if self.holds(is_made)? {
                    let instr = Instr::Check { tape, side, offset };
                    self.events.push(Event::Check(Op { instr, at }));
                }
            }
            Instr::Count { counter, amount } => {
                let amount = self.value(ir, amount)?;
                self.events.push(Event::Count(counter, amount));
            }
            instr @ Instr::CountCell { .. } => {
                let (counter, amount) = fits(self.effect.count_of(&instr))?;
                self.events.push(Event::Count(counter, fits(self.effect.lift(&amount, false))?));
            }
            instr if instr.has_effects() => return Err(Stop::Unsupported(Treatment::HasEffects)),
            _ => return fits(None),
        }
        Ok(())
    }

    /// The value of a cell, which is named from where its head is now.
    pub fn cell(&mut self, ir: &Ir, cell: Cell) -> Result<Poly, Stop> {
        fits(self.effect.get(Symbol::Cell(self.rebase_cell(ir, cell)?)))
    }

    /// Whether a branch is taken.
    pub fn test(&mut self, ir: &Ir, test: Test) -> Result<bool, Stop> {
        let condition = match test {
            Test::NonZero(cell) => self.is_nonzero(self.rebase_cell(ir, cell)?)?,
            Test::Compare(a, relation, b) => {
                fits(Condition::compare(&self.value(ir, a)?, relation, &self.value(ir, b)?))?
            }
        };
        self.holds(condition)
    }

    fn holds(&self, condition: Condition) -> Result<bool, Stop> {
        let condition = condition.on_cells(&self.effect);
        self.conditions.decide(&self.effect, &condition).ok_or(Stop::Undecided(condition))
    }

    /// Adds a condition to the path, unless no iteration could then take it.
    pub fn assume(&mut self, condition: Condition) -> Result<(), Treatment> {
        (self.conditions.0.len() < MAX_CONDITIONS).then_some(()).ok_or(Treatment::TooLarge)?;
        // A variable that has only one possible value gives way to it, which decides later tests.
        if let Some(solution) = self.solve(&condition) {
            self.substitute(&mut Substitution::new([solution])).ok_or(Treatment::NoTripCount)?;
        }
        self.conditions.assume(&self.effect, condition).ok_or(Treatment::NoTripCount)
    }

    /// The variables that end as constants.
    pub fn constants(&self) -> VarSet {
        let values = self.effect.values.iter().enumerate();
        values.fold(0, |set, (var, value)| set | VarSet::from(value.as_constant().is_some()) << var)
    }

    /// The variables whose values at the start make a difference.
    pub fn inputs(&self) -> VarSet {
        let values = self.effect.changed().map(|var| &self.effect.values[usize::from(var)]);
        let tested = self.conditions.0.iter().map(|condition| &condition.poly);
        let amounts = self.events.iter().filter_map(|event| match event {
            Event::Count(_, amount) => Some(amount),
            Event::Check(_) => None,
        });
        values.chain(tested).chain(amounts).fold(0, |set, poly| set | self.effect.reach(poly))
    }

    /// Assumes that each input that ends as a constant starts as that too, as it does in every
    /// iteration but the first.
    pub fn assume_clean_scratch(&mut self) -> Result<(), Treatment> {
        for var in members(self.constants() & self.inputs()) {
            let is_clean =
                Condition::starts_as(&self.effect, var, &self.effect.values[usize::from(var)])
                    .ok_or(Treatment::NoClosedForm)?;
            if !self.conditions.0.contains(&is_clean) {
                self.assume(is_clean)?;
            }
        }
        Ok(())
    }

    /// The cell or register that a condition fixes, and its value.
    fn solve(&self, Condition { domain, poly, is }: &Condition) -> Option<(Var, Poly)> {
        let (var, factor) = poly.as_linear().filter(|_| *is == Is::Zero)?;
        let has_inverse = if *domain == INTEGERS { factor.abs() == 1 } else { factor % 2 != 0 };
        let is_fixed =
            has_inverse && self.effect.atom(var).is_none() && self.effect.domain_of(var) == *domain;
        let root = poly.constant_term().wrapping_mul(odd_inverse(factor)).wrapping_neg();
        Some((var, domain.constant(root).filter(|_| is_fixed)?))
    }

    /// Makes a substitution everywhere, unless that makes a condition false.
    pub fn substitute(&mut self, with: &mut Substitution) -> Option<()> {
        let effect = &mut self.effect;
        effect.substitute_values(with)?;
        let amounts = self.events.iter_mut().filter_map(|event| match event {
            Event::Count(_, amount) => Some(amount),
            Event::Check(_) => None,
        });
        for integer in amounts.chain(self.scratch.iter_mut().map(|(_, value)| value)) {
            *integer = effect.substitute(INTEGERS, integer, with)?;
        }
        for mut condition in std::mem::take(&mut self.conditions).0 {
            if effect.reach(&condition.poly) & with.replaced == 0 {
                self.conditions.0.push(condition);
            } else {
                condition.poly = effect.substitute(condition.domain, &condition.poly, with)?;
                self.conditions.assume(effect, condition)?;
            }
        }
        Some(())
    }

    /// Forgets the scratch registers, which mean nothing in another block.
    pub fn start_block(&mut self) {
        self.scratch.clear();
    }

    fn compute(&mut self, ir: &Ir, a: Value, operator: Operator, b: Value) -> Result<Poly, Stop> {
        let wraps_like_a_cell = operator == Operator::Modulo
            && !ir.declarations.tapes.is_empty()
            && ir.number(b) == Some(BigInt::from(1) << self.effect.format.bits);
        let (a, b) = (self.value(ir, a)?, self.value(ir, b)?);
        let compare = |relation, b: &Poly| self.holds(fits(Condition::compare(&a, relation, b))?);
        fits(match (operator, b.as_constant()) {
            (Operator::Add, _) => INTEGERS.add_scaled(a, &b, 1),
            (Operator::Subtract, _) => INTEGERS.subtract(&a, &b),
            (Operator::Multiply, _) => INTEGERS.multiply(&a, &b),
            (Operator::Power, Some(exponent @ 0..=4)) => {
                (0..exponent).try_fold(Poly::constant(1), |power, _| INTEGERS.multiply(&power, &a))
            }
            (Operator::Minimum, _) => Some(if compare(Relation::LessOrEqual, &b)? { a } else { b }),
            _ if wraps_like_a_cell => self.effect.lift(&a, false),
            // The iteration that divides by zero is left to the loop as written.
            (Operator::Divide | Operator::Modulo, _) => {
                let is_defined = Condition::nonzero(INTEGERS, b.clone());
                self.assume(is_defined).map_err(Stop::Unsupported)?;
                self.effect.operation(a, operator, b)
            }
            (_, b) => a
                .as_constant()
                .zip(b)
                .and_then(|(a, b)| INTEGERS.constant(operator.on_words(a, b)?)),
        })
    }

    fn saturating_add(&mut self, cell: Cell, side: Side, amount: &Poly) -> Result<(), Stop> {
        let (least, greatest) = self.effect.format.range();
        let (end, sign) = if side == Side::Low { (least, -1) } else { (greatest, 1) };
        let (end, old) = (fits(self.effect.number(end))?, self.load(cell)?);
        let sum = fits(INTEGERS.add_scaled(old, amount, sign))?;
        let is_in_range = self.lies_towards(&fits(INTEGERS.subtract(&end, &sum))?, side)?;
        self.store(cell, if is_in_range { &sum } else { &end })
    }

    /// Whether an integer is zero or lies on this side of zero.
    fn lies_towards(&self, value: &Poly, side: Side) -> Result<bool, Stop> {
        let relation =
            if side == Side::Low { Relation::LessOrEqual } else { Relation::GreaterOrEqual };
        self.holds(fits(Condition::compare(value, relation, &Poly::default()))?)
    }

    fn is_nonzero(&mut self, cell: Cell) -> Result<Condition, Stop> {
        let poly = fits(self.effect.get(Symbol::Cell(cell)))?;
        Ok(Condition::nonzero(self.effect.cells(), poly))
    }

    fn load(&mut self, cell: Cell) -> Result<Poly, Stop> {
        let value = fits(self.effect.get(Symbol::Cell(cell)))?;
        fits(self.effect.lift(&value, self.effect.format.signed))
    }

    fn store(&mut self, cell: Cell, value: &Poly) -> Result<(), Stop> {
        fits(self.effect.set(Symbol::Cell(cell), fits(self.effect.wrap(value))?))
    }

    fn value(&mut self, ir: &Ir, value: Value) -> Result<Poly, Stop> {
        fits(match value {
            Value::Reg(register) if is_scratch(register) => {
                self.scratch.iter().find(|held| held.0 == register).map(|held| held.1.clone())
            }
            Value::Reg(register) => self.effect.get(Symbol::Register(register)),
            Value::Small(number) => Some(Poly::constant(number.into())),
            Value::Constant(_) => ir.number(value).and_then(|number| self.effect.number(number)),
        })
    }

    fn assign(&mut self, register: Reg, value: Poly) -> Result<(), Stop> {
        if !is_scratch(register) {
            return fits(self.effect.set(Symbol::Register(register), value));
        }
        self.scratch.retain(|held| held.0 != register);
        self.scratch.push((register, value));
        Ok(())
    }

    /// Executes a scan, and gives its number of moves. One that has started is assumed to stop at
    /// the first cell that may be zero: that is how tape code writes a conditional that moves the head.
    fn scan(&mut self, ir: &Ir, cell: Cell, stride: i32) -> Result<i64, Stop> {
        for moves in 0..MAX_SCAN {
            match self.test(ir, Test::NonZero(cell)) {
                Ok(true) => self.advance(ir, cell.tape, stride.into())?,
                Err(Stop::Undecided(goes_on)) if moves > 0 => {
                    let side = Side::of(stride.into());
                    // Scans there and back are a walk along an array, which is seldom so short.
                    if self.guessed_scan.replace(side).is_some_and(|earlier| earlier != side) {
                        break;
                    }
                    return self
                        .assume(fits(goes_on.negated())?)
                        .map(|()| moves)
                        .map_err(Stop::Unsupported);
                }
                stopped => return stopped.map(|_| moves),
            }
        }
        Err(Stop::Unsupported(Treatment::MovesHead))
    }

    fn moved(&self, tape: TapeId) -> i64 {
        self.moves.iter().find(|moved| moved.0 == tape).map_or(0, |moved| moved.1)
    }

    /// The offset that the place `offset` from a head had at the start, if a cell can have it.
    fn rebase_offset(&self, ir: &Ir, tape: TapeId, offset: i64) -> Result<i32, Stop> {
        let shape = ir.declarations.tapes[tape.index()];
        let place = shape.shortest(i128::from(self.moved(tape)) + i128::from(offset));
        let is_in_reach = place.unsigned_abs() <= max_offset(&ir.declarations).into();
        is_in_reach.then_some(place as i32).ok_or(Stop::Unsupported(Treatment::MovesHead))
    }

    fn advance(&mut self, ir: &Ir, tape: TapeId, by: i64) -> Result<(), Stop> {
        let place = self.rebase_offset(ir, tape, by)?;
        self.moves.retain(|moved| moved.0 != tape);
        self.moves.extend((place != 0).then_some((tape, place.into())));
        Ok(())
    }

    fn rebase_cell(&self, ir: &Ir, cell: Cell) -> Result<Cell, Stop> {
        Ok(Cell { offset: self.rebase_offset(ir, cell.tape, cell.offset.into())?, ..cell })
    }

    /// An instruction that does the same with every head where it started.
    fn rebase(&self, ir: &Ir, mut instr: Instr) -> Result<Instr, Stop> {
        if self.moves.is_empty() {
            return Ok(instr);
        }
        if let Instr::Check { tape, offset, .. } | Instr::CheckIf { tape, offset, .. } = &mut instr
        {
            *offset = fits(offset.checked_add(self.moved(*tape)))?;
        }
        let mut result = Ok(());
        instr.visit_operands(|operand| {
            if let (OperandMut::Cell(cell), Ok(())) = (operand, &result) {
                result = self.rebase_cell(ir, *cell).map(|rebased| *cell = rebased);
            }
        });
        result.map(|()| instr)
    }
}
