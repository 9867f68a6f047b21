//! Questions whose states are too many to list, each at the size that people ask it and at ten times
//! that.

use super::families::Family;
use super::measure::{Job, medians};
use super::table::{Table, memory, time};
use super::{Bench, scaling};

/// A pair of programs for each size.
pub struct Question {
    pub name: &'static str,
    /// What the size counts.
    unit: &'static str,
    size: usize,
    pub pair: fn(usize) -> [String; 2],
    status: i32,
    semantics: &'static str,
}

pub const QUESTIONS: [Question; 16] = [
    equivalent("counters", "counters", 1, counters),
    different("late-start", "as the start", 1, late_start),
    equivalent("misses", "values", 1000, misses),
    equivalent("capped", "as the cap", 32, capped),
    equivalent("unread", "counters", 1, unread),
    different("reservoir", "places", 4, reservoir),
    different("jitter", "ms as the cap", 60_000, jitter),
    different("modulo", "bits", 64, modulo),
    equivalent("rejection", "bits", 32, rejection),
    different("multiply", "bits", 32, multiply),
    equivalent("parts", "digits", 9, parts),
    equivalent("dice", "dice", 12, dice),
    Question { semantics: "trace", ..equivalent("coins", "coins", 30, coins) },
    equivalent("loot", "rows", 30, loot),
    equivalent("shuffle", "cards", 52, shuffle),
    equivalent("renamed", "variables", 1000, renamed),
];

pub fn table(bench: &Bench) -> Table {
    let columns = [
        "Question",
        "Size",
        "Time",
        "Memory",
        "To `swaps` 100000 (1)",
        "To 256 MiB (1)",
        "Time for 10×",
        "Memory for 10×",
    ];
    let mut table = Table::new("Real sizes", &columns);
    let [swaps] = medians([scaling::job(bench, Family::Swaps, 100_000, false)], bench.rounds);
    for question in &QUESTIONS {
        let jobs = [question.size, 10 * question.size].map(|size| question.job(bench, size));
        let [asked, larger] = medians(jobs, bench.rounds);
        let row = [
            format!("`{}`", question.name),
            format!("{} {}", question.size, question.unit),
            time(asked.seconds),
            memory(asked.bytes),
            table.at_most(asked.seconds / swaps.seconds, 1.0),
            table.at_most(asked.bytes / f64::from(256 << 20), 1.0),
            format!("{:.1}", larger.seconds / asked.seconds),
            format!("{:.1}", larger.bytes / asked.bytes),
        ];
        table.row(row);
    }
    table
}

impl Question {
    pub fn job(&self, bench: &Bench, size: usize) -> Job {
        let job = bench.check(&format!("{}-{size}", self.name), (self.pair)(size), self.status);
        job.with(["--semantics", self.semantics])
    }
}

const fn equivalent(
    name: &'static str,
    unit: &'static str,
    size: usize,
    pair: fn(usize) -> [String; 2],
) -> Question {
    Question { name, unit, size, pair, status: 0, semantics: "bisim" }
}

const fn different(
    name: &'static str,
    unit: &'static str,
    size: usize,
    pair: fn(usize) -> [String; 2],
) -> Question {
    Question { status: 1, ..equivalent(name, unit, size, pair) }
}

fn each(n: usize, between: &str, part: impl Fn(usize) -> String) -> String {
    Vec::from_iter((0..n).map(part)).join(between)
}

fn lines(n: usize, line: impl Fn(usize) -> String) -> String {
    each(n, "\n", line) + "\n"
}

/// Counters with no bound, in a loop that is turned round.
fn counters(n: usize) -> [String; 2] {
    let declared = lines(n, |i| format!("var n{i} = 0"));
    let counted = each(n, "; ", |i| format!("n{i} += {}", i + 1));
    let result = format!("return {}", each(n, " + ", |i| format!("n{i}")));
    [
        format!("{declared}while flip() {{ {counted} }}\n{result}"),
        format!("{declared}while true {{ if !flip() {{ {result} }}; {counted} }}"),
    ]
}

fn late_start(n: usize) -> [String; 2] {
    [0, n].map(|start| format!("var n = {start}\nwhile flip() {{ n++ }}\nreturn n"))
}

/// The misses before one draw is at least another, against a coin with that chance.
fn misses(n: usize) -> [String; 2] {
    let (low, high) = (n - n / 8, n / 8 + 2);
    [
        format!(
            "var misses = 0
            while true {{
                var a = uniform(0, {n}); var b = uniform({low}, {n})
                if a >= b {{ return misses }}
                misses += 1
            }}"
        ),
        format!(
            "var misses = 0\nwhile !flip({high}/{}) {{ misses += 1 }}\nreturn misses",
            2 * (n + 1)
        ),
    ]
}

