//! Real sockets, with peers that behave.

use std::io::Write;
use std::net::{Ipv6Addr, Shutdown};

use ebc::{CompileOptions, Eof, Input, Network, RunOptions};

use super::{
    ECHO_SERVER, PATIENCE, PRINT_FROM_CLIENT, PRINT_FROM_SERVER, Port, Run, SEND_INPUT,
    SERVE_INPUT, compile_with, family, noise, offline,
};

#[test]
fn the_library_starts_with_the_network_off() {
    assert!(RunOptions::default().network.is_none());
    assert_eq!(Network::default().port, 20034);
    assert!(Run::start("WFC", "", &offline()).fault().message().starts_with("deadlock"));
}

#[test]
fn two_runs_talk_whichever_of_them_listens() {
    let bytes = noise(300_000);
    for (sender, printer) in [(SERVE_INPUT, PRINT_FROM_SERVER), (SEND_INPUT, PRINT_FROM_CLIENT)] {
        let port = Port::free();
        let printer = Run::start(printer, "", &port.options());
        assert_eq!(Run::start(sender, &*bytes, &port.options()).output(), b"");
        assert!(printer.output() == bytes);
    }
}

#[test]
fn ipv6_works_in_both_directions() {
    let Ok(port) = Port::at(Ipv6Addr::LOCALHOST.into()) else {
        return crate::skip::skipped("IPv6 (this machine has no such loopback address)");
    };
    let run = Run::start(&format!("IP6; {SERVE_INPUT}"), "served", &port.options());
    assert_eq!(port.connect().rest(), b"served");
    run.output();
    let port = Port::at(port.address.ip()).unwrap();
    let server = port.listen();
    let run = Run::start(&format!("IP6; {SEND_INPUT}"), "sent", &port.options());
    assert_eq!(server.accept().rest(), b"sent");
    run.output();
}

#[test]
fn the_echo_server_serves_plain_clients_at_once_and_byte_by_byte() {
    let port = Port::free();
    let options = port.options();
    let run = Run::start(ECHO_SERVER, "", &options);
    let mut clients: Vec<_> = (0..20).map(|_| port.connect()).collect();
    for byte in 0..=255 {
        clients[usize::from(byte) * 7 % 20].echoes(&[byte]);
    }
    for mut client in clients {
        client.send(b"after a half-close");
        client.0.shutdown(Shutdown::Write).unwrap();
        assert_eq!(client.rest(), b"after a half-close");
    }
    run.stop(&options);
}

#[test]
fn a_peer_that_has_finished_sending_can_still_be_answered() {
    let mut options = CompileOptions::default();
    options.eof = Some(Eof::MinusOne);
    let (program, port) = (compile_with("WFC; RCV T0; SND T0; HLT", &options), Port::free());
    let run = Run::of(program, Input::empty(), &port.options());
    let client = port.connect();
    client.0.shutdown(Shutdown::Write).unwrap();
    assert_eq!(client.rest(), [255]);
    run.output();
}

#[test]
fn clients_queue_while_the_server_is_busy() {
    let port = Port::free();
    let run = Run::start("WFC; RCV T0; OUT T0; END; WFC; RCV T0; OUT T0; HLT", "", &port.options());
    let mut first = port.connect();
    port.connect().send(b"2");
    first.send(b"1");
    assert_eq!(run.output(), b"12");
}

#[test]
fn con_retries_until_a_server_comes_and_the_wait_is_told_once() {
    let port = Port::free();
    let (options, notices) = port.options_with_notices();
    let run = Run::start(SEND_INPUT, "late", &options);
    let expected = format!("waiting to connect to {} (test.nb:1:1)", port.address);
    assert_eq!(notices.recv_timeout(PATIENCE), Ok(expected));
    assert_eq!(port.listen().accept().rest(), b"late");
    run.output();
    assert_eq!(notices.try_iter().count(), 0);
}

#[test]
fn sent_bytes_leave_while_the_sender_computes_or_reads() {
    for then in ["spin: JMP spin", "INP T0"] {
        let port = Port::free();
        let (server, options) = (port.listen(), port.options());
        let (run, _keyboard) = Run::typed_to(&format!("CON; SND A0; {then}"), &options);
        let mut peer = server.accept();
        peer.receives(&[127]);
        run.stop(&options);
    }
}

