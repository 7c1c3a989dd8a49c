//! XRF chunks to IR.
//!
//! On entry to chunk *k* the top of the stack is *k*, so that value is never stored: a chunk
//! starts with it as a constant, and takes the next chunk's number off the stack as it leaves.

use super::parse::CHUNK;
use crate::ir::{
    BlockId, Builder, Exit, Instr, Ir, Operator, Piece, Pos, Reg, Relation, TableId, Test, Value,
};
use crate::options::Options;

pub fn lower(text: &str, starts: &[Pos], options: &Options) -> Ir {
    let mut builder = Builder::new(&options.instrument);
    let entries = builder.reserve_many(starts.len());
    let table = builder.table(entries.clone());
    builder.table_nodes(starts);
    builder.end(starts[0], Exit::Jump(entries[0]));
    let mut program = Program {
        builder,
        starts,
        entries: &entries,
        table,
        fold: options.optimise,
        keeps_final_state: options.keeps_final_state,
    };
    for (number, &start) in starts.iter().enumerate() {
        program.chunk(number, &text.as_bytes()[start as usize..][..CHUNK]);
    }
    program.builder.finish()
}

struct Program<'a> {
    builder: Builder,
    starts: &'a [Pos],
    entries: &'a [BlockId],
    table: TableId,
    /// Whether the top of the stack stays in registers from one command to the next.
    fold: bool,
    keeps_final_state: bool,
}

impl Program<'_> {
    fn chunk(&mut self, number: usize, commands: &[u8]) {
        self.builder.start(self.entries[number]);
        if !commands[..CHUNK - 1].iter().any(|command| matches!(command, b'8' | b'C')) {
            return self.visit(number, commands, None, None);
        }
        let (visited, first, later) =
            (self.builder.register(), self.builder.reserve(), self.builder.reserve());
        let (start, test) =
            (self.starts[number], Test::Compare(visited.into(), Relation::Equal, 0.into()));
        self.builder.end(start, Exit::Branch { test, then: first, otherwise: later });
        self.builder.start(first);
        if let Some(steps) = self.builder.steps() {
            steps.visited.push((number as u32, visited));
        } else {
            // Only a debugger can see the mark before control has left the chunk, so it may as well
            // be made now.
            self.builder.emit(start, Instr::Copy { dst: visited, src: 1.into() });
        }
        self.visit(number, commands, Some(b'8'), self.builder.debugging().then_some(visited));
        self.builder.start(later);
        self.visit(number, commands, Some(b'C'), None);
    }

    /// Lowers one visit to a chunk, on which the command `skipper` skips the next, and which
    /// sets the register `mark` as it leaves.
    fn visit(&mut self, number: usize, commands: &[u8], skipper: Option<u8>, mark: Option<Reg>) {
        let start = self.starts[number];
        let mut cache = Cache {
            builder: &mut self.builder,
            values: [(number as i32).into(); CHUNK + 1],
            depth: 1,
            next_register: 0,
            at: start,
        };
        let mut commands = (start..).zip(commands.iter().copied());
        let leaves_at = loop {
            let Some((at, command)) = commands.next() else { break start };
            cache.at = at;
            if cache.builder.stops_at(at) {
                cache.spill();
            }
            cache.builder.step(at);
            cache.command(command);
            if !self.fold || command == b'B' && self.keeps_final_state {
                cache.spill();
            }
            cache.builder.trace(at, || {
                vec![
                    Piece::Text(format!("chunk {number}: {}  stack ", char::from(command))),
                    Piece::StackTop,
                ]
            });
            match command {
                b'A' => break at,
                b'B' => return self.builder.end(at, Exit::Halt),
                _ if Some(command) == skipper => drop(commands.next()),
                _ => {}
            }
        };
        cache.at = leaves_at;
        if let Some(dst) = mark {
            cache.emit(Instr::Copy { dst, src: 1.into() });
        }
        let index = cache.take();
        cache.spill();
        let exit = match index {
            Value::Small(next) if (next as usize) < self.entries.len() => {
                Exit::Jump(self.entries[next as usize])
            }
            _ => Exit::Switch { index, table: self.table },
        };
        self.builder.end(leaves_at, exit);
    }
}

/// A stack cache: the topmost values of the stack, while they are still constants and registers.
struct Cache<'a> {
    builder: &'a mut Builder,
    /// A chunk starts with one value, and each command adds at most one.
    values: [Value; CHUNK + 1],
    depth: usize,
    next_register: u32,
    at: Pos,
}

impl Cache<'_> {
    fn command(&mut self, command: u8) {
        match command {
            b'0' => {
                let dst = self.fresh();
                self.emit(Instr::Read { dst });
                self.compute(dst.into(), Operator::Monus, 0.into());
            }
            b'1' => {
                let value = self.take();
                self.emit(Instr::Write { value });
            }
            b'2' => drop(self.take()),
            b'3' => {
                let top = self.take();
                self.push(top);
                self.push(top);
            }
            b'4' => {
                let (top, second) = self.take_two();
                self.push(top);
                self.push(second);
            }
            b'5' | b'6' => {
                let top = self.take();
                self.compute(
                    top,
                    if command == b'5' { Operator::Add } else { Operator::Monus },
                    1.into(),
                );
            }
            b'7' | b'E' => {
                let (top, second) = self.take_two();
                self.compute(
                    second,
                    if command == b'7' { Operator::Add } else { Operator::Distance },
                    top,
                );
            }
            b'9' => {
                // The cached values lie above the whole stored stack, even an empty one.
                let value = self.take();
                self.emit(Instr::PushBottom { value });
            }
            b'D' => {
                self.spill();
                self.emit(Instr::Shuffle {});
            }
            _ => {}
        }
    }

    fn emit(&mut self, instr: Instr) {
        self.builder.emit(self.at, instr);
    }

    fn fresh(&mut self) -> Reg {
        self.next_register += 1;
        Reg(self.next_register - 1)
    }

    fn push(&mut self, value: Value) {
        self.values[self.depth] = value;
        self.depth += 1;
    }

    fn pop(&mut self) -> Option<Value> {
        self.depth = self.depth.checked_sub(1)?;
        Some(self.values[self.depth])
    }

    #[inline]
    fn take(&mut self) -> Value {
        self.pop().unwrap_or_else(|| {
            let dst = self.fresh();
            self.emit(Instr::Pop { dst });
            dst.into()
        })
    }

    #[inline]
    fn take_two(&mut self) -> (Value, Value) {
        let held = self.take();
        let second = self.pop().unwrap_or_else(|| {
            let dst = self.fresh();
            self.emit(Instr::PopUnder { dst, held });
            dst.into()
        });
        (held, second)
    }

    #[inline]
    fn compute(&mut self, a: Value, operator: Operator, b: Value) {
        let folded = match (a, b) {
            (Value::Small(a), Value::Small(b)) => {
                operator.on_words(a.into(), b.into()).and_then(|result| result.try_into().ok())
            }
            _ => None,
        };
        let result = folded.map(Value::Small).unwrap_or_else(|| {
            let dst = self.fresh();
            self.emit(Instr::Compute { dst, a, operator, b });
            dst.into()
        });
        self.push(result);
    }

    /// Stores the cached values on the stack.
    #[inline]
    fn spill(&mut self) {
        for index in 0..std::mem::take(&mut self.depth) {
            self.emit(Instr::Push { value: self.values[index] });
        }
    }
}
