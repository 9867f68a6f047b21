//! Large generated programs, measured against the parser and against each other.

use super::Bench;
use super::families::Family;
use super::measure::{Job, Measured, medians};
use super::table::{Table, memory, time};

pub fn job(bench: &Bench, family: Family, n: usize, broken: bool) -> Job {
    bench.check(&format!("{family:?}-{n}-{broken}"), family.pair(n, broken), broken.into())
}

/// One of the times in a report, in seconds.
pub fn phase(run: &Measured, name: &str) -> f64 {
    let report: serde_json::Value = serde_json::from_str(&run.stdout).unwrap();
    report["stats"][name].as_f64().unwrap() / 1000.0
}

pub fn name(family: Family, n: usize) -> String {
    format!("`{family:?}` {n}").to_lowercase()
}

pub fn large(bench: &Bench) -> Table {
    let columns = [
        "Family",
        "Time",
        "Memory",
        "To parsing (3)",
        "Time for 10× (15)",
        "Memory for 10× (12)",
        "GiB (1)",
        "Broken (3)",
        "`trace` (3)",
        "`language` (3)",
    ];
    let mut table = Table::new("Large programs", &columns);
    let sizes = [
        (Family::Swaps, 100_000),
        (Family::Ring, 100_000),
        (Family::Mixed(0), 100_000),
        (Family::Mixed(1), 100_000),
        (Family::Guards, 10_000),
        (Family::Die, 10_000),
    ];
    for (family, n) in sizes {
        let [whole, broken, tenth] = [(n, false), (n, true), (n / 10, false)]
            .map(|(n, broken)| job(bench, family, n, broken));
        let under = |job: &Job, semantics| job.clone().with(["--semantics", semantics]);
        let jobs = [
            under(&whole, "trace"),
            under(&broken, "trace"),
            under(&whole, "language"),
            under(&broken, "language"),
            whole,
            broken,
            tenth,
        ];
        let [trace, broken_trace, language, broken_language, whole, broken, tenth] =
            medians(jobs, bench.rounds);
        let worse = |intact: Measured, other: Measured| {
            (intact.seconds / whole.seconds).max(other.seconds / broken.seconds)
        };
        let ratios = [
            (whole.seconds / phase(&whole, "parse_ms"), 3.0),
            (whole.seconds / tenth.seconds, 15.0),
            (whole.bytes / tenth.bytes, 12.0),
            (whole.bytes.max(broken.bytes) / f64::from(1 << 30), 1.0),
            (broken.seconds / whole.seconds, 3.0),
            (worse(trace, broken_trace), 3.0),
            (worse(language, broken_language), 3.0),
        ];
        let ratios = ratios.map(|(ratio, target)| table.at_most(ratio, target));
        table.row(
            [name(family, n), time(whole.seconds), memory(whole.bytes)].into_iter().chain(ratios),
        );
    }
    table
}

/// Families whose tables of transitions, or whose nesting, would make a plainer method quadratic.
pub fn quadratic(bench: &Bench) -> Table {
    let mut table = Table::new(
        "Dense and deep programs",
        &["Family", "Time", "Broken", "The slower, to `swaps` 100000 (1)"],
    );
    for family in [Family::Optional, Family::Nest] {
        let jobs = [(family, 1000, false), (family, 1000, true), (Family::Swaps, 100_000, false)];
        let [whole, broken, swaps] =
            medians(jobs.map(|(family, n, broken)| job(bench, family, n, broken)), bench.rounds);
        let ratio = table.at_most(whole.seconds.max(broken.seconds) / swaps.seconds, 1.0);
        table.row([name(family, 1000), time(whole.seconds), time(broken.seconds), ratio]);
    }
    table
}

/// A real draw with 1000 thresholds, beside a `choose` of as many arms. Each is checked against itself.
pub fn real_draws(bench: &Bench) -> Table {
    let mut table =
        Table::new("A real draw", &["Compared 1000 times", "Time", "`choose`", "Ratio (3)"]);
    let each =
        |line: fn(usize) -> String, between| Vec::from_iter((1..=1000).map(line)).join(between);
    let ladder = each(|i| format!("if r < {i}/1000 {{ send({i}) }}"), " else ");
    let choose = format!("choose {{\n{}\n}}", each(|i| format!("1/1000 => {{ send({i}) }}"), "\n"));
    let late = each(|i| format!("1/1000 => {{ log(); send({i}) }}"), "\n");
    let shapes = [
        ("In a ladder", ladder.clone(), choose.clone()),
        ("In a loop", "for i in 1..1001 { if r < i/1000 { send(i); break } }".to_owned(), choose),
        (
            "In a ladder, after an action",
            format!("log()\n{ladder}"),
            format!("choose {{\n{late}\n}}"),
        ),
    ];
    for (shape, comparisons, choose) in shapes {
        let programs = [("real", format!("var r = random()\n{comparisons}")), ("choose", choose)];
        let jobs = programs.map(|(name, text)| bench.check(name, [text.clone(), text], 0));
        let [real, choose] = medians(jobs, 4 * bench.rounds);
        let ratio = table.at_most(real.seconds / choose.seconds, 3.0);
        table.row([shape.to_owned(), time(real.seconds), time(choose.seconds), ratio]);
    }
    table
}
