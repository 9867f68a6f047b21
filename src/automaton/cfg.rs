//! The control-flow graph: terms with their continuations made explicit. The derivative of `e ; f`
//! after an action in `e` is a point of it, so no term is ever rebuilt, and every point keeps its
//! source span.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::Event;
use crate::base::arena::{Arena, Id, id};
use crate::base::budget::{Budget, Limited};
use crate::base::deep;
use crate::base::diagnostic::Diagnostic;
use crate::base::source::{Source, Span};
use crate::term::guard::Guard;
use crate::term::{Draw, Fact, FaultId, Probability, System, Term, TermId, Unknown};

id!(pub Point);

#[derive(Clone, Copy, Debug)]
pub enum Control {
    /// Shows an event, and goes on from the point unless the event ends the run.
    Show(Event, Option<Point>),
    Fail,
    Test(Guard, [Point; 2]),
    /// The probability is strictly between 0 and 1, or a formula.
    Flip(Probability, [Point; 2]),
    Jump(Point),
    /// A branch that the values of variables decided, kept so that a report can point at it.
    Known(Fact, Point),
}

impl Control {
    pub fn shows(&self, event: Event) -> bool {
        matches!(*self, Self::Show(shown, _) if shown == event)
    }

    pub fn coin(&self) -> Option<Probability> {
        if let Self::Flip(r, _) = *self { Some(r) } else { None }
    }

    /// Where control can go, with an action or without.
    pub fn successors(&self) -> &[Point] {
        if let Self::Show(_, next) = self { next.as_slice() } else { self.silent_successors() }
    }

    /// Where control can go with no event.
    #[inline]
    pub fn silent_successors(&self) -> &[Point] {
        match self {
            Self::Show(..) | Self::Fail => &[],
            Self::Test(_, arms) | Self::Flip(_, arms) => arms,
            Self::Jump(target) | Self::Known(_, target) => std::slice::from_ref(target),
        }
    }
}

/// All the programs of a run. They share no point.
#[derive(Clone, Default)]
pub struct Cfg {
    pub controls: Arena<Point, Control>,
    pub spans: Arena<Point, Span>,
    pub starts: Vec<Point>,
    pub faults: Arena<FaultId, Diagnostic>,
    /// The indices of each program's points.
    pub extents: Vec<Range<usize>>,
    /// Each program's [`System::draws`].
    pub draws: Vec<FxHashMap<Span, Draw>>,
    /// The [`System::representatives`] of all the programs.
    pub representatives: FxHashMap<Event, Event>,
}

impl Cfg {
    pub fn add(&mut self, system: &System, source: &Source, budget: &Budget) -> Limited<()> {
        let first_fault = self.faults.len();
        for fault in system.faults.values() {
            self.faults.push(fault.clone().within(source));
        }
        let accept = self.point(Control::Show(Event::Accept, None), system.end);
        let unknowns =
            system.equations.values().map(|_| self.point(Control::Fail, Span::default())).collect();
        let latest = Arena::filled(None, system.terms.len());
        let mut layout =
            Layout { cfg: self, system, budget, accept, unknowns, latest, first_fault };
        let start = layout.term(system.start, accept)?;
        for (unknown, &term) in system.equations.iter() {
            let entry = layout.term(term, accept)?;
            // A long body that is laid out for many values of a variable is stopped here.
            budget.admit_states(
                (layout.cfg.controls.len() - accept.index()).saturating_sub(system.terms.len()) / 4,
            )?;
            layout.cfg.controls[layout.unknowns[unknown]] = Control::Jump(entry);
        }
        self.starts.push(start);
        self.draws.push(system.draws.clone());
        let events = system.representatives.iter().map(|pair| match *pair {
            [Term::Return(rest), Term::Return(first)] => {
                (Event::Return(rest), Event::Return(first))
            }
            [Term::Action(rest), Term::Action(first)] => {
                (Event::Action(rest), Event::Action(first))
            }
            _ => unreachable!("a cell has events of one kind"),
        });
        self.representatives.extend(events);
        self.extents.push(accept.index()..self.controls.len());
        Ok(())
    }

    pub fn guards(&self) -> impl Iterator<Item = Guard> {
        self.controls.values().filter_map(|control| match *control {
            Control::Test(guard, _) => Some(guard),
            _ => None,
        })
    }

