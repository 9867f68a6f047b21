//! Checks in debug builds that a partition is a bisimulation. It goes by the definition, on the
//! automaton as it was built, and takes nothing from fingerprints or sweeping.

use super::explore::{Explorer, Halt};
use super::partition::Partition;
use crate::automaton::Automaton;
use crate::automaton::unfold::{Distribution, Unfolding, normalise};
use crate::base::budget::Limited;
use crate::logic::Logic;

/// Without sweeping the work may be exponential, so a large automaton is checked only in part.
const FUEL: usize = 50_000;

/// Panics if two states of a class give an event and a class unequal probabilities under some atom.
pub fn partition(automaton: &Automaton, partition: &Partition, logic: &mut Logic) -> Limited<()> {
    let cancels = &mut |difference: &Distribution, _: &mut _, logic: &Logic| {
        let mut by_class = difference.clone();
        for (outcome, _) in &mut by_class {
            outcome.next = outcome.next.map(|next| partition.class(next).as_state());
        }
        normalise(&mut by_class, logic).map(|()| by_class.is_empty())
    };
    let mut explorer = Explorer::new(logic);
    explorer.refuel(FUEL);
    let pairs = partition.classes().flat_map(|class| partition.members(class).array_windows());
    for &[x, y] in pairs {
        let difference = Unfolding::difference(automaton.derivatives[x], automaton.derivatives[y]);
        match explorer.explore(&automaton.graph, logic, &difference, cancels) {
            Ok(()) if explorer.work() < FUEL => {}
            Ok(()) | Err(Halt::OutOfFuel) => break,
            Err(Halt::Rejected(_)) => panic!("{x:?} and {y:?} share a class, and differ in a step"),
            Err(Halt::Exhausted(exhausted)) => return Err(exhausted),
        }
    }
    Ok(())
}
