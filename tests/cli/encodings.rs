//! Files that are not UTF-8 are read rightly, or not at all.

use encoding_rs::{BIG5, EUC_JP, EUC_KR, Encoding, GBK, SHIFT_JIS, WINDOWS_1251, WINDOWS_1252};

use crate::support::{Sandbox, check, finish, view};

/// Words of each encoding. Some are UTF-8 in part, and some end in the byte of `\`, `{` or `|`.
const WORDS: [(&Encoding, &[&str]); 5] = [
    (GBK, &["发送", "位置", "等待确认后重试", "你", "誠", "第1关"]),
    (SHIFT_JIS, &["送信", "表", "可能", "テスト", "ボ", "ポート", "ID表", "確認応答を待つ"]),
    (EUC_KR, &["전송", "확인을 기다린다", "체크 실패", "값"]),
    (EUC_JP, &["送信", "確認応答を待つ"]),
    (BIG5, &["傳送", "成功", "許"]),
];

fn words() -> impl Iterator<Item = (&'static Encoding, &'static str)> {
    WORDS.into_iter().flat_map(|(encoding, words)| words.iter().map(move |&word| (encoding, word)))
}

fn encoded(encoding: &'static Encoding, text: &str) -> Vec<u8> {
    let (bytes, _, has_errors) = encoding.encode(text);
    assert!(!has_errors, "{text}");
    bytes.into_owned()
}

#[test]
fn any_encoding_will_do_for_comments() {
    for (encoding, word) in words() {
        let text = format!("// {word}\r\na('#') /* {word}*/; b(4 / 2) #{word}\r\nc /*\r{word} */");
        let ran = check(encoded(encoding, &text), "a('#'); b(2); c", &[]);
        assert_eq!((ran.status, &ran.stderr[..]), (0, ""), "{word}");
    }
}

#[test]
fn other_text_needs_the_name_of_its_encoding() {
    for (encoding, word) in words() {
        let name = encoding.name().to_lowercase();
        for code in [
            format!("say(\"// {word}\")"),
            format!("say('\\'#', \"{word}n\")"),
            word.replace(' ', "_"),
        ] {
            let text = format!("a /* b */\r\n{code}\r\n");
            let bytes = encoded(encoding, &text);
            let json = check(&bytes, &text, &["--format", "json"]).json();
            check(&bytes, &text, &["--encoding", &name]).exits(0);
            // With no UTF-8 in it, the file may as well be Western, and is read so with a warning.
            let has_utf8 = bytes.utf8_chunks().any(|chunk| !chunk.valid().is_ascii());
            let found = &json["diagnostics"][0];
            let is_warned_of = !has_utf8 && found["code"] == "assumed-encoding";
            assert!(found["code"] == "encoding" || is_warned_of, "{code}: {json}");
            assert!(json["verdict"] != "equivalent" && found["line"] == 2, "{code}: {json}");
            assert!(found["help"].as_str().unwrap().contains("--encoding"), "{code}: {json}");
        }
    }
}

#[test]
fn a_word_that_is_utf8_by_chance_is_not_taken_for_it() {
    // In GBK, 位 has the bytes of λ.
    let commented = encoded(GBK, "// 发送\nsay('位')");
    check(&commented, "say('λ')", &[]).exits(2).says("line 2 depends on its encoding");
    check(&commented, "say('λ')", &["--encoding", "cp936"]).exits(1);
    // In Shift-JIS, all but the first byte of 可能 is UTF-8, and so is all of ﾃｽ.
    check(encoded(SHIFT_JIS, "// 可能 可能\nsay('ﾃｽ')"), "a", &[]).exits(2).says("shift_jis");
    view("lower", encoded(GBK, "say('位')"), &["--encoding", "gbk"])
        .says("read as UTF-8, though it could be GBK");
    assert_eq!(view("lower", "say() // λ", &["--encoding", "gbk"]).stderr, "");
}

#[test]
fn stray_bytes_may_stand_in_comments() {
    let marked = b"\xEF\xBB\xBF";
    for start in [&b""[..], marked] {
        let file = |rest: &[u8]| [start, "café('✓')\r\n\r\n".as_bytes(), rest].concat();
        for comment in [&b"// it\x92s d\xE9j\xE0 vu"[..], b"/* \xE4\xB8*/", b"#\xFF"] {
            assert_eq!(check(file(comment), "café('✓')", &[]).exits(0).stderr, "");
        }
        check(file(b"/**/ a('\x92') // \x92"), file(b"a('\x93')"), &[])
            .exits(2)
            .says("left.flip:3:9")
            .says("line 3 is not UTF-8");
    }
    for comment in [&b"a\x80b"[..], b"\xE4\xB8", b"gr\xF6\xDFe"] {
        let file = ["say('中文') // ".as_bytes(), comment].concat();
        assert_eq!(check(file, "say('中文')", &[]).exits(0).stderr, "");
    }
    let gbk = |text| [encoded(GBK, text), vec![0xFF]].concat();
    check(gbk("发送() // "), "发送()", &["--encoding", "gbk"]).exits(0);
    check(gbk("发送"), "发送()", &["--encoding", "gbk"]).exits(2).says("line 1 is not GBK");
}

