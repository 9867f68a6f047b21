//! What `verify` says of a proof.

use std::fmt::Write;

use rustc_hash::FxHashSet;
use serde_json::json;

use super::spell::Speller;
use crate::base::diagnostic::{Code, Diagnostic};
use crate::base::source::Source;
use crate::check::proofs::Rejection;
use crate::kernel::syntax::{Term, TermId};
use crate::kernel::{Flaw, Step};
use crate::proof::format::{Document, rule_name};
use crate::proof::statement::Discrepancy;
use crate::report::json;
use crate::report::notation::Notation;
use crate::report::style::{Style, Tone, counted, visible};

/// The most definitions, and the most hypotheses, that are listed.
const MOST_LISTED: usize = 1000;
/// The bytes of a term in a message, and of one in the statement of what is proved.
const IN_MESSAGE: usize = 100;
const IN_STATEMENT: usize = 2000;

pub struct Verification {
    pub document: Document,
    pub source: Source,
    /// What sentences call the programs, if they were given.
    pub names: Option<[String; 2]>,
    /// The `--set`s and `--assume`s.
    pub assumed: Vec<String>,
    pub rejection: Option<Rejection>,
}

impl Verification {
    pub fn text(&self, style: Style) -> String {
        let (proof, name) = (&self.document.proof, visible(self.source.name()));
        if let Some(rejection) = &self.rejection {
            let why = match (rejection, self.wrong_step()) {
                (Rejection::Step(..), Some(step)) => {
                    format!("step s{} of {name} does not hold", step.label)
                }
                (Rejection::Step(..), None) => format!("{name} does not prove its claim"),
                (Rejection::Programs(_), _) => format!("{name} is no proof for these programs"),
            };
            return format!("{} {why}\n", style.paint(Tone::Bad, "invalid:"));
        }
        let mut out = format!(
            "{} {name} proves, in {}, ",
            style.paint(Tone::Good, "valid:"),
            counted(proof.steps.len(), "step")
        );
        if let Some([left, right]) = &self.names {
            let assumed = if self.assumed.is_empty() {
                String::new()
            } else {
                format!(", assuming {}", self.assumed.join(" and "))
            };
            return out
                + &visible(&format!("that {left} and {right} behave the same (bisim{assumed})"))
                + "\n";
        }
        let [left, right] = self.claim();
        _ = writeln!(out, "that\n    {left}\n  ≡ {right}");
        for (word, items) in [("where", self.definitions()), ("assuming", self.hypotheses())] {
            items.iter().for_each(|item| _ = writeln!(out, "{word} {item}"));
        }
        out + &style
            .paint(Tone::Faint, "give the two programs as well, to check that it is about them")
            + "\n"
    }

    pub fn json(&self) -> String {
        let mut object = json!({
            "valid": self.rejection.is_none(),
            "about_programs": self.names.is_some() && self.rejection.is_none(),
            "steps": self.document.proof.steps.len(),
            "claim": self.claim(),
            "definitions": self.definitions(),
            "hypotheses": self.hypotheses(),
        });
        if let Some(step) = self.wrong_step() {
            object["step"] = json!(format!("s{}", step.label));
            object["rule"] = json!(rule_name(step.rule));
        }
        json::result(object, self.diagnostic().as_slice())
    }

    /// Why the proof is rejected, if it is.
    pub fn diagnostic(&self) -> Option<Diagnostic> {
        let Document { proof, claim, steps, .. } = &self.document;
        let diagnostic = match self.rejection.as_ref()? {
            &Rejection::Step(position, ref flaw) if let Some(step) = self.wrong_step() => {
                let message = format!(
                    "step s{}, by {}: {}",
                    step.label,
                    rule_name(step.rule),
                    self.describe(flaw)
                );
                Diagnostic::error(
                    Code::WrongStep,
                    message,
                    "the manual's page on proofs has each rule",
                )
                .at(steps[position])
            }
            Rejection::Step(..) => {
                let help = "the last step must state it, with no context: the file may have been cut short";
                Diagnostic::error(Code::WrongStep, "no step concludes this claim", help).at(*claim)
            }
            Rejection::Programs(discrepancy) => {
                let same_flags = "give the programs in the same order, with the same --entry and --set, as to `prove`";
                let (message, help, span) = match *discrepancy {
                    Discrepancy::Side(side, lowered) => {
                        let name = self.names.as_ref().map_or("", |names| &names[side]);
                        let [claimed, lowered] =
                            self.first_difference([proof.claim[side], lowered]);
                        (
                            format!("the claim has {claimed} where {name} has {lowered}"),
                            same_flags,
                            *claim,
                        )
                    }
                    Discrepancy::Definition(pair) => {
                        let [claimed, lowered] = self.first_difference(pair);
                        (
                            format!("a definition has {claimed} where the programs have {lowered}"),
                            same_flags,
                            *claim,
                        )
                    }
                    Discrepancy::Hypothesis(position) => {
                        let assumed =
                            self.speller(IN_STATEMENT).denial(&proof.steps[position].context);
                        let message = format!(
                            "the proof assumes {assumed}, which is no fact about comparisons"
                        );
                        (
                            message,
                            "if that is meant, pass the same --assume as to `prove`",
                            steps[position],
                        )
                    }
                    Discrepancy::UnknownBias => {
                        ("the programs have an unknown probability".to_owned(), same_flags, *claim)
                    }
                };
                Diagnostic::error(Code::OtherClaim, message, help).at(span)
            }
        };
        Some(diagnostic.within(&self.source))
    }

