//! Remembers what became of each shape of loop, so that the few which a generated program repeats
//! thousands of times are each solved once.
//!
//! Two loops have the same *shape* if they differ only in which cells they name. That is sound for
//! loops that move no head, since nothing in them depends on where a cell lies.

use ebc_vm::bytecode::OperandMut;
use rustc_hash::FxHashMap;

use crate::analysis::cell_effect::is_arithmetic;
use crate::ir::{BlockId, Cell, Exit, Instr, Ir, Op, Pos, TapeId, Test};

/// A loop with more instructions and blocks than this has no shape.
const MAX_SIZE: usize = 512;

/// A piece of a loop, whose cells are numbered in order of appearance and its blocks from its header.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Part {
    Instr(Instr),
    Jump(Option<u32>),
    Branch(Cell, Option<u32>, Option<u32>),
}

/// For each shape, the cells of the first loop that had it, and what was made of that loop.
pub struct Shapes<T> {
    known: FxHashMap<Vec<Part>, (Vec<Cell>, T)>,
    /// The shape and the cells of the latest loop.
    parts: Vec<Part>,
    cells: Vec<Cell>,
}

/// Makes code that was written for one loop serve another of the same shape.
pub struct Renaming<'a> {
    from: &'a [Cell],
    to: &'a [Cell],
}

impl<T> Shapes<T> {
    pub fn new() -> Self {
        Self { known: FxHashMap::default(), parts: Vec::new(), cells: Vec::new() }
    }

    /// What `solve` made of the first loop like the one from `header` to `last`. Gives `None`
    /// unless that loop does nothing but cell arithmetic and tests of cells.
    pub fn recall(
        &mut self,
        ir: &mut Ir,
        (header, last): (BlockId, BlockId),
        solve: impl FnOnce(&mut Ir) -> T,
    ) -> Option<(&T, Renaming<'_>)> {
        self.read(ir, header, last)?;
        if !self.known.contains_key(&self.parts) {
            self.known.insert(self.parts.clone(), (self.cells.clone(), solve(ir)));
        }
        let (from, solution) = &self.known[&self.parts];
        Some((solution, Renaming { from, to: &self.cells }))
    }

    fn read(&mut self, ir: &Ir, header: BlockId, last: BlockId) -> Option<()> {
        let Self { parts, cells, .. } = self;
        parts.clear();
        cells.clear();
        let inside = |id: BlockId| (header..=last).contains(&id).then(|| id.0 - header.0);
        let mut number = |cell: Cell| {
            let place = cells.iter().position(|&known| known == cell).unwrap_or(cells.len());
            cells.extend((place == cells.len()).then_some(cell));
            Cell { offset: place as i32, tape: TapeId::default() }
        };
        for block in &ir.blocks[header.index()..=last.index()] {
            (parts.len() + block.ops.len() < MAX_SIZE).then_some(())?;
            for op in &block.ops {
                is_arithmetic(&op.instr).then_some(())?;
                parts.push(Part::Instr(renamed(op.instr, &mut number)));
            }
            parts.push(match block.exit {
                Exit::Jump(next) => Part::Jump(inside(next)),
                Exit::Branch { test: Test::NonZero(cell), then, otherwise } => {
                    Part::Branch(number(cell), inside(then), inside(otherwise))
                }
                _ => return None,
            });
        }
        Some(())
    }
}

impl Renaming<'_> {
    fn cell(&self, cell: Cell) -> Cell {
        self.from.iter().zip(self.to).find(|pair| *pair.0 == cell).map_or(cell, |pair| *pair.1)
    }

    pub fn test(&self, test: Test) -> Test {
        if let Test::NonZero(cell) = test { Test::NonZero(self.cell(cell)) } else { test }
    }

    /// The instructions for the other loop, whose position is `at`.
    pub fn ops(&self, ops: &[Op], at: Pos) -> Vec<Op> {
        ops.iter().map(|op| Op { instr: renamed(op.instr, |cell| self.cell(cell)), at }).collect()
    }
}

fn renamed(mut instr: Instr, mut rename: impl FnMut(Cell) -> Cell) -> Instr {
    instr.visit_operands(|operand| {
        if let OperandMut::Cell(cell) = operand {
            *cell = rename(*cell);
        }
    });
    instr
}
