//! The attempts that are still to be made, and what those so far have shown.

use std::collections::VecDeque;

use super::abstraction::Abstracting;
use super::listing::Listing;
use super::{Progress, Shortcut};
use crate::base::budget::{Budget, Limited};
use crate::base::diagnostic::{Code, Diagnostic};
use crate::check::findings::Findings;
use crate::check::{Options, Verdict};
use crate::lower::Method;
use crate::lower::reduction::{Reduction, Remedy};
use crate::pipeline::{Approach, Input, Log, Loops, Model, OwnedInput, Terms, Trees};

/// Where draws can be put off, a listing is likelier to be hopeless, and attempts get this many times
/// the work. They get more again if the draws are seen to multiply (benchmark `dice`).
const DRAW_FACTOR: u64 = 4;
const VAST_FACTOR: u64 = 128;
/// An attempt may do this much work for each state of the limit, or an eighth of that if no listing
/// can be complete.
const WORK_PER_STATE: u64 = 8;

/// The sizes beyond which the shortcuts apply.
#[derive(Clone, Copy)]
pub struct Thresholds {
    /// The values of a variable. Abstraction tries each, and the other shortcuts the first.
    pub values: [usize; 3],
    /// The outcomes of a draw that an event shows.
    pub shown: usize,
    /// The same, if it is read again after that.
    pub listed: usize,
    /// The guards of a silent loop.
    pub guards: usize,
    /// The equations of the first partial listing.
    pub frontier: usize,
}

impl Thresholds {
    pub const USUAL: Self = Self {
        values: [Reduction::EXACT.most_values, 8, 1],
        shown: Reduction::EXACT.most_shown,
        listed: Reduction::EXACT.most_listed,
        guards: 8,
        frontier: 32,
    };

    pub fn all(size: usize) -> Self {
        Self {
            values: [size, size, 1],
            shown: size,
            listed: 4 * size,
            guards: size,
            frontier: size,
        }
    }
}

#[derive(Clone, Copy)]
pub enum Attempt {
    /// Compares the compiled code. If it `leads_on`, the attempts that suit the code follow.
    Identity {
        leads_on: bool,
    },
    Listing(Listing),
    Abstraction(Abstracting),
}

/// How good an answer other than "equivalent" is, from the worst up.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Rank {
    Unexplained,
    Erased,
    Bounded,
    Exact,
    Error,
}

/// The programs, and what is asked about them.
pub struct Question {
    input: OwnedInput,
    trees: Trees,
    pub options: Options,
    pub thresholds: Thresholds,
    pub budget: Budget,
}

#[derive(Default)]
pub struct Knowledge {
    /// That the programs are equivalent, unless a run of one reaches an error.
    pub proof: Option<Findings>,
    pub is_error_free: bool,
    answer: Option<(Rank, Findings)>,
    pub progress: Progress,
    pub is_endless: bool,
    may_defer: bool,
    pub is_vast: bool,
    /// The listings that other attempts have suggested, as they began.
    suggested: Vec<Listing>,
    /// What to try in place of the attempt that has just run out of work.
    pub easier: Vec<Attempt>,
    /// The warnings and the limits of the latest exact listing that could not be complete.
    pub limits: Option<Log>,
    /// The exact listing that was last wanted.
    pub latest: Option<Listing>,
}

pub struct Attempts {
    question: Question,
    pending: VecDeque<Attempt>,
    knowledge: Knowledge,
}

impl Attempts {
    /// Those of one `shortcut`, or else of all. `None` for input that has no variable and no coin.
    pub fn new(
        shortcut: Option<Shortcut>,
        thresholds: Thresholds,
        input: Input,
        options: &Options,
        budget: &Budget,
    ) -> Option<Self> {
        let (input, trees) = (OwnedInput::new(input)?, Trees::default());
        let question =
            Question { input, trees, options: options.clone(), thresholds, budget: budget.fork() };
        let exact = Listing::exact(thresholds);
        let listings =
            |listings: &[Listing]| listings.iter().copied().map(Attempt::Listing).collect();
        let pending = match shortcut {
            None | Some(Shortcut::Identity) => {
                [Attempt::Identity { leads_on: shortcut.is_none() }].into()
            }
            Some(Shortcut::None) => VecDeque::new(),
            Some(Shortcut::Reduction) => listings(&[exact]),
            Some(Shortcut::Erasure) => listings(&[exact.with(|it| it.remedy = Remedy::Erase)]),
            Some(Shortcut::FixedTests) => listings(&[
                exact.with_fixed_loops(thresholds),
                exact.with(|it| it.stored_tests = Some(true)),
            ]),
            Some(Shortcut::Abstraction) => {
                Abstracting::levels().map(Attempt::Abstraction).collect()
            }
        };
        Some(Self { question, pending, knowledge: Knowledge::default() })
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
        self.knowledge.rank() > Some(Rank::Unexplained)
    }

