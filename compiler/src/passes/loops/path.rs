//! Follows one path round a loop, by symbolic execution.
//!
//! Where a test could go either way, the path *forks*: it takes the likelier way unless it has been
//! told to deviate there, and the outcome becomes one of its conditions. So a wrong guess is never
//! unsound. It only gives a path that the program does not take.

use rustc_hash::FxHashMap;

use super::condition::{Condition, Is};
use super::emit::FastPath;
use super::iteration::{Iteration, Stop};
use crate::analysis::effect::VarSet;
use crate::analysis::loops::Loop;
use crate::analysis::poly::Poly;
use crate::ir::{BlockId, Cell, Effects, Exit, Instr, Ir, Op, Test, Treatment};

/// A path is given up on after this many instructions and tests.
const MAX_STEPS: usize = 2048;

/// It is also given up on once inner loops have gone round this often.
const MAX_INNER_REPEATS: usize = 6;

/// A loop, and the fast paths that have been found for it.
pub struct Cycle {
    pub extent: Loop,
    /// For a loop that runs while a cell is not zero: the cell, and the block after the loop. The
    /// test then counts as the start of an iteration, so that the last one is like the others.
    pub test: Option<(Cell, BlockId)>,
    pub fast_paths: Vec<FastPath>,
}

/// Where paths run.
#[derive(Clone, Copy)]
pub struct Scope<'a> {
    pub ir: &'a Ir,
    pub cycle: &'a Cycle,
    /// The inner loops that have fast paths, by their headers.
    pub inner: &'a FxHashMap<BlockId, Cycle>,
    /// A fast path of the loop itself, which every path takes before its iteration.
    pub prefix: Option<&'a FastPath>,
}

/// A test that could have gone the other way.
pub struct Fork {
    /// Whether the other way is about as likely.
    pub is_even: bool,
    pub tested: VarSet,
}

/// Which way a path goes at each fork.
#[derive(Clone, Default)]
pub struct Route {
    /// Cells that are not among these are taken to be zero, where a test finds them untouched. If
    /// there is no list, only those that are tested straight after a move are.
    pub data: Option<Vec<Cell>>,
    /// The forks at which to take the less likely way, numbered in the order that they are met.
    pub deviations: Vec<usize>,
}

pub struct Path<'a> {
    scope: Scope<'a>,
    route: &'a Route,
    pub forks: Vec<Fork>,
    pub iteration: Iteration,
    pub steps: usize,
    inner_repeats: usize,
    /// Whether a head has moved since the last branch that closed no loop.
    has_moved: bool,
}

impl<'a> Path<'a> {
    pub fn new(scope: Scope<'a>, route: &'a Route) -> Self {
        let iteration = Iteration::new(scope.ir, scope.cycle.test.map(|(cell, _)| cell));
        Self {
            scope,
            route,
            forks: Vec::new(),
            iteration,
            steps: 0,
            inner_repeats: 0,
            has_moved: false,
        }
    }

    /// Goes from the loop's header back to it, where every head must be as it started.
    pub fn follow(&mut self) -> Result<(), Treatment> {
        let Scope { ir, cycle, inner, prefix } = self.scope;
        if let Some(prefix) = prefix {
            self.take(prefix)?;
            cycle.test.map_or(Ok(()), |(cell, _)| self.require(Test::NonZero(cell), true))?;
        }
        let mut id = cycle.extent.header;
        loop {
            id = match inner.get(&id).map(|inner| self.skip_iterations(inner)).transpose()? {
                Some(Some(after)) => after,
                _ => self.execute(&ir[id].ops).and_then(|()| self.leave(id))?,
            };
            if id == cycle.extent.header {
                return self.iteration.moves.is_empty().then_some(()).ok_or(Treatment::MovesHead);
            } else if !self.contains(id) {
                return Err(Treatment::NoTripCount);
            }
        }
    }

    fn contains(&self, id: BlockId) -> bool {
        (self.scope.cycle.extent.header..=self.scope.cycle.extent.last).contains(&id)
    }

    /// Takes each fast path of an inner loop that can apply. Gives the block after that loop if
    /// they finish it.
    fn skip_iterations(&mut self, inner: &Cycle) -> Result<Option<BlockId>, Treatment> {
        let guards = inner.fast_paths.iter().flat_map(|fast_path| &fast_path.guards);
        let tests =
            guards.map(|guard| guard.test).chain(inner.test.map(|(cell, _)| Test::NonZero(cell)));
        for test in tests {
            if let Test::NonZero(cell) = test {
                self.guess_scratch(cell)?;
            }
        }
        for fast_path in &inner.fast_paths {
            if self.can_take(fast_path)? {
                self.take(fast_path)?;
                if let Some((cell, after)) = inner.test
                    && !self.outcome(Test::NonZero(cell), false)?
                {
                    return Ok(Some(after));
                }
            }
        }
        Ok(None)
    }

