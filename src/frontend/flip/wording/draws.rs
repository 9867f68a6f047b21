//! Errors of chance, and how `.flip` writes the draws of other languages.

use super::{Wording, Words, words};
use crate::base::diagnostic::quote;
use crate::frontend::flip::dialect::is_computed;
use crate::syntax::{DrawProblem, Purpose};

pub const HOW_TO_DRAW: &str = "for chance, write `flip(r)` or `uniform(lo, hi)`";

impl Wording<'_, '_> {
    pub(super) fn of_draw(&self, problem: &DrawProblem) -> Words {
        use DrawProblem::*;
        let this = self.this();
        match *problem {
            BadProbability(value, purpose) => words(
                format!("the probability {} is not between 0 and 1", self.shown(value)),
                match (value.as_small(), purpose) {
                    (Some(2..=100), Purpose::Weight) => "a weight is a probability: divide each by their total".to_owned(),
                    (Some(percent @ 2..=100), _) => format!("for {percent} per cent, write {percent}/100"),
                    _ => "a probability is at least 0 and at most 1".to_owned(),
                },
            ),
            BadTotal(ref total) => words(
                format!("the weights add up to {}", quote(&total.to_string())),
                match total.complement().is_negative() {
                    _ if !total.is_number() => "that must be 1 whatever the unknowns are: add `else => { … }` for the rest",
                    true => "make them add up to 1, or to at most 1 with an `else` arm",
                    false => "make them add up to 1, or add `else => { … }` for the rest",
                },
            ),
            EmptyRange([low, high]) => words(
                format!("`uniform({}, {})` has no values", self.shown(low), self.shown(high)),
                "give the smaller bound first",
            ),
            NothingToChoose => words(format!("`{this}` draws from an empty list"), "test `len(a) > 0` first, or add an item"),
            WeightCount { items, weights } => {
                words(format!("the list has {} and {}", counted(items, "item"), counted(weights, "weight")), "give one weight for each item")
            }
            NegativeWeight(weight) => {
                words(format!("the weight {} is negative", self.shown(weight)), "an item that is never drawn has the weight 0")
            }
            WeightsCancel => words("one of these weights is negative, whatever the unknowns are", "make them add up to at most 1"),
            NoWeight => words("every weight is 0", "give at least one item a weight above 0"),
            AssumedChance => words("an assumption cannot depend on chance", "make it of tests and comparisons"),
            DrawTested { value, call } => words(
                format!("`{}` would be read as a test that never changes, not as chance", self.shown(value)),
                self.to_compute(value).unwrap_or_else(|| {
                    match self.callee(call) {
                        Some((None, "random")) => "a real draw can be scaled and shifted by known numbers, and then compared with one",
                        Some((None, name)) if is_computed(name) => "draw from fewer values, or compare `uniform(lo, hi)` itself with a number",
                        _ => HOW_TO_DRAW,
                    }
                    .to_owned()
                }),
            ),
            EscapedDraw => words(
                format!("`{this}` uses a real draw, which has infinitely many values"),
                self.respelled().unwrap_or_else(|| {
                    "scale and shift it by known numbers, and then compare it, as in `r < 0.5`, or round it, as in `floor(r * 100)`".into()
                }),
            ),
            TwoDraws => words(
                format!("`{this}` compares two real draws, which is beyond the method"),
                "compare each with known numbers, or draw whole numbers with `uniform(lo, hi)`",
            ),
            EndlessDraw => words(
                "a loop that acts reads ever more digits of this draw, so it has infinitely many cases",
                "bound the loop, or draw afresh in each round",
            ),
        }
    }
}

fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
