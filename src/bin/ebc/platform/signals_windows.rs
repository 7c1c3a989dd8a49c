//! Ctrl-C on Windows. `signals.rs` describes each function.

use std::io;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::sync::{Arc, LazyLock};
use std::time::Duration;

use signal_hook::consts::SIGINT;

use crate::status::Status;

static EXITS_AT_ONCE: LazyLock<Arc<AtomicBool>> = LazyLock::new(|| Arc::new(true.into()));

pub fn catch() -> io::Result<()> {
    let (status, armed) = (Status::Interrupted as i32, Arc::clone(&EXITS_AT_ONCE));
    signal_hook::flag::register_conditional_shutdown(SIGINT, status, armed).map(drop)
}

pub fn exit_at_once(exit: bool) -> bool {
    EXITS_AT_ONCE.swap(exit, SeqCst)
}

pub fn listen() -> io::Result<impl FnMut() + Send> {
    let pressed = Arc::new(AtomicBool::new(false));
    signal_hook::flag::register(SIGINT, Arc::clone(&pressed))?;
    Ok(move || {
        while !pressed.swap(false, SeqCst) {
            std::thread::sleep(Duration::from_millis(50));
        }
    })
}

pub fn is_terminating() -> bool {
    false
}

pub fn was_typed() -> bool {
    false
}

pub fn exit(status: u8) -> ! {
    std::process::exit(status.into())
}
