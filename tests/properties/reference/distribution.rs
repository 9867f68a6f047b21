//! Finite distributions, and least solutions of systems of them.

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;

use num_traits::{One, Zero};

use super::{Rational, Stop};

/// A weighted sum with no zero weights. The total is not policed: elimination needs sums below 1,
/// and trace equivalence needs differences.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Distribution<T>(BTreeMap<T, Rational>);

impl<T: Ord + Clone> Distribution<T> {
    pub fn empty() -> Self {
        Self(BTreeMap::new())
    }

    pub fn certain(outcome: T) -> Self {
        Self(BTreeMap::from([(outcome, Rational::one())]))
    }

    pub fn iter(&self) -> impl Iterator<Item = (&T, &Rational)> {
        self.0.iter()
    }

    pub fn contains(&self, outcome: &T) -> bool {
        self.0.contains_key(outcome)
    }

    pub fn mass(&self, outcome: &T) -> Rational {
        self.0.get(outcome).cloned().unwrap_or_default()
    }

    pub fn total(&self) -> Rational {
        let masses = self.0.values().cloned();
        masses.reduce(|sum, mass| sum + mass).unwrap_or_default()
    }

    /// Removes an outcome and gives its mass.
    pub fn take(&mut self, outcome: &T) -> Rational {
        self.0.remove(outcome).unwrap_or_default()
    }

    pub fn add(&mut self, outcome: T, mass: Rational) {
        match self.0.entry(outcome) {
            _ if mass.is_zero() => {}
            Entry::Vacant(entry) => {
                entry.insert(mass);
            }
            Entry::Occupied(mut entry) => {
                *entry.get_mut() += mass;
                if entry.get().is_zero() {
                    entry.remove();
                }
            }
        }
    }

    pub fn add_scaled(&mut self, factor: &Rational, other: &Self) {
        if factor.is_zero() {
            return;
        }
        for (outcome, mass) in other.iter() {
            // Most weights are 1, and a product of big rationals is dear.
            let product = match (factor.is_one(), mass.is_one()) {
                (true, _) => mass.clone(),
                (_, true) => factor.clone(),
                _ => factor * mass,
            };
            self.add(outcome.clone(), product);
        }
    }

    pub fn scaled(&self, factor: &Rational) -> Self {
        let mut scaled = Self::empty();
        scaled.add_scaled(factor, self);
        scaled
    }

    /// Renames the outcomes, adding up those that meet.
    pub fn map<U: Ord + Clone>(&self, mut rename: impl FnMut(&T) -> U) -> Distribution<U> {
        self.filter_map(|outcome| Some(rename(outcome)))
    }

    pub fn filter_map<U: Ord + Clone>(
        &self,
        mut rename: impl FnMut(&T) -> Option<U>,
    ) -> Distribution<U> {
        self.iter().filter_map(|(outcome, mass)| Some((rename(outcome)?, mass.clone()))).collect()
    }
}

impl<T: Ord + Clone> FromIterator<(T, Rational)> for Distribution<T> {
    fn from_iter<I: IntoIterator<Item = (T, Rational)>>(summands: I) -> Self {
        let mut sum = Self::empty();
        for (outcome, mass) in summands {
            sum.add(outcome, mass);
        }
        sum
    }
}

/// What an equation `X = Σ mass · summand` adds up.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub enum Summand<T> {
    Unknown(usize),
    Exit(T),
}

/// The least solution for the unknown `start`, by Gaussian elimination. Mass that never exits goes
/// to `circling`. Only the equations that `start` reaches with positive probability are asked for.
pub fn least_solution<T: Ord + Clone>(
    start: usize,
    circling: T,
    mut equation: impl FnMut(usize) -> Result<Distribution<Summand<T>>, Stop>,
) -> Result<Distribution<T>, Stop> {
    let mut system: Vec<(usize, Distribution<Summand<T>>)> = Vec::new();
    let mut unknowns = vec![start];
    while let Some(&unknown) = unknowns.get(system.len()) {
        let sum = equation(unknown)?;
        for (summand, _) in sum.iter() {
            if let Summand::Unknown(next) = summand
                && !unknowns.contains(next)
            {
                unknowns.push(*next);
            }
        }
        system.push((unknown, sum));
    }

    loop {
        let (unknown, mut sum) = system.pop().expect("`start` is eliminated last");
        let unknown = Summand::Unknown(unknown);
        let again = sum.take(&unknown);
        if again.is_one() {
            sum = Distribution::certain(Summand::Exit(circling.clone()));
        } else if !again.is_zero() {
            sum = sum.scaled(&(Rational::one() - again).recip());
        }
        if system.is_empty() {
            return Ok(sum.map(|summand| match summand {
                Summand::Exit(exit) => exit.clone(),
                Summand::Unknown(_) => unreachable!("every unknown has been eliminated"),
            }));
        }
        for (_, other) in &mut system {
            if other.contains(&unknown) {
                let mass = other.take(&unknown);
                other.add_scaled(&mass, &sum);
            }
        }
    }
}
