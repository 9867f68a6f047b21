//! Runs compiled code along every branch. It pauses before each action and each choice, and every
//! configuration that it pauses in becomes an unknown with one equation.

mod backtrace;
mod blame;
mod configuration;
mod draws;
mod execute;
mod hoist;
mod liveness;
mod reduce;
mod waiting;

use smallvec::SmallVec;

use self::backtrace::{Backtrace, Backtraces};
use self::configuration::{Configuration, Configurations, Frame, HEADER};
use self::draws::Draws;
use self::execute::Effect;
use self::liveness::Liveness;
use self::reduce::Reducer;
use super::Method;
use super::builder::{Builder, Computed};
use super::bytecode::{Bytecode, Pc, Procedure, Slot};
use super::operate::{Operated, Refusal};
use super::reduction::Caveats;
use crate::base::arena::{Arena, Id};
use crate::base::budget::{Exhausted, Limited};
use crate::base::diagnostic::Diagnostic;
use crate::base::source::Span;
use crate::syntax::{Excess, Problem, ValueProblem};
use crate::term::value::Value;
use crate::term::{Fact, System, Term, TermId, Unknown};

/// A run with no action and no choice pauses after this many loops and calls, so that one that
/// never ends comes back to a configuration it has paused in.
const BACK_EDGES_PER_PAUSE: usize = 64;

/// A draw whose range grows makes much work and few equations, so this many of its outcomes count
/// as one towards a frontier.
const BRANCHES_PER_EQUATION: usize = 16;

/// Sets the start and the equations of the builder's system.
pub fn run(
    builder: &mut Builder,
    code: &Bytecode,
    entry: Procedure,
    arguments: &[Value],
    frontier: Option<usize>,
) -> Limited<Caveats> {
    // A long program has an equation or so for each instruction, with no variable to blame.
    let frontier = frontier.map_or(usize::MAX, |frontier| frontier + 2 * code.instructions.len());
    let mut reducer = match builder.method {
        Method::Reduced(reduction) => Some(Box::new(Reducer::new(reduction, code))),
        _ => None,
    };
    let mut live = Liveness::analyse(code, builder.budget)?;
    loop {
        let (pc, parameters) = &code.procedures[entry];
        let mut now = Configuration::new(code, *pc);
        parameters.iter().zip(arguments).for_each(|(&slot, &argument)| now.slots[slot] = argument);
        let mut machine = Machine {
            builder,
            code,
            now,
            configurations: Configurations::new(live),
            unknowns: Arena::default(),
            expanding: Unknown::new(0),
            back_edges: 0,
            branches: 0,
            waiting: Arena::default(),
            draws: Draws::default(),
            reducer,
            backtrace: None,
            backtraces: Backtraces::default(),
            resumptions: 1,
            last_read: Arena::filled(0, code.variables.len()),
        };
        match machine.pass(frontier) {
            Ok(Some(caveats)) => return Ok(caveats),
            Ok(None) => (reducer, live) = (machine.reducer, machine.configurations.live),
            Err(exhausted) => {
                let limit = machine.limit(exhausted, machine.blame());
                builder.diagnostics.push(limit);
                builder.system = System::new(Span::default());
                return Err(exhausted);
            }
        }
        builder.system.equations.clear();
        builder.system.frontier = None;
    }
}

struct Machine<'m, 'a> {
    builder: &'m mut Builder<'a>,
    code: &'m Bytecode,
    now: Configuration,
    configurations: Configurations,
    unknowns: Arena<Unknown, Arrivals>,
    /// The configuration whose equation is being made.
    expanding: Unknown,
    /// Backward jumps and calls so far, and outcomes of choices. Each is a state that is never stored.
    back_edges: usize,
    branches: usize,
    /// For each frame, the nearest in which an opaque operand waits, itself included.
    waiting: Arena<Frame, Option<Frame>>,
    draws: Draws,
    reducer: Option<Box<Reducer>>,
    /// The calls that led to `now`.
    backtrace: Option<Backtrace>,
    backtraces: Backtraces,
    /// How often a paused configuration has been resumed, and that count at each variable's last read.
    resumptions: usize,
    last_read: Arena<Slot, usize>,
}

/// The terms that stand for one unknown.
struct Arrivals {
    itself: TermId,
    /// The latest [`Term::Known`] that leads to it.
    by_condition: TermId,
    /// The equation from which a run first arrived, and the calls of that run.
    from: Unknown,
    backtrace: Option<Backtrace>,
}

