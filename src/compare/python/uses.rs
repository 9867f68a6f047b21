//! Which definitions and statements of a module some code may depend on, judging by names.

use rustc_hash::{FxHashMap, FxHashSet};

use super::pairing::Pair;
use crate::base::arena::Id;
use crate::base::source::Span;
use crate::frontend::python::File;
use crate::lower::python::names::{name_of, root};
use crate::pipeline::python::units;
use crate::syntax::python::{
    ArgumentKind, Binding, BoundTo, DefinitionId, ExprId, ExprKind, Literal, Module, Place,
    ScopeId, StatementKind,
};

/// The global that `expression` is, or the member of its own class or of a class in the file.
fn used_name(module: &Module, expression: ExprId) -> Option<&str> {
    match module.kind(expression) {
        ExprKind::Name(name, scope) if !matches!(module.resolve(name, *scope), Place::Local(_)) => {
            Some(name)
        }
        ExprKind::Attribute(object, name) => {
            let ExprKind::Name(owner, scope) = module.kind(*object) else { return None };
            let is_defined = |it: &Binding| matches!(it.value, BoundTo::Definition(_));
            (matches!(&**owner, "self" | "cls")
                || module.bindings_seen(owner, *scope).iter().any(is_defined))
            .then_some(name)
        }
        _ => None,
    }
}

/// The names in `expressions`, and in all the definitions that those lead to.
pub fn reach(module: &Module, expressions: impl Iterator<Item = ExprId>) -> FxHashSet<&str> {
    let mut definitions = FxHashMap::<&str, Vec<DefinitionId>>::default();
    for unit in units(module) {
        definitions.entry(&module.definitions[unit].mangled).or_default().push(unit);
    }
    let (mut open, mut names) = (Vec::from_iter(expressions), FxHashSet::default());
    while let Some(expression) = open.pop() {
        let name = used_name(module, expression).filter(|&name| names.insert(name));
        let reached = name.and_then(|name| definitions.get(name)).into_iter().flatten();
        open.extend(reached.flat_map(|&definition| module.expressions_in(definition)));
    }
    names
}

/// The string that a script compares `__name__` with.
pub const MAIN: &str = "__main__";

/// For each name, and for [`MAIN`], the first offset at which the code that runs on import may use it: by
/// naming it, or by naming what leads to it. Only the mentions that `counts` accepts do.
pub fn first_uses(module: &Module, counts: impl Fn(ExprId) -> bool) -> FxHashMap<&str, u32> {
    #[derive(Clone, Copy, PartialEq, Eq)]
    enum Timing {
        /// In the body of a function.
        Later,
        /// In a base or an annotation, which runs nothing of what it names.
        Named,
        Run,
    }
    let mut definitions = FxHashMap::<&str, Vec<DefinitionId>>::default();
    let has_class_hooks = module.definitions.values().any(|it| {
        matches!(&*it.name, "__init_subclass__" | "__class_getitem__")
            || it.bases.iter().any(|it| {
                matches!(it.kind, ArgumentKind::Keyword(_))
                    || name_of(module, it.value).is_some_and(|it| &**it == "type")
            })
    });
    let (mut timings, mut hooked) = (vec![Timing::Run; module.expressions.len()], Vec::new());
    for unit in units(module) {
        let definition = &module.definitions[unit];
        definitions.entry(&definition.mangled).or_default().push(unit);
        let bases = || definition.bases.iter().map(|it| it.value);
        let named =
            Vec::from_iter(bases().chain(definition.annotations()).map(|it| module.span(it)));
        for expression in module.expressions_in(unit) {
            let span = module.span(expression);
            if span.start >= definition.heading.end && !module.is_class(unit) {
                timings[expression.index()] = Timing::Later;
            } else if named.iter().any(|it| it.contains(span)) {
                timings[expression.index()] = Timing::Named;
            }
        }
        // A decorator or a base that the file defines may run what it is given.
        let mut hooks =
            definition.decorators.iter().copied().chain(bases().filter(|_| has_class_hooks));
        hooked.extend(hooks.any(|it| counts(it) && is_defined_here(module, it)).then_some(unit));
    }
    hooked
        .into_iter()
        .for_each(|it| timings[module.definitions[it].expressions.clone()].fill(Timing::Run));
    let targets = FxHashSet::from_iter(module.definitions.values().filter_map(|it| it.target));
    let is_use =
        |it: &ExprId| timings[it.index()] != Timing::Later && counts(*it) && !targets.contains(it);
    let mut uses = Vec::from_iter(module.expressions.ids().filter(is_use));
    uses.sort_by_key(|&it| module.span(it).start);

    let (mut first, mut followed) = (FxHashMap::default(), FxHashSet::default());
    for origin in uses {
        let (start, mut open) = (module.span(origin).start, vec![origin]);
        while let Some(expression) = open.pop() {
            let name = match module.kind(expression) {
                ExprKind::Name(name, _) | ExprKind::Attribute(_, name) => &**name,
                ExprKind::Literal(Literal::Text(text))
                    if &**text == MAIN && expression == origin =>
                {
                    MAIN
                }
                _ => continue,
            };
            first.entry(name).or_insert(start);
            if timings[origin.index()] == Timing::Run && followed.insert(name) {
                open.extend(
                    definitions
                        .get(name)
                        .into_iter()
                        .flatten()
                        .flat_map(|&it| module.expressions_in(it)),
                );
            }
        }
    }
    // To import a submodule binds its name in the package.
    let bindings = module.scopes[ScopeId::MODULE].variables.values().flat_map(|it| &it.bindings);
    for binding in bindings {
        if let BoundTo::Import(_, loaded) = &binding.value {
            first.extend(loaded.split('.').map(|part| (part, 0)));
        }
    }
    first
}

