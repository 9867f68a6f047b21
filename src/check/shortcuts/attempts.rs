//! The shortcuts, each as attempts that lead to further attempts, and what they have shown so far.

use std::collections::VecDeque;

use super::{Progress, Shortcut};
use crate::base::budget::{Budget, Limited};
use crate::base::diagnostic::{Code, Diagnostic};
use crate::check::findings::{Findings, Goal};
use crate::check::{Options, Verdict};
use crate::decide::Semantics;
use crate::decide::bounded::Agreement;
use crate::lower::Method;
use crate::lower::reduction::{Abstraction, ERASED, Reduction, Remedy};
use crate::pipeline::{Approach, Input, Log, Loops, Model, OwnedInput, Terms, Trees};

/// Each frontier is this many times as far as the last, up to this fraction of the limit on states.
const FRONTIER_GROWTH: usize = 8;
/// The sample atoms under which a silent loop is solved.
const SAMPLES: u32 = 8;

/// The sizes beyond which the shortcuts apply.
#[derive(Clone, Copy)]
pub struct Thresholds {
    /// The values of a variable. Abstraction tries each, and the other shortcuts the first.
    values: [usize; 3],
    /// The outcomes of a draw that an event shows.
    shown: usize,
    /// The guards of a silent loop.
    guards: usize,
    /// The equations of the first partial listing.
    frontier: usize,
}

impl Thresholds {
    pub const USUAL: Self = Self {
        values: [Reduction::EXACT.most_values, 8, 1],
        shown: Reduction::EXACT.most_shown,
        guards: 8,
        frontier: 32,
    };

    pub fn all(size: usize) -> Self {
        Self { values: [size, size, 1], shown: size, guards: size, frontier: size }
    }
}

#[derive(Clone, Copy)]
enum Attempt {
    Identity,
    Listing(Listing),
    Abstraction { most_values: usize, abstraction: Abstraction },
}

/// A listing of what a reduction leaves.
#[derive(Clone, Copy)]
struct Listing {
    reduction: Reduction,
    loops: Loops,
    frontier: Option<usize>,
}

/// How good an answer other than "equivalent" is, from the worst up.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Rank {
    Unexplained,
    Erased,
    Bounded,
    Partial,
    Complete,
    Error,
}

pub struct Attempts {
    input: OwnedInput,
    options: Options,
    trees: Trees,
    thresholds: Thresholds,
    budget: Budget,
    pending: VecDeque<Attempt>,
    knowledge: Knowledge,
}

#[derive(Default)]
struct Knowledge {
    /// That the programs are equivalent, unless a run of one reaches an error.
    proof: Option<Findings>,
    is_error_free: bool,
    answer: Option<(Rank, Findings)>,
    progress: Progress,
    is_endless: bool,
    has_erased: bool,
    /// The warnings and the limits of the latest exact listing that could not be complete.
    limits: Option<Log>,
    /// The exact listing that was last wanted.
    latest: Option<Listing>,
}

impl Attempts {
    /// `None` for input that has no variable and no coin.
    pub fn new(
        shortcuts: &[Shortcut],
        thresholds: Thresholds,
        input: Input,
        options: &Options,
        budget: &Budget,
    ) -> Option<Self> {
        let Thresholds { values, shown, guards, frontier } = thresholds;
        let listing = |remedy, loops| {
            let reduction =
                Reduction { draws_late: true, most_values: values[0], most_shown: shown, remedy };
            Attempt::Listing(Listing { reduction, loops, frontier: Some(frontier) })
        };
        let abstraction = |(level, most_values)| {
            let abstraction =
                Abstraction { saturates: level == 0, waits_for_loops: false, sorts_by_name: false };
            Attempt::Abstraction { most_values, abstraction }
        };
        let pending = shortcuts.iter().flat_map(|shortcut| match shortcut {
            Shortcut::Identity => vec![Attempt::Identity],
            Shortcut::Reduction => vec![listing(Remedy::List, Loops::Solved)],
            Shortcut::Erasure => vec![listing(Remedy::Erase, Loops::Solved)],
            Shortcut::FixedTests => {
                vec![listing(Remedy::List, Loops::Fixed { fewest_guards: guards, sample: None })]
            }
            Shortcut::Abstraction => values.into_iter().enumerate().map(abstraction).collect(),
        });
        Some(Self {
            input: OwnedInput::new(input)?,
            options: options.clone(),
            trees: Trees::default(),
            thresholds,
            budget: budget.fork(),
            pending: pending.collect(),
            knowledge: Knowledge::default(),
        })
    }

