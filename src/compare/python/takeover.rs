//! Whether a function that only one version has can matter to code that both have.

use rustc_hash::FxHashSet;

use super::pairing::Pair;
use super::reflection::Spellings;
use super::uses::is_needed_early;
use crate::check::Proviso;
use crate::check::python::Need;
use crate::lower::python::helpers::is_redefined;
use crate::lower::python::names::{builtin, may_be_builtin, name_of};
use crate::syntax::python::{
    BoundTo, DefinitionId, ExprId, ExprKind, Literal, Module, Place, ScopeId,
};

/// Why an added or a deleted definition counts against the file.
#[derive(Clone, Copy)]
pub enum Hazard {
    /// The old version binds or uses the name.
    WasBound,
    WasBuiltIn,
    MayBeImported,
    IsSpecial,
    /// Its class has bases, a subclass in the file, or `__getattr__`.
    MayOverride,
    /// The top level may call it before its definition has run.
    IsTooLate,
    IsPublic,
    /// It is private, and something still names it.
    IsStillNamed,
    /// It is private, but no changed function called it, so other modules may.
    WasNotInlined,
}

pub fn is_special(name: &str) -> bool {
    name.starts_with("__") && name.ends_with("__")
}

pub fn is_private(name: &str) -> bool {
    name.starts_with('_') && !is_special(name)
}

/// The name that `expression` is, or ends in, or spells as a string.
fn mention(module: &Module, expression: ExprId) -> Option<&str> {
    match module.kind(expression) {
        ExprKind::Name(name, scope) if !matches!(module.resolve(name, *scope), Place::Local(_)) => {
            Some(name)
        }
        ExprKind::Attribute(_, name) | ExprKind::Literal(Literal::Text(name)) => Some(name),
        _ => None,
    }
}

pub fn added(pair: &Pair, pairs: &[Pair], [old, new]: [&Module; 2]) -> Result<Vec<Need>, Hazard> {
    let function = pair.definitions[1].expect("the new version has it");
    let (name, class) = (&*new.definitions[function].mangled, new.class_of(function));

    let was_used = || match class {
        None => old
            .expressions
            .ids()
            .any(|it| name_of(old, it).is_some() && mention(old, it) == Some(name)),
        Some(class) => {
            let earlier = pairs
                .iter()
                .find(|it| it.definitions[1] == Some(class))
                .and_then(|it| it.definitions[0]);
            // A property comes before an instance's own attribute, and a plain method after it.
            let is_plain = new.definitions[function].decorators.is_empty();
            earlier.is_some_and(|it| !old.bindings(name, old.definitions[it].scope).is_empty())
                || old.expressions.ids().any(|it| may_mean_method(old, it, name, is_plain))
                || hides_global(new, name, class)
        }
    };
    let doubt = match class {
        _ if is_special(name) => return Err(Hazard::IsSpecial),
        _ if was_used() || is_private(name) && Spellings::new(old).may_spell(name) => {
            return Err(Hazard::WasBound);
        }
        None if is_needed_early(new, function) => return Err(Hazard::IsTooLate),
        None if may_be_builtin(name) => return Err(Hazard::WasBuiltIn),
        None => (old.has_wildcard_import
            || !old.bindings("__getattr__", ScopeId::MODULE).is_empty())
        .then_some(Hazard::MayBeImported),
        Some(class) => may_override(new, class).then_some(Hazard::MayOverride),
    };
    match doubt {
        None => Ok(Vec::new()),
        Some(_) if is_helper(1, function, pairs, new) => Ok(rests_on_callees(1, function, new)),
        Some(hazard) => Err(hazard),
    }
}

/// Whether `expression` names an attribute that a new method could answer for.
fn may_mean_method(module: &Module, expression: ExprId, name: &str, is_plain: bool) -> bool {
    let is_own = |object| name_of(module, object).is_some_and(|it| matches!(&**it, "self" | "cls"));
    match module.kind(expression) {
        ExprKind::Attribute(object, own) => &**own == name && (!is_plain || is_own(*object)),
        ExprKind::Literal(Literal::Text(text)) => &**text == name,
        _ => false,
    }
}

