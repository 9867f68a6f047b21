//! What comparing two versions of a file finds.

use crate::check::Report;

pub enum FileDelta {
    Whole(Delta),
    /// For a file that has only procedures.
    Procedures(Vec<Procedure>),
}

pub struct Procedure {
    pub name: String,
    pub delta: Delta,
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
    Checked(Box<Report>),
}

impl FileDelta {
    /// None for a file that was compared as a whole.
    pub fn procedures(&self) -> &[Procedure] {
        match self {
            Self::Whole(_) => &[],
            Self::Procedures(procedures) => procedures,
        }
    }

    /// Each with its procedure, unless it is on the whole file.
    pub fn reports(&self) -> impl Iterator<Item = (Option<&str>, &Report)> {
        let whole = match self {
            Self::Whole(delta) => Some((None, delta)),
            Self::Procedures(_) => None,
        };
        let parts = self.procedures().iter().map(|part| (Some(part.name.as_str()), &part.delta));
        whole.into_iter().chain(parts).filter_map(|(name, delta)| Some((name, delta.report()?)))
    }
}

impl Delta {
    pub fn report(&self) -> Option<&Report> {
        match self {
            Self::Checked(report) => Some(report),
            Self::Added | Self::Deleted | Self::Unchecked { .. } => None,
        }
    }
}
