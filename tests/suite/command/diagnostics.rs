//! How errors look.

use ebc_vm::bytecode::file;

use super::{Ended, FAILS, Folder};

#[test]
fn an_error_has_a_place_a_marker_and_a_hint() {
    let ended = Folder::with(&[("bad.xrf", "5FFFF\n1bFFF")]).ebc("run bad.xrf");
    let expected = "\
error: `b` is not a command
  --> bad.xrf:2:2
  |
2 | 1bFFF
  |  ^
  |
  = hint: commands are upper case
";
    assert_eq!(ended, Ended { status: 3, stdout: vec![], stderr: expected.into() });
}

#[test]
fn a_warning_does_not_stop_the_run() {
    let source = "<fuck><tapes><tape length='3'/></tapes><inc by='65'/><print/></fuck>";
    let ended = Folder::with(&[("odd.xml", source)]).ebc("run odd.xml");
    assert_eq!((ended.status, ended.stdout.as_slice()), (0, &b"A"[..]));
    assert!(ended.stderr.starts_with("warning: ") && ended.stderr.contains("odd.xml:1:"));
}

#[test]
fn a_run_time_error_shows_the_state() {
    let tape = "<fuck><tapes><tape name='row' type='finite' start='5' length='2'/></tapes>
        <inc tape='row' by='7'/><ptrinc tape='row' by='2'/></fuck>";
    let folder = Folder::with(&[
        ("stack.xrf", FAILS),
        ("tape.xml", tape),
        ("registers.nb", "INP A0\nDIV A0 F0"),
    ]);
    for (name, place, state) in [
        ("stack.xrf", "1:3", "= stack, top last: 0\n"),
        ("tape.xml", "2:33", "= cells at that end of tape `row`: [5] = 7, [6] = 0\n"),
        ("registers.nb", "2:1", "= registers that are not 0: A0 = 97, A3 = 1\n"),
    ] {
        let Ended { status, stderr, .. } = folder.ebc_given(&format!("run {name}"), "a");
        assert_eq!(status, 1, "{stderr}");
        assert!(stderr.contains(&format!("{name}:{place}")) && stderr.ends_with(state), "{stderr}");
    }
}

#[test]
fn one_line_with_100_000_errors_shows_windows_of_the_first_50() {
    let ended = Folder::with(&[("many.xrf", &"1bFFF ".repeat(100_000))]).ebc("check many.xrf");
    assert_eq!(ended.status, 3);
    assert_eq!(ended.stderr.matches("--> many.xrf:1:").count(), 50);
    assert!(ended.stderr.contains("many.xrf:1:296\n"));
    assert!(ended.stderr.ends_with("error: 99950 more errors are not shown\n"));
    assert!(ended.stderr.lines().all(|line| line.chars().count() <= 100));
}

#[test]
fn colour_can_be_forced_and_no_color_wins() {
    let folder = Folder::with(&[("bad.xrf", "1bFFF"), ("fails.xrf", FAILS)]);
    for line in ["run bad.xrf", "run fails.xrf", "run missing.xrf"] {
        let is_coloured = |variables: &[&str]| {
            let settings = variables.iter().map(|name| (name, "1"));
            folder.command(line).envs(settings).output().unwrap().stderr.contains(&0x1b)
        };
        assert!(!is_coloured(&[]) && is_coloured(&["CLICOLOR_FORCE"]));
        assert!(!is_coloured(&["CLICOLOR_FORCE", "NO_COLOR"]));
    }
}

/// Escape, bell, a one-character control sequence, and a change of writing direction.
const STEERING: &str = "\x1b[2J\x07\u{9b}\u{202e}";

#[track_caller]
fn assert_defused(text: &str) {
    assert!(text.contains("[2J"), "the text is missing: {text}");
    let steers = |c: char| c != '\n' && c.is_control() || c == '\u{202e}';
    assert!(!text.contains(steers), "{text:?}");
}

#[cfg(unix)]
#[test]
fn control_characters_in_source_and_names_are_never_raw() {
    let name = format!("{STEERING}.xrf");
    let folder = Folder::with(&[("source.xrf", &format!("FFFFF {STEERING}")), (&name, FAILS)]);
    for line in ["run source.xrf", "run @", "run missing@", "run source.xrf @", "run --@"] {
        assert_defused(&folder.ebc(&line.replace('@', &name)).stderr);
    }
    assert_defused(&folder.ebc(&format!("disasm {name}")).output());
}

#[test]
fn control_characters_in_bytecode_are_never_raw() {
    let folder = Folder::with(&[("fails.nb", "INP A0\nDIV A0 F0")]);
    let (mut module, debug) = file::decode(&folder.ebc("compile fails.nb -o -").stdout).unwrap();
    let mut debug = debug.unwrap();
    module.declarations.templates.push(vec![ebc_vm::bytecode::Piece::Text(STEERING.into())]);
    debug.options.push((STEERING.into(), STEERING.into()));
    debug.tapes.push((STEERING.into(), 0));
    let names = debug.registers.iter_mut().map(|(_, name)| name);
    names.chain([&mut debug.file_name, &mut debug.language]).for_each(|name| {
        *name = STEERING.into();
    });
    debug.text = STEERING.into();
    folder.write("odd.ebc", file::encode(&module, Some(&debug)).unwrap());

    assert_defused(&folder.ebc_given("run odd.ebc", "a").stderr);
    assert_defused(&folder.ebc("disasm odd.ebc").output());
    folder.ebc("run odd.ebc --trace").said_in_one_line(2, "does not compile");
}
