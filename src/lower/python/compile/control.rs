//! Loops, `try` and `with`, and the jumps that leave them.

use super::Compiler;
use super::builder::Label;
use crate::base::deep;
use crate::base::source::Span;
use crate::lower::python::code::{Effect, Op, Operand, Register};
use crate::lower::python::names::root;
use crate::syntax::python::{ExprId, ExprKind, Handler, Literal, LoopHead, Place, Statement, Try};

/// A way to leave a statement early.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Jump {
    Throw,
    Return,
    Break,
    Continue,
}

const JUMPS: [Jump; 4] = [Jump::Throw, Jump::Return, Jump::Break, Jump::Continue];

#[derive(Clone, Copy)]
pub struct Exit {
    pub kind: ExitKind,
    /// The one outside the statement.
    pub handler: Option<Label>,
}

#[derive(Clone, Copy)]
pub enum ExitKind {
    Loop {
        next: Label,
        end: Label,
    },
    /// A call that is written out.
    Call {
        result: Register,
        end: Label,
    },
    /// Its body, which takes nothing to leave.
    Try,
    /// With the exception that was handled before.
    Handling(Operand),
    /// The name of `except … as name`.
    Named(ExprId),
    With {
        is_async: bool,
        exit: Operand,
    },
    /// Its block is compiled once. A flag for each of the [`JUMPS`] says how to go on after it.
    Finally {
        entry: Label,
        flags: [Register; 4],
        value: Register,
        are_used: [bool; 4],
    },
}

impl<'a> Compiler<'a> {
    fn exit(&self, kind: ExitKind) -> Exit {
        Exit { kind, handler: self.function.builder.handler }
    }

    pub(super) fn inside(&mut self, exit: Exit, statements: impl FnOnce(&mut Self)) -> ExitKind {
        self.function.exits.push(exit);
        statements(self);
        self.function.exits.pop().expect("it was pushed").kind
    }

    /// `statements`, with `handler` for their exceptions and `kind` for their jumps.
    fn protected(
        &mut self,
        kind: ExitKind,
        handler: Label,
        statements: impl FnOnce(&mut Self),
    ) -> ExitKind {
        self.inside(self.exit(kind), |compiler| compiler.guarded(Some(handler), statements))
    }

    /// The same, where the handler may stop the exception. Only there may a global be missing.
    fn catching(
        &mut self,
        kind: ExitKind,
        handler: Label,
        statements: impl FnOnce(&mut Self),
    ) -> ExitKind {
        self.function.builder.open_catchers += 1;
        let kind = self.protected(kind, handler, statements);
        self.function.builder.open_catchers -= 1;
        kind
    }

    /// `value` is what is returned.
    pub(super) fn leave(&mut self, jump: Jump, value: Operand, span: Span) {
        for depth in (0..self.function.exits.len()).rev() {
            let Exit { kind, handler } = self.function.exits[depth];
            match (kind, jump) {
                (ExitKind::Loop { end, .. }, Jump::Break) => return self.jump(end, span),
                (ExitKind::Loop { next, .. }, Jump::Continue) => return self.jump(next, span),
                (ExitKind::Call { result, end }, _) => {
                    self.copy(result, value);
                    return self.jump(end, span);
                }
                (ExitKind::Finally { entry, flags, value: kept, .. }, _) => {
                    if let ExitKind::Finally { are_used, .. } = &mut self.function.exits[depth].kind
                    {
                        are_used[jump as usize] = true;
                    }
                    self.set_flag(flags[jump as usize], true, span);
                    if jump == Jump::Return {
                        self.copy(kept, value);
                    }
                    return self.jump(entry, span);
                }
                _ => self.guarded(handler, |compiler| compiler.clean_up(kind)),
            }
        }
        self.emit(Op::Return, &[value], span);
    }

    /// What leaving a statement takes, if there is no exception.
    fn clean_up(&mut self, kind: ExitKind) {
        match kind {
            ExitKind::Handling(earlier) => self.copy(Register::HANDLED, earlier),
            ExitKind::Named(target) => {
                let ExprKind::Name(name, scope) = self.module.kind(target) else { return };
                let span = self.module.span(target);
                if !matches!(self.module.resolve(name, *scope), Place::Local(_)) {
                    let none = self.constant(Literal::None, span);
                    self.store(name, *scope, Some(none), span);
                }
                self.store(name, *scope, None, span);
            }
            ExitKind::With { is_async, exit } => {
                let operands = [exit, self.constant(Literal::None, exit.span)];
                self.effect(Effect::Exit { is_async }, &operands, exit.span);
            }
            ExitKind::Loop { .. }
            | ExitKind::Call { .. }
            | ExitKind::Try
            | ExitKind::Finally { .. } => {}
        }
    }

