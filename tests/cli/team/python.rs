//! A review of Python.

use serde_json::json;

use super::repository::Repository;
use super::{CACHE, CACHE_NEW, TEMPORARY};
use crate::support::Ran;

fn review(repository: &Repository, options: &[&str]) -> Ran {
    repository.review(&[&["--lang", "python"], options].concat())
}

#[test]
fn python_is_reviewed_only_on_request() {
    let repository = Repository::changing("cache.py", CACHE, CACHE_NEW);
    let without = Repository::of(&[("a.txt", "")]);
    for format in ["human", "json", "markdown", "github", "sarif"] {
        let [ours, theirs] =
            [&repository, &without].map(|it| it.review(&["--format", format]).exits(0));
        assert_eq!((ours.stdout, theirs.stderr), (theirs.stdout, String::new()));
        assert!(ours.stderr.contains("--lang python"));
    }
    repository.write("new.flip", "a");
    assert_eq!(repository.review(&[]).lists(&["added new.flip"]).stderr, "");
    let both = review(&repository, &["--lang", "flip"]).exits(1).says("added       new.flip");
    both.says("2 of 3 changed functions").says("2 files changed");
    repository.review(&["--strict"]).exits(2).says("--lang python");
    review(&repository, &["--assume", "a"]).exits(2);
}

#[test]
fn odds_come_first_and_a_broken_file_hides_nothing() {
    let old = [
        ("a.py", "def f(): g()\n"),
        ("bad.py", "x = 1\n"),
        ("frame.py", "def f(): locals()\n"),
        ("z.py", CACHE),
    ];
    let repository = Repository::of(&old);
    repository
        .write("a.py", "def f(): h()\ndef k(): pass\n")
        .write("bad.py", "print 1\n")
        .write("new.py", "def n(): pass\n");
    repository.write("frame.py", "def f(): return locals()\n").write("z.py", CACHE_NEW);
    let report = review(&repository, &[]).exits(2).stdout;
    assert!(report.starts_with("2 of 5 changed functions are proved"), "{report}");
    let lines = report.lines().filter(|line| line.contains(".py"));
    let starts =
        Vec::from_iter(lines.map(|line| Vec::from_iter(line.split_whitespace().take(2)).join(" ")));
    assert_eq!(
        starts,
        [
            "different z.py:18",
            "different a.py:1",
            "error bad.py",
            "unchecked frame.py:1",
            "added a.py:2",
            "added new.py"
        ]
    );
    assert!(!report.contains("lookup") && !report.contains('╭'), "{report}");
    review(&repository, &["--details"]).says("equivalent  z.py:4  lookup").says("╭─[z.py:");

    let json = review(&repository, &["--format", "json"]).json();
    let counts = json!({ "changed": 5, "equivalent": 2, "different": 2, "undecided": 0, "unchecked": 1, "moved": 0 });
    assert_eq!((&json["verdict"], &json["functions"]), (&json!("error"), &counts));
    assert_eq!(json["files"][1]["diagnostics"][0]["code"], "syntax");
    assert_eq!(json["files"][4]["procedures"][2]["changes_odds"], true);
    let github = review(&repository, &["--format", "github"]).stdout;
    assert!(github.starts_with("::error file=z.py,line=18,"), "{github}");
    assert!(
        github.contains("::warning file=frame.py,line=1,")
            && github.contains("::error file=bad.py")
    );
    let sarif = review(&repository, &["--format", "sarif", "--exit-zero"]).json();
    let first = &sarif["runs"][0]["results"][0];
    assert_eq!((&first["ruleId"], &first["level"]), (&json!("different"), &json!("warning")));
    assert_eq!(first["locations"][0]["physicalLocation"]["region"]["startLine"], 18);
}

