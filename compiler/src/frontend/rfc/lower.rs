//! Instructions to IR.

use std::collections::BTreeSet;

use super::expression::{Comparison, Item};
use super::parse::{Action, Instruction, Program};
use super::registers::{FLAG, Register};
use crate::frontend::wording::brief;
use crate::ir::{
    BlockId, Builder, Exit, Instr, Ir, Operator, Piece, Pos, Reg, Relation, SCRATCH_REGISTERS,
    Test, Value,
};
use crate::options::Options;

pub fn lower(program: &Program, options: &Options) -> Ir {
    let mut builder = Builder::new(&options.instrument);
    let instructions = &program.instructions;
    let mut blocks = vec![None; instructions.len() + 1];
    for (index, instruction) in instructions.iter().enumerate() {
        let starts = match instruction.action {
            Action::Jump { target, .. } => &[target, index + 1][..],
            Action::Terminate => &[index + 1],
            _ => &[],
        };
        for &start in starts {
            blocks[start].get_or_insert_with(|| builder.reserve());
        }
    }
    let mut lowering = Lowering {
        builder,
        program,
        blocks,
        registers: vec![None; program.names.len()],
        free: (0..SCRATCH_REGISTERS).map(Reg).collect(),
    };
    let flag = lowering.register(FLAG);
    if let Some(steps) = lowering.builder.steps() {
        steps.registers.push((flag, program.names[FLAG.0].clone()));
    }
    lowering.count_edge(None, 0);
    // The last position, and whether control runs on from there.
    let (mut at, mut runs_on) = (0, true);
    for index in 0..=instructions.len() {
        match lowering.blocks[index] {
            Some(block) if runs_on => lowering.builder.continue_in(at, block),
            Some(block) => lowering.builder.start(block),
            None => {}
        }
        if let Some(instruction) = instructions.get(index) {
            lowering.instruction(index, instruction);
            at = instruction.at;
            runs_on = matches!(instruction.action, Action::Set(..) | Action::Transmit(_));
        }
    }
    if lowering.builder.debugging() {
        // The debugger shows a register even if no instruction uses it.
        (0..program.names.len()).for_each(|number| _ = lowering.register(Register(number)));
    }
    lowering.builder.end(at, Exit::Halt);
    lowering.builder.finish()
}

struct Lowering<'a> {
    builder: Builder,
    program: &'a Program<'a>,
    /// For each instruction, and for the end, the block that starts there.
    blocks: Vec<Option<BlockId>>,
    /// The machine's register for each of the program's that has been used.
    registers: Vec<Option<Reg>>,
    /// The registers for intermediate results that hold none.
    free: BTreeSet<Reg>,
}

/// A value on the stack of an expression.
#[derive(Clone, Copy)]
enum Operand {
    Plain(Value),
    Intermediate(Reg),
}

impl Operand {
    fn value(self) -> Value {
        match self {
            Self::Plain(value) => value,
            Self::Intermediate(register) => register.into(),
        }
    }
}

