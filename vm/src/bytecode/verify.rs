//! The verifier. Both engines rely on it to skip checks. A [`Verified`] module guarantees that:
//!
//! - control stays inside the code: every target exists, and the last instruction does not fall
//!   through;
//! - every register, constant, tape, table, template, rotation and counter that is named exists;
//! - cells have 1 to 64 bits, a line has the cell where its head starts, and a ring has a cell;
//! - no cell offset is larger than [`MAX_OFFSET`], nor any stride than [`MAX_STRIDE`], and each
//!   tape's [`Window`] covers all of its own;
//! - a ring is at least as long as its window, so two offsets never name one cell;
//! - instruction and register numbers are small enough to be scaled into 32-bit byte offsets.
//!
//! It says nothing of stack depth or head position: the engines check those as they run.

use std::fmt;
use std::sync::Arc;

use super::instr::Instr;
use super::module::{Declarations, Module, Piece, Shape};
use super::operand::{Cell, OperandMut, Reg, TapeId, Value};

/// The farthest that a cell operand lies from its head. The distance in bytes between any two
/// operands then fits in an `i32`.
pub const MAX_OFFSET: i32 = 1 << 24;

/// The longest stride of a scan. A tape has margins of this size, in which every scan ends.
pub const MAX_STRIDE: u32 = 4096;

/// The most instructions, and the most registers and constants together, of one module.
pub(super) const MAX_ITEMS: usize = 1 << 26;

/// A module that the engines can run without further checks of its operands.
#[derive(Clone, Debug)]
pub struct Verified {
    module: Arc<Module>,
    windows: Vec<Window>,
}

/// How far from its head the code reaches on one tape.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Window {
    /// The least offset, at most 0.
    pub low: i32,
    /// The greatest offset, at least 0.
    pub high: i32,
    /// The longest stride of a scan.
    pub stride: u32,
}

impl Window {
    /// The part of this window that lies within `reach` cells of the head.
    pub fn within(self, reach: i32) -> Self {
        Self { low: self.low.max(-reach), high: self.high.min(reach), ..self }
    }
}

/// Why a module cannot be run.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct VerifyError {
    /// The instruction at fault, if it is one.
    pub instruction: Option<u32>,
    /// What is wrong.
    pub problem: &'static str,
}

impl fmt::Display for VerifyError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(instruction) = self.instruction {
            write!(f, "instruction {instruction}: ")?;
        }
        f.write_str(self.problem)
    }
}

impl std::error::Error for VerifyError {}

type Outcome = Result<(), &'static str>;

fn require(condition: bool, problem: &'static str) -> Outcome {
    if condition { Ok(()) } else { Err(problem) }
}

impl Verified {
    /// Checks a module.
    pub fn new(module: Module) -> Result<Self, VerifyError> {
        let mut verifier =
            Verifier::new(&module.declarations, module.code.len(), module.tables.len());
        verifier.control_flow(&module).map_err(whole)?;
        verifier.all(module.code.iter().copied())?;
        let windows = verifier.windows;
        Ok(Self { module: Arc::new(module), windows })
    }

    /// The module.
    pub fn module(&self) -> &Module {
        &self.module
    }

    pub(crate) fn shared_module(&self) -> Arc<Module> {
        Arc::clone(&self.module)
    }

    pub(crate) fn windows(&self) -> &[Window] {
        &self.windows
    }
}

/// Checks straight-line code against its declarations, by every rule but those of control flow.
pub fn verify_operands(
    declarations: &Declarations,
    code: impl Iterator<Item = Instr>,
) -> Result<(), VerifyError> {
    Verifier::new(declarations, 0, 0).all(code)
}

fn whole(problem: &'static str) -> VerifyError {
    VerifyError { instruction: None, problem }
}

struct Verifier<'a> {
    declarations: &'a Declarations,
    /// How many instructions and jump tables there are to refer to.
    instructions: usize,
    tables: usize,
    windows: Vec<Window>,
}

impl<'a> Verifier<'a> {
    fn new(declarations: &'a Declarations, instructions: usize, tables: usize) -> Self {
        let windows = vec![Window::default(); declarations.tapes.len()];
        Self { declarations, instructions, tables, windows }
    }

    fn control_flow(&self, Module { code, tables, .. }: &Module) -> Outcome {
        require(
            code.last().is_some_and(|last| !last.falls_through()),
            "control can run off the end of the code",
        )?;
        require(code.len() <= MAX_ITEMS, "there are too many instructions")?;
        require(
            tables.iter().flatten().all(|target| target.index() < code.len()),
            "a jump table leads outside the code",
        )
    }

