//! The subcommands that write something other than a program's output.

use super::{FAILS, Folder, NEXT_BYTE};

#[test]
fn bytecode_goes_beside_its_source_and_runs_under_any_name() {
    let folder = Folder::with(&[("next.xrf", NEXT_BYTE)]);
    assert_eq!(folder.ebc("compile next.xrf").output(), "");
    assert_eq!(folder.names(), ["next.ebc", "next.xrf"]);
    folder.write("disguised.b", folder.read("next.ebc"));
    assert_eq!(folder.ebc_given("run disguised.b", "a").output(), "b");
}

#[test]
fn an_error_in_bytecode_points_into_the_source_unless_stripped() {
    let folder = Folder::with(&[("fails.xrf", FAILS)]);
    folder.ebc("compile fails.xrf").output();
    assert_eq!(folder.ebc("run fails.ebc"), folder.ebc("run fails.xrf"));

    folder.ebc("compile fails.ebc --strip -o bare.ebc").output();
    let ended = folder.ebc("run bare.ebc");
    assert_eq!((ended.status, ended.stdout), (1, vec![0]));
    assert!(ended.stderr.contains("at instruction @") && !ended.stderr.contains("fails"));
}

#[test]
fn each_kind_of_bad_bytecode_is_named_and_never_run() {
    let folder = Folder::with(&[("next.xrf", NEXT_BYTE)]);
    let good = folder.ebc("compile next.xrf -o -").stdout;
    let changed = |at: usize| {
        let mut bytes = good.clone();
        bytes[at] += 1;
        bytes
    };
    for (bytes, phrase) in [
        (good[..2].to_vec(), "cut short"),
        (good[..good.len() - 1].to_vec(), "cut short"),
        (changed(good.len() - 1), "damaged"),
        (changed(1), "magic number"),
        ([&good[..4], &[3], &good[5..]].concat(), "newer ebc: its format is version 3"),
        (ebc_vm::bytecode::file::seal(&[6, 2, 0x01, 0x10]), "the jump leads outside the code"),
    ] {
        folder.write("bad.ebc", bytes);
        for subcommand in ["run", "check", "disasm"] {
            let ended = folder.ebc(&format!("{subcommand} bad.ebc"));
            ended.said_in_one_line(3, phrase);
            assert!(ended.stdout.is_empty());
        }
    }
}

#[test]
fn the_input_is_never_overwritten() {
    let folder = Folder::with(&[("plus.b", "+"), ("source.ebc", "+")]);
    std::fs::create_dir(folder.path("sub")).unwrap();
    std::fs::hard_link(folder.path("plus.b"), folder.path("hard")).unwrap();
    let mut spellings = vec!["plus.b", "./sub/../plus.b", "hard"];
    #[cfg(unix)]
    {
        std::os::unix::fs::symlink("plus.b", folder.path("soft")).unwrap();
        spellings.push("soft");
    }
    for output in spellings {
        for start in ["compile plus.b", "compile plus.b --emit ir", "convert plus.b --to xmlfuck"] {
            folder.ebc(&format!("{start} -o {output}")).said_in_one_line(2, "is the input");
        }
    }
    folder.ebc("compile source.ebc --lang brainfuck").said_in_one_line(2, "is the input");

    let mut redirected = folder.command("compile - --lang brainfuck -o plus.b");
    redirected.stdin(std::fs::File::open(folder.path("plus.b")).unwrap());
    super::Ended::from(redirected.output().unwrap()).said_in_one_line(2, "is the input");
    assert_eq!([folder.read("plus.b"), folder.read("source.ebc")], [b"+", b"+"]);
}

#[test]
fn standard_input_has_no_name_to_write_under() {
    Folder::with(&[]).ebc_given("compile -", NEXT_BYTE).said_in_one_line(2, "-o");
}

#[test]
fn a_rejected_source_leaves_the_old_output() {
    let folder = Folder::with(&[("bad.xrf", "1bFFF"), ("bad.ebc", "old")]);
    assert_eq!(folder.ebc("compile bad.xrf").status, 3);
    assert_eq!(folder.read("bad.ebc"), b"old");
}

#[test]
fn an_output_that_cannot_be_made_is_an_error() {
    let folder = Folder::with(&[("next.xrf", NEXT_BYTE)]);
    folder.ebc("compile next.xrf -o nowhere/x").said_in_one_line(1, "cannot write nowhere/x");
    folder.ebc("compile next.xrf -o .").said_in_one_line(1, "cannot write .");
    assert_eq!(folder.names(), ["next.xrf"]);
}

