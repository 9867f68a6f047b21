//! The prover's proofs, damaged: whatever the kernel still accepts is true.

use fastrand::Rng;
use probgkat::__prove as prove;

use crate::audit::audit;
use crate::judge::{OnFailure, Question};
use crate::reference::generate::term_pair;
use crate::seeds::for_seeds;

const RULES: [&str; 12] = [
    "chain",
    "congruence",
    "unfold",
    "branch",
    "cases",
    "convex",
    "sequence",
    "boolean",
    "least",
    "UA",
    "recursion",
    "G1",
];

#[derive(Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Mutant {
    Unreadable,
    Refused,
    Harmless,
}

#[test]
fn a_mutated_proof_verifies_nothing_false() {
    for_seeds(1_500, |rng| {
        let proof = loop {
            let (left, right) = term_pair(rng);
            let (programs, options) = Question::new(left, right, &[]).prepare(|_| {});
            match prove(&programs, &options, "proof") {
                Ok(proof) if (12..120).contains(&proof.lines().count()) => break proof,
                _ => {}
            }
        };
        let mutant = std::iter::repeat_with(|| mutated(&proof, rng)).find(|it| *it != proof);
        let mutant = mutant.unwrap();
        let _proofs = OnFailure(format!("{proof}--- mutated\n{mutant}"));
        match audit(&mutant) {
            None => Mutant::Unreadable,
            Some(audit) if audit.is_valid => Mutant::Harmless,
            Some(_) => Mutant::Refused,
        }
    })
    .at_least(60, Mutant::Refused)
    .at_least(1, Mutant::Harmless);
}

/// Drops a line or a word, or changes a weight, a rule, a reference or the sign of a guard.
fn mutated(proof: &str, rng: &mut Rng) -> String {
    let split = |line: &str| Vec::from_iter(line.split(' ').map(str::to_owned));
    let mut lines = Vec::from_iter(proof.lines().map(split));
    let at = rng.usize(1..lines.len());
    let (line, kind) = (&mut lines[at], rng.usize(..8));
    let place = rng.usize(1..line.len());
    let (word, is_step) = (line[place].clone(), line[0].ends_with(':'));
    match (kind, word.as_bytes()[0]) {
        (0, _) if is_step => line.clear(),
        (1, b's' | b'b' | b'!') if is_step => line[place].clear(),
        (2, b's') if is_step => line[place] = line[0].replace(':', ""),
        (3, b'b' | b'!') if word != "by" => line[place] = format!("!{word}").replace("!!", ""),
        _ if line[place - 1] == "by" => line[place] = RULES[rng.usize(..RULES.len())].to_owned(),
        _ if word.contains('/') => line[place] = format!("{}/6", rng.usize(0..=6)),
        _ if let Ok(number) = word[1..].parse::<usize>() => {
            line[place] = format!("{}{}", &word[..1], rng.usize(1..=number));
        }
        _ => {}
    }
    lines.iter().map(|line| line.join(" ") + "\n").collect()
}
