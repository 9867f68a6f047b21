//! The commands besides `check`, and the choice of a language.

use super::{check, run};
use crate::support::{BINARY, Sandbox, finish};

const BY_REJECTION: &str = "import random\ndef die():\n    while True:\n        x = random.getrandbits(2)\n        if x: return x\n";
const DIRECT: &str = "import random\ndef die():\n    return random.randint(1, 3)\n";

#[test]
fn lang_overrides_the_extension() {
    let sandbox = Sandbox::new();
    sandbox
        .write("a.txt", DIRECT)
        .write("b.py", BY_REJECTION)
        .write("c.py", "if a { b }")
        .write("d.flip", "if a { b }");
    sandbox
        .run(&["check", "a.txt", "a.txt", "--lang", "python"])
        .exits(0)
        .says("no function differs");
    sandbox.run(&["check", "c.py", "d.flip", "--lang", "flip"]).exits(0);
    sandbox.run(&["check", "c.py", "d.flip"]).exits(2).says("--lang");
    sandbox.run(&["check", "d.flip", "d.flip", "--strict"]).exits(2);
    sandbox.run(&["equations", "b.py"]).exits(2).says("takes no Python");
    finish(sandbox.command(BINARY).args(["check", "-", "b.py"]), DIRECT.as_bytes()).exits(0);
}

#[test]
fn options_that_would_be_ignored_are_refused() {
    for option in [["--assume", "a"], ["--set", "a=1"], ["--encoding", "gbk"]] {
        check(DIRECT, DIRECT, &option).exits(2).says(option[0]);
    }
}

#[test]
fn the_views_take_a_function() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "m.py",
        format!("{BY_REJECTION}def send(p):\n    while random.random() < p: retry()\n"),
    );
    let view = |words: &[&str]| sandbox.run(&[words, &["m.py"]].concat());
    let die = view(&["dist", "--entry", "die", "--format", "json"]).exits(0).json();
    assert_eq!((&die["outcomes"][2]["probability"], &die["mean"]), (&"1/3".into(), &"2".into()));
    let retries =
        view(&["dist", "--entry", "send", "--set", "p=3/4", "--format", "json"]).exits(0).json();
    assert_eq!(
        (&retries["actions"][0]["name"], &retries["actions"][0]["expected"]),
        (&"retry()".into(), &"3".into())
    );
    view(&["automaton", "--entry", "send"]).exits(0).says("retry()");
    view(&["lower", "--entry", "send"]).exits(0).says("⊕_p");
    sandbox.write("escape.py", "def f(x): g(x['\x1b[1m'])");
    assert!(!sandbox.run(&["automaton", "escape.py"]).exits(0).stdout.contains('\x1b'));
    view(&["dist"]).exits(2).says("--entry die");
    view(&["dist", "--entry", "die", "--set", "q=1"]).exits(2).says("no parameter `q`");
}

#[test]
fn a_proof_is_about_its_two_functions() {
    let sandbox = Sandbox::new();
    sandbox
        .write("old.py", BY_REJECTION)
        .write("new.py", DIRECT)
        .write("other.py", BY_REJECTION.replace("if x:", "if x > 0:").replace("(2)", "(1)"));
    let proof = sandbox
        .run(&["prove", "old.py", "new.py", "--entry", "die"])
        .exits(0)
        .says("ideal-randomness")
        .stdout;
    sandbox.write("die.proof", proof);
    sandbox.run(&["verify", "die.proof", "old.py", "new.py", "--entry", "die"]).exits(0);
    sandbox.run(&["verify", "die.proof", "other.py", "other.py", "--entry", "die"]).exits(1);
    check(BY_REJECTION, DIRECT, &["--certify"]).exits(0);
    run("prove", BY_REJECTION, DIRECT, &["--strict"]).exits(3);
    run("prove", BY_REJECTION, DIRECT.replace('3', "4"), &[]).exits(1);
}

#[test]
fn a_corpus_may_hold_python() {
    let sandbox = Sandbox::new();
    for case in ["plain", "strict"] {
        sandbox
            .write(&format!("cases/{case}/left.py"), BY_REJECTION)
            .write(&format!("cases/{case}/right.py"), DIRECT);
    }
    sandbox.write("cases/strict/settings.toml", "strict = true\n");
    sandbox.run(&["test", "cases", "--bless", "--reports"]).exits(0);
    assert_eq!(
        ["plain", "strict"].map(|case| sandbox.read(&format!("cases/{case}/expected.txt"))),
        ["equivalent\n", "unchecked\n"]
    );
    sandbox.run(&["test", "cases", "--certify"]).exits(0).says("2 passed");
    sandbox.write("cases/plain/right.py", DIRECT.replace('3', "4"));
    sandbox.run(&["test", "cases"]).exits(1).says("with probability 1/3");
}
