//! `probgkat check`: statuses, streams, JSON and options.

use serde_json::json;

use crate::support::{BINARY, Sandbox, check, finish};

const JSON: [&str; 2] = ["--format", "json"];

#[test]
fn the_status_is_the_verdict() {
    check("p", "p()", &[]).exits(0).says("equivalent:");
    check("p", "q", &[]).exits(1).says("different:");
    check("p q", "p", &[]).exits(2).says("error[missing-separator]");
    check("p; q; r", "p; q; skip; if a { r } else { r }", &["--max-states", "2"])
        .exits(3)
        .says("undecided:")
        .says("--max-states");
}

#[test]
fn results_and_errors_go_to_their_own_streams() {
    let different = check("p", "", &[]);
    assert!(
        different.stdout.starts_with("different:")
            && different.stderr.starts_with("warning[empty-program]")
    );
    assert_eq!(check("p q", "p", &[]).stdout, "");
    assert_eq!(check("p q", "p", &JSON).stderr, "");
}

#[test]
fn quiet_gives_the_status_alone() {
    let ran = check("p", "", &["--quiet"]).exits(1);
    assert_eq!((&*ran.stdout, &*ran.stderr), ("", ""));
}

#[test]
fn a_witness_has_its_tests_events_spans_and_figures() {
    let left = "if ready { log() }\nif flip(1/3) { return 2 }";
    let report = check(
        left,
        left.replace("1/3", "2/9").replace("}\nif", "} else { fail }\nif"),
        &["--format", "json", "--assume", "ready"],
    )
    .exits(1)
    .json();
    assert_eq!(
        (&report["schema"], &report["verdict"], &report["observable"]),
        (&json!(1), &json!("different"), &json!(true))
    );
    let witness = &report["witness"];
    assert_eq!([&witness["of"], &witness["left"], &witness["right"]], ["last-step", "1/3", "2/9"]);
    let place = json!([{ "line": 1, "column": 12, "end_line": 1, "end_column": 17 }]);
    assert_eq!(
        witness["steps"][0],
        json!({ "tests": {}, "event": { "kind": "action", "name": "log" }, "left": place, "right": place })
    );
    assert_eq!(witness["steps"][1]["event"], json!({ "kind": "return", "name": "2" }));
}

#[test]
fn close_probabilities_are_told_apart() {
    check("if flip(4294967291/4294967296) { p } else { fail }", "p", &[])
        .says("4294967291/4294967296 (0.999999998836) and right.flip with 1, which is 1.2e-9 more")
        .says("true with probability 4294967291/4294967296 (0.999999998836)");
}

#[test]
fn a_language_witness_is_a_whole_successful_run() {
    let report = check(
        "if flip() { p } else { fail }",
        "if flip(1/4) { p } else { q; fail }",
        &["--semantics", "language", "--format", "json"],
    )
    .json();
    let witness = &report["witness"];
    assert_eq!([&witness["of"], &witness["left"], &witness["right"]], ["run", "1/2", "1/4"]);
    assert_eq!(witness["steps"][1]["event"], json!({ "kind": "accept" }));
}

#[test]
fn a_difference_of_timing_is_not_observable() {
    let (late, early) = ("log; if flip() { p } else { q }", "if flip() { log; p } else { log; q }");
    let report = check(late, early, &JSON).exits(1).json();
    assert_eq!((&report["observable"], report.get("witness")), (&json!(false), None));
    assert_eq!([&report["timing"]["left"], &report["timing"]["right"]], ["0", "1/2"]);
    check(late, early, &[]).says("--semantics trace");
}

#[test]
fn a_limit_on_the_search_keeps_the_verdict() {
    // They part at once under bisim, but no run shows it, and proving that takes 2^40 cases.
    let parity = |order: &mut dyn Iterator<Item = u32>| {
        format!(
            "var x = false\n{}return x",
            order.map(|i| format!("if t{i} {{ x = !x }}\n")).collect::<String>()
        )
    };
    let left = format!("log; if flip() {{ p }} else {{ q }}\n{}", parity(&mut (0..40)));
    let right = format!("if flip() {{ log; p }} else {{ log; q }}\n{}", parity(&mut (0..40).rev()));
    let report = check(left, right, &["--max-memory", "60MiB", "--format", "json"]).exits(1).json();
    assert_eq!(
        (&report["verdict"], report.get("observable")),
        (&json!("different"), Some(&json!(null)))
    );
    assert_eq!(
        [&report["diagnostics"][0]["severity"], &report["diagnostics"][0]["code"]],
        ["warning", "memory-limit"]
    );
}

#[test]
fn errors_are_json_too() {
    let report = check("é = 1; if flip(3/2) { q }", "skip", &JSON).exits(2).json();
    let error = &report["diagnostics"][0];
    assert_eq!(
        [&report["verdict"], &error["severity"], &error["code"], &error["file"]],
        ["error", "error", "bad-probability", "left.flip"]
    );
    assert_eq!([&error["line"], &error["column"]], [1, 11]);
    assert_eq!(
        check("p", "p", &["--format", "json", "--semantics", "nope"]).exits(2).json()["diagnostics"]
            [0]["code"],
        "usage"
    );
}

