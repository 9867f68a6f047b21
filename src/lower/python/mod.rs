//! Python functions to ProbGKAT terms.
//!
//! `compile` makes register code of a function, under some provisos. `machine` runs that on symbolic
//! values, up to the next test, coin or effect. `align` runs two versions side by side, so that a
//! value has one name in both whatever locals hold it, and `emit` writes what it finds as terms.
//! `docs/architecture.md` has the soundness argument.

pub mod align;
pub mod code;
pub mod compile;
mod draws;
pub mod emit;
pub mod facts;
pub mod helpers;
mod liveness;
pub mod machine;
pub mod names;
mod registers;
pub mod value;

/// Which of the provisos that change the lowering are allowed.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Assumptions(u8);

/// In the order in which a proof tries to do without them.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Assumption {
    IdealRandomness,
    NoIntrospection,
    StableCallees,
    PlainObjects,
}

impl Assumption {
    pub const ALL: [Self; 4] =
        [Self::IdealRandomness, Self::NoIntrospection, Self::StableCallees, Self::PlainObjects];
}

impl Assumptions {
    pub const NONE: Self = Self(0);
    pub const ALL: Self = Self((1 << Assumption::ALL.len()) - 1);

    pub fn has(self, assumption: Assumption) -> bool {
        self.0 & 1 << assumption as u8 != 0
    }

    pub fn with(self, assumption: Assumption) -> Self {
        Self(self.0 | 1 << assumption as u8)
    }

    pub fn without(self, assumption: Assumption) -> Self {
        Self(self.0 & !(1 << assumption as u8))
    }

    pub fn union(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}
