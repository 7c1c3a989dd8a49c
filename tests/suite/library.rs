//! The public library, as an embedder sees it.

use std::io::{self, Write};

use ebc::{
    CompileError, CompileOptions, Input, Language, Limit, LoadError, MAX_FILE_SIZE, MissingSource,
    Position, Program, RunError, RunOptions, Source,
};
use ebc_vm::bytecode::file;

fn compile(name: &str, text: &str) -> Result<Program, CompileError> {
    Program::compile(&Source::new(name, text), &CompileOptions::default())
}

fn run(program: &Program, input: &[u8]) -> (Vec<u8>, Result<(), RunError>) {
    let mut options = RunOptions::default();
    options.fuel = Some(10_000);
    options.max_memory = 1 << 20;
    let mut output = Vec::new();
    let ended = program.run(Input::bytes(input), &mut output, &options);
    (output, ended)
}

#[test]
fn threads_share_a_program() {
    let program = &compile("next.b", ",+.").unwrap();
    std::thread::scope(|scope| {
        for byte in 0..4 {
            scope.spawn(move || assert_eq!(run(program, &[byte]).0, [byte + 1]));
        }
    });
}

#[test]
fn errors_can_be_boxed_and_sent() {
    let errors: [Box<dyn std::error::Error + Send + Sync>; 3] = [
        compile("empty", "").unwrap_err().into(),
        Program::load(b"").unwrap_err().into(),
        run(&compile("spins.b", "+[]").unwrap(), b"").1.unwrap_err().into(),
    ];
    for (error, phrase) in errors.iter().zip(["empty", "magic number", "fuel"]) {
        assert!(error.to_string().contains(phrase), "{error}");
    }
}

#[test]
fn the_caller_s_language_beats_the_extension() {
    let brainfuck = Language::from_name("brainfuck").unwrap();
    let source = Source::new("really.xrf", "+.").with_language(brainfuck);
    let program = Program::compile(&source, &CompileOptions::default()).unwrap();
    assert_eq!((program.language(), run(&program, b"").0), (Some(brainfuck), vec![1]));
    assert_eq!(Language::from_name("cobol"), None);
}

#[test]
fn diagnostics_can_be_taken_apart() {
    let Err(CompileError::Rejected(said)) = compile("bad.xrf", "5FFFF\n1bFFF") else { panic!() };
    assert_eq!((said.error_count(), said.warning_count()), (1, 0));
    let error = said.iter().next().unwrap();
    assert!(error.is_error());
    assert_eq!(error.position(), Some(Position { line: 2, column: 2 }));
    assert_eq!(error.message(), "`b` is not a command");
    assert_eq!(error.hint(), Some("commands are upper case"));
}

#[test]
fn options_and_sizes_are_checked() {
    let mut options = CompileOptions::default();
    for bits in [0, 65] {
        options.bits = Some(bits);
        let compiled = Program::compile(&Source::new("plus.b", "+"), &options);
        assert!(matches!(compiled, Err(CompileError::InvalidBits)));
    }
    let huge = vec![0; MAX_FILE_SIZE + 1];
    assert_eq!(Program::load(&huge).unwrap_err(), LoadError::TooLarge);
    let compiled = Program::compile(&Source::new("huge.b", huge), &CompileOptions::default());
    assert!(matches!(compiled, Err(CompileError::TooLarge)));
}

#[test]
fn saving_is_repeatable() {
    let build = || compile("sum.b", ",>,<[->+>++<<]>[>]<.").unwrap().save();
    assert_eq!(build(), build());
    assert_eq!(Program::load(&build()).unwrap().save(), build());
}

#[test]
fn a_saved_program_gives_its_source_and_options_until_it_is_stripped() {
    let source = Source::new("two.b", "+\r\n.");
    let (language, text) = source.decode().unwrap();
    assert_eq!((language.name(), &*text), ("brainfuck", "+\n."));

    let mut options = CompileOptions::default();
    options.bits = Some(3);
    let mut program = Program::load(&Program::compile(&source, &options).unwrap().save()).unwrap();
    assert_eq!(program.source(), Some(("two.b", "+\n.")));
    assert_eq!(program.options().unwrap().bits, Some(3));
    program.strip();
    assert!(program.source().is_none() && program.options().is_none());
    assert!(program.instructions().all(|instruction| instruction.source.is_none()));
}

#[test]
fn an_instruction_gives_its_command_or_its_whole_folded_loop() {
    let program = compile("double.b", ",\n[->++<]\n>.").unwrap();
    let source_of = |word: &str| {
        let found = program.instructions().find(|instruction| instruction.text.contains(word));
        let source = found.unwrap().source.unwrap();
        format!("{} to {}", source.start, source.end)
    };
    assert_eq!(source_of("read"), "1:1 to 1:2");
    assert_eq!(source_of("* 2"), "2:1 to 2:8");
}

#[test]
fn a_started_xrf_run_can_name_the_chunks_before_its_fault() {
    let mut run = compile("bad.xrf", "5FFFF 227FF").unwrap().start(&RunOptions::default()).unwrap();
    let ebc::Event::Ended(Err(error)) = run.resume(1000) else { panic!() };
    let error = run.explain(error).to_string();
    assert!(error.contains("the last chunks that ran: 0 1"), "{error}");
}

