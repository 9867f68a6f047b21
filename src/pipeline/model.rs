//! Runs the stages from terms to an automaton.

use std::ops::ControlFlow;
use std::time::Instant;

use super::fallback::with_fallback;
use super::{Approach, Input, Log, Terms};
use crate::automaton::cfg::{Cfg, Control};
use crate::automaton::reach::reach;
use crate::automaton::rounds::SilentLoops;
use crate::automaton::{Automaton, Event, derive};
use crate::base::arena::Interner;
use crate::base::budget::{Budget, Limited};
use crate::base::diagnostic::{Code, Diagnostic, MAX_ERRORS};
use crate::base::rational::Rational;
use crate::base::source::Source;
use crate::logic::Logic;
use crate::lower::Method;
use crate::lower::reduction::Caveats;
use crate::outcomes::Programs;
use crate::term::guard::Guard;
use crate::term::value::Values;
use crate::term::{Divisors, Probability, Vocabulary};

/// The action that ends a round of a silent loop that is cut.
pub const ROUND: &str = "§round";

/// What to do with the silent loops that have at least some number of guards.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Loops {
    Solved,
    /// Each round ends with an action. That proves equivalences. If it `must_cut` and there is no such
    /// loop, there is no model.
    Cut {
        fewest_guards: usize,
        must_cut: bool,
    },
    /// Their guards are assumed to be as in a sample, or as far as possible true. That proves
    /// differences.
    Fixed {
        fewest_guards: usize,
        sample: Option<u32>,
    },
}

/// The programs as one automaton, in which no run reaches a fault but those of its `gaps`.
pub struct Model<'a> {
    pub values: Values,
    pub probabilities: Interner<Probability, Rational>,
    pub divisors: Divisors,
    pub sources: Vec<Source>,
    pub logic: Logic<'a>,
    pub cfg: Cfg,
    pub automaton: Automaton,
    pub caveats: Caveats,
    /// The limits that runs reach. Only a reduction has any: elsewhere they are errors.
    pub gaps: Vec<Diagnostic>,
    /// The literals that [`Loops::Fixed`] has added to the assumptions.
    pub fixed: Vec<Guard>,
    /// Whether [`Loops::Cut`] has cut any.
    pub has_cut: bool,
    /// If so, the automaton has a fair coin in the place of each.
    pub has_unknown_bias: bool,
    pub has_constant_test: bool,
    /// Whether it is another model with values for its unknowns.
    pub is_instance: bool,
}

impl<'a> Model<'a> {
    /// `None` if there is an error in `log`.
    pub fn load(
        input: Input,
        assumptions: &[String],
        budget: &'a Budget,
        log: &mut Log,
    ) -> Option<Self> {
        Self::load_by(input, assumptions, Approach::LISTING, Loops::Solved, budget, log)
    }

    /// [`Self::load`], by any approach.
    pub fn load_by(
        input: Input,
        assumptions: &[String],
        approach: Approach,
        loops: Loops,
        budget: &'a Budget,
        log: &mut Log,
    ) -> Option<Self> {
        with_fallback(approach.method, log, |opaque_calls, log| {
            let terms = Terms::read(input, assumptions, approach, opaque_calls, budget, log);
            Self::of_terms(terms, input, assumptions, approach, loops, budget, log)
        })
    }

    /// The rest of [`Self::load`], for `terms` that were read from `input`.
    pub fn of_terms(
        terms: Terms,
        input: Input,
        assumptions: &[String],
        approach: Approach,
        loops: Loops,
        budget: &'a Budget,
        log: &mut Log,
    ) -> Option<Self> {
        let started = Instant::now();
        let model = Self::build(terms, assumptions, loops, budget, log).and_then(|mut model| {
            let has_gaps = matches!(approach.method, Method::Reduced(_));
            model.as_mut().map_or(Ok(()), |model| model.report_lasting_faults(has_gaps, log))?;
            Ok(model)
        });
        let model = log.note(model, budget).flatten();
        log.stats.derive += started.elapsed();
        log.sort(&input.sources());
        model.filter(|_| !log.has_errors())
    }

    /// Whether the automaton is not all there is to know of the programs.
    pub fn is_parametric(&self) -> bool {
        self.has_unknown_bias || self.has_constant_test
    }

    /// Borrows the logic for queries, beside the parts that nothing changes.
    pub fn split(&mut self) -> (Programs<'_>, &mut Logic<'a>) {
        let Self { values, probabilities, logic, cfg, automaton, .. } = self;
        (Programs { values, probabilities, cfg, automaton }, logic)
    }

