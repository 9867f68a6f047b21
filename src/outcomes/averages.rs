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
use crate::term::value::{Progression, Value, Values};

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
    if cfg.points_of(program).all(|point| action(cfg.controls[point]).is_none()) {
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
    Averages { mean, counts: counts.unwrap_or_else(|| undecided_counts(programs, program)) }
}

/// An undecided count for each action that the program holds.
pub fn undecided_counts(programs: Programs, program: usize) -> BTreeMap<Event, Average> {
    let points = programs.cfg.points_of(program);
    let actions = points.filter_map(|point| action(programs.cfg.controls[point]));
    actions.map(|action| (action, Average::Undecided)).collect()
}

fn mean(endings: &Combination<Ending>, values: &Values, budget: &Budget) -> Option<Average> {
    let result = |(ending, chance): &(Ending, Rational)| match ending {
        Some(Event::Return(value)) => Some((middle(*value, values)?, chance.clone())),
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

/// The mean of a number or of a progression.
fn middle(value: Value, values: &Values) -> Option<Rational> {
    let Some(Progression { first, step, count }) = values.as_progression(value) else {
        return values.as_number(value);
    };
    Some(&first + &(&step * &(&(&count - &Rational::ONE) / &Rational::from(2))))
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
