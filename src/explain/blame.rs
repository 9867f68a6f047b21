//! The program points that account for what one step does under one atom.

use smallvec::SmallVec;

use crate::automaton::Event;
use crate::automaton::cfg::{Cfg, Control, Point};
use crate::base::arena::{Arena, Id, id};
use crate::base::graph::{Adjacency, Components};
use crate::base::source::Span;
use crate::logic::{Logic, Valuation};
use crate::term::guard::Guard;
use crate::term::{Fact, Probability};

/// Why a place in the source is pointed at.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// It shows the event in question.
    Shows(Event),
    /// It is what happens on a side where that event cannot.
    Instead(Event),
    /// The run goes round here for ever, with no action.
    Spins,
    /// A coin, and the side of it that leads to the event soonest.
    Coin(Probability, bool),
    /// A coin of an earlier step, whose result has not shown yet.
    EarlierCoin(Probability),
    /// The first coin after an action, on the side that has not flipped one before it.
    LaterCoin,
    /// A condition on tests, and its value.
    Test(Guard, bool),
    Known(Fact),
}

impl Role {
    pub fn is_event(self) -> bool {
        matches!(self, Self::Shows(_) | Self::Instead(_))
    }
}

pub type Marks = Vec<(Span, Role)>;

id!(Visit);

/// The points that control passes silently from some starts, under one atom. It is walked again
/// for each step of a run, so its storage is reused.
pub struct Walk {
    /// Each point, and the side taken if it is a test.
    visits: Arena<Visit, (Point, Option<bool>)>,
    /// Valid only where `visits` agrees.
    visit_of: Arena<Point, Visit>,
}

impl Walk {
    pub fn new(cfg: &Cfg) -> Self {
        Self { visits: Arena::default(), visit_of: Arena::filled(Visit(0), cfg.controls.len()) }
    }

    pub fn retrace(
        &mut self,
        cfg: &Cfg,
        starts: impl Iterator<Item = Point>,
        atom: &mut Valuation,
        logic: &Logic,
    ) {
        self.visits.clear();
        starts.for_each(|start| self.arrive(start));
        let mut next = 0;
        while next < self.visits.len() {
            let visit = Visit::new(next);
            if let Control::Test(guard, _) = cfg.controls[self.visits[visit].0] {
                self.visits[visit].1 = Some(atom.holds(logic, guard));
            }
            self.successors(cfg, visit).iter().for_each(|&point| self.arrive(point));
            next += 1;
        }
    }

    /// The guards consulted.
    pub fn guards(&self, cfg: &Cfg) -> impl Iterator<Item = Guard> {
        self.points().filter_map(|point| match cfg.controls[point] {
            Control::Test(guard, _) => Some(guard),
            _ => None,
        })
    }

    /// The points reached that show an event, and where each goes on.
    pub fn shown(&self, cfg: &Cfg) -> impl Iterator<Item = (Point, Event, Option<Point>)> {
        self.points().filter_map(|point| match cfg.controls[point] {
            Control::Show(event, next) => Some((point, event, next)),
            _ => None,
        })
    }

    pub fn spans_of(&self, cfg: &Cfg, event: Event) -> SmallVec<[Span; 2]> {
        let showing = self.shown(cfg).filter(|&(_, shown, _)| shown == event);
        let mut spans: SmallVec<[Span; 2]> = showing.map(|(point, ..)| cfg.spans[point]).collect();
        spans.sort_unstable();
        spans.dedup();
        spans
    }

    /// The statements that show `event`, then the choices that lead to them, nearest first. If
    /// there is no such statement, what happens instead and the choices that lead to that.
    pub fn account_for(&self, cfg: &Cfg, event: Event) -> Marks {
        let shows = |point: Point| cfg.controls[point].shows(event);
        let possible = self.points().any(shows);
        let ends = |point: Point| cfg.controls[point].silent_successors().is_empty();
        let mut leading =
            self.leading_to(cfg, |point| if possible { shows(point) } else { ends(point) });
        let mut marks = Marks::new();
        if leading.is_empty() {
            leading.extend(self.visits.ids());
            let last_written = self
                .points()
                .map(|point| cfg.spans[point])
                .filter(|span| *span != Span::default())
                .last();
            marks.extend(last_written.map(|span| (span, Role::Spins)));
        }
        let mut ranks = Arena::filled(usize::MAX, self.visits.len());
        leading.iter().enumerate().for_each(|(rank, &visit)| ranks[visit] = rank);
        // Conditions on variables go last: the draws that decided them explain more.
        leading
            .sort_by_key(|&visit| matches!(cfg.controls[self.visits[visit].0], Control::Known(..)));
        marks.extend(leading.into_iter().filter_map(|visit| {
            let (point, taken) = self.visits[visit];
            let role = match cfg.controls[point] {
                Control::Show(event, _) if possible => Role::Shows(event),
                Control::Show(other, _) => Role::Instead(other),
                Control::Fail => Role::Instead(Event::Fail),
                Control::Flip(r, arms) => {
                    Role::Coin(r, arms.map(|arm| ranks[self.visit_of[arm]]).is_sorted())
                }
                Control::Known(fact, _) => Role::Known(fact),
                Control::Test(guard, _) => Role::Test(guard, taken?),
                Control::Jump(_) => return None,
            };
            Some((cfg.spans[point], role))
        }));
        marks
    }

