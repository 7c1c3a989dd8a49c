//! What differs in sockets from one operating system to another.

use std::io;
use std::net::{Ipv6Addr, SocketAddr};

use mio::net::{TcpListener, TcpStream};
use socket2::{Domain, Socket, Type};

/// How many clients may queue at a listener.
const BACKLOG: i32 = 1024;

/// Listens at `address`. `::` takes IPv4 clients too, which is the default only on some systems.
pub(super) fn listen(address: SocketAddr) -> io::Result<TcpListener> {
    if address.ip() != Ipv6Addr::UNSPECIFIED {
        return TcpListener::bind(address);
    }
    let socket = Socket::new(Domain::IPV6, Type::STREAM, None)?;
    // A system that has no dual-stack sockets can still listen for IPv6.
    let _ = socket.set_only_v6(false);
    // On Windows this option would let another program take the port over.
    socket.set_reuse_address(cfg!(unix))?;
    socket.set_nonblocking(true)?;
    socket.bind(&address.into())?;
    socket.listen(BACKLOG)?;
    Ok(TcpListener::from_std(socket.into()))
}

/// Whether the peer's system has every byte of a stream that is shut for writing, where this
/// system can tell.
#[cfg(target_os = "linux")]
pub(super) fn is_acknowledged(stream: &TcpStream) -> Option<bool> {
    use std::os::fd::AsRawFd;

    let mut outstanding: libc::c_int = 0;
    // SAFETY: the descriptor is open while `stream` is borrowed, and the request writes one int.
    let status = unsafe { libc::ioctl(stream.as_raw_fd(), libc::TIOCOUTQ, &raw mut outstanding) };
    // The end of the stream counts as a byte, and the peer may be slow to acknowledge that alone.
    (status == 0).then_some(outstanding <= 1)
}

#[cfg(not(target_os = "linux"))]
pub(super) fn is_acknowledged(_stream: &TcpStream) -> Option<bool> {
    None
}
