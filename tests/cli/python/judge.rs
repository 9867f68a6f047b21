//! CPython judges a seeded share of generated pairs.

use std::io::Write;
use std::process::Command;

use crate::support::{BINARY, finish, root};

#[test]
fn cpython_tells_no_equivalent_pair_apart() {
    judge("judge.py")
}

#[test]
fn cpython_tells_no_move_or_rename_apart_that_passes() {
    judge("rearrange.py")
}

fn judge(script: &str) {
    let is_recent = |python: &&str| {
        let check = Command::new(python)
            .args(["-c", "import sys; sys.exit(sys.version_info < (3, 11))"])
            .output();
        check.is_ok_and(|output| output.status.success())
    };
    let Some(python) = ["python3", "python"].into_iter().find(is_recent) else {
        // The harness would keep what `eprintln!` prints to itself.
        let note = "skipped: CPython as the judge of verdicts on Python, since no Python 3.11 or later is installed";
        _ = writeln!(std::io::stderr(), "{note}");
        return;
    };
    let mut judge = Command::new(python);
    judge.arg("-B").arg(root().join("tests/python").join(script)).args([BINARY, "--pairs", "600"]);
    finish(&mut judge, b"").exits(0).says("told apart");
}
