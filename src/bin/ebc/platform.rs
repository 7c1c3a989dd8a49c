//! All of the command that differs from one operating system to another.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, LazyLock};

use ebc::RunError;
use signal_hook::consts::SIGINT;

use crate::failure::{Failure, Status};

pub use system::{
    ThreadHandle, descriptor_named, duplicate, is_in_foreground, is_pipe, listen_for_ctrl_c,
};

static EXIT_ON_CTRL_C: LazyLock<Arc<AtomicBool>> = LazyLock::new(|| Arc::new(true.into()));

/// Makes Ctrl-C end the process with its own status, and a limit on file size a failed write.
pub fn catch_signals() -> Result<(), Failure> {
    let (status, armed) = (Status::Interrupted as i32, Arc::clone(&EXIT_ON_CTRL_C));
    signal_hook::flag::register_conditional_shutdown(SIGINT, status, armed)
        .map_err(RunError::System)?;
    #[cfg(unix)]
    signal_hook::flag::register(signal_hook::consts::SIGXFSZ, Arc::default())
        .map_err(RunError::System)?;
    Ok(())
}

/// Sets whether Ctrl-C ends the process at once, and gives the earlier setting.
pub fn exit_on_ctrl_c(exit: bool) -> bool {
    EXIT_ON_CTRL_C.swap(exit, Ordering::SeqCst)
}

/// Hands the system the memory that has been freed, where the allocator would keep it.
pub fn release_free_memory() {
    // SAFETY: `malloc_trim` has no preconditions, and touches no memory that is in use.
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    unsafe {
        libc::malloc_trim(0)
    };
}

/// Has the next stretch of the heap backed by huge pages, where the system offers them. One fault
/// then does the work of 512.
pub fn prefer_huge_pages() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    {
        const HUGE_PAGE: usize = 2 << 20;
        const STRETCH: usize = 12 * HUGE_PAGE;
        // SAFETY: the advice covers only the block that `malloc` gave, and changes no contents.
        unsafe {
            // The block must come from the heap, and stay there once it is given back.
            libc::mallopt(libc::M_MMAP_THRESHOLD, (STRETCH + HUGE_PAGE) as libc::c_int);
            libc::mallopt(libc::M_TRIM_THRESHOLD, (2 * STRETCH) as libc::c_int);
            // The thread that makes machine code shares it.
            libc::mallopt(libc::M_ARENA_MAX, 1);
            let block = libc::malloc(STRETCH);
            if !block.is_null() {
                let gap = block.addr().wrapping_neg() % HUGE_PAGE;
                libc::madvise(block.byte_add(gap), STRETCH - HUGE_PAGE, libc::MADV_HUGEPAGE);
                // The gap is kept, untouched, so that the next allocation starts a huge page.
                libc::realloc(block, gap.max(1));
            }
        }
    }
}

#[cfg(unix)]
mod system {
    use std::fs::File;
    use std::io;
    use std::os::fd::{AsFd, FromRawFd, RawFd};
    use std::path::Path;

    /// A second handle on a standard stream, without the standard library's buffer and lock.
    pub fn duplicate(stream: impl AsFd) -> io::Result<File> {
        stream.as_fd().try_clone_to_owned().map(File::from)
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

    /// Whether another process reads what is written to `file`.
    pub fn is_pipe(file: &File) -> bool {
        use std::os::unix::fs::FileTypeExt;
        file.metadata().is_ok_and(|it| it.file_type().is_fifo() || it.file_type().is_socket())
    }

    /// False while the terminal on standard error belongs to another job.
    pub fn is_in_foreground() -> bool {
        // SAFETY: neither call takes a pointer or changes anything.
        let (owner, own) = unsafe { (libc::tcgetpgrp(libc::STDERR_FILENO), libc::getpgrp()) };
        owner <= 0 || owner == own
    }

    /// Gives a function that returns once Ctrl-C has been pressed, at any time from now on.
    pub fn listen_for_ctrl_c() -> io::Result<impl FnOnce() + Send> {
        let mut signals = signal_hook::iterator::Signals::new([super::SIGINT])?;
        Ok(move || _ = signals.forever().next())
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
    use std::io;
    use std::os::windows::io::AsHandle;
    use std::sync::Arc;
    use std::sync::atomic::{AtomicBool, Ordering};
    use std::time::Duration;

    pub fn duplicate(stream: impl AsHandle) -> io::Result<File> {
        stream.as_handle().try_clone_to_owned().map(File::from)
    }

    pub fn descriptor_named(_: &std::path::Path) -> Option<io::Result<File>> {
        None
    }

    pub fn is_pipe(file: &File) -> bool {
        !file.metadata().is_ok_and(|it| it.is_file())
    }

    pub fn is_in_foreground() -> bool {
        true
    }

    pub fn listen_for_ctrl_c() -> io::Result<impl FnOnce() + Send> {
        let pressed = Arc::new(AtomicBool::new(false));
        signal_hook::flag::register(super::SIGINT, Arc::clone(&pressed))?;
        Ok(move || {
            while !pressed.load(Ordering::SeqCst) {
                std::thread::sleep(Duration::from_millis(50));
            }
        })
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