#[test]
fn a_stray_comma_is_named() {
    let module = |condition| {
        format!("import random\ndef f(self):\n    hit = {condition}\n    if hit: g()\n")
    };
    let (plain, tuple) = (
        module("self.on and random.random() < self.p"),
        module("(\n self.on\n and random.random() < self.p,\n)"),
    );
    let line = "Changes of odds:\ndifferent   a.py:5  f: a trailing comma in the new makes a tuple of `self.on and random";
    review(&Repository::changing("a.py", &plain, &tuple), &[]).exits(1).says(line);
    review(&Repository::changing("a.py", &tuple, &plain), &[]).says("a trailing comma in the old");
    let innocent = Repository::changing(
        "a.py",
        "def f(x):\n    g()\n    return x\n",
        "def f(x):\n    h()\n    return x,\n",
    );
    assert!(!review(&innocent, &[]).exits(1).stdout.contains("comma"));
}

#[test]
fn a_draw_that_is_only_laid_out_anew_is_not_called_edited() {
    let module = |first, arguments| {
        format!("import random\ndef f(n):\n {first}()\n random.randint({arguments})\n")
    };
    let repository = Repository::changing("a.py", &module("g", "0, n"), &module("h", "\n0,\nn,\n"));
    assert!(!review(&repository, &[]).exits(1).stdout.contains("draw"));
}

#[test]
fn a_line_names_what_was_edited() {
    let long = "first_argument, second_argument, third_argument, fourth_argument";
    for (old, new, line) in [
        (
            format!("def f({long}): pass"),
            format!("def f({long}, more): pass"),
            "the new takes `more` and the old does not",
        ),
        (
            format!("def f({long}, n=1): pass"),
            format!("def f({long}, n=2): pass"),
            "default `n=1`, but the new has the default `n=2`",
        ),
        (
            format!("def f(): g({long})"),
            format!("def f(): g({long}, k=1)"),
            "only the new has `k=1`",
        ),
        (
            "def f(r):\n if r.random() < .5: h()".into(),
            "def f(r):\n g()\n if r.random() < .6: h()".into(),
            "the draw at line 3 is edited too",
        ),
        (
            format!("def f(): g('{long}, no')"),
            format!("def f(): g('{long}, yes')"),
            "argument, no'` where the new has `…",
        ),
        (
            "def f(r): return r.random() < .1".into(),
            "def f(r, k): return r.random() < .9".into(),
            "the draw at line 1 is edited too",
        ),
        (
            "def f(s):\n s += 1\n return s".into(),
            "def f(s):\n s += 1\n return '\\ufe0f'".into(),
            r#"returns `s`, but the new returns `"\ufe0f"`"#,
        ),
        (
            "import random\ndef f(n): random.randint(0, n)".into(),
            "import random\ndef f(n): random.randint(1, n)".into(),
            "Changes of odds:",
        ),
    ] {
        review(&Repository::changing("a.py", &old, &new), &[]).exits(1).says(line);
    }
}

#[test]
fn moves_and_private_renames_can_be_skipped_unless_another_file_has_the_old_name() {
    let old = "def k(): pass\nimport os\ndef _a(*xs): return xs\ndef f(): return _a(1)\n";
    let new = "import os\ndef _b(*xs): return xs\ndef f(): return _b(1)\ndef k(): pass\n";
    let repository = Repository::changing("m.py", old, new);
    repository.write("other.py", "def _a(): pass\n");
    review(&repository, &["--details"])
        .exits(0)
        .says("2 of 2 changed")
        .says("1 definition has only moved")
        .says("_b: renamed from `_a`");
    assert_eq!(review(&repository, &["--format", "json"]).json()["verdict"], "equivalent");
    repository.write("user.py", "from m import _a\n");
    let unchecked = |options: &[&str]| {
        review(&repository, options)
            .says("0 of 2")
            .says("unchecked   m.py (_a is gone, but user.py still names it)")
    };
    unchecked(&[]);
    repository.git(&["add", "--all"]);
    unchecked(&["--staged"]);
    repository.commit(&[]);
    unchecked(&["HEAD^!"]).exits(0);
    unchecked(&["HEAD^!", "--grep", "."]).exits(3);
}

