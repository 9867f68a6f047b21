//! Chooses values for the unknowns: simple ones, which keep the biases in range if they can. A choice
//! is only ever tried, so a bad one costs a witness and no more.

use super::{Case, Cell, Group, Unknowns};
use crate::base::budget::Limited;
use crate::base::formula::{Interval, Substitution, Variable, Zeros};
use crate::base::rational::Rational;
use crate::logic::Logic;
use crate::term::guard::Guard;

/// From the simplest on.
#[rustfmt::skip]
const SIMPLE: [(i64, i64); 22] = [
    (1, 2), (1, 3), (1, 4), (2, 3), (3, 4), (1, 5), (2, 5), (1, 10), (1, 1), (2, 1), (3, 1), (5, 1),
    (10, 1), (1, 20), (50, 1), (100, 1), (1, 100), (1, 1000), (1000, 1), (0, 1), (-1, 2), (-2, 1),
];
/// From this round on the values are less simple, since a difference may vanish on all those.
const FIRST_ODD_ROUND: u64 = 3;
const ODD_DENOMINATOR: i64 = 97;
/// The proposals for each variable of a group, and for a whole group.
const TRIES: usize = 48;
const MOST_TRIES: usize = 600;
/// The first so many move all the variables at once.
const TOGETHER: usize = SIMPLE.len() + 4;

/// How good some values are, from what matters most.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Score {
    is_possible: bool,
    /// The biases that are in range, and those that are strictly so.
    fitness: [usize; 2],
    is_generic: bool,
    /// The values that are between 0 and 1 themselves.
    modest: usize,
}

impl Unknowns {
    /// Values for all the variables, under which the `wanted` guards can hold. Those that are `pinned`
    /// keep theirs. Round 0 gives the simplest, and each later one others.
    pub fn choose(
        &self,
        wanted: &[Guard],
        pinned: &Substitution,
        round: u64,
        logic: &mut Logic,
    ) -> Limited<Option<Substitution>> {
        let (mut rng, mut all) = (fastrand::Rng::with_seed(round), Substitution::new());
        for group in self.groups.values() {
            let Some(values) = self.choose_for(group, wanted, pinned, round, &mut rng, logic)?
            else {
                return Ok(None);
            };
            all.extend(values);
        }
        Ok(Some(all))
    }

    /// Finds the groups whose ranges leave no open set of values.
    pub fn find_ranges(&mut self, logic: &mut Logic) -> Limited<()> {
        let (mut rng, none) = (fastrand::Rng::with_seed(0), Substitution::new());
        for id in self.groups.ids() {
            let group = &self.groups[id];
            let values = self.choose_for(group, &[], &none, 0, &mut rng, logic)?;
            let is_inside = |values: Substitution| {
                group.biases.iter().all(|r| self.biases[r].fitness(&values) == 2)
            };
            self.groups[id].is_closed = !values.is_some_and(is_inside);
        }
        Ok(())
    }

    /// What `values` make of the conditions.
    pub fn literals(&self, values: &Substitution) -> Vec<Guard> {
        self.conditions().filter_map(|condition| condition.outcome(values)).collect()
    }

    /// What is special about `values`, as equations: the cases that they are in, and what tests single
    /// out. Each comes with its guard.
    pub fn coincidences(&self, values: &Substitution) -> Vec<(Guard, Substitution)> {
        let cases =
            self.groups.values().filter_map(|it| it.cases.iter().rfind(|it| it.holds(values)));
        let mut found = Vec::from_iter(cases.map(|case| (case.guard, case.values.clone())));
        for (variable, unknown) in &self.variables {
            let is_new = found.iter().all(|(_, fixed)| !fixed.contains_key(variable));
            found.extend(unknown.cells.iter().find_map(|(guard, cell)| match cell {
                Cell::Point(point) if is_new && values.get(variable) == Some(point) => {
                    Some((*guard, [(*variable, point.clone())].into()))
                }
                _ => None,
            }));
        }
        found
    }

    fn choose_for(
        &self,
        group: &Group,
        wanted: &[Guard],
        pinned: &Substitution,
        round: u64,
        rng: &mut fastrand::Rng,
        logic: &mut Logic,
    ) -> Limited<Option<Substitution>> {
        let mut forced = &Substitution::new();
        for case in group.cases.iter().rev() {
            if !logic.satisfiable(&[wanted, &[!case.guard]].concat())? {
                forced = &case.values;
            }
        }
        let mut choices = Vec::new();
        for &variable in
            group.variables.iter().filter(|it| pinned.contains_key(it) || !forced.contains_key(it))
        {
            choices.push((
                variable,
                match pinned.get(&variable) {
                    Some(value) => vec![value.clone()],
                    None => self.candidates(variable, wanted, round, rng, logic)?,
                },
            ));
        }
        if choices.iter().any(|(_, candidates)| candidates.is_empty()) {
            return Ok(None);
        }

        let mut best: Option<(Score, Substitution)> = None;
        let free = choices.iter().filter(|(_, candidates)| candidates.len() > 1).count();
        for tried in 0..(TRIES * free).clamp(1, MOST_TRIES) {
            let mut pick = |candidates: &[Rational]| {
                let position = match round {
                    _ if tried >= TOGETHER => rng.usize(..candidates.len()),
                    0 => tried,
                    _ => tried + rng.usize(..3 + 2 * round as usize % 8),
                };
                candidates[position % candidates.len()].clone()
            };
            // First all the variables move together, and then one at a time from the best so far.
            let mut values = match &best {
                Some((_, best)) if tried >= TOGETHER => {
                    let (variable, candidates) = &choices[tried % choices.len()];
                    let value = pick(candidates);
                    let mended =
                        (candidates.len() > 1).then(|| self.mend(group, *variable, best, rng));
                    best.clone()
                        .into_iter()
                        .chain([(*variable, mended.flatten().unwrap_or(value))])
                        .collect()
                }
                _ => Substitution::from_iter(
                    choices.iter().map(|(it, candidates)| (*it, pick(candidates))),
                ),
            };
            let implied = forced.iter().filter(|it| !pinned.contains_key(it.0));
            let implied = implied.map(|(&it, value)| Some((it, value.given(&values)?)));
            let Some(implied) = implied.collect::<Option<Vec<_>>>() else { continue };
            values.extend(implied);
            let score = self.score(group, wanted, &values, logic)?;
            if best.as_ref().is_none_or(|best| score > best.0) {
                best = Some((score, values));
            }
            if score.is_possible && score.is_generic && score.fitness[1] == group.biases.len() {
                break;
            }
        }
        Ok(best.filter(|(score, _)| score.is_possible).map(|(_, values)| values))
    }

