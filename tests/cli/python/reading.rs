//! Files as CPython reads them.

use super::{cases, check};

const MODULE: &str = "def f(a):\n    if a:\n        return 'é'\n";

#[test]
fn what_cpython_refuses_is_an_error_on_its_line() {
    for (heading, text) in cases("refused.txt") {
        let (line, gist) = heading.split_once(' ').unwrap();
        let report = check("", &text, &["--format", "json"]).exits(2).json();
        let error = &report["diagnostics"][0];
        let is_right = error["line"] == line.parse::<u64>().unwrap()
            && error["message"].as_str().unwrap().contains(gist);
        assert!(
            is_right && report["verdict"] == "error" && error["file"] == "new.py",
            "{text}\n{report}"
        );
    }
}

#[test]
fn the_way_a_file_is_saved_changes_nothing() {
    let latin =
        |heading: &str| Vec::from_iter(format!("{heading}{MODULE}").chars().map(|c| c as u8));
    for saved in [
        MODULE.replace('\n', "\r\n").into_bytes(),
        MODULE.replace('\n', "\r").into_bytes(),
        MODULE.replace("    ", "\t").into_bytes(),
        format!("\u{FEFF}{}", MODULE.trim_end()).into_bytes(),
        format!("\x0C\n{}", MODULE.replace("    if", "\x0C    if")).into_bytes(),
        MODULE.replace("if a", "if \\\na").replace(":\n  ", ":  # (\n# '\n  ").into_bytes(),
        MODULE.replace("    if", "    \\\n if").into_bytes(),
        MODULE.replace("(a)", "(\na\n)").into_bytes(),
        latin("# -*- coding: latin-1 -*-\n"),
        latin("#!/usr/bin/python\n# vim: fileencoding=cp1252\n"),
    ] {
        check(MODULE, saved, &[]).exits(0).says("no function differs");
    }
}

#[test]
fn a_declared_encoding_is_python_s_and_not_the_web_s() {
    let declared = |name: &str| [b"# coding: ", name.as_bytes(), b"\nx = '\x80'\n"].concat();
    check(declared("latin-1"), "x = '\\x80'", &[]).exits(0);
    check(declared("cp1252"), "x = '€'", &[]).exits(0);
    check(declared("latin-1"), declared("cp1252"), &[]).exits(1);
    for (bytes, gist) in [
        (declared("ascii"), "line 2 is not valid ascii"),
        (declared("utf-8"), "line 2 is not valid utf-8"),
        (declared("klingon"), "`klingon` cannot be read"),
        ([b"x = 1\n", &declared("latin-1")[..]].concat(), "not valid utf-8"),
        ([b"\xEF\xBB\xBF", &declared("latin-1")[..]].concat(), "byte-order mark"),
        (b"\xFF\xFEx\0".to_vec(), "zero byte"),
    ] {
        check("", bytes, &[]).exits(2).says(gist);
    }
}

#[test]
fn recent_syntax_is_read() {
    let module = "\
type Pair[T: int] = tuple[T, T]
def f[T, *Ts, **P](a, /, *rest: *Ts, key=lambda x=1, *y: 0):
    type(a).b = print >> a, 1
    match, case = a[*rest], a[x := 1, ::2]
    with (a as b, a as c,): return *rest, f\"{a[\"k\"]!r:>{b}} {f'{c}'}\", (a.
b)
";
    check(module, module.replace("case =", "other ="), &[]).exits(0).says("`f` behaves the same");
}

#[test]
fn long_chains_overflow_no_stack() {
    for (start, link, end) in [
        ("a", " + a", ""),
        ("a", ".b()", ""),
        ("", "not ", "a"),
        ("", "a if b else ", "a"),
        ("", "lambda: ", "a"),
    ] {
        let module = |name| {
            format!(
                "def f(a, b):\n    {name} = {start}{}{end}\n    return {name}\n",
                link.repeat(2000)
            )
        };
        check(module("x"), module("y"), &[]).exits(0);
    }
}
