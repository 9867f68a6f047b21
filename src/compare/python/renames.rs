//! Private functions that have a new name, in their definition and wherever they are used.
//!
//! The old version is given the new name before it is compared. That keeps its meaning: the name is new to
//! it, and each mention of the old one is known to mean this function. What is left to provisos is that no
//! other file uses either name, and that nothing reads the function's `__name__`.

use std::collections::BTreeSet;

use rustc_hash::{FxHashMap, FxHashSet};

use super::pairing::Pair;
use super::takeover::is_private;
use crate::base::arena::Id;
use crate::check::Proviso;
use crate::check::python::Need;
use crate::frontend::python::File;
use crate::lower::python::compile::is_wrapper;
use crate::lower::python::names::name_of;
use crate::pipeline::python::{qualified_name, units};
use crate::syntax::python::{
    BoundTo, DefinitionId, ExprId, ExprKind, Literal, Module, Place, ScopeId,
};

pub struct Rename {
    /// The old and the new.
    pub definitions: [DefinitionId; 2],
    old_name: String,
    needs: Vec<Need>,
    /// The old functions and classes that use it directly, and `None` for the top level.
    users: BTreeSet<Option<DefinitionId>>,
}

/// A private function that only one version has, and that only its own file seems to use.
struct Candidate {
    definition: DefinitionId,
    /// The name of its class, if any.
    owner: Option<String>,
    users: BTreeSet<Option<DefinitionId>>,
    /// Whether other code gets hold of it, and could ask for its name.
    escapes: bool,
}

/// The mentions of each name, attribute and string.
type Mentions<'a> = FxHashMap<&'a str, Vec<ExprId>>;

pub fn find(pairs: &[Pair], files: [&File; 2]) -> Vec<Rename> {
    let modules = files.map(|file| &file.module);
    let lone = [0, 1].map(|side| {
        let lone = pairs.iter().filter(|it| it.definitions[1 - side].is_none());
        let is_wanted = |&it: &DefinitionId| {
            let name = &modules[side].definitions[it].name;
            // Libraries call such names as `_missing_` and `_repr_html_`.
            !modules[side].is_class(it) && is_private(name) && !name.ends_with('_')
        };
        Vec::from_iter(lone.filter_map(|it| it.definitions[side]).filter(is_wanted))
    });
    if lone.iter().any(Vec::is_empty) {
        return Vec::new();
    }
    let mentions = modules.map(mentions);
    let [olds, mut news] = [0, 1].map(|side| {
        let owners = owners(modules[side]);
        let is_fresh = |&&it: &&DefinitionId| {
            let definition = &modules[side].definitions[it];
            [&definition.name, &definition.mangled]
                .iter()
                .all(|it| !mentions[1 - side].contains_key(&***it))
        };
        let candidate = |&it| Candidate::new(modules[side], it, &mentions[side], &owners);
        Vec::from_iter(lone[side].iter().filter(is_fresh).filter_map(candidate))
    });
    // Candidates may use each other, so their names are left out of what is matched.
    let lone_names = [0, 1].map(|side| {
        FxHashSet::from_iter(lone[side].iter().map(|&it| &*modules[side].definitions[it].name))
    });
    let spelling = |side: usize, it: &Candidate| {
        let span = [modules[side].definitions[it.definition].span];
        let tokens = files[side].tokens(&span);
        Vec::from_iter(tokens.map(|(depth, token)| {
            (depth, if lone_names[side].contains(token) { String::new() } else { token.to_owned() })
        }))
    };
    let role = |side: usize, it: &Candidate| {
        let name = |user: &Option<DefinitionId>| {
            user.filter(|it| !lone[side].contains(it)).map(|it| qualified_name(modules[side], it))
        };
        let parameters =
            modules[side].definitions[it.definition].parameters.iter().map(|it| it.name.clone());
        (BTreeSet::from_iter(it.users.iter().map(name)), Vec::from_iter(parameters))
    };
    let mut renames = Vec::new();
    let rest = pair_off(olds, &mut news, spelling, &mut renames);
    pair_off(rest, &mut news, role, &mut renames);
    renames
        .into_iter()
        .filter_map(|(old, new)| Rename::new(old, &new, modules, &mentions))
        .collect()
}

