//! NetBytes with several processes.

use std::io::{Read, Write};
use std::net::TcpListener;

use ebc::debug::{Event, Movement, Peer, Point, Reason, Value};
use ebc::{Network, RunError};
use fastrand::Rng;

use super::Session;
use crate::reference::Case;
use crate::subject;

/// Two pairs of processes. In each, one sends 255 bytes and the other writes them. All but the
/// first spin in between, so that turns run out.
const PAIRS: &str = "
        MVI T1 1
        CMP F0 T0
        JPZ first
        MVI T2 3
        CMP F0 T2
        JPN sender
reader: WFC
take:   RCV T0
        OUT T0
        JMP take
first:  FRK T1
        MVI T2 2
        FRK T2
        MVI T2 3
        FRK T2
        JMP reader
sender: CON
give:   ADD T0 T1
        SND T0
spin:   ADD T3 T1
        CMP T3 T4
        JPZ spun
        JMP spin
spun:   CMP T0 T4
        JPZ done
        JMP give
done:   HLT
";

#[test]
fn processes_take_the_same_turns_however_a_step_is_reached() {
    let case = Case::new("netbytes", PAIRS);
    let mut whole = Session::with(&case, &subject::bounded(None));
    assert!(matches!(whole.go(Movement::Continue), Reason::Ended));
    assert_eq!(whole.output.len(), 512);
    let view = |it: &Session| (it.debugger.processes(), it.debugger.state(0), it.place());

    // One session goes forwards with a breakpoint that never holds, and the other goes backwards.
    let mut random = Rng::with_seed(1);
    let mut stops: Vec<_> = (0..12).map(|_| random.u64(..whole.steps())).collect();
    stops.sort_unstable();
    let mut options = subject::bounded(None);
    options.engine = subject::engines().last().unwrap();
    let mut forwards = Session::with(&case, &options);
    forwards.debugger.add_breakpoint("give", Some("T1 == 0")).unwrap();
    forwards.go(Movement::Continue);
    assert_eq!(forwards.output, whole.output);
    forwards.go(Movement::Restart);
    let mut seen = Vec::new();
    for &stop in &stops {
        forwards.go(Movement::Step(stop - forwards.steps()));
        seen.push(view(&forwards));
    }
    for (&stop, seen) in stops.iter().zip(seen).rev() {
        whole.go(Movement::Back(whole.steps() - stop));
        assert_eq!(view(&whole), seen, "at step {stop}");
    }
}

#[test]
fn each_process_has_its_place_its_connections_and_its_registers() {
    let mut session = Session::new("netbytes", PAIRS);
    session.debugger.add_breakpoint("spin", Some("F0 == 2")).unwrap();
    session.go(Movement::Continue);
    session.debugger.remove_point(1).unwrap();
    let processes = session.debugger.processes();
    let lines: Vec<_> = processes.iter().map(|it| (it.position.line, it.waits_for)).collect();
    assert_eq!(lines[2], (21, None));
    assert_eq!(session.debugger.selected_process(), 2);
    let Peer::Process(peer) = processes[2].connections[0] else { panic!("{processes:?}") };
    assert_eq!(processes[peer].connections, [Peer::Process(2)]);

    session.debugger.select_process(3).unwrap();
    assert_eq!(session.value("F0"), "3");
    assert!(session.debugger.select_process(4).unwrap_err().to_string().contains("0, 1, 2, 3"));
    session.debugger.add_watchpoint("T0").unwrap();
    let reason = session.go(Movement::Continue);
    assert!(
        matches!(&reason, Reason::Watchpoint { after: Some(it), .. } if it == "1"),
        "{reason:?}"
    );
    assert_eq!(session.debugger.selected_process(), 3);
}

#[test]
fn a_watchpoint_keeps_its_process_and_processes_come_in_pages() {
    let mut session = Session::new("netbytes", PAIRS);
    session.debugger.add_breakpoint("spin", Some("F0 == 2")).unwrap();
    session.go(Movement::Continue);
    session.debugger.remove_point(1).unwrap();
    let all = session.debugger.processes();
    assert_eq!((all.len(), session.debugger.processes_from(1, 2)), (4, all[1..3].into()));

    let number = session.debugger.add_watchpoint("T0").unwrap();
    session.debugger.select_process(3).unwrap();
    let Some(Point::Watchpoint { value, process: 2 }) = session.debugger.point(number) else {
        panic!("the watchpoint has lost its process")
    };
    assert_eq!(
        (session.debugger.read_in(2, value), session.value("T0")),
        (Ok(1.into()), "0".into())
    );
    assert!(matches!(session.go(Movement::Continue), Reason::Watchpoint { process: Some(2), .. }));
}

