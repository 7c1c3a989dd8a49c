//! What differs from one processor or operating system to another. Vector searches are apart,
//! in `machine::scan`.

use mio::net::TcpStream;

/// Whether a read that does not fill its buffer has emptied the socket, so that more bytes are
/// sure to bring another event. Elsewhere only a read that would block shows that.
pub(crate) const SHORT_READ_DRAINS: bool = cfg!(target_os = "linux");

/// Whether the peer's system has every byte of a stream that is shut for writing, where this
/// system can tell.
#[cfg(target_os = "linux")]
pub(crate) fn is_acknowledged(stream: &TcpStream) -> Option<bool> {
    use std::os::fd::AsRawFd;

    let mut outstanding: libc::c_int = 0;
    // SAFETY: the descriptor is open while `stream` is borrowed, and the request writes one int.
    let status = unsafe { libc::ioctl(stream.as_raw_fd(), libc::TIOCOUTQ, &raw mut outstanding) };
    // The end of the stream counts as a byte, and the peer may be slow to acknowledge that alone.
    (status == 0).then_some(outstanding <= 1)
}

#[cfg(not(target_os = "linux"))]
pub(crate) fn is_acknowledged(_stream: &TcpStream) -> Option<bool> {
    None
}

/// The current stack address. Where it can, it reads it without making a frame, which would keep
/// the caller from ending in a jump.
#[inline(always)]
pub(crate) fn stack_pointer() -> usize {
    #[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
    {
        let address: usize;
        // SAFETY: the instruction copies one register to another and touches nothing else.
        unsafe {
            #[cfg(target_arch = "x86_64")]
            std::arch::asm!("mov {}, rsp", out(reg) address, options(nomem, nostack, preserves_flags));
            #[cfg(target_arch = "aarch64")]
            std::arch::asm!("mov {}, sp", out(reg) address, options(nomem, nostack, preserves_flags));
        }
        address
    }
    #[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64")))]
    {
        #[inline(never)]
        fn address_of_a_local() -> usize {
            let local = 0u8;
            std::hint::black_box(&raw const local).addr()
        }
        address_of_a_local()
    }
}
