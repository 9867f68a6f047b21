//! Errors and warnings that take a run of the program to find.

use crate::support::{check, diagnosed, first_diagnostic, same};

#[track_caller]
fn message(program: &str) -> String {
    first_diagnostic(program, &["--max-states", "20000"])["message"].as_str().unwrap().to_owned()
}

#[test]
fn an_error_has_the_values_and_the_calls_that_reach_it() {
    for (program, ending) in [
        ("var x = uniform(0, 2); return 6 / (x - 1)", "`6 / (x - 1)`, when x is 1"),
        ("var x = uniform(1, 2); p; return flip(x * 0.6)", "and 1, when x is 2"),
        ("var x = uniform(1, 2); choose { x / 2 => { p } 1/2 => { q } }", "3/2, when x is 2"),
        ("var a = [7]; for i in 0..2 { send(a[i]) }", "list of 1, when a is [7] and i is 1"),
        ("def f(n) { p; return 1 / n }\nsend(f(1))\nsend(f(0))", "when n is 0, called from line 3"),
        (
            "def f(n) { return 1 / n }\ndef g(n) { return f(n - 1) }\nreturn g(1)",
            "called from line 2, from line 3",
        ),
        (
            "def f(n) { p\nreturn n > 0 ? f(n - 1) : 1 / n }\n\nreturn f(50)",
            "when n is 0, called from line 2, from line 4",
        ),
        // The run with `x` at 0 is one that no atom allows.
        ("var x = k < 1 ? (k > 2 ? 0 : 1) : 2; return 1 / (x * (x - 2))", "when x is 2"),
    ] {
        assert!(message(program).ends_with(ending), "{}", message(program));
    }
}

#[test]
fn a_limit_blames_the_variable_that_grows() {
    let race = "var n = 0; while true { var a = uniform(0, 30); var b = uniform(25, 30); if a >= b { return n }; n += 1 }";
    let limit = first_diagnostic(race, &["--max-states", "5000"]);
    assert!(
        limit["message"].as_str().unwrap().starts_with("the variable `n` grows without bound"),
        "{limit}"
    );
    assert!(!limit["help"].as_str().unwrap().contains("--max-states"), "{limit}");
    for program in [
        "def f(n, k) { send(n); f(n + 1, k) }; f(0, 5)",
        "var n = 0; var t = 0; while flip() { n++; t += n }; return t",
        "var n = 0; while flip() { n++ }; return n > 3",
    ] {
        assert!(message(program).contains("grows without bound"), "{}", message(program));
    }
}

#[test]
fn a_variable_that_has_a_bound_is_not_said_to_lack_one() {
    for program in [
        "var n = 0; while n < 1e9 { p; n++ }",
        "var n = 0; while true { send(n); n = (n + 1) % 1e9 }",
        "var n = 0; for i in 0..1e9 { send(n); n += 2 }",
        "var n = uniform(1, 15000); p; n += 1; q; send(n)",
    ] {
        assert!(message(program).contains("takes too many values"), "{}", message(program));
    }
}

#[test]
fn nothing_that_an_action_may_change_waits_for_it() {
    let with = |statement| format!("def f() {{ cur = cur.next; a[k].b++; return 1 }}\n{statement}");
    for statement in [
        "q[head].send(f())",
        "open(x).send(f())",
        "c[i] = f()",
        "c[i].d = f()",
        "q.head.send(f())",
        "q[0].value = f()",
        "cur.send(f())",
        "cur.value = f()",
        "a[0].b.send(f())",
        "def g(list) { list[i] = f() }; g(c)",
        "def g(node) { node.value = f() }; g(cur)",
        "def g(place) { place = f() }; g(q[0].b)",
        "switch k { case f(): p }",
        "return 0 < k < f()",
        "for i in k..f() { p }",
    ] {
        assert!(message(&with(statement)).contains("`f()` acts while the opaque"), "{statement}");
    }
    let done = "cur = cur.next; a[k].b++";
    same(&with("send(f()); cur = f()"), &format!("{done}; send(1); {done}; cur = 1"));
    check(with("log.write(f())"), format!("{done}; log.write(1)"), &[])
        .exits(0)
        .says("warning[late-receiver]");
    same("def f() { p; return 1 }; for x in e { x.send(f()) }", "for x in e { p; x.send(1) }");
    same("def f() { return 1 }; q[head].send(f())", "q[head].send(1)");
}

#[test]
fn a_draw_is_followed_to_the_test_that_reads_it() {
    diagnosed(&[
        ("def r() { return bernoulli(0.5) }; if r() { p }", "opaque-draw", 39),
        ("def r(g) { return g.next() + 1 }; if !r(rng) { p }", "opaque-draw", 38),
        ("def r(coin) { return coin() }; if r(f) { p }", "opaque-draw", 35),
        ("def r(rand) { return rand() }; if r(f) { p }", "library-randomness", 35),
        ("def r(g) { return g(1, 6) }; while r(randint) { p }", "library-randomness", 36),
        ("switch random.choice(xs) { case 1: p }", "opaque-draw", 33),
    ]);
}

#[test]
fn a_result_is_not_dropped_in_silence() {
    diagnosed(&[
        ("def f(p) { return flip(p) }; p; if a { f(0.9) }", "dropped-result", 40),
        ("def g() { return 1 }; def f() { return g() }; def main() { f }", "dropped-result", 60),
        ("def f() { return [1 + send(x)[0]] }; f(); q", "idle-call", 11),
        ("def f() { return send(x).status == 200 }; f(); q", "idle-call", 11),
    ]);
    same("def f() { return 1 }; f(); q", "q");
    same("def f() { p }; f()", "p");
}
