//! Displays and comprehensions.

use super::Compiler;
use crate::base::deep;
use crate::base::source::Span;
use crate::lower::python::code::{Effect, Location, Op, Operand, Read, Register, Shape};
use crate::syntax::python::{
    Collection, Comprehension, ComprehensionLoop, ExprId, ExprKind, Literal,
};

/// CPython hashes the keys of a display with more values than this as it goes, and not at the end.
const MOST_ON_THE_STACK: usize = 30;

/// A display that is being put together.
struct Collector {
    collection: Collection,
    operands: Vec<Operand>,
    /// A mark for each of the operands, unless all are plain items.
    layout: String,
    span: Span,
}

impl Collector {
    fn new(collection: Collection, span: Span) -> Self {
        Self { collection, operands: Vec::new(), layout: String::new(), span }
    }

    fn push(&mut self, operand: Operand, is_spread: bool) {
        self.operands.push(operand);
        self.layout.push(if is_spread { '*' } else { ',' });
    }
}

impl<'a> Compiler<'a> {
    pub(super) fn display(
        &mut self,
        collection: Collection,
        items: &[ExprId],
        span: Span,
    ) -> Operand {
        let (module, mut collector) = (self.module, Collector::new(collection, span));
        let (is_set, mut hashes_each) =
            (collection == Collection::Set, items.len() > MOST_ON_THE_STACK);
        for &item in items {
            let is_spread = matches!(module.kind(item), ExprKind::Starred(_));
            if is_set && is_spread && !collector.operands.is_empty() {
                self.flush(&mut collector);
            }
            collector.push(self.value(item), is_spread);
            hashes_each |= is_spread;
            if is_set && hashes_each && module.as_literal(item).is_none() {
                self.flush(&mut collector);
            }
        }
        self.flush(&mut collector)
    }

    pub(super) fn dictionary(
        &mut self,
        entries: &[(Option<ExprId>, ExprId)],
        span: Span,
    ) -> Operand {
        let mut collector = Collector::new(Collection::Dictionary, span);
        for &(key, value) in entries {
            let Some(key) = key else {
                if !collector.operands.is_empty() {
                    self.flush(&mut collector);
                }
                let operands = [self.text("**", span), self.value(value)];
                collector.push(self.effect(Effect::Spread, &operands, operands[1].span), true);
                self.flush(&mut collector);
                continue;
            };
            for part in [key, value] {
                collector.push(self.value(part), false);
            }
            if 2 * entries.len() > MOST_ON_THE_STACK && self.module.as_literal(key).is_none() {
                self.flush(&mut collector);
            }
        }
        self.flush(&mut collector)
    }

    /// Makes the collection of all that has been pushed, which later items are then added to.
    fn flush(&mut self, collector: &mut Collector) -> Operand {
        let (layout, span) = (std::mem::take(&mut collector.layout), collector.span);
        let layout =
            if layout.contains('*') { Literal::Text(layout.into()) } else { Literal::None };
        let mut operands = std::mem::take(&mut collector.operands);
        operands.insert(0, self.constant(layout, span));
        let collected = self.read(Read::Collect(collector.collection), &operands, span);
        collector.push(collected, true);
        collected
    }

    pub(super) fn comprehension(
        &mut self,
        comprehension: &'a Comprehension,
        span: Span,
    ) -> Operand {
        let Comprehension { collection, scope, key, element, ref loops } = *comprehension;
        let iterator = self.iterator(loops[0].head);
        let Some(collection) = collection else {
            return self.generator_expression(comprehension, iterator, span);
        };
        let result = self.compute(Op::New(Shape::Collection(collection)), &[], span);
        self.enter(scope, true);
        // It is written as the loop that people would write, which does the same to a real list.
        self.loops(loops, iterator, &mut |compiler| {
            let key = key.map(|key| compiler.value(key));
            let item = compiler.value(element);
            if let Some(key) = key {
                return compiler.emit(
                    Op::Effect(Effect::Set(Location::Item)),
                    &[result, key, item],
                    span,
                );
            }
            let add = compiler.method(
                result,
                if collection == Collection::List { "append" } else { "add" },
                span,
            );
            let operands = [add, compiler.text(",", span), item];
            compiler.effect(Effect::Call, &operands, span);
        });
        result
    }

    fn generator_expression(
        &mut self,
        comprehension: &'a Comprehension,
        iterator: Operand,
        span: Span,
    ) -> Operand {
        let Comprehension { scope, element, ref loops, .. } = *comprehension;
        let code = self.code(scope, span, |compiler| {
            let input: Register = compiler.function.builder.variable(&"the iterator".into());
            compiler.receive_captures(scope);
            compiler.enter(scope, false);
            compiler.loops(loops, Operand::of(input, span), &mut |compiler| {
                let item = compiler.value(element);
                compiler.effect(Effect::Yield, &[item], item.span);
            });
        });
        let kind = if self.module.scopes[scope].is_async { "async <genexpr>" } else { "<genexpr>" };
        let operands = vec![self.text(kind, span), iterator];
        self.function_object(code, scope, operands, span)
    }

    fn loops(
        &mut self,
        loops: &'a [ComprehensionLoop],
        iterator: Operand,
        innermost: &mut dyn FnMut(&mut Self),
    ) {
        let (ComprehensionLoop { head, conditions }, inner) =
            loops.split_first().expect("it has a loop");
        let (next, end) = (self.label(), self.label());
        self.repeating(next, iterator.span, |compiler| {
            compiler.advance(*head, iterator, end);
            conditions.iter().for_each(|&condition| compiler.condition(condition, false, next));
            let Some(first) = inner.first() else { return innermost(compiler) };
            let iterator = compiler.iterator(first.head);
            deep(|| compiler.loops(inner, iterator, innermost));
        });
        self.place(end);
    }
}
