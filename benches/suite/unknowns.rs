//! Coins whose bias is unknown, beside known ones and beside Storm's parametric engine.

use std::path::Path;

use super::Bench;
use super::families::Family;
use super::measure::medians;
use super::storm::{Solved, dist, our_chance, solve};
use super::table::{Table, memory, time};

pub fn beside_numbers(bench: &Bench) -> Table {
    let columns = ["Programs", "Time", "Memory", "With known numbers", "Ratio (5)"];
    let mut table = Table::new("Unknown biases", &columns);
    let swaps = [("1/3", "#"), ("2/3", "1 - #")];
    let optional = [("1/4", "# / 2"), ("flip(1/2) { if flip(1/2)", "flip(1/2) { if flip(#)")];
    let rows = [
        ("`swaps` 10000, one unknown", Family::Swaps, 10_000, false, swaps, false),
        ("`swaps` 10000, one for each coin", Family::Swaps, 10_000, false, swaps, true),
        ("`optional` 40, one for each step", Family::Optional, 40, false, optional, true),
        ("The same, broken", Family::Optional, 40, true, optional, true),
    ];
    for (name, family, n, is_broken, edits, is_each) in rows {
        let known = family.pair(n, is_broken);
        let unknown = [0, 1].map(|side| {
            let (number, formula) = edits[side];
            let line = |(i, line): (usize, &str)| {
                let unknown = format!("r{}", if is_each { i } else { 0 });
                line.replace(number, &formula.replace('#', &unknown)) + "\n"
            };
            known[side].lines().enumerate().map(line).collect()
        });
        let jobs = [("unknown", unknown), ("known", known)];
        let jobs = jobs.map(|(name, programs)| bench.check(name, programs, is_broken.into()));
        let [unknown, known] = medians(jobs, bench.rounds);
        let ratio = table.at_most(unknown.seconds / known.seconds, 5.0);
        let cells = [time(unknown.seconds), memory(unknown.bytes), time(known.seconds), ratio];
        table.row([name.to_owned()].into_iter().chain(cells));
    }
    table
}

/// A program that returns 1 where the chain has `s = goal`.
struct Chain {
    name: &'static str,
    unknowns: usize,
    program: String,
    module: String,
    goal: usize,
}

pub fn beside_storm(bench: &Bench, python: Option<&Path>) -> Table {
    let columns = ["Chain", "probgkat, all outcomes", "Storm, one outcome", "Ratio (0.5)"];
    let shown = &columns[..if python.is_some() { 4 } else { 2 }];
    let mut table = Table::new("Beside Storm's parametric engine", shown);
    for Chain { name, unknowns, program, module, goal } in [die(), ruin(100), race(10)] {
        let [ours] = medians([dist(bench, &program)], bench.rounds);
        let mut row = vec![name.to_owned(), time(ours.seconds)];
        let constants = String::from_iter((0..unknowns).map(|i| format!("const double p{i};\n")));
        match python.map(|python| solve(bench, python, &constants, &module, &format!("s = {goal}")))
        {
            Some(Some(Solved { chance, seconds, .. })) => {
                let functions = [our_chance(&ours, 1), chance.replace('^', "**")];
                bench.check("same", functions.map(|it| format!("return flip({it})")), 0).run();
                row.extend([time(seconds), table.at_most(ours.seconds / seconds, 0.5)]);
            }
            Some(None) => row.extend(["Past the cap", ""].map(str::to_owned)),
            None => {}
        }
        table.row(row);
    }
    table
}

/// Knuth and Yao's. States from 7 on are the faces.
fn die() -> Chain {
    let moves = [[1, 2], [3, 4], [5, 6], [1, 7], [8, 9], [10, 11], [2, 12]];
    let (mut program, mut module) =
        (String::new(), "s : [0..12] init 0;\n[] s > 6 -> true;\n".to_owned());
    for (state, [heads, tails]) in moves.into_iter().enumerate() {
        let [first, second] = [heads, tails].map(|next| match next {
            ..7 => format!("goto s{next}"),
            _ => format!("return {}", next - 6),
        });
        program += &format!("s{state}: if flip(p0) {{ {first} }} else {{ {second} }}\n");
        module += &format!("[] s = {state} -> p0 : (s'={heads}) + (1-p0) : (s'={tails});\n");
    }
    Chain { name: "Knuth and Yao's die, from a biased coin", unknowns: 1, program, module, goal: 7 }
}

fn ruin(n: usize) -> Chain {
    let start = n / 2;
    let program = format!(
        "var s = {start}
        while s > 0 && s < {n} {{ if flip(p0) {{ s++ }} else {{ s-- }} }}
        return s / {n}"
    );
    let module = format!(
        "s : [0..{n}] init {start};
        [] s > 0 & s < {n} -> p0 : (s'=s+1) + (1-p0) : (s'=s-1);
        [] s = 0 | s = {n} -> true;"
    );
    Chain { name: "Gambler's ruin at 100", unknowns: 1, program, module, goal: n }
}

/// Each player in turn flips a coin of their own, until one wins. The last is the one asked about.
fn race(n: usize) -> Chain {
    let turns = (0..n).map(|i| format!("if flip(p{i}) {{ return {} }}\n", n - i));
    let moves = (0..n).map(|i| {
        format!("[] s = {i} -> p{i} : (s'={}) + (1-p{i}) : (s'={});\n", n + i, (i + 1) % n)
    });
    let program = format!("while true {{\n{}}}", String::from_iter(turns));
    let module =
        format!("s : [0..{}] init 0;\n[] s >= {n} -> true;\n{}", 2 * n, String::from_iter(moves));
    Chain { name: "A race of 10 different coins", unknowns: n, program, module, goal: 2 * n - 1 }
}
