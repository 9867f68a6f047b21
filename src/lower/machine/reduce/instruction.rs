//! What each instruction does when an operand is deferred.

use smallvec::SmallVec;

use super::sort::Sort;
use super::symbolic::is_only_named;
use super::{Deferred, Obstacle, Reduced, transfer};
use crate::base::budget::{Exhausted, MAX_BITS};
use crate::base::deep;
use crate::base::source::Span;
use crate::lower::builder::Computed;
use crate::lower::bytecode::{Instruction, Update};
use crate::lower::machine::Machine;
use crate::lower::machine::execute::Effect;
use crate::lower::operate::{Op, Operated, fault};
use crate::syntax::{Arithmetic, Builtin, Comparison, ValueProblem, Warning};
use crate::term::TermId;
use crate::term::value::Value;

type Operands = SmallVec<[Value; 4]>;

impl Machine<'_, '_> {
    /// [`Self::execute`], in a reduction. A run that pauses is left as it was.
    pub(in super::super) fn execute_reduced(&mut self, may_act: bool) -> Operated<Effect> {
        self.reducer_mut().compared = None;
        if !may_act && self.must_spill(false) {
            return Ok(Effect::Pause);
        }
        match self.reduce(may_act) {
            Ok(Some(effect)) => Ok(effect),
            Ok(None) => self.execute(may_act),
            Err(Obstacle::Refused(refusal)) => Err(refusal),
            Err(Obstacle::Divide(digit, division)) => {
                Ok(Effect::Divide(Box::new((digit, division))))
            }
            Err(Obstacle::Reread(pc)) => {
                cov_mark::hit!(item_reread);
                let reducer = self.reducer_mut();
                reducer.is_stale |= reducer.rereads.insert(pc);
                Ok(Effect::Ended(self.dead_end()))
            }
            Err(Obstacle::DeadEnd) => Ok(Effect::Ended(self.dead_end())),
        }
    }

    /// A run that is left unlisted.
    pub(in super::super) fn dead_end(&mut self) -> TermId {
        let limit = self.builder.budget.explain(Exhausted::States);
        self.builder.system.fault(limit)
    }

    /// `None` if the machine can run the instruction.
    fn reduce(&mut self, may_act: bool) -> Reduced<Option<Effect>> {
        let (code, span) = (self.code, self.code.spans[self.now.pc]);
        self.use_draws_once(span)?;
        match code.instructions[self.now.pc] {
            Instruction::Apply(op, count) => return self.apply_deferred(op, count, may_act, span),
            Instruction::Update(ref update) => return self.update(update, may_act, span),
            Instruction::Store(_) => self.demand_overlaps(self.now.top())?,
            Instruction::Begin { is_range } => return self.begin_deferred(is_range),
            Instruction::Return(_) if self.now.caller.is_none() && !self.now.drops => {
                let result = self.result(self.now.top())?;
                self.now.pop();
                self.now.stack.push(result);
            }
            _ => {}
        }
        Ok(None)
    }

    fn has_deferred(&self, operands: &[Value]) -> bool {
        operands.iter().any(|&operand| self.builder.vocabulary.values.has_deferred(operand))
    }

    /// What the event that ends the run shows for `result`.
    fn result(&mut self, result: Value) -> Reduced<Value> {
        if self.is_forgotten(result)
            && let Some(erased) = self.erased_result(result)
        {
            return Ok(erased);
        }
        let mut operands = [result];
        self.demand_values(&mut operands)?;
        self.show(self.name_of(operands[0]))
    }

    fn apply_deferred(
        &mut self,
        op: Op,
        count: usize,
        may_act: bool,
        span: Span,
    ) -> Reduced<Option<Effect>> {
        let base = self.now.stack.len() - count;
        self.condense(op, base, span)?;
        let mut operands = Operands::from_slice(&self.now.stack[base..]);
        let (computed, action) = if self.is_hidden_draw(op, &operands, span) {
            self.demand_draws(&operands)?;
            if !may_act {
                return Ok(Some(Effect::Pause));
            }
            self.demand_values(&mut operands)?;
            let (action, computed) = self.hidden_draw(op, &operands, span)?;
            (computed, Some(action))
        } else if self.has_deferred(&operands) {
            (self.operate(op, &operands, span)?, None)
        } else if op == Op::Builtin(Builtin::Uniform) {
            let (first, count) = self.builder.range(operands[0], operands[1])?;
            let linear = self.defer_uniform(first, count, span);
            (Computed::Value(self.linear_value(linear)?), None)
        } else {
            return Ok(None);
        };
        let effect = match (computed, action) {
            (_, Some(action)) => Effect::Drew(action, computed),
            (Computed::Value(_), None) => Effect::Silent,
            _ if !may_act => return Ok(Some(Effect::Pause)),
            _ => Effect::Chose(computed, None),
        };
        self.take_item(op, &operands)?;
        self.now.stack.truncate(base);
        if let (Computed::Value(value), None) = (computed, action) {
            self.now.stack.push(value);
        }
        self.now.pc = self.now.pc.next();
        Ok(Some(effect))
    }

