//! XMLfuck and brainfuck programs.

use fastrand::Rng;

use super::tape_layout::Layout;
use super::tape_writer::{Cell, Writer};
use super::{Choices, eof, grow, input};
use crate::reference::Case;

pub fn xmlfuck(random: &mut Rng) -> Case {
    program(&Layout::xmlfuck(random), random, |writer| writer.statement())
}

pub fn brainfuck(random: &mut Rng) -> Case {
    program(&Layout::brainfuck(random), random, |writer| writer.statement())
}

/// Nests of loops over a few cells, in no known idiom: whatever algebra they make is fair game.
pub fn tape_algebra(random: &mut Rng) -> Case {
    program(&Layout::crowded(random), random, |writer| {
        writer.fill_cells();
        writer.nest();
        writer.print_cells();
    })
}

pub(super) fn program(layout: &Layout, random: &mut Rng, statement: fn(&mut Writer)) -> Case {
    let text = layout.header.clone() + &Writer::piece(layout, random, |writer| writer.fill_cells());
    let mut ending = Writer::piece(layout, random, |writer| writer.print_cells());
    let mut case = Case { input: input(random), eof: eof(random), ..Case::new("xmlfuck", text) };
    match layout.is_xml {
        true => ending += "</fuck>\n",
        false => (case.language, case.bits) = ("brainfuck", Some(layout.bits)),
    }
    let count = random.usize(1..12);
    grow(case, count, &ending, random, |random| Writer::piece(layout, random, statement))
}

