//! Silent loops over many tests. Solving one takes a case for each atom, so two shortcuts avoid it.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::Event;
use super::cfg::{Cfg, Control, Point};
use crate::base::budget::{Budget, Limited};
use crate::base::graph::Components;
use crate::base::source::Span;
use crate::term::guard::Guard;
use crate::term::value::Value;

/// Some of the silent cycles of a graph.
pub struct SilentLoops {
    /// The points of each, in postorder.
    pub cycles: Vec<Vec<Point>>,
    pub guards: BTreeSet<Guard>,
}

impl SilentLoops {
    pub fn find(cfg: &Cfg, fewest_guards: usize, budget: &Budget) -> Limited<Self> {
        Self::such_that(cfg, budget, |_, guards| guards >= fewest_guards)
    }

    /// Those that are wanted, given their points and the number of their guards.
    pub fn such_that(
        cfg: &Cfg,
        budget: &Budget,
        is_wanted: impl Fn(&[Point], usize) -> bool,
    ) -> Limited<Self> {
        let mut loops = Self { cycles: Vec::new(), guards: BTreeSet::new() };
        let (mut components, mut roots) = (Components::new(cfg.controls.len()), cfg.starts.clone());
        let edge = |point, edge: usize| cfg.controls[point].silent_successors().get(edge).copied();
        while let Some(root) = roots.pop() {
            components.search(root, edge, |component: &[Point]| {
                let mut guards = BTreeSet::new();
                for &point in component {
                    match cfg.controls[point] {
                        Control::Show(_, next) => roots.extend(next),
                        Control::Test(guard, _) => _ = guards.insert(guard),
                        _ => {}
                    }
                }
                let first = component[0];
                let is_cycle =
                    component.len() > 1 || cfg.controls[first].silent_successors().contains(&first);
                if is_cycle && is_wanted(component, guards.len()) {
                    loops.cycles.push(component.to_vec());
                    loops.guards.append(&mut guards);
                }
                budget.spend(component.len())
            })?;
        }
        Ok(loops)
    }

    /// Makes each round of each loop end with `action`. Says whether there is any.
    pub fn cut(&self, cfg: &mut Cfg, action: Value) -> bool {
        for cycle in &self.cycles {
            cov_mark::hit!(silent_loop_cut);
            let order: FxHashMap<Point, usize> = cycle.iter().copied().zip(0..).collect();
            for &point in cycle {
                let mut control = cfg.controls[point];
                let targets = match &mut control {
                    Control::Test(_, arms) | Control::Flip(_, arms) => &mut arms[..],
                    Control::Jump(target) | Control::Known(_, target) => {
                        std::slice::from_mut(target)
                    }
                    Control::Show(..) | Control::Fail => &mut [],
                };
                for target in targets.iter_mut().filter(|it| order.get(it) >= order.get(&point)) {
                    let round = Control::Show(Event::Action(action), Some(*target));
                    *target = cfg.point(round, Span::default());
                }
                cfg.controls[point] = control;
            }
        }
        !self.cycles.is_empty()
    }
}
