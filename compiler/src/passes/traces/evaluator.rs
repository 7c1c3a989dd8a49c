//! Runs stack code at compile time, as far as it can be run without knowing the machine's stack.
//!
//! What the code pushes is kept here as [`Symbol`]s, and what cannot be worked out is written down
//! as *residual* instructions. Those, and then a push of each remaining symbol, do what the code does.

use ebc_vm::bytecode::OperandMut;

use crate::ir::{
    Block, BlockId, Declarations, Effects, Exit, Instr, Ir, Op, Operator, Pos, Reg,
    SCRATCH_REGISTERS, Value, constant, is_scratch,
};

/// What is known of a value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Symbol {
    Number(i64),
    /// `base * scale + offset`, or `floor` if that is larger. `scale` is positive.
    Derived {
        base: Value,
        scale: i64,
        offset: i64,
        floor: Option<i64>,
    },
}

impl Symbol {
    fn opaque(base: Value) -> Self {
        Self::Derived { base, scale: 1, offset: 0, floor: None }
    }

    /// The result of an operator, where it needs no instruction.
    fn fold(self, operator: Operator, other: Self) -> Option<Self> {
        use Symbol::{Derived, Number};
        Some(match (self, operator, other) {
            (Number(a), _, Number(b)) => Number(operator.on_words(a, b)?),
            (_, Operator::Distance, _) if self == other => Number(0),
            (Number(_), Operator::Add, _) => other.fold(operator, self)?,
            (Derived { base, scale, offset, floor }, Operator::Add, Number(amount)) => {
                let floor = if let Some(floor) = floor { Some(floor.checked_add(amount)?) } else { None };
                Derived { base, scale, offset: offset.checked_add(amount)?, floor }
            }
            (Derived { base, scale, offset, floor }, Operator::Monus, Number(amount)) => {
                let floor = floor.unwrap_or(amount).checked_sub(amount)?.max(0);
                Derived { base, scale, offset: offset.checked_sub(amount)?, floor: Some(floor) }
            }
            (Derived { base, scale, offset, floor: None }, Operator::Add, Derived { base: same, scale: more, offset: amount, floor: None })
                if base == same =>
            {
                Derived { base, scale: scale.checked_add(more)?, offset: offset.checked_add(amount)?, floor: None }
            }
            _ => return None,
        })
        // Keeps `floor - offset` in range when the symbol is computed.
        .filter(|symbol| !matches!(symbol, Derived { offset, floor: Some(floor), .. } if floor.checked_sub(*offset).is_none()))
    }
}

pub struct Evaluator {
    /// What lies above the machine's stack, with the top last.
    stack: Vec<Symbol>,
    /// What the current block's scratch registers hold.
    scratch: [Symbol; SCRATCH_REGISTERS as usize],
    /// The instructions that could not be worked out.
    pub residue: Vec<Op>,
    /// How many scratch registers the residue uses.
    temporaries: u32,
    /// The program's own, on loan so that constants can be added.
    pub declarations: Declarations,
}

impl Evaluator {
    pub fn new(declarations: Declarations) -> Self {
        let scratch = [Symbol::Number(0); SCRATCH_REGISTERS as usize];
        Self { stack: Vec::new(), scratch, residue: Vec::new(), temporaries: 0, declarations }
    }

    /// Starts on other code.
    pub fn restart(&mut self) {
        self.stack.clear();
        self.residue.clear();
        self.temporaries = 0;
    }

    fn symbol(&self, value: Value) -> Symbol {
        match value {
            Value::Small(number) => Symbol::Number(number.into()),
            Value::Reg(register) if is_scratch(register) => self.scratch[register.index()],
            _ => Symbol::opaque(value),
        }
    }

    /// Whether there are temporaries enough for a block, and its instructions read only scratch
    /// registers. A symbol that rested on any other register would be wrong once that changed.
    pub fn can_evaluate(&self, block: &Block) -> bool {
        // An instruction needs at most three temporaries, and the exit and the last pushes one each.
        let mut can = self.temporaries as usize + 3 * block.ops.len() + 2 <= self.scratch.len();
        for op in &block.ops {
            can &= !op.instr.has(Effects::READS_REGISTERS);
            op.instr.for_each_register_read(|register| can &= is_scratch(register));
        }
        can
    }

