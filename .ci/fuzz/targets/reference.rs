//! Pairs of programs that the bytes choose, with the naive reference as the judge of every verdict
//! and every witness.

#![no_main]

mod choices;
#[allow(dead_code, reason = "the property tests use more of it")]
#[path = "../../../tests/properties/judge.rs"]
mod judge;
#[allow(dead_code, unused_imports, reason = "the property tests use more of it")]
#[path = "../../../tests/properties/reference/mod.rs"]
mod reference;

use reference::generate::{Choices, Hazards, program_pair, term_pair};

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let choices = &mut choices::Bytes(data.iter());
    if choices.one_in(2) {
        let (left, right) = term_pair(choices);
        judge::judge(&left, &right, &[]);
    } else {
        let (left, right, assume) = program_pair(choices, Hazards::Include);
        judge::judge(&left, &right, &assume);
    }
});
