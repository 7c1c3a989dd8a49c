//! Real sockets, with peers that reset, close early, never read or never come.

use std::io::Write;
use std::thread;
use std::time::Duration;

use ebc::{Limit, RunError};
use socket2::SockRef;

use super::{
    PATIENCE, PRINT_FROM_CLIENT, PRINT_FROM_SERVER, Peer, Port, Run, SEND_INPUT, family, noise,
};

const FLOOD: &str = "CON; more: SND T0; JMP more";

#[test]
fn a_reset_ends_a_receiver_as_a_close_does() {
    let port = Port::free();
    let server = port.listen();
    let run = Run::start(PRINT_FROM_SERVER, "", &port.options());
    let mut peer = server.accept();
    peer.send(b"before");
    run.prints(b"before");
    peer.reset();
    assert_eq!(run.output(), b"");
}

#[test]
fn a_reset_or_an_early_close_ends_a_sender() {
    for leave in [Peer::reset, drop] {
        let port = Port::free();
        let server = port.listen();
        let run = Run::start(FLOOD, "", &port.options());
        let mut peer = server.accept();
        peer.receives(&[0]);
        leave(peer);
        run.output();
    }
}

#[test]
fn a_peer_that_leaves_at_once_has_still_connected() {
    for leave in [Peer::reset, drop] {
        let port = Port::free();
        let server = port.listen();
        let run = Run::start("CON; OUT A3; RCV T0; OUT A3", "", &port.options());
        leave(server.accept());
        assert_eq!(run.output(), [1]);
    }
}

#[test]
fn bytes_and_a_close_that_arrive_together_are_both_seen() {
    let port = Port::free();
    let server = port.listen();
    let text = "CON; RCV T0; OUT T0; INP T0; more: RCV T0; OUT T0; JMP more";
    let (run, mut keyboard) = Run::typed_to(text, &port.options());
    let mut peer = server.accept();
    peer.send(b"a");
    run.prints(b"a");
    peer.send(b"bc");
    drop(peer);
    keyboard.write_all(b"k").unwrap();
    assert_eq!(run.output(), b"bc");
}

#[test]
fn the_timeout_holds_when_a_peer_never_comes_sends_or_reads() {
    for (text, has_server) in [("WFC", false), ("CON", false), ("CON; RCV T0", true), (FLOOD, true)]
    {
        let port = Port::free();
        let _server = has_server.then(|| port.listen());
        let mut options = port.options();
        options.timeout = Some(Duration::from_millis(200));
        let error = Run::start(text, "", &options).error();
        assert!(matches!(error, RunError::Limit(Limit::Time)), "{text}: {error}");
    }
}

#[test]
fn a_sender_waits_for_a_peer_that_does_not_read_and_loses_nothing() {
    let (port, bytes) = (Port::free(), noise(6 << 20));
    let server = port.listen();
    SockRef::from(&server.0).set_recv_buffer_size(64 << 10).unwrap();
    let (mut options, notices) = port.options_with_notices();
    options.max_memory = 256 << 10;
    let run = Run::start(SEND_INPUT, &*bytes, &options);
    let peer = server.accept();
    let expected = format!("waiting for {} to read what was sent (test.nb:3:1)", port.address);
    assert_eq!(notices.recv_timeout(PATIENCE), Ok(expected));
    assert!(peer.rest() == bytes);
    run.output();
}

/// Dropping a socket that still receives would reset it, and discard what it had not delivered.
#[test]
fn nothing_sent_is_lost_to_a_slow_peer_that_keeps_talking() {
    let send = "CON; MVI T3 4; more: SND T1; ADD T1 A3; CMP T0 T1; JPN more; ADD T2 A3; \
                CMP T0 T2; JPN more; SUB T3 A3; CMP T0 T3; JPN more; OUT A3";
    let expected: Vec<u8> = (0..=255).cycle().take(4 << 16).collect();
    for (ending, succeeds) in [("END; HLT", true), ("HLT", true), ("DIV T0 T0", false)] {
        let port = Port::free();
        let server = port.listen();
        SockRef::from(&server.0).set_recv_buffer_size(32 << 10).unwrap();
        let run = Run::start(&format!("{send}; {ending}"), "", &port.options());
        let mut peer = server.accept();
        peer.send(b"never read");
        run.prints(&[1]);
        thread::sleep(Duration::from_millis(50));
        peer.send(b"nor this");
        assert!(peer.rest() == expected, "{ending}");
        assert_eq!(run.finish().1.is_ok(), succeeds);
    }
}

#[test]
fn a_run_ends_although_its_peer_stays() {
    let port = Port::free();
    let server = port.listen();
    let run = Run::start(SEND_INPUT, "all", &port.options());
    let peer = server.accept();
    run.output();
    assert_eq!(peer.rest(), b"all");
}

#[test]
fn a_taken_port_is_an_error_only_once_no_other_process_can_go_on() {
    let port = Port::free();
    let _server = port.listen();
    let (options, notices) = port.options_with_notices();
    let (run, mut keyboard) = Run::typed_to(&family("WFC", "INP T1; OUT T1"), &options);
    let taken = format!("port {} is taken at 127.0.0.1", port.address.port());
    assert!(notices.recv_timeout(PATIENCE).unwrap().contains(&taken));
    keyboard.write_all(b"k").unwrap();
    run.prints(b"k");
    let fault = run.fault();
    assert_eq!((fault.message(), fault.position().unwrap().line), (&*taken, 7));
    assert!(fault.to_string().contains("--port"));
}

#[test]
fn a_port_that_comes_free_is_used() {
    let port = Port::free();
    let server = port.listen();
    let text = family(PRINT_FROM_CLIENT, "OUT A3; INP T1");
    let (run, keyboard) = Run::typed_to(&text, &port.options());
    run.prints(&[1]);
    drop(server);
    port.connect().send(b"in");
    run.prints(b"in");
    drop(keyboard);
    run.output();
}

#[test]
fn a_deadlock_is_found_with_the_network_on() {
    let port = Port::free();
    let text = "CMP T0 F0; JPN child; WFC; FRK A3; WFC; RCV T0; child: CON; RCV T0";
    let run = Run::start(text, "", &port.options());
    let _idle = port.connect();
    let report = run.fault().to_string();
    assert!(report.contains("deadlock") && !report.contains("network is off"), "{report}");
}