    /// Whether a block reads no input, and pops only values that were pushed during this evaluation.
    pub fn supplies(&self, block: &Block) -> bool {
        let depth = block.ops.iter().try_fold(self.stack.len(), |depth, op| match op.instr {
            Instr::Push { .. } => Some(depth + 1),
            Instr::Pop { .. } | Instr::PopUnder { .. } => depth.checked_sub(1),
            Instr::Read { .. } => None,
            _ => Some(depth),
        });
        depth.is_some()
    }

    pub fn step(&mut self, &Op { instr, at }: &Op) {
        match instr {
            Instr::Push { value } => self.stack.push(self.symbol(value)),
            Instr::Pop { dst } | Instr::PopUnder { dst, .. }
                if is_scratch(dst)
                    && let Some(top) = self.stack.pop() =>
            {
                self.scratch[dst.index()] = top;
            }
            Instr::Compute { dst, a, operator, b }
                if is_scratch(dst)
                    && let Some(result) = self.symbol(a).fold(operator, self.symbol(b)) =>
            {
                self.scratch[dst.index()] = result;
            }
            // The bottom of the stack lies below every symbol, so these need not be pushed first.
            Instr::PushBottom { value: Value::Small(_) } => self.residue.push(Op { instr, at }),
            Instr::PushBottom { .. } => self.keep(instr, at),
            _ => {
                if instr.has(Effects::STACK) {
                    self.spill(at);
                }
                self.keep(instr, at);
            }
        }
    }

    /// The block that an exit leads to, if that is known.
    pub fn follow(&self, ir: &Ir, exit: Exit) -> Option<BlockId> {
        match exit {
            Exit::Jump(target) => Some(target),
            Exit::Switch { index, table } => match self.symbol(index) {
                Symbol::Number(index) => {
                    ir.tables[table.index()].get(usize::try_from(index).ok()?).copied()
                }
                Symbol::Derived { .. } => None,
            },
            Exit::Halt | Exit::Branch { .. } => None,
        }
    }

    /// Adds an instruction to the residue.
    fn keep(&mut self, mut instr: Instr, at: Pos) {
        instr.visit_operands(|operand| {
            if let OperandMut::Value(value) = operand {
                *value = self.operand(*value, at);
            }
        });
        instr.visit_operands(|operand| match operand {
            OperandMut::Reg(dst) if is_scratch(*dst) => {
                let temporary = self.temporary();
                self.scratch[dst.index()] = Symbol::opaque(temporary.into());
                *dst = temporary;
            }
            _ => {}
        });
        self.residue.push(Op { instr, at });
    }

    fn temporary(&mut self) -> Reg {
        self.temporaries += 1;
        Reg(self.temporaries - 1)
    }

    /// An operand of the residue that is worth what `value` is.
    pub fn operand(&mut self, value: Value, at: Pos) -> Value {
        self.compute(self.symbol(value), at)
    }

    fn compute(&mut self, symbol: Symbol, at: Pos) -> Value {
        let (mut value, steps) = match symbol {
            Symbol::Number(number) => return self.number(number),
            Symbol::Derived { base, scale, offset, floor } => {
                let clamp = floor.map(|floor| (Operator::Monus, floor - offset));
                let (multiply, add) =
                    ((Operator::Multiply, scale), (Operator::Add, floor.unwrap_or(offset)));
                (base, [(scale != 1).then_some(multiply), clamp, (add.1 != 0).then_some(add)])
            }
        };
        let mut result = None;
        for (operator, number) in steps.into_iter().flatten() {
            let (dst, b) = (*result.get_or_insert_with(|| self.temporary()), self.number(number));
            self.residue.push(Op { instr: Instr::Compute { dst, a: value, operator, b }, at });
            value = dst.into();
        }
        value
    }

    fn number(&mut self, number: i64) -> Value {
        number.try_into().map_or_else(|_| constant(&mut self.declarations, number), Value::Small)
    }

    /// Adds a push of each symbol on the stack to the residue.
    pub fn spill(&mut self, at: Pos) {
        let (first, mut most) = (self.temporaries, self.temporaries);
        for index in 0..self.stack.len() {
            // Each value is dead once it is pushed, so one register serves them all.
            self.temporaries = first;
            let value = self.compute(self.stack[index], at);
            self.residue.push(Op { instr: Instr::Push { value }, at });
            most = most.max(self.temporaries);
        }
        self.stack.clear();
        self.temporaries = most;
    }
}
