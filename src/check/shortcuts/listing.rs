//! The attempt to list what a reduction leaves of the programs, as far as a frontier.

use std::mem::take;

use super::attempts::{Attempt, Knowledge, Question, Rank, Sequel, Thresholds};
use crate::check::Verdict;
use crate::check::difference::DifferenceKind;
use crate::check::findings::{Findings, Goal};
use crate::decide::Semantics;
use crate::decide::bounded::Agreement;
use crate::lower::Method;
use crate::lower::reduction::{ERASED, Reduction, Remedy};
use crate::pipeline::{Log, Loops, Model};

/// Each frontier is this many times as far as the last, up to this fraction of the limit on states.
const FRONTIER_GROWTH: usize = 8;
/// If one is too far for the work allowed, this fraction of it is tried, with no more outcomes of a
/// draw listed than this: each number shown is a cell of every progression (benchmark `jitter`).
const NEARER: usize = 3;
const FEWER_SHOWN: usize = 8;
/// The sample atoms under which a silent loop is solved.
const SAMPLES: u32 = 8;

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Listing {
    pub reduction: Reduction,
    pub loops: Loops,
    pub frontier: Option<usize>,
    /// Whether no farther frontier is to follow it.
    pub is_last: bool,
}

impl Listing {
    pub fn exact(Thresholds { values, shown, listed, frontier, .. }: Thresholds) -> Self {
        let reduction = Reduction {
            most_values: values[0],
            most_shown: shown,
            most_listed: listed,
            ..Reduction::EXACT
        };
        Self { reduction, loops: Loops::Solved, frontier: Some(frontier), is_last: false }
    }

    pub fn with(mut self, change: impl FnOnce(&mut Reduction)) -> Self {
        change(&mut self.reduction);
        self
    }

    pub fn with_fixed_loops(self, thresholds: Thresholds) -> Self {
        Self { loops: Loops::Fixed { fewest_guards: thresholds.guards, sample: None }, ..self }
    }

    /// Whether it keeps all that the programs do. The others can only show that they differ.
    fn is_exact(self) -> bool {
        let Reduction { remedy, stored_tests, .. } = self.reduction;
        remedy == Remedy::List && stored_tests.is_none() && self.loops == Loops::Solved
    }

    pub fn make(self, question: &Question, allowance: u64, knowledge: &mut Knowledge) -> Sequel {
        if self.is_exact() && !self.is_last {
            knowledge.latest = Some(self);
        } else if knowledge.has_verdict() {
            return Ok(Vec::new());
        }
        let mut findings = Findings::default();
        let sequel = self.list(question, allowance, &mut findings, knowledge);
        if sequel.is_err() && self.is_exact() && !knowledge.has_verdict() {
            // A search costs more than linear time in the frontier, and a silent loop may too.
            let nearer = self.frontier.filter(|_| knowledge.progress.agreement.steps > 0);
            let sparing = self.with(|it| it.most_shown = it.most_shown.min(FEWER_SHOWN));
            let nearer =
                nearer.map(|far| Self { frontier: Some(far / NEARER), is_last: true, ..sparing });
            let first = Self::exact(question.thresholds);
            let fixed = first.with_fixed_loops(question.thresholds);
            let easier = nearer.filter(|_| !self.is_last).into_iter();
            let easier = easier.chain(findings.log.has_terms.then_some(fixed));
            knowledge.easier = easier.filter_map(|listing| knowledge.suggest(listing)).collect();
        }
        sequel
    }

