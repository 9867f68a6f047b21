//! Decides two pieces of code, under fixed assumptions.
//!
//! An alignment that covers all runs can prove them equivalent, and one that samples runs can show a
//! difference. Neither is believed in the other direction, so they take turns, each time more exact.

use std::cell::RefCell;

use super::Place;
use super::divergence::{Divergence, Explainer, address};
use crate::base::budget::{Budget, Exhausted};
use crate::base::deep;
use crate::base::diagnostic::{Code as DiagnosticCode, Diagnostic};
use crate::base::source::{Source, Span};
use crate::check::findings::{Findings, Goal};
use crate::check::{Options, Verdict};
use crate::decide::Semantics;
use crate::lower::Method;

use crate::lower::python::align::{Alignment, Body, NodeId, Request, Strategy, Vertex, align};
use crate::lower::python::code::{Code, Op};
use crate::lower::python::emit::Exceptions;
use crate::lower::python::machine::{Interruption, Listing, Odds};
use crate::lower::reduction::Reduction;
use crate::pipeline::python::{Numbering, Speller, Spelling, terms};
use crate::pipeline::{Approach, Input, Loops, Model, Terms};

const STRATEGIES: [Strategy; 8] = [
    Strategy::Cover { exact: 0, couples: true },
    Strategy::Cover { exact: 0, couples: false },
    Strategy::Sample { most: 64, is_choosy: true },
    Strategy::Cover { exact: 8, couples: true },
    Strategy::Cover { exact: 8, couples: false },
    Strategy::Sample { most: 512, is_choosy: false },
    Strategy::Cover { exact: 256, couples: true },
    Strategy::Cover { exact: 256, couples: false },
];

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Effort {
    /// The first strategy alone.
    Quick,
    Full,
    /// The same, and a difference is put into words.
    Explained,
}

pub enum Decision {
    /// With a coin whose bias is unknown, if there is one.
    Equivalent {
        unknown_bias: Option<Place>,
    },
    Different(Box<Divergence>),
    /// With the places where the sides seemed to part, if any.
    Undecided {
        reason: Box<Diagnostic>,
        places: Option<[Span; 2]>,
    },
}

impl Decision {
    pub fn undecided(reason: Diagnostic) -> Self {
        Self::Undecided { reason: Box::new(reason), places: None }
    }

    pub fn places(&self) -> Option<[Span; 2]> {
        match self {
            Self::Equivalent { .. } => None,
            Self::Different(divergence) => Some(divergence.deeds.each_ref().map(|deed| deed.span)),
            Self::Undecided { places, .. } => *places,
        }
    }
}

pub struct Decider<'a> {
    sources: &'a [Source; 2],
    options: &'a Options,
    has_plain_objects: bool,
    listing: Listing,
    budget: &'a Budget,
    /// The pairs of nested functions that have been compared, by their addresses.
    nested: RefCell<Vec<([usize; 2], Decision)>>,
}

impl<'a> Decider<'a> {
    pub fn new(
        sources: &'a [Source; 2],
        options: &'a Options,
        has_plain_objects: bool,
        listing: Listing,
        budget: &'a Budget,
    ) -> Self {
        Self { sources, options, has_plain_objects, listing, budget, nested: RefCell::default() }
    }

