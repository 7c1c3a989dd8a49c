//! Follows one pass of a loop, and bets on each test that depends on what the cells hold.
//!
//! A test that opens a branch, with every head where it started, is taken to be of data, and to
//! hold. Any other closes an inner loop or finds where a head has landed, and tape code does that
//! with scratch cells. So those that it depends on are taken to have started at zero.

use ebc_vm::bytecode::{MAX_OFFSET, OperandMut};
use num_bigint::{BigInt, BigUint};
use smallvec::SmallVec;

use crate::analysis::cell_effect::is_arithmetic;
use crate::analysis::effect::Effect;
use crate::analysis::poly::{Domain, Poly, Var};
use crate::ir::{
    BlockId, Cell, Counter, Exit, Instr, Ir, Op, Operator, Reg, TapeId, Test, Value, is_scratch,
};

/// How many instructions and tests a path may take.
const MAX_STEPS: usize = 1024;

/// A pass that brings every head back and goes round again. Its cells are named as at its start.
pub(super) struct Path {
    /// What it does, with no moves.
    pub ops: Vec<Op>,
    pub effect: Effect<Cell>,
    /// The cells that must start at zero.
    pub scratch: Vec<Var>,
    /// The values that must not be zero.
    pub conditions: Vec<Poly>,
    /// The values on which it depends whether a check is made.
    pub guards: Vec<Poly>,
    pub fixed_counts: Vec<(Counter, BigUint)>,
    pub cell_counts: Vec<(Counter, Poly)>,
}

/// A loop, which goes back from the end of `last` to `header` if `counter` is not zero.
#[derive(Clone, Copy)]
pub(super) struct Round {
    pub header: BlockId,
    pub last: BlockId,
    pub counter: Cell,
}

impl Path {
    pub fn of(ir: &Ir, round: Round, budget: &mut usize) -> Option<Self> {
        let path = Self::follow(ir, round, &[], budget)?;
        // A cell that the pass leaves at zero is no data after all.
        let Effect { domain, places, values } = &path.effect;
        let is_misjudged = |&(var, value): &(Var, &Poly)| {
            value.is_zero() && path.conditions.contains(&domain.variable(var))
        };
        let misjudged = (0..).zip(values).filter(is_misjudged);
        let scratch: Vec<Cell> = misjudged.map(|(var, _)| places[usize::from(var)]).collect();
        if scratch.is_empty() { Some(path) } else { Self::follow(ir, round, &scratch, budget) }
    }

    fn follow(ir: &Ir, round: Round, scratch: &[Cell], budget: &mut usize) -> Option<Self> {
        let path = Self {
            ops: Vec::new(),
            effect: Effect::new(Domain::Cells(ir.declarations.cells)),
            scratch: Vec::new(),
            conditions: Vec::new(),
            guards: Vec::new(),
            fixed_counts: Vec::new(),
            cell_counts: Vec::new(),
        };
        let least_budget = budget.saturating_sub(MAX_STEPS);
        let (heads, registers) = Default::default();
        let mut follower = Follower { ir, path, heads, registers, budget, least_budget };
        scratch.iter().try_for_each(|&cell| follower.bet_on_scratch(cell).map(drop))?;
        let mut block = round.header;
        loop {
            ir[block].ops.iter().try_for_each(|&op| follower.take(op))?;
            if block == round.last {
                let goes_round =
                    follower.heads.is_empty() && follower.bet_on_data(round.counter)?;
                return goes_round.then_some(follower.path);
            }
            block = follower.leave(block)?;
        }
    }
}

struct Follower<'a> {
    ir: &'a Ir,
    path: Path,
    /// Where each head is that is not where it started.
    heads: SmallVec<[(TapeId, i32); 2]>,
    /// What inner shortcuts have worked out.
    registers: Vec<(Reg, BigInt)>,
    budget: &'a mut usize,
    least_budget: usize,
}

