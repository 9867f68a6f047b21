//! Unknown probabilities and constants. `corpus/unknowns` has more.

use serde_json::{Value, json};

use crate::support::{check, diagnosed, same, view};

const JSON: [&str; 2] = ["--format", "json"];
const VON_NEUMANN: &str =
    "const p; while true { var a = flip(p); var b = flip(p); if a != b { return a } }";

fn lines(count: usize, line: impl Fn(usize) -> String) -> String {
    (0..count).map(|i| line(i) + "\n").collect()
}

#[test]
fn an_equivalent_names_its_proviso() {
    let (left, right) = ("return random() * 100 < percent", "return !flip(1 - percent / 100)");
    check(left, right, &[]).exits(0).says("provided that each unknown bias is defined");
    assert_eq!(check(left, right, &JSON).json()["provisos"][0]["code"], "bias-in-range");
    assert_eq!(check("p", "p", &JSON).json()["provisos"], json!([]));
}

#[test]
fn a_difference_is_a_formula_and_an_example() {
    let (twice, once) =
        ("const rate; if flip(rate) && flip(rate) { emit }", "if flip(rate) { emit }");
    check(twice, once, &[])
        .exits(1)
        .says("rate² and right.flip with rate; at rate = 1/2 that is 1/4 and 1/2");
    let witness = &check(twice, once, &JSON).json()["witness"];
    assert_eq!(witness["values"], json!({ "rate": "1/2" }));
    assert_eq!([&witness["left_formula"], &witness["right_formula"]], ["rate ** 2", "rate"]);
}

#[test]
fn a_bias_that_an_action_changes_has_a_value_at_each_step() {
    let (late, early) = ("log; if flip(p) { a }", "if flip(p) { log; a } else { log }");
    let witness = &check(late, early, &JSON).exits(1).json()["witness"];
    assert_ne!(witness["steps"][0]["values"]["p"], witness["steps"][1]["values"]["p"]);
    assert_eq!([&witness["left_formula"], &witness["right_formula"]], ["p", "step1(p)"]);
    assert_eq!(check(format!("const p; {late}"), early, &JSON).json()["observable"], false);
}

#[test]
fn single_points_come_with_the_assumption_that_removes_them() {
    for (left, right, assumption) in [
        (VON_NEUMANN, "return flip()", "p != 0 && p != 1"),
        ("while flip(4 * p * (1 - p)) { }", "skip", "p != 1/2"),
        ("while flip(k / n) { }", "skip", "k != n"),
        ("a; while !flip(p) && !flip(q) { }", "a", "p != 0 || q != 0"),
        ("if n == 0 { return false }; return flip(k / n)", "return flip(k / n)", "n != 0"),
        (
            "if p == 1 { return true }; return flip(p)",
            "return flip(p * (1 - p) / (1 - p))",
            "p != 1",
        ),
    ] {
        assert_eq!(check(left, right, &JSON).exits(1).json()["equivalent_assuming"], assumption);
        check(left, right, &["--assume", assumption]).exits(0);
    }
    assert_eq!(
        check("return flip(p)", "return flip(p * p)", &JSON).json()["equivalent_assuming"],
        Value::Null
    );
}

#[test]
fn values_out_of_range_count_only_if_none_are_inside() {
    check("if flip(p) && flip(1 / p) { a }", "a", &[]).exits(1).says("those outside count");
    let reservoir =
        |ratio| format!("while more {{ if n <= 10 || random() < {ratio} {{ keep }}; next }}");
    check(reservoir("10 / n"), reservoir("n / 10"), &[]).exits(1);
    assert_ne!(check(reservoir("5 / n"), reservoir("n / 10"), &[]).status, 0);
    same("return n < 1 || flip(1 / n)", "return flip(1 / n)");
    same("return flip((x - 5) / 3) && flip((x - 5) / 3)", "return flip((x - 5) ** 2 / 9)");
    same("log; assert 0 <= p && p <= 1; if flip(p) { a }", "log; if flip(p) { a }");
    same(
        "log; if p > 0 && flip(p) { a }; b; return flip(p) || flip(q)",
        "log; if flip(p) { a }; b; return flip(p + q - p * q)",
    );
    check("if p > 1 { a } else if flip(p) { b }", "if p > 1 { c } else if flip(p) { b }", &[])
        .exits(1);
}

#[test]
fn what_is_beyond_the_method_is_undecided_and_named() {
    check("if k >= n { return true }; return flip(k / n)", "return flip(k / n)", &[])
        .exits(3)
        .says("`k < n`");
    check("while flip(2 * p * p) { }", "skip", &[]).exits(3).says("1 - 2 * p ** 2 == 0");
    check("while flip(2 * p * p) { }", "skip", &["--assume", "0 < p && p < 1/2"]).exits(0);
    let misses = lines(40, |i| format!("if flip(p{i}) {{ return 1 }}"));
    view("dist", misses + "return 0", &[]).exits(3).says("formula-limit");
    check("return p && flip(p)", "return flip(p)", &[]).exits(3).says("what `p` says");
    view("distance", "return flip(p)", &["program.flip"]).exits(3).says("--set");
}

