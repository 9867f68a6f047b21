//! The golden cases in `corpus/`. After a change of wording, `UPDATE_GOLDENFILES=1 cargo test`
//! rewrites the reports. It never rewrites a verdict.

use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::Command;

use goldenfile::Mint;
use probgkat::{Options, Report, Semantics, Source, check};

fn cases() -> Vec<PathBuf> {
    let folders = |parent: &Path| {
        fs::read_dir(parent)
            .unwrap()
            .map(|entry| entry.unwrap().path())
            .filter(|path| path.is_dir())
    };
    folders(&Path::new(env!("CARGO_MANIFEST_DIR")).join("corpus"))
        .flat_map(|group| folders(&group))
        .collect()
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
    options.quantify = false;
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

/// One after the other, since the first may be rewriting what the second reads.
#[test]
fn the_corpus_passes() {
    verdicts_and_reports_are_as_recorded();
    the_corpus_passes_under_probgkat_test();
}

fn verdicts_and_reports_are_as_recorded() {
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

        if case.join("report.txt").exists() {
            let texts: Vec<String> = reports.iter().map(|(_, report)| report.to_string()).collect();
            let mut mint = Mint::new(&case);
            mint.new_goldenfile("report.txt")
                .unwrap()
                .write_all(texts.join("\n").as_bytes())
                .unwrap();
        }
    }
}

fn the_corpus_passes_under_probgkat_test() {
    let mut command = Command::new(env!("CARGO_BIN_EXE_probgkat"));
    let output =
        command.args(["test", "corpus"]).current_dir(env!("CARGO_MANIFEST_DIR")).output().unwrap();
    assert_eq!(
        String::from_utf8_lossy(&output.stdout),
        format!("{} passed, 0 failed\n", cases().len())
    );
    assert!(output.status.success());
}
