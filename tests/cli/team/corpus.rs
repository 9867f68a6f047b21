//! `probgkat test`.

use serde_json::json;

use super::repository::snapshot;
use super::{COUNTER, EARLY_AND_LATE};
use crate::support::{Ran, Sandbox};

/// Each case is its name, its two programs and what it expects, if anything.
fn corpus(cases: &[(&str, [&str; 2], Option<&str>)]) -> Sandbox {
    let sandbox = Sandbox::new();
    for &(name, [left, right], expected) in cases {
        let files =
            [("left.flip", Some(left)), ("right.flip", Some(right)), ("expected.txt", expected)];
        for (file, text) in files.into_iter().filter_map(|(file, text)| Some((file, text?))) {
            sandbox.write(&format!("cases/{name}/{file}"), text);
        }
    }
    sandbox
}

/// One case that passes, one that fails and one with no expected file.
fn mixed() -> Sandbox {
    corpus(&[
        ("laws/good", ["a", "a()"], Some("equivalent")),
        ("laws/stale", ["a", "b"], Some("equivalent\n")),
        ("new", ["a", "b"], None),
    ])
}

fn test(sandbox: &Sandbox, arguments: &[&str]) -> Ran {
    sandbox.run(&[&["test", "cases"], arguments].concat())
}

#[test]
fn a_mismatch_shows_a_diff_and_fails() {
    let sandbox = mixed();
    let before = snapshot(&sandbox.path(""));
    let ran = test(&sandbox, &[]).exits(1);
    assert!(ran.stdout.ends_with("\n1 passed, 2 failed\n"));
    ran.says("failed  laws/stale\n--- laws/stale/expected.txt\n")
        .says("-equivalent\n+different\ndifferent: left.flip does a()")
        .says("new/expected.txt (missing)");
    assert!(snapshot(&sandbox.path("")) == before);
}

#[test]
fn json_has_each_case() {
    let json = test(&mixed(), &["--format", "json"]).exits(1).json();
    let mismatch = json!({ "file": "expected.txt", "expected": null, "actual": "different\n" });
    assert_eq!(
        json["cases"][2],
        json!({ "name": "new", "status": "failed", "mismatches": [mismatch] })
    );
    assert_eq!(json["summary"], json!({ "passed": 1, "failed": 2, "blessed": 0, "broken": 0 }));
}

#[test]
fn every_filter_must_choose_a_case() {
    let sandbox = mixed();
    test(&sandbox, &["good"]).exits(0).says("1 passed, 0 failed");
    test(&sandbox, &["laws/g", "new"]).exits(1).says("1 passed, 1 failed");
    test(&sandbox, &["good", "nwe"]).exits(2).says("has `nwe` in its name");
    sandbox.run(&["test", "cases/laws/good"]).exits(0).says("1 passed");
}

#[test]
fn no_case_is_an_error() {
    let sandbox = Sandbox::new();
    test(&sandbox, &[]).exits(2).says("cannot list the folder cases");
    sandbox.write("cases/notes/a.flip", "a").write("cases/.hidden/left.flip", "a");
    test(&sandbox, &[]).exits(2).says("there is no case in cases");
    assert_eq!(test(&sandbox, &["--format", "json"]).exits(2).json()["verdict"], "error");
}

#[test]
fn what_editors_do_to_an_expected_file_does_not_count() {
    for expected in ["equivalent\r\n", "\u{FEFF}equivalent \n\n"] {
        test(&corpus(&[("a", ["a", "a"], Some(expected))]), &[]).exits(0);
    }
}

#[test]
fn bless_writes_what_did_not_match_and_nothing_else() {
    let sandbox = mixed();
    let mut before = snapshot(&sandbox.path(""));
    test(&sandbox, &["--bless", "stale"]).exits(0).says("0 passed, 0 failed, 1 blessed");
    assert!(!sandbox.path("cases/new/expected.txt").exists());
    test(&sandbox, &["--bless"]).exits(0).says("2 passed, 0 failed, 1 blessed");
    let mut after = snapshot(&sandbox.path(""));
    for blessed in ["cases/laws/stale/expected.txt", "cases/new/expected.txt"] {
        before.remove(&sandbox.path(blessed));
        assert_eq!(after.remove(&sandbox.path(blessed)).unwrap().0, b"different\n");
    }
    assert!(before == after);
    test(&sandbox, &[]).exits(0);
}

