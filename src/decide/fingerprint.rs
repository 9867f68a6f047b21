//! A node's value on some sample atoms, modulo a prime.
//!
//! Each outcome is given an arbitrary residue, and a node the same linear combination of those
//! that it is of outcomes. Reduction modulo a prime that divides no denominator preserves sums and
//! products, so equal nodes always have equal fingerprints. Equal fingerprints prove nothing.

use num_integer::Integer;

use super::partition::Partition;
use super::refine::Signer;
use crate::automaton::graph::{Graph, Node, NodeId, Weight};
use crate::automaton::{Automaton, Outcome, State};
use crate::base::arena::{Arena, Id, hash};
use crate::base::budget::{Budget, Limited};
use crate::logic::Logic;

/// One more than twice a prime, so that the powers of no weight repeat soon. Modulo 2³¹ − 1, those of
/// a fair coin would after 31 flips.
const FIRST_PRIME: u32 = 2_147_483_579;

const LANES: usize = 16;
type Lanes = [u32; LANES];

pub struct Fingerprints {
    prime: u32,
    /// −1 / prime modulo 2³², for Montgomery's reduction.
    reducer: u32,
    /// Each weight times 2³², modulo the prime.
    weights: Arena<Weight, u32>,
    fingerprints: Arena<NodeId, Fingerprint>,
    lanes: Vec<Lanes>,
}

/// Most nodes are leaves, whose lanes are cheaper to make again than to keep.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Fingerprint {
    Zero,
    Leaf([u32; 2]),
    Stored(u32),
}

impl Fingerprints {
    /// For nodes whose weights are those of `graph`, or sums of them.
    pub fn new(graph: &Graph, budget: &Budget) -> Limited<Self> {
        let is_prime = |&n: &u32| (3..1 << 16).step_by(2).all(|divisor| !n.is_multiple_of(divisor));
        let mut prime = FIRST_PRIME;
        while graph.weights.items().values().any(|weight| weight.residues(prime).1 == 0) {
            budget.spend(
                graph.weights.items().values().map(|weight| weight.cost()).sum::<usize>() + 4096,
            )?;
            prime = (1 << 30..prime)
                .rev()
                .filter(|n| n.is_odd())
                .find(is_prime)
                .expect("time runs out first");
        }
        // Newton's iteration doubles the correct bits of the inverse, from three.
        let inverse =
            (0..4).fold(prime, |x, _| x.wrapping_mul(2_u32.wrapping_sub(prime.wrapping_mul(x))));
        Ok(Self {
            prime,
            reducer: inverse.wrapping_neg(),
            weights: Arena::default(),
            fingerprints: Arena::default(),
            lanes: Vec::new(),
        })
    }

    /// Sets the fingerprint of `id` to that of `node`.
    #[inline(always)]
    pub fn update(&mut self, graph: &Graph, id: NodeId, node: Node, logic: &mut Logic) {
        self.fingerprints.grow(graph.nodes.len(), Fingerprint::Zero);
        match node {
            Node::Zero => {}
            Node::Leaf(outcome) => {
                let seed = mix(hash(&outcome));
                self.fingerprints[id] = Fingerprint::Leaf([seed as u32, (seed >> 32) as u32]);
            }
            Node::Guard(..) | Node::Sum(..) => self.combine(graph, id, node, logic),
        }
    }

    fn combine(&mut self, graph: &Graph, id: NodeId, node: Node, logic: &mut Logic) {
        let lanes: Lanes = match node {
            Node::Zero | Node::Leaf(_) => unreachable!("these have no children"),
            Node::Guard(guard, arms) => {
                let (atoms, [a, b]) =
                    (logic.samples(guard) as u32, arms.map(|arm| self.lanes(arm)));
                std::array::from_fn(|lane| {
                    let taken = u32::from(atoms & 1 << lane != 0).wrapping_neg();
                    a[lane] & taken | b[lane] & !taken
                })
            }
            Node::Sum(weights, children) => {
                let [v, w] = weights.map(|weight| u64::from(self.residue(graph, weight)));
                let [a, b] = children.map(|child| self.lanes(child));
                std::array::from_fn(|lane| {
                    self.reduce(v * u64::from(a[lane]) + w * u64::from(b[lane]))
                })
            }
        };
        if let Fingerprint::Stored(slot) = self.fingerprints[id] {
            self.lanes[slot as usize] = lanes;
        } else {
            self.fingerprints[id] = Fingerprint::Stored(self.lanes.len() as u32);
            self.lanes.push(lanes);
        }
    }

    /// A hash of the fingerprint.
    #[inline]
    pub fn digest(&self, node: NodeId) -> u64 {
        let lanes = self.lanes(node);
        let words =
            lanes.as_chunks().0.iter().map(|&[low, high]| u64::from(high) << 32 | u64::from(low));
        words.fold(0, |digest: u64, word| (digest.rotate_left(23) ^ word).wrapping_mul(ODD))
    }

    #[inline(always)]
    fn lanes(&self, node: NodeId) -> Lanes {
        match self.fingerprints[node] {
            Fingerprint::Zero => [0; LANES],
            // Any residues will do, as long as they are below the prime.
            Fingerprint::Leaf([base, step]) => {
                MASKS.map(|mask| base.wrapping_add(step & mask) >> 2)
            }
            Fingerprint::Stored(slot) => self.lanes[slot as usize],
        }
    }

    /// `sum / 2³²` modulo the prime, for a sum of two products of residues.
    #[inline]
    fn reduce(&self, sum: u64) -> u32 {
        let multiple = u64::from((sum as u32).wrapping_mul(self.reducer)) * u64::from(self.prime);
        let reduced = ((sum + multiple) >> 32) as u32;
        reduced.min(reduced.wrapping_sub(self.prime))
    }

