//! Any bytes, as a pair in rust-gkat's format. Nothing may panic, and bisimilar programs must have
//! the same language.

#![no_main]

mod command;

use std::process::ExitCode;

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let check = |semantics| {
        command::run(&["check", "--from", "rust-gkat", "--semantics", semantics], &[data])
    };
    let bisim = check("bisim");
    if bisim != ExitCode::from(2) {
        let language = check("language");
        assert!(bisim != ExitCode::SUCCESS || language != ExitCode::from(1));
    }
});