#[test]
fn stats_come_on_request() {
    assert!(check("p", "p", &JSON).json().get("stats").is_none());
    let stats = &check("p; q", "p; q", &["--stats", "--format", "json"]).json()["stats"];
    assert_eq!([&stats["states"], &stats["classes"]], [6, 3]);
    assert!(stats["parse_ms"].is_number() && stats["solver_calls"].is_number());
}

#[test]
fn colour_follows_the_flag() {
    assert!(!check("p", "q", &[]).stdout.contains('\x1b'));
    assert!(check("p", "q", &["--color", "always"]).stdout.contains("\x1b["));
}

#[test]
fn assumptions_may_name_constants_and_parameters() {
    check("const most = 5\nif t < most { p }", "p", &["--assume", "t < most - 1"]).exits(0);
    check("def f(a) { if a.ok { p } }", "def f(b) { p }", &["--entry", "f", "--assume", "b.ok"])
        .exits(0);
    check("const n = 1; p", "const n = 2; p", &["--assume", "t < n"])
        .exits(2)
        .says("different things");
    check("const n = 1; if t < n { p }", "if t < n { p }", &["--assume", "t < n"])
        .exits(2)
        .says("different things");
    check("if FAIL { p }", "p", &["--assume", "FAIL"]).exits(0).says("assuming FAIL");
    check("if acked { p }", "p", &["--assume", "ackd"]).exits(1).says("no program uses `ackd`");
    for bad in ["do a", "a\nb", "flip()", "x = 1", "a &&", "false", ""] {
        check("p", "p", &["--assume", bad]).exits(2);
    }
    check("p", "p", &["--assume", " "]).exits(2).says("an assumption is empty");
}

#[test]
fn a_dash_is_standard_input() {
    let sandbox = Sandbox::new();
    sandbox.write("p.flip", "p");
    finish(sandbox.command(BINARY).args(["check", "-", "p.flip"]), b"do p")
        .exits(0)
        .says("<stdin>");
}

#[test]
fn rust_gkat_pairs_are_read_and_their_labels_ignored() {
    let run = |text: &str, options: &[&str]| {
        Sandbox::new()
            .write("pair.txt", text)
            .run(&[&["check", "--from", "rust-gkat", "pair.txt"], options].concat())
    };
    run("(while (and a (or b 1)) a_long_action)\n(if (not a) (test 1) (seq a_long_action (while a a_long_action)))\n(equiv 0)", &[]).exits(0);
    run("(if a p q) (if a q p) (equiv 1)", &[])
        .exits(1)
        .says("when a is true, the first program does p()");
    let doomed = "(seq p (test 0)) (test 0) (equiv 1)";
    run(doomed, &[]).exits(1);
    run(doomed, &["--semantics", "language"]).exits(0);
    for bad in [
        "",
        "p q",
        "p q (equiv 2)",
        "p q (equiv 1) r",
        "(seq p) q (equiv 1)",
        "(if a p) q (equiv 1)",
        "(seq p q",
        "p é (equiv 1)",
    ] {
        run(bad, &[]).exits(2).says("pair.txt");
    }
}

#[test]
fn the_same_input_gives_the_same_bytes() {
    let left = "for i in 0..20 { if a && t < i || flip(1/3) { p(i) } }";
    let run = || check(left, left.replace("20", "21"), &JSON).exits(1).stdout;
    assert_eq!(run(), run());
}

#[test]
fn a_draw_that_is_compared_at_once_is_the_same_draw() {
    for operator in ["<", "<=", "==", "!=", ">=", ">"] {
        let program = |test: &str| {
            format!(
                "for i in -5..9 {{ var t = i / 2; var u = uniform(-1, 3); p({test} {operator} t) }}"
            )
        };
        check(program("uniform(-1, 3)"), program("u"), &[]).exits(0);
    }
    check("return uniform(1, 1e15) <= 5", "return flip(5e-15)", &[]).exits(0);
}

#[test]
fn a_coin_is_labelled_by_what_it_is_and_not_by_its_spelling() {
    for (program, label) in [
        ("while !flip(1/3) { p }", "true with probability 2/3"),
        ("if uniform(0, 9) == (3) { p }", "true with probability 1/10"),
        ("if UNIFORM(0, 9) { p }", "drawn here"),
        ("const flip_rate = 1/3; choose { flip_rate => { p } else => { q } }", "drawn here"),
    ] {
        check(program, "p", &[]).exits(1).says(label);
    }
}

#[test]
fn innocent_programs_get_no_warning() {
    for program in [
        "def set(a, i) { a[i] = 1; assert i < 2; return a }\nreturn set([0, 0], 1)",
        "var batch = [1, 2]; queue.push(batch); send(batch)",
        "log.error(1); if response.error() { retry() }",
        "const debug = 1; if verbose && debug { log() }",
    ] {
        assert_eq!(check(program, program, &[]).exits(0).stderr, "", "{program}");
    }
}
