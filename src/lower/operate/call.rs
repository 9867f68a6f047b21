//! Calls of opaque names. A [`Function`] is computed where it can be. What stays opaque is
//! remembered, so that a draw is never read as a test, and an error can name its first cause.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Builder, Computed, Operated, Refusal, fault};
use crate::base::diagnostic::{Code, Diagnostic};
use crate::base::source::Span;
use crate::syntax::{Certainty, DrawProblem, Function, Operation, Problem, ValueProblem, Warning};
use crate::term::value::{Data, Value};

/// What has become of the calls so far.
#[derive(Default)]
pub struct CallLog {
    pub opaque_calls: OpaqueCalls,
    /// The places at which a function was computed, with its most outcomes there.
    computed: FxHashMap<Span, usize>,
    /// The opaque calls that look like draws.
    draws: FxHashMap<Value, Certainty>,
    /// The calls that could not be computed, with the error and its place.
    uncomputed: FxHashMap<Value, (Problem, Span)>,
    /// The calls that are opaque since they stand at one of the `opaque_calls`.
    withheld: FxHashSet<Value>,
    /// The places of the uncomputed calls whose value was needed, so that their error was reported.
    demanded: FxHashSet<Span>,
}

/// The calls of functions that are to stay opaque, each with the error that computing it led to.
pub type OpaqueCalls = FxHashMap<Span, Diagnostic>;

#[derive(Clone, Copy)]
pub struct ComputedCall {
    pub span: Span,
    /// More than one for a draw.
    pub outcomes: usize,
}

impl CallLog {
    pub fn computed(&self) -> Vec<ComputedCall> {
        self.computed.iter().map(|(&span, &outcomes)| ComputedCall { span, outcomes }).collect()
    }

    /// Whether this is the warning on a call that has an error in its place.
    pub fn supersedes(&self, diagnostic: &Diagnostic) -> bool {
        diagnostic.code == Code::NotComputed
            && diagnostic.span.is_some_and(|span| self.demanded.contains(&span))
    }
}