    fn build(
        terms: Terms,
        assumptions: &[String],
        loops: Loops,
        budget: &'a Budget,
        log: &mut Log,
    ) -> Limited<Option<Self>> {
        let Some(assumption) = terms.assumption.filter(|_| !log.has_errors() || terms.may_fault())
        else {
            return Ok(None);
        };
        log.has_terms = true;
        budget.begin("building the automaton");
        let Vocabulary { mut values, guards, probabilities, divisors } = terms.vocabulary;
        let Some(mut logic) = Logic::new(guards, &values, assumption, budget)? else {
            let message = format!("nothing satisfies `{}`", assumptions.join("` together with `"));
            let help = "no run would be left to consider: correct it or drop it";
            log.diagnostics.push(Diagnostic::error(Code::BadAssumption, message, help));
            return Ok(None);
        };
        let (mut cfg, mut sources) = (Cfg::default(), Vec::new());
        for (source, system) in terms.systems {
            cfg.add(&system, &source, budget)?;
            sources.push(source);
        }
        let (mut fixed, mut has_cut) = (Vec::new(), false);
        match loops {
            Loops::Solved => {}
            Loops::Cut { fewest_guards, must_cut } => {
                let loops = SilentLoops::find(&cfg, fewest_guards, budget)?;
                has_cut = loops.cut(&mut cfg, values.name(ROUND));
                if must_cut && !has_cut {
                    return Ok(None);
                }
            }
            Loops::Fixed { fewest_guards, sample } => {
                let guards = SilentLoops::find(&cfg, fewest_guards, budget)?.guards;
                fixed = literals(&Vec::from_iter(guards), sample, &mut logic)?;
                let Some(fixing) = logic.assuming(&fixed, &values)?.filter(|_| !fixed.is_empty())
                else {
                    return Ok(None);
                };
                logic = fixing;
            }
        }
        let has_unknown_bias = log.has_unknown_bias
            && cfg
                .controls
                .values()
                .filter_map(Control::coin)
                .any(|r| !probabilities[r].is_number());
        let has_constant_test =
            logic.guards.tests().values().any(|it| values.is_constant_test(it.0));
        let fair = has_unknown_bias.then(|| fair_coins(&probabilities));
        let automaton = derive(&cfg, fair.as_ref().unwrap_or(&probabilities), &mut logic)?;
        (log.stats.states, log.stats.nodes) =
            (automaton.derivatives.len(), automaton.graph.nodes.len());
        let (caveats, gaps) = (terms.caveats, Vec::new());
        Ok(Some(Self {
            values,
            probabilities,
            logic,
            cfg,
            automaton,
            caveats,
            gaps,
            fixed,
            has_cut,
            divisors,
            sources,
            has_unknown_bias,
            has_constant_test,
            is_instance: false,
        }))
    }

    pub(super) fn report_faults(&mut self, has_gaps: bool, log: &mut Log) -> Limited<()> {
        if self.cfg.faults.is_empty() {
            return Ok(());
        }
        for &start in &self.automaton.starts {
            let mut places = Vec::new();
            reach(&self.automaton, &[start], &mut self.logic, |event| {
                if let Event::Fault(fault) = event
                    && let fault = &self.cfg.faults[fault]
                {
                    // In an instance, an error may need a constant test to change.
                    if has_gaps && fault.code.is_limit() || self.is_instance {
                        let is_new = self
                            .gaps
                            .iter()
                            .all(|gap| (gap.span, gap.code) != (fault.span, fault.code));
                        self.gaps.extend(is_new.then(|| fault.clone()));
                    } else if !places.contains(&fault.span) {
                        places.push(fault.span);
                        log.diagnostics.push(fault.clone());
                    }
                }
                if places.len() < MAX_ERRORS {
                    ControlFlow::Continue(())
                } else {
                    ControlFlow::Break(())
                }
            })?;
        }
        Ok(())
    }
}

/// With the same ids, and 1/2 for each formula. A run can reach the same points, for generic values.
pub(super) fn fair_coins(
    probabilities: &Interner<Probability, Rational>,
) -> Interner<Probability, Rational> {
    let mut fair = Interner::default();
    for r in probabilities.items().values() {
        fair.push_distinct(if r.is_number() { r.clone() } else { Rational::new(1, 2) });
    }
    fair
}

/// Literals that settle all the `guards`: as in a sample, or else each to true where it can be.
fn literals(guards: &[Guard], sample: Option<u32>, logic: &mut Logic) -> Limited<Vec<Guard>> {
    let mut chosen = Vec::new();
    for &guard in guards {
        chosen.push(guard);
        let holds = match sample {
            Some(sample) => logic.samples(guard) >> sample & 1 == 1,
            None => logic.satisfiable(&chosen)?,
        };
        chosen.pop();
        chosen.push(guard.is(holds));
    }
    Ok(logic.valuation(&chosen)?.justify(logic, guards))
}
