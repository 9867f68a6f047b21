//! Whether a function that only one version has can matter to code that both have.

use rustc_hash::FxHashSet;

use super::pairing::Pair;
use crate::check::Proviso;
use crate::check::python::Need;
use crate::lower::python::helpers::is_redefined;
use crate::lower::python::names::{builtin, may_be_builtin, name_of};
use crate::syntax::python::{DefinitionId, ExprId, ExprKind, Literal, Module, Place, ScopeId};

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
    IsPublic,
    /// It is private, and something still names it.
    IsStillNamed,
    /// It is private, but no changed function called it, so other modules may.
    WasNotInlined,
}

fn is_special(name: &str) -> bool {
    name.starts_with("__") && name.ends_with("__")
}

fn is_private(name: &str) -> bool {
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
    let scope = class.map_or(ScopeId::MODULE, |class| new.definitions[class].scope);
    let was_used = || match class {
        None => old
            .expressions
            .ids()
            .any(|it| name_of(old, it).is_some() && mention(old, it) == Some(name)),
        Some(_) => {
            let earlier =
                pairs.iter().find(|it| it.definitions[1] == class).and_then(|it| it.definitions[0]);
            earlier.is_some_and(|it| !old.bindings(name, old.definitions[it].scope).is_empty())
                || old.expressions.ids().any(|it| matches!(old.kind(it), ExprKind::Attribute(object, own) if &**own == name && name_of(old, *object).is_some_and(|it| matches!(&**it, "self" | "cls"))))
                || old.attribute_stores.contains_key(name) && !new.definitions[function].decorators.is_empty()
        }
    };
    // The rest of a class body sees its methods, in the place of globals.
    let is_seen_by_class = class.is_some()
        && new.scopes[scope].variables[name].span.start < new.definitions[function].span.start;
    let doubt = match class {
        _ if is_special(name) => return Err(Hazard::IsSpecial),
        _ if was_used() || is_seen_by_class || hides_global(new, function, class) => {
            return Err(Hazard::WasBound);
        }
        None if may_be_builtin(name) => return Err(Hazard::WasBuiltIn),
        None => old.has_wildcard_import.then_some(Hazard::MayBeImported),
        Some(class) => may_override(new, class).then_some(Hazard::MayOverride),
    };
    match doubt {
        None => Ok(Vec::new()),
        Some(_) if is_helper(1, function, pairs, new) => Ok(rests_on_callees(1, function, new)),
        Some(hazard) => Err(hazard),
    }
}

/// Whether a later line of its class uses the name, which was a global's before.
fn hides_global(module: &Module, function: DefinitionId, class: Option<DefinitionId>) -> bool {
    let (name, Some(class)) = (&module.definitions[function].mangled, class) else { return false };
    let scope = module.definitions[class].scope;
    let mentions = module.expressions_in(class).filter(|&it| matches!(module.kind(it), ExprKind::Name(own, within) if own == name && *within == scope));
    (may_be_builtin(name)
        || !module.bindings(name, ScopeId::MODULE).is_empty()
        || module.has_wildcard_import)
        && mentions.count() > 1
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
    let names_class = |base| {
        module.expressions_in(base).any(|it| {
            let is_in_heading = module.definitions[base].heading.contains(module.span(it));
            is_in_heading && mention(module, it) == Some(&definition.mangled)
        })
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

/// The top level, the classes around `entry`, and the definitions that it names, directly or not.
pub fn used_by<'a>(
    entry: &'a Pair,
    pairs: &'a [Pair],
    modules: [&Module; 2],
) -> impl Iterator<Item = &'a Pair> {
    let (mut open, mut names) = (vec![entry], FxHashSet::default());
    let is_named = |pair: &Pair, names: &FxHashSet<&str>| {
        (0..2).any(|side| {
            pair.definitions[side]
                .is_some_and(|it| names.contains(&*modules[side].definitions[it].mangled))
        })
    };
    let mut is_used =
        Vec::from_iter(pairs.iter().map(|it| {
            it.definitions == [None; 2] || entry.name.starts_with(&format!("{}.", it.name))
        }));
    while let Some(user) = open.pop() {
        for (module, definition) in modules.into_iter().zip(user.definitions) {
            names.extend(
                definition
                    .into_iter()
                    .flat_map(|it| module.expressions_in(it))
                    .filter_map(|it| mention(module, it)),
            );
        }
        if open.is_empty() {
            let fresh = pairs
                .iter()
                .zip(&mut is_used)
                .filter(|(pair, is_used)| !**is_used && is_named(pair, &names));
            open.extend(fresh.map(|(pair, is_used)| (pair, *is_used = true).0));
        }
    }
    pairs.iter().zip(is_used).filter(|it| it.1).map(|it| it.0)
}
