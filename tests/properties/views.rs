//! The commands that show a program: `equations`, `automaton` and `distance`.

use std::process::Command;

use fastrand::Rng;
use num_traits::Zero;
use probgkat::Verdict;
use serde_json::Value as Json;

use crate::judge::{OnFailure, Question, probability};
use crate::reference::atom::{Atom, atoms};
use crate::reference::automaton::Automaton;
use crate::reference::generate::{
    Choices, Hazards, Keeps, Terms, mutate_term, program, program_pair, rewrite_term, term_pair,
};
use crate::reference::{Interpret, Pair, Rational};
use crate::seeds::for_seeds;

#[test]
fn equations_are_equivalent_to_their_source() {
    for_seeds(200, |rng| {
        let source = Sample::new(rng).text;
        for command in [&["equations"][..], &["equations", "--minimize"]] {
            let question = Question::new(&source, run(command, &[&source]), &[]);
            let _question = question.on_failure();
            let report = question.ask(|_| {});
            assert_eq!(report.verdict(), Verdict::Equivalent, "{}", report.to_json());
        }
    });
}

#[test]
fn minimising_twice_changes_nothing() {
    for_seeds(200, |rng| {
        let sample = Sample::new(rng);
        let _source = OnFailure(sample.text.clone());
        let classes = sample.automaton.class_count();
        let minimal = run(&["equations", "--minimize"], &[&sample.text]);
        assert_eq!(minimal_size(&sample.text), classes);
        assert_eq!(minimal_size(&minimal), classes, "for\n{minimal}");
        1 < classes && classes < sample.automaton.states.len()
    })
    .at_least(25, true);
}

#[test]
fn equivalent_programs_have_minimal_automata_of_one_size() {
    for_seeds(300, |rng| {
        let (left, right) = source_pair(rng);
        let _question = Question::new(&left, &right, &[]).on_failure();
        let bisimilar = Pair::new(&*left, &*right, &[]).is_ok_and(|pair| pair.distance().is_zero());
        if bisimilar {
            let [left, right] = [left, right].map(|side| minimal_size(&side.to_string()));
            assert_eq!(left, right);
        }
        bisimilar
    })
    .at_least(30, true);
}

#[test]
fn distance_agrees_with_the_reference() {
    for_seeds(300, |rng| {
        let (left, right) = source_pair(rng);
        let _question = Question::new(&left, &right, &[]).on_failure();
        Pair::new(&*left, &*right, &[]).is_ok_and(|pair| {
            let reported = distance(&*left, &*right);
            assert_eq!(reported, pair.distance());
            !reported.is_integer()
        })
    })
    .at_least(10, true);
}

#[test]
fn distance_is_an_ultrametric() {
    for_seeds(150, |rng| {
        let terms = Terms::new(rng);
        let x = terms.term(rng, 4).then(&terms.term(rng, 6));
        let y = mutate_term(rng, terms, &x);
        let z = rewrite_term(rng, terms, &y, Keeps::Bisim);
        let z = mutate_term(rng, terms, &z);
        let _terms = OnFailure(format!("--- x\n{x}--- y\n{y}--- z\n{z}"));

        let mut sides = [distance(&x, &y), distance(&y, &z), distance(&z, &x)];
        sides.sort();
        // d(x, z) ≤ max(d(x, y), d(y, z)) in all three rotations: the longest side comes twice.
        assert_eq!(sides[1], sides[2]);
        !sides[0].is_zero()
    })
    .at_least(15, true);
}

/// A term or a program that has an automaton.
pub struct Sample {
    pub text: String,
    pub atoms: Vec<Atom>,
    pub automaton: Automaton,
}

impl Sample {
    pub fn new(rng: &mut Rng) -> Self {
        loop {
            let source: Box<dyn Interpret> = if rng.one_in(2) {
                Box::new(program(rng, Hazards::Avoid))
            } else {
                Box::new(term_pair(rng).0)
            };
            if let Ok(atoms) = source.tests().and_then(|tests| atoms(&tests))
                && let Ok(automaton) = source.automaton(&atoms)
            {
                return Self { text: source.to_string(), atoms, automaton };
            }
        }
    }
}

pub fn source_pair(rng: &mut Rng) -> (Box<dyn Interpret>, Box<dyn Interpret>) {
    if rng.one_in(2) {
        let (left, right, _) = program_pair(rng, Hazards::Avoid);
        (Box::new(left), Box::new(right))
    } else {
        let (left, right) = term_pair(rng);
        (Box::new(left), Box::new(right))
    }
}

pub fn conjunction(atom: &Atom) -> String {
    let literal = |(test, &truth)| format!("{}({test})", if truth { "" } else { "!" });
    let literals = atom.iter().map(literal);
    (literals.reduce(|all, next| format!("{all} && {next}"))).unwrap_or_else(|| "true".to_owned())
}

fn minimal_size(source: &str) -> usize {
    let json = run_json(&["automaton", "--minimize"], &[source]);
    json["states"].as_array().expect("there are states").len()
}

fn distance(left: &dyn Interpret, right: &dyn Interpret) -> Rational {
    let json = run_json(&["distance"], &[&left.to_string(), &right.to_string()]);
    probability(&json["distance"])
}

pub fn run_json(arguments: &[&str], sources: &[&str]) -> Json {
    let output = run(&[arguments, &["--format", "json"]].concat(), sources);
    serde_json::from_str(&output).expect("the output is JSON")
}

/// Expects status 0, and gives the standard output.
fn run(arguments: &[&str], sources: &[&str]) -> String {
    let (status, output) = run_for_status(arguments, sources);
    assert_eq!(status, 0, "{arguments:?} on\n{}---\n{output}", sources.join("---\n"));
    output
}

/// Runs the binary with a file for each source, and gives its status and its standard output.
pub fn run_for_status(arguments: &[&str], sources: &[&str]) -> (i32, String) {
    let folder = tempfile::tempdir().expect("a temporary folder can be made");
    let mut command = Command::new(env!("CARGO_BIN_EXE_probgkat"));
    command.args(arguments);
    for (index, source) in sources.iter().enumerate() {
        let path = folder.path().join(format!("{index}.flip"));
        std::fs::write(&path, source).expect("the source can be written");
        command.arg(path);
    }
    let output = command.output().expect("the binary runs");
    let stdout = String::from_utf8(output.stdout).expect("the output is UTF-8");
    eprint!("{}", String::from_utf8_lossy(&output.stderr));
    (output.status.code().expect("the binary is not killed"), stdout)
}
