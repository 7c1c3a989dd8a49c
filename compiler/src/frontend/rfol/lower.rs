//! Pairs to IR. Each variable is a register, and what `--show` prints is a template.

use super::program::{Command, Pair, Program};
use crate::ir::{
    BlockId, Builder, Exit, Instr, Ir, Operator, Piece, Pos, Reg, Relation, TemplateId, Test,
};
use crate::options::{Options, Show};

pub fn lower(program: &Program, options: &Options) -> Ir {
    let mut lowering = Lowering::new(program, options);
    let (mut next, mut at) = (0, 0);
    for &pair in &program.pairs {
        at = pair.at;
        lowering.idle(at, next..pair.number);
        match pair.command() {
            Command::Increment => lowering.count(pair, Operator::Add),
            Command::Decrement => lowering.count(pair, Operator::Subtract),
            Command::Open => lowering.open(pair),
            Command::Close => lowering.close(pair),
        }
        next = pair.number + 1;
    }
    lowering.idle(at, next..program.length);
    if lowering.show != Show::Steps {
        lowering.show_state(at);
    }
    lowering.builder.end(at, Exit::Halt);
    lowering.builder.finish()
}

struct Lowering {
    builder: Builder,
    show: Show,
    /// The register of each variable that the program names, from `a` to `z`.
    variables: [Option<Reg>; 26],
    /// The state line, or with [`Show::Steps`] the line for each command's number.
    lines: Vec<TemplateId>,
    /// Each open loop's opener, the block that skips the loop, and the one after it.
    loops: Vec<(Pair, [BlockId; 3])>,
}

impl Lowering {
    fn new(program: &Program, options: &Options) -> Self {
        let mut builder = Builder::new(&options.instrument);
        let mut named = [false; 26];
        for letter in program.pairs.iter().flat_map(|pair| [pair.x, pair.y]) {
            named[usize::from(letter - b'a')] = true;
        }
        let variables = named.map(|named| named.then(|| builder.register()));
        let names = variables.iter().zip('a'..);
        builder.names().registers =
            names.filter_map(|(&register, name)| Some((register?, name.into()))).collect();
        let show = options.show.unwrap_or(Show::Loops);
        let lines = match show {
            Show::Steps => (0..4).map(|number| step_line(number, &variables)).collect(),
            Show::Loops | Show::End => vec![state_line(&builder.names().registers)],
        };
        let lines = lines.into_iter().map(|pieces| builder.template(pieces)).collect();
        Self { builder, show, variables, lines, loops: Vec::new() }
    }

    fn register(&self, letter: u8) -> Reg {
        self.variables[usize::from(letter - b'a')].expect("every named variable has a register")
    }

    fn idle(&mut self, at: Pos, numbers: std::ops::Range<u32>) {
        numbers.for_each(|number| self.show_step(at, Command::of_pair(number)));
    }

    fn count(&mut self, pair: Pair, operator: Operator) {
        self.builder.step(pair.at);
        let (dst, a) = (self.register(pair.y), self.register(pair.x).into());
        self.builder.emit(pair.at, Instr::Compute { dst, a, operator, b: 1.into() });
        self.report(pair, pair.command());
    }

    fn open(&mut self, pair: Pair) {
        let [opener, body, skip, after] = std::array::from_fn(|_| self.builder.reserve());
        self.builder.continue_in(pair.at, opener);
        self.builder.step(pair.at);
        self.test(pair, body, skip);
        self.builder.start(body);
        self.record(pair, true, Command::Open);
        self.builder.open_loop(pair.at);
        if self.show == Show::Loops && self.loops.is_empty() {
            self.show_state(pair.at);
        }
        self.loops.push((pair, [opener, skip, after]));
    }

    fn close(&mut self, pair: Pair) {
        let (opening, [opener, skip, after]) =
            self.loops.pop().expect("the parser matches closers with openers");
        let (again, leave) = (self.builder.reserve(), self.builder.reserve());
        self.builder.step(pair.at);
        self.builder.close_loop(pair.at);
        self.test(pair, again, leave);
        // A jump is shown with the number of the pair that comes before its destination.
        for (block, tested, passed, shown_as, next) in [
            (again, pair, true, Command::Decrement, opener),
            (leave, pair, false, Command::Close, after),
            (skip, opening, false, Command::Close, after),
        ] {
            self.builder.start(block);
            self.record(tested, passed, shown_as);
            self.builder.end(tested.at, Exit::Jump(next));
        }
        self.builder.start(after);
    }

    fn test(&mut self, pair: Pair, then: BlockId, otherwise: BlockId) {
        let test = Test::Compare(self.register(pair.x).into(), Relation::Greater, 0.into());
        self.builder.end(pair.at, Exit::Branch { test, then, otherwise });
    }

    /// Writes the outcome of a pair's test to its second variable.
    fn record(&mut self, pair: Pair, passed: bool, shown_as: Command) {
        let (dst, src) = (self.register(pair.y), i32::from(passed).into());
        self.builder.emit(pair.at, Instr::Copy { dst, src });
        self.report(pair, shown_as);
    }

    fn report(&mut self, pair: Pair, shown_as: Command) {
        let (x, y) = (self.register(pair.x), self.register(pair.y));
        self.builder.trace(pair.at, || {
            let label = |before, letter| Piece::Text(format!("{before}{} = ", char::from(letter)));
            let mut pieces =
                vec![Piece::Text(pair.to_string()), label("  ", pair.x), Piece::Register(x)];
            if x != y {
                pieces.extend([label(", ", pair.y), Piece::Register(y)]);
            }
            pieces
        });
        self.show_step(pair.at, shown_as);
    }

    fn show_step(&mut self, at: Pos, command: Command) {
        if self.show == Show::Steps {
            self.builder.emit(at, Instr::WriteTemplate { template: self.lines[command as usize] });
        }
    }

    fn show_state(&mut self, at: Pos) {
        self.builder.emit(at, Instr::WriteTemplate { template: self.lines[0] });
    }
}

/// `a=2 b=1`
fn state_line(variables: &[(Reg, String)]) -> Vec<Piece> {
    let mut pieces = Vec::new();
    for (register, name) in variables {
        let gap = if pieces.is_empty() { "" } else { " " };
        pieces.extend([Piece::Text(format!("{gap}{name}=")), Piece::Register(*register)]);
    }
    pieces.push(Piece::Text("\n".into()));
    pieces
}

/// `0  ->  [2, 1, 0, …]`
fn step_line(number: u32, variables: &[Option<Reg>]) -> Vec<Piece> {
    let (mut pieces, mut text) = (Vec::new(), format!("{number}  ->  ["));
    for (index, &variable) in variables.iter().enumerate() {
        if index > 0 {
            text += ", ";
        }
        match variable {
            Some(register) => {
                pieces.extend([Piece::Text(std::mem::take(&mut text)), Piece::Register(register)]);
            }
            None => text += "0",
        }
    }
    pieces.push(Piece::Text(text + "]\n"));
    pieces
}
