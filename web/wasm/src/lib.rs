//! The `ebc` library as a WebAssembly module, for the playground.
//!
//! A request and its reply are each some JSON and some raw bytes. `web/src/engine/protocol.ts` gives
//! the same messages as the page sees them.

mod debugging;
mod document;
#[cfg(target_family = "wasm")]
mod exports;
mod problem;
mod running;
mod slice;

use std::time::Duration;

use ebc::{Profiler, Program, RunOptions};
use serde::Deserialize;
use serde_json::{Value, json};

use debugging::{Command, Debugging};
use document::Document;
use problem::Problem;
use running::Running;
use slice::Slice;

/// The limit on a program's data. A phone's browser allows little more.
const MAX_MEMORY: u64 = 256 << 20;

/// Gives the time since some fixed moment.
type Clock = fn() -> Duration;

/// The JSON of a request. Its bytes are a file or a program, unless it says otherwise.
#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
enum Request {
    /// Reads a file that may be source or bytecode.
    Open { name: String, fallback: String },
    /// Finds errors and warnings.
    Check { document: Document },
    /// Lists the instructions.
    List { document: Document },
    /// Makes an `.ebc` file.
    Save { document: Document },
    /// Compiles and loads a program, and runs none of it. A browser optimises only the code that it
    /// has seen at work, so this makes the first real run quicker.
    WarmUp { document: Document },
    /// Begins a run, in place of any other.
    Start { document: Document, mode: Mode, seed: u64 },
    /// Adds the request's bytes to the input, and perhaps ends that.
    Feed { ends: bool },
    /// Lets the run go on for about this long.
    Resume { milliseconds: u64 },
    /// Says where the run stands. The reply's bytes are its profile as a page, if it has one.
    Report {},
    /// Any other is for the debugger.
    #[serde(untagged)]
    Debug(Command),
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
enum Mode {
    Run,
    Profile,
    Debug,
}

/// The JSON of a reply, and its bytes.
struct Reply(Value, Vec<u8>);

impl From<Value> for Reply {
    fn from(value: Value) -> Self {
        Self(value, Vec::new())
    }
}

enum Activity {
    Idle,
    Running(Box<Running>),
    Debugging(Box<Debugging>),
}

/// Answers requests, and holds the run that they are about.
pub struct Engine {
    clock: Clock,
    activity: Activity,
}

impl Engine {
    /// An engine with no run.
    pub const fn new(clock: Clock) -> Self {
        Self { clock, activity: Activity::Idle }
    }

    /// Gives the reply's JSON, which is `{"value": …}` or `{"problems": […]}`, and its bytes.
    pub fn answer(&mut self, json: &[u8], bytes: Vec<u8>) -> (Vec<u8>, Vec<u8>) {
        let request = serde_json::from_slice(json).map_err(problem::plain);
        let (reply, bytes) = match request.and_then(|request| self.act(request, bytes)) {
            Ok(Reply(value, bytes)) => (json!({ "value": value }), bytes),
            Err(problems) => (json!({ "problems": problems }), Vec::new()),
        };
        (reply.to_string().into_bytes(), bytes)
    }

    fn act(&mut self, request: Request, bytes: Vec<u8>) -> Result<Reply, Vec<Problem>> {
        let slice = |milliseconds| Slice::new(self.clock, Duration::from_millis(milliseconds));
        Ok(match (request, &mut self.activity) {
            (Request::Open { name, fallback }, _) => document::open(name, bytes, &fallback)?,
            (Request::Check { document }, _) => json!(document.check(bytes)?).into(),
            (Request::List { document }, _) => list(&document.compile(bytes)?),
            (Request::Save { document }, _) => Reply(Value::Null, document.compile(bytes)?.save()),
            (Request::WarmUp { document }, _) => warm_up(&document.compile(bytes)?)?,
            (Request::Start { document, mode, seed }, _) => {
                self.activity = start(&document.compile(bytes)?, mode, seed, self.clock)?;
                Value::Null.into()
            }
            (Request::Feed { ends }, Activity::Running(running)) => running.feed(bytes, ends),
            (Request::Feed { ends }, Activity::Debugging(debugging)) => {
                debugging.feed(&bytes, ends)
            }
            (Request::Resume { milliseconds }, Activity::Running(running)) => {
                running.resume(slice(milliseconds))
            }
            (Request::Resume { milliseconds }, Activity::Debugging(debugging)) => {
                debugging.resume(slice(milliseconds))
            }
            (Request::Report {}, Activity::Running(running)) => running.report()?,
            (Request::Debug(command), Activity::Debugging(debugging)) => {
                debugging.obey(command).map_err(problem::plain)?.into()
            }
            _ => return Err(problem::plain("there is no such run")),
        })
    }
}

fn run_options(seed: u64) -> RunOptions {
    let mut options = RunOptions::default();
    (options.seed, options.max_memory) = (Some(seed), MAX_MEMORY);
    options
}

fn warm_up(program: &Program) -> Result<Reply, Vec<Problem>> {
    let mut run = program.start(&run_options(0)).map_err(|error| vec![problem::of_run(&error)])?;
    // With no fuel, this loads the dispatch loop and stops before the first instruction.
    run.resume(0);
    Ok(Value::Null.into())
}

fn start(program: &Program, mode: Mode, seed: u64, clock: Clock) -> Result<Activity, Vec<Problem>> {
    let options = run_options(seed);
    let run = match mode {
        Mode::Run => program.start(&options),
        Mode::Profile => Profiler::new(program).map_err(problem::of_source)?.start(&options, clock),
        Mode::Debug => {
            return Ok(Activity::Debugging(Box::new(Debugging::new(program, &options)?)));
        }
    };
    let run = run.map_err(|error| vec![problem::of_run(&error)])?;
    Ok(Activity::Running(Box::new(Running::new(run))))
}

/// A line for each instruction. The bytes hold four 32-bit numbers for each: the line and column at
/// which its source starts, and those at which it ends, or else zeros.
fn list(program: &Program) -> Reply {
    let (mut lines, mut spans) = (Vec::new(), Vec::new());
    for instruction in program.instructions() {
        let span = instruction.source.map_or([0; 4], |source| {
            [source.start.line, source.start.column, source.end.line, source.end.column]
        });
        spans.extend(span.into_iter().flat_map(u32::to_le_bytes));
        lines.push(instruction.text);
    }
    Reply(lines.join("\n").into(), spans)
}
