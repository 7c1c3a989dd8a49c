//! Compiling, loading and running the project's samples, through the library.

use std::fs;
use std::path::{Path, PathBuf};
use std::time::Duration;

use criterion::{Criterion, Throughput, criterion_group, criterion_main};
use ebc::{CompileOptions, Engine, Input, Program, RunOptions, Source};

/// The samples that end by themselves: those with an expected output, and the quine.
fn samples() -> Vec<PathBuf> {
    let entries = |folder: PathBuf| fs::read_dir(folder).into_iter().flatten().flatten();
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("samples");
    let mut paths: Vec<_> = entries(root.clone())
        .flat_map(|folder| entries(folder.path()).map(|file| file.path()))
        .filter(|path| path.extension().is_some_and(|end| end != "in" && end != "out"))
        .filter(|path| path.with_extension("out").exists())
        .chain([root.join("xrf/quine.xrf")])
        .collect();
    paths.sort();
    paths
}

fn stages(criterion: &mut Criterion) {
    for path in samples() {
        let name = path.file_name().unwrap().to_string_lossy();
        let (text, input) = (fs::read(&path).unwrap(), fs::read(path.with_extension("in")));
        let input = input.unwrap_or_default();
        let source = Source::new(&*name, &*text);
        let compile = || Program::compile(&source, &CompileOptions::default()).unwrap();
        let program = compile();
        let saved = program.save();

        let mut group = criterion.benchmark_group(&*name);
        for (label, engine) in [("run", Engine::Auto), ("run/interp", Engine::Interp)] {
            let mut options = RunOptions::default();
            options.engine = engine;
            let run =
                || program.run(Input::bytes(&*input), &mut std::io::sink(), &options).unwrap();
            group.bench_function(label, |bencher| bencher.iter(run));
        }
        group.throughput(Throughput::Bytes(text.len() as u64));
        group.bench_function("compile", |bencher| bencher.iter(compile));
        group.throughput(Throughput::Bytes(saved.len() as u64));
        group.bench_function("load", |bencher| bencher.iter(|| Program::load(&saved).unwrap()));
        group.finish();
    }
}

criterion_group! {
    name = benches;
    config = Criterion::default()
        .sample_size(10)
        .warm_up_time(Duration::from_millis(200))
        .measurement_time(Duration::from_secs(1));
    targets = stages
}
criterion_main!(benches);