    fn wrong_step(&self) -> Option<&Step> {
        match self.rejection {
            Some(Rejection::Step(_, Flaw::Unfinished)) => None,
            Some(Rejection::Step(position, _)) => self.document.proof.steps.get(position),
            _ => None,
        }
    }

    fn claim(&self) -> [String; 2] {
        self.document.proof.claim.map(|side| self.speller(IN_STATEMENT).term(side))
    }

    /// Those that the claim depends on.
    fn definitions(&self) -> Vec<String> {
        let (proof, speller) = (&self.document.proof, self.speller(IN_STATEMENT));
        let (mut open, mut seen) = (Vec::from(proof.claim), FxHashSet::default());
        let mut definitions = Vec::new();
        while let Some(term) = open.pop() {
            match proof.syntax.terms[term] {
                _ if !seen.insert(term) => {}
                Term::Constant(name) => {
                    definitions.push([term, proof.syntax.definitions[&name]]);
                    open.push(proof.syntax.definitions[&name]);
                }
                other => open.extend(other.parts()),
            }
        }
        definitions.sort_unstable();
        first_of(&definitions, |sides| sides.map(|side| speller.term(side)).join(" = "))
    }

    fn hypotheses(&self) -> Vec<String> {
        let hypotheses = Vec::from_iter(self.document.proof.hypotheses());
        first_of(&hypotheses, |step| self.speller(IN_STATEMENT).denial(&step.context))
    }

    fn describe(&self, flaw: &Flaw) -> String {
        match *flaw {
            Flaw::Unknown(label) => format!("it cites s{label}, which is no earlier step"),
            Flaw::Premises(wanted) => format!("the rule may cite {wanted}"),
            Flaw::Form(term) => format!("the rule does not apply to {}", self.term(term)),
            Flaw::Mismatch { expected, found } => {
                let [expected, found] = self.first_difference([expected, found]);
                format!("the rule needs {expected} where the proof has {found}")
            }
            Flaw::Unrelated([e, f]) => {
                format!("nothing equates {} with {}", self.term(e), self.term(f))
            }
            Flaw::Context(label, guard) => {
                format!(
                    "s{label} holds only where {}, which is not known here",
                    self.speller(IN_MESSAGE).guard(guard)
                )
            }
            Flaw::Condition(condition) => format!("the rule requires that {condition}"),
            Flaw::Weights(term) => {
                format!("the two sides give {} different probabilities", self.term(term))
            }
            Flaw::Uncovered => "what it cites does not cover every case".to_owned(),
            Flaw::Unfinished | Flaw::Limit(_) => unreachable!("no step is to blame"),
        }
    }

    /// The outermost parts at which two terms differ.
    fn first_difference(&self, mut pair: [TermId; 2]) -> [String; 2] {
        loop {
            let [e, f] = pair.map(|term| self.document.proof.syntax.terms[term]);
            match e.parts().zip(f.parts()).find(|(e, f)| e != f) {
                Some((left, right)) if (e.operator(), e.guard()) == (f.operator(), f.guard()) => {
                    pair = [left, right]
                }
                _ => return pair.map(|term| self.term(term)),
            }
        }
    }

    /// With its number, if the proof declares it.
    fn term(&self, term: TermId) -> String {
        let spelled = self.speller(IN_MESSAGE).term(term);
        match self.document.terms.iter().filter(|(_, declared)| **declared == term).min() {
            Some((number, _)) => format!("`{spelled}` (e{number})"),
            None => format!("`{spelled}`"),
        }
    }

    fn speller(&self, longest: usize) -> Speller<'_> {
        Speller {
            syntax: &self.document.proof.syntax,
            notation: Notation::Paper,
            names: Default::default(),
            hides_skips: false,
            longest,
        }
    }
}

fn first_of<T>(items: &[T], spell: impl Fn(&T) -> String) -> Vec<String> {
    let omitted = items.len().saturating_sub(MOST_LISTED);
    let rest = (omitted > 0).then(|| format!("{omitted} more, which are in the file"));
    items.iter().take(MOST_LISTED).map(spell).chain(rest).collect()
}
