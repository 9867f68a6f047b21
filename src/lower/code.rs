//! Instructions for a stack machine: what is left of a program once its plain parts are terms.

use super::builder::Computed;
use super::operate::Op;
use crate::base::arena::{Arena, Id, id};
use crate::base::source::Span;
use crate::syntax::{Arithmetic, Ast, Definition, Name, Word};
use crate::term::TermId;

id!(
    /// The address of an instruction.
    pub Pc
);
id!(
    /// A variable or a parameter. No two procedures share one.
    pub Slot
);
id!(
    /// The top level, which is number 0, or a `def`.
    pub Procedure
);

impl Procedure {
    pub fn of_definition(index: usize) -> Self {
        Self::new(index + 1)
    }

    pub fn definition(self, ast: &Ast) -> Option<&Definition> {
        self.index().checked_sub(1).map(|index| &ast.definitions[index])
    }
}

impl Pc {
    pub fn next(self) -> Self {
        Self(self.0 + 1)
    }
}

#[derive(Default)]
pub struct Code {
    pub instructions: Arena<Pc, Instruction>,
    pub spans: Arena<Pc, Span>,
    /// The first instruction of each procedure, and the slots of its parameters.
    pub procedures: Arena<Procedure, (Pc, Vec<Slot>)>,
    pub variables: Arena<Slot, Name>,
}

pub enum Instruction {
    Push(Computed),
    Pop,
    Load(Slot),
    Store(Slot),
    Update(Box<Update>),
    /// Replaces this many operands with the result.
    Apply(Op, usize),
    /// Runs plain statements.
    Run(TermId),
    /// Runs plain statements that cannot reach their end, and so ends the whole run.
    Halt(TermId),
    /// Pops an action and does it.
    Act,
    /// Also clears the variables whose declarations it jumps over.
    Jump(Pc, Box<[Slot]>),
    /// Pops a truth value.
    JumpUnless(Pc),
    /// Jumps if the truth value on top is the given one, and else pops it.
    ShortCircuit(bool, Pc),
    /// Pops the number of an arm.
    Switch(Box<[Pc]>),
    /// Pops the arguments. The result is pushed when the call returns. For each operand left on the
    /// stack, it has whether that is read for its value, and not a place such as a callee.
    Call(Procedure, Box<[bool]>),
    /// A call that returns to the caller's caller, with no value if `drops`.
    TailCall {
        procedure: Procedure,
        drops: bool,
    },
    /// Pops the result.
    Return,
    /// Returns no value.
    End,
}

/// An assignment that reads its variable: to an element, with an operator, or to a parameter, which
/// may stand for an opaque name. It pops the value, then the variable's own if there is an operator,
/// and then one index for each `None` in `path`.
pub struct Update {
    pub slot: Slot,
    /// Fields and indices, from the variable outwards.
    pub path: Vec<Option<Word>>,
    pub op: Option<Arithmetic>,
    /// Whether it assigns to a parameter that is not read again.
    pub is_lost: bool,
    /// Whether it assigns a draw to a whole parameter.
    pub draws: bool,
}

impl Code {
    /// Where control can go from `pc` within its procedure.
    pub fn successors(&self, pc: Pc) -> impl Iterator<Item = Pc> + Clone {
        let (falls_through, targets): (bool, &[Pc]) = match &self.instructions[pc] {
            Instruction::Jump(target, _) => (false, std::slice::from_ref(target)),
            Instruction::JumpUnless(target) | Instruction::ShortCircuit(_, target) => {
                (true, std::slice::from_ref(target))
            }
            Instruction::Switch(targets) => (false, targets),
            Instruction::Halt(_)
            | Instruction::TailCall { .. }
            | Instruction::Return
            | Instruction::End => (false, &[]),
            _ => (true, &[]),
        };
        targets.iter().copied().chain(falls_through.then(|| pc.next()))
    }
}

impl Instruction {
    pub fn reads(&self) -> Option<Slot> {
        match self {
            Self::Load(slot) => Some(*slot),
            Self::Update(update) => Some(update.slot),
            _ => None,
        }
    }

    /// The variables whose old values it discards.
    pub fn writes(&self) -> &[Slot] {
        match self {
            Self::Store(slot) => std::slice::from_ref(slot),
            Self::Jump(_, cleared) => cleared,
            _ => &[],
        }
    }
}