    pub fn rule_out_errors(&mut self) {
        self.knowledge.is_error_free = true;
    }

    /// Whether the programs are equivalent, with no error in doubt.
    pub fn is_proved(&self) -> bool {
        let Knowledge { proof, is_error_free, answer, .. } = &self.knowledge;
        proof.is_some() && *is_error_free && answer.is_none()
    }

    /// Whether there is an error, or a difference with all the explanation that was asked for.
    pub fn has_answer(&self) -> bool {
        self.knowledge.answer.as_ref().is_some_and(|(rank, _)| *rank > Rank::Unexplained)
    }

    pub fn is_endless(&self) -> bool {
        self.knowledge.is_endless
    }

    /// Whether more work could not change the verdict, or only by finding an error far out.
    pub fn is_settled(&self) -> bool {
        self.pending.is_empty() || self.knowledge.proof.is_some() || self.budget.check().is_err()
    }

    /// Makes each attempt with `allowance` units of work. Those that need more stay pending.
    pub fn round(&mut self, allowance: u64) {
        let mut queue = std::mem::take(&mut self.pending);
        while let Some(attempt) = queue.pop_front() {
            let best = self.knowledge.answer.as_ref().map(|(rank, _)| *rank);
            if self.is_proved() || best >= Some(Rank::Partial) {
                return;
            }
            let (mut knowledge, mut findings) = Default::default();
            std::mem::swap(&mut knowledge, &mut self.knowledge);
            let next = self.make(attempt, allowance, &mut findings, &mut knowledge);
            self.knowledge = knowledge;
            match next {
                Ok(next) => queue.extend(next),
                Err(_) => self.pending.push_back(attempt),
            }
        }
    }

    /// Makes the exact listing with no frontier, and with no allowance but the limits.
    pub fn list_in_full(&mut self) {
        if let Some(latest) = self.knowledge.latest.take() {
            self.pending = [Attempt::Listing(Listing { frontier: None, ..latest })].into();
            self.round(u64::MAX);
        }
    }

    /// The best findings. With no verdict they are the `listed` ones, but for their limits if
    /// `has_truer_limits`.
    pub fn conclude(&mut self, listed: Findings, has_truer_limits: bool) -> Findings {
        let Knowledge { proof, is_error_free, answer, progress, is_endless, limits, .. } =
            std::mem::take(&mut self.knowledge);
        let log = limits.filter(|_| has_truer_limits || is_endless).unwrap_or(listed.log);
        match (answer, proof) {
            (Some((rank, answer)), _) if rank > Rank::Unexplained => answer,
            (Some(_), _) => Findings { verdict: Some(Verdict::Different), log, ..listed },
            (None, Some(mut proof)) => {
                proof.log.diagnostics.extend((!is_error_free).then(|| unchecked(&log)));
                proof
            }
            (None, None) => Findings { progress, log, ..listed },
        }
    }

