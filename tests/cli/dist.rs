//! `dist`, and the outcomes in the report of `check`.

use serde_json::{Value, json};

use crate::support::{Sandbox, check, view};

const JSON: [&str; 2] = ["--format", "json"];

#[test]
fn dist_tells_failing_from_acting_for_ever() {
    let program = "choose { 1/2 => { while true { p } } 1/4 => { q; while true {} } 1/8 => { while flip() { r } } else => { return 1 } }";
    let expected = json!([
        { "kind": "return", "name": "1", "probability": "1/8" },
        { "kind": "accept", "probability": "1/8" },
        { "kind": "fail", "probability": "1/4" },
        { "kind": "forever", "probability": "1/2" },
    ]);
    assert_eq!(view("dist", program, &JSON).json()["outcomes"], expected);
}

#[test]
fn dist_puts_values_in_their_natural_order() {
    let program = "var all = [10, [1, 10], -1/2, true, [1, 2], 2, false, \"x10\", \"x9\"]; return all[uniform(0, 8)]";
    let report = view("dist", program, &JSON).json();
    let names: Vec<_> =
        report["outcomes"].as_array().unwrap().iter().map(|outcome| &outcome["name"]).collect();
    assert_eq!(
        names,
        ["-1/2", "2", "10", "false", "true", "[1, 2]", "[1, 10]", "\"x9\"", "\"x10\""]
    );
}

#[test]
fn dist_names_exactly_the_open_tests_that_matter() {
    for indifferent in [
        "if a { p } else { q }; return 1",
        "while a && flip() { p }; return 1",
        "if a { p; return 1 }; return 1",
    ] {
        view("dist", indifferent, &[]).exits(0).says("return 1");
    }
    let dependent = [
        "if noise { log }; if a { return 1 }",
        "if noise { skip } else { log }; if !a { return 1 }",
        // No one step changes the answer, but `a` can keep the run going for ever.
        "while a { p }",
        "while !a { p }",
        // With `a` held at either value the answer is the same.
        "if a { p; assert a }",
    ];
    for program in dependent {
        let ran = view("dist", program, &[]).exits(2).says("depends on `a`, which");
        assert!(!ran.stderr.contains("`noise`"));
    }
    view("dist", "while a { p }", &["--given", "a"]).exits(0).says("act for ever");
}

#[test]
fn dist_compares_two_programs() {
    let sandbox = Sandbox::new();
    sandbox.write("a.flip", "return uniform(0, 3) % 3").write("b.flip", "return uniform(0, 2)");
    let report = sandbox.run(&["dist", "a.flip", "b.flip", "--format", "json"]).exits(0).json();
    assert_eq!(
        report["outcomes"][0],
        json!({ "kind": "return", "name": "0", "left": "1/2", "right": "1/3" })
    );
    assert_eq!(report["total_variation"], "1/6");
}

#[test]
fn tests_that_do_not_matter_do_not_slow_dist() {
    let limits = ["--max-memory", "300MiB"];
    view(
        "dist",
        "if a { p }; for i in 0..20000 { if flip(1 / (20001 - i)) { return i } }",
        &limits,
    )
    .exits(0);
    let steps: String =
        (0..40).map(|i| format!("if t{i} {{ if flip(1/{}) {{ p }} }}\n", i + 2)).collect();
    view("dist", format!("while true {{ {steps} q; if flip() {{ return 1 }} }}"), &limits).exits(0);
}

#[test]
fn the_coupon_collector_buys_147_tenths() {
    let program = "var have = 0; while have < 6 { buy(); if uniform(1, 6) > have { have++ } }";
    let report = view("dist", program, &JSON).json();
    assert_eq!(report["actions"], json!([{ "name": "buy", "expected": "147/10" }]));
    view("dist", program, &[]).says("mean count of buy()  147/10 (14.7)");
}

