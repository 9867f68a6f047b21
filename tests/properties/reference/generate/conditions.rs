//! Random conditions, over a few tests that each program picks.

use super::super::program::{Arithmetic, Comparison, Expr, Name};
use super::super::ratio;
use super::super::value::Value;
use super::Choices;
use super::programs::Builder;
use super::signatures::{Kind, Yields};

const EQUALITIES: [Comparison; 2] = [Comparison::Equal, Comparison::Unequal];
const COMPARISONS: [Comparison; 6] = [
    Comparison::Less,
    Comparison::AtMost,
    Comparison::Equal,
    Comparison::Unequal,
    Comparison::AtLeast,
    Comparison::Greater,
];

const KEYS: [&str; 3] = ["a", "b", "c"];

/// The tests that one program draws on: few enough to list the atoms.
#[derive(Clone, Copy)]
pub(super) struct Vocabulary {
    tests: &'static [Name],
    families: &'static [Family],
}

/// A group of related tests.
#[derive(Clone, Copy)]
enum Family {
    /// `x < 2`
    Thresholds,
    /// `x < y`
    Pair,
    /// `key == "a"`
    Cases,
    /// `x.ready`
    Fields,
    /// `1 in items`, `x & 1`
    Members,
}

impl Vocabulary {
    pub fn new(choices: &mut impl Choices) -> Self {
        use Family::{Cases, Fields, Members, Pair, Thresholds};
        let (tests, families) = choices.pick(&[
            (1, &[][..]),
            (2, &[]),
            (2, &[]),
            (3, &[]),
            (1, &[Thresholds]),
            (1, &[Thresholds]),
            (2, &[Pair]),
            (1, &[Cases]),
            (1, &[Fields]),
            (1, &[Members]),
            (1, &[Thresholds, Pair]),
        ]);
        let tests = &["a", "b", "c"][..tests];
        Self { tests, families }
    }
}

/// One or two conditions to assume. They may be unsatisfiable, or about tests that nothing uses.
pub(super) fn assumptions(choices: &mut impl Choices, vocabulary: Vocabulary) -> Vec<Expr> {
    let count = 1 + choices.below(2);
    let mut builder = Builder::new(choices, vocabulary);
    let assumption = |_| match builder.choices.below(4) {
        0 => builder.test(),
        1 => !builder.test().and(builder.test()),
        2 => (!builder.test()).or(builder.test()),
        _ => builder.test().or(builder.test()),
    };
    (0..count).map(assumption).collect()
}