    #[inline]
    fn residue(&mut self, graph: &Graph, weight: Weight) -> u32 {
        while self.weights.len() <= weight.index() {
            let (numerator, denominator) =
                graph.weights[self.weights.next_id()].residues(self.prime);
            let prime = i64::from(self.prime);
            let inverse = i64::from(denominator).extended_gcd(&prime).x.rem_euclid(prime);
            let residue = i64::from(numerator) * inverse % prime;
            self.weights.push(((residue << 32) % prime) as u32);
        }
        self.weights[weight]
    }
}

const ODD: u64 = 0x9E37_79B9_7F4A_7C15;

/// Makes the lanes of a leaf differ, so that each sample atom weighs differently.
const MASKS: Lanes = {
    let mut masks = [0; LANES];
    let mut lane = 0;
    while lane < LANES {
        masks[lane] = (ODD.wrapping_pow(lane as u32 + 1) >> 32) as u32;
        lane += 1;
    }
    masks
};

/// Spreads a weak hash over all bits.
#[inline]
fn mix(x: u64) -> u64 {
    let x = (x ^ x >> 32).wrapping_mul(ODD);
    x ^ x >> 29
}

/// Signs by fingerprint: fast, and it may leave together states that are not bisimilar.
pub struct Sampler<'a> {
    automaton: &'a Automaton,
    fingerprints: Fingerprints,
}

impl<'a> Sampler<'a> {
    pub fn new(automaton: &'a Automaton, logic: &Logic) -> Limited<Self> {
        Ok(Self { automaton, fingerprints: Fingerprints::new(&automaton.graph, logic.budget)? })
    }
}

impl Signer for Sampler<'_> {
    #[inline]
    fn update(&mut self, id: NodeId, node: Node, logic: &mut Logic) -> Limited<()> {
        self.fingerprints.update(&self.automaton.graph, id, node, logic);
        Ok(())
    }

    #[inline]
    fn sign(
        &mut self,
        nodes: impl Iterator<Item = NodeId>,
        signed: &mut [(u64, State)],
        _: &mut Logic,
    ) -> Limited<()> {
        // Most neighbours in a class are the same leaf (benchmark `ring`).
        let mut last = None;
        for (node, (signature, _)) in nodes.zip(signed) {
            let fingerprint = self.fingerprints.fingerprints[node];
            *signature = match last {
                Some((same, digest)) if same == fingerprint => digest,
                _ => self.fingerprints.digest(node),
            };
            last = Some((fingerprint, *signature));
        }
        Ok(())
    }
}

/// Fingerprints for an automaton with no coin. There a node has one outcome under each atom, so one
/// bit for each sample will do, and a whole round takes a few instructions for each node. That is
/// far less than tracking which states to sign again (benchmark: rust-gkat's `eq` sets).
pub struct BitPrints<'a> {
    derivatives: &'a Arena<State, NodeId>,
    /// Each with the hash of its event.
    actions: Vec<(NodeId, State, u64)>,
    /// Each with its samples, children first.
    guards: Vec<(NodeId, [NodeId; 2], u64)>,
    /// Bit i is bit i of the hash of the node's outcome under sample i.
    bits: Arena<NodeId, u64>,
    /// A hash of each state's bits in all rounds so far. Bisimilar states have the same.
    histories: Arena<State, u64>,
}

impl<'a> BitPrints<'a> {
    /// `None` if there is a coin.
    pub fn new(automaton: &'a Automaton, logic: &mut Logic) -> Option<Self> {
        let Automaton { graph, derivatives, .. } = automaton;
        let mut actions = Vec::with_capacity(derivatives.len());
        let mut guards = Vec::with_capacity(graph.nodes.len().saturating_sub(derivatives.len()));
        let mut bits = Arena::filled(0, graph.nodes.len());
        for (id, node) in graph.nodes.iter() {
            match *node {
                Node::Zero => {}
                Node::Leaf(Outcome { event, next: None }) => bits[id] = mix(hash(&event)),
                Node::Leaf(Outcome { event, next: Some(next) }) => {
                    actions.push((id, next, hash(&event)));
                }
                Node::Guard(guard, arms) => guards.push((id, arms, logic.samples(guard))),
                Node::Sum(..) => return None,
            }
        }
        let histories = Arena::filled(0, derivatives.len());
        Some(Self { derivatives, actions, guards, bits, histories })
    }

    /// The states by their first 2 log n steps, and whether one more step splits no class.
    pub fn partition(mut self, budget: &Budget) -> Limited<(Partition, bool)> {
        for _ in 0..2 * self.derivatives.len().ilog2() {
            self.round(budget)?;
        }
        let partition = Partition::by(&self.histories);
        self.round(budget)?;
        let is_stable = partition.classes().all(|class| {
            let mut neighbours = partition.members(class).array_windows();
            neighbours.all(|&[x, y]| self.histories[x] == self.histories[y])
        });
        Ok((partition, is_stable))
    }

    fn round(&mut self, budget: &Budget) -> Limited<()> {
        let Self { derivatives, actions, guards, bits, histories } = self;
        for &(id, next, event) in &*actions {
            bits[id] = mix(event ^ histories[next]);
        }
        for &(id, [then, otherwise], samples) in &*guards {
            bits[id] = bits[then] & samples | bits[otherwise] & !samples;
        }
        for (state, &node) in derivatives.iter() {
            histories[state] = histories[state].rotate_left(23).wrapping_add(bits[node]);
        }
        budget.spend(bits.len() / 8)
    }
}
