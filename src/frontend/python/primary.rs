//! Atoms, displays, comprehensions and strings, with the calls, subscripts and attributes on them.

use super::clauses::TokenKind;
use super::literal::{self, Text};
use super::parser::{Context, Parser};
use super::scan::{Part, Prefix};
use super::{Parsed, error};
use crate::base::deep;
use crate::base::source::Span;
use crate::syntax::python::{
    Argument, ArgumentKind, BoundTo, Collection, Comprehension, ComprehensionLoop, Expr, ExprId,
    ExprKind, Literal, LoopHead, ScopeKind,
};

impl Parser<'_> {
    pub fn primary(&mut self) -> Parsed<ExprId> {
        let (start, mut primary) = (self.here(), self.atom()?);
        loop {
            let kind = match self.peek() {
                "." => self.attribute(primary)?,
                "(" => {
                    self.note_callee(primary);
                    ExprKind::Call(primary, self.arguments()?)
                }
                "[" => {
                    self.at += 1;
                    ExprKind::Subscript(primary, self.index()?)
                }
                _ => return Ok(primary),
            };
            primary = self.add(kind, start);
        }
    }

    pub fn attribute(&mut self, object: ExprId) -> Parsed<ExprKind> {
        self.expect(".")?;
        let name = self.identifier()?;
        Ok(ExprKind::Attribute(object, self.mangled(name)))
    }

    pub fn note_callee(&mut self, callee: ExprId) {
        if let ExprKind::Name(name, _) = self.module.kind(callee) {
            self.module.callees.insert(name.clone());
        }
    }

    pub fn atom(&mut self) -> Parsed<ExprId> {
        let start = self.here();
        let literal = match (self.kind(), self.peek()) {
            (Some(TokenKind::Number), digits) => literal::number(digits, start)?,
            (Some(TokenKind::String), _) => return self.strings(),
            (Some(TokenKind::Open { is_comprehension: true, .. }), _) => {
                return self.comprehension();
            }
            (Some(TokenKind::Open { .. }), _) => return self.display(),
            (_, "None") => Literal::None,
            (_, "True") => Literal::Bool(true),
            (_, "False") => Literal::Bool(false),
            (_, "...") => Literal::Ellipsis,
            _ => return self.name(),
        };
        self.at += 1;
        Ok(self.add(ExprKind::Literal(literal), start))
    }

    fn display(&mut self) -> Parsed<ExprId> {
        let (start, bracket) = (self.here(), self.peek());
        self.at += 1;
        let kind = match bracket {
            "(" if self.peek() == "yield" => {
                let inner = self.value()?;
                return self.close().map(|()| inner);
            }
            "(" => match self.bracketed(|parser| parser.starred(Self::named))? {
                items if items.len() == 1 && self.text(self.at - 2) != "," => {
                    return self.unstarred(items[0]);
                }
                items => ExprKind::Display(Collection::Tuple, items),
            },
            "[" => {
                ExprKind::Display(Collection::List, self.bracketed(|it| it.starred(Self::named))?)
            }
            _ => self.braces(start)?,
        };
        Ok(self.add(kind, start))
    }

    fn braces(&mut self, start: Span) -> Parsed<ExprKind> {
        let mut items = Vec::new();
        let entries = self.bracketed(|parser| {
            if let Some(mapping) = parser.after("**", Self::arithmetic)? {
                return Ok(Some((None, mapping)));
            }
            let key = parser.starred(Self::named)?;
            let Some(value) = parser.after(":", Self::expression)? else {
                items.push(key);
                return Ok(None);
            };
            Ok(Some((Some(parser.unstarred(key)?), value)))
        })?;
        match items.len() {
            0 => Ok(ExprKind::Dictionary(entries.into_iter().flatten().collect())),
            count if count == entries.len() => Ok(ExprKind::Display(Collection::Set, items)),
            _ => error(start, "this is partly a set and partly a dict"),
        }
    }

    fn comprehension(&mut self) -> Parsed<ExprId> {
        let (start, bracket, outer) = (self.here(), self.peek(), self.context);
        let kind =
            if bracket == "(" { ScopeKind::GeneratorExpression } else { ScopeKind::Comprehension };
        let scope = self.new_scope(kind, Some(outer.scope));
        self.at += 1;
        let comprehension =
            self.within(Context { loop_end: outer.loop_end, ..Context::new(scope) }, |parser| {
                let first = parser.named()?;
                let value =
                    if bracket == "{" { parser.after(":", Self::expression)? } else { None };
                let mut loops = Vec::new();
                while loops.is_empty() || matches!(parser.peek(), "for" | "async") {
                    // The first iterable is evaluated outside.
                    let context = if loops.is_empty() { outer } else { parser.context };
                    let head =
                        parser.loop_head(|parser| parser.within(context, Self::disjunction))?;
                    parser.expect_no_named(head.iterable)?;
                    let conditions =
                        parser.after("if", |it| it.separated("if", Self::disjunction))?;
                    loops.push(ComprehensionLoop {
                        head,
                        conditions: conditions.unwrap_or_default(),
                    });
                }
                parser.close()?;
                let collection = match (bracket, value) {
                    ("(", _) => None,
                    ("[", _) => Some(Collection::List),
                    (_, None) => Some(Collection::Set),
                    (_, Some(_)) => Some(Collection::Dictionary),
                };
                let (key, element) = (value.and(Some(first)), value.unwrap_or(first));
                Parsed::Ok(Comprehension { collection, scope, key, element, loops })
            })?;
        let variables = self.module.scopes[scope].variables.values();
        let rebound = variables.filter(|it| it.declaration.is_some() && !it.bindings.is_empty());
        if let Some(span) = rebound.map(|variable| variable.span).min() {
            return error(span, "`:=` cannot rebind the variable of a comprehension");
        }
        Ok(self.add(ExprKind::Comprehension(Box::new(comprehension)), start))
    }

    /// For an iterable that has just been read.
    fn expect_no_named(&self, iterable: ExprId) -> Parsed<()> {
        let whole = self.module.span(iterable);
        let mut parts =
            self.module.expressions.values().rev().take_while(|it| whole.contains(it.span));
        match parts.find(|it| matches!(it.kind, ExprKind::Named(..))) {
            Some(named) => {
                error(named.span, "`:=` is not allowed in the iterable of a comprehension")
            }
            None => Ok(()),
        }
    }

    pub fn loop_head(
        &mut self,
        iterable: impl FnOnce(&mut Self) -> Parsed<ExprId>,
    ) -> Parsed<LoopHead> {
        let (start, is_async) = (self.here(), self.eat("async"));
        if is_async {
            self.suspend(start)?;
        }
        self.expect("for")?;
        let target = self.tuple_of(Self::arithmetic)?;
        self.bind(target, BoundTo::Other)?;
        self.expect("in")?;
        Ok(LoopHead { is_async, target, iterable: iterable(self)? })
    }

    pub fn arguments(&mut self) -> Parsed<Vec<Argument>> {
        use ArgumentKind::{DoubleStar, Keyword, Positional, Star};
        if let Some(TokenKind::Open { is_comprehension: true, .. }) = self.kind() {
            return Ok(vec![Argument { kind: Positional, value: self.comprehension()? }]);
        }
        self.expect("(")?;
        let (mut keywords, mut has_double_star) = (rustc_hash::FxHashSet::default(), false);
        self.bracketed(|parser| {
            let start = parser.here();
            let kind = match parser.peek() {
                "*" => Star,
                "**" => DoubleStar,
                _ if parser.ahead(1) == "=" => Keyword(parser.identifier()?),
                _ if has_double_star || !keywords.is_empty() => {
                    return error(start, "a positional argument cannot follow a keyword argument");
                }
                _ => return Ok(Argument { kind: Positional, value: parser.named()? }),
            };
            match &kind {
                Star if has_double_star => return error(start, "`*` cannot follow `**`"),
                Keyword(name) if &**name == "__debug__" => {
                    return error(start, "`__debug__` cannot be assigned");
                }
                Keyword(name) if !keywords.insert(name.clone()) => {
                    return error(start, "this keyword argument is repeated");
                }
                _ => has_double_star |= kind == DoubleStar,
            }
            parser.at += 1;
            Ok(Argument { kind, value: parser.expression()? })
        })
    }

    fn index(&mut self) -> Parsed<ExprId> {
        let start = self.here();
        let items = self.bracketed(|parser| parser.starred(Self::slice))?;
        match items[..] {
            [] => error(start, "a subscript cannot be empty"),
            [only] if self.text(self.at - 2) != "," && self.unstarred(only).is_ok() => Ok(only),
            [.., last] => {
                let (span, kind) =
                    (start.to(self.module.span(last)), ExprKind::Display(Collection::Tuple, items));
                Ok(self.module.expressions.push(Expr { kind, span }))
            }
        }
    }

    fn slice(&mut self) -> Parsed<ExprId> {
        let bound =
            |parser: &mut Self| parser.is_at_expression().then(|| parser.expression()).transpose();
        let start = self.here();
        let lower = if self.peek() == ":" { None } else { Some(self.named()?) };
        if let Some(only) = lower.filter(|_| self.peek() != ":") {
            return Ok(only);
        }
        let [upper, step] = [self.after(":", bound)?, self.after(":", bound)?].map(Option::flatten);
        Ok(self.add(ExprKind::Slice([lower, upper, step]), start))
    }

    /// Adjacent strings, which are one.
    fn strings(&mut self) -> Parsed<ExprId> {
        let (mut span, strings) = (self.here(), self.strings);
        let is_bytes = strings[&span.start].prefix.is_bytes;
        let (mut text, mut pieces) = (Text::default(), Vec::new());
        while self.kind() == Some(TokenKind::String) {
            let string = &strings[&self.here().start];
            if string.prefix.is_bytes != is_bytes {
                return error(string.span, "bytes and text cannot be joined");
            }
            (self.at, span) = (self.at + 1, span.to(string.span));
            self.parts(&string.parts, string.prefix, string.span, &mut text, &mut pieces)?;
        }
        Ok(self.joined(pieces, text, is_bytes, span))
    }

    /// Adds to `pieces` all but the last text, which is left in `text`.
    fn parts(
        &mut self,
        parts: &[Part],
        prefix: Prefix,
        whole: Span,
        text: &mut Text,
        pieces: &mut Vec<ExprId>,
    ) -> Parsed<()> {
        for part in parts {
            match *part {
                Part::Text(span) => text.push(&self.source[span.range()], prefix, whole)?,
                Part::Echo(span) => text.push_verbatim(&self.source[span.range()]),
                Part::Field { conversion, ref specification, span } => {
                    if !text.is_empty() {
                        pieces.push(self.joined(Vec::new(), std::mem::take(text), false, whole));
                    }
                    self.expect("{")?;
                    let value = self.value()?;
                    self.close()?;
                    let specification = specification.as_ref().map(|parts| {
                        let (mut text, mut pieces) = Default::default();
                        deep(|| self.parts(parts, prefix, whole, &mut text, &mut pieces))?;
                        Parsed::Ok(self.joined(pieces, text, false, span))
                    });
                    let kind = ExprKind::Field {
                        value,
                        conversion,
                        specification: specification.transpose()?,
                    };
                    pieces.push(self.module.expressions.push(Expr { kind, span }));
                }
            }
        }
        Ok(())
    }

    fn joined(
        &mut self,
        mut pieces: Vec<ExprId>,
        last: Text,
        is_bytes: bool,
        span: Span,
    ) -> ExprId {
        let kind = if pieces.is_empty() {
            ExprKind::Literal(last.finish(is_bytes))
        } else {
            pieces.extend((!last.is_empty()).then(|| self.joined(Vec::new(), last, false, span)));
            ExprKind::Joined(pieces)
        };
        self.module.expressions.push(Expr { kind, span })
    }
}
