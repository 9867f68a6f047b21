//! Checks an explanation in debug builds, from nothing but the steps that its reader will see. The
//! atoms are found anew, so a test that was wrongly left out is free to change.

use smallvec::smallvec;

use super::replay::Step;
use super::timing::Timing;
use super::witness::Witness;
use crate::automaton::Automaton;
use crate::automaton::unfold::{Unfolder, mass, scale, successors};
use crate::base::budget::Limited;
use crate::base::rational::Rational;
use crate::decide::Semantics;
use crate::logic::Logic;

/// Panics unless the steps of `witness` have its probabilities, and those differ.
pub fn witness(
    automaton: &Automaton,
    witness: &Witness,
    semantics: Semantics,
    logic: &mut Logic,
) -> Limited<()> {
    let sides = replay(automaton, &witness.steps, logic)?;
    let shared = if semantics == Semantics::Language { 0 } else { witness.steps.len() - 1 };
    assert_agree(sides.each_ref().map(|chances| &chances[..shared]));
    let replayed = sides.map(|chances| Rational::product(&chances[shared..]));
    assert_eq!(replayed, witness.probabilities, "a witness replays as it is reported");
    assert_ne!(replayed[0], replayed[1], "a witness tells the programs apart");
    Ok(())
}

/// Panics unless both programs can make the steps of `timing`, and no observer could tell which did.
pub fn timing(automaton: &Automaton, timing: &Timing, logic: &mut Logic) -> Limited<()> {
    let [left, right] = replay(automaton, &timing.steps, logic)?;
    assert_agree([&left, &right]);
    assert_ne!(timing.probabilities[0], timing.probabilities[1], "the programs commit unequally");
    Ok(())
}

fn assert_agree([left, right]: [&[Rational]; 2]) {
    assert_eq!(left, right, "the steps that lead to a difference show none");
    assert!(!left.contains(&Rational::ZERO), "the steps that lead to a difference can happen");
}

/// On each side, the probability of each step given those before it.
fn replay(automaton: &Automaton, steps: &[Step], logic: &mut Logic) -> Limited<[Vec<Rational>; 2]> {
    let mut sides = [Vec::new(), Vec::new()];
    let mut unfolder = Unfolder::default();
    for (chances, &start) in sides.iter_mut().zip(&automaton.starts) {
        let mut states = smallvec![(start, Rational::ONE)];
        for Step { tests, event, .. } in steps {
            let (from, mut atom) = (automaton.unfolding(states), logic.valuation(tests)?);
            let mut shown = unfolder.under(&automaton.graph, logic, &from, &mut atom)?;
            shown.retain(|(outcome, _)| outcome.event == *event);
            let chance = mass(&shown, logic)?;
            states = successors(&shown);
            if !chance.is_zero() {
                scale(&mut states, &chance.reciprocal(), logic)?;
            }
            chances.push(chance);
        }
    }
    Ok(sides)
}
