//! What a front end builds the IR with.

use num_bigint::BigInt;

use super::{
    Block, BlockId, BlockLayout, Counter, Declarations, Exit, Instr, Ir, Meaning, Names, Op, Piece,
    Pos, Probes, Reg, SCRATCH_REGISTERS, SourceLoop, Steps, TableId, TemplateId, Value,
};
use crate::options::Instrument;

/// Writes blocks one after another. They are laid out in the order in which they are
/// [started](Self::start), whatever the order in which they were reserved.
pub struct Builder {
    ir: Ir,
    order: Vec<BlockId>,
    /// The ops of the block being written.
    ops: Vec<Op>,
    instrument: Instrument,
    /// The source loops that are open, innermost last.
    open_loops: Vec<u32>,
    /// When debugging, the counter of the steps since the last stop point in this block.
    step_counter: Option<Counter>,
}

impl Builder {
    /// A builder with the entry block started.
    pub fn new(instrument: &Instrument) -> Self {
        let mut ir = Ir::default();
        ir.declarations.registers = SCRATCH_REGISTERS;
        let has_probes = !matches!(instrument, Instrument::None | Instrument::Trace);
        ir.probes = has_probes.then(Probes::default);
        let mut builder = Self {
            ir,
            order: Vec::new(),
            ops: Vec::new(),
            instrument: instrument.clone(),
            open_loops: Vec::new(),
            step_counter: None,
        };
        let entry = builder.reserve();
        builder.start(entry);
        builder
    }

    /// The program. Every block that was reserved and is referred to must have been started and
    /// ended.
    pub fn finish(mut self) -> Ir {
        self.ir.reorder(&self.order);
        self.ir
    }

    /// The declarations, to add tapes and set the cell format.
    pub fn declarations(&mut self) -> &mut Declarations {
        &mut self.ir.declarations
    }

    /// The names that a run-time error shows.
    pub fn names(&mut self) -> &mut Names {
        &mut self.ir.names
    }

    /// A new register that keeps its value between blocks. Passes track only the first hundred
    /// or so across blocks, so declare the busiest first.
    pub fn register(&mut self) -> Reg {
        self.ir.declarations.registers += 1;
        Reg(self.ir.declarations.registers - 1)
    }

    /// An operand for a number of any size.
    pub fn constant(&mut self, number: impl Into<BigInt>) -> Value {
        super::constant(&mut self.ir.declarations, number)
    }

    /// Declares a template.
    pub fn template(&mut self, pieces: Vec<Piece>) -> TemplateId {
        self.ir.declarations.templates.push(pieces);
        TemplateId(self.ir.declarations.templates.len() as u32 - 1)
    }

    /// Declares a jump table.
    pub fn table(&mut self, entries: Vec<BlockId>) -> TableId {
        self.ir.tables.push(entries);
        TableId(self.ir.tables.len() as u32 - 1)
    }

    /// Names a block that is to be started later.
    pub fn reserve(&mut self) -> BlockId {
        self.ir.add(Block { ops: Vec::new(), exit: Exit::Halt, exit_at: 0 })
    }

    /// Names several blocks at once, which spares a large program the room that growing would waste.
    pub fn reserve_many(&mut self, count: usize) -> Vec<BlockId> {
        self.ir.blocks.reserve_exact(count);
        self.order.reserve_exact(count);
        (0..count).map(|_| self.reserve()).collect()
    }

    /// Starts writing a reserved block. The one before must have ended.
    pub fn start(&mut self, block: BlockId) {
        self.order.push(block);
    }

    /// Appends an instruction to the current block.
    #[inline]
    pub fn emit(&mut self, at: Pos, instr: Instr) {
        if self.instrument == Instrument::SingleStep && self.can_replace_stop_point(at, &instr) {
            self.ops.pop();
        }
        self.ops.push(Op { instr, at });
    }

    /// Whether `instr` can mark the start of its step by its position alone. Programs on tapes have
    /// millions of steps, and this halves their code. An instruction with effects cannot, since it
    /// may take several tries, and each would count as a step.
    fn can_replace_stop_point(&self, at: Pos, instr: &Instr) -> bool {
        let positions = self.ir.probes.as_ref().map(|probes| &probes.steps.positions[..]);
        matches!(self.ops.last(), Some(Op { instr: Instr::StopPoint { .. }, .. }))
            && matches!(positions, Some(&[.., previous, own]) if own == at && previous != at)
            && instr.tape().is_some()
            && !instr.has_effects()
    }

    /// Ends the current block.
    #[inline]
    pub fn end(&mut self, at: Pos, exit: Exit) {
        self.step_counter = None;
        let current = self.order[self.order.len() - 1];
        // A copy has no spare capacity, which adds up over a million blocks.
        self.ir[current] = Block { ops: self.ops.clone(), exit, exit_at: at };
        self.ops.clear();
    }

