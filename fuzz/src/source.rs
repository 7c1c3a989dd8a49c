//! Any bytes as source, in the language that `EBC_FUZZ_LANGUAGE` names. They are rejected with a
//! clean message, or behave the same with and without the optimiser.

#![no_main]

use std::sync::LazyLock;

use ebc::{CompileError, CompileOptions, Eof, Language, Program, Show, Source};
use ebc_fuzz::{assert_agree, assert_printable, inspect};

static LANGUAGE: LazyLock<Language> = LazyLock::new(|| {
    let name = std::env::var("EBC_FUZZ_LANGUAGE").unwrap_or_default();
    Language::from_name(&name).expect("EBC_FUZZ_LANGUAGE names a language")
});

/// Compiles with each of these options that applies to the language.
fn compile(source: &Source, options: &mut CompileOptions) -> Result<Program, CompileError> {
    loop {
        match Program::compile(source, options) {
            Err(CompileError::InapplicableOption { option: "eof", .. }) => options.eof = None,
            Err(CompileError::InapplicableOption { option: "bits", .. }) => options.bits = None,
            Err(CompileError::InapplicableOption { option: "show", .. }) => options.show = None,
            compiled => return compiled,
        }
    }
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    // Detection sees every input too.
    let _ = Program::compile(&Source::new("unnamed", bytes), &CompileOptions::default());

    let source = Source::new("fuzz", bytes).with_language(*LANGUAGE);
    for to in Language::all().filter(|&to| LANGUAGE.converts_to(to)) {
        if let Ok(converted) = ebc::convert(&source, to, &CompileOptions::default()) {
            let converted = Source::new("converted", converted.text).with_language(to);
            Program::compile(&converted, &CompileOptions::default()).unwrap();
        }
    }

    // The length picks the options, so that an input stays a plain source file.
    let pick = bytes.len();
    let mut options = CompileOptions::default();
    options.eof = [None, Some(Eof::Zero), Some(Eof::Keep), Some(Eof::MinusOne)][pick % 4];
    options.bits = Some([8, 1, 13, 32, 64][pick % 5]);
    options.show = Some([Show::Loops, Show::End, Show::Steps][pick % 3]);
    match compile(&source, &mut options) {
        Ok(optimised) => {
            assert_printable(&optimised.warnings().to_string());
            options.optimise = false;
            let literal = Program::compile(&source, &options).unwrap();
            assert_agree(&[&literal, &Program::load(&optimised.save()).unwrap()]);
            inspect(&optimised);
        }
        Err(CompileError::MachineLimit(rule)) => panic!("the compiler broke a rule: {rule}"),
        Err(error) => assert_printable(&error.to_string()),
    }
});