/// Adds to `matched` those of one class that have the same `key`, in order. Gives the other `olds`.
fn pair_off<K: Eq + std::hash::Hash>(
    olds: Vec<Candidate>,
    news: &mut Vec<Candidate>,
    key: impl Fn(usize, &Candidate) -> K,
    matched: &mut Vec<(Candidate, Candidate)>,
) -> Vec<Candidate> {
    let mut waiting = FxHashMap::<_, Vec<_>>::default();
    for new in news.drain(..).rev() {
        waiting.entry((new.owner.clone(), key(1, &new))).or_default().push(new);
    }
    let mut rest = Vec::new();
    for old in olds {
        match waiting.get_mut(&(old.owner.clone(), key(0, &old))).and_then(Vec::pop) {
            Some(new) => matched.push((old, new)),
            None => rest.push(old),
        }
    }
    news.extend(waiting.into_values().flatten());
    news.sort_by_key(|it| it.definition);
    rest
}

impl Rename {
    fn new(
        old: Candidate,
        new: &Candidate,
        modules: [&Module; 2],
        mentions: &[Mentions; 2],
    ) -> Option<Self> {
        let reads_names = |side: usize| {
            let mentions =
                ["__name__", "__qualname__"].iter().filter_map(|it| mentions[side].get(it));
            // A bare `__name__` is the module's.
            mentions.flatten().any(|&it| match modules[side].kind(it) {
                ExprKind::Attribute(object, _) => !is_type(modules[side], *object),
                kind => matches!(kind, ExprKind::Literal(_)),
            })
        };
        let escapes = old.escapes || new.escapes;
        if escapes && (0..2).any(reads_names) {
            return None;
        }
        let place = (1, modules[1].definitions[new.definition].heading);
        let provisos = [Proviso::STABLE_CALLEES]
            .into_iter()
            .chain(escapes.then_some(Proviso::NO_INTROSPECTION));
        Some(Self {
            definitions: [old.definition, new.definition],
            old_name: qualified_name(modules[0], old.definition),
            needs: provisos.map(|proviso| Need { proviso, place }).collect(),
            users: old.users,
        })
    }

    /// Notes on each pair that takes the two names for one what that rests on.
    pub fn mark(&self, pairs: &mut [Pair]) {
        for pair in pairs.iter_mut().filter(|pair| pair.bodies().is_some()) {
            let is_own = pair.definitions[0] == Some(self.definitions[0]);
            if is_own {
                pair.old_name = Some(self.old_name.clone());
            }
            if is_own || self.users.contains(&pair.definitions[0]) {
                // Its text may have kept a spelling whose meaning has changed.
                pair.is_changed = true;
                pair.needs.extend(&self.needs);
            }
        }
    }
}

/// `type(x)` or `x.__class__`
fn is_type(module: &Module, expression: ExprId) -> bool {
    match module.kind(expression) {
        ExprKind::Attribute(_, name) => &**name == "__class__",
        ExprKind::Call(callee, _) => name_of(module, *callee).is_some_and(|it| &**it == "type"),
        _ => false,
    }
}

