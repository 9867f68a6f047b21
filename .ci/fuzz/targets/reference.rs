//! Pairs of programs that the bytes choose, with the naive reference as the judge of every verdict
//! and every witness.

#![no_main]

#[allow(dead_code, reason = "the property tests use more of it")]
#[path = "../../../tests/properties/judge.rs"]
mod judge;
#[allow(dead_code, unused_imports, reason = "the property tests use more of it")]
#[path = "../../../tests/properties/reference/mod.rs"]
mod reference;

use reference::generate::{Choices, Hazards, program_pair, term_pair};

/// Once the bytes run out every choice is 0, on which generation ends.
struct Bytes<'a>(std::slice::Iter<'a, u8>);

impl Choices for Bytes<'_> {
    fn below(&mut self, bound: usize) -> usize {
        self.0.next().map_or(0, |&byte| usize::from(byte) % bound)
    }
}

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let choices = &mut Bytes(data.iter());
    if choices.one_in(2) {
        let (left, right) = term_pair(choices);
        judge::judge(&left, &right, &[]);
    } else {
        let (left, right, assume) = program_pair(choices, Hazards::Include);
        judge::judge(&left, &right, &assume);
    }
});
