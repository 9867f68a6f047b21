//! Trace and language equivalence, as for weighted automata (Schützenberger; Tzeng, 1992).
//!
//! After a run, the difference between the two programs is a vector over states. The vectors of
//! all runs span a space no larger than the automaton, and the programs are equivalent when none
//! in a basis of it gives an event a nonzero weight. The basis grows breadth first, so the first
//! run that does is a shortest one.

use std::collections::VecDeque;

use smallvec::{SmallVec, smallvec};

use super::Semantics;
use super::basis::Basis;
use super::explore::{Explorer, Halt};
use super::lookahead::Lookahead;
use crate::automaton::unfold::{
    Combination, Distribution, Unfolder, mass, normalise, scale, successors,
};
use crate::automaton::{Automaton, Event, State};
use crate::base::arena::{Arena, id};
use crate::base::budget::{Exhausted, Limited};
use crate::base::formula::{Variable, coefficient_vectors};
use crate::base::rational::Rational;
use crate::logic::{Logic, Path, Snapshot};
use crate::term::guard::Guard;

/// The guards that the atom of each step satisfies, and the event of each but perhaps the last.
#[derive(Default)]
pub struct Run {
    pub guards: Vec<Vec<Guard>>,
    pub events: Vec<Event>,
    /// Whether it was found in programs that are only partly listed.
    pub is_partial: bool,
}

pub enum Finding {
    /// With a shortest run after which the difference is not one state against another, if there
    /// is one. On a quotient, that is where the programs flip a coin at different moments.
    Equivalent(Option<Run>),
    /// The programs differ in some event at the last step of this run.
    Different(Run),
}

id!(Prefix);

/// The last step of a run that left a new vector.
struct Link {
    before: Option<Prefix>,
    snapshot: Snapshot,
    event: Event,
}

struct Search<'a> {
    automaton: &'a Automaton,
    semantics: Semantics,
    /// If given, mixtures are taken apart by it.
    lookahead: Option<&'a Lookahead>,
    basis: Basis,
    links: Arena<Prefix, Link>,
    queue: VecDeque<(Option<Prefix>, Combination<State>)>,
    first_mixed: Option<Prefix>,
}

/// Compares the two starts of `automaton` under `Trace` or `Language`.
pub fn search(automaton: &Automaton, semantics: Semantics, logic: &mut Logic) -> Limited<Finding> {
    Ok(Search::new(automaton, semantics, None)
        .run(usize::MAX, logic)?
        .expect("the fuel has no end"))
}

/// A quicker search, which may give up. Past many coins the plain one meets exponentially many
/// mixtures (benchmarks `independent-branches`, and `mixed` when broken).
///
/// It follows the parts of each vector, and they span at least what the vectors do. So if no part
/// ever shows, the programs are equivalent, and no run shorter than the first that shows in a part
/// tells them apart. That run is then tried on the whole.
pub fn probe(
    automaton: &Automaton,
    semantics: Semantics,
    logic: &mut Logic,
) -> Limited<Option<Finding>> {
    let lookahead = Lookahead::new(automaton, logic)?;
    let mut search = Search::new(automaton, semantics, lookahead.as_ref());
    Ok(match search.run(16 * automaton.graph.nodes.len() + 10_000, logic)? {
        Some(Finding::Different(run))
            if lookahead.is_some() && !search.confirms(&run, logic)? =>
        {
            cov_mark::hit!(probe_unconfirmed);
            None
        }
        None => {
            cov_mark::hit!(probe_out_of_fuel);
            None
        }
        finding => finding,
    })
}

impl<'a> Search<'a> {
    fn new(
        automaton: &'a Automaton,
        semantics: Semantics,
        lookahead: Option<&'a Lookahead>,
    ) -> Self {
        let (basis, links, queue) =
            (Basis::new(automaton.derivatives.len()), Arena::default(), VecDeque::new());
        Self { automaton, semantics, lookahead, basis, links, queue, first_mixed: None }
    }

    /// `None` if `fuel` runs out.
    fn run(&mut self, fuel: usize, logic: &mut Logic) -> Limited<Option<Finding>> {
        let (graph, mut explorer) = (&self.automaton.graph, Explorer::new(logic));
        if let Some(lookahead) = self.lookahead {
            explorer.decompose_by(lookahead);
        }
        explorer.refuel(fuel);
        let start = self.start(logic)?;
        if self.basis.extend(start.clone(), logic)? {
            self.queue.push_back((None, start));
        }
        while let Some((prefix, vector)) = self.queue.pop_front() {
            if explorer.work() + self.basis.work > fuel {
                return Ok(None);
            }
            let from = self.automaton.unfolding(vector);
            let step = &mut |difference: &_, path: &mut _, logic: &Logic| {
                self.step(prefix, difference, path, logic)
            };
            match explorer.explore(graph, logic, &from, step) {
                Ok(()) => {}
                Err(Halt::OutOfFuel) => return Ok(None),
                Err(Halt::Exhausted(exhausted)) => return Err(exhausted),
                Err(Halt::Rejected(snapshot)) => {
                    let mut run = self.run_to(prefix, &explorer.path);
                    run.guards.push(explorer.path.guards_of(snapshot));
                    return Ok(Some(Finding::Different(run)));
                }
            }
        }
        Ok(Some(Finding::Equivalent(
            self.first_mixed.map(|prefix| self.run_to(Some(prefix), &explorer.path)),
        )))
    }

