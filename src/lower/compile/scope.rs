//! Which variables are in scope.

use rustc_hash::FxHashMap;

use super::Compiler;
use crate::base::arena::Arena;
use crate::base::diagnostic::Code;
use crate::lower::code::Slot;
use crate::syntax::{Name, Word};

/// A scope is named by its last variable, so one that has been left can still be looked at.
#[derive(Default)]
pub struct Scope {
    innermost: Option<Slot>,
    declarations: Arena<Slot, Declaration>,
    visible: FxHashMap<Word, Slot>,
}

struct Declaration {
    /// The scope that it was made in.
    outer: Option<Slot>,
    /// What its name meant there.
    shadows: Option<Slot>,
    is_parameter: bool,
}

impl Scope {
    pub fn innermost(&self) -> Option<Slot> {
        self.innermost
    }

    pub fn is_parameter(&self, slot: Slot) -> bool {
        self.declarations[slot].is_parameter
    }

    pub fn names_a_parameter(&self, word: Word) -> bool {
        self.visible.get(&word).is_some_and(|&slot| self.is_parameter(slot))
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
    pub(super) fn declare(&mut self, name: Name) -> Slot {
        if self.lowering.names.constants.contains_key(&name.word) {
            self.lowering.duplicate(name, "a constant");
        }
        self.declare_visible(name)
    }

    pub(super) fn declare_parameter(&mut self, name: Name) -> Slot {
        if self.scope.visible.contains_key(&name.word) {
            self.lowering.duplicate(name, "a parameter");
        }
        let slot = self.declare_visible(name);
        self.scope.declarations[slot].is_parameter = true;
        slot
    }

    fn declare_visible(&mut self, name: Name) -> Slot {
        self.lowering.refuse_reserved(name);
        let slot = self.declare_hidden(name);
        self.scope.visible.insert(name.word, slot);
        slot
    }

    /// A variable that the program cannot name. `name` is what messages call it.
    pub(super) fn declare_hidden(&mut self, name: Name) -> Slot {
        let slot = self.code.variables.push(name);
        let (outer, shadows) =
            (self.scope.innermost.replace(slot), self.scope.visible.get(&name.word).copied());
        self.scope.declarations.push(Declaration { outer, shadows, is_parameter: false })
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
            let builder = &mut self.lowering.builder;
            let message =
                format!("`{}` is a `var` that is not in scope here", builder.written(name.span));
            let help = "declare it earlier, in a block that holds every use; a name is tracked or opaque, never both";
            builder.error(Code::OutOfScope, name.span, message, help);
        }
        slot
    }
}
