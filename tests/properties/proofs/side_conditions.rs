//! Proofs of false equations, each sound but for one side condition of its last step.

use super::script::{Bindings, expand};
use crate::audit::audit;
use crate::judge::OnFailure;
use crate::reference::derivation::Derivation;

const GUARDED: &str = "each unknown is guarded";
const UNFOLDING: &str = "the premise comes from unfolding its left side";

#[track_caller]
fn refused_with(bindings: &Bindings, reason: &str, script: &str) {
    let text = expand(script, bindings);
    let _text = OnFailure(text.clone());
    let derivation = Derivation::read(&text);
    let last = derivation.steps.last().unwrap();
    assert_eq!(derivation.is_true(last), Ok(false), "the last step is to be false");
    let (label, message) = audit(&text).unwrap().wrong_step.expect("it was accepted");
    assert!(label == last.label && message.contains(reason), "{message}");
}

#[track_caller]
fn refused(reason: &str, script: &str) {
    refused_with(&Bindings::new(), reason, script);
}

#[test]
fn every_term_solves_x_equals_x() {
    refused(GUARDED, "s1: p = p by chain \n s2: q = q by chain \n s3: p = q by UA s1 s2");
}

#[test]
fn a_coefficient_that_may_do_nothing_guards_no_unknown() {
    let silent = [
        ("1", "s9: 1 = 1 by chain"),
        ("if 1 1 p", "s9: g = 1 by branch"),
        ("if 0 p 1", "s9: g = 1 by branch"),
        ("flip 1 1 p", "s9: g = 1 by convex"),
        ("flip 0 p 1", "s9: g = 1 by convex"),
        ("seq 1 1", "s9: g = 1 by S1"),
        ("X", "define X = 1 \n s9: g = 1 by unfold"),
        (
            "while 0 p",
            "s7: g = if 0 seq p g 1 by L1 \n s8: if 0 seq p g 1 = 1 by branch
             s9: g = 1 by chain s7 s8",
        ),
        (
            "repeat 0 p",
            "s7: g = flip 0 seq p g 1 by L2 \n s8: flip 0 seq p g 1 = 1 by convex
             s9: g = 1 by chain s7 s8",
        ),
    ];
    let solves = "s1: seq g p = seq 1 p by congruence s9 \n s2: seq 1 p = p by S1
                  s3: p = seq g p by chain s2 s1";
    let endings = [
        "s4: seq g q = seq 1 q by congruence s9 \n s5: seq 1 q = q by S1
         s6: q = seq g q by chain s5 s4 \n s10: p = q by UA s3 s6",
        "s4: if 1 seq g p 0 = seq g p by branch \n s5: p = if 1 seq g p 0 by chain s3 s4
         s6: p = seq while 1 g 0 by F1 s5",
        "s4: flip 1 seq g p 0 = seq g p by P2 \n s5: p = flip 1 seq g p 0 by chain s3 s4
         s6: p = seq repeat 1 g 0 by F2 s5",
    ];
    for (g, is_one) in silent {
        for ending in endings {
            let script = [is_one, solves, ending].join("\n");
            refused_with(&Bindings::from([("g", g.to_owned())]), GUARDED, &script);
        }
    }
}

#[test]
fn both_solutions_solve_one_system() {
    for (x, y, claim) in [
        ("seq p X", "seq q Y", "X = Y"),
        ("seq p X", "seq p 1", "X = Y"),
        ("if t seq p X 1", "if u seq p Y 1", "X = Y"),
        ("flip 1/2 seq p X 1", "flip 1/3 seq p Y 1", "X = Y"),
        ("seq p X", "seq p Y", "X = q"),
    ] {
        let script = format!(
            "define X = {x} \n define Y = {y} \n s1: X = {x} by unfold \n s2: Y = {y} by unfold
             s3: {claim} by UA s1 s2"
        );
        refused("nothing equates", &script);
    }
    let solves = "define X = if t seq p X 1 \n s1: X = if t seq p X 1 by unfold";
    refused("the rule needs", &format!("{solves} \n s2: q = seq while t p 1 by F1 s1"));
    refused(
        "the rule needs",
        "s1: if t seq p q 1 = if t seq p q 1 by chain
         s2: if t seq p q 1 = seq while t p 1 by F1 s1",
    );
}

