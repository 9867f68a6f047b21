//! `lower`, `automaton`, `equations` and `distance`.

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
fn text_names_the_values_that_were_set() {
    let (program, set) = ("return flip(p) ? n : 0", ["--set", "p=1/8", "--set", "n=3"]);
    let note = "note: this is with p=1/8 and n=3";
    view("dist", program, &set).exits(0).says(note);
    view("dist", format!("if a {{ {program} }}"), &set).exits(2).says(note);
    view("distance", program, &[&["program.flip"], &set[..]].concat()).exits(0).says(note);
    view("equations", program, &set).exits(0).says("// assuming p=1/8\n// assuming n=3\n");
    crate::support::check(program, "return 3", &set).exits(1).says(note);
}
