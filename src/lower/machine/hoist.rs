//! Makes each real draw before the action that follows it.
//!
//! The machine splits a draw only when a comparison asks. Among silent steps the moment of a coin
//! does not count, but across an action bisimilarity sees it. So before an action at which a draw is
//! live, this pass cuts the draw at every point at which any later split would, and picks a cell.
//! All draws in one cell take the same way through those splits, so its middle stands for them, and
//! the later splits are no longer coins. A needless cut only makes states that are bisimilar.

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::Machine;
use crate::base::arena::{Arena, Id, Interner};
use crate::base::budget::Limited;
use crate::base::deep;
use crate::base::rational::Rational;
use crate::syntax::DrawProblem;
use crate::term::value::Value;
use crate::term::{Draw, Term, TermId, Unknown};

/// The draws whose cell has been picked, in ascending order, each with the point that stands for it.
type Points = Vec<(Value, Rational)>;

/// A part of the unit interval.
type Cell = [Rational; 2];

const WHOLE: Cell = [Rational::ZERO, Rational::ONE];

pub fn hoist(machine: &mut Machine) -> Limited<()> {
    let acting = FxHashSet::from_iter(std::mem::take(&mut machine.draws.acting));
    let system = &mut machine.builder.system;
    let mut is_open = Arena::<TermId, bool>::default();
    for term in system.terms.values() {
        is_open.push(matches!(term, Term::Unknown(_)) || term.parts().any(|part| is_open[part]));
    }
    let (lazy, start) = (std::mem::take(&mut system.equations), system.start);
    let (states, leaves, ladders) = Default::default();
    let mut pass = Hoisting { machine, lazy, is_open, acting, states, leaves, ladders };
    pass.machine.builder.system.start = pass.specialise(start, &Points::new())?;
    while pass.machine.builder.system.equations.len() < pass.leaves.len() {
        let (unknown, points) =
            pass.states[pass.machine.builder.system.equations.next_id()].clone();
        let equation = pass.equation(unknown, points)?;
        pass.machine.builder.system.equations.push(equation);
    }
    Ok(())
}

struct Hoisting<'h, 'm, 'a> {
    machine: &'h mut Machine<'m, 'a>,
    /// The equations as the machine made them.
    lazy: Arena<Unknown, TermId>,
    /// Whether each of its terms has an unknown in it.
    is_open: Arena<TermId, bool>,
    acting: FxHashSet<Unknown>,
    /// Each new unknown is an old one with some points.
    states: Interner<Unknown, (Unknown, Points)>,
    leaves: Arena<Unknown, TermId>,
    ladders: FxHashMap<Unknown, Rc<[(Cell, TermId)]>>,
}

