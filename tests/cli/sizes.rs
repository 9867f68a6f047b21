//! Programs whose states are too many to list. `corpus/sizes` has more.

use serde_json::{Value, json};

use crate::support::{check, same, view};

/// A listing gives up early under this limit, and the shortcuts still have work enough.
const SMALL: [&str; 4] = ["--max-states", "100000", "--format", "json"];

#[track_caller]
fn report(left: &str, right: &str, status: i32) -> Value {
    check(left, right, &SMALL).exits(status).json()
}

fn codes(report: &Value) -> Vec<&str> {
    let diagnostics = report["diagnostics"].as_array().unwrap();
    diagnostics.iter().map(|diagnostic| diagnostic["code"].as_str().unwrap()).collect()
}

fn lines(count: usize, line: impl Fn(usize) -> String) -> String {
    (0..count).map(|i| line(i) + "\n").collect()
}

#[test]
fn wide_draws_are_exact() {
    let word = "uniform(0, 2 ** 32 - 1)";
    same(&format!("return {word} << 32 | {word}"), "return uniform(0, 2 ** 64 - 1)");
    same(&format!("return ({word} >> 7) & 255"), "return uniform(0, 255)");
    same(&format!("return {word} < {word}"), "return flip((2 ** 32 - 1) / 2 ** 33)");
    let lemire = format!(
        "var m = 0; do {{ m = {word} * 100 }} while m & (2 ** 32 - 1) < 2 ** 32 % 100; return m >> 32"
    );
    same(&lemire, "return uniform(0, 99)");
    let witness = &report(&format!("return {word}"), "return uniform(0, 2 ** 32)", 1)["witness"];
    assert_eq!([&witness["left"], &witness["right"]], ["1/4294967296", "1/4294967297"]);
}

#[test]
fn a_wide_draw_that_is_shown_twice_is_one_draw() {
    let twice = "var r = uniform(1, 2 ** 32); a(r); b(r)";
    same(twice, "var s = uniform(1, 2 ** 32); a(s); if true { b(s + 0) }");
    let witness = &report(twice, "a(uniform(1, 2 ** 32)); b(uniform(1, 2 ** 32))", 1)["witness"];
    assert_eq!([&witness["left"], &witness["right"]], ["1", "1/4294967296"]);
}

#[test]
fn backoff_is_decided_unchanged_capped_or_wrong() {
    let backoff = |sleep: &str, grow: &str| format!("var d = 1; while !ok {{ {sleep}; {grow} }}");
    let (doubling, capped) = ("d *= 2", "d = min(2 * d, 60000)");
    for sleep in ["sleep(d)", "sleep(uniform(0, d))", "sleep(random() * d)"] {
        report(&backoff(sleep, doubling), &backoff(sleep, "d += d"), 0);
        let wrong = check(backoff(sleep, doubling), backoff(sleep, capped), &["--format", "json"]);
        assert_eq!(wrong.exits(1).json()["witness"]["steps"].as_array().unwrap().len(), 17);
    }
    same(&backoff("sleep(min(d, 60000))", doubling), &backoff("sleep(d)", capped));
}

#[test]
fn bounds_are_further_apart_than_their_slack() {
    let counter = |start| format!("var n = {start}; while flip() {{ n++ }}; return n");
    let witness = &report(&counter(0), &counter(1), 1)["witness"];
    assert_eq!([&witness["of"], &witness["left"], &witness["right"]], ["run", "1/2", "0"]);
    let slack = witness["slack"].as_str().unwrap();
    assert!(slack.strip_prefix("1/").unwrap().parse::<f64>().unwrap() > 2.0, "{slack}");

    // No single result is likely enough to show against what is not listed.
    let wide = |bits| {
        format!(
            "var n = 0; while flip(0.99) {{ n++ }}
            if n * n == 7 * n + 100000001 {{ return 5 }}; return uniform(1, 2 ** {bits})"
        )
    };
    assert!(check(wide(200), wide(199), &SMALL).json()["witness"].is_null());
}

#[test]
fn a_renamed_copy_is_equivalent_and_says_what_was_not_checked() {
    let collatz = |f: &str, n: &str| {
        format!(
            "def {f}({n}) {{ return {n} % 2 == 0 ? {n} / 2 : 3 * {n} + 1 }}
            var {n} = 1; while more {{ {n} = {f}({n}) + uniform(0, 9); send(1 / ({n} * {n} - 2)) }}"
        )
    };
    assert_eq!(codes(&report(&collatz("f", "n"), &collatz("g", "m"), 0)), ["unchecked-errors"]);
    let counter = "var n = 1; while more { n++; send(1 / n) }";
    assert_eq!(codes(&report(counter, counter, 0)), [""; 0]);
}