    /// Whether a silent cycle lies on a way to `event`.
    pub fn has_cycle_to(&self, cfg: &Cfg, event: Event) -> bool {
        let shows = |point: Point| cfg.controls[point].shows(event);
        let leading = self.leading_to(cfg, shows);
        let mut leads = Arena::filled(false, self.visits.len());
        leading.iter().for_each(|&visit| leads[visit] = true);
        let edge =
            |visit, edge: usize| Some(self.visit_of[*self.successors(cfg, visit).get(edge)?]);
        let stop_at_a_cycle = |members: &[Visit]| {
            let is_cycle = members.len() > 1
                || self.successors(cfg, members[0]).contains(&self.visits[members[0]].0);
            if is_cycle && leads[members[0]] { Err(()) } else { Ok(()) }
        };
        let mut components = Components::new(self.visits.len());
        leading.into_iter().any(|root| components.search(root, edge, stop_at_a_cycle).is_err())
    }

    /// The coins that can lead both to a point of the one kind and to a point of the other, with
    /// one side that does not lead to both.
    pub fn coins_between(
        &self,
        cfg: &Cfg,
        one: impl Fn(Point) -> bool,
        other: impl Fn(Point) -> bool,
    ) -> Vec<(Span, Probability)> {
        let mut reaches = Arena::<Visit, [bool; 2]>::filled([false; 2], self.visits.len());
        self.leading_to(cfg, one).into_iter().for_each(|visit| reaches[visit][0] = true);
        self.leading_to(cfg, other).into_iter().for_each(|visit| reaches[visit][1] = true);
        let coins = self.visits.iter().filter_map(|(visit, &(point, _))| {
            let Control::Flip(r, arms) = cfg.controls[point] else { return None };
            let [heads, tails] = arms.map(|arm| reaches[self.visit_of[arm]]);
            let decides = heads != tails && heads != [false; 2] && tails != [false; 2];
            (reaches[visit] == [true; 2] && decides).then_some((cfg.spans[point], r))
        });
        coins.collect()
    }

    /// The targets, and then the visits that lead to one, nearest first.
    fn leading_to(&self, cfg: &Cfg, is_target: impl Fn(Point) -> bool) -> Vec<Visit> {
        let edges = self.visits.ids().flat_map(|visit| {
            self.successors(cfg, visit).iter().map(move |&next| (self.visit_of[next], visit))
        });
        let predecessors = Adjacency::<Visit, Visit>::new(self.visits.len(), edges);
        let mut found: Arena<Visit, bool> = self.points().map(is_target).collect();
        let mut leading: Vec<Visit> = self.visits.ids().filter(|&visit| found[visit]).collect();
        let mut next = 0;
        while let Some(&visit) = leading.get(next) {
            leading.extend(
                predecessors[visit]
                    .iter()
                    .filter(|&&earlier| !std::mem::replace(&mut found[earlier], true)),
            );
            next += 1;
        }
        leading
    }

    fn points(&self) -> impl Iterator<Item = Point> {
        self.visits.values().map(|&(point, _)| point)
    }

    fn successors<'f>(&self, cfg: &'f Cfg, visit: Visit) -> &'f [Point] {
        let (point, taken) = self.visits[visit];
        let all = cfg.controls[point].silent_successors();
        taken.map_or(all, |value| std::slice::from_ref(&all[usize::from(!value)]))
    }

    fn arrive(&mut self, point: Point) {
        let known = self.visit_of[point];
        if known.index() >= self.visits.len() || self.visits[known].0 != point {
            self.visit_of[point] = self.visits.push((point, None));
        }
    }
}