/// The height of a node in a skip list, capped after the loop or in it.
fn capped(n: usize) -> [String; 2] {
    [
        format!("var h = 1\nwhile flip(1/4) {{ h += 1 }}\nreturn min(h, {n})"),
        format!("var h = 1\nwhile h < {n} && flip(1/4) {{ h += 1 }}\nreturn h"),
    ]
}

fn unread(n: usize) -> [String; 2] {
    let counting = each(n, "; ", |i| format!("tries{i}++"));
    [
        lines(n, |i| format!("var tries{i} = 0")) + &format!("while !ok {{ {counting}; send() }}"),
        "while !ok { send() }".to_owned(),
    ]
}

/// Reservoir sampling, which on one side fills a place too few.
fn reservoir(n: usize) -> [String; 2] {
    ["<", "<="].map(|below| {
        format!(
            "var seen = 0
            while more {{
                read(); seen += 1
                if seen {below} {n} {{ keep(seen - 1) }}
                else {{ var at = uniform(0, seen - 1); if at < {n} {{ keep(at) }} }}
            }}"
        )
    })
}

/// Exponential backoff with jitter, which on one side has a cap.
fn jitter(cap: usize) -> [String; 2] {
    ["2 * d".to_owned(), format!("min(2 * d, {cap})")]
        .map(|next| format!("var d = 1\nwhile !ok {{ sleep(uniform(0, d)); d = {next} }}"))
}

fn modulo(bits: usize) -> [String; 2] {
    [format!("return uniform(0, 2 ** {bits} - 1) % 6"), "return uniform(0, 5)".to_owned()]
}

fn rejection(bits: usize) -> [String; 2] {
    let top = format!("2 ** {bits}");
    let draw = format!("do {{ r = uniform(0, {top} - 1) }} while r >= {top} - {top} % 1000");
    [format!("var r = 0\n{draw}\nreturn r % 1000"), "return uniform(0, 999)".to_owned()]
}

fn multiply(bits: usize) -> [String; 2] {
    [
        format!("return uniform(0, 2 ** {bits} - 1) * 10 >> {bits}"),
        "return uniform(0, 9)".to_owned(),
    ]
}

fn parts(digits: usize) -> [String; 2] {
    let ladder = format!("if r < 1e{0} {{ a }} else if r < 5e{0} {{ b }} else {{ c }}", digits - 1);
    [
        format!("var r = uniform(0, 1e{digits} - 1)\n{ladder}"),
        "choose { 0.1 => { a } 0.4 => { b } else => { c } }".to_owned(),
    ]
}

/// Dice that are all named before they are added up.
fn dice(n: usize) -> [String; 2] {
    let sum = each(n, " + ", |i| format!("d{i}"));
    [
        lines(n, |i| format!("var d{i} = uniform(1, 6)")) + "return " + &sum,
        format!("var s = 0\nfor i in 0..{n} {{ s += uniform(1, 6) }}\nreturn s"),
    ]
}

/// Coins that are all flipped before the first is used.
fn coins(n: usize) -> [String; 2] {
    [
        lines(n, |i| format!("var f{i} = flip(1/{})", i + 2))
            + &lines(n, |i| format!("if f{i} {{ a{i} }}")),
        lines(n, |i| format!("if flip(1/{}) {{ a{i} }}", i + 2)),
    ]
}

/// A loot table that is rolled again until it gives something.
fn loot(n: usize) -> [String; 2] {
    [
        lines(n, |i| format!("if has{i} && flip(1/{}) {{ return item{i} }}", i + 2)),
        lines(n, |i| format!("if has{i} {{ if flip(1/{}) {{ return item{i} }} }}", i + 2)),
    ]
    .map(|rows| format!("while true {{\n{rows}}}"))
}

/// An edit beside a shuffle.
fn shuffle(n: usize) -> [String; 2] {
    let last = n - 1;
    let swap = format!("var j = uniform(i, {last}); deck[i], deck[j] = deck[j], deck[i]");
    ["if flip(1/4) { burn() } else { deal(deck) }", "if flip(3/4) { deal(deck) } else { burn() }"]
        .map(|end| format!("var deck = range({n})\nfor i in 0..{last} {{ {swap} }}\n{end}"))
}

/// A chain of wide draws, against a copy with other names.
fn renamed(n: usize) -> [String; 2] {
    ["x", "y"].map(|x| {
        let step = |i| format!("var {x}{} = ({x}{i} * 31 + uniform(0, 1e9)) % 2 ** 32", i + 1);
        format!("var {x}0 = 0\n{}return {x}{n}", lines(n, step))
    })
}
