//! Programs with unknown numbers, against the paper's laws and the reference.

use probgkat::{Semantics, Verdict};

use crate::judge::Question;
use crate::seeds::for_seeds;
use crate::unknown_pairs::Twins;

#[test]
fn verdicts_and_witnesses_agree_with_the_reference() {
    cov_mark::check!(constant_test_fixed);
    for_seeds(250, |rng| {
        let verdicts = Twins::new(rng).judge();
        (verdicts.contains(&Verdict::Undecided), verdicts[1] == Verdict::Equivalent)
    })
    .at_least(30, (false, true))
    .at_least(30, (false, false));
}

#[test]
fn the_laws_hold_for_all_probabilities() {
    let sum = |r: &str, e: &str, f: &str| format!("if flip({r}) {{ {e} }} else {{ {f} }}");
    let union = |e: &str, f: &str| format!("if b {{ {e} }} else {{ {f} }}");
    let repeat = |r: &str, e: &str| format!("while flip({r}) {{ {e} }}");
    let bodies = [
        ["e", "f", "g"],
        ["skip", "if flip(s) { f }", "while flip(r) { g }"],
        ["assert c", "return 1", "e; e"],
    ];
    for [e, f, g] in bodies {
        let laws = [
            ("P1", sum("r", e, e), e.to_owned(), None),
            ("P2", sum("1", e, f), e.to_owned(), None),
            ("P2", sum("r", e, f), e.to_owned(), Some("r == 1")),
            ("P3", sum("r", e, f), sum("1 - r", f, e), None),
            (
                "P4",
                sum("s", &sum("r", e, f), g),
                sum("r * s", e, &sum("(1 - r) * s / (1 - r * s)", f, g)),
                Some("r * s < 1"),
            ),
            ("D", sum("r", e, &union(f, g)), union(&sum("r", e, f), &sum("r", e, g)), None),
            ("L2", repeat("r", e), sum("r", &format!("{e}; {}", repeat("r", e)), "skip"), None),
            (
                "L6",
                repeat("r", &sum("s", f, "skip")),
                repeat("r * s / (1 - r * (1 - s))", f),
                Some("r * (1 - s) < 1"),
            ),
        ];
        for ((law, left, right, side), declarations) in
            laws.iter().flat_map(|law| ["", "const r; const s\n"].map(|it| (law, it)))
        {
            let question = Question::new(format!("{declarations}{left}"), right, &[]);
            let _question = question.on_failure();
            for semantics in [Semantics::Bisim, Semantics::Trace, Semantics::Language] {
                let report = question.ask(|options| {
                    options.semantics = semantics;
                    options.assume.extend(side.map(str::to_owned));
                });
                assert_eq!(report.verdict(), Verdict::Equivalent, "{law}: {report}");
            }
        }
    }
}