    /// Whether none of a fast path's guards is known to fail.
    fn can_take(&mut self, fast_path: &FastPath) -> Result<bool, Treatment> {
        for guard in &fast_path.guards {
            self.execute(&guard.ops)?;
            if self.decide(guard.test)?.is_ok_and(|holds| holds != guard.passes_if) {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn take(&mut self, fast_path: &FastPath) -> Result<(), Treatment> {
        for guard in &fast_path.guards {
            self.execute(&guard.ops)?;
            self.require(guard.test, guard.passes_if)?;
        }
        self.execute(&fast_path.body)
    }

    /// Executes the instructions of one block.
    fn execute(&mut self, ops: &[Op]) -> Result<(), Treatment> {
        self.iteration.start_block();
        for op in ops {
            self.spend(Iteration::cost(op))?;
            while let Err(stop) = self.iteration.execute(self.scope.ir, *op) {
                let is_comparison =
                    matches!(op.instr, Instr::Compute { .. } | Instr::Compare { .. });
                let is_landing = self.has_moved && op.instr.has(Effects::MOVES_HEAD);
                match stop {
                    Stop::Undecided(likely) => self.fork(likely, is_comparison || is_landing)?,
                    Stop::Unsupported(why) => return Err(why),
                };
            }
            self.has_moved |= op.instr.has(Effects::MOVES_HEAD);
        }
        Ok(())
    }

    /// The block that comes after this one.
    fn leave(&mut self, id: BlockId) -> Result<BlockId, Treatment> {
        let header = self.scope.cycle.extent.header;
        let closes_inner = |next: BlockId| header < next && next <= id;
        let next = match self.scope.ir[id].exit {
            Exit::Halt | Exit::Switch { .. } => return Err(Treatment::NoTripCount),
            Exit::Jump(next) => next,
            Exit::Branch { then, .. } if then == header && self.scope.cycle.test.is_some() => then,
            Exit::Branch { test: Test::NonZero(cell), then, otherwise } if closes_inner(then) => {
                // An inner loop is assumed to end as soon as it can.
                self.guess_scratch(cell)?;
                if !self.outcome(Test::NonZero(cell), false)? {
                    return Ok(otherwise);
                }
                self.inner_repeats += 1;
                return (self.inner_repeats <= MAX_INNER_REPEATS)
                    .then_some(then)
                    .ok_or(Treatment::HasInnerControl);
            }
            Exit::Branch { test, then, otherwise } => {
                let is_open = |next| self.contains(next) && !closes_inner(next);
                let holds = match (is_open(then), is_open(otherwise)) {
                    (true, true) => self.branch(test, otherwise.0 != id.0 + 1)?,
                    (is_open, _) => self.outcome(test, is_open)?,
                };
                if holds { then } else { otherwise }
            }
        };
        if closes_inner(next) { Err(Treatment::HasInnerControl) } else { Ok(next) }
    }

    /// The outcome of a test with two ways on.
    ///
    /// Tape code tests data, which is seldom zero. But it also tests markers, to learn where the head
    /// has landed, and those are zero more often than not.
    fn branch(&mut self, test: Test, is_likely: bool) -> Result<bool, Treatment> {
        let is_landing = std::mem::take(&mut self.has_moved);
        match self.decide(test)? {
            Ok(holds) => Ok(holds),
            Err(holds) => {
                let (is_likely, is_even) = match test {
                    Test::NonZero(_) => {
                        let untouched = holds
                            .poly
                            .as_variable()
                            .and_then(|var| self.iteration.effect.cell(var));
                        let is_marker = |cell| {
                            self.route
                                .data
                                .as_ref()
                                .map_or(is_landing, |data| !data.contains(&cell))
                        };
                        let is_marker = untouched.is_some_and(is_marker);
                        (!is_marker, is_marker || is_landing)
                    }
                    Test::Compare(..) => (is_likely, true),
                };
                let likely = if is_likely { Some(holds) } else { holds.negated() };
                Ok(self.fork(likely.ok_or(Treatment::NoClosedForm)?, is_even)? == is_likely)
            }
        }
    }

    /// Guesses that a cell which controls an inner loop, and to which the path has only added a
    /// constant, is scratch that started at zero.
    fn guess_scratch(&mut self, cell: Cell) -> Result<(), Treatment> {
        let value = self.iteration.cell(self.scope.ir, cell).unwrap_or_default();
        if let Some((var, 1)) = value.as_linear().filter(|_| value.constant_term() > 0) {
            let domain = self.iteration.effect.cells();
            let is_clean = Condition { domain, poly: Poly::variable(var), is: Is::Zero };
            if self.iteration.conditions.decide(&self.iteration.effect, &is_clean).is_none() {
                self.fork(is_clean, true)?;
            }
        }
        Ok(())
    }

    /// Assumes one way or the other, and gives whether that was the likely one.
    fn fork(&mut self, likely: Condition, is_even: bool) -> Result<bool, Treatment> {
        let is_likely = !self.route.deviations.contains(&self.forks.len());
        self.forks.push(Fork { is_even, tested: self.iteration.effect.reach(&likely.poly) });
        self.assume(if is_likely { Some(likely) } else { likely.negated() }).map(|()| is_likely)
    }

    fn require(&mut self, test: Test, wanted: bool) -> Result<(), Treatment> {
        (self.outcome(test, wanted)? == wanted).then_some(()).ok_or(Treatment::NoTripCount)
    }

    /// The outcome of a test, which is assumed to be `guess` if nothing decides it.
    fn outcome(&mut self, test: Test, guess: bool) -> Result<bool, Treatment> {
        self.decide(test)?.or_else(|holds| {
            self.assume(if guess { Some(holds) } else { holds.negated() }).map(|()| guess)
        })
    }

    /// The outcome of a test, or else the condition on which it holds.
    fn decide(&mut self, test: Test) -> Result<Result<bool, Condition>, Treatment> {
        self.spend(1)?;
        match self.iteration.test(self.scope.ir, test) {
            Ok(holds) => Ok(Ok(holds)),
            Err(Stop::Undecided(condition)) => Ok(Err(condition)),
            Err(Stop::Unsupported(why)) => Err(why),
        }
    }

    fn assume(&mut self, condition: Option<Condition>) -> Result<(), Treatment> {
        self.spend(1)?;
        self.iteration.assume(condition.ok_or(Treatment::NoClosedForm)?)
    }

    fn spend(&mut self, steps: usize) -> Result<(), Treatment> {
        self.steps += steps;
        (self.steps <= MAX_STEPS).then_some(()).ok_or(Treatment::TooLarge)
    }
}
