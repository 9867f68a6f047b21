//! A stack machine: the small-step semantics of a program. It never sees an atom. Where the next
//! step depends on a test, it names the test and gives both ways on.

use std::cmp::Ordering;
use std::collections::BTreeMap;

use num_traits::{Signed, Zero};

use super::Stop;
use super::atom::Test;
use super::automaton::Outcome;
use super::code::{Code, Instruction, Place, Slot};
use super::distribution::Distribution;
use super::draw::draw;
use super::operation::Operation;
use super::path::{Role, is_path, may_change};
use super::program::Comparison;
use super::term::complement;
use super::value::{MIXED_TYPES, Value};

const UNDECLARED_WRITE: Stop = Stop::Unspecified("assigning past a declaration");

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
    /// Whether an action may have changed what an operand has read. No name stands for the old value.
    is_stale: bool,
}

impl Machine {
    pub fn has_stale_operand(&self) -> bool {
        self.callers.iter().any(|caller| caller.is_stale)
    }

    /// Runs up to the next choice, outcome, call or jump back. Every cycle has one, so this ends.
    pub fn step(mut self, code: &Code) -> Result<Step<Self>, Stop> {
        loop {
            let address = self.frame.address;
            self.frame.address += 1;
            match self.execute(&code.instructions[address], code) {
                Ok(None) => {}
                Ok(Some(step)) => return Ok(step),
                Err(Stop::Error(_)) if code.excusable.contains(&address) => {
                    return Err(Stop::Unspecified("an error in what a built-in has given"));
                }
                Err(stop) => return Err(stop),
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
            Instruction::Tuck => {
                let (y, x) = (frame.pop(), frame.pop());
                frame.operands.extend([y.clone(), x, y]);
            }
            Instruction::Apply(operation, arity) => {
                let result = operation.apply(&frame.pop_many(arity))?;
                frame.operands.push(result);
            }
            Instruction::Refer(role) => match frame.pop() {
                Value::Opaque(name) if is_path(&name) => {
                    frame.operands.push(Value::Reference(name, role));
                }
                operand => frame.operands.push(operand),
            },
            Instruction::RequireKnown => {
                if frame.operands.last().is_some_and(Value::is_opaque) {
                    return Err(Stop::Error("an opaque value in a `var`"));
                }
            }
            Instruction::Declare(slot) => {
                let value = frame.pop();
                frame.variables.insert(slot, value);
            }
            Instruction::Load(slot) => match frame.variables.get(&slot) {
                Some(value) => frame.operands.push(value.clone()),
                None => return Err(Stop::Error("reading past a declaration")),
            },
            Instruction::Target(name, slot) => {
                frame.operands.push(match slot.map(|slot| frame.variables.get(&slot)) {
                    None => Value::Reference(name.to_owned(), Role::Target),
                    Some(Some(Value::Opaque(path))) => Value::Reference(path.clone(), Role::Target),
                    Some(_) => Value::Nothing,
                });
            }
            Instruction::Assign(slot) => {
                let (value, target) = (frame.pop(), frame.pop());
                if target.is_opaque() {
                    return Ok(Some(self.act(format!("{target} = {}", value.name()?))));
                }
                let variable = slot.and_then(|slot| frame.variables.get_mut(&slot));
                *variable.ok_or(UNDECLARED_WRITE)? = value;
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
            Instruction::Compare(operator) => return self.compare(operator),
            Instruction::Search(end) => return self.search(end, code),
            Instruction::Draw(name, arity) => {
                let arguments = frame.pop_many(arity);
                if let Some(outcomes) = draw(name, &arguments)? {
                    return Ok(Some(Step::Random(outcomes.map(|drawn| self.with(drawn.clone())))));
                }
                frame.operands.push(Operation::Function(name).apply(&arguments)?);
            }
            Instruction::NameLoop => {
                let collection = frame.pop();
                let name = collection.is_opaque().then(|| self.free_loop_name(&collection));
                self.frame.operands.push(name.map_or(collection, Value::Opaque));
            }
            Instruction::Signal(signal) => {
                if let Value::Opaque(name) = frame.pop() {
                    return Ok(Some(self.act(format!("{name}.{signal}"))));
                }
            }
            Instruction::Choose { ref arms, rest } => {
                return self.choose(arms, rest, code).map(Some);
            }
            Instruction::Jump(place) if code.addresses[place] >= frame.address => {
                frame.address = code.addresses[place];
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
                    is_stale: false,
                };
                let caller = std::mem::replace(frame, callee);
                if !tail {
                    self.callers.push(caller);
                }
                return Ok(Some(Step::Silent(self.clone())));
            }
            Instruction::Return => return Ok(self.leave()?.map(Step::Outcome)),
            Instruction::Act => {
                let action = frame.pop().to_string();
                return Ok(Some(self.act(action)));
            }
            Instruction::Fail => return Ok(Some(Step::Outcome(Outcome::Fail))),
        }
        Ok(None)
    }

    /// Goes back to the caller, or with none gives the program's outcome.
    fn leave(&mut self) -> Result<Option<Outcome<Self>>, Stop> {
        let result = match self.frame.pop() {
            _ if self.frame.drops_result => Value::Nothing,
            result => result,
        };
        Ok(match (self.callers.pop(), result) {
            (None, Value::Nothing) => Some(Outcome::Accept),
            (None, result) => Some(Outcome::Return(result.name()?)),
            (Some(caller), _) if caller.is_stale => {
                return Err(Stop::Error("an action while an opaque operand waits"));
            }
            (Some(caller), result) => {
                self.frame = caller;
                self.frame.operands.push(result);
                None
            }
        })
    }

    fn compare(&mut self, operator: Comparison) -> Result<Option<Step<Self>>, Stop> {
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
        let (test, truth) = match (x, y) {
            (Value::Opaque(x), Value::Boolean(truth))
            | (Value::Boolean(truth), Value::Opaque(x)) => {
                assert!(order.is_eq(), "Booleans are only compared for equality");
                (Test::Plain(x), truth == holds)
            }
            (Value::Opaque(_), Value::Real(_)) | (Value::Real(_), Value::Opaque(_)) => {
                return Err(Stop::Unspecified("an unknown bias"));
            }
            (Value::Opaque(x), y) if y != Value::Opaque(x.clone()) => {
                (Test::Order(x, order, y), holds)
            }
            (x, Value::Opaque(y)) if !x.is_opaque() => (Test::Order(y, order.reverse(), x), holds),
            (x, y) => {
                self.frame.operands.push(Value::Boolean((x.compare(&y)? == order) == holds));
                return Ok(None);
            }
        };
        Ok(Some(self.test(test, truth)))
    }

    fn search(&mut self, end: Place, code: &Code) -> Result<Option<Step<Self>>, Stop> {
        let (list, x) = (self.frame.pop(), self.frame.pop());
        let answer = self.at(end, code);
        Ok(match list {
            Value::Opaque(list) => {
                Some(answer.test(Test::Plain(format!("{} in {list}", x.name()?)), true))
            }
            Value::List(items) if items.is_empty() => {
                Some(Step::Silent(answer.with(Value::Boolean(false))))
            }
            Value::List(mut items) => {
                let first = items.remove(0);
                self.frame.operands.extend([x.clone(), Value::List(items), x, first]);
                None
            }
            _ => return Err(MIXED_TYPES),
        })
    }

    /// Two loops that run at once need two names, as does one whose item outlives it as an argument.
    fn free_loop_name(&self, collection: &Value) -> String {
        let frames = self.callers.iter().chain([&self.frame]);
        let held = frames.flat_map(|frame| frame.variables.values().chain(&frame.operands));
        let is_free = |name: &String| {
            !held.clone().any(|value| match value {
                Value::Opaque(held) | Value::Reference(held, _) => held.contains(name),
                _ => false,
            })
        };
        let numbered = (2..).map(|number| format!("for({collection}, {number})"));
        let mut names = std::iter::once(format!("for({collection})")).chain(numbered);
        names.find(is_free).expect("there are names without end")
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

    fn act(&self, action: String) -> Step<Self> {
        let is_changed = |operand: &Value| match operand {
            Value::Reference(path, role) => may_change(&action, path, *role),
            operand => operand.is_opaque(),
        };
        let mut next = self.clone();
        for caller in &mut next.callers {
            caller.is_stale |= caller.operands.iter().any(is_changed);
        }
        Step::Outcome(Outcome::Action(action, next))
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
        match self.operands.pop().expect("operands are pushed first") {
            Value::Reference(path, _) => Value::Opaque(path),
            operand => operand,
        }
    }

    fn pop_many(&mut self, count: usize) -> Vec<Value> {
        let mut operands = Vec::from_iter((0..count).map(|_| self.pop()));
        operands.reverse();
        operands
    }
}
