//! Separate `ebc` processes: the flags, the exit statuses, and what a waiting run costs and says.

use std::fs::File;
use std::io::{BufRead, BufReader};
use std::process::{Child, Command, Stdio};

use super::{ECHO_SERVER, PRINT_FROM_SERVER, Port, SERVE_INPUT, family, lines, noise};
use crate::command::{Ended, Folder};

fn folder_with(text: &str) -> Folder {
    Folder::with(&[("a.nb", &lines(text))])
}

fn run_at(port: &Port) -> String {
    format!("run a.nb --port {} --timeout 60", port.address.port())
}

fn ended(child: Child) -> Ended {
    child.wait_with_output().unwrap().into()
}

#[track_caller]
fn assert_says(ended: &Ended, status: i32, phrase: &str) {
    assert!(ended.status == status && ended.stderr.contains(phrase), "{ended:?}");
}

/// A run that is killed with the test, however that ends.
struct Background(Child);

impl Drop for Background {
    fn drop(&mut self) {
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}

#[test]
fn a_file_goes_from_one_run_to_another() {
    let (port, bytes) = (Port::free(), noise(300_000));
    let (sender, printer) = (folder_with(SERVE_INPUT), folder_with(PRINT_FROM_SERVER));
    sender.write("data", &bytes);
    let data = File::open(sender.path("data")).unwrap();
    let sending = sender.command(&run_at(&port)).stdin(data).spawn().unwrap();
    let printed = printer.ebc(&run_at(&port));
    assert!(printed == Ended { status: 0, stdout: bytes, stderr: String::new() });
    assert_eq!(ended(sending).output(), "");
}

#[test]
fn a_reader_keeps_its_turn_while_a_file_is_read() {
    let folder = folder_with(&family("INP T1; OUT T1; INP T1; OUT T1", "OUT F0"));
    folder.write("data", "ab");
    for way in ["run", "run -O0", "run --trace", "profile"] {
        let data = File::open(folder.path("data")).unwrap();
        let redirected = folder.command(&format!("{way} a.nb --no-net")).stdin(data).spawn();
        assert_eq!(ended(redirected.unwrap()).stdout, b"ab\x01", "{way}");
    }
    for input in ["--input ab", "--input-file data"] {
        for way in ["run", "debug"] {
            let ended = folder.ebc_given(&format!("{way} a.nb --no-net {input}"), "continue\n");
            assert_eq!(ended.stdout, b"ab\x01", "{way} {input}");
        }
    }
}

#[test]
fn no_net_opens_no_socket() {
    let port = Port::free();
    let server = port.listen();
    for text in ["CON", "WFC"] {
        let ended = folder_with(text).ebc(&format!("{} --no-net", run_at(&port)));
        assert_says(&ended, 1, "deadlock");
    }
    assert!(!server.has_client());
}

#[test]
fn faults_and_limits_have_their_exit_statuses() {
    let port = Port::free();
    let _server = port.listen();
    assert_says(&folder_with("WFC").ebc(&run_at(&port)), 1, "--port");
    folder_with("FRK T0").ebc("run a.nb --no-net").said(4, &["--max-processes"]);
    let two = folder_with("CMP T0 F0; JPN end; FRK A3; end: HLT");
    two.ebc("run a.nb --no-net --max-processes 1").said(4, &["--max-processes"]);
    assert_eq!(two.ebc("run a.nb --no-net --max-processes 2").output(), "");
}

#[test]
fn network_flags_are_checked() {
    let folder = folder_with("HLT");
    for flags in ["--port 0", "--port 65536", "--listen nowhere", "--allow-net 127.0.0.0/33"] {
        assert_says(&folder.ebc(&format!("run a.nb {flags}")), 2, &flags[..6]);
    }
    let flags = "--listen ::1 --allow-net 127.0.0.0/8 --allow-net ::1,127.0.0.2";
    assert_eq!(folder.ebc(&format!("run a.nb {flags}")).output(), "");
}

fn with_few_descriptors(folder: &Folder, port: &Port) -> Child {
    let script = format!("ulimit -n 24 && exec \"$0\" {}", run_at(port));
    let mut command = Command::new("sh");
    command.args(["-c", &script, env!("CARGO_BIN_EXE_ebc")]).current_dir(folder.path(""));
    command.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap()
}

#[test]
fn running_out_of_file_descriptors_is_a_clear_error() {
    let (port, folder) = (Port::free(), folder_with("CON; FRK T0; RCV T0"));
    let server = port.listen();
    assert_says(&ended(with_few_descriptors(&folder, &port)), 1, "Too many open files");
    drop(server);

    let (port, folder) = (Port::free(), folder_with(ECHO_SERVER));
    let run = with_few_descriptors(&folder, &port);
    let _clients: Vec<_> = (0..24).map(|_| port.connect()).collect();
    assert_says(&ended(run), 1, "Too many open files");
}

#[test]
fn closed_connections_give_their_descriptors_back() {
    let (port, folder) = (Port::free(), folder_with(ECHO_SERVER));
    let _run = Background(with_few_descriptors(&folder, &port));
    (0..100).for_each(|byte| port.connect().echoes(&[byte]));
}

#[test]
fn a_long_wait_is_told_only_to_a_terminal() {
    let (folder, ports) = (folder_with("WFC; HLT"), [Port::free(), Port::free()]);
    let (screen, device) = crate::command::terminal::open(80);
    let piped = folder.command(&run_at(&ports[0])).spawn().unwrap();
    let shown = folder.command(&run_at(&ports[1])).stderr(device).spawn().unwrap();
    let mut screen = BufReader::new(screen).lines();
    let expected = format!("note: waiting for a connection at {} (a.nb:1:1)", ports[1].address);
    assert_eq!(screen.next().unwrap().unwrap(), expected);
    for (port, run) in ports.iter().zip([piped, shown]) {
        port.connect();
        assert_eq!(ended(run).output(), "");
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_run_that_only_waits_is_never_woken() {
    let text = super::family("WFC; FRK A0; RCV T0", "CMP F0 A3; JPZ read; WFC; read: INP T0");
    let (port, folder) = (Port::free(), folder_with(&text));
    let run = Background(folder.command(&run_at(&port)).spawn().unwrap());
    let _client = port.connect();
    // Each thread's state, and how often it has been put on a processor.
    let threads = || -> Vec<String> {
        let tasks = std::fs::read_dir(format!("/proc/{}/task", run.0.id())).unwrap();
        let statuses = tasks.map(|task| std::fs::read_to_string(task?.path().join("status")));
        let statuses: String = statuses.flatten().collect();
        let wanted = |line: &&str| line.starts_with("State") || line.contains("ctxt_switches");
        statuses.lines().filter(wanted).map(String::from).collect()
    };
    super::eventually(|| {
        let before = threads();
        std::thread::sleep(std::time::Duration::from_millis(500));
        let asleep = |line: &String| !line.starts_with("State") || line.contains("sleeping");
        (before == threads() && before.iter().all(asleep)).then_some(())
    });
}
