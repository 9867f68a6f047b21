//! Holds the kernel's answer on one proof against the reference.
//!
//! A fuzz target includes this file too, so it needs only a sibling module named `reference`.

use probgkat::{__verify as verify, Options};
use serde_json::Value as Json;

use super::reference::derivation::Derivation;

pub struct Audit {
    pub is_valid: bool,
    /// The label of the step that the kernel refuses, and what it says of it.
    pub wrong_step: Option<(String, String)>,
    /// The rule of each accepted step that was small enough for the reference.
    pub true_steps: Vec<String>,
}

/// Panics if the kernel accepts a false step. `None` if `verify` cannot read the text.
pub fn audit(proof: &str) -> Option<Audit> {
    let json = verify(proof, &[], &Options::default())?;
    let json: Json = serde_json::from_str(&json).expect("the result is JSON");
    let (derivation, mut true_steps) = (Derivation::read(proof), Vec::new());
    assert_eq!(json["steps"], derivation.steps.len(), "the two readers differ");
    for step in derivation.steps.iter().take_while(|step| json["step"] != *step.label) {
        if let Ok(is_true) = derivation.is_true(step) {
            assert!(is_true, "the kernel accepts {}, which is false", step.label);
            true_steps.push(step.rule.clone());
        }
    }
    let message = json["diagnostics"][0]["message"].as_str();
    let wrong_step = json["step"].as_str().zip(message).map(|(a, b)| (a.to_owned(), b.to_owned()));
    Some(Audit { is_valid: json["valid"] == true, wrong_step, true_steps })
}
