//! Runs a property on many seeds, and counts what kinds of case came up.

use std::collections::BTreeMap;
use std::fmt::Debug;

use fastrand::Rng;

use crate::judge::OnFailure;

/// Runs `property` on the first `cases` seeds, times `PROBGKAT_SEEDS`, and counts its results.
pub fn for_seeds<Kind: Ord>(cases: u64, mut property: impl FnMut(&mut Rng) -> Kind) -> Tally<Kind> {
    let factor = std::env::var("PROBGKAT_SEEDS")
        .map_or(1, |factor| factor.parse().expect("PROBGKAT_SEEDS is a whole number"));
    let mut counts = BTreeMap::new();
    for seed in 0..cases * factor {
        let _seed = OnFailure(format!("seed {seed}"));
        let kind = property(&mut Rng::with_seed(seed));
        *counts.entry(kind).or_default() += 1;
    }
    Tally(counts)
}

pub struct Tally<Kind>(BTreeMap<Kind, usize>);

impl<Kind: Ord + Debug> Tally<Kind> {
    /// Guards against a generator that has drifted into cases where the property says nothing.
    #[track_caller]
    pub fn at_least(&self, percent: usize, kind: Kind) -> &Self {
        let count = self.0.get(&kind).copied().unwrap_or(0);
        assert!(
            100 * count >= percent * self.0.values().sum::<usize>(),
            "under {percent}% of the cases were {kind:?}: {:?}",
            self.0
        );
        self
    }
}
