//! Outcomes, means and counts, from `dist` and in the report of `check`.

use std::collections::{BTreeMap, BTreeSet};

use fastrand::Rng;
use num_traits::{One, Signed, Zero};
use serde_json::Value as Json;

use crate::judge::{OnFailure, Question, event, probability};
use crate::reference::atom::{Test, atoms};
use crate::reference::automaton::{Automaton, Derivative, Event, Outcome};
use crate::reference::distribution::Distribution;
use crate::reference::generate::Choices;
use crate::reference::outcomes::{Chain, Count};
use crate::reference::{Pair, Rational, ratio};
use crate::seeds::for_seeds;
use crate::views::{Sample, conjunction, run_for_status, run_json, source_pair};

type Endings = Distribution<Option<Event>>;

/// A sample with more ways than this to pick its atoms is not judged.
const MOST_CHAINS: usize = 64;

#[test]
fn dist_agrees_with_the_reference_when_every_test_is_given() {
    #[derive(Debug, PartialEq, Eq, PartialOrd, Ord)]
    enum Kind {
        InfiniteCount,
        FractionalMean,
        FractionalCount,
        Plain,
    }

    for_seeds(600, |rng| {
        let sample = sample(rng);
        let atom = rng.below(sample.atoms.len());
        let given = conjunction(&sample.atoms[atom]);
        let json = run_json(&["dist", "--given", &given], &[&sample.text]);
        let _case = OnFailure(format!("{}--- given {given}\n{json}", sample.text));

        let chain = [sample.automaton.under(atom)];
        judge_answer(&json, &chain);
        let counts = chain[0].counts();
        match mean(&chain[0].endings()) {
            _ if counts.values().any(Option::is_none) => Kind::InfiniteCount,
            Some(mean) if !mean.is_integer() => Kind::FractionalMean,
            _ if counts.values().flatten().any(|it| !it.is_integer()) => Kind::FractionalCount,
            _ => Kind::Plain,
        }
    })
    .at_least(4, Kind::InfiniteCount)
    .at_least(1, Kind::FractionalMean)
    .at_least(15, Kind::FractionalCount);
}

#[test]
fn dist_agrees_with_the_reference_when_tests_are_open() {
    #[derive(Debug, PartialEq, Eq, PartialOrd, Ord)]
    enum Kind {
        TooLarge,
        NoTestMatters,
        CountsDepend,
        OneTestMatters,
        SeveralMatter,
    }

    for_seeds(600, |rng| {
        let sample = sample(rng);
        let all = Vec::from_iter(0..sample.atoms.len());
        let Some(chains) = sample.automaton.chains(&all, MOST_CHAINS) else {
            return Kind::TooLarge;
        };
        let (status, output) = run_for_status(&["dist", "--format", "json"], &[&sample.text]);
        let _case = OnFailure(format!("{}---\n{output}", sample.text));
        let json: Json = serde_json::from_str(&output).expect("the output is JSON");
        if agree(&chains) {
            assert_eq!(status, 0);
            let counts_depend = judge_answer(&json, &chains);
            return if counts_depend { Kind::CountsDepend } else { Kind::NoTestMatters };
        }
        assert_eq!((status, &json["open_tests_complete"]), (2, &Json::Bool(true)));
        let tests = Vec::from_iter(list(&json["open_tests"]).iter().filter_map(Json::as_str));
        assert!(are_enough(&sample, &tests), "a test that matters is not named");
        for test in &tests {
            let others = Vec::from_iter(tests.iter().copied().filter(|other| other != test));
            assert!(!are_enough(&sample, &others), "`{test}` does not matter");
        }
        if tests.len() <= 4 {
            judge_cases(list(&json["cases"]), &sample);
        }
        if tests.len() == 1 { Kind::OneTestMatters } else { Kind::SeveralMatter }
    })
    .at_least(10, Kind::NoTestMatters)
    .at_least(8, Kind::CountsDepend)
    .at_least(10, Kind::OneTestMatters)
    .at_least(8, Kind::SeveralMatter);
}

#[test]
fn a_difference_without_open_tests_comes_with_its_outcomes() {
    for_seeds(600, |rng| {
        let (left, right) = source_pair(rng);
        let Ok(pair) = Pair::new(&*left, &*right, &[]) else { return false };
        let atom = rng.below(pair.atoms.len());
        let question = Question::new(&left, &right, &[]);
        let given = conjunction(&pair.atoms[atom]);
        let _case = (question.on_failure(), OnFailure(given.clone()));
        let report = question.ask(|options| options.assume = vec![given]).to_json();
        let json: Json = serde_json::from_str(&report).expect("the report is JSON");
        // A test that no run reads is unknown to the reference, so it may still be open.
        if json["outcomes"].is_null() {
            return false;
        }
        let expected = [&pair.left, &pair.right].map(|side| side.under(atom).endings());
        assert_eq!(["left", "right"].map(|side| endings(&json, side)), expected);
        let gap = |row: &Json| (probability(&row["left"]) - probability(&row["right"])).abs();
        let gaps = Vec::from_iter(list(&json["outcomes"]).iter().map(gap));
        assert!(gaps.iter().rev().is_sorted(), "the largest gaps do not come first");
        let total = gaps.iter().sum::<Rational>() * ratio(1, 2);
        assert_eq!(probability(&json["total_variation"]), total);
        !total.is_zero()
    })
    .at_least(5, true);
}

