//! What a check of Python costs, beside its parse and beside its own text.

use super::measure::{Job, Measured, medians};
use super::table::{Table, time};
use super::{BINARY, Bench};

/// `#` is its number.
const FUNCTION: &str = "def handle_#(self, items, limit=#):
    found = False
    total = 0
    for item in items:
        if item.kind == 'skip':
            continue
        try:
            value = self.convert(item.value, limit)
        except (KeyError, ValueError) as error:
            log.warning('bad item %s: %s', item, error)
            continue
        if value is not None:
            if value > limit:
                found = True
                break
        total += 1
    with self.lock:
        self.seen[total] = [name for name in self.names if name]
    if found:
        return value
    else:
        return None

";

/// The ways in which it is changed, with the status that each gives.
const EDITS: [(&str, &[[&str; 2]], i32); 4] = [
    ("locals renamed", &[["found", "is_over"], ["total", "count"]], 0),
    (
        "control flow rewritten",
        &[
            ["is not None:\n            if", "is not None and"],
            ["    else:\n        return None\n", ""],
        ],
        0,
    ),
    (
        "an edit that needs provisos",
        &[
            ["item.kind == 'skip'", "not item.kind != 'skip'"],
            [
                "value = self.convert(item.value, limit)",
                "raw = item.value; value = self.convert(raw, limit)",
            ],
        ],
        0,
    ),
    ("behaviour changed", &[["return value", "return total"]], 1),
];

/// A function of some size, in two versions.
type Family = fn(usize, bool) -> String;

const FAMILIES: [(&str, usize, Family); 6] = [
    ("Calls in a row", 1000, calls),
    ("Guard clauses", 1000, guards),
    ("Loops in a row", 300, loops),
    ("`if`s that each set a local", 400, locals),
    ("The same, 4 and 40", 4, locals),
    ("`finally` in `finally`, 2 and 20", 2, nested_finally),
];

fn function(body: impl Iterator<Item = String>, end: &str) -> String {
    format!("def f(a, b):\n{}    {end}\n", String::from_iter(body))
}

fn calls(size: usize, is_new: bool) -> String {
    let step = |i| {
        if is_new {
            format!("    t = a.p{i}; b = g(t, b)\n")
        } else {
            format!("    b = g(a.p{i}, b)\n")
        }
    };
    function((0..size).map(step), "return b")
}

fn guards(size: usize, is_new: bool) -> String {
    let test =
        |i| if is_new { format!("not a.p{i} is not None") } else { format!("a.p{i} is None") };
    function(
        (0..size).map(|i| format!("    if {}:\n        return {i}\n", test(i))),
        if is_new { "return" } else { "b" },
    )
}

fn loops(size: usize, is_new: bool) -> String {
    let body = if is_new { "if not x: continue\n        b = g(b, x)" } else { "if x: b = g(b, x)" };
    function((0..size).map(|i| format!("    for x in a.p{i}:\n        {body}\n")), "return b")
}

fn locals(size: usize, is_new: bool) -> String {
    let step = |i| match is_new {
        true => format!("    x{i} = {i} if a.p{i} else None\n"),
        false => format!("    x{i} = None\n    if a.p{i}:\n        x{i} = {i}\n"),
    };
    let all = Vec::from_iter((0..size).map(|i| format!("x{i}"))).join(", ");
    function((0..size).map(step), &format!("return g({all})"))
}

fn nested_finally(size: usize, is_new: bool) -> String {
    let level = |i: usize| {
        let body = if is_new { "if not g(b): pass\n~ else: return b" } else { "if g(b): return b" };
        format!("~try:\n~ {body}\n~finally:\n").replace('~', &" ".repeat(4 + i))
    };
    function((0..size).map(level), &format!("{}a.close()", " ".repeat(size)))
}

fn check(bench: &Bench, name: &str, modules: [String; 2], status: i32) -> Job {
    let paths = [0, 1].map(|side| bench.write(&format!("{name}-{side}.py"), &modules[side]));
    Job::new(BINARY, status).with(["check", "--stats", "--format", "json"]).with(paths)
}

/// Seconds, by the report.
fn reported(run: &Measured, phase: &str) -> f64 {
    let report: serde_json::Value = serde_json::from_str(&run.stdout).unwrap();
    report["stats"][phase].as_f64().unwrap() / 1000.0
}

pub fn beside_the_parse(bench: &Bench) -> Table {
    let columns = ["Of 1,000 functions", "Parse", "Whole process", "Ratio", "At most"];
    let mut table = Table::new("Python beside its parse", &columns);
    for (changed, target) in [(1, 1.5), (1000, 4.0)] {
        for (name, edits, status) in
            &EDITS[usize::from(changed == 1)..if changed == 1 { 2 } else { 4 }]
        {
            let edited =
                edits.iter().fold(FUNCTION.to_owned(), |text, [old, new]| text.replace(old, new));
            let module = |changed| {
                (0..1000)
                    .map(|i| {
                        if i < changed { &edited } else { FUNCTION }.replace('#', &i.to_string())
                    })
                    .collect()
            };
            let [run] = medians(
                [check(bench, "module", [module(0), module(changed)], *status)],
                bench.rounds,
            );
            let parse = reported(&run, "parse_ms");
            let ratio = table.at_most(run.seconds / parse, target);
            table.row([
                format!("{changed} with {name}"),
                time(parse),
                time(run.seconds),
                ratio,
                target.to_string(),
            ]);
        }
    }
    table
}

pub fn scaling(bench: &Bench) -> Table {
    let mut table = Table::new(
        "Python, ten times as long",
        &["One function", "Size", "Time", "Ten times the size", "Ratio (at most 15)"],
    );
    for (name, size, family) in FAMILIES {
        let jobs = [size, 10 * size].map(|size| {
            check(bench, &size.to_string(), [family(size, false), family(size, true)], 0)
        });
        let [small, large] = medians(jobs, bench.rounds).map(|run| reported(&run, "total_ms"));
        let ratio = table.at_most(large / small, 15.0);
        table.row([name.to_owned(), size.to_string(), time(small), time(large), ratio]);
    }
    table
}
