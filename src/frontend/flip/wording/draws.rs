//! Errors of chance, and how `.flip` writes the draws of other languages.

use super::{Wording, Words, words};
use crate::base::diagnostic::quote;
use crate::frontend::flip::dialect::{MATH_MODULES, draw, is_computed};
use crate::syntax::{Arithmetic, DrawProblem, Purpose};
use crate::term::value::{Data, Value};

pub const HOW_TO_DRAW: &str = "for chance, write `flip(r)` or `uniform(lo, hi)`";

impl Wording<'_> {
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
                words(format!("a list of {items} has {weights} for its number of weights"), "give one weight for each item")
            }
            NegativeWeight(weight) => {
                words(format!("the weight {} is negative", self.shown(weight)), "an item that is never drawn has the weight 0")
            }
            NoWeight => words("every weight is 0", "give at least one item a weight above 0"),
            AssumedChance => words("an assumption cannot depend on chance", "make it of tests and comparisons"),
            DrawTested { value, call } => words(
                format!("`{}` would be read as a test that never changes, not as chance", self.shown(value)),
                self.values.opaque_parts(value).find_map(|part| self.spelled_here(part)).unwrap_or_else(|| {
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
                self.without_module().unwrap_or_else(|| {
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

    /// The spelling of `value` that is computed, if it is another language's way to say that.
    pub(super) fn spelled_here(&self, value: Value) -> Option<String> {
        let instead = |ours: String| Some(format!("write `{ours}` for `{}`", self.shown(value)));
        let less_one = |bound: Value| match bound.as_small() {
            Some(count) => (count - 1).to_string(),
            None => format!("{} - 1", self.shown(bound)),
        };
        let parts = match self.values.data(value) {
            Data::Arithmetic(Arithmetic::Remainder, call, count)
                if self.callee(call) == Some((None, "rand")) =>
            {
                return instead(format!("uniform(0, {})", less_one(count)));
            }
            Data::Call(parts) => self.values.items(parts),
            _ => return None,
        };
        let (object, name) = self.callee(value)?;
        let shown = |position: usize| self.shown(parts[position]);
        match (object, name, parts.len() - 1) {
            (None, "random", 0) => None,
            (Some(module), ..) if MATH_MODULES.contains(&module) && is_computed(name) => {
                Some(format!("write `{name}` for `{module}.{name}`"))
            }
            (None, "choice" | "shuffled", _) => Some(
                "it draws from a known list: for names, write strings such as `\"red\"`".to_owned(),
            ),
            _ if draw(object, name).is_none() => None,
            (_, "random" | "nextDouble" | "nextFloat" | "drand48", 0) => {
                instead("random()".to_owned())
            }
            (_, "randint", 2) => instead(format!("uniform({}, {})", shown(1), shown(2))),
            (_, "randrange" | "nextInt" | "randbelow", 1) => {
                instead(format!("uniform(0, {})", less_one(parts[1])))
            }
            (_, "randrange" | "nextInt", 2) => {
                instead(format!("uniform({}, {})", shown(1), less_one(parts[2])))
            }
            (_, "uniform", 2) => {
                instead(format!("{0} + ({1} - {0}) * random()", shown(1), shown(2)))
            }
            (_, "choice", 1) => instead(format!("choice({})", shown(1))),
            (_, "choices", 2) => {
                Some(format!("for one draw, write `choice({}, {})`", shown(1), shown(2)))
            }
            (_, "sample", 2) => instead(format!("shuffled({})[:{}]", shown(1), shown(2))),
            (_, "getrandbits", 1) => instead(format!("uniform(0, 2 ** {} - 1)", shown(1))),
            (_, "bernoulli" | "chance" | "gen_bool", 1) => instead(format!("flip({})", shown(1))),
            _ => Some(HOW_TO_DRAW.to_owned()),
        }
    }

    /// The last two names in the callee, if `value` is a call.
    fn callee(&self, value: Value) -> Option<(Option<&str>, &str)> {
        let Data::Call(parts) = self.values.data(value) else { return None };
        self.values.last_names(self.values.items(parts)[0])
    }
}
