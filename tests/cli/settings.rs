//! `--set`.

use crate::support::{check, first_diagnostic, view};

#[test]
fn a_constant_takes_the_value_with_those_that_follow_from_it() {
    let program = "const n = 6; const last = n - 1; return last";
    check(program, "return 3", &["--set", "n=2 ** 2"]).exits(0).says("assuming n=2 ** 2");
    check(program, "return 3", &[]).exits(1);
}

#[test]
fn an_opaque_name_takes_it_in_every_command() {
    view("dist", "return flip(p) ? mode : 0", &["--set", "p=1/8", "--set", "mode=\"a\""])
        .exits(0)
        .says("return \"a\"  1/8");
    check("if k < n { p }", "p", &["--set", "n=3", "--assume", "k < n - 1"]).exits(0);
}

#[test]
fn a_parameter_takes_it_by_position_on_both_sides() {
    let (left, right) = ("def f(a, p) { send(a, p) }", "def f(b, rate) { send(b, rate * rate) }");
    for (setting, status) in [("p=1", 0), ("rate=1", 0), ("p=2", 1), ("a=1", 1)] {
        check(left, right, &["--entry", "f", "--set", setting]).exits(status);
    }
    check(left, right, &["--entry", "f", "--set", "p=1", "--set", "rate=1"])
        .exits(2)
        .says("one parameter");
}

#[test]
fn a_setting_that_cannot_hold_is_an_error() {
    for (program, setting, message) in [
        ("return n", "m=1", "no program has the name `m`"),
        ("var n = 1; return n", "n=2", "no program has the name `n`"),
        ("return n", "n", "not a name with a known value"),
        ("return n", "n=fast", "not a name with a known value"),
        ("return n", "n=flip()", "not a name with a known value"),
        ("return n", "n=1; p", "not a name with a known value"),
        ("return a.n", "a.n=1", "not a name with a known value"),
        ("n++; return n", "n=1", "`n` may be assigned to"),
        (
            "def g(y) { y++; send(y) }; def f(x) { g(x) }; f(n); return n",
            "n=1",
            "`n` may be assigned to",
        ),
    ] {
        let error = first_diagnostic(program, &["--set", setting]);
        assert!(
            error["code"] == "bad-setting" && error["message"].as_str().unwrap().contains(message),
            "{error}"
        );
    }
    check("return n", "return n", &["--set", "n=1", "--set", "n=1"]).exits(2).says("set twice");
}
