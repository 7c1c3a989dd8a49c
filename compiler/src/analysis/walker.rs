//! Runs stack code at compile time, as far as it can be run without knowing the stored stack.
//!
//! What the walk pushes stays with it as [`Symbol`]s, and what cannot be worked out is written down
//! as instructions. Those, then a push of each remaining symbol, do what the walked code does.

use std::collections::BTreeMap;

use ebc_vm::bytecode::{OperandMut, Rotation, RotationId};

use crate::ir::{
    Block, BlockId, Declarations, Effects, Exit, Instr, Ir, Op, Operator, Pos, Reg,
    SCRATCH_REGISTERS, Value, constant, is_scratch,
};

/// A value during a walk.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Symbol {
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

/// The state of a walk.
pub struct Walker {
    /// What lies above the stored stack, with the top last.
    pub stack: Vec<Symbol>,
    /// What the current block's scratch registers hold.
    pub scratch: [Symbol; SCRATCH_REGISTERS as usize],
    /// The instructions that could not be worked out.
    pub residue: Vec<Op>,
    /// How many scratch registers the residue uses. Nothing stops this passing the limit.
    pub temporaries: u32,
    /// The pools that the residue refers to: a copy of the program's, with additions.
    pub declarations: Declarations,
    /// For each rotation that was added, the one that it was made from.
    pub rotation_origins: BTreeMap<RotationId, RotationId>,
}

impl Walker {
    pub fn new(ir: &Ir) -> Self {
        let (constants, rotations) =
            (ir.declarations.constants.clone(), ir.declarations.rotations.clone());
        Self {
            stack: Vec::new(),
            scratch: [Symbol::Number(0); SCRATCH_REGISTERS as usize],
            residue: Vec::new(),
            temporaries: 0,
            declarations: Declarations { constants, rotations, ..Declarations::default() },
            rotation_origins: BTreeMap::new(),
        }
    }

    /// Starts another walk.
    pub fn restart(&mut self) {
        self.stack.clear();
        self.residue.clear();
        self.temporaries = 0;
    }

    /// Whether an instruction would take a value from the stored stack.
    pub fn pops_stored(&self, instr: &Instr) -> bool {
        self.stack.is_empty() && matches!(instr, Instr::Pop { .. } | Instr::PopUnder { .. })
    }

    pub fn symbol(&self, value: Value) -> Symbol {
        match value {
            Value::Small(number) => Symbol::Number(number.into()),
            Value::Reg(register) if is_scratch(register) => self.scratch[register.index()],
            _ => Symbol::opaque(value),
        }
    }

    /// Whether a block can be walked: it reads lasting registers only in its exit, so that no
    /// symbol rests on one that changes.
    pub fn can_walk(block: &Block) -> bool {
        let mut reads_lasting = false;
        for op in &block.ops {
            reads_lasting |= op.instr.is_barrier();
            op.instr.for_each_register_read(|register| reads_lasting |= !is_scratch(register));
        }
        !reads_lasting
    }

    pub fn step(&mut self, &Op { instr, at }: &Op) {
        match instr {
            Instr::Push { value } => self.stack.push(self.symbol(value)),
            Instr::Pop { dst } | Instr::PopUnder { dst, .. }
                if is_scratch(dst) && !self.stack.is_empty() =>
            {
                self.scratch[dst.index()] = self.stack.pop().unwrap_or(Symbol::Number(0));
            }
            Instr::Compute { dst, a, operator, b } if is_scratch(dst) => {
                match self.symbol(a).fold(operator, self.symbol(b)) {
                    Some(result) => self.scratch[dst.index()] = result,
                    None => self.keep(instr, at),
                }
            }
            // A rotation only saves time, so it can be left out.
            Instr::Rotate { .. } if !self.stack.is_empty() => {}
            Instr::Rotate { rotation } => self.keep_rotation(rotation, at),
            // The bottom of the stack lies below all that the walk holds.
            Instr::PushBottom { .. } => self.keep(instr, at),
            _ if instr.has(Effects::STACK) => {
                self.put_down(at);
                self.keep(instr, at);
            }
            _ => self.keep(instr, at),
        }
    }

    /// The block that an exit leads to, if the walk can tell.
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

    /// Adds a rotation to the residue, with its guards in terms of the residue's registers.
    fn keep_rotation(&mut self, id: RotationId, at: Pos) {
        let mut rotation: Rotation = self.declarations.rotations[id.index()].clone();
        rotation.retain_mut(|group| {
            let mut possible = true;
            group.guards.retain_mut(|(register, number)| match self.symbol((*register).into()) {
                Symbol::Derived { base: Value::Reg(base), scale: 1, offset: 0, floor: None } => {
                    *register = base;
                    true
                }
                symbol => {
                    possible &= symbol == Symbol::Number((*number).into());
                    false
                }
            });
            possible
        });
        if rotation == self.declarations.rotations[id.index()] {
            self.residue.push(Op { instr: Instr::Rotate { rotation: id }, at });
        } else if !rotation.is_empty() {
            let copy = RotationId(self.declarations.rotations.len() as u32);
            self.residue.push(Op { instr: Instr::Rotate { rotation: copy }, at });
            self.rotation_origins.insert(copy, id);
            self.declarations.rotations.push(rotation);
        }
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

    /// Adds a push of each symbol on the walk's stack to the residue.
    pub fn put_down(&mut self, at: Pos) {
        let (first, mut most) = (self.temporaries, self.temporaries);
        for symbol in std::mem::take(&mut self.stack) {
            // Each value is dead once it is pushed, so one register serves them all.
            self.temporaries = first;
            let value = self.compute(symbol, at);
            self.residue.push(Op { instr: Instr::Push { value }, at });
            most = most.max(self.temporaries);
        }
        self.temporaries = most;
    }
}

/// The blocks at which a chain of jumps starts or two meet.
pub fn chain_heads(ir: &Ir) -> Vec<bool> {
    let mut heads: Vec<bool> =
        super::loops::direct_predecessor_counts(ir).into_iter().map(|count| count != 1).collect();
    heads[0] = true;
    for block in ir.blocks.iter().filter(|block| matches!(block.exit, Exit::Branch { .. })) {
        block.exit.successors().for_each(|next| heads[next.index()] = true);
    }
    heads
}