    fn approach(&self, method: Method, frontier: Option<usize>) -> Approach<'_> {
        Approach { method, frontier, trees: Some(&self.trees) }
    }

    fn terms(&self, approach: Approach, log: &mut Log) -> Terms {
        Terms::read_once(self.input.input(), &self.options.assume, approach, &self.budget, log)
    }

    /// The attempts that follow from this one.
    fn make(
        &self,
        attempt: Attempt,
        allowance: u64,
        findings: &mut Findings,
        knowledge: &mut Knowledge,
    ) -> Limited<Vec<Attempt>> {
        match attempt {
            Attempt::Identity => self.identity(findings, knowledge),
            Attempt::Listing(listing) => self.list(listing, allowance, findings, knowledge),
            Attempt::Abstraction { most_values, abstraction } => {
                self.budget.within(allowance, || {
                    self.abstract_(most_values, abstraction, findings, knowledge)
                })
            }
        }
    }

    fn identity(
        &self,
        findings: &mut Findings,
        knowledge: &mut Knowledge,
    ) -> Limited<Vec<Attempt>> {
        let terms = self.terms(self.approach(Method::Canonical, None), &mut findings.log);
        if let [left, right] = &terms.canonical[..]
            && left == right
            && !findings.log.has_errors()
        {
            knowledge.is_error_free |= !left.may_fault;
            findings.verdict = Some(Verdict::Equivalent);
            knowledge.proof = Some(std::mem::take(findings));
        }
        Ok(Vec::new())
    }

    fn abstract_(
        &self,
        most_values: usize,
        abstraction: Abstraction,
        findings: &mut Findings,
        knowledge: &mut Knowledge,
    ) -> Limited<Vec<Attempt>> {
        let (Options { semantics, assume, .. }, log) = (&self.options, &mut findings.log);
        let reduction = Reduction {
            draws_late: *semantics != Semantics::Bisim,
            most_values,
            most_shown: self.thresholds.shown,
            remedy: Remedy::Abstract(abstraction),
        };
        let approach = self.approach(Method::Reduced(reduction), None);
        let (terms, loops) =
            (self.terms(approach, log), Loops::Cut { fewest_guards: self.thresholds.guards });
        let model =
            Model::of_terms(terms, self.input.input(), assume, approach, loops, &self.budget, log);
        // An error here may be one that no run of the programs themselves reaches.
        let Some(mut model) = model.filter(|model| model.gaps.is_empty()) else {
            return log.time_left().map(|()| Vec::new());
        };
        knowledge.is_error_free |= !model.caveats.is_unchecked;
        if knowledge.proof.is_some() {
            return Ok(Vec::new());
        }
        let goal = Goal { semantics: *semantics, explains: false };
        findings.investigate(&mut model, goal, &self.options)?;
        if findings.verdict == Some(Verdict::Equivalent) {
            knowledge.proof = Some(std::mem::take(findings));
            return Ok(Vec::new());
        }
        let registers = model.caveats.registers;
        let next = match abstraction {
            Abstraction { waits_for_loops: false, .. } if registers > 0 => {
                Some(Abstraction { waits_for_loops: true, ..abstraction })
            }
            Abstraction { sorts_by_name: false, .. } if registers > 1 => {
                Some(Abstraction { waits_for_loops: false, sorts_by_name: true, ..abstraction })
            }
            _ => None,
        };
        Ok(Vec::from_iter(
            next.map(|abstraction| Attempt::Abstraction { most_values, abstraction }),
        ))
    }

    fn list(
        &self,
        listing: Listing,
        allowance: u64,
        findings: &mut Findings,
        knowledge: &mut Knowledge,
    ) -> Limited<Vec<Attempt>> {
        let Listing { reduction, loops, frontier } = listing;
        let is_exact = reduction.remedy == Remedy::List && matches!(loops, Loops::Solved);
        if is_exact {
            knowledge.latest = Some(listing);
        } else if knowledge.proof.is_some() {
            return Ok(Vec::new());
        }
        let (budget, options, log) = (&self.budget, &self.options, &mut findings.log);
        let approach = self.approach(Method::Reduced(reduction), frontier);
        let load = || {
            Ok(Model::load_by(self.input.input(), &options.assume, approach, loops, budget, log))
        };
        let Some(mut model) = budget.within(allowance, load)? else {
            let time_left = findings.log.time_left();
            if findings.log.has_bad_input() {
                knowledge.hold(Rank::Error, findings);
            } else if is_exact && frontier.is_none() {
                knowledge.limits = Some(std::mem::take(&mut findings.log));
            }
            return time_left.map(|()| Vec::new());
        };
        let (caveats, is_complete) = (model.caveats, model.gaps.is_empty());
        if is_exact {
            knowledge.is_error_free |= is_complete;
            knowledge.is_endless |= caveats.is_endless && !is_complete;
        }
        if is_exact && !is_complete {
            let diagnostics = [&findings.log.diagnostics[..], &model.gaps].concat();
            let limits = knowledge.limits.insert(Log { diagnostics, ..findings.log.clone() });
            limits.sort(&self.input.input().sources());
        }

        // Programs that differ in a run are not bisimilar, whenever their draws are made.
        let is_too_late = options.semantics == Semantics::Bisim && caveats.has_late_draw;
        let semantics = if is_too_late { Semantics::Trace } else { options.semantics };
        let (goal, mut agreement) =
            (Goal { semantics, explains: options.explain }, Agreement::default());
        let finished = budget.within(allowance, || match is_complete {
            true => findings.investigate(&mut model, goal, options),
            false if knowledge.proof.is_some() => Ok(()),
            false => findings.search(&mut model, goal, &mut agreement),
        });
        if is_exact && agreement.steps >= knowledge.progress.agreement.steps {
            knowledge.progress.agreement = agreement;
        }
        match findings.verdict {
            Some(Verdict::Different) if finished.is_err() => {
                knowledge.hold(Rank::Unexplained, findings);
            }
            Some(Verdict::Different) => {
                findings.quantify(&mut model, options);
                knowledge.hold(rank(findings, reduction.remedy, is_exact && is_complete), findings);
            }
            Some(_) if is_exact && is_too_late => {
                knowledge.progress.is_trace_equivalent = true;
                let reduction = Reduction { draws_late: false, ..reduction };
                return Ok(vec![Attempt::Listing(Listing { reduction, ..listing })]);
            }
            Some(_) if is_exact => knowledge.proof = Some(std::mem::take(findings)),
            _ => {}
        }
        finished?;

        let mut next = Vec::new();
        if is_exact && caveats.shows_variable && !std::mem::replace(&mut knowledge.has_erased, true)
        {
            next.push(Listing {
                reduction: Reduction { remedy: Remedy::Erase, ..reduction },
                ..listing
            });
        }
        let farthest = budget.limits().max_states / FRONTIER_GROWTH;
        match (frontier.filter(|&frontier| frontier < farthest), loops) {
            (Some(near), _) if caveats.has_frontier && !is_complete => {
                next.push(Listing { frontier: Some(near * FRONTIER_GROWTH), ..listing });
            }
            (_, Loops::Fixed { fewest_guards, sample }) if sample < Some(SAMPLES) => {
                let sample = Some(sample.map_or(0, |last| last + 1));
                next.push(Listing { loops: Loops::Fixed { fewest_guards, sample }, ..listing });
            }
            _ => {}
        }
        Ok(next.into_iter().map(Attempt::Listing).collect())
    }
}