    /// Takes the difference of the next step's distributions under some atoms. False if it shows.
    fn step(
        &mut self,
        before: Option<Prefix>,
        difference: &Distribution,
        path: &mut Path,
        logic: &Logic,
    ) -> Limited<bool> {
        if self.shows(difference, logic)? {
            return Ok(false);
        }
        for same in difference.chunk_by(|(a, _), (b, _)| a.event == b.event) {
            let parts = match self.lookahead {
                Some(lookahead) => lookahead.of_vector(successors(same), self.automaton, logic)?,
                None => smallvec![successors(same)],
            };
            let mut vectors = SmallVec::<[_; 1]>::new();
            for part in parts {
                add_spanning(part, &mut vectors, logic)?;
            }
            for vector in vectors {
                if self.basis.extend(vector.clone(), logic)? {
                    let prefix = self.links.push(Link {
                        before,
                        snapshot: path.snapshot(),
                        event: same[0].0.event,
                    });
                    self.first_mixed = self.first_mixed.or((vector.len() > 2).then_some(prefix));
                    self.queue.push_back((Some(prefix), vector));
                }
            }
        }
        Ok(true)
    }

    /// Whether an event that counts has unequal probabilities. Failure needs no look: it has the
    /// weight that the other events leave.
    fn shows(&self, difference: &Distribution, logic: &Logic) -> Limited<bool> {
        for same in difference.chunk_by(|(a, _), (b, _)| a.event == b.event) {
            let counts = self.semantics == Semantics::Trace || same[0].0.next.is_none();
            if counts && !mass(same, logic)?.is_zero() {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Whether `run` tells the programs themselves apart, under the atoms that a replay will take.
    fn confirms(&self, run: &Run, logic: &mut Logic) -> Limited<bool> {
        let (mut vector, mut unfolder) = (self.start(logic)?, Unfolder::default());
        let mut difference = Distribution::new();
        for (number, guards) in run.guards.iter().enumerate() {
            let mut atom = logic.valuation(guards)?;
            difference = unfolder.under(
                &self.automaton.graph,
                logic,
                &self.automaton.unfolding(vector),
                &mut atom,
            )?;
            vector = successors(
                difference
                    .iter()
                    .filter(|(outcome, _)| run.events.get(number) == Some(&outcome.event)),
            );
            rescale(&mut vector, logic)?;
        }
        self.shows(&difference, logic)
    }

    fn start(&self, logic: &Logic) -> Limited<Combination<State>> {
        let mut start =
            self.automaton.starts.iter().copied().zip([Rational::ONE, -&Rational::ONE]).collect();
        normalise(&mut start, logic).map(|()| start)
    }

    fn run_to(&self, last: Option<Prefix>, path: &Path) -> Run {
        let mut prefixes: Vec<Prefix> =
            std::iter::successors(last, |&prefix| self.links[prefix].before).collect();
        prefixes.reverse();
        let links = prefixes.iter().map(|&prefix| &self.links[prefix]);
        let (guards, events) =
            links.map(|link| (path.guards_of(link.snapshot), link.event)).unzip();
        Run { guards, events, is_partial: false }
    }
}

/// Adds vectors that span `vector` under all values of the unknowns that the action has just changed.
fn add_spanning(
    mut vector: Combination<State>,
    vectors: &mut SmallVec<[Combination<State>; 1]>,
    logic: &Logic,
) -> Limited<()> {
    rescale(&mut vector, logic)?;
    if !vector.iter().flat_map(|(_, weight)| weight.variables()).any(Variable::varies) {
        // What is too large to work out may hide such an unknown.
        let is_whole = !vector.iter().any(|(_, weight)| weight.is_too_large());
        vectors.push(vector);
        return if is_whole { Ok(()) } else { Err(Exhausted::Formula) };
    }
    for part in coefficient_vectors(&vector).map_err(|_| Exhausted::Formula)? {
        logic.budget.spend(part.iter().map(|(_, weight)| weight.cost()).sum())?;
        vectors.push(part.into());
    }
    Ok(())
}

/// Makes the last weight 1, or the weights would grow with the length of the run.
fn rescale(vector: &mut Combination<State>, logic: &Logic) -> Limited<()> {
    let unit = vector.last().map_or(Rational::ONE, |(_, weight)| weight.reciprocal());
    scale(vector, &unit, logic)
}
