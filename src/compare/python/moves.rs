//! Definitions that have moved within their class or their file.

use rustc_hash::{FxHashMap, FxHashSet};
use similar::{Algorithm, DiffTag, capture_diff_slices};

use super::pairing::Pair;
use super::reflection::lists_its_globals;
use super::takeover::is_special;
use super::uses::{MAIN, first_uses};
use crate::lower::python::compile::is_self_contained;
use crate::lower::python::names::{builtin, may_be_builtin};
use crate::syntax::python::{
    Binding, BoundTo, DefinitionId, ExprId, ExprKind, Module, ScopeId, Statement, StatementKind,
};

/// A class or a top level that both versions have, with the counterpart of each old definition.
struct Namespace<'a> {
    bodies: [&'a [Statement]; 2],
    scopes: [ScopeId; 2],
    pair: &'a Pair,
}

fn rearranged<'a>(
    pairs: &'a [Pair],
    modules: [&'a Module; 2],
) -> impl Iterator<Item = Namespace<'a>> {
    pairs.iter().filter(|pair| pair.is_rearranged).map(move |pair| {
        let parts = [0, 1].map(|side| match pair.definitions[side] {
            Some(class) => {
                let class = &modules[side].definitions[class];
                (&class.body[..], class.scope)
            }
            None => (&modules[side].body[..], ScopeId::MODULE),
        });
        Namespace { bodies: parts.map(|it| it.0), scopes: parts.map(|it| it.1), pair }
    })
}

/// Each definition that stands directly in `body`, with the number of other statements before it.
fn members(body: &[Statement]) -> impl Iterator<Item = (DefinitionId, usize)> {
    let defined =
        body.iter().enumerate().filter_map(|(position, statement)| match statement.kind {
            StatementKind::Define { definition, .. } => Some((definition, position)),
            _ => None,
        });
    defined.enumerate().map(|(earlier, (definition, position))| (definition, position - earlier))
}

/// Each pair that both versions have, by its old definition.
fn by_old_definition(pairs: &[Pair]) -> FxHashMap<DefinitionId, (DefinitionId, &Pair)> {
    pairs.iter().filter_map(|it| Some((it.definitions[0]?, (it.definitions[1]?, it)))).collect()
}

/// The names of the unchanged definitions that have moved. Of two that have swapped, that is one.
pub fn moved(pairs: &[Pair], modules: [&Module; 2]) -> Vec<String> {
    let (matched, mut names) = (by_old_definition(pairs), Vec::new());
    for Namespace { bodies, pair: around, .. } in rearranged(pairs, modules) {
        let old = members(bodies[0]).filter_map(|(it, place)| Some((matched.get(&it)?, place)));
        let old = Vec::from_iter(old.map(|(&(new, pair), place)| (new, pair, place)));
        let places = FxHashMap::from_iter(members(bodies[1]));
        let order = [
            Vec::from_iter(old.iter().map(|it| it.0)),
            members(bodies[1]).map(|it| it.0).collect(),
        ];
        for run in capture_diff_slices(Algorithm::Myers, &order[0], &order[1]) {
            for &(new, pair, place) in &old[run.old_range()] {
                let has_passed_code = !around.is_changed && places.get(&new) != Some(&place);
                if !pair.is_changed && (run.tag() != DiffTag::Equal || has_passed_code) {
                    names.push(pair.name.clone());
                }
            }
        }
    }
    names
}

