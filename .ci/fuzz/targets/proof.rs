//! Any bytes, as a proof. Nothing may panic, and each step that the kernel accepts must be true.

#![no_main]

#[allow(dead_code, reason = "the property tests use more of it")]
#[path = "../../../tests/properties/audit.rs"]
mod audit;
mod command;
#[allow(dead_code, unused_imports, reason = "the property tests use more of it")]
#[path = "../../../tests/properties/reference/mod.rs"]
mod reference;

use std::process::ExitCode;

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let is_read = [0, 1].map(ExitCode::from).contains(&command::run(&["verify"], &[data]));
    // The reference's reader knows neither other encodings nor other ends of lines.
    if let Ok(text) = str::from_utf8(data)
        && is_read
        && text.is_ascii()
        && !text.contains('\r')
    {
        audit::audit(text);
    }
});