#[cfg(unix)]
#[test]
fn bless_replaces_a_file_and_never_writes_into_it() {
    use std::fs;
    use std::os::unix::fs::PermissionsExt;

    let sandbox = mixed();
    let [stale, new] =
        ["laws/stale", "new"].map(|c| sandbox.path(&format!("cases/{c}/expected.txt")));
    fs::set_permissions(&stale, PermissionsExt::from_mode(0o640)).unwrap();
    fs::hard_link(&stale, sandbox.path("shared.txt")).unwrap();
    std::os::unix::fs::symlink(sandbox.path("shared.txt"), new).unwrap();
    test(&sandbox, &["--bless"]).exits(0).says("2 blessed");
    assert_eq!(sandbox.read("shared.txt"), "equivalent\n");
    assert_eq!(stale.metadata().unwrap().permissions().mode() & 0o777, 0o640);
}

#[test]
fn blessing_an_error_shows_it() {
    let sandbox = corpus(&[("typo", ["if a {", "a"], None)]);
    test(&sandbox, &["--bless"]).exits(0).says("+error\n").says("never closed");
}

#[test]
fn wording_is_pinned_only_on_request() {
    let sandbox = corpus(&[("a", ["a", "b"], Some("different\n"))]);
    test(&sandbox, &["--reports"]).exits(1).says("report.txt (missing)");
    test(&sandbox, &["--reports", "--bless"]).exits(0);
    test(&sandbox, &[]).exits(0);
    sandbox.write("cases/a/right.flip", "c");
    test(&sandbox, &[]).exits(1).says("--- a/report.txt");
    std::fs::remove_file(sandbox.path("cases/a/report.txt")).unwrap();
    test(&sandbox, &[]).exits(0);
}

#[test]
fn settings_apply() {
    let both = "bisim: different\ntrace: equivalent\n";
    for (settings, programs, expected) in [
        ("semantics = 'trace'", EARLY_AND_LATE, "equivalent"),
        ("semantics = ['bisim', 'trace']", EARLY_AND_LATE, both),
        ("entry = 'f'", ["def f() { a }\nb", "def f() { a }\nc"], "equivalent"),
        ("assume = ['x', 'y']", ["if x && y { a }", "a"], "equivalent"),
        ("max-states = 100", [COUNTER, "send(1e9)"], "undecided"),
        ("timeout = 0\nmax-memory = '1GiB'", ["a", "a"], "equivalent"),
    ] {
        let sandbox = corpus(&[("a", programs, Some(expected))]);
        test(sandbox.write("cases/a/settings.toml", settings), &[]).exits(0);
    }
}

#[test]
fn a_limit_on_the_command_line_overrides_the_settings() {
    let programs = ["for i in 0..50 { send(i * i) }", "for i in 0..50 { send(i ** 2) }"];
    let sandbox = corpus(&[("a", programs, Some("equivalent"))]);
    test(sandbox.write("cases/a/settings.toml", "max-states = 10"), &[]).exits(1);
    test(&sandbox, &["--max-states", "10000"]).exits(0);
}

#[test]
fn a_broken_case_is_not_blessed_and_hides_no_other() {
    for (file, content, message) in [
        ("settings.toml", "semantic = 'trace'", "unknown field `semantic`"),
        ("settings.toml", "semantics = 'traces'", "none of bisim, trace and language"),
        ("settings.toml", "assume = 3", "a string, or a list of strings"),
        ("settings.toml", "encoding = 'ebcdic'", "the encoding is unknown"),
        ("settings.toml", "timeout = -1", "a number of seconds"),
        ("settings.toml", "max-memory = 'lots'", "max-memory is no size"),
        ("settings.toml", "entry = ", "settings.toml:1:"),
        ("report.txt", "\0", "make it a readable text file"),
    ] {
        let sandbox = mixed();
        sandbox.write(&format!("cases/new/{file}"), content);
        let ran = test(&sandbox, &["--bless"]).exits(2).says(message).says("broken  new");
        ran.says("1 passed, 0 failed, 1 blessed, 1 broken");
        assert!(!sandbox.path("cases/new/expected.txt").exists());
    }
    let sandbox = Sandbox::new();
    test(sandbox.write("cases/half/left.flip", "a"), &[]).exits(2).says("no readable right.flip");
}

#[test]
fn files_that_belong_to_no_case_get_a_warning() {
    let sandbox = corpus(&[("good", ["a", "a()"], Some("equivalent"))]);
    sandbox.write("cases/misnamed/old.flip", "a").write("cases/settings.toml", "");
    test(&sandbox, &[]).exits(0).says("old.flip belongs to no case").says("settings.toml belongs");
}
