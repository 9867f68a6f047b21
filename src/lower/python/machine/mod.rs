//! Runs register code on symbolic values, for as long as nothing can be observed.

mod action;
mod chance;
mod integer;
mod outline;
mod read;
mod test;

use smallvec::smallvec;

pub use self::action::{Action, Outcome};
pub use self::chance::{Chance, Listing, Odds};
pub use self::outline::{Function, Outline, Token};
use super::code::{
    Code, Constant, Effect, Error, Instruction, Location, Op, Pc, Read, Register, Shape, Storage,
};
use super::facts::{Facts, Query};
use super::registers::Registers;
use super::value::{Data, Items, ObjectId, Origin, Site, Sort, Value, Values};
use crate::base::arena::{Arena, Id};
use crate::base::budget::{Budget, Exhausted};
use crate::base::source::Span;
use crate::syntax::python::Collection;

/// The most rounds of a loop that does nothing but compute.
const MOST_SILENT_ROUNDS: u32 = 1 << 16;
/// The most parts of private objects that it may take to see whether such a loop repeats.
const MOST_COMPARED: usize = 1 << 18;

/// One way in which a version may be running.
#[derive(Clone)]
pub struct Thread {
    pub side: usize,
    pub pc: Pc,
    pub registers: Registers,
    /// Since it was last compared with other states.
    pub has_moved: bool,
    pub has_joined: bool,
}

/// What a thread waits for. It stays at its instruction, which it begins again afterwards.
pub enum Pause {
    Test(Query),
    Act(Action),
    Chance(Chance),
    Stop(Interruption),
}

#[derive(Clone, Copy)]
pub enum Interruption {
    Limit(Exhausted),
    /// The draw that this side makes here is used in a way that is no chance, so it must stay a call.
    /// It `is_wide` if it has too many outcomes.
    Escape {
        side: usize,
        span: Span,
        is_wide: bool,
    },
    /// The draws have too many outcomes together. The `widest` of them has this many.
    Crowded {
        widest: i64,
    },
}

impl From<Exhausted> for Interruption {
    fn from(exhausted: Exhausted) -> Self {
        Self::Limit(exhausted)
    }
}

type Flow<T> = Result<T, Pause>;

/// What an instruction comes to.
enum Step {
    Next,
    Result(Value),
    Jump,
    Throw(Value),
}

impl Step {
    fn branch(goes_on: bool) -> Self {
        if goes_on { Self::Next } else { Self::Jump }
    }
}

pub struct Machine<'a> {
    /// That of each side.
    pub codes: Vec<&'a Code>,
    pub values: Values,
    pub budget: &'a Budget,
    constants: Vec<Arena<Constant, Value>>,
    has_plain_objects: bool,
    listing: Listing,
    widest_listed: i64,
}

/// An instruction that is being run.
struct Execution<'m, 'a> {
    machine: &'m mut Machine<'a>,
    thread: &'m mut Thread,
    facts: &'m mut Facts,
    instruction: &'a Instruction,
}

impl<'a> Machine<'a> {
    pub fn new(
        codes: Vec<&'a Code>,
        has_plain_objects: bool,
        listing: Listing,
        budget: &'a Budget,
    ) -> Self {
        let mut values = Values::default();
        let mut intern = |code: &&Code| {
            code.constants.values().map(|it| values.intern(Data::Literal(it.clone()))).collect()
        };
        let constants = codes.iter().map(&mut intern).collect();
        Self { codes, values, budget, constants, has_plain_objects, listing, widest_listed: 0 }
    }

