//! Steps to IR, as they come: a large program is never held in any other form.

use super::{Command, MAX_REPEAT, Print, Setup, Step};
use crate::frontend::wording::quoted;
use crate::ir::{
    BlockId, Builder, Cell, Exit, Instr, Ir, Operator, Piece, Pos, Reg, Relation, Shape, Side,
    TapeId, Test, Value,
};
use crate::options::{Eof, Options};

/// Input or output that repeats more often than this becomes a loop.
const MAX_UNROLLED: u64 = 4;

const SCRATCH: Reg = Reg(0);

/// Takes a program's steps, whose openers and closers match, and returns its IR.
pub struct Lowering<'a> {
    builder: Builder,
    setup: &'a Setup,
    eof: Eof,
    unicode: bool,
    merges: bool,
    /// What a trace calls a command.
    spelling: fn(Command) -> &'static str,
    /// The latest step, while the next may still be merged into it.
    held: Option<Step>,
    /// The machine's tape for each of the source's that a step has used.
    tapes: Vec<Option<TapeId>>,
    /// The body of each open loop, and what follows the loop.
    loops: Vec<(BlockId, BlockId)>,
    /// Counts the repeats that are left of a print or a read.
    countdown: Option<Reg>,
    /// Carries a byte of input past the test for the end.
    input: Option<Reg>,
}

impl<'a> Lowering<'a> {
    pub fn new(setup: &'a Setup, options: &Options, spelling: fn(Command) -> &'static str) -> Self {
        let mut builder = Builder::new(&options.instrument);
        builder.declarations().cells = setup.cells;
        Self {
            builder,
            setup,
            eof: options.eof.unwrap_or(Eof::Zero),
            unicode: options.unicode,
            merges: options.optimise,
            spelling,
            held: None,
            tapes: vec![None; setup.tapes.len()],
            loops: Vec::new(),
            countdown: None,
            input: None,
        }
    }

    pub fn push(&mut self, step: Step) {
        match self.held {
            Some(held) if self.can_merge(held, step) => {
                self.held = Some(Step { by: held.by + step.by, ..held });
            }
            held => {
                self.held = Some(step);
                if let Some(held) = held {
                    self.lower(held);
                }
            }
        }
        self.builder.step(step.at);
    }

    pub fn finish(mut self) -> Ir {
        if let Some(last) = self.held {
            self.lower(last);
        }
        if self.builder.debugging() {
            // The debugger shows a tape even if no step uses it.
            (0..self.tapes.len()).for_each(|tape| _ = self.head(tape));
        }
        self.builder.end(self.held.map_or(0, |last| last.at), Exit::Halt);
        self.builder.finish()
    }

    fn can_merge(&self, first: Step, second: Step) -> bool {
        (first.command, first.tape) == (second.command, second.tape)
            && self.merges
            && !self.builder.stops_at(second.at)
            && first.by + second.by <= MAX_REPEAT
            && match first.command {
                Command::Increment | Command::Decrement => true,
                // A move that can fail keeps its own position.
                Command::Right | Command::Left => !self.can_leave_tape(first),
                _ => false,
            }
    }

    /// Whether a step moves a head towards an end of its tape.
    pub fn can_leave_tape(&self, step: Step) -> bool {
        match step.command {
            Command::Right => self.has_end(step.tape, Side::High),
            Command::Left => self.has_end(step.tape, Side::Low),
            _ => false,
        }
    }

    fn has_end(&self, tape: usize, side: Side) -> bool {
        matches!(
            (self.setup.tapes[tape].shape, side),
            (Shape::Line { first: Some(_), .. }, Side::Low)
                | (Shape::Line { last: Some(_), .. }, Side::High)
        )
    }

    /// The cell under a tape's head. A tape is declared when it is first used.
    fn head(&mut self, tape: usize) -> Cell {
        Cell::head(*self.tapes[tape].get_or_insert_with(|| {
            let source = &self.setup.tapes[tape];
            self.builder.names().tapes.push((source.name.clone(), source.origin));
            let declared = &mut self.builder.declarations().tapes;
            declared.push(source.shape);
            TapeId(declared.len() as u32 - 1)
        }))
    }

    fn lower(&mut self, step: Step) {
        let cell = self.head(step.tape);
        match step.command {
            Command::Open => return self.open(step, cell),
            Command::Close => return self.close(step, cell),
            _ if step.by == 0 => {}
            Command::Increment => self.change(step, cell, Side::High),
            Command::Decrement => self.change(step, cell, Side::Low),
            Command::Right => self.shift(step, cell.tape, Side::High),
            Command::Left => self.shift(step, cell.tape, Side::Low),
            Command::Print(how) => self.print(step, cell, how),
            Command::Read => self.read(step, cell),
        }
        self.trace(step, cell);
    }

    fn open(&mut self, step: Step, cell: Cell) {
        let (body, after) = (self.builder.reserve(), self.builder.reserve());
        self.loops.push((body, after));
        self.trace(step, cell);
        self.branch(step.at, Test::NonZero(cell), body, after);
        self.builder.start(body);
        self.builder.open_loop(step.at);
    }

    fn close(&mut self, step: Step, cell: Cell) {
        let (body, after) = self.loops.pop().expect("the parser matches closers with openers");
        self.trace(step, cell);
        self.builder.close_loop(step.at);
        self.branch(step.at, Test::NonZero(cell), body, after);
        self.builder.start(after);
    }

