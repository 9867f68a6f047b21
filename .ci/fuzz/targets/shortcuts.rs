//! Each shortcut, forced on a pair that the bytes choose, with the reference or the full listing as
//! the judge.

#![no_main]

mod choices;
#[path = "../../../tests/properties/forced.rs"]
mod forced;
#[allow(dead_code, reason = "the property tests use more of it")]
#[path = "../../../tests/properties/judge.rs"]
mod judge;
#[allow(dead_code, reason = "the property tests use more of it")]
#[path = "../../../tests/properties/near_misses.rs"]
mod near_misses;
#[allow(dead_code, unused_imports, reason = "the property tests use more of it")]
#[path = "../../../tests/properties/reference/mod.rs"]
mod reference;

use reference::generate::{Choices, Hazards, program_pair, term_pair};

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let choices = &mut choices::Bytes(data.iter());
    let threshold = 1 + choices.below(4);
    match choices.below(4) {
        0 => {
            let (left, right) = term_pair(choices);
            forced::by_reference(&left, &right, &[], threshold);
        }
        1 => {
            let (left, right, assume) = program_pair(choices, Hazards::Include);
            forced::by_reference(&left, &right, &assume, threshold);
        }
        _ => {
            let [left, right] = near_misses::pair(choices);
            forced::by_listing(&left, &right, threshold);
        }
    }
});
