//! An automaton written out state by state, which is what the text, the JSON, the pictures and the
//! equations are all made from.

use std::fmt::Write;

use rustc_hash::FxHashMap;
use serde::Serialize;

use super::difference::Shown;
use super::json::as_text;
use super::notation::{GuardWriter, Notation};
use super::order::natural;
use super::style::{Style, Tone, padded, width};
use crate::automaton::cases::cases;
use crate::automaton::unfold::mass;
use crate::automaton::{Event, Outcome};
use crate::base::budget::Limited;
use crate::base::rational::Rational;
use crate::base::source::Source;
use crate::logic::{Simplifier, shorten_longest};
use crate::pipeline::Model;

/// The states that a run can reach, numbered from the start in the order in which they are met.
#[derive(Serialize)]
pub struct Listing {
    start: usize,
    pub states: Vec<ListedState>,
}

#[derive(Serialize)]
pub struct ListedState {
    id: usize,
    /// Where in the source the state is.
    pub line: usize,
    #[serde(rename = "transitions")]
    pub cases: Vec<Case>,
}

#[derive(Serialize)]
pub struct Case {
    /// In `.flip` syntax.
    pub guard: String,
    /// Their probabilities add up to 1.
    #[serde(rename = "outcomes")]
    pub edges: Vec<Edge>,
}

#[derive(Serialize)]
pub struct Edge {
    #[serde(flatten)]
    pub event: Shown,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub next: Option<usize>,
    #[serde(serialize_with = "as_text")]
    pub probability: Rational,
}

/// How the guards of a state's cases will be read.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Guards {
    /// Each on its own, so no two overlap.
    Disjoint,
    /// Each only where the earlier ones are false.
    Ladder,
}

impl Listing {
    /// The automaton of a model that has one program.
    pub fn new(model: &mut Model, source: &Source, guards: Guards) -> Limited<Self> {
        let Model { cfg, values, logic, automaton, .. } = model;
        let mut order = vec![automaton.starts[0]];
        let mut numbers = FxHashMap::from_iter([(order[0], 0)]);
        let mut states = Vec::new();
        while let Some(&state) = order.get(states.len()) {
            let mut simplifier = Simplifier::new();
            let mut listed = Vec::new();
            let (mut conditions, distributions): (Vec<_>, Vec<_>) =
                cases(&automaton.graph, automaton.derivatives[state], logic)?.into_iter().unzip();
            shorten_longest(&mut conditions, logic);
            for (guard, mut outcomes) in conditions.into_iter().zip(distributions) {
                let short = simplifier.simplify(guard, logic)?;
                if guards == Guards::Ladder {
                    simplifier.exclude(short, logic);
                }
                let failure = mass(&outcomes, logic)?.complement();
                outcomes.extend(
                    (!failure.is_zero())
                        .then_some((Outcome { event: Event::Fail, next: None }, failure)),
                );
                logic
                    .budget
                    .spend(outcomes.iter().map(|(_, probability)| 16 + probability.cost()).sum())?;
                outcomes.sort_by_cached_key(|(outcome, _)| natural(Some(outcome.event), values));
                let edges = outcomes.into_iter().map(|(Outcome { event, next }, probability)| {
                    let next = next.map(|next| {
                        *numbers.entry(next).or_insert_with(|| {
                            order.push(next);
                            order.len() - 1
                        })
                    });
                    Edge { event: Shown::new(event, values), next, probability }
                });
                let writer = GuardWriter {
                    notation: Notation::Flip,
                    guards: &logic.guards,
                    values,
                    budget: logic.budget,
                };
                listed.push(Case { guard: writer.spell(short)?, edges: edges.collect() });
            }
            let line = source.position(cfg.locate(automaton.points[state]).start).line;
            states.push(ListedState { id: states.len(), line, cases: listed });
        }
        Ok(Self { start: 0, states })
    }

    /// The arrows of its picture: one for each case, and one for each of its outcomes.
    pub fn edge_count(&self) -> usize {
        self.states.iter().flat_map(|state| &state.cases).map(|case| 1 + case.edges.len()).sum()
    }

    pub fn text(&self, style: Style) -> String {
        let mut out = String::new();
        for (number, state) in self.states.iter().enumerate() {
            let place = style.paint(Tone::Faint, &format!("(line {})", state.line));
            _ = writeln!(out, "{} {place}", style.paint(Tone::Strong, &format!("s{number}")));
            for case in &state.cases {
                let is_guarded = state.cases.len() > 1;
                if is_guarded {
                    _ = writeln!(out, "  when {}", style.paint(Tone::Accent, &case.guard));
                }
                let probabilities: Vec<String> =
                    case.edges.iter().map(|edge| edge.probability.to_string()).collect();
                let widest =
                    probabilities.iter().map(|text| width(text).min(24)).max().unwrap_or(0);
                for (edge, probability) in case.edges.iter().zip(&probabilities) {
                    let indent = if is_guarded { "    " } else { "  " };
                    let next = edge.next.map(|next| format!(" → s{next}")).unwrap_or_default();
                    _ = writeln!(
                        out,
                        "{indent}{}  {}{next}",
                        padded(probability, widest),
                        edge.label()
                    );
                }
            }
        }
        out
    }
}

impl Edge {
    /// "accept", "fail", "return 2", or an action's name.
    pub fn label(&self) -> String {
        match &self.event {
            Shown::Action { name, .. } => name.clone(),
            Shown::Return(value) => format!("return {value}"),
            other => other.kind().to_owned(),
        }
    }
}