impl<C: Choices> Builder<'_, C> {
    pub fn condition(&mut self, depth: usize) -> Expr {
        match self.choices.below(if depth == 0 { 12 } else { 24 }) {
            0..5 => self.test(),
            5..8 => self.coin(),
            8..11 if self.variable(Kind::Real).is_some() => self.real_comparison(),
            8 => (self.variable(Kind::Boolean).map(Expr::Name)).unwrap_or_else(|| self.test()),
            9 | 10 => match self.variable(Kind::Number) {
                Some(name) if self.choices.one_in(4) => Expr::Name(name),
                Some(name) => self.compare(Expr::Name(name), &COMPARISONS, Self::small),
                None => self.test(),
            },
            11 => !self.test(),
            12 | 13 => self.condition(depth - 1).and(self.condition(depth - 1)),
            14 => self.condition(depth - 1).or(self.condition(depth - 1)),
            15 => !self.condition(depth - 1),
            16 => {
                let test = Expr::Name(self.choices.pick(self.vocabulary.tests));
                self.compare(test, &EQUALITIES, Self::plain_boolean)
            }
            17 => {
                let [b, yes, no] = std::array::from_fn(|_| self.condition(depth - 1));
                b.select(yes, no)
            }
            18 => self.chain(|this| [this.stored(depth), this.stored(0)]),
            19 | 20 => {
                let (x, list) = (self.stored(depth), self.any_list(1));
                self.membership(x, list)
            }
            _ => (self.call(Some(Yields::Condition), depth - 1)).unwrap_or_else(|| self.coin()),
        }
    }

    fn test(&mut self) -> Expr {
        if self.vocabulary.families.is_empty() || self.choices.one_in(3) {
            return Expr::Name(self.choices.pick(self.vocabulary.tests));
        }
        let scrutinee = self.opaque();
        match self.choices.pick(self.vocabulary.families) {
            Family::Thresholds => match self.choices.below(6) {
                0..4 => self.compare(scrutinee, &COMPARISONS, Self::small),
                4 => self.chain(|this| [scrutinee, this.small()]),
                _ => {
                    let list = Expr::List(vec![self.small(), self.small()]);
                    self.membership(scrutinee, list)
                }
            },
            Family::Pair => self.compare(scrutinee, &COMPARISONS, |_| Expr::Name("y")),
            Family::Cases if self.choices.one_in(4) => {
                let list = Expr::List(vec![self.key(), self.key()]);
                self.membership(Expr::Name("key"), list)
            }
            Family::Cases => self.compare(Expr::Name("key"), &EQUALITIES, Self::key),
            Family::Fields => Expr::Field(scrutinee.into(), "ready"),
            Family::Members => match self.choices.below(4) {
                0 => self.membership(Expr::natural(1), Expr::Name("items")),
                1 => self.membership(scrutinee, Expr::Name("items")),
                2 => {
                    self.membership(Expr::natural(1), Expr::List(vec![Expr::natural(1), scrutinee]))
                }
                _ => scrutinee.apply(Arithmetic::BitAnd, Expr::natural(1)),
            },
        }
    }

    fn key(&mut self) -> Expr {
        Expr::text(self.choices.pick(&KEYS))
    }

    /// Something to `switch` on, and the values that it may have.
    pub fn switch_scrutinee(&mut self) -> (Expr, Vec<Value>) {
        let numbers = Vec::from_iter((0..3).map(Value::from));
        match self.vocabulary.families.first().filter(|_| !self.choices.one_in(4)) {
            Some(Family::Thresholds) => (self.opaque(), numbers),
            Some(Family::Cases) => {
                (Expr::Name("key"), KEYS.map(|key| Value::Text(key.to_owned())).into())
            }
            _ if self.choices.one_in(2) => (self.drawn(), numbers),
            _ => (self.stored(1), numbers),
        }
    }

    fn membership(&mut self, x: Expr, list: Expr) -> Expr {
        self.choices.pick(&[Expr::In, Expr::In, Expr::NotIn])(x.into(), list.into())
    }

    /// Comparisons that all go one way, with a number first and then the two of `inner`.
    fn chain(&mut self, inner: impl FnOnce(&mut Self) -> [Expr; 2]) -> Expr {
        use Comparison::{AtLeast, AtMost, Equal, Greater, Less};
        let (first, operators) = self.choices.pick(&[
            (0, [Less, AtMost]),
            (1, [Less, AtMost]),
            (2, [Greater, AtLeast]),
            (1, [Equal, Equal]),
        ]);
        let mut operands = Vec::from(inner(self));
        operands.extend(self.choices.one_in(4).then(|| self.small()));
        let links = operands.into_iter().map(|operand| (self.choices.pick(&operators), operand));
        Expr::Chain(Expr::natural(first).into(), links.collect())
    }

    /// A real draw against a cut, both scaled and shifted alike.
    fn real_comparison(&mut self) -> Expr {
        let (real, cut) = (self.real(1), self.cut());
        let scale = |x: Expr, factor| x.apply(Arithmetic::Multiply, Expr::integer(factor));
        let (real, cut) = match self.choices.below(8) {
            0..3 => (real, cut),
            3 => (real, self.small().apply(Arithmetic::Divide, Expr::natural(3))),
            4 => (-real, scale(cut, -1)),
            5 => {
                let offset = self.small();
                let shift = |x| offset.clone().apply(Arithmetic::Subtract, scale(x, 6));
                (shift(real), shift(cut))
            }
            6 => {
                let halve = |x: Expr| x.apply(Arithmetic::Divide, Expr::natural(2));
                (halve(real), halve(cut))
            }
            _ => {
                let links = vec![(Comparison::Less, real), (Comparison::AtMost, cut)];
                return Expr::Chain(Expr::number(&ratio(1, 6)).into(), links);
            }
        };
        self.compare(real, &COMPARISONS, |_| cut)
    }

    /// A comparison with its sides in either order.
    fn compare(
        &mut self,
        one: Expr,
        operators: &[Comparison],
        other: impl FnOnce(&mut Self) -> Expr,
    ) -> Expr {
        let (operator, other) = (self.choices.pick(operators), other(self));
        if self.choices.one_in(3) {
            other.compare(operator, one)
        } else {
            one.compare(operator, other)
        }
    }

    fn coin(&mut self) -> Expr {
        let probability = match self.choices.below(9) {
            8 => return self.real_comparison(),
            0 => return Expr::Call("flip", Vec::new()),
            1 | 2 if self.has_bias => Expr::Name("bias"),
            3 => self.small().apply(Arithmetic::Divide, Expr::natural(2)),
            _ => Expr::number(&self.choices.probability()),
        };
        Expr::Call("flip", vec![probability])
    }

    /// A known Boolean, as a `var` needs.
    pub fn boolean(&mut self) -> Expr {
        match self.choices.below(4) {
            0 => self.plain_boolean(),
            1 => !self.condition(0),
            2 => self.condition(0).and(self.condition(0)),
            _ => Expr::Call("bool", vec![self.condition(1)]),
        }
    }

    fn plain_boolean(&mut self) -> Expr {
        match self.variable(Kind::Boolean) {
            Some(name) => Expr::Name(name),
            None if self.choices.one_in(3) => self.coin(),
            None => Expr::boolean(self.choices.one_in(2)),
        }
    }
}
