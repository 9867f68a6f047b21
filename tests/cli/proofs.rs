//! `prove`, `verify` and `check --certify`.

use std::fs;

use crate::support::{BINARY, Ran, Sandbox, check, finish, root};

const LOOPS: [&str; 2] = ["while a { p }", "while a { p; if a { p } }"];

fn pair([left, right]: [&str; 2]) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("left.flip", left).write("right.flip", right);
    sandbox
}

fn prove(programs: [&str; 2], options: &[&str]) -> Ran {
    pair(programs).run(&[&["prove", "left.flip", "right.flip"], options].concat())
}

fn verify(proof: &str, programs: [&str; 2], options: &[&str]) -> Ran {
    let arguments = [&["verify", "it.proof", "left.flip", "right.flip"], options].concat();
    pair(programs).write("it.proof", proof).run(&arguments)
}

fn verify_alone(proof: impl AsRef<[u8]>, options: &[&str]) -> Ran {
    let arguments = [&["verify", "-"], options].concat();
    finish(Sandbox::new().command(BINARY).args(arguments), proof.as_ref())
}

/// Each is named after its case in the corpus. They are never rewritten: users have stored the like.
#[test]
fn stored_proofs_of_version_1_still_verify() {
    let stored = Vec::from_iter(fs::read_dir(root().join("tests/proofs")).unwrap());
    assert!(stored.len() >= 7);
    for path in stored.into_iter().map(|entry| entry.unwrap().path()) {
        let name = path.file_stem().unwrap().to_str().unwrap().replace('.', "/");
        let case = root().join("corpus").join(name);
        let [left, right] =
            ["left.flip", "right.flip"].map(|name| fs::read_to_string(case.join(name)).unwrap());
        verify(&fs::read_to_string(path).unwrap(), [&left, &right], &[]).exits(0);
    }
}

#[test]
fn a_proof_is_about_its_own_programs() {
    let proof = prove(LOOPS, &[]).exits(0).stdout;
    verify(&proof, ["// again\nwhile (a) { p() }", LOOPS[1]], &[]).exits(0);
    let other = verify(&proof, [LOOPS[0], "while a { p; if a { q } }"], &[]);
    other.exits(1).says("other-claim").says("`p`").says("right.flip has `q`");
    verify(&proof, [LOOPS[0], "while a {"], &[]).exits(2);
    verify_alone(&proof, &[]).exits(0).says("give the two programs as well");
    verify_alone(&proof, &["--assume", "a"]).exits(2).says("none is given");
}

#[test]
fn a_constant_of_the_programs_cannot_be_redefined() {
    let jumps = |action| format!("top: p; if a {{ {action}; goto top }}");
    let proof = prove([&jumps("q"), &jumps("q")], &[]).exits(0).stdout;
    verify(&proof, [&jumps("q"), &jumps("r")], &[]).exits(1).says("other-claim");
}

#[test]
fn a_hypothesis_must_be_assumed_or_true() {
    let (programs, assume) = (["if a { p } else { q }", "p"], ["--assume", "a"]);
    let proof = prove(programs, &assume).exits(0).stdout;
    verify(&proof, programs, &assume).exits(0).says("assuming a");
    verify(&proof, programs, &[]).exits(1).says("the proof assumes a");
    verify(&proof, programs, &["--assume", "!a"]).exits(1);
    verify_alone(&proof, &[]).exits(0).says("assuming a");

    let programs = ["if x < 1 && x < 2 { p }", "if x < 1 { p }"];
    let proof = prove(programs, &[]).exits(0).says("by hypothesis").stdout;
    verify(&proof, programs, &[]).exits(0);
    let forged = proof.replace("x < 2", "x < 0");
    verify(&forged, [&programs[0].replace('2', "0"), programs[1]], &[]).exits(1).says("assumes");
}

#[test]
fn a_wrong_step_is_named() {
    let programs = ["if flip(1/3) { p } else { q }", "if flip(2/3) { q } else { p }"];
    let proof = prove(programs, &[]).exits(0).stdout.replace("2/3", "3/4");
    verify_alone(&proof, &[]).exits(1).says("step s1, by P3").says("⊕_2/3").says("⊕_3/4");
    let json = verify_alone(&proof, &["--format", "json"]).exits(1).json();
    assert!(json["valid"] == false && json["step"] == "s1" && json["rule"] == "P3", "{json}");
}

#[test]
fn a_proof_that_is_cut_short_is_never_valid() {
    let proof = prove(LOOPS, &[]).exits(0).stdout;
    for (end, _) in proof.trim_end().match_indices('\n') {
        assert!([1, 2].contains(&verify_alone(&proof[..end], &[]).status));
    }
}

#[test]
fn unreadable_proofs_have_status_2() {
    let huge = format!("e1 = flip 1/{} 0 1", "9".repeat(30_000));
    for (line, message) in [
        ("e1 = seq e1 e1", "an earlier line declares"),
        ("e1 = flip 3/2 0 1", "between 0 and 1"),
        ("e1 = flip 1/0 0 1", "between 0 and 1"),
        ("e1 = action \"p", "JSON string"),
        ("e1 = constant \"X\"", "no line defines"),
        ("e1 = assert 1\ne1 = assert 0", "given twice"),
        ("s1: 1 = 1 by magic", "the name of a rule"),
        (&huge, "65536 bits"),
    ] {
        verify_alone(format!("probgkat proof 1\n{line}\nclaim 1 = 1"), &[]).exits(2).says(message);
    }
    verify_alone("probgkat proof 2\n", &[]).exits(2).says("reads version 1");
    verify_alone("while a { p }", &[]).exits(2).says("this is not a proof");
    verify_alone("", &[]).exits(2).says("empty");
}

