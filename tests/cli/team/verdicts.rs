//! What a review concludes about the files that it finds.

use serde_json::json;

use super::repository::Repository;
use super::{COUNTER, EARLY_AND_LATE};

/// One file for each verdict, named after it.
fn mixed() -> Repository {
    let changes = [("bad", "if {"), ("differs", "b"), ("huge", COUNTER), ("same", "a()")];
    let changes = changes.map(|(name, new)| (format!("{name}.flip"), new));
    let repository = Repository::of(&changes.each_ref().map(|(name, _)| (name.as_str(), "a")));
    for (name, new) in changes {
        repository.write(&name, new);
    }
    repository
}

#[test]
fn one_bad_file_hides_no_other() {
    let repository = mixed();
    let ran = repository.review(&["--max-states", "100"]).exits(2);
    let words: Vec<_> = ran.stdout.lines().take(4).filter_map(|l| l.split(' ').next()).collect();
    assert_eq!(words, ["error", "different", "undecided", "equivalent"]);
    assert!(ran.stdout.ends_with("1 with an error, 1 different, 1 undecided, 1 equivalent\n"));
    assert!(ran.stderr.contains("error[unclosed]") && ran.stderr.contains("--max-states"));
    assert_eq!(repository.review(&["--max-states", "100"]).stdout, ran.stdout);
}

#[test]
fn the_gravest_verdict_gives_the_status() {
    let repository = mixed();
    let files = ["bad.flip", "differs.flip", "huge.flip", "same.flip"];
    for (first, usual, with_exit_zero) in [(0, 2, 2), (1, 1, 3), (2, 3, 3), (3, 0, 0)] {
        let arguments = [&["--max-states", "100", "--"], &files[first..]].concat();
        repository.review(&arguments).exits(usual);
        repository.review(&[&["--exit-zero"], &arguments[..]].concat()).exits(with_exit_zero);
    }
    let ran = repository.review(&["--exit-zero", "--", "differs.flip"]);
    ran.exits(0).lists(&["different differs.flip"]);
}

#[test]
fn quiet_prints_errors_alone() {
    let repository = mixed();
    let ran = repository.review(&["--quiet", "--", "differs.flip"]).exits(1);
    assert_eq!(ran.stdout + &ran.stderr, "");
    let ran = repository.review(&["--quiet", "--", "bad.flip"]).exits(2).says("error[unclosed]");
    assert_eq!(ran.stdout, "");
}

#[test]
fn the_options_of_check_apply() {
    let repository = Repository::changing("p.flip", EARLY_AND_LATE[0], EARLY_AND_LATE[1]);
    repository.review(&[]).exits(1);
    repository.review(&["--semantics", "trace", "--stats"]).exits(0).says("solver calls");

    let repository = Repository::changing("p.flip", "if ready { a }", "a");
    repository.review(&[]).exits(1);
    repository.review(&["--assume", "ready"]).exits(0);

    let repository = Repository::changing("p.flip", "def f() { a }\nb", "def f() { a() }\nc");
    repository.review(&["--entry", "f"]).exits(0).lists(&["equivalent p.flip"]);
    repository.review(&["--entry", "g"]).exits(2).says("there is no `def g`");
}

#[test]
fn an_error_in_the_old_version_is_called_so() {
    let ran = Repository::changing("p.flip", "if a {", "a").review(&[]).exits(2);
    ran.lists(&["error p.flip (in the old version: this `{` is never closed)"]).says("HEAD:p.flip");
}

#[test]
fn a_library_is_compared_procedure_by_procedure() {
    let old = "const k = 1/2\ndef f(x) { a(x) }\ndef g() { if flip(k) { b } }\ndef h() { c }";
    let new = "const k = 1/3\ndef f(y) { a(y) }\ndef g() { if flip(k) { b } }\ndef i() { c }";
    let repository = Repository::changing("lib.flip", old, new);
    let line = "different lib.flip (different: g; equivalent: f; added: i; deleted: h)";
    repository.review(&[]).exits(1).lists(&[line]).says("lib.flip, def g");

    let json = repository.review(&["--format", "json"]).json();
    let procedures = json["files"][0]["procedures"].as_array().unwrap().iter();
    let found: Vec<_> =
        procedures.map(|p| format!("{} {} {}", p["name"], p["change"], p["verdict"])).collect();
    let expected = [
        r#""f" "modified" "equivalent""#,
        r#""g" "modified" "different""#,
        r#""i" "added" null"#,
        r#""h" "deleted" null"#,
    ];
    assert_eq!(found, expected);
}