    /// Applies an operation to any operands.
    fn operate(&mut self, op: Op, operands: &[Value], span: Span) -> Reduced<Computed> {
        if !self.has_deferred(operands) {
            return Ok(self.builder.operate(op, operands, span)?);
        }
        let is_forgotten = operands.iter().any(|&operand| self.is_forgotten(operand));
        if !is_forgotten && operands.iter().all(|&operand| self.name_of(operand) == operand) {
            return self.on_draws(op, operands, span);
        }
        if matches!(op, Op::HasNext | Op::Item | Op::Successor) {
            return self.loop_step(op, operands, span);
        }
        let mut operands = Operands::from_slice(operands);
        if is_forgotten {
            // A draw is as good as forgotten in a sum with what is, but it may settle a comparison.
            if !matches!(op, Op::Arithmetic(Arithmetic::Add | Arithmetic::Subtract) | Op::List) {
                self.demand_draws(&operands)?;
            }
            if let Some(computed) = self.on_forgotten(op, &operands, span)? {
                return Ok(computed);
            }
            self.demand_values(&mut operands)?;
        }
        self.demand_draws(&operands)?;
        self.on_symbolic(op, &operands, span)
    }

    /// [`Self::operate`], for an operation that makes no choice.
    fn value(&mut self, op: Op, operands: &[Value], span: Span) -> Reduced<Value> {
        match self.operate(op, operands, span)? {
            Computed::Value(value) => Ok(value),
            _ => Err(Obstacle::DeadEnd),
        }
    }

    pub(super) fn sorts_of(&self, operands: &[Value]) -> Reduced<Vec<Sort>> {
        let values = &self.builder.vocabulary.values;
        let sizes = operands.iter().map(|&operand| 8 + values.bits(operand) as usize / 4);
        self.builder.budget.spend(sizes.sum())?;
        let sorts = Vec::from_iter(operands.iter().map(|&operand| self.sort_of(operand)));
        if sorts.iter().any(|sort| sort.bits() > MAX_BITS) {
            return Ok(fault(ValueProblem::TooLarge(None))?);
        }
        Ok(sorts)
    }

    /// The sort of what `op` computes, if it cannot be an error.
    pub(super) fn result_sort(
        &self,
        op: Op,
        operands: &[Value],
        sorts: &[Sort],
        span: Span,
    ) -> Option<Sort> {
        match op {
            Op::Call(_) => {
                transfer::call(self.builder.computed_function(operands[0], span)?, &sorts[1..])
            }
            _ => transfer::transfer(op, sorts),
        }
    }

    /// A loop over a known range or list begins with no action.
    fn begin_deferred(&mut self, is_range: bool) -> Reduced<Option<Effect>> {
        let operands = Operands::from_slice(&self.now.stack);
        let values = &self.builder.vocabulary.values;
        let is_listed = !is_range && values.as_known_list(operands[1]).is_some();
        let is_opaque = operands.iter().any(|&operand| values.is_opaque(operand));
        let reads_registers = operands.iter().any(|&it| self.registers_in(it).next().is_some());
        if is_listed || !self.has_deferred(&operands) && !reads_registers {
            return Ok(None);
        }
        self.demand_draws(&operands)?;
        let is_fit = match is_range {
            true => operands.get(2).is_none_or(|&step| step.as_small().is_some_and(|it| it != 0)),
            false => matches!(self.sort_of(operands[1]), Sort::List(..)),
        };
        if is_opaque || !is_fit {
            self.demand_values(&mut operands.clone())?;
            return Err(Obstacle::DeadEnd);
        }
        self.now.pc = self.now.pc.next();
        Ok(Some(Effect::Silent))
    }

