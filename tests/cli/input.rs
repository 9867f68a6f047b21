//! Files as people save them.

use std::process::Stdio;

use crate::support::{BINARY, Sandbox, check, finish, view};

const PROGRAM: &str = "// déjà vu\nif prêt {\n    café(\"é\")\n}\n";
/// The error is on line 3, in column 13.
const FAULTY: &str = "// déjà vu\nif prêt {\n    café(); flip()\n}\n";

fn utf16(text: &str, to_bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(to_bytes).collect()
}

/// Ways to save one text that keep each character in its column.
fn variants(text: &str) -> Vec<(&'static str, Vec<u8>)> {
    let marked = format!("\u{FEFF}{text}");
    vec![
        ("UTF-8 with a mark", marked.clone().into()),
        ("UTF-16LE", utf16(&marked, u16::to_le_bytes)),
        ("UTF-16BE with CRLF", utf16(&marked.replace('\n', "\r\n"), u16::to_be_bytes)),
        ("Windows-1252", text.chars().map(|c| c as u8).collect()),
        ("CRLF", text.replace('\n', "\r\n").into()),
        ("CR", text.replace('\n', "\r").into()),
        ("tabs", text.replace(' ', "\t").into()),
        ("no-break spaces", text.replace(' ', "\u{A0}").into()),
        ("no last new line", text.trim_end().into()),
    ]
}

#[test]
fn every_variant_is_the_same_program() {
    let decomposed = PROGRAM.replace('é', "e\u{301}").replace('ê', "e\u{302}");
    for (name, bytes) in variants(PROGRAM).into_iter().chain([("decomposed", decomposed.into())]) {
        assert_eq!(check(PROGRAM, &bytes, &[]).status, 0, "{name}");
        assert_eq!(check(PROGRAM.replace("café", "cafe"), &bytes, &[]).status, 1, "{name}");
    }
}

#[test]
fn lines_and_columns_stay_right() {
    for (name, bytes) in variants(FAULTY) {
        let error = &check(&bytes, "skip", &["--format", "json"]).json()["diagnostics"][0];
        assert_eq!([&error["line"], &error["column"]], [3, 13], "{name}");
        check(&bytes, "skip", &[]).says("left.flip:3:13");
    }
}

#[test]
fn what_is_ambiguous_is_named() {
    for program in [PROGRAM, "// 確認応答が届くまで送り続ける\n送信()\n"] {
        for order in [u16::to_le_bytes, u16::to_be_bytes] {
            check(utf16(program, order), "p", &[]).exits(2).says("UTF-16 with no byte-order mark");
        }
    }
    check(b"\x7FELF\x02\x01\x01\0\0\0\0\0\0\0\0\0\x03\0", "p", &[]).exits(2).says("binary file");
    check(b"\xFF\xFE\0\0p\0\0\0", "p", &[]).exits(2).says("UTF-32");
    check(b"caf\xC3\xA9\ncaf\xE9", "p", &[]).exits(2).says("line 2 is not UTF-8");
    let sandbox = Sandbox::new();
    sandbox.write("folder/p.flip", "p");
    sandbox
        .run(&["check", "folder", "missing.flip"])
        .exits(2)
        .says("folder: this is a folder")
        .says("missing.flip: there is no such file");
    finish(sandbox.command(BINARY).args(["check", "-", "-"]), b"p")
        .exits(2)
        .says("standard input is given twice");
}

#[test]
fn invisible_characters_are_errors_outside_strings_and_comments() {
    for c in [
        '\u{200B}', '\u{200D}', '\u{202E}', '\u{2066}', '\u{AD}', '\u{3164}', '\u{FEFF}', '\u{1B}',
        '\u{2028}',
    ] {
        check(format!("p{c}q"), "pq", &[]).exits(2).says(&format!("U+{:04X}", u32::from(c)));
        check(format!("p(\"{c}\") // {c}"), "p(\"\")", &[]).exits(1);
    }
}