/// Holds an answer to `chains`, which agree on their endings. Returns whether a count depends on
/// the chain.
fn judge_answer(json: &Json, chains: &[Chain]) -> bool {
    let reported = endings(json, "probability");
    assert!(reported.total().is_one(), "the outcomes do not add up to 1");
    assert_eq!(reported, chains[0].endings());
    let rows = list(&json["outcomes"]).len();
    assert_eq!(reported.iter().count(), rows, "an outcome is impossible or repeated");
    assert_eq!(json.get("mean").map(probability), mean(&reported));

    let counts = Vec::from_iter(chains.iter().map(Chain::counts));
    let expected = BTreeMap::from_iter(counts.iter().flat_map(BTreeMap::keys).map(|action| {
        let is_fixed = counts.iter().all(|other| other.get(action) == counts[0].get(action));
        (action.clone(), is_fixed.then(|| counts[0][action].clone()))
    }));
    assert_eq!(reported_counts(json), expected);
    expected.values().any(Option::is_none)
}

/// Each atom must be in exactly one case, which must hold for a run that keeps that atom.
fn judge_cases(cases: &[Json], sample: &Sample) {
    for (index, atom) in sample.atoms.iter().enumerate() {
        let applies = |case: &&Json| {
            let tests = case["tests"].as_object().expect("a case has tests");
            tests.iter().all(|(test, value)| *value == atom[test])
        };
        let [case] = Vec::from_iter(cases.iter().filter(applies))[..] else {
            panic!("{atom:?} is not in exactly one case")
        };
        let chain = sample.automaton.under(index);
        assert_eq!(endings(case, "probability"), chain.endings());
        let counts = chain.counts();
        for (action, count) in reported_counts(case) {
            assert!(count.is_none_or(|count| counts.get(&action) == Some(&count)), "for {action}");
        }
    }
}

/// Whether any values of `tests`, kept for the whole run, settle the endings.
fn are_enough(sample: &Sample, tests: &[&str]) -> bool {
    let mut groups = BTreeMap::<Vec<bool>, Vec<usize>>::new();
    for (index, atom) in sample.atoms.iter().enumerate() {
        groups.entry(tests.iter().map(|&test| atom[test]).collect()).or_default().push(index);
    }
    let chains = |atoms| sample.automaton.chains(atoms, MOST_CHAINS).expect("all were few enough");
    groups.values().all(|atoms| agree(&chains(atoms)))
}

fn agree(chains: &[Chain]) -> bool {
    let first = chains[0].endings();
    chains[1..].iter().all(|chain| chain.endings() == first)
}

fn mean(endings: &Endings) -> Option<Rational> {
    let term = |(ending, chance): (&Option<Event>, &Rational)| match ending {
        Some(Outcome::Return(value)) => Some(value.parse::<Rational>().ok()? * chance),
        _ => None,
    };
    endings.iter().map(term).sum()
}

fn endings(json: &Json, field: &str) -> Endings {
    Distribution::from_iter(list(&json["outcomes"]).iter().map(|outcome| {
        let ending = (outcome["kind"] != "forever").then(|| event(outcome));
        (ending, probability(&outcome[field]))
    }))
}

/// `None` for a count that is null.
fn reported_counts(json: &Json) -> BTreeMap<String, Option<Count>> {
    BTreeMap::from_iter(list(&json["actions"]).iter().map(|action| {
        let count = &action["expected"];
        let count = (!count.is_null()).then(|| (count != "infinite").then(|| probability(count)));
        (action["name"].as_str().expect("an action has a name").to_owned(), count)
    }))
}

fn list(json: &Json) -> &[Json] {
    json.as_array().expect("this is a list")
}

fn sample(rng: &mut Rng) -> Sample {
    if rng.one_in(2) { Sample::new(rng) } else { state_machine(rng) }
}

/// A few states that call each other at random. They have far more cycles than other programs do,
/// and tests decide more often whether a run stays in one.
fn state_machine(rng: &mut Rng) -> Sample {
    const TESTS: [&str; 2] = ["a", "b"];
    let atoms = atoms(&BTreeSet::from(TESTS.map(|test| Test::Plain(test.to_owned()))));
    let atoms = atoms.expect("four atoms are few");
    let (size, endings_in_ten) = (rng.usize(2..=5), rng.pick(&[0, 2, 4]));
    let step = |rng: &mut Rng| {
        let [first, second] = [(); 2].map(|()| match rng.usize(..10) < endings_in_ten {
            true if rng.one_in(6) => ("fail".to_owned(), Outcome::Fail),
            true => {
                let value = rng.usize(1..=2);
                (format!("return {value}"), Outcome::Return(value.to_string()))
            }
            false => {
                let (action, next) = (rng.pick(&["p", "q", "r"]), rng.usize(..size));
                (format!("{action}; return s{next}()"), Outcome::Action(action.to_owned(), next))
            }
        });
        if rng.one_in(2) {
            return (first.0, Derivative::certain(first.1));
        }
        let text = format!("if flip(1/3) {{ {} }} else {{ {} }}", first.0, second.0);
        (text, Derivative::from_iter([(first.1, ratio(1, 3)), (second.1, ratio(2, 3))]))
    };
    let (mut text, mut states) = ("return s0()\n".to_owned(), Vec::new());
    for state in 0..size {
        let (test, then) = (rng.pick(&TESTS), step(rng));
        let otherwise = if rng.one_in(3) { then.clone() } else { step(rng) };
        text += &format!(
            "def s{state}() {{ if {test} {{ {} }} else {{ {} }} }}\n",
            then.0, otherwise.0
        );
        let arms = atoms.iter().map(|atom| if atom[test] { &then.1 } else { &otherwise.1 });
        states.push(arms.cloned().collect());
    }
    Sample { text, atoms, automaton: Automaton { states } }
}
