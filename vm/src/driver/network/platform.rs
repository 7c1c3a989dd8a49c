//! What differs in sockets from one operating system to another.

use mio::net::TcpStream;

/// Whether a read that does not fill its buffer has emptied the socket, so that more bytes are
/// sure to bring another event. Elsewhere only a read that would block shows that.
pub(super) const SHORT_READ_DRAINS: bool = cfg!(target_os = "linux");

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
