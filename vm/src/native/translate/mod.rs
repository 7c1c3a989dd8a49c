//! Bytecode to Cranelift's IR.
//!
//! Every write to a register or a cell goes to memory at once, and its value is also remembered
//! for later reads. Stores are off the critical path, and in return a side exit has nothing to save
//! but the heads.
//!
//! To *bail* is to take a side exit that leaves the current instruction to `Machine::step`. To *poll*
//! is to bail if an interrupt is pending or the fuel has run out. A head or a register is *pinned*
//! if it stays in a processor register from one block to the next.

mod cells;
mod control;
mod counts;
mod division;
mod doubles;
mod heads;
mod integers;
mod loops;
mod scans;
mod services;
mod wide;

use std::mem::offset_of;

use cranelift_codegen::ir::types::{I32, I64};
use cranelift_codegen::ir::{
    self, AbiParam, Block, Function, InstBuilder, MemFlagsData, Signature,
};
use cranelift_codegen::isa::TargetIsa;
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext, Variable};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::plan::Plan;
use crate::bytecode::{Cell, Instr, Packed, Reg, Side, TableId, TapeId};
use crate::dispatch::SideExit;
use crate::machine::Machine;

/// How many values of each kind are remembered. More would only be spilled.
const REMEMBERED: usize = 8;

/// Builds a `NativeFunction` for a region.
pub(super) fn function(
    plan: &Plan,
    isa: &dyn TargetIsa,
    function: &mut Function,
    context: &mut FunctionBuilderContext,
) {
    function.signature = Signature::new(isa.default_call_conv());
    function.signature.params.extend([AbiParam::new(I64), AbiParam::new(I64)]);
    function.signature.returns.push(AbiParam::new(I64));
    let mut translator = Translator::start(plan, FunctionBuilder::new(function, context));
    for &(pc, instr) in &plan.code {
        match translator.arrive(pc) {
            true if plan.wide.contains(&pc) => translator.wide_instruction(instr),
            true => translator.instruction(instr),
            false => {}
        }
    }
    translator.finish();
    translator.b.finalize(isa.frontend_config());
}

/// Values that are at hand, most recent last.
#[derive(Clone, Default)]
struct Remembered {
    cells: SmallVec<[(Cell, ir::Value); REMEMBERED]>,
    /// Small words, by their index.
    words: SmallVec<[(u32, ir::Value); REMEMBERED]>,
    /// What wide instructions have put in registers.
    wide: SmallVec<[(Reg, wide::Contents); REMEMBERED]>,
}

fn remember<K: PartialEq, V>(values: &mut SmallVec<[(K, V); REMEMBERED]>, key: K, value: V) {
    values.retain(|entry| entry.0 != key);
    if values.len() == REMEMBERED {
        values.remove(0);
    }
    values.push((key, value));
}

fn recall<K: PartialEq, V: Copy>(values: &[(K, V)], key: K) -> Option<V> {
    values.iter().find(|entry| entry.0 == key).map(|entry| entry.1)
}

/// A tape whose head stays in a processor register.
#[derive(Clone, Copy)]
struct PinnedTape {
    tape: TapeId,
    head: Variable,
}

/// A side exit that is still to be written.
struct PendingExit {
    block: Block,
    exit: SideExit,
    /// A move to take back first, in bytes.
    undo: Option<(Variable, i32)>,
}

struct Translator<'a> {
    b: FunctionBuilder<'a>,
    plan: &'a Plan,
    /// The instruction being translated, and its side exit if it has needed one.
    pc: u32,
    bail: Option<Block>,
    /// Whether control can reach the end of what has been written.
    is_open: bool,
    remembered: Remembered,
    blocks: FxHashMap<u32, Block>,
    /// What the only way into a block remembered.
    inherited: FxHashMap<u32, Remembered>,
    /// The block that jumps through each table.
    tables: FxHashMap<TableId, Block>,
    pending_exits: Vec<PendingExit>,
    machine: ir::Value,
    words: ir::Value,
    extensions: ir::Value,
    tapes: ir::Value,
    counters: ir::Value,
    alarm: ir::Value,
    pinned_registers: Vec<(Reg, Variable)>,
    pinned_tapes: Vec<PinnedTape>,
    /// In a swept loop, the head at which it is offered.
    horizon: Variable,
    /// The latch of the latest swept loop, and the block that it goes back to.
    swept_header: Option<(u32, Block)>,
}

impl<'a> Translator<'a> {
    /// Writes the prologue, which loads what is pinned and goes to the entry that was asked for.
    fn start(plan: &'a Plan, mut b: FunctionBuilder<'a>) -> Self {
        let first = b.create_block();
        b.append_block_params_for_function_params(first);
        b.switch_to_block(first);
        b.seal_block(first);
        let (machine, entry) = (b.block_params(first)[0], b.block_params(first)[1]);
        let mut field =
            |offset: usize| b.ins().load(I64, MemFlagsData::trusted(), machine, offset as i32);
        let mut this = Self {
            words: field(offset_of!(Machine, registers.words)),
            extensions: field(offset_of!(Machine, registers.extensions)),
            tapes: field(offset_of!(Machine, tapes)),
            counters: field(offset_of!(Machine, counters.words)),
            alarm: field(offset_of!(Machine, alarm)),
            horizon: b.declare_var(I64),
            machine,
            b,
            plan,
            pc: 0,
            bail: None,
            is_open: false,
            remembered: Remembered::default(),
            blocks: FxHashMap::default(),
            inherited: FxHashMap::default(),
            tables: FxHashMap::default(),
            pending_exits: Vec::new(),
            pinned_registers: Vec::new(),
            pinned_tapes: Vec::new(),
            swept_header: None,
        };
        this.pin_tapes();
        this.bail = Some(this.side_exit(SideExit::Refused, None));
        this.pin_registers();
        this.require_extensions();
        let entry = this.b.ins().ireduce(I32, entry);
        this.enter(entry);
        this
    }

