//! Statements, from their converted children.

use super::{Converter, GRAMMAR, Part};
use crate::base::diagnostic::{Code, Diagnostic};
use crate::base::rational::Rational;
use crate::base::source::Span;
use crate::frontend::flip::kinds::{Kind, is_any, is_keyword};
use crate::syntax::{
    Arms, AssignAll, Block, Definition, Expr, ExprId, ExprKind, ForIn, Iterable, Loop, Stmt,
    StmtId, StmtKind,
};

impl<'a> Converter<'a> {
    pub(super) fn declaration(
        &mut self,
        kind: Kind,
        base: usize,
        span: Span,
        top_level: bool,
    ) -> Part {
        let (keyword, name) = if kind == Kind::Const && self.parts.len() == base + 1 {
            let name = self.name();
            self.ast.unknowns.push(name);
            ("const", name)
        } else if kind == Kind::Const {
            let binding = self.binding();
            self.ast.constants.push(binding);
            ("const", binding.name)
        } else {
            let body = self.body();
            let Some((Part::Parameters(parameters), _)) = self.parts.pop() else {
                unreachable!("{GRAMMAR}")
            };
            let (name, end) = (self.name(), self.last_character(span));
            self.ast.definitions.push(Definition { name, parameters, body, end });
            ("def", name)
        };
        if !top_level {
            let message = format!("a `{keyword}` cannot be inside a block");
            let help = match kind {
                Kind::Const => "write `var` in its place, or move it to the top level",
                _ => "move it to the top level",
            };
            let error = Diagnostic::error(Code::NotTopLevel, message, help);
            self.report(error, span.to(name.span));
        }
        Part::Declaration
    }

    pub(super) fn statement(&mut self, kind: Kind, base: usize, span: Span) -> StmtKind {
        let has_child = self.parts.len() > base;
        match kind {
            Kind::DoAction => StmtKind::Do(self.expression()),
            Kind::Assignment | Kind::Increment => {
                let value = match kind {
                    Kind::Assignment => self.expression(),
                    _ => self
                        .ast
                        .expressions
                        .push(Expr { kind: ExprKind::Number(Rational::ONE), span }),
                };
                let op = match self.parts.pop_if(|(part, _)| matches!(part, Part::Token(_))) {
                    Some((Part::Token(Kind::Arithmetic(op)), _)) => Some(op),
                    _ => None,
                };
                StmtKind::Assign { target: self.expression(), op, value }
            }
            Kind::ParallelAssignment => self.parallel_assignment(base, span),
            Kind::Var => StmtKind::Var(self.binding()),
            Kind::Assert => StmtKind::Assert(self.expression()),
            Kind::Return => StmtKind::Return(has_child.then(|| self.expression())),
            Kind::Break => StmtKind::Break(has_child.then(|| self.name())),
            Kind::Continue => StmtKind::Continue(has_child.then(|| self.name())),
            Kind::Goto => StmtKind::Goto(self.name()),
            Kind::Label => {
                let name = self.name();
                self.refuse_stray_else(name.span);
                StmtKind::Label(name)
            }
            Kind::If => StmtKind::If(self.arms(base)),
            Kind::Choose => {
                let keyword = Span { end: span.start + "choose".len() as u32, ..span };
                StmtKind::Choose(Box::new(self.arms(base)), keyword)
            }
            Kind::Switch => self.switch(base),
            Kind::While => {
                let (body, condition) = (self.body(), Some(self.expression()));
                StmtKind::Loop(Box::new(Loop { condition, body, ..Loop::default() }))
            }
            Kind::DoWhile => {
                let (condition, body) = (Some(self.expression()), self.body());
                StmtKind::Loop(Box::new(Loop {
                    condition,
                    body,
                    body_first: true,
                    ..Loop::default()
                }))
            }
            Kind::For => {
                let body = self.body();
                let step = self.clause(base, Self::simple_statement);
                let condition = self.clause(base, Self::expression);
                let init = self.clause(base, Self::simple_statement);
                StmtKind::Loop(Box::new(Loop { init, condition, step, body, body_first: false }))
            }
            Kind::ForIn => {
                let (body, last) = (self.body(), self.expression());
                let source = if self.parts.len() > base + 1 {
                    self.refuse_three_dots(last);
                    Iterable::Range([self.expression(), last])
                } else {
                    Iterable::Collection(last)
                };
                StmtKind::ForIn(Box::new(ForIn { name: self.name(), source, body }))
            }
            _ => unreachable!("{GRAMMAR}"),
        }
    }