#[test]
fn a_fact_about_guards_does_not_cross_an_action() {
    let arm = "s1: t |- if t p q = p by branch";
    refused("holds only where", &format!("{arm} \n s2: if t p q = p by chain s1"));
    for [left, right] in [["seq p if t p q", "seq p p"], ["while u if t p q", "while u p"]] {
        let script = format!("{arm} \n s2: t |- {left} = {right} by congruence s1");
        refused("holds only where", &script);
    }
    let round = "define Y = seq p Y
                 s1: w = if t seq p w 1 by L1 \n s2: t |- if t seq p w 1 = seq p w by branch
                 s3: t |- w = seq p w by chain s1 s2";
    for ending in [
        "s4: Y = seq p Y by unfold \n s5: t |- w = Y by UA s3 s4",
        "s4: if 1 seq p w 0 = seq p w by branch \n s5: t |- w = if 1 seq p w 0 by chain s3 s4
         s6: t |- w = seq while 1 p 0 by F1 s5",
    ] {
        let bindings = Bindings::from([("w", "while t p".to_owned())]);
        refused_with(&bindings, "holds only where", &format!("{round} \n {ending}"));
    }
}

#[test]
fn a_loop_is_tightened_only_if_a_round_can_act() {
    let bindings = Bindings::from([("e", "if t flip 0 p 1 q".to_owned())]);
    let tighten = |reason, step: &str| {
        refused_with(&bindings, reason, &format!("s1: e = e by chain \n s2: {step} s1"));
    };
    tighten("s > 0", "seq assert t while 1 e = seq assert t if 1 seq p while 1 e 1 by L5");
    tighten(
        "r(1 - s) < 1",
        "seq assert t repeat 1 e = seq assert t flip 0 seq p repeat 1 e 1 by L6",
    );
    let bindings = Bindings::from([("e", "if t flip 1/2 p 1 q".to_owned())]);
    for step in [
        "seq assert u while 1 e = seq assert t if 1 seq p while 1 e 1 by L5",
        "seq assert t while 1 q = seq assert t if 1 seq p while 1 q 1 by L5",
        "seq assert t repeat 1 q = seq assert t flip 1 seq p repeat 1 q 1 by L6",
    ] {
        refused_with(&bindings, "the rule needs", &format!("s1: e = e by chain \n s2: {step} s1"));
    }
}

#[test]
fn reassociating_certain_coins_divides_by_zero() {
    let script = expand("s1: flip 1 flip 1 p q v = flip 1 p flip 0 q v by P4", &Bindings::new());
    let (_, message) = audit(&script).unwrap().wrong_step.unwrap();
    assert!(message.contains("does not apply"), "{message}");
}

#[test]
fn only_a_cycle_that_a_run_takes_has_the_least_solution() {
    refused("s > 0", "s1: p = flip 0 q p by convex \n s2: p = q by least s1");
    refused(UNFOLDING, "s1: p = p by chain \n s2: p = 0 by least s1");
    let unfolded = "define X = p \n s1: X = p by unfold";
    refused(UNFOLDING, &format!("{unfolded} \n s2: X = X by chain s1 s1 \n s3: X = 0 by least s2"));
    // One arm has moved, and the other has not.
    let arms = "s2: t |- if t X X = X by branch \n s3: not t |- if t X X = X by branch";
    for moved in [
        "s4: if t X X = X by cases s2 s3 \n s5: if t X X = if t p X by congruence s1
         s8: X = if t p X by chain s4 s5",
        "s4: t |- if t p X = p by branch \n s5: t |- X = if t p X by chain s1 s4
         s6: not t |- if t p X = X by branch \n s7: not t |- X = if t p X by chain s6
         s8: X = if t p X by cases s5 s7",
    ] {
        refused(UNFOLDING, &[unfolded, arms, moved, "s9: X = if t p 0 by least s8"].join("\n"));
    }
    let coin = "define X = flip 1/2 X p \n s1: X = flip 1/2 X p by unfold";
    refused("nothing equates", &format!("{coin} \n s2: X = flip 1/2 0 p by least s1"));
    refused("the rule needs", &format!("{coin} \n s2: q = flip 1/2 X p by least s1"));
}