    /// One for each side, with the same inputs. `given` says which of those are known.
    pub fn start(
        &mut self,
        given: &mut dyn FnMut(&str, &mut Values) -> Option<Value>,
    ) -> Vec<Thread> {
        let first = self.codes[0];
        let site = Site { side: 0, span: first.span, is_in_loop: false };
        let mut inputs =
            vec![(Register::HANDLED, self.values.symbol(Sort::Any, Origin::Context, site))];
        for register in
            (0..first.inputs).map(|position| Register::new(Register::FIRST_INPUT + position))
        {
            let name = first.names[register].clone().expect("an input has a name");
            let known = given(&name, &mut self.values);
            inputs.push((
                register,
                known.unwrap_or_else(|| self.values.symbol(Sort::Any, Origin::Input(name), site)),
            ));
        }
        Vec::from_iter(self.codes.iter().enumerate().map(|(side, code)| {
            let mut registers = Registers::unbound(code.names.len());
            inputs.iter().for_each(|&(register, value)| registers.set(register, value));
            Thread { side, pc: Pc::new(0), registers, has_moved: false, has_joined: false }
        }))
    }

    pub fn instruction(&self, thread: &Thread) -> &'a Instruction {
        &self.codes[thread.side].instructions[thread.pc]
    }

    pub fn site(&self, thread: &Thread) -> Site {
        let Instruction { span, is_in_loop, .. } = *self.instruction(thread);
        Site { side: thread.side, span, is_in_loop }
    }

    pub fn run(&mut self, thread: &mut Thread, facts: &mut Facts) -> Pause {
        let (mut rounds, mut compared, mut earlier) = (0_u32, 0, None);
        loop {
            let (instruction, from) = (self.instruction(thread), thread.pc);
            let step = Execution { machine: self, thread, facts, instruction }.step();
            match step {
                Ok(step) => self.take(thread, step),
                Err(pause) => return pause,
            }
            if let Err(exhausted) = self.budget.tick() {
                return Pause::Stop(exhausted.into());
            }
            if thread.pc > from {
                continue;
            }
            // Brent's method finds the cycle of a loop that never ends.
            if earlier
                .as_ref()
                .is_some_and(|earlier| self.repeats(earlier, thread, facts, &mut compared))
            {
                return Pause::Act(Action { op: Op::Jump, operands: smallvec![] });
            }
            rounds += 1;
            if rounds == MOST_SILENT_ROUNDS || compared > MOST_COMPARED {
                return Pause::Stop(Exhausted::States.into());
            }
            if rounds > 1 && rounds.is_power_of_two() {
                earlier = Some(thread.clone());
            }
        }
    }

    /// Whether the two differ at most in which new objects they hold.
    fn repeats(
        &self,
        earlier: &Thread,
        later: &Thread,
        facts: &Facts,
        compared: &mut usize,
    ) -> bool {
        let mut outline = |thread: &Thread| {
            let values = thread.registers.private().into_iter().map(|it| thread.registers[it]);
            let Outline { tokens, functions, .. } = self.outline(values, thread.side, facts);
            *compared += tokens.len();
            (tokens, functions)
        };
        let is_private = |register| {
            earlier.registers[register].is_private() && later.registers[register].is_private()
        };
        earlier.pc == later.pc
            && earlier.registers.differences(&later.registers).all(is_private)
            && outline(earlier) == outline(later)
    }

    fn take(&self, thread: &mut Thread, step: Step) {
        let instruction = self.instruction(thread);
        thread.pc = match step {
            Step::Next => thread.pc.next(),
            Step::Result(value) => {
                instruction.results.iter().for_each(|&result| thread.registers.set(result, value));
                thread.pc.next()
            }
            Step::Jump => instruction.target.expect("it has somewhere to jump to"),
            Step::Throw(exception) => {
                thread.registers.set(Register::CAUGHT, exception);
                instruction.handler.unwrap_or(self.codes[thread.side].exit())
            }
        };
        thread.has_moved = true;
        thread.has_joined |= self.instruction(thread).is_join;
    }

    fn operands(&self, thread: &Thread, facts: &Facts) -> Items {
        let operands = self.instruction(thread).operands.iter();
        Items::from_iter(operands.map(|operand| match operand.storage {
            Storage::Register(register) => facts.resolve(thread.registers[register]),
            Storage::Constant(constant) => self.constants[thread.side][constant],
            Storage::Unbound => Value::UNBOUND,
        }))
    }

    /// Puts what `replace` gives in the place of private objects, wherever the thread has them.
    pub fn rewrite(
        &mut self,
        thread: &mut Thread,
        mut replace: impl FnMut(&mut Values, ObjectId, Value) -> Option<Value>,
    ) {
        let mut done = Default::default();
        for register in thread.registers.private() {
            let value = self.values.rewrite(thread.registers[register], &mut replace, &mut done);
            thread.registers.set(register, value);
        }
        // The next instruction finds out if that was too much.
        _ = self.budget.spend(done.len());
    }
}

