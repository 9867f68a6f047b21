//! When to try the shortcuts, and whose answer to take.
//!
//! The full listing gives the best explanations and finds every error, so it goes first. Whenever
//! its work has grown fourfold it is interrupted, and each shortcut gets a small share of that. Work
//! is counted and not timed, so every run takes the same course.

mod abstraction;
mod attempts;
mod listing;

use std::ops::ControlFlow;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use self::attempts::{Attempts, Thresholds};
use super::findings::Findings;
use super::{Options, Verdict};
use crate::base::budget::{Budget, PATIENCE, SHARE};
use crate::decide::bounded::Agreement;
use crate::pipeline::Input;

/// The work before the first interruption, and as much again for each byte of source. A listing
/// that is linear in its text is never interrupted.
const FIRST_MILESTONE: u64 = 1 << 18;
const WORK_PER_BYTE: u64 = 64;
const GROWTH: u64 = 4;

/// A way to a verdict that does not list every state. `docs/architecture.md` describes each.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shortcut {
    /// The full listing alone.
    None,
    /// The programs compile to the same code.
    Identity,
    /// Draws are put off and variables forgotten, and what is left is listed in full or in part.
    Reduction,
    /// The same, with the arguments of some events erased.
    Erasure,
    /// The same, with the tests of silent loops fixed.
    FixedTests,
    /// Assignments, and rounds of silent loops, become actions.
    Abstraction,
}

/// What is known of programs that are not decided.
#[derive(Clone, Default)]
pub struct Progress {
    pub agreement: Agreement,
    /// Whether only the moments of their draws are in doubt.
    pub is_trace_equivalent: bool,
}

/// The shortcuts of one check, beside its listing.
pub struct Race(Option<Arc<Mutex<Attempts>>>);

impl Race {
    pub const UNOPPOSED: Self = Self(None);

    pub fn start(input: Input, options: &Options, budget: &Budget) -> Self {
        let attempts = Attempts::new(None, Thresholds::USUAL, input, options, budget);
        let Some(attempts) = attempts.map(Mutex::new).map(Arc::new) else { return Self::UNOPPOSED };
        let bytes: usize = input.sources().iter().map(|source| source.text().len()).sum();
        let (shared, is_recorded) = (Arc::clone(&attempts), options.is_recorded);
        let interlude = move |work: u64| {
            let mut attempts = lock(&shared);
            attempts.round(work / SHARE);
            let is_beaten = attempts.is_endless() || !is_recorded && attempts.is_refuted();
            match attempts.is_proved() || work >= PATIENCE && is_beaten {
                true => ControlFlow::Break(()),
                false => ControlFlow::Continue(work * GROWTH),
            }
        };
        let first = FIRST_MILESTONE + WORK_PER_BYTE * bytes as u64;
        budget.interrupt(first, Box::new(interlude));
        Self(Some(attempts))
    }

    /// Notes that the listing has found no error.
    pub fn rule_out_errors(&self) {
        self.0.iter().for_each(|attempts| lock(attempts).rule_out_errors());
    }

    /// The listing's findings if they are an answer, and else the best that the shortcuts can do.
    pub fn finish(self, listed: Findings, was_stopped: bool, budget: &Budget) -> Findings {
        let is_answer = listed.difference.is_some()
            || listed.verdict == Some(Verdict::Equivalent)
            || listed.verdict.is_some() && !listed.log.has_errors()
            || listed.log.has_bad_input();
        let Some(attempts) = self.0.filter(|_| !is_answer) else { return listed };
        let mut attempts = lock(&attempts);
        let mut allowance = FIRST_MILESTONE;
        loop {
            attempts.round(allowance);
            let is_last = allowance * GROWTH > attempts.most_work();
            if attempts.has_answer() || attempts.is_settled() || is_last {
                break;
            }
            allowance *= GROWTH;
        }
        // A listing that a wide draw stopped at once has left the limits unused.
        let is_unused = budget.total() < PATIENCE && !attempts.is_endless();
        if is_unused && !attempts.has_answer() && !attempts.is_proved() {
            attempts.list_in_full();
        }
        Findings { is_by_shortcut: true, ..attempts.conclude(listed, is_unused || was_stopped) }
    }
}

fn lock(attempts: &Mutex<Attempts>) -> MutexGuard<'_, Attempts> {
    attempts.lock().unwrap_or_else(PoisonError::into_inner)
}

/// What one shortcut makes of the programs, with no listing beside it.
pub fn force(
    shortcut: Shortcut,
    threshold: usize,
    input: Input,
    options: &Options,
    budget: &Budget,
) -> Findings {
    let attempts =
        Attempts::new(Some(shortcut), Thresholds::all(threshold), input, options, budget);
    attempts.map_or_else(Findings::default, |mut attempts| {
        attempts.round(FIRST_MILESTONE);
        attempts.conclude(Findings::default(), true)
    })
}
