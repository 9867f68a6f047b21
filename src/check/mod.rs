//! The main job: two programs in, a verdict and its explanation out.

mod describe;
pub mod difference;
mod findings;
mod parametric;
pub mod proofs;
pub mod python;
mod shortcuts;
mod verdict;

use std::time::Instant;

use self::findings::{Findings, Goal};
use self::shortcuts::Race;
pub use self::shortcuts::{Progress, Shortcut};
pub use self::verdict::{Certificate, Proviso, Provisos, Report, Verdict};
use crate::base::budget::{Budget, Limits};
use crate::base::diagnostic::Severity;
use crate::base::source::Source;
use crate::decide::Semantics;
use crate::pipeline::{Input, Model, SetArguments};

/// How to run a [`check()`]. Start from the default and set what you need.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// The equivalence to decide.
    pub semantics: Semantics,
    /// The `def` to run on both sides, in place of the top-level statements or `main`.
    pub entry: Option<String>,
    /// Conditions, in `.flip` syntax, that hold at every step of every run.
    pub assume: Vec<String>,
    /// Known values for both programs, each as `NAME=VALUE` with the value in `.flip` syntax.
    pub set: Vec<String>,
    /// Whether to look for the run that shows a difference. On by default.
    pub explain: bool,
    /// Whether to say how large a difference is. A corpus does not record that.
    pub(crate) quantify: bool,
    /// Whether the report must match one that a corpus has recorded. A shortcut then explains a
    /// difference only if the full listing cannot.
    pub(crate) is_recorded: bool,
    /// Whether an "equivalent" needs a derivation that the kernel accepts.
    pub(crate) certify: bool,
    /// What an "equivalent" on Python may not rest on.
    pub(crate) barred: Provisos,
    /// Whether the report includes times and sizes.
    pub stats: bool,
    /// When to give up.
    pub limits: Limits,
}

impl Default for Options {
    fn default() -> Self {
        let (semantics, assume, set, limits) = Default::default();
        Self {
            semantics,
            entry: None,
            assume,
            set,
            explain: true,
            quantify: true,
            is_recorded: false,
            certify: false,
            barred: Provisos::default(),
            stats: false,
            limits,
        }
    }
}

impl Options {
    /// For a check whose verdict only steers other work.
    pub(crate) fn uncertified(&self) -> Self {
        Self { certify: false, ..self.clone() }
    }

    /// The programs that these options pick out of `sources`.
    pub(crate) fn input<'a>(&'a self, sources: &'a [Source]) -> Input<'a> {
        let set = SetArguments { settings: &self.set, if_unused: Severity::Error };
        Input::Flip { sources, entry: self.entry.as_deref(), set }
    }
}

/// Decides whether two `.flip` programs are equivalent.
///
/// Bad input is no `Err` and no panic: it gives a report whose verdict is [`Verdict::Error`].
pub fn check(left: &Source, right: &Source, options: &Options) -> Report {
    let sources = [left.clone(), right.clone()];
    check_input(options.input(&sources), options, &Budget::new(options.limits, None))
}

/// [`check()`] by one shortcut alone, which applies to whatever is larger than `threshold`.
pub fn check_by(
    shortcut: Shortcut,
    threshold: usize,
    [left, right]: [&Source; 2],
    options: &Options,
) -> Report {
    let (sources, budget) = ([left.clone(), right.clone()], Budget::new(options.limits, None));
    let input = options.input(&sources);
    let findings = match shortcut {
        Shortcut::None => list(input, options, Race::UNOPPOSED, &budget),
        _ => shortcuts::force(shortcut, threshold, input, options, &budget),
    };
    report(input, options, findings)
}

pub(crate) fn check_input(input: Input, options: &Options, budget: &Budget) -> Report {
    let started = Instant::now();
    let mut findings = list(input, options, Race::start(input, options, budget), budget);
    findings.log.stats.total = started.elapsed();
    let mut report = report(input, options, findings);
    if options.certify && report.verdict == Verdict::Equivalent {
        match proofs::certify(input, options, &report, budget) {
            Ok(steps) => report.certificate = Some(Certificate::Verified { steps }),
            Err(reason) => report.withdraw(reason),
        }
    }
    report
}

/// What the full listing finds, or else the shortcuts beside it.
fn list(input: Input, options: &Options, race: Race, budget: &Budget) -> Findings {
    let mut listed = Findings::default();
    let mut model = Model::load(input, &options.assume, budget, &mut listed.log);
    if let Some(model) = &mut model {
        race.rule_out_errors();
        let goal = Goal { semantics: options.semantics, explains: options.explain };
        let finished = listed.investigate(model, goal, options);
        listed.log.note(finished, budget);
    }
    let was_stopped = budget.resume();
    if let Some(mut model) = model {
        listed.quantify(&mut model, options);
    }
    race.finish(listed, was_stopped, budget)
}

fn report(input: Input, options: &Options, findings: Findings) -> Report {
    let (sources, Findings { verdict, difference, progress, is_by_shortcut, mut log, .. }) =
        (input.sources(), findings);
    // A limit that is reached after the verdict only cuts the explanation short, so it is a warning.
    for limit in log.diagnostics.iter_mut().filter(|_| verdict.is_some()) {
        limit.severity = Severity::Warning;
    }
    Report {
        verdict: verdict.unwrap_or_else(|| Verdict::of_failure(&log.diagnostics)),
        semantics: options.semantics,
        set: options.set.clone(),
        assumed: options.assume.clone(),
        has_opaque_bound: log.has_opaque_bound,
        has_unknown_bias: log.has_unknown_bias,
        is_by_shortcut,
        certificate: None,
        names: input.names(),
        sources: [0, 1].map(|side| sources[side].clone()),
        difference,
        progress,
        diagnostics: log.diagnostics,
        stats: options.stats.then_some(log.stats),
    }
}