#[test]
fn there_is_a_mean_only_if_every_run_returns_a_number() {
    let mean = |program: &str| view("dist", program, &JSON).exits(0).json().get("mean").cloned();
    assert_eq!(mean("return uniform(-6, 1) / 2"), Some(json!("-5/4")));
    for other in ["return true", "return n", "skip", "fail", "while true { p }"] {
        assert_eq!(mean(&format!("if flip() {{ return 1 }}; {other}")), None, "{other}");
    }
}

#[test]
fn a_count_is_null_only_if_open_tests_can_change_it() {
    let cases = [
        ("if a { p } else { q }; r", json!({ "p": null, "q": null, "r": "1" })),
        ("if a { p; q } else { q; p }", json!({ "p": "1", "q": "1" })),
        ("while true { p; if a { q } }", json!({ "p": "infinite", "q": null })),
        // No one step changes the count of `r`, but `a` can put it off for ever.
        ("p; while a { q }; r; while true { q }", json!({ "p": "1", "q": "infinite", "r": null })),
    ];
    for (program, expected) in cases {
        let report = view("dist", program, &JSON).exits(0).json();
        let counts = report["actions"].as_array().unwrap().iter();
        let counts = counts.map(|it| (it["name"].as_str().unwrap(), it["expected"].clone()));
        assert_eq!(Value::from_iter(counts), expected, "{program}");
    }
}

#[test]
fn counts_that_cost_too_much_leave_the_outcomes_and_the_status() {
    let steps: String =
        (0..40).map(|i| format!("if t{i} {{ if flip(1/{}) {{ p{i} }} }}\n", i + 2)).collect();
    let program = steps + "q; return 3";
    view("dist", &program, &[]).exits(0).says("each of 41 actions  too costly to work out");
    let report = view("dist", &program, &JSON).exits(0).json();
    assert_eq!([&report["outcomes"][0]["probability"], &report["mean"]], ["1", "3"]);
    assert_eq!(report["actions"][40], json!({ "name": "q", "expected": null }));
}

#[test]
fn two_programs_have_their_averages_side_by_side() {
    let sandbox = Sandbox::new();
    sandbox.write("a.flip", "while flip() { p }; return 1").write("b.flip", "q; return ok");
    let report = sandbox.run(&["dist", "a.flip", "b.flip", "--format", "json"]).exits(0).json();
    assert_eq!(report["mean"], json!({ "left": "1", "right": null }));
    assert_eq!(report["actions"][0], json!({ "name": "p", "left": "1", "right": "0" }));
}

#[test]
fn close_numbers_in_one_row_are_told_apart() {
    let sandbox = Sandbox::new();
    sandbox.write("a.flip", "if flip(1/3) { return 1 }; return 0");
    sandbox.write("b.flip", "if flip(0.333333) { return 1 }; return 0");
    let text = sandbox.run(&["dist", "a.flip", "b.flip"]).exits(0).stdout;
    for start in ["return 1", "mean result"] {
        let row = text.lines().find(|line| line.starts_with(start)).unwrap();
        assert!(
            row.contains("0.33333333") && row.contains("≠ -3.3") && row.ends_with("e-7"),
            "{row}"
        );
    }
}

#[test]
fn all_the_open_tests_are_named_at_once_with_a_hint_that_works() {
    let cases = [
        // `b` is not reached while `a` is false, nor `c` while it is true.
        ("if a { p; if b { return 1 } } else { q; if c { return 2 } }", json!(["a", "b", "c"])),
        ("if k == 1 { return 1 }; p; if k == 2 { return 2 }", json!(["k == 1", "k == 2"])),
        ("if noise { p }; if a && s == \"it's\" { fail }", json!(["a", "s == \"it's\""])),
    ];
    for (program, tests) in cases {
        let report = view("dist", program, &JSON).exits(2).json();
        assert_eq!((&report["verdict"], &report["open_tests"]), (&json!("error"), &tests));
        let help = report["diagnostics"][0]["help"].as_str().unwrap();
        let given = help.split_once("--given '").unwrap().1.strip_suffix('\'').unwrap();
        view("dist", program, &["--given", &given.replace("'\\''", "'")]).exits(0);
    }
}

