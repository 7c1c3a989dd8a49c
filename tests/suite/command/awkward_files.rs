//! Files that are not programs, or are oddly named.

use std::fs::{self, File};

use super::{Folder, NEXT_BYTE};

#[test]
fn what_is_not_a_program_gets_one_line() {
    let folder = Folder::with(&[("empty.xrf", ""), ("empty", ""), ("empty.ebc", "")]);
    fs::create_dir(folder.path("folder.b")).unwrap();
    for name in ["picture.png", "picture.xrf", "picture.b"] {
        folder.write(name, b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR\0\0\0\x01");
    }
    folder.write("letter.txt", "Dear reader\nThis is no program at all\n");
    for (name, status, phrase) in [
        ("missing.b", 2, "cannot read missing.b"),
        ("folder.b", 2, "it is a directory"),
        ("empty", 3, "empty: the file is empty"),
        ("empty.xrf", 3, "empty.xrf: the file is empty"),
        ("empty.ebc", 3, "empty.ebc: the file is empty"),
        ("picture.png", 3, "picture"),
        ("picture.xrf", 3, "a PNG picture"),
        ("picture.b", 3, "a PNG picture"),
        ("letter.txt", 2, "--lang"),
    ] {
        for start in ["run", "check", "disasm", "compile -o out"] {
            folder.ebc(&format!("{start} {name}")).said_in_one_line(status, phrase);
        }
    }
}

#[test]
fn brainfuck_may_start_as_a_picture_does() {
    let folder = Folder::with(&[("comment.b", "GIF89a is only a comment here +.")]);
    assert_eq!(folder.ebc("run comment.b").output(), "\x01");
}

#[test]
fn an_empty_file_that_is_a_program_runs_with_a_warning() {
    let folder = Folder::with(&[("empty.b", "")]);
    folder.ebc("run empty.b").said_in_one_line(0, "warning: empty.b: the file is empty");
}

#[test]
fn a_file_past_the_size_limit_is_refused() {
    let folder = Folder::with(&[]);
    let resize = |size| File::create(folder.path("big.xrf")).unwrap().set_len(size).unwrap();
    resize(256 << 20);
    folder.ebc("run big.xrf").said_in_one_line(3, "not source text");
    resize((256 << 20) + 1);
    folder.ebc("run big.xrf").said_in_one_line(3, "larger than 256 MiB");
}

#[cfg(unix)]
#[test]
fn a_file_without_an_end_is_refused() {
    let folder = Folder::with(&[]);
    folder.ebc("run /dev/zero").said_in_one_line(3, "larger than 256 MiB");
    let endless = folder.command("run -").stdin(File::open("/dev/zero").unwrap()).output();
    super::Ended::from(endless.unwrap()).said_in_one_line(3, "<stdin>: the file is larger");
}

#[test]
fn odd_names_work() {
    let folder = Folder::with(&[]);
    for name in ["LOUD.XRF", "two words.xrf", "-dash.xrf", "ünï.çödé.xrf", ".xrf", "plain.txt"]
    {
        folder.write(name, NEXT_BYTE);
        let ran = folder.command("run --").arg(name).output().unwrap();
        assert_eq!(super::Ended::from(ran).output(), "\x01", "{name}");
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_name_need_not_be_unicode() {
    use std::ffi::OsStr;
    use std::os::unix::ffi::OsStrExt;

    let folder = Folder::with(&[]);
    let [source, bytecode] = [b"caf\xe9.xrf", b"caf\xe9.ebc"].map(|name| OsStr::from_bytes(name));
    fs::write(folder.path("").join(source), NEXT_BYTE).unwrap();
    assert!(folder.command("compile").arg(source).status().unwrap().success());
    assert_eq!(folder.command("run").arg(bytecode).output().unwrap().stdout, [1]);
}

#[cfg(unix)]
#[test]
fn a_name_for_an_open_descriptor_is_written_through() {
    let folder = Folder::with(&[("line.b", "+.")]);
    std::os::unix::fs::symlink("/dev/stdout", folder.path("link")).unwrap();
    let shell = |line: &str| {
        let mut shell = std::process::Command::new("sh");
        shell.args(["-c", line, env!("CARGO_BIN_EXE_ebc")]).current_dir(folder.path(""));
        super::Ended::from(shell.output().unwrap())
    };
    for command in ["convert line.b --to xmlfuck", "compile line.b"] {
        let result = folder.ebc(&format!("{command} -o -")).stdout;
        let expected = [b"before ", &result[..], b" after"].concat();
        for (name, number) in
            [("/dev/stdout", 1), ("/dev/stderr", 2), ("/dev/fd/3", 3), ("link", 1)]
        {
            let rest = format!("\"$0\" {command} -o {name}; printf ' after' >&{number}");
            shell(&format!("printf 'before ' >log; {{ {rest}; }} {number}>>log")).output();
            assert_eq!(folder.read("log"), expected, "{command} appending to {name}");
            shell(&format!("{{ printf 'before ' >&{number}; {rest}; }} {number}>log")).output();
            assert_eq!(folder.read("log"), expected, "{command} writing on in {name}");
        }
    }
    folder.write("log", "kept");
    shell("\"$0\" compile line.b -o /dev/fd/3 3<log").said_in_one_line(1, "only for reading");
    assert_eq!(folder.read("log"), b"kept");
}

#[cfg(unix)]
#[test]
fn a_link_to_nothing_yet_gets_its_target() {
    let folder = Folder::with(&[("next.xrf", NEXT_BYTE)]);
    fs::create_dir(folder.path("deep")).unwrap();
    for (link, target) in [("first", "deep/second"), ("deep/second", "made"), ("circle", "circle")]
    {
        std::os::unix::fs::symlink(target, folder.path(link)).unwrap();
    }
    folder.ebc("compile next.xrf -o first").output();
    assert!(folder.path("first").is_symlink() && folder.path("deep/second").is_symlink());
    assert_eq!(folder.ebc("run deep/made").output(), "\x01");
    folder.ebc("compile next.xrf -o circle").said_in_one_line(1, "cannot write circle");
}
