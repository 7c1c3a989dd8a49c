//! Tape loops that walk along a row of records, or carry a value to the end of one, and near misses
//! of them. The rows are long enough for the machine to run those loops in bulk.

use fastrand::Rng;

use super::Choices;
use super::tape_layout::Layout;
use super::tape_writer::{Cell, Writer};
use crate::reference::Case;

pub fn tape_rows(random: &mut Rng) -> Case {
    let bits = random.pick(&[8, 8, 8, 8, 5, 16, 32, 64]);
    let kind = random.pick(&["default", "default", "default", "finite", "wrap"]);
    let (wrap, length) = (random.pick(&["Y", "Y", "Y", "Y", "N"]), random.i64(300..1500));
    let start = if kind == "finite" { format!(" start='-{}'", length / 2) } else { String::new() };
    let tape = format!("<tape type='{kind}' length='{length}'{start}/>");
    let header = format!("<fuck bits='{bits}' wrap='{wrap}'><tapes>{tape}</tapes>\n");
    let layout = Layout { is_xml: true, bits, header, windows: vec![0..=0] };
    let body = Writer::piece(&layout, random, |writer| {
        let stride = writer.random.pick(&[1, 1, 2, 2, 3, 4, 4, 8, 9]) * writer.random.sign();
        let row = Row { stride, records: writer.random.i64(30..110) };
        writer.lay(row);
        for _ in 0..writer.random.u8(1..4) {
            match writer.random.u8(0..7) {
                6 => writer.index(row),
                0 => writer.find_marker(row),
                1 | 2 => writer.carry(row),
                _ => writer.map_records(row),
            }
        }
        for offset in -2 * stride.abs()..(row.records + 3) * stride.abs() {
            writer.print((0, offset * stride.signum()), "numeric");
        }
    });
    Case { input: vec![7, 3, 20, 1], ..Case::new("xmlfuck", layout.header + &body + "</fuck>\n") }
}

/// Record 0 is blank. In each of the others, field 0 is a guide, which is not zero.
#[derive(Clone, Copy)]
struct Row {
    stride: i64,
    records: i64,
}

impl Row {
    fn cell(self, record: i64, field: i64) -> Cell {
        (0, record * self.stride + field * self.stride.signum())
    }
}

impl Writer<'_> {
    fn lay(&mut self, row: Row) {
        for record in 1..=row.records {
            for field in 0..row.stride.abs().min(3) {
                let value = self.random.i64(0..3) + 4 * i64::from(field == 0);
                self.add(row.cell(record, field), value);
            }
        }
    }

    /// A field near this record. Where records are short, it overlaps the next.
    fn field(&mut self, row: Row, record: i64) -> Cell {
        row.cell(
            record + self.random.pick(&[0, 0, 0, 0, -1, 1]),
            self.random.pick(&[0, 1, 1, 2, 2]),
        )
    }

    /// Scans from the record in which the head stands to the first blank one that way.
    fn run_along(&mut self, row: Row, record: i64, way: i64) {
        self.repeat(row.cell(record, 0), |this| this.drift(0, way * row.stride));
    }

    fn map_records(&mut self, row: Row) {
        self.repeat(row.cell(1, 0), |this| {
            for _ in 0..this.random.u8(1..3) {
                let (cell, other) = (this.field(row, 1), this.field(row, 1));
                let number = this.random.pick(&[1, 1, 1, -1, 2]);
                match this.random.u8(0..5) {
                    0 => this.add(cell, number),
                    1 => this.clear(cell),
                    2 if cell != other => this.transfer(cell, &[(other, number)]),
                    _ => this.transfer(cell, &[((0, cell.1 - row.stride), number)]),
                }
            }
            this.drift(0, row.stride);
        });
        self.run_along(row, 0, -1);
    }

    /// Looks for a guide of -1, which is now and then missing.
    fn find_marker(&mut self, row: Row) {
        if self.random.percent(90) {
            self.add(row.cell(row.records + 1, 0), -1);
        }
        self.add(row.cell(1, 0), 1);
        self.repeat(row.cell(1, 0), |this| {
            this.add(row.cell(1, 0), -1);
            this.drift(0, row.stride);
            this.add(row.cell(1, 0), 1);
        });
        self.run_along(row, 0, -1);
    }

    /// Goes as many records as a number says, away from the row, and takes another number along.
    fn index(&mut self, row: Row) {
        let [count, payload] = [0, 1].map(|field| row.cell(-2, field));
        let (step, trail) = (self.random.pick(&[-1, -1, -1, -3, -2]), self.random.i64(0..2));
        self.read(payload);
        self.add(count, 24);
        if self.random.percent(20) {
            self.add(row.cell(-22, 1), 1);
        }
        self.repeat(count, |this| {
            this.add(count, step);
            for cell in [count, payload] {
                this.transfer(cell, &[((0, cell.1 - row.stride), 1)]);
            }
            this.add(count, trail);
            this.drift(0, -row.stride);
        });
        self.print(payload, "numeric");
    }

    /// Takes a number to the end of the row, a unit at a time.
    fn carry(&mut self, row: Row) {
        let number = row.cell(-1, 0);
        self.read(number);
        self.repeat(number, |this| {
            let step = this.random.pick(&[-1, -1, -1, -1, -1, -2, -3]);
            this.add(number, step);
            this.run_along(row, 1, 1);
            let target = if this.random.percent(70) { row.cell(2, 0) } else { this.field(row, 1) };
            this.add(target, 1);
            this.run_along(row, 0, -1);
        });
    }
}