    pub fn points_of(&self, program: usize) -> impl Iterator<Item = Point> {
        self.extents[program].clone().map(Point::new)
    }

    /// The span of `point`, or if it has none, the first that its jumps lead to.
    pub fn locate(&self, point: Point) -> Span {
        let jumps = std::iter::successors(Some(point), |&point| match self.controls[point] {
            Control::Jump(target) | Control::Known(_, target) => Some(target),
            _ => None,
        });
        let mut spans = jumps.take(64).map(|point| self.spans[point]);
        spans.find(|span| *span != Span::default()).unwrap_or_default()
    }

    #[inline]
    pub fn point(&mut self, control: Control, span: Span) -> Point {
        self.spans.push(span);
        self.controls.push(control)
    }
}

struct Layout<'a> {
    cfg: &'a mut Cfg,
    system: &'a System,
    budget: &'a Budget,
    accept: Point,
    unknowns: Arena<Unknown, Point>,
    /// The last continuation that each term was laid out with, and the result. A subterm that
    /// stands twice, as `f` does in `(e ⊕ f) +_b f`, is then laid out once. Nested, such
    /// terms would double at each level (benchmark `coin-ladder`).
    latest: Arena<TermId, Option<(Point, Point)>>,
    first_fault: usize,
}

impl Layout<'_> {
    /// The point at which `term` starts, if `next` is where it goes when it accepts.
    fn term(&mut self, term: TermId, next: Point) -> Limited<Point> {
        if let Some((_, entry)) = self.latest[term].filter(|&(known, _)| known == next) {
            return Ok(entry);
        }
        self.budget.tick()?;
        let span = self.system.spans[term];
        let entry = match self.system.terms[term] {
            Term::Action(action) => {
                self.cfg.point(Control::Show(Event::Action(action), Some(next)), span)
            }
            Term::Return(value) => self.cfg.point(Control::Show(Event::Return(value), None), span),
            Term::Unknown(unknown) => self.unknowns[unknown],
            // Going on after an error lets one run report the later ones too.
            Term::Fault(fault) => {
                let fault = FaultId::new(self.first_fault + fault.index());
                let next = (!self.cfg.faults[fault].code.is_limit()).then_some(next);
                self.cfg.point(Control::Show(Event::Fault(fault), next), span)
            }
            Term::Test(Guard::TRUE) if next == self.accept && term != System::SKIP => {
                self.cfg.point(Control::Show(Event::Accept, None), span)
            }
            Term::Test(Guard::TRUE) => next,
            Term::Test(guard) => {
                let failure = self.cfg.point(Control::Fail, span);
                self.cfg.point(test(guard, [next, failure]), span)
            }
            compound => deep(|| self.compound(compound, span, next))?,
        };
        self.latest[term] = Some((next, entry));
        Ok(entry)
    }

    fn compound(&mut self, term: Term, span: Span, mut next: Point) -> Limited<Point> {
        let control = match term {
            Term::If(guard, e, f) => test(guard, [self.term(e, next)?, self.term(f, next)?]),
            Term::Flip(r, e, f) => Control::Flip(r, [self.term(e, next)?, self.term(f, next)?]),
            Term::Known(fact, e) => Control::Known(fact, self.term(e, next)?),
            Term::While(_, body) | Term::Repeat(_, body) => {
                let head = self.cfg.point(Control::Fail, span);
                let arms = [self.term(body, head)?, next];
                self.cfg.controls[head] = match term {
                    Term::Repeat(r, _) => Control::Flip(r, arms),
                    Term::While(guard, _) => test(guard, arms),
                    _ => unreachable!("matched above"),
                };
                return Ok(head);
            }
            Term::Seq(mut first, second) => {
                next = self.term(second, next)?;
                // Blocks nest to the left, so this loop takes the place of a long recursion.
                while let (Term::Seq(earlier, last), None) =
                    (self.system.terms[first], self.latest[first])
                {
                    (first, next) = (earlier, self.term(last, next)?);
                }
                return self.term(first, next);
            }
            _ => unreachable!("the other terms have no subterm"),
        };
        Ok(self.cfg.point(control, span))
    }
}

fn test(guard: Guard, arms: [Point; 2]) -> Control {
    match guard.constant() {
        Some(value) => Control::Jump(arms[usize::from(!value)]),
        None => Control::Test(guard, arms),
    }
}
