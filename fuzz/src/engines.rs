//! The three engines against one another, on bytecode that is valid by construction and that no
//! compiler would write.

#![no_main]

use ebc::Program;
use ebc_vm::bytecode::{
    Cell, CellFormat, Declarations, Instr, Module, Operator, Piece, Reg, Relation, RotationGroup,
    RotationId, Shape, Side, SmallSet, TableId, TapeId, Target, TemplateId, Value, file,
};
use libfuzzer_sys::arbitrary::{Result, Unstructured};
use num_bigint::BigInt;

const REGISTERS: u32 = 6;

/// How far a cell lies from its head.
const REACH: i32 = 3;
/// The constants are these powers of two, their negatives, and the numbers just below both.
const EDGES: [u32; 7] = [31, 32, 62, 63, 64, 127, 128];

/// Turns the fuzzer's bytes into the parts of a module.
struct Maker<'a> {
    bytes: Unstructured<'a>,
    /// How many instructions come before the closing ones.
    length: u32,
    /// One tape has handlers of its own, so some modules must have one and some more.
    tapes: u32,
}

impl Maker<'_> {
    fn pick<T: Copy>(&mut self, choices: &[T]) -> Result<T> {
        self.bytes.choose(choices).copied()
    }

    /// Most often small.
    fn number(&mut self) -> Result<i64> {
        Ok(match self.bytes.arbitrary::<i8>()? {
            i8::MIN => self.bytes.arbitrary()?,
            i8::MAX => self.pick(&[i64::MIN, i64::MAX, i32::MIN.into(), i32::MAX.into(), 256])?,
            small => i64::from(small / 8),
        })
    }

    fn reg(&mut self) -> Result<Reg> {
        self.bytes.int_in_range(0..=REGISTERS - 1).map(Reg)
    }

    fn value(&mut self) -> Result<Value> {
        Ok(match self.bytes.int_in_range(0..=3)? {
            0 => Value::Small(self.number()? as i32),
            1 => Value::Constant(self.bytes.choose_index(4 * EDGES.len())? as u32),
            _ => Value::Reg(self.reg()?),
        })
    }

    fn tape(&mut self) -> Result<TapeId> {
        self.bytes.int_in_range(0..=self.tapes - 1).map(TapeId)
    }

    fn cell(&mut self) -> Result<Cell> {
        Ok(Cell { tape: self.tape()?, offset: self.bytes.int_in_range(-REACH..=REACH)? })
    }

    fn target(&mut self) -> Result<Target> {
        self.bytes.int_in_range(0..=self.length).map(Target)
    }

    fn shape(&mut self) -> Result<Shape> {
        let end = self.number()?.saturating_abs();
        self.pick(&[
            Shape::ENDLESS,
            Shape::Line { first: Some(-end), last: None },
            Shape::Line { first: None, last: Some(end) },
            Shape::Line { first: Some(0), last: Some(end) },
            Shape::Ring { length: end.saturating_add(2 * i64::from(REACH) + 1) as u64 },
        ])
    }

    /// Any instruction of one process. Every operand is drawn, so that one instruction takes about
    /// as many bytes as another and a mutation does not shift those that follow.
    fn instr(&mut self) -> Result<Instr> {
        let (dst, a, b) = (self.reg()?, self.value()?, self.value()?);
        let (addend, modulus) = (self.value()?, self.value()?);
        let (cell, src, other) = (self.cell()?, self.cell()?, self.cell()?);
        let (tape, target, number) = (other.tape, self.target()?, self.number()?);
        let (operator, relation) = (self.pick(Operator::ALL)?, self.pick(Relation::ALL)?);
        let (side, stride) = (self.pick(Side::ALL)?, self.pick(&[1, -1, 2, -2, 3, -4, 8, -9, 33])?);
        self.pick(&[
            Instr::Write { value: a },
            Instr::Jump { target },
            Instr::Branch { a, relation, b, target },
            Instr::BranchZero { cell, target },
            Instr::BranchNonZero { cell, target },
            Instr::Switch { index: a, table: TableId(0) },
            Instr::Copy { dst, src: a },
            Instr::Compute { dst, a, operator, b },
            Instr::Compute { dst, a: dst.into(), operator, b },
            Instr::Compare { dst, a, relation, b },
            Instr::MultiplyModulo {
                dst,
                a: a.into(),
                b: b.into(),
                addend: addend.into(),
                modulus: modulus.into(),
            },
            Instr::PowerModulo { dst, a, b, modulus },
            Instr::Push { value: a },
            Instr::PushBottom { value: a },
            Instr::Pop { dst },
            Instr::PopUnder { dst, held: a },
            Instr::Shuffle {},
            Instr::Transduce {},
            Instr::Rotate { rotation: RotationId(0) },
            Instr::Move { tape, by: number },
            Instr::Scan { cell, stride },
            Instr::Check { tape, side, offset: number },
            Instr::CheckIf { guard: cell, tape, side, offset: number },
            Instr::Set { cell, value: number },
            Instr::Add { cell, amount: number },
            Instr::SetScaled { dst: cell, src, factor: number },
            Instr::AddScaled { dst: cell, src, factor: number },
            Instr::AddProduct { dst: cell, a: src, b: other, factor: number as i32 },
            Instr::SaturatingAdd { cell, side, amount: number as u64 },
            Instr::SaturatingAddScaled { dst: cell, side, src, factor: number as u64 },
            Instr::Drain { cell, side },
            Instr::Load { dst, cell },
            Instr::Store { cell, value: a },
            Instr::Read { dst },
            Instr::WriteDecimal { value: a },
            Instr::WriteCells { cell },
            Instr::WriteCharacter { value: a },
            Instr::WriteCharacters { cell },
            Instr::WriteTemplate { template: TemplateId(0) },
        ])
    }

    fn module(&mut self) -> Result<Module> {
        let edges = EDGES.map(|bits| BigInt::from(1) << bits);
        let group = RotationGroup {
            values: SmallSet([self.number()? as u64, 0, 0, u64::MAX]),
            guards: self.bytes.arbitrary::<bool>()?.then_some((Reg(0), 0)).into_iter().collect(),
        };
        let named = |register| [Piece::Text(" ".into()), Piece::Register(Reg(register))];
        let declarations = Declarations {
            registers: REGISTERS,
            cells: CellFormat {
                bits: self.pick(&[8, 1, 7, 13, 16, 32, 33, 63, 64])?,
                signed: self.bytes.arbitrary()?,
            },
            tapes: (0..self.tapes).map(|_| self.shape()).collect::<Result<_>>()?,
            constants: edges
                .iter()
                .flat_map(|edge| [edge + 0, edge - 1, -edge, -edge - 1])
                .collect(),
            templates: vec![(0..REGISTERS).flat_map(named).collect()],
            rotations: vec![vec![group]],
            ..Declarations::default()
        };
        let table = (0..4).map(|_| self.target()).collect::<Result<_>>()?;
        let mut code = (0..self.length).map(|_| self.instr()).collect::<Result<Vec<_>>>()?;
        code.extend(closing(self.tapes));
        Ok(Module { code, tables: vec![table], declarations })
    }
}

/// Writes the registers and the cells by each head, so that a wrong value shows.
fn closing(tapes: u32) -> impl Iterator<Item = Instr> {
    let show = Instr::WriteTemplate { template: TemplateId(0) };
    let cells = (0..tapes)
        .flat_map(|tape| (-REACH..=REACH).map(move |offset| Cell { tape: TapeId(tape), offset }));
    let cells = cells.flat_map(move |cell| [Instr::Load { dst: Reg(0), cell }, show]);
    [show].into_iter().chain(cells).chain([Instr::Halt {}])
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    const BYTES_PER_INSTRUCTION: usize = 22;
    let length = (bytes.len() / BYTES_PER_INSTRUCTION).min(250) as u32;
    let tapes = if bytes.first().is_some_and(|first| first % 4 == 3) { 2 } else { 1 };
    if let Ok(module) = (Maker { bytes: Unstructured::new(bytes), length, tapes }).module() {
        let program = Program::load(&file::encode(&module, None).unwrap()).unwrap();
        ebc_fuzz::assert_agree(&[&program]);
    }
});
