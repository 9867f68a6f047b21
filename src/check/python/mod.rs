//! Checks one part of a Python module against its other version, and finds the provisos that it needs.

mod decide;
mod divergence;
mod edits;
mod words;

use rustc_hash::FxHashSet;

use self::decide::{Decider, Decision, Effort};
pub use self::divergence::{Contrast, Deed, Divergence, Step};
use super::{Options, Proviso};
use crate::base::budget::Budget;
use crate::base::diagnostic::{Code, Diagnostic};
use crate::base::source::{Source, Span};
use crate::frontend::python::File;
use crate::lower::python::compile::{Compiled, Part, Settings, compile};
use crate::lower::python::machine::{Interruption, Listing};
use crate::lower::python::names::Globals;
use crate::lower::python::{Assumption, Assumptions};
use crate::pipeline::Terms;
use crate::pipeline::python::qualified_name;
use crate::syntax::python::{DefinitionId, Name};

/// The most times that a check is repeated with more helpers written out.
const MOST_INLININGS: usize = 8;
/// To follow one outcome of a draw takes about as much as this many states of an automaton.
const STATES_PER_OUTCOME: usize = 16;

/// Two versions of a module.
pub struct Versions<'a> {
    pub files: [&'a File; 2],
    pub sources: [Source; 2],
    pub globals: Globals<'a>,
    /// The functions of each that the other lacks.
    pub unmatched: [FxHashSet<DefinitionId>; 2],
    /// Those that may stand anywhere in their class or their file.
    pub floating: [FxHashSet<DefinitionId>; 2],
}

/// A side, and a piece of its source.
pub type Place = (usize, Span);

pub enum Finding {
    Equivalent(Vec<Need>),
    Different(Box<Divergence>),
    /// With the name that looks at frames.
    Unchecked(Place, Name),
    Undecided(Box<Diagnostic>),
}

/// A proviso, with the place where the versions part without it.
#[derive(Clone, Copy)]
pub struct Need {
    pub proviso: Proviso,
    pub place: Place,
}

/// How the two versions are lowered.
#[derive(Clone, Default)]
struct Recipe {
    assumptions: Assumptions,
    /// The helpers that both versions have, and that are written out.
    inlined: [FxHashSet<DefinitionId>; 2],
    opaque_draws: [FxHashSet<Span>; 2],
    /// Those of them that have too many outcomes.
    wide_draws: Vec<Place>,
    /// Set once the draws have proved to have too many outcomes together.
    widest_listed: Option<i64>,
    prefers_cells: bool,
    expands_formats: bool,
    /// Only to explain a difference: a tuple that is read without its comma.
    unwrapped: Option<Place>,
}

/// What came of one recipe.
struct Attempt {
    recipe: Recipe,
    compiled: [Compiled; 2],
    decision: Decision,
}

pub struct Checker<'a> {
    pub versions: &'a Versions<'a>,
    pub parts: [Part; 2],
    pub options: &'a Options,
    pub budget: &'a Budget,
}

impl From<Assumption> for Proviso {
    fn from(assumption: Assumption) -> Self {
        match assumption {
            Assumption::IdealRandomness => Self::IDEAL_RANDOMNESS,
            Assumption::NoIntrospection => Self::NO_INTROSPECTION,
            Assumption::StableCallees => Self::STABLE_CALLEES,
            Assumption::PlainObjects => Self::PLAIN_OBJECTS,
        }
    }
}

impl Finding {
    /// An "equivalent" gains the `needs` that it lacks.
    pub fn also_needing(mut self, needs: &[Need]) -> Self {
        if let Self::Equivalent(own) = &mut self {
            for need in needs {
                if own.iter().all(|it| it.proviso.code != need.proviso.code) {
                    own.push(*need);
                }
            }
        }
        self
    }
}

impl Attempt {
    fn succeeds(&self) -> bool {
        matches!(self.decision, Decision::Equivalent { .. })
    }

    fn used(&self) -> Assumptions {
        self.compiled[0].used.union(self.compiled[1].used)
    }

    /// Where each side stands when they part, if that is known.
    fn places(&self) -> impl Iterator<Item = Place> {
        self.decision.places().into_iter().flatten().enumerate()
    }
}

