//! The text of a proof. It is a stored format: `docs/proofs.md` defines it.

mod read;
mod write;

pub use self::read::{Document, read};
pub use self::write::write;
use crate::kernel::{Axiom, Rule};

const HEADER: &str = "probgkat proof";
const VERSION: &str = "1";

/// The rules that are not among [`Axiom::ALL`].
const RULES: [Rule; 12] = [
    Rule::Chain,
    Rule::Congruence,
    Rule::Unfold,
    Rule::Branch,
    Rule::Cases,
    Rule::Convex,
    Rule::Sequence,
    Rule::Boolean,
    Rule::Least,
    Rule::Recursion,
    Rule::Uniqueness,
    Rule::Hypothesis,
];

pub fn rule_name(rule: Rule) -> &'static str {
    #[rustfmt::skip]
    const AXIOMS: [&str; Axiom::ALL.len()] = [
        "G1", "G2", "G3", "G4", "P1", "P2", "P3", "P4", "D", "S1", "S2", "S3", "S4", "S5", "S6", "S7",
        "S8", "L1", "L2", "L3", "L4", "L5", "L6", "F1", "F2",
    ];
    match rule {
        Rule::Axiom(axiom) => AXIOMS[axiom as usize],
        Rule::Uniqueness => "UA",
        Rule::Chain => "chain",
        Rule::Congruence => "congruence",
        Rule::Boolean => "boolean",
        Rule::Cases => "cases",
        Rule::Branch => "branch",
        Rule::Unfold => "unfold",
        Rule::Convex => "convex",
        Rule::Sequence => "sequence",
        Rule::Least => "least",
        Rule::Recursion => "recursion",
        Rule::Hypothesis => "hypothesis",
    }
}

fn rule_named(name: &str) -> Option<Rule> {
    RULES.into_iter().chain(Axiom::ALL.map(Rule::Axiom)).find(|&rule| rule_name(rule) == name)
}

#[test]
fn each_axiom_has_its_own_name() {
    for axiom in Axiom::ALL {
        assert_eq!(rule_name(Rule::Axiom(axiom)), format!("{axiom:?}"));
    }
}
