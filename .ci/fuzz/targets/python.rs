//! Any bytes, as one or two Python files, through every command that reads them. Nothing may panic,
//! and no module may differ from itself with a statement added that does nothing.
//!
//! The first byte picks the command, and a line `---` parts the two files.

#![no_main]

mod command;

use std::process::ExitCode;

const ON_ONE: [&[&str]; 3] = [&["lower"], &["dist"], &["automaton", "--entry", "f"]];

const ON_TWO: [&[&str]; 6] = [
    &["check"],
    &["check", "--format", "json"],
    &["check", "--strict", "--entry", "f"],
    &["check", "--semantics", "bisim", "--certify"],
    &["check", "--semantics", "language"],
    &["prove", "--format", "human"],
];

fn run(words: &[&str], files: &[&[u8]]) -> ExitCode {
    command::run(&[words, &["--lang", "python"]].concat(), files)
}

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let Some((&choice, text)) = data.split_first() else { return };
    let (left, right) = match text.windows(5).position(|five| five == b"\n---\n") {
        Some(at) => (&text[..=at], &text[at + 5..]),
        None => (text, &b"pass"[..]),
    };
    let choice = usize::from(choice) % (ON_ONE.len() + ON_TWO.len() + 1);
    match (ON_ONE.get(choice), ON_TWO.get(choice.wrapping_sub(ON_ONE.len()))) {
        (Some(words), _) => _ = run(words, &[left]),
        (_, Some(words)) => _ = run(words, &[left, right]),
        _ => {
            let longer = [left, b"\n\npass\n"].concat();
            assert_ne!(run(&["check"], &[left, &longer]), ExitCode::from(1));
        }
    }
});
