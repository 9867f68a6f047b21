//! Decides whether two randomised programs behave the same, exactly.
//!
//! Programs are written in `.flip`: pseudo-code with `while`, `if`, `flip` and `return`, whose
//! actions and tests are opaque names. Wrap each in a [`Source`], pass both to [`check()`], and read
//! the [`Report`].
//!
//! ```
//! use probgkat::{Options, Semantics, Source, Verdict, check};
//!
//! let old = Source::new("old.flip", "log(); if flip(1/3) { retry() }");
//! let new = Source::new("new.flip", "if flip(1/3) { log(); retry() } else { log() }");
//!
//! // The coin is flipped at another moment, which bisimilarity sees.
//! let mut options = Options::default();
//! let report = check(&old, &new, &options);
//! assert_eq!(report.verdict(), Verdict::Different);
//! println!("{report}");
//!
//! // No observer could see it.
//! options.semantics = Semantics::Trace;
//! assert_eq!(check(&old, &new, &options).verdict(), Verdict::Equivalent);
//! ```

// In the order of the pipeline. A module uses only those above it.
mod base;

mod kernel;

mod term;

mod syntax;

mod frontend;

mod lower;

mod logic;

mod automaton;

mod parametric;

mod decide;

mod proof;

mod explain;

mod outcomes;

mod pipeline;

mod check;

mod compare;

mod report;

mod cli;

pub use base::budget::Limits;
pub use base::source::Source;
pub use check::{Options, Report, Verdict, check};
pub use decide::Semantics;

/// The `probgkat` command. It is public only so that the binary can call it, and may change.
#[doc(hidden)]
pub use cli::main as __main;

/// Lets the tests force a shortcut on programs small enough to judge. It may change.
#[doc(hidden)]
pub use check::{Shortcut as __Shortcut, check_by as __check_by};

/// Lets the tests prove and verify with no process of their own. It may change.
#[doc(hidden)]
pub use cli::proofs::{proof_text as __prove, verification_json as __verify};