    /// Now and then, a value for `variable` that brings a bias into range beside the other `values`.
    fn mend(
        &self,
        group: &Group,
        variable: Variable,
        values: &Substitution,
        rng: &mut fastrand::Rng,
    ) -> Option<Rational> {
        let biases = group.biases.iter().map(|r| &self.biases[r]);
        let unfit = biases
            .filter(|bias| bias.variables().any(|it| it == variable) && bias.fitness(values) < 2);
        let bias = rng.choice(Vec::from_iter(unfit)).filter(|_| rng.u8(..4) > 0)?;
        let others = values.clone().into_iter().filter(|it| it.0 != variable).collect();
        let (top, bottom) = rng.choice([(1, 2), (1, 3), (2, 3), (1, 10), (9, 10), (1, 100)])?;
        let zeros = (&bias.chance.given(&others)? - &Rational::new(top, bottom)).zeros();
        zeros
            .into_iter()
            .find_map(|it| if let Zeros::At(_, value) = it { Some(value) } else { None })
    }

    fn score(
        &self,
        group: &Group,
        wanted: &[Guard],
        values: &Substitution,
        logic: &mut Logic,
    ) -> Limited<Score> {
        let mut fitness = [0; 2];
        for bias in group.biases.iter().map(|r| &self.biases[r]) {
            logic.budget.spend(bias.cost())?;
            fitness[..bias.fitness(values)].iter_mut().for_each(|count| *count += 1);
        }
        // Where all values count, the edge of the ranges is the last place to show a difference.
        if group.is_closed {
            fitness[0] = fitness[1];
        }
        logic.budget.spend(group.conditions.iter().map(|it| it.difference.cost()).sum())?;
        let literals = group.conditions.iter().filter_map(|condition| condition.outcome(values));
        let is_possible = values.values().all(Rational::is_number)
            && (group.conditions.is_empty()
                || logic.satisfiable(&Vec::from_iter(literals.chain(wanted.iter().copied())))?);
        let is_generic = !group.cases.iter().any(|case| case.holds(values))
            && !values.iter().any(|(&variable, value)| self.is_singled_out(variable, value));
        let modest =
            values.values().filter(|it| !it.is_negative() && **it <= Rational::ONE).count();
        Ok(Score { is_possible, fitness, is_generic, modest })
    }

    /// In the order in which to try them.
    fn candidates(
        &self,
        variable: Variable,
        wanted: &[Guard],
        round: u64,
        rng: &mut fastrand::Rng,
        logic: &mut Logic,
    ) -> Limited<Vec<Rational>> {
        let cells = &self.variables[&variable].cells;
        let (mut intervals, mut points) =
            (Vec::from_iter(cells.is_empty().then(Interval::default)), Vec::new());
        for (guard, cell) in cells {
            match cell {
                _ if !logic.satisfiable(&[wanted, &[*guard]].concat())? => {}
                Cell::Point(point) => points.push(point.clone()),
                Cell::Between(interval) => intervals.push(interval.clone()),
            }
        }
        logic.budget.spend(SIMPLE.len() * (1 + intervals.len()))?;
        let mut candidates =
            Vec::from_iter(SIMPLE.iter().map(|&(top, bottom)| Rational::new(top, bottom)));
        candidates.retain(|number| intervals.iter().any(|interval| interval.contains(number)));
        let mut inner = Vec::new();
        for interval in &intervals {
            let low =
                interval.low.clone().filter(|low| !low.is_negative()).unwrap_or(Rational::ZERO);
            let high =
                interval.high.clone().filter(|high| *high < Rational::ONE).unwrap_or(Rational::ONE);
            let middle = interval.middle();
            let [low, high] = match low < high {
                true => [low, high],
                false => [
                    middle.clone(),
                    Interval { low: Some(middle.clone()), ..interval.clone() }.middle(),
                ],
            };
            let shares = match round < FIRST_ODD_ROUND {
                true => vec![Rational::new(1, 2), Rational::new(1, 4)],
                false => Vec::from_iter(
                    (0..8).map(|_| Rational::new(rng.i64(1..ODD_DENOMINATOR), ODD_DENOMINATOR)),
                ),
            };
            inner.extend(shares.iter().map(|share| &low + &(share * &(&high - &low))));
            candidates.push(middle);
        }
        let parts = if round < FIRST_ODD_ROUND { [candidates, inner] } else { [inner, candidates] };
        Ok([parts.concat(), points].concat())
    }
}

impl Case {
    fn holds(&self, values: &Substitution) -> bool {
        self.values
            .iter()
            .all(|(variable, value)| value.given(values).as_ref() == values.get(variable))
    }
}
