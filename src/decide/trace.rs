//! Trace and language equivalence, as for weighted automata (Schützenberger; Tzeng, 1992).
//!
//! After a run, the difference between the two programs is a vector over states. The vectors of
//! all runs span a space no larger than the automaton, and the programs are equivalent when none
//! in a basis of it gives an event a nonzero weight. The basis grows breadth first, so the first
//! run that does is a shortest one.

use std::collections::VecDeque;

use super::Semantics;
use super::explore::{Explorer, Halt};
use crate::automaton::unfold::{Combination, Distribution, Unfolding, mass, normalise, scale};
use crate::automaton::{Automaton, Event, State};
use crate::base::arena::{Arena, id};
use crate::base::budget::Limited;
use crate::base::rational::Rational;
use crate::logic::{Logic, Path, Trail};
use crate::term::guard::Guard;

/// The guards that the atom of each step satisfies, and the event of each but perhaps the last.
pub struct Run {
    pub guards: Vec<Vec<Guard>>,
    pub events: Vec<Event>,
}

pub enum Finding {
    /// With a shortest run after which the difference is not one state against another, if there
    /// is one. On a quotient, that is where the programs flip a coin at different moments.
    Equivalent(Option<Run>),
    /// The programs differ in some event at the last step of this run.
    Different(Run),
    /// The allowance ran out.
    Tired,
}

id!(Prefix);

/// The last step of a run that left a new vector.
struct Link {
    before: Option<Prefix>,
    trail: Trail,
    event: Event,
}

type Row = Box<[(State, Rational)]>;

struct Search {
    semantics: Semantics,
    /// In echelon form: each row is kept under its last state, which has weight 1 and is left out.
    basis: Arena<State, Option<Row>>,
    links: Arena<Prefix, Link>,
    queue: VecDeque<(Option<Prefix>, Combination<State>)>,
    first_mixed: Option<Prefix>,
    work: usize,
}

/// Compares the two starts of `automaton` under `Trace` or `Language`.
pub fn search(
    automaton: &Automaton,
    semantics: Semantics,
    allowance: usize,
    logic: &mut Logic,
) -> Limited<Finding> {
    let mut explorer = Explorer::new(logic);
    explorer.allow(allowance);
    let mut search = Search {
        semantics,
        basis: Arena::filled(None, automaton.derivatives.len()),
        links: Arena::default(),
        queue: VecDeque::new(),
        first_mixed: None,
        work: 0,
    };
    let mut start: Combination<State> =
        automaton.starts.iter().copied().zip([Rational::ONE, -&Rational::ONE]).collect();
    normalise(&mut start, logic)?;
    if search.extends_basis(start.clone(), logic)? {
        search.queue.push_back((None, start));
    }
    while let Some((prefix, vector)) = search.queue.pop_front() {
        if explorer.work() + search.work > allowance {
            return Ok(Finding::Tired);
        }
        let from = Unfolding::of(
            vector.into_iter().map(|(state, weight)| (automaton.derivatives[state], weight)),
        );
        let mut step = |difference: &Distribution, path: &mut Path, logic: &Logic| {
            search.step(prefix, difference, path, logic)
        };
        match explorer.explore(&automaton.graph, logic, &from, &mut step) {
            Ok(()) => {}
            Err(Halt::Tired) => return Ok(Finding::Tired),
            Err(Halt::Exhausted(exhausted)) => return Err(exhausted),
            Err(Halt::Refused(trail)) => {
                let mut run = search.run(prefix, &explorer.path);
                run.guards.push(explorer.path.guards_of(trail));
                return Ok(Finding::Different(run));
            }
        }
    }
    Ok(Finding::Equivalent(
        search.first_mixed.map(|prefix| search.run(Some(prefix), &explorer.path)),
    ))
}

impl Search {
    /// Takes the difference of the next step's distributions under some atoms. False if it shows.
    ///
    /// Failure needs no look: it has the weight that the other events leave.
    fn step(
        &mut self,
        before: Option<Prefix>,
        difference: &Distribution,
        path: &mut Path,
        logic: &Logic,
    ) -> Limited<bool> {
        let by_event = difference.chunk_by(|(a, _), (b, _)| a.event == b.event);
        for same in by_event.clone() {
            let counts = self.semantics == Semantics::Trace || same[0].0.next.is_none();
            if counts && !mass(same, logic)?.is_zero() {
                return Ok(false);
            }
        }
        for same in by_event {
            let successors =
                same.iter().filter_map(|(outcome, weight)| Some((outcome.next?, weight.clone())));
            let mut vector: Combination<State> = successors.collect();
            // Without this the weights would grow with the length of the run.
            let unit = same[same.len() - 1].1.reciprocal();
            scale(&mut vector, &unit, logic)?;
            if self.extends_basis(vector.clone(), logic)? {
                let prefix =
                    self.links.push(Link { before, trail: path.trail(), event: same[0].0.event });
                self.first_mixed = self.first_mixed.or((vector.len() > 2).then_some(prefix));
                self.queue.push_back((Some(prefix), vector));
            }
        }
        Ok(true)
    }

    /// Adds `vector` to the basis, unless it is in the span already.
    fn extends_basis(&mut self, mut vector: Combination<State>, logic: &Logic) -> Limited<bool> {
        while let Some((pivot, weight)) = vector.pop() {
            let Some(row) = &self.basis[pivot] else {
                scale(&mut vector, &weight.reciprocal(), logic)?;
                self.basis[pivot] = Some(vector.into_iter().collect());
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

    fn run(&self, last: Option<Prefix>, path: &Path) -> Run {
        let mut prefixes: Vec<Prefix> =
            std::iter::successors(last, |&prefix| self.links[prefix].before).collect();
        prefixes.reverse();
        let links = prefixes.iter().map(|&prefix| &self.links[prefix]);
        let (guards, events) = links.map(|link| (path.guards_of(link.trail), link.event)).unzip();
        Run { guards, events }
    }
}