    fn parallel_assignment(&mut self, base: usize, span: Span) -> StmtKind {
        let values: Box<[ExprId]> = self.take_all(base + 1, Self::expression).into();
        let Some((Part::Targets(targets), _)) = self.parts.pop() else { unreachable!("{GRAMMAR}") };
        if values.len() != 1 && values.len() != targets.len() {
            let message =
                format!("there are {} targets and {} values", targets.len(), values.len());
            self.report(
                Diagnostic::error(Code::Syntax, message, "give one value for each target"),
                span,
            );
        }
        StmtKind::AssignAll(Box::new(AssignAll { targets, values }))
    }

    /// One of the three optional parts of a `for`, and the `;` before it.
    fn clause<T>(&mut self, base: usize, take: fn(&mut Self) -> T) -> Option<T> {
        let present = !matches!(self.parts[base..].last(), None | Some((Part::Token(_), _)));
        let clause = present.then(|| take(self));
        self.parts.truncate(base.max(self.parts.len().saturating_sub(1)));
        clause
    }

    fn arms(&mut self, base: usize) -> Arms {
        let otherwise = ((self.parts.len() - base) % 2 == 1).then(|| self.body());
        let arms = self.take_all(base, |converter| {
            let body = converter.body();
            (converter.expression(), body)
        });
        Arms { arms: arms.into(), otherwise }
    }

    pub(super) fn block(&mut self, base: usize) -> Block {
        let mut block = Vec::with_capacity(self.parts.len() - base);
        while self.parts.len() > base {
            let skipped =
                |(part, _): &mut (Part, Span)| matches!(part, Part::Token(_) | Part::Declaration);
            if self.parts.pop_if(skipped).is_none() {
                block.push(self.simple_statement());
            }
        }
        block.reverse();
        block.into()
    }

    /// A statement, or an expression that stands for one.
    pub(super) fn simple_statement(&mut self) -> StmtId {
        let span = match self.parts.last() {
            Some(&(Part::Stmt(statement), _)) => {
                self.parts.pop();
                return statement;
            }
            Some(&(_, span)) => span,
            None => unreachable!("{GRAMMAR}"),
        };
        // In the head of a `for`, the parser takes the statements that cannot stand there for names.
        let head = self.first_word(span);
        if !self.refuse_stray_else(span) && is_keyword(head) {
            let message = format!("`{head}` cannot stand in the head of a `for`");
            self.report(Diagnostic::error(Code::Syntax, message, "move it into the body"), span);
        }
        let kind = StmtKind::Do(self.expression());
        self.ast.statements.push(Stmt { kind, span })
    }

    /// Where no `if` comes before it, the parser takes `else` for a name. Says whether it did.
    fn refuse_stray_else(&mut self, span: Span) -> bool {
        let head = self.first_word(span);
        let is_stray = is_any(head, &["else", "elif"]);
        if is_stray {
            let help = "put it right after the `}` of an `if`, and its block in braces";
            self.report(
                Diagnostic::error(Code::Syntax, format!("this `{head}` has no `if`"), help),
                span,
            );
        }
        is_stray
    }

    fn first_word(&self, span: Span) -> &'a str {
        self.text[span.range()]
            .split(|c: char| !c.is_alphanumeric() && c != '_')
            .next()
            .unwrap_or("")
    }

    /// Refuses `0...5`, which would run up to `.5`.
    fn refuse_three_dots(&mut self, bound: ExprId) {
        let start = self.ast.expressions[bound].span.start as usize;
        if self.text.as_bytes()[start - 2..].starts_with(b"...") {
            let help = "write `lo..hi`, which stops before hi";
            self.report(
                Diagnostic::error(Code::Syntax, "a range has two dots", help),
                Span::new(start - 2..start + 1),
            );
        }
    }
}