#[test]
fn a_proof_may_be_saved_as_any_text_is() {
    let proof = prove(LOOPS, &[]).exits(0).stdout;
    verify_alone(format!("\u{feff}# why\n{}", proof.replace('\n', " # so\r\n")), &[]).exits(0);
    let wide = "\u{feff}".encode_utf16().chain(proof.encode_utf16()).flat_map(u16::to_le_bytes);
    verify_alone(Vec::from_iter(wide), &[]).exits(0);
}

#[test]
fn deep_and_exponential_terms_stay_within_the_limits() {
    let tower = |height: usize, operator: &str, last: &str| {
        let terms = (2..=height).map(|n| format!("e{n} = {operator} e{0} e{0}\n", n - 1));
        let claim = format!("e{height} = e1");
        let terms = String::from_iter(terms);
        format!("probgkat proof 1\ne1 = action \"p\"\n{terms}claim {claim}\ns1: {claim} by {last}")
    };
    verify_alone(tower(100_000, "flip 1/2", "convex"), &[]).exits(0);
    verify_alone(tower(100_000, "if 1", "sequence"), &[]).exits(1);
    verify_alone(tower(80, "seq", "sequence"), &["--max-memory", "64MiB"]).exits(3);
}

#[test]
fn a_pair_with_no_derivation_says_why() {
    prove(["p", "q"], &[]).exits(1).says("different: ");
    let early_and_late = ["if flip() { a; b } else { a; c }", "a; if flip() { b } else { c }"];
    prove(early_and_late, &["--semantics", "trace"]).exits(3).says("only bisimilarity");
    prove(LOOPS, &["--semantics", "trace"]).exits(0);
    let unknown = ["if flip(r) { p } else { q }", "if flip(1 - r) { q } else { p }"];
    prove(unknown, &[]).exits(3).says("an unknown number");
    prove(unknown, &["--set", "r=1/3"]).exits(0);
    prove(["def unused() { if flip(r) { p } }; q", "q"], &[]).exits(0);
    let wide = ["var x = uniform(0, 999999999); return x % 2 == 0", "return flip()"];
    prove(wide, &[]).exits(3).says("only a shortcut");
}

#[test]
fn a_rewrite_by_a_law_has_a_proof_of_that_length() {
    let around = |edit| format!("{0}{edit}\n{0}", "while a { p; if b { q } }\n".repeat(200));
    for (old, new, law) in [
        ("if c { r } else { s }", "if !c { s } else { r }", "G3"),
        ("if flip(1/3) { r } else { s }", "if flip(2/3) { s } else { r }", "P3"),
        ("if c { r } else { s }; t", "if c { r; t } else { s; t }", "S5"),
        ("while c { r }", "if c { r; while c { r } }", "L1"),
    ] {
        let ran = prove([&around(old), &around(new)], &["--format", "json"]).exits(0);
        assert!(ran.json()["steps"].as_u64() < Some(10), "{law}: {}", ran.json()["steps"]);
        let human = prove([old, new], &["--format", "human"]).exits(0).says(law).stdout;
        assert_eq!(human.matches('≡').count(), 1, "{human}");
    }
}

#[test]
fn so_has_a_rewrite_within_a_loop_that_jumps() {
    let jumps = |edit| format!("while true {{ p; if a {{ break }}; {edit} }}; done");
    let programs = ["if b { q } else { r }", "if !b { r } else { q }"].map(jumps);
    let programs = programs.each_ref().map(String::as_str);
    let human = prove(programs, &["--format", "human"]).exits(0).says("G3").says("recursion");
    assert_eq!(human.stdout.matches('≡').count(), 2, "{}", human.stdout);
    verify_alone(prove(programs, &[]).stdout, &[]).exits(0).says("where ⟨Y0⟩ = p ; ");
}

#[test]
fn names_stay_text() {
    let action = "say(\"\\\\input{x} $ % é 中 \u{1b}[31m\")";
    let programs = [&*format!("if a {{ {action} }}"), &format!("if !a {{ }} else {{ {action} }}")];
    let [proof, human, latex] = ["proof", "human", "latex"]
        .map(|format| prove(programs, &["--format", format]).exits(0).stdout);
    verify(&proof, programs, &[]).exits(0);
    assert!([&proof, &human, &latex].iter().all(|text| !text.contains('\u{1b}')));
    assert!(!latex.contains("\\input") && !latex.contains('中'), "{latex}");
    assert!(latex.contains("\\$ \\% é") && latex.contains("4e2d"), "{latex}");
}

#[test]
fn a_certified_check_withholds_what_it_cannot_prove() {
    check(LOOPS[0], LOOPS[1], &["--certify"]).exits(0).says("certified by a proof of");
    check("p", "q", &["--certify"]).exits(1);
    let options = ["--certify", "--format", "json"];
    assert_eq!(check(LOOPS[0], LOOPS[1], &options).exits(0).json()["certified"], true);
    let json = check("if flip(r) { p } else { p }", "p", &options).exits(3).json();
    assert!(json["verdict"] == "undecided" && json["certified"] == false, "{json}");
    assert_eq!(json["diagnostics"][0]["code"], "no-derivation");
}
