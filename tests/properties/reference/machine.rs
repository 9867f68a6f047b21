//! A stack machine: the small-step semantics of a program. It never sees an atom. Where the next
//! step depends on a test, it names the test and gives both ways on.

use std::cmp::Ordering;
use std::collections::BTreeMap;

use num_traits::{Signed, Zero};

use super::atom::Test;
use super::automaton::Outcome;
use super::distribution::Distribution;
use super::program::{Comparison, Name};
use super::term::complement;
use super::value::{MIXED_TYPES, Operation, Value};
use super::{Rational, Stop, ratio};

/// The target of a jump: an index into [`Code::addresses`].
pub type Place = usize;
/// A declaration of a variable or a parameter.
pub type Slot = usize;

const UNDECLARED_WRITE: Stop = Stop::Unspecified("assigning past a declaration");

pub struct Code {
    pub instructions: Vec<Instruction>,
    pub addresses: Vec<usize>,
}

pub enum Instruction {
    Push(Value),
    Pop,
    Apply(Operation, usize),
    Declare(Slot),
    Load(Slot),
    /// With no slot, or a slot that stands for something opaque, this is an action.
    Assign(Name, Option<Slot>),
    AssignElement(Slot),
    /// Forgets all other variables.
    Keep(Vec<Slot>),
    /// Turns a value into a Boolean.
    Decide,
    Compare(Comparison),
    Flip,
    Uniform,
    Choose {
        arms: Vec<Place>,
        rest: Option<Place>,
    },
    Jump(Place),
    JumpUnless(Place),
    Call {
        entry: Place,
        arity: usize,
        tail: bool,
        drops_result: bool,
    },
    Return,
    Act,
    Fail,
}

pub enum Step<Next> {
    Silent(Next),
    /// The name of the test is kept beside it, since every atom is asked for it.
    Test {
        test: Test,
        name: String,
        yes: Next,
        no: Next,
    },
    Random(Distribution<Next>),
    Outcome(Outcome<Next>),
}

/// A configuration. The default one is the start of the program.
#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Machine {
    frame: Frame,
    callers: Vec<Frame>,
}

#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Frame {
    address: usize,
    variables: BTreeMap<Slot, Value>,
    operands: Vec<Value>,
    drops_result: bool,
}

impl Machine {
    /// Runs up to the next choice, outcome, jump or call. Every cycle has one, so this ends.
    pub fn step(mut self, code: &Code) -> Result<Step<Self>, Stop> {
        loop {
            let instruction = &code.instructions[self.frame.address];
            self.frame.address += 1;
            if let Some(step) = self.execute(instruction, code)? {
                return Ok(step);
            }
        }
    }

    fn execute(
        &mut self,
        instruction: &Instruction,
        code: &Code,
    ) -> Result<Option<Step<Self>>, Stop> {
        let frame = &mut self.frame;
        match *instruction {
            Instruction::Push(ref value) => frame.operands.push(value.clone()),
            Instruction::Pop => drop(frame.pop()),
            Instruction::Apply(operation, arity) => {
                let result = operation.apply(&frame.pop_many(arity))?;
                frame.operands.push(result);
            }
            Instruction::Declare(slot) => {
                let value = frame.pop();
                frame.variables.insert(slot, value);
            }
            Instruction::Load(slot) => match frame.variables.get(&slot) {
                Some(value) => frame.operands.push(value.clone()),
                None => return Err(Stop::Error("reading past a declaration")),
            },
            Instruction::Assign(name, slot) => {
                let value = frame.pop();
                let action = match slot.map(|slot| frame.variables.get_mut(&slot)) {
                    None => format!("{name} = {value}"),
                    Some(Some(Value::Opaque(target))) => format!("{target} = {value}"),
                    Some(variable) => {
                        *variable.ok_or(UNDECLARED_WRITE)? = value;
                        return Ok(None);
                    }
                };
                return self.act(action).map(Some);
            }
            Instruction::AssignElement(slot) => {
                let (value, index) = (frame.pop(), frame.pop());
                let list = frame.variables.get_mut(&slot).ok_or(UNDECLARED_WRITE)?;
                let Value::List(items) = list else {
                    return Err(MIXED_TYPES);
                };
                let position = index.position_in(items)?;
                items[position] = value;
            }
            Instruction::Keep(ref slots) => frame.variables.retain(|slot, _| slots.contains(slot)),
            Instruction::Decide => match frame.pop() {
                Value::Boolean(truth) => frame.operands.push(Value::Boolean(truth)),
                Value::Number(n) => frame.operands.push(Value::Boolean(!n.is_zero())),
                Value::Opaque(name) => return Ok(Some(self.test(Test::Plain(name), true))),
                _ => return Err(Stop::Unspecified("a string or a list as a condition")),
            },
            Instruction::Compare(operator) => return self.compare(operator).map(Some),
            Instruction::Flip => {
                let r = frame.pop().probability()?;
                let sides = [(false, complement(&r)), (true, r)];
                let sides = sides.map(|(side, mass)| (self.with(Value::Boolean(side)), mass));
                return Ok(Some(Step::Random(sides.into_iter().collect())));
            }
            Instruction::Uniform => return self.uniform().map(Some),
            Instruction::Choose { ref arms, rest } => {
                return self.choose(arms, rest, code).map(Some);
            }
            Instruction::Jump(place) => return Ok(Some(Step::Silent(self.at(place, code)))),
            Instruction::JumpUnless(place) => {
                if frame.pop() == Value::Boolean(false) {
                    frame.address = code.addresses[place];
                }
            }
            Instruction::Call { entry, arity, tail, drops_result } => {
                let callee = Frame {
                    address: code.addresses[entry],
                    variables: BTreeMap::new(),
                    operands: frame.pop_many(arity),
                    // The callee of a tail call answers in the caller's place.
                    drops_result: drops_result || (tail && frame.drops_result),
                };
                let caller = std::mem::replace(frame, callee);
                if !tail {
                    self.callers.push(caller);
                }
                return Ok(Some(Step::Silent(self.clone())));
            }
            Instruction::Return => return Ok(self.leave().map(Step::Outcome)),
            Instruction::Act => {
                let action = frame.pop().to_string();
                return self.act(action).map(Some);
            }
            Instruction::Fail => return Ok(Some(Step::Outcome(Outcome::Fail))),
        }
        Ok(None)
    }

