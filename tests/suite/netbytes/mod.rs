//! NetBytes: the language, its processes, and TCP on loopback ports that the tests reserve.

#[cfg(unix)]
mod command;
mod faults;
mod language;
mod order;
mod processes;
mod tcp;

use std::io::{self, Read, Write};
use std::net::{IpAddr, Ipv4Addr, Shutdown, SocketAddr, TcpListener, TcpStream};
use std::sync::mpsc::{self, Receiver, Sender};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use ebc::{CompileOptions, Input, Network, Program, RunError, RunFault, RunOptions, Source};
use socket2::{Domain, SockRef, Socket, Type};

/// How long a test waits for something that should happen at once.
const PATIENCE: Duration = Duration::from_secs(60);

const SERVE_INPUT: &str = "WFC; more: INP T0; SND T0; JMP more";
const SEND_INPUT: &str = "CON; more: INP T0; SND T0; JMP more";
const PRINT_FROM_CLIENT: &str = "WFC; more: RCV T0; OUT T0; JMP more";
const PRINT_FROM_SERVER: &str = "CON; more: RCV T0; OUT T0; JMP more";
const ECHO_SERVER: &str = include_str!("../../../samples/netbytes/echo-server.nb");

/// A program's text. In one that is written on one line, semicolons stand for line ends.
fn lines(text: &str) -> String {
    if text.contains('\n') { text.into() } else { text.replace("; ", "\n") }
}

/// A root that forks one child. The child's commands start on line 3.
fn family(root: &str, child: &str) -> String {
    format!("CMP F0 T0; JPZ root; {child}; HLT; root: FRK A3; {root}; HLT")
}

fn compile_with(text: &str, options: &CompileOptions) -> Program {
    Program::compile(&Source::new("test.nb", lines(text)), options)
        .unwrap_or_else(|error| panic!("{error}"))
}

fn compile(text: &str) -> Program {
    compile_with(text, &CompileOptions::default())
}

fn offline() -> RunOptions {
    let mut options = RunOptions::default();
    options.timeout = Some(PATIENCE);
    options
}

/// Bytes in which a loss, a repeat or a swap shows.
fn noise(length: usize) -> Vec<u8> {
    let mut bytes = vec![0; length];
    fastrand::Rng::with_seed(4).fill(&mut bytes);
    bytes
}

/// A run on a thread of its own.
struct Run {
    output: Receiver<Vec<u8>>,
    ended: JoinHandle<Result<(), RunError>>,
}

struct Chunks(Sender<Vec<u8>>);

impl Write for Chunks {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.send(bytes.into()).map(|()| bytes.len()).map_err(io::Error::other)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Run {
    fn of(program: Program, input: Input, options: &RunOptions) -> Self {
        let ((sender, output), options) = (mpsc::channel(), options.clone());
        let ended = thread::spawn(move || program.run(input, &mut Chunks(sender), &options));
        Self { output, ended }
    }

    fn start(text: &str, input: impl Into<Vec<u8>>, options: &RunOptions) -> Self {
        Self::of(compile(text), Input::bytes(input), options)
    }

    /// A run whose input is what the test writes, when it writes it.
    fn typed_to(text: &str, options: &RunOptions) -> (Self, io::PipeWriter) {
        let (reader, keyboard) = io::pipe().unwrap();
        (Self::of(compile(text), Input::reader(reader), options), keyboard)
    }

    /// Waits until it has printed this, while it goes on running.
    #[track_caller]
    fn prints(&self, expected: &[u8]) {
        let mut printed = Vec::new();
        while printed.len() < expected.len() {
            printed.extend(self.output.recv().expect("the run goes on"));
        }
        assert_eq!(printed, expected);
    }

    fn finish(self) -> (Vec<u8>, Result<(), RunError>) {
        (self.output.iter().flatten().collect(), self.ended.join().unwrap())
    }

    #[track_caller]
    fn output(self) -> Vec<u8> {
        let (output, ended) = self.finish();
        ended.unwrap_or_else(|error| panic!("{error}"));
        output
    }

    #[track_caller]
    fn error(self) -> RunError {
        self.finish().1.expect_err("the run fails")
    }

