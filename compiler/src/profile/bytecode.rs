//! Probes for bytecode that has no source. Its nodes are its basic blocks, and an instruction's
//! position is its place in the original code.

use ebc_vm::bytecode::{Module, OperandMut, RotationId, Target};

use crate::codegen::Compiled;
use crate::ir::{Counter, Declarations, Instr, Meaning, Names, Pos, Probes, Treatment, Value};

/// A copy of verified bytecode that counts every edge. It has the same backward jumps
/// as the original, so it burns the same fuel.
pub fn instrument_bytecode(original: &Module) -> Compiled {
    let mut writer = Writer {
        code: Vec::new(),
        positions: Vec::new(),
        declarations: original.declarations.clone(),
        probes: Probes::default(),
        rotations_seen: vec![false; original.declarations.rotations.len()],
        at: 0,
        node: 0,
    };
    writer.declarations.counts_jumps = !original.tables.is_empty();
    let start = writer.counter(Meaning::Edge { from: None, to: 0 });
    writer.count(start);

    let is_node = block_starts(original);
    let (mut moved_to, mut jumps) = (Vec::with_capacity(original.code.len()), Vec::new());
    for (at, &instr) in (0..).zip(&original.code) {
        moved_to.push(Target(writer.code.len() as u32));
        writer.at = at;
        if is_node[at as usize] {
            writer.node = at;
            writer.probes.nodes.push(at);
        }
        writer.copy(instr);
        if instr.target().is_some() {
            jumps.push(writer.code.len() - 1);
        }
        if instr.falls_through() && is_node[at as usize + 1] {
            writer.count_edge(at + 1);
        }
    }

    let Writer { mut code, positions, declarations, probes, .. } = writer;
    for jump in jumps {
        code[jump].visit_operands(|operand| {
            if let OperandMut::Target(target) = operand {
                *target = moved_to[target.index()];
            }
        });
    }
    let mut tables = original.tables.clone();
    tables.iter_mut().flatten().for_each(|target| *target = moved_to[target.index()]);
    let module = Module { code, tables, declarations };
    Compiled { module, positions, names: Names::default(), probes: Some(probes) }
}

/// Whether each instruction starts a node. A scan or a rotation is a loop, so it is a node alone.
fn block_starts(module: &Module) -> Vec<bool> {
    let mut starts = vec![false; module.code.len() + 1];
    starts[0] = true;
    let targets = module.code.iter().filter_map(Instr::target);
    for target in targets.chain(module.tables.iter().flatten().copied()) {
        starts[target.index()] = true;
    }
    for (at, instr) in module.code.iter().enumerate() {
        let is_loop = matches!(instr, Instr::Scan { .. } | Instr::Rotate { .. });
        starts[at] |= is_loop;
        starts[at + 1] |= is_loop || instr.target().is_some() || !instr.falls_through();
    }
    starts
}

struct Writer {
    code: Vec<Instr>,
    positions: Vec<Pos>,
    declarations: Declarations,
    probes: Probes,
    rotations_seen: Vec<bool>,
    /// The instruction being copied.
    at: Pos,
    /// The first instruction of its block.
    node: Pos,
}

impl Writer {
    /// Copies an instruction with its probes. If it has a target, a jump to that comes last.
    fn copy(&mut self, instr: Instr) {
        if let Some(target) = instr.target() {
            let past_the_jump = Target(self.code.len() as u32 + 3);
            if let Some(skip) = opposite(instr, past_the_jump) {
                self.emit(skip);
            }
            self.count_edge(target.0);
            return self.emit(Instr::Jump { target });
        }
        match instr {
            Instr::Scan { cell, stride } => {
                self.probes.treatments.push((self.node, Treatment::Scan));
                let counter = self.counter(Meaning::Edge { from: Some(self.node), to: self.node });
                return self.emit(Instr::CountScan { counter, cell, stride });
            }
            Instr::Rotate { rotation } => self.describe(rotation),
            _ => {}
        }
        self.emit(instr);
    }

    /// The machine keeps one total for a rotation, which goes to the first `Rotate` that names it.
    fn describe(&mut self, rotation: RotationId) {
        if std::mem::replace(&mut self.rotations_seen[rotation.index()], true) {
            return;
        }
        self.probes.treatments.push((self.node, Treatment::Rotation));
        self.counter(Meaning::Rotated { at: self.node, rotation });
    }

    fn count_edge(&mut self, to: Pos) {
        let counter = self.counter(Meaning::Edge { from: Some(self.node), to });
        self.count(counter);
    }

    fn counter(&mut self, meaning: Meaning) -> Counter {
        self.probes.add(&mut self.declarations, meaning)
    }

    fn count(&mut self, counter: Counter) {
        self.emit(Instr::Count { counter, amount: Value::Small(1) });
    }

    fn emit(&mut self, instr: Instr) {
        self.code.push(instr);
        self.positions.push(self.at);
    }
}

/// The branch to `target` that is taken exactly when `branch` is not.
fn opposite(branch: Instr, target: Target) -> Option<Instr> {
    Some(match branch {
        Instr::Branch { a, relation, b, .. } => {
            Instr::Branch { a, relation: relation.negated(), b, target }
        }
        Instr::BranchZero { cell, .. } => Instr::BranchNonZero { cell, target },
        Instr::BranchNonZero { cell, .. } => Instr::BranchZero { cell, target },
        _ => return None,
    })
}
