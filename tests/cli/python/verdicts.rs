//! What counts as the same.

use super::{cases, check};

#[test]
fn each_pair_gets_its_verdict_with_exactly_its_provisos() {
    for (heading, text) in cases("pairs.txt") {
        let ((name, expected), (old, new)) =
            (heading.rsplit_once(": ").unwrap(), text.split_once("\n---\n").unwrap());
        let is_symmetric = !name.contains("added") && !name.contains("deleted");
        for (old, new) in [(old, new), (new, old)].into_iter().take(1 + usize::from(is_symmetric)) {
            let report = check(old, new, &["--format", "json", "--max-states", "100000"]).json();
            let provisos = report["provisos"].as_array().unwrap().iter().map(|it| &it["code"]);
            let words = [&report["verdict"]]
                .into_iter()
                .chain(provisos.filter(|_| report["verdict"] == "equivalent"));
            let found = Vec::from_iter(words.map(|word| word.as_str().unwrap())).join(" ");
            assert_eq!(found, expected, "{name}\n{report}");
        }
    }
}

/// `count` conditions that each set a local, all of which are used at the end.
fn many_locals(count: usize, line: impl Fn(usize) -> String) -> String {
    let list = |letter| Vec::from_iter((0..count).map(|i| format!("{letter}{i}"))).join(", ");
    format!(
        "def f({}):\n{}    return g({})\n",
        list('a'),
        String::from_iter((0..count).map(line)),
        list('x')
    )
}

#[test]
fn values_that_only_flow_through_split_no_states() {
    let few_states = ["--max-states", "50000"];
    let old = many_locals(40, |i| format!("    x{i} = None\n    if a{i}: x{i} = {i}\n"));
    let new = |odd| {
        many_locals(40, move |i| {
            format!("    x{i} = {} if a{i} else None\n", i + usize::from(i == odd))
        })
    };
    check(&old, new(40), &few_states).exits(0);
    for odd in [0, 17, 39] {
        check(&old, new(odd), &["--max-states", "500000"])
            .exits(1)
            .says(&format!("`x{odd}` is `{odd}` in old.py"));
    }
}

#[test]
fn a_finally_is_not_copied_for_each_way_out() {
    let nested = |body: &str| {
        let levels = (1..=20)
            .map(|depth| format!("~try:\n~ {body}\n~finally:\n").replace('~', &" ".repeat(depth)));
        format!("def f(a):\n{}{}a.close()\n", String::from_iter(levels), " ".repeat(21))
    };
    let (old, new) = (nested("if g(a): return a"), nested("if not g(a): pass\n~ else: return a"));
    check(old, new, &["--max-states", "50000"]).exits(0);
}

#[test]
fn strict_names_the_proviso_that_it_does_not_allow() {
    let (old, new) = ("def f(a):\n    x = g()\n    h(x)\n", "def f(a):\n    h(g())\n");
    let report = check(old, new, &["--strict", "--format", "json"]).exits(3).json();
    let procedure = &report["procedures"][0];
    assert_eq!(
        (&report["verdict"], &procedure["verdict"]),
        (&"unchecked".into(), &"unchecked".into())
    );
    assert_eq!(
        (&procedure["provisos"][0]["code"], &procedure["provisos"][0]["line"]),
        (&"stable-callees".into(), &2.into())
    );
    check(old, old.replace('x', "y"), &["--strict"]).exits(0);
}

#[test]
fn the_moment_of_a_draw_counts_only_under_bisim() {
    let old = "import random\ndef f():\n    x = random.randint(0, 1)\n    g()\n    return x\n";
    let new = "import random\ndef f():\n    g()\n    return random.randint(0, 1)\n";
    check(old, new, &[]).exits(0).says("(trace)");
    check(old, new, &["--semantics", "bisim"]).exits(1).says("every run is equally likely");
}

#[test]
fn a_limit_leaves_one_function_undecided() {
    let module = |end| {
        format!(
            "def f():\n    i = 0\n    while i < 10 ** 9: i += 1\n    return {end}\ndef g(): return {end}\n"
        )
    };
    let report =
        check(module("1"), module("(1) + 0"), &["--format", "json", "--max-states", "1000"])
            .exits(3)
            .json();
    assert_eq!(
        [0, 1].map(|at| report["procedures"][at]["verdict"].clone()),
        ["undecided", "equivalent"]
    );
}
