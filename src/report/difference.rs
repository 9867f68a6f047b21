//! The words for the parts of a difference.

use super::number::probability;
use crate::base::diagnostic::quote;
use crate::base::source::Span;
use crate::check::difference::{Cause, Difference, NamedStep, TestForm, TestValue};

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

fn caption(cause: &Cause, steps: &[NamedStep]) -> String {
    let action = || steps.last().expect("a difference has a step").event.statement();
    let when = |is_earlier: &bool| if *is_earlier { ", at an earlier step" } else { "" };
    match cause {
        Cause::Shows(event) => format!("{} here", event.verb()),
        Cause::Instead(event) => format!("{} instead", event.verb()),
        Cause::DroppedValue => "finishes with no value: a call on the way here drops it".to_owned(),
        Cause::Diverges => "loops here for ever with no action, which is failure".to_owned(),
        Cause::Coin { side, probability: chance, is_earlier } => {
            format!("{side} with probability {}{}", probability(chance), when(is_earlier))
        }
        Cause::Draw { bounds: None, is_earlier } => format!("drawn here{}", when(is_earlier)),
        Cause::Draw { bounds: Some([low, high]), is_earlier } => {
            format!("drawn here, from {} to {}{}", quote(low), quote(high), when(is_earlier))
        }
        Cause::DrawnBefore => format!("this is drawn before {}", action()),
        Cause::DrawnAfter => format!("this is drawn after {}", action()),
        Cause::Condition(value) => format!("this is {value}"),
        Cause::Comparison(value, how, [a, b]) => {
            format!("{} {how} {} is {value}", quote(a), quote(b))
        }
    }
}
