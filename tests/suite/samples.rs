//! Every sample compiles without a warning, and prints the `.out` file beside it.

use std::fs;
use std::path::{Path, PathBuf};

use ebc::{CompileOptions, Program, Source};

use crate::subject::{Ending, bounded, on_every_engine};

fn files_in(folder: &Path) -> Vec<PathBuf> {
    fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()).collect()
}

#[test]
fn samples_print_their_expected_output() {
    let folders = files_in(&Path::new(env!("CARGO_MANIFEST_DIR")).join("samples"));
    for folder in folders.iter().filter(|folder| folder.is_dir()) {
        let mut runs = 0;
        for path in files_in(folder) {
            if path.extension().is_some_and(|end| end == "in" || end == "out" || end == "md") {
                continue;
            }
            let name = path.display();
            let source = Source::new(name.to_string(), fs::read(&path).unwrap());
            let program = Program::compile(&source, &CompileOptions::default())
                .unwrap_or_else(|error| panic!("{error}"));
            assert!(program.warnings().is_empty(), "{}", program.warnings());
            // A sample with no expected output never ends or needs a partner, and has its own test.
            let Ok(output) = fs::read(path.with_extension("out")) else { continue };
            let input = fs::read(path.with_extension("in")).unwrap_or_default();
            for (engine, outcome) in on_every_engine(&program, &input, &bounded(None)) {
                assert_eq!(outcome.ending, Ending::Halted, "{name} on {engine:?}");
                let printed = String::from_utf8_lossy(&outcome.output);
                assert!(outcome.output == output, "{name} on {engine:?} printed:\n{printed}");
            }
            runs += 1;
        }
        assert!(runs > 0, "no sample in {} has an expected output", folder.display());
    }
}
