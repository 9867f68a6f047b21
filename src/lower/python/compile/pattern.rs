//! `match`.

use super::Compiler;
use super::builder::Label;
use crate::base::deep;
use crate::base::source::Span;
use crate::lower::python::code::{Effect, Op, Operand, Read};
use crate::lower::python::names::name_of;
use crate::syntax::python::{Case, ExprId, Literal, Pattern, PatternKind, Relation};
use crate::term::operator::Comparison;

/// The names of a case are bound once all of its pattern has matched.
type Captures = Vec<(ExprId, Operand)>;

impl<'a> Compiler<'a> {
    pub(super) fn selection(&mut self, subject: ExprId, cases: &'a [Case]) {
        let (subject, end) = (self.value(subject), self.label());
        for Case { pattern, guard, body } in cases {
            let (next, mut captures) = (self.label(), Vec::new());
            self.releasing(|compiler| {
                compiler.pattern(pattern, subject, next, &mut captures);
                captures
                    .into_iter()
                    .for_each(|(target, value)| compiler.assign(target, value, pattern.span));
                guard.iter().for_each(|&guard| compiler.condition(guard, false, next));
            });
            self.block(body);
            self.jump(end, pattern.span);
            self.place(next);
        }
        self.place(end);
    }

    fn pattern(
        &mut self,
        pattern: &'a Pattern,
        subject: Operand,
        fail: Label,
        captures: &mut Captures,
    ) {
        let span = pattern.span;
        deep(|| match &pattern.kind {
            PatternKind::Wildcard => {}
            PatternKind::Value(value) => {
                let relation = match self.module.as_literal(*value) {
                    Some(Literal::None | Literal::Bool(_)) => Relation::Is,
                    _ => Relation::Order(Comparison::Equal),
                };
                let value = self.value(*value);
                let (matches, _) = self.relate(relation, subject, value, span);
                self.jump_if(matches, false, fail);
            }
            PatternKind::As(inner, target) => {
                self.pattern(inner, subject, fail, captures);
                captures.push((*target, subject));
            }
            PatternKind::Or(choices) => self.either(choices, subject, fail, captures),
            PatternKind::Sequence(items, star) => {
                self.sequence(items, *star, subject, (fail, span), captures)
            }
            PatternKind::Mapping { entries, rest } => {
                let count = self.constant(Literal::Integer((entries.len() as i64).into()), span);
                let fits = self.read(Read::IsMapping, &[subject, count], span);
                self.jump_if(fits, false, fail);
                let mut operands = vec![subject];
                operands.extend(entries.iter().map(|&(key, _)| self.value(key)));
                let values = self.take_apart("keys", &operands, entries.len(), Some(fail), span);
                for ((_, pattern), value) in entries.iter().zip(values) {
                    self.pattern(pattern, value, fail, captures);
                }
                captures.extend(
                    rest.map(|rest| (rest, self.take_apart("rest", &operands, 1, None, span)[0])),
                );
            }
            PatternKind::Class { class, arguments } => {
                let names =
                    Vec::from_iter(arguments.iter().map(|(name, _)| name.as_deref().unwrap_or("")));
                let (operands, kind) =
                    ([subject, self.value(*class)], format!("class({})", names.join(",")));
                let values = self.take_apart(&kind, &operands, arguments.len(), Some(fail), span);
                for ((_, pattern), value) in arguments.iter().zip(values) {
                    self.pattern(pattern, value, fail, captures);
                }
            }
        });
    }

    fn take_apart(
        &mut self,
        kind: &str,
        operands: &[Operand],
        count: usize,
        fail: Option<Label>,
        span: Span,
    ) -> Vec<Operand> {
        let operands = [&[self.text(kind, span)], operands].concat();
        self.compute_many(Op::Effect(Effect::Match), &operands, count, fail, span)
    }

    fn either(
        &mut self,
        choices: &'a [Pattern],
        subject: Operand,
        fail: Label,
        captures: &mut Captures,
    ) {
        let (module, end, mut shared) = (self.module, self.label(), Vec::new());
        for choice in choices {
            let (next, mut own) = (self.label(), Vec::new());
            self.pattern(choice, subject, next, &mut own);
            for (target, value) in own {
                let known =
                    shared.iter().find(|&&(it, _)| name_of(module, it) == name_of(module, target));
                let (_, register) =
                    known.copied().unwrap_or_else(|| *shared.push_mut((target, self.temporary())));
                self.copy(register, value);
            }
            self.jump(end, choice.span);
            self.place(next);
        }
        self.jump(fail, subject.span);
        self.place(end);
        captures.extend(
            shared.into_iter().map(|(target, it)| (target, Operand::of(it, module.span(target)))),
        );
    }

    fn sequence(
        &mut self,
        items: &'a [Pattern],
        star: Option<usize>,
        subject: Operand,
        (fail, span): (Label, Span),
        captures: &mut Captures,
    ) {
        let layout = format!("{} {star:?}", items.len());
        let operands = [subject, self.text(layout.as_str(), span)];
        let fits = self.read(Read::IsSequence, &operands, span);
        self.jump_if(fits, false, fail);
        let is_wildcard = |item: &Pattern| matches!(item.kind, PatternKind::Wildcard);
        // CPython iterates the subject, unless a `*_` lets it fetch just the items that it needs.
        let fetches_each =
            star.is_some_and(|star| is_wildcard(&items[star])) || items.iter().all(is_wildcard);
        let all =
            (!fetches_each).then(|| self.take_apart("items", &operands, items.len(), None, span));
        for (position, item) in items.iter().enumerate().filter(|(_, item)| !is_wildcard(item)) {
            let value = match &all {
                Some(all) => all[position],
                None => {
                    self.take_apart(&format!("item {position}"), &operands, 1, None, item.span)[0]
                }
            };
            self.pattern(item, value, fail, captures);
        }
    }
}
