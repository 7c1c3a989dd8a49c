//! All of the command that differs from one operating system to another.

pub mod memory;
#[cfg_attr(windows, path = "signals_windows.rs")]
pub mod signals;
#[cfg_attr(windows, path = "terminal_windows.rs")]
pub mod terminal;

pub use system::{
    ThreadHandle, descriptor_named, duplicate, is_in_foreground, is_pipe, open_device,
    send_stdout_to_stderr, text_writer,
};

#[cfg(unix)]
mod system {
    use std::fs::File;
    use std::io::{self, Write};
    use std::os::fd::{AsFd, FromRawFd, RawFd};
    use std::path::Path;

    /// A second handle on a standard stream, without the standard library's buffer and lock.
    pub fn duplicate(stream: impl AsFd) -> io::Result<File> {
        stream.as_fd().try_clone_to_owned().map(File::from)
    }

    /// As [`duplicate`], for UTF-8 text that a terminal must show as such.
    pub fn text_writer(stream: impl AsFd) -> io::Result<Box<dyn Write + Send>> {
        Ok(Box::new(duplicate(stream)?))
    }

    /// If `path` names an open descriptor, as `/dev/fd/3` does, a handle that writes through it.
    pub fn descriptor_named(path: &Path) -> Option<io::Result<File>> {
        let number: RawFd = path.file_name()?.to_str()?.parse().ok()?;
        let folder = path.parent()?.canonicalize().ok()?;
        let is_folder = |name: &&str| Path::new(name).canonicalize().is_ok_and(|it| it == folder);
        if !["/dev/fd", "/proc/self/fd", "/proc/thread-self/fd"].iter().any(is_folder) {
            // Another process's descriptor cannot be shared, but what it holds can be kept.
            let is_foreign = folder.starts_with("/proc") && folder.ends_with("fd");
            return is_foreign.then(|| File::options().append(true).open(path));
        }
        // SAFETY: neither request takes a pointer, and the copy is a new descriptor with no owner.
        Some(unsafe {
            match libc::fcntl(number, libc::F_GETFL) & libc::O_ACCMODE {
                libc::O_RDONLY => Err(io::Error::other("it is open only for reading")),
                _ => match libc::fcntl(number, libc::F_DUPFD_CLOEXEC, 0) {
                    -1 => Err(io::Error::last_os_error()),
                    copy => Ok(File::from_raw_fd(copy)),
                },
            }
        })
    }

    /// Makes standard output lead where standard error does, and gives whether it could.
    pub fn send_stdout_to_stderr() -> bool {
        // SAFETY: the call takes no pointer, and both descriptors stay open.
        unsafe { libc::dup2(libc::STDERR_FILENO, libc::STDOUT_FILENO) != -1 }
    }

    /// Whether another process reads what is written to `file`.
    pub fn is_pipe(file: &File) -> bool {
        use std::os::unix::fs::FileTypeExt;
        file.metadata().is_ok_and(|it| it.file_type().is_fifo() || it.file_type().is_socket())
    }

    /// False while the terminal on standard error belongs to another job.
    pub fn is_in_foreground() -> bool {
        owns_terminal(libc::STDERR_FILENO)
    }

    /// False while the terminal on this descriptor belongs to another job.
    pub fn owns_terminal(descriptor: RawFd) -> bool {
        // SAFETY: neither call takes a pointer or changes anything.
        unsafe {
            let owner = libc::tcgetpgrp(descriptor);
            owner <= 0 || owner == libc::getpgrp()
        }
    }

    /// Opens a device or a pipe for writing. A pipe with no reader yet gives `WouldBlock`, as does a
    /// write that would wait.
    pub fn open_device(path: &Path) -> io::Result<File> {
        use std::os::unix::fs::{FileTypeExt, OpenOptionsExt};
        let is_fifo = path.metadata()?.file_type().is_fifo();
        let flags = if is_fifo { libc::O_NONBLOCK } else { 0 };
        File::options().write(true).custom_flags(flags).open(path).map_err(|error| {
            let lacks_reader = is_fifo && error.raw_os_error() == Some(libc::ENXIO);
            if lacks_reader { io::ErrorKind::WouldBlock.into() } else { error }
        })
    }

    /// The main thread, as the system knows it.
    #[derive(Clone, Copy)]
    pub struct ThreadHandle(usize);

    impl ThreadHandle {
        /// Must be called on the main thread.
        pub fn current() -> Self {
            // SAFETY: `pthread_self` has no preconditions.
            Self(unsafe { libc::pthread_self() } as usize)
        }

        /// Makes a system call in which the thread is blocked return. Gives whether it could.
        pub fn interrupt_system_call(self) -> bool {
            extern "C" fn ignore(_: libc::c_int) {}
            // `signal-hook` asks for calls to be restarted, which is the opposite of the aim.
            // SAFETY: all zeros are a `sigaction` with no flags, the handler does nothing, and
            // the main thread lives as long as the process.
            unsafe {
                let mut action: libc::sigaction = std::mem::zeroed();
                action.sa_sigaction = ignore as *const () as libc::sighandler_t;
                libc::sigaction(libc::SIGURG, &action, std::ptr::null_mut()) == 0
                    && libc::pthread_kill(self.0 as libc::pthread_t, libc::SIGURG) == 0
            }
        }
    }
}

#[cfg(windows)]
mod system {
    use std::fs::File;
    use std::io::{self, IsTerminal, Write};
    use std::os::windows::io::AsHandle;

    pub fn duplicate(stream: impl AsHandle) -> io::Result<File> {
        stream.as_handle().try_clone_to_owned().map(File::from)
    }

    /// A console reads raw bytes in its own code page. The standard library's streams give it
    /// UTF-16 instead, so text goes through them.
    pub fn text_writer(
        stream: impl AsHandle + IsTerminal + Write + Send + 'static,
    ) -> io::Result<Box<dyn Write + Send>> {
        Ok(if stream.is_terminal() {
            Box::new(Unbuffered(stream))
        } else {
            Box::new(duplicate(stream)?)
        })
    }

    struct Unbuffered<W>(W);

    impl<W: Write> Write for Unbuffered<W> {
        fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
            let written = self.0.write(bytes)?;
            self.0.flush().map(|()| written)
        }

        fn flush(&mut self) -> io::Result<()> {
            Ok(())
        }
    }

    pub fn descriptor_named(_: &std::path::Path) -> Option<io::Result<File>> {
        None
    }

    pub fn is_pipe(file: &File) -> bool {
        winapi_util::file::typ(file).is_ok_and(|it| it.is_pipe())
    }

    pub fn is_in_foreground() -> bool {
        true
    }

    pub fn send_stdout_to_stderr() -> bool {
        false
    }

    pub fn open_device(path: &std::path::Path) -> io::Result<File> {
        File::options().write(true).open(path)
    }

    #[derive(Clone, Copy)]
    pub struct ThreadHandle;

    impl ThreadHandle {
        pub fn current() -> Self {
            Self
        }

        /// There are no signals to do it with, so the watchdog ends the process instead.
        pub fn interrupt_system_call(self) -> bool {
            false
        }
    }
}
