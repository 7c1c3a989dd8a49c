use num_bigint::BigInt;

use super::*;
use crate::bytecode::{
    CellFormat, Declarations, Instr, Piece, Reg, RotationGroup, Shape, SmallSet, Target,
};

/// A module with something in every section, and numbers at the edges of their types.
fn full_module() -> Module {
    let code = [
        "r0 = -2147483648 + k1",
        "move t1 by -9223372036854775808",
        "saturate t2[-4096] high 18446744073709551615",
        "if t0[0] goto @0",
        "switch r4294967295 in table1",
    ];
    let group = RotationGroup { values: SmallSet([1, 0, u64::MAX, 2]), guards: vec![(Reg(1), -7)] };
    Module {
        code: code.map(|line| Instr::parse(line).unwrap()).into(),
        tables: vec![vec![], vec![Target(4), Target(0), Target(u32::MAX)]],
        declarations: Declarations {
            registers: 3,
            cells: CellFormat { bits: 13, signed: true },
            tapes: vec![
                Shape::ENDLESS,
                Shape::Line { first: Some(i64::MIN), last: None },
                Shape::Line { first: None, last: Some(0) },
                Shape::Line { first: Some(-1), last: Some(i64::MAX) },
                Shape::Ring { length: 9 },
            ],
            constants: vec![BigInt::ZERO, BigInt::from(-3).pow(201), BigInt::from(128)],
            templates: vec![vec![], vec![Piece::Text("é=".into()), Piece::Register(Reg(2))]],
            rotations: vec![vec![group], vec![]],
            ..Declarations::default()
        },
    }
}

fn debug_info() -> DebugInfo {
    DebugInfo {
        file_name: "name".into(),
        language: "language".into(),
        options: vec![("option".into(), "value".into())],
        text: "one €\ntwo".into(),
        positions: vec![8, 0, 4, 4, 11],
        registers: vec![(Reg(2), "two".into())],
        tapes: vec![(String::new(), -5)],
    }
}

fn full_file() -> Vec<u8> {
    encode(&full_module(), Some(&debug_info())).unwrap()
}

/// The storage and the code of a program that halts.
const SMALLEST_BODY: [u8; 8] = [1, 3, 0, 8, 0, 6, 1, 0];

fn complaint(parts: &[&[u8]]) -> String {
    match decode(&seal(&parts.concat())) {
        Err(FileError::Malformed(rule)) => rule,
        other => panic!("not refused as malformed: {other:?}"),
    }
}

#[test]
fn a_module_comes_back_as_it_was() {
    assert_eq!(decode(&full_file()), Ok((full_module(), Some(debug_info()))));
    assert_eq!(decode(&encode(&full_module(), None).unwrap()), Ok((full_module(), None)));
}

#[test]
fn the_smallest_file_has_the_documented_bytes() {
    let module = Module { code: vec![Instr::Halt {}], ..Module::default() };
    let header = *b"\x89EBC\x01\0\x08\0\0\0\x58\xc3\x86\xb5";
    assert_eq!(encode(&module, None).unwrap(), [&header[..], &SMALLEST_BODY].concat());
}

#[test]
fn a_file_has_the_earliest_version_that_holds_it_and_may_not_claim_an_earlier() {
    for (line, version) in [
        ("t0[4096] = t0[-4096] * 1", 1),
        ("t0[4097] = t0[0] * 1", 2),
        ("t0[0] = t0[-4097] * 1", 2),
        ("if t0[16777216] goto @0", 2),
    ] {
        let module = Module { code: vec![Instr::parse(line).unwrap()], ..Module::default() };
        let mut file = encode(&module, None).unwrap();
        assert_eq!(file[4], version, "{line}");
        file[4] = 2;
        assert_eq!(decode(&file), Ok((module, None)));
        file[4] = 1;
        assert_eq!(decode(&file).is_ok(), version == 1, "{line}");
    }
}

