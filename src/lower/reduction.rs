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
    pub remedy: Remedy,
}

impl Reduction {
    /// One that leaves the programs' runs as they are.
    pub const EXACT: Self =
        Self { draws_late: true, most_values: 256, most_shown: 4096, remedy: Remedy::List };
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
    /// Some equations were left unmade.
    pub has_frontier: bool,
    /// A variable grows for ever, so no listing can be complete.
    pub is_endless: bool,
    /// The most registers in use at once.
    pub registers: usize,
}

impl Caveats {
    pub fn join(self, other: Self) -> Self {
        Self {
            has_late_draw: self.has_late_draw || other.has_late_draw,
            is_unchecked: self.is_unchecked || other.is_unchecked,
            shows_variable: self.shows_variable || other.shows_variable,
            has_frontier: self.has_frontier || other.has_frontier,
            is_endless: self.is_endless || other.is_endless,
            registers: self.registers.max(other.registers),
        }
    }
}
