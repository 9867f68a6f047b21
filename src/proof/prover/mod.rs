//! Finds derivations. Nothing here is trusted: the kernel checks all that it makes.
//!
//! `align` and `recursion` skip what the programs share, and `search` looks for a few laws that explain the rest.
//! Failing that, `system` follows the completeness proof: `expand` and `cycles` bring each state into
//! head normal form, `compare` equates the forms of bisimilar states, and UA ends it.

mod align;
mod compare;
mod cycles;
mod derivation;
mod expand;
mod fingerprint;
mod mixture;
mod path;
mod recursion;
mod refute;
mod search;
mod system;

use rustc_hash::FxHashMap;

use self::derivation::Derivation;
use self::refute::Solver;
use super::statement::{Programs, Statement};
use crate::base::arena::{Arena, Id};
use crate::base::budget::{Budget, Limited};
use crate::kernel::Proof;
use crate::kernel::syntax::{Gate, GateId, Guard, Syntax};
use crate::logic::Logic;
use crate::term::guard;

/// Why there is no derivation.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Obstacle {
    UnknownBias,
    NotBisimilar,
}

pub fn prove(programs: &mut Programs, budget: &Budget) -> Limited<Result<Proof, Obstacle>> {
    let mut syntax = Syntax::default();
    let Some(statement) = Statement::new(programs, &mut syntax, budget)? else {
        return Ok(Err(Obstacle::UnknownBias));
    };
    syntax.definitions = FxHashMap::from_iter(statement.definitions.concat());
    let guards = std::mem::take(&mut programs.vocabulary.guards);
    let logic = Logic::new(guards, &programs.vocabulary.values, programs.assumption, budget)?;
    let Some(logic) = logic else { return Ok(Err(Obstacle::NotBisimilar)) };
    let mut prover = Prover {
        derivation: Derivation::new(syntax),
        solver: Solver::default(),
        engine_guards: Arena::default(),
        class_count: 0,
        statement: &statement,
        logic,
        budget,
    };
    Ok(match prover.equate(statement.claim)? {
        Some(lemma) => Ok(prover.derivation.finish(lemma)),
        None => Err(Obstacle::NotBisimilar),
    })
}

struct Prover<'a> {
    derivation: Derivation,
    statement: &'a Statement,
    solver: Solver,
    /// Gives sample atoms, and the classes of bisimilar states.
    logic: Logic<'a>,
    /// Each gate as `logic` knows it.
    engine_guards: Arena<GateId, guard::Guard>,
    /// The constants that stand for classes so far.
    class_count: usize,
    budget: &'a Budget,
}

impl Prover<'_> {
    fn engine_guard(&mut self, guard: Guard) -> guard::Guard {
        while self.engine_guards.len() <= guard.gate().index() {
            let (gate, guards) = (self.engine_guards.next_id(), &mut self.logic.guards);
            let known =
                |operand: &Guard| self.engine_guards[operand.gate()].is(operand.is_positive());
            let translated = match &self.derivation.syntax.gates[gate] {
                Gate::Test(_) => guards.tests()[self.statement.tests[&gate]].1,
                Gate::And(operands) => guards.all(operands.iter().map(known)),
            };
            self.engine_guards.push(translated);
        }
        self.engine_guards[guard.gate()].is(guard.is_positive())
    }

    /// Bit i is set if sample atom i satisfies `guard`.
    fn samples(&mut self, guard: Guard) -> u64 {
        let guard = self.engine_guard(guard);
        self.logic.samples(guard)
    }
}