#[test]
fn a_changed_procedure_that_nothing_calls_is_named() {
    for program in ["def main() { used() }", "if t { used }"] {
        let old = format!(
            "const k = 1\ndef used() {{ a }}\ndef same() {{ b }}\ndef other() {{ c(k) }}\n{program}"
        );
        let new = old.replace("k = 1", "k = 2").replace("{ a }", "{ a() }");
        let ran = Repository::changing("p.flip", &old, &new).review(&[]).exits(0);
        assert_eq!(ran.says("`other` has changed").stderr.matches("warning").count(), 1);
    }
}

#[test]
fn a_typo_in_a_library_is_the_only_error() {
    let repository = Repository::changing("lib.flip", "def f() { a }", "def f() { a(1 +) }");
    let ran = repository.review(&[]).exits(2).says("lib.flip:1:");
    assert_eq!(ran.stderr.matches("error[").count(), 1, "{ran:?}");
}

#[test]
fn files_too_large_to_read_do_not_pass_as_unchanged() {
    let blank = " ".repeat(65 << 20);
    let repository = Repository::of(&[("p.flip", &format!("{blank}a"))]);
    repository.commit(&[("p.flip", &format!("{blank}b"))]);
    repository.review(&["HEAD~", "HEAD"]).exits(2).says("larger than the limit");
}

#[test]
fn a_file_may_gain_something_to_run_but_not_lose_it() {
    let library = "def f() { a }\n";
    let with_main = "def f() { a }\ndef main() { f() }\n";
    let with_call = "def f() { a }\nf()\n";
    let nothing_runs = "error p.flip (nothing runs: the file has only procedures)";
    for (old, new, status, line) in [
        (library, with_main, 0, "equivalent p.flip (equivalent: f; added: main)"),
        (library, with_call, 0, "equivalent p.flip (equivalent: f; added: (top level))"),
        (library, "def g() { a }", 0, "unchecked p.flip (added: g; deleted: f)"),
        ("", library, 0, "unchecked p.flip (added: f)"),
        (with_main, library, 2, nothing_runs),
        (with_call, library, 2, nothing_runs),
    ] {
        Repository::changing("p.flip", old, new).review(&[]).exits(status).lists(&[line]);
    }
}

#[test]
fn a_warning_is_given_once_and_only_on_the_new_version() {
    let old = "def f() { gone = flip() }\ndef g() { f() }\ndef h() { a }";
    let repository = Repository::changing("lib.flip", old, &old.replace("gone", "kept"));
    for format in ["human", "markdown", "github"] {
        let ran = repository.review(&["--format", format]).exits(1);
        let all = ran.stdout + &ran.stderr;
        let counts = ["`gone` is no `var`", "`kept` is no `var`"].map(|s| all.matches(s).count());
        assert_eq!(counts, [0, 1], "{all}");
    }
}

#[test]
fn a_procedure_that_is_renamed_does_not_pass_as_equivalent() {
    let old = "def f() { a }\ndef coin() { return flip(1/2) }";
    let repository =
        Repository::changing("p.flip", old, &old.replace("coin", "toss").replace('2', "3"));
    let line = "unchecked p.flip (equivalent: f; added: toss; deleted: coin)";
    repository.review(&[]).exits(0).lists(&[line]).says("`coin` is gone");
    repository.review(&["--format", "github"]).says("::warning file=p.flip");
    let json = repository.review(&["--format", "json"]).json();
    let file = &json["files"][0];
    assert_eq!(
        json!([json["verdict"], json["summary"]["unchecked"], file["change"], file["verdict"]]),
        json!(["unchecked", 1, "modified", null])
    );
    assert_eq!(file["diagnostics"][0]["code"], "not-compared");
}

