//! Python files through the commands.

mod commands;
mod judge;
mod reading;
mod reports;
mod verdicts;

use std::fs;

use crate::support::{Ran, Sandbox, root};

/// A command on `old.py` and `new.py`.
fn run(command: &str, old: impl AsRef<[u8]>, new: impl AsRef<[u8]>, options: &[&str]) -> Ran {
    let sandbox = Sandbox::new();
    sandbox.write("old.py", old).write("new.py", new);
    sandbox.run(&[&[command, "old.py", "new.py"], options].concat())
}

fn check(old: impl AsRef<[u8]>, new: impl AsRef<[u8]>, options: &[&str]) -> Ran {
    run("check", old, new, options)
}

/// The heading and the text of each case in a file of `tests/python`.
fn cases(file: &str) -> Vec<(String, String)> {
    let text = fs::read_to_string(root().join("tests/python").join(file)).unwrap();
    let cases = text.split("\n=== ").skip(1).map(|case| case.split_once('\n').unwrap());
    let cases =
        Vec::from_iter(cases.map(|(heading, text)| (heading.to_owned(), format!("{text}\n"))));
    assert!(cases.len() > 40, "{file} was not read");
    cases
}
