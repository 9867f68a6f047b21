//! Random terms and programs, and pairs of them that are equivalent or nearly so.
//!
//! Names are few, so that unrelated parts collide. Every generator is bounded by a size, so it ends
//! whatever the choices are, and the choice 0 is always a simple one.

mod conditions;
mod expression_edits;
mod expressions;
mod lists;
mod loops;
mod numbers;
mod program_edits;
mod programs;
mod script;
mod signatures;
mod term_edits;
mod terms;

pub use program_edits::{program_pair, rewrite_program};
pub use programs::{Hazards, program};
pub use script::Script;
pub use term_edits::{mutate_term, rewrite_term, term_pair};
pub use terms::Terms;

use super::atom::atoms;
use super::{Interpret, Rational, ratio};

/// A source of decisions: a seeded generator in the tests, the input bytes in a fuzzer.
pub trait Choices {
    /// A number in `0..bound`, where `bound` is positive.
    fn below(&mut self, bound: usize) -> usize;

    /// True once in `times`, and false on the choice 0.
    fn one_in(&mut self, times: usize) -> bool {
        self.below(times) == times - 1
    }

    fn pick<T: Clone>(&mut self, options: &[T]) -> T {
        options[self.below(options.len())].clone()
    }

    /// Mostly the same few fractions, so that sums and products of them meet.
    fn probability(&mut self) -> Rational {
        match self.below(16) {
            0..5 => ratio(1, 2),
            5..8 => ratio(1 + self.below(2), 3),
            8..11 => ratio(1 + self.below(3), 4),
            11 | 12 => ratio(self.below(2), 1),
            13 | 14 => ratio(1 + self.below(9), 10),
            // Products of these overflow a machine word.
            _ => ratio(1 + self.below(100), 4_294_967_291),
        }
    }
}

impl Choices for fastrand::Rng {
    fn below(&mut self, bound: usize) -> usize {
        // Through `u64`, so that a seed means the same on every platform.
        self.u64(..bound as u64) as usize
    }
}

/// Draws again, a few times, while the result has hardly any states. Most of a random program is
/// often dead code, where no edit shows.
fn lively<T: Interpret>(mut draw: impl FnMut() -> T) -> T {
    let is_dull = |source: &T| {
        let atoms = source.tests().and_then(|tests| atoms(&tests));
        let automaton = atoms.and_then(|atoms| source.automaton(&atoms));
        automaton.is_ok_and(|automaton| automaton.class_count() < 4)
    };
    let found = (0..3).map(|_| draw()).find(|source| !is_dull(source));
    found.unwrap_or_else(draw)
}

/// The finest equivalence that a rewrite is sure to keep.
#[derive(Clone, Copy, Debug)]
pub enum Keeps {
    Bisim,
    Trace,
    Language,
}

/// How the right side of a pair is made from the left.
struct Recipe {
    rewrites: Vec<Keeps>,
    mutate: bool,
}

impl Recipe {
    fn new(choices: &mut impl Choices) -> Self {
        let mut rewrites = vec![Keeps::Bisim; choices.below(4)];
        // First, since the other rewrites take apart the shapes that these look for.
        let first = [Keeps::Bisim, Keeps::Trace, Keeps::Trace, Keeps::Language];
        rewrites.insert(0, choices.pick(&first));
        // Many mutations do not show, so most pairs get one.
        let mutate = choices.below(4) > 0;
        Self { rewrites, mutate }
    }
}
