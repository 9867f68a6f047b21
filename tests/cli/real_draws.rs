//! `random()`, which is exact.

use crate::support::{check, diagnosed, same, view};

#[test]
fn a_draw_in_place_is_one_coin() {
    view("lower", "if 1 - random() / 2 >= 0.9 { p } else { q }", &[]).exits(0).says("p ⊕_1/5 q");
    same("return 0.2 < random() <= 0.5", "return flip(0.3)");
    same("return min(random(), 1/4) == 1/4", "return flip(3/4)");
    same("return max(random(), 1/4) in [0, 1/4, 1/2]", "return flip(1/4)");
    same("return random() == 0.5", "return false");
    same("return random() < 1e-30", "return flip(1e-30)");
    same("def r() { return random() }; return r() < 0.3 && r() < 0.3", "return flip(0.09)");
}

#[test]
fn rounding_splits_a_draw_at_each_step() {
    for (expression, odds) in [
        ("floor(X * 2.5)", "[0, 1, 2], [2, 2, 1]"),
        ("ceil(1 - X * 2.5)", "[1, 0, -1], [2, 2, 1]"),
        ("int(X * 3 - 1.5)", "[-1, 0, 1], [1, 4, 1]"),
        ("round(X * 2 - 1)", "[-1, 0, 1], [1, 2, 1]"),
        ("floor(max(min(X * 10, 3), 2))", "[2, 3], [3, 7]"),
    ] {
        let expected = format!("return choice({odds})");
        same(&format!("return {}", expression.replace('X', "random()")), &expected);
        same(&format!("var r = random(); return {}", expression.replace('X', "r")), &expected);
    }
}

#[test]
fn all_that_is_made_of_one_draw_agrees() {
    same("var r = random(); var s = 1 - r; return r < 0.3 && s < 0.8", "return flip(0.1)");
    same("var r = random(); return r < 1 - 3 * r", "return flip(1/4)");
    same(
        "def low(x) { return x < 1/2 }; var r = random(); return [r < 1/4, low(r)] == [true, false]",
        "return false",
    );
    same("var a = [random()] * 2; return (a[0] < 1/2) == (a[1] < 1/2)", "return true");
    same("var r = random() * 4; return uniform(0, 3) < r", "return flip(5/8)");
    same("var r = random(); while r < 1/2 { r *= 2 }; return r < 3/4", "return flip()");
}

#[test]
fn two_draws_are_independent() {
    same("var a = [0] + [random(), random()]; return a[1] < 1/2 && a[2] < 1/2", "return flip(1/4)");
    same(
        "var a = []; for i in 0..3 { a += [random()] }; for r in a { assert r < 1/2 }",
        "assert flip(1/8)",
    );
}

#[test]
fn a_draw_is_made_where_it_is_written() {
    let early = "var r = random(); log(); if r < 0.3 { p }";
    same(early, "var c = flip(0.3); log(); if c { p }");
    same(
        "def rate() { p; return 1/2 }; if random() < rate() { q }",
        "if flip() { p; q } else { p }",
    );
    same("for r in [random()] * 2 { if r < 1/2 { p } }", "if flip() { p; p }");
    let late = "log(); if random() < 0.3 { p }";
    check(early, late, &[]).exits(1).says("this is drawn before log()");
    check(early, late, &["--semantics", "trace"]).exits(0);
    same(
        "def f(x) { q; if b { return x < 0.5 }; return x < 0.25 }; var r = random(); while a { if f(r) { p } }",
        "var k = uniform(0, 3); while a { q; if k < (b ? 2 : 1) { p } }",
    );
    same(
        "var r = random(); while a { var s = random(); p; send(r < 1/3, s < 1/2); r = s }",
        "var r = uniform(0, 5); while a { var s = uniform(0, 5); p; send(r < 2, s < 3); r = s }",
    );
}

#[test]
fn a_ladder_takes_as_many_states_as_it_has_rungs() {
    let rungs: Vec<String> = (1..=300).map(|n| format!("if r < {n}/300 {{ send({n}) }}")).collect();
    let ladder = format!("var r = random(); log(); {}", rungs.join(" else "));
    check(ladder, "var n = uniform(1, 300); log(); send(n)", &["--max-states", "3000"]).exits(0);
}

#[test]
fn what_is_not_exact_is_refused() {
    for place in ["h[rand()]", "h[floor(random() * 1e9)]"] {
        let twice = format!("{place} = {place} + 1");
        check(format!("{place}++"), twice, &[]).exits(1).says("] += 1");
    }
    same("send(random() * 2)", "send((random()) * (1 + 1))");
    same("def set(x) { x.seed = random() }; set(a)", "a.seed = random()");
    diagnosed(&[
        ("var r = random(); send(1, [r])", "escaped-draw", 19),
        ("var r = random(); return r", "escaped-draw", 19),
        ("var r = random(); x = sqrt(r)", "escaped-draw", 19),
        ("var r = random(); return r * r < 1/2", "escaped-draw", 26),
        ("var r = random(); if f(r) { p }", "escaped-draw", 22),
        ("var r = random(); return flip(r)", "escaped-draw", 26),
        ("var r = random(); return r < rate", "not-known", 26),
        ("return random() + random() < 1", "library-randomness", 8),
        ("return random() in xs", "library-randomness", 8),
        ("return random() < random()", "draw-limit", 8),
        ("return random() == random()", "draw-limit", 8),
        ("var r = random(); var s = random(); return min(r, s) < 1/2", "draw-limit", 44),
        ("var r = random(); while r < 1/2 { p; r *= 2 }", "draw-limit", 9),
    ]);
}
