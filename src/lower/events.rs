//! A reduction makes events that stand for many. These passes rewrite all the programs of a command,
//! so that any two of their events are either the same or have nothing in common.

use std::collections::BTreeSet;
use std::collections::hash_map::Entry;
use std::ops::Bound::Excluded;

use rustc_hash::{FxHashMap, FxHashSet};

use super::reduction::ERASED;
use crate::base::budget::{Budget, Exhausted, Limited};
use crate::base::rational::Rational;
use crate::base::source::Span;
use crate::term::value::{Data, Progression, Value, Values};
use crate::term::{Draw, System, Term, TermId, Vocabulary};

/// What an event does with its arguments.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Head {
    Return,
    Call(Value),
    Assign(Value),
}

/// An event, taken apart.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Application {
    head: Head,
    arguments: Vec<Value>,
}

impl Application {
    fn of(term: Term, values: &Values) -> Option<Self> {
        let (head, arguments) = match term {
            Term::Return(result) => (Head::Return, vec![result]),
            Term::Action(action) => match values.data(action) {
                Data::Call(parts) => {
                    let (&callee, arguments) = values.items(parts).split_first()?;
                    (Head::Call(callee), arguments.to_vec())
                }
                Data::Assign(target, value) => (Head::Assign(target), vec![value]),
                _ => return None,
            },
            _ => return None,
        };
        Some(Self { head, arguments })
    }

    fn term(&self, values: &mut Values) -> Term {
        match self.head {
            Head::Return => Term::Return(self.arguments[0]),
            Head::Call(callee) => {
                Term::Action(values.call(&[&[callee], &*self.arguments].concat()))
            }
            Head::Assign(target) => {
                Term::Action(values.intern(Data::Assign(target, self.arguments[0])))
            }
        }
    }

    /// Its family and its progression, if it has one.
    fn family(&self, values: &Values) -> Option<(Family, Progression)> {
        self.arguments.iter().enumerate().find_map(|(position, &argument)| {
            let progression = values.as_progression(argument)?;
            Some(((self.with(position, Value::NOTHING), position), progression))
        })
    }

    fn with(&self, position: usize, argument: Value) -> Self {
        let mut changed = self.clone();
        changed.arguments[position] = argument;
        changed
    }
}

/// Each event, with its program and its term.
fn events(systems: &[&mut System], values: &Values) -> Vec<(usize, TermId, Application)> {
    let terms = systems.iter().enumerate().flat_map(|(program, system)| {
        system.terms.iter().map(move |(id, &term)| (program, id, term))
    });
    terms
        .filter_map(|(program, id, term)| Some((program, id, Application::of(term, values)?)))
        .collect()
}

/// Erases the arguments of every event that could be one whose arguments are erased already.
pub fn erase(systems: &mut [&mut System], values: &mut Values) {
    let any = values.name(ERASED);
    let any_list = values.list(&[any]);
    let events = events(systems, values);
    let present = FxHashSet::from_iter(events.iter().map(|(.., event)| event));
    for (program, id, Application { head, arguments }) in &events {
        let argument = match (head, arguments.first().map(|&first| values.data(first))) {
            (Head::Return, Some(Data::List(_))) => any_list,
            (Head::Return, Some(Data::Number(_) | Data::Progression(_))) => any,
            (Head::Return, _) => continue,
            _ => any,
        };
        let erased = Application { head: *head, arguments: vec![argument] };
        if present.contains(&erased) {
            systems[*program].terms[*id] = erased.term(values);
        }
    }
}

impl Progression {
    /// The same numbers, as the first and the end of progressions with a multiple of the step.
    fn strands(&self, step: &Rational, budget: &Budget) -> Limited<Vec<[Rational; 2]>> {
        let strands = (step / &self.step).min(self.count.clone()).to_integer().unwrap_or(i64::MAX);
        budget.admit_states(strands as usize)?;
        let end = &self.first + &(&self.step * &self.count);
        let strand = |number: i64| {
            let first = &self.first + &(&self.step * &number.into());
            let end = &first + &(step * &(&(&end - &first) / step).ceil());
            budget.spend(16 * end.cost()).map(|()| [first, end])
        };
        (0..strands).map(strand).collect()
    }
}

/// The cells of events that differ in one argument. Each progression there is a union of cells.
struct Cells {
    step: Rational,
    /// For each residue of the step, the numbers that begin a cell.
    bounds: FxHashMap<Rational, BTreeSet<Rational>>,
}

/// Events that differ in one argument: one of them with no value there, and its position.
type Family = (Application, usize);