/// Whether the body of `class` uses the name of its new method, which was a global's before.
fn hides_global(module: &Module, name: &str, class: DefinitionId) -> bool {
    let scope = module.definitions[class].scope;
    let is_mention = |&it: &ExprId| matches!(module.kind(it), ExprKind::Name(own, within) if &**own == name && *within == scope);
    let may_be_global = may_be_builtin(name)
        || !module.bindings(name, ScopeId::MODULE).is_empty()
        || module.has_wildcard_import;
    may_be_global
        && module.expressions_in(class).filter(is_mention).count()
            > module.bindings(name, scope).len()
}

pub fn deleted(pair: &Pair, pairs: &[Pair], [old, new]: [&Module; 2]) -> Result<Vec<Need>, Hazard> {
    let function = pair.definitions[0].expect("the old version has it");
    let definition = &old.definitions[function];
    let names = [&*definition.name, &*definition.mangled];
    if !is_private(&definition.name) {
        Err(Hazard::IsPublic)
    } else if new
        .expressions
        .ids()
        .any(|it| mention(new, it).is_some_and(|name| names.contains(&name)))
        || Spellings::new(new).may_spell(&definition.name)
    {
        Err(Hazard::IsStillNamed)
    } else if !is_helper(0, function, pairs, old) {
        Err(Hazard::WasNotInlined)
    } else {
        Ok(rests_on_callees(0, function, old))
    }
}

fn rests_on_callees(side: usize, function: DefinitionId, module: &Module) -> Vec<Need> {
    vec![Need {
        proviso: Proviso::STABLE_CALLEES,
        place: (side, module.definitions[function].heading),
    }]
}

fn may_override(module: &Module, class: DefinitionId) -> bool {
    let definition = &module.definitions[class];
    let is_class = |it| mention(module, it) == Some(&definition.mangled);
    let is_alias = |it| {
        let ExprKind::Name(name, scope) = module.kind(it) else { return false };
        module
            .bindings_seen(name, *scope)
            .iter()
            .any(|it| matches!(it.value, BoundTo::Expression(value) if is_class(value)))
    };
    let names_class = |derived| {
        let mut parts = module
            .expressions_in(derived)
            .filter(|&it| module.definitions[derived].heading.contains(module.span(it)));
        parts.any(|it| is_class(it) || is_alias(it))
    };
    definition.bases.iter().any(|base| builtin(module, base.value) != Some("object"))
        || !module.bindings("__getattr__", definition.scope).is_empty()
        || module
            .definitions
            .ids()
            .any(|other| !module.definitions[other].bases.is_empty() && names_class(other))
}

/// Whether it is private, overrides nothing in the file, and is called by a changed function, perhaps
/// through other functions that only this side has.
fn is_helper(side: usize, function: DefinitionId, pairs: &[Pair], module: &Module) -> bool {
    let definition = &module.definitions[function];
    let overrides = module
        .class_of(function)
        .is_some_and(|class| is_redefined(module, class, &definition.mangled));
    if module.is_class(function) || !is_private(&definition.name) || overrides {
        return false;
    }
    let callers = Vec::from_iter(
        pairs
            .iter()
            .filter(|it| it.is_changed)
            .filter_map(|it| Some((it.definitions[side]?, it.bodies().is_some()))),
    );
    let (mut open, mut seen) = (vec![function], FxHashSet::from_iter([function]));
    while let Some(callee) = open.pop() {
        let name = &*module.definitions[callee].mangled;
        let is_call = |it| matches!(module.kind(it), ExprKind::Call(callee, _) if mention(module, *callee) == Some(name));
        for &(caller, is_in_both) in callers
            .iter()
            .filter(|it| !module.is_class(it.0) && module.expressions_in(it.0).any(is_call))
        {
            if is_in_both {
                return true;
            }
            open.extend(seen.insert(caller).then_some(caller));
        }
    }
    false
}