#[test]
fn a_busy_process_keeps_nobody_off_the_network() {
    let port = Port::free();
    let options = port.options();
    let text = family("spin: JMP spin", "WFC; more: RCV T1; SND T1; JMP more");
    let run = Run::start(&text, "", &options);
    let mut client = port.connect();
    client.echoes(b"one");
    client.echoes(b"two");
    run.stop(&options);
}

#[test]
fn a_partner_inside_the_run_comes_first() {
    let port = Port::free();
    let server = port.listen();
    for (root, child) in [("WFC", "CON"), ("CON", "WFC")] {
        let text = family(&format!("{root}; RCV T1; OUT T1"), &format!("{child}; SND F0"));
        assert_eq!(Run::start(&text, "", &port.options()).output(), [1]);
    }
    assert!(!server.has_client());
}

#[test]
fn two_runs_can_exchange_roles() {
    let port = Port::free();
    let first = Run::start("WFC; SND A3; END; CON; RCV T0; OUT T0; HLT", "", &port.options());
    let text = "CON; RCV T0; OUT T0; END; WFC; SND A0; HLT";
    assert_eq!(Run::start(text, "", &port.options()).output(), [1]);
    assert_eq!(first.output(), [127]);
}

/// Other systems have only one loopback address.
#[cfg(target_os = "linux")]
#[test]
fn the_listening_address_and_the_address_registers_are_obeyed() {
    let port = Port::at([127, 2, 3, 4].into()).unwrap();
    let mut options = port.options();
    options.network.as_mut().unwrap().listen = Some(port.address.ip());
    let server = Run::start(SERVE_INPUT, "found", &options);
    let text = format!("MVI A1 2; MVI A2 3; MVI A3 4; {PRINT_FROM_SERVER}");
    assert_eq!(Run::start(&text, "", &port.options()).output(), b"found");
    server.output();
}

#[test]
fn the_chat_carries_both_directions_at_once() {
    let port = Port::free();
    let side = |text| Run::typed_to(text, &port.options());
    let (guest, mut guest_keys) = side(include_str!("../../../samples/netbytes/chat-guest.nb"));
    let (host, mut host_keys) = side(include_str!("../../../samples/netbytes/chat-host.nb"));
    for line in [b"hello\n", b"again\n"] {
        guest_keys.write_all(line).unwrap();
        host.prints(line);
    }
    host_keys.write_all(b"bye\n").unwrap();
    guest.prints(b"bye\n");
    drop((host_keys, guest_keys));
    assert_eq!([host.output(), guest.output()], [b""; 2]);
}

/// A root whose F0 is 0 takes the first branch, which never forks.
fn serves_its_input_without_forking(text: &str) {
    let port = Port::free();
    let mut options = port.options();
    options.max_processes = 1;
    let run = Run::start(text, "to whoever connects", &options);
    assert_eq!(port.connect().rest(), b"to whoever connects");
    assert_eq!(run.output(), b"");
}

#[test]
fn a_cat_that_forks_only_in_a_child_never_forks() {
    serves_its_input_without_forking(&format!(
        "CMP T0 F0; JPN child; {SERVE_INPUT}; child: FRK F0; CON; print: RCV T2; OUT T2; JMP print"
    ));
}

#[test]
#[ignore = "needs the language's definition, which is not part of the project"]
fn the_published_fork_cat_runs_as_printed() {
    let path = "../shared/seeds/003_767f47994eaec230.txt";
    let definition = std::fs::read_to_string(path).unwrap();
    // The listing is the last paragraph.
    let (_, listing) = definition.trim_end().rsplit_once("\n\n").unwrap();
    assert!(listing.contains("FRK"));
    serves_its_input_without_forking(listing);
}

#[test]
fn bytes_after_an_urgent_one_still_arrive() {
    let port = Port::free();
    let server = port.listen();
    // It reads from the peer only once it has input, so that all three pieces are waiting.
    let (run, mut keys) =
        Run::typed_to("CON; INP T0; more: RCV T0; OUT T0; JMP more", &port.options());
    let mut peer = server.accept();
    peer.send(b"before");
    socket2::SockRef::from(&peer.0).send_out_of_band(b"!").unwrap();
    peer.send(b"after");
    keys.write_all(b"go").unwrap();
    run.prints(b"beforeafter");
    drop(peer);
    run.output();
}
