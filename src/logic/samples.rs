//! Every gate's value under 64 fixed atoms, one in each bit of a word.

use super::atom::Atom;
use super::theory::{Scrutinee, Theory};
use crate::base::arena::{Arena, Id, hash};
use crate::term::guard::{Gate, GateId, Guard, Guards, TestId};

#[derive(Default)]
pub struct Samples {
    tests: Arena<TestId, u64>,
    /// Filled up to the largest gate asked about.
    gates: Arena<GateId, u64>,
}

impl Samples {
    /// Draws the atoms. One that violates `assumption` is mended with the positions of `fallback`.
    pub fn draw(guards: &Guards, theory: &Theory, assumption: Guard, fallback: &Atom) -> Self {
        let tests = theory.intervals.values().map(|interval| {
            if interval.alone {
                // The first two samples make every such test false, and every such test true. Random
                // ones never get far down a row of `if`s (benchmark `silent-tests`).
                return random(interval.scrutinee).u64(..) & !0b11 | 0b10;
            }
            let (mut rng, positions) =
                (random(interval.scrutinee), theory.positions[interval.scrutinee]);
            (0..64).fold(0, |bits, _| {
                bits << 1 | u64::from(interval.range().contains(&rng.u32(..positions)))
            })
        });
        let mut samples = Self { tests: tests.collect(), gates: Arena::default() };
        let violating = !samples.of(guards, assumption);
        if violating != 0 {
            samples.gates = Arena::default();
            for (test, interval) in theory.intervals.iter() {
                if fallback.0.binary_search_by_key(&interval.scrutinee, |entry| entry.0).is_ok() {
                    let holds = interval.range().contains(&fallback.position(interval.scrutinee));
                    samples.tests[test] =
                        samples.tests[test] & !violating | if holds { violating } else { 0 };
                }
            }
        }
        // Verdicts of "different" rely on this, so it is checked in every build.
        assert_eq!(samples.of(guards, assumption), u64::MAX, "every sample is a possible atom");
        samples
    }

    #[inline]
    pub fn of(&mut self, guards: &Guards, guard: Guard) -> u64 {
        if guard.gate().index() >= self.gates.len() {
            self.simulate(guards, guard.gate());
        }
        self.simulated(guard)
    }

    #[inline]
    fn simulated(&self, guard: Guard) -> u64 {
        let bits = self.gates[guard.gate()];
        if guard.polarity() { bits } else { !bits }
    }

    #[cold]
    fn simulate(&mut self, guards: &Guards, last: GateId) {
        while self.gates.next_id() <= last {
            let bits = match guards.gate(self.gates.next_id()) {
                Gate::Test(test) => self.tests[test],
                Gate::And(operands) => {
                    operands.iter().fold(u64::MAX, |all, &o| all & self.simulated(o))
                }
            };
            self.gates.push(bits);
        }
    }
}

/// The same stream for every test of a scrutinee, in every run.
fn random(scrutinee: Scrutinee) -> fastrand::Rng {
    fastrand::Rng::with_seed(hash(&scrutinee))
}
