//! The word that a review lists a file or a procedure under.

use crate::check::Verdict;
use crate::compare::Delta;
use crate::report::human;
use crate::report::style::{Style, Tone, padded};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Category {
    Checked(Verdict),
    /// It is in both versions, and was not compared, or not all of it.
    Unchecked,
    Added,
    Deleted,
}

impl Category {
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

    pub fn of(delta: &Delta) -> Self {
        match delta {
            Delta::Added => Self::Added,
            Delta::Deleted => Self::Deleted,
            Delta::Unchecked { .. } | Delta::Conflicting => Self::Unchecked,
            Delta::Checked(report) => Self::Checked(report.verdict),
        }
    }

    pub fn gravest(categories: impl Iterator<Item = Self>) -> Option<Self> {
        categories.min_by_key(|category| Self::ALL.iter().position(|known| known == category))
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Checked(verdict) => verdict.name(),
            Self::Unchecked => "unchecked",
            Self::Added => "added",
            Self::Deleted => "deleted",
        }
    }

    /// Whether it says only that one version lacks the thing.
    pub fn is_presence(self) -> bool {
        matches!(self, Self::Added | Self::Deleted)
    }

    /// "2 different", for each of them that is among `categories`.
    pub fn tally(categories: impl Iterator<Item = Self> + Clone) -> Vec<String> {
        let counted = |own: Self| match (categories.clone().filter(|&it| it == own).count(), own) {
            (0, _) => None,
            (count, Self::Checked(Verdict::Error)) => Some(format!("{count} with an error")),
            (count, _) => Some(format!("{count} {}", own.name())),
        };
        Self::ALL.into_iter().filter_map(counted).collect()
    }

    /// `word` in its colour, as the first column of a line.
    pub fn painted_as(self, word: &str, style: Style) -> String {
        style.paint(
            self.verdict().map_or(Tone::Faint, human::tone),
            &padded(word, "equivalent".len()),
        )
    }

    pub fn verdict(self) -> Option<Verdict> {
        match self {
            Self::Checked(verdict) => Some(verdict),
            Self::Unchecked | Self::Added | Self::Deleted => None,
        }
    }
}
