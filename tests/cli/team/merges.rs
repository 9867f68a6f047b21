//! A merge is reviewed for what it changes itself, not for what its branches did.

use super::RETRY;
use super::repository::Repository;

/// In the middle of merging `side` into `main`, with `p.flip` resolved and staged.
fn merging([base, ours, theirs, resolved]: [&str; 4]) -> Repository {
    let repository = Repository::of(&[("p.flip", base)]);
    repository.git(&["checkout", "-b", "side"]);
    repository.commit(&[("p.flip", theirs)]);
    repository.git(&["checkout", "main"]);
    repository.commit(&[("p.flip", ours), ("ours.txt", "")]);
    repository.try_git(&["merge", "--no-commit", "side"]);
    repository.write("p.flip", resolved);
    repository.git(&["add", "p.flip"]);
    repository
}

#[test]
fn the_result_must_behave_like_the_branch_that_changed_the_behaviour() {
    let unclosed = "error p.flip (this `{` is never closed)";
    let cases: &[([&str; 4], i32, &[&str])] = &[
        // Only they touched the file.
        (["a", "a", "b", "b"], 0, &[]),
        (["if {", "if {", "b", "b"], 0, &[]),
        (["a", "a", "b", "b()"], 0, &["equivalent p.flip"]),
        (["a", "a", "b", "c"], 1, &["different p.flip"]),
        // One tidied it, and the other changed what it does.
        (["a", "a()", "b", "b()"], 0, &["equivalent p.flip"]),
        (["a", "a()", "b", "skip; a"], 1, &["different p.flip"]),
        (["a", "b", "a()", "b()"], 0, &["equivalent p.flip"]),
        (["a", "b", "a()", "a()"], 1, &["different p.flip"]),
        // Both did the same.
        (["a", "a()", "do a", "b"], 1, &["different p.flip"]),
        (["a", "b", "b()", "c"], 1, &["different p.flip"]),
        // Each changed it in a way of its own.
        (["a", "b", "c", "b; c"], 0, &["unchecked p.flip"]),
        (["a", "b", "c", "if b {"], 2, &[unclosed]),
    ];
    for &(versions, status, lines) in cases {
        let repository = merging(versions);
        let staged = repository.review(&["--staged"]);
        assert_eq!(staged.status, status, "{versions:?}: {staged:?}");
        staged.lists(lines).says("between the merged branches and the index");
        repository.commit(&[]);
        repository.review(&["HEAD^!"]).exits(status).lists(lines);
    }
}

#[test]
fn what_cannot_be_compared_is_said_and_a_revision_still_compares_with_one_parent() {
    let repository = merging(["a", "b", "c", "b; c"]);
    let json = repository.review(&["--staged", "--format", "json"]).says("both branches").json();
    assert_eq!(json["verdict"], "unchecked");
    for parent in ["HEAD", "MERGE_HEAD"] {
        repository.review(&["--staged", parent]).exits(1).lists(&["different p.flip"]);
    }
}

#[test]
fn files_are_followed_through_the_renames_and_additions_of_every_branch() {
    let program = |name: &str| format!("{}{RETRY}", format!("{name}_step()\n").repeat(30));
    let changed = |name: &str| program(name).replace("1/3", "1/4");
    let repository = Repository::of(&[("a.flip", &program("a")), ("b.flip", &program("b"))]);
    repository.git(&["checkout", "-b", "side"]);
    repository.remove("b.flip");
    repository.commit(&[("a.flip", &changed("a")), ("b2.flip", &changed("b")), ("c.flip", "c")]);
    repository.git(&["checkout", "main"]);
    repository.git(&["mv", "a.flip", "a2.flip"]);
    repository.commit(&[]);
    repository.git(&["merge", "--no-commit", "side"]);
    let renamed = "equivalent a2.flip (renamed from a.flip)";
    repository.review(&["--staged"]).exits(0).lists(&[renamed]);

    repository.write("c.flip", "d");
    repository.git(&["add", "c.flip"]);
    repository.review(&["--staged"]).exits(1).lists(&[renamed, "different c.flip"]);
}

