//! Inputs on which a quick method gives up. Each test asserts that the slower one ran, and that its
//! answer is right.

use probgkat::{Options, Semantics, Source, Verdict};
use serde_json::Value;

use crate::support::check;

/// Runs in this process, where `cov_mark` can see which way the check went.
fn verdict(left: &str, right: &str, semantics: Semantics) -> Verdict {
    let mut options = Options::default();
    options.semantics = semantics;
    probgkat::check(&Source::new("left", left), &Source::new("right", right), &options).verdict()
}

fn witness(left: &str, right: &str) -> Value {
    check(left, right, &["--format", "json"]).exits(1).json()["witness"].take()
}

fn join(items: impl Iterator<Item = String>, separator: &str) -> String {
    items.collect::<Vec<_>>().join(separator)
}

/// Satisfiable, but by no sample atom.
fn rare_condition() -> String {
    join((0..20).map(|i| format!("{}t{i}", ["", "!"][i % 2])), " && ")
}

/// After `a`, the left's likelier branch differs from the right's, and so does the other. Both
/// mixtures do `p` with probability 1/2.
const EQUAL_MIXTURES: [&str; 2] = [
    "if flip(1/3) { a; p } else { a; if flip(1/4) { p } else { q } }",
    "if flip(1/3) { a; q } else { a; if flip(3/4) { p } else { q } }",
];

#[test]
fn parts_that_differ_do_not_make_equal_mixtures_different() {
    let [left, right] = EQUAL_MIXTURES;
    for semantics in [Semantics::Trace, Semantics::Language] {
        cov_mark::check!(probe_unconfirmed);
        assert_eq!(verdict(left, right, semantics), Verdict::Equivalent);
    }
}

#[test]
fn a_difference_behind_equal_mixtures_is_found() {
    let [left, right] = EQUAL_MIXTURES;
    let (left, right) =
        (format!("{left}; if flip(1/5) {{ b }}"), format!("{right}; if flip(1/7) {{ b }}"));
    cov_mark::check!(probe_unconfirmed);
    assert_eq!(verdict(&left, &right, Semantics::Trace), Verdict::Different);
    let witness = witness(&left, &right);
    assert_eq!([&witness["left"], &witness["right"]], ["1/5", "1/7"]);
    assert_eq!(witness["steps"].as_array().unwrap().len(), 3);
}

#[test]
fn a_difference_too_far_for_the_probe_is_found() {
    let [left, right] = [45, 46].map(|end| {
        format!("var x = 0; while x < {end} {{ p; if flip() {{ x++ }} else if x > 0 {{ x-- }} }}")
    });
    cov_mark::check!(probe_out_of_fuel);
    assert_eq!(verdict(&left, &right, Semantics::Trace), Verdict::Different);
    // Only 45 heads in a row end the left's walk so soon, and otherwise it acts again.
    let witness = witness(&left, &right);
    let acts_again = format!("{}/{}", (1_u64 << 45) - 1, 1_u64 << 45);
    assert_eq!([&witness["left"], &witness["right"]], [&acts_again[..], "1"]);
    assert_eq!(witness["steps"].as_array().unwrap().len(), 46);
}

#[test]
fn states_that_the_first_sweep_parts_untried_are_compared_again() {
    // The row uses up the fuel, and the two ladders are too unlike to merge without any.
    let row = join((0..200).map(|i| format!("if k == {i} {{ p{i} }}")), "\n");
    let rung = |i| format!("if j == {i} {{ p{i} }}");
    let [left, right] =
        [join((0..40).map(rung), " else "), join((0..40).rev().map(rung), " else ")]
            .map(|ladder| format!("{ladder}\nz\n{row}"));
    cov_mark::check!(second_sweep);
    assert_eq!(verdict(&left, &right, Semantics::Bisim), Verdict::Equivalent);
}

#[test]
fn first_steps_that_differ_end_the_refinement() {
    for [left, right] in [["p", "q"], ["if a { p }", "p"], ["assert a; p", "p"]] {
        cov_mark::check!(first_steps_differ);
        assert_eq!(verdict(left, right, Semantics::Bisim), Verdict::Different);
    }
}

