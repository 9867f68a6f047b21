//! The golden cases in `corpus/`. After a change of wording, `UPDATE_GOLDENFILES=1 cargo test`
//! rewrites the reports. It never rewrites a verdict.

use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};

use goldenfile::Mint;
use probgkat::{Options, Report, Semantics, Source, check};
use serde_json::Value;

fn corpus() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("corpus")
}

fn cases() -> Vec<PathBuf> {
    let folders = |parent: &Path| {
        fs::read_dir(parent)
            .unwrap()
            .map(|entry| entry.unwrap().path())
            .filter(|path| path.is_dir())
    };
    folders(&corpus()).flat_map(|group| folders(&group)).collect()
}

/// Each report of a case, with the name of its semantics.
fn reports(case: &Path) -> Vec<(String, Report)> {
    let settings: toml::Table =
        fs::read_to_string(case.join("settings.toml")).unwrap_or_default().parse().unwrap();
    let strings = |key: &str| -> Option<Vec<String>> {
        let value = settings.get(key)?;
        let values = value.as_array().map_or(std::slice::from_ref(value), Vec::as_slice);
        Some(values.iter().map(|value| value.as_str().unwrap().to_owned()).collect())
    };
    let mut options = Options::default();
    options.explain = false;
    options.entry = strings("entry").map(|names| names.concat());
    options.assume = strings("assume").unwrap_or_default();
    options.set = strings("set").unwrap_or_default();
    if let Some(limit) = settings.get("max-states") {
        options.limits.max_states = limit.as_integer().unwrap().try_into().unwrap();
    }
    let [left, right] = ["left.flip", "right.flip"]
        .map(|name| Source::new(name, fs::read(case.join(name)).unwrap()));
    let report = |name: String| {
        options.semantics = match name.as_str() {
            "bisim" => Semantics::Bisim,
            "trace" => Semantics::Trace,
            _ => Semantics::Language,
        };
        (name, check(&left, &right, &options))
    };
    strings("semantics").unwrap_or(vec!["bisim".to_owned()]).into_iter().map(report).collect()
}

#[test]
fn the_library_gives_the_recorded_verdicts() {
    let cases = cases();
    assert!(cases.len() > 100, "the corpus was not found");
    for case in cases {
        let reports = reports(&case);
        let verdicts = reports.iter().map(|(semantics, report)| {
            let prefix = if reports.len() > 1 { format!("{semantics}: ") } else { String::new() };
            format!("{prefix}{:?}\n", report.verdict()).to_lowercase()
        });
        assert_eq!(
            verdicts.collect::<String>(),
            fs::read_to_string(case.join("expected.txt")).unwrap(),
            "{case:?}"
        );
    }
}

#[test]
fn the_corpus_passes_under_probgkat_test() {
    reports_are_as_recorded();
    let output = probgkat_test(&[]);
    let printed = String::from_utf8_lossy(&output.stdout);
    assert!(printed == format!("{} passed, 0 failed\n", cases().len()), "{printed}");
    assert!(output.status.success());
}

/// Shows a report that has changed, or rewrites it. `--bless` would rewrite the verdicts too.
fn reports_are_as_recorded() {
    let results: Value =
        serde_json::from_slice(&probgkat_test(&["--format", "json"]).stdout).unwrap();
    for case in results["cases"].as_array().unwrap() {
        let mut mismatches = case["mismatches"].as_array().unwrap().iter();
        if let Some(report) = mismatches.find(|mismatch| mismatch["file"] == "report.txt") {
            let mut mint = Mint::new(corpus().join(case["name"].as_str().unwrap()));
            let mut golden = mint.new_goldenfile("report.txt").unwrap();
            golden.write_all(report["actual"].as_str().unwrap().as_bytes()).unwrap();
        }
    }
}

fn probgkat_test(options: &[&str]) -> Output {
    let mut command = Command::new(env!("CARGO_BIN_EXE_probgkat"));
    command.arg("test").args(options).arg(corpus()).output().unwrap()
}

#[test]
fn each_equivalent_case_is_certified_or_out_of_scope() {
    let results = probgkat_test(&["--format", "json", "--certify"]);
    let results: Value = serde_json::from_slice(&results.stdout).unwrap();
    for case in results["cases"].as_array().unwrap().iter().filter(|it| it["certified"] == false) {
        let reason = case["diagnostics"][0]["message"].as_str().unwrap();
        let is_explained = match case["name"].as_str().unwrap().split_once('/').unwrap().0 {
            "sizes" => reason.contains("only a shortcut"),
            "unknowns" => reason.contains("unknown number") || reason.contains("no action changes"),
            _ => reason.contains("only bisimilarity"),
        };
        assert!(is_explained, "{case}");
    }
    assert!(results["summary"]["certified"].as_u64() >= Some(89), "{}", results["summary"]);
}
