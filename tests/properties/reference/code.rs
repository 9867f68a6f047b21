//! The instructions of the [`machine`](super::machine).

use std::collections::BTreeSet;

use super::operation::Operation;
use super::path::Role;
use super::program::{Comparison, Name};
use super::value::Value;

/// The target of a jump: an index into [`Code::addresses`].
pub type Place = usize;
/// A declaration of a variable or a parameter.
pub type Slot = usize;

pub struct Code {
    pub instructions: Vec<Instruction>,
    pub addresses: Vec<usize>,
    /// The instructions whose error the engine may avoid, by leaving a built-in opaque.
    pub excusable: BTreeSet<usize>,
}

pub enum Instruction {
    Push(Value),
    Pop,
    /// Copies the last operand to below the one before it.
    Tuck,
    Apply(Operation, usize),
    /// Lets the last operand wait across actions, if it is a path.
    Refer(Role),
    /// Fails unless the last operand is fit for a `var`.
    RequireKnown,
    Declare(Slot),
    Load(Slot),
    /// Pushes the opaque path that a name stands for, or `Nothing` if it is a variable.
    Target(Name, Option<Slot>),
    /// Pops a value and a target. With a path for a target, this is an action.
    Assign(Option<Slot>),
    AssignElement(Slot),
    /// Forgets all other variables.
    Keep(Vec<Slot>),
    /// Turns a value into a Boolean.
    Decide,
    Compare(Comparison),
    /// One step of `x in xs`. It pushes the answer and jumps, or else leaves x and the rest of xs
    /// below x and the first of xs.
    Search(Place),
    Draw(Name, usize),
    /// Replaces an opaque collection by the name of a loop over it.
    NameLoop,
    /// Pops the name of a loop and does this action of it, or pops a list and does nothing.
    Signal(Name),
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
