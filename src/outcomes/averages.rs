//! The mean of a program's result, and how often it does each action.
//!
//! These come on top of its endings. Each has an allowance of work, and no limit that is reached
//! here is an error.

use std::collections::BTreeMap;

use super::Programs;
use super::chain::Chain;
use super::counts::{Counts, action, counts};
use super::endings::{Ending, has_open_tests};
use super::scheduling::counts_with_open_tests;
use crate::automaton::Event;
use crate::automaton::unfold::Combination;
use crate::base::budget::{Budget, Limited};
use crate::base::rational::Rational;
use crate::logic::Logic;
use crate::term::value::Values;

/// Units of work: a few seconds' worth.
const ALLOWANCE: u64 = 1 << 26;

#[derive(Clone, PartialEq, Eq)]
pub enum Average {
    Finite(Rational),
    Infinite,
    /// It depends on open tests.
    Open,
    /// A limit stopped the work.
    Undecided,
}

#[derive(PartialEq, Eq)]
pub struct Averages {
    /// `None` unless every run returns a number.
    pub mean: Option<Average>,
    /// For each action that a run can do. If they are undecided, for each that the program holds.
    pub counts: BTreeMap<Event, Average>,
}

pub fn averages(
    programs: Programs,
    program: usize,
    endings: &Combination<Ending>,
    logic: &mut Logic,
) -> Averages {
    let (cfg, budget) = (programs.cfg, logic.budget);
    let mean = mean(endings, programs.values, budget);
    let actions = || cfg.points_of(program).filter_map(|point| action(cfg.controls[point]));
    if actions().next().is_none() {
        return Averages { mean, counts: BTreeMap::new() };
    }
    let counts = budget.attempt(ALLOWANCE, || {
        let counts = if has_open_tests(cfg, program, logic)? {
            counts_with_open_tests(programs, program, logic)?
        } else {
            counts_under_baseline(programs, program, logic)?
        };
        // Writing a long number in decimal costs more than computing it did.
        for count in counts.values() {
            budget.spend(if let Average::Finite(count) = count { 4 * count.cost() } else { 1 })?;
        }
        Ok(counts)
    });
    let undecided = || actions().map(|action| (action, Average::Undecided)).collect();
    Averages { mean, counts: counts.unwrap_or_else(undecided) }
}

fn mean(endings: &Combination<Ending>, values: &Values, budget: &Budget) -> Option<Average> {
    let result = |(ending, chance): &(Ending, Rational)| match ending {
        Some(Event::Return(value)) => Some((values.as_number(*value)?, chance.clone())),
        _ => None,
    };
    let results = endings.iter().map(result).collect::<Option<Vec<_>>>()?;
    let mean = budget.attempt(ALLOWANCE, || {
        results.iter().try_fold(Rational::ZERO, |sum, (number, chance)| {
            budget.spend(sum.cost() + number.cost() + chance.cost())?;
            Ok(&sum + &(number * chance))
        })
    });
    Some(mean.map_or(Average::Undecided, Average::Finite))
}

fn counts_under_baseline(
    programs: Programs,
    program: usize,
    logic: &mut Logic,
) -> Limited<BTreeMap<Event, Average>> {
    let chain = Chain::new(programs, &mut logic.valuation(&[])?, logic);
    let Counts { infinite, finite } = counts(&chain, &[programs.cfg.starts[program]], logic)?;
    let finite = finite.into_iter().flatten().map(|(action, it)| (action, Average::Finite(it)));
    Ok(finite.chain(infinite.into_iter().map(|action| (action, Average::Infinite))).collect())
}