/// Replaces each progression in an event with a draw among its cells. The numbers of a cell are as
/// likely as each other everywhere, so two events are enough for it: its first number, and the rest.
pub fn split_progressions(
    systems: &mut [&mut System],
    vocabulary: &mut Vocabulary,
    budget: &Budget,
) -> Limited<()> {
    let events = events(systems, &vocabulary.values);
    let families = cells(&events, &vocabulary.values, budget)?;
    let mut draws = FxHashMap::default();
    for (program, id, event) in &events {
        let Some((family, progression)) = event.family(&vocabulary.values) else { continue };
        let system = &mut *systems[*program];
        let span = system.spans[*id];
        let draw = match draws.entry((program, span, event)) {
            Entry::Occupied(known) => *known.get(),
            Entry::Vacant(new) => {
                let cells = &families[&family];
                let arms = cells.arms(&family, &progression, span, system, vocabulary, budget)?;
                *new.insert(weighted(&arms, system, vocabulary, span).1)
            }
        };
        system.terms[*id] = system.terms[draw];
        system.draws.insert(span, Draw::Uniform);
    }
    Ok(())
}

fn cells(
    events: &[(usize, TermId, Application)],
    values: &Values,
    budget: &Budget,
) -> Limited<FxHashMap<Family, Cells>> {
    let wide = Vec::from_iter(events.iter().filter_map(|(.., event)| event.family(values)));
    let (mut positions, mut families) = (FxHashMap::default(), FxHashMap::<_, Cells>::default());
    for (family @ (event, position), Progression { step, .. }) in &wide {
        // `f(uniform(…), 1)` and `f(1, uniform(…))` have an event in common.
        if positions.entry((event.head, event.arguments.len())).or_insert(position) != &position {
            return Err(Exhausted::States);
        }
        let fresh = Cells { step: step.clone(), bounds: FxHashMap::default() };
        let cells = families.entry(family.clone()).or_insert(fresh);
        cells.step = cells.step.lcm(step);
    }
    for (family, progression) in &wide {
        let Cells { step, bounds } = families.get_mut(family).expect("it was just added");
        for strand in progression.strands(step, budget)? {
            bounds.entry(strand[0].modulo(step)).or_default().extend(strand);
        }
    }
    for (.., event) in events {
        if let Some(&&position) = positions.get(&(event.head, event.arguments.len()))
            && let Some(number) = values.as_number(event.arguments[position])
            && let Some(Cells { step, bounds }) =
                families.get_mut(&(event.with(position, Value::NOTHING), position))
        {
            bounds.entry(number.modulo(step)).or_default().extend([&number + step, number]);
        }
    }
    Ok(families)
}

impl Cells {
    /// The events of `family` that make up `progression`, each with the numbers that it stands for.
    fn arms(
        &self,
        (event, position): &Family,
        progression: &Progression,
        span: Span,
        system: &mut System,
        Vocabulary { values, .. }: &mut Vocabulary,
        budget: &Budget,
    ) -> Limited<Vec<(Rational, TermId)>> {
        let (Self { step, bounds }, mut arms) = (self, Vec::new());
        for [first, end] in progression.strands(step, budget)? {
            let inner = bounds[&first.modulo(step)].range((Excluded(&first), Excluded(&end)));
            let ends = Vec::from_iter([&first].into_iter().chain(inner).chain([&end]));
            for &[from, to] in ends.array_windows() {
                budget.spend(16 * to.cost())?;
                let single = event.with(*position, values.number(from.clone())).term(values);
                arms.push((Rational::ONE, system.add(single, span)));
                let count = &(&(to - from) / step) - &Rational::ONE;
                if !count.is_zero() {
                    let rest = Progression {
                        first: from + step,
                        step: step.clone(),
                        count: count.clone(),
                    };
                    let rest = event.with(*position, values.progression(rest)).term(values);
                    system.representatives.push([rest, single]);
                    arms.push((count, system.add(rest, span)));
                }
            }
        }
        Ok(arms)
    }
}

/// One of the `arms`, each in proportion to its weight, and the sum of the weights.
fn weighted(
    arms: &[(Rational, TermId)],
    system: &mut System,
    vocabulary: &mut Vocabulary,
    span: Span,
) -> (Rational, TermId) {
    if let [only] = arms {
        return only.clone();
    }
    let halves = <[_; 2]>::from(arms.split_at(arms.len() / 2));
    let [(first, heads), (second, tails)] =
        halves.map(|half| weighted(half, system, vocabulary, span));
    let total = &first + &second;
    let r = vocabulary.probabilities.intern(&first / &total);
    (total, system.add(Term::Flip(r, heads, tails), span))
}
