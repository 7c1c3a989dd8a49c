//! Spells commands on named cells as XMLfuck or brainfuck, with the moves that they need.

use fastrand::Rng;

use super::Choices;
use super::tape_layout::Layout;

/// A tape, and an offset from where its head was when the piece began.
pub type Cell = (usize, i64);

pub struct Writer<'a> {
    pub layout: &'a Layout,
    pub random: &'a mut Rng,
    text: String,
    heads: Vec<i64>,
    /// The cells that the loops round this place test.
    pub counters: Vec<Cell>,
}

impl<'a> Writer<'a> {
    pub fn piece(layout: &'a Layout, random: &'a mut Rng, write: fn(&mut Writer)) -> String {
        let heads = vec![0; layout.windows.len()];
        let mut writer = Self { layout, random, text: String::new(), heads, counters: Vec::new() };
        write(&mut writer);
        (0..layout.windows.len()).for_each(|tape| writer.go((tape, 0)));
        writer.text
    }

    fn line(&mut self, line: &str) {
        self.text += &format!("{:1$}{line}\n", "", self.counters.len());
    }

    fn command(&mut self, element: &str, sign: &str, tape: usize, by: u64) {
        if !self.layout.is_xml {
            return self.line(&sign.repeat(by as usize));
        }
        let tape = if tape == 0 { String::new() } else { format!(" tape='t{tape}'") };
        let by = if by == 1 { String::new() } else { format!(" by='{by}'") };
        self.line(&format!("<{element}{tape}{by}{}>", if sign == "[" { "" } else { "/" }));
    }

    /// Moves a head without noting it, so that the cells of what follows shift.
    pub fn drift(&mut self, tape: usize, by: i64) {
        match by {
            0 => {}
            1.. => self.command("ptrinc", ">", tape, by.unsigned_abs()),
            _ => self.command("ptrdec", "<", tape, by.unsigned_abs()),
        }
    }

    pub fn go(&mut self, (tape, offset): Cell) {
        self.drift(tape, offset - self.heads[tape]);
        self.heads[tape] = offset;
    }

    pub fn add(&mut self, cell: Cell, amount: i64) {
        self.go(cell);
        let (element, sign) = if amount < 0 { ("dec", "-") } else { ("inc", "+") };
        self.command(element, sign, cell.0, amount.unsigned_abs());
    }

    pub fn read(&mut self, cell: Cell) {
        self.go(cell);
        let by = self.random.pick(&[1, 1, 1, 1, 1, 1, 0, 2]);
        self.command("read", ",", cell.0, by);
    }

    pub fn print(&mut self, cell: Cell, kind: &str) {
        self.go(cell);
        let by = self.random.pick(&[1, 1, 1, 1, 1, 1, 1, 1, 0, 3]);
        self.command(&format!("print type='{kind}'"), ".", cell.0, by);
    }

    pub fn repeat(&mut self, counter: Cell, body: impl FnOnce(&mut Self)) {
        self.go(counter);
        self.command("while", "[", counter.0, 1);
        let heads = self.heads.clone();
        self.counters.push(counter);
        body(self);
        heads.into_iter().enumerate().for_each(|cell| self.go(cell));
        self.counters.pop();
        self.line(if self.layout.is_xml { "</while>" } else { "]" });
    }
}