    /// Ends the current block with a jump to `block`, and starts that.
    pub fn continue_in(&mut self, at: Pos, block: BlockId) {
        self.end(at, Exit::Jump(block));
        self.start(block);
    }

    /// Whether the program is being compiled for a profile.
    pub fn profiling(&self) -> bool {
        self.instrument == Instrument::Profile
    }

    /// Whether the program is being compiled for a trace.
    pub fn tracing(&self) -> bool {
        self.instrument == Instrument::Trace
    }

    /// When tracing, reports the source step at `at`. Call it once the step has had its effect.
    #[inline]
    pub fn trace(&mut self, at: Pos, describe: impl FnOnce() -> Vec<Piece>) {
        if self.tracing() {
            let template = self.template(describe());
            self.emit(at, Instr::Trace { template });
        }
    }

    /// Whether the program is being compiled for a debugger.
    pub fn debugging(&self) -> bool {
        matches!(self.instrument, Instrument::Debug { .. } | Instrument::SingleStep)
    }

    /// Whether the step at `at` gets a stop point, where the machine must hold the program's state.
    #[inline]
    pub fn stops_at(&self, at: Pos) -> bool {
        match &self.instrument {
            Instrument::Debug { stops: Some(stops) } => stops.binary_search(&at).is_ok(),
            _ => self.debugging(),
        }
    }

    /// When debugging, counts the source step at `at`, after its stop point if it gets one. Call it
    /// before the step has any effect.
    #[inline]
    pub fn step(&mut self, at: Pos) {
        if self.debugging() {
            self.count_step(at);
        }
    }

    fn count_step(&mut self, at: Pos) {
        let stops = self.stops_at(at);
        let Some(probes) = &mut self.ir.probes else { return };
        if stops {
            let site = probes.steps.positions.len() as u64;
            self.ops.push(Op { instr: Instr::StopPoint { site }, at });
            self.step_counter = None;
        }
        probes.steps.positions.push(at);
        if self.instrument == Instrument::SingleStep {
            return;
        }
        let counter = *self.step_counter.get_or_insert_with(|| {
            let counter = probes.add(&mut self.ir.declarations, Meaning::Steps(0));
            self.ops.push(Op { instr: Instr::Count { counter, amount: Value::Small(1) }, at });
            counter
        });
        if let Meaning::Steps(steps) = &mut probes.counters[counter.index()] {
            *steps += 1;
        }
    }

    /// When debugging, the record of the steps, to which a front end adds what only it knows.
    pub fn steps(&mut self) -> Option<&mut Steps> {
        let is_debugging = self.debugging();
        self.ir.probes.as_mut().filter(|_| is_debugging).map(|probes| &mut probes.steps)
    }

    /// Declares a source loop, and when profiling counts an iteration. Call it where the body
    /// starts, which is after the opener's [`step`](Self::step).
    pub fn open_loop(&mut self, start: Pos) {
        let Some(probes) = &mut self.ir.probes else { return };
        let id = probes.loops.len() as u32;
        probes.loops.push(SourceLoop {
            start,
            end: start,
            parent: self.open_loops.last().copied(),
        });
        if let Some(steps) = self.steps() {
            steps.loops.push([steps.latest(); 2]);
        }
        self.open_loops.push(id);
        self.count(start, Meaning::Iterations(id));
    }

    /// Closes the innermost source loop, after the closer's [`step`](Self::step).
    pub fn close_loop(&mut self, end: Pos) {
        if let (Some(probes), Some(id)) = (&mut self.ir.probes, self.open_loops.pop()) {
            probes.loops[id as usize].end = end;
            if let Some(steps) = self.steps() {
                steps.loops[id as usize][1] = steps.latest();
            }
        }
    }

    /// When profiling, counts a transfer of control from one node to another.
    pub fn count_edge(&mut self, from: Option<Pos>, to: Pos) {
        self.count(from.unwrap_or(to), Meaning::Edge { from, to });
    }

    /// When profiling, says where the node of each entry of the jump table starts. No edge then
    /// needs counting, but every jump must lead to a node and every branch stay in one.
    pub fn table_nodes(&mut self, nodes: &[Pos]) {
        if let (true, Some(probes)) = (self.profiling(), &mut self.ir.probes) {
            (probes.nodes, probes.layout) = (nodes.to_vec(), Some(BlockLayout::default()));
            self.ir.declarations.counts_jumps = true;
        }
    }

    fn count(&mut self, at: Pos, meaning: Meaning) {
        if let (true, Some(probes)) = (self.profiling(), &mut self.ir.probes) {
            let counter = probes.add(&mut self.ir.declarations, meaning);
            self.emit(at, Instr::Count { counter, amount: Value::Small(1) });
        }
    }
}
