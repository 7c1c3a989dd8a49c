//! What JavaScript calls. A message lies in one buffer: its JSON, and then its bytes.

use std::cell::RefCell;
use std::time::Duration;

use crate::Engine;

#[link(wasm_import_module = "host")]
unsafe extern "C" {
    /// `performance.now()`.
    safe fn milliseconds() -> f64;
}

thread_local! {
    static ENGINE: RefCell<Engine> = const { RefCell::new(Engine::new(now)) };
    static BUFFER: RefCell<Vec<u8>> = const { RefCell::new(Vec::new()) };
}

fn now() -> Duration {
    Duration::try_from_secs_f64(milliseconds() / 1000.0).unwrap_or_default()
}

/// Makes the buffer this long, for a request.
#[unsafe(no_mangle)]
extern "C" fn ebc_reserve(length: usize) {
    BUFFER.set(vec![0; length]);
}

#[unsafe(no_mangle)]
extern "C" fn ebc_address() -> *mut u8 {
    BUFFER.with_borrow_mut(Vec::as_mut_ptr)
}

#[unsafe(no_mangle)]
extern "C" fn ebc_length() -> usize {
    BUFFER.with_borrow(Vec::len)
}

/// Replaces the request in the buffer with its reply. Takes and gives the length of the JSON.
#[unsafe(no_mangle)]
extern "C" fn ebc_answer(json_length: usize) -> usize {
    let mut request = BUFFER.take();
    let bytes = request.split_off(json_length);
    let (json, bytes) = ENGINE.with_borrow_mut(|engine| engine.answer(&request, bytes));
    BUFFER.set([&json[..], &bytes].concat());
    json.len()
}