impl Lowering<'_> {
    fn register(&mut self, register: Register) -> Reg {
        *self.registers[register.0].get_or_insert_with(|| {
            let new = self.builder.register();
            // Passes must keep a named register exact, so FLAG gets no name and can fold into a
            // branch.
            if register != FLAG {
                self.builder.names().registers.push((new, self.program.names[register.0].clone()));
            }
            new
        })
    }

    fn instruction(&mut self, index: usize, instruction: &Instruction) {
        let at = instruction.at;
        self.builder.step(at);
        match instruction.action {
            Action::Set(register, ref items) => {
                self.assign(at, register, items);
                self.trace(instruction, Some(register));
                self.count_edge(Some(at), index + 1);
            }
            Action::Transmit(register) => {
                let value = self.register(register).into();
                self.builder.emit(at, Instr::WriteDecimal { value });
                self.builder.emit(at, Instr::Write { value: i32::from(b'\n').into() });
                self.trace(instruction, Some(register));
                self.count_edge(Some(at), index + 1);
            }
            Action::Jump { if_flag: false, target } => {
                self.trace(instruction, None);
                self.jump(at, target);
            }
            Action::Jump { if_flag: true, target } => {
                self.trace(instruction, Some(FLAG));
                self.branch(at, [target, index + 1]);
            }
            Action::Terminate => {
                self.trace(instruction, None);
                self.builder.end(at, Exit::Halt);
            }
        }
    }

    fn block(&self, target: usize) -> BlockId {
        self.blocks[target].expect("a block starts wherever a jump can go")
    }

    fn jump(&mut self, at: Pos, target: usize) {
        self.count_edge(Some(at), target);
        self.builder.end(at, Exit::Jump(self.block(target)));
    }

    /// Goes to the first target if FLAG is set, and else to the second.
    fn branch(&mut self, at: Pos, targets: [usize; 2]) {
        let test = Test::Compare(self.register(FLAG).into(), Relation::NotEqual, 0.into());
        let counted = self.builder.profiling();
        let [then, otherwise] =
            targets.map(|target| if counted { self.builder.reserve() } else { self.block(target) });
        self.builder.end(at, Exit::Branch { test, then, otherwise });
        if counted {
            for (edge, target) in [then, otherwise].into_iter().zip(targets) {
                self.builder.start(edge);
                self.jump(at, target);
            }
        }
    }

    fn count_edge(&mut self, from: Option<Pos>, target: usize) {
        if let Some(instruction) = self.program.instructions.get(target) {
            self.builder.count_edge(from, instruction.at);
        }
    }

    /// Evaluates an expression. Its last operation writes straight to the destination, so that a
    /// big integer can be updated in place.
    fn assign(&mut self, at: Pos, destination: Register, items: &[Item]) {
        let destination = self.register(destination);
        let mut stack = Vec::new();
        for (index, item) in items.iter().enumerate() {
            let dst = (index + 1 == items.len()).then_some(destination);
            let result = match *item {
                Item::Number(ref number) => Operand::Plain(self.builder.constant(number.clone())),
                Item::Register(register) => Operand::Plain(self.register(register).into()),
                Item::Negate(at) => {
                    let operands = [Operand::Plain(0.into()), pop(&mut stack)];
                    self.compute(at, dst, Operator::Subtract, operands)
                }
                Item::Compute(operator, at) => {
                    let (b, a) = (pop(&mut stack), pop(&mut stack));
                    self.compute(at, dst, operator, [a, b])
                }
                Item::Compare(link) => self.compare(link, dst, &mut stack),
            };
            stack.push(result);
        }
        if let Operand::Plain(src) = pop(&mut stack) {
            self.builder.emit(at, Instr::Copy { dst: destination, src });
        }
    }

    fn compute(
        &mut self,
        at: Pos,
        dst: Option<Reg>,
        operator: Operator,
        operands: [Operand; 2],
    ) -> Operand {
        let (dst, [a, b]) = (self.result_register(dst, &operands), operands.map(Operand::value));
        self.builder.emit(at, Instr::Compute { dst, a, operator, b });
        Operand::Intermediate(dst)
    }

    /// Lowers one link of a chain, and returns what belongs on top of the stack.
    fn compare(
        &mut self,
        link: Comparison,
        last: Option<Reg>,
        stack: &mut Vec<Operand>,
    ) -> Operand {
        let Comparison { relation, at, follows, continues } = link;
        let (b, a) = (pop(stack), pop(stack));
        let spent = if continues { &[a][..] } else { &[a, b] };
        let dst = self.result_register(last.filter(|_| !follows), spent);
        self.builder.emit(at, Instr::Compare { dst, a: a.value(), relation, b: b.value() });
        let mut holds = Operand::Intermediate(dst);
        if follows {
            holds = self.compute(at, last, Operator::Multiply, [pop(stack), holds]);
        }
        if !continues {
            return holds;
        }
        stack.push(holds);
        b
    }

    /// Frees the operands that an operation has spent, and finds a register for its result.
    fn result_register(&mut self, wanted: Option<Reg>, spent: &[Operand]) -> Reg {
        for operand in spent {
            if let Operand::Intermediate(register) = *operand {
                self.free.insert(register);
            }
        }
        wanted.or_else(|| self.free.pop_first()).unwrap_or_else(|| self.builder.register())
    }

    fn trace(&mut self, instruction: &Instruction, touched: Option<Register>) {
        let touched =
            touched.map(|register| (&self.program.names[register.0], self.register(register)));
        self.builder.trace(instruction.at, || {
            let words: Vec<String> =
                instruction.text.split_whitespace().take(24).map(brief).collect();
            let mut pieces =
                vec![Piece::Text(format!("{}. {}", instruction.section, words.join(" ")))];
            if let Some((name, register)) = touched {
                pieces.extend([
                    Piece::Text(format!("  {} = ", brief(name))),
                    Piece::Register(register),
                ]);
            }
            pieces
        });
    }
}

fn pop(stack: &mut Vec<Operand>) -> Operand {
    stack.pop().expect("the parser gives every operator its operands")
}