#[cfg(unix)]
#[test]
fn a_write_that_fails_half_way_leaves_the_old_output() {
    let folder = Folder::with(&[("long.xrf", &"BFFFF ".repeat(2000)), ("long.ebc", "old")]);
    let mut limited = std::process::Command::new("sh");
    limited.args(["-c", "ulimit -f 1; exec \"$0\" compile long.xrf", env!("CARGO_BIN_EXE_ebc")]);
    let ended = super::Ended::from(limited.current_dir(folder.path("")).output().unwrap());
    ended.said_in_one_line(1, "cannot write long.ebc");
    assert_eq!(folder.names(), ["long.ebc", "long.xrf"]);
    assert_eq!(folder.read("long.ebc"), b"old");
}

#[cfg(unix)]
#[test]
fn an_output_keeps_its_link_and_its_permissions() {
    use std::fs::{self, Permissions};
    use std::os::unix::fs::{PermissionsExt, symlink};

    let folder = Folder::with(&[("next.xrf", NEXT_BYTE), ("real", "old")]);
    fs::set_permissions(folder.path("real"), Permissions::from_mode(0o640)).unwrap();
    symlink("real", folder.path("link")).unwrap();
    folder.ebc("compile next.xrf -o link").output();
    assert!(folder.path("link").is_symlink());
    assert_eq!(fs::metadata(folder.path("real")).unwrap().permissions().mode() & 0o777, 0o640);
    assert_eq!(folder.ebc_given("run real", "a").output(), "b");
}

#[test]
fn emit_ir_prints_and_writes_no_file() {
    let folder = Folder::with(&[("count.b", ",[-.]")]);
    let ir = folder.ebc("compile count.b --emit ir -O0 --bits 16").output();
    for phrase in ["cells 16 unsigned", "b0:\n", "t0[0] += -1", "if t0[0] goto b1 else b2"] {
        assert!(ir.contains(phrase), "{ir}");
    }
    assert_eq!(folder.names(), ["count.b"]);
}

#[test]
fn a_listing_has_positions_unless_stripped() {
    let folder = Folder::with(&[("echo.b", "\n ,.")]);
    folder.ebc("compile echo.b -O0 --bits 16").output();
    let listing = folder.ebc("disasm echo.ebc").output();
    for phrase in ["; source echo.b (brainfuck)", "; option bits = 16", "cells: 16 bits, unsigned"]
    {
        assert!(listing.contains(phrase), "{listing}");
    }
    let read = listing.lines().find(|line| line.contains("= read")).unwrap();
    assert!(read.ends_with("; 2:2       ,"), "{read}");

    folder.ebc("compile echo.ebc --strip -o bare.ebc").output();
    let without_comments = listing.lines().filter_map(|line| line.split(';').next());
    let expected = without_comments.map(str::trim_end).filter(|line| !line.is_empty());
    let bare = folder.ebc("disasm bare.ebc").output();
    assert_eq!(bare.lines().collect::<Vec<_>>(), expected.collect::<Vec<_>>());
}

#[test]
fn convert_writes_to_standard_output_or_a_file() {
    let folder = Folder::with(&[("next.b", ",+."), ("next.xrf", NEXT_BYTE)]);
    let xml = folder.ebc("convert next.b --to xmlfuck").output();
    assert_eq!(folder.ebc("convert next.b --to xmlfuck -o next.xml").output(), "");
    assert_eq!(folder.read("next.xml"), xml.as_bytes());
    assert_eq!(folder.ebc_given("run next.xml", "a").output(), "b");
    assert_eq!(folder.ebc_given("convert - --to brainfuck", xml).output().trim(), ",+.");
    assert!(folder.ebc("convert next.b --to xmlfuck --bits 16").output().contains("bits=\"16\""));

    folder.ebc("convert next.xrf --to rfol").said_in_one_line(2, "no conversion from xrf to rfol");
    folder.ebc("compile next.b").output();
    folder.ebc("convert next.ebc --to xmlfuck").said_in_one_line(2, "is bytecode");
    folder.write("numeric.xml", "<fuck><print type='numeric'/></fuck>");
    assert_eq!(folder.ebc("convert numeric.xml --to brainfuck -o numeric.b").status, 3);
    assert!(!folder.path("numeric.b").exists());
}