    /// `statements`, after which `kind` is cleaned up however they end.
    fn cleaning_up(&mut self, kind: ExitKind, span: Span, statements: impl FnOnce(&mut Self)) {
        let (failed, end) = (self.label(), self.label());
        self.protected(kind, failed, statements);
        self.clean_up(kind);
        self.jump(end, span);
        let exception = self.catch(failed, span);
        self.clean_up(kind);
        self.emit(Op::Throw, &[exception], span);
        self.place(end);
    }

    fn catch(&mut self, handler: Label, span: Span) -> Operand {
        self.place(handler);
        self.compute(Op::Move, &[Operand::of(Register::CAUGHT, span)], span)
    }

    fn handling(&mut self, exception: Operand, statements: impl FnOnce(&mut Self)) {
        let earlier = self.compute(
            Op::Move,
            &[Operand::of(Register::HANDLED, exception.span)],
            exception.span,
        );
        self.copy(Register::HANDLED, exception);
        self.cleaning_up(ExitKind::Handling(earlier), exception.span, statements);
    }

    fn set_flag(&mut self, flag: Register, value: bool, span: Span) {
        let value = self.constant(Literal::Bool(value), span);
        self.copy(flag, value);
    }

    /// `round`, again and again from `next`.
    pub(super) fn repeating(&mut self, next: Label, span: Span, round: impl FnOnce(&mut Self)) {
        self.place(next);
        self.function.builder.open_loops += 1;
        round(self);
        self.jump(next, span);
        self.function.builder.open_loops -= 1;
    }

    /// A loop whose `head` jumps to its label when it is done.
    pub(super) fn repeat(
        &mut self,
        body: &'a [Statement],
        otherwise: &'a [Statement],
        span: Span,
        head: impl FnOnce(&mut Self, Label),
    ) {
        let (next, done, end) = (self.label(), self.label(), self.label());
        self.repeating(next, span, |compiler| {
            compiler.releasing(|compiler| head(compiler, done));
            compiler.inside(compiler.exit(ExitKind::Loop { next, end }), |it| it.block(body));
        });
        self.place(done);
        self.block(otherwise);
        self.place(end);
    }

    pub(super) fn iterator(&mut self, LoopHead { is_async, iterable, .. }: LoopHead) -> Operand {
        let iterable = self.value(iterable);
        self.effect(Effect::Iterate { is_async }, &[iterable], iterable.span)
    }

    pub(super) fn advance(
        &mut self,
        LoopHead { is_async, target, iterable }: LoopHead,
        iterator: Operand,
        done: Label,
    ) {
        let [span, whole] = [target, iterable].map(|part| self.module.span(part));
        let next = Op::Effect(Effect::Next { is_async });
        let item =
            self.compute_many(next, &[Operand { span: whole, ..iterator }], 1, Some(done), span);
        self.assign(target, item[0], span);
    }

    pub(super) fn with(
        &mut self,
        is_async: bool,
        items: &'a [(ExprId, Option<ExprId>)],
        body: &'a [Statement],
    ) {
        let Some((&(manager, target), inner)) = items.split_first() else {
            return self.block(body);
        };
        let (manager, failed, end) = (self.value(manager), self.label(), self.label());
        let span = manager.span;
        let entered =
            self.compute_many(Op::Effect(Effect::Enter { is_async }), &[manager], 2, None, span);
        let kind = ExitKind::With { is_async, exit: entered[0] };
        self.catching(kind, failed, |compiler| {
            target.into_iter().for_each(|target| {
                compiler.assign(target, entered[1], compiler.module.span(target))
            });
            deep(|| compiler.with(is_async, inner, body));
        });
        self.clean_up(kind);
        self.jump(end, span);
        let exception = self.catch(failed, span);
        self.handling(exception, |compiler| {
            let (swallows, swallowed) = (
                compiler.effect(Effect::Exit { is_async }, &[entered[0], exception], span),
                compiler.label(),
            );
            compiler.jump_if(swallows, true, swallowed);
            compiler.emit(Op::Throw, &[exception], span);
            compiler.place(swallowed);
        });
        self.place(end);
    }

