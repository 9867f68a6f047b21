//! What a check of Python says.

use super::check;

#[test]
fn a_difference_is_told_in_the_words_of_the_source() {
    let old =
        "def f(item, b):\n    try:\n        item.matches(b)\n    finally:\n        cleanup()\n";
    check(old, "def f(item, b):\n    item.matches(b)\n    cleanup()\n", &[])
        .exits(1)
        .says("when `item.matches(b)` raises, old.py calls `cleanup()` and new.py does not")
        .says("[new.py:2:5]");
}

#[test]
fn the_same_call_with_another_value_names_the_value() {
    let [old, new] = ["use(x, prev)\n        prev = x", "prev = x\n        use(x, prev)"]
        .map(|body| format!("def f(a):\n    prev = None\n    for x in a:\n        {body}\n"));
    check(old, new, &[])
        .exits(1)
        .says("`prev` is `None` in old.py and the loop's item `x` in new.py");
    check("def f(a): a.x = g()\n", "def f(a): a.x = g(),\n", &[]).exits(1).says("a new tuple");
}

#[test]
fn a_difference_in_chance_has_both_probabilities() {
    let module = |coin| format!("import random\ndef f(rate, value):\n    if {coin}: emit(value)\n");
    let (old, new) = (
        module("random.random() < rate and random.random() < rate"),
        module("random.random() < rate"),
    );
    check(&old, &new, &[])
        .exits(1)
        .says("old.py calls `emit(value)` with probability rate² and new.py with rate");
    let report = check(&old, &new, &["--format", "json"]).json();
    let witness = &report["procedures"][0]["witness"];
    assert!(
        witness["right_formula"] == "rate" && witness["right"] == witness["values"]["rate"],
        "{witness}"
    );
}

#[test]
fn only_what_changed_is_listed_and_each_proviso_is_spelled_out_once() {
    let module = |body: &str| {
        format!(
            "class A:\n    def same(self): pass\n    def f(self): {body}\n    def g(self): {body}\n"
        )
    };
    let (old, new) = (module("x = p(); q(x)"), module("q(p())") + "def extra(): pass\n");
    let text = check(&old, &new, &[]).exits(0).stdout;
    assert!(text.matches("never rebound").count() == 1 && !text.contains("same\n"), "{text}");
    let report = check(&old, &new, &["--format", "json"]).json();
    let entries = report["procedures"].as_array().unwrap().iter();
    let entries =
        Vec::from_iter(entries.map(|it| {
            format!("{} {} {}", it["name"], it["change"], it["verdict"]).replace('"', "")
        }));
    assert_eq!(entries, ["A.f modified equivalent", "A.g modified equivalent", "extra added null"]);
}

#[test]
fn an_entry_brings_in_the_changes_that_it_uses() {
    let module = |n| {
        format!(
            "N = {n}\nM = 1\ndef f(): return g()\ndef g(): return {n}\ndef h(): return M\ndef k(): return N\n"
        )
    };
    let entry = |name| check(module(1), module(2), &["--entry", name]);
    entry("f").exits(1).says("different   g");
    entry("k").exits(1).says("different   (top level)");
    entry("h").exits(0).says("`h` behaves the same");
    entry("A.g").exits(2).says("write --entry g");
}

#[test]
fn an_added_line_is_named_and_not_the_one_after_it() {
    check("def f(): pass\n", "import os\ndef f(): pass\n", &[])
        .exits(1)
        .says("new.py runs `import os` and old.py does not");
}

#[test]
fn control_characters_do_not_reach_the_terminal() {
    for options in [&[][..], &["--format", "json"]] {
        let ran = check("def f(): g('\x1b[2J')\n", "def f(): g('\u{202E}')\n", options).exits(1);
        assert!(!ran.stdout.contains(['\x1b', '\u{202E}']), "{}", ran.stdout);
    }
}
