//! For each heuristic in the engine, an input that needs it. The heuristic's comment names the
//! input, and `docs/architecture.md` lists them all.

use super::measure::{Job, medians};
use super::table::{Table, time};
use super::{BINARY, Bench};

/// A pair of programs, the exit status of their check, and its options.
struct Case {
    name: &'static str,
    programs: [String; 2],
    status: i32,
    options: &'static [&'static str],
}

const LANGUAGE: &[&str] = &["--semantics", "language"];

const WALK: &str =
    "var x = 5; while x > 0 && x < goal { if flip() { x++ } else { x-- } }; return x > 0";
const RETESTED_WALK: &str = "var x = 1; while x > 0 {
    if hit && flip() { return 1 }
    if hit { return 2 }
    if flip(1/3) { x++ } else { x-- }
}";

pub fn table(bench: &Bench) -> Table {
    let mut table = Table::new("Inputs that need a heuristic", &["Input", "Time"]);
    let checks = [on_guards(), on_cycles(), on_refinement(), on_mixtures()].into_iter().flatten();
    let checks = checks.map(|Case { name, programs, status, options }| {
        (name, bench.check(name, programs, status).with(options))
    });
    let listed = bench.write("listed-ladder.flip", &ladder(0..1500, |i| format!("t{i}")));
    let listing = ("listed-ladder", Job::new(BINARY, 0).with(["equations"]).with([listed]));
    // These have no end of states, and should get to the limit quickly.
    let endless =
        [("unbounded-walk", WALK), ("retested-walk", RETESTED_WALK)].map(|(name, text)| {
            let job = Job::new(BINARY, 3).with(["automaton", "--max-states", "300000"]);
            (name, job.with([bench.write(&format!("{name}.flip"), text)]))
        });
    for (name, job) in checks.chain(endless).chain([listing]) {
        let [run] = medians([job], bench.rounds);
        table.row([format!("`{name}`"), time(run.seconds)]);
    }
    table
}

fn on_guards() -> Vec<Case> {
    let equality = |i| format!("k == {i}");
    let one_rung_short =
        |n, condition: fn(usize) -> String| [n, n - 1].map(|n| ladder(0..n, condition));
    let shared =
        row(0..100, |i| format!("if s && t{i} {{ if s {{ p{i} }} else {{ return 1/0 }} }}"));
    let overlapping = row(0..60, |i| {
        let later = i + 2;
        format!(
            "if t{i} {{ if t{later} && flip() {{ p{i} }} }} else if !t{later} && flip() {{ q{i} }}"
        )
    });
    let toggle = |i| format!("if t{i} {{ x = !x }}");
    let parity = [row(0..12, toggle), row((0..12).rev(), toggle)];
    vec![
        different("equality-ladder", one_rung_short(2000, equality)),
        different("threshold-ladder", one_rung_short(2000, |i| format!("k < {i}"))),
        different(
            "compound-ladder",
            one_rung_short(400, |i| format!("x == {} && y == {}", i / 20, i % 20)),
        ),
        equivalent("reversed-ladder", [ladder(0..300, equality), ladder((0..300).rev(), equality)]),
        equivalent(
            "coin-ladder",
            [
                ladder(0..300, |i| format!("t{i} && flip()")),
                ladder(0..300, |i| format!("flip() && t{i}")),
            ],
        ),
        equivalent("shared-test", twice(shared)),
        Case { options: LANGUAGE, ..equivalent("overlapping-tests", twice(overlapping + "fail")) },
        equivalent("parity", parity.map(|row| format!("var x = false\n{row}return x"))),
    ]
}

fn on_cycles() -> Vec<Case> {
    let scramble = "var x = 1; while x != 0 {
        if flip() { x = (x * 3 + 1) % 151 } else { x = (x * 5 + 2) % 151 }
        if flip(1/9) { return x % 3 }
    }";
    let bodies = [
        row(0..300, |i| format!("if a{i} && b{i} {{ p{i} }}")),
        row(0..300, |i| format!("if a{i} {{ if b{i} {{ p{i} }} }}")),
    ];
    vec![
        equivalent("silent-tests", bodies.map(|body| format!("while go {{\n{body}}}"))),
        equivalent("scramble", twice(scramble.to_owned())),
        equivalent("bounded-walk", twice(format!("assert goal <= 20; {WALK}"))),
    ]
}

