//! Lays the IR's blocks end to end as bytecode.

use ebc_vm::bytecode::{Module, OperandMut, Target};

use crate::ir::{
    Block, BlockId, Declarations, Exit, Instr, Ir, Names, Piece, PlacedBlock, Pos, Probes, Reg,
    SCRATCH_REGISTERS, Test, Value, is_scratch,
};

/// Bytecode, and what ties it to its source.
#[derive(Clone, Debug)]
pub struct Compiled {
    /// The bytecode.
    pub module: Module,
    /// The source position of each instruction.
    pub positions: Vec<Pos>,
    /// What the source calls the registers and tapes.
    pub names: Names,
    /// What the profile counters mean, in a program compiled for profiling.
    pub probes: Option<Probes>,
}

/// Generates bytecode.
pub fn generate(ir: Ir) -> Compiled {
    let Ir { blocks, tables, declarations, names, mut probes } = ir;
    let mut layout = probes.as_mut().and_then(|probes| probes.layout.as_mut());
    if let Some(layout) = &mut layout {
        layout.table = tables.concat();
        layout.placed_blocks.reserve_exact(blocks.len());
    }
    let length = |(next, block): (u32, &Block)| {
        block.ops.len() + exit_code(block.exit, BlockId(next)).iter().flatten().count()
    };
    let total: usize = (1..).zip(&blocks).map(length).sum();
    let (mut code, mut positions) = (Vec::with_capacity(total), Vec::with_capacity(total));
    let mut starts = Vec::with_capacity(blocks.len());
    for (next, block) in (1..).map(BlockId).zip(blocks) {
        starts.push(Target(code.len() as u32));
        code.extend(block.ops.iter().map(|op| op.instr));
        positions.extend(block.ops.iter().map(|op| op.at));
        code.extend(exit_code(block.exit, next).into_iter().flatten());
        positions.resize(code.len(), block.exit_at);
        if let Some(layout) = &mut layout {
            layout.placed_blocks.push(placed(&block, next, code.len() as u32));
        }
    }
    let blanks = declarations.templates.iter().flatten().filter_map(|piece| match *piece {
        Piece::Register(register) => Some(register),
        _ => None,
    });
    let pooled = blanks.filter(|&reg| is_scratch(reg));
    let mut scratch_used = pooled.map(|register| register.0 + 1).max().unwrap_or(0);
    for instr in &mut code {
        instr.visit_operands(|operand| match operand {
            OperandMut::Target(target) => *target = starts[target.index()],
            OperandMut::Reg(register) | OperandMut::Value(Value::Reg(register))
                if is_scratch(*register) =>
            {
                scratch_used = scratch_used.max(register.0 + 1);
            }
            _ => {}
        });
    }
    let tables = tables
        .into_iter()
        .map(|table| table.into_iter().map(|block| starts[block.index()]).collect());
    let module = Module { code, tables: tables.collect(), declarations };
    let mut compiled = Compiled { module, positions, names, probes };
    drop_scratch_from(scratch_used, &mut compiled);
    compiled
}

/// The instructions for an exit, with blocks' numbers as their targets.
#[inline]
fn exit_code(exit: Exit, next: BlockId) -> [Option<Instr>; 2] {
    let jump = |block: BlockId| (block != next).then_some(Instr::Jump { target: Target(block.0) });
    match exit {
        Exit::Halt => [Some(Instr::Halt {}), None],
        Exit::Jump(block) => [jump(block), None],
        Exit::Switch { index, table } => [Some(Instr::Switch { index, table }), None],
        Exit::Branch { test, then, otherwise } if then == next => {
            [Some(branch(test, false, otherwise)), None]
        }
        Exit::Branch { test, then, otherwise } => [Some(branch(test, true, then)), jump(otherwise)],
    }
}

/// A block as [`exit_code`] lays it out.
fn placed(block: &Block, next: BlockId, end: u32) -> PlacedBlock {
    let (taken, onward) = match block.exit {
        Exit::Halt | Exit::Switch { .. } => (None, None),
        Exit::Jump(onward) => (None, Some(onward)),
        Exit::Branch { then, otherwise, .. } if then == next => (Some(otherwise), Some(then)),
        Exit::Branch { then, otherwise, .. } => (Some(then), Some(otherwise)),
    };
    PlacedBlock { end, at: block.exit_at, taken, onward }
}

fn branch(test: Test, when: bool, BlockId(block): BlockId) -> Instr {
    let target = Target(block);
    match test {
        Test::Compare(a, relation, b) => Instr::Branch {
            a,
            relation: if when { relation } else { relation.negated() },
            b,
            target,
        },
        Test::NonZero(cell) if when => Instr::BranchNonZero { cell, target },
        Test::NonZero(cell) => Instr::BranchZero { cell, target },
    }
}

/// Renumbers the registers without the scratch ones that nothing uses, since every process
/// pays for every register.
fn drop_scratch_from(first_unused: u32, compiled: &mut Compiled) {
    let unused = SCRATCH_REGISTERS - first_unused;
    compiled.module.declarations.scratch_registers = first_unused;
    let Declarations { registers, templates, .. } = &mut compiled.module.declarations;
    *registers -= unused;
    if *registers == first_unused {
        return;
    }
    let renumber =
        |register: &mut Reg| register.0 -= if is_scratch(*register) { 0 } else { unused };
    for instr in &mut compiled.module.code {
        instr.visit_operands(|operand| {
            if let OperandMut::Reg(register) | OperandMut::Value(Value::Reg(register)) = operand {
                renumber(register);
            }
        });
    }
    for piece in templates.iter_mut().flatten() {
        if let Piece::Register(register) = piece {
            renumber(register);
        }
    }
    compiled.names.registers.iter_mut().for_each(|(register, _)| renumber(register));
}