impl Checker<'_> {
    pub fn check(&self) -> Finding {
        self.search().0
    }

    /// [`Self::check`], with readable terms for an "equivalent". They are missing if a limit came first.
    pub fn check_with_terms(&self) -> (Finding, Option<Terms>) {
        let (finding, recipe) = self.search();
        let terms = recipe.and_then(|recipe| {
            let [old, new] = &self.compile(&recipe);
            self.decider(&recipe).readable_terms([&old.code, &new.code])
        });
        (finding, terms)
    }

    fn search(&self) -> (Finding, Option<Recipe>) {
        let compiled = self.compile(&Recipe::default());
        let mut introspection = compiled
            .iter()
            .enumerate()
            .rev()
            .filter_map(|(side, it)| Some((side, it.introspection.clone()?)));
        let [old, new] = compiled.each_ref().map(|it| &it.code);
        // No frame shows how a literal was spelled, or where there were parentheses.
        if let Some((side, (span, name))) =
            introspection.next().filter(|_| !(old.is_identical(new) && old.has_same_names(new)))
        {
            return (Finding::Unchecked((side, span), name), None);
        }
        let bare = self.attempt_compiled(Recipe::default(), compiled, Effort::Quick);
        if bare.succeeds() {
            return (Finding::Equivalent(Vec::new()), Some(bare.recipe));
        }
        let first = self.attempt(
            Recipe { assumptions: Assumptions::ALL, ..Recipe::default() },
            Effort::Explained,
        );
        match self.persevere(first) {
            Attempt { decision: Decision::Different(divergence), recipe, .. } => {
                (Finding::Different(self.annotate(divergence, &recipe)), None)
            }
            Attempt { decision: Decision::Undecided { reason, .. }, .. } => {
                (Finding::Undecided(reason), None)
            }
            proof => {
                let (needs, recipe) = self.minimise(proof, &bare);
                (Finding::Equivalent(needs), Some(recipe))
            }
        }
    }

    /// A proof by another recipe, if `best` is none, or else the difference that explains the most.
    fn persevere(&self, mut best: Attempt) -> Attempt {
        let mut recipe = best.recipe.clone();
        let mut has_more = self.inline_callees(&best, &mut recipe);
        for _ in 0..MOST_INLININGS {
            if best.succeeds() || !has_more {
                break;
            }
            let next = self.attempt(recipe.clone(), Effort::Explained);
            has_more = self.inline_callees(&next, &mut recipe);
            // To part inside a helper that both have says less than to part at its call.
            let is_inside = |(side, span): Place| {
                let definitions = &self.versions.files[side].module.definitions;
                next.recipe.inlined[side].iter().any(|&it| definitions[it].span.contains(span))
            };
            if !next.places().any(is_inside) || !matches!(next.decision, Decision::Different(_)) {
                best = next;
            }
        }
        // One side may have a cell where the other captures a value.
        if !best.succeeds() && best.compiled.iter().any(|it| it.has_cells) {
            let recipe = Recipe { prefers_cells: true, ..best.recipe.clone() };
            best =
                Some(self.attempt(recipe, Effort::Full)).filter(Attempt::succeeds).unwrap_or(best);
        }
        // A proviso changes what is an action, so it can also part what is alike without it.
        for assumption in [Assumption::StableCallees, Assumption::IdealRandomness] {
            let may_help = assumption != Assumption::StableCallees
                || best.compiled.iter().any(|it| it.calls_a_local);
            if !best.succeeds() && best.used().has(assumption) && may_help {
                let recipe = Recipe {
                    assumptions: Assumptions::ALL.without(assumption),
                    ..best.recipe.clone()
                };
                best = Some(self.attempt(recipe, Effort::Full))
                    .filter(Attempt::succeeds)
                    .unwrap_or(best);
            }
        }
        best
    }

    /// Adds to `recipe` the helpers and the `format` at whose calls the sides part. Says whether there are any.
    fn inline_callees(&self, attempt: &Attempt, recipe: &mut Recipe) -> bool {
        let modules = self.versions.globals.modules;
        let called = attempt.places().filter_map(|(side, span)| {
            Some((side, *attempt.compiled[side].helper_calls.get(&span)?))
        });
        let mut has_any = attempt
            .places()
            .any(|(side, span)| attempt.compiled[side].format_calls.contains(&span));
        recipe.expands_formats |= has_any;
        for (side, helper) in called {
            let (name, other) = (&modules[side].definitions[helper].name, modules[1 - side]);
            let is_twin = |&it: &DefinitionId| {
                other.definitions[it].name == *name
                    && qualified_name(other, it) == qualified_name(modules[side], helper)
            };
            has_any |= recipe.inlined[side].insert(helper);
            recipe.inlined[1 - side].extend(other.definitions.ids().filter(is_twin));
        }
        has_any
    }

    /// Drops each assumption that the proof can do without, first those that are barred.
    fn minimise(&self, mut proof: Attempt, bare: &Attempt) -> (Vec<Need>, Recipe) {
        let mut needs = Vec::new();
        let mut order = Assumption::ALL;
        order.sort_by_key(|&it| !self.options.barred.has(it.into()));
        for assumption in order {
            let assumptions = proof.used().without(assumption);
            if assumptions == proof.used() {
                continue;
            }
            let is_known = assumptions == Assumptions::NONE
                && !proof.recipe.prefers_cells
                && !proof.recipe.expands_formats
                && matches!(bare.decision, Decision::Different(_));
            let attempt = (!is_known).then(|| {
                self.attempt(Recipe { assumptions, ..proof.recipe.clone() }, Effort::Full)
            });
            match attempt {
                Some(attempt) if attempt.succeeds() => proof = attempt,
                failed => {
                    let place = failed.as_ref().unwrap_or(bare).places().last();
                    needs.push((assumption, place.unwrap_or((1, proof.compiled[1].code.span))));
                }
            }
        }
        let needs = needs.into_iter().rev().filter(|&(assumption, _)| proof.used().has(assumption));
        let mut needs = Vec::from_iter(
            needs.map(|(assumption, place)| Need { proviso: assumption.into(), place }),
        );
        if let Decision::Equivalent { unknown_bias: Some(place) } = proof.decision {
            needs.push(Need { proviso: Proviso::REAL_BIAS_IN_RANGE, place });
        }
        (needs, proof.recipe)
    }

    fn compile(&self, recipe: &Recipe) -> [Compiled; 2] {
        let Versions { globals, unmatched, floating, .. } = self.versions;
        [0, 1].map(|side| {
            let (inlined, opaque_draws) = (&recipe.inlined[side], &recipe.opaque_draws[side]);
            let settings = Settings {
                globals,
                side,
                assumptions: recipe.assumptions,
                unmatched: &unmatched[side],
                inlined,
                opaque_draws,
                prefers_cells: recipe.prefers_cells,
                expands_formats: recipe.expands_formats,
                floating: &floating[side],
                unwrapped: recipe.unwrapped.filter(|it| it.0 == side).map(|it| it.1),
            };
            compile(self.parts[side], settings)
        })
    }

    fn decider(&self, recipe: &Recipe) -> Decider<'_> {
        let has_plain_objects = recipe.assumptions.has(Assumption::PlainObjects);
        let widest = recipe.widest_listed.unwrap_or(Listing::default().widest);
        let listing = Listing { widest, room: self.options.limits.max_states / STATES_PER_OUTCOME };
        Decider::new(&self.versions.sources, self.options, has_plain_objects, listing, self.budget)
    }

    fn attempt(&self, recipe: Recipe, effort: Effort) -> Attempt {
        let compiled = self.compile(&recipe);
        self.attempt_compiled(recipe, compiled, effort)
    }

    fn attempt_compiled(
        &self,
        mut recipe: Recipe,
        mut compiled: [Compiled; 2],
        effort: Effort,
    ) -> Attempt {
        let decision = loop {
            match self.decider(&recipe).decide([&compiled[0].code, &compiled[1].code], effort) {
                Ok(decision) => break decision,
                Err(Interruption::Limit(exhausted)) => {
                    break Decision::undecided(self.budget.explain(exhausted));
                }
                Err(Interruption::Crowded { widest }) => recipe.widest_listed = Some(widest - 1),
                Err(Interruption::Escape { side, span, is_wide }) => {
                    assert!(recipe.opaque_draws[side].insert(span), "a call is no draw");
                    recipe.wide_draws.extend(is_wide.then_some((side, span)));
                    compiled = self.compile(&recipe);
                }
            }
        };
        let mut attempt = Attempt { recipe, compiled, decision };
        let is_at_draw =
            attempt.places().any(|(side, span)| attempt.recipe.opaque_draws[side].contains(&span));
        if let (Decision::Different(divergence), true) = (&mut attempt.decision, is_at_draw) {
            divergence.notes.push("this draw counts as a call, since its arguments are not known or its value is not only compared");
        }
        // To part at a draw that is a call only because of its size shows nothing, unless the other side
        // makes a call there that this one has nowhere.
        let (wide, others): (Vec<_>, Vec<_>) =
            attempt.places().partition(|it| attempt.recipe.wide_draws.contains(it));
        let is_foreign_call =
            |&place: &Place| self.is_call(place) && self.is_edited(place) && !self.is_draw(place);
        if let Some(&(side, span)) = wide.first().filter(|_| !others.iter().any(is_foreign_call)) {
            let (message, help) = match attempt.recipe.widest_listed {
                None => ("this draw has too many outcomes to list", "no flag raises this limit"),
                Some(_) => (
                    "the draws have too many outcomes together to list",
                    "raise the limit with --max-states",
                ),
            };
            attempt.decision = Decision::undecided(
                Diagnostic::error(Code::DrawLimit, message, help)
                    .at(span)
                    .within(&self.versions.sources[side]),
            );
        }
        attempt
    }
}
