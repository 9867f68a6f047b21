//! Operators, by CPython's precedence.

use super::clauses::TokenKind;
use super::parser::{Parser, is_keyword};
use super::{Parsed, error};
use crate::base::deep;
use crate::base::source::Span;
use crate::syntax::python::{
    Binary, Collection, ExprId, ExprKind, Literal, Relation, ScopeKind, Unary,
};
use crate::term::operator::Comparison;

pub fn binary(spelling: &str) -> Option<Binary> {
    Binary::SPELLINGS.iter().find(|(_, known)| *known == spelling).map(|&(operator, _)| operator)
}

fn precedence(operator: Binary) -> u8 {
    match operator {
        Binary::BitOr => 0,
        Binary::BitXor => 1,
        Binary::BitAnd => 2,
        Binary::ShiftLeft | Binary::ShiftRight => 3,
        Binary::Add | Binary::Subtract => 4,
        _ => 5,
    }
}

impl Parser<'_> {
    pub fn is_at_expression(&self) -> bool {
        match (self.kind(), self.peek()) {
            (Some(TokenKind::Word), "None" | "True" | "False" | "not" | "lambda" | "await") => true,
            (Some(TokenKind::Word), word) => !is_keyword(word),
            (Some(TokenKind::Punctuation), mark) => matches!(mark, "-" | "+" | "~" | "*" | "..."),
            (kind, _) => !matches!(kind, None | Some(TokenKind::Close)),
        }
    }

    /// One `item`, or a tuple of them with no brackets.
    pub fn tuple_of(&mut self, item: fn(&mut Self) -> Parsed<ExprId>) -> Parsed<ExprId> {
        let (start, first) = (self.here(), self.starred(item)?);
        if self.peek() != "," {
            return self.unstarred(first);
        }
        let mut items = vec![first];
        while self.eat(",") && self.is_at_expression() {
            items.push(self.starred(item)?);
        }
        Ok(self.add(ExprKind::Display(Collection::Tuple, items), start))
    }

    pub fn expressions(&mut self) -> Parsed<ExprId> {
        self.tuple_of(Self::expression)
    }

    pub fn starred(&mut self, item: fn(&mut Self) -> Parsed<ExprId>) -> Parsed<ExprId> {
        let start = self.here();
        match self.after("*", Self::arithmetic)? {
            Some(inner) => Ok(self.add(ExprKind::Starred(inner), start)),
            None => item(self),
        }
    }

    pub fn unstarred(&self, expression: ExprId) -> Parsed<ExprId> {
        match self.module.kind(expression) {
            ExprKind::Starred(_) => {
                error(self.module.span(expression), "a star is not allowed here")
            }
            _ => Ok(expression),
        }
    }

    /// What may stand on the right of `=`.
    pub fn value(&mut self) -> Parsed<ExprId> {
        let start = self.here();
        if !self.eat("yield") {
            return self.expressions();
        }
        if self.scope().kind != ScopeKind::Function {
            return error(start, "`yield` is allowed only in a function, outside comprehensions");
        }
        self.scope().is_generator = true;
        let kind = match self.after("from", Self::expression)? {
            Some(_) if self.scope().is_async => {
                return error(start, "`yield from` is not allowed in an async function");
            }
            Some(iterable) => ExprKind::YieldFrom(iterable),
            None => {
                ExprKind::Yield(self.is_at_expression().then(|| self.expressions()).transpose()?)
            }
        };
        Ok(self.add(kind, start))
    }

    pub fn named(&mut self) -> Parsed<ExprId> {
        if self.ahead(1) != ":=" {
            return self.expression();
        }
        let (start, target) = (self.here(), self.name()?);
        self.at += 1;
        let value = self.expression()?;
        self.bind_named(target)?;
        Ok(self.add(ExprKind::Named(target, value), start))
    }

    pub fn expression(&mut self) -> Parsed<ExprId> {
        deep(|| {
            if self.peek() == "lambda" {
                return self.lambda();
            }
            let (start, then) = (self.here(), self.disjunction()?);
            let Some(condition) = self.after("if", Self::disjunction)? else { return Ok(then) };
            self.expect("else")?;
            let otherwise = self.expression()?;
            Ok(self.add(ExprKind::Conditional { condition, then, otherwise }, start))
        })
    }

    pub fn disjunction(&mut self) -> Parsed<ExprId> {
        self.chain("or", ExprKind::Or, |parser| parser.chain("and", ExprKind::And, Self::negation))
    }

    fn chain(
        &mut self,
        word: &str,
        kind: fn(Vec<ExprId>) -> ExprKind,
        operand: fn(&mut Self) -> Parsed<ExprId>,
    ) -> Parsed<ExprId> {
        let (start, first) = (self.here(), operand(self)?);
        let Some(mut operands) = self.after(word, |it| it.separated(word, operand))? else {
            return Ok(first);
        };
        operands.insert(0, first);
        Ok(self.add(kind(operands), start))
    }

    fn negation(&mut self) -> Parsed<ExprId> {
        let start = self.here();
        if let Some(operand) = self.after("not", |parser| deep(|| parser.negation()))? {
            return Ok(self.add(ExprKind::Not(operand), start));
        }
        let (first, mut rest) = (self.arithmetic()?, Vec::new());
        while let Some(relation) = self.relation()? {
            rest.push((relation, self.arithmetic()?));
        }
        Ok(if rest.is_empty() { first } else { self.add(ExprKind::Compare(first, rest), start) })
    }

    fn relation(&mut self) -> Parsed<Option<Relation>> {
        let relation = match self.peek() {
            "==" => Relation::Order(Comparison::Equal),
            "!=" => Relation::Order(Comparison::NotEqual),
            "<" => Relation::Order(Comparison::Less),
            "<=" => Relation::Order(Comparison::AtMost),
            ">" => Relation::Order(Comparison::Greater),
            ">=" => Relation::Order(Comparison::AtLeast),
            "<>" => return error(self.here(), "`<>` is Python 2: write `!=`"),
            "in" => Relation::In,
            "not" if self.ahead(1) == "in" => Relation::NotIn,
            "is" if self.ahead(1) == "not" => Relation::IsNot,
            "is" => Relation::Is,
            _ => return Ok(None),
        };
        self.at += 1 + usize::from(matches!(relation, Relation::NotIn | Relation::IsNot));
        Ok(Some(relation))
    }

    pub fn arithmetic(&mut self) -> Parsed<ExprId> {
        self.operators(0)
    }

    fn operators(&mut self, loosest: u8) -> Parsed<ExprId> {
        let (start, mut left) = (self.here(), self.factor()?);
        while let Some(operator) = binary(self.peek()).filter(|&it| precedence(it) >= loosest) {
            self.at += 1;
            let right = self.operators(precedence(operator) + 1)?;
            left = self.add(ExprKind::Binary(operator, left, right), start);
        }
        Ok(left)
    }

    pub fn factor(&mut self) -> Parsed<ExprId> {
        let start = self.here();
        let operator = match self.peek() {
            "+" => Unary::Plus,
            "-" => Unary::Minus,
            "~" => Unary::Invert,
            _ => return self.power(),
        };
        self.at += 1;
        let operand = deep(|| self.factor())?;
        let kind = match (operator, self.module.as_literal(operand)) {
            (Unary::Minus, Some(Literal::Integer(integer))) => {
                ExprKind::Literal(Literal::Integer(-integer))
            }
            (Unary::Minus, Some(Literal::Float(bits))) => {
                ExprKind::Literal(Literal::Float((-f64::from_bits(*bits)).to_bits()))
            }
            _ => ExprKind::Unary(operator, operand),
        };
        Ok(self.add(kind, start))
    }

    fn power(&mut self) -> Parsed<ExprId> {
        let (start, is_awaited) = (self.here(), self.eat("await"));
        let mut base = self.primary()?;
        if is_awaited {
            self.suspend(start)?;
            base = self.add(ExprKind::Await(base), start);
        }
        Ok(match self.after("**", |parser| deep(|| parser.factor()))? {
            Some(exponent) => self.add(ExprKind::Binary(Binary::Power, base, exponent), start),
            None => base,
        })
    }

    /// Notes an `await` or an `async`, which makes a generator expression asynchronous.
    pub fn suspend(&mut self, span: Span) -> Parsed<()> {
        let scopes = &self.module.scopes;
        let owner = self
            .module
            .enclosing(self.context.scope)
            .find(|&it| scopes[it].kind != ScopeKind::Comprehension);
        let owner = &mut self.module.scopes[owner.expect("the module is no comprehension")];
        owner.is_async |= owner.kind == ScopeKind::GeneratorExpression;
        if owner.is_async {
            Ok(())
        } else {
            error(span, "this is allowed only in an async function")
        }
    }
}
