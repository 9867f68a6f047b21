//! What programs do: their transitions, how they end, and how often they act.

pub mod averages;
mod chain;
pub mod comparison;
mod counts;
mod dependence;
pub mod endings;
pub mod event;
pub mod open_tests;
mod order;
mod scheduling;
pub mod table;
pub mod transitions;

use crate::automaton::Automaton;
use crate::automaton::cfg::Cfg;
use crate::base::arena::Interner;
use crate::base::rational::Rational;
use crate::term::Probability;
use crate::term::value::Values;

/// The programs of a command, which are numbered as the automaton's starts are.
#[derive(Clone, Copy)]
pub struct Programs<'a> {
    pub values: &'a Values,
    pub probabilities: &'a Interner<Probability, Rational>,
    pub cfg: &'a Cfg,
    pub automaton: &'a Automaton,
}
