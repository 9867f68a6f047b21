//! Compiled code with no name of a variable, a constant or a procedure in it, and no place. The
//! machine sees nothing else but for errors, so programs with one canonical form are equivalent.

use rustc_hash::FxHashMap;

use super::builder::{Builder, Computed};
use super::bytecode::{Bytecode, Instruction, Pc, Procedure, Slot, Update, Use};
use super::operate::Op;
use crate::base::arena::{Id, Interner};
use crate::syntax::{Arithmetic, Word};
use crate::term::guard::Guard;
use crate::term::value::{Symbol, Value};
use crate::term::{FaultId, System, Term, TermId};

#[derive(Clone, PartialEq)]
pub struct Canonical {
    tokens: Vec<Token>,
    /// Whether it has any instruction that can be an error.
    pub may_fault: bool,
    /// Whether it has a draw or a test that a reduction could put off.
    pub may_defer: bool,
    pub has_calls: bool,
}

#[derive(Clone, PartialEq)]
enum Token {
    Instruction(std::mem::Discriminant<Instruction>),
    /// A count, a flag or an address, or which slot, procedure or term, in order of appearance.
    Number(usize),
    Value(Value),
    Test(Guard),
    Term(Term),
    Op(Op),
    Update(Option<Arithmetic>),
    Use(Use),
    Field(Option<Symbol>),
}

/// That of the procedures that `entry` can call. `None` if a constant in them is beyond a limit.
pub fn canonical(
    builder: &mut Builder,
    code: &Bytecode,
    entry: Procedure,
    arguments: &[Value],
) -> Option<Canonical> {
    let tokens = arguments.iter().copied().map(Token::Value).collect();
    let (procedures, slots, terms, pinned) = Default::default();
    let form = Canonical { tokens, may_fault: false, may_defer: false, has_calls: false };
    let mut writer = Writer { builder, code, form, procedures, slots, terms, pinned };
    code.pinned.iter().for_each(|&(pc, slot)| writer.pinned.entry(pc).or_default().push(slot));
    writer.callee(entry);
    let mut written = 0;
    while let Some(&procedure) = writer.procedures.items().values().nth(written) {
        writer.procedure(procedure)?;
        written += 1;
    }
    Some(Canonical { has_calls: written > 1, ..writer.form })
}

struct Writer<'w, 'a> {
    builder: &'w mut Builder<'a>,
    code: &'w Bytecode,
    form: Canonical,
    procedures: Interner<Procedure, Procedure>,
    slots: Interner<Slot, Slot>,
    terms: Interner<TermId, TermId>,
    pinned: FxHashMap<Pc, Vec<Slot>>,
}

impl Writer<'_, '_> {
    fn procedure(&mut self, procedure: Procedure) -> Option<()> {
        let code = self.code;
        let (entry, parameters) = &code.procedures[procedure];
        let next = code.procedures.values().nth(procedure.index() + 1);
        let end = next.map_or(code.instructions.len(), |(pc, _)| pc.index());
        self.number(end - entry.index());
        self.slots(parameters);
        for pc in (entry.index()..end).map(Pc::new) {
            let pinned = self.pinned.remove(&pc).unwrap_or_default();
            self.slots(&pinned);
            self.instruction(&code.instructions[pc], *entry)?;
            self.form.may_defer |= code.may_defer(pc);
        }
        Some(())
    }

    fn instruction(&mut self, instruction: &Instruction, entry: Pc) -> Option<()> {
        use Instruction::*;
        let offset = |target: &Pc| target.index() - entry.index();
        self.form.tokens.push(Token::Instruction(std::mem::discriminant(instruction)));
        self.form.may_fault |= match instruction {
            Load(_) | Store(_) | Hold(_) | Update(_) | Apply(..) | Begin { .. } => true,
            Call(procedure, _) | TailCall { procedure, .. } => {
                !self.code.procedures[*procedure].1.is_empty()
            }
            _ => false,
        };
        match instruction {
            Pop | Nip | Act | Advance | Return(_) | End => {}
            &Push(Computed::Value(value)) => self.form.tokens.push(Token::Value(value)),
            &Push(Computed::Test(guard)) => self.form.tokens.push(Token::Test(guard)),
            &(Push(Computed::Choice(term)) | Run(term) | Halt(term)) => self.term(term)?,
            &Copy(height) => self.number(height),
            &(Load(slot) | Store(slot) | Bind(slot)) => self.slots(&[slot]),
            Hold(slot) => self.slots(slot.as_slice()),
            Update(update) => self.update(update),
            &Apply(op, count) => self.apply(op, count),
            &Begin { is_range } => self.number(is_range.into()),
            Jump(target, cleared) => {
                self.number(offset(target));
                self.slots(cleared);
            }
            JumpUnless(target) => self.number(offset(target)),
            ShortCircuit(decisive, target) => {
                self.number((*decisive).into());
                self.number(offset(target));
            }
            Switch(targets) => targets.iter().for_each(|target| self.number(offset(target))),
            Call(procedure, uses) => {
                self.callee(*procedure);
                self.form.tokens.extend(uses.iter().copied().map(Token::Use));
            }
            &TailCall { procedure, drops } => {
                self.callee(procedure);
                self.number(drops.into());
            }
        }
        Some(())
    }

    fn apply(&mut self, op: Op, count: usize) {
        self.number(count);
        match op {
            Op::Field(field) => self.field(Some(field)),
            Op::Choose(choose) => self.number(self.builder.arms(choose).blocks().count()),
            _ => self.form.tokens.push(Token::Op(op)),
        }
    }

    fn update(&mut self, update: &Update) {
        // The other two only warn.
        let &Update { slot, ref path, op, is_loaded, is_parallel, is_lost: _, draws: _ } = update;
        self.slots(&[slot]);
        path.iter().for_each(|&field| self.field(field));
        self.form.tokens.push(Token::Update(op));
        self.number(is_loaded.into());
        self.number(is_parallel.into());
    }

    fn term(&mut self, root: TermId) -> Option<()> {
        let mut open = vec![root];
        while let Some(id) = open.pop() {
            let (next, number) = (self.terms.items().next_id(), self.terms.intern(id));
            self.number(number.index());
            if number != next {
                continue;
            }
            let System { terms, faults, .. } = &self.builder.system;
            open.extend(terms[id].parts());
            let operator = match terms[id] {
                Term::Fault(fault) if faults[fault].code.is_limit() => return None,
                Term::Fault(_) => Term::Fault(FaultId::new(0)),
                other => other.map(|_| System::SKIP),
            };
            self.form.may_fault |= matches!(operator, Term::Fault(_));
            self.form.tokens.push(Token::Term(operator));
        }
        Some(())
    }

    fn field(&mut self, field: Option<Word>) {
        let Builder { ast, vocabulary, .. } = self.builder;
        let symbol = field.map(|word| vocabulary.values.symbol(ast.word(word)));
        self.form.tokens.push(Token::Field(symbol));
    }

    fn callee(&mut self, procedure: Procedure) {
        let number = self.procedures.intern(procedure);
        self.number(number.index());
    }

    fn slots(&mut self, slots: &[Slot]) {
        self.number(slots.len());
        for &slot in slots {
            let number = self.slots.intern(slot);
            self.number(number.index());
        }
    }

    fn number(&mut self, number: usize) {
        self.form.tokens.push(Token::Number(number));
    }
}
