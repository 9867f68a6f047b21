//! The model that `dist` solves: the full listing, or else a reduction, which may leave a little
//! probability unlisted.

use std::ops::ControlFlow;

use super::{Approach, Input, Log, Loops, Model, OwnedInput};
use crate::automaton::Event;
use crate::base::budget::{Budget, Limited, PATIENCE, SHARE};
use crate::base::diagnostic::Severity;
use crate::base::rational::Rational;
use crate::lower::Method;
use crate::lower::reduction::Reduction;
use crate::outcomes::endings::{Endings, endings};

/// The frontiers of a reduction grow by this factor, from this many equations.
const GROWTH: usize = 4;
const FIRST_FRONTIER: usize = 64;
/// Enough work for a reduction to make and check one equation of each program.
const WORK_PER_EQUATION: u64 = 512;
/// A frontier is far enough once less than 2 to minus this power is left.
const ENOUGH_BITS: u32 = 40;
/// A frontier this far lets a reduction see enough values of a counter to forget it.
const NEAREST_FINAL_FRONTIER: usize = 4 * Reduction::EXACT.most_values;
/// A draw with no more outcomes than this gets a row for each.
const MOST_ROWS: usize = 1 << 16;
/// The work for making or solving one partial listing: about a second's worth.
const ALLOWANCE: u64 = 1 << 25;

impl<'a> Model<'a> {
    /// [`Self::load`], but the model may have gaps, which are then warnings in `log`.
    pub fn load_for_endings(
        input: Input,
        assumptions: &[String],
        budget: &'a Budget,
        log: &mut Log,
    ) -> Option<Self> {
        if let Some(owned) = OwnedInput::new(input) {
            let (assumptions, side) = (assumptions.to_vec(), budget.fork());
            let interlude = move |work: u64| {
                let (frontier, log) =
                    ((work / SHARE / WORK_PER_EQUATION) as usize, &mut Log::default());
                let load = || Ok(Model::reduced(owned.input(), &assumptions, frontier, &side, log));
                match side.attempt(work / SHARE, load).flatten() {
                    Some(model) if model.gaps.is_empty() || model.caveats.is_endless => {
                        ControlFlow::Break(())
                    }
                    _ => ControlFlow::Continue(4 * work),
                }
            };
            budget.interrupt(PATIENCE, Box::new(interlude));
        }
        let listed = Self::load(input, assumptions, budget, log);
        let was_stopped = budget.resume();
        if listed.is_some() || log.has_bad_input() {
            return listed;
        }

        let (mut best, mut frontier) = (None, FIRST_FRONTIER);
        let half = Rational::new(1, 2);
        while frontier < budget.limits().max_states {
            let mut latest = Log::default();
            let load = || Ok(Self::reduced(input, assumptions, frontier, budget, &mut latest));
            let Some(mut model) = budget.attempt(ALLOWANCE, load).flatten() else {
                if latest.has_bad_input() {
                    (*log, best) = (latest, None);
                }
                break;
            };
            if model.gaps.is_empty() {
                *log = latest;
                return Some(model);
            }
            latest.diagnostics.extend_from_slice(&model.gaps);
            latest.sort(&input.sources());
            if best.is_none() && (was_stopped || model.caveats.is_endless) {
                *log = latest.clone();
            }
            // What is left would be a formula, so only a model without gaps will do.
            if model.has_unknown_bias {
                if !model.caveats.has_frontier || frontier >= NEAREST_FINAL_FRONTIER {
                    break;
                }
                frontier *= GROWTH;
                continue;
            }
            let Some(Some(left)) = budget.attempt(ALLOWANCE, || model.unlisted()) else { break };
            let is_enough = left < half.pow(ENOUGH_BITS) && frontier >= NEAREST_FINAL_FRONTIER
                || !model.caveats.has_frontier;
            if left < half {
                (*log, best) = (latest, Some(model));
            }
            if is_enough {
                break;
            }
            frontier *= GROWTH;
        }
        for gap in log.diagnostics.iter_mut().filter(|_| best.is_some()) {
            gap.severity = Severity::Warning;
        }
        best
    }

    fn reduced(
        input: Input,
        assumptions: &[String],
        frontier: usize,
        budget: &'a Budget,
        log: &mut Log,
    ) -> Option<Self> {
        let method = Method::Reduced(Reduction { most_shown: MOST_ROWS, ..Reduction::EXACT });
        let approach = Approach { method, frontier: Some(frontier), trees: None };
        Self::load_by(input, assumptions, approach, Loops::Solved, budget, log)
    }

    /// The most probability that a program loses to the gaps. `None` if that depends on open tests.
    fn unlisted(&mut self) -> Limited<Option<Rational>> {
        let (programs, logic) = self.split();
        let mut most = Rational::ZERO;
        for program in 0..programs.automaton.starts.len() {
            let Endings::Known(endings) = endings(programs, program, logic)? else {
                return Ok(None);
            };
            let lost = endings.iter().filter(|(ending, _)| matches!(ending, Some(Event::Fault(_))));
            most = most.max(lost.map(|(_, chance)| chance).sum());
        }
        Ok(Some(most))
    }
}
