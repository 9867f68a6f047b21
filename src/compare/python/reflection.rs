//! The ways in which a module may get at a function without naming it in its code.

use rustc_hash::FxHashSet;

use crate::base::source::Span;
use crate::syntax::python::{ExprId, ExprKind, Literal, Module};

/// What looks names up by strings, or lists them.
const LOOKUPS: [&str; 13] = [
    "__dict__",
    "__getattribute__",
    "attrgetter",
    "dir",
    "eval",
    "exec",
    "getattr",
    "getmembers",
    "globals",
    "hasattr",
    "locals",
    "methodcaller",
    "vars",
];

/// The strings of a module that may spell a name, or a part of one.
pub struct Spellings<'a> {
    /// As in `"{0._size}"`, or in any string if the module has `eval` or `exec`.
    words: FxHashSet<&'a str>,
    /// The starts and the ends, if it looks names up.
    pieces: FxHashSet<&'a str>,
}

/// The last name of `a.b`.
fn last_name(module: &Module, expression: ExprId) -> Option<&str> {
    match module.kind(expression) {
        ExprKind::Name(name, _) | ExprKind::Attribute(_, name) => Some(name),
        _ => None,
    }
}

impl<'a> Spellings<'a> {
    pub fn new(module: &'a Module) -> Self {
        let is_lookup = |it| last_name(module, it).is_some_and(|name| LOOKUPS.contains(&name));
        let looks_up = module.expressions.ids().any(is_lookup);
        let evaluates = module
            .expressions
            .ids()
            .any(|it| matches!(last_name(module, it), Some("eval" | "exec")));
        let bodies = module.definitions.values().map(|it| &it.body).chain([&module.body]);
        let docstrings = FxHashSet::from_iter(bodies.filter_map(|body| module.docstring(body)));
        let is_in_word = |c: char| c == '_' || c.is_alphanumeric();
        let (mut words, mut pieces, mut lookup) =
            (FxHashSet::default(), FxHashSet::default(), Span::default());
        // A call comes after its parts.
        for id in module.expressions.ids().rev() {
            let expression = &module.expressions[id];
            match &expression.kind {
                ExprKind::Call(callee, _)
                    if is_lookup(*callee) && !lookup.contains(expression.span) =>
                {
                    lookup = expression.span
                }
                ExprKind::Literal(Literal::Text(text)) if !docstrings.contains(&id) => {
                    let dotted = text
                        .split('.')
                        .skip(1)
                        .filter_map(|it| it.split(|c| !is_in_word(c)).next());
                    words
                        .extend(dotted.chain(text.split(|c| !is_in_word(c)).filter(|_| evaluates)));
                    let ends = [
                        text.split(['%', '{']).next(),
                        text.rsplit('}').next(),
                        text.rsplit("%s").next(),
                    ];
                    // A lone `_` has too many other uses.
                    let counts = |it: &&str| {
                        it.contains('_') && (it.len() > 1 || lookup.contains(expression.span))
                    };
                    pieces.extend(ends.into_iter().flatten().filter(counts).filter(|_| looks_up));
                }
                _ => {}
            }
        }
        Self { words, pieces }
    }

    pub fn may_spell(&self, name: &str) -> bool {
        let mut splits = name.char_indices().map(|(at, _)| name.split_at(at));
        self.words.contains(name)
            || splits.any(|(start, end)| self.pieces.contains(start) || self.pieces.contains(end))
    }
}

/// Whether it may get at its globals without naming them.
pub fn lists_its_globals(module: &Module) -> bool {
    module.has_wildcard_import
        || module.expressions.ids().any(|it| match (module.kind(it), last_name(module, it)) {
            (ExprKind::Name(_, scope), Some("vars" | "dir" | "locals")) => {
                !module.scopes[*scope].kind.has_locals()
            }
            (ExprKind::Name(..), Some("globals" | "eval" | "exec")) => true,
            (_, name) => {
                matches!(name, Some("modules" | "import_module" | "__globals__" | "f_globals"))
            }
        })
}
