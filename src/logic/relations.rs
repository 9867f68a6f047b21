//! Which truth values related comparisons cannot have together, with no search.

use rustc_hash::FxHashMap;

use super::theory::{Interval, Scrutinee, Theory};
use crate::base::arena::Arena;
use crate::term::guard::{Guards, Test, TestId};
use crate::term::value::{Value, Values};

/// A test, with a truth value.
pub type Literal = (TestId, bool);

pub struct Relations {
    intervals: Arena<TestId, Interval>,
    /// The expression, for a test that equates one with a known value.
    equated: Arena<TestId, Option<Value>>,
}

/// The positions that some literals leave a scrutinee, each end with the literal that sets it.
#[derive(Clone, Copy)]
struct Bounds {
    low: (u32, Literal),
    high: (u32, Literal),
}

impl Relations {
    pub fn new(guards: &mut Guards, values: &Values) -> Self {
        let equated = |&(test, _): &(Test, _)| match test {
            Test::Equal(expression, other) if !values.is_opaque(other) => Some(expression),
            _ => None,
        };
        let equated = guards.tests().values().map(equated).collect();
        Self { intervals: Theory::new(guards, values).0.intervals, equated }
    }

    /// At most three of `literals` that no atom satisfies, if none satisfies them all.
    pub fn conflict(&self, literals: impl Iterator<Item = Literal>) -> Option<Vec<Literal>> {
        let mut bounds = FxHashMap::<Scrutinee, Bounds>::default();
        let (mut equalities, mut disequalities) = (FxHashMap::default(), Vec::new());
        for literal @ (test, holds) in literals {
            if let Some(expression) = self.equated[test].filter(|_| holds)
                && let Some(other) = equalities.insert(expression, literal)
                && other != literal
            {
                return Some(vec![other, literal]);
            }
            let interval = self.intervals[test];
            match interval.allowed(holds) {
                _ if interval.alone => {}
                None => disequalities.push(literal),
                Some(allowed) => {
                    let own =
                        Bounds { low: (allowed.start, literal), high: (allowed.end, literal) };
                    let Bounds { low, high } = bounds.entry(interval.scrutinee).or_insert(own);
                    (*low, *high) = (own.low.max(*low), own.high.min(*high));
                    if low.0 >= high.0 {
                        return Some(vec![low.1, high.1]);
                    }
                }
            }
        }
        // Two neighbouring positions include a gap, which no disequality excludes.
        disequalities.into_iter().find_map(|literal| {
            let interval = self.intervals[literal.0];
            let Bounds { low, high } = *bounds.get(&interval.scrutinee)?;
            ((low.0..high.0) == interval.range()).then(|| vec![low.1, high.1, literal])
        })
    }
}