    fn list(
        self,
        question: &Question,
        allowance: u64,
        findings: &mut Findings,
        knowledge: &mut Knowledge,
    ) -> Sequel {
        let Question { budget, options, .. } = question;
        let approach = question.approach(Method::Reduced(self.reduction), self.frontier);
        let (input, log) = (question.input(), &mut findings.log);
        let before = budget.total();
        let load = || Ok(Model::load_by(input, &options.assume, approach, self.loops, budget, log));
        let Some(mut model) = budget.within(allowance, load)? else {
            let time_left = findings.log.time_left();
            if findings.log.has_bad_input() {
                knowledge.hold(Rank::Error, take(findings));
            } else if self.is_exact() && self.frontier.is_none() {
                knowledge.limits = Some(take(&mut findings.log));
            }
            return time_left.map(|()| Vec::new());
        };
        knowledge.is_vast |= model.caveats.is_vast;
        let is_complete = model.gaps.is_empty();
        if self.is_exact() {
            self.note_gaps(&model, &findings.log, question, knowledge);
        }

        // Programs that differ in a run are not bisimilar, whenever their draws are made.
        let is_too_late = options.semantics == Semantics::Bisim && model.caveats.has_late_draw;
        let semantics = if is_too_late { Semantics::Trace } else { options.semantics };
        let goal = Goal { semantics, explains: options.explain };
        let mut agreement = Agreement::default();
        let allowance = allowance.saturating_sub(budget.total() - before);
        let finished = budget.within(allowance, || match is_complete {
            _ if knowledge.has_verdict() => Ok(()),
            true => findings.investigate(&mut model, goal, options),
            false => findings.search(&mut model, goal, options, &mut agreement),
        });
        if self.is_exact() {
            knowledge.progress.agreement.improve(agreement);
        }
        match findings.verdict {
            Some(Verdict::Different) if finished.is_err() => {
                knowledge.hold(Rank::Unexplained, take(findings))
            }
            Some(Verdict::Different) => {
                findings.quantify(&mut model, options);
                knowledge.hold(self.rank(findings), take(findings));
            }
            Some(_) if self.is_exact() && is_too_late => {
                knowledge.progress.is_trace_equivalent = true;
                return Ok(vec![Attempt::Listing(self.with(|it| it.draws_late = false))]);
            }
            Some(_) if self.is_exact() => knowledge.proof = Some(take(findings)),
            _ => {}
        }
        finished.map(|()| self.sequel(&model, question, knowledge))
    }

    fn note_gaps(self, model: &Model, log: &Log, question: &Question, knowledge: &mut Knowledge) {
        if model.gaps.is_empty() {
            knowledge.is_error_free = true;
            return;
        }
        knowledge.is_endless |= model.caveats.is_endless;
        let diagnostics = [&log.diagnostics[..], &model.gaps].concat();
        knowledge
            .limits
            .insert(Log { diagnostics, ..log.clone() })
            .sort(&question.input().sources());
    }

    /// That of a difference. The outcomes of erased events are not the programs', and are dropped.
    fn rank(self, findings: &mut Findings) -> Rank {
        let Some(difference) = &mut findings.difference else { return Rank::Exact };
        // That no run differs is known only of what was looked at.
        if !self.is_exact() && matches!(difference.kind, DifferenceKind::Commitment(_)) {
            return Rank::Unexplained;
        }
        if self.reduction.remedy == Remedy::Erase {
            let mut names = difference.steps.iter().filter_map(|step| step.event.name());
            difference.has_erased = names.any(|name| name.contains(ERASED));
            difference.outcomes = None;
        }
        match (difference.has_erased, &difference.slack) {
            (true, _) => Rank::Erased,
            (false, Some(_)) => Rank::Bounded,
            (false, None) => Rank::Exact,
        }
    }

    fn sequel(self, model: &Model, question: &Question, knowledge: &mut Knowledge) -> Vec<Attempt> {
        let mut next = Vec::new();
        let first = Self::exact(question.thresholds);
        if self.is_exact() && !model.gaps.is_empty() {
            let erased =
                model.caveats.shows_variable.then(|| first.with(|it| it.remedy = Remedy::Erase));
            let cases = [true, false].map(|value| first.with(|it| it.stored_tests = Some(value)));
            let cases = cases.into_iter().filter(|_| model.caveats.stores_test);
            next.extend(cases.chain(erased).filter_map(|listing| knowledge.suggest(listing)));
        }
        let farthest = question.budget.limits().max_states / FRONTIER_GROWTH;
        match (self.frontier.filter(|&frontier| frontier < farthest && !self.is_last), self.loops) {
            (Some(near), _) if model.caveats.has_frontier && !model.gaps.is_empty() => {
                next.push(Attempt::Listing(Self {
                    frontier: Some(near * FRONTIER_GROWTH),
                    ..self
                }));
            }
            (_, Loops::Fixed { fewest_guards, sample }) if sample < Some(SAMPLES) => {
                let sample = Some(sample.map_or(0, |last| last + 1));
                next.push(Attempt::Listing(Self {
                    loops: Loops::Fixed { fewest_guards, sample },
                    ..self
                }));
            }
            _ => {}
        }
        next
    }
}