impl Knowledge {
    fn hold(&mut self, rank: Rank, findings: &mut Findings) {
        if self.answer.as_ref().is_none_or(|(best, _)| *best < rank) {
            self.answer = Some((rank, std::mem::take(findings)));
        }
    }
}

/// That of a difference. The outcomes of erased events are not those of the programs, and are dropped.
fn rank(findings: &mut Findings, remedy: Remedy, is_complete: bool) -> Rank {
    let Some(difference) = &mut findings.difference else { return Rank::Complete };
    let mut names = difference.steps.iter().filter_map(|step| step.event.name());
    difference.has_erased = remedy == Remedy::Erase && names.any(|name| name.contains(ERASED));
    difference.outcomes.take_if(|_| !is_complete);
    match () {
        () if difference.has_erased => Rank::Erased,
        () if difference.slack.is_some() => Rank::Bounded,
        () if is_complete => Rank::Complete,
        () => Rank::Partial,
    }
}

/// The warning on an "equivalent" for programs that were not listed, at what stopped the listing.
fn unchecked(listed: &Log) -> Diagnostic {
    let message =
        "errors at run time were not ruled out: there are too many states to try them all";
    let help = "the programs behave the same provided that no run reaches one, such as a division by zero; bound this, or --set smaller constants, to have that checked";
    let cause = listed.diagnostics.iter().find(|found| found.code.is_limit());
    let (source, span) = cause.map_or((None, None), |cause| (cause.source.clone(), cause.span));
    Diagnostic { source, span, ..Diagnostic::warning(Code::UncheckedErrors, message, help) }
}
