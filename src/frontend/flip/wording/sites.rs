//! Where a file's calls and idioms stand, so that wording a problem need not search the file.

use std::cmp::Reverse;

use rustc_hash::FxHashMap;

use crate::base::source::{Source, Span};
use crate::frontend::flip::idioms::Idioms;
use crate::syntax::{Ast, ExprId, ExprKind, StmtKind};

pub struct Sites<'a> {
    pub idioms: Idioms<'a>,
    /// The idioms in the order of the text, each before those inside it.
    ordered: Vec<(Span, ExprId)>,
    /// An idiom in a `return`, by the name of the first call in it.
    returned: FxHashMap<&'a str, ExprId>,
    /// The arguments of each call, by its span and by that of its callee.
    arguments: FxHashMap<Span, &'a [ExprId]>,
}

impl<'a> Sites<'a> {
    pub fn of(ast: &'a Ast, source: &'a Source) -> Self {
        let idioms = Idioms::of(ast, source);
        let (mut ordered, mut arguments) = (Vec::new(), FxHashMap::default());
        for (id, expr) in ast.expressions.iter() {
            if let ExprKind::Call(parts) = &expr.kind {
                arguments.extend([expr.span, ast.span(parts[0])].map(|span| (span, &parts[1..])));
            }
            ordered.extend(idioms.idiom(id).map(|_| (expr.span, id)));
        }
        ordered.sort_by_key(|&(span, _)| (span.start, Reverse(span.end)));
        let mut sites = Self { idioms, ordered, returned: FxHashMap::default(), arguments };
        let returns =
            ast.statements.values().filter(|each| matches!(each.kind, StmtKind::Return(_)));
        let returned = returns.flat_map(|statement| sites.within(statement.span).next());
        sites.returned =
            returned.filter_map(|expr| Some((sites.idioms.first_call(expr)?, expr))).collect();
        sites
    }

    /// The idioms in `span`, outermost first.
    pub fn within(&self, span: Span) -> impl Iterator<Item = ExprId> {
        let first = self.ordered.partition_point(|(site, _)| site.start < span.start);
        let sites = self.ordered[first..].iter().take_while(move |(site, _)| site.start < span.end);
        sites.filter(move |(site, _)| site.end <= span.end).map(|&(_, expr)| expr)
    }

    pub fn returned(&self, name: &str) -> Option<ExprId> {
        self.returned.get(name).copied()
    }

    /// Those of the call whose callee, or whole, is at `span`.
    pub fn arguments(&self, span: Span) -> &[ExprId] {
        self.arguments.get(&span).copied().unwrap_or_default()
    }
}