    /// Whether there is such an answer, and the listing could find no error to put before it.
    pub fn is_refuted(&self) -> bool {
        let Knowledge { is_error_free, is_endless, .. } = self.knowledge;
        self.has_answer() && (is_error_free || is_endless)
            || self.knowledge.rank() == Some(Rank::Error)
    }

    pub fn is_endless(&self) -> bool {
        self.knowledge.is_endless
    }

    /// Whether more work could not change the verdict, or only by finding an error far out.
    pub fn is_settled(&self) -> bool {
        self.pending.is_empty()
            || self.knowledge.proof.is_some()
            || self.question.budget.check().is_err()
    }

    /// The largest allowance that is worth giving.
    pub fn most_work(&self) -> u64 {
        let most = WORK_PER_STATE.saturating_mul(self.question.budget.limits().max_states as u64);
        if self.is_endless() { most / 8 } else { most }
    }

    /// Gives each attempt, together with those that follow from it, about `allowance` units of work.
    /// Those that need more stay pending.
    pub fn round(&mut self, allowance: u64) {
        let most = allowance.max(DRAW_FACTOR.saturating_mul(self.most_work()));
        let mut queue = VecDeque::from_iter(self.pending.drain(..).map(|attempt| (attempt, 0)));
        while let Some((attempt, spent)) = queue.pop_front() {
            if self.is_proved() || self.is_refuted() && self.knowledge.rank() >= Some(Rank::Exact) {
                return;
            }
            let Self { question, knowledge, .. } = self;
            let allowance = allowance.saturating_mul(knowledge.favour()).min(most);
            let (allowance, before) = (allowance.saturating_sub(spent), question.budget.total());
            let next = match attempt {
                Attempt::Identity { leads_on } => Ok(question.identity(leads_on, knowledge)),
                Attempt::Listing(listing) => listing.make(question, allowance, knowledge),
                Attempt::Abstraction(abstracting) => {
                    question.budget.within(allowance, || abstracting.make(question, knowledge))
                }
            };
            match next {
                Ok(next) => {
                    let spent = spent + (question.budget.total() - before);
                    queue.extend(next.into_iter().map(|attempt| (attempt, spent)));
                }
                Err(_) => {
                    self.pending.push_back(attempt);
                    queue.extend(knowledge.easier.drain(..).map(|attempt| (attempt, 0)));
                }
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

    /// The best findings. With no verdict they are the `listed` ones, but for their limits if the
    /// reduction `has_truer_limits`.
    pub fn conclude(&mut self, listed: Findings, has_truer_limits: bool) -> Findings {
        let Knowledge { proof, is_error_free, answer, progress, is_endless, limits, .. } =
            std::mem::take(&mut self.knowledge);
        let log = limits.filter(|_| has_truer_limits || is_endless).unwrap_or(listed.log);
        match (answer, proof) {
            (Some((rank, answer)), _) if rank > Rank::Unexplained => answer,
            (Some(_), _) => Findings { verdict: Some(Verdict::Different), log, ..listed },
            (None, Some(mut proof)) => {
                if !is_error_free {
                    warn_of_errors(&mut proof.log.diagnostics, &log);
                }
                proof
            }
            (None, None) => Findings { progress, log, ..listed },
        }
    }
}

impl Question {
    pub fn input(&self) -> Input<'_> {
        self.input.input()
    }

    pub fn approach(&self, method: Method, frontier: Option<usize>) -> Approach<'_> {
        Approach { method, frontier, trees: Some(&self.trees) }
    }

    pub fn terms(&self, method: Method, log: &mut Log) -> Terms {
        let approach = self.approach(method, None);
        Terms::read_once(self.input(), &self.options.assume, approach, &self.budget, log)
    }

    pub fn model(
        &self,
        terms: Terms,
        method: Method,
        loops: Loops,
        log: &mut Log,
    ) -> Option<Model<'_>> {
        let approach = self.approach(method, None);
        Model::of_terms(
            terms,
            self.input(),
            &self.options.assume,
            approach,
            loops,
            &self.budget,
            log,
        )
    }

