//! Blocks, assignments and imports.

use super::Compiler;
use super::control::Jump;
use crate::base::deep;
use crate::base::source::Span;
use crate::lower::python::code::{Effect, Error, Location, Op, Operand, Read, Register, Shape};
use crate::lower::python::names::name_of;
use crate::syntax::python::{
    Binary, ExprId, ExprKind, Literal, Place, ScopeKind, Statement, StatementKind,
};

impl<'a> Compiler<'a> {
    pub(super) fn block(&mut self, block: &'a [Statement]) {
        self.draws.find_biases_in(self.module, block);
        for statement in self.in_canonical_order(block) {
            self.releasing(|compiler| deep(|| compiler.statement(statement)));
        }
    }

    fn statement(&mut self, statement: &'a Statement) {
        let span = statement.span;
        match &statement.kind {
            StatementKind::Pass | StatementKind::Docstring(_) => {}
            StatementKind::Expression(expression) => _ = self.value(*expression),
            StatementKind::Assign { targets, value } => {
                let value = self.value(*value);
                targets.iter().for_each(|&target| self.assign(target, value, span));
            }
            StatementKind::Augment { target, operator, value } => {
                self.augment(*target, *operator, *value, span)
            }
            StatementKind::Annotate { target, is_simple, annotation, value } => {
                self.annotate(*target, *is_simple, *annotation, *value, span);
            }
            StatementKind::Delete(target) => self.delete(*target),
            StatementKind::Return(value) => {
                let value = self.optional(*value, span);
                self.leave(Jump::Return, value, span);
            }
            StatementKind::Raise { exception, cause } => {
                let operands =
                    Vec::from_iter(exception.iter().chain(cause).map(|&part| self.value(part)));
                self.emit(Op::Raise, &operands, span);
            }
            StatementKind::Assert { condition, message } => {
                let end = self.label();
                self.emit_fully(Op::Debug, &[], &[], Some(end), span);
                self.condition(*condition, true, end);
                let mut operands = Vec::from_iter(message.map(|message| self.value(message)));
                operands.push(Operand::of(Register::HANDLED, span));
                let error = self.compute(Op::New(Shape::Error(Error::Assertion)), &operands, span);
                self.emit(Op::Throw, &[error], span);
                self.place(end);
            }
            StatementKind::Break => self.leave(Jump::Break, Operand::unbound(span), span),
            StatementKind::Continue => self.leave(Jump::Continue, Operand::unbound(span), span),
            StatementKind::Import(imports) => {
                for (path, target, is_aliased) in imports {
                    let wants_last = *is_aliased && path.contains('.');
                    let operands = [
                        self.text(path.clone(), span),
                        self.constant(Literal::Bool(wants_last), span),
                    ];
                    let imported = self.effect(Effect::Import, &operands, span);
                    self.assign(*target, imported, span);
                }
            }
            StatementKind::ImportFrom { module, names } => {
                let wanted = Vec::from_iter(names.iter().map(|(name, _)| &**name)).join(",");
                let operands = [self.text(module.clone(), span), self.text(wanted, span)];
                let imported = self.effect(Effect::Import, &operands, span);
                for (name, target) in names {
                    let operands = [imported, self.text(name.clone(), span)];
                    let value =
                        self.effect(Effect::ImportFrom, &operands, self.module.span(*target));
                    self.assign(*target, value, span);
                }
            }
            StatementKind::If { arms, otherwise } => {
                let end = self.label();
                for (condition, body) in arms {
                    let next = self.label();
                    self.releasing(|compiler| compiler.condition(*condition, false, next));
                    self.block(body);
                    self.jump(end, span);
                    self.place(next);
                }
                self.block(otherwise);
                self.place(end);
            }
            StatementKind::While { condition, body, otherwise } => {
                self.repeat(body, otherwise, span, |it, done| {
                    it.condition(*condition, false, done)
                });
            }
            StatementKind::For { head, body, otherwise } => {
                let iterator = self.iterator(*head);
                self.repeat(body, otherwise, span, |it, done| it.advance(*head, iterator, done));
            }
            StatementKind::Try(attempt) => self.attempt(attempt, span),
            StatementKind::With { is_async, items, body } => self.with(*is_async, items, body),
            StatementKind::Match { subject, cases } => self.selection(*subject, cases),
            StatementKind::Define { target, definition } => self.define(*target, *definition),
            StatementKind::TypeAlias { target, parameters, value } => {
                let name = name_of(self.module, *target).expect("an alias has a name");
                let mut operands = vec![self.text(format!("type {name}"), span)];
                self.type_parameters(parameters, &mut operands);
                operands.push(self.value(*value));
                let alias = self.effect(Effect::Define, &operands, span);
                self.assign(*target, alias, span);
            }
        }
    }

