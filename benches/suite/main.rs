//! Times the release binary against the targets in `docs/performance.md`, and checks every verdict
//! that it times. It prints Markdown, and fails if a target is missed.

mod families;
mod heuristics;
mod measure;
mod peers;
mod proofs;
mod python;
mod scaling;
mod sizes;
mod storm;
mod table;
mod unknowns;

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::Parser;

use self::measure::{Job, medians};
use self::table::Table;

const BINARY: &str = env!("CARGO_BIN_EXE_probgkat");

#[derive(Parser)]
struct Args {
    /// A folder with one folder of pairs for each of rust-gkat's sets
    #[arg(long, value_name = "DIR")]
    pairs: Option<PathBuf>,
    /// rust-gkat's binary
    #[arg(long, value_name = "FILE", requires = "pairs")]
    rust_gkat: Option<PathBuf>,
    /// Boa's binary
    #[arg(long, value_name = "FILE")]
    boa: Option<PathBuf>,
    /// A Python that can import stormpy
    #[arg(long, value_name = "FILE")]
    storm: Option<PathBuf>,
    /// One group of tables, such as `proofs`
    #[arg(long, value_name = "GROUP")]
    only: Option<String>,
    /// How many times each figure is measured
    #[arg(long, default_value = "5")]
    rounds: usize,
    /// Cargo passes this. Without it the run is a test run, in a build not worth timing
    #[arg(long, hide = true)]
    bench: bool,
}

/// Where inputs are written, and how often they are run.
struct Bench {
    folder: tempfile::TempDir,
    rounds: usize,
}

impl Bench {
    /// `probgkat check` on a pair, with a report in JSON.
    fn check(&self, name: &str, programs: [String; 2], status: i32) -> Job {
        let paths = [0, 1].map(|side| self.write(&format!("{name}-{side}.flip"), &programs[side]));
        Job::new(BINARY, status).with(["check", "--stats", "--format", "json"]).with(paths)
    }

    fn write(&self, name: &str, text: &str) -> PathBuf {
        let path = self.folder.path().join(name);
        std::fs::write(&path, text).unwrap();
        path
    }
}

fn main() -> ExitCode {
    let words: Vec<OsString> = std::env::args_os().collect();
    if words.get(1).is_some_and(|word| word == measure::FLAG) {
        measure::run_and_report(&words[2..]);
        return ExitCode::SUCCESS;
    }
    if !words.iter().any(|word| word == "--bench") {
        return ExitCode::SUCCESS;
    }
    let args = Args::parse();
    let bench = &Bench { folder: tempfile::tempdir().unwrap(), rounds: args.rounds.max(1) };
    let (pairs, storm) = (args.pairs.as_deref(), args.storm.as_deref());
    let tables: [(&str, &dyn Fn() -> Option<Table>); 15] = [
        ("rust-gkat", &|| Some(peers::rust_gkat(bench, pairs?, args.rust_gkat.as_deref()))),
        ("scaling", &|| Some(scaling::large(bench))),
        ("scaling", &|| Some(scaling::quadratic(bench))),
        ("scaling", &|| Some(scaling::real_draws(bench))),
        ("heuristics", &|| Some(heuristics::table(bench))),
        ("sizes", &|| Some(sizes::table(bench))),
        ("sizes", &|| Some(storm::table(bench, storm))),
        ("unknowns", &|| Some(unknowns::beside_numbers(bench))),
        ("unknowns", &|| Some(unknowns::beside_storm(bench, storm))),
        ("proofs", &|| Some(proofs::of_pairs(bench, pairs?))),
        ("proofs", &|| Some(proofs::of_families(bench))),
        ("python", &|| Some(python::beside_the_parse(bench))),
        ("python", &|| Some(python::scaling(bench))),
        ("boa", &|| Some(peers::boa(bench, args.boa.as_deref()?))),
        ("start-up", &|| Some(start_up(bench))),
    ];
    let is_chosen = |group: &str| args.only.as_deref().is_none_or(|only| only == group);
    let chosen = Vec::from_iter(tables.iter().filter(|(group, _)| is_chosen(group)));
    assert!(!chosen.is_empty(), "--only takes one of {:?}", tables.map(|(group, _)| group));
    let missed: usize = chosen.iter().filter_map(|(_, table)| table()).map(Table::print).sum();
    println!("targets missed: {missed}");
    if missed == 0 { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}

fn start_up(bench: &Bench) -> Table {
    let examples = Path::new(env!("CARGO_MANIFEST_DIR")).join("docs/examples");
    let example = Job::new(BINARY, 0)
        .with(["check"])
        .with(["knuth-yao.flip", "die.flip"].map(|name| examples.join(name)));
    let [example, version] =
        medians([example, Job::new(BINARY, 0).with(["--version"])], 40 * bench.rounds);
    let mut table =
        Table::new("Start-up", &["The README's example", "`--version`", "Ratio (at most 2)"]);
    let ratio = table.at_most(example.seconds / version.seconds, 2.0);
    table.row([table::time(example.seconds), table::time(version.seconds), ratio]);
    table
}