#[test]
fn every_prefix_is_cut_short() {
    let file = full_file();
    for length in 1..file.len() {
        assert_eq!(decode(&file[..length]), Err(FileError::CutShort), "{length} bytes");
    }
}

#[test]
fn every_flipped_bit_is_noticed() {
    let file = full_file();
    for (byte, bit) in (0..file.len()).flat_map(|byte| (0..8).map(move |bit| (byte, bit))) {
        let mut flipped = file.clone();
        flipped[byte] ^= 1 << bit;
        let expected = match (byte, u16::from_le_bytes([flipped[4], flipped[5]])) {
            (..4, _) => FileError::NoMagic,
            (_, later @ 3..) => FileError::Newer(later),
            _ => FileError::Damaged,
        };
        assert_eq!(decode(&flipped), Err(expected), "byte {byte}, bit {bit}");
    }
    assert_eq!(decode(&[&file[..], b"\n"].concat()), Err(FileError::Damaged));
}

#[test]
fn only_optional_sections_are_skipped() {
    let plain = decode(&seal(&SMALLEST_BODY)).unwrap();
    assert_eq!(decode(&seal(&[&SMALLEST_BODY[..], &[0x81, 2, 9, 9]].concat())), Ok(plain));
    assert_eq!(
        complaint(&[&SMALLEST_BODY, &[0x7f, 0]]),
        "section 127 is unknown, and may not be skipped"
    );
}

#[test]
fn sections_come_once_in_order_and_whole() {
    assert_eq!(complaint(&[&SMALLEST_BODY, &[6, 1, 0]]), "section 6 is repeated or out of order");
    assert_eq!(complaint(&[&SMALLEST_BODY, &[2, 0]]), "section 2 is repeated or out of order");
    assert_eq!(complaint(&[&[6, 2, 0]]), "section 6 overruns the file");
    assert_eq!(complaint(&[&[6, 1, 0x01]]), "section 6 is malformed", "a jump with no target");
}

#[test]
fn a_count_that_lies_is_refused() {
    for count in [1 << 26, 1 << 40, u64::MAX] {
        for id in [2, 3, 4, 5, DEBUG_SECTION] {
            let mut contents = Writer::default();
            contents.unsigned(count);
            let start = [id, contents.bytes.len() as u8];
            assert_eq!(complaint(&[&start, &contents.bytes]), format!("section {id} is malformed"));
        }
    }
}

#[test]
fn what_only_observes_a_run_is_never_stored() {
    let mut probed = full_module();
    probed.code.insert(0, Instr::parse("trace template0").unwrap());
    assert_eq!(encode(&probed, None), None);
    let mut traced = full_module();
    traced.declarations.templates.push(vec![Piece::StackTop]);
    assert_eq!(encode(&traced, None), None);

    assert_eq!(complaint(&[&[6, 3, 0xe4, 0, 0]]), "section 6 is malformed");
    assert_eq!(complaint(&[&[3, 3, 1, 2, 0]]), "section 3 is malformed");
}

#[test]
fn positions_are_brought_into_the_text() {
    let wild = DebugInfo { positions: vec![5, 6, 12, u32::MAX, 0], ..debug_info() };
    let (_, read) = decode(&encode(&full_module(), Some(&wild)).unwrap()).unwrap();
    assert_eq!(read.unwrap().positions, [4, 4, 11, 11, 0]);

    let few = DebugInfo { positions: vec![0], ..debug_info() };
    let refusal = FileError::Malformed("section 128 is malformed".into());
    assert_eq!(decode(&encode(&full_module(), Some(&few)).unwrap()), Err(refusal));
}

#[test]
fn a_jump_table_takes_a_byte_an_entry() {
    let table = (0..10_000).map(|entry| Target(entry * 5)).collect();
    let with_table = Module { tables: vec![table], ..Module::default() };
    let size = |module| encode(module, None).unwrap().len();
    assert_eq!(size(&with_table) - size(&Module::default()), 10_005);
}
