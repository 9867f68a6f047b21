//! Runs compiled code along every branch. It pauses before each action and each choice, and every
//! configuration that it pauses in becomes an unknown with one equation.

use smallvec::SmallVec;

use super::blame;
use super::builder::{Builder, Computed};
use super::code::{Code, Instruction, Pc, Procedure, Update};
use super::configuration::{Configuration, Configurations};
use super::liveness::Liveness;
use super::operate::{Operated, Refusal, fault};
use super::plain::arm_number;
use crate::base::arena::Arena;
use crate::base::budget::Limited;
use crate::base::diagnostic;
use crate::base::source::Span;
use crate::term::guard::Guard;
use crate::term::value::Value;
use crate::term::{System, Term, TermId, Unknown};

/// A run with no action and no choice pauses after this many loops and calls, so that one that
/// never ends comes back to a configuration it has paused in.
const LAPS_PER_PAUSE: usize = 64;

/// Sets the start and the equations of the builder's system.
pub fn run(
    builder: &mut Builder,
    code: &Code,
    entry: Procedure,
    arguments: &[Value],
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
    machine.explore().inspect_err(|&exhausted| {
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
    /// The term `X` for each unknown X.
    unknowns: Arena<Unknown, TermId>,
    /// Where the configuration whose equation is being made has paused.
    expanding: Pc,
    /// Backward jumps and calls so far, and outcomes of choices. Each is a state that is never stored.
    laps: usize,
    branches: usize,
}

/// What an instruction did.
enum Step {
    Silent,
    Lap,
    /// Nothing: it would act or choose, and was not allowed to.
    Pause,
    /// It did this, and the run goes on.
    Did(TermId),
    /// The run goes on with each outcome pushed.
    Chose(Computed),
    Ended(TermId),
}

impl Machine<'_, '_> {
    fn explore(&mut self) -> Limited<()> {
        self.builder.system.start = self.settle()?;
        while self.builder.system.equations.len() < self.unknowns.len() {
            let equation = self.equation(self.builder.system.equations.next_id())?;
            self.builder.system.equations.push(equation);
        }
        Ok(())
    }

    fn equation(&mut self, unknown: Unknown) -> Limited<TermId> {
        self.now.unpack(&self.configurations.paused[unknown], &self.configurations.live);
        self.expanding = self.now.pc;
        let span = self.code.spans[self.now.pc];
        match self.step(true)? {
            Step::Silent | Step::Lap | Step::Pause => self.settle(),
            Step::Ended(term) => Ok(term),
            Step::Did(term) => {
                let rest = self.settle()?;
                Ok(self.builder.system.seq(term, rest))
            }
            Step::Chose(computed) => {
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
                Ok(self.builder.graft(computed, span, &sequels))
            }
        }
    }

    /// Runs silently up to an ending or a pause.
    fn settle(&mut self) -> Limited<TermId> {
        let mut laps = 0;
        while laps < LAPS_PER_PAUSE {
            self.builder.budget.tick()?;
            match self.step(false)? {
                Step::Silent => {}
                Step::Lap => laps += 1,
                Step::Ended(term) => return Ok(term),
                Step::Pause | Step::Did(_) | Step::Chose(_) => break,
            }
        }
        self.laps += laps;
        let unknown = self.configurations.pause(&self.now);
        if unknown == self.unknowns.next_id() {
            self.unknowns.push(self.builder.system.add(Term::Unknown(unknown), Span::default()));
            self.admit()?;
        }
        self.builder.budget.spend(self.configurations.paused[unknown].len() / 4)?;
        Ok(self.unknowns[unknown])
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

    /// Runs one instruction. Unless `may_show`, one that acts or chooses is left undone.
    fn execute(&mut self, may_show: bool) -> Operated<Step> {
        let Self { builder, code, now, .. } = self;
        let (pc, span) = (now.pc, code.spans[now.pc]);
        let mut next = pc.next();
        let step = match &code.instructions[pc] {
            &Instruction::Push(Computed::Value(value)) => {
                now.stack.push(value);
                Step::Silent
            }
            Instruction::Push(_) | Instruction::Run(_) | Instruction::Act if !may_show => {
                return Ok(Step::Pause);
            }
            Instruction::Apply(op, _) if op.draws() && !may_show => return Ok(Step::Pause),
            &Instruction::Push(computed) => Step::Chose(computed),
            &Instruction::Run(term) => Step::Did(term),
            Instruction::Act => Step::Did(builder.system.add(Term::Action(now.pop()), span)),
            &Instruction::Apply(op, count) => {
                let base = now.stack.len() - count;
                let computed = builder.operate(op, &now.stack[base..], span)?;
                if !may_show && !matches!(computed, Computed::Value(_)) {
                    return Ok(Step::Pause);
                }
                now.stack.truncate(base);
                if let Computed::Value(value) = computed {
                    now.stack.push(value);
                    Step::Silent
                } else {
                    Step::Chose(computed)
                }
            }
            Instruction::Pop => {
                now.pop();
                Step::Silent
            }
            &Instruction::Load(slot) => {
                now.stack.push(read(builder, now.slots[slot], span)?);
                Step::Silent
            }
            &Instruction::Store(slot) => {
                now.slots[slot] = builder.storable(now.pop())?;
                Step::Silent
            }
            Instruction::Update(update) => {
                if !may_show && builder.vocabulary.values.is_opaque(now.slots[update.slot]) {
                    return Ok(Step::Pause);
                }
                assign(builder, now, update, span)?
            }
            Instruction::Jump(target, cleared) => {
                cleared.iter().for_each(|&slot| now.slots[slot] = Value::NOTHING);
                next = *target;
                if next <= pc { Step::Lap } else { Step::Silent }
            }
            &Instruction::JumpUnless(target) => {
                next = if now.pop() == Value::TRUE { next } else { target };
                Step::Silent
            }
            &Instruction::ShortCircuit(decisive, target) => {
                let goes_on = now.stack.pop_if(|top| *top != Value::of_bool(decisive)).is_some();
                next = if goes_on { next } else { target };
                Step::Silent
            }
            Instruction::Switch(targets) => {
                next = targets[arm_number(now.pop())];
                Step::Silent
            }
            &Instruction::Call(procedure) => return self.call(procedure, None),
            &Instruction::TailCall { procedure, drops } => {
                return self.call(procedure, Some(drops));
            }
            Instruction::Return => {
                let value = now.pop();
                return Ok(self.give_back(value, span));
            }
            Instruction::End => return Ok(self.give_back(Value::NOTHING, span)),
        };
        now.pc = next;
        Ok(step)
    }

    /// For a tail call, `tail` says whether it drops the result.
    fn call(&mut self, procedure: Procedure, tail: Option<bool>) -> Operated<Step> {
        let (entry, parameters) = &self.code.procedures[procedure];
        let base = self.now.stack.len() - parameters.len();
        let arguments: SmallVec<[Value; 8]> = self.now.stack.drain(base..).collect();
        let values = &self.builder.vocabulary.values;
        if let Some(&argument) =
            arguments.iter().find(|&&a| values.is_opaque(a) && !values.is_path(a))
        {
            let message = format!(
                "the argument `{}` is opaque, and neither a name nor a path",
                self.builder.shown(argument)
            );
            let help =
                "a parameter stands for its opaque argument, so pass one such as `a` or `a.b`";
            return fault(diagnostic::Code::NotKnown, message, help);
        }
        if let Some(drops) = tail {
            self.now.drops |= drops;
        } else {
            self.now.pc = self.now.pc.next();
            self.now.caller = Some(self.configurations.frame(&self.now));
            self.now.drops = false;
            self.now.stack.clear();
        }
        parameters
            .iter()
            .zip(arguments)
            .for_each(|(&slot, argument)| self.now.slots[slot] = argument);
        self.now.pc = *entry;
        Ok(Step::Lap)
    }

    fn give_back(&mut self, value: Value, span: Span) -> Step {
        let value = if self.now.drops { Value::NOTHING } else { value };
        let Some(frame) = self.now.caller else {
            let ending =
                if value == Value::NOTHING { Term::Test(Guard::TRUE) } else { Term::Return(value) };
            return Step::Ended(self.builder.system.add(ending, span));
        };
        self.now.unpack(&self.configurations.frames[frame], &self.configurations.live);
        self.now.stack.push(value);
        Step::Silent
    }
}

fn read(builder: &Builder, content: Value, span: Span) -> Operated<Value> {
    if content != Value::NOTHING {
        return Ok(content);
    }
    let message = format!(
        "`{}` reads a variable whose declaration a `goto` jumped over",
        builder.written(span)
    );
    fault(diagnostic::Code::OutOfScope, message, "declare the variable before the `goto`")
}

/// Changes a variable, or acts on what a parameter stands for.
fn assign(
    builder: &mut Builder,
    now: &mut Configuration,
    update: &Update,
    span: Span,
) -> Operated<Step> {
    let value = now.pop();
    let base = now.stack.len() - update.path.iter().filter(|field| field.is_none()).count();
    let indices: SmallVec<[Value; 4]> = now.stack.drain(base..).collect();
    let whole = read(builder, now.slots[update.slot], span)?;
    let mut rest = indices.iter();
    let part = update.path.iter().try_fold(whole, |object, field| match field {
        Some(field) => builder.field(object, *field),
        None => builder.index(object, *rest.next().expect("counted above")),
    })?;
    if builder.vocabulary.values.is_opaque(whole) {
        let action = builder.assignment(part, update.op, value, span)?;
        return Ok(Step::Did(builder.system.add(Term::Action(action), span)));
    }
    if builder.vocabulary.values.is_opaque(part) {
        let message = format!(
            "cannot assign to `{}`, which is not a known part of a `var`",
            builder.shown(part)
        );
        return fault(diagnostic::Code::NotKnown, message, "index a `var` with a known number");
    }
    let value = builder.storable(value)?;
    let part = update.op.map_or(Ok(value), |op| builder.arithmetic(op, part, value, span))?;
    let whole = builder.replace(whole, &indices, part)?;
    now.slots[update.slot] =
        if indices.is_empty() { whole } else { builder.within_limit(whole, span)? };
    Ok(Step::Silent)
}