impl Machine<'_, '_> {
    /// `None` if a reduction has learnt something, so that the equations must be made again.
    fn pass(&mut self, frontier: usize) -> Limited<Option<Caveats>> {
        self.explore(frontier)?;
        let mut caveats = Caveats::default();
        if let Some(reducer) = &mut self.reducer {
            if !reducer.finish_pass() {
                return Ok(None);
            }
            caveats = reducer.caveats;
            if let Some(frontier) = self.builder.system.frontier {
                let blame = self.blame();
                caveats.has_frontier = true;
                caveats.is_endless = matches!(blame, Some((Excess::UnboundedVariable, _)));
                self.builder.system.faults[frontier] = self.limit(Exhausted::States, blame);
            }
        }
        if !self.draws.acting.is_empty() {
            hoist::hoist(self)?;
        }
        Ok(Some(caveats))
    }

    fn explore(&mut self, frontier: usize) -> Limited<()> {
        self.builder.system.start = self.settle()?;
        while self.builder.system.equations.len() < self.unknowns.len() {
            let may_stop =
                self.reducer.is_some() || !self.builder.vocabulary.guards.tests().is_empty();
            if self.unknowns.len().max(self.branches / BRANCHES_PER_EQUATION) > frontier && may_stop
            {
                self.stop_at_frontier();
                break;
            }
            self.expanding = self.builder.system.equations.next_id();
            let equation = self.equation()?;
            self.builder.system.equations.push(equation);
        }
        Ok(())
    }

    fn stop_at_frontier(&mut self) {
        let Builder { system, budget, .. } = self.builder;
        system.frontier = Some(system.faults.next_id());
        let beyond = system.fault(budget.explain(Exhausted::States).at(Span::default()));
        system.equations.grow(self.unknowns.len(), beyond);
    }

    /// Goes back to the configuration whose equation is being made.
    fn resume(&mut self) {
        self.now.unpack(&self.configurations.paused[self.expanding], &self.configurations.live);
        self.backtrace = self.unknowns[self.expanding].backtrace;
        self.resumptions += 1;
    }

    /// [`Self::resume`], with each live value changed: those of the outermost caller first, and in
    /// each call the variables before the operands.
    fn rewrite(
        &mut self,
        mut change: impl FnMut(&mut Self, Value) -> Operated<Value>,
    ) -> Operated<()> {
        self.resume();
        let call_stack = self.configurations.call_stack(self.expanding);
        let mut call_stack: Vec<Vec<u32>> = call_stack.map(|packed| packed.0.to_vec()).collect();
        let mut caller = None;
        while let Some(mut words) = call_stack.pop() {
            self.builder.budget.spend(words.len())?;
            for word in &mut words[HEADER..] {
                *word = change(self, Value::from_bits(*word))?.to_bits();
            }
            self.now.unpack(&words, &self.configurations.live);
            self.now.caller = caller;
            caller = (!call_stack.is_empty()).then(|| self.push_frame());
        }
        Ok(())
    }

    fn equation(&mut self) -> Limited<TermId> {
        self.resume();
        let (pc, span) = (self.now.pc, self.code.spans[self.now.pc]);
        if self.must_spill(true) {
            return self.spill(span).or_else(|refusal| self.refused(refusal, pc));
        }
        match self.step(true)? {
            Effect::Silent
            | Effect::Read
            | Effect::Compared(..)
            | Effect::Branched(_)
            | Effect::BackEdge
            | Effect::Pause => self.settle(),
            Effect::Ended(term) => Ok(term),
            Effect::Did(term) => {
                if let Some((problem, call)) = self.stale_operand(term) {
                    let error = self.builder.diagnose(problem, self.code.spans[call]);
                    return Ok(self.builder.system.fault(error));
                }
                if self.is_unfollowed() {
                    let gap = self.dead_end();
                    return Ok(self.builder.system.seq(term, gap));
                }
                if let Some((digit, division)) = self.due_before(term) {
                    return self.divide(digit, division).or_else(|it| self.refused(it, pc));
                }
                if self.draws.exist() && !self.live_draws(self.expanding).is_empty() {
                    self.draws.acting.push(self.expanding);
                }
                let rest = self.settle()?;
                Ok(self.builder.system.seq(term, rest))
            }
            Effect::Chose(computed, _) if self.defer_choice(computed, span) => self.settle(),
            Effect::Chose(computed, fact) => {
                let choice = self.branch(computed, span)?;
                Ok(fact.map_or(choice, |fact| {
                    self.builder.system.add(Term::Known(fact, choice), span)
                }))
            }
            Effect::Split(split) => {
                self.split(*split, span).or_else(|refusal| self.refused(refusal, pc))
            }
            Effect::Divide(request) => {
                self.divide(request.0, request.1).or_else(|refusal| self.refused(refusal, pc))
            }
            Effect::Drew(action, computed) => {
                let rest = self.branch(computed, span)?;
                Ok(self.builder.system.seq(action, rest))
            }
        }
    }

