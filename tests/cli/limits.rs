//! Just under each limit the work is done, and past it the refusal names the limit.

use crate::support::{Sandbox, check, view};

const DEPTH: usize = 9000;
const VIEWS: [&str; 4] = ["lower", "automaton", "equations", "dist"];

fn nested(open: &str, inside: &str, close: &str) -> String {
    format!("{}{inside}{}", open.repeat(DEPTH), close.repeat(DEPTH))
}

fn chain(count: usize, link: impl Fn(usize) -> String, separator: &str) -> String {
    (0..count).map(link).collect::<Vec<_>>().join(separator)
}

#[test]
fn deep_nesting_needs_no_deep_stack() {
    let pairs = [
        (nested("if a {\n", "p", "}"), "if a { p }".to_owned()),
        (nested("while a {\n", "p", "}"), "while a { p }".to_owned()),
        (
            nested("choose { 1 => {", "p", "} }")
                .replacen("choose { 1 => {", "", DEPTH / 2)
                .replacen("} }", "", DEPTH / 2),
            "p".to_owned(),
        ),
        (
            format!("var n = 0\n{}", nested("if a { n++\n", "p(n)", "}")),
            "if a { p(9000) }".to_owned(),
        ),
        (format!("return {}", nested("(", "x", ")")), "return x".to_owned()),
        (nested("f(", "x", ")"), nested("f( ", "(x)", ")")),
    ];
    for (deep, flat) in pairs {
        check(&deep, flat, &[]).exits(0);
        check(&deep, "q", &[]).exits(1);
        for command in VIEWS {
            view(command, &deep, &["--assume", "a"]).exits(0);
        }
    }
}

#[test]
fn chains_and_ladders_are_not_nesting() {
    let conjunction =
        |link: fn(usize) -> String| format!("if {} {{ p }}", chain(100_000, link, " && "));
    check(conjunction(|i| format!("t{i}")), conjunction(|i| format!("t{}", 99_999 - i)), &[])
        .exits(0);
    check(format!("return {}", chain(30_000, |_| "1".to_owned(), " + ")), "return 30000", &[])
        .exits(0);
    let ladder = |count| chain(count, |i| format!("if t{i} {{ p{i} }}"), " else ");
    check(ladder(20_000), ladder(19_999), &[]).exits(1).says("p19999");
}

#[test]
fn nesting_past_the_limit_is_refused() {
    for opener in ["{", "(", "[", "if a {"] {
        check(opener.repeat(1_000_000), "p", &[]).exits(2).says("too-deep");
    }
    let pair = "(while a ".repeat(1_000_000);
    Sandbox::new()
        .write("pair.txt", pair)
        .run(&["check", "--from", "rust-gkat", "pair.txt"])
        .exits(2)
        .says("too-deep");
}

#[test]
fn a_file_past_the_limit_is_refused() {
    let sandbox = Sandbox::new();
    std::fs::File::create(sandbox.path("huge.flip")).unwrap().set_len((64 << 20) + 1).unwrap();
    sandbox.run(&["lower", "huge.flip"]).exits(2).says("64 MiB");
}

#[test]
fn numbers_are_limited_to_65536_bits() {
    check("return 1e19728", "return 10 * 1e19727", &[]).exits(0);
    check("return 1e19729", "p", &[]).exits(2).says("number-too-large");
    check("var big = 1e19728; big *= 10; return big", "p", &[]).exits(3).says("`big`");
    view("automaton", "var a = [1]; while true { a = [a, a]; p }", &[]).exits(3).says("`a`");
    view("automaton", "var s = \"ab\"; while true { s += s; p }", &[]).exits(3).says("`s`");
}

#[test]
fn every_command_holds_every_limit() {
    let long = "var n = 0; while n < 1e9 { n++ }; return n";
    let limits = [["--max-states", "1000"], ["--timeout", "0.05"], ["--max-memory", "20MiB"]];
    for limit in limits {
        for command in VIEWS {
            view(command, long, &limit).exits(3).says(limit[0]).says("`n`");
        }
        view("distance", long, &[&["program.flip"][..], &limit].concat()).exits(3).says(limit[0]);
        assert_eq!(
            check(long, "p", &[&limit[..], &["--format", "json"]].concat()).json()["verdict"],
            "undecided"
        );
    }
}

#[test]
fn the_clock_stops_parsing_and_solving() {
    check("p\n".repeat(3_000_000), "p", &["--timeout", "0.01"]).exits(3).says("--timeout");
    // Thirteen pigeons do not fit in twelve holes, which takes a SAT solver very long to see.
    let placed = chain(
        13,
        |pigeon| format!("({})", chain(12, |hole| format!("in{pigeon}_{hole}"), " || ")),
        " && ",
    );
    let pairs = (0..12).flat_map(|hole| {
        (0..13)
            .flat_map(move |a| (0..a).map(move |b| format!(" && !(in{a}_{hole} && in{b}_{hole})")))
    });
    check(
        format!("if {placed}{} {{ p }}", pairs.collect::<String>()),
        "skip",
        &["--timeout", "0.3"],
    )
    .exits(3);
}