    /// A step of such a loop, in terms of other operations.
    fn loop_step(&mut self, op: Op, operands: &[Value], span: Span) -> Reduced<Computed> {
        let (cursor, source) = (operands[0], operands[1]);
        let is_list = match self.sort_of(source) {
            Sort::List(..) => true,
            Sort::Number(_) => false,
            _ => {
                self.demand_values(&mut Operands::from_slice(operands))?;
                return Err(Obstacle::DeadEnd);
            }
        };
        match op {
            Op::Successor => self.operate(Op::Arithmetic(Arithmetic::Add), operands, span),
            Op::Item if is_list => self.operate(Op::Index, &[source, cursor], span),
            Op::Item => Ok(Computed::Value(cursor)),
            _ => {
                let how = match operands.get(2).map_or(Some(1), |step| step.as_small()) {
                    Some(..0) => Comparison::Greater,
                    Some(_) => Comparison::Less,
                    None => {
                        self.demand_values(&mut Operands::from_slice(operands))?;
                        return Err(Obstacle::DeadEnd);
                    }
                };
                let end = match is_list {
                    true => self.value(Op::Builtin(Builtin::Len), &[source], span)?,
                    false => source,
                };
                self.operate(Op::Compare(how), &[cursor, end], span)
            }
        }
    }

    fn update(&mut self, update: &Update, may_act: bool, span: Span) -> Reduced<Option<Effect>> {
        let count = update.path.iter().filter(|field| field.is_none()).count();
        let base = self.now.stack.len() - 1 - usize::from(update.is_loaded) - count;
        let mut operands = Operands::from_slice(&self.now.stack[base..]);
        let (whole, value) = (self.now.slots[update.slot], self.now.top());
        let values = &self.builder.vocabulary.values;
        if whole == Value::NOTHING || !self.has_deferred(&operands) && !values.has_deferred(whole) {
            return Ok(None);
        }
        if values.is_opaque(whole) {
            self.demand_draws(&operands)?;
            if may_act {
                self.demand_values(&mut operands)?;
                self.check(is_only_named(Op::Assign(update.op), &[]));
                self.now.stack.truncate(base);
                self.now.stack.extend(self.names_of(&operands));
            }
            return Ok(None);
        }
        if count < update.path.len() || !self.is_known(value) || !self.is_known(whole) {
            // The machine words the error, or works on the real draw, once nothing is deferred.
            operands.push(whole);
            self.demand_draws(&operands)?;
            self.demand_values(&mut operands)?;
            return Err(Obstacle::DeadEnd);
        }
        self.now.slots[update.slot] =
            self.replace(whole, &operands[..count], update.op, value, span)?;
        if update.is_lost {
            self.builder.report(Warning::LostWrite, span);
        }
        self.now.stack.truncate(base);
        self.now.pc = self.now.pc.next();
        Ok(Some(Effect::Silent))
    }

    /// `whole`, after an assignment to the part that `indices` lead to.
    fn replace(
        &mut self,
        whole: Value,
        indices: &[Value],
        op: Option<Arithmetic>,
        value: Value,
        span: Span,
    ) -> Reduced<Value> {
        let Some((&index, deeper)) = indices.split_first() else {
            let result =
                op.map_or(Ok(value), |op| self.value(Op::Arithmetic(op), &[whole, value], span))?;
            return self.demand_overlaps(result).map(|()| result);
        };
        let part = self.value(Op::Index, &[whole, index], span)?;
        if !self.is_known(part) {
            return Ok(fault(ValueProblem::OpaquePart(part))?);
        }
        let part = deep(|| self.replace(part, deeper, op, value, span))?;
        let parts = [whole, index, part];
        let is_abstract = |&part: &Value| self.is_forgotten(part) || self.name_of(part) != part;
        if !parts.iter().any(is_abstract) {
            let replaced = self.builder.replace(whole, &[index], part)?;
            return Ok(self.builder.within_limit(replaced)?);
        }
        let sort = match self.sort_of(whole) {
            Sort::List(length, item) => {
                Sort::List(length, Box::new(item.join(&self.sort_of(part))))
            }
            _ => Sort::Any,
        };
        if let Some(origin) = parts.iter().find_map(|&part| self.origin(part)) {
            return Ok(self.defer(Deferred::Forgotten(origin, sort)));
        }
        self.demand_draws(&parts)?;
        let name = self.hidden_call("replace", &self.names_of(&parts));
        Ok(self.symbolic(name, sort))
    }
}
