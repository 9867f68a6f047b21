//! The `def`s and `const`s of a file, and the names that each one mentions.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::base::source::Span;
use crate::syntax::{Ast, ExprKind};

pub struct Outline<'a> {
    declarations: FxHashMap<&'a str, OutlineEntry<'a>>,
    /// What the top-level statements mention, or with none `main`.
    roots: Vec<&'a str>,
}

struct OutlineEntry<'a> {
    span: Span,
    text: &'a str,
    mentions: Vec<&'a str>,
}

impl<'a> Outline<'a> {
    pub fn new(ast: &'a Ast, text: &'a str) -> Self {
        let names = ast.expressions.values().filter_map(|expr| match expr.kind {
            ExprKind::Name(word) => Some((expr.span.start, ast.word(word))),
            _ => None,
        });
        let mut names: Vec<(u32, &str)> = names.collect();
        names.sort_unstable();
        let within = |span: Span| {
            let [first, end] = [span.start, span.end].map(|at| names.partition_point(|n| n.0 < at));
            names[first..end].iter().map(|&(_, name)| name)
        };
        let procedures = ast.definitions.iter().map(|def| (def.name, def.end));
        let constants = ast.constants.iter().map(|c| (c.name, ast.expressions[c.value].span));
        let unknowns = ast.unknowns.iter().map(|&name| (name, name.span));
        let declarations = procedures.chain(constants).chain(unknowns).map(|(name, last)| {
            let span = name.span.to(last);
            let mentions = within(span).collect();
            (ast.word(name.word), OutlineEntry { span, text: &text[span.range()], mentions })
        });
        let top = ast.top.iter().flat_map(|&statement| within(ast.statements[statement].span));
        let roots = top.chain(ast.top.is_empty().then_some("main")).collect();
        Self { declarations: declarations.collect(), roots }
    }

    pub fn used_by_the_program(&self) -> FxHashSet<&'a str> {
        self.used_by(self.roots.iter().copied())
    }

    /// `roots`, the names that they mention, those that these mention, and so on.
    pub fn used_by(&self, roots: impl IntoIterator<Item = &'a str>) -> FxHashSet<&'a str> {
        let (mut open, mut used) = (Vec::from_iter(roots), FxHashSet::default());
        while let Some(name) = open.pop() {
            if used.insert(name) {
                open.extend(self.declarations.get(name).iter().flat_map(|found| &found.mentions));
            }
        }
        used
    }

    /// The declarations of `name` and of all that it uses.
    pub fn extent(&self, name: &'a str) -> Vec<Span> {
        let used = self.used_by([name]).into_iter();
        used.filter_map(|name| Some(self.declarations.get(name)?.span)).collect()
    }

    /// Whether `name`, and all that it uses, is written alike in both.
    pub fn agrees_on(&self, other: &Self, name: &'a str) -> bool {
        let text = |outline: &Self, name| outline.declarations.get(name).map(|found| found.text);
        self.used_by([name]).into_iter().all(|name| text(self, name) == text(other, name))
    }
}
