//! Which definitions and statements of a module some code may depend on, judging by names.

use rustc_hash::{FxHashMap, FxHashSet};

use super::pairing::Pair;
use crate::base::arena::Id;
use crate::base::source::Span;
use crate::frontend::python::File;
use crate::lower::python::names::root;
use crate::pipeline::python::units;
use crate::syntax::python::{
    Binding, BoundTo, DefinitionId, ExprId, ExprKind, Module, Place, ScopeId, StatementKind,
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

/// For each name, the first offset at which the code that runs on import may use it: by naming it, or by
/// calling or decorating with what leads to it. Only the mentions that `count` do.
pub fn first_uses(module: &Module, counts: impl Fn(ExprId) -> bool) -> FxHashMap<&str, u32> {
    let mut definitions = FxHashMap::<&str, Vec<DefinitionId>>::default();
    // Whether each expression is in a function's body, and else whether it is in a call or a decorator.
    let (mut is_deferred, mut runs) = (vec![false; module.expressions.len()], Vec::new());
    for unit in units(module) {
        let definition = &module.definitions[unit];
        definitions.entry(&definition.mangled).or_default().push(unit);
        let is_body =
            |it| !module.is_class(unit) && module.span(it).start >= definition.heading.end;
        module
            .expressions_in(unit)
            .filter(|&it| is_body(it))
            .for_each(|it| is_deferred[it.index()] = true);
        runs.extend(definition.decorators.iter().map(|&it| module.span(it)));
        // A decorator or a base that the file defines may run what it is given.
        let mut hooks =
            definition.decorators.iter().copied().chain(definition.bases.iter().map(|it| it.value));
        if hooks.any(|it| counts(it) && is_defined_here(module, it)) {
            runs.push(definition.span);
        }
    }
    let on_import = Vec::from_iter(module.expressions.ids().filter(|it| !is_deferred[it.index()]));
    runs.extend(
        on_import
            .iter()
            .filter(|&&it| matches!(module.kind(it), ExprKind::Call(..)))
            .map(|&it| module.span(it)),
    );
    runs.sort();
    let targets = FxHashSet::from_iter(module.definitions.values().filter_map(|it| it.target));
    let mut ordered =
        Vec::from_iter(module.expressions.ids().filter(|&it| counts(it) && !targets.contains(&it)));
    ordered.sort_by_key(|&it| module.span(it).start);

    let (mut first, mut followed) = (FxHashMap::default(), FxHashSet::default());
    let (mut runs, mut running_until) = (runs.into_iter().peekable(), 0);
    for expression in ordered {
        let start = module.span(expression).start;
        while let Some(run) = runs.next_if(|run| run.start <= start) {
            running_until = running_until.max(run.end);
        }
        let is_run = start < running_until;
        let mut open =
            Vec::from_iter((is_run || !is_deferred[expression.index()]).then_some(expression));
        while let Some(expression) = open.pop() {
            let (ExprKind::Name(name, _) | ExprKind::Attribute(_, name)) = module.kind(expression)
            else {
                continue;
            };
            first.entry(&**name).or_insert(start);
            // To name a class runs none of its methods.
            let reached = definitions.get(&**name).into_iter().flatten();
            let reached =
                reached.filter(|&&it| (is_run || !module.is_class(it)) && followed.insert(it));
            open.extend(reached.flat_map(|&it| module.expressions_in(it)));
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
