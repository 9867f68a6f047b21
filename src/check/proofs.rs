//! Proves a verdict of "equivalent", and verifies a proof against its programs.

use super::{Options, Report};
use crate::base::budget::{Budget, Exhausted};
use crate::base::diagnostic::{Code, Diagnostic};
use crate::decide::Semantics;
use crate::kernel::{Flaw, Proof};
use crate::pipeline::{Input, Log, Terms};
use crate::proof::statement::{Discrepancy, Programs, Statement};
use crate::proof::{self, Obstacle, format};

/// Why a proof that could be read is not accepted.
pub enum Rejection {
    /// With the position of the step.
    Step(usize, Flaw),
    Programs(Discrepancy),
}

/// A proof of `report`, whose verdict is "equivalent", or why there is none. The kernel has not seen it.
pub fn derive(
    input: Input,
    options: &Options,
    report: &Report,
    budget: &Budget,
) -> Result<Proof, Diagnostic> {
    let attempt = || {
        let mut terms = lower(input, options, budget).map_err(|diagnostics| {
            diagnostics.into_iter().find(Diagnostic::is_error).map_or_else(refused, beyond_limit)
        })?;
        budget.begin("proving");
        proof::prove(&mut programs(&mut terms), budget).map_err(|limit| out_of(limit, budget))
    };
    let found = if report.is_by_shortcut {
        // The check gave up listing these states, so a long second try would most likely fail too.
        let patience = options.limits.max_states as u64;
        budget.attempt(patience, || Ok(attempt().ok())).flatten().ok_or_else(|| {
            no_derivation(
                "it would list every state and case, and only a shortcut could compare these programs",
                "give each counter a bound and make the ranges small, or else raise --max-states",
            )
        })
    } else {
        attempt()
    };
    found?.map_err(|found| obstacle(found, input, options))
}

/// Has the kernel check a proof that [`derive()`] has made.
pub fn confirm(proof: &mut Proof, budget: &Budget) -> Result<(), Diagnostic> {
    budget.begin("verifying");
    match proof.check(budget) {
        Ok(()) => Ok(()),
        Err((_, Flaw::Limit(exhausted))) => Err(out_of(exhausted, budget)),
        Err(_) => Err(refused()),
    }
}

/// Does what `prove` and `verify` would, through the text of the proof. Returns its number of steps.
pub fn certify(
    input: Input,
    options: &Options,
    report: &Report,
    budget: &Budget,
) -> Result<usize, Diagnostic> {
    let text = format::write(&derive(input, options, report, budget)?, budget);
    let text = text.map_err(|exhausted| out_of(exhausted, budget))?;
    let mut proof = format::read(&text, budget).map_err(|error| beyond_limit(*error))?.proof;
    match verify(&mut proof, Some((input, options)), budget) {
        Ok(None) => Ok(proof.steps.len()),
        Ok(Some(_)) => Err(refused()),
        Err(mut diagnostics) => Err(diagnostics.pop().map_or_else(refused, beyond_limit)),
    }
}

/// Checks each step, and that the proof is about the programs if they are given. They are lowered
/// afresh. An `Err` has the errors in them, or the limit that was reached.
pub fn verify(
    proof: &mut Proof,
    about: Option<(Input, &Options)>,
    budget: &Budget,
) -> Result<Option<Rejection>, Vec<Diagnostic>> {
    let limit = |exhausted| vec![budget.explain(exhausted)];
    budget.begin("verifying");
    match proof.check(budget) {
        Ok(()) => {}
        Err((_, Flaw::Limit(exhausted))) => return Err(limit(exhausted)),
        Err((position, flaw)) => return Ok(Some(Rejection::Step(position, flaw))),
    }
    let Some((input, options)) = about else { return Ok(None) };
    let terms = &mut lower(input, options, budget)?;
    let statement =
        Statement::new(&mut programs(terms), &mut proof.syntax, budget).map_err(limit)?;
    let discrepancy = statement.map_or(Some(Discrepancy::UnknownBias), |it| it.discrepancy(proof));
    Ok(discrepancy.map(Rejection::Programs))
}

fn lower(input: Input, options: &Options, budget: &Budget) -> Result<Terms, Vec<Diagnostic>> {
    let mut log = Log::default();
    Terms::load(input, &options.assume, budget, &mut log).ok_or(log.diagnostics)
}

fn programs(terms: &mut Terms) -> Programs<'_> {
    Programs {
        systems: [0, 1].map(|side| &terms.systems[side].1),
        vocabulary: &mut terms.vocabulary,
        assumption: terms.assumption.expect("a limit is an error of lowering"),
    }
}

fn obstacle(obstacle: Obstacle, input: Input, options: &Options) -> Diagnostic {
    let (reason, help) = match (obstacle, options.semantics) {
        (Obstacle::UnknownBias, _) => (
            "a probability is an unknown number, and the axioms are about fractions".to_owned(),
            if let Input::Lowered(_) = input { "only a function whose biases are all written as numbers has a proof" } else { "give each unknown a value with --set" },
        ),
        (Obstacle::NotBisimilar, Semantics::Bisim) => (
            "the verdict rests on more than the programs' terms, such as a test that no action changes".to_owned(),
            "give each constant a value with --set, or fix its tests with --assume",
        ),
        (Obstacle::NotBisimilar, coarser) => (
            format!("the programs are equivalent under {}, and the axioms prove only bisimilarity", coarser.name()),
            "`probgkat check --semantics bisim` shows where they part",
        ),
    };
    no_derivation(&reason, help)
}

fn out_of(exhausted: Exhausted, budget: &Budget) -> Diagnostic {
    beyond_limit(budget.explain(exhausted))
}

fn beyond_limit(limit: Diagnostic) -> Diagnostic {
    let message = format!("no derivation was found within the limits: {}", limit.message);
    Diagnostic::error(Code::NoDerivation, message, limit.help)
}

fn refused() -> Diagnostic {
    no_derivation(
        "the kernel refuses the one that was found",
        "this is a fault in probgkat: please report it, with both programs",
    )
}

fn no_derivation(reason: &str, help: &str) -> Diagnostic {
    Diagnostic::error(Code::NoDerivation, format!("there is no derivation: {reason}"), help)
}
