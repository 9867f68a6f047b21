//! What `prove` and `verify` cost, beside the check that they confirm.

use std::ffi::OsString;
use std::path::Path;

use super::families::Family;
use super::measure::{Job, medians};
use super::table::{Table, time};
use super::{BINARY, Bench, peers, scaling};

const COLUMNS: [&str; 5] = ["`check`", "`prove`", "`verify`", "Proof", "To `check` (20)"];

/// Seconds, and the bytes of the proof.
#[derive(Clone, Copy, Default)]
struct Cost {
    check: f64,
    prove: f64,
    verify: f64,
    bytes: f64,
}

impl Cost {
    /// Panics unless the proof verifies against `programs`.
    fn of(bench: &Bench, programs: &[OsString]) -> Self {
        let job = |command| Job::new(BINARY, 0).with([command]);
        let proof = job("prove").with(programs).run().stdout;
        let verify = job("verify").with([bench.write("pair.proof", &proof)]);
        let jobs = [job("check"), job("prove"), verify].map(|job| job.with(programs));
        let [check, prove, verify] = medians(jobs, bench.rounds).map(|run| run.seconds);
        Self { check, prove, verify, bytes: proof.len() as f64 }
    }

    fn of_text(bench: &Bench, programs: [String; 2]) -> Self {
        let path = |side: usize| bench.write(&format!("{side}.flip"), &programs[side]).into();
        Self::of(bench, &[path(0), path(1)])
    }

    fn plus(self, other: Self) -> Self {
        Self {
            check: self.check + other.check,
            prove: self.prove + other.prove,
            verify: self.verify + other.verify,
            bytes: self.bytes + other.bytes,
        }
    }

    fn seconds(self) -> f64 {
        self.prove + self.verify
    }

    fn ratio(self) -> f64 {
        self.seconds() / self.check
    }

    fn cells(self, table: &mut Table) -> Vec<String> {
        let mut cells = Vec::from([self.check, self.prove, self.verify].map(time));
        cells.extend([format!("{:.1} MB", self.bytes / 1e6), table.at_most(self.ratio(), 20.0)]);
        cells
    }
}

pub fn of_pairs(bench: &Bench, pairs: &Path) -> Table {
    let columns = [&["Pairs"], &COLUMNS[..], &["The worst pair (20)"]].concat();
    let mut table = Table::new("Proofs of rust-gkat's equivalent pairs", &columns);
    let sets = peers::listing(pairs).into_iter().filter(|path| path.is_dir());
    let files = sets.flat_map(|set| peers::listing(&set)).filter(|file| !peers::differs(file));
    let costs = Vec::from_iter(
        files.map(|file| Cost::of(bench, &["--from".into(), "rust-gkat".into(), file.into()])),
    );
    let mut cells = vec![costs.len().to_string()];
    cells.extend(costs.iter().copied().fold(Cost::default(), Cost::plus).cells(&mut table));
    cells.push(table.at_most(costs.iter().map(|cost| cost.ratio()).fold(0.0, f64::max), 20.0));
    table.row(cells);
    table
}

pub fn of_families(bench: &Bench) -> Table {
    use Family::{Die, Guards, Mixed, Nest, Optional, Ring, Swaps};
    let growth = ["Time for 10× (15)", "Length for 10× (15)"];
    let mut table =
        Table::new("Proofs of large programs", &[&["Family"], &COLUMNS[..], &growth].concat());
    let sizes = [Swaps, Ring, Mixed(0), Guards, Die].map(|family| (family, 10_000));
    for (family, n) in sizes.into_iter().chain([(Optional, 2_000), (Nest, 2_000)]) {
        let [whole, tenth] = [n, n / 10].map(|n| Cost::of_text(bench, family.pair(n, false)));
        let mut cells = vec![scaling::name(family, n)];
        cells.extend(whole.cells(&mut table));
        let growth = [whole.seconds() / tenth.seconds(), whole.bytes / tenth.bytes];
        cells.extend(growth.map(|ratio| table.at_most(ratio, 15.0)));
        table.row(cells);
    }
    let cells = Cost::of_text(bench, guard_clauses(400)).cells(&mut table);
    table.row([vec!["`guard-clauses` 400".to_owned()], cells, vec![String::new(); 2]].concat());
    table
}

/// n early returns, against one conjunction. It is quadratic.
fn guard_clauses(n: usize) -> [String; 2] {
    let tests = Vec::from_iter((0..n).map(|i| format!("t{i}")));
    let clauses = String::from_iter(tests.iter().map(|it| format!("if !{it} {{ return no }}\n")));
    [clauses + "p", format!("if {} {{ p }} else {{ return no }}", tests.join(" && "))]
}
