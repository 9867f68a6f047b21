//! How tests bear on each other.
//!
//! Each test reads one *scrutinee*, which an atom puts at one *position*. For an opaque expression
//! compared with the known values c₀ < c₁ < …, position 2i + 1 is cᵢ and the even positions are the
//! gaps around them. A test is a range of positions, so impossible atoms cannot even be written.

use std::ops::Range;

use rustc_hash::FxHashMap;

use crate::base::arena::{Arena, id};
use crate::base::rational::Rational;
use crate::term::guard::{Guard, Guards, Test, TestId};
use crate::term::value::{Data, Value, Values};

id!(pub Scrutinee);

pub struct Theory {
    pub intervals: Arena<TestId, Interval>,
    /// The number of positions of each scrutinee.
    pub positions: Arena<Scrutinee, u32>,
}

/// A test holds when its scrutinee is in `low..high`: one odd position, a prefix or a suffix.
#[derive(Clone, Copy)]
pub struct Interval {
    pub scrutinee: Scrutinee,
    pub low: u32,
    pub high: u32,
    /// Whether no other test reads the scrutinee. Such a test is a plain Boolean, with no bounds to
    /// track and true in half of the samples (benchmark `silent-tests`).
    pub alone: bool,
}

impl Interval {
    pub fn range(self) -> Range<u32> {
        self.low..self.high
    }

    /// The positions at which the test has the given value. `None` for a false equality, whose
    /// positions are no range.
    pub fn allowed(self, holds: bool) -> Option<Range<u32>> {
        match (holds, self.low) {
            (true, _) => Some(self.range()),
            (false, 0) => Some(self.high..u32::MAX),
            (false, low) => low.is_multiple_of(2).then_some(0..low),
        }
    }

    /// A position at which the test has the given value.
    pub fn position_for(self, holds: bool) -> u32 {
        match (holds, self.low) {
            (true, low) => low,
            (false, 0) => self.high,
            (false, _) => 0,
        }
    }
}

/// What a scrutinee's positions are measured against. Nothing orders numbers against strings.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Domain {
    Truth,
    Numbers,
    Strings,
    Lists,
    Opaque(Value),
}

/// A value on a domain, ordered as the domain is.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
enum Constant<'a> {
    Number(Rational),
    Text(&'a str),
    Other(Value),
}

impl Theory {
    /// Also gives the one relation that positions do not capture: an expression does not equal
    /// known values of two types at once.
    pub fn new(guards: &mut Guards, values: &Values) -> (Self, Guard) {
        let mut scrutinees = FxHashMap::<(Value, Domain), Scrutinee>::default();
        let mut constants = Arena::<Scrutinee, Vec<Constant>>::default();
        let mut compared = Vec::with_capacity(guards.tests().len());
        for &(test, _) in guards.tests().values() {
            let (expression, domain, constant) = operands(test, values);
            let scrutinee = *scrutinees
                .entry((expression, domain))
                .or_insert_with(|| constants.push(Vec::new()));
            constants[scrutinee].push(constant.clone());
            compared.push((scrutinee, expression, constant));
        }
        let alone: Arena<Scrutinee, bool> =
            constants.values().map(|constants| constants.len() == 1).collect();
        for scrutinee in constants.ids() {
            constants[scrutinee].sort_unstable();
            constants[scrutinee].dedup();
        }
        let positions: Arena<Scrutinee, u32> =
            constants.values().map(|constants| 2 * constants.len() as u32 + 1).collect();
        let intervals = guards.tests().values().zip(compared).map(
            |(&(test, _), (scrutinee, expression, constant))| {
                let at =
                    2 * constants[scrutinee].partition_point(|other| *other < constant) as u32 + 1;
                let (low, high) = match test {
                    Test::Holds(_) | Test::Equal(..) => (at, at + 1),
                    Test::Less(left, _) if left == expression => (0, at),
                    Test::Less(..) => (at + 1, positions[scrutinee]),
                };
                Interval { scrutinee, low, high, alone: alone[scrutinee] }
            },
        );
        let theory = Self { intervals: intervals.collect(), positions };
        (theory, one_type_each(guards, values))
    }
}

/// The expression that `test` is about, and what it is compared with.
fn operands(test: Test, values: &Values) -> (Value, Domain, Constant<'_>) {
    let (expression, other) = match test {
        Test::Holds(expression) => {
            return (expression, Domain::Truth, Constant::Other(Value::TRUE));
        }
        Test::Less(a, b) | Test::Equal(a, b) => match (values.is_opaque(a), values.is_opaque(b)) {
            (true, true) => return (a.min(b), Domain::Opaque(a.max(b)), Constant::Other(a.max(b))),
            (true, false) => (a, b),
            (false, _) => (b, a),
        },
    };
    match values.data(other) {
        Data::Number(number) => (expression, Domain::Numbers, Constant::Number(number)),
        Data::Text(text) => (expression, Domain::Strings, Constant::Text(values.text(text))),
        _ => (expression, Domain::Lists, Constant::Other(other)),
    }
}

fn one_type_each(guards: &mut Guards, values: &Values) -> Guard {
    let mut equalities = std::collections::BTreeMap::<Value, [Vec<Guard>; 3]>::new();
    for &(test, guard) in
        guards.tests().values().filter(|(test, _)| matches!(test, Test::Equal(..)))
    {
        let (expression, domain, _) = operands(test, values);
        let types = [Domain::Numbers, Domain::Strings, Domain::Lists];
        if let Some(of_type) = types.iter().position(|&known| known == domain) {
            equalities.entry(expression).or_default()[of_type].push(guard);
        }
    }
    let mut exclusions = Vec::new();
    for by_type in equalities.into_values() {
        let [a, b, c] = by_type.map(|tests| guards.any(tests));
        exclusions.extend([(a, b), (a, c), (b, c)].map(|(x, y)| !guards.and(x, y)));
    }
    guards.all(exclusions)
}