#[test]
fn a_stripped_program_has_no_positions_and_no_trace() {
    let mut program = compile("fails.xrf", "314BF").unwrap();
    let position = |program: &Program| match run(program, b"") {
        (output, Err(RunError::Fault(fault))) if output == [0] => fault.position(),
        other => panic!("{other:?}"),
    };
    assert_eq!(position(&program), Some(Position { line: 1, column: 3 }));
    program.strip();
    assert_eq!((position(&program), program.language()), (None, None));
    let options = RunOptions::default();
    let traced = program.trace(Input::empty(), &mut io::sink(), &mut io::sink(), &options);
    assert!(matches!(traced, Err(RunError::MissingSource(MissingSource::Stripped))));
}

#[test]
fn the_caller_s_writer_can_interrupt_or_fail() {
    struct OnWrite<F>(F);
    impl<F: FnMut() -> io::Result<()>> Write for OnWrite<F> {
        fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
            (self.0)().map(|()| bytes.len())
        }
        fn flush(&mut self) -> io::Result<()> {
            Ok(())
        }
    }

    let (program, options) = (compile("floods.b", "+[.]").unwrap(), RunOptions::default());
    let mut failing = OnWrite(|| Err(io::ErrorKind::StorageFull.into()));
    let ended = program.run(Input::empty(), &mut failing, &options);
    assert!(matches!(ended, Err(RunError::Output(e)) if e.kind() == io::ErrorKind::StorageFull));

    let mut interrupting = OnWrite(|| {
        options.interrupt.trigger();
        Ok(())
    });
    let ended = program.run(Input::empty(), &mut interrupting, &options);
    assert!(matches!(ended, Err(RunError::Interrupted)));
}

#[test]
fn output_before_a_limit_is_kept() {
    let (output, ended) = run(&compile("spins.b", "+.[]").unwrap(), b"");
    assert_eq!(output, [1]);
    assert!(matches!(ended, Err(RunError::Limit(Limit::Fuel))));
}

/// The source in a file may be any text, in any language, with its positions anywhere.
#[test]
fn a_fault_is_told_whatever_source_the_file_carries() {
    let off_tape = "<fuck><tapes><tape type='pos'/></tapes><ptrdec/></fuck>";
    let faults =
        [("a.xrf", "314BF"), ("b.xrf", "555FF"), ("c.xml", off_tape), ("d.nb", "DIV A0 F0")];
    let cases = Language::all().flat_map(|language| {
        let texts = ["", "é", "\n\n", "€€€ <a\u{301}\r", off_tape];
        texts.into_iter().flat_map(move |text| [0, 1, 7, u32::MAX].map(|at| (language, text, at)))
    });
    let cases: Vec<_> = cases.collect();
    for (name, source) in faults {
        let (module, debug) = file::decode(&compile(name, source).unwrap().save()).unwrap();
        let mut debug = debug.unwrap();
        for &(language, text, at) in &cases {
            (debug.language, debug.text) = (language.name().into(), text.into());
            debug.positions.fill(at);
            let program = Program::load(&file::encode(&module, Some(&debug)).unwrap()).unwrap();
            let Err(RunError::Fault(fault)) = run(&program, b"").1 else { panic!("{name}") };
            assert!(fault.to_string().contains(&format!("--> {name}:")), "{fault}");
            program.disassemble(&mut io::sink()).unwrap();
        }
    }
}

#[test]
fn a_slice_with_no_fuel_runs_nothing() {
    for (name, text) in [
        ("prints.b", "+."),
        ("fails.xrf", "222FF"),
        ("prints.rfc", "1.1. FLAG MUST be transmitted."),
        ("prints.nb", "OUT A3\nHLT"),
    ] {
        let mut run = compile(name, text).unwrap().start(&RunOptions::default()).unwrap();
        assert!(matches!(run.resume(0), ebc::Event::Paused), "{name}");
        assert!(!matches!(run.resume(1), ebc::Event::Paused), "{name}");
    }
}

#[test]
fn a_started_run_reports_output_input_waits_pauses_and_its_end() {
    use ebc::Event;

    fn can_move_between_threads<T: Send + Clone>(run: T) -> T {
        run
    }
    let source = Source::new("prompt.b", "+.,.[]");
    let program = Program::compile(&source, &CompileOptions::default()).unwrap();
    let mut run = can_move_between_threads(program.start(&RunOptions::default()).unwrap());
    assert!(matches!(run.resume(9), Event::Output(bytes) if bytes == [1]));
    assert!(matches!(run.resume(9), Event::NeedsInput));
    assert!(matches!(run.resume(9), Event::Waiting));

    let mut other = run.clone();
    run.feed("a");
    assert!(matches!(run.resume(9), Event::Output(bytes) if bytes == b"a"));
    assert!(matches!(run.resume(100), Event::Paused));
    assert_eq!(run.fuel_used(), 109);

    assert!(matches!(other.resume(9), Event::Waiting));
    other.feed([0]);
    assert!(matches!(other.resume(9), Event::Output(bytes) if bytes == [0]));
    assert!(matches!(
        [other.resume(9), other.resume(9)],
        [Event::Ended(Ok(())), Event::Ended(Ok(()))]
    ));
}
