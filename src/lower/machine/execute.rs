//! What each instruction does to a configuration.

use smallvec::SmallVec;

use super::Machine;
use super::configuration::Configuration;
use crate::base::diagnostic;
use crate::base::source::Span;
use crate::lower::builder::{Builder, Computed};
use crate::lower::code::{Instruction, Procedure, Update};
use crate::lower::operate::{Builtin, Op, Operated, fault};
use crate::lower::plain::arm_number;
use crate::syntax::Comparison;
use crate::term::guard::Guard;
use crate::term::value::Value;
use crate::term::{Fact, Term, TermId};

/// What an instruction did.
pub enum Step {
    Silent,
    /// It loaded a variable.
    Read,
    /// It compared two known values.
    Compared(Comparison, [Value; 2]),
    /// It went one way because a condition had this value.
    Branched(bool),
    /// It jumped back, or called.
    Lap,
    /// Nothing: it would act or choose, and was not allowed to.
    Pause,
    /// It did this, and the run goes on.
    Did(TermId),
    /// The run goes on with each outcome pushed.
    Chose(Computed, Option<Fact>),
    Ended(TermId),
}

impl Machine<'_, '_> {
    /// Runs one instruction. Unless `may_show`, one that acts or chooses is left undone.
    pub(super) fn execute(&mut self, may_show: bool) -> Operated<Step> {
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
            &Instruction::Push(computed) => Step::Chose(computed, None),
            &Instruction::Run(term) => Step::Did(term),
            &Instruction::Halt(term) => return Ok(Step::Ended(term)),
            Instruction::Act => Step::Did(builder.system.add(Term::Action(now.pop()), span)),
            &Instruction::Apply(op, count) => {
                let base = now.stack.len() - count;
                let computed = builder.operate(op, &now.stack[base..], span)?;
                if !may_show && !matches!(computed, Computed::Value(_)) {
                    return Ok(Step::Pause);
                }
                let step = match (op, computed, &now.stack[base..]) {
                    (Op::Compare(how), Computed::Value(_), &[a, b]) => Step::Compared(how, [a, b]),
                    (_, Computed::Value(_), _) => Step::Silent,
                    (Op::Builtin(Builtin::Uniform), _, &[low, high])
                        if builder.names_a_bound(span) =>
                    {
                        Step::Chose(computed, Some(Fact::Bounds([low, high])))
                    }
                    _ => Step::Chose(computed, None),
                };
                now.stack.truncate(base);
                if let Computed::Value(value) = computed {
                    now.stack.push(value);
                }
                step
            }
            Instruction::Pop => {
                now.pop();
                Step::Silent
            }
            &Instruction::Load(slot) => {
                now.stack.push(read(builder, now.slots[slot], span)?);
                Step::Read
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
                let holds = now.pop() == Value::TRUE;
                next = if holds { next } else { target };
                Step::Branched(holds)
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
            Instruction::Call(procedure, reads) => {
                let values = &builder.vocabulary.values;
                let interrupts = reads
                    .iter()
                    .zip(&now.stack)
                    .any(|(&is_read, &value)| is_read && values.is_opaque(value));
                let step = self.call(*procedure, None);
                self.now.interrupts = self.now.interrupts.or(interrupts.then_some(pc));
                return step;
            }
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

    fn give_back(&mut self, result: Value, span: Span) -> Step {
        let Self { builder, code, now, configurations, .. } = self;
        let value = if now.drops { Value::NOTHING } else { result };
        if now.drops {
            builder.warn_of_dropped_call(result, span);
        }
        let Some(frame) = now.caller else {
            let ending =
                if value == Value::NOTHING { Term::Test(Guard::TRUE) } else { Term::Return(value) };
            let ending = builder.system.add(ending, span);
            return Step::Ended(match value == result {
                true => ending,
                false => builder.system.add(Term::Known(Fact::Dropped, ending), span),
            });
        };
        now.unpack(&configurations.frames[frame], &configurations.live);
        if matches!(code.instructions[now.pc], Instruction::Pop) {
            builder.warn_of_dropped_call(value, span);
        }
        now.stack.push(value);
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
    now.stack.truncate(now.stack.len() - usize::from(update.op.is_some()));
    let base = now.stack.len() - update.path.iter().filter(|field| field.is_none()).count();
    let indices: SmallVec<[Value; 4]> = now.stack.drain(base..).collect();
    let whole = read(builder, now.slots[update.slot], span)?;
    let mut rest = indices.iter();
    let part = update.path.iter().try_fold(whole, |object, field| match field {
        Some(field) => builder.field(object, *field),
        None => builder.index(object, *rest.next().expect("counted above")),
    })?;
    if builder.vocabulary.values.is_opaque(whole) {
        if update.draws {
            builder.warn_of_untracked_draw(&builder.shown(whole), span);
        }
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
    if update.is_lost {
        builder.warn_of_lost_write(span);
    }
    let value = builder.storable(value)?;
    let part = update.op.map_or(Ok(value), |op| builder.arithmetic(op, part, value, span))?;
    let whole = builder.replace(whole, &indices, part)?;
    now.slots[update.slot] =
        if indices.is_empty() { whole } else { builder.within_limit(whole, span)? };
    Ok(Step::Silent)
}
