//! A review as programs and other sites read it.

use std::path::Path;
use std::process::Command;

use serde_json::{Value, json};

use super::repository::Repository;
use super::{COUNTER, RETRY, RETRY_NEW};
use crate::support::{finish, root};

/// A change of every kind.
fn varied() -> Repository {
    let moved = "// This line is most of the file.\n";
    let repository = Repository::of(&[
        ("bad.flip", "a"),
        ("from.flip", &format!("{moved}a")),
        ("gone.flip", "gone"),
        ("huge.flip", "a"),
        ("mended.flip", "\nif a {"),
        ("src/retry.flip", RETRY),
    ]);
    repository.remove("from.flip");
    repository.remove("gone.flip");
    repository.write("to.flip", format!("{moved}a()")).write("new.flip", "new");
    repository.write("bad.flip", "a\nif é {").write("huge.flip", COUNTER).write("mended.flip", "a");
    repository.write("src/retry.flip", RETRY_NEW);
    repository
}

fn printed(repository: &Repository, format: &str, options: &[&str]) -> String {
    let ran = repository.review(&[&["--max-states", "100", "--format", format], options].concat());
    assert_eq!(ran.stderr, "");
    ran.stdout
}

#[test]
fn json_has_each_file_with_the_fields_of_check() {
    let json: Value = serde_json::from_str(&printed(&varied(), "json", &[])).unwrap();
    let files = json["files"].as_array().unwrap();
    let brief = |f: &Value| json!([f["path"], f["old_path"], f["change"], f["verdict"]]);
    let expected = json!([
        ["bad.flip", null, "modified", "error"],
        ["gone.flip", null, "deleted", null],
        ["huge.flip", null, "modified", "undecided"],
        ["mended.flip", null, "modified", "error"],
        ["new.flip", null, "added", null],
        ["src/retry.flip", null, "modified", "different"],
        ["to.flip", "from.flip", "renamed", "equivalent"],
    ]);
    assert_eq!(files.iter().map(brief).collect::<Value>(), expected);
    assert_eq!(json!([json["schema"], json["verdict"]]), json!([1, "error"]));
    assert_eq!(files[3]["diagnostics"][0]["file"], "HEAD:mended.flip");
    assert_eq!([&files[5]["witness"]["left"], &files[5]["witness"]["right"]], ["1/3", "2/9"]);
    let summary = json!({
        "error": 2, "different": 1, "undecided": 1, "equivalent": 1,
        "unchecked": 0, "added": 1, "deleted": 1,
    });
    assert_eq!(json["summary"], summary);
}

#[test]
fn github_annotates_lines_of_the_new_file() {
    let repository = varied();
    let out = printed(&repository, "github", &[]);
    for start in [
        "::error file=bad.flip,line=2,endLine=2,col=6,endColumn=7,title=probgkat%3A unclosed::",
        "::error file=mended.flip,line=1,title=probgkat%3A unclosed::in the old version, line 2: ",
        "::error file=src/retry.flip,line=4,endLine=4,col=33,",
        "deleted     gone.flip",
    ] {
        assert!(out.lines().any(|line| line.starts_with(start)), "no {start} in {out}");
    }
    assert!(printed(&repository, "github", &["--exit-zero"]).contains("::warning file=src/retry"));
    let out = printed(&repository, "github", &["--assume", "x ==", "--", "src"]);
    assert!(out.contains("retry.flip,line=1,title=probgkat%3A syntax::in an assumption"), "{out}");
}

#[test]
fn a_lone_carriage_return_ends_no_line_of_an_annotation() {
    let repository = Repository::changing("p.flip", "a\rb\r\nc\rif {", "a\rb\r\nc\rif é {");
    let out = printed(&repository, "github", &[]);
    assert!(out.contains("file=p.flip,line=2,endLine=2,col=8,endColumn=9,"), "{out}");
    assert!(out.contains("in the old version, line 2: "), "{out}");
    repository.commit(&[("p.flip", "a\rb\nc\rd")]);
    repository.write("p.flip", "a\rb\nc\re");
    assert!(printed(&repository, "github", &[]).contains("line=2,endLine=2,col=3,endColumn=4,"));
}

#[test]
fn annotations_that_github_will_not_show_are_counted() {
    let library = |count, action: &str| -> String {
        (0..count).map(|n| format!("def f{n}() {{ {action} }}\n")).collect()
    };
    let repository = Repository::changing("lib.flip", &library(13, "a"), &library(13, "b"));
    let notice = "::notice title=probgkat::GitHub shows 10 annotations of a kind: see the log for";
    let out = printed(&repository, "github", &[]);
    assert!(out.contains(&format!("{notice} 3 more errors\n")), "{out}");
    assert_eq!(out.matches("::error ").count(), 13);
    assert!(printed(&repository, "github", &["--exit-zero"]).contains("for 3 more warnings\n"));
    repository.write("lib.flip", library(10, "b"));
    assert!(!printed(&repository, "github", &[]).contains("::notice"));
}

#[test]
fn sarif_has_what_github_requires() {
    let repository = Repository::of(&[("p.flip", "\nif {"), ("wide.flip", "a")]);
    repository.write("p.flip", "café()\nb").write("wide.flip", b"a\0(\0)\0");
    let log: Value = serde_json::from_str(&printed(&repository, "sarif", &[])).unwrap();
    let run = &log["runs"][0];
    let rules = run["tool"]["driver"]["rules"].as_array().unwrap();
    assert_eq!(
        Value::from_iter(rules.iter().map(|rule| rule["id"].clone())),
        json!(["different", "encoding", "unclosed"])
    );
    for (rule, field) in
        rules.iter().flat_map(|rule| ["fullDescription", "help"].map(|f| (rule, f)))
    {
        let text = rule[field]["text"].as_str().unwrap();
        assert!(text.ends_with('.') && !text.contains("]("), "{text}");
    }
    assert_eq!(
        rules[2]["fullDescription"]["text"],
        "A bracket, string or comment is never closed."
    );
    // An error in the old version has no place of its own in the new one.
    assert_eq!(
        run["results"][0]["locations"][0]["physicalLocation"]["region"],
        json!({ "startLine": 1, "startColumn": 1, "endLine": 1, "endColumn": 7 })
    );
}

