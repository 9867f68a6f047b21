//! Expressions, for their values and as conditions.

use super::Compiler;
use super::builder::Label;
use super::format::may_become_f_string;
use crate::base::deep;
use crate::base::source::Span;
use crate::lower::python::Assumption;
use crate::lower::python::code::{Effect, Op, Operand, Read, Shape};
use crate::lower::python::names::{builtin, introspection, is_submodule, root};
use crate::syntax::python::{
    Binary, BoundTo, Collection, ExprId, ExprKind, Literal, Relation, Unary,
};
use crate::term::operator::Comparison;

impl<'a> Compiler<'a> {
    pub(super) fn value(&mut self, expression: ExprId) -> Operand {
        deep(|| self.evaluate(expression))
    }

    /// `None` if it is left out.
    pub(super) fn optional(&mut self, expression: Option<ExprId>, span: Span) -> Operand {
        match expression {
            Some(expression) => self.value(expression),
            None => self.constant(Literal::None, span),
        }
    }

    pub(super) fn read(&mut self, read: Read, operands: &[Operand], span: Span) -> Operand {
        self.assumes(Assumption::PlainObjects);
        self.compute(Op::Read(read), operands, span)
    }

    pub(super) fn effect(&mut self, effect: Effect, operands: &[Operand], span: Span) -> Operand {
        self.compute(Op::Effect(effect), operands, span)
    }

    pub(super) fn check_introspection(&mut self, expression: ExprId) {
        if let Some(name) = introspection(self.module, expression) {
            self.refuse(self.module.span(expression), name);
        }
    }

    fn evaluate(&mut self, expression: ExprId) -> Operand {
        let (module, span) = (self.module, self.module.span(expression));
        let is_algebra = self.draws.algebra.contains(&expression);
        self.check_introspection(expression);
        if is_algebra {
            // On a private object it is a read after all.
            self.assumes(Assumption::PlainObjects);
        }
        match module.kind(expression) {
            _ if self.draws.aliases.contains(&expression) => self.generator(expression),
            ExprKind::Literal(literal) => self.constant(literal.clone(), span),
            ExprKind::Name(name, _) if &**name == "__debug__" => self.truth(expression),
            ExprKind::Name(name, scope) => self.load(name, *scope, false, span),
            ExprKind::Attribute(object, name) => {
                let is_module = self.is_stable_module(expression);
                let operands = [self.value(*object), self.text(name.clone(), span)];
                if is_module {
                    self.compute(Op::Method, &operands, span)
                } else if is_algebra && self.assumes(Assumption::PlainObjects) {
                    self.compute(Op::Parameter, &operands, span)
                } else {
                    self.read(Read::Attribute, &operands, span)
                }
            }
            ExprKind::Subscript(object, index) => {
                let operands = [self.value(*object), self.value(*index)];
                self.read(Read::Item, &operands, span)
            }
            ExprKind::Slice(bounds) => {
                let bounds = bounds.map(|bound| self.optional(bound, span));
                self.compute(Op::New(Shape::Slice), &bounds, span)
            }
            ExprKind::Call(callee, arguments) => self.call(expression, *callee, arguments, false),
            ExprKind::Unary(Unary::Minus, operand) if is_algebra => {
                let operands =
                    [self.constant(Literal::Integer((-1).into()), span), self.value(*operand)];
                self.compute(Op::Algebra(Binary::Multiply), &operands, span)
            }
            ExprKind::Unary(operator, operand) => {
                let operand = self.value(*operand);
                self.read(Read::Unary(*operator), &[operand], span)
            }
            ExprKind::Binary(Binary::Remainder, left, right)
                if module.as_literal(*left).is_some_and(may_become_f_string)
                    && let ExprKind::Display(Collection::Tuple, items) = module.kind(*right)
                    && items.iter().all(|&it| !matches!(module.kind(it), ExprKind::Starred(_))) =>
            {
                let operands =
                    [self.value(*left), self.formatted_items(items, module.span(*right))];
                self.read(Read::Binary(Binary::Remainder), &operands, span)
            }
            ExprKind::Binary(operator, left, right) => {
                let operands = [self.value(*left), self.value(*right)];
                if is_algebra {
                    self.compute(Op::Algebra(*operator), &operands, span)
                } else {
                    self.read(Read::Binary(*operator), &operands, span)
                }
            }
            ExprKind::Not(_) => self.truth(expression),
            ExprKind::And(operands) => self.first_with_truth(operands, false, span),
            ExprKind::Or(operands) => self.first_with_truth(operands, true, span),
            ExprKind::Compare(first, rest) => self.comparisons(*first, rest, span),
            ExprKind::Conditional { condition, then, otherwise } => self.choose(
                span,
                |it, no| it.condition(*condition, false, no),
                [*then, *otherwise],
                Self::value,
            ),
            ExprKind::Named(target, value) => {
                let value = self.value(*value);
                self.assign(*target, value, span);
                value
            }
            ExprKind::Lambda(definition) => self.closure(*definition),
            ExprKind::Display(_, items) if self.settings.unwrapped == Some(span) => {
                self.value(items[0])
            }
            ExprKind::Display(collection, items) => self.display(*collection, items, span),
            ExprKind::Dictionary(entries) => self.dictionary(entries, span),
            ExprKind::Comprehension(comprehension) => self.comprehension(comprehension, span),
            ExprKind::Starred(iterable) => {
                let operands = [self.text("*", span), self.value(*iterable)];
                self.effect(Effect::Spread, &operands, span)
            }
            ExprKind::Await(awaited) => match module.kind(*awaited) {
                ExprKind::Call(callee, arguments) => {
                    self.call(expression, *callee, arguments, true)
                }
                _ => self.suspend(Effect::Await, Some(*awaited), span),
            },
            ExprKind::Yield(value) => self.suspend(Effect::Yield, *value, span),
            ExprKind::YieldFrom(iterable) => self.suspend(Effect::YieldFrom, Some(*iterable), span),
            ExprKind::Joined(pieces) => {
                let pieces = Vec::from_iter(pieces.iter().map(|&piece| self.value(piece)));
                self.compute(Op::New(Shape::Joined), &pieces, span)
            }
            ExprKind::Field { value, conversion, specification } => {
                let value = self.value(*value);
                // Python 3.13 converts before it evaluates the specification, and earlier ones after.
                if conversion.is_some()
                    && specification.is_some_and(|it| module.as_literal(it).is_none())
                {
                    self.read(Read::Format(*conversion), &[value], span);
                }
                let specification = match specification {
                    Some(specification) => self.value(*specification),
                    None => self.text("", span),
                };
                self.read(Read::Format(*conversion), &[value, specification], span)
            }
        }
    }