impl Follower<'_> {
    fn spend(&mut self) -> Option<()> {
        (*self.budget > self.least_budget).then(|| *self.budget -= 1)
    }

    fn take(&mut self, Op { instr, at }: Op) -> Option<()> {
        // Counts are free, so that a profile folds what a plain run does.
        if !instr.is_probe() {
            self.spend()?;
        }
        let instr = match instr {
            Instr::Move { tape, by } => return self.advance(tape, by),
            Instr::Scan { cell, stride } => return self.scan(cell, stride).map(drop),
            Instr::CountScan { counter, cell, stride } => {
                Instr::Count { counter, amount: Value::Small(self.scan(cell, stride)?) }
            }
            _ => self.as_at_start(instr)?,
        };
        self.apply(instr)?;
        self.path.ops.push(Op { instr, at });
        Some(())
    }

    fn apply(&mut self, instr: Instr) -> Option<()> {
        let format = self.ir.declarations.cells;
        match instr {
            _ if is_arithmetic(&instr) => self.path.effect.apply(&instr)?,
            Instr::Check { .. } => {}
            Instr::CheckIf { guard, .. } => self.path.guards.push(self.path.effect.get(guard)?),
            Instr::Load { dst, cell } => {
                let number = format.value(self.bet_on_scratch(cell)?);
                self.assign(dst, number.into())?
            }
            Instr::Copy { dst, src } => self.assign(dst, self.number(src)?)?,
            Instr::Compute { dst, a, operator, b } if operator != Operator::Power => {
                let (a, b) = (self.number(a)?, self.number(b)?);
                operator.check(b.sign()).ok()?;
                self.assign(dst, operator.on_bigs(a, &b))?
            }
            Instr::Store { cell, value } => {
                let bits = u64::try_from(self.number(value)?).ok()?;
                self.path.effect.apply(&Instr::Set { cell, value: bits as i64 })?
            }
            Instr::Count { counter, amount } => {
                let amount = self.number(amount)?.into_parts().1;
                self.path.fixed_counts.push((counter, amount))
            }
            _ => {
                let count = self.path.effect.count_of(&instr)?;
                self.path.cell_counts.push(count)
            }
        }
        Some(())
    }

    /// The block that comes next.
    fn leave(&mut self, block: BlockId) -> Option<BlockId> {
        self.spend()?;
        let (test, then, otherwise) = match self.ir[block].exit {
            Exit::Jump(next) => return Some(next),
            Exit::Branch { test, then, otherwise } => (test, then, otherwise),
            Exit::Halt | Exit::Switch { .. } => return None,
        };
        let holds = match test {
            Test::Compare(a, relation, b) => relation.holds(self.number(a)?.cmp(&self.number(b)?)),
            Test::NonZero(cell) if then.0 == block.0 + 1 && self.heads.is_empty() => {
                self.bet_on_data(cell)?
            }
            Test::NonZero(cell) => self.bet_on_scratch(self.rename(cell)?)? != 0,
        };
        Some(if holds { then } else { otherwise })
    }

    /// Whether a cell is not zero, which becomes a condition unless it is known.
    fn bet_on_data(&mut self, cell: Cell) -> Option<bool> {
        let value = self.path.effect.get(cell)?;
        let holds = !value.is_zero();
        self.path.conditions.extend(value.as_constant().is_none().then_some(value));
        Some(holds)
    }

    /// What a cell holds, once every cell that this depends on is scratch.
    fn bet_on_scratch(&mut self, cell: Cell) -> Option<i64> {
        let Path { effect, scratch, conditions, .. } = &mut self.path;
        let value = effect.get(cell)?;
        for var in value.terms().flat_map(|(monomial, _)| monomial.factors()) {
            scratch.push(var);
            effect.values.iter_mut().chain(&mut *conditions).for_each(|poly| poly.make_zero(var));
            (!conditions.iter().any(Poly::is_zero)).then_some(())?;
        }
        Some(value.constant_term())
    }

    /// Gives the number of moves.
    fn scan(&mut self, cell: Cell, stride: i32) -> Option<i32> {
        let mut moves = 0;
        while self.bet_on_scratch(self.rename(cell)?)? != 0 {
            self.spend()?;
            self.advance(cell.tape, stride.into())?;
            moves += 1;
        }
        Some(moves)
    }

    fn number(&self, value: Value) -> Option<BigInt> {
        let Value::Reg(register) = value else { return self.ir.number(value) };
        self.registers.iter().find(|known| known.0 == register).map(|known| known.1.clone())
    }

    fn assign(&mut self, register: Reg, number: BigInt) -> Option<()> {
        self.registers.retain(|known| known.0 != register);
        is_scratch(register).then(|| self.registers.push((register, number)))
    }

    fn head(&self, tape: TapeId) -> i32 {
        self.heads.iter().find(|head| head.0 == tape).map_or(0, |head| head.1)
    }

    /// The place that is `offset` from a head, from where that started, if an offset can reach it.
    fn place(&self, tape: TapeId, offset: i64) -> Option<i32> {
        let shape = self.ir.declarations.tapes[tape.index()];
        let place = shape.shortest(i128::from(self.head(tape)) + i128::from(offset));
        (place.abs() <= MAX_OFFSET.into()).then_some(place as i32)
    }

    fn advance(&mut self, tape: TapeId, by: i64) -> Option<()> {
        let place = self.place(tape, by)?;
        self.heads.retain(|head| head.0 != tape);
        self.heads.extend((place != 0).then_some((tape, place)));
        Some(())
    }

    fn rename(&self, cell: Cell) -> Option<Cell> {
        Some(Cell { offset: self.place(cell.tape, cell.offset.into())?, ..cell })
    }

    /// An instruction that does the same with every head where it started.
    fn as_at_start(&self, mut instr: Instr) -> Option<Instr> {
        if self.heads.is_empty() {
            return Some(instr);
        }
        if let Instr::Check { tape, offset, .. } | Instr::CheckIf { tape, offset, .. } = &mut instr
        {
            *offset = offset.checked_add(self.head(*tape).into())?;
        }
        let mut is_in_reach = true;
        instr.visit_operands(|operand| {
            if let OperandMut::Cell(cell) = operand {
                is_in_reach &= self.rename(*cell).map(|renamed| *cell = renamed).is_some();
            }
        });
        is_in_reach.then_some(instr)
    }
}
