//! Tape loops that branch on data, as comparisons do, and near misses of them.

use fastrand::Rng;

use super::Choices;
use super::tape::program;
use super::tape_layout::Layout;
use super::tape_writer::{Cell, Writer};
use crate::reference::Case;

pub fn tape_paths(random: &mut Rng) -> Case {
    let layout = match random.u8(0..6) {
        0 => Layout::crowded(random),
        1 => Layout::brainfuck(random),
        _ => Layout::xmlfuck(random),
    };
    program(&layout, random, |writer| {
        writer.fill_cells();
        writer.branching_loop();
        writer.print_cells();
    })
}

impl Writer<'_> {
    fn branching_loop(&mut self) {
        let ([counter, data, flag, spare], step) = (self.cells(), self.step());
        self.load(data);
        self.load(counter);
        [flag, spare].into_iter().for_each(|cell| self.usually_clear(cell));
        let steps_first = self.random.bool();
        self.repeat(counter, |this| {
            if steps_first {
                this.add(counter, step);
            }
            for _ in 0..this.random.usize(1..3) {
                match this.random.u8(0..8) {
                    0..3 => this.if_copy(data, flag, spare),
                    3..6 => this.if_landing(data),
                    6 if this.counters.len() < 2 => this.branching_loop(),
                    _ => this.work(data),
                }
            }
            if !steps_first {
                this.add(counter, step);
            }
        });
    }

    /// Gives a cell a value that is usually unforeseen, and now and then about to wrap.
    pub(super) fn load(&mut self, cell: Cell) {
        if self.random.percent(80) {
            self.read(cell);
        }
        let more = self.random.pick(&[0, 0, 0, 5, 12, 30, -3, -20]);
        self.add(cell, more);
    }

    pub(super) fn usually_clear(&mut self, cell: Cell) {
        if self.random.percent(92) {
            self.clear(cell);
        }
    }

    fn work(&mut self, data: Cell) {
        let ([a, b, c], step) = (self.cells(), self.step());
        match self.random.u8(0..12) {
            0..7 => self.add(data, step),
            7 => self.copy(data, a, b),
            8 => self.copy(a, b, c),
            9 => self.stray(a, b, c),
            _ => self.simple_statement(),
        }
    }

    /// Steps past the usual cells, and so perhaps off the tape, unless `guard` is zero.
    fn stray(&mut self, guard: Cell, flag: Cell, spare: Cell) {
        let window = &self.layout.windows[flag.0];
        let beyond = (flag.0, self.random.pick(&[window.start() - 1, window.end() + 1]));
        self.clear(flag);
        self.copy(guard, flag, spare);
        self.repeat(flag, |this| {
            this.add(flag, -1);
            this.go(beyond);
        });
        let step = self.step();
        self.add(guard, step);
    }

    /// Tests a copy of `data`.
    fn if_copy(&mut self, data: Cell, flag: Cell, spare: Cell) {
        self.copy(data, flag, spare);
        self.repeat(flag, |this| {
            this.work(data);
            this.clear(flag);
        });
    }

    /// Tests `data` where it lies, and learns the answer from where the head lands.
    fn if_landing(&mut self, data @ (tape, offset): Cell) {
        let way = self.random.sign();
        let flag = (tape, offset + way);
        if self.random.percent(30) {
            self.clear((tape, offset + 2 * way));
            self.clear(flag);
        }
        self.add(flag, 1);
        self.repeat(data, |this| {
            this.work(data);
            this.add(flag, -1);
            this.drift(tape, way);
        });
        self.repeat(flag, |this| {
            this.work(data);
            this.add(flag, -1);
            this.drift(tape, way);
        });
        self.drift(tape, -way);
    }
}