    #[track_caller]
    fn fault(self) -> RunFault {
        match self.error() {
            RunError::Fault(fault) => fault,
            other => panic!("not a fault: {other}"),
        }
    }

    /// Interrupts a run that must still be going.
    #[track_caller]
    fn stop(self, options: &RunOptions) {
        options.interrupt.trigger();
        let error = self.error();
        assert!(matches!(error, RunError::Interrupted), "{error}");
    }
}

/// A free port on loopback.
struct Port {
    address: SocketAddr,
    /// On Linux a socket that is only bound keeps others off its port, yet lets ours listen there.
    _reservation: Option<Socket>,
}

impl Port {
    fn free() -> Self {
        Self::at(Ipv4Addr::LOCALHOST.into()).unwrap()
    }

    fn at(host: IpAddr) -> io::Result<Self> {
        let any_port = SocketAddr::new(host, 0);
        let socket = Socket::new(Domain::for_address(any_port), Type::STREAM, None)?;
        socket.bind(&any_port.into())?;
        socket.set_reuse_address(true)?;
        let address = socket.local_addr()?.as_socket().unwrap();
        Ok(Self { address, _reservation: cfg!(target_os = "linux").then_some(socket) })
    }

    fn options(&self) -> RunOptions {
        let mut options = offline();
        options.network.insert(Network::default()).port = self.address.port();
        options
    }

    /// As [`options`](Self::options), with what the run says of its long wait.
    fn options_with_notices(&self) -> (RunOptions, Receiver<String>) {
        let (mut options, (sender, notices)) = (self.options(), mpsc::channel());
        options.network.as_mut().unwrap().on_long_wait(move |words| _ = sender.send(words.into()));
        (options, notices)
    }

    fn listen(&self) -> Server {
        let listener = TcpListener::bind(self.address).unwrap();
        listener.set_nonblocking(true).unwrap();
        Server(listener)
    }

    /// Connects as soon as a run listens.
    fn connect(&self) -> Peer {
        eventually(|| {
            let stream = TcpStream::connect(self.address).ok()?;
            (stream.local_addr().ok()? != self.address).then(|| Peer::new(stream))
        })
    }
}

#[track_caller]
fn eventually<T>(mut attempt: impl FnMut() -> Option<T>) -> T {
    let start = Instant::now();
    loop {
        if let Some(found) = attempt() {
            return found;
        }
        assert!(start.elapsed() < PATIENCE, "it never happened");
        thread::sleep(Duration::from_millis(5));
    }
}

/// A plain TCP server.
struct Server(TcpListener);

impl Server {
    fn accept(&self) -> Peer {
        Peer::new(eventually(|| self.0.accept().ok()).0)
    }

    fn has_client(&self) -> bool {
        self.0.accept().is_ok()
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        // A command that another test is just starting holds a copy, which would go on listening.
        let _ = SockRef::from(&self.0).shutdown(Shutdown::Both);
    }
}

/// A plain TCP stream.
struct Peer(TcpStream);

impl Peer {
    fn new(stream: TcpStream) -> Self {
        stream.set_nonblocking(false).unwrap();
        stream.set_read_timeout(Some(PATIENCE)).unwrap();
        stream.set_write_timeout(Some(PATIENCE)).unwrap();
        Self(stream)
    }

    fn send(&mut self, bytes: &[u8]) {
        self.0.write_all(bytes).unwrap();
    }

    #[track_caller]
    fn receives(&mut self, expected: &[u8]) {
        let mut received = vec![0; expected.len()];
        self.0.read_exact(&mut received).unwrap();
        assert_eq!(received, expected);
    }

    #[track_caller]
    fn echoes(&mut self, bytes: &[u8]) {
        self.send(bytes);
        self.receives(bytes);
    }

    /// Everything up to a clean close.
    #[track_caller]
    fn rest(mut self) -> Vec<u8> {
        let mut received = Vec::new();
        self.0.read_to_end(&mut received).unwrap();
        received
    }

    fn reset(self) {
        SockRef::from(&self.0).set_linger(Some(Duration::ZERO)).unwrap();
    }
}
