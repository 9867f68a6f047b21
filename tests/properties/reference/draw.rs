//! The built-in functions that draw, with every outcome listed.

use num_traits::{Signed, Zero};

use super::distribution::Distribution;
use super::function::numbers;
use super::program::Name;
use super::real::Cell;
use super::term::complement;
use super::value::Value;
use super::{Rational, Stop, ratio};

pub const DRAWS: [Name; 5] = ["flip", "uniform", "choice", "shuffled", "random"];

const LONGEST_SHUFFLE: usize = 4;

/// The outcomes of a call, unless it stays opaque.
pub fn draw(name: Name, arguments: &[Value]) -> Result<Option<Distribution<Value>>, Stop> {
    use Value::{Boolean, List};
    Ok(match (name, arguments) {
        ("flip", []) => evenly([false, true].map(Boolean)),
        ("flip", [r]) => {
            let r = r.probability()?;
            weighted([false, true].map(Boolean), &[complement(&r), r])
        }
        ("uniform", [low, high]) => match (low.integer(), high.integer()) {
            (Some(low), Some(high)) if low <= high => evenly((low..=high).map(Value::from)),
            _ => return Err(Stop::Unspecified("`uniform` without a range of integers")),
        },
        ("choice", [List(items)]) => evenly(items.clone()),
        ("choice", [List(items), List(weights)]) if items.len() == weights.len() => {
            numbers(weights).and_then(|weights| weighted(items.clone(), &weights))
        }
        ("shuffled", [List(items)]) if items.len() > LONGEST_SHUFFLE => return Err(Stop::TooLarge),
        ("shuffled", [List(items)]) => evenly(orders(items).into_iter().map(List)),
        ("random", []) => evenly(Cell::all().map(Value::Real)),
        _ => None,
    })
}

fn evenly(outcomes: impl IntoIterator<Item = Value>) -> Option<Distribution<Value>> {
    let outcomes = Vec::from_iter(outcomes);
    let weights = vec![ratio(1, 1); outcomes.len()];
    weighted(outcomes, &weights)
}

fn weighted(
    outcomes: impl IntoIterator<Item = Value>,
    weights: &[Rational],
) -> Option<Distribution<Value>> {
    let total: Rational = weights.iter().sum();
    let is_valid = !total.is_zero() && !weights.iter().any(Signed::is_negative);
    is_valid.then(|| outcomes.into_iter().zip(weights.iter().map(|w| w / &total)).collect())
}

/// Every permutation, as often as it arises.
fn orders(items: &[Value]) -> Vec<Vec<Value>> {
    let Some((first, rest)) = items.split_first() else {
        return vec![Vec::new()];
    };
    let mut all = Vec::new();
    for order in orders(rest) {
        for position in 0..items.len() {
            all.push(
                [&order[..position], std::slice::from_ref(first), &order[position..]].concat(),
            );
        }
    }
    all
}