/// Whether the name at the start of `a.b(c)` is bound by something other than an import.
fn is_defined_here(module: &Module, mut expression: ExprId) -> bool {
    while let ExprKind::Attribute(inner, _)
    | ExprKind::Call(inner, _)
    | ExprKind::Subscript(inner, _) = module.kind(expression)
    {
        expression = *inner;
    }
    let ExprKind::Name(name, scope) = module.kind(expression) else { return true };
    module.bindings_seen(name, *scope).iter().any(|it| !matches!(it.value, BoundTo::Import(..)))
}

/// Whether the top level may call `function` before it has defined it.
pub fn is_needed_early(module: &Module, function: DefinitionId) -> bool {
    let definition = &module.definitions[function];
    let is_early_call = |&it: &ExprId| {
        let ExprKind::Call(callee, _) = module.kind(it) else { return false };
        let scope = root(module, *callee).and_then(|it| {
            if let ExprKind::Name(_, scope) = module.kind(it) { Some(*scope) } else { None }
        });
        module.span(it).end <= definition.span.start && scope == Some(ScopeId::MODULE)
    };
    // A call comes after its parts, which are the expressions before it that lie in its span.
    let (mut call, mut parts) = (Span::default(), Vec::new());
    for expression in module.expressions.ids().rev() {
        if !call.contains(module.span(expression)) && is_early_call(&expression) {
            call = module.span(expression);
        }
        parts.extend(call.contains(module.span(expression)).then_some(expression));
    }
    !parts.is_empty() && reach(module, parts.into_iter()).contains(&*definition.mangled)
}

/// For each of the `pairs`, whether the functions `chosen` may depend on a change in it.
pub fn affect(pairs: &[Pair], chosen: &[&Pair], files: [&File; 2]) -> Vec<bool> {
    let mut names = FxHashSet::default();
    for (side, File { module, .. }) in files.into_iter().enumerate() {
        let definitions = chosen.iter().filter_map(|pair| pair.definitions[side]);
        names.extend(reach(module, definitions.flat_map(|it| module.expressions_in(it))));
    }
    Vec::from_iter(pairs.iter().map(|pair| {
        let is_named = |side: usize| {
            pair.definitions[side]
                .is_some_and(|it| names.contains(&*files[side].module.definitions[it].mangled))
        };
        let is_namespace =
            pair.definitions == [None; 2] || pair.is_class(files.map(|file| &file.module));
        pair.is_changed
            && (is_named(0)
                || is_named(1)
                || is_namespace && pair.bodies().is_some() && {
                    let [old, new] = [0, 1]
                        .map(|side| statements_naming(files[side], pair.definitions[side], &names));
                    files[0].tokens(&old).ne(files[1].tokens(&new))
                })
    }))
}

/// The statements of a class or of the top level that mention any of the `names`, but for definitions.
fn statements_naming(
    file: &File,
    class: Option<DefinitionId>,
    names: &FxHashSet<&str>,
) -> Vec<Span> {
    let module = &file.module;
    let (body, scope, end) = match class.map(|class| &module.definitions[class]) {
        Some(class) => (&class.body, class.scope, class.span.end),
        None => (&module.body, ScopeId::MODULE, file.source.text().len() as u32),
    };
    let is_mention = |&it: &ExprId| matches!(module.kind(it), ExprKind::Name(name, own) if *own == scope && names.contains(&**name));
    let mentions =
        Vec::from_iter(module.expressions.ids().filter(is_mention).map(|it| module.span(it)));
    let ends = body.iter().skip(1).map(|next| next.span.start).chain([end]);
    let statements =
        body.iter().zip(ends).filter(|(it, _)| !matches!(it.kind, StatementKind::Define { .. }));
    let spans = statements.map(|(statement, end)| Span { start: statement.span.start, end });
    spans.filter(|span| mentions.iter().any(|&mention| span.contains(mention))).collect()
}
