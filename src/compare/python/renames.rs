//! Private functions that have a new name, in their definition and wherever they are used.
//!
//! The old version is given the new name before it is compared. That keeps its meaning: the name is new to
//! it, and each mention of the old one is known to mean this function. What is left to provisos is that no
//! other file uses either name, and that nothing reads the function's `__name__`.

use std::collections::BTreeSet;

use rustc_hash::{FxHashMap, FxHashSet};

use super::pairing::Pair;
use super::reflection::Spellings;
use super::takeover::is_private;
use crate::base::arena::Id;
use crate::base::source::Span;
use crate::check::Proviso;
use crate::check::python::Need;
use crate::frontend::python::File;
use crate::lower::python::compile::is_wrapper;
use crate::lower::python::names::name_of;
use crate::pipeline::python::{qualified_name, units};
use crate::syntax::python::{
    Binding, BoundTo, Definition, DefinitionId, ExprId, ExprKind, Literal, Module, Place, ScopeId,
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

/// How one version uses its names.
struct Usage<'a> {
    module: &'a Module,
    /// The names and the attributes with each spelling, and the strings that are just that.
    mentions: FxHashMap<&'a str, Vec<ExprId>>,
    /// How often each token is written, which counts parameters, keywords and imports too.
    tokens: FxHashMap<&'a str, usize>,
    callees: FxHashSet<ExprId>,
    /// For each expression, the innermost function or class around it that is compared on its own.
    owners: Vec<Option<DefinitionId>>,
    spellings: Spellings<'a>,
}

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
    let usages = files.map(Usage::new);
    let [olds, mut news] = [0, 1].map(|side| {
        let is_fresh =
            |&&it: &&DefinitionId| usages[1 - side].lacks(&modules[side].definitions[it]);
        Vec::from_iter(
            lone[side].iter().filter(is_fresh).filter_map(|&it| usages[side].candidate(it)),
        )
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
    let reads_names = usages.iter().any(Usage::reads_names);
    renames.retain(|(old, new)| !(reads_names && (old.escapes || new.escapes)));
    renames.into_iter().map(|(old, new)| Rename::new(old, &new, modules)).collect()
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
    fn new(old: Candidate, new: &Candidate, modules: [&Module; 2]) -> Self {
        let escapes = old.escapes || new.escapes;
        let place = (1, modules[1].definitions[new.definition].heading);
        let provisos = [Proviso::STABLE_CALLEES]
            .into_iter()
            .chain(escapes.then_some(Proviso::NO_INTROSPECTION));
        Self {
            definitions: [old.definition, new.definition],
            old_name: qualified_name(modules[0], old.definition),
            needs: provisos.map(|proviso| Need { proviso, place }).collect(),
            users: old.users,
        }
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

impl<'a> Usage<'a> {
    fn new(file: &'a File) -> Self {
        let module = &file.module;
        let (mut mentions, mut callees) = (FxHashMap::<_, Vec<_>>::default(), FxHashSet::default());
        for (id, expression) in module.expressions.iter() {
            match &expression.kind {
                ExprKind::Name(name, _)
                | ExprKind::Attribute(_, name)
                | ExprKind::Literal(Literal::Text(name)) => {
                    mentions.entry(&**name).or_default().push(id)
                }
                ExprKind::Call(callee, _) => _ = callees.insert(*callee),
                _ => {}
            }
        }
        let (mut tokens, text) = (FxHashMap::default(), file.source.text());
        for span in file.spans(&[Span::new(0..text.len())]) {
            *tokens.entry(&text[span.range()]).or_default() += 1;
        }
        let mut owners = vec![None; module.expressions.len()];
        for unit in units(module) {
            owners[module.definitions[unit].expressions.clone()].fill(Some(unit));
        }
        Self { module, mentions, tokens, callees, owners, spellings: Spellings::new(module) }
    }

    /// Whether it has no use for the name of `function`, which is the other version's.
    fn lacks(&self, function: &Definition) -> bool {
        let is_used = |name: &str| {
            self.mentions.contains_key(name)
                || self.tokens.contains_key(name)
                || self.spellings.may_spell(name)
        };
        !is_used(&function.name) && !is_used(&function.mangled)
    }

    /// Whether it asks for the name of anything but a type. A bare `__name__` is the module's.
    fn reads_names(&self) -> bool {
        let mentions = ["__name__", "__qualname__"].iter().filter_map(|it| self.mentions.get(it));
        mentions.flatten().any(|&it| match self.module.kind(it) {
            ExprKind::Attribute(object, _) => !is_type(self.module, *object),
            kind => matches!(kind, ExprKind::Literal(_)),
        })
    }

    /// `None` unless all that may mean `function` surely does.
    fn candidate(&self, function: DefinitionId) -> Option<Candidate> {
        let module = self.module;
        let (definition, class) = (&module.definitions[function], module.class_of(function));
        let scope = class.map_or(ScopeId::MODULE, |class| module.definitions[class].scope);
        let (name, mentions) = (&definition.mangled, self.mentions.get(&*definition.mangled)?);
        let means_it = |&it: &ExprId| match (module.kind(it), class) {
            (ExprKind::Name(_, own), None) => module
                .bindings_seen(name, *own)
                .iter()
                .all(|it| it.value == BoundTo::Definition(function)),
            (ExprKind::Name(_, own), Some(_)) => *own == scope,
            (ExprKind::Attribute(object, _), Some(class)) => is_of_class(module, *object, class),
            _ => false,
        };
        let is_accounted_for = mentions.iter().all(means_it)
            && self.tokens.get(&*definition.name) == Some(&mentions.len())
            && !self.spellings.may_spell(&definition.name)
            && !self.spellings.may_spell(name);
        let is_rebound = module.bindings(name, scope).len() != 1
            || module.attribute_stores.contains_key(name)
            || module.has_wildcard_import && class.is_none();
        let uses = mentions.iter().filter(|&&it| Some(it) != definition.target);
        let mut users = BTreeSet::from_iter(uses.clone().map(|it| self.owners[it.index()]));
        users.remove(&Some(function));
        // What it defines has its name in `__qualname__`, and so has a generator or a coroutine.
        let own = &module.scopes[definition.scope];
        let defines = module
            .expressions_in(function)
            .any(|it| matches!(module.kind(it), ExprKind::Lambda(_)))
            || own
                .variables
                .values()
                .flat_map(|it| &it.bindings)
                .any(|it| matches!(it.value, BoundTo::Definition(_)));
        let is_only_called = definition.decorators.iter().all(|&it| is_wrapper(module, it))
            && uses.clone().all(|it| self.callees.contains(it));
        (is_accounted_for && !is_rebound && !users.is_empty()).then(|| Candidate {
            definition: function,
            owner: class.map(|class| qualified_name(module, class)),
            escapes: !is_only_called || defines || own.is_generator || own.is_async,
            users,
        })
    }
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
                && module.class_of(method).is_some_and(|own| derives(module, own, class))
        }),
        Place::Global | Place::Class => only.value == BoundTo::Definition(class),
    }
}

/// Whether `class` is `base`, or comes from it by single inheritance within the file.
fn derives(module: &Module, class: DefinitionId, base: DefinitionId) -> bool {
    let parent = |&class: &DefinitionId| {
        let [only] = &module.definitions[class].bases[..] else { return None };
        let ExprKind::Name(name, scope) = module.kind(only.value) else { return None };
        match module.bindings_seen(name, *scope) {
            // A base comes first, which also ends any cycle.
            [Binding { value: BoundTo::Definition(parent), .. }] if *parent < class => {
                Some(*parent)
            }
            _ => None,
        }
    };
    std::iter::successors(Some(class), parent).any(|it| it == base)
}