    /// Goes back to the caller, or with none gives the program's outcome.
    fn leave(&mut self) -> Option<Outcome<Self>> {
        let result = match self.frame.pop() {
            _ if self.frame.drops_result => Value::Nothing,
            result => result,
        };
        match (self.callers.pop(), result) {
            (None, Value::Nothing) => Some(Outcome::Accept),
            (None, result) => Some(Outcome::Return(result.to_string())),
            (Some(caller), result) => {
                self.frame = caller;
                self.frame.operands.push(result);
                None
            }
        }
    }

    fn compare(&mut self, operator: Comparison) -> Result<Step<Self>, Stop> {
        // Each operator says that one order holds, or that it does not.
        let (order, holds) = match operator {
            Comparison::Less => (Ordering::Less, true),
            Comparison::AtLeast => (Ordering::Less, false),
            Comparison::Equal => (Ordering::Equal, true),
            Comparison::Unequal => (Ordering::Equal, false),
            Comparison::Greater => (Ordering::Greater, true),
            Comparison::AtMost => (Ordering::Greater, false),
        };
        let (y, x) = (self.frame.pop(), self.frame.pop());
        Ok(match (x, y) {
            (Value::Opaque(x), Value::Boolean(truth))
            | (Value::Boolean(truth), Value::Opaque(x)) => {
                assert!(order.is_eq(), "Booleans are only compared for equality");
                self.test(Test::Plain(x), truth == holds)
            }
            (x, y) if x == y => Step::Silent(self.with(Value::Boolean(order.is_eq() == holds))),
            (Value::Opaque(x), y) => self.test(Test::Order(x, order, y), holds),
            (x, Value::Opaque(y)) => self.test(Test::Order(y, order.reverse(), x), holds),
            (x, y) => Step::Silent(self.with(Value::Boolean((x.compare(&y)? == order) == holds))),
        })
    }

    fn uniform(&mut self) -> Result<Step<Self>, Stop> {
        let (high, low) = (self.frame.pop().integer(), self.frame.pop().integer());
        let range = match (low, high) {
            (Some(low), Some(high)) if low <= high => low..=high,
            _ => return Err(Stop::Unspecified("`uniform` without a range of integers")),
        };
        let mass = ratio(1, range.clone().count());
        let draw = |n: i64| self.with(Value::Number(Rational::from_integer(n.into())));
        Ok(Step::Random(range.map(|n| (draw(n), mass.clone())).collect()))
    }

    fn choose(
        &mut self,
        arms: &[Place],
        rest: Option<Place>,
        code: &Code,
    ) -> Result<Step<Self>, Stop> {
        let mut next = Distribution::empty();
        for (&arm, weight) in arms.iter().zip(self.frame.pop_many(arms.len())) {
            next.add(self.at(arm, code), weight.probability()?);
        }
        let left_over = complement(&next.total());
        match rest {
            _ if left_over.is_zero() => {}
            Some(rest) if left_over.is_positive() => next.add(self.at(rest, code), left_over),
            _ => return Err(Stop::Error("the weights do not add up to 1")),
        }
        Ok(Step::Random(next))
    }

    /// Goes on with `truth` where the test holds, and with its negation elsewhere.
    fn test(&self, test: Test, truth: bool) -> Step<Self> {
        Step::Test {
            name: test.name(),
            test,
            yes: self.with(Value::Boolean(truth)),
            no: self.with(Value::Boolean(!truth)),
        }
    }

    fn act(&self, action: String) -> Result<Step<Self>, Stop> {
        // That is an error unless the operand is a place, and this machine does not tell which.
        let mut waiting = self.callers.iter().flat_map(|caller| &caller.operands);
        if waiting.any(|operand| matches!(operand, Value::Opaque(_))) {
            return Err(Stop::Unspecified("an action while an opaque operand waits"));
        }
        Ok(Step::Outcome(Outcome::Action(action, self.clone())))
    }

    fn with(&self, operand: Value) -> Self {
        let mut next = self.clone();
        next.frame.operands.push(operand);
        next
    }

    fn at(&self, place: Place, code: &Code) -> Self {
        let mut next = self.clone();
        next.frame.address = code.addresses[place];
        next
    }
}

impl Frame {
    fn pop(&mut self) -> Value {
        self.operands.pop().expect("operands are pushed first")
    }

    fn pop_many(&mut self, count: usize) -> Vec<Value> {
        self.operands.split_off(self.operands.len() - count)
    }
}
