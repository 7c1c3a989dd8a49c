//! The instruction set. This table is the only place that lists it: the encoder, the decoder,
//! the text form and the verifier's walk over operands are all derived from it.
//!
//! An encoded instruction is its opcode byte followed by its operands in the order given here.

use super::declare::instructions;
use super::operand::{Cell, Counter, Reg, RotationId, TableId, TapeId, Target, TemplateId, Value};
use super::operator::{Operator, Relation, Side};

instructions! {
    // Control.

    /// Ends the process.
    0x00 Halt {} "halt";
    /// Goes to `target`.
    0x01 Jump { target: Target } "goto {target}";
    /// Goes to `target` if the relation holds.
    0x02 Branch { a: Value, relation: Relation, b: Value, target: Target } "if {a} {relation} {b} goto {target}";
    /// Goes to `target` if the cell is zero.
    0x03 BranchZero { cell: Cell, target: Target } "unless {cell} goto {target}";
    /// Goes to `target` if the cell is not zero.
    0x04 BranchNonZero { cell: Cell, target: Target } "if {cell} goto {target}";
    /// Goes to entry `index` of a jump table, and faults if there is none.
    0x05 Switch { index: Value, table: TableId } "switch {index} in {table}";

    // Registers, which hold unbounded integers.

    /// Copies a value.
    0x10 Copy { dst: Reg, src: Value } "{dst} = {src}";
    /// Applies an arithmetic operator.
    0x11 Compute { dst: Reg, a: Value, operator: Operator, b: Value } "{dst} = {a} {operator} {b}";
    /// Gives 1 if the relation holds, and 0 if not.
    0x12 Compare { dst: Reg, a: Value, relation: Relation, b: Value } "{dst} = {a} {relation} {b}";

    // The stack.

    /// Puts a value on top.
    0x20 Push { value: Value } "push {value}";
    /// Puts a value at the bottom.
    0x21 PushBottom { value: Value } "push_bottom {value}";
    /// Takes the top value, and faults if there is none.
    0x22 Pop { dst: Reg } "{dst} = pop";
    /// As `Pop`, but a fault reports `held` as the one value left on the stack.
    0x23 PopUnder { dst: Reg, held: Value } "{dst} = pop under {held}";
    /// Puts the stack in a uniformly random order.
    0x24 Shuffle {} "shuffle";
    /// Sends the top value to the bottom while the rotation passes it, for at most one lap.
    0x25 Rotate { rotation: RotationId } "rotate {rotation}";

    // Tapes. Cell arithmetic is modulo 2^bits unless it says that it saturates.

    /// Moves a tape's head. It never faults: `Check` does.
    0x30 Move { tape: TapeId, by: i64 } "move {tape} by {by}";
    /// Moves the head by `stride` until `cell` is zero.
    0x31 Scan { cell: Cell, stride: i32 } "scan {cell} by {stride}";
    /// Faults if the place `offset` from the head lies past that end of the tape.
    0x32 Check { tape: TapeId, side: Side, offset: i64 } "check {tape} {side} {offset}";
    /// As `Check`, unless `guard` is zero.
    0x33 CheckIf { guard: Cell, tape: TapeId, side: Side, offset: i64 } "if {guard} check {tape} {side} {offset}";
    /// Sets a cell.
    0x34 Set { cell: Cell, value: i64 } "{cell} = {value}";
    /// Adds a constant to a cell.
    0x35 Add { cell: Cell, amount: i64 } "{cell} += {amount}";
    /// Sets a cell to a multiple of a cell.
    0x36 SetScaled { dst: Cell, src: Cell, factor: i64 } "{dst} = {src} * {factor}";
    /// Adds a multiple of a cell to a cell.
    0x37 AddScaled { dst: Cell, src: Cell, factor: i64 } "{dst} += {src} * {factor}";
    /// Adds a multiple of the product of two cells to a cell.
    0x38 AddProduct { dst: Cell, a: Cell, b: Cell, factor: i32 } "{dst} += {a} * {b} * {factor}";
    /// Takes a cell `amount` towards one end of its range, and saturates there.
    0x39 Nudge { cell: Cell, side: Side, amount: u64 } "nudge {cell} {side} {amount}";
    /// As `Nudge`, by `factor` times the magnitude of `src`.
    0x3a NudgeScaled { dst: Cell, side: Side, src: Cell, factor: u64 } "nudge {dst} {side} {src} * {factor}";
    /// Copies a cell's value, which is negative only if cells are signed, to a register.
    0x3b Load { dst: Reg, cell: Cell } "{dst} = load {cell}";
    /// Sets a cell to the low bits of a value.
    0x3c Store { cell: Cell, value: Value } "{cell} = store {value}";
    /// Nudges a cell until it is zero, which is for ever if zero does not lie that way.
    0x3d Drain { cell: Cell, side: Side } "drain {cell} {side}";

    // Input and output.

    /// Reads a byte. From the end of input on, gives -1.
    0x40 Read { dst: Reg } "{dst} = read";
    /// Writes a value's low byte.
    0x41 Write { value: Value } "write {value}";
    /// Writes a value in decimal.
    0x42 WriteDecimal { value: Value } "write_decimal {value}";
    /// Writes low bytes from `cell` rightwards, up to a zero, the tape's end or one lap.
    0x43 WriteCells { cell: Cell } "write_cells {cell}";
    /// Writes a template with its blanks filled in.
    0x44 WriteTemplate { template: TemplateId } "write_template {template}";

    // Processes. Each has its own registers and a stack of at most two connections.

    /// Starts a process at the first instruction, with `value` in its `register` and 0 in the rest.
    0x50 Spawn { register: Reg, value: Value } "spawn with {register} = {value}";
    /// Waits for a connection: over IPv6 if `ipv6` is not zero, else over IPv4.
    0x51 Accept { ipv6: Value } "accept {ipv6}";
    /// Connects to the address in the low 128 bits (IPv6) or 32 bits (IPv4) of `address`.
    0x52 Connect { ipv6: Value, address: Value } "connect {ipv6} {address}";
    /// Sends a value's low byte on the newest connection, or ends the process if that has closed.
    0x53 Send { value: Value } "send {value}";
    /// Receives a byte from the newest connection, or -1 once that is closed and used up.
    0x54 Receive { dst: Reg } "{dst} = receive";
    /// Closes the newest connection.
    0x55 Disconnect {} "disconnect";

    // Probes, for profiles and traces. They are never stored: the decoder refuses them.

    /// Adds a value, which is not negative, to a counter.
    0xe0 Count { counter: Counter, amount: Value } "count {counter} {amount}";
    /// Adds `cell * factor`, taken modulo 2^bits and without sign, to a counter.
    0xe1 CountCell { counter: Counter, cell: Cell, factor: i64 } "count {counter} {cell} * {factor}";
    /// As `Scan`, and adds the number of moves to a counter.
    0xe2 CountScan { counter: Counter, cell: Cell, stride: i32 } "count {counter} scan {cell} by {stride}";
    /// As `CountCell`, for `a * a_factor + b * b_factor + bias`.
    0xe3 CountPair { counter: Counter, a: Cell, a_factor: i8, b: Cell, b_factor: i8, bias: i8 } "count {counter} {a} * {a_factor} + {b} * {b_factor} + {bias}";
    /// Adds 1 to the counter that is `cell`, read without sign, or at most `levels`, after `counter`.
    0xe4 CountLevel { counter: Counter, cell: Cell, levels: u32 } "count {counter} level {cell} of {levels}";
    /// Adds a series: its first term is what `CountPair` makes of `cell + bias`, and none is negative.
    0xe5 CountSeries { counter: Counter, cell: Cell, bias: i8, step: i8, terms: Reg } "count {counter} {terms} terms from {cell} + {bias} by {step}";
    /// Hands a filled-in template to the run's observer.
    0xe6 Trace { template: TemplateId } "trace {template}";
}

