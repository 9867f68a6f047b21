//! Takes a difference of two mixtures apart, into differences of things that look alike.
//!
//! Past a few coins each program is in a mixture of nodes, and the mixtures that tests and actions
//! lead on to are many and wide. Their parts are few. Any way of taking them apart is sound, so a
//! guess is enough here (benchmark `independent-branches`).

use smallvec::{SmallVec, smallvec};

use super::fingerprint::Fingerprints;
use crate::automaton::graph::{Node, NodeId};
use crate::automaton::unfold::{Combination, Unfolding, mass};
use crate::automaton::{Automaton, Outcome, State};
use crate::base::arena::{Arena, Id, hash};
use crate::base::budget::Limited;
use crate::base::rational::Rational;
use crate::logic::Logic;

/// The steps that a lookahead sees. More would tell more nodes apart, but also more of those that
/// belong together and are only near a difference.
const DEPTH: usize = 3;

/// A hash of what each node does in its next few steps, on the sample atoms.
pub struct Lookahead(Arena<NodeId, u32>);

/// Combinations that add up to one whole.
struct Parts<K> {
    /// The weights of each cancel, unless it is a single entry.
    balanced: SmallVec<[Combination<K>; 1]>,
    rest: Combination<K>,
}

impl Lookahead {
    /// `None` if there is no coin, and so no mixture.
    pub fn new(automaton: &Automaton, logic: &mut Logic) -> Limited<Option<Self>> {
        let Automaton { graph, derivatives, .. } = automaton;
        if !graph.nodes.values().any(|node| matches!(node, Node::Sum(..))) {
            return Ok(None);
        }
        let mut lookahead = Arena::filled(0, graph.nodes.len());
        let mut fingerprints = Fingerprints::new(graph, logic.budget)?;
        for _ in 0..DEPTH {
            for (id, &(mut node)) in graph.nodes.iter() {
                if let Node::Leaf(Outcome { next: Some(next), .. }) = &mut node {
                    *next = State::new(lookahead[derivatives[*next]] as usize);
                }
                logic.budget.tick()?;
                fingerprints.update(graph, id, node, logic);
            }
            lookahead =
                graph.nodes.ids().map(|id| (fingerprints.digest(id) >> 32) as u32).collect();
        }
        Ok(Some(Self(lookahead)))
    }

    /// Vectors that add up to `whole`.
    pub fn of_vector(
        &self,
        whole: Combination<State>,
        automaton: &Automaton,
        logic: &Logic,
    ) -> Limited<SmallVec<[Combination<State>; 1]>> {
        let Parts { mut balanced, rest } =
            self.parts(whole, |state| automaton.derivatives[state], logic)?;
        // If the masses differ, nearly any run to an ending shows it, so each state goes alone
        // (benchmark `unequal-mass`).
        match mass(&rest, logic)?.is_zero() {
            true => balanced.push(rest),
            false => balanced.extend(rest.into_iter().map(|entry| smallvec![entry])),
        }
        Ok(balanced)
    }

    /// Unfoldings that add up to `whole`, if there are several.
    pub fn of_unfolding(
        &self,
        whole: &Unfolding,
        logic: &Logic,
    ) -> Limited<Option<Vec<Unfolding>>> {
        let mut weights = whole
            .open
            .iter()
            .map(|(_, weight)| weight)
            .chain(whole.settled.iter().map(|(_, weight)| weight));
        let sign = weights.next().map(Rational::is_negative);
        // With one sign throughout nothing can cancel, so each node may as well go alone
        // (benchmark `unequal-mass`).
        let Parts { balanced, rest } =
            match weights.all(|weight| Some(weight.is_negative()) == sign) {
                true => Parts {
                    balanced: whole.open.chunks(1).map(Combination::from).collect(),
                    rest: Combination::new(),
                },
                false => self.parts(whole.open.clone(), |node| node, logic)?,
            };
        let rest = Some(Unfolding { open: rest, settled: whole.settled.clone() })
            .filter(|rest| *rest != Unfolding::default());
        let is_several = balanced.len() + usize::from(rest.is_some()) > 1;
        Ok(is_several.then(|| balanced.into_iter().map(Unfolding::of).chain(rest).collect()))
    }

    /// Groups first by lookahead. Nodes near a difference do not look alike, so what that leaves is
    /// grouped by the size of the weights (benchmark `guarded-coins`).
    fn parts<K: Copy + Ord>(
        &self,
        whole: Combination<K>,
        node: impl Fn(K) -> NodeId,
        logic: &Logic,
    ) -> Limited<Parts<K>> {
        let mut parts = Parts { balanced: SmallVec::new(), rest: whole };
        parts.take_balanced(|&(key, _)| self.0[node(key)].into(), logic)?;
        parts.take_balanced(|(_, weight)| hash(&weight.abs()), logic)?;
        parts.rest.sort_by_key(|&(key, _)| key);
        Ok(parts)
    }
}

impl<K: Copy + Ord> Parts<K> {
    fn take_balanced(
        &mut self,
        group: impl Fn(&(K, Rational)) -> u64,
        logic: &Logic,
    ) -> Limited<()> {
        let mut entries = std::mem::take(&mut self.rest);
        entries.sort_by_key(|entry| (group(entry), entry.0));
        for alike in entries.chunk_by(|a, b| group(a) == group(b)) {
            match mass(alike, logic)?.is_zero() {
                true => self.balanced.push(alike.into()),
                false => self.rest.extend(alike.iter().cloned()),
            }
        }
        Ok(())
    }
}