#[test]
fn western_text_needs_no_name() {
    let programs = [
        "prêt()",
        "größe()",
        "ação()",
        "say('AÇÃO')",
        "say('it’s 5 °C, 3 µs')",
        "say('café\\n')",
        "if t {café}",
        "// ———\nsay('“déjà” — 5 €')",
        "Übung()",
    ];
    for program in programs {
        let ran = check(encoded(WINDOWS_1252, program), program, &[]);
        assert_eq!((ran.status, &ran.stderr[..]), (0, ""), "{program}");
    }
    for word in ["Füße", "a–b", "5×N", "©Acme", "±x", "m²x"] {
        let program = format!("say('{word}')");
        check(encoded(WINDOWS_1252, &program), &program, &[]).exits(0);
    }
    let russian = "say('отправить', 'готово')";
    let bytes = encoded(WINDOWS_1251, russian);
    check(&bytes, &bytes, &[]).exits(0).says("was read as Windows-1252");
    check(&bytes, russian, &["--encoding", "windows-1251"]).exits(0);
}

#[test]
fn encodings_that_do_not_extend_ascii_are_read_strictly() {
    let wide =
        |order: fn(u16) -> [u8; 2]| Vec::from_iter("é() // a".encode_utf16().flat_map(order));
    for (bytes, name) in
        [(wide(u16::to_le_bytes), "utf-16le"), (wide(u16::to_be_bytes), "utf-16be")]
    {
        check(&bytes, "é", &[]).exits(2).says(&format!("--encoding {name}"));
        check(&bytes, "é", &["--encoding", name]).exits(0);
        check([&bytes[..], b"x"].concat(), "é", &["--encoding", name]).exits(2).says("not valid");
    }
    let jis = encoded(encoding_rs::ISO_2022_JP, "送信()");
    check(jis, "送信()", &["--encoding", "ISO_2022_JP"]).exits(0);
    check("a", "a", &["--encoding", "ebcdic"]).exits(2).says("write a name such as gbk");
}

#[test]
fn a_format_with_no_comments_takes_no_doubtful_byte() {
    let sandbox = Sandbox::new();
    sandbox.write("pair", b"(seq \xC3\xA9 a\xFE) (seq \xC3\xA9 a\xFF) (equiv 0)");
    sandbox.run(&["check", "--from", "rust-gkat", "pair"]).exits(2).says("is not UTF-8");
}

#[test]
fn every_command_that_reads_programs_takes_the_encoding() {
    let sandbox = Sandbox::new();
    let [old, new] = ["表示()", "skip; 表示()"].map(|text| encoded(SHIFT_JIS, text));
    sandbox
        .write("left.flip", old)
        .write("right.flip", "表示()")
        .write("expected.txt", "equivalent");
    let script = "git init -q && git add left.flip && git commit -q -m Add";
    finish(sandbox.command("sh").args(["-c", script]), b"").exits(0);
    sandbox.write("left.flip", new);
    let commands: [&[&str]; 9] = [
        &["check", "left.flip", "right.flip"],
        &["distance", "left.flip", "right.flip"],
        &["dist", "left.flip"],
        &["lower", "left.flip"],
        &["automaton", "left.flip"],
        &["equations", "left.flip"],
        &["review"],
        &["test", "."],
        &["diff-driver", "p.flip", "left.flip", "0", "100644", "right.flip", "0", "100644"],
    ];
    for command in commands {
        sandbox.run(command).says("error[encoding]");
        let ran = sandbox.run(&[&command[..1], &["--encoding", "sjis"], &command[1..]].concat());
        assert!(!ran.exits(0).stderr.contains("error"), "{command:?}");
    }
    // The settings themselves may have comments in any encoding.
    sandbox.write("settings.toml", encoded(SHIFT_JIS, "encoding = 'shift_jis' # 表示"));
    sandbox.run(&["test", "."]).exits(0);
    sandbox.run(&["test", ".", "--encoding", "gbk"]).exits(1);
    sandbox.write("settings.toml", encoded(SHIFT_JIS, "assume = '可能'"));
    sandbox.run(&["test", "."]).exits(2).says("the settings are not UTF-8");
}