    pub(super) fn attempt(&mut self, attempt: &'a Try, span: Span) {
        let Some(finally) = &attempt.finally else {
            return self.attempt_with_handlers(attempt, span);
        };
        let (entry, failed, begin) = (self.label(), self.label(), self.label());
        let (flags, value, current) =
            (JUMPS.map(|_| self.temporary()), self.temporary(), self.temporary());
        flags.into_iter().for_each(|flag| self.set_flag(flag, false, span));
        let none = self.constant(Literal::None, span);
        self.copy(value, none);
        let kind =
            ExitKind::Finally { entry, flags, value, are_used: JUMPS.map(|it| it == Jump::Throw) };
        let kind = self.catching(kind, failed, |it| it.attempt_with_handlers(attempt, span));
        self.place(entry);
        self.copy(current, Operand::of(Register::HANDLED, span));
        self.jump(begin, span);
        let exception = self.catch(failed, span);
        self.set_flag(flags[Jump::Throw as usize], true, span);
        [value, current].into_iter().for_each(|register| self.copy(register, exception));
        self.place(begin);
        self.handling(Operand::of(current, span), |compiler| compiler.block(finally));
        let ExitKind::Finally { are_used, .. } = kind else { unreachable!("it is the same exit") };
        for jump in JUMPS.into_iter().filter(|&jump| are_used[jump as usize]) {
            let (next, value) = (self.label(), Operand::of(value, span));
            self.jump_if(Operand::of(flags[jump as usize], span), false, next);
            match jump {
                Jump::Throw => self.emit(Op::Throw, &[value], span),
                _ => self.leave(jump, value, span),
            }
            self.place(next);
        }
    }

    fn attempt_with_handlers(&mut self, attempt: &'a Try, span: Span) {
        if attempt.handlers.is_empty() {
            return self.block(&attempt.body);
        }
        let (failed, end) = (self.label(), self.label());
        self.catching(ExitKind::Try, failed, |compiler| compiler.block(&attempt.body));
        self.block(&attempt.otherwise);
        self.jump(end, span);
        let exception = self.catch(failed, span);
        self.handling(exception, |compiler| match attempt.splits_groups {
            true => compiler.split_group(&attempt.handlers, exception),
            false => compiler.dispatch(&attempt.handlers, exception),
        });
        self.place(end);
    }

    fn dispatch(&mut self, handlers: &'a [Handler], exception: Operand) {
        let end = self.label();
        for handler in handlers {
            let (caught, next) = (self.label(), self.label());
            if let Some(classes) = handler.class {
                // A tuple may stand for the classes, but not for one of them.
                let is_item = matches!(self.module.kind(classes), ExprKind::Display(..));
                let is_item = self.constant(Literal::Bool(is_item), handler.span);
                let classes = self.alternatives(classes, Self::exception_class);
                classes
                    .iter()
                    .for_each(|&class| self.emit(Op::CheckClass, &[class, is_item], class.span));
                for class in classes {
                    let other = self.label();
                    self.emit_fully(
                        Op::Catches,
                        &[exception, class],
                        &[],
                        Some(other),
                        handler.span,
                    );
                    self.jump(caught, handler.span);
                    self.place(other);
                }
                self.jump(next, handler.span);
            }
            self.place(caught);
            self.handle(handler, exception);
            self.jump(end, handler.span);
            self.place(next);
        }
        self.emit(Op::Throw, &[exception], exception.span);
        self.place(end);
    }

    fn exception_class(&mut self, class: ExprId) -> Operand {
        let is_imported = |it| matches!(self.module.kind(it), ExprKind::Name(name, scope) if self.module.resolve(name, *scope) == Place::Global && self.settings.globals.import(name, self.settings.side).is_some());
        if let Some(root) = root(self.module, class)
            && (root == class || is_imported(root))
        {
            self.callee(class)
        } else {
            self.value(class)
        }
    }

    fn handle(&mut self, handler: &'a Handler, exception: Operand) {
        let Some(target) = handler.target else { return self.block(&handler.body) };
        self.assign(target, exception, handler.span);
        self.cleaning_up(ExitKind::Named(target), handler.span, |it| it.block(&handler.body));
    }

    /// The interpreter's account of what is left and what was raised is opaque. Each step passes it on.
    fn split_group(&mut self, handlers: &'a [Handler], exception: Operand) {
        let (group, account, end) = (Op::Effect(Effect::Group), self.temporary(), self.label());
        let (so_far, span) = (Operand::of(account, exception.span), exception.span);
        self.copy(account, exception);
        for handler in handlers {
            let (failed, next, span) = (self.label(), self.label(), handler.span);
            let operands = [self.text("split", span), so_far, self.optional(handler.class, span)];
            self.emit_fully(group, &operands, &[account], None, span);
            let operands = [self.text("match", span), so_far];
            let matched = self.compute_many(group, &operands, 1, Some(next), span)[0];
            self.copy(Register::HANDLED, matched);
            self.guarded(Some(failed), |compiler| compiler.handle(handler, matched));
            self.jump(next, span);
            let operands = [self.text("raised", span), so_far, self.catch(failed, span)];
            self.emit_fully(group, &operands, &[account], None, span);
            self.place(next);
        }
        let operands = [self.text("end", span), so_far];
        let rest = self.compute_many(group, &operands, 1, Some(end), span);
        self.emit(Op::Throw, &rest, span);
        self.place(end);
    }
}
