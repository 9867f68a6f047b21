//! A state's transitions written out: each distribution that it has, and under which guard.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashSet;

use super::graph::{Graph, NodeId};
use super::unfold::{Distribution, Unfolder, Unfolding};
use crate::base::budget::Limited;
use crate::base::rational::Rational;
use crate::logic::Logic;
use crate::term::guard::Guard;

/// The guards are satisfiable and disjoint, and every possible atom satisfies one.
pub fn cases(
    graph: &Graph,
    node: NodeId,
    logic: &mut Logic,
) -> Limited<Vec<(Guard, Distribution)>> {
    let mut unfolder = Unfolder::default();
    let mut cases: Vec<(Guard, Distribution)> = Vec::new();
    let mut position_of = BTreeMap::new();
    let mut read = FxHashSet::from_iter(logic.support(logic.assumption).iter().copied());
    // Highest first, so that all the ways to one unfolding are joined before it is split.
    let mut waiting = BTreeMap::<(u64, Unfolding), Guard>::new();
    let mut arrivals = vec![(Guard::TRUE, Unfolding::of([(node, Rational::ONE)]))];
    loop {
        for (guard, from) in arrivals.drain(..) {
            let to = unfolder.advance(graph, logic, &from, |logic, tested| {
                // A guard on tests not yet read needs no query about the guards assumed so far,
                // which are many at the end of a ladder (benchmark `listed-ladder`).
                let is_related =
                    logic.support(tested).iter().any(|scrutinee| read.contains(scrutinee));
                let known = if is_related { guard } else { Guard::TRUE };
                forces(logic, known, tested)
            })?;
            logic.budget.spend(8 * (1 + to.open.len() + to.settled.len()))?;
            let known = match to.open.first() {
                Some(&(highest, _)) => {
                    waiting.entry((graph.rank(highest), to)).or_insert(Guard::FALSE)
                }
                None => {
                    let position = *position_of.entry(to.settled.clone()).or_insert(cases.len());
                    cases.extend((position == cases.len()).then_some((Guard::FALSE, to.settled)));
                    &mut cases[position].0
                }
            };
            *known = logic.guards.or(*known, guard);
        }
        let Some(((_, unfolding), guard)) = waiting.pop_last() else { return Ok(cases) };
        let blocking = unfolding.blocking_guard(graph).expect("it waits at a guard");
        read.extend(logic.support(blocking));
        arrivals.extend(
            [true, false]
                .map(|value| (logic.guards.and(guard, blocking.is(value)), unfolding.clone())),
        );
    }
}

fn forces(logic: &mut Logic, known: Guard, tested: Guard) -> Limited<Option<bool>> {
    for value in [true, false] {
        if !logic.satisfiable(&[known, tested.is(!value)])? {
            return Ok(Some(value));
        }
    }
    Ok(None)
}

/// The distributions that `node` has under the sample atoms: some of those of [`cases`], found in
/// time linear in the graph.
pub fn sampled(graph: &Graph, node: NodeId, logic: &mut Logic) -> Limited<BTreeSet<Distribution>> {
    let (mut unfolder, from) = (Unfolder::default(), Unfolding::of([(node, Rational::ONE)]));
    let under = |sample: u32| {
        let decide = |logic: &mut Logic, guard| Ok(Some(logic.samples(guard) >> sample & 1 == 1));
        Ok(unfolder.advance(graph, logic, &from, decide)?.settled)
    };
    (0..u64::BITS).map(under).collect()
}
