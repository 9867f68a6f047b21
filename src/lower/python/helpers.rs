//! Which function of the same file a call runs, under `stable-callees`.

use super::names::{builtin, introspection, name_of};
use crate::syntax::python::{
    Argument, ArgumentKind, BoundTo, DefinitionId, ExprId, ExprKind, Module, ParameterKind, Place,
    ScopeId, ScopeKind,
};

#[derive(Clone, Copy)]
pub struct Helper {
    pub definition: DefinitionId,
    /// What is passed for `self` or `cls`.
    pub receiver: Option<ExprId>,
}

/// Where a parameter gets its value.
#[derive(Clone, Copy)]
pub enum Passed {
    Receiver,
    Argument(usize),
    Default(ExprId),
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum MethodKind {
    Instance,
    Class,
    Static,
}

/// `None` if it has any other decorator.
fn method_kind(module: &Module, function: DefinitionId) -> Option<MethodKind> {
    match module.definitions[function].decorators[..] {
        [] => Some(MethodKind::Instance),
        [only] if builtin(module, only) == Some("classmethod") => Some(MethodKind::Class),
        [only] if builtin(module, only) == Some("staticmethod") => Some(MethodKind::Static),
        _ => None,
    }
}

fn only_definition(module: &Module, name: &str, scope: ScopeId) -> Option<DefinitionId> {
    match module.bindings(name, scope) {
        [only] if let BoundTo::Definition(definition) = only.value => Some(definition),
        _ => None,
    }
}

pub fn resolve(module: &Module, callee: ExprId) -> Option<Helper> {
    let helper = match module.kind(callee) {
        ExprKind::Name(name, scope) if module.resolve(name, *scope) == Place::Global => {
            let definition = only_definition(module, name, ScopeId::MODULE)?;
            module.definitions[definition]
                .decorators
                .is_empty()
                .then_some(Helper { definition, receiver: None })?
        }
        ExprKind::Attribute(object, name) => method(module, *object, name)?,
        _ => return None,
    };
    (!module.is_class(helper.definition)).then_some(helper)
}

fn method(module: &Module, object: ExprId, name: &str) -> Option<Helper> {
    let ExprKind::Name(receiver, scope) = module.kind(object) else { return None };
    let (class, seen_as) = match module.resolve(receiver, *scope) {
        Place::Local(owner) => {
            let caller = module.scopes[owner].definition?;
            let first = module.definitions[caller].parameters.first()?;
            let is_positional =
                matches!(first.kind, ParameterKind::PositionalOnly | ParameterKind::Either);
            if first.name != *receiver
                || !is_positional
                || module.bindings(receiver, owner).len() > 1
            {
                return None;
            }
            (module.class_of(caller)?, caller_kind(module, caller)?)
        }
        Place::Global => {
            let class = only_definition(module, receiver, ScopeId::MODULE)?;
            (module.is_class(class).then_some(class)?, MethodKind::Class)
        }
        Place::Class => return None,
    };
    let definition = only_definition(module, name, module.definitions[class].scope)?;
    // The methods of a class inside a function may capture its variables.
    let is_nested = module
        .enclosing(module.definitions[class].scope)
        .any(|it| module.scopes[it].kind.has_locals());
    if is_nested || module.attribute_stores.contains_key(name) {
        return None;
    }
    let receiver = match (method_kind(module, definition)?, seen_as) {
        (MethodKind::Static, _) | (MethodKind::Instance, MethodKind::Class) => None,
        (MethodKind::Class, MethodKind::Instance) if !uses_first_parameter(module, definition) => {
            Some(object)
        }
        (called, seen_as) => Some((called == seen_as).then_some(object)?),
    };
    Some(Helper { definition, receiver })
}

fn uses_first_parameter(module: &Module, method: DefinitionId) -> bool {
    let first = module.definitions[method].parameters.first().map(|parameter| &parameter.name);
    let mut names = module.expressions_in(method).filter_map(|it| name_of(module, it));
    names.any(|name| Some(name) == first || &**name == "super")
}

/// What the first parameter of a method is.
fn caller_kind(module: &Module, caller: DefinitionId) -> Option<MethodKind> {
    let definition = &module.definitions[caller];
    let has = |name| {
        definition.decorators.iter().any(|&it| name_of(module, it).is_some_and(|it| &**it == name))
    };
    let is_implicit =
        matches!(&*definition.name, "__new__" | "__init_subclass__" | "__class_getitem__");
    match (has("staticmethod"), has("classmethod") || is_implicit) {
        (true, _) => None,
        (false, true) => Some(MethodKind::Class),
        (false, false) => Some(MethodKind::Instance),
    }
}

/// Whether another class of the file binds `name`, and one of the two may derive from the other.
pub fn is_redefined(module: &Module, class: DefinitionId, name: &str) -> bool {
    let has_bases = |class: DefinitionId| !module.definitions[class].bases.is_empty();
    let mut others = module.scopes.iter().filter(|(_, scope)| scope.kind == ScopeKind::Class);
    others.any(|(id, scope)| {
        let is_rival = |other| other != class && (has_bases(other) || has_bases(class));
        !module.bindings(name, id).is_empty() && scope.definition.is_some_and(is_rival)
    })
}

impl Helper {
    /// Whether it is surely what runs, and its body means the same in the frame of another function.
    pub fn can_run_in(self, module: &Module, caller: ScopeId) -> bool {
        let needs_frame = |it| {
            introspection(module, it).is_some()
                || matches!(builtin(module, it), Some("vars" | "dir" | "__class__"))
        };
        // A type parameter is read as a global, which only its own function can tell it from.
        let scopes = [caller, module.definitions[self.definition].scope]
            .into_iter()
            .flat_map(|it| module.enclosing(it));
        let mut around = scopes.filter_map(|scope| module.scopes[scope].definition);
        let is_generic = around.any(|it| !module.definitions[it].type_parameters.is_empty());
        let name = &module.definitions[self.definition].mangled;
        let has_rival =
            module.class_of(self.definition).is_some_and(|class| is_redefined(module, class, name));
        !is_generic && !has_rival && !module.expressions_in(self.definition).any(needs_frame)
    }