    fn instruction(&mut self, instr: Instr) {
        match instr {
            Instr::Jump { target } => self.jump(target),
            Instr::Branch { a, relation, b, target } => {
                self.poll_if_backward(target);
                let holds = self.compare(a, relation, b);
                self.branch(holds, true, target);
            }
            Instr::BranchZero { cell, target } | Instr::BranchNonZero { cell, target } => {
                self.offer_round_trip(cell);
                self.poll_if_backward(target);
                let value = self.cell(cell);
                self.branch(value, matches!(instr, Instr::BranchNonZero { .. }), target);
            }
            Instr::Switch { index, table } => self.switch(index, table),

            Instr::Copy { dst, src } => {
                let word = self.word(src);
                self.set_register(dst, word);
            }
            Instr::Compute { dst, a, operator, b } => self.compute(dst, a, operator, b),
            Instr::MultiplyModulo { dst, a, b, addend, modulus } => {
                self.multiply_modulo(dst, [a, b, addend, modulus].map(Packed::get))
            }
            Instr::PowerModulo { dst, a, b, modulus } => self.power_modulo(dst, a, b, modulus),
            Instr::Compare { dst, a, relation, b } => {
                let holds = self.compare(a, relation, b);
                self.set_register_to_unsigned(dst, holds);
            }

            Instr::Push { value } => self.push(value, Side::High),
            Instr::PushBottom { value } => self.push(value, Side::Low),
            Instr::Pop { dst } | Instr::PopUnder { dst, .. } => self.pop(dst),
            Instr::Rotate { rotation } => self.rotate(rotation),
            Instr::Transduce {} => self.transduce(),

            Instr::Move { tape, by } => self.move_or_sweep(tape, by),
            Instr::Scan { cell, stride } => self.scan(cell, stride, None),
            Instr::Check { tape, side, offset } => self.check(tape, side, offset, None),
            Instr::CheckIf { guard, tape, side, offset } => {
                self.check(tape, side, offset, Some(guard))
            }
            Instr::Set { cell, value } => self.set(cell, value),
            Instr::Add { cell, amount } => self.add(cell, amount),
            Instr::SetScaled { dst, src, factor } => self.set_scaled(dst, src, factor),
            Instr::AddScaled { dst, src, factor } => self.add_product(dst, src, None, factor),
            Instr::AddProduct { dst, a, b, factor } => {
                self.add_product(dst, a, Some(b), factor.into())
            }
            Instr::SaturatingAdd { cell, side, amount } => {
                self.saturating_add(cell, side, None, amount)
            }
            Instr::SaturatingAddScaled { dst, side, src, factor } => {
                self.saturating_add(dst, side, Some(src), factor)
            }
            Instr::Drain { cell, side } => self.drain(cell, side),
            Instr::Load { dst, cell } => self.load_cell(dst, cell),
            Instr::Store { cell, value } => self.store_cell(cell, value),

            Instr::Read { dst } => self.read_byte(dst, offset_of!(Machine, input)),
            Instr::Receive { dst } => self.read_byte(dst, offset_of!(Machine, inbox)),
            Instr::Write { value } => self.write_byte(value, offset_of!(Machine, output)),
            Instr::Send { value } => self.write_byte(value, offset_of!(Machine, outbox)),

            Instr::Count { counter, amount } => self.count(counter, amount),
            Instr::CountCell { counter, cell, factor } => self.count_cell(counter, cell, factor),
            Instr::CountScan { counter, cell, stride } => self.scan(cell, stride, Some(counter)),

            Instr::Halt {}
            | Instr::Shuffle {}
            | Instr::WriteDecimal { .. }
            | Instr::WriteCells { .. }
            | Instr::ReadCharacter { .. }
            | Instr::WriteCharacter { .. }
            | Instr::WriteCharacters { .. }
            | Instr::WriteTemplate { .. }
            | Instr::Spawn { .. }
            | Instr::Accept { .. }
            | Instr::Connect { .. }
            | Instr::Disconnect {}
            | Instr::StopPoint { .. }
            | Instr::Trace { .. } => self.leave(),
        }
    }

    fn number(&mut self, number: i64) -> ir::Value {
        self.b.ins().iconst(I64, number)
    }

    fn load(&mut self, base: ir::Value, offset: usize) -> ir::Value {
        self.b.ins().load(I64, MemFlagsData::trusted(), base, offset as i32)
    }

    fn store(&mut self, value: ir::Value, base: ir::Value, offset: usize) {
        self.b.ins().store(MemFlagsData::trusted(), value, base, offset as i32);
    }

    /// Calls an `extern "C"` function whose arguments and result are all one word.
    fn call(&mut self, function: *const (), arguments: &[ir::Value]) -> ir::Value {
        let mut signature = Signature::new(self.b.func.signature.call_conv);
        signature.params.resize(arguments.len(), AbiParam::new(I64));
        signature.returns.push(AbiParam::new(I64));
        let (signature, callee) =
            (self.b.import_signature(signature), self.number(function.expose_provenance() as i64));
        let call = self.b.ins().call_indirect(signature, callee, arguments);
        self.b.inst_results(call)[0]
    }
}
