//! The ways to lower a program whose values are too many to list. `docs/architecture.md` has the
//! soundness argument of each.

/// The name that stands for the arguments of an event where they are erased. No program can write it.
pub const ERASED: &str = "…";

/// How to lower a program without listing every value of every variable.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Reduction {
    /// Whether a draw may be put off past an action, which bisimilarity would see.
    pub draws_late: bool,
    /// A variable with more values than this is forgotten, as far as its readers allow.
    pub most_values: usize,
    /// A draw with more outcomes than this is shown whole, as a progression.
    pub most_shown: usize,
    /// One with more than this, which is read again after that, is followed for its first value alone.
    pub most_listed: usize,
    /// If given, a stored test that must be read before an action is followed only where it has this
    /// value. Its other case is left unlisted.
    pub stored_tests: Option<bool>,
    pub remedy: Remedy,
}

impl Reduction {
    /// One that leaves the programs' runs as they are.
    pub const EXACT: Self = Self {
        draws_late: true,
        most_values: 256,
        most_shown: 256,
        most_listed: 1 << 20,
        stored_tests: None,
        remedy: Remedy::List,
    };
}

/// What becomes of a variable with many values that its readers tell apart.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Remedy {
    /// They are listed. The result is exact.
    List,
    /// The same, but an event that only shows one has its arguments erased. That proves differences.
    Erase,
    /// It lives in a register, and assignments to it become actions. That proves equivalences.
    Abstract(Abstraction),
}

/// The two programs must make the same assignments to the same registers at the same moments, so
/// there are several conventions to try. Each is sound.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Abstraction {
    /// Whether a counter is saturated where it can be, and kept out of the registers.
    pub saturates: bool,
    /// Whether assignments wait for the head of a loop, and not just the next action or choice.
    pub waits_for_loops: bool,
    /// Whether registers are in the order of the variables' names, and not of their declarations.
    pub sorts_by_name: bool,
    /// Whether a register holds how far a number is from its first value.
    pub is_relative: bool,
    /// Whether a comparison narrows the sort of a register. That rules out more errors.
    pub narrows: bool,
}

impl Abstraction {
    pub const PLAIN: Self = Self {
        saturates: false,
        waits_for_loops: false,
        sorts_by_name: false,
        is_relative: false,
        narrows: false,
    };

    pub fn is_first(self) -> bool {
        self == Self { saturates: self.saturates, ..Self::PLAIN }
    }

    /// The next convention that would make a difference to so many `registers`.
    pub fn next(self, registers: usize) -> Option<Self> {
        let first = Self { saturates: self.saturates, ..Self::PLAIN };
        match self {
            _ if registers == 0 => None,
            Self { waits_for_loops: false, .. } => Some(Self { waits_for_loops: true, ..self }),
            Self { sorts_by_name: false, .. } if registers > 1 => {
                Some(Self { sorts_by_name: true, is_relative: self.is_relative, ..first })
            }
            Self { is_relative, .. } => {
                (!is_relative).then_some(Self { is_relative: true, ..first })
            }
        }
    }
}

/// How the system that was made may differ from the full listing.
#[derive(Clone, Copy, Debug, Default)]
pub struct Caveats {
    /// A draw is made after an action that it was written before.
    pub has_late_draw: bool,
    /// An operation on a register may be an error.
    pub is_unchecked: bool,
    /// A variable with many values is shown in an event.
    pub shows_variable: bool,
    /// A test is kept in a variable across an action.
    pub stores_test: bool,
    /// Some equations were left unmade.
    pub has_frontier: bool,
    /// A variable grows for ever, so no listing can be complete.
    pub is_endless: bool,
    /// The draws that are put off at one time have more outcomes than the limit on states.
    pub is_vast: bool,
    /// The most registers in use at once.
    pub registers: usize,
}

impl Caveats {
    pub fn join(self, other: Self) -> Self {
        Self {
            has_late_draw: self.has_late_draw || other.has_late_draw,
            is_unchecked: self.is_unchecked || other.is_unchecked,
            shows_variable: self.shows_variable || other.shows_variable,
            stores_test: self.stores_test || other.stores_test,
            has_frontier: self.has_frontier || other.has_frontier,
            is_endless: self.is_endless || other.is_endless,
            is_vast: self.is_vast || other.is_vast,
            registers: self.registers.max(other.registers),
        }
    }
}
