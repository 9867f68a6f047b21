//! Runs compiled code along every branch. It pauses before each action and each choice, and every
//! configuration that it pauses in becomes an unknown with one equation.

mod blame;
mod configuration;
mod execute;
mod liveness;

use smallvec::SmallVec;

use self::configuration::{Configuration, Configurations};
use self::execute::Step;
use self::liveness::Liveness;
use super::builder::Builder;
use super::code::{Code, Pc, Procedure};
use super::operate::Refusal;
use crate::base::arena::Arena;
use crate::base::budget::{Exhausted, Limited};
use crate::base::diagnostic::{self, Diagnostic};
use crate::base::source::Span;
use crate::term::value::Value;
use crate::term::{Fact, System, Term, TermId, Unknown};

/// A run with no action and no choice pauses after this many loops and calls, so that one that
/// never ends comes back to a configuration it has paused in.
const LAPS_PER_PAUSE: usize = 64;

/// A draw whose range grows makes much work and few equations, so this many of its outcomes count
/// as one towards a horizon.
const BRANCHES_PER_EQUATION: usize = 16;

/// Sets the start and the equations of the builder's system.
pub fn run(
    builder: &mut Builder,
    code: &Code,
    entry: Procedure,
    arguments: &[Value],
    horizon: Option<usize>,
) -> Limited<()> {
    let (pc, parameters) = &code.procedures[entry];
    let mut now = Configuration::new(code, *pc);
    parameters.iter().zip(arguments).for_each(|(&slot, &argument)| now.slots[slot] = argument);
    let configurations = Configurations::new(Liveness::analyse(code, builder.budget)?);
    let mut machine = Machine {
        builder,
        code,
        now,
        configurations,
        unknowns: Arena::default(),
        expanding: *pc,
        laps: 0,
        branches: 0,
    };
    // A long program has an equation or so for each instruction, with no variable to blame.
    let horizon = horizon.map_or(usize::MAX, |horizon| horizon + 2 * code.instructions.len());
    machine.explore(horizon).inspect_err(|&exhausted| {
        let limit = blame::explain(
            machine.builder,
            code,
            &machine.configurations,
            machine.expanding,
            exhausted,
        );
        machine.builder.diagnostics.push(limit);
        machine.builder.system = System::new(Span::default());
    })
}

struct Machine<'m, 'a> {
    builder: &'m mut Builder<'a>,
    code: &'m Code,
    now: Configuration,
    configurations: Configurations,
    unknowns: Arena<Unknown, Arrivals>,
    /// Where the configuration whose equation is being made has paused.
    expanding: Pc,
    /// Backward jumps and calls so far, and outcomes of choices. Each is a state that is never stored.
    laps: usize,
    branches: usize,
}

/// The terms that stand for one unknown.
struct Arrivals {
    itself: TermId,
    /// The latest [`Term::Known`] that leads to it.
    by_condition: TermId,
}

impl Machine<'_, '_> {
    fn explore(&mut self, horizon: usize) -> Limited<()> {
        self.builder.system.start = self.settle()?;
        while self.builder.system.equations.len() < self.unknowns.len() {
            let has_tests = !self.builder.vocabulary.guards.tests().is_empty();
            if self.unknowns.len().max(self.branches / BRANCHES_PER_EQUATION) > horizon && has_tests
            {
                self.stop_at_horizon();
                break;
            }
            let equation = self.equation(self.builder.system.equations.next_id())?;
            self.builder.system.equations.push(equation);
        }
        Ok(())
    }

    fn stop_at_horizon(&mut self) {
        let Builder { system, budget, .. } = self.builder;
        system.horizon = Some(system.faults.next_id());
        let beyond = system.fault(budget.explain(Exhausted::States), Span::default());
        system.equations.grow(self.unknowns.len(), beyond);
    }

    fn equation(&mut self, unknown: Unknown) -> Limited<TermId> {
        self.now.unpack(&self.configurations.paused[unknown], &self.configurations.live);
        self.expanding = self.now.pc;
        let span = self.code.spans[self.now.pc];
        match self.step(true)? {
            Step::Silent
            | Step::Read
            | Step::Compared(..)
            | Step::Branched(_)
            | Step::Lap
            | Step::Pause => self.settle(),
            Step::Ended(term) => Ok(term),
            Step::Did(term) => {
                if let Some(call) = self.now.interrupts.filter(|_| self.builder.system.acts(term)) {
                    return Ok(self.stale_operand(call));
                }
                let rest = self.settle()?;
                Ok(self.builder.system.seq(term, rest))
            }
            Step::Chose(computed, fact) => {
                let (pc, depth) = (self.now.pc, self.now.stack.len());
                let outcomes = self.builder.outcomes(computed);
                self.branches += outcomes.len();
                self.admit()?;
                let mut sequels = SmallVec::<[TermId; 4]>::new();
                for outcome in outcomes {
                    self.now
                        .unpack(&self.configurations.paused[unknown], &self.configurations.live);
                    self.now.pc = pc;
                    self.now.stack.truncate(depth);
                    self.now.stack.push(outcome);
                    sequels.push(self.settle()?);
                }
                let choice = self.builder.graft(computed, span, &sequels);
                Ok(fact.map_or(choice, |fact| {
                    self.builder.system.add(Term::Known(fact, choice), span)
                }))
            }
        }
    }

