//! Any bytes as the body of an `.ebc` file. The header is made true, so that they meet the
//! decoder and the verifier rather than the checksum.

#![no_main]

use ebc::Program;
use ebc_fuzz::{assert_agree, assert_printable, inspect};
use ebc_vm::bytecode::file;

libfuzzer_sys::fuzz_target!(|body: &[u8]| {
    match Program::load(&file::seal(body)) {
        Ok(program) => {
            let saved = program.save();
            assert_eq!(Program::load(&saved).unwrap().save(), saved);
            assert_agree(&[&program]);
            inspect(&program);
        }
        Err(error) => assert_printable(&error.to_string()),
    }
});
