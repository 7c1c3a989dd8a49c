//! The languages of unbounded integers.

use num_bigint::BigUint;

use crate::measure::{Task, Until, line};
use crate::table::Table;
use crate::table::Unit::{Ratio, Time};
use crate::{Bench, Workload, read};

pub fn workloads(bench: &Bench) -> Vec<Workload> {
    let paths = ["collatz", "primes", "factorial", "lcg", "mulmod"]
        .map(|name| bench.shared(&format!("bench/{name}.rfc")));
    paths.into_iter().flatten().map(|path| Workload::new(path, Task::default())).collect()
}

pub fn rfc(bench: &Bench) -> Table {
    let mut table = Table::new(
        "RFC Esolang beside its twins",
        &[
            ("Lua 5.4", Time),
            ("CPython", Time),
            ("`interp`", Time),
            ("Speed-up", Ratio),
            ("LuaJIT", Time),
            ("`auto`", Time),
            ("Speed-up", Ratio),
            ("Over CPython", Ratio),
        ],
    );
    for workload in workloads(bench) {
        let twin = |peer: &Option<_>, extension| {
            let path = workload.path.with_extension(extension);
            line(peer.as_ref().filter(|_| path.exists()), "", &path)
        };
        let [lua, python, luajit, interp, auto] = bench.stopwatch.seconds(
            &workload.task,
            [
                twin(&bench.arguments.lua, "lua"),
                twin(&bench.arguments.python, "py"),
                twin(&bench.arguments.luajit, "lua"),
                bench.ebc("run --engine interp", &workload),
                bench.ebc("run", &workload),
            ],
        );
        let figures = [
            lua,
            python,
            interp,
            lua.min(python) / interp,
            luajit,
            auto,
            luajit / auto,
            python / auto,
        ];
        table.row(&workload.name, &figures);
    }
    table
}

/// Optimised, a power that is reduced at once is never made. So these are also run with `-O0`.
pub fn huge(bench: &Bench) -> Table {
    let mut table = Table::new(
        "Huge integers beside GMP",
        &[
            ("GMP", Time),
            ("`ebc`", Time),
            ("Slower by", Ratio),
            ("`-O0`", Time),
            ("Slower by", Ratio),
        ],
    );
    let quotient = bench.write(
        "quotient.rfc",
        "+---+\n| N |\n+---+\n1.1. N MUST be set to 7 ** 4000000 * 5 ** 3000000 / 3 ** 5000000 % 999983.\n\
         1.2. N MUST be transmitted.\n",
    );
    bench.write(
        "quotient.py",
        "from gmpy2 import mpz\nprint(mpz(7) ** 4000000 * mpz(5) ** 3000000 // mpz(3) ** 5000000 % 999983)\n",
    );
    for path in bench.shared("bench/power.rfc").into_iter().chain([quotient]) {
        let twin = line(bench.arguments.python.as_ref(), "", &path.with_extension("py"));
        let workload = Workload::new(path, Task::default());
        let [gmp, optimised, literal] = bench.stopwatch.seconds(
            &workload.task,
            [twin, bench.ebc("run", &workload), bench.ebc("run -O0", &workload)],
        );
        table.row(&workload.name, &[gmp, optimised, optimised / gmp, literal, literal / gmp]);
    }
    table
}

/// The published Fibonacci program, which is the first line of code on its page.
pub fn fibonacci(bench: &Bench) -> Option<Workload> {
    const LINES: usize = 5_000;
    let page = String::from_utf8(read(&bench.shared("spec/rfol.md")?)).expect("the page is UTF-8");
    let program = page.lines().skip_while(|line| !line.starts_with("```")).nth(1);
    let path = bench.write("fibonacci.rfol", program.expect("the page has a block of code"));

    let (mut a, mut b, mut output) = (BigUint::from(1u8), BigUint::from(1u8), Vec::new());
    for line in 0..LINES {
        output.extend(
            format!("a={a} b={b} c={} z=1\n", if line == 0 { &BigUint::ZERO } else { &b }).bytes(),
        );
        (b, a) = (a.clone(), a + b);
    }
    let task = Task { input: None, output: Some(output), until: Until::Lines(LINES) };
    Some(Workload { name: "Fibonacci, first 5,000 lines".into(), ..Workload::new(path, task) })
}

pub fn rfol(bench: &Bench) -> Table {
    let mut table = Table::new("RFOL", &[("`interp`", Time), ("`auto`", Time)]);
    if let Some(workload) = fibonacci(bench) {
        let lines = ["run --engine interp", "run"].map(|line| bench.ebc(line, &workload));
        table.row(&workload.name, &bench.stopwatch.seconds(&workload.task, lines));
    }
    table
}