#[test]
fn the_verdict_of_a_review_is_unchecked_unless_a_file_has_a_graver_one() {
    let repository = Repository::of(&[("lib.flip", "def f() { a }"), ("p.flip", "a")]);
    repository.write("lib.flip", "def g() { b }").write("new.flip", "c");
    for (program, status, verdict) in
        [("a()", 0, "unchecked"), (COUNTER, 3, "undecided"), ("b", 1, "different")]
    {
        repository.write("p.flip", program);
        let ran = repository.review(&["--format", "json", "--max-states", "100"]).exits(status);
        assert_eq!(ran.json()["verdict"], verdict);
    }
    let json = repository.review(&["--format", "json", "--", "new.flip"]).exits(0).json();
    assert_eq!(json["verdict"], "equivalent");
}

#[test]
fn a_helper_that_needs_a_known_argument_is_compared_through_its_callers() {
    let old = "const k = 1\ndef coin(p) { return uniform(0, 2 * k * p) }\ndef fair() { return coin(1/2) }";
    let alone = old.replace("coin(1/2)", "1");
    let review = |old: &str, new: &str| Repository::changing("p.flip", old, new).review(&[]);
    let passes = ["equivalent p.flip (unchecked: coin; equivalent: fair)"];
    assert_eq!(review(&alone, &format!("{alone} // new")).exits(0).lists(&passes).stderr, "");
    review(old, &old.replace("k * p", "p * k")).exits(0).lists(&passes).says("only its callers");
    review(old, &old.replace("k = 1", "k = 2")).exits(1);
    review(&alone, &alone.replace("k = 1", "k = 2")).exits(2).says("no known value");
}

#[test]
fn a_procedure_that_takes_a_probability_is_compared_and_counts_through_its_callers() {
    let (coin, fair) = ("def coin(p) { return flip(p) }\n", "def fair() { return coin(1/2) }");
    let review = |old: &str, new: &str| Repository::changing("p.flip", old, new).review(&[]);
    let called = &format!("{coin}{fair}");
    let both = ["equivalent p.flip (equivalent: coin, fair)"];
    review(called, &called.replace("flip(p)", "random() < p")).exits(0).lists(&both);
    review(called, &called.replace("flip(p)", "!flip(p)")).exits(0).says("`coin` differs where");
    review(coin, &coin.replace("flip(p)", "!flip(p)")).exits(1).says("probability 1 - p");

    let program = &format!("{coin}return coin(1/2)");
    review(program, &program.replace("flip(p)", "!flip(p)")).exits(0).says("`coin` differs where");

    let weights =
        "def pick(a, b) { choose { a => { x } b => { y } } }\ndef even() { pick(1/2, 1/2) }";
    review(weights, &weights.replace("{ x }", "{ x() }")).exits(0).says("only its callers");
}

#[test]
fn a_rename_that_git_does_not_see_gets_a_warning() {
    let repository = Repository::of(&[("d.flip", "return uniform(1, 6)")]);
    repository.remove("d.flip");
    repository.commit(&[("die.flip", "return uniform(1, 5)")]);
    let ran =
        repository.review(&["HEAD~", "HEAD"]).exits(0).lists(&["deleted d.flip", "added die.flip"]);
    ran.says("die.flip is added and d.flip deleted");
}

#[test]
fn a_difference_is_annotated_on_the_line_that_was_edited() {
    let old = "if flip(1/4) {\n    a\n}\nc\nif flip(1/3) {\n    b\n}\n";
    // The new text of the line also stands on the first.
    for new in
        [old.replace('3', "5"), old.replace('3', "4"), old.replace('3', "4").replace("  ", "")]
    {
        let repository = Repository::changing("p.flip", old, &new);
        repository.review(&["--format", "github"]).says("::error file=p.flip,line=5,");
    }
}