impl Builder<'_> {
    pub(super) fn call(
        &mut self,
        parts: &[Value],
        as_written: Option<Certainty>,
        span: Span,
    ) -> Operated<Computed> {
        self.callable(parts[0])?;
        let mut certainty = as_written.max(self.named_as_a_draw(parts[0]));
        let mut failure = None;
        if let Some(function) = self.function(parts[0]) {
            let draws = self.function_draws(function, &parts[1..]);
            match self.attempt(function, parts, span)? {
                Ok(computed) => {
                    let outcomes = self.ways(computed);
                    let most = self.calls.computed.entry(span).or_default();
                    *most = outcomes.max(*most);
                    return Ok(computed);
                }
                Err(problem) => failure = problem,
            }
            // A list that is opaque only since it was not computed is as good as known.
            if draws
                || function.draws() && parts[1..].iter().any(|&list| self.was_left_opaque(list))
            {
                certainty = Some(Certainty::Certain);
            }
        }
        let call = self.vocabulary.values.call(parts);
        if let Some(certainty) = certainty {
            let known = self.calls.draws.entry(call).or_insert(certainty);
            *known = certainty.max(*known);
        }
        self.calls.uncomputed.extend(failure.map(|problem| (call, (problem, span))));
        self.calls.withheld.extend(self.calls.opaque_calls.contains_key(&span).then_some(call));
        Ok(Computed::Value(call))
    }

    /// The result of a function, or else the error that computing it would be, if any.
    fn attempt(
        &mut self,
        function: Function,
        parts: &[Value],
        span: Span,
    ) -> Operated<Result<Computed, Option<Problem>>> {
        if let Some(error) = self.calls.opaque_calls.get(&span) {
            self.report(Warning::Withheld(Box::new(error.clone())), span);
            return Ok(Err(None));
        }
        let (values, arguments) = (&self.vocabulary.values, &parts[1..]);
        let opaque = arguments.iter().copied().find(|&argument| values.is_opaque(argument));
        let is_listed = opaque.filter(|&argument| values.as_list(argument).is_some());
        let are_known = opaque.is_none() && !arguments.is_empty();
        let are_numbers = are_known && arguments.iter().all(|&a| values.as_number(a).is_some());
        let problem = match (self.compute(function, parts, span), function) {
            (Ok(Some(computed)), _) => return Ok(Ok(computed)),
            (Err(Refusal::Fault(problem)), _) => *problem,
            (Err(other), _) => return Err(other),
            (Ok(None), Function::Random) => return Ok(Err(None)),
            (Ok(None), Function::Inexact) => {
                if are_numbers {
                    self.report(Warning::Inexact, span);
                }
                return Ok(Err(None));
            }
            (Ok(None), _) if are_known => ValueProblem::MixedTypes(
                Operation::Function(function),
                arguments.iter().copied().take(3).collect(),
            )
            .into(),
            (Ok(None), _) => {
                if let Some(list) = is_listed.filter(|_| function.draws()) {
                    self.report(Warning::OpaquePopulation(list), span);
                }
                return Ok(Err(None));
            }
        };
        self.report(Warning::NotComputed(Box::new(problem.clone())), span);
        Ok(Err(Some(problem)))
    }

    /// Whether this call is a draw that is made here.
    pub(super) fn call_draws(&self, parts: &[Value], span: Span) -> bool {
        let function = self.computed_function(parts[0], span);
        function.is_some_and(|function| self.function_draws(function, &parts[1..]))
    }

    /// The function that a call of `callee` at `span` computes.
    pub fn computed_function(&self, callee: Value, span: Span) -> Option<Function> {
        self.function(callee).filter(|_| !self.calls.opaque_calls.contains_key(&span))
    }

    pub fn function(&self, callee: Value) -> Option<Function> {
        match self.vocabulary.values.data(callee) {
            Data::Name(name) => self.dialect.function(None, self.vocabulary.values.text(name)),
            Data::Field(object, name) => {
                let values = &self.vocabulary.values;
                self.dialect.function(Some(values.as_name(object)?), values.text(name))
            }
            _ => None,
        }
    }

    fn named_as_a_draw(&self, callee: Value) -> Option<Certainty> {
        let (object, name) = self.vocabulary.values.last_names(callee)?;
        self.dialect.draw(object, name)
    }

    /// The surest of the opaque draws in `value`.
    fn hidden_draw(&self, value: Value) -> Option<(Certainty, Value)> {
        if self.calls.draws.is_empty() {
            return None;
        }
        let parts = self.vocabulary.values.opaque_parts(value);
        let draws = parts.filter_map(|part| Some((*self.calls.draws.get(&part)?, part)));
        draws.min_by_key(|&(certainty, _)| std::cmp::Reverse(certainty))
    }

    pub(super) fn may_draw(&self, value: Value) -> bool {
        self.hidden_draw(value).is_some()
    }

    pub fn holds_a_draw(&self, value: Value) -> bool {
        matches!(self.hidden_draw(value), Some((Certainty::Certain, _)))
    }

    /// As a test, a draw would give the same answer twice.
    pub(super) fn refuse_hidden_draw(&mut self, value: Value, span: Span) -> Operated<()> {
        match self.hidden_draw(value) {
            Some((Certainty::Certain, call)) => {
                return fault(DrawProblem::DrawTested { value, call });
            }
            Some((Certainty::Likely, call)) => self.report(Warning::LikelyDrawTested(call), span),
            None => {}
        }
        Ok(())
    }

    fn was_left_opaque(&self, value: Value) -> bool {
        self.is_uncomputed(value) || self.is_withheld(value)
    }

    /// A call in `value` that is opaque only since it is not computed, or that looks like a draw.
    pub(super) fn uncomputed_call(&self, value: Value) -> Option<Value> {
        let values = &self.vocabulary.values;
        let is_on_known = |part| match values.data(part) {
            Data::Call(parts) => {
                values.items(parts).split_first().is_some_and(|(&callee, rest)| {
                    self.function(callee).is_some() && rest.iter().all(|&it| !values.is_opaque(it))
                })
            }
            _ => false,
        };
        let CallLog { draws, uncomputed, withheld, .. } = &self.calls;
        values.opaque_parts(value).find(|part| {
            draws.contains_key(part)
                || uncomputed.contains_key(part)
                || withheld.contains(part)
                || is_on_known(*part)
        })
    }

    pub(super) fn is_withheld(&self, value: Value) -> bool {
        self.vocabulary.values.opaque_parts(value).any(|part| self.calls.withheld.contains(&part))
    }

    pub fn is_uncomputed(&self, value: Value) -> bool {
        self.first_failure(value).is_some()
    }

    /// Where a value is needed and is opaque for a call that failed, that failure is the error.
    pub fn root_cause(&mut self, problem: Problem, span: Span) -> (Problem, Span) {
        let Problem::Value(
            ValueProblem::NotStorable(value)
            | ValueProblem::NotKnown(value, _)
            | ValueProblem::OpaqueResult(value)
            | ValueProblem::OpaqueArgument(value)
            | ValueProblem::OpaquePart(value),
        ) = problem
        else {
            return (problem, span);
        };
        let Some(cause) = self.first_failure(value).cloned() else { return (problem, span) };
        self.calls.demanded.insert(cause.1);
        cause
    }

    fn first_failure(&self, value: Value) -> Option<&(Problem, Span)> {
        self.vocabulary.values.opaque_parts(value).find_map(|part| self.calls.uncomputed.get(&part))
    }
}