    fn change(&mut self, step: Step, cell: Cell, side: Side) {
        let instr = if self.setup.wraps {
            Instr::Add { cell, amount: self.setup.cells.wrap(towards(side, step.by)) }
        } else {
            Instr::SaturatingAdd { cell, side, amount: step.by }
        };
        self.builder.emit(step.at, instr);
    }

    fn shift(&mut self, step: Step, tape: TapeId, side: Side) {
        let offset = towards(side, step.by);
        if self.has_end(step.tape, side) {
            self.builder.emit(step.at, Instr::Check { tape, side, offset });
        }
        let by = self.setup.tapes[step.tape].shape.shortest(offset.into()) as i64;
        if by != 0 {
            self.builder.emit(step.at, Instr::Move { tape, by });
        }
    }

    fn print(&mut self, step: Step, cell: Cell, how: Print) {
        let (load, value) = (Instr::Load { dst: SCRATCH, cell }, SCRATCH.into());
        let code: &[Instr] = match how {
            Print::Byte if self.unicode => &[load, Instr::WriteCharacter { value }],
            Print::String if self.unicode => &[Instr::WriteCharacters { cell }],
            Print::Byte => &[load, Instr::Write { value }],
            Print::Number => &[load, Instr::WriteDecimal { value }],
            Print::String => &[Instr::WriteCells { cell }],
        };
        let print_once = |lowering: &mut Self| {
            code.iter().for_each(|&instr| lowering.builder.emit(step.at, instr));
        };
        if step.by <= MAX_UNROLLED {
            (0..step.by).for_each(|_| print_once(self));
        } else {
            let after = self.builder.reserve();
            self.repeat(step, after, print_once);
        }
    }

    fn read(&mut self, step: Step, cell: Cell) {
        if step.by <= MAX_UNROLLED && self.eof != Eof::Keep {
            for _ in 0..step.by {
                self.read_into(step.at, SCRATCH);
                self.store_input(step.at, cell, SCRATCH);
            }
            return;
        }
        let after = self.builder.reserve();
        if step.by == 1 {
            self.read_or_leave(step.at, cell, after);
            self.builder.continue_in(step.at, after);
        } else {
            self.repeat(step, after, |lowering| lowering.read_or_leave(step.at, cell, after));
        }
    }

    /// Reads once. At the end of input, where more reads would change nothing, goes to `ended`.
    fn read_or_leave(&mut self, at: Pos, cell: Cell, ended: BlockId) {
        let byte = *self.input.get_or_insert_with(|| self.builder.register());
        self.read_into(at, byte);
        if self.eof != Eof::Keep {
            self.store_input(at, cell, byte);
        }
        let more = self.builder.reserve();
        let was_byte = Test::Compare(byte.into(), Relation::GreaterOrEqual, 0.into());
        self.branch(at, was_byte, more, ended);
        self.builder.start(more);
        if self.eof == Eof::Keep {
            self.store_input(at, cell, byte);
        }
    }

    fn read_into(&mut self, at: Pos, dst: Reg) {
        let instr = if self.unicode { Instr::ReadCharacter { dst } } else { Instr::Read { dst } };
        self.builder.emit(at, instr);
    }

    fn store_input(&mut self, at: Pos, cell: Cell, byte: Reg) {
        let mut value = Value::from(byte);
        if self.eof == Eof::Zero {
            let operator = Operator::Monus;
            self.builder.emit(at, Instr::Compute { dst: SCRATCH, a: value, operator, b: 0.into() });
            value = SCRATCH.into();
        }
        self.builder.emit(at, Instr::Store { cell, value });
    }

    /// Writes a loop that makes `step.by` iterations, and starts the block `after` it.
    fn repeat(&mut self, step: Step, after: BlockId, body: impl FnOnce(&mut Self)) {
        let dst = *self.countdown.get_or_insert_with(|| self.builder.register());
        let (src, again) = (self.builder.constant(step.by), self.builder.reserve());
        self.builder.emit(step.at, Instr::Copy { dst, src });
        self.builder.continue_in(step.at, again);
        body(self);
        let (a, operator) = (dst.into(), Operator::Subtract);
        self.builder.emit(step.at, Instr::Compute { dst, a, operator, b: 1.into() });
        self.branch(step.at, Test::Compare(a, Relation::Greater, 0.into()), again, after);
        self.builder.start(after);
    }

    fn branch(&mut self, at: Pos, test: Test, then: BlockId, otherwise: BlockId) {
        self.builder.end(at, Exit::Branch { test, then, otherwise });
    }

    fn trace(&mut self, step: Step, cell: Cell) {
        self.builder.trace(step.at, || {
            let tape = &self.setup.tapes[step.tape];
            let mut label = (self.spelling)(step.command).to_owned();
            if step.by != 1 {
                label += &format!(" by {}", step.by);
            }
            label += "  ";
            if !tape.name.is_empty() {
                label += &format!("tape {}, ", quoted(&tape.name));
            }
            label += "cell ";
            // The machine counts places from where the head starts.
            if tape.origin != 0 {
                label += &format!("{} + ", tape.origin);
            }
            vec![
                Piece::Text(label),
                Piece::Place(cell),
                Piece::Text(" = ".into()),
                Piece::Cell(cell),
            ]
        });
    }
}

fn towards(side: Side, distance: u64) -> i64 {
    if side == Side::High { distance as i64 } else { -(distance as i64) }
}
