//! Timing whole processes, and checking what they print.

use std::cell::Cell;
use std::ffi::OsString;
use std::fs::{self, File};
use std::io::{self, BufRead, BufReader, Read};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::sync::mpsc;
use std::thread;
use std::time::{Duration, Instant};

/// A command that has had this many seconds is not run again.
const ENOUGH: f64 = 20.0;
/// One that has had fewer than this gets extra runs, since noise is a larger share of its time.
const TOO_LITTLE: f64 = 0.5;

/// A program and its arguments.
pub type Line = Vec<OsString>;

/// `program`, if it was given, with the words of `flags` and then `file`.
pub fn line(program: Option<&PathBuf>, flags: &str, file: &Path) -> Option<Line> {
    let flags = flags.split_whitespace().map(OsString::from);
    Some([program?.into()].into_iter().chain(flags).chain([file.into()]).collect())
}

/// What the commands in a race are given, and must print.
#[derive(Clone, Default)]
pub struct Task {
    pub input: Option<PathBuf>,
    /// If this is not known, the commands must agree with each other.
    pub output: Option<Vec<u8>>,
    pub until: Until,
}

/// When a command has done its task.
#[derive(Clone, Copy, Default, PartialEq)]
pub enum Until {
    #[default]
    Exit,
    Bytes(u64),
    Lines(usize),
}

/// One run, or the best of several. A command that was left out or went wrong has NaN for both,
/// and one that ran out of time has an infinite time.
#[derive(Clone, Copy)]
pub struct Timing {
    pub seconds: f64,
    pub peak_bytes: f64,
}

const MISSING: Timing = Timing { seconds: f64::NAN, peak_bytes: f64::NAN };

pub struct Stopwatch {
    runs: u32,
    timeout: Duration,
    failed: Cell<bool>,
}

impl Stopwatch {
    pub fn new(runs: u32, timeout: Duration) -> Self {
        Self { runs, timeout, failed: Cell::new(false) }
    }

    pub fn saw_a_failure(&self) -> bool {
        self.failed.get()
    }

    /// The best of each command's runs.
    pub fn race<const N: usize>(&self, task: &Task, lines: [Option<Line>; N]) -> [Timing; N] {
        self.rounds(task, lines).map(|runs| best(&runs))
    }

    /// The best time of each of two commands, and the median ratio of the second's time to the
    /// first's within a round. That tells a small difference from noise better than the bests do.
    pub fn pair(&self, task: &Task, lines: [Option<Line>; 2]) -> [f64; 3] {
        let [first, second] = self.rounds(task, lines);
        let mut ratios: Vec<_> = first
            .iter()
            .zip(&second)
            .map(|(first, second)| second.seconds / first.seconds)
            .collect();
        ratios.sort_by(f64::total_cmp);
        let median = ratios.get(ratios.len() / 2).copied().unwrap_or(f64::NAN);
        [best(&first).seconds, best(&second).seconds, median]
    }

    /// Runs the commands by turns, so that a drift in the machine's speed touches them all alike.
    fn rounds<const N: usize>(
        &self,
        task: &Task,
        mut lines: [Option<Line>; N],
    ) -> [Vec<Timing>; N] {
        let (mut runs, mut spent, mut wanted) =
            ([const { Vec::new() }; N], [0.0; N], task.output.clone());
        for round in 0..10 * self.runs {
            for index in 0..N {
                let allowance = if round < self.runs { ENOUGH } else { TOO_LITTLE };
                let Some(line) = lines[index].as_ref().filter(|_| spent[index] < allowance) else {
                    continue;
                };
                let checked = run(line, task, self.timeout).and_then(|(timing, output)| {
                    let is_right = timing.seconds.is_infinite()
                        || *wanted.get_or_insert_with(|| output.clone()) == output;
                    is_right.then_some(timing).ok_or(io::Error::other("wrong output"))
                });
                match checked {
                    Ok(timing) => {
                        spent[index] += timing.seconds;
                        runs[index].push(timing);
                    }
                    Err(error) => {
                        eprintln!("{}: {error}", line.join(" ".as_ref()).display());
                        self.failed.set(true);
                        (lines[index], runs[index]) = (None, Vec::new());
                    }
                }
            }
        }
        runs
    }

    /// As [`Self::race`], for the times alone.
    pub fn seconds<const N: usize>(&self, task: &Task, lines: [Option<Line>; N]) -> [f64; N] {
        self.race(task, lines).map(|timing| timing.seconds)
    }
}

fn best(runs: &[Timing]) -> Timing {
    runs.iter().fold(MISSING, |best, run| Timing {
        seconds: best.seconds.min(run.seconds),
        peak_bytes: best.peak_bytes.max(run.peak_bytes),
    })
}

fn run(line: &Line, task: &Task, timeout: Duration) -> io::Result<(Timing, Vec<u8>)> {
    let input = task.input.as_ref().map(File::open).transpose()?.map_or(Stdio::null(), Stdio::from);
    let mut command = Command::new(&line[0]);
    command.args(&line[1..]).stdin(input).stdout(Stdio::piped()).stderr(Stdio::null());
    // On Linux a child's peak memory starts from its parent's, which this resets.
    let _ = fs::write("/proc/self/clear_refs", "5");

    let started = Instant::now();
    let mut child = command.spawn()?;
    let pipe = BufReader::new(child.stdout.take().expect("piped"));
    let (until, (sender, printed)) = (task.until, mpsc::channel());
    thread::spawn(move || sender.send(collect(pipe, until)));
    let output = printed.recv_timeout(timeout).ok();
    if output.is_none() || task.until != Until::Exit {
        child.kill()?;
    }
    let (code, peak_bytes) = wait(child)?;
    let seconds = started.elapsed().as_secs_f64();
    let Some(output) = output.transpose()? else {
        return Ok((Timing { seconds: f64::INFINITY, peak_bytes }, Vec::new()));
    };
    match (task.until, code) {
        (Until::Exit, Some(0)) | (Until::Bytes(_) | Until::Lines(_), None) => {
            Ok((Timing { seconds, peak_bytes }, output))
        }
        _ => Err(io::Error::other(format!("ended with status {code:?}"))),
    }
}

fn collect(mut pipe: impl BufRead, until: Until) -> io::Result<Vec<u8>> {
    let mut output = Vec::new();
    match until {
        Until::Exit => pipe.read_to_end(&mut output),
        Until::Bytes(count) => pipe.take(count).read_to_end(&mut output),
        Until::Lines(count) => (0..count).map(|_| pipe.read_until(b'\n', &mut output)).sum(),
    }?;
    Ok(output)
}

/// Gives a child's exit code, unless it was killed, and its peak memory.
#[cfg(target_os = "linux")]
pub fn wait(child: Child) -> io::Result<(Option<i32>, f64)> {
    let mut status = 0;
    // SAFETY: `rusage` is all integers, so zeros are a valid value.
    let mut usage: libc::rusage = unsafe { std::mem::zeroed() };
    // SAFETY: both pointers are to live locals, and nothing else waits for this child.
    if unsafe { libc::wait4(child.id() as libc::pid_t, &mut status, 0, &mut usage) } < 0 {
        return Err(io::Error::last_os_error());
    }
    let code = libc::WIFEXITED(status).then(|| libc::WEXITSTATUS(status));
    Ok((code, usage.ru_maxrss as f64 * 1024.0))
}

#[cfg(not(target_os = "linux"))]
pub fn wait(mut child: Child) -> io::Result<(Option<i32>, f64)> {
    Ok((child.wait()?.code(), f64::NAN))
}
