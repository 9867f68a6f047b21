//! A naive implementation of the language, to test the engine against.
//!
//! It lists every atom and every transition, and shares no code with the engine. It gives a meaning
//! twice over: to a [`term`] by the table of derivatives, and to a [`program`] by running it.
//!
//! Nothing here names the `probgkat` crate or a path outside this folder, so that a fuzz target can
//! include it with `#[path]`.

pub mod atom;
pub mod automaton;
mod code;
mod compile;
pub mod decide;
pub mod derivation;
pub mod distribution;
mod draw;
mod function;
pub mod generate;
pub mod interpreter;
mod machine;
mod operation;
pub mod outcomes;
mod path;
mod print;
pub mod program;
mod real;
pub mod term;
pub mod value;
mod visit;

use std::collections::BTreeSet;
use std::fmt::Display;

use atom::{Atom, Test};
use automaton::{Automaton, Outcome};
use program::{Expr, Program, Stmt};

pub type Rational = num_rational::BigRational;

pub fn ratio(numerator: usize, denominator: usize) -> Rational {
    Rational::new(numerator.into(), denominator.into())
}

/// Something that prints as `.flip` and has a meaning.
pub trait Interpret: Display {
    /// At least the tests that a run can consult.
    fn tests(&self) -> Result<BTreeSet<Test>, Stop>;

    /// The meaning over `atoms`, which must decide all of [`Self::tests`].
    fn automaton(&self, atoms: &[Atom]) -> Result<Automaton, Stop>;
}

/// Why there is no automaton.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stop {
    /// The engine must refuse the input.
    Error(&'static str),
    /// The language leaves this open, so any answer will do.
    Unspecified(&'static str),
    /// There are too many states or atoms to list.
    TooLarge,
}

/// The automata of two programs or terms, over the same atoms.
pub struct Pair {
    pub atoms: Vec<Atom>,
    pub left: Automaton,
    pub right: Automaton,
}

impl Pair {
    pub fn new(left: &dyn Interpret, right: &dyn Interpret, assume: &[Expr]) -> Result<Self, Stop> {
        let assumptions = Program::from(Vec::from_iter(assume.iter().cloned().map(Stmt::Assert)));
        let mut tests = assumptions.tests()?;
        tests.extend(left.tests()?);
        tests.extend(right.tests()?);

        let all = atom::atoms(&tests)?;
        let asserted = assumptions.automaton(&all)?;
        let atoms: Vec<Atom> = (all.into_iter().zip(&asserted.states[0]))
            .filter(|(_, derivative)| derivative.contains(&Outcome::Accept))
            .map(|(atom, _)| atom)
            .collect();
        if atoms.is_empty() {
            return Err(Stop::Error("nothing satisfies the assumptions"));
        }
        Ok(Self { left: left.automaton(&atoms)?, right: right.automaton(&atoms)?, atoms })
    }
}
