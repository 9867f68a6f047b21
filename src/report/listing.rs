//! An automaton's transitions with their guards and lines spelled out. The text, the JSON, the
//! pictures and the equations are all made from this.

use std::fmt::Write;

use serde::Serialize;
use serde::ser::{SerializeMap, Serializer};

use super::notation::GuardWriter;
use super::style::{Style, Tone, padded, width};
use crate::base::budget::Limited;
use crate::base::source::Source;
use crate::outcomes::transitions::{Edge, Transitions};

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
    pub cases: Vec<ListedCase>,
}

#[derive(Serialize)]
pub struct ListedCase {
    /// In `.flip` syntax.
    pub guard: String,
    /// Their probabilities add up to 1.
    #[serde(rename = "outcomes")]
    pub edges: Vec<Edge>,
}

impl Listing {
    pub fn new(states: Vec<Transitions>, source: &Source, writer: &GuardWriter) -> Limited<Self> {
        let case = |(guard, edges)| Ok(ListedCase { guard: writer.spell(guard)?, edges });
        let states = states.into_iter().enumerate().map(|(id, Transitions { span, cases })| {
            let cases = cases.into_iter().map(case).collect::<Limited<_>>()?;
            Ok(ListedState { id, line: source.position(span.start).line, cases })
        });
        Ok(Self { start: 0, states: states.collect::<Limited<_>>()? })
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
                        edge.event.label()
                    );
                }
            }
        }
        out
    }
}

impl Serialize for Edge {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut map = serializer.serialize_map(None)?;
        map.serialize_entry("kind", self.event.kind())?;
        self.event.name().into_iter().try_for_each(|name| map.serialize_entry("name", name))?;
        self.next.iter().try_for_each(|next| map.serialize_entry("next", next))?;
        map.serialize_entry("probability", &self.probability.to_string())?;
        map.end()
    }
}
