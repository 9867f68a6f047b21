//! Lowering follows both outcomes of every test, so a variable may grow for ever where no run goes:
//! behind `i < n`, say, with `n <= 5` assumed. A program with many states is therefore lowered up
//! to a *frontier* first, and further only if a run can cross that.

use std::ops::ControlFlow;

use super::model::fair_coins;
use crate::automaton::cfg::{Cfg, Control, Point};
use crate::automaton::reach::reach;
use crate::automaton::{Event, derive};
use crate::base::arena::Arena;
use crate::base::budget::{Budget, Limited};
use crate::base::deep;
use crate::base::source::Source;
use crate::logic::{Logic, Path, Split};
use crate::term::guard::Guard;
use crate::term::{System, Vocabulary};

/// The frontiers to try in turn, in equations. Crossing one means lowering again, so they are
/// few. Going far past the last point that a run reaches is wasted too, so they start small.
pub const FRONTIERS: [usize; 4] = [1 << 5, 1 << 8, 1 << 12, 1 << 17];

/// Whether a run of `system` can get to its frontier.
pub fn is_crossed(
    system: &System,
    source: &Source,
    Vocabulary { values, guards, probabilities, .. }: Vocabulary,
    assumption: Guard,
    budget: &Budget,
) -> Limited<bool> {
    let logic = Logic::new(guards, &values, assumption, budget)?;
    let Some((frontier, logic)) = &mut system.frontier.map(Event::Fault).zip(logic) else {
        return Ok(false);
    };
    let mut cfg = Cfg::default();
    cfg.add(system, source, budget)?;
    if DepthFirst::reaches(&cfg, *frontier, logic)? {
        return Ok(true);
    }
    cov_mark::hit!(frontier_on_the_automaton);
    let automaton = derive(&cfg, &fair_coins(&probabilities), logic)?;
    let mut is_crossed = false;
    reach(&automaton, &automaton.starts, logic, |event| {
        is_crossed |= event == *frontier;
        if is_crossed { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    })?;
    Ok(is_crossed)
}

/// A search that follows each point once for each sample atom, and once for all the atoms of the
/// first way to it. What it reaches, a run reaches, but it may miss what only a rare atom allows.
///
/// Usually the frontier is crossed, and this shows it without solving a silent cycle that grows with
/// each frontier. The samples alone do not get far past a bound (benchmark `unbounded-walk`), and
/// the first way alone is stopped by a test that it has already decided (`retested-walk`).
struct DepthFirst<'s, 'a> {
    cfg: &'s Cfg,
    sought: Event,
    logic: &'s mut Logic<'a>,
    path: Path,
    seen: Arena<Point, Atoms>,
    /// The points after an action, where the atom is free again.
    states: Vec<Point>,
}

/// Atoms under which control gets to a point.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
struct Atoms {
    /// One bit for each sample.
    samples: u64,
    /// Whether they include all those of the search's path, as it stands on arrival.
    of_path: bool,
}

impl<'s, 'a> DepthFirst<'s, 'a> {
    fn reaches(cfg: &'s Cfg, sought: Event, logic: &'s mut Logic<'a>) -> Limited<bool> {
        let (path, seen) = (Path::new(logic), Arena::filled(Atoms::default(), cfg.controls.len()));
        let mut search = Self { cfg, sought, logic, path, seen, states: cfg.starts.clone() };
        while let Some(state) = search.states.pop() {
            let checkpoint = search.path.checkpoint();
            if search.visit(state, Atoms { samples: u64::MAX, of_path: true })? {
                return Ok(true);
            }
            search.path.roll_back(search.logic, checkpoint);
        }
        Ok(false)
    }

    fn visit(&mut self, point: Point, Atoms { samples, of_path }: Atoms) -> Limited<bool> {
        let seen = &mut self.seen[point];
        let new = Atoms { samples: samples & !seen.samples, of_path: of_path && !seen.of_path };
        if new == Atoms::default() {
            return Ok(false);
        }
        *seen = Atoms { samples: samples | seen.samples, of_path: of_path || seen.of_path };
        self.logic.budget.tick()?;
        match self.cfg.controls[point] {
            Control::Show(event, next) => {
                self.states.extend(next);
                return Ok(event == self.sought);
            }
            Control::Test(guard, arms) => {
                let mut split = match new.of_path {
                    true => self.path.split(self.logic, guard)?,
                    false => Split::UNASSUMED,
                };
                while let Some(value) = split.next_case(&mut self.path, self.logic) {
                    let samples = new.samples & self.logic.samples(guard.is(value));
                    if deep(|| self.visit(arms[usize::from(!value)], Atoms { samples, ..new }))? {
                        return Ok(true);
                    }
                }
            }
            other => {
                for &next in other.silent_successors() {
                    if deep(|| self.visit(next, new))? {
                        return Ok(true);
                    }
                }
            }
        }
        Ok(false)
    }
}
