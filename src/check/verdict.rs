//! What a check finds.

use std::fmt;

use super::Progress;
use super::difference::Difference;
use crate::base::diagnostic::Diagnostic;
use crate::base::source::Source;
use crate::decide::Semantics;
use crate::pipeline::Stats;

/// The answer to a check.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    /// Proved to behave the same.
    Equivalent,
    /// Proved to behave differently.
    Different,
    /// A limit stopped the work first.
    Undecided,
    /// The input has an error, so there is nothing to compare.
    Error,
}

impl Verdict {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Equivalent => "equivalent",
            Self::Different => "different",
            Self::Undecided => "undecided",
            Self::Error => "error",
        }
    }

    /// For work that ended with these diagnostics and no result.
    pub(crate) fn of_failure(diagnostics: &[Diagnostic]) -> Self {
        if diagnostics.iter().any(Diagnostic::is_bad_input) { Self::Error } else { Self::Undecided }
    }
}

/// Something that a result takes for granted.
#[derive(Clone, Copy, serde::Serialize)]
pub struct Proviso {
    pub code: &'static str,
    pub message: &'static str,
}

impl Proviso {
    pub const BIAS_IN_RANGE: Self = Self {
        code: "bias-in-range",
        message: "each unknown bias is defined and lies between 0 and 1 wherever its coin can be flipped",
    };
    pub const PLAIN_OBJECTS: Self = Self {
        code: "plain-objects",
        message: "reading an attribute or an item, an operator, `len` and `isinstance` change nothing and \
            repeat their answers until the next effect, and comparisons obey the usual laws",
    };
    pub const STABLE_CALLEES: Self = Self {
        code: "stable-callees",
        message: "built-ins, imports, methods and the module's functions and classes are there when \
            called, are never rebound or overridden, and are exception classes where `except` names them; \
            no other file uses a private function that comes or goes",
    };
    pub const NO_INTROSPECTION: Self = Self {
        code: "no-introspection",
        message: "nothing reads docstrings, the names of private functions or the annotations outside \
            class bodies, and evaluating those does nothing",
    };
    pub const IDEAL_RANDOMNESS: Self = Self {
        code: "ideal-randomness",
        message: "what is drawn from is a generator, its draws are independent and exactly uniform, and \
            they count as Python's own values whatever the library; a seeded run may give other results",
    };
    pub const REAL_BIAS_IN_RANGE: Self = Self {
        code: Self::BIAS_IN_RANGE.code,
        message: "each unknown bias is made of real numbers, and is defined and lies between 0 and 1 \
            wherever its coin can be flipped",
    };
    /// That of `dist` on Python.
    pub const ORDINARY_RUNS: Self = Self {
        code: "ordinary-runs",
        message: "draws are ideal, objects are plain, callees are stable, and only `raise` and `assert` raise",
    };
    pub const OF_PYTHON: [Self; 5] = [
        Self::PLAIN_OBJECTS,
        Self::STABLE_CALLEES,
        Self::NO_INTROSPECTION,
        Self::IDEAL_RANDOMNESS,
        Self::REAL_BIAS_IN_RANGE,
    ];
    pub const BIAS_GENERIC: Self = Self {
        code: "bias-generic",
        message: "each unknown keeps one value for the whole run, and each bias is strictly between 0 and 1",
    };
}

/// Some of [`Proviso::OF_PYTHON`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Provisos([bool; Proviso::OF_PYTHON.len()]);

impl Provisos {
    pub const ALL: Self = Self([true; _]);

    pub fn has(self, proviso: Proviso) -> bool {
        self.iter().any(|it| it.code == proviso.code)
    }

    pub fn complement(self) -> Self {
        Self(self.0.map(|is_member| !is_member))
    }

    pub fn iter(self) -> impl Iterator<Item = Proviso> {
        Proviso::OF_PYTHON
            .into_iter()
            .zip(self.0)
            .filter_map(|(it, is_member)| is_member.then_some(it))
    }
}

impl FromIterator<Proviso> for Provisos {
    fn from_iter<I: IntoIterator<Item = Proviso>>(members: I) -> Self {
        let codes = Vec::from_iter(members.into_iter().map(|it| it.code));
        Self(Proviso::OF_PYTHON.map(|it| codes.contains(&it.code)))
    }
}

/// What became of a proof that was asked for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Certificate {
    Verified {
        steps: usize,
    },
    /// The check said "equivalent", and the verdict is "undecided" for lack of a proof.
    Missing,
}

/// A verdict with its explanation, errors and warnings.
///
/// It displays as the command prints it, with no colour.
pub struct Report {
    pub(crate) verdict: Verdict,
    pub(crate) semantics: Semantics,
    /// Each as `NAME=VALUE`.
    pub(crate) set: Vec<String>,
    pub(crate) assumed: Vec<String>,
    /// Whether a loop runs between bounds that are not known.
    pub(crate) has_opaque_bound: bool,
    pub(crate) has_unknown_bias: bool,
    /// Whether the full listing was given up.
    pub(crate) is_by_shortcut: bool,
    pub(crate) certificate: Option<Certificate>,
    /// What sentences call the two programs.
    pub(crate) names: [String; 2],
    pub(crate) sources: [Source; 2],
    /// Missing if it was not asked for, or if a limit came first.
    pub(crate) difference: Option<Difference>,
    /// What is known, if the verdict is "undecided".
    pub(crate) progress: Progress,
    pub(crate) diagnostics: Vec<Diagnostic>,
    pub(crate) stats: Option<Stats>,
}

impl Report {
    /// The answer alone.
    pub fn verdict(&self) -> Verdict {
        self.verdict
    }

    /// Takes back an "equivalent" for which a proof was required.
    pub(crate) fn withdraw(&mut self, reason: Diagnostic) {
        (self.verdict, self.certificate) = (Verdict::Undecided, Some(Certificate::Missing));
        self.diagnostics.push(reason);
    }

    /// Whether the check itself came to no verdict.
    pub(crate) fn was_cut_short(&self) -> bool {
        self.verdict == Verdict::Undecided && self.certificate.is_none()
    }

    /// What an "equivalent" rests on.
    pub(crate) fn provisos(&self) -> Vec<Proviso> {
        let rests_on_range = self.verdict == Verdict::Equivalent && self.has_unknown_bias;
        Vec::from_iter(rests_on_range.then_some(Proviso::BIAS_IN_RANGE))
    }
}

impl fmt::Debug for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Report").field("verdict", &self.verdict).finish_non_exhaustive()
    }
}