    fn identity(&self, leads_on: bool, knowledge: &mut Knowledge) -> Vec<Attempt> {
        let mut findings = Findings::default();
        let mut terms = self.terms(Method::Canonical, &mut findings.log);
        let forms = std::mem::take(&mut terms.canonical);
        // The programs are empty here, but the assumptions may have an error.
        let is_sound =
            self.model(terms, Method::Canonical, Loops::Solved, &mut findings.log).is_some();
        let is_plain = is_sound && forms.len() == 2 && forms.iter().all(|form| !form.may_fault);
        knowledge.is_error_free |= is_plain;
        if is_sound && matches!(&forms[..], [left, right] if left == right) {
            knowledge.proof = Some(Findings { verdict: Some(Verdict::Equivalent), ..findings });
        }
        knowledge.may_defer = forms.iter().any(|form| form.may_defer);
        let exact = Attempt::Listing(Listing::exact(self.thresholds));
        match is_plain {
            _ if !leads_on => Vec::new(),
            // Code with no variable has nothing to reduce but its silent loops and its calls.
            true => {
                let calls = forms.iter().any(|form| form.has_calls).then_some(exact);
                [Attempt::Abstraction(Abstracting::LOOPS)].into_iter().chain(calls).collect()
            }
            false => Abstracting::levels().map(Attempt::Abstraction).chain([exact]).collect(),
        }
    }
}

impl Knowledge {
    fn rank(&self) -> Option<Rank> {
        self.answer.as_ref().map(|(rank, _)| *rank)
    }

    /// How many times its usual share of the work an attempt gets.
    fn favour(&self) -> u64 {
        match (self.is_vast, self.may_defer) {
            (true, _) => VAST_FACTOR,
            (false, true) => DRAW_FACTOR,
            (false, false) => 1,
        }
    }

    /// Whether all that is left to find out is whether a run reaches an error.
    pub fn has_verdict(&self) -> bool {
        self.proof.is_some() || self.rank() >= Some(Rank::Exact)
    }

    /// Keeps the answer, unless there is one as good.
    pub fn hold(&mut self, rank: Rank, findings: Findings) {
        if self.rank() < Some(rank) {
            self.answer = Some((rank, findings));
        }
    }

    /// The attempt, unless it has been suggested before.
    pub fn suggest(&mut self, listing: Listing) -> Option<Attempt> {
        let is_new = !self.suggested.contains(&listing);
        self.suggested.extend(is_new.then_some(listing));
        is_new.then_some(Attempt::Listing(listing))
    }
}

/// The attempts that follow from one, unless it ran out of work.
pub type Sequel = Limited<Vec<Attempt>>;

/// Warns of an "equivalent" for programs that were not listed, at what stopped the listing.
fn warn_of_errors(diagnostics: &mut Vec<Diagnostic>, listed: &Log) {
    let help = "the verdict holds if no run reaches one, such as a division by zero; to have that checked, bound the variables or --set smaller constants";
    let warning = |why: &str| {
        let message = format!("errors at run time were not ruled out: {why}");
        Diagnostic::warning(Code::UncheckedErrors, message, help)
    };
    let Some(cause) = listed.diagnostics.iter().find(|found| found.code.is_limit()) else {
        return diagnostics.push(warning("there are too many states to try them all"));
    };
    // A call whose value is needed does not stay opaque.
    diagnostics.retain(|found| found.code != Code::NotComputed || found.span != cause.span);
    let (source, span) = (cause.source.clone(), cause.span);
    diagnostics.push(Diagnostic { source, span, ..warning(&cause.message) });
}
