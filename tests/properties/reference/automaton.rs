//! Explicit automata: a distribution for every state and every atom.

use std::collections::BTreeMap;

use super::Stop;
use super::atom::Atom;
use super::distribution::Distribution;

const MAX_STATES: usize = 100;
/// One for each state and atom. The few programs with more would take most of the tests' time.
const MAX_DERIVATIVES: usize = 1_500;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Outcome<State> {
    Accept,
    Fail,
    Return(String),
    Action(String, State),
}

/// What an observer sees of an outcome.
pub type Event = Outcome<()>;

pub type Derivative<State> = Distribution<Outcome<State>>;

impl<State> Outcome<State> {
    pub fn map<Next>(&self, rename: impl FnOnce(&State) -> Next) -> Outcome<Next> {
        match self {
            Self::Accept => Outcome::Accept,
            Self::Fail => Outcome::Fail,
            Self::Return(value) => Outcome::Return(value.clone()),
            Self::Action(action, state) => Outcome::Action(action.clone(), rename(state)),
        }
    }

    pub fn event(&self) -> Event {
        self.map(|_| ())
    }

    pub fn is_success(&self) -> bool {
        matches!(self, Self::Accept | Self::Return(_))
    }
}

pub struct Automaton {
    /// The derivatives by state, then by atom. State 0 is the start, and it reaches all the others.
    pub states: Vec<Vec<Derivative<usize>>>,
}

impl Automaton {
    /// Numbers the states that `start` reaches.
    pub fn explore<State: Ord + Clone>(
        start: State,
        atoms: &[Atom],
        mut derivative: impl FnMut(&State, &Atom) -> Result<Derivative<State>, Stop>,
    ) -> Result<Self, Stop> {
        let mut found = Numbering::starting_with(start);
        let mut states = Vec::new();
        while let Some(state) = found.get(states.len()) {
            if states.len() == MAX_STATES || states.len() * atoms.len() > MAX_DERIVATIVES {
                return Err(Stop::TooLarge);
            }
            let mut row = Vec::new();
            for atom in atoms {
                let outcomes = derivative(&state, atom)?;
                row.push(outcomes.map(|outcome| outcome.map(|next| found.number(next))));
            }
            states.push(row);
        }
        Ok(Self { states })
    }

    /// Both automata as one. The start of `other` becomes the state `self.states.len()`.
    pub fn beside(&self, other: &Self) -> Self {
        let shift = |outcome: &Outcome<usize>| outcome.map(|state| state + self.states.len());
        let mut states = self.states.clone();
        for row in &other.states {
            states.push(row.iter().map(|outcomes| outcomes.map(shift)).collect());
        }
        Self { states }
    }

    /// The derivative of a weighted sum of states.
    pub fn derivative(&self, states: &Distribution<usize>, atom: usize) -> Derivative<usize> {
        let mut sum = Distribution::empty();
        for (&state, weight) in states.iter() {
            sum.add_scaled(weight, &self.states[state][atom]);
        }
        sum
    }
}

/// Numbers things in the order they are met.
pub struct Numbering<T> {
    numbers: BTreeMap<T, usize>,
    items: Vec<T>,
}

impl<T: Ord + Clone> Numbering<T> {
    pub fn starting_with(first: T) -> Self {
        Self { numbers: BTreeMap::from([(first.clone(), 0)]), items: vec![first] }
    }

    pub fn number(&mut self, item: &T) -> usize {
        self.numbers.get(item).copied().unwrap_or_else(|| {
            self.numbers.insert(item.clone(), self.items.len());
            self.items.push(item.clone());
            self.items.len() - 1
        })
    }

    pub fn get(&self, number: usize) -> Option<T> {
        self.items.get(number).cloned()
    }
}
