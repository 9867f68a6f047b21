//! `[tool.probgkat]` in pyproject.toml.

use super::TEMPORARY;
use super::repository::Repository;

fn settings(repository: &Repository, keys: &str) {
    repository
        .write("pyproject.toml", format!("[project]\nname = 'x'\n\n[tool.probgkat]\n{keys}\n"));
}

#[test]
fn flags_come_before_settings_which_hold_in_every_folder() {
    let repository = Repository::changing("pkg/a.py", TEMPORARY[0], TEMPORARY[1]);
    repository.write("b.flip", "b");
    settings(&repository, "languages = ['python']");
    repository.review_in("pkg", &[]).exits(0).says("1 of 1").says("1 file changed");
    repository.review(&["--lang", "flip"]).lists(&["added b.flip"]);
    for (provisos, status) in [("'stable-callees'", 0), ("'plain-objects'", 3), ("", 3)] {
        settings(&repository, &format!("languages = ['python']\nprovisos = [{provisos}]"));
        repository.review(&[]).exits(status);
        repository.review(&["--strict"]).exits(3);
    }
}

#[test]
fn the_hook_for_flip_works_whatever_the_languages() {
    let repository = Repository::changing("a.flip", "a", "b");
    settings(&repository, "languages = ['python']");
    repository.git(&["add", "--all"]);
    repository.review(&["--pre-commit", "a.flip"]).exits(1);
}

#[test]
fn exclusions_are_as_in_gitignore() {
    let repository = Repository::of(&[]);
    for path in [
        "docs/a.flip",
        "docs/deep/b.flip",
        "src/docs/c.flip",
        "src/tests/d.flip",
        "src/e_pb2.flip",
        "f.flip",
        "src/f.flip",
    ] {
        repository.write(path, path);
    }
    settings(
        &repository,
        "exclude = ['docs/*.flip', 'tests/', 'c.flip/', '*_pb2.flip', '/f.flip']",
    );
    let kept = ["added docs/deep/b.flip", "added src/docs/c.flip", "added src/f.flip"];
    repository.review(&[]).lists(&kept).says("not counting 4 that pyproject.toml leaves out");
}

#[test]
fn a_fault_is_shown_where_it_is_unless_the_file_has_no_settings() {
    let repository = Repository::of(&[]);
    for keys in [
        "language = ['python']",
        "languages = ['rust']",
        "languages = []",
        "languages = 'python'",
        "exclude = ['[']",
        "exclude = ['!a']",
        "provisos = ['plain']",
        "exclude = ['a'}",
    ] {
        settings(&repository, keys);
        let error = &repository.review(&["--format", "json"]).exits(2).json()["diagnostics"][0];
        assert!(error["code"] == "bad-settings" && error["line"] == 5, "{keys}: {error}");
    }
    for text in ["[project\ndependencies = ['probgkat']\n", "tool = 'probgkat'\n"] {
        repository.write("pyproject.toml", text);
        repository.review(&[]).exits(0);
    }
}