    /// The object and the key of an attribute or an item.
    fn address(&mut self, target: ExprId) -> Option<(Location, [Operand; 2])> {
        self.check_introspection(target);
        Some(match self.module.kind(target) {
            ExprKind::Attribute(object, name) => (
                Location::Attribute,
                [self.value(*object), self.text(name.clone(), self.module.span(target))],
            ),
            ExprKind::Subscript(object, index) => {
                (Location::Item, [self.value(*object), self.value(*index)])
            }
            _ => return None,
        })
    }

    /// `span` is that of the statement.
    pub(super) fn assign(&mut self, target: ExprId, value: Operand, span: Span) {
        let module = self.module;
        match module.kind(target) {
            ExprKind::Name(name, scope) => self.store(name, *scope, Some(value), span),
            ExprKind::Starred(inner) => self.assign(*inner, value, span),
            ExprKind::Display(_, targets) => {
                let star =
                    targets.iter().position(|&it| matches!(module.kind(it), ExprKind::Starred(_)));
                let unpack =
                    Op::Effect(Effect::Unpack { star: star.map(|position| position as u32) });
                let items =
                    self.compute_many(unpack, &[value], targets.len(), None, module.span(target));
                for (&target, item) in targets.iter().zip(items) {
                    deep(|| {
                        self.assign(target, Operand { span: module.span(target), ..item }, span)
                    });
                }
            }
            _ => {
                let (location, [object, key]) =
                    self.address(target).expect("the reader checks targets");
                self.emit(Op::Effect(Effect::Set(location)), &[object, key, value], span);
            }
        }
    }

    fn augment(&mut self, target: ExprId, operator: Binary, value: ExprId, span: Span) {
        let address = self.address(target);
        let old = match &address {
            Some((Location::Item, operands)) => {
                self.read(Read::Item, operands, self.module.span(target))
            }
            Some((_, operands)) => self.read(Read::Attribute, operands, self.module.span(target)),
            None => self.value(target),
        };
        let operands = [old, self.value(value)];
        let new = self.effect(Effect::InPlace(operator), &operands, span);
        match address {
            Some((location, [object, key])) => {
                self.emit(Op::Effect(Effect::Set(location)), &[object, key, new], span)
            }
            None => self.assign(target, new, span),
        }
    }

    fn annotate(
        &mut self,
        target: ExprId,
        is_simple: bool,
        annotation: ExprId,
        value: Option<ExprId>,
        span: Span,
    ) {
        match value.map(|value| self.value(value)) {
            Some(value) => self.assign(target, value, span),
            None if name_of(self.module, target).is_some() => {}
            None => _ = self.address(target),
        }
        let counts = match self.module.scopes[self.scope()].kind {
            ScopeKind::Class => true,
            ScopeKind::Module => self.sees_annotations(),
            _ => false,
        };
        if counts {
            let annotation = self.value(annotation);
            if let Some(name) = name_of(self.module, target).filter(|_| is_simple) {
                let operands = [self.text(name.clone(), span), annotation];
                self.emit(Op::Effect(Effect::Annotate), &operands, span);
            }
        }
    }

    fn delete(&mut self, target: ExprId) {
        let span = self.module.span(target);
        match self.module.kind(target) {
            ExprKind::Name(name, scope) => {
                if let Place::Local(_) = self.module.resolve(name, *scope) {
                    self.load(name, *scope, false, span);
                }
                self.store(name, *scope, None, span);
            }
            ExprKind::Display(_, targets) => {
                targets.iter().for_each(|&it| deep(|| self.delete(it)))
            }
            _ => {
                let (location, operands) = self.address(target).expect("the reader checks targets");
                self.emit(Op::Effect(Effect::Delete(location)), &operands, span);
            }
        }
    }
}