#[test]
fn many_open_tests_are_named_and_get_no_table() {
    let steps: String = (0..20).map(|i| format!("if t{i} {{ n++ }}\n")).collect();
    let report = view("dist", format!("var n = 0\n{steps}return n"), &JSON).exits(2).json();
    assert_eq!(report["open_tests"], Value::from_iter((0..20).map(|i| format!("t{i}"))));
    assert_eq!((&report["open_tests_complete"], report.get("cases")), (&json!(true), None));
}

#[test]
fn a_few_open_tests_get_a_table() {
    let program = "if vip { return 1 }; if t < 5 && flip(1/3) { send; return 0 }; return 1";
    let table = "\
with each test fixed for the whole run:

vip                   true    false  false
t < 5                 either  true   false
return 0              0       1/3    0
return 1              1       2/3    1
mean result           1       2/3    1
mean count of send()  0       1/3    0
";
    assert_eq!(view("dist", program, &[]).exits(2).stdout, table);
}

#[test]
fn the_open_tests_of_two_programs_are_named_together() {
    let sandbox = Sandbox::new();
    sandbox.write("a.flip", "assert a").write("b.flip", "assert b");
    let ran = sandbox.run(&["dist", "a.flip", "b.flip"]).exits(2).says("depends on `a` and `b`");
    ran.says("total variation distance  0     1      1      0");
}

const NAIVE_SHUFFLE: &str = "var a = [1, 2, 3]
for i in 0..3 { var j = uniform(0, 2); var t = a[i]; a[i] = a[j]; a[j] = t }
return a";

#[test]
fn check_says_how_biased_a_shuffle_is() {
    let fair = NAIVE_SHUFFLE.replace("uniform(0", "uniform(i");
    check(NAIVE_SHUFFLE, &fair, &[]).exits(1).says("total variation distance: 1/18");
    let report = check(NAIVE_SHUFFLE, &fair, &JSON).json();
    let first = json!({ "kind": "return", "name": "[1, 2, 3]", "left": "4/27", "right": "1/6" });
    assert_eq!((&report["outcomes"][0], &report["total_variation"]), (&first, &json!("1/18")));
}

#[test]
fn check_keeps_thousands_of_outcomes_short() {
    let (fair, biased) = ("return uniform(0, 2999)", "return min(uniform(0, 3000), 2999)");
    let text = check(fair, biased, &[]).exits(1).says("… 2988 more outcomes").stdout;
    assert!(text.lines().count() < 40);
    let report = check(fair, biased, &JSON).json();
    assert_eq!(report["outcomes"][0]["name"], "2999");
    assert_eq!(report["outcomes_omitted"], 2900);
    assert_eq!(report["total_variation"], "2999/9003000");
}

#[test]
fn check_gives_no_outcomes_for_programs_with_open_tests() {
    let (left, right) = ("if a { return 1 }", "if a && flip() { return 1 }");
    assert_eq!(check(left, right, &JSON).exits(1).json().get("outcomes"), None);
    check(left, right, &["--assume", "a"]).exits(1).says("total variation distance: 1/2");
}

#[test]
fn outcomes_that_cost_too_much_leave_the_verdict_and_the_witness() {
    // Each round makes the probabilities 3,000 bits longer.
    let rounds = "for i in 0..400 { p; if flip(1e-1000) { return i } }";
    let ran = check(format!("q; {rounds}"), rounds, &["--timeout", "0"]).exits(1);
    assert_eq!(ran.says("does q()").says("`probgkat dist` sets them side by side").stderr, "");
}

#[test]
fn a_stored_report_does_not_say_how_large_a_difference_is() {
    let (left, right) = ("return flip(1/3)", "return flip(0.333)");
    check(left, right, &[]).says("which is").says("total variation");
    let sandbox = Sandbox::new();
    sandbox.write("case/left.flip", left).write("case/right.flip", right);
    sandbox.run(&["test", "case", "--bless", "--reports"]).exits(0);
    let stored = sandbox.read("case/report.txt");
    assert!(stored.starts_with("different: ") && stored.ends_with("╰────\n"), "{stored}");
    assert!(!stored.contains("which is"), "{stored}");
}