impl Writer<'_> {
    // Choices.

    fn any_cell(&mut self) -> Cell {
        let tape = self.random.usize(0..self.layout.windows.len());
        let offset = self.random.i64(self.layout.windows[tape].clone());
        let far = match self.random.u8(0..100) {
            0..3 => self.random.i64(1..10),
            3 => self.random.pick(&[127, 128, 256, 4090, 4096, 4100]),
            4 if self.layout.is_xml => self.random.pick(&[5000, 8192, 30_000, 32_768, 70_000]),
            _ => 0,
        };
        (tape, offset + far * self.random.sign())
    }

    /// Cells that usually differ from each other and from the counters of the loops round them.
    pub(super) fn cells<const N: usize>(&mut self) -> [Cell; N] {
        let mut taken = self.counters.clone();
        std::array::from_fn(|_| {
            let mut cell = self.any_cell();
            for _ in 0..8 {
                if taken.contains(&cell) && self.random.percent(97) {
                    cell = self.any_cell();
                }
            }
            taken.push(cell);
            cell
        })
    }

    fn amount(&mut self) -> i64 {
        let bits = u32::from(self.layout.bits);
        let size = match self.random.u8(0..10) {
            0 if self.layout.is_xml || bits <= 8 => {
                let near = self.random.pick(&[bits, bits - 1, bits / 2]);
                ((1i128 << near) + self.random.i128(-2..=1)).clamp(0, i64::MAX.into()) as i64
            }
            1 if self.layout.is_xml => {
                let any = self.random.i64(0..);
                self.random.pick(&[any, any, i64::MAX, 1 << 31, 1 << 32, 1 << 62])
            }
            2 => self.random.i64(0..130),
            _ => self.random.pick(&[1, 1, 1, 2, 3, 5]),
        };
        size * self.random.pick(&[1, 1, -1])
    }

    pub(super) fn step(&mut self) -> i64 {
        self.random.pick(&[-1, -1, -1, -1, -1, -1, 1, 1, -2, 2, -3, 3, -4, -5, -6, 7])
    }

    // Idioms.

    pub(super) fn fill_cells(&mut self) {
        for _ in 0..self.random.usize(0..8) {
            let tape = self.random.usize(0..self.layout.windows.len());
            let cell = (tape, self.random.i64(self.layout.windows[tape].clone()));
            let value = self.random.i64(1..7);
            if self.random.percent(70) { self.read(cell) } else { self.add(cell, value) }
        }
    }

    /// Leaves some cells unread now and then, so that stores to them are dead.
    pub(super) fn print_cells(&mut self) {
        let share = self.random.pick(&[100, 100, 100, 40]);
        for (tape, window) in self.layout.windows.iter().enumerate() {
            for offset in window.clone() {
                if self.random.percent(share) {
                    self.print((tape, offset), "numeric");
                    self.print((tape, offset), "default");
                }
            }
        }
    }

    pub(super) fn clear(&mut self, cell: Cell) {
        self.repeat(cell, |this| this.add(cell, -1));
    }

    pub(super) fn transfer(&mut self, from: Cell, to: &[(Cell, i64)]) {
        self.repeat(from, |this| {
            let mut changes = [to, &[(from, -1)]].concat();
            this.random.shuffle(&mut changes);
            changes.into_iter().for_each(|(cell, amount)| this.add(cell, amount));
        });
    }

    /// Adds a multiple of one cell to another, by way of a third.
    pub(super) fn copy(&mut self, from: Cell, to: Cell, spare: Cell) {
        if self.random.bool() {
            self.clear(spare);
        }
        let factor = if self.random.bool() { 1 } else { self.amount() };
        self.transfer(from, &[(to, factor), (spare, 1)]);
        self.transfer(spare, &[(from, 1)]);
    }

    /// A loop that steps its counter. A wide counter takes too long to come round to zero, so
    /// it is often made a small multiple of the step first.
    fn counted(&mut self, [counter, spare]: [Cell; 2], body: impl FnOnce(&mut Self)) {
        let step = if self.random.percent(8) { self.amount() } else { self.step() };
        match self.random.u8(0..6) {
            0 => self.read(counter),
            1 | 2 => {
                self.clear(counter);
                self.read(spare);
                self.transfer(spare, &[(counter, -step)]);
            }
            3 => {
                self.clear(counter);
                let passes = self.random.pick(&[1, 2, 3, 9, 100]);
                self.add(counter, passes.min(i64::MAX / step.abs().max(1)) * -step);
            }
            _ => {}
        }
        let before = self.random.pick(&[0, 0, step, step, 1, -2]);
        self.repeat(counter, |this| {
            if before != 0 {
                this.add(counter, before);
            }
            body(this);
            if before != step {
                this.add(counter, step.saturating_sub(before).max(-i64::MAX));
            }
        });
    }

    /// Lays a trail of cells that are not zero, and runs along it.
    fn scan(&mut self) {
        let (tape, start) = self.any_cell();
        let stride = self.random.pick(&[1, 1, 1, 2, 2, 3, 4, 5, 7, 8, 9, 16, 17, 33, 64, 300]);
        let stride = stride * self.random.sign();
        let length = self.random.pick(&[0, 1, 2, 3, 7, 8, 15, 16, 17, 31, 32, 33, 65, 130]);
        let length = if self.layout.is_xml { length } else { length.min(2000 / stride.abs()) };
        // A value with a zero byte in it must not stop the scan of a wider cell.
        let high = if self.layout.is_xml { 1 << (self.layout.bits - 1).min(62) } else { 2 };
        let mark = self.random.pick(&[1, 1, -1, high]);
        (0..length).for_each(|index| self.add((tape, start + index * stride), mark));
        let (here, beside) = ((tape, start), (tape, start + self.random.pick(&[1, -1, 2])));
        let work = self.random.u8(0..12);
        self.repeat(here, |this| {
            match work {
                0 => this.add(here, -1),
                1 => this.add(beside, 1),
                2 => this.transfer(beside, &[((tape, beside.1 - stride), 1)]),
                3 => this.go((tape, start + 2 * stride)),
                4 => this.clear(here),
                _ => {}
            }
            this.go(here);
            this.drift(tape, stride);
        });
        if self.random.percent(70) {
            self.drift(tape, -stride);
            self.add(here, 2);
            self.repeat(here, |this| this.drift(tape, -stride));
            self.drift(tape, stride);
        }
    }

    /// Carries a count along the tape, leaving a trail, and scans back. The tape grows under it.
    fn walk(&mut self) {
        let here @ (tape, start) = self.any_cell();
        let stride = self.random.pick(&[1, 1, 2, 3, 4, 9, 50]) * self.random.sign();
        let (next, length) = ((tape, start + stride), self.random.pick(&[5, 40, 100]));
        self.add(here, length);
        self.repeat(here, |this| {
            this.transfer(here, &[(next, 1)]);
            this.add(here, 1);
            this.add(next, -1);
            this.go(here);
            this.drift(tape, stride);
        });
        self.drift(tape, -stride);
        self.repeat(here, |this| this.drift(tape, -stride));
    }

    /// Loops inside one another that each take one step, as in a carry. A rung may be odd.
    fn nested_conditionals(&mut self, depth: usize, counter: Cell, steps: &[(Cell, i64)]) {
        self.repeat(counter, |this| {
            if depth == 0 {
                this.simple_statement();
                return this.clear(counter);
            }
            steps.iter().for_each(|&(cell, amount)| this.add(cell, amount));
            if this.random.percent(3) {
                this.simple_statement();
            }
            this.nested_conditionals(depth - 1, counter, steps);
        });
    }

    fn nest(&mut self) {
        let [counter] = self.cells();
        let step = self.random.pick(&[-1, -1, -1, -1, 1, 3, -3]);
        let (length, step_at) = (self.random.usize(1..7), self.random.usize(0..8));
        self.repeat(counter, |this| {
            for index in 0..length {
                if index == step_at.min(length - 1) {
                    this.add(counter, step);
                }
                let ([a, b, c], factor) = (this.cells(), this.random.pick(&[1, 1, 1, -1, 2, 3]));
                match this.random.u8(0..10) {
                    0 | 1 => this.add(a, factor),
                    2 => this.clear(a),
                    3 | 4 => this.transfer(a, &[(b, factor)]),
                    5 => this.transfer(a, &[(b, factor), (c, 1)]),
                    6 => this.copy(a, b, c),
                    7 => this.copy(counter, b, c),
                    _ if this.counters.len() < 3 => this.nest(),
                    _ => {}
                }
            }
        });
    }

    pub(super) fn simple_statement(&mut self) {
        let ([cell], any, amount) = (self.cells(), self.any_cell(), self.amount());
        match self.random.u8(0..12) {
            0 => self.clear(cell),
            1 => {
                self.clear(cell);
                self.add(cell, amount);
            }
            // These do not cancel where cells saturate.
            2 => {
                self.add(cell, amount);
                self.add(cell, -amount);
            }
            3 => self.go(any),
            _ => self.add(cell, amount),
        }
    }

    fn statements(&mut self, most: usize, write: fn(&mut Self)) {
        (0..self.random.usize(1..=most)).for_each(|_| write(self));
    }

    fn statement(&mut self) {
        let [a, b, c, d, e] = self.cells();
        match self.random.u8(0..if self.counters.len() < 3 { 24 } else { 9 }) {
            0 | 1 => self.simple_statement(),
            2 => self.read(a),
            3 | 4 => {
                let (cell, kind) = (self.any_cell(), self.random.pick(&["numeric", "string", ""]));
                self.print(cell, kind);
            }
            5 | 6 => {
                let factor = self.amount();
                self.transfer(a, &[(b, factor), (c, 1)]);
            }
            7 => self.copy(a, b, c),
            8 => self.counted([a, b], |_| {}),
            9..=11 => self.counted([a, b], |this| this.statements(4, Self::simple_statement)),
            // A product, a triangular sum, a doubling, and a pair that feed each other.
            12 => self.counted([a, e], |this| this.copy(b, c, d)),
            13 => self.counted([a, e], |this| this.copy(a, c, d)),
            14 => self.counted([a, e], |this| {
                let factor = this.random.pick(&[1, 1, 2, -1]);
                this.transfer(b, &[(c, factor)]);
                this.statements(2, Self::simple_statement);
                this.transfer(c, &[(b, 1), (d, 1)]);
            }),
            // A loop that runs at most once, and one with an "else".
            15 => self.repeat(a, |this| {
                this.statements(3, Self::statement);
                if this.random.bool() { this.clear(a) } else { this.transfer(a, &[(b, 1)]) }
            }),
            16 => {
                self.clear(b);
                self.add(b, 1);
                self.repeat(a, |this| {
                    this.statement();
                    this.add(b, -1);
                    this.clear(a);
                });
                self.repeat(b, |this| {
                    this.statement();
                    this.add(b, -1);
                });
            }
            17 if self.random.percent(40) => self.walk(),
            17 | 18 => self.scan(),
            19 if self.random.bool() => self.drift(a.0, a.1),
            19 => self.repeat(a, |this| {
                this.statement();
                this.read(a);
            }),
            20 | 21 => {
                let steps = [(a, self.step()), (b, self.amount()), (c, 1)];
                let (depth, used) =
                    (self.random.pick(&[3, 4, 5, 7, 8, 9, 17]), self.random.usize(1..4));
                self.read(a);
                self.nested_conditionals(depth, a, &steps[..used]);
            }
            _ => self.counted([a, b], |this| this.statements(4, Self::statement)),
        }
    }
}
