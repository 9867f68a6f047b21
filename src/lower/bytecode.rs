//! Instructions for a stack machine: what is left of a program once its plain parts are terms.

use super::builder::Computed;
use super::operate::Op;
use crate::base::arena::{Arena, Id, id};
use crate::base::source::Span;
use crate::syntax::{Arithmetic, Ast, Builtin, Definition, Name, Word};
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

    /// That of a `def`, among the definitions.
    pub fn position(self) -> usize {
        self.index() - 1
    }

    pub fn definition(self, ast: &Ast) -> Option<&Definition> {
        self.index().checked_sub(1).map(|index| &ast.definitions[index])
    }
}

impl Pc {
    pub fn next(self) -> Self {
        Self(self.0 + 1)
    }

    pub fn previous(self) -> Self {
        Self(self.0 - 1)
    }
}

#[derive(Default)]
pub struct Bytecode {
    pub instructions: Arena<Pc, Instruction>,
    pub spans: Arena<Pc, Span>,
    /// The first instruction of each procedure, and the slots of its parameters.
    pub procedures: Arena<Procedure, (Pc, Vec<Slot>)>,
    pub variables: Arena<Slot, Name>,
    /// Variables that count as read at an instruction: the iterators of the loops around a place
    /// where another loop may begin. So its name does not depend on how those will end.
    pub pinned: Vec<(Pc, Slot)>,
}

pub enum Instruction {
    Push(Computed),
    Pop,
    /// Pushes the operand at this height again.
    Copy(usize),
    /// Drops the operand under the top one.
    Nip,
    Load(Slot),
    /// Pops a known value.
    Store(Slot),
    /// Pops any value, for a loop.
    Bind(Slot),
    /// Makes each real draw that is written in the value on top, so that the value can be used more
    /// than once. It does nothing if the slot that the value is for stands for an opaque name.
    Hold(Option<Slot>),
    Update(Box<Update>),
    /// Replaces this many operands with the result.
    Apply(Op, usize),
    /// Runs plain statements.
    Run(TermId),
    /// Runs plain statements that cannot reach their end, and so ends the whole run.
    Halt(TermId),
    /// Pops an action and does it.
    Act,
    /// Replaces the start, the end and any step of a range, or 0 and a collection, with a loop's
    /// cursor, source and step. If one is opaque it acts, and each is the iterator.
    Begin {
        is_range: bool,
    },
    /// Acts if the cursor on top is an iterator.
    Advance,
    /// Also clears the variables whose declarations it jumps over.
    Jump(Pc, Box<[Slot]>),
    /// Pops a truth value.
    JumpUnless(Pc),
    /// Jumps if the truth value on top is the given one, and else pops it.
    ShortCircuit(bool, Pc),
    /// Pops the number of an arm.
    Switch(Box<[Pc]>),
    /// Pops the arguments. The result is pushed when the call returns. It has the use of each
    /// operand that is left on the stack.
    Call(Procedure, Box<[Use]>),
    /// A call that returns to the caller's caller, with no value if `drops`.
    TailCall {
        procedure: Procedure,
        drops: bool,
    },
    /// Pops the result. It has the place of an opaque call in it, which does not act.
    Return(Option<Span>),
    /// Returns no value.
    End,
}

/// What an operand on the stack is waiting for. An opaque one is only a name, which would stand for
/// a new value after an action.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Use {
    Value,
    /// An argument of a `def`, for which the parameter will stand.
    Reference,
    Callee,
    /// It is assigned to, after this many further fields and indices.
    Target(usize),
}

/// An assignment that reads its variable: to an element, with an operator, or to a variable that
/// may stand for an opaque name. It pops the value, then the variable's own if that was loaded, and
/// then one index for each `None` in `path`.
pub struct Update {
    pub slot: Slot,
    /// Fields and indices, from the variable outwards.
    pub path: Vec<Option<Word>>,
    pub op: Option<Arithmetic>,
    pub is_loaded: bool,
    /// Whether it is one of several, which an action could not do at once.
    pub is_parallel: bool,
    /// Whether it assigns to a parameter that is not read again.
    pub is_lost: bool,
    /// Whether it assigns a draw to a whole parameter.
    pub draws: bool,
}

impl Bytecode {
    /// Whether the instruction at `pc` is a `uniform`, or a choice on its way to a variable.
    pub fn may_defer(&self, pc: Pc) -> bool {
        match self.instructions[pc] {
            Instruction::Apply(Op::Builtin(Builtin::Uniform), _) => true,
            Instruction::Push(Computed::Test(_) | Computed::Choice(_))
            | Instruction::Apply(Op::Builtin(Builtin::Flip | Builtin::Bool), _) => {
                self.keeps_operand(pc.next())
            }
            _ => false,
        }
    }

    /// Whether the instruction at `pc` stores the operand on top, or leaves it for later.
    pub fn keeps_operand(&self, pc: Pc) -> bool {
        use Instruction::{Apply, Hold, Push, Store, Update};
        match self.instructions[pc] {
            Hold(_) => self.keeps_operand(pc.next()),
            ref other => matches!(other, Store(_) | Update(_) | Push(_) | Apply(Op::List, _)),
        }
    }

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
            | Instruction::Return(_)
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
            Self::Store(slot) | Self::Bind(slot) => std::slice::from_ref(slot),
            Self::Jump(_, cleared) => cleared,
            _ => &[],
        }
    }
}