#[test]
fn control_characters_never_reach_the_terminal() {
    let program = "/* \x1b[2J \u{9B} \u{202E} */ log(\"\x1b]0;x\x07\u{7F}\u{9B}\u{202E}\")";
    let sandbox = Sandbox::new();
    sandbox
        .write("\x1b[31m.flip", program)
        .write("bad.flip", format!("{program} q"))
        .write("p.flip", "return \"\x1b\"");
    let commands: [&[&str]; 8] = [
        &["check", "\x1b[31m.flip", "p.flip"],
        &["check", "bad.flip", "\x1b.missing"],
        &["check", "p.flip", "p.flip", "--assume", "\x1b"],
        &["check", "p.flip", "p.flip", "--semantics", "\x1b[0m\u{9B}"],
        &["dist", "\x1b[31m.flip", "p.flip"],
        &["lower", "\x1b[31m.flip"],
        &["automaton", "\x1b[31m.flip"],
        &["equations", "\x1b[31m.flip"],
    ];
    for (command, format) in
        commands.iter().flat_map(|command| [(command, "human"), (command, "json")])
    {
        let ran = sandbox.run(&[command, &["--format", format][..]].concat());
        let all = ran.stdout + &ran.stderr;
        assert!(
            !all.is_empty()
                && !all.contains(|c: char| c.is_control() && c != '\n' || c == '\u{202E}'),
            "{all:?}"
        );
    }
}

#[test]
fn a_long_line_is_clipped_around_the_span() {
    let padding = "é(); ".repeat(20_000);
    let ran = check(format!("{padding}assert flip(7); {padding}"), "p", &[])
        .exits(2)
        .says("left.flip:1:100008")
        .says("assert flip(7)");
    assert!(ran.stderr.len() < 1000);
}

#[test]
fn a_closed_pipe_ends_the_program_quietly() {
    let sandbox = Sandbox::new();
    sandbox.write("many.flip", "return uniform(1, 20000)");
    let mut child = sandbox
        .command(BINARY)
        .args(["dist", "many.flip"])
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    drop(child.stdout.take());
    let output = child.wait_with_output().unwrap();
    assert_eq!((output.status.code(), &output.stderr[..]), (Some(0), &b""[..]));
}

#[cfg(target_os = "linux")]
#[test]
fn a_full_disk_is_an_error() {
    let sandbox = Sandbox::new();
    sandbox.write("p.flip", "p");
    finish(sandbox.command("sh").args(["-c", "probgkat lower p.flip > /dev/full"]), b"")
        .exits(2)
        .says("cannot write");
}

#[test]
fn an_empty_program_gets_a_warning() {
    view("lower", "// nothing\n", &[]).exits(0).says("warning[empty-program]");
}

#[cfg(unix)]
#[test]
fn the_hint_on_colour_codes_removes_them_all() {
    let coloured = [
        ("%[32mp%[m\n", "p\n"),
        ("%[32mif%[m a { p }", "if a { p }"),
        ("if a {%[m\n    p%[m\n}%[m\n", "if a {\n    p\n}\n"),
        ("f(%[01;31m%[Kx%[m%[K, a[m], b[Key])", "f(x, a[m], b[Key])"),
        ("%[1mf%(B%[m(a[%[38;5;2m1%[0m])", "f(a[1])"),
    ];
    for escape in ["\x1B", "^[", "␛", "ESC", "<ESC>", r"\033", r"\e", r"\x1b", r"\u001b", ""] {
        for (text, plain) in coloured {
            let (sandbox, text) = (Sandbox::new(), text.replace('%', escape));
            let ran = sandbox.write("FILE", &text).run(&["lower", "FILE", "--format", "json"]);
            let json = ran.exits(2).json();
            let [error] = &json["diagnostics"].as_array().unwrap()[..] else { panic!("{json}") };
            assert_eq!(error["code"], "colour-code", "{text:?}");
            let command = error["help"].as_str().unwrap().split('`').nth(1).expect(&text);
            finish(sandbox.command("sh").args(["-c", command]), b"").exits(0);
            assert_eq!(sandbox.read("FILE"), plain, "{text:?}");
        }
    }
}

#[test]
fn no_command_is_proposed_that_would_remove_more_than_colour_codes() {
    for text in ["[32mf[m(a[m + 1])", "[32mlog[m(\"[more to come]\")"] {
        let ran = view("lower", text, &[]).exits(2).says("colour codes");
        assert!(!ran.stderr.contains("perl"), "{ran:?}");
    }
}
