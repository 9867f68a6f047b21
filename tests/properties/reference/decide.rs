//! The questions that the engine answers, answered from their definitions.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use num_traits::{One, Zero};

use super::automaton::{Automaton, Derivative, Event, Outcome};
use super::distribution::Distribution;
use super::{Pair, Rational, ratio};

/// The class of each state. Classes are numbered in the order of their first states.
type Partition = Vec<usize>;

impl Automaton {
    /// The chain ~₀, ~₁, … up to its limit, which is bisimilarity.
    fn refinement_chain(&self) -> Vec<Partition> {
        let mut chain = vec![vec![0; self.states.len()]];
        loop {
            let partition = &chain[chain.len() - 1];
            let refined = self.refine(partition);
            if refined == *partition {
                return chain;
            }
            chain.push(refined);
        }
    }

    /// ~ₙ₊₁ from ~ₙ.
    fn refine(&self, partition: &Partition) -> Partition {
        let to_class = |outcome: &Outcome<usize>| outcome.map(|&state| partition[state]);
        let mut classes = BTreeMap::new();
        let class_of = |row: &Vec<Derivative<usize>>| {
            let signature = Vec::from_iter(row.iter().map(|outcomes| outcomes.map(to_class)));
            let fresh = classes.len();
            *classes.entry(signature).or_insert(fresh)
        };
        self.states.iter().map(class_of).collect()
    }

    /// The number of states of the minimal automaton.
    pub fn class_count(&self) -> usize {
        BTreeSet::from_iter(self.refinement_chain().pop().into_iter().flatten()).len()
    }
}

/// One step of a witness: an event, under any of some atoms.
pub struct Observation {
    pub atoms: Vec<usize>,
    pub event: Event,
}

/// The probabilities of a sequence of events on the left and on the right.
#[derive(Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Replay {
    /// Of all but the last event.
    pub before: [Rational; 2],
    pub whole: [Rational; 2],
}

impl Pair {
    /// The paper's distance, which is 0 exactly for bisimilar programs.
    pub fn distance(&self) -> Rational {
        let right = self.left.states.len();
        let chain = self.left.beside(&self.right).refinement_chain();
        match chain.iter().position(|class| class[0] != class[right]) {
            Some(apart) => ratio(1, 2).pow(apart as i32 - 1),
            None => Rational::zero(),
        }
    }

    /// The length of a shortest witness against trace equivalence, if there is one.
    pub fn trace_witness_length(&self) -> Option<usize> {
        self.shortest_witness(|_| true)
    }

    /// The length of a shortest witness against language equivalence, if there is one.
    pub fn language_witness_length(&self) -> Option<usize> {
        self.shortest_witness(Event::is_success)
    }

    /// Searches breadth-first through the differences that runs leave between the two sides. One in
    /// the span of earlier ones can show nothing new, nor sooner, so the search ends.
    fn shortest_witness(&self, may_end: impl Fn(&Event) -> bool) -> Option<usize> {
        let both = self.left.beside(&self.right);
        let mut start = Distribution::certain(0);
        start.add(self.left.states.len(), -Rational::one());

        let mut basis = Basis::default();
        let mut queue = VecDeque::from([(start, 1)]);
        while let Some((difference, length)) = queue.pop_front() {
            if !basis.insert(&difference) {
                continue;
            }
            let mut next = BTreeSet::new();
            for atom in 0..self.atoms.len() {
                let derivative = both.derivative(&difference, atom);
                let unequal = derivative.map(Outcome::event);
                if unequal.iter().any(|(event, _)| may_end(event)) {
                    return Some(length);
                }
                let events = BTreeSet::from_iter(derivative.iter().map(|(x, _)| x.event()));
                next.extend(events.iter().map(|event| after(&derivative, event)));
            }
            queue.extend(next.into_iter().map(|difference| (difference, length + 1)));
        }
        None
    }

    /// Every result of replaying the steps, over all ways to pick one atom for each.
    ///
    /// Picks that leave the same weights on the states are followed once. Where very many remain
    /// even so, an evenly spread sample of them is followed.
    pub fn replay(&self, steps: &[Observation]) -> BTreeSet<Replay> {
        const MAX_FOLLOWED: usize = 64;
        let (last, earlier) = steps.split_last().expect("a witness has a step");
        let derivatives = |[left, right]: &[Distribution<usize>; 2], atom| {
            [self.left.derivative(left, atom), self.right.derivative(right, atom)]
        };

        let mut reached = vec![[Distribution::certain(0), Distribution::certain(0)]];
        for step in earlier {
            let mut next = BTreeSet::new();
            for weights in &reached {
                for &atom in &step.atoms {
                    next.insert(derivatives(weights, atom).map(|side| after(&side, &step.event)));
                }
            }
            let stride = 1 + next.len() / MAX_FOLLOWED;
            reached = next.into_iter().step_by(stride).collect();
        }

        let of_last = |side: Derivative<usize>| side.map(Outcome::event).mass(&last.event);
        let mut replays = BTreeSet::new();
        for weights in &reached {
            replays.extend(last.atoms.iter().map(|&atom| Replay {
                before: weights.each_ref().map(Distribution::total),
                whole: derivatives(weights, atom).map(of_last),
            }));
        }
        replays
    }
}

/// The weights that an event leaves on the states. An ending leaves none.
fn after(derivative: &Derivative<usize>, event: &Event) -> Distribution<usize> {
    derivative.filter_map(|outcome| match (outcome, event) {
        (Outcome::Action(p, next), Outcome::Action(q, ())) if p == q => Some(*next),
        _ => None,
    })
}

/// Vectors in echelon form, by their first state, where each has the weight 1.
#[derive(Default)]
struct Basis(BTreeMap<usize, Distribution<usize>>);

impl Basis {
    /// Adds the vector unless it is in the span already, and says whether it did.
    fn insert(&mut self, vector: &Distribution<usize>) -> bool {
        let mut rest = vector.clone();
        for (pivot, row) in &self.0 {
            rest.add_scaled(&-rest.mass(pivot), row);
        }
        let Some((&pivot, weight)) = rest.iter().next() else {
            return false;
        };
        self.0.insert(pivot, rest.scaled(&weight.recip()));
        true
    }
}
