//! What the debugger knows of the source before it runs: its steps, loops and names. All of it is
//! read from the literal build.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::RangeInclusive;
use std::sync::Arc;

use ebc_compiler::ir::{Names, Pos, Steps};
use ebc_vm::bytecode::{Instr, Reg, Shape};

use super::build::{Anchor, Build, Recipe};
use crate::Language;

pub(super) struct Outline {
    pub language: Language,
    pub text: Arc<str>,
    /// The position of each site.
    positions: Vec<Pos>,
    /// The positions that have a step, in order.
    pub places: Vec<Pos>,
    /// The sites of each loop, outer loops first.
    loops: Vec<RangeInclusive<u32>>,
    /// How deeply they nest.
    pub depth: u32,
    /// Stop points in and after loops, each with the first level of `Tier::Loops` that has it.
    pub loop_stops: BTreeMap<Pos, u32>,
    /// Names for places, such as `chunk 3`.
    pub labels: Vec<(String, Pos)>,
    /// Whether the program is a stack and a jump table. Its labels are then its chunks.
    pub has_chunks: bool,
    /// Whether it starts processes or uses connections.
    pub has_processes: bool,
    /// Whether the source spells its loops out. If not, they are found from its backward jumps.
    has_brackets: bool,
    /// How many registers the front end declares.
    pub register_count: u32,
    /// Those that have names, by their number among them.
    pub registers: Vec<(u32, String)>,
    /// Each chunk that has a visited mark, and the number of that register.
    pub visited: Vec<(u32, u32)>,
    pub tapes: Vec<TapeOutline>,
}

pub(super) struct TapeOutline {
    /// Empty for the default tape.
    pub name: String,
    /// The number of the cell on which the head starts.
    pub origin: i128,
    /// The numbers of its cells.
    pub cells: RangeInclusive<i128>,
}

impl Outline {
    pub fn new(recipe: &Recipe, literal: &Build, names: Names, steps: Steps) -> Self {
        let module = literal.code.module();
        let number = |register: Reg| register.0 - literal.first_register.0;
        let registers = names.registers.into_iter().chain(steps.registers);
        let tapes = names.tapes.into_iter().zip(&module.declarations.tapes);
        let mut places = steps.positions.clone();
        places.sort();
        places.dedup();
        let mut outline = Self {
            language: recipe.language,
            text: Arc::clone(&recipe.text),
            positions: steps.positions,
            places,
            loops: steps.loops.iter().map(|&[opener, closer]| opener..=closer).collect(),
            depth: 0,
            loop_stops: BTreeMap::new(),
            labels: recipe.language.0.labels(&recipe.text),
            has_chunks: !module.tables.is_empty(),
            has_processes: module.code.iter().any(Instr::is_process_work),
            has_brackets: !steps.loops.is_empty(),
            register_count: number(Reg(module.declarations.registers)),
            registers: registers.map(|(register, name)| (number(register), name)).collect(),
            visited: steps.visited.iter().map(|&(chunk, mark)| (chunk, number(mark))).collect(),
            tapes: tapes
                .map(|((name, origin), &shape)| TapeOutline::new(name, origin, shape))
                .collect(),
        };
        if !outline.has_brackets && !outline.has_chunks {
            outline.loops = loops_of_jumps(literal);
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

    /// The innermost loop that holds a site.
    pub fn loop_around(&self, site: u32) -> Option<RangeInclusive<u32>> {
        self.loops.iter().rfind(|sites| sites.contains(&site)).cloned()
    }

    /// The steps outside a loop that can follow one inside it, in order.
    pub fn exits(&self, sites: &RangeInclusive<u32>, literal: &Build) -> Vec<Pos> {
        let successors = sites.clone().flat_map(|site| explore(literal, site, |_| ()));
        self.ordered(successors.filter(|site| !sites.contains(site)))
    }

    /// Whether a loop is only a program's return to its start, which no step comes after.
    pub fn is_whole_program(&self, sites: &RangeInclusive<u32>) -> bool {
        !self.has_brackets && *sites == (0..=self.positions.len() as u32 - 1)
    }

    /// The steps that can follow one with an instruction that `writes` accepts, in order.
    pub fn after_writers(&self, literal: &Build, writes: impl Fn(&Instr) -> bool) -> Vec<Pos> {
        self.ordered((0..self.positions.len() as u32).flat_map(|site| {
            let mut is_writer = false;
            let successors = explore(literal, site, |instr| is_writer |= writes(instr));
            successors.into_iter().filter(move |_| is_writer)
        }))
    }

    fn ordered(&self, sites: impl Iterator<Item = u32>) -> Vec<Pos> {
        sites.map(|site| self.position(site)).collect::<BTreeSet<_>>().into_iter().collect()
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
}

/// Shows `visit` each instruction of a step, and returns the sites that direct jumps lead to next.
fn explore(literal: &Build, site: u32, mut visit: impl FnMut(&Instr)) -> Vec<u32> {
    let Some(start) = literal.instruction_at(Anchor::Step(site)) else { return Vec::new() };
    let (mut pending, mut seen, mut successors) = (vec![start + 1], BTreeSet::new(), Vec::new());
    while let Some(pc) = pending.pop() {
        if let Some(Anchor::Step(next)) = literal.anchor_at(pc) {
            successors.push(next);
        } else if seen.insert(pc) {
            let instr = &literal.code.module().code[pc as usize];
            visit(instr);
            pending.extend(instr.target().map(|target| target.0));
            pending.extend(instr.falls_through().then_some(pc + 1));
        }
    }
    successors
}

/// Takes the steps from the target of backward jumps to the last of those jumps as a loop.
fn loops_of_jumps(literal: &Build) -> Vec<RangeInclusive<u32>> {
    let (mut ends, mut latest) = (BTreeMap::new(), 0);
    for (pc, instr) in (0..).zip(&literal.code.module().code) {
        if let Some(Anchor::Step(site)) = literal.anchor_at(pc) {
            latest = site;
        }
        if let Some(target) = instr.target().filter(|target| target.0 <= pc)
            && let Some(Anchor::Step(header)) = literal.anchor_at(target.0)
        {
            ends.insert(header, latest);
        }
    }
    ends.into_iter().map(|(header, end)| header..=end).collect()
}
