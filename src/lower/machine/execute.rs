//! What each instruction does to a configuration.

use smallvec::SmallVec;

use super::Machine;
use super::configuration::{Configuration, Packed};
use super::reduce::{Digit, Division};
use crate::base::source::Span;
use crate::lower::builder::{Builder, Computed};
use crate::lower::bytecode::{Instruction, Procedure, Update};
use crate::lower::operate::{DrawSplit, Op, Operated, fault};
use crate::lower::plain::arm_number;
use crate::syntax::{Builtin, Comparison, NameProblem, ValueProblem, Warning};
use crate::term::guard::Guard;
use crate::term::value::{Data, Value};
use crate::term::{Fact, Term, TermId};

/// What an instruction did.
pub enum Effect {
    Silent,
    /// It loaded a variable.
    Read,
    /// It compared two known values.
    Compared(Comparison, [Value; 2]),
    /// It went one way because a condition had this value.
    Branched(bool),
    /// It jumped back, or called.
    BackEdge,
    /// Nothing: it would act or choose, and was not allowed to.
    Pause,
    /// It did this, and the run goes on.
    Did(TermId),
    /// The run goes on with each outcome pushed.
    Chose(Computed, Option<Fact>),
    /// Nothing: it is to be run again in each cell.
    Split(Box<DrawSplit>),
    /// Nothing: it is to be run again once a draw that was put off has been divided.
    Divide(Box<(Digit, Division)>),
    /// It did this to draw into a register, and the run goes on with each outcome pushed.
    Drew(TermId, Computed),
    Ended(TermId),
}

impl Machine<'_, '_> {
    /// Runs one instruction. Unless it `may_act`, an action or a choice is left undone.
    pub(super) fn execute(&mut self, may_act: bool) -> Operated<Effect> {
        let Self { builder, code, now, .. } = self;
        let (pc, span) = (now.pc, code.spans[now.pc]);
        let is_opaque = |value| builder.vocabulary.values.is_opaque(value);
        let mut next = pc.next();
        let effect = match &code.instructions[pc] {
            &Instruction::Push(Computed::Value(value)) => {
                now.stack.push(value);
                Effect::Silent
            }
            Instruction::Push(_) | Instruction::Run(_) | Instruction::Act if !may_act => {
                return Ok(Effect::Pause);
            }
            &Instruction::Push(computed) => Effect::Chose(computed, None),
            &Instruction::Run(term) => Effect::Did(term),
            &Instruction::Halt(term) => return Ok(Effect::Ended(term)),
            Instruction::Act => act(builder, now.pop(), span),
            &Instruction::Apply(op, count) => {
                match apply(builder, now, op, count, may_act, span)? {
                    Effect::Pause => return Ok(Effect::Pause),
                    effect => effect,
                }
            }
            Instruction::Pop => {
                now.pop();
                Effect::Silent
            }
            &Instruction::Copy(height) => {
                now.stack.push(now.stack[height]);
                Effect::Read
            }
            Instruction::Nip => {
                now.stack.swap_remove(now.stack.len() - 2);
                Effect::Silent
            }
            &Instruction::Load(slot) => {
                now.stack.push(read(now.slots[slot])?);
                self.last_read[slot] = self.resumptions;
                Effect::Read
            }
            &Instruction::Store(slot) => {
                now.slots[slot] = builder.storable(now.pop())?;
                Effect::Silent
            }
            &Instruction::Bind(slot) => {
                now.slots[slot] = now.pop();
                Effect::Silent
            }
            Instruction::Update(update) if !may_act && is_opaque(now.slots[update.slot]) => {
                return Ok(Effect::Pause);
            }
            Instruction::Update(update) => assign(builder, now, update, span)?,
            Instruction::Hold(target)
                if builder.holds_a_draw(now.top())
                    && !target.is_some_and(|slot| is_opaque(now.slots[slot])) =>
            {
                return if may_act { self.hold(span) } else { Ok(Effect::Pause) };
            }
            Instruction::Hold(_) => Effect::Silent,
            &Instruction::Begin { is_range } => {
                match builder.opaque_collection(&now.stack, is_range)? {
                    Some(_) if !may_act => return Ok(Effect::Pause),
                    Some(collection) => self.begin(collection, span),
                    None => Effect::Silent,
                }
            }
            Instruction::Advance if !is_opaque(now.top()) => Effect::Silent,
            Instruction::Advance if !may_act => return Ok(Effect::Pause),
            Instruction::Advance => {
                let action = builder.advance(now.top());
                act(builder, action, span)
            }
            Instruction::Jump(target, cleared) => {
                cleared.iter().for_each(|&slot| now.slots[slot] = Value::NOTHING);
                next = *target;
                if next <= pc { Effect::BackEdge } else { Effect::Silent }
            }
            &Instruction::JumpUnless(target) => {
                let holds = now.pop() == Value::TRUE;
                next = if holds { next } else { target };
                Effect::Branched(holds)
            }
            &Instruction::ShortCircuit(decisive, target) => {
                let goes_on = now.stack.pop_if(|top| *top != Value::of_bool(decisive)).is_some();
                next = if goes_on { next } else { target };
                Effect::Silent
            }
            Instruction::Switch(targets) => {
                next = targets[arm_number(now.pop())];
                Effect::Silent
            }
            &Instruction::Call(procedure, _) => return self.call(procedure, None),
            &Instruction::TailCall { procedure, drops } => {
                return self.call(procedure, Some(drops));
            }
            &Instruction::Return(call) => {
                let value = now.pop();
                return self.give_back(value, call, span);
            }
            Instruction::End => return self.give_back(Value::NOTHING, None, span),
        };
        self.now.pc = next;
        Ok(effect)
    }

