//! The words for the parts of a difference.

use super::number::probability;
use crate::base::diagnostic::quote;
use crate::base::source::Span;
use crate::check::difference::{Contribution, Difference, NamedStep, TestForm, TestValue};

impl Difference {
    /// The places to mark in one program, each with its caption.
    pub fn captions(&self, side: usize) -> impl Iterator<Item = (Span, String)> {
        self.causes[side].iter().map(|(span, cause)| (*span, caption(cause, &self.steps)))
    }
}

impl TestValue {
    /// "ready is false", "t >= 5". `None` if another test's phrase implies it.
    pub fn phrase(&self) -> Option<String> {
        match &self.form {
            TestForm::Plain => Some(format!("{} is {}", quote(&self.name), self.value)),
            TestForm::Comparison(condition) => Some(quote(condition)),
            TestForm::Implied => None,
        }
    }
}

fn caption(cause: &Contribution, steps: &[NamedStep]) -> String {
    let action = || steps.last().expect("a difference has a step").event.statement();
    let when = |is_earlier: &bool| if *is_earlier { ", at an earlier step" } else { "" };
    match cause {
        Contribution::Shows(event) => format!("{} here", event.verb()),
        Contribution::Instead(event) => format!("{} instead", event.verb()),
        Contribution::DroppedValue => {
            "finishes with no value: a call on the way here drops it".to_owned()
        }
        Contribution::Diverges => "loops here for ever with no action, which is failure".to_owned(),
        Contribution::Coin { side, probability: chance, is_earlier } => {
            format!("{side} with probability {}{}", probability(chance), when(is_earlier))
        }
        Contribution::Draw { bounds: None, is_earlier } => {
            format!("drawn here{}", when(is_earlier))
        }
        Contribution::Draw { bounds: Some([low, high]), is_earlier } => {
            format!("drawn here, from {} to {}{}", quote(low), quote(high), when(is_earlier))
        }
        Contribution::DrawnBefore => format!("this is drawn before {}", action()),
        Contribution::DrawnAfter => format!("this is drawn after {}", action()),
        Contribution::Condition(value) => format!("this is {value}"),
        Contribution::Comparison(value, how, [a, b]) => {
            format!("{} {how} {} is {value}", quote(a), quote(b))
        }
    }
}
