//! `lower`, `automaton`, `equations`, `dist` and `distance`.

use serde_json::json;

use crate::support::{check, view};

const JSON: [&str; 2] = ["--format", "json"];
const AWKWARD: &str = r#"if name == "<b>&amp;" { say("\"$x$\" \\N {%_#}") }; return "]]>""#;

#[test]
fn a_core_program_lowers_to_a_plain_term() {
    let program = "p; while a && !b { if flip(1/3) { q } else { fail } }; while flip() { assert c }; return x < y";
    let term = "p ; (q ⊕_1/3 0)^(a ∧ ¬b) ; c^[1/2] ; (return(true) +_(x < y) return(false))\n";
    assert_eq!(view("lower", program, &[]).stdout, term);
}

#[test]
fn a_jump_lowers_to_a_system() {
    let lowered = view("lower", "while true { p; if a { break } }; q", &JSON).json();
    assert_eq!(lowered["term"], "X0");
    assert_eq!(lowered["equations"], json!([{ "unknown": "X0", "term": "p ; (q ; 1 +_a X0)" }]));
}

#[test]
fn names_stay_text_in_every_format() {
    let shown = |command, format| view(command, AWKWARD, &["--format", format]).exits(0);
    shown("lower", "latex").says(r#"\texttt{say("\textbackslash{}"\$x\$\textbackslash{}" \textbackslash{}\textbackslash{}N \{\%\_\#\}")}"#);
    shown("automaton", "dot")
        .says(r#"label="say(\"\\\"$x$\\\" \\\\N {%_#}\") | 1""#)
        .says("<b>&amp;amp;");
    shown("automaton", "mermaid").says("name == #34;#60;b#62;#38;amp#59;#34;").says("#36;x#36;");
    let svg = shown("automaton", "svg").says("&quot;&lt;b&gt;&amp;amp;&quot;").stdout;
    assert!(!svg.contains("<b>") && !svg.contains("]]>"));
    assert_eq!(shown("dist", "json").json()["outcomes"][0]["name"], "\"]]>\"");
    check(AWKWARD, shown("equations", "human").stdout, &[]).exits(0);
}

#[test]
fn equations_read_back_whatever_the_names() {
    let programs = [
        "len; min; max; abs; div; bool; len(x); a.len",
        "do fail; (pass) = s0; (return).x(s_1, -(a - b), a - (b - c), (1/2) * a, a / (1/2), a - -1); f()(); return s0",
        "def set(it) { it[0] += 1 }; set(if); if [a, 1] == b.c { return -1/2 }; return [\"\\u{202e}\\n\", [true]]",
    ];
    for program in programs {
        check(program, view("equations", program, &[]).exits(0).stdout, &[]).exits(0);
    }
    let library = "def f(a, b) { while a.more { b.next(a) } }";
    check(library, view("equations", library, &["--entry", "f"]).stdout, &["--entry", "f"])
        .exits(0);
}

#[test]
fn an_automaton_lists_reachable_states_with_lines_and_short_guards() {
    let program = "if k == 1 { p } else if k == 2 { p } else if k == 1 { unreachable; never }\nif flip() { fail }";
    let states = &view("automaton", program, &JSON).json()["states"];
    assert_eq!(
        [&states[0]["line"], &states[1]["line"], &states[2]],
        [&json!(1), &json!(2), &json!(null)]
    );
    assert_eq!(states[0]["transitions"][0]["guard"], "k == 1 || k == 2");
    let halves = json!([{ "kind": "accept", "probability": "1/2" }, { "kind": "fail", "probability": "1/2" }]);
    assert_eq!(states[1]["transitions"], json!([{ "guard": "true", "outcomes": halves }]));
}

#[test]
fn a_picture_that_is_too_large_is_refused_with_its_size() {
    for format in ["svg", "dot", "mermaid"] {
        view("automaton", "for i in 0..1000 { p(i) }", &["--format", format])
            .exits(2)
            .says("1001 states");
    }
    view("automaton", "return uniform(1, 600)", &["--format", "dot"]).exits(2).says("601 arrows");
    let row: String = (0..60).map(|i| format!("if t{i} && flip() {{ return {i} }}\n")).collect();
    view("automaton", row, &["--format", "svg"]).exits(2).says("1 state and at least");
    view("automaton", "return uniform(1, 600)", &["--format", "dot", "--max-arrows", "601"])
        .exits(0);
}

#[test]
fn a_diagram_that_mermaid_would_refuse_gets_a_warning() {
    let draw = |program: &str, format| {
        view("automaton", program, &["--format", format, "--max-arrows", "600"]).exits(0)
    };
    assert_eq!(draw("return uniform(1, 499)", "mermaid").stderr, "");
    draw("return uniform(1, 500)", "mermaid").says("501 arrows").says("`maxEdges`");
    let wordy = format!("for i in 0..150 {{ {}(i) }}", "p".repeat(350));
    let ran = draw(&wordy, "mermaid").says("`maxTextSize`");
    assert!(ran.stderr.contains(&format!("has {} characters", ran.stdout.len())));
    assert_eq!(draw(&wordy, "dot").stderr, "");
}

#[test]
fn dist_tells_failing_from_acting_for_ever() {
    let program = "choose { 1/2 => { while true { p } } 1/4 => { q; while true {} } 1/8 => { while flip() { r } } else => { return 1 } }";
    let expected = json!([
        { "kind": "return", "name": "1", "probability": "1/8" },
        { "kind": "accept", "probability": "1/8" },
        { "kind": "fail", "probability": "1/4" },
        { "kind": "forever", "probability": "1/2" },
    ]);
    assert_eq!(view("dist", program, &JSON).json()["outcomes"], expected);
}

#[test]
fn dist_puts_values_in_their_natural_order() {
    let program = "var all = [10, [1, 10], -1/2, true, [1, 2], 2, false, \"x10\", \"x9\"]; return all[uniform(0, 8)]";
    let report = view("dist", program, &JSON).json();
    let names: Vec<_> =
        report["outcomes"].as_array().unwrap().iter().map(|outcome| &outcome["name"]).collect();
    assert_eq!(
        names,
        ["-1/2", "2", "10", "false", "true", "[1, 2]", "[1, 10]", "\"x9\"", "\"x10\""]
    );
}

#[test]
fn dist_names_exactly_the_open_tests_that_matter() {
    for indifferent in [
        "if a { p } else { q }; return 1",
        "while a && flip() { p }; return 1",
        "if a { p; return 1 }; return 1",
    ] {
        view("dist", indifferent, &[]).exits(0).says("return 1");
    }
    let dependent = [
        "if noise { log }; if a { return 1 }",
        "if noise { skip } else { log }; if !a { return 1 }",
        // No one step changes the answer, but `a` can keep the run going for ever.
        "while a { p }",
        "while !a { p }",
        // With `a` held at either value the answer is the same.
        "if a { p; assert a }",
    ];
    for program in dependent {
        let ran = view("dist", program, &[]).exits(2).says("depends on `a`, which");
        assert!(!ran.stderr.contains("`noise`"));
    }
    view("dist", "while a { p }", &["--given", "a"]).exits(0).says("act for ever");
}

#[test]
fn dist_compares_two_programs() {
    let sandbox = crate::support::Sandbox::new();
    sandbox.write("a.flip", "return uniform(0, 3) % 3").write("b.flip", "return uniform(0, 2)");
    let report = sandbox.run(&["dist", "a.flip", "b.flip", "--format", "json"]).exits(0).json();
    assert_eq!(
        report["outcomes"][0],
        json!({ "kind": "return", "name": "0", "left": "1/2", "right": "1/3" })
    );
    assert_eq!(report["total_variation"], "1/6");
}

#[test]
fn distance_halves_with_each_step_of_agreement() {
    let sandbox = crate::support::Sandbox::new();
    for (left, right, distance) in
        [("p", "q", "1"), ("a; b; p", "a; b; q", "1/4"), ("p", "do p", "0")]
    {
        sandbox.write("l.flip", left).write("r.flip", right);
        assert_eq!(
            sandbox.run(&["distance", "l.flip", "r.flip", "--format", "json"]).exits(0).json()["distance"],
            distance
        );
    }
}

#[test]
fn nothing_in_a_picture_covers_anything_else() {
    let programs = [
        "while a { if b { p } else if c { q } else if flip() { r } else { s } }",
        "for i in 0..3 { if t < 5 || urgent { log } else if flip(1/4) { fail }; send(i); while flip() && busy { wait(i) } }",
        "var n = 0; while n < 30 { p(n); if flip() { n++ } else { n = 0 } }",
    ];
    for program in programs {
        let draw =
            || view("automaton", program, &["--format", "svg", "--minimize"]).exits(0).stdout;
        let svg = draw();
        assert_eq!(svg, draw());
        let boxes = svg.lines().filter(|line| !line.contains("\"page\"")).filter_map(|line| {
            let number = |name: &str| {
                line.split(&format!(" {name}=\"")).nth(1)?.split('"').next()?.parse::<f64>().ok()
            };
            match number("r") {
                Some(r) => Some([number("cx")? - r, number("cy")? - r, 2.0 * r, 2.0 * r]),
                None => Some([number("x")?, number("y")?, number("width")?, number("height")?]),
            }
        });
        let boxes: Vec<[f64; 4]> = boxes.collect();
        assert!(boxes.len() > 10);
        for (position, a) in boxes.iter().enumerate() {
            let is_apart = |b: &[f64; 4]| {
                (0..2).any(|axis| {
                    a[axis] + a[axis + 2] <= b[axis] || b[axis] + b[axis + 2] <= a[axis]
                })
            };
            assert!(boxes[..position].iter().all(is_apart), "{a:?} in the picture of {program}");
        }
    }
}

#[test]
fn drawing_holds_the_timeout() {
    let program = "var n = 0; while n < 3000 { p(n); if flip() { n++ } else { n = 0 } }";
    view("automaton", program, &["--format", "svg", "--max-arrows", "100000", "--timeout", "1"])
        .exits(3);
}

#[test]
fn equations_that_could_not_be_read_back_are_refused() {
    view("equations", "for i in 0..8 { if flip(1e-3000) { return 1 } }", &[])
        .exits(3)
        .says("65536 bits");
}

#[test]
fn tests_that_do_not_matter_do_not_slow_dist() {
    let limits = ["--max-memory", "300MiB"];
    view(
        "dist",
        "if a { p }; for i in 0..20000 { if flip(1 / (20001 - i)) { return i } }",
        &limits,
    )
    .exits(0);
    let steps: String =
        (0..40).map(|i| format!("if t{i} {{ if flip(1/{}) {{ p }} }}\n", i + 2)).collect();
    view("dist", format!("while true {{ {steps} q; if flip() {{ return 1 }} }}"), &limits).exits(0);
}