#[test]
fn a_definition_is_not_rewritten_by_itself() {
    let reason = "no premise rests on the definition";
    let constants = "define X = p \n define Y = Y";
    let folded = "s1: X = p by unfold \n s2: p = X by chain s1";
    refused(reason, &format!("{constants} \n {folded} \n s3: X = Y by recursion s2"));
    refused(
        reason,
        "define X = seq Z 1 \n define Y = Y \n define Z = p
         s1: seq Z 1 = p by unfold \n s2: X = seq Z 1 by unfold
         s3: seq Z 1 = X by chain s1 s1 s2 \n s4: X = Y by recursion s3",
    );
    refused("nothing equates", &format!("{constants} \n s1: X = Y by recursion"));
    refused("nothing equates", "s1: if t p q = if u p q by recursion");
    refused(
        "holds only where",
        "define X = if t seq p X q \n define Y = seq p Y
         s1: t |- if t seq p X q = seq p X by branch \n s2: t |- X = Y by recursion s1",
    );
}

/// This equation is true, but the argument for the rule does not cover its proof.
#[test]
fn recursion_does_not_rest_on_recursion() {
    let script =
        "define X = p \n define Y = p \n s1: X = Y by recursion \n s2: X = Y by recursion s1";
    let (label, message) = audit(&expand(script, &Bindings::new())).unwrap().wrong_step.unwrap();
    assert!(label == "s2" && message.contains("rests on the definition"), "{message}");
}

#[test]
fn cases_cover_the_context() {
    refused("the context selects", "s1: if t p q = p by branch");
    refused("the context selects", "s1: t |- if t p q = q by branch");
    let arms = "s1: t |- if t p q = p by branch \n s2: not t |- if t p q = q by branch";
    refused("every case", &format!("{arms} \n s3: if t p q = p by cases s1"));
    refused("its own equation", &format!("{arms} \n s3: if t p q = p by cases s1 s2"));
    refused("every case", "s1: t not and t u |- 1 = 0 by cases and t u");
    let forth = "s1: and t u not t |- 1 = 0 by cases and t u";
    refused("holds only", &format!("{forth} \n s2: assert and t u = assert t by boolean s1 s1"));
    refused("1 = 0", "s1: p = p by chain \n s2: assert t = assert u by boolean s1 s1");
}

#[test]
fn a_law_applies_to_its_own_form_alone() {
    for step in [
        "if t p q = p by G1",
        "flip 1/2 p q = p by P1",
        "flip 1/2 p q = p by P2",
        "seq p 0 = 0 by S4",
        "seq p q = p by S7",
        "while t p = repeat 1 p by L4",
        "while t if u p q = while t seq assert u p by L3",
        "seq p q = p by unfold",
    ] {
        refused("does not apply", &format!("s1: {step}"));
    }
    refused("different probabilities", "s1: flip 1/3 p q = flip 1/3 q p by convex");
    refused("nothing equates", "s1: seq p q = seq q p by sequence");
    refused("nothing equates", "s1: if t p q = if u p q by congruence");
    refused("nothing equates", "s1: flip 1/2 p q = flip 1/3 p q by congruence");
}

#[test]
fn no_step_cites_itself() {
    refused("no earlier step", "s1: p = q by chain s1");
    refused("no earlier step", "s1: p = q by cases s1");
}
