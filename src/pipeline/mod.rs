//! Runs the stages from source text to automaton, for all the programs of one command.

mod arguments;
mod distribution;
mod fallback;
mod frontier;
mod log;
mod model;
pub mod python;
mod terms;
mod trees;
mod unknowns;

use self::fallback::{Fallback, with_fallback};
pub use self::log::{Log, Stats, timed};
pub use self::model::{Loops, Model, ROUND};
pub use self::terms::{Approach, Terms};
pub use self::trees::Trees;
use crate::base::budget::Budget;
use crate::base::diagnostic::Severity;
use crate::base::source::Source;
use crate::lower::Method;

/// The programs of a command.
#[derive(Clone, Copy)]
pub enum Input<'a> {
    /// One in each source, or the `def` of that name in each.
    Flip { sources: &'a [Source], entry: Option<&'a str>, set: SetArguments<'a> },
    /// Two in one file of rust-gkat's.
    RustGkat(&'a Source),
    /// Those that another front end has made.
    Lowered(&'a Terms),
}

/// Values for names, each as `NAME=VALUE`.
#[derive(Clone, Copy)]
pub struct SetArguments<'a> {
    pub settings: &'a [String],
    /// How bad it is if no program has the name. In a review it may be meant for another file.
    pub if_unused: Severity,
}

impl Input<'_> {
    /// What sentences call the two programs.
    pub fn names(self) -> [String; 2] {
        match self {
            Self::Flip { sources, .. } => [0, 1].map(|side| sources[side].name().to_owned()),
            Self::Lowered(terms) => [0, 1].map(|side| terms.systems[side].0.name().to_owned()),
            Self::RustGkat(_) => ["the first program", "the second program"].map(str::to_owned),
        }
    }

    /// The source of each program.
    pub fn sources(self) -> Vec<Source> {
        match self {
            Self::Flip { sources, .. } => sources.to_vec(),
            Self::RustGkat(source) => vec![source.clone(); 2],
            Self::Lowered(terms) => {
                terms.systems.iter().map(|(source, _)| source.clone()).collect()
            }
        }
    }
}

/// An [`Input`] of `.flip` programs that can outlive the command's arguments.
pub struct OwnedInput {
    sources: Vec<Source>,
    entry: Option<String>,
    settings: Vec<String>,
    if_unused: Severity,
}

impl OwnedInput {
    pub fn new(input: Input) -> Option<Self> {
        let Input::Flip { sources, entry, set } = input else { return None };
        let (entry, settings) = (entry.map(str::to_owned), set.settings.to_vec());
        Some(Self { sources: sources.to_vec(), entry, settings, if_unused: set.if_unused })
    }

    pub fn input(&self) -> Input<'_> {
        let set = SetArguments { settings: &self.settings, if_unused: self.if_unused };
        Input::Flip { sources: &self.sources, entry: self.entry.as_deref(), set }
    }
}

impl Terms {
    /// [`Model::load`], for a command that needs only the terms.
    pub fn load(
        input: Input,
        assumptions: &[String],
        budget: &Budget,
        log: &mut Log,
    ) -> Option<Self> {
        with_fallback(Method::Listing, log, |opaque_calls, log| {
            let terms =
                Self::read(input, assumptions, Approach::LISTING, opaque_calls, budget, log);
            // Only the automaton can tell whether a run reaches a fault.
            if terms.may_fault() || !assumptions.is_empty() {
                let (approach, loops) = (Approach::LISTING, Loops::Solved);
                Model::of_terms(terms.clone(), input, assumptions, approach, loops, budget, log);
            }
            (!log.has_errors()).then_some(terms)
        })
    }

    /// The terms of one approach, with no second attempt and no search for errors.
    pub fn read_once(
        input: Input,
        assumptions: &[String],
        approach: Approach,
        budget: &Budget,
        log: &mut Log,
    ) -> Self {
        Self::read(input, assumptions, approach, &Fallback::default(), budget, log)
    }
}
