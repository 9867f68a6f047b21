//! A space of vectors over states that grows one vector at a time.

use crate::automaton::State;
use crate::automaton::unfold::{Combination, normalise, scale};
use crate::base::arena::Arena;
use crate::base::budget::Limited;
use crate::base::rational::Rational;
use crate::logic::Logic;

type Row = Box<[(State, Rational)]>;

pub struct Basis {
    /// In echelon form: each row is kept under its last state, which has weight 1 and is left out.
    rows: Arena<State, Option<Row>>,
    /// The work done so far, for callers that ration it.
    pub work: usize,
}

impl Basis {
    pub fn new(states: usize) -> Self {
        Self { rows: Arena::filled(None, states), work: 0 }
    }

    /// Adds `vector`, and says whether it was outside the span.
    pub fn extend(&mut self, mut vector: Combination<State>, logic: &Logic) -> Limited<bool> {
        while let Some((pivot, weight)) = vector.pop() {
            let Some(row) = &self.rows[pivot] else {
                scale(&mut vector, &weight.reciprocal(), logic)?;
                self.rows[pivot] = Some(vector.into_iter().collect());
                return Ok(true);
            };
            let factor = -&weight;
            for (state, entry) in row {
                let cost = entry.cost() + factor.cost();
                self.work += cost;
                logic.budget.spend(cost)?;
                vector.push((*state, entry * &factor));
            }
            self.work += vector.len();
            normalise(&mut vector, logic)?;
        }
        Ok(false)
    }
}
