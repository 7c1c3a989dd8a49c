//! What the debugger knows of the source before it runs: its steps, loops and names. All of it is
//! read from the literal build.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;
use std::sync::Arc;

use ebc_compiler::ir::{Names, Pos, Steps};
use ebc_vm::bytecode::{Instr, Reg, Shape};

use super::timeline::{Build, Recipe};
use super::{Mistake, flow};
use crate::text::LineIndex;
use crate::{Language, Position};

/// The sites of a loop's steps, which follow one another in the code.
pub type LoopSites = RangeInclusive<u32>;

pub struct Outline {
    pub language: Language,
    pub text: Arc<str>,
    lines: LineIndex,
    /// The position of each site.
    positions: Vec<Pos>,
    /// The positions that have a step, in order.
    pub places: Vec<Pos>,
    /// The sites of each loop, outer loops first.
    loops: Vec<LoopSites>,
    /// How deeply they nest.
    pub depth: u32,
    /// Stop points in and after loops, each with the first level of `Granularity::Loops` that has it.
    pub loop_stops: BTreeMap<Pos, u32>,
    /// Names for places, such as `chunk 3`.
    pub labels: Vec<(String, Pos)>,
    /// Whether the program is a stack and a jump table. Its labels are then its chunks.
    pub has_chunks: bool,
    /// Whether it starts processes or uses connections.
    pub has_processes: bool,
    /// Whether the source spells its loops out. If not, they are found from its backward jumps.
    pub has_brackets: bool,
    /// The registers that have names, each by its number among the front end's.
    pub registers: Vec<(u32, String)>,
    /// The registers that hold only the numbers from 0 to a greatest one.
    pub bounds: Vec<(u32, u8)>,
    /// Each chunk that has a visited mark, and the number of that register.
    pub visited: Vec<(u32, u32)>,
    pub tapes: Vec<TapeOutline>,
}

pub struct TapeOutline {
    /// Empty for the default tape.
    pub name: String,
    /// The number of the cell on which the head starts.
    pub origin: i128,
    /// The numbers of its cells.
    pub cells: RangeInclusive<i128>,
}

impl Outline {
    pub fn new(recipe: &Recipe, literal: &Build, names: Names, mut steps: Steps) -> Self {
        let module = literal.code.module();
        let number = |register: Reg| register.0 - literal.first_register.0;
        let registers = names.registers.into_iter().chain(steps.registers);
        let tapes = names.tapes.into_iter().zip(&module.declarations.tapes);
        steps.positions.shrink_to_fit();
        let mut places = steps.positions.clone();
        places.sort();
        places.dedup();
        let mut outline = Self {
            language: recipe.language,
            text: Arc::clone(&recipe.text),
            lines: LineIndex::new(&recipe.text),
            positions: steps.positions,
            places,
            loops: steps.loops.iter().map(|&[opener, closer]| opener..=closer).collect(),
            depth: 0,
            loop_stops: BTreeMap::new(),
            labels: recipe.language.0.labels(&recipe.text),
            has_chunks: !module.tables.is_empty(),
            has_processes: module.code.iter().any(Instr::is_process_work),
            has_brackets: !steps.loops.is_empty(),
            bounds: steps.bounds.iter().map(|&(register, most)| (number(register), most)).collect(),
            registers: registers.map(|(register, name)| (number(register), name)).collect(),
            visited: steps.visited.iter().map(|&(chunk, mark)| (chunk, number(mark))).collect(),
            tapes: tapes
                .map(|((name, origin), &shape)| TapeOutline::new(name, origin, shape))
                .collect(),
        };
        if !outline.has_brackets && !outline.has_chunks {
            outline.loops = flow::loops_of_jumps(literal);
        }
        outline.place_loop_stops();
        outline
    }

    /// Each iteration passes a loop's closer, or in a language of jumps its first step.
    fn place_loop_stops(&mut self) {
        let mut open_ends: Vec<u32> = Vec::new();
        for sites in &self.loops {
            while open_ends.pop_if(|end| *end < *sites.start()).is_some() {}
            let level = open_ends.len() as u32;
            open_ends.push(*sites.end());
            self.depth = self.depth.max(level + 1);
            let inside = if self.has_brackets { *sites.end() } else { *sites.start() };
            for (site, level) in [(inside, level + 1), (sites.end() + 1, level)] {
                if let Some(&at) = self.positions.get(site as usize) {
                    let first = self.loop_stops.entry(at).or_insert(level);
                    *first = level.min(*first);
                }
            }
        }
    }

    #[inline]
    pub fn position(&self, site: u32) -> Pos {
        self.positions[site as usize]
    }

    /// The position of the step that an instruction at `at` belongs to.
    pub fn step_around(&self, at: Pos) -> Pos {
        let after = self.places.partition_point(|&place| place <= at);
        self.places.get(after.saturating_sub(1)).copied().unwrap_or(at)
    }

    /// The position of the first step at or after `at`.
    pub fn step_from(&self, at: Pos) -> Option<Pos> {
        self.places.get(self.places.partition_point(|&place| place < at)).copied()
    }

    /// The chunk that holds a position, and where that starts.
    pub fn chunk(&self, at: Pos) -> Option<(u32, Pos)> {
        let number = self.labels.partition_point(|&(_, start)| start <= at).checked_sub(1)?;
        self.has_chunks.then(|| (number as u32, self.labels[number].1))
    }

    /// The first step of each chunk.
    pub fn chunk_starts(&self) -> Vec<Pos> {
        self.labels.iter().map(|&(_, at)| at).collect()
    }

    /// The loops that hold a site, innermost first.
    pub fn loops_around(&self, site: u32) -> impl DoubleEndedIterator<Item = &LoopSites> {
        self.loops.iter().rev().filter(move |sites| sites.contains(&site))
    }

    /// Whether a loop is only a program's return to its start, which no step comes after.
    pub fn is_whole_program(&self, sites: &LoopSites) -> bool {
        !self.has_brackets && *sites == (0..=self.site_count() - 1)
    }

    pub fn site_count(&self) -> u32 {
        self.positions.len() as u32
    }

    /// The positions of some sites, in order.
    pub fn positions_of(&self, sites: impl IntoIterator<Item = u32>) -> Vec<Pos> {
        let mut positions: Vec<_> = sites.into_iter().map(|site| self.position(site)).collect();
        positions.sort_unstable();
        positions.dedup();
        positions
    }

    /// The line and column of a position.
    pub fn locate(&self, at: Pos) -> Position {
        self.lines.position(&self.text, at)
    }

    /// How many steps start before a line and column.
    pub fn places_before(&self, position: Position) -> usize {
        self.places.partition_point(|&at| self.locate(at) < position)
    }
}

impl TapeOutline {
    fn new(name: String, origin: i64, shape: Shape) -> Self {
        let origin = i128::from(origin);
        let end = |end: Option<i64>, none| end.map_or(none, |end| origin + i128::from(end));
        let cells = match shape {
            Shape::Line { first, last } => end(first, i128::MIN)..=end(last, i128::MAX),
            Shape::Ring { length } => origin..=origin + i128::from(length) - 1,
        };
        Self { name, origin, cells }
    }

    /// How far the cell with this number is from where the head starts.
    pub fn place_of(&self, number: i128) -> Result<i128, Mistake> {
        let (which, end) = match (*self.cells.start(), *self.cells.end()) {
            (first, _) if number < first => ("first", first),
            (_, last) if number > last => ("last", last),
            _ => return Ok(number.saturating_sub(self.origin)),
        };
        Err(Mistake::new(format!("the tape has no cell {number}; its {which} is {end}")))
    }
}