    pub fn decide(&self, codes: [&Code; 2], effort: Effort) -> Result<Decision, Interruption> {
        if codes[0].is_identical(codes[1]) && !draws(codes[0], true) {
            return Ok(Decision::Equivalent { unknown_bias: None });
        }
        let (mut reason, mut places) = (None, None);
        let has_draws = codes.iter().any(|code| draws(code, false));
        let strategies = STRATEGIES
            .into_iter()
            .filter(|it| has_draws || !matches!(it, Strategy::Cover { couples: false, .. }));
        for strategy in strategies.take(if effort == Effort::Quick { 1 } else { usize::MAX }) {
            let alignment = match self.align(codes, strategy, false, effort) {
                Err(Interruption::Limit(Exhausted::States)) => continue,
                aligned => aligned?,
            };
            let is_cover = matches!(strategy, Strategy::Cover { .. });
            let decision = match &alignment.mismatch {
                Some(mismatch) if mismatch.is_exact => {
                    Some(self.explain(&alignment, mismatch.node, effort)?)
                }
                Some(mismatch) => {
                    places = places.or(Some(self.explainer(&alignment).places(mismatch.node)));
                    None
                }
                None if is_cover || alignment.has_chance => {
                    self.ask_engine(&alignment, is_cover, &mut reason)?
                }
                None => None,
            };
            if let Some(decision) = decision {
                return Ok(self.with_nested(decision));
            }
        }
        let reason = reason.unwrap_or_else(|| {
            let message =
                "the values of the locals are too many to follow, and too unlike to be paired";
            Diagnostic::error(
                DiagnosticCode::StateLimit,
                message,
                "check the change in smaller steps",
            )
        });
        Ok(Decision::Undecided { reason: Box::new(reason), places })
    }

    /// Terms that are equivalent, in the words of the source.
    pub fn readable_terms(&self, codes: [&Code; 2]) -> Option<Terms> {
        STRATEGIES.into_iter().filter(|it| matches!(it, Strategy::Cover { .. })).find_map(
            |strategy| {
                let alignment = &self
                    .align(codes, strategy, false, Effort::Full)
                    .ok()
                    .filter(|it| it.mismatch.is_none())?;
                self.ask_engine(alignment, true, &mut None).ok()??;
                let naming = &mut Spelling::new(Speller { alignment, sources: self.sources });
                terms(alignment, self.sources, naming, Exceptions::Failed, self.budget).ok()
            },
        )
    }

