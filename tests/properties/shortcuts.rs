//! Each shortcut, forced on programs that are small enough for the reference or the full listing.

use probgkat::{__Shortcut as Shortcut, Semantics, Verdict};
use serde_json::Value as Json;

use crate::forced::{Verdicts, by_listing, by_reference};
use crate::judge::Question;
use crate::near_misses;
use crate::reference::generate::{Choices, Hazards, program_pair, term_pair};
use crate::seeds::for_seeds;

/// Panics unless each shortcut has given its verdict in at least so many in a hundred cases.
#[track_caller]
fn assert_each_decides(all: &Verdicts, wanted: &[(Shortcut, Verdict, usize)]) {
    for &(shortcut, verdict, percent) in wanted {
        let cases = all.iter().filter(|(own, _)| *own == shortcut).count();
        let count = all.iter().filter(|&&found| found == (shortcut, verdict)).count();
        assert!(
            count > 0 && 100 * count >= percent * cases,
            "{shortcut:?}: {count} of {cases} {verdict:?}"
        );
    }
}

#[test]
fn on_programs() {
    let mut all = Verdicts::new();
    for_seeds(300, |rng| {
        let hazards = if rng.one_in(3) { Hazards::Include } else { Hazards::Avoid };
        let (left, right, assume) = program_pair(rng, hazards);
        all.extend(by_reference(&left, &right, &assume, 1 + rng.below(3)));
    });
    assert_each_decides(
        &all,
        &[
            (Shortcut::Identity, Verdict::Equivalent, 1),
            (Shortcut::Reduction, Verdict::Equivalent, 20),
            (Shortcut::Reduction, Verdict::Different, 15),
            (Shortcut::Erasure, Verdict::Different, 15),
            (Shortcut::Abstraction, Verdict::Equivalent, 20),
        ],
    );
}

#[test]
fn on_silent_loops() {
    cov_mark::check!(silent_loop_cut);
    let mut all = Verdicts::new();
    for_seeds(300, |rng| {
        let (left, right) = term_pair(rng);
        all.extend(by_reference(&left, &right, &[], 1));
    });
    assert_each_decides(
        &all,
        &[
            (Shortcut::FixedTests, Verdict::Different, 15),
            (Shortcut::Abstraction, Verdict::Equivalent, 20),
        ],
    );
}

#[test]
fn on_near_misses() {
    cov_mark::check!(saturated);
    cov_mark::check!(registers_assigned);
    cov_mark::check!(hidden_draw);
    cov_mark::check!(sort_narrowed);
    cov_mark::check!(item_reread);
    cov_mark::check!(first_value_followed);
    let mut all = Verdicts::new();
    for_seeds(200, |rng| {
        let [left, right] = near_misses::pair(rng);
        all.extend(by_listing(&left, &right, 1 + rng.below(4)));
    });
    assert_each_decides(
        &all,
        &[
            (Shortcut::Identity, Verdict::Equivalent, 5),
            (Shortcut::Reduction, Verdict::Equivalent, 20),
            (Shortcut::Reduction, Verdict::Different, 10),
            (Shortcut::Erasure, Verdict::Different, 5),
            (Shortcut::Abstraction, Verdict::Equivalent, 20),
        ],
    );
}

/// The program that returns each value with the probability that the full listing finds for it.
fn table(program: &str) -> Option<Vec<[String; 2]>> {
    let report = Question::new(program, "fail", &[]).force(Shortcut::None, 0, Semantics::Bisim);
    let json: Json = serde_json::from_str(&report.to_json()).unwrap();
    let rows = json["outcomes"].as_array().filter(|_| json["outcomes_omitted"].is_null())?;
    let text = |field: &Json| field.as_str().map(str::to_owned);
    Some(rows.iter().filter_map(|row| Some([text(&row["left"])?, text(&row["name"])?])).collect())
}

#[test]
fn a_reduction_keeps_the_distribution_of_arithmetic_on_draws() {
    cov_mark::check!(progression_shown);
    cov_mark::check!(sign_drawn);
    cov_mark::check!(beyond_sign);
    cov_mark::check!(sum_drawn);
    for_seeds(500, |rng| {
        let program = near_misses::arithmetic(rng);
        let Some(mut rows) = table(&program) else { return false };
        let threshold = rng.pick(&[1, 2, 4, 64]);
        let verdict = |rows: &[[String; 2]]| {
            let arms =
                rows.iter().map(|[chance, value]| format!("{chance} => {{ return {value} }}\n"));
            let question =
                Question::new(&program, format!("choose {{\n{}}}\n", String::from_iter(arms)), &[]);
            (question.force(Shortcut::Reduction, threshold, Semantics::Bisim).verdict(), question)
        };
        let (same, question) = verdict(&rows);
        let _question = question.on_failure();
        assert!(matches!(same, Verdict::Equivalent | Verdict::Undecided), "{same:?}");
        // One value, which may be the last of a progression, moves by one.
        let moved = rng.below(rows.len());
        rows[moved][1] += " + 1";
        assert_ne!(verdict(&rows).0, Verdict::Equivalent, "row {moved} has moved");
        same == Verdict::Equivalent
    })
    .at_least(80, true);
}
