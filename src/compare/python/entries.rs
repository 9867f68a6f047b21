//! What comparing two versions of a Python module finds.

use std::path::PathBuf;

use super::Hazard;
use crate::base::diagnostic::{Code, Diagnostic};
use crate::base::source::{Source, Span};
use crate::check::python::{Divergence, Finding, Need, Place};
use crate::check::{Provisos, Verdict};
use crate::decide::Semantics;
use crate::pipeline::Stats;

/// What a review finds in a Python file.
#[derive(Default)]
pub struct ModuleDelta {
    /// One, or for a merge one for each parent.
    pub reports: Vec<ModuleReport>,
    /// What the branches of a merge have changed in different ways.
    pub conflicting: Vec<String>,
    /// The private functions that are gone or renamed, each with another file that still names it.
    pub still_used: Vec<(String, PathBuf)>,
}

pub struct ModuleReport {
    pub sources: [Source; 2],
    pub semantics: Semantics,
    /// What an "equivalent" may not rest on.
    pub barred: Provisos,
    /// Only what has changed, or else the one function that was asked for.
    pub entries: Vec<Entry>,
    /// The definitions that are written as they were, in another place.
    pub moved: Vec<String>,
    pub diagnostics: Vec<Diagnostic>,
    pub stats: Option<Stats>,
}

pub struct Entry {
    pub name: String,
    /// For a private function that had another.
    pub old_name: Option<String>,
    /// Its heading, in the new version if it is there.
    pub place: Place,
    /// All of it in the new version.
    pub extent: Option<Span>,
    pub kind: Kind,
    pub change: Change,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    TopLevel,
    Class,
    Function,
}

pub enum Change {
    Modified(Finding),
    Unchanged(Finding),
    /// With why it counts against the file, or else the provisos under which it does not.
    Added(Result<Vec<Need>, Hazard>),
    Deleted(Result<Vec<Need>, Hazard>),
}

/// In order of precedence.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Outcome {
    Equivalent,
    Unchecked,
    Undecided,
    Different,
    Error,
}

impl Entry {
    pub fn finding(&self) -> Option<&Finding> {
        if let Change::Modified(finding) | Change::Unchanged(finding) = &self.change {
            Some(finding)
        } else {
            None
        }
    }

    pub fn divergence(&self) -> Option<&Divergence> {
        if let Finding::Different(divergence) = self.finding()? { Some(divergence) } else { None }
    }

    /// The name of a private function that is gone, if that is let through.
    pub fn retired_name(&self) -> Option<&str> {
        if let Change::Deleted(Ok(_)) = self.change {
            Some(&self.name)
        } else {
            self.old_name.as_deref()
        }
    }

    pub fn changes_odds(&self) -> bool {
        self.divergence().is_some_and(Divergence::changes_odds)
    }

    pub fn differs_by_run(&self) -> bool {
        self.divergence().is_some_and(|it| it.is_by_run)
    }

    pub fn lacked_memory(&self) -> bool {
        matches!(self.finding(), Some(Finding::Undecided(limit)) if limit.code == Code::MemoryLimit)
    }

    /// Where to look in the new version, if it is there.
    pub fn focus(&self) -> Option<Span> {
        let within = match self.finding() {
            Some(Finding::Different(divergence)) => divergence.focus(),
            Some(&Finding::Unchecked((1, span), _)) => Some(span),
            _ => None,
        };
        within.or((self.place.0 == 1).then_some(self.place.1))
    }

    pub fn needs(&self) -> &[Need] {
        match (&self.change, self.finding()) {
            (Change::Added(Ok(needs)) | Change::Deleted(Ok(needs)), _)
            | (_, Some(Finding::Equivalent(needs))) => needs,
            _ => &[],
        }
    }

    /// `None` for an added or deleted function that does not count.
    pub fn outcome(&self, barred: Provisos) -> Option<Outcome> {
        Some(match (&self.change, self.finding()) {
            _ if self.needs().iter().any(|need| barred.has(need.proviso)) => Outcome::Unchecked,
            (_, Some(Finding::Equivalent(_))) => Outcome::Equivalent,
            (_, Some(Finding::Unchecked(..))) => Outcome::Unchecked,
            (_, Some(Finding::Undecided(_))) => Outcome::Undecided,
            (Change::Added(Ok(_)) | Change::Deleted(Ok(_)), _) => return None,
            _ => Outcome::Different,
        })
    }
}

impl ModuleReport {
    pub fn outcome(&self) -> Outcome {
        if self.diagnostics.iter().any(Diagnostic::is_error) {
            return if Verdict::of_failure(&self.diagnostics) == Verdict::Error {
                Outcome::Error
            } else {
                Outcome::Undecided
            };
        }
        self.entries
            .iter()
            .filter_map(|it| it.outcome(self.barred))
            .max()
            .unwrap_or(Outcome::Equivalent)
    }
}
