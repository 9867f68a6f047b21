//! The one word for a file or a procedure.

use crate::check::Verdict;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Standing {
    Checked(Verdict),
    /// It is in both versions, and was not compared, or not all of it.
    Unchecked,
    Added,
    Deleted,
}

impl Standing {
    /// The gravest first.
    pub const ALL: [Self; 7] = [
        Self::Checked(Verdict::Error),
        Self::Checked(Verdict::Different),
        Self::Checked(Verdict::Undecided),
        Self::Unchecked,
        Self::Checked(Verdict::Equivalent),
        Self::Added,
        Self::Deleted,
    ];

    pub fn gravest(standings: impl Iterator<Item = Self>) -> Option<Self> {
        standings.min_by_key(|standing| Self::ALL.iter().position(|known| known == standing))
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Checked(verdict) => verdict.name(),
            Self::Unchecked => "unchecked",
            Self::Added => "added",
            Self::Deleted => "deleted",
        }
    }

    pub fn verdict(self) -> Option<Verdict> {
        match self {
            Self::Checked(verdict) => Some(verdict),
            Self::Unchecked | Self::Added | Self::Deleted => None,
        }
    }
}