    fn align<'c>(
        &'c self,
        codes: [&'c Code; 2],
        strategy: Strategy,
        is_ordinary: bool,
        effort: Effort,
    ) -> Result<Alignment<'c>, Interruption> {
        let are_equivalent = &mut |first: &Code, second: &Code| {
            let (pair, is_proof) = ([first, second].map(address), |it: &Decision| {
                matches!(it, Decision::Equivalent { .. })
            });
            if let Some((_, known)) = self.nested.borrow().iter().find(|it| it.0 == pair) {
                return Ok(is_proof(known));
            }
            let inner = Decider::new(
                self.sources,
                self.options,
                self.has_plain_objects,
                self.listing,
                self.budget,
            );
            let decision = deep(|| inner.decide([first, second], effort))?;
            Ok(is_proof(&self.nested.borrow_mut().push_mut((pair, decision)).1))
        };
        let (has_plain_objects, budget) = (self.has_plain_objects, self.budget);
        align(Request {
            codes: codes.into(),
            has_plain_objects,
            strategy,
            is_ordinary,
            listing: self.listing,
            are_equivalent,
            given: &mut |_, _| None,
            budget,
        })
    }

    /// Adds what the comparisons of nested functions rest on.
    fn with_nested(&self, decision: Decision) -> Decision {
        let nested = self.nested.take().into_iter();
        match decision {
            Decision::Equivalent { unknown_bias: None } => {
                let mut inner = nested.filter_map(|(_, it)| {
                    if let Decision::Equivalent { unknown_bias } = it { unknown_bias } else { None }
                });
                Decision::Equivalent { unknown_bias: inner.next() }
            }
            Decision::Different(outer) => {
                match nested
                    .into_iter()
                    .find(|it| outer.functions.as_ref().is_some_and(|pair| pair.0 == it.0))
                {
                    Some((_, Decision::Different(inner))) => {
                        Decision::Different(Box::new(inner.inside(*outer)))
                    }
                    Some((_, undecided @ Decision::Undecided { .. })) => undecided,
                    _ => Decision::Different(outer),
                }
            }
            decision => decision,
        }
    }

    fn explainer<'c>(&'c self, alignment: &'c Alignment) -> Explainer<'c> {
        Explainer(Speller { alignment, sources: self.sources })
    }

    /// Prefers a run in which every name is defined.
    fn explain(
        &self,
        alignment: &Alignment,
        node: NodeId,
        effort: Effort,
    ) -> Result<Decision, Interruption> {
        let explainer = self.explainer(alignment);
        if effort == Effort::Explained && explainer.is_unusual(node) {
            let codes = [alignment.codes[0], alignment.codes[1]];
            if let Ok(ordinary) = self.align(codes, STRATEGIES[2], true, effort)
                && let Some(mismatch) = &ordinary.mismatch
            {
                return Ok(Decision::Different(Box::new(
                    self.explainer(&ordinary).mismatch(mismatch.node, true),
                )));
            }
        }
        let is_worded = effort == Effort::Explained && self.options.explain;
        Ok(Decision::Different(Box::new(explainer.mismatch(node, is_worded))))
    }

    /// The engine's verdict, if it is one that such an alignment can give. Else it may leave a `reason`.
    fn ask_engine(
        &self,
        alignment: &Alignment,
        is_cover: bool,
        reason: &mut Option<Diagnostic>,
    ) -> Result<Option<Decision>, Interruption> {
        if alignment.has_late_draw && self.options.semantics == Semantics::Bisim {
            let message = "a draw is kept across an effect, and its moment is not followed";
            *reason = Some(Diagnostic::error(
                DiagnosticCode::DrawLimit,
                message,
                "use --semantics trace",
            ));
            return Ok(None);
        }
        let mut naming = Numbering::new(Speller { alignment, sources: self.sources });
        let terms = terms(alignment, self.sources, &mut naming, Exceptions::Returned, self.budget)?;
        let (mut findings, goal) =
            (Findings::default(), Goal { semantics: self.options.semantics, explains: !is_cover });
        findings.log.has_unknown_bias = terms.has_unknown_bias();
        // A reduction is the kind of listing that may have gaps.
        let approach = Approach { method: Method::Reduced(Reduction::EXACT), ..Approach::LISTING };
        let input = Input::Lowered(&Terms::default());
        if let Some(model) = &mut Model::of_terms(
            terms,
            input,
            &[],
            approach,
            Loops::Solved,
            self.budget,
            &mut findings.log,
        ) {
            match model.gaps.is_empty() {
                true => findings.investigate(model, goal, self.options)?,
                false => findings.search(model, goal, self.options, &mut Default::default())?,
            }
        }
        findings.log.time_left()?;
        Ok(match (findings.verdict, findings.difference) {
            (Some(Verdict::Equivalent), _) if is_cover => {
                Some(Decision::Equivalent { unknown_bias: unknown_bias(alignment) })
            }
            (_, Some(difference)) if !is_cover => Some(Decision::Different(Box::new(
                self.explainer(alignment).odds(difference, &naming),
            ))),
            _ => {
                *reason = findings
                    .log
                    .diagnostics
                    .into_iter()
                    .find(|it| it.is_error() && !it.message.is_empty())
                    .or(reason.take());
                None
            }
        })
    }
}

/// Whether the code makes a draw, or if `is_deep` any function in it does.
fn draws(code: &Code, is_deep: bool) -> bool {
    code.instructions.values().any(|it| matches!(it.op, Op::Sample(_)))
        || is_deep && code.nested.iter().any(|inner| deep(|| draws(inner, true)))
}

fn unknown_bias(alignment: &Alignment) -> Option<Place> {
    let (side, pc) =
        alignment.nodes.values().filter(|_| alignment.has_chance).find_map(|node| {
            match &node.body {
                Body::Coupled(Odds::Unknown(_), places, _) => Some(places[1]),
                Body::Actions { vertices, .. } => vertices.iter().rev().find_map(|it| {
                    if let Vertex::Coin(Odds::Unknown(_), place, _) = it {
                        Some(*place)
                    } else {
                        None
                    }
                }),
                _ => None,
            }
        })?;
    Some((side, alignment.codes[side].instructions[pc].span))
}
