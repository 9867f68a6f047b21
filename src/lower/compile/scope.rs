//! Which variables are in scope.

use rustc_hash::FxHashMap;

use super::Compiler;
use crate::base::arena::Arena;
use crate::lower::bytecode::Slot;
use crate::syntax::{Name, NameProblem, Taken, Word};

/// A scope is named by its last variable, so one that has been left can still be looked at.
#[derive(Default)]
pub struct Scope {
    innermost: Option<Slot>,
    declarations: Arena<Slot, SlotInfo>,
    visible: FxHashMap<Word, Slot>,
}

struct SlotInfo {
    /// The scope that it was made in.
    outer: Option<Slot>,
    /// What its name meant there.
    shadows: Option<Slot>,
    kind: SlotKind,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum SlotKind {
    /// It always holds a known value, unlike the others.
    Variable,
    Parameter,
    /// The variable of a `for … in`.
    Item,
}

impl Scope {
    pub fn innermost(&self) -> Option<Slot> {
        self.innermost
    }

    pub fn kind(&self, slot: Slot) -> SlotKind {
        self.declarations[slot].kind
    }

    /// The variables that are in scope `to` and not in scope `from`, in ascending order.
    pub fn entered(&self, mut from: Option<Slot>, mut to: Option<Slot>) -> Vec<Slot> {
        let mut entered = Vec::new();
        while from != to {
            if let Some(slot) = to.filter(|_| to > from) {
                entered.push(slot);
                to = self.declarations[slot].outer;
            } else {
                from = from.and_then(|slot| self.declarations[slot].outer);
            }
        }
        entered.reverse();
        entered
    }
}

impl Compiler<'_, '_> {
    pub(super) fn declare(&mut self, name: Name, kind: SlotKind) -> Slot {
        if kind != SlotKind::Parameter && self.lowering.names.is_constant(name.word) {
            self.lowering.duplicate(name, Taken::Constant);
        } else if kind == SlotKind::Parameter && self.scope.visible.contains_key(&name.word) {
            self.lowering.duplicate(name, Taken::Parameter);
        }
        self.lowering.refuse_reserved(name);
        let slot = self.declare_hidden(name);
        self.scope.visible.insert(name.word, slot);
        self.scope.declarations[slot].kind = kind;
        slot
    }

    /// A variable that the program cannot name. `name` is what messages call it.
    pub(super) fn declare_hidden(&mut self, name: Name) -> Slot {
        let slot = self.code.variables.push(name);
        let (outer, shadows) =
            (self.scope.innermost.replace(slot), self.scope.visible.get(&name.word).copied());
        self.scope.declarations.push(SlotInfo { outer, shadows, kind: SlotKind::Variable })
    }

    pub(super) fn leave_scope(&mut self, outer: Option<Slot>) {
        while let Some(slot) = self.scope.innermost.filter(|&slot| Some(slot) != outer) {
            let (word, declaration) =
                (self.code.variables[slot].word, &self.scope.declarations[slot]);
            match declaration.shadows {
                Some(shadowed) => self.scope.visible.insert(word, shadowed),
                None => self.scope.visible.remove(&word),
            };
            self.scope.innermost = declaration.outer;
        }
    }

    /// The variable that a tracked name means here. `None` once an error has been reported.
    pub(super) fn variable(&mut self, name: Name) -> Option<Slot> {
        let slot = self.scope.visible.get(&name.word).copied();
        if slot.is_none() {
            self.report(NameProblem::OutOfScope, name.span);
        }
        slot
    }
}
