//! Tape loops that divide or compare by counting down, in several spellings, mirrored and spread
//! out, and near misses of them.

use fastrand::Rng;

use super::Choices;
use super::tape::program;
use super::tape_layout::Layout;
use super::tape_writer::{Cell, Writer};
use crate::reference::Case;

pub fn tape_periods(random: &mut Rng) -> Case {
    let layout = match random.u8(0..6) {
        0 => Layout::crowded(random),
        1 | 2 => Layout::brainfuck(random),
        _ => Layout::xmlfuck(random),
    };
    program(&layout, random, |writer| {
        let tape = writer.random.usize(0..writer.layout.windows.len());
        let window = &writer.layout.windows[tape];
        let way = writer.random.sign();
        let first = if way > 0 { *window.start() } else { *window.end() };
        let stride = way * writer.random.pick(&[1, 1, 1, 2, 3]);
        let row: Row = std::array::from_fn(|index| (tape, first + stride * index as i64));
        match writer.random.u8(0..8) {
            0 | 1 => writer.compare(row, stride),
            2 => writer.repeat_division(row, stride),
            _ => writer.divide(row, stride),
        }
        row.into_iter().for_each(|cell| writer.print(cell, "numeric"));
    })
}

/// Cells that lie a stride apart.
type Row = [Cell; 7];

impl Writer<'_> {
    /// Clears the cells, but now and then leaves one dirty.
    fn prepare(&mut self, cells: &[Cell]) {
        for &cell in cells {
            self.usually_clear(cell);
            if self.random.percent(3) {
                self.read(cell);
            }
        }
    }

    /// Gives a cell an unforeseen count, which `step` takes to zero.
    fn count_in(&mut self, cell: Cell, spare: Cell, step: i64, more: &[i64]) {
        let more = self.random.pick(more);
        self.read(spare);
        self.add(spare, more);
        self.transfer(spare, &[(cell, -step)]);
    }

    fn usual_step(&mut self) -> i64 {
        if self.random.percent(85) { self.random.pick(&[-1, -1, -1, 1]) } else { self.step() }
    }

    fn rarely_more(&mut self) {
        if self.random.percent(5) {
            self.simple_statement();
        }
    }

    /// Counts two cells down together, and tests one by where the head lands.
    fn compare(&mut self, row: Row, stride: i64) {
        let [data, landing, guide, counter, total, spare, _] = row;
        let steps = [self.usual_step(), self.usual_step()];
        self.prepare(&row);
        self.count_in(data, spare, steps[0], &[0, 0, 9, 40]);
        self.count_in(counter, spare, steps[1], &[0, 9, 40]);
        self.load(guide);
        self.repeat(counter, |this| {
            this.add(total, 1);
            this.repeat(data, |this| {
                this.add(data, steps[0]);
                this.drift(data.0, stride);
            });
            this.repeat(landing, |this| this.drift(data.0, -stride));
            this.rarely_more();
            this.add(counter, steps[1]);
        });
    }

    fn divide(&mut self, row: Row, stride: i64) {
        let steps = [self.usual_step(), self.usual_step()];
        self.prepare(&row);
        self.count_in(row[0], row[6], steps[0], &[0, 11, 30, 100]);
        self.count_in(row[1], row[6], steps[1], &[0, 0, 1, 2]);
        self.division(row, stride, steps);
    }

    /// Divides a number again and again, by a divisor that may change.
    fn repeat_division(&mut self, row: Row, stride: i64) {
        let [number, divisor, rest, .., times] = row;
        self.prepare(&row);
        self.load(divisor);
        self.load(times);
        self.repeat(times, |this| {
            let (size, growth) = (this.random.i64(0..20), this.random.pick(&[0, 0, 1]));
            this.add(number, size);
            this.division(row, stride, [-1, -1]);
            this.transfer(rest, &[(divisor, 1)]);
            this.add(divisor, growth);
            this.add(times, -1);
        });
    }

    /// Counts a number down, and beside it a divisor, which is refilled whenever it runs out.
    fn division(&mut self, row: Row, stride: i64, steps: [i64; 2]) {
        let [number @ (tape, _), divisor, rest, quotient, flag, spare, copy] = row;
        let (spelling, counts_first) = (self.random.u8(0..4), self.random.bool());
        let refill = |this: &mut Self| {
            this.transfer(rest, &[(divisor, -steps[1])]);
            this.add(quotient, 1);
            this.rarely_more();
        };
        self.repeat(number, |this| {
            this.add(number, if counts_first { steps[0] } else { 0 });
            this.add(divisor, steps[1]);
            this.add(rest, i64::from(spelling != 0));
            match spelling {
                // The head goes three cells on at once, or else after the refill.
                0 | 1 => {
                    this.repeat(divisor, |this| {
                        this.add(rest, i64::from(spelling == 0));
                        this.drift(tape, 3 * stride);
                    });
                    this.repeat(rest, |this| {
                        this.add(rest, i64::from(spelling == 0));
                        refill(this);
                        this.drift(tape, 3 * stride);
                    });
                    this.drift(tape, -3 * stride);
                }
                // A flag says that a copy of the divisor was zero.
                2 => {
                    this.add(flag, 1);
                    this.transfer(divisor, &[(spare, 1), (copy, 1)]);
                    this.transfer(spare, &[(divisor, 1)]);
                    this.repeat(copy, |this| {
                        this.add(flag, -1);
                        this.clear(copy);
                    });
                    this.repeat(flag, |this| {
                        refill(this);
                        this.add(flag, -1);
                    });
                }
                // The test moves the divisor away, and back.
                _ => {
                    this.add(flag, 1);
                    this.repeat(divisor, |this| {
                        this.transfer(divisor, &[(spare, 1)]);
                        this.clear(flag);
                    });
                    this.transfer(spare, &[(divisor, 1)]);
                    this.repeat(flag, |this| {
                        refill(this);
                        this.clear(flag);
                    });
                }
            }
            this.add(number, if counts_first { 0 } else { steps[0] });
        });
    }
}
