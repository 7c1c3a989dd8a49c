//! NetBytes' three figures, each from whole `ebc` processes and beside its yardstick.
//!
//! `cargo bench --bench network [-- --engine interp]` passes its arguments on to every run.

use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::net::{Ipv4Addr, TcpListener, TcpStream};
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use tempfile::TempDir;

const REPEATS: usize = 7;
const STREAM_BYTES: usize = 20_000_000;
/// What the two byte counters of [`PING`] count to.
const ROUND_TRIPS: u32 = 1 << 16;
/// Makes this program the far end of the plain socket pair.
const PLAIN_ECHO: &str = "--plain-echo";

const CAT: &str = "INP T0\nOUT T0";
const SEND: &str = "WFC\nmore: INP T0\nSND T0\nJMP more";
const RECEIVE: &str = "CON\nmore: RCV T0\nOUT T0\nJMP more";
const ECHO: &str = "WFC\nmore: RCV T0\nSND T0\nJMP more";
const PING: &str = "CON\nmore: SND T1\nRCV T1\nADD T1 A3\nCMP T0 T1\nJPN more\n\
                    ADD T2 A3\nCMP T0 T2\nJPN more\nOUT A3\nHLT";
const CHAIN: &str = include_str!("../samples/netbytes/chain.nb");

struct Bench {
    folder: TempDir,
    port: u16,
    flags: Vec<String>,
}

impl Bench {
    /// `ebc run` on a program, from and to the files with these names.
    fn ebc(&self, name: &str, text: &str, input: &str, output: &str) -> io::Result<Command> {
        let path = |name: &str| self.folder.path().join(name);
        fs::write(path(name), text)?;
        let mut command = Command::new(env!("CARGO_BIN_EXE_ebc"));
        command.arg("run").arg(path(name)).args(&self.flags);
        command.args(["--timeout", "120", "--port", &self.port.to_string()]);
        command.stdin(File::open(path(input))?).stdout(File::create(path(output))?);
        Ok(command)
    }

    fn write(&self, name: &str, bytes: &[u8]) -> io::Result<()> {
        fs::write(self.folder.path().join(name), bytes)
    }

    /// The time from starting the runs until all have ended, having written `expected` to `out`.
    fn time<const N: usize>(&self, runs: [Command; N], expected: &[u8]) -> io::Result<Duration> {
        let start = Instant::now();
        let children: Vec<Child> =
            runs.into_iter().map(|mut run| run.spawn()).collect::<io::Result<_>>()?;
        for mut child in children {
            assert!(child.wait()?.success());
        }
        let time = start.elapsed();
        assert!(fs::read(self.folder.path().join("out"))? == expected, "the output is wrong");
        Ok(time)
    }

    fn stream(&self) -> io::Result<()> {
        let mut bytes = vec![0; STREAM_BYTES];
        fastrand::Rng::with_seed(1).fill(&mut bytes);
        self.write("data", &bytes)?;
        let [cat, tcp] = best_of(|| {
            let cat = self.time([self.ebc("cat.nb", CAT, "data", "out")?], &bytes)?;
            let send = self.ebc("send.nb", SEND, "data", "unused")?;
            let receive = self.ebc("receive.nb", RECEIVE, "empty", "out")?;
            Ok([cat, self.time([send, receive], &bytes)?])
        })?;
        compare(("20 MB over TCP", tcp), ("Cat", cat), "at most 5");
        Ok(())
    }

    fn chain_of(&self, processes: u16) -> io::Result<Command> {
        self.write("length", &(processes - 1).to_be_bytes())?;
        self.ebc("chain.nb", CHAIN, "length", "out")
    }

    fn chain(&self) -> io::Result<()> {
        let time = |processes| self.time([self.chain_of(processes)?], b".");
        let [short, long] = best_of(|| Ok([time(5_000)?, time(50_000)?]))?;
        compare(("chain of 50,000", long), ("chain of 5,000", short), "about 10");
        if let Some(peak) = peak_megabytes_of_children() {
            println!("{:<22}{peak:>9.1} MB at the peak (target: under 100)", "chain of 50,000");
        }
        Ok(())
    }

    fn round_trips(&self) -> io::Result<()> {
        let [plain, ebc] = best_of(|| {
            let echo = self.ebc("echo.nb", ECHO, "empty", "unused")?;
            let ping = self.ebc("ping.nb", PING, "empty", "out")?;
            Ok([plain_round_trips()?, self.time([echo, ping], &[1])?])
        })?;
        compare(("65,536 round trips", ebc), ("blocking sockets", plain), "at most 1.5");
        Ok(())
    }
}

/// The least of each of two times, which are measured in turn so that both see the same load.
fn best_of(mut measure: impl FnMut() -> io::Result<[Duration; 2]>) -> io::Result<[Duration; 2]> {
    (0..REPEATS).try_fold([Duration::MAX; 2], |[a, b], _| {
        measure().map(|[next_a, next_b]| [a.min(next_a), b.min(next_b)])
    })
}

fn compare((name, time): (&str, Duration), (other, base): (&str, Duration), target: &str) {
    let (time, base) = (time.as_secs_f64() * 1e3, base.as_secs_f64() * 1e3);
    let ratio = time / base;
    println!("{name:<22}{time:>9.1} ms  {other:<18}{base:>9.1} ms  {ratio:.2}x (target: {target})");
}

fn plain_round_trips() -> io::Result<Duration> {
    let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, 0))?;
    let start = Instant::now();
    let mut echo = Command::new(std::env::current_exe()?)
        .args([PLAIN_ECHO, &listener.local_addr()?.to_string()])
        .stdin(Stdio::null())
        .spawn()?;
    let (mut stream, _) = listener.accept()?;
    stream.set_nodelay(true)?;
    let mut byte = [0];
    for _ in 0..ROUND_TRIPS {
        stream.write_all(&byte)?;
        stream.read_exact(&mut byte)?;
    }
    drop(stream);
    echo.wait().map(|_| start.elapsed())
}

fn plain_echo(address: &str) -> io::Result<()> {
    let mut stream = TcpStream::connect(address)?;
    stream.set_nodelay(true)?;
    let mut byte = [0];
    while stream.read(&mut byte)? == 1 {
        stream.write_all(&byte)?;
    }
    Ok(())
}

/// The most memory that any child so far has held.
fn peak_megabytes_of_children() -> Option<f64> {
    #[cfg(target_os = "linux")]
    // SAFETY: all zeros are a `rusage`, and the call writes only to that.
    unsafe {
        let mut usage: libc::rusage = std::mem::zeroed();
        let known = libc::getrusage(libc::RUSAGE_CHILDREN, &mut usage) == 0;
        known.then_some(usage.ru_maxrss as f64 * 1024.0 / 1e6)
    }
    #[cfg(not(target_os = "linux"))]
    None
}

fn main() -> io::Result<()> {
    let flags: Vec<String> = std::env::args().skip(1).filter(|flag| flag != "--bench").collect();
    if let [mode, address] = &flags[..]
        && mode == PLAIN_ECHO
    {
        return plain_echo(address);
    }
    let port = TcpListener::bind((Ipv4Addr::LOCALHOST, 0))?.local_addr()?.port();
    let bench = Bench { folder: TempDir::new()?, port, flags };
    bench.write("empty", b"")?;
    // The chain goes first, so that the peak is its own.
    bench.chain()?;
    bench.stream()?;
    bench.round_trips()
}