impl Execution<'_, '_> {
    fn step(&mut self) -> Flow<Step> {
        let (op, operands) = (self.instruction.op, self.machine.operands(self.thread, self.facts));
        Ok(match (op, &operands[..]) {
            (Op::Move, &[value]) => Step::Result(value),
            (Op::Load, &[value]) => self.if_bound(value)?,
            (Op::Capture, &[value]) => self.is_bound(value).map(|_| Step::Result(value))?,
            (Op::Jump, _) => Step::Jump,
            (Op::Branch, &[value]) => Step::branch(self.truth(value)?),
            (Op::Debug, _) => Step::branch(self.ask(Query::new(op, &[]))?),
            (Op::Is, &[a, b]) => Step::Result(Value::of_bool(self.is(a, b)?)),
            (Op::Equal, &[a, b]) => Step::Result(Value::of_bool(self.equal(a, b)?)),
            (Op::Probe, &[name]) if self.ask(Query::new(op, &[name]))? => Step::Next,
            (Op::Probe, &[name]) => self.error(Error::Name, &[name]),
            (Op::Global | Op::ClassName, &[name]) => {
                Step::Result(self.look_up(Query::new(op, &[name]), Sort::Any))
            }
            (Op::Stable | Op::Package | Op::Builtin | Op::Method, _) => {
                Step::Result(self.machine.values.pure(op, &operands))
            }
            (Op::Contents, &[cell]) => {
                let known = self.values().as_object(cell).map(|(_, items)| items[0]);
                let value = known
                    .unwrap_or_else(|| self.look_up(Query::new(op, &[cell]), Sort::MaybeUnbound));
                self.if_bound(self.facts.resolve(value))?
            }
            (Op::CheckClass, &[class, is_item]) if self.is_exception_class(class, is_item)? => {
                Step::Next
            }
            (Op::CheckClass, _) => self.error(Error::Type, &[]),
            (Op::Catches, &[exception, class]) => Step::branch(self.catches(exception, class)?),
            (Op::New(shape), _) => Step::Result(self.new_object(shape, &operands)),
            (Op::Algebra(operator), &[a, b]) => Step::Result(self.algebra(operator, a, b)?),
            (Op::Parameter, &[object, name])
                if self.machine.has_plain_objects && !object.is_private() =>
            {
                Step::Result(
                    self.look_up(Query::new(Op::Read(Read::Attribute), &[object, name]), Sort::Any),
                )
            }
            (Op::Sample(sampler), _) => Step::Result(self.sample(sampler, &operands)?),
            (Op::Round(rounding), &[value]) => self.round(rounding, value)?,
            (Op::Clamp { is_max }, &[a, b]) => self.clamp(is_max, a, b)?,
            (Op::Read(read), _) => Step::Result(self.read(read, &operands)?),
            (Op::Effect(effect), _) => self.effect(effect, &operands)?,
            (Op::Throw, &[exception]) => Step::Throw(exception),
            // Raising the exception that is being handled changes only its traceback.
            (Op::Raise, [] | [_])
                if self.values().sort(self.handled()) == Sort::Exception
                    && operands.iter().all(|&it| it == self.handled()) =>
            {
                Step::Throw(self.handled())
            }
            (Op::Return | Op::Propagate, _) => return Err(Pause::Act(Action { op, operands })),
            _ => return self.act(&operands),
        })
    }

