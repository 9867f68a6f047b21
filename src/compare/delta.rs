//! What comparing two versions of a file finds.

use super::python::{ModuleDelta, ModuleReport, Outcome};
use crate::base::source::Span;
use crate::check::{Report, Verdict};

pub enum FileDelta {
    Whole(Delta),
    /// For a file that has only procedures.
    Procedures(Vec<Procedure>),
    /// For Python.
    Module(ModuleDelta),
}

pub struct Procedure {
    pub name: String,
    pub delta: Delta,
    /// If it differs: where the new version declares it, and all that it uses.
    pub extent: Vec<Span>,
}

/// What became of a file or a procedure.
pub enum Delta {
    Added,
    Deleted,
    /// It is in both versions, which could not be compared.
    Unchecked {
        is_changed: bool,
        /// Whether they differ for some arguments, if not for those of its callers.
        differs: bool,
    },
    /// The branches of a merge have changed it in different ways, so it should be like neither.
    Conflicting,
    Checked(Box<Report>),
}

impl FileDelta {
    /// Whether all of the file is known to behave as it did, with no procedure added or deleted.
    pub fn is_preserving(&self) -> bool {
        match self {
            Self::Whole(delta) => delta.is_preserving(),
            Self::Procedures(procedures) => procedures.iter().all(|it| it.delta.is_preserving()),
            Self::Module(ModuleDelta { reports, conflicting, .. }) => {
                conflicting.is_empty()
                    && reports.iter().all(|report| {
                        report.outcome() == Outcome::Equivalent
                            && report.entries.iter().all(|it| it.finding().is_some())
                    })
            }
        }
    }

    /// None for a file that was compared as a whole.
    pub fn procedures(&self) -> &[Procedure] {
        match self {
            Self::Whole(_) | Self::Module(_) => &[],
            Self::Procedures(procedures) => procedures,
        }
    }

    pub fn modules(&self) -> &[ModuleReport] {
        if let Self::Module(module) = self { &module.reports } else { &[] }
    }

    /// Each with its procedure, unless it is on the whole file.
    pub fn reports(&self) -> impl Iterator<Item = (Option<&str>, &Report)> {
        let whole = match self {
            Self::Whole(delta) => Some((None, delta)),
            Self::Procedures(_) | Self::Module(_) => None,
        };
        let parts = self.procedures().iter().map(|part| (Some(part.name.as_str()), &part.delta));
        whole.into_iter().chain(parts).filter_map(|(name, delta)| Some((name, delta.report()?)))
    }
}

impl Delta {
    pub fn report(&self) -> Option<&Report> {
        match self {
            Self::Checked(report) => Some(report),
            Self::Added | Self::Deleted | Self::Unchecked { .. } | Self::Conflicting => None,
        }
    }

    /// Whether it is known to behave as it did.
    pub fn is_preserving(&self) -> bool {
        match self {
            Self::Checked(report) => report.verdict == Verdict::Equivalent,
            Self::Unchecked { is_changed, .. } => !is_changed,
            Self::Added | Self::Deleted | Self::Conflicting => false,
        }
    }
}
