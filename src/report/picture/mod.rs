//! An automaton drawn as in the paper: a solid arrow with a guard from a state to a branching
//! point, a dashed arrow with "action | probability" from there to a state, and a heavy arrow with
//! a probability to an ending.

mod layout;
mod svg;

use std::fmt::Write;

use super::listing::Listing;
use super::number::{USUAL_DIGITS, decimal, fraction};
use crate::base::diagnostic::{Code, Diagnostic};
use crate::outcomes::event::NamedEvent;

/// A label longer than this many characters is broken into lines.
const LINE_LENGTH: usize = 36;
const LONGEST_LABEL: usize = 400;
/// Mermaid's defaults for `maxTextSize` and `maxEdges`.
const MERMAID_CHARACTERS: usize = 50_000;
const MERMAID_EDGES: usize = 500;

pub struct Picture {
    /// The start comes first.
    vertices: Vec<Vertex>,
    arrows: Vec<Arrow>,
}

struct Vertex {
    shape: VertexKind,
    /// Lines, which hold no control character.
    label: Vec<String>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum VertexKind {
    State,
    Branch,
    Success,
    Failure,
}

struct Arrow {
    from: usize,
    to: usize,
    stroke: Stroke,
    label: Vec<String>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Stroke {
    Guard,
    Action,
    Ending,
}

impl Picture {
    pub fn new(listing: &Listing) -> Self {
        let states = listing.states.iter().enumerate();
        let vertices = states.clone().map(|(number, state)| Vertex {
            shape: VertexKind::State,
            label: vec![format!("s{number}"), format!("line {}", state.line)],
        });
        let mut picture = Self { vertices: vertices.collect(), arrows: Vec::new() };
        for (state, case) in
            states.flat_map(|(number, state)| state.cases.iter().map(move |case| (number, case)))
        {
            let branch = picture.vertex(VertexKind::Branch, "");
            picture.arrow(state, branch, Stroke::Guard, &case.guard);
            for edge in &case.edges {
                let probability = fraction(&edge.probability)
                    .unwrap_or_else(|| format!("≈ {}", decimal(&edge.probability, USUAL_DIGITS)));
                if let Some(next) = edge.next {
                    picture.arrow(
                        branch,
                        next,
                        Stroke::Action,
                        &format!("{} | {probability}", edge.event.label()),
                    );
                } else {
                    let ending = picture.vertex(
                        if edge.event == NamedEvent::Fail {
                            VertexKind::Failure
                        } else {
                            VertexKind::Success
                        },
                        &edge.event.label(),
                    );
                    picture.arrow(branch, ending, Stroke::Ending, &probability);
                }
            }
        }
        picture
    }

