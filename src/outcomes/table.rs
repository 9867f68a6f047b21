//! Endings and averages side by side, with a column for each program or each case of its tests.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use super::averages::{Average, Averages};
use super::endings::Ending;
use super::event::NamedEvent;
use super::order::natural;
use crate::automaton::Event;
use crate::automaton::unfold::Combination;
use crate::base::budget::{Budget, Limited};
use crate::base::rational::Rational;
use crate::term::value::Values;

/// The rows that are kept of a distribution that may have no end.
const MOST_LIKELIEST: usize = 32;

pub struct OutcomeTable {
    pub rows: Vec<OutcomeRow>,
    /// For two columns, the most by which the probabilities of any set of outcomes differ.
    pub total_variation: Option<Rational>,
    /// The number of outcomes that have no row.
    pub omitted: usize,
    /// For each column, if a program is only partly listed: the probability that is in no row.
    pub remaining: Option<Vec<Rational>>,
}

pub struct OutcomeRow {
    /// `None` is acting for ever.
    pub ending: Option<NamedEvent>,
    pub probabilities: Vec<Rational>,
}

pub struct AverageTable {
    pub means: Vec<Option<Average>>,
    /// In natural order.
    pub actions: Vec<(NamedEvent, Vec<Average>)>,
}

type Rows = Vec<(Ending, Vec<Rational>)>;

impl OutcomeTable {
    /// Every outcome, in natural order.
    pub fn new(
        columns: &[&Combination<Ending>],
        values: &Values,
        budget: &Budget,
    ) -> Limited<Self> {
        let mut rows = join(columns, budget)?;
        let remaining = likeliest(&mut rows, columns.len(), budget)?;
        let are_numbers = rows.iter().flat_map(|(_, row)| row).all(Rational::is_number);
        let total_variation = (columns.len() == 2 && remaining.is_none() && are_numbers)
            .then(|| total_variation(&rows, budget));
        rows.sort_by_cached_key(|&(ending, _)| natural(ending, values));
        let total_variation = total_variation.transpose()?;
        Ok(Self { rows: named(rows, values), total_variation, omitted: 0, remaining })
    }

    /// The `most` outcomes whose two probabilities are furthest apart, in that order.
    pub fn largest_gaps(
        columns: [&Combination<Ending>; 2],
        most: usize,
        values: &Values,
        budget: &Budget,
    ) -> Limited<Self> {
        let mut rows = join(&columns, budget)?;
        let total_variation = Some(total_variation(&rows, budget)?);
        let comparisons = 1 + rows.len().max(1).ilog2() as usize;
        budget.spend(
            rows.iter().map(|(_, row)| comparisons * row[0].cost().max(row[1].cost())).sum(),
        )?;
        rows.sort_by_cached_key(|(ending, row)| {
            (Reverse((&row[0] - &row[1]).abs()), natural(*ending, values))
        });
        let omitted = rows.len().saturating_sub(most);
        rows.truncate(most);
        Ok(Self { rows: named(rows, values), total_variation, omitted, remaining: None })
    }
}

impl AverageTable {
    pub fn new(columns: &[&Averages], values: &Values) -> Self {
        let named = |average: &Average| match average {
            Average::Finite(number) => Average::Finite(values.named(number)),
            other => other.clone(),
        };
        let never = vec![Average::Finite(Rational::ZERO); columns.len()];
        let mut rows = BTreeMap::<Event, Vec<Average>>::new();
        for (column, averages) in columns.iter().enumerate() {
            for (action, count) in &averages.counts {
                rows.entry(*action).or_insert_with(|| never.clone())[column] = named(count);
            }
        }
        let mut rows = Vec::from_iter(rows);
        rows.sort_by_cached_key(|&(action, _)| natural(Some(action), values));
        let actions = rows.into_iter().map(|(action, row)| (NamedEvent::new(action, values), row));
        let means = columns.iter().map(|averages| averages.mean.as_ref().map(named)).collect();
        Self { means, actions: actions.collect() }
    }
}

fn join(columns: &[&Combination<Ending>], budget: &Budget) -> Limited<Rows> {
    let mut rows = BTreeMap::<Ending, Vec<Rational>>::new();
    for (column, endings) in columns.iter().enumerate() {
        for (ending, probability) in endings.iter() {
            budget.spend(8 + probability.cost())?;
            rows.entry(*ending).or_insert_with(|| vec![Rational::ZERO; columns.len()])[column] =
                probability.clone();
        }
    }
    Ok(rows.into_iter().collect())
}

/// If some runs end in a gap, keeps only the likeliest outcomes, and returns what they leave.
fn likeliest(rows: &mut Rows, columns: usize, budget: &Budget) -> Limited<Option<Vec<Rational>>> {
    let all = rows.len();
    rows.retain(|(ending, _)| !matches!(ending, Some(Event::Fault(_))));
    if rows.len() == all {
        return Ok(None);
    }
    budget.spend(rows.iter().flat_map(|(_, row)| row).map(|it| 16 * it.cost()).sum())?;
    rows.sort_by_cached_key(|(_, row)| Reverse(row.iter().max().cloned()));
    rows.truncate(MOST_LIKELIEST);
    let listed = |column: usize| rows.iter().map(|(_, row)| &row[column]).sum::<Rational>();
    Ok(Some((0..columns).map(|column| listed(column).complement()).collect()))
}

fn total_variation(rows: &Rows, budget: &Budget) -> Limited<Rational> {
    let mut total = Rational::ZERO;
    for (_, row) in rows.iter().filter(|(_, row)| row[0] > row[1]) {
        total += &(&row[0] - &row[1]);
        budget.spend(total.cost())?;
    }
    Ok(total)
}

fn named(rows: Rows, values: &Values) -> Vec<OutcomeRow> {
    let row = |(ending, probabilities): (Ending, Vec<_>)| OutcomeRow {
        ending: ending.map(|event| NamedEvent::new(event, values)),
        probabilities: probabilities.iter().map(|it| values.named(it)).collect(),
    };
    rows.into_iter().map(row).collect()
}
