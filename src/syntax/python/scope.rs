//! Scopes, and which variable a name means.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::{DefinitionId, ExprId, Module, Name};
use crate::base::arena::id;
use crate::base::source::Span;

id!(pub ScopeId);

impl ScopeId {
    pub const MODULE: Self = Self(0);
}

pub struct Scope {
    pub kind: ScopeKind,
    pub parent: Option<ScopeId>,
    pub start: u32,
    /// Every name that it mentions. The module's also has those that others bind through `global`.
    pub variables: FxHashMap<Name, Variable>,
    /// The variables of enclosing functions that it needs, in the order in which they are first bound.
    pub captures: Vec<(ScopeId, Name)>,
    pub definition: Option<DefinitionId>,
    pub is_async: bool,
    pub is_generator: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum ScopeKind {
    Module,
    Class,
    Function,
    /// Of a list, set or dict. It runs at once, as a part of the code around it.
    Comprehension,
    GeneratorExpression,
}

impl ScopeKind {
    /// Whether its variables are locals, and not the entries of a namespace.
    pub fn has_locals(self) -> bool {
        !matches!(self, Self::Module | Self::Class)
    }
}

#[derive(Default)]
pub struct Variable {
    /// Its first mention.
    pub span: Span,
    pub declaration: Option<Declaration>,
    pub bindings: SmallVec<[Binding; 1]>,
    pub capture: Capture,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Declaration {
    Global,
    Nonlocal,
}

#[derive(Clone)]
pub struct Binding {
    pub value: BoundTo,
    /// The text that may run before it: up to this offset, and all of its outermost loop.
    pub done_by: u32,
}

#[derive(Clone, PartialEq, Eq)]
pub enum BoundTo {
    Parameter,
    Definition(DefinitionId),
    /// With the full dotted name of what it is bound to, and that of the module which is loaded.
    Import(Name, Name),
    Expression(ExprId),
    Other,
}

/// How nested functions see a local.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Capture {
    #[default]
    None,
    /// It never changes once one of them exists.
    Value,
    /// Its owner may change it later.
    Cell,
    /// They may change it too.
    SharedCell,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Place {
    /// A local of this scope.
    Local(ScopeId),
    Global,
    /// In the namespace of the class whose body is running, or else global.
    Class,
}

impl Module {
    pub fn resolve(&self, name: &str, scope: ScopeId) -> Place {
        let is_class = self.scopes[scope].kind == ScopeKind::Class;
        for id in self.enclosing(scope) {
            let Scope { kind, variables, .. } = &self.scopes[id];
            let is_visible = kind.has_locals() || id == scope && is_class;
            let Some(variable) = variables.get(name).filter(|_| is_visible) else { continue };
            match variable.declaration {
                Some(Declaration::Global) if id == scope || !is_class => return Place::Global,
                Some(Declaration::Global) => break,
                None if !variable.bindings.is_empty() => {
                    return if kind.has_locals() { Place::Local(id) } else { Place::Class };
                }
                Some(Declaration::Nonlocal) | None => {}
            }
        }
        if is_class { Place::Class } else { Place::Global }
    }

    /// `scope` and those around it, from the inside out.
    pub fn enclosing(&self, scope: ScopeId) -> impl Iterator<Item = ScopeId> {
        std::iter::successors(Some(scope), |&scope| self.scopes[scope].parent)
    }

    /// All that bind `name` in `scope`.
    pub fn bindings(&self, name: &str, scope: ScopeId) -> &[Binding] {
        self.scopes[scope].variables.get(name).map_or(&[], |variable| &variable.bindings)
    }

    /// All that bind the variable which `name` means in `scope`.
    pub fn bindings_seen(&self, name: &str, scope: ScopeId) -> &[Binding] {
        match self.resolve(name, scope) {
            Place::Local(owner) => self.bindings(name, owner),
            Place::Class if !self.bindings(name, scope).is_empty() => self.bindings(name, scope),
            Place::Class | Place::Global => self.bindings(name, ScopeId::MODULE),
        }
    }

    /// The class of which `function` is a method.
    pub fn class_of(&self, function: DefinitionId) -> Option<DefinitionId> {
        let parent = &self.scopes[self.scopes[self.definitions[function].scope].parent?];
        parent.definition.filter(|_| parent.kind == ScopeKind::Class)
    }

    pub fn is_class(&self, definition: DefinitionId) -> bool {
        self.scopes[self.definitions[definition].scope].kind == ScopeKind::Class
    }
}
