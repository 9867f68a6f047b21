//! Statements that hold no block.

use super::expression::binary;
use super::parser::Parser;
use super::{Parsed, error};
use crate::base::diagnostic::quote;
use crate::base::source::Span;
use crate::syntax::python::{
    BoundTo, Declaration, ExprId, ExprKind, Name, ScopeId, ScopeKind, StatementKind,
};

const FUTURES: [&str; 10] = [
    "absolute_import",
    "annotations",
    "barry_as_FLUFL",
    "division",
    "generator_stop",
    "generators",
    "nested_scopes",
    "print_function",
    "unicode_literals",
    "with_statement",
];

impl Parser<'_> {
    pub fn simple(&mut self) -> Parsed<StatementKind> {
        let (start, keyword) = (self.here(), self.peek());
        self.at += 1;
        let kind = match keyword {
            "pass" => StatementKind::Pass,
            "break" | "continue" if !self.context.is_in_loop || self.context.group_bars[0] => {
                return error(start, format!("`{keyword}` has no loop that it can reach"));
            }
            "break" => StatementKind::Break,
            "continue" => StatementKind::Continue,
            "return" if self.scope().kind != ScopeKind::Function || self.context.group_bars[1] => {
                return error(start, "`return` has no function that it can leave");
            }
            "return" => {
                let value = self.is_at_expression().then(|| self.expressions()).transpose()?;
                self.returned_values.extend(value);
                StatementKind::Return(value)
            }
            "raise" => {
                let exception = self.is_at_expression().then(|| self.expression()).transpose()?;
                if self.peek() == "," {
                    return error(self.here(), "this is Python 2: write `raise E(value)`");
                }
                let cause = exception.map(|_| self.after("from", Self::expression)).transpose()?;
                StatementKind::Raise { exception, cause: cause.flatten() }
            }
            "assert" => {
                let condition = self.expression()?;
                StatementKind::Assert { condition, message: self.after(",", Self::expression)? }
            }
            "del" => self.deletion()?,
            "global" | "nonlocal" => {
                let declaration =
                    if keyword == "global" { Declaration::Global } else { Declaration::Nonlocal };
                self.separated(",", |parser| parser.declare(declaration))?;
                StatementKind::Pass
            }
            "import" => StatementKind::Import(self.separated(",", Self::import)?),
            "from" => self.import_from(start)?,
            "type" if self.is_at_identifier() => self.type_alias()?,
            _ => {
                self.at -= 1;
                self.assignment()?
            }
        };
        if self.at < self.end && matches!(keyword, "print" | "exec") {
            return error(
                start,
                format!("the `{keyword}` statement is Python 2: write `{keyword}(…)`"),
            );
        }
        self.finish_clause().map(|()| kind)
    }

    fn deletion(&mut self) -> Parsed<StatementKind> {
        let targets = self.expressions()?;
        let mut open = vec![targets];
        while let Some(target) = open.pop() {
            if let ExprKind::Display(_, items) = self.module.kind(self.unstarred(target)?) {
                open.extend(items);
            }
        }
        self.bind(targets, BoundTo::Other).map(|()| StatementKind::Delete(targets))
    }

    fn assignment(&mut self) -> Parsed<StatementKind> {
        let (is_bare, target) = (self.peek() != "(", self.value()?);
        let operator = self.peek().strip_suffix('=').and_then(binary);
        if operator.is_some() || self.peek() == ":" {
            let is_name = match self.module.kind(target) {
                ExprKind::Name(..) => true,
                ExprKind::Attribute(..) | ExprKind::Subscript(..) => false,
                _ => return error(self.module.span(target), "only a single target can stand here"),
            };
            self.at += 1;
            let Some(operator) = operator else {
                return self.annotated(target, is_name && is_bare);
            };
            let value = self.value()?;
            self.bind(target, BoundTo::Other)?;
            return Ok(StatementKind::Augment { target, operator, value });
        }
        let (mut targets, mut value) = (Vec::new(), target);
        while let Some(next) = self.after("=", Self::value)? {
            targets.push(std::mem::replace(&mut value, next));
        }
        for &target in &targets {
            self.bind(target, BoundTo::Expression(value))?;
        }
        Ok(match targets.is_empty() {
            true => StatementKind::Expression(value),
            false => StatementKind::Assign { targets, value },
        })
    }

    fn annotated(&mut self, target: ExprId, is_simple: bool) -> Parsed<StatementKind> {
        let (annotation, value) =
            (self.annotation(Self::expression)?, self.after("=", Self::value)?);
        if let ExprKind::Name(name, scope) = self.module.kind(target)
            && *scope != ScopeId::MODULE
            && is_simple
            && self.module.scopes[*scope].variables[name].declaration.is_some()
        {
            return error(
                self.module.span(target),
                "a global or nonlocal name cannot be annotated",
            );
        }
        if is_simple || value.is_some() {
            self.bind(target, value.map_or(BoundTo::Other, BoundTo::Expression))?;
        }
        Ok(StatementKind::Annotate { target, is_simple, annotation, value })
    }

    fn dotted_name(&mut self) -> Parsed<Name> {
        Ok(self.separated(".", Self::identifier)?.join(".").into())
    }

    fn import(&mut self) -> Parsed<(Name, ExprId, bool)> {
        let (start, path) = (self.here(), self.dotted_name()?);
        let alias = self.after("as", Self::name)?;
        let root = Name::from(path.split('.').next().unwrap_or_default());
        let target = alias.unwrap_or_else(|| self.add_name(root.clone(), start));
        let bound = if alias.is_some() { path.clone() } else { root };
        self.bind(target, BoundTo::Import(bound, path.clone()))?;
        Ok((self.mangled(path), target, alias.is_some()))
    }

    fn import_from(&mut self, start: Span) -> Parsed<StatementKind> {
        let mut module = String::new();
        while let dots @ ("." | "...") = self.peek() {
            (module, self.at) = (module + dots, self.at + 1);
        }
        if module.is_empty() || self.peek() != "import" {
            let name = self.dotted_name()?;
            module += &self.mangled(name);
        }
        let (module, is_future) = (Name::from(module.as_str()), module == "__future__");
        if is_future && !self.is_at_top {
            return error(start, "an import from `__future__` must be at the top of the file");
        }
        self.expect("import")?;
        if self.eat("*") {
            if self.context.scope != ScopeId::MODULE || is_future {
                return error(start, "`import *` is not allowed here");
            }
            self.module.has_wildcard_import = true;
            return Ok(StatementKind::ImportFrom { module, names: Vec::new() });
        }
        let item = |parser: &mut Self| {
            let (span, name) = (parser.here(), parser.identifier()?);
            if is_future && !FUTURES.contains(&&*name) {
                return error(span, format!("`__future__` has no `{}`", quote(&name)));
            }
            parser.postpones_annotations |= is_future && &*name == "annotations";
            let target = parser
                .after("as", Self::name)?
                .unwrap_or_else(|| parser.add_name(name.clone(), span));
            parser
                .bind(target, BoundTo::Import(format!("{module}.{name}").into(), module.clone()))?;
            Ok((parser.mangled(name), target))
        };
        let names = if self.eat("(") { self.bracketed(item)? } else { self.separated(",", item)? };
        Ok(StatementKind::ImportFrom { module, names })
    }
}
