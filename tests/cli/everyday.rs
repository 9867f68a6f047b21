//! Operators, lists, loops over collections, `switch` and the functions that are computed.

use crate::support::{check, diagnosed, same, view};

#[test]
fn operators_compute_as_in_python() {
    for (expression, value) in [
        ("-2 ** 2", "-4"),
        ("2 ** -1 ** 2", "1/2"),
        ("(2/3) ** -2", "9/4"),
        ("(-1) ** (10 ** 30 + 1)", "-1"),
        ("0 ** 0", "1"),
        ("1 | 6 & 3 << 1", "7"),
        ("-5 >> 1", "-3"),
        ("-5 >> 10 ** 30", "-1"),
        ("~(2 ** 70) & 2 ** 71 - 1", "2 ** 70 - 1"),
        ("xor(-6, 3)", "-7"),
        ("6 & 3 == 2", "true"),
        ("false ? 1 : true ? 2 : 3", "2"),
        ("[1 < 2 <= 2, 3 > 2 > 2, 1 == 1 == 1]", "[true, false, true]"),
        ("[2 in [1, 2], 2 not in [], \"b\" in \"abc\"]", "[true, true, true]"),
        ("[[0] * 2, 2 * \"ab\", [1] * -1]", "[[0, 0], \"abab\", []]"),
        ("range(5)[1:-1]", "[1, 2, 3]"),
        ("range(5)[-9:99:2]", "[0, 2, 4]"),
        ("range(5)[3::-2] + range(5)[3:1]", "[3, 1]"),
        ("\"héllo\"[:2][::-1]", "\"éh\""),
        ("[floor(-2.5), ceil(-2.5), trunc(-2.5), int(2.5), round(-2.6)]", "[-3, -2, -2, 2, -3]"),
        ("[range(5, 0, -2), range(2, 2), reversed([1, 2])]", "[[5, 3, 1], [], [2, 1]]"),
        ("[sum([]), sum([1/2, true]), pow(2, 10)]", "[0, 3/2, 1024]"),
        ("[sorted([3, -1, 1/2]), sorted([\"b\", \"a\"])]", "[[-1, 1/2, 3], [\"a\", \"b\"]]"),
    ] {
        same(&format!("return {expression}"), &format!("return {value}"));
    }
}

#[test]
fn an_operand_that_is_used_twice_is_drawn_once() {
    same("return 1 < uniform(0, 3) < 3", "return flip(1/4)");
    same("return uniform(1, 4) in [1, 2]", "return flip()");
    same(
        "switch uniform(1, 3) { case 1: p; break; case 2: q }",
        "choose { 1/3 => { p } 1/3 => { q } else => {} }",
    );
    same("def f() { p; return 2 }; return 1 < f() < 3", "p; return true");
    same("def f() { p; return 2 }; return 2 < 1 < f()", "return false");
}

#[test]
fn an_arm_of_a_conditional_may_be_a_tail_call() {
    same("def f(n) { p; return n == 0 ? done : f(n - 1) }; return f(1)", "p; p; return done");
}

#[test]
fn targets_are_assigned_after_all_the_values_are_read() {
    same("var a = 1; var b = 2; a, b = b, a + b; return [a, b]", "return [2, 3]");
    same("var a = [5, 6]; var i = 0; i, a[i] = 1, i; return a", "return [5, 0]");
    same("def f() { return [1, 2] }; var a = 0; var b = 0; a, b = f(); return a - b", "return -1");
    diagnosed(&[("def swap(a, b) { a, b = 1, 2 }; swap(x, y)", "bad-target", 18)]);
}

#[test]
fn draws_from_lists_have_the_right_odds() {
    same("return choice([1, 2, 1])", "return flip(2/3) ? 1 : 2");
    same("return choice([1, 2, 3], [1/2, 0, 3/2])", "return flip(1/4) ? 1 : 3");
    same("return shuffled([1, 1, 2])", "return choice([[2, 1, 1], [1, 2, 1], [1, 1, 2]])");
    same("return shuffled([0] * 19 + [1])[0]", "return int(flip(1/20))");
}

#[test]
fn a_switch_is_that_of_c() {
    same("var k = 2; switch k { default: r; break; case 1: case 2: { p } }", "p");
    same("switch (k)\n{ case A: p; fallthrough; default: q }", "if k == A { p }; q");
    same("out: while a { switch k { case 1: break out; default: p } }", "while a && k != 1 { p }");
    same("switch k { case 1: if a { case } }", "if k == 1 && a { do case }");
    same(
        "switch k { case 1: if a { return } else { fail }; case 2: p }",
        "if k == 1 { assert a } else if k == 2 { p }",
    );
    diagnosed(&[
        ("switch k { case 1: if a { break }; case 2: q }", "falls-through", 12),
        ("switch k { case 1, 2: break; case 4/2: q }", "duplicate", 35),
        ("switch k { default: break; default: q }", "duplicate", 28),
        ("switch k { case 1: fallthrough; p; case 2: q }", "syntax", 20),
        ("switch k { case 1: continue }", "no-loop", 20),
        ("switch k { case 1: var x = 1; break; case 2: send(x) }", "out-of-scope", 51),
    ]);
}

#[test]
fn a_known_list_is_read_once() {
    same("for i in range(10 ** 9, 0, -4 * 10 ** 8) { send(i) }", "send(1e9); send(6e8); send(2e8)");
    same("var a = [1, 2]; for x in a { a = []; send(x); x = 9 }", "send(1); send(2)");
    same("for i in range(10 ** 9) { if i == 2 { break }; send(i) }", "send(0); send(1)");
}

