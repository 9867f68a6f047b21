//! Any bytes, as one or two `.flip` files, through every command that reads programs. Nothing may
//! panic, and no program may differ from itself.
//!
//! The first byte picks the command, and `@@` parts the two files.

#![no_main]

mod command;

use std::process::ExitCode;

const ON_ONE: [&[&str]; 9] = [
    &["lower"],
    &["lower", "--format", "latex"],
    &["dist"],
    &["dist", "--given", "a && t < 5", "--format", "json"],
    &["equations", "--minimize"],
    &["automaton", "--entry", "f"],
    &["automaton", "--format", "svg", "--max-arrows", "60"],
    &["automaton", "--format", "mermaid", "--minimize"],
    &["automaton", "--format", "json"],
];

const ON_TWO: [&[&str]; 7] = [
    &["check"],
    &["check", "--format", "json"],
    &["check", "--semantics", "trace", "--assume", "a || b"],
    &["check", "--semantics", "language"],
    &["check", "--set", "n=3"],
    &["distance"],
    &["dist"],
];

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let Some((&choice, text)) = data.split_first() else { return };
    let (left, right) = match text.windows(2).position(|pair| pair == b"@@") {
        Some(at) => (&text[..at], &text[at + 2..]),
        None => (text, &b"skip"[..]),
    };
    let choice = usize::from(choice) % (ON_ONE.len() + ON_TWO.len() + 1);
    match (ON_ONE.get(choice), ON_TWO.get(choice.wrapping_sub(ON_ONE.len()))) {
        (Some(words), _) => _ = command::run(words, &[left]),
        (_, Some(words)) => _ = command::run(words, &[left, right]),
        _ => assert_ne!(command::run(&["check"], &[left, left]), ExitCode::from(1)),
    }
});