    /// Checks the declarations and the code, and works out the windows.
    fn all(&mut self, code: impl Iterator<Item = Instr>) -> Result<(), VerifyError> {
        self.declarations().map_err(whole)?;
        for (index, instr) in (0..).zip(code) {
            self.instruction(instr)
                .map_err(|problem| VerifyError { instruction: Some(index), problem })?;
        }
        self.shapes().map_err(whole)
    }

    fn declarations(&mut self) -> Outcome {
        let declarations = self.declarations;
        let words = (declarations.registers as usize).saturating_add(declarations.constants.len());
        require(words <= MAX_ITEMS, "there are too many registers and constants")?;
        require(declarations.counters as usize <= MAX_ITEMS, "there are too many counters")?;
        require((1..=64).contains(&declarations.cells.bits), "a cell must have 1 to 64 bits")?;
        for piece in declarations.templates.iter().flatten() {
            match *piece {
                Piece::Register(register) => self.register(register)?,
                Piece::Cell(cell) | Piece::Place(cell) => self.cell(cell)?,
                Piece::Text(_) | Piece::StackTop => {}
            }
        }
        let groups = declarations.rotations.iter().flatten();
        groups
            .flat_map(|group| &group.guards)
            .try_for_each(|&(register, _)| self.register(register))
    }

    fn instruction(&mut self, mut instr: Instr) -> Outcome {
        let mut outcome = Ok(());
        let tape = instr.tape();
        instr.visit_operands(|operand| outcome = outcome.and(self.operand(operand, tape)));
        outcome
    }

    /// Checks an operand of an instruction that works on `tape`.
    #[inline]
    fn operand(&mut self, operand: OperandMut<'_>, tape: Option<TapeId>) -> Outcome {
        let declarations = self.declarations;
        match operand {
            OperandMut::Reg(register) | OperandMut::Value(Value::Reg(register)) => {
                self.register(*register)
            }
            OperandMut::Value(Value::Constant(index)) => require(
                (*index as usize) < declarations.constants.len(),
                "there is no such constant",
            ),
            OperandMut::Cell(cell) => self.cell(*cell),
            OperandMut::Tape(tape) => self.cell(Cell::head(*tape)),
            OperandMut::Target(target) => {
                require(target.index() < self.instructions, "the jump leads outside the code")
            }
            OperandMut::Table(table) => {
                require(table.index() < self.tables, "there is no such jump table")
            }
            OperandMut::Template(template) => require(
                template.index() < declarations.templates.len(),
                "there is no such template",
            ),
            OperandMut::Rotation(rotation) => require(
                rotation.index() < declarations.rotations.len(),
                "there is no such rotation",
            ),
            OperandMut::Counter(counter) => {
                require(counter.0 < declarations.counters, "there is no such counter")
            }
            OperandMut::Stride(stride) => self.stride(tape, stride.unsigned_abs()),
            OperandMut::Value(Value::Small(_))
            | OperandMut::Distance(_)
            | OperandMut::Offset(_)
            | OperandMut::Literal => Ok(()),
        }
    }

    fn stride(&mut self, tape: Option<TapeId>, stride: u32) -> Outcome {
        let window = tape.and_then(|tape| self.windows.get_mut(tape.index()));
        let window = window.ok_or("there is no such tape")?;
        window.stride = window.stride.max(stride);
        require((1..=MAX_STRIDE).contains(&stride), "the scan's stride is out of range")
    }

    fn register(&self, register: Reg) -> Outcome {
        require(register.0 < self.declarations.registers, "there is no such register")
    }

    fn cell(&mut self, cell: Cell) -> Outcome {
        let window = self.windows.get_mut(cell.tape.index()).ok_or("there is no such tape")?;
        window.low = window.low.min(cell.offset);
        window.high = window.high.max(cell.offset);
        require(
            (-MAX_OFFSET..=MAX_OFFSET).contains(&cell.offset),
            "the cell is too far from its head",
        )
    }

    fn shapes(&self) -> Outcome {
        self.declarations.tapes.iter().zip(&self.windows).try_for_each(|(shape, window)| {
            match *shape {
                Shape::Line { first, last } => require(
                    first.unwrap_or(0) <= 0 && last.unwrap_or(0) >= 0,
                    "a head starts off its tape",
                ),
                Shape::Ring { length } => {
                    require(i64::try_from(length).is_ok(), "a ring is too long")?;
                    require(
                        u64::from(window.high.abs_diff(window.low)) < length,
                        "a ring is shorter than the code's reach",
                    )
                }
            }
        })
    }
}
