//! How tests bear on each other.
//!
//! Each test reads one *subject*, which an atom puts at one *position*. For an opaque expression
//! compared with the known values c₀ < c₁ < …, position 2i + 1 is cᵢ and the even positions are the
//! gaps around them. A test is a range of positions, so impossible atoms cannot even be written.

use std::ops::Range;

use rustc_hash::FxHashMap;

use crate::base::arena::{Arena, id};
use crate::base::rational::Rational;
use crate::term::guard::{Guard, Guards, Test, TestId};
use crate::term::value::{Data, Value, Values};

id!(pub Subject);

pub struct Theory {
    pub readings: Arena<TestId, Reading>,
    /// The number of positions of each subject.
    pub positions: Arena<Subject, u32>,
}

/// A test holds when its subject is in `low..high`: one odd position, a prefix or a suffix.
#[derive(Clone, Copy)]
pub struct Reading {
    pub subject: Subject,
    pub low: u32,
    pub high: u32,
    /// Whether no other test reads the subject.
    pub alone: bool,
}

impl Reading {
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

/// What a subject's positions are measured against. Nothing orders numbers against strings.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Scale {
    Truth,
    Numbers,
    Strings,
    Lists,
    Opaque(Value),
}

/// A value on a scale, ordered as the scale is.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
enum Mark<'a> {
    Number(Rational),
    Text(&'a str),
    Other(Value),
}

impl Theory {
    /// Also gives the one relation that positions do not capture: an expression does not equal
    /// known values of two types at once.
    pub fn new(guards: &mut Guards, values: &Values) -> (Self, Guard) {
        let mut subjects = FxHashMap::<(Value, Scale), Subject>::default();
        let mut marks = Arena::<Subject, Vec<Mark>>::default();
        let mut placed = Vec::with_capacity(guards.tests().len());
        for &(test, _) in guards.tests().values() {
            let (expression, scale, mark) = place(test, values);
            let subject =
                *subjects.entry((expression, scale)).or_insert_with(|| marks.push(Vec::new()));
            marks[subject].push(mark.clone());
            placed.push((subject, expression, mark));
        }
        let alone: Arena<Subject, bool> = marks.values().map(|marks| marks.len() == 1).collect();
        for subject in marks.ids() {
            marks[subject].sort_unstable();
            marks[subject].dedup();
        }
        let positions: Arena<Subject, u32> =
            marks.values().map(|marks| 2 * marks.len() as u32 + 1).collect();
        let readings =
            guards.tests().values().zip(placed).map(|(&(test, _), (subject, expression, mark))| {
                let at = 2 * marks[subject].partition_point(|other| *other < mark) as u32 + 1;
                let (low, high) = match test {
                    Test::Holds(_) | Test::Equal(..) => (at, at + 1),
                    Test::Less(left, _) if left == expression => (0, at),
                    Test::Less(..) => (at + 1, positions[subject]),
                };
                Reading { subject, low, high, alone: alone[subject] }
            });
        let theory = Self { readings: readings.collect(), positions };
        (theory, one_type_each(guards, values))
    }
}

/// The expression that `test` is about, and what it is compared with.
fn place(test: Test, values: &Values) -> (Value, Scale, Mark<'_>) {
    let (expression, other) = match test {
        Test::Holds(expression) => return (expression, Scale::Truth, Mark::Other(Value::TRUE)),
        Test::Less(a, b) | Test::Equal(a, b) => match (values.is_opaque(a), values.is_opaque(b)) {
            (true, true) => return (a.min(b), Scale::Opaque(a.max(b)), Mark::Other(a.max(b))),
            (true, false) => (a, b),
            (false, _) => (b, a),
        },
    };
    match values.data(other) {
        Data::Number(number) => (expression, Scale::Numbers, Mark::Number(number)),
        Data::Text(text) => (expression, Scale::Strings, Mark::Text(values.text(text))),
        _ => (expression, Scale::Lists, Mark::Other(other)),
    }
}

fn one_type_each(guards: &mut Guards, values: &Values) -> Guard {
    let mut equalities = std::collections::BTreeMap::<Value, [Vec<Guard>; 3]>::new();
    for &(test, guard) in
        guards.tests().values().filter(|(test, _)| matches!(test, Test::Equal(..)))
    {
        let (expression, scale, _) = place(test, values);
        let types = [Scale::Numbers, Scale::Strings, Scale::Lists];
        if let Some(of_type) = types.iter().position(|&known| known == scale) {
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