    /// Starts a loop over an opaque collection, with an iterator that no live value is a part of.
    fn begin(&mut self, collection: Value, span: Span) -> Effect {
        let values = &self.builder.vocabulary.values;
        let live =
            self.configurations.call_stack(self.expanding).flat_map(|packed| packed.values());
        let parts = live.flat_map(|value| values.opaque_parts(value));
        let in_use: Vec<Value> =
            parts.filter(|&part| matches!(values.data(part), Data::Iterator(_))).collect();
        let (iterator, action) = self.builder.start(collection, &in_use);
        self.now.stack.fill(iterator);
        act(self.builder, action, span)
    }

    /// For a tail call, `tail` says whether it drops the result.
    fn call(&mut self, procedure: Procedure, tail: Option<bool>) -> Operated<Effect> {
        let (entry, parameters) = &self.code.procedures[procedure];
        let base = self.now.stack.len() - parameters.len();
        let arguments: SmallVec<[Value; 8]> = self.now.stack.drain(base..).collect();
        let values = &self.builder.vocabulary.values;
        if let Some(&argument) =
            arguments.iter().find(|&&a| !values.is_constant(a) && !values.is_path(a))
        {
            return fault(ValueProblem::OpaqueArgument(argument));
        }
        self.backtrace = Some(self.backtraces.after_call(self.code, self.now.pc, self.backtrace));
        if let Some(drops) = tail {
            self.now.drops |= drops;
        } else {
            self.now.pc = self.now.pc.next();
            self.forget()?;
            self.now.caller = Some(self.push_frame());
            self.now.drops = false;
            self.now.stack.clear();
        }
        parameters
            .iter()
            .zip(arguments)
            .for_each(|(&slot, argument)| self.now.slots[slot] = argument);
        self.now.pc = *entry;
        Ok(Effect::BackEdge)
    }