#[test]
fn an_error_far_from_the_start_is_still_found() {
    for send in ["send(1 / (n - 90000))", "send(1 / ([n, x][0] - 90000))"] {
        let program = format!("var n = 0; while more {{ n++; {send} }}");
        for other in [&program, &program.replace("n++", "n = 1 + n"), "p"] {
            check(&program, other, &[]).exits(2).says("division-by-zero");
        }
    }
}

#[test]
fn a_real_draw_beside_a_counter_is_not_made_twice() {
    let counting = |body: &str| format!("var n = 1; while more {{ n++; {body} }}");
    for place in ["h[floor(random() * n)]", "h[floor(min(random() * n, 5))]"] {
        report(
            &counting(&format!("{place} += 1")),
            &counting(&format!("{place} = {place} + 1")),
            1,
        );
    }
    let x = "-(random() * n)";
    let tests = [format!("-2 < {x} < -1"), format!("-2 < {x} && {x} < -1")];
    let [chained, apart] = tests.map(|test| counting(&format!("if {test} {{ p }} else {{ q }}")));
    report(&chained, &apart, 1);
}

#[test]
fn a_shortcut_leaves_the_same_calls_opaque() {
    let sum = |items| {
        format!("var w = uniform(0, 1e12); var s = choice(['a', 'b']); f(sum({items})); g(w % 2)")
    };
    report(&sum("[s, 1, 2]"), &sum("[s, 3]"), 1);
    let wide = "send(uniform(0, 2 ** 32) * choice([1, 10 ** 7]))";
    let ran = check(format!("f(choice([1, 2])); {wide}"), format!("f(uniform(1, 2)); {wide}"), &[]);
    assert_ne!(ran.status, 1, "{}", ran.stdout);
}

#[test]
fn erased_arguments_prove_a_difference_and_nothing_else() {
    let shuffle = "var deck = range(20)
        for i in 0..19 { var j = uniform(i, 19); deck[i], deck[j] = deck[j], deck[i] }";
    let dealing = |r| format!("{shuffle}\nif flip({r}) {{ burn() }} else {{ deal(deck) }}");
    report(&dealing("1/4"), &dealing("1/3"), 1);

    let count = |shown| format!("var n = 0; while more {{ n++; send({shown}) }}");
    let early = format!("if flip() {{ log(); p }} else {{ log(); q }}; {}", count("n"));
    let late = format!("log(); if flip() {{ p }} else {{ q }}; {}", count("n + div(n, 1e9)"));
    assert_eq!(report(&early, &late, 1)["observable"], Value::Null);
}

#[test]
fn a_short_run_shows_among_exponentially_many_calls() {
    let calls = lines(40, |i| format!("def f{}() {{ f{i}(); q{i}; f{i}() }}", i + 1));
    let program = |first| format!("def f0() {{ p }}\n{calls}{first}; f40()");
    report(&program("a"), &program("b"), 1);
}

#[test]
fn undecided_says_how_far_the_search_got() {
    let powers = "var n = 0; while !ok { sleep(3 ** n); n++ }";
    let tripling = "var d = 1; while !ok { sleep(d); d *= 3 }";
    assert!(report(powers, tripling, 3)["searched"]["steps"].as_u64() > Some(30));
    check(powers, tripling, &[]).exits(3).says("no higher limit would do").says("no run of up to");

    let early = lines(30, |i| format!("var f{i} = flip()")) + &lines(30, |i| format!("p{i}(f{i})"));
    let late = lines(30, |i| format!("p{i}(flip())"));
    assert_eq!(report(&early, &late, 3)["searched"]["trace_equivalent"], true);
}

#[test]
fn dist_gives_wide_draws_and_the_likeliest_outcomes() {
    let dist = |program| view("dist", program, &["--format", "json"]).exits(0).json();
    let remainders = dist("return uniform(0, 2 ** 64 - 1) % 1000");
    assert_eq!(remainders["outcomes"].as_array().unwrap().len(), 1000);
    assert_eq!(dist("return uniform(1, 2 ** 64 - 1)")["mean"], "9223372036854775808");

    let counter = dist("var n = 0; while flip() { n++ }; return n");
    assert_eq!(
        counter["outcomes"][2],
        json!({ "kind": "return", "name": "2", "probability": "1/8" })
    );
    let listed = counter["outcomes"].as_array().unwrap().len();
    assert_eq!(counter["remaining"], format!("1/{}", 1_u64 << listed));

    let parity = dist("var n = 0; while flip() { n++ }; return n % 2");
    assert_eq!(parity["outcomes"][0]["probability"], "2/3");
    assert!(parity["remaining"].is_null());
}