#[test]
fn an_edit_that_takes_no_part_in_the_witness_is_annotated_all_the_same() {
    let program = "const r = 1/2\nvar n = 1\n// Then:\nif flip(r) { send(n) }\n";
    let library = "const r = 1\nconst s = 2\ndef f() { a(r) }\ndef g() { b(s) }\n";
    let cases: [(&str, String, &[usize]); 5] = [
        (program, program.replace("1/2", "1/3"), &[1]),
        (program, program.replace("1/2", "1/3").replace("Then", "Now"), &[1]),
        (program, program.replace("n = 1", "n = 2"), &[2]),
        ("var n = 1\nn++\na\nsend(n)\n", "var n = 1\na\nsend(n)\n".into(), &[2]),
        (library, library.replace('1', "3").replace('2', "4"), &[1, 2]),
    ];
    for (old, new, lines) in cases {
        let ran = Repository::changing("p.flip", old, &new).review(&["--format", "github"]);
        let places =
            ran.stdout.lines().filter_map(|it| it.strip_prefix("::error file=p.flip,line="));
        let found = places.map(|place| place.split(',').next().unwrap().parse::<usize>().unwrap());
        assert_eq!(Vec::from_iter(found), lines, "{ran:?}");
    }
}

#[test]
fn a_comment_that_is_cut_short_keeps_its_differences() {
    let names = Vec::from_iter((0..300).map(|n| format!("{n}{}.flip", "a".repeat(220))));
    let repository = Repository::of(&Vec::from_iter(names.iter().map(|name| (name.as_str(), "a"))));
    repository.commit(&[("z.flip", "a")]);
    names.iter().for_each(|name| _ = repository.write(name, "a()"));
    repository.write("z.flip", "b");
    repository.review(&["--format", "markdown"]).exits(1).says("#### `z.flip`").says("did not fit");
}

#[test]
fn a_procedure_that_takes_a_bound_counts_through_its_callers() {
    let file = |body: &str, caller: &str| format!("def repeat(n) {{ {body} }}\n{caller}");
    let (counted, counting) = ("for i in 0..n { p }", "for i in 1..n + 1 { p }");
    let review =
        |caller| Repository::changing("p.flip", &file(counted, caller), &file(counting, caller));
    review("def thrice() { repeat(3) }")
        .review(&[])
        .exits(0)
        .says("`repeat` differs where its probability or its bound");
    review("").review(&[]).exits(1);
    let wrong = file("for i in 1..n { p }", "def thrice() { repeat(3) }");
    Repository::changing("p.flip", &file(counted, "def thrice() { repeat(3) }"), &wrong)
        .review(&[])
        .exits(1);

    let renamed =
        Repository::changing("p.flip", &file(counted, ""), &file("for k in 0..n { p() }", ""));
    renamed.review(&[]).exits(0).says("equivalent: repeat");
    let faulty = |other| file("for i in 0..n { if flip(2) { p } }", other);
    Repository::changing("p.flip", &faulty("def g() { q }"), &faulty("def g() { q() }"))
        .review(&[])
        .exits(0);
}

#[test]
fn a_setting_that_a_file_lacks_is_only_a_warning() {
    let repository = Repository::changing("p.flip", "if flip(r) { a }", "if flip(1/4) { a }");
    repository
        .review(&["--set", "r=0.25", "--set", "other=1"])
        .exits(0)
        .says("warning[idle-setting]");
    repository.review(&["--set", "r=0.5"]).exits(1);
}

#[test]
fn a_certified_review_withholds_what_it_cannot_prove() {
    let repository = Repository::of(&[("loop.flip", "while a { p }"), ("odds.flip", "p")]);
    repository.write("loop.flip", "if a { p; while a { p } }");
    repository.review(&["--certify"]).exits(0).says("certified");
    repository.write("odds.flip", "if flip(r) { p } else { p }");
    repository.review(&[]).exits(0);
    repository.review(&["--certify"]).exits(3).says("1 undecided, 1 equivalent").says("unknown");
}