#[test]
fn loops_over_one_opaque_collection_keep_their_items_apart() {
    let nested = |call| format!("for x in e {{ for y in e {{ {call} }} }}");
    check(nested("f(x, y)"), nested("f(y, x)"), &[]).exits(1);
    check(nested("f(x)"), nested("f(y)"), &[]).exits(1);
    same(&nested("f(x, y)"), "def g(a) { for b in e { f(a, b) } }; for c in e { g(c) }");
    let tail =
        |item| format!("def g(a) {{ for b in e {{ f({item}) }} }}; for c in e {{ return g(c) }}");
    check(tail("a"), tail("b"), &[]).exits(1);
    for inner in ["for y in e { f(y) }", "g()"] {
        let once = |exit| {
            format!("def g() {{ for y in e {{ f(y) }} }}; for x in e {{ {inner}; {exit} }}; q")
        };
        same(&once("break"), &once("if true { break }"));
    }
    same("for i in range(n) { f(i) }", "for k in 0..n { f(k) }");
    check("for i in 0..n { p }", "for i in 1..n { p }", &[]).exits(1);
}

#[test]
fn equations_read_back() {
    for program in [
        "for x in e { for y in e { if x in y[1:] && y not in x[::-1] { f(x ** -y, (x ** y) ** 2) } } }",
        "for i in 0..randint(1, 6) { send((i | 1) & ~k, 1 << i + 1, (1 << i) + 1, (-2) ** i, (1/2) ** i) }",
        "switch(); random(); range(3); send(random() * 2, floor(k), floor(random() * 1e9))",
    ] {
        check(program, view("equations", program, &[]).exits(0).stdout, &[]).exits(0);
    }
}

#[test]
fn a_function_yields_to_the_programs_own_names() {
    same("def floor(x) { return 7 }; return floor(2.5)", "return 7");
    same("def f(sum) { return sum([1]) }; return f(total)", "return total([1])");
    same("def f(g) { return g(2.5) }; return f(floor)", "return 2");
    check("range(3)", "range(1 + 2)", &[]).exits(0);
    check("shuffled([1, 2])", "shuffled([2, 1])", &[]).exits(1);
}

#[test]
fn a_call_that_cannot_be_computed_stays_opaque_outside_a_var() {
    for program in [
        "send(pow(0, -1))",
        "send(choice([1, 2], [1, -1]))",
        "deal(shuffled(range(52)))",
        "send(sqrt(2))",
        "for i in 0..2 { send(10 / floor(i / 2)) }",
        "range(3).each(f)",
        "if sorted([2, 1]) { p }",
        "def f(a) { return sorted(a) }; if f([1]) { p }",
        "send(floor(random() * 100), floor(random() * 100), floor(random() * 100))",
    ] {
        check(program, program, &["--max-states", "5000"]).exits(0).says("warning[not-computed]");
    }
    diagnosed(&[
        ("var x = pow(0, -1)", "division-by-zero", 9),
        ("var x = 1 + choice([1, 2], [1, -1])", "bad-weights", 13),
        ("var x = choice([1, 2], [1])", "bad-weights", 9),
        ("var x = choice([])", "empty-range", 9),
        ("var x = shuffled(range(52))", "state-limit", 9),
        ("const x = range(1, 2, 0)", "bad-operand", 11),
        ("return flip(pow(2, 1/2))", "mixed-types", 13),
    ]);
}

#[test]
fn no_more_stays_opaque_than_has_to() {
    let wide = "send(floor(random() * 30), floor(random() * 30), floor(random() * 30))";
    check(
        format!("f(choice([1, 2])); {wide}"),
        format!("f(uniform(1, 2)); {wide}"),
        &["--max-states", "5000"],
    )
    .exits(0);
    view("dist", "var a = [7, 8]; return a[round(random() * 2)]", &[])
        .says("leads to an error: index 2 in a list of 2");
    let many: String = (1..20).map(|n| format!("; send({n} / floor(i))")).collect();
    check(format!("var i = 0{many}"), format!("var i = 0{many}"), &[]).exits(0);
}

#[test]
fn a_draw_that_is_not_computed_is_never_a_test() {
    for draw in [
        "shuffled(range(52))[0]",
        "choice(range(1e12))",
        "choice([0, 1], [1, pow(2, 1e6)])",
        "floor(random() * 1e9)",
    ] {
        check(format!("if {draw} == {draw} {{ p }}"), "p", &[])
            .exits(2)
            .says("error[library-randomness]");
    }
    check("if [1, 2][choice(range(3))] == 1 { p }", "p", &[]).exits(2).says("error[bad-index]");
}

#[test]
fn bad_operands_are_refused_where_they_stand() {
    diagnosed(&[
        ("return 1 + (1 << -1)", "bad-operand", 13),
        ("return 2 ** 0.5", "mixed-types", 8),
        ("for x in sum([1, 2]) { p }", "mixed-types", 5),
        ("for i in 0..sum([1, 2]) / 2 { p }", "mixed-types", 13),
        ("return 0 ** -1", "division-by-zero", 8),
        ("return 1.5 & 1", "mixed-types", 8),
        ("return 1 in [\"a\"]", "mixed-types", 8),
        ("return a < b in c", "chained-comparison", 8),
        ("return round(-2.5)", "rounded-tie", 8),
        ("var x = 2 ** 10 ** 9", "value-limit", 9),
        ("var x = 1 << 10 ** 30", "value-limit", 9),
        ("var a = [0] * 10 ** 12", "value-limit", 9),
        ("var a = range(10 ** 12)", "value-limit", 9),
        ("var a = 0; var b = 0; a, b = [1]", "bad-index", 30),
    ]);
}