#[test]
fn what_is_unchecked_fails_only_where_a_proof_is_demanded() {
    let repository = Repository::changing("a.py", TEMPORARY[0], TEMPORARY[1]);
    review(&repository, &[]).exits(0).says("This assumes stable-callees.");
    review(&repository, &["--strict"])
        .exits(3)
        .says("0 of 1")
        .says("not allowed here: stable-callees");
    review(&repository, &["--strict", "--exit-zero"]).exits(0);
    repository.remove("a.py");
    assert_eq!(review(&repository, &["--format", "json"]).exits(0).json()["verdict"], "unchecked");
    review(&repository, &["--strict"]).exits(3).says("deleted     a.py (unchecked: ");
    review(&repository, &["--format", "github"]).says("::warning file=a.py");
}

#[test]
fn a_merge_is_reviewed_function_by_function() {
    let module = |[a, b, c]: [u8; 3]| {
        format!("def a(): return {a}\n\n\ndef b(): return {b}\n\n\ndef c(): return {c}\n")
    };
    let repository = Repository::of(&[("m.py", &module([0, 0, 0]))]);
    repository.git(&["checkout", "-b", "side"]);
    repository.commit(&[("m.py", &module([1, 0, 1]))]);
    repository.git(&["checkout", "main"]);
    repository.commit(&[("m.py", &module([0, 1, 2]))]);
    repository.try_git(&["merge", "side"]).exits(1);
    let resolved = |values| {
        repository.write("m.py", module(values));
        repository.git(&["add", "m.py"]);
        review(&repository, &["--staged"]).says("changed on both branches: c")
    };
    resolved([1, 1, 3]).exits(0);
    resolved([0, 1, 3]).exits(1).says("a: the old returns `1`, but the new returns `0`");
    resolved([1, 0, 3]).exits(1).says("b: the old returns `1`, but the new returns `0`");
}

#[test]
fn the_code_in_a_comment_stays_code() {
    let repository = Repository::changing(
        "a.py",
        "def f(): g()\n",
        "def f(): g('` @all <img src=x> [a](b) ``')\n",
    );
    let comment = review(&repository, &["--format", "markdown"]).exits(1).stdout;
    let line = comment.lines().find(|line| line.contains("@all")).unwrap();
    let outside = String::from_iter(line.split('`').step_by(2));
    assert!(!outside.contains(['@', '<', '[']) && !line.contains("``"), "{line}");
}

#[test]
fn the_driver_puts_the_guide_before_the_patch() {
    let latin = b"# coding: latin-1\ndef f(): return '\xE9'\n";
    let repository = Repository::changing("cache.py", CACHE, CACHE_NEW);
    repository.write("latin.py", latin);
    repository.git(&["add", "latin.py"]);
    repository.write("latin.py", "def f(): return 'é'\n");
    let diff = |options: &str| {
        repository.git(&["-c", &format!("diff.external=probgkat diff-driver {options}"), "diff"])
    };
    assert!(diff("").stdout.starts_with("--- a/cache.py"));
    let shown = diff("--lang python").says("equivalent  latin.py").says("+    return None");
    assert!(
        shown.stdout.starts_with("different   cache.py\n2 of 3 changed functions"),
        "{shown:?}"
    );
    diff("--lang python --strict").says("1 of 3 changed functions");
    diff("--lang python --format json").says(r#""language":"python""#);
    repository.write(
        "pyproject.toml",
        "[tool.probgkat]\nlanguages = ['python']\nexclude = ['latin.py']\n",
    );
    assert!(!diff("").says("2 of 3 changed").stdout.contains("equivalent  latin.py"));
    repository.write("pyproject.toml", "[tool.probgkat]\nlanguage = 1\n");
    diff("").says("bad-settings").says("+    return None");
}