    /// Some effects are none, on whole numbers and on private objects.
    fn effect(&mut self, effect: Effect, operands: &[Value]) -> Flow<Step> {
        if let (Effect::InPlace(operator), &[a, b]) = (effect, operands)
            && let Some(result) = self.arithmetic(operator, a, b)
        {
            return Ok(Step::Result(result));
        }
        let object = operands.first().and_then(|&first| self.values().as_object(first));
        match (effect, object, operands) {
            (
                Effect::Unpack { star: None },
                Some((Shape::Collection(Collection::Tuple | Collection::List), items)),
                _,
            ) if items.len() == self.instruction.results.len() => {
                for (&result, item) in self.instruction.results.iter().zip(Items::from(items)) {
                    self.thread.registers.set(result, item);
                }
                Ok(Step::Next)
            }
            // A private value might hold the cell, and would then hold itself.
            (Effect::Set(Location::Cell), Some(_), &[cell, value]) if !value.is_private() => {
                let Data::Object(own, ..) = *self.values().data(cell) else {
                    unreachable!("it is an object")
                };
                let filled =
                    self.machine.values.intern(Data::Object(own, Shape::Cell, smallvec![value]));
                self.machine.rewrite(self.thread, |_, object, _| (object == own).then_some(filled));
                Ok(Step::Next)
            }
            _ => self.act(operands),
        }
    }

    fn values(&self) -> &Values {
        &self.machine.values
    }

    fn handled(&self) -> Value {
        self.thread.registers[Register::HANDLED]
    }

    /// Pauses to do the instruction as an action.
    fn act<T>(&self, operands: &[Value]) -> Flow<T> {
        let op = match self.instruction.op {
            Op::Algebra(operator) => Op::Read(Read::Binary(operator)),
            Op::Parameter => Op::Read(Read::Attribute),
            op => op,
        };
        let handled = op.may_raise().then(|| self.handled());
        Err(Pause::Act(Action { op, operands: operands.iter().copied().chain(handled).collect() }))
    }

    fn ask(&self, query: Query) -> Flow<bool> {
        if query.operands.iter().any(|operand| operand.is_private()) {
            return self.act(&self.machine.operands(self.thread, self.facts));
        }
        self.facts.answer(query).map(|answer| answer == Value::TRUE).ok_or(Pause::Test(query))
    }

    fn is_bound(&self, value: Value) -> Flow<bool> {
        let is_sure = self.values().sort(value) != Sort::MaybeUnbound;
        Ok(is_sure || value != Value::UNBOUND && self.ask(Query::new(Op::Load, &[value]))?)
    }

    fn if_bound(&mut self, value: Value) -> Flow<Step> {
        let kind = if self.instruction.op == Op::Load { Error::UnboundLocal } else { Error::Name };
        Ok(if self.is_bound(value)? { Step::Result(value) } else { self.error(kind, &[]) })
    }

    /// What the name, the cell or the attribute holds until the next effect.
    fn look_up(&mut self, query: Query, sort: Sort) -> Value {
        self.facts.answer(query).unwrap_or_else(|| {
            let site = self.machine.site(self.thread);
            let value =
                self.machine.values.symbol(sort, Origin::Result(query.op, Some(query)), site);
            self.facts.learn(query, value);
            value
        })
    }

    fn new_object(&mut self, shape: Shape, items: &[Value]) -> Value {
        let site = self.machine.site(self.thread);
        self.machine.values.object(shape, items, site)
    }

    fn error(&mut self, kind: Error, details: &[Value]) -> Step {
        Step::Throw(self.new_object(Shape::Error(kind), &[details, &[self.handled()]].concat()))
    }
}
