//! Exit statuses.

use std::process::ExitCode;

use crate::check::Verdict;

/// In order of precedence, for a command that checks several things.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Status {
    Done,
    Undecided,
    Different,
    BadInput,
}

impl From<Verdict> for Status {
    fn from(verdict: Verdict) -> Self {
        match verdict {
            Verdict::Equivalent => Self::Done,
            Verdict::Different => Self::Different,
            Verdict::Undecided => Self::Undecided,
            Verdict::Error => Self::BadInput,
        }
    }
}

impl From<Status> for ExitCode {
    fn from(status: Status) -> Self {
        Self::from(match status {
            Status::Done => 0,
            Status::Different => 1,
            Status::BadInput => 2,
            Status::Undecided => 3,
        })
    }
}