#[test]
fn independent_tests_do_not_multiply() {
    let arms = |arm: fn(usize) -> String| format!("choose {{ {} }}\n", chain(60, arm, "\n"));
    let left = arms(|i| format!("1/60 => {{ if t{i} {{ p{i} }} else {{ q{i} }} }}"))
        + "log; if flip() { a } else { b }";
    let right = arms(|i| format!("1/60 => {{ if !t{0} {{ q{0} }} else {{ p{0} }} }}", 59 - i))
        + "if flip() { log; a } else { log; b }";
    check(left, right, &["--semantics", "trace", "--max-memory", "200MiB"]).exits(0);
}

#[test]
fn independent_branches_do_not_multiply() {
    // Each arm consults its own tests and one that all share, so no two mixtures are alike.
    let arm = |i| {
        format!(
            "1/40 => {{ if s && t{i} {{ if u{i} || s {{ p{i} }} }} else if !s && v{i} {{ if w{i} {{ q{i} }} }} }}"
        )
    };
    let program =
        |last: &str| format!("choose {{ {} }}\nlog; log; log; log; {last}", chain(40, arm, "\n"));
    for semantics in ["bisim", "language"] {
        let options = ["--semantics", semantics, "--max-memory", "200MiB", "--format", "json"];
        let report = check(program("end"), program("if flip() { end }"), &options).exits(1).json();
        assert_eq!(report["witness"]["steps"].as_array().unwrap().len(), 5);
    }
}

#[test]
fn large_results_hold_the_limit_on_memory() {
    let options = ["--format", "json", "--max-memory", "300MiB", "--timeout", "0"];
    let listing = view("automaton", "for i in 0..1000000 { p }", &options).exits(3);
    assert_eq!(listing.json()["diagnostics"][0]["code"], "memory-limit");

    let long_run = format!("for i in 0..100000 {{ log(\"{}\") }}", "x".repeat(8000));
    let report = check(&long_run, format!("{long_run}; end"), &options).exits(1).json();
    assert_eq!(report["diagnostics"][0]["code"], "memory-limit");
}

#[test]
fn states_that_only_rare_atoms_tell_apart_need_not_be_compared() {
    let row = chain(4000, |i| format!("if k == {i} {{ p{i} }}"), "\n");
    let report = check(&row, &row, &["--stats", "--format", "json"]).exits(0).json();
    assert!(report["stats"]["solver_calls"].as_u64().unwrap() < 100_000, "{report}");
}

#[test]
fn any_way_out_of_a_loop_bounds_its_counter() {
    let ways_out = [
        "return timeout",
        "fail",
        "assert false",
        "log(); fail; log()",
        "give_up()",
        "insist(n < 3)",
        "while true { wait() }",
        "do { wait() } while flip(1)",
        "while flip() { wait() }; return 1",
        "if flip() { return 1 } else if late { return 2 } else { fail }",
        "choose { 1/3 => { return 1 } 0 => { } else => { return 2 } }",
    ];
    let helpers = "def give_up() { fail }\ndef insist(c) { assert c }";
    for way_out in ways_out {
        let looping = format!("var n = 0; while true {{ p; n++; if n >= 3 {{ {way_out} }} }}");
        let unrolled = format!("p; p; p; var n = 3; {way_out}");
        let [left, right] = [looping, unrolled].map(|program| format!("{helpers}\n{program}"));
        check(left, right, &["--max-states", "50"]).exits(0);
    }
    check("var n = 0; while true { n++; if n >= 3 { return 1/0 } }", "p", &["--max-states", "50"])
        .exits(2)
        .says("division-by-zero");
}

#[test]
fn a_bound_that_only_tests_set_is_found() {
    let walk =
        "var x = 5; while x > 0 && x < goal { if flip() { x++ } else { x-- } }; return x > 0";
    let bounded = format!("assert goal <= 10; {walk}");
    check(&bounded, bounded.replace("x < goal", "x < goal && x < 10"), &[]).exits(0);
    view("automaton", walk, &["--max-states", "20000"]).exits(3).says("the variable `x`");

    let back_off =
        "var w = 2; for (var i = 0; i < n; i++) { p; var s = uniform(1, w); assert s > 1; w *= 2 }";
    let limited = ["--assume", "n == 4", "--max-states", "5000"];
    check(back_off, back_off.replace("i < n", "i < 4"), &limited).exits(0);
}
