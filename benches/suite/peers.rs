//! Beside other tools, on the work that each is made for.

use std::fmt::Write;
use std::path::{Path, PathBuf};

use super::families::Family;
use super::measure::{Job, Measured, medians};
use super::table::{Table, memory, time};
use super::{BINARY, Bench, scaling};

pub fn listing(folder: &Path) -> Vec<PathBuf> {
    let mut paths: Vec<PathBuf> =
        std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()).collect();
    paths.sort();
    paths
}

/// By the label in a file of rust-gkat's.
pub fn differs(file: &Path) -> bool {
    std::fs::read_to_string(file).unwrap().contains("(equiv 0)")
}

/// Time added up, and the highest peak of memory.
#[derive(Clone, Copy, Default)]
struct Total {
    seconds: f64,
    bytes: f64,
}

impl Total {
    fn add(&mut self, run: &Measured) {
        *self = Self { seconds: self.seconds + run.seconds, bytes: self.bytes.max(run.bytes) };
    }
}

pub fn rust_gkat(bench: &Bench, pairs: &Path, peer: Option<&Path>) -> Table {
    let columns = [
        "Set",
        "Pairs",
        "probgkat",
        "Memory",
        "rust-gkat",
        "Memory",
        "Speed-up (2; 8 in all)",
        "Memory ratio (1.5)",
    ];
    let mut table = Table::new("Beside rust-gkat", &columns[..if peer.is_some() { 8 } else { 4 }]);
    let mut row = |name: &str, count: usize, [ours, theirs]: [Total; 2], target: f64| {
        let mut cells =
            vec![name.to_owned(), count.to_string(), time(ours.seconds), memory(ours.bytes)];
        if peer.is_some() {
            cells.extend([time(theirs.seconds), memory(theirs.bytes)]);
            cells.extend([
                table.at_least(theirs.seconds / ours.seconds, target),
                table.at_most(ours.bytes / theirs.bytes, 1.5),
            ]);
        }
        table.row(cells);
    };
    let (mut all, mut count) = ([Total::default(); 2], 0);
    for set in listing(pairs).iter().filter(|path| path.is_dir()) {
        let (files, mut totals) = (listing(set), [Total::default(); 2]);
        for file in &files {
            let ours = Job::new(BINARY, differs(file).into())
                .with(["check", "--quiet", "--from", "rust-gkat"])
                .with([file]);
            // The labels are for language equivalence, so that is checked as well, untimed.
            ours.clone().with(["--semantics", "language"]).run();
            // rust-gkat fails if its answer is not the label.
            let runs = match peer {
                Some(peer) => medians(
                    [ours, Job::new(peer, 0).with(["-k", "k1", "-s", "sat"]).with([file])],
                    bench.rounds,
                )
                .to_vec(),
                None => medians([ours], bench.rounds).to_vec(),
            };
            for (side, run) in runs.iter().enumerate() {
                totals[side].add(run);
                all[side].add(run);
            }
        }
        count += files.len();
        row(&format!("`{}`", set.file_name().unwrap().display()), files.len(), totals, 2.0);
    }
    row("All", count, all, 8.0);
    table
}

pub fn boa(bench: &Bench, boa: &Path) -> Table {
    const N: usize = 100_000;
    // State 0 accepts. Each loop is a test of the coin, then n states that do `p`.
    let mut automaton = "Add[0]{}\n".to_owned();
    for (first, after) in [(1, 1), (1 + N, 1 + 2 * N), (1 + 2 * N, 1 + N)] {
        writeln!(automaton, "Add[1]{{@{}:1,@0:1}}", first + 1).unwrap();
        for state in first + 1..first + N {
            writeln!(
                automaton,
                "Add[2]{{@{}:2}}",
                if state + 1 == first + N { after } else { state + 1 }
            )
            .unwrap();
        }
    }
    let text = bench.write("ring.boa.txt", &automaton);
    Job::new(boa, 0).with(["convert"]).with([&text]).run();
    let theirs = Job::new(boa, 0).with(["nlogn"]).with([text.with_extension("")]);
    let [ours, theirs] =
        medians([scaling::job(bench, Family::Ring, N, false), theirs], bench.rounds);
    assert!(theirs.stdout.contains(&format!("n_states_min: {}", N + 1)), "{}", theirs.stdout);
    let mut table = Table::new(
        "Refinement of `ring` 100000",
        &["probgkat, refinement alone", "Boa, on the ready-made automaton", "Ratio (at most 1)"],
    );
    let seconds = scaling::phase(&ours, "refine_ms");
    let ratio = table.at_most(seconds / theirs.seconds, 1.0);
    table.row([time(seconds), time(theirs.seconds), ratio]);
    table
}
