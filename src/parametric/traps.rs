//! The ways in which a silent loop never ends. Its solution divides by the chance of leaving, and
//! that is 0 only where some coin of the loop is certain, so the search is on the graph.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::Unknowns;
use crate::automaton::cfg::{Cfg, Control, Point};
use crate::automaton::rounds::SilentLoops;
use crate::base::arena::{Arena, Interner, id};
use crate::base::budget::{Budget, Limited};
use crate::base::deep;
use crate::base::formula::Substitution;
use crate::base::rational::Rational;

id!(
    /// The coins whose biases are equal or add up to 1.
    Class
);

/// A point of a silent loop. Its successors are positions in the loop, or `None` for leaving it.
struct Vertex {
    successors: Vec<Option<usize>>,
    kind: Kind,
}

enum Kind {
    /// Some atom takes each way.
    Test,
    /// A run may take every way.
    Chance,
    /// It takes the first way with the chance of this class.
    Unknown(Class),
}

/// What is supposed of a coin with an unknown bias.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Supposed {
    Nothing,
    Uncertain,
    /// It always takes this way.
    Always(usize),
}

struct Search<'a> {
    vertices: Vec<Vertex>,
    predecessors: Vec<Vec<usize>>,
    chances: Interner<Class, Rational>,
    supposed: Arena<Class, Supposed>,
    /// Each is some formulas that are all 0 in a trap.
    found: Vec<Vec<Rational>>,
    budget: &'a Budget,
}

impl Unknowns {
    /// Those with an unknown bias.
    pub fn silent_loops(&self, cfg: &Cfg, budget: &Budget) -> Limited<SilentLoops> {
        let is_unknown = |point: &Point| {
            cfg.controls[*point].coin().is_some_and(|r| self.biases.contains_key(&r))
        };
        SilentLoops::such_that(cfg, budget, |cycle, _| cycle.iter().any(is_unknown))
    }

    /// The ways in which `cycle` can hold a run for ever that it cannot for all values with `known`.
    pub(super) fn traps(
        &self,
        cfg: &Cfg,
        cycle: &[Point],
        known: &Substitution,
        budget: &Budget,
    ) -> Limited<Vec<Vec<Rational>>> {
        let positions: FxHashMap<Point, usize> = cycle.iter().copied().zip(0..).collect();
        let (mut vertices, mut chances) = (Vec::new(), Interner::default());
        let (mut predecessors, mut given) = (vec![Vec::new(); cycle.len()], FxHashMap::default());
        for control in cycle.iter().map(|&point| cfg.controls[point]) {
            let successors = control.silent_successors().iter();
            let mut successors = Vec::from_iter(successors.map(|it| positions.get(it).copied()));
            let bias = control.coin().and_then(|r| Some((r, self.biases.get(&r)?)));
            budget.spend(bias.map_or(1, |(_, bias)| bias.cost()))?;
            let chance = bias.map(|(r, bias)| {
                let sides = || bias.chance.given(known).map(|it| [it.complement(), it]);
                &*given.entry(r).or_insert_with(sides)
            });
            let kind = match chance {
                Some(Some([tails, heads])) if !heads.is_number() => {
                    if tails < heads {
                        successors.reverse();
                    }
                    Kind::Unknown(chances.intern(heads.min(tails).clone()))
                }
                Some(Some([tails, heads])) if heads.is_zero() || tails.is_zero() => {
                    successors.remove(usize::from(tails.is_zero()));
                    Kind::Chance
                }
                _ if matches!(control, Control::Test(..)) => Kind::Test,
                _ => Kind::Chance,
            };
            successors.iter().flatten().for_each(|&it| predecessors[it].push(vertices.len()));
            vertices.push(Vertex { successors, kind });
        }
        let supposed = Arena::filled(Supposed::Nothing, chances.items().len());
        let mut search =
            Search { vertices, predecessors, chances, supposed, found: vec![], budget };
        search.run().map(|()| search.found)
    }
}

impl Search<'_> {
    /// Supposes one coin after another to be certain or not, while a trap is still possible.
    fn run(&mut self) -> Limited<()> {
        let inside = self.largest_trap()?;
        let (mut certain, mut leaky, mut other) = (BTreeMap::new(), None, None);
        for (vertex, _) in self.vertices.iter().zip(&inside).filter(|it| *it.1) {
            let Kind::Unknown(class) = vertex.kind else { continue };
            let stays = vertex.successors.iter().all(|it| it.is_some_and(|it| inside[it]));
            match self.supposed[class] {
                Supposed::Always(way) => _ = certain.insert(class, way),
                Supposed::Nothing if stays => other = Some(class),
                Supposed::Nothing => leaky = Some(class),
                Supposed::Uncertain => {}
            }
        }
        let Some(class) = leaky.or(other.filter(|_| certain.is_empty())) else {
            let equations = certain.into_iter().map(|(class, way)| {
                let chance = &self.chances[class];
                if way == 0 { chance.complement() } else { chance.clone() }
            });
            self.found.extend(Some(Vec::from_iter(equations)).filter(|it| !it.is_empty()));
            return Ok(());
        };
        for supposed in [Supposed::Always(0), Supposed::Always(1), Supposed::Uncertain] {
            self.supposed[class] = supposed;
            deep(|| self.run())?;
        }
        self.supposed[class] = Supposed::Nothing;
        Ok(())
    }

    /// The vertices from which a run may be certain to stay.
    fn largest_trap(&self) -> Limited<Vec<bool>> {
        self.budget.spend(2 * self.vertices.len())?;
        let mut inside = vec![true; self.vertices.len()];
        let mut open = Vec::from_iter(0..self.vertices.len());
        while let Some(position) = open.pop() {
            let Vertex { successors, kind } = &self.vertices[position];
            let mut ways = successors.iter().map(|it| it.is_some_and(|it| inside[it]));
            let supposed = match *kind {
                Kind::Test => Supposed::Nothing,
                Kind::Chance => Supposed::Uncertain,
                Kind::Unknown(class) => self.supposed[class],
            };
            let stays = match supposed {
                Supposed::Nothing => ways.any(|stays| stays),
                Supposed::Uncertain => ways.all(|stays| stays),
                Supposed::Always(way) => ways.nth(way) == Some(true),
            };
            if !stays && std::mem::replace(&mut inside[position], false) {
                open.extend(&self.predecessors[position]);
            }
        }
        Ok(inside)
    }
}