#[test]
fn others_go_on_while_a_process_waits_for_input_and_a_replay_meets_it_at_the_same_step() {
    // The first process echoes its input. The second ends a line and then spins for ever.
    let text = "CMP F0 T0\nJPZ first\nOUT F0\nspin: ADD T1 F0\nJMP spin\n\
        first: MVI T0 10\nFRK T0\necho: INP T0\nOUT T0\nJMP echo";
    let mut session = Session::without_input(&Case::new("netbytes", text), &subject::bounded(None));
    session.debugger.add_breakpoint("10", None).unwrap();
    session.debugger.start(Movement::Continue).unwrap();
    assert!(matches!(session.event(), Event::NeedsInput));
    assert!(session.debugger.defer_input());
    assert!(matches!(session.debugger.resume(), Event::Output(bytes) if bytes == b"\n"));
    assert!(session.debugger.wants_input());
    session.debugger.feed(b"z");
    assert!(!session.debugger.wants_input());
    assert!(matches!(session.stop(), Reason::Breakpoint(1)));
    assert_eq!(session.output, b"z");

    let view = |it: &Session| (it.steps(), it.debugger.processes(), it.debugger.state(0));
    let first = view(&session);
    session.go(Movement::Goto(20));
    assert_eq!(session.debugger.processes()[0].waits_for, Some("input"));
    assert!(matches!(session.go(Movement::Continue), Reason::Breakpoint(1)));
    assert_eq!((view(&session), &session.output[..]), (first, &b"z"[..]));
}

#[test]
fn a_deadlock_is_a_stop_before_the_last_wait() {
    let mut session = Session::new("netbytes", "CMP F0 T0\nJPZ a\nWFC\na: MVI T0 1\nFRK T0\nWFC");
    assert!(matches!(session.go(Movement::Continue), Reason::Failed(RunError::Fault(_))));
    let processes = session.debugger.processes();
    let waits: Vec<_> = processes.iter().map(|it| (it.position.line, it.waits_for)).collect();
    assert_eq!(waits, [(6, Some("a connection")), (3, None)]);
}

#[test]
fn bytes_from_the_network_are_replayed_and_none_is_sent_twice() {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let (mut options, mut network) = (subject::bounded(None), Network::default());
    network.port = listener.local_addr().unwrap().port();
    options.network = Some(network);
    let text = "CON\nRCV T0\nSND T0\nRCV T1\nADD T1 T0\nSND T1\nOUT T1\nHLT";
    let mut session = Session::with(&Case::new("netbytes", text), &options);
    let go = |session: &mut Session, movement| {
        session.debugger.start(movement).unwrap();
        let mut events = std::iter::repeat_with(|| session.event()).take(1000);
        events.find(|event| !matches!(event, Event::Waiting)).expect("the wait ends")
    };
    go(&mut session, Movement::Step(1));
    assert_eq!(session.debugger.processes()[0].connections, [Peer::Outside]);
    let mut peer = listener.accept().unwrap().0;
    peer.write_all(&[20]).unwrap();

    // The second byte is not there yet, so the run waits until it is interrupted.
    session.debugger.start(Movement::Continue).unwrap();
    let mut echo = [0];
    peer.set_nonblocking(true).unwrap();
    while peer.read_exact(&mut echo).is_err() {
        assert!(matches!(session.event(), Event::Waiting));
    }
    session.debugger.interrupt();
    assert!(matches!(session.stop(), Reason::Interrupted));
    assert_eq!((session.place(), echo), (Some((4, 1)), [20]));

    peer.set_nonblocking(false).unwrap();
    peer.write_all(&[22]).unwrap();
    for _ in 0..2 {
        go(&mut session, Movement::Restart);
        assert!(matches!(go(&mut session, Movement::Continue), Event::Stopped(Reason::Ended)));
        assert_eq!([session.value("T0"), session.value("T1")], ["20", "42"]);
    }
    go(&mut session, Movement::Goto(2));
    let refusal = session.debugger.write(&Value::Register("T0".into()), &1.into()).unwrap_err();
    assert!(refusal.to_string().contains("crossed the network"), "{refusal}");
    let (output, mut rest) = (std::mem::take(&mut session.output), Vec::new());
    drop(session);
    peer.read_to_end(&mut rest).unwrap();
    assert_eq!((rest, output), (vec![42], vec![42]));
}