impl Candidate {
    fn new(
        module: &Module,
        function: DefinitionId,
        mentions: &Mentions,
        owners: &[Option<DefinitionId>],
    ) -> Option<Self> {
        let (definition, class) = (&module.definitions[function], module.class_of(function));
        let scope = class.map_or(ScopeId::MODULE, |class| module.definitions[class].scope);
        let name = &definition.mangled;
        let rivals = module.scopes.iter().filter(|&(id, it)| {
            id != scope
                && it
                    .variables
                    .get(name)
                    .is_some_and(|it| it.declaration.is_some() || !it.bindings.is_empty())
        });
        let is_spelled_out = *name != definition.name && mentions.contains_key(&*definition.name)
            || may_be_spelled(module, &definition.name, mentions);
        if module.bindings(name, scope).len() > 1
            || rivals.count() > 0
            || module.attribute_stores.contains_key(name)
            || is_spelled_out
            || module.has_wildcard_import && class.is_none()
        {
            return None;
        }
        let mentions = mentions.get(&**name)?;
        let means_it = |&it: &ExprId| match (module.kind(it), class) {
            (ExprKind::Name(_, own), None) => {
                !matches!(module.resolve(name, *own), Place::Local(_))
            }
            (ExprKind::Name(_, own), Some(_)) => *own == scope,
            (ExprKind::Attribute(object, _), Some(class)) => is_of_class(module, *object, class),
            _ => false,
        };
        if !mentions.iter().all(means_it) {
            return None;
        }
        let uses = mentions.iter().filter(|&&it| Some(it) != definition.target);
        let uses = Vec::from_iter(uses.copied());
        let mut users = BTreeSet::from_iter(uses.iter().map(|&it| owners[it.index()]));
        users.remove(&Some(function));
        let calls = module
            .expressions
            .values()
            .filter(|it| matches!(&it.kind, ExprKind::Call(callee, _) if uses.contains(callee)));
        let is_plain = definition.decorators.iter().all(|&it| is_wrapper(module, it));
        let is_property = definition
            .decorators
            .iter()
            .any(|&it| name_of(module, it).is_some_and(|it| &**it == "property"));
        let scope = &module.scopes[definition.scope];
        (!users.is_empty()).then(|| Self {
            definition: function,
            owner: class.map(|class| qualified_name(module, class)),
            escapes: !is_plain
                || scope.is_generator
                || scope.is_async
                || !is_property && calls.count() < uses.len(),
            users,
        })
    }
}

/// Whether `getattr` may be given a string that is put together to spell `name`.
fn may_be_spelled(module: &Module, name: &str, mentions: &Mentions) -> bool {
    let mut texts = module.expressions.ids().filter_map(|it| match module.as_literal(it)? {
        Literal::Text(text) => text.split(['%', '{']).next(),
        _ => None,
    });
    mentions.contains_key("getattr")
        && texts.any(|start| !start.is_empty() && name.starts_with(start))
}

/// Whether `object` is `class` by its name, or the first parameter of one of its methods.
fn is_of_class(module: &Module, object: ExprId, class: DefinitionId) -> bool {
    let ExprKind::Name(name, scope) = module.kind(object) else { return false };
    let bindings = module.bindings_seen(name, *scope);
    let [only] = bindings else { return false };
    match module.resolve(name, *scope) {
        Place::Local(owner) => module.scopes[owner].definition.is_some_and(|method| {
            let definition = &module.definitions[method];
            let is_static = definition
                .decorators
                .iter()
                .any(|&it| name_of(module, it).is_some_and(|it| &**it == "staticmethod"));
            definition.parameters.first().is_some_and(|it| it.name == *name)
                && matches!(&**name, "self" | "cls")
                && !is_static
                && module
                    .class_of(method)
                    .is_some_and(|own| own == class || derives(module, own, class))
        }),
        Place::Global | Place::Class => only.value == BoundTo::Definition(class),
    }
}

/// Whether `base` is the only base of `class`.
fn derives(module: &Module, class: DefinitionId, base: DefinitionId) -> bool {
    let [only] = &module.definitions[class].bases[..] else { return false };
    matches!(module.kind(only.value), ExprKind::Name(name, scope) if !matches!(module.resolve(name, *scope), Place::Local(_)))
        && is_of_class(module, only.value, base)
}

fn mentions(module: &Module) -> Mentions<'_> {
    let mut mentions = Mentions::default();
    for (id, expression) in module.expressions.iter() {
        if let ExprKind::Name(name, _)
        | ExprKind::Attribute(_, name)
        | ExprKind::Literal(Literal::Text(name)) = &expression.kind
        {
            mentions.entry(name).or_default().push(id);
        }
    }
    // A parameter that is never used is no expression.
    for name in module.scopes.values().flat_map(|scope| scope.variables.keys()) {
        mentions.entry(name).or_default();
    }
    mentions
}

/// For each expression, the innermost function or class around it that is compared on its own.
fn owners(module: &Module) -> Vec<Option<DefinitionId>> {
    let mut owners = vec![None; module.expressions.len()];
    for unit in units(module) {
        owners[module.definitions[unit].expressions.clone()].fill(Some(unit));
    }
    owners
}