    /// The tuple of `"…" % (a, b)`. Since 3.11, CPython may format each item before it evaluates the next.
    fn formatted_items(&mut self, items: &[ExprId], span: Span) -> Operand {
        let module = self.module;
        let is_inert = |&item: &ExprId| match module.kind(item) {
            ExprKind::Name(name, scope) => {
                matches!(module.bindings(name, *scope), [only] if only.value == BoundTo::Parameter)
            }
            kind => matches!(kind, ExprKind::Literal(_)),
        };
        let last = items.iter().rposition(|item| !is_inert(item)).unwrap_or(0);
        let values = Vec::from_iter(items.iter().enumerate().map(|(position, &item)| {
            let value = self.value(item);
            if position < last {
                self.read(Read::Format(Some(b'%')), &[value], value.span);
            }
            value
        }));
        self.compute(Op::New(Shape::Collection(Collection::Tuple)), &values, span)
    }

    fn suspend(&mut self, effect: Effect, operand: Option<ExprId>, span: Span) -> Operand {
        let operand = self.optional(operand, span);
        self.effect(effect, &[operand], span)
    }

    fn is_stable_module(&mut self, path: ExprId) -> bool {
        let module = self.module;
        self.settings.assumptions.has(Assumption::StableCallees)
            && is_submodule(module, path)
            && matches!(root(module, path).map(|it| module.kind(it)), Some(ExprKind::Name(name, scope)) if self.is_stable(name, *scope))
    }

    /// The value of the first arm, unless `test` jumps to its label.
    pub(super) fn choose<T>(
        &mut self,
        span: Span,
        test: impl FnOnce(&mut Self, Label),
        [then, otherwise]: [T; 2],
        value: impl Fn(&mut Self, T) -> Operand,
    ) -> Operand {
        let (result, no, end) = (self.temporary(), self.label(), self.label());
        test(self, no);
        let then = value(self, then);
        self.copy(result, then);
        self.jump(end, span);
        self.place(no);
        let otherwise = value(self, otherwise);
        self.copy(result, otherwise);
        self.place(end);
        Operand::of(result, span)
    }

