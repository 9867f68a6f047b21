//! Gives the unknowns values, and compares the programs as any others.

use super::{Answer, Example, Family, MOST_POINTS};
use crate::base::budget::Limited;
use crate::base::formula::Substitution;
use crate::check::Verdict;
use crate::check::difference::DifferenceKind;
use crate::check::findings::{Findings, Goal};
use crate::decide::bounded::Agreement;
use crate::decide::trace::Run;
use crate::parametric::OutOfRange;
use crate::pipeline::Model;
use crate::term::guard::Guard;

/// The rounds of [`crate::parametric::Unknowns::choose`] to try for a run, and where no range is open.
const ROUNDS: u64 = 6;
/// The cells and cases to try where no run shows the way.
const MOST_REGIONS: usize = 48;

impl<'a> Family<'_, 'a> {
    /// Most programs that differ do so nearly everywhere. `doubt` is set to a constant test that a
    /// difference needed two values of.
    pub(super) fn try_simple_values(
        &mut self,
        fixed: &[Guard],
        doubt: &mut Option<Guard>,
    ) -> Limited<Option<Answer>> {
        let none = Substitution::new();
        if self.unknowns.is_empty() {
            return self.try_points(vec![none], fixed, doubt);
        }
        let mut tries = Vec::new();
        // A proof by formulas does not see what makes a coin certain, so that is looked for first.
        for round in 0..if self.unknowns.has_closed_range() { ROUNDS } else { 2 } {
            let Some(first) = self.choose(fixed, &none, round)? else { continue };
            let second = self.choose(fixed, &constants_of(&first), round + 1)?;
            tries
                .extend(second.filter(|second| *second != first).map(|it| vec![first.clone(), it]));
            tries.push(vec![first]);
        }
        tries.sort_by_key(Vec::len);
        tries.dedup();
        for points in tries {
            if let Some(answer) = self.try_points(points, fixed, doubt)? {
                return Ok(Some(answer));
            }
        }
        Ok(None)
    }

    /// Tries values under which each step of `run` can have its atom.
    pub(super) fn try_values_for(
        &mut self,
        run: &Run,
        fixed: &[Guard],
        doubt: &mut Option<Guard>,
    ) -> Limited<Option<Answer>> {
        let literals = run.guards.iter().flatten().copied().filter(|&it| self.is_constant(it));
        let mut lasting = Vec::from_iter(fixed.iter().copied().chain(literals));
        lasting.sort_unstable();
        lasting.dedup();
        let mut wanted = Vec::new();
        for step in run.guards.iter().rev() {
            let guards = [&lasting[..], step].concat();
            if wanted.len() < MOST_POINTS / 2 && !wanted.contains(&guards) {
                wanted.push(guards);
            }
        }
        for round in 0..ROUNDS {
            // One set of values is the simplest, and two for each atom allow for a change.
            for copies in 1..=2 {
                let points = self.points(&wanted, round, copies)?;
                if let Some(answer) = self.try_points(points, fixed, doubt)? {
                    return Ok(Some(answer));
                }
                if !self.unknowns.variables().any(|variable| variable.varies()) {
                    break;
                }
            }
        }
        Ok(None)
    }

    /// Tries each cell and each case, beside generic values. A difference that no run shows may be there.
    pub(super) fn try_each_region(&mut self, fixed: &[Guard]) -> Limited<Option<Answer>> {
        for region in
            Vec::from_iter(self.unknowns.regions().chain([Guard::TRUE]).take(MOST_REGIONS))
        {
            for round in [0, ROUNDS] {
                let points =
                    self.points(&[[fixed, &[region]].concat(), fixed.to_vec()], round, 1)?;
                if let Some(answer) = self.try_points(points, fixed, &mut None)? {
                    return Ok(Some(answer));
                }
            }
        }
        Ok(None)
    }

    /// Some `copies` of values for each of the `wanted`, which agree on the constants.
    fn points(
        &mut self,
        wanted: &[Vec<Guard>],
        round: u64,
        copies: u64,
    ) -> Limited<Vec<Substitution>> {
        let mut points = Vec::new();
        for (guards, copy) in wanted.iter().flat_map(|it| (0..copies).map(move |copy| (it, copy))) {
            let pinned = points.first().map(constants_of).unwrap_or_default();
            let values =
                self.choose(guards, &pinned, round + copy * (ROUNDS + points.len() as u64))?;
            points.extend(values.filter(|values| !points.contains(values)));
        }
        Ok(points)
    }

    pub(super) fn choose(
        &mut self,
        wanted: &[Guard],
        pinned: &Substitution,
        round: u64,
    ) -> Limited<Option<Substitution>> {
        match self.model.logic.satisfiable(wanted)? {
            true => self.unknowns.choose(wanted, pinned, round, &mut self.model.logic),
            false => Ok(None),
        }
    }

    /// The guard under which each of so many sets of values holds.
    pub(super) fn selected(&mut self, count: usize) -> Vec<Guard> {
        let others = &self.selectors[..count - 1];
        [&[!self.model.logic.guards.any(others.iter().copied())], others].concat()
    }

    /// The programs where each step has one of the `points`. Also says whether a bias that counts is out of range.
    pub(super) fn instance(
        &mut self,
        points: &[Substitution],
        fixed: &[Guard],
    ) -> Limited<Option<(Model<'a>, bool)>> {
        let each = Vec::from_iter(self.selected(points.len()).into_iter().zip(points));
        let Model { logic, cfg, probabilities, values, .. } = &mut *self.model;
        let coins = self.unknowns.particular(&each, OutOfRange::Gap, logic)?;
        let (cfg, probabilities) = coins.applied_to(cfg.clone(), probabilities, logic)?;
        let mut assumed = fixed.to_vec();
        for (selected, point) in each {
            let literals = logic.guards.all(self.unknowns.literals(point));
            assumed.push(logic.guards.or(!selected, literals));
        }
        let Some(logic) = logic.assuming(&assumed, values)? else { return Ok(None) };
        Ok(Some((self.model.instance(cfg, probabilities, logic)?, coins.has_counted)))
    }

    pub(super) fn try_points(
        &mut self,
        points: Vec<Substitution>,
        fixed: &[Guard],
        doubt: &mut Option<Guard>,
    ) -> Limited<Option<Answer>> {
        if points.is_empty() {
            return Ok(None);
        }
        let Some((mut instance, is_out_of_range)) = self.instance(&points, fixed)? else {
            return Ok(None);
        };
        let is_in_range = !instance.leaves_range();
        let mut findings = Findings::default();
        let explains = self.goal.explains || !self.constants.is_empty() || !is_in_range;
        let goal = Goal { explains, ..self.goal };
        match instance.gaps.is_empty() {
            true => findings.investigate(&mut instance, goal, self.options)?,
            false => {
                findings.search(&mut instance, goal, self.options, &mut Agreement::default())?
            }
        }
        match (findings.verdict, &findings.difference) {
            (Some(Verdict::Equivalent), _) if self.unknowns.is_empty() => {
                return Ok(Some(Answer::Equivalent));
            }
            (Some(Verdict::Different), None) => {}
            // The run may have flipped a coin that is out of range.
            (_, Some(difference)) if difference.slack.is_some() && !is_in_range => return Ok(None),
            (_, Some(difference)) => {
                let unsettled = match difference.kind {
                    DifferenceKind::Commitment(_) => {
                        instance.open_constant_test(&self.constants, [].into_iter(), &[])?
                    }
                    _ => self.contradicted(&findings.run.guards, fixed)?,
                };
                if unsettled.is_some() {
                    *doubt = doubt.or(unsettled);
                    return Ok(None);
                }
            }
            _ => return Ok(None),
        }
        let example = Example { findings, points, fixed: fixed.to_vec(), is_out_of_range };
        Ok(Some(Answer::Different(Box::new(example))))
    }
}

fn constants_of(values: &Substitution) -> Substitution {
    values
        .iter()
        .filter(|it| !it.0.varies())
        .map(|(&variable, value)| (variable, value.clone()))
        .collect()
}
