//! The meaning of a program: the small steps of the [`machine`](super::machine), with the silent
//! ones solved away under each atom.

use std::collections::BTreeSet;

use super::atom::{Atom, Test};
use super::automaton::{Automaton, Derivative, Numbering, Outcome};
use super::compile::compile;
use super::distribution::{Distribution, Summand, least_solution};
use super::machine::{Machine, Step};
use super::program::Program;
use super::{Interpret, Stop};

const MAX_CONFIGURATIONS: usize = 1_000;

impl Interpret for Program {
    fn tests(&self) -> Result<BTreeSet<Test>, Stop> {
        let steps = Graph::of(self)?.steps.into_iter();
        Ok(BTreeSet::from_iter(steps.filter_map(|step| match step {
            Ok(Step::Test { test, .. }) => Some(test),
            _ => None,
        })))
    }

    fn automaton(&self, atoms: &[Atom]) -> Result<Automaton, Stop> {
        let graph = Graph::of(self)?;
        let automaton = Automaton::explore(0, atoms, |&state, atom| graph.derivative(state, atom))?;
        if graph.has_stale_operand {
            // No run returns to it, which the engine need not find out.
            return Err(Stop::Unspecified("an operand waits for a call that might act"));
        }
        Ok(automaton)
    }
}

/// Whether the program would meet an error if its tests could answer as they liked, even two ways
/// between one action and the next.
pub fn risks_an_error(program: &Program) -> bool {
    let is_error = |step: &Result<_, _>| matches!(step, Err(Stop::Error(_)));
    Graph::of(program).is_ok_and(|graph| graph.steps.iter().any(is_error))
}

/// The step from every configuration, following both ways out of every test. An error is only a
/// node here: it counts once a derivative runs into it.
struct Graph {
    steps: Vec<Result<Step<usize>, Stop>>,
    has_stale_operand: bool,
}

impl Graph {
    fn of(program: &Program) -> Result<Self, Stop> {
        let code = compile(program);
        let mut found = Numbering::starting_with(Machine::default());
        let (mut steps, mut has_stale_operand) = (Vec::new(), false);
        while let Some(machine) = found.get(steps.len()) {
            if steps.len() == MAX_CONFIGURATIONS {
                return Err(Stop::TooLarge);
            }
            has_stale_operand |= machine.has_stale_operand();
            let mut number = |next: &Machine| found.number(next);
            steps.push(machine.step(&code).map(|step| match step {
                Step::Silent(next) => Step::Silent(number(&next)),
                Step::Test { test, name, yes, no } => {
                    Step::Test { test, name, yes: number(&yes), no: number(&no) }
                }
                Step::Random(next) => Step::Random(next.map(number)),
                Step::Outcome(outcome) => Step::Outcome(outcome.map(number)),
            }));
        }
        Ok(Self { steps, has_stale_operand })
    }

    /// Mass that circles for ever without an action fails.
    fn derivative(&self, state: usize, atom: &Atom) -> Result<Derivative<usize>, Stop> {
        least_solution(state, Outcome::Fail, |node| {
            let Ok(Step::Random(next)) = &self.steps[node] else {
                return self.follow(node, atom).map(Distribution::certain);
            };
            next.iter().map(|(&next, mass)| Ok((self.follow(next, atom)?, mass.clone()))).collect()
        })
    }

    /// Takes the steps that the atom determines, so that only random ones need an unknown.
    fn follow(&self, mut node: usize, atom: &Atom) -> Result<Summand<Outcome<usize>>, Stop> {
        // A longer path than this has come back on itself.
        for _ in 0..self.steps.len() {
            node = match self.steps[node].as_ref().map_err(|stop| *stop)? {
                Step::Silent(next) => *next,
                Step::Test { name, yes, .. } if atom[name] => *yes,
                Step::Test { no, .. } => *no,
                Step::Random(_) => return Ok(Summand::Unknown(node)),
                Step::Outcome(outcome) => return Ok(Summand::Exit(outcome.clone())),
            };
        }
        Ok(Summand::Exit(Outcome::Fail))
    }
}