// A large program's memory, and much of the time to compile it, go with this.
const _: () = assert!(size_of::<Instr>() <= 24);

/// Opcodes from this one up are probes.
pub(super) const FIRST_PROBE: u8 = 0xe0;

impl Instr {
    /// Whether this instruction exists only to observe a run, and so cannot be stored.
    pub fn is_probe(&self) -> bool {
        self.opcode() >= FIRST_PROBE
    }

    /// Whether this instruction starts a process or uses a connection.
    pub fn is_process_work(&self) -> bool {
        matches!(
            self,
            Self::Spawn { .. }
                | Self::Accept { .. }
                | Self::Connect { .. }
                | Self::Send { .. }
                | Self::Receive { .. }
                | Self::Disconnect {}
        )
    }

    /// Where this instruction may jump, unless it does so through a table.
    pub fn target(&self) -> Option<Target> {
        match *self {
            Self::Jump { target }
            | Self::Branch { target, .. }
            | Self::BranchZero { target, .. }
            | Self::BranchNonZero { target, .. } => Some(target),
            _ => None,
        }
    }

    /// Whether control can go on to the next instruction.
    pub fn falls_through(&self) -> bool {
        !matches!(self, Self::Halt {} | Self::Jump { .. } | Self::Switch { .. })
    }

    /// The register that this instruction writes.
    pub fn destination(&self) -> Option<Reg> {
        match *self {
            Self::Copy { dst, .. }
            | Self::Compute { dst, .. }
            | Self::Compare { dst, .. }
            | Self::Pop { dst }
            | Self::PopUnder { dst, .. }
            | Self::Load { dst, .. }
            | Self::Read { dst }
            | Self::Receive { dst } => Some(dst),
            _ => None,
        }
    }
}
