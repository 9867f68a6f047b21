//! Statements with no jump, call or variable, lowered to the terms that the paper would write.
//!
//! The machine could lower these too, but is slower and larger on `swaps`, `mixed` and `guards`.

use super::builder::Computed;
use super::evaluate::Lowering;
use super::names::Callee;
use super::operate::Op;
use crate::base::budget::Limited;
use crate::base::deep;
use crate::base::source::Span;
use crate::syntax::{
    Arms, Builtin, ExprId, ExprKind, Loop, NameProblem, StmtId, StmtKind, Warning,
};
use crate::term::guard::Guard;
use crate::term::value::Value;
use crate::term::{System, Term, TermId};

/// The content of a `Limited<Option<_>>`, or else leaves the function with "not plain".
macro_rules! plain {
    ($attempt:expr) => {
        match $attempt? {
            Some(lowered) => lowered,
            None => return Ok(None),
        }
    };
}

impl Lowering<'_> {
    /// `None` if the statement needs the machine. Each statement is tried once.
    pub fn plain(&mut self, statement: StmtId) -> Limited<Option<TermId>> {
        if let Some(known) = self.plain[statement] {
            return Ok(known);
        }
        self.builder.budget.tick()?;
        let term = self.lower_plain(statement)?;
        self.plain[statement] = Some(term);
        Ok(term)
    }

    fn lower_plain(&mut self, statement: StmtId) -> Limited<Option<TermId>> {
        let ast = self.builder.ast;
        let span = ast.statements[statement].span;
        let (computed, ending): (_, fn(Value) -> Term) = match &ast.statements[statement].kind {
            StmtKind::Do(expr) if self.names.call(*expr, true).is_some() => return Ok(None),
            StmtKind::Do(expr) if !self.can_act(*expr) => return Ok(Some(System::SKIP)),
            StmtKind::Do(expr) => {
                let (op, operands) = self.action(*expr);
                (plain!(self.apply(op, &operands, span)), Term::Action)
            }
            StmtKind::Assign { target, op, value } => {
                if let Some(word) =
                    ast.as_name(*target).filter(|&word| !self.names.is_tracked(word))
                    && self.draws(*value)
                {
                    let name = self.builder.vocabulary.values.name(ast.word(word));
                    self.builder.report(Warning::UntrackedDraw(name), span);
                }
                (plain!(self.apply(Op::Assign(*op), &[*target, *value], span)), Term::Action)
            }
            StmtKind::Return(Some(value)) if !self.names.in_definition() => {
                (plain!(self.evaluate(*value)), Term::Return)
            }
            StmtKind::Skip => return Ok(Some(System::SKIP)),
            StmtKind::Fail => (Computed::Value(Value::FALSE), assertion),
            StmtKind::Assert(condition) => match plain!(self.condition(*condition)) {
                Computed::Test(guard) => {
                    return Ok(Some(self.builder.system.add(Term::Test(guard), span)));
                }
                other => (other, assertion),
            },
            StmtKind::If(ladder) => return deep(|| self.ladder(ladder)),
            StmtKind::Choose(choice, keyword) => {
                return deep(|| self.choice(statement, choice, *keyword));
            }
            StmtKind::Block(block) => return deep(|| self.block(block)),
            StmtKind::Loop(repeat) => return deep(|| self.repetition(repeat, span)),
            _ => return Ok(None),
        };
        Ok(Some(
            self.builder
                .map(computed, span, |builder, value| builder.system.add(ending(value), span)),
        ))
    }

    fn block(&mut self, block: &[StmtId]) -> Limited<Option<TermId>> {
        let mut sequence = System::SKIP;
        for &statement in block {
            let next = plain!(self.plain(statement));
            sequence = self.builder.system.seq(sequence, next);
        }
        Ok(Some(sequence))
    }

    fn ladder(&mut self, Arms { arms, otherwise }: &Arms) -> Limited<Option<TermId>> {
        let mut rungs = smallvec::SmallVec::<[_; 2]>::new();
        for (condition, block) in arms {
            rungs.push((
                plain!(self.condition(*condition)),
                self.span(*condition),
                plain!(self.block(block)),
            ));
        }
        let mut rest = plain!(self.block(otherwise.as_deref().unwrap_or_default()));
        for (condition, span, then) in rungs.into_iter().rev() {
            rest = self
                .builder
                .map(condition, span, |_, value| if value == Value::TRUE { then } else { rest });
        }
        Ok(Some(rest))
    }

    fn choice(&mut self, statement: StmtId, choice: &Arms, span: Span) -> Limited<Option<TermId>> {
        let taken = plain!(self.apply(Op::Choose(statement), &choice.heads(), span));
        let mut blocks = Vec::with_capacity(choice.arms.len() + 1);
        for block in choice.blocks() {
            blocks.push(plain!(self.block(block)));
        }
        Ok(Some(self.builder.map(taken, span, |_, arm| blocks[arm_number(arm)])))
    }

    fn repetition(&mut self, repeat: &Loop, span: Span) -> Limited<Option<TermId>> {
        let init = plain!(self.block(repeat.init.as_slice()));
        let (condition, span) = match repeat.condition {
            Some(condition) => (plain!(self.condition(condition)), self.span(condition)),
            None => (Computed::Value(Value::TRUE), span),
        };
        let (body, step) =
            (plain!(self.block(&repeat.body)), plain!(self.block(repeat.step.as_slice())));
        let round = self.builder.system.seq(body, step);
        let Some(repeated) = self.loop_term(condition, round) else { return Ok(None) };
        let system = &mut self.builder.system;
        let repeated = system.add(repeated, span);
        Ok(Some(system.seq(if repeat.body_first { round } else { init }, repeated)))
    }

    /// A loop on one guard or one coin. No single term loops on a mixture.
    fn loop_term(&mut self, condition: Computed, body: TermId) -> Option<Term> {
        let Computed::Choice(coin) = condition else {
            return condition.as_guard().map(|guard| Term::While(guard, body));
        };
        let terms = &self.builder.system.terms;
        let Term::Flip(r, heads, tails) = terms[coin] else { return None };
        match (terms[heads], terms[tails]) {
            (Term::Return(Value::TRUE), Term::Return(Value::FALSE)) => Some(Term::Repeat(r, body)),
            (Term::Return(Value::FALSE), Term::Return(Value::TRUE)) => {
                let vocabulary = &mut *self.builder.vocabulary;
                let (chance, divisors) =
                    (vocabulary.probabilities[r].complement(), vocabulary.divisors.of(r));
                Some(Term::Repeat(vocabulary.probability(chance, divisors.to_vec()), body))
            }
            _ => None,
        }
    }

    /// Reports an expression that by its form cannot be a statement.
    fn can_act(&mut self, expr: ExprId) -> bool {
        let can_act = match self.kind(expr) {
            ExprKind::Call(parts) => !matches!(
                self.names.callee(parts[0]),
                Callee::Builtin(Builtin::Flip | Builtin::Uniform | Builtin::Bool)
            ),
            kind => matches!(kind, ExprKind::Name(_) | ExprKind::Field(..) | ExprKind::Index(_)),
        };
        if !can_act {
            self.builder.report(NameProblem::NotAStatement(expr), self.span(expr));
        }
        can_act
    }
}

fn assertion(holds: Value) -> Term {
    Term::Test(Guard::TRUE.is(holds == Value::TRUE))
}

/// The arm that [`Op::Choose`] has picked.
pub fn arm_number(arm: Value) -> usize {
    arm.as_small().expect("a file has too few arms for a large number") as usize
}
