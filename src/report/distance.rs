//! The paper's behavioural distance, and what it means.

use num_bigint::BigInt;
use serde_json::{Value, json};

use super::style::{Style, Tone, counted};

/// The largest n for which the programs are related by ~ₙ, or `None` if they are bisimilar.
pub struct Distance(pub Option<usize>);

impl Distance {
    pub fn json(&self) -> Value {
        json!({ "distance": self.fraction(), "steps": self.0 })
    }

    pub fn text(&self, style: Style) -> String {
        let (distance, meaning) = match self.0 {
            None => (
                self.fraction(),
                "they agree for any number of steps, so they are bisimilar".to_owned(),
            ),
            Some(0) => (self.fraction(), "they can differ at the very first step".to_owned()),
            Some(steps) => (
                if steps < 32 { self.fraction() } else { format!("2^-{steps}") },
                format!(
                    "they agree for {}, and can differ at step {}",
                    counted(steps, "step"),
                    steps + 1
                ),
            ),
        };
        format!("{}\n{meaning}\n", style.paint(Tone::Strong, &format!("distance: {distance}")))
    }

    fn fraction(&self) -> String {
        match self.0 {
            None => "0".to_owned(),
            Some(0) => "1".to_owned(),
            Some(steps) => format!("1/{}", BigInt::from(1) << steps),
        }
    }
}