impl Hoisting<'_, '_, '_> {
    fn equation(&mut self, unknown: Unknown, mut points: Points) -> Limited<TermId> {
        let point_of = |draw| points.iter().position(|&(picked, _)| picked == draw);
        if let Some(index) = self.split_draw(unknown).and_then(point_of) {
            let (ladder, point) = (self.ladder(unknown)?, &mut points[index].1);
            let ([from, to], arm) = &ladder[ladder.partition_point(|([_, to], _)| to < point)];
            *point = &(&*point - from) / &(to - from);
            return self.specialise(*arm, &points);
        }
        let live = if self.acting.contains(&unknown) {
            self.machine.live_draws(unknown)
        } else {
            Vec::new()
        };
        let Some(draw) = live.into_iter().find(|&draw| point_of(draw).is_none()) else {
            return self.specialise(self.lazy[unknown], &points);
        };
        let site = self.machine.draws.site(draw);
        let Some(bounds) = self.later_bounds(unknown, draw)? else {
            let builder = &mut self.machine.builder;
            let limit = builder.diagnose(DrawProblem::EndlessDraw, site);
            return Ok(builder.system.fault(limit));
        };
        let arms = bounds.windows(2).map(|cell| {
            let mut points = points.clone();
            points.push((draw, &(&cell[0] + &cell[1]) / &Rational::from(2)));
            points.sort_unstable();
            self.leaf(unknown, points)
        });
        let arms: Vec<TermId> = arms.collect::<Limited<_>>()?;
        self.machine.builder.system.draws.insert(site, Draw::Uniform);
        self.machine.builder.select(&bounds, &arms, site)
    }

    /// `term`, with `points` passed on to each of its unknowns.
    fn specialise(&mut self, term: TermId, points: &Points) -> Limited<TermId> {
        self.machine.builder.budget.tick()?;
        let system = &self.machine.builder.system;
        let (span, old) = (system.spans[term], system.terms[term]);
        match old {
            _ if !self.is_open[term] => Ok(term),
            Term::Unknown(unknown) => {
                let live =
                    if points.is_empty() { Vec::new() } else { self.machine.live_draws(unknown) };
                let kept = points.iter().filter(|(draw, _)| live.binary_search(draw).is_ok());
                self.leaf(unknown, kept.cloned().collect())
            }
            _ => {
                let new = old.try_map(|part| deep(|| self.specialise(part, points)))?;
                Ok(self.machine.builder.system.add(new, span))
            }
        }
    }

    fn leaf(&mut self, unknown: Unknown, points: Points) -> Limited<TermId> {
        let builder = &mut self.machine.builder;
        builder.budget.spend(points.iter().map(|(_, point)| point.cost()).sum())?;
        let state = self.states.intern((unknown, points));
        if state == self.leaves.next_id() {
            builder.budget.admit_states(state.index())?;
            self.leaves.push(builder.system.add(Term::Unknown(state), Default::default()));
        }
        Ok(self.leaves[state])
    }

    fn split_draw(&self, unknown: Unknown) -> Option<Value> {
        self.machine.draws.splits.get(&unknown).map(|(split, _)| split.draw)
    }

    /// The arms of the split at `unknown`, which divide `cell` among them.
    fn arms(
        &self,
        unknown: Unknown,
        [from, to]: &Cell,
    ) -> impl DoubleEndedIterator<Item = (Cell, TermId)> {
        let ((split, arms), width) = (&self.machine.draws.splits[&unknown], to - from);
        let cells = split
            .bounds
            .windows(2)
            .map(move |ends| [0, 1].map(|end| from + &(&width * &ends[end])));
        cells.zip(arms.iter().copied())
    }

    /// A split and those of the same draw that follow it at once, as one, in ascending order. So a
    /// point finds its way down a long `else if` by bisection.
    fn ladder(&mut self, root: Unknown) -> Limited<Rc<[(Cell, TermId)]>> {
        if let Some(ladder) = self.ladders.get(&root) {
            return Ok(Rc::clone(ladder));
        }
        let (mut open, mut ladder) = (Vec::from_iter(self.arms(root, &WHOLE).rev()), Vec::new());
        let terms = &self.machine.builder.system.terms;
        while let Some((cell, arm)) = open.pop() {
            self.machine.builder.budget.spend(cell[1].cost())?;
            let inner = if let Term::Known(_, inner) = terms[arm] { inner } else { arm };
            match terms[inner] {
                Term::Unknown(next) if self.split_draw(next) == self.split_draw(root) => {
                    open.extend(self.arms(next, &cell).rev());
                }
                _ => ladder.push((cell, arm)),
            }
        }
        Ok(Rc::clone(self.ladders.entry(root).or_insert(ladder.into())))
    }

    /// The ends of the cells that the splits after `start` make of `draw`. `None` if they have no
    /// end: a run comes back to an equation with the draw narrowed.
    fn later_bounds(&self, start: Unknown, draw: Value) -> Limited<Option<Vec<Rational>>> {
        enum Task {
            Enter(TermId, Cell),
            Leave(Unknown),
        }
        let builder = &self.machine.builder;
        let (mut bounds, mut seen) = (WHOLE.to_vec(), FxHashSet::default());
        let mut on_path = FxHashSet::default();
        let mut open = vec![Task::Enter(self.lazy[start], WHOLE)];
        while let Some(task) = open.pop() {
            let (term, cell) = match task {
                Task::Enter(term, cell) if self.is_open[term] => (builder.system.terms[term], cell),
                Task::Enter(..) => continue,
                Task::Leave(unknown) => {
                    on_path.remove(&unknown);
                    continue;
                }
            };
            builder.budget.spend(cell[1].cost())?;
            let Term::Unknown(unknown) = term else {
                open.extend(term.parts().map(|part| Task::Enter(part, cell.clone())));
                continue;
            };
            if !self.machine.live_draws(unknown).contains(&draw)
                || !seen.insert((unknown, cell.clone()))
            {
                continue;
            }
            if !on_path.insert(unknown) {
                return Ok(None);
            }
            builder.budget.admit_states(seen.len())?;
            open.push(Task::Leave(unknown));
            if self.split_draw(unknown) == Some(draw) {
                for (cell, arm) in self.arms(unknown, &cell) {
                    bounds.push(cell[1].clone());
                    open.push(Task::Enter(arm, cell));
                }
            } else {
                open.push(Task::Enter(self.lazy[unknown], cell));
            }
        }
        bounds.sort_unstable();
        bounds.dedup();
        Ok(Some(bounds))
    }
}