fn on_refinement() -> Vec<Case> {
    let equalities = |n| row(0..n, |i| format!("if k == {i} {{ p{i} }}"));
    let jumps = row(0..2000, |i| format!("1/2000 => {{ goto s{i} }}"));
    let targets = row(0..2000, |i| format!("s{i}: p"));
    let leaving = row(0..300, |i| format!("p{i}; if t{i} {{ goto done }}"));
    let exits = [
        row(0..300, |i| format!("if flip(1/4) {{ return {i} }}")),
        row(0..300, |i| format!("if flip() {{ if flip() {{ return {i} }} }}")),
    ];
    let drawing = [
        row(0..500, |i| format!("p{i}; if !(t{i} && flip()) {{ goto done }}")),
        row(0..500, |i| format!("p{i}; if !(flip() && t{i}) {{ goto done }}")),
    ];
    vec![
        equivalent("equalities", twice(equalities(2000))),
        different(
            "equalities-broken",
            ["end", "if k == 7 { end }"].map(|last| equalities(300) + last),
        ),
        equivalent("fan-out", twice(format!("while true {{ choose {{ {jumps} }}\n{targets}q }}"))),
        equivalent("shared-exit", exits.map(|exit| format!("{leaving}done:\n{exit}"))),
        equivalent("shared-draw", drawing.map(|row| row + "done: return uniform(1, 500)")),
    ]
}

fn on_mixtures() -> Vec<Case> {
    let choose = |arms: String| format!("choose {{ {arms} }}\n");
    let tests = [
        choose(row(0..60, |i| format!("1/60 => {{ if t{i} {{ p{i} }} else {{ q{i} }} }}")))
            + "log; if flip() { a } else { b }",
        choose(row((0..60).rev(), |i| {
            format!("1/60 => {{ if !t{i} {{ q{i} }} else {{ p{i} }} }}")
        })) + "if flip() { log; a } else { log; b }",
    ];
    let branches = choose(row(0..40, |i| {
        let first = format!("if s && t{i} {{ if u{i} || s {{ p{i} }} }}");
        format!("1/40 => {{ {first} else if !s && v{i} {{ if w{i} {{ q{i} }} }} }}")
    }));
    let unequal =
        ["1/2", "1/3"].map(|r| format!("if flip({r}) {{ fail }}; z\n{branches}log; log; end"));
    let broken = |start: String| ["end", "if flip() { end }"].map(|last| start.clone() + last);
    vec![
        different("independent-tests", tests),
        different("independent-branches", broken(branches + "log; log; log; log; ")),
        different(
            "guarded-coins",
            broken(row(0..300, |i| format!("if t{i} && flip() {{ p{i} }}"))),
        ),
        Case { options: LANGUAGE, ..different("unequal-mass", unequal) },
    ]
}

fn equivalent(name: &'static str, programs: [String; 2]) -> Case {
    Case { name, programs, status: 0, options: &[] }
}

fn different(name: &'static str, programs: [String; 2]) -> Case {
    Case { name, programs, status: 1, options: &[] }
}

/// With code of its own on each side, so that the engine has to compare them.
fn twice(program: String) -> [String; 2] {
    [format!("if a0 {{ skip }}\n{program}"), program]
}

fn row(indices: impl Iterator<Item = usize>, line: impl Fn(usize) -> String) -> String {
    indices.map(|i| line(i) + "\n").collect()
}

/// An `else if` for each index, with an action of its own.
fn ladder(indices: impl Iterator<Item = usize>, condition: impl Fn(usize) -> String) -> String {
    let rungs = indices.map(|i| format!("if {} {{ p{i} }}", condition(i)));
    rungs.collect::<Vec<_>>().join(" else ")
}