#[test]
fn any_number_of_branches_may_be_merged() {
    let repository = Repository::of(&[("x.flip", "a"), ("y.flip", "a")]);
    for branch in ["x", "y"] {
        repository.git(&["checkout", "-b", branch, "main"]);
        repository.commit(&[(&format!("{branch}.flip"), "b")]);
    }
    repository.git(&["checkout", "main"]);
    repository.git(&["merge", "--no-ff", "--no-commit", "x", "y"]);
    repository.review(&["--staged"]).exits(0).lists(&[]);
}

#[test]
fn each_procedure_must_behave_like_the_branch_that_changed_it() {
    // Each word is a declaration: `f:a` stands for `def f() { a }`, and `r=1` for `const r = 1`.
    let library = |words: &str| -> String {
        let declare = |word: &str| match word.split_once(':') {
            Some((name, body)) => format!("def {name}() {{ {body} }}\n"),
            None => format!("const {word}\n"),
        };
        words.split(' ').map(declare).collect()
    };
    let cases = [
        // One added a procedure, and the other tidied.
        (["f:a", "f:a h:c", "f:a()", "f:a() h:evil"], 1, "different: h; equivalent: f"),
        (["f:a", "f:a()", "f:a h:c", "f:a() h:evil"], 1, "different: h; equivalent: f"),
        // One added a procedure, and the other changed another.
        (["f:a", "f:a h:c", "f:b", "f:b h:c"], 0, "equivalent: h, f"),
        (["f:a", "f:a h:c", "f:b", "f:b h:evil"], 1, "different: h; equivalent: f"),
        (["f:a", "f:a h:c", "f:b", "f:evil h:c"], 1, "different: f; equivalent: h"),
        (["f:a", "f:a h:c", "f:b", "f:b"], 0, "equivalent: f; deleted: h"),
        // A deleted procedure is back.
        (["f:a h:c", "f:a", "f:a() h:c", "f:a() h:c"], 0, "equivalent: f; added: h"),
        // The other changed what the new procedure uses.
        (["f:a", "f:a h:f()", "f:b", "f:b h:f()"], 0, "unchecked: h; equivalent: f"),
        (
            ["r=1 f:a(r)", "r=1 f:a(r) h:c(r)", "r=2 f:a(r)", "r=2 f:a(r) h:c(r)"],
            0,
            "unchecked: h; equivalent: f",
        ),
        // Both changed one procedure.
        (["f:a h:c", "f:b h:c", "f:d h:c", "f:e h:evil"], 1, "different: h; unchecked: f"),
    ];
    for (versions, status, remarks) in cases {
        let repository = merging(versions.map(library).each_ref().map(String::as_str));
        let word = remarks.split(':').next().unwrap();
        let line = format!("{word} p.flip ({remarks})");
        repository.review(&["--staged"]).exits(status).lists(&[&line]);
        repository.commit(&[]);
        assert_eq!(repository.review(&["HEAD^!", "--format", "json"]).json()["verdict"], word);
    }
}

#[test]
fn a_change_to_an_uncalled_procedure_gets_its_warning_whichever_branch_added_it() {
    let with = |body: &str| format!("a\ndef h() {{ {body} }}");
    let added = &*with("c");
    for [ours, theirs] in [[added, "a()"], ["b", added], [added, "b"]] {
        let top = if [ours, theirs].contains(&"b") { "b" } else { "a()" };
        for (body, warnings) in [("c", 0), ("evil", 1)] {
            let merged = with(body).replacen('a', top, 1);
            let ran = merging(["a", ours, theirs, &merged]).review(&["--staged"]).exits(0);
            assert_eq!(ran.stderr.matches("`h` has changed").count(), warnings, "{ran:?}");
        }
    }
}