    /// One for each parameter, if the call is one whose outcome can be worked out.
    pub fn pass(self, module: &Module, arguments: &[Argument]) -> Option<Vec<Passed>> {
        let definition = &module.definitions[self.definition];
        let parameters = &definition.parameters;
        let is_variadic = |kind| matches!(kind, ParameterKind::Star | ParameterKind::DoubleStar);
        if parameters.iter().any(|it| is_variadic(it.kind)) {
            return None;
        }
        let mut passed = vec![None; parameters.len()];
        let receiver = self.receiver.map(|_| (&ArgumentKind::Positional, Passed::Receiver));
        let written =
            arguments.iter().enumerate().map(|(index, it)| (&it.kind, Passed::Argument(index)));
        for (position, (kind, value)) in receiver.into_iter().chain(written).enumerate() {
            let (slot, forbidden) = match kind {
                ArgumentKind::Positional => (position, ParameterKind::KeywordOnly),
                ArgumentKind::Keyword(name) => (
                    parameters.iter().position(|it| it.name == *name)?,
                    ParameterKind::PositionalOnly,
                ),
                ArgumentKind::Star | ArgumentKind::DoubleStar => return None,
            };
            if parameters.get(slot)?.kind == forbidden || passed[slot].replace(value).is_some() {
                return None;
            }
        }
        // Any other default was evaluated once, when the function was defined.
        let default =
            |slot: usize| parameters[slot].default.filter(|&it| module.as_literal(it).is_some());
        passed
            .into_iter()
            .enumerate()
            .map(|(slot, it)| it.or_else(|| default(slot).map(Passed::Default)))
            .collect()
    }
}
