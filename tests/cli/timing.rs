//! The probabilities that a report gives when only the moment of a coin differs.

use serde_json::{Value, json};

use crate::support::check;

const LATE: &str = "log; if flip() { p } else { q }";
const EARLY: &str = "if flip() { log; p } else { log; q }";

/// `allowed` has the two probabilities for each way of going on that a report could pick. Swapping
/// the programs must swap them.
#[track_caller]
fn timing(left: &str, right: &str, allowed: &[[&str; 2]]) -> Value {
    let [forward, backward] = [(left, right), (right, left)].map(|(left, right)| {
        check(left, right, &["--format", "json"]).exits(1).json()["timing"].take()
    });
    for found in [[&forward["left"], &forward["right"]], [&backward["right"], &backward["left"]]] {
        assert!(allowed.iter().any(|pair| found == *pair), "{found:?} is none of {allowed:?}");
    }
    forward
}

#[test]
fn they_include_the_chance_of_the_action() {
    let early = "choose { 1/15 => { log; p } 2/15 => { log; q } else => { r } }";
    let late = "if flip(1/5) { log; if flip(1/3) { p } else { q } } else { r }";
    timing(late, early, &[["0", "1/15"], ["0", "2/15"]]);
}

#[test]
fn they_are_conditional_on_the_earlier_steps() {
    let [late, early] = [LATE, EARLY]
        .map(|rest| format!("if flip(1/3) {{ open; if ready {{ {rest} }} }} else {{ close }}"));
    let timing = timing(&late, &early, &[["0", "1/2"]]);
    let steps = timing["steps"].as_array().unwrap();
    let steps = steps.iter().map(|step| json!([step["event"]["name"], step["tests"]]));
    assert_eq!(Value::from_iter(steps), json!([["open", {}], ["log", { "ready": true }]]));
}

#[test]
fn they_add_up_the_branches_that_go_on_alike() {
    let early =
        "choose { 1/6 => { log; p } 1/2 => { log; q } 1/3 => { log; if t { p } else { p } } }";
    timing(LATE, early, &[["0", "1/2"]]);
}

#[test]
fn they_add_up_the_rounds_of_a_silent_loop() {
    let early =
        "while true { choose { 1/10 => { log; p; break } 3/10 => { log; q; break } else => { } } }";
    timing("log; if flip(1/4) { p } else { q }", early, &[["0", "1/4"], ["0", "3/4"]]);
}

#[test]
fn both_sides_may_flip_early_some_of_the_time() {
    let [seldom, often] =
        ["1/4", "2/3"].map(|chance| format!("if flip({chance}) {{ {EARLY} }} else {{ {LATE} }}"));
    timing(&seldom, &often, &[["1/8", "1/3"], ["3/4", "1/3"]]);
}