    /// `True`, unless `test` jumps to its label.
    pub(super) fn boolean(&mut self, span: Span, test: impl FnOnce(&mut Self, Label)) -> Operand {
        self.choose(span, test, [true, false], |it, value| it.constant(Literal::Bool(value), span))
    }

    pub(super) fn truth(&mut self, expression: ExprId) -> Operand {
        self.boolean(self.module.span(expression), |it, no| it.condition(expression, false, no))
    }

    /// The first operand whose truth is `wanted`, or else the last.
    fn first_with_truth(&mut self, operands: &[ExprId], wanted: bool, span: Span) -> Operand {
        let (result, end) = (self.temporary(), self.label());
        for (position, &operand) in operands.iter().enumerate() {
            let value = self.value(operand);
            self.copy(result, value);
            if position + 1 < operands.len() {
                self.jump_if(value, wanted, end);
            }
        }
        self.place(end);
        Operand::of(result, span)
    }

    fn comparisons(&mut self, first: ExprId, rest: &[(Relation, ExprId)], span: Span) -> Operand {
        let (mut left, result, end) = (self.value(first), self.temporary(), self.label());
        for (position, &(relation, right)) in rest.iter().enumerate() {
            let right = self.value(right);
            let own = if rest.len() == 1 { span } else { left.span.to(right.span) };
            let value = match self.relate(relation, left, right, own) {
                (value, true) => value,
                (value, false) => self.boolean(own, |it, no| it.jump_if(value, true, no)),
            };
            self.copy(result, value);
            if position + 1 < rest.len() {
                self.jump_if(value, false, end);
            }
            left = right;
        }
        self.place(end);
        Operand::of(result, span)
    }

    /// A value, and whether the comparison is that value or else its negation.
    pub(super) fn relate(
        &mut self,
        relation: Relation,
        left: Operand,
        right: Operand,
        span: Span,
    ) -> (Operand, bool) {
        use Comparison::{AtLeast, Equal, Greater, NotEqual};
        match relation {
            Relation::Is | Relation::IsNot => {
                (self.compute(Op::Is, &[left, right], span), relation == Relation::Is)
            }
            Relation::In | Relation::NotIn => {
                (self.read(Read::Contains, &[left, right], span), relation == Relation::In)
            }
            Relation::Order(how @ (Equal | NotEqual)) if self.assumes(Assumption::PlainObjects) => {
                (self.compute(Op::Equal, &[left, right], span), how == Equal)
            }
            Relation::Order(how @ (Greater | AtLeast))
                if self.assumes(Assumption::PlainObjects) =>
            {
                (self.read(Read::Compare(how.converse()), &[right, left], span), true)
            }
            Relation::Order(how) => (self.read(Read::Compare(how), &[left, right], span), true),
        }
    }

    /// Jumps if the truth of `expression` is `wanted`.
    pub(super) fn condition(&mut self, expression: ExprId, wanted: bool, label: Label) {
        let (module, span) = (self.module, self.module.span(expression));
        deep(|| match module.kind(expression) {
            ExprKind::Not(operand) => self.condition(*operand, !wanted, label),
            kind @ (ExprKind::And(operands) | ExprKind::Or(operands)) => {
                let (decisive, end) = (matches!(kind, ExprKind::Or(_)), self.label());
                let (last, earlier) = operands.split_last().expect("it has two operands");
                for &operand in earlier {
                    self.condition(operand, decisive, if decisive == wanted { label } else { end });
                }
                self.condition(*last, wanted, label);
                self.place(end);
            }
            ExprKind::Compare(left, rest) if let [(relation, right)] = rest[..] => {
                let (left, right) = (self.value(*left), self.value(right));
                let (value, is_positive) = self.relate(relation, left, right, span);
                self.jump_if(value, wanted == is_positive, label);
            }
            _ if builtin(module, expression) == Some("__debug__") => {
                let debugs =
                    self.boolean(span, |it, no| it.emit_fully(Op::Debug, &[], &[], Some(no), span));
                self.jump_if(debugs, wanted, label);
            }
            _ => {
                let value = self.value(expression);
                self.jump_if(value, wanted, label);
            }
        });
    }
}
