//! The instruction set. This table is the only place that lists it. The encoder, the decoder, the
//! text form, the verifier and all that an analysis asks of an instruction are derived from it.
//!
//! A row is `opcode Name { operands } [effects] "text form";`, and an encoded instruction is its
//! opcode byte followed by its operands in that order. The effects are [`Effects`]. An operand's
//! type says what the instruction does with it:
//!
//! | Type | The operand is |
//! |---|---|
//! | `Read<_>`, `Write<_>`, `Modify<_>` | a cell or a register, in that [`Role`] |
//! | `Distance` | how far a head moves |
//! | `Stride` | the step from cell to cell of a walk along a tape |
//! | `Offset` | a place, counted from the head of the row's `TapeId`, that is never accessed |
//! | any other | only read |

use super::declare::{Distance, Modify, Offset, Read, Stride, Write, instructions};
use super::effects::{Effects, Role};
use super::operand::{
    Cell, Counter, Operand, OperandMut, Packed, Reg, RotationId, TableId, TapeId, Target,
    TemplateId, Value,
};
use super::operator::{Operator, Relation, Side};

instructions! {
    // Control.

    /// Ends the process.
    0x00 Halt {} [TERMINATES] "halt";
    /// Goes to `target`.
    0x01 Jump { target: Target } [TERMINATES] "goto {target}";
    /// Goes to `target` if the relation holds.
    0x02 Branch { a: Value, relation: Relation, b: Value, target: Target }
        [] "if {a} {relation} {b} goto {target}";
    /// Goes to `target` if the cell is zero.
    0x03 BranchZero { cell: Read<Cell>, target: Target } [] "unless {cell} goto {target}";
    /// Goes to `target` if the cell is not zero.
    0x04 BranchNonZero { cell: Read<Cell>, target: Target } [] "if {cell} goto {target}";
    /// Goes to entry `index` of a jump table, and faults if there is none.
    0x05 Switch { index: Value, table: TableId } [TERMINATES FAULTS] "switch {index} in {table}";

    // Registers, which hold unbounded integers.

    /// Copies a value.
    0x10 Copy { dst: Write<Reg>, src: Value } [] "{dst} = {src}";
    /// Applies an arithmetic operator.
    0x11 Compute { dst: Write<Reg>, a: Value, operator: Operator, b: Value }
        [FAULTS] "{dst} = {a} {operator} {b}";
    /// Gives 1 if the relation holds, and 0 if not.
    0x12 Compare { dst: Write<Reg>, a: Value, relation: Relation, b: Value }
        [] "{dst} = {a} {relation} {b}";

    // The stack.

    /// Does nothing. It hints that a loop through the pop or read after it may suit a look-up table.
    0x1f Transduce {} [STACK] "transduce";
    /// Puts a value on top.
    0x20 Push { value: Value } [STACK] "push {value}";
    /// Puts a value at the bottom.
    0x21 PushBottom { value: Value } [STACK] "push_bottom {value}";
    /// Takes the top value, and faults if there is none.
    0x22 Pop { dst: Write<Reg> } [STACK FAULTS] "{dst} = pop";
    /// As `Pop`, but a fault reports `held` as the one value left on the stack.
    0x23 PopUnder { dst: Write<Reg>, held: Value } [STACK FAULTS] "{dst} = pop under {held}";
    /// Puts the stack in a uniformly random order.
    0x24 Shuffle {} [STACK] "shuffle";
    /// Sends the top value to the bottom while it is one of the rotation's, for at most one lap.
    0x25 Rotate { rotation: RotationId } [STACK READS_REGISTERS] "rotate {rotation}";

    // Remainders of results that need never be stored. Each has the sign of the modulus.

    /// The remainder of a product and a sum. Faults on a zero modulus.
    0x26 MultiplyModulo { dst: Write<Reg>, a: Packed, b: Packed, addend: Packed, modulus: Packed }
        [FAULTS] "{dst} = {a} * {b} + {addend} mod {modulus}";
    /// The remainder of a power. Faults on a negative exponent, or else on a zero modulus.
    0x27 PowerModulo { dst: Write<Reg>, a: Value, b: Value, modulus: Value }
        [FAULTS] "{dst} = {a} ** {b} mod {modulus}";

    // Tapes. Cell arithmetic is modulo 2^bits unless it says that it saturates.

    /// Moves a tape's head. It never faults: `Check` does.
    0x30 Move { tape: TapeId, by: Distance } [MOVES_HEAD] "move {tape} by {by}";
    /// Moves the head by `stride` until `cell` is zero.
    0x31 Scan { cell: Read<Cell>, stride: Stride }
        [MOVES_HEAD READS_TAPE DIVERGES] "scan {cell} by {stride}";
    /// Faults if the place `offset` from the head lies past that end of the tape.
    0x32 Check { tape: TapeId, side: Side, offset: Offset } [FAULTS] "check {tape} {side} {offset}";
    /// As `Check`, unless `guard` is zero.
    0x33 CheckIf { guard: Read<Cell>, tape: TapeId, side: Side, offset: Offset }
        [FAULTS] "if {guard} check {tape} {side} {offset}";
    /// Sets a cell.
    0x34 Set { cell: Write<Cell>, value: i64 } [] "{cell} = {value}";
    /// Adds a constant to a cell.
    0x35 Add { cell: Modify<Cell>, amount: i64 } [] "{cell} += {amount}";
    /// Sets a cell to a multiple of a cell.
    0x36 SetScaled { dst: Write<Cell>, src: Read<Cell>, factor: i64 } [] "{dst} = {src} * {factor}";
    /// Adds a multiple of a cell to a cell.
    0x37 AddScaled { dst: Modify<Cell>, src: Read<Cell>, factor: i64 }
        [] "{dst} += {src} * {factor}";
    /// Adds a multiple of the product of two cells to a cell.
    0x38 AddProduct { dst: Modify<Cell>, a: Read<Cell>, b: Read<Cell>, factor: i32 }
        [] "{dst} += {a} * {b} * {factor}";
    /// Takes a cell `amount` towards one end of its range, and saturates there.
    0x39 SaturatingAdd { cell: Modify<Cell>, side: Side, amount: u64 }
        [] "saturate {cell} {side} {amount}";
    /// As `SaturatingAdd`, by `factor` times the magnitude of `src`.
    0x3a SaturatingAddScaled { dst: Modify<Cell>, side: Side, src: Read<Cell>, factor: u64 }
        [] "saturate {dst} {side} {src} * {factor}";
    /// Copies a cell's value, which is negative only if cells are signed, to a register.
    0x3b Load { dst: Write<Reg>, cell: Read<Cell> } [] "{dst} = load {cell}";
    /// Sets a cell to the low bits of a value.
    0x3c Store { cell: Write<Cell>, value: Value } [] "{cell} = store {value}";
    /// Takes a cell towards one end until it is zero, which is for ever if zero does not lie that
    /// way.
    0x3d Drain { cell: Modify<Cell>, side: Side } [DIVERGES] "drain {cell} {side}";

    // Input and output.

    /// Reads a byte. From the end of input on, gives -1.
    0x40 Read { dst: Write<Reg> } [IO] "{dst} = read";
    /// Writes a value's low byte.
    0x41 Write { value: Value } [IO] "write {value}";
    /// Writes a value in decimal.
    0x42 WriteDecimal { value: Value } [IO] "write_decimal {value}";
    /// Writes low bytes from `cell` rightwards, up to a zero, the tape's end or one lap.
    0x43 WriteCells { cell: Read<Cell> } [IO READS_TAPE] "write_cells {cell}";
    /// Writes a template with its blanks filled in.
    0x44 WriteTemplate { template: TemplateId } [IO READS_REGISTERS] "write_template {template}";
    /// Reads a UTF-8 character, or U+FFFD for bytes that are none. At the end of input, gives -1.
    0x45 ReadCharacter { dst: Write<Reg> } [IO] "{dst} = read_character";
    /// Writes the character with this number in UTF-8, or U+FFFD if there is none.
    0x46 WriteCharacter { value: Value } [IO] "write_character {value}";
    /// As `WriteCells`, but writes each cell as `WriteCharacter` does.
    0x47 WriteCharacters { cell: Read<Cell> } [IO READS_TAPE] "write_characters {cell}";

    // Processes. Each has its own registers and a stack of at most two connections.

    /// Starts a process at the first instruction, with `value` in its `register` and 0 in the rest.
    0x50 Spawn { register: Read<Reg>, value: Value }
        [PROCESS FAULTS] "spawn with {register} = {value}";
    /// Waits for a connection: over IPv6 if `ipv6` is not zero, else over IPv4.
    0x51 Accept { ipv6: Value } [PROCESS FAULTS] "accept {ipv6}";
    /// Connects to the address in the low 128 bits (IPv6) or 32 bits (IPv4) of `address`.
    0x52 Connect { ipv6: Value, address: Value } [PROCESS FAULTS] "connect {ipv6} {address}";
    /// Sends a value's low byte on the newest connection, or ends the process if that has closed.
    0x53 Send { value: Value } [PROCESS FAULTS] "send {value}";
    /// Receives a byte from the newest connection, or -1 once that is closed and used up.
    0x54 Receive { dst: Write<Reg> } [PROCESS FAULTS] "{dst} = receive";
    /// Closes the newest connection.
    0x55 Disconnect {} [PROCESS FAULTS] "disconnect";

    // Probes, for profiles, traces and the debugger. They are never stored: the decoder refuses them.

    /// Adds a value, which is not negative, to a counter.
    0xe0 Count { counter: Counter, amount: Value } [COUNTS] "count {counter} {amount}";
    /// Adds `cell * factor`, taken modulo 2^bits and without sign, to a counter.
    0xe1 CountCell { counter: Counter, cell: Read<Cell>, factor: i64 }
        [COUNTS] "count {counter} {cell} * {factor}";
    /// As `Scan`, and adds the number of moves to a counter.
    0xe2 CountScan { counter: Counter, cell: Read<Cell>, stride: Stride }
        [COUNTS MOVES_HEAD READS_TAPE DIVERGES] "count {counter} scan {cell} by {stride}";
    /// Hands a filled-in template to the run's observer.
    0xe3 Trace { template: TemplateId } [BARRIER] "trace {template}";
    /// Does nothing, but the engines pause before it. `site` says which step of the source follows.
    0xe4 StopPoint { site: u64 } [BARRIER] "stop_point {site}";
}

// The memory that a large program takes, and the time to compile it, grow with this size.
const _: () = assert!(size_of::<Instr>() <= 32);

/// Opcodes from this one up are probes.
pub(super) const FIRST_PROBE: u8 = 0xe0;

impl Instr {
    /// Whether this instruction exists only to observe a run, and so cannot be stored.
    pub fn is_probe(&self) -> bool {
        self.opcode() >= FIRST_PROBE
    }
}
