//! The patterns of `match`.

use std::collections::BTreeSet;

use super::clauses::TokenKind;
use super::parser::Parser;
use super::{Parsed, error};
use crate::base::deep;
use crate::base::source::Span;
use crate::syntax::python::{Binary, BoundTo, ExprId, ExprKind, Name, Pattern, PatternKind};

impl Parser<'_> {
    pub fn case_pattern(&mut self) -> Parsed<Pattern> {
        let (start, mut items) = (self.here(), vec![self.starred_pattern()?]);
        while self.eat(",") && !matches!(self.peek(), ":" | "if") {
            items.push(self.starred_pattern()?);
        }
        let pattern = self.group(items, self.text(self.at - 1) == ",", start)?;
        self.captured(&pattern).map(|_| pattern)
    }

    /// Fails for a pattern that matches everything.
    pub fn expect_refutable(pattern: &Pattern) -> Parsed<()> {
        match &pattern.kind {
            PatternKind::Wildcard => {
                error(pattern.span, "this always matches, so it must be the last")
            }
            PatternKind::As(inner, _) => Self::expect_refutable(inner),
            PatternKind::Or(choices) => choices.iter().try_for_each(Self::expect_refutable),
            _ => Ok(()),
        }
    }

    /// A sequence, or else its only item.
    fn group(
        &mut self,
        mut items: Vec<(bool, Pattern)>,
        is_sequence: bool,
        start: Span,
    ) -> Parsed<Pattern> {
        let (star, span) = (items.iter().position(|item| item.0), self.since(start));
        if items.len() == 1 && !is_sequence {
            return if star.is_some() {
                error(span, "a star is not allowed here")
            } else {
                Ok(items.remove(0).1)
            };
        }
        if items.iter().filter(|item| item.0).count() > 1 {
            return error(span, "only one pattern of a sequence can have a star");
        }
        Ok(Pattern {
            kind: PatternKind::Sequence(items.into_iter().map(|it| it.1).collect(), star),
            span,
        })
    }

    fn starred_pattern(&mut self) -> Parsed<(bool, Pattern)> {
        let is_starred = self.eat("*");
        Ok((is_starred, if is_starred { self.capture()? } else { self.pattern()? }))
    }

    fn pattern(&mut self) -> Parsed<Pattern> {
        let start = self.here();
        let mut choices = self.separated("|", |parser| deep(|| parser.closed_pattern()))?;
        choices[..choices.len() - 1].iter().try_for_each(Self::expect_refutable)?;
        let pattern = match choices.len() {
            1 => choices.remove(0),
            _ => Pattern { kind: PatternKind::Or(choices), span: self.since(start) },
        };
        Ok(match self.after("as", Self::capture_target)? {
            Some(target) => Pattern {
                kind: PatternKind::As(Box::new(pattern), target),
                span: self.since(start),
            },
            None => pattern,
        })
    }

    fn capture(&mut self) -> Parsed<Pattern> {
        let span = self.here();
        let wildcard = Pattern { kind: PatternKind::Wildcard, span };
        if self.eat("_") {
            return Ok(wildcard);
        }
        Ok(Pattern { kind: PatternKind::As(Box::new(wildcard), self.capture_target()?), span })
    }

    fn capture_target(&mut self) -> Parsed<ExprId> {
        let target = if self.peek() == "_" { self.unexpected() } else { self.name() }?;
        self.bind(target, BoundTo::Other).map(|()| target)
    }

    fn closed_pattern(&mut self) -> Parsed<Pattern> {
        let start = self.here();
        let kind = match self.peek() {
            bracket @ ("(" | "[") => {
                self.at += 1;
                let items = self.bracketed(Self::starred_pattern)?;
                return self.group(items, bracket == "[" || self.text(self.at - 2) == ",", start);
            }
            "{" => self.mapping_pattern()?,
            _ if self.is_at_identifier() && !matches!(self.ahead(1), "." | "(") => {
                return self.capture();
            }
            _ => match (self.pattern_value()?, self.eat("(")) {
                (class, true) => self.class_pattern(class)?,
                (value, false) => PatternKind::Value(value),
            },
        };
        Ok(Pattern { kind, span: self.since(start) })
    }

    /// A literal or a dotted name.
    fn pattern_value(&mut self) -> Parsed<ExprId> {
        let start = self.here();
        if self.peek() == "-" || self.kind() == Some(TokenKind::Number) {
            let real = self.factor()?;
            let operator = match self.peek() {
                "+" => Binary::Add,
                "-" => Binary::Subtract,
                _ => return Ok(real),
            };
            self.at += 1;
            let imaginary = self.atom()?;
            let is_imaginary = |it| self.source[self.module.span(it).range()].ends_with(['j', 'J']);
            if is_imaginary(real) || !is_imaginary(imaginary) {
                return error(self.since(start), "a sum in a pattern must be a complex number");
            }
            return Ok(self.add(ExprKind::Binary(operator, real, imaginary), start));
        }
        let mut value = self.atom()?;
        while self.peek() == "." {
            let kind = self.attribute(value)?;
            value = self.add(kind, start);
        }
        match self.module.kind(value) {
            ExprKind::Literal(_) | ExprKind::Name(..) | ExprKind::Attribute(..) => Ok(value),
            _ => error(self.since(start), "a pattern can match only a literal or a dotted name"),
        }
    }

    fn mapping_pattern(&mut self) -> Parsed<PatternKind> {
        let (mut entries, mut rest) = (Vec::new(), None);
        self.expect("{")?;
        self.bracketed(|parser| {
            if rest.is_some() {
                return parser.unexpected();
            }
            rest = parser.after("**", Self::capture_target)?;
            if rest.is_none() {
                let key = parser.pattern_value()?;
                let literal = parser.module.as_literal(key);
                if literal.is_some()
                    && entries.iter().any(|&(it, _)| parser.module.as_literal(it) == literal)
                {
                    return error(parser.module.span(key), "this key is repeated");
                }
                parser.expect(":")?;
                entries.push((key, parser.pattern()?));
            }
            Ok(())
        })?;
        Ok(PatternKind::Mapping { entries, rest })
    }

    fn class_pattern(&mut self, class: ExprId) -> Parsed<PatternKind> {
        let mut keywords = BTreeSet::new();
        let arguments = self.bracketed(|parser| {
            let start = parser.here();
            let keyword = (parser.ahead(1) == "=").then(|| parser.identifier()).transpose()?;
            parser.at += usize::from(keyword.is_some());
            match keyword.clone().map_or(keywords.is_empty(), |name| keywords.insert(name)) {
                true => Ok((keyword, parser.pattern()?)),
                false => error(start, "this repeats a keyword, or is positional and follows one"),
            }
        })?;
        Ok(PatternKind::Class { class, arguments })
    }

    /// The names that `pattern` binds, each once and the same in all alternatives.
    fn captured(&self, pattern: &Pattern) -> Parsed<BTreeSet<Name>> {
        let (parts, target): (Vec<&Pattern>, _) = match &pattern.kind {
            PatternKind::Wildcard | PatternKind::Value(_) => (Vec::new(), None),
            PatternKind::As(inner, target) => (vec![inner], Some(*target)),
            PatternKind::Sequence(items, _) => (items.iter().collect(), None),
            PatternKind::Mapping { entries, rest } => {
                (entries.iter().map(|it| &it.1).collect(), *rest)
            }
            PatternKind::Class { arguments, .. } => {
                (arguments.iter().map(|it| &it.1).collect(), None)
            }
            PatternKind::Or(choices) => {
                let first = self.captured(&choices[0])?;
                for choice in &choices[1..] {
                    if self.captured(choice)? != first {
                        return error(choice.span, "all alternatives must bind the same names");
                    }
                }
                return Ok(first);
            }
        };
        let mut all = Vec::new();
        for part in parts {
            all.extend(self.captured(part)?);
        }
        if let Some(ExprKind::Name(name, _)) = target.map(|target| self.module.kind(target)) {
            all.push(name.clone());
        }
        let distinct = BTreeSet::from_iter(all.iter().cloned());
        if distinct.len() < all.len() {
            error(pattern.span, "this binds a name twice")
        } else {
            Ok(distinct)
        }
    }
}
