//! Tests, and the list of all atoms that can occur.

use std::cmp::Ordering::{self, Equal, Greater, Less};
use std::collections::{BTreeMap, BTreeSet};

use super::Stop;
use super::value::Value;

const MAX_ATOMS: usize = 256;

/// A truth value for each test, under the name that a witness gives it: `a`, `X < Y` or `X == Y`.
/// With any comparison of two sides it holds all three.
pub type Atom = BTreeMap<String, bool>;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Test {
    Plain(String),
    /// The opaque expression stands in this order to the value, which may be opaque too.
    Order(String, Ordering, Value),
}

impl Test {
    pub fn name(&self) -> String {
        match self {
            Self::Plain(name) => name.clone(),
            Self::Order(x, Less, y) => format!("{x} < {y}"),
            Self::Order(x, Equal, y) => format!("{x} == {y}"),
            Self::Order(x, Greater, y) => format!("{y} < {x}"),
        }
    }
}

/// Every possible atom over `tests`: the product of the cases of each independent group.
pub fn atoms(tests: &BTreeSet<Test>) -> Result<Vec<Atom>, Stop> {
    let mut groups: Vec<Vec<Atom>> = Vec::new();
    let mut pairs = BTreeSet::new();
    let mut bounds: BTreeMap<&str, BTreeSet<&Value>> = BTreeMap::new();
    for test in tests {
        match test {
            Test::Plain(name) => {
                let case = |truth| Atom::from([(name.clone(), truth)]);
                groups.push(vec![case(false), case(true)]);
            }
            Test::Order(x, _, Value::Opaque(y)) => {
                pairs.insert((x.min(y), x.max(y)));
            }
            Test::Order(x, _, known) => {
                bounds.entry(x).or_default().insert(known);
            }
        }
    }
    groups.extend(pairs.into_iter().map(|(x, y)| trichotomy(x, y)));
    groups.extend(bounds.iter().map(|(x, bounds)| regions(x, bounds)));

    let mut atoms = vec![Atom::new()];
    for cases in groups {
        if atoms.len() * cases.len() > MAX_ATOMS {
            return Err(Stop::TooLarge);
        }
        let extend = |atom: &Atom, case: &Atom| atom.clone().into_iter().chain(case.clone());
        atoms = (atoms.iter())
            .flat_map(|atom| cases.iter().map(|case| extend(atom, case).collect()))
            .collect();
    }
    Ok(atoms)
}

/// The three cases for two opaque expressions, each named from both sides.
fn trichotomy(x: &str, y: &str) -> Vec<Atom> {
    let case = |order: Ordering| {
        let mut atom = ordered(x, order, &Value::Opaque(y.to_owned()));
        atom.extend(ordered(y, order.reverse(), &Value::Opaque(x.to_owned())));
        atom
    };
    [Less, Equal, Greater].map(case).into()
}

/// The cases for `x` against known values: on each, or in a gap. Opaque numbers need not be
/// integers, so no gap is empty.
fn regions(x: &str, bounds: &BTreeSet<&Value>) -> Vec<Atom> {
    // The bounds stand at the odd positions, and the gaps at the even ones.
    let case = |position: usize| {
        (bounds.iter().enumerate())
            .flat_map(|(rank, bound)| ordered(x, position.cmp(&(2 * rank + 1)), bound))
            .collect()
    };
    (0..=2 * bounds.len()).map(case).collect()
}

fn ordered(x: &str, actual: Ordering, y: &Value) -> Atom {
    let name = |order| Test::Order(x.to_owned(), order, y.clone()).name();
    Atom::from([Less, Equal, Greater].map(|order| (name(order), order == actual)))
}