/// The functions of each version whose place among the other statements does not matter, if they are
/// there when other files call them.
///
/// Such a definition only binds its name, to the same function wherever it stands, and nothing else binds
/// that name. No statement before it leads to the name, so each that does finds it bound in both versions.
pub fn floating(pairs: &[Pair], modules: [&Module; 2]) -> [FxHashSet<DefinitionId>; 2] {
    let mut floating = [FxHashSet::default(), FxHashSet::default()];
    if !pairs.iter().any(|pair| pair.is_rearranged)
        || modules.iter().any(|it| lists_its_globals(it))
    {
        return floating;
    }
    let matched = by_old_definition(pairs);
    let uses = modules.map(|module| first_uses(module, |it| !is_accessor(module, it)));
    for Namespace { bodies, scopes, .. } in rearranged(pairs, modules) {
        let free = [0, 1].map(|side| {
            let is_free =
                |&it: &DefinitionId| is_free(modules[side], it, scopes[side], &uses[side]);
            FxHashSet::from_iter(members(bodies[side]).map(|it| it.0).filter(is_free))
        });
        // A property and its setter go together.
        for &function in &free[0] {
            let name = &modules[0].definitions[function].mangled;
            let [old, new] = [0, 1].map(|side| modules[side].bindings(name, scopes[side]));
            let are_free = |side: usize, all: &[Binding]| {
                all.iter().all(
                    |it| matches!(it.value, BoundTo::Definition(it) if free[side].contains(&it)),
                )
            };
            if old.len() == new.len()
                && are_free(0, old)
                && are_free(1, new)
                && let Some(&(counterpart, _)) = matched.get(&function)
            {
                floating[0].insert(function);
                floating[1].insert(counterpart);
            }
        }
    }
    floating
}

/// Whether it is the `x` or the `x.setter` of a decorator on a method `x` that starts as a property.
fn is_accessor(module: &Module, expression: ExprId) -> bool {
    let object = match module.kind(expression) {
        ExprKind::Attribute(object, _) => *object,
        _ => expression,
    };
    let ExprKind::Name(name, scope) = module.kind(object) else { return false };
    let mut decorators = module.bindings(name, *scope).iter().map(|it| match it.value {
        BoundTo::Definition(method) => &module.definitions[method].decorators[..],
        _ => &[],
    });
    let is_this = |decorator| matches!(module.kind(decorator), ExprKind::Attribute(own, role) if *own == object && matches!(&**role, "getter" | "setter" | "deleter"));
    matches!(decorators.next(), Some(&[only]) if builtin(module, only) == Some("property"))
        && decorators.any(|it| matches!(*it, [only] if is_this(only)))
}

fn is_free(
    module: &Module,
    function: DefinitionId,
    scope: ScopeId,
    first_uses: &FxHashMap<&str, u32>,
) -> bool {
    let definition = &module.definitions[function];
    let (name, start) = (&*definition.mangled, definition.span.start);
    let only_binds = match definition.decorators[..] {
        [only] if is_accessor(module, only) => {
            definition.defaults().next().is_none() && !module.is_class(function)
        }
        _ => {
            is_self_contained(module, function)
                && module
                    .bindings(name, scope)
                    .first()
                    .is_some_and(|it| it.value == BoundTo::Definition(function))
        }
    };
    // A name in a default or an annotation must have had its only value by now.
    let is_settled = |it: ExprId| match module.kind(it) {
        ExprKind::Name(name, own) if *own == scope && !is_accessor(module, it) => {
            let is_declared = || {
                module
                    .scopes
                    .values()
                    .any(|it| it.variables.get(name).is_some_and(|it| it.declaration.is_some()))
            };
            match module.bindings_seen(name, scope) {
                [] => true,
                [only] => {
                    only.done_by <= start
                        && (matches!(only.value, BoundTo::Import(..)) || !is_declared())
                }
                _ => false,
            }
        }
        _ => true,
    };
    let is_reserved = match scope {
        ScopeId::MODULE => is_special(name) || may_be_builtin(name),
        // An enum calls `_generate_next_value_` while its body runs.
        _ => name.starts_with('_') && name.ends_with('_') && !is_special(name),
    };
    only_binds
        && !is_reserved
        && definition.type_parameters.is_empty()
        && module.expressions_in(function).all(is_settled)
        // What a script runs may go through all its functions, as doctest does.
&& [name, MAIN].iter().all(|it| first_uses.get(it).is_none_or(|&at| at >= definition.span.end))
}