#[test]
fn first_steps_are_not_judged_by_a_coin_a_successor_or_an_impossible_atom() {
    cov_mark::check_count!(first_steps_differ, 0);
    for (left, right, expected) in [
        ("if flip(1/3) { p } else { p }", "p", Verdict::Equivalent),
        ("if flip(1/3) { p } else { q }", "p", Verdict::Different),
        ("p; q", "p; r", Verdict::Different),
        ("if x < 1 && x > 2 { q } else { p }", "p", Verdict::Equivalent),
        ("if x == 1 && x == \"one\" { q } else { p }", "p", Verdict::Equivalent),
    ] {
        assert_eq!(verdict(left, right, Semantics::Bisim), expected, "{left}");
    }
}

#[test]
fn states_with_the_same_bit_prints_are_still_compared_exactly() {
    let rare = format!("p; if {} {{ q }} else {{ r }}", rare_condition());
    cov_mark::check_count!(bit_prints_unstable, 0);
    assert_eq!(verdict(&rare, "p; r", Semantics::Bisim), Verdict::Different);
    assert_eq!(verdict(&rare, &rare, Semantics::Bisim), Verdict::Equivalent);
}

#[test]
fn a_row_too_long_for_bit_prints_is_refined_to_its_end() {
    let row = "p\n".repeat(100);
    for (last, expected) in [("q", Verdict::Equivalent), ("r", Verdict::Different)] {
        cov_mark::check!(bit_prints_unstable);
        let [left, right] = ["q", last].map(|last| format!("{row}{last}"));
        assert_eq!(verdict(&left, &right, Semantics::Bisim), expected);
    }
}

#[test]
fn the_sat_solver_decides_what_the_tableau_gives_up_on() {
    // Each of six pigeons is in a hole, and no two share one.
    let pigeons = |holes: usize| {
        let placed = (0..6).map(|pigeon| {
            format!("({})", join((0..holes).map(|hole| format!("in{pigeon}_{hole}")), " || "))
        });
        let apart = (0..holes).flat_map(|hole| {
            (0..6)
                .flat_map(move |a| (0..a).map(move |b| format!("!(in{a}_{hole} && in{b}_{hole})")))
        });
        join(placed.chain(apart), " && ")
    };
    let impossible = format!("if {} {{ p }}", pigeons(5));
    // The tableau tries the rare way out last.
    let possible = format!("if {} || {} {{ p }}", pigeons(5), rare_condition());
    for (program, expected) in [(impossible, Verdict::Equivalent), (possible, Verdict::Different)] {
        cov_mark::check!(sat_solver);
        assert_eq!(verdict(&program, "skip", Semantics::Bisim), expected);
    }
}

#[test]
fn constraints_that_keep_being_violated_all_enter_the_query() {
    let nested = join((0..60).map(|i| format!("if t{i} {{")), "\n") + " p " + &"}".repeat(60);
    let flat = format!("if {} {{ p }}", join((0..60).map(|i| format!("t{i}")), " && "));
    cov_mark::check!(all_constraints_enter);
    assert_eq!(verdict(&nested, &flat, Semantics::Bisim), Verdict::Equivalent);
}

#[test]
fn a_frontier_that_only_a_rare_atom_crosses_is_passed() {
    // The search first comes to the second `if` with `a` true, which leads out of the loop. No
    // sample satisfies `rare`, so none brings it there again.
    let rare = rare_condition();
    let [left, right] = [100, 101].map(|rounds| {
        format!(
            "for i in 0..{rounds} {{ assert {rare}; if a && flip() {{ return 1 }}; if a {{ return 2 }}; p }}; q"
        )
    });
    cov_mark::check!(frontier_on_the_automaton);
    assert_eq!(verdict(&left, &right, Semantics::Bisim), Verdict::Different);
    assert_eq!(witness(&left, &right)["steps"].as_array().unwrap().len(), 101);
}