    pub fn dot(&self) -> String {
        // Graphviz reads both backslash escapes and character entities in a label.
        let quoted = |lines: &[String]| {
            let escaped: Vec<String> = lines
                .iter()
                .map(|line| line.replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;"))
                .collect();
            format!("\"{}\"", escaped.join("\\n"))
        };
        let mut out = String::from("digraph automaton {\n");
        out.push_str("    node [fontname=\"Helvetica\", fontsize=11];\n    edge [fontname=\"Helvetica\", fontsize=11];\n");
        for (id, Vertex { shape, label }) in self.vertices.iter().enumerate() {
            let look = match shape {
                VertexKind::State if id == 0 => "shape=circle, penwidth=2.5, margin=0.02",
                VertexKind::State => "shape=circle, margin=0.02",
                VertexKind::Branch => "shape=point, width=0.1",
                VertexKind::Success => "shape=box, style=rounded, color=darkgreen, height=0.3",
                VertexKind::Failure => "shape=box, style=rounded, color=firebrick, height=0.3",
            };
            _ = writeln!(out, "    n{id} [{look}, label={}];", quoted(label));
        }
        for Arrow { from, to, stroke, label } in &self.arrows {
            let look = match stroke {
                Stroke::Guard => "style=solid",
                Stroke::Action => "style=dashed",
                Stroke::Ending => "color=\"black:invis:black\"",
            };
            _ = writeln!(out, "    n{from} -> n{to} [{look}, label={}];", quoted(label));
        }
        out + "}\n"
    }

    pub fn mermaid(&self) -> String {
        // Mermaid reads HTML, Markdown and mathematics in a label, so few characters are left bare.
        let quoted = |lines: &[String]| {
            let is_plain =
                |c: char| !c.is_ascii() || c.is_ascii_alphanumeric() || " /().,=!".contains(c);
            let escape =
                |c: char| if is_plain(c) { c.to_string() } else { format!("#{};", u32::from(c)) };
            let escaped: Vec<String> =
                lines.iter().map(|line| line.chars().map(escape).collect()).collect();
            format!("\"{}\"", escaped.join("<br>"))
        };
        let mut out = String::from("flowchart TD\n");
        for (id, Vertex { shape, label }) in self.vertices.iter().enumerate() {
            _ = match shape {
                VertexKind::State => writeln!(out, "    n{id}(({}))", quoted(label)),
                VertexKind::Branch => writeln!(out, "    n{id}((\" \")):::branch"),
                VertexKind::Success => writeln!(out, "    n{id}([{}]):::success", quoted(label)),
                VertexKind::Failure => writeln!(out, "    n{id}([{}]):::failure", quoted(label)),
            };
        }
        for Arrow { from, to, stroke, label } in &self.arrows {
            let link = match stroke {
                Stroke::Guard => "-->",
                Stroke::Action => "-.->",
                Stroke::Ending => "==>",
            };
            _ = writeln!(out, "    n{from} {link}|{}| n{to}", quoted(label));
        }
        out.push_str("    style n0 stroke-width:3px\n    classDef branch fill:#333,stroke:#333\n");
        out + "    classDef success stroke:#1a7f37\n    classDef failure stroke:#cf222e\n"
    }

    /// A warning for each default limit of Mermaid's that `text`, from [`Self::mermaid`], is past.
    pub fn mermaid_warnings(&self, text: &str) -> impl Iterator<Item = Diagnostic> {
        // JavaScript measures a string in UTF-16 units.
        let sizes = [
            (text.encode_utf16().count(), "characters", MERMAID_CHARACTERS, "maxTextSize"),
            (self.arrows.len(), "arrows", MERMAID_EDGES, "maxEdges"),
        ];
        sizes.into_iter().filter(|(size, _, limit, _)| size > limit).map(
            |(size, unit, limit, key)| {
                let message = format!(
                    "this diagram has {size} {unit}, and Mermaid refuses more than {limit}"
                );
                let help =
                    format!("use --format svg or dot, or raise `{key}` in Mermaid's configuration");
                Diagnostic::warning(Code::TooLargeToDraw, message, help)
            },
        )
    }

    fn vertex(&mut self, shape: VertexKind, label: &str) -> usize {
        self.vertices.push(Vertex { shape, label: lines(label) });
        self.vertices.len() - 1
    }

    fn arrow(&mut self, from: usize, to: usize, stroke: Stroke, label: &str) {
        self.arrows.push(Arrow { from, to, stroke, label: lines(label) });
    }
}

/// Breaks a long guard after its connectives, and cuts short what no picture could hold.
fn lines(label: &str) -> Vec<String> {
    let label = match label.char_indices().nth(LONGEST_LABEL) {
        Some((end, _)) => format!("{}…", &label[..end]),
        None => label.to_owned(),
    };
    let mut lines = vec![String::new()];
    for word in label.split_inclusive(' ') {
        let line = lines.last_mut().expect("there is always one");
        if line.len() > LINE_LENGTH && (line.ends_with("&& ") || line.ends_with("|| ")) {
            line.pop();
            lines.push(word.to_owned());
        } else {
            line.push_str(word);
        }
    }
    lines
}