#[test]
fn forty_rates_are_never_multiplied_out() {
    let plain = lines(40, |i| format!("if flip(r{i}) {{ p{i} }}"));
    let turned = lines(40, |i| format!("if flip(1 - r{i}) {{ }} else {{ p{i} }}"));
    same(&plain, &turned);
    check(&plain, turned.replace("1 - r39", "1 - r38"), &JSON).exits(1).says("(1 - r0) * (1 - r1)");
    let [plain, turned] = [plain, turned].map(|rows| format!("while more {{\n{rows}}}"));
    same(&plain, &turned);
    check(&plain, turned.replace("1 - r39", "1 - r38"), &[]).exits(1);
}

#[test]
fn a_constant_test_holds_for_the_whole_run() {
    let (twice, once) =
        ("if n > 3 { a }; b; if n > 2 { c }", "if n > 3 { a; b; c } else { b; if n > 2 { c } }");
    check(twice, once, &[]).exits(1);
    same(&format!("const n\n{twice}"), once);
    same(
        "const d; var x = 1; if d { x = 0 }; log; if !d { send(1 / x) }",
        "log; if !d { send(1) }",
    );
    same("const p; const q = 1 - p; return flip(q)", "return !flip(p)");
    same("const p; def coin(r) { return flip(r) }; return coin(1 - p)", "return !flip(p)");
    let (spins, corner) = ("const p; const q; while flip(p * q) { }", "assert p != 1 || q != 1");
    check(spins, corner, &["--assume", "0 <= p && p <= 1 && 0 <= q && q <= 1"]).exits(0);
    same("const p\n// known\n\n= 1/2\nreturn flip(p)", "return flip()");
    check("p = 1", "const p; skip", &[]).exits(2).says("is a constant");
}

#[test]
fn unknowns_work_at_real_sizes() {
    let counter = |start| format!("const p; var n = {start}; while flip(p) {{ n++ }}; return n");
    same(&counter(0), "var n = 0; while true { if !flip(p) { return n }; n += 1 }");
    check(counter(0), counter(1), &[]).exits(1).says("at p = 1/2");
    let wide = "var w = uniform(0, 2 ** 32 - 1); send(w % 2)";
    let (early, late) = ("var c = flip(p); log; return c", "log; return flip(p)");
    let trace = ["--semantics", "trace"];
    check(format!("{wide}; {early}"), format!("{wide}; {late}"), &trace).exits(1);
    check(format!("const p; {wide}; {early}"), format!("{wide}; {late}"), &trace).exits(0);
}

#[test]
fn bad_biases_are_refused() {
    diagnosed(&[
        ("return flip(p / (q - q))", "division-by-zero", 8),
        ("return flip(p - p + 2)", "bad-probability", 8),
        ("return flip(p * random())", "not-known", 8),
        ("return flip(sqrt(2) / 2)", "not-known", 8),
        ("return flip([p])", "mixed-types", 8),
    ]);
    view("dist", "return flip(p ** 100000)", &[]).exits(3).says("formula-limit");
    view("dist", "const p; var p = 1", &[]).exits(2).says("duplicate");
    view("dist", "const p; def f(x) { x = 1 }; f(p)", &[]).exits(2).says("`p` is a constant");
}

#[test]
fn views_print_formulas() {
    let three = "var n = 0; for i in 0..3 { if flip(p) { n++ } }; return n";
    let report = view("dist", three, &JSON).exits(0).json();
    assert_eq!(
        [&report["outcomes"][1]["probability"], &report["mean"]],
        ["3 * p * (1 - p) ** 2", "3 * p"]
    );
    assert_eq!(report["provisos"][0]["code"], "bias-generic");
    let parity = "var n = 0; while flip(p) { n++ }; return n % 2";
    view("dist", parity, &[]).exits(0).says("p / (1 + p)");
    view("lower", "if flip(1 - cfg.p) { a }", &[]).exits(0).says("⊕_(1 - cfg.p)");
    view("automaton", VON_NEUMANN, &[]).exits(0).says("when p == 0 || p == 1");
    view("automaton", "if flip(p * q) { a }", &["--format", "dot"]).exits(0).says("1 - p * q");
    for program in [
        VON_NEUMANN,
        "while flip(k / n) { if flip(q) { a } }",
        "const p; while more { if p > 1/2 { a }; choose { p / 2 => { b } q / 2 => { c } else => { } } }",
    ] {
        same(program, &view("equations", program, &[]).exits(0).stdout);
    }
}
