//! Pairs with unknown numbers that the bytes choose, judged by the reference at particular values.

#![no_main]

mod choices;
#[allow(dead_code, reason = "the property tests use more of it")]
#[path = "../../../tests/properties/judge.rs"]
mod judge;
#[allow(dead_code, unused_imports, reason = "the property tests use more of it")]
#[path = "../../../tests/properties/reference/mod.rs"]
mod reference;
#[path = "../../../tests/properties/unknown_pairs.rs"]
mod unknown_pairs;

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    unknown_pairs::Twins::new(&mut choices::Bytes(data.iter())).judge();
});