    /// Runs silently up to an ending or a pause. The last condition on a variable stays in the term,
    /// so that a report can point at it.
    fn settle(&mut self) -> Limited<TermId> {
        let (mut laps, mut has_read, mut decided) = (0, false, None);
        let (mut compared, mut ending) = (None, None);
        while laps < LAPS_PER_PAUSE && ending.is_none() {
            self.builder.budget.tick()?;
            let pc = self.now.pc;
            match self.step(false)? {
                Step::Silent => {}
                Step::Read => has_read = true,
                Step::Compared(how, operands) => compared = Some((pc, how, operands)),
                Step::Branched(value) if std::mem::take(&mut has_read) => {
                    let fact = match compared {
                        Some((at, how, operands)) if self.code.spans[at] == self.code.spans[pc] => {
                            Fact::Comparison(value, how, operands)
                        }
                        _ => Fact::Condition(value),
                    };
                    decided = Some((fact, self.code.spans[pc]));
                }
                Step::Branched(_) => {}
                Step::Lap => laps += 1,
                Step::Ended(term) => ending = Some(term),
                Step::Pause | Step::Did(_) | Step::Chose(..) => break,
            }
        }
        self.laps += laps;
        let rest = ending.map_or_else(|| self.pause(), Ok)?;
        Ok(decided.map_or(rest, |(fact, span)| self.after(fact, span, rest)))
    }

    /// `rest`, after a condition. Runs that reach a configuration by the same condition stay one
    /// state, which names the values compared only if they agree on them.
    fn after(&mut self, fact: Fact, span: Span, rest: TermId) -> TermId {
        let system = &mut self.builder.system;
        let Term::Unknown(unknown) = system.terms[rest] else {
            return system.add(Term::Known(fact, rest), span);
        };
        let latest = &mut self.unknowns[unknown].by_condition;
        match &mut system.terms[*latest] {
            Term::Known(known, _)
                if (known.vague(), system.spans[*latest]) == (fact.vague(), span) =>
            {
                *known = if *known == fact { fact } else { fact.vague() };
            }
            _ => *latest = system.add(Term::Known(fact, rest), span),
        }
        *latest
    }

    fn pause(&mut self) -> Limited<TermId> {
        let unknown = self.configurations.pause(&self.now);
        if unknown == self.unknowns.next_id() {
            let itself = self.builder.system.add(Term::Unknown(unknown), Span::default());
            self.unknowns.push(Arrivals { itself, by_condition: itself });
            self.admit()?;
        }
        self.builder.budget.spend(self.configurations.paused[unknown].len() / 4)?;
        Ok(self.unknowns[unknown].itself)
    }

    /// An operand's name would stand for its value after the call's action, and it was read before.
    fn stale_operand(&mut self, call: Pc) -> TermId {
        let span = self.code.spans[call];
        let message = format!(
            "`{}` acts while an opaque value to its left waits to be used",
            self.builder.written(span)
        );
        let help = "the action could change that value: keep the call's result in a `var` first";
        self.builder
            .system
            .fault(Diagnostic::error(diagnostic::Code::NotKnown, message, help), span)
    }

    /// States that are not stored count for less, since one program has a few for each that is.
    fn admit(&self) -> Limited<()> {
        self.builder
            .budget
            .admit_states(self.unknowns.len().max(self.laps / 2).max(self.branches / 4))
    }

    fn step(&mut self, may_show: bool) -> Limited<Step> {
        let pc = self.now.pc;
        match self.execute(may_show) {
            Ok(step) => Ok(step),
            Err(Refusal::Exhausted(exhausted)) => Err(exhausted),
            Err(Refusal::Fault(mut error)) => {
                if error.code == diagnostic::Code::ValueLimit {
                    blame::name_the_variable(&mut error, self.builder, self.code, pc);
                }
                Ok(Step::Ended(self.builder.system.fault(error, self.code.spans[pc])))
            }
        }
    }
}