    /// `call` is an opaque call in the `result`.
    fn give_back(&mut self, result: Value, call: Option<Span>, span: Span) -> Operated<Effect> {
        let Self { builder, code, now, configurations, backtraces, .. } = self;
        let value = if now.drops { Value::NOTHING } else { result };
        let resumes_at = now.caller.map(|frame| Packed(&configurations.frames[frame]).pc());
        let is_popped =
            resumes_at.is_some_and(|pc| matches!(code.instructions[pc], Instruction::Pop));
        if let Some(call) = call.filter(|_| now.drops || is_popped) {
            builder.report(Warning::DroppedCall(call), span);
        }
        let Some(frame) = now.caller else {
            if value != Value::NOTHING {
                let ending = Term::Return(builder.nameable(value)?);
                return Ok(Effect::Ended(builder.system.add(ending, span)));
            }
            let ending = builder.system.add(Term::Test(Guard::TRUE), span);
            if result == Value::NOTHING {
                return Ok(Effect::Ended(ending));
            }
            let drops = |&call: &_| {
                matches!(code.instructions[call], Instruction::TailCall { drops: true, .. })
            };
            if let Some(call) =
                backtraces.calls(self.backtrace).filter(drops).last().filter(|_| call.is_none())
            {
                builder.report(Warning::DroppedResult, code.spans[call]);
            }
            return Ok(Effect::Ended(builder.system.add(Term::Known(Fact::Dropped, ending), span)));
        };
        self.backtrace = backtraces.after_return(code, self.backtrace);
        now.unpack(&configurations.frames[frame], &configurations.live);
        now.stack.push(value);
        Ok(Effect::Silent)
    }
}

fn apply(
    builder: &mut Builder,
    now: &mut Configuration,
    op: Op,
    count: usize,
    may_act: bool,
    span: Span,
) -> Operated<Effect> {
    let base = now.stack.len() - count;
    let operands = &now.stack[base..];
    if !may_act && builder.would_draw(op, operands, span)? {
        return Ok(Effect::Pause);
    }
    let computed = builder.operate(op, operands, span)?;
    let values = &builder.vocabulary.values;
    let effect = match (op, computed, operands) {
        (Op::Compare(how), Computed::Value(_), &[a, b])
            if !values.has_real(a) && !values.has_real(b) =>
        {
            Effect::Compared(how, [a, b])
        }
        (Op::HasNext, Computed::Value(_), &[cursor, end]) if end.as_small().is_some() => {
            Effect::Compared(Comparison::Less, [cursor, end])
        }
        (_, Computed::Value(_), _) => Effect::Silent,
        _ if !may_act => return Ok(Effect::Pause),
        (Op::Builtin(Builtin::Uniform), _, &[low, high])
            if builder.named_bounds.contains(&span) =>
        {
            Effect::Chose(computed, Some(Fact::Bounds([low, high])))
        }
        _ => Effect::Chose(computed, None),
    };
    now.stack.truncate(base);
    if let Computed::Value(value) = computed {
        now.stack.push(value);
    }
    Ok(effect)
}

fn act(builder: &mut Builder, action: Value, span: Span) -> Effect {
    Effect::Did(builder.system.add(Term::Action(action), span))
}

fn read(content: Value) -> Operated<Value> {
    if content == Value::NOTHING { fault(NameProblem::Uninitialised) } else { Ok(content) }
}

/// Changes a variable, or acts on what it stands for.
fn assign(
    builder: &mut Builder,
    now: &mut Configuration,
    update: &Update,
    span: Span,
) -> Operated<Effect> {
    let value = now.pop();
    now.stack.truncate(now.stack.len() - usize::from(update.is_loaded));
    let base = now.stack.len() - update.path.iter().filter(|field| field.is_none()).count();
    let indices: SmallVec<[Value; 4]> = now.stack.drain(base..).collect();
    let whole = read(now.slots[update.slot])?;
    let mut rest = indices.iter();
    let part = update.path.iter().try_fold(whole, |object, field| match field {
        Some(field) => builder.field(object, *field),
        None => builder.index(object, *rest.next().expect("counted above")),
    })?;
    if builder.vocabulary.values.is_opaque(whole) {
        if update.is_parallel {
            return fault(NameProblem::OpaqueTarget);
        }
        if update.draws {
            builder.report(Warning::UntrackedDraw(whole), span);
        }
        let action = builder.assignment(part, update.op, value)?;
        return Ok(act(builder, action, span));
    }
    if builder.vocabulary.values.is_opaque(part) {
        return fault(ValueProblem::OpaquePart(part));
    }
    if update.is_lost {
        builder.report(Warning::LostWrite, span);
    }
    let value = builder.storable(value)?;
    let part = update.op.map_or(Ok(value), |op| builder.arithmetic(op, part, value))?;
    let whole = builder.replace(whole, &indices, part)?;
    now.slots[update.slot] =
        if indices.is_empty() { whole } else { builder.within_limit(whole)? };
    Ok(Effect::Silent)
}