    /// The choices of `computed`, each followed by the run with its outcome pushed.
    fn branch(&mut self, computed: Computed, span: Span) -> Limited<TermId> {
        let (pc, depth) = (self.now.pc, self.now.stack.len());
        let outcomes = self.builder.outcomes(computed);
        self.branches += outcomes.len();
        self.admit()?;
        let (mut sequels, compared) = (SmallVec::<[TermId; 4]>::new(), self.take_compared());
        for outcome in outcomes {
            self.resume();
            self.now.pc = pc;
            self.now.stack.truncate(depth);
            self.now.stack.push(outcome);
            compared.iter().for_each(|compared| self.narrow(compared, outcome));
            sequels.push(self.settle()?);
        }
        Ok(self.builder.graft(computed, span, &sequels))
    }

    /// Runs silently up to an ending or a pause. The last condition on a variable stays in the term,
    /// so that a report can point at it.
    fn settle(&mut self) -> Limited<TermId> {
        let (mut back_edges, mut has_read, mut decided) = (0, false, None);
        let (mut compared, mut ending) = (None, None);
        while back_edges < BACK_EDGES_PER_PAUSE && ending.is_none() {
            self.builder.budget.tick()?;
            let pc = self.now.pc;
            match self.step(false)? {
                Effect::Silent => {}
                Effect::Read => has_read = true,
                Effect::Compared(how, operands) => compared = Some((pc, how, operands)),
                Effect::Branched(value) if std::mem::take(&mut has_read) => {
                    let fact = match compared {
                        Some((at, how, operands)) if self.code.spans[at] == self.code.spans[pc] => {
                            Fact::Comparison(value, how, operands)
                        }
                        _ => Fact::Condition(value),
                    };
                    decided = Some((fact, self.code.spans[pc]));
                }
                Effect::Branched(_) => {}
                Effect::BackEdge => back_edges += 1,
                Effect::Ended(term) => ending = Some(term),
                Effect::Pause | Effect::Did(_) | Effect::Chose(..) | Effect::Drew(..) => break,
                Effect::Split(_) | Effect::Divide(_) => break,
            }
        }
        self.back_edges += back_edges;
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
        self.forget()?;
        let unknown = self.configurations.pause(&self.now);
        if unknown == self.unknowns.next_id() {
            let itself = self.builder.system.add(Term::Unknown(unknown), Span::default());
            self.unknowns.push(Arrivals {
                itself,
                by_condition: itself,
                from: self.expanding,
                backtrace: self.backtrace,
            });
            self.admit()?;
        }
        self.builder.budget.spend(self.configurations.paused[unknown].len() / 4)?;
        Ok(self.unknowns[unknown].itself)
    }

    /// Back edges and branches are work too. They count for less than stored configurations, since
    /// an ordinary program has a few of them for each of those.
    fn admit(&self) -> Limited<()> {
        self.builder
            .budget
            .admit_states(self.unknowns.len().max(self.back_edges / 2).max(self.branches / 4))
    }

    fn step(&mut self, may_act: bool) -> Limited<Effect> {
        let pc = self.now.pc;
        let is_reduced = self.reducer.is_some();
        match if is_reduced { self.execute_reduced(may_act) } else { self.execute(may_act) } {
            Ok(effect) => Ok(effect),
            Err(Refusal::Split(split)) => Ok(Effect::Split(split)),
            Err(refusal) => self.refused(refusal, pc).map(Effect::Ended),
        }
    }

    /// The fault that ends a run at `pc`.
    #[cold]
    fn refused(&mut self, refusal: Refusal, pc: Pc) -> Limited<TermId> {
        let (problem, span) = match refusal {
            Refusal::Fault(problem) => self.builder.root_cause(*problem, self.code.spans[pc]),
            Refusal::Exhausted(exhausted) => return Err(exhausted),
            Refusal::Split(_) => unreachable!("a split is an effect"),
        };
        let problem = match problem {
            Problem::Value(ValueProblem::TooLarge(None)) if span == self.code.spans[pc] => {
                ValueProblem::TooLarge(blame::assigned_variable(self.code, pc)).into()
            }
            other => other,
        };
        let mut error = self.builder.diagnose(problem, span);
        if !error.code.is_limit() {
            self.builder.dialect.situate(
                &mut error,
                &self.circumstances(pc),
                &self.builder.vocabulary.values,
            );
        }
        Ok(self.builder.system.fault(error))
    }

    fn limit(&self, exhausted: Exhausted, blame: Option<(Excess, Span)>) -> Diagnostic {
        let limit = self.builder.budget.explain(exhausted);
        match blame {
            Some((excess, span)) => {
                self.builder.diagnose(ValueProblem::Limit(Box::new(limit), excess), span)
            }
            None => limit,
        }
    }
}