#[test]
fn markdown_lists_the_files_and_fences_the_details() {
    let out = printed(&varied(), "markdown", &[]);
    for part in [
        "7 files changed between `HEAD` and the work tree",
        "\n- ✅ **equivalent** `to.flip` (renamed from `from.flip`)\n",
        "\n#### `src/retry.flip`\n\n```text\ndifferent: after send()",
        "\n#### `bad.flip`\n\n```text\nerror[unclosed]",
    ] {
        assert!(out.contains(part), "no {part} in {out}");
    }
}

#[test]
fn markdown_fits_a_comment() {
    let library = |action: &str| -> String {
        (0..150).map(|n| format!("def f{n}() {{ {action}_{}() }}\n", "x".repeat(40))).collect()
    };
    let repository = Repository::changing("lib.flip", &library("old"), &library("new"));
    let ran = repository.review(&["--format", "markdown"]).exits(1).says("did not fit");
    assert!(ran.stdout.len() < 65_536);
}

#[test]
fn sarif_follows_the_published_schema() {
    let (schemas, index) = sarif_schema();
    let logs = [varied(), Repository::of(&[]), hostile("a b.flip")].map(|repository| {
        serde_json::from_str::<Value>(&printed(&repository, "sarif", &[])).unwrap()
    });
    for log in &logs {
        schemas.validate(log, index).unwrap_or_else(|error| panic!("{error:#}"));
    }
    let mut wrong = logs[0].clone();
    wrong["runs"][0]["results"][0]["level"] = json!("grave");
    assert!(schemas.validate(&wrong, index).is_err());

    let results = logs[0]["runs"][0]["results"].as_array().unwrap();
    let different = results.iter().find(|result| result["ruleId"] == "different").unwrap();
    let place = &different["locations"][0]["physicalLocation"];
    assert_eq!(place["artifactLocation"]["uri"], "src/retry.flip");
    assert_eq!(place["region"]["startLine"], 4);
}

/// From the package `serde-sarif`, which carries it.
fn sarif_schema() -> (boon::Schemas, boon::SchemaIndex) {
    let cargo = |arguments: &[&str]| {
        finish(Command::new(env!("CARGO")).current_dir(root()).args(arguments), b"").exits(0)
    };
    let version = cargo(&["-vV"]).stdout;
    let host = version.lines().find_map(|line| line.strip_prefix("host: ")).unwrap();
    let metadata =
        cargo(&["metadata", "--format-version=1", "--offline", "--filter-platform", host]).json();
    let mut packages = metadata["packages"].as_array().unwrap().iter();
    let package = packages.find(|package| package["name"] == "serde-sarif").unwrap();
    let manifest = Path::new(package["manifest_path"].as_str().unwrap());
    let schema = std::fs::read(manifest.with_file_name("src/schema.json")).unwrap();

    let (mut compiler, mut schemas) = (boon::Compiler::new(), boon::Schemas::new());
    compiler.enable_format_assertions();
    compiler.add_resource("urn:sarif", serde_json::from_slice(&schema).unwrap()).unwrap();
    let index = compiler.compile("urn:sarif", &mut schemas).unwrap();
    (schemas, index)
}

/// The old version of `name` has an action whose name means something in every format.
fn hostile(name: &str) -> Repository {
    Repository::changing(name, r#"say("\n::error::%0A ``` <b> [a](1) {0} ##[x]")"#, "a")
}

#[cfg(unix)]
#[test]
fn names_stay_text() {
    let name = "\n::stop-commands::a,b%`##[x]\u{1b}[0m.flip";
    let repository = hostile(name);
    let [human, json, markdown, github, sarif] = ["human", "json", "markdown", "github", "sarif"]
        .map(|format| printed(&repository, format, &[]));
    for out in [&human, &json, &markdown, &github, &sarif] {
        assert!(out.chars().all(|c| c == '\n' || !c.is_control()), "{out}");
    }

    assert_eq!(serde_json::from_str::<Value>(&json).unwrap()["files"][0]["path"], name);

    let (command, log) = github.split_once('\n').unwrap();
    assert!(command.starts_with("::error file=%0A%3A%3Astop-commands%3A%3Aa%2Cb%25`"), "{github}");
    assert!(command.contains("%250A"), "{github}");
    assert!(!log.contains("##[") && log.lines().all(|line| !line.trim().starts_with("::")));

    let [before, inside, after] = markdown.split("\n````").collect::<Vec<_>>()[..] else {
        panic!("not one long fence in {markdown}")
    };
    assert!(inside.contains("<b>") && !before.contains("<b>") && after.trim().is_empty());
    assert!(before.contains(r"**different** ``\n::stop-commands::a,b%`##[x]\u{1b}[0m.flip``"));

    let sarif: Value = serde_json::from_str(&sarif).unwrap();
    let result = &sarif["runs"][0]["results"][0];
    assert!(result["message"]["text"].as_str().unwrap().contains(r"\[a\](1) {{0}}"), "{result}");
    assert_eq!(
        result["locations"][0]["physicalLocation"]["artifactLocation"]["uri"],
        "%0A%3A%3Astop-commands%3A%3Aa%2Cb%25%60%23%23%5Bx%5D%1B%5B0m.flip"
    );
}
