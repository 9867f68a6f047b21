//! Expressions with no variable and no call to a `def`, computed where they stand.

use smallvec::SmallVec;

use super::builder::{Builder, Computed};
use super::names::{Callee, Names};
use super::operate::{Op, Refusal};
use crate::base::arena::Arena;
use crate::base::budget::Limited;
use crate::base::deep;
use crate::base::source::Span;
use crate::syntax::{
    Builtin, Certainty, Comparison, Connective, ExprId, ExprKind, NameProblem, StmtId,
};
use crate::term::value::Value;
use crate::term::{System, TermId};

/// A term repeats what follows an expression for each of its outcomes. With more than this many,
/// the expression is left to the machine, which merges equal ones.
const MOST_OUTCOMES: usize = 16;

/// One file on its way to terms.
pub struct Lowering<'a> {
    pub builder: Builder<'a>,
    pub names: Names<'a>,
    /// Expressions found to need the machine.
    dynamic: Arena<ExprId, bool>,
    /// Each statement's term, or `Some(None)` if it is not plain.
    pub plain: Arena<StmtId, Option<Option<TermId>>>,
}

impl<'a> Lowering<'a> {
    /// Stands for an expression whose error has been reported. It has no outcome, so no further
    /// error follows from it.
    pub const REPORTED: Computed = Computed::Choice(System::SKIP);

    pub fn new(builder: Builder<'a>) -> Self {
        let (ast, names) = (builder.ast, Names::new(builder.ast, builder.dialect));
        Self {
            builder,
            names,
            dynamic: Arena::filled(false, ast.expressions.len()),
            plain: Arena::filled(None, ast.statements.len()),
        }
    }

    pub fn span(&self, expr: ExprId) -> Span {
        self.builder.ast.span(expr)
    }

    pub fn kind(&self, expr: ExprId) -> &'a ExprKind {
        self.builder.ast.kind(expr)
    }

    /// Whether one of the language's draws is called anywhere in `expr`.
    pub fn draws(&self, expr: ExprId) -> bool {
        self.builder.ast.subexpressions(expr).any(|part| match self.kind(part) {
            ExprKind::Call(parts) => match self.names.callee(parts[0]) {
                Callee::Builtin(builtin) => builtin.draws(),
                _ => self.names.function(parts[0]).is_some_and(|function| function.draws()),
            },
            _ => false,
        })
    }

    /// The place of a call in `expr` that nothing computes.
    pub fn opaque_call(&self, expr: ExprId) -> Option<Span> {
        let call = self.builder.ast.subexpressions(expr).find(|&part| {
            matches!(self.kind(part), ExprKind::Call(parts)
                if matches!(self.names.callee(parts[0]), Callee::Opaque) && self.names.function(parts[0]).is_none())
        });
        call.map(|call| self.span(call))
    }

    /// The two arguments, if `expr` is a `uniform`.
    pub fn bounds_of_draw(&self, expr: ExprId) -> Option<[ExprId; 2]> {
        let ExprKind::Call(parts) = self.kind(expr) else { return None };
        let &[callee, low, high] = &parts[..] else { return None };
        let callee = self.names.callee(callee);
        matches!(callee, Callee::Builtin(Builtin::Uniform)).then_some([low, high])
    }

    /// `None` if `expr` needs the machine.
    pub fn evaluate(&mut self, expr: ExprId) -> Limited<Option<Computed>> {
        if self.dynamic[expr] {
            return Ok(None);
        }
        let (ast, span) = (self.builder.ast, self.span(expr));
        let values = &mut self.builder.vocabulary.values;
        let computed = match &ast.expressions[expr].kind {
            ExprKind::Number(number) => Some(Computed::Value(values.number(number.clone()))),
            ExprKind::Bool(value) => Some(Computed::Value(Value::of_bool(*value))),
            ExprKind::Text(word) => Some(Computed::Value(values.string(ast.word(*word)))),
            ExprKind::Omitted => Some(Computed::Value(Value::NOTHING)),
            ExprKind::Name(word) if self.names.is_tracked(*word) => None,
            ExprKind::Name(word) => Some(self.name(*word, span)),
            ExprKind::Logic(connective, chain) => deep(|| self.logic(*connective, chain))?,
            ExprKind::Chain(chain) => deep(|| self.comparisons(&chain.0, &chain.1))?,
            ExprKind::Conditional(parts) => deep(|| self.conditional(*parts))?,
            _ if self.names.call(expr, false).is_some() => None,
            _ => match self.operation(expr) {
                None => Some(Self::REPORTED),
                Some((op, operands)) => deep(|| self.apply(op, operands, span))?,
            },
        };
        self.dynamic[expr] = computed.is_none();
        Ok(computed)
    }

    pub fn condition(&mut self, expr: ExprId) -> Limited<Option<Computed>> {
        match self.evaluate(expr)? {
            Some(Computed::Test(guard)) => Ok(Some(Computed::Test(guard))),
            Some(computed) if self.is_condition_by_form(expr) => Ok(Some(computed)),
            Some(computed) => self.combine(Op::TRUTH, &[computed], self.span(expr)),
            None => Ok(None),
        }
    }

    fn is_condition_by_form(&self, expr: ExprId) -> bool {
        match self.kind(expr) {
            ExprKind::Call(parts) => {
                matches!(self.names.callee(parts[0]), Callee::Builtin(Builtin::Flip))
            }
            kind => kind.is_condition(),
        }
    }

    /// The operation at the root of an expression that evaluates all its operands and calls no
    /// `def`, with those operands. `None` once an error has been reported.
    pub fn operation(&mut self, expr: ExprId) -> Option<(Op, &'a [ExprId])> {
        let (ast, kind) = (self.builder.ast, self.kind(expr));
        let op = match *kind {
            ExprKind::List(_) => Op::List,
            ExprKind::Field(_, field) => Op::Field(field),
            ExprKind::Index(_) => Op::Index,
            ExprKind::Slice(_) => Op::Slice,
            ExprKind::Not(_) => Op::Not,
            ExprKind::Negate(_) => Op::Negate,
            ExprKind::Invert(_) => Op::Invert,
            ExprKind::Arithmetic(op, _) => Op::Arithmetic(op),
            ExprKind::Compare(comparison, _) => Op::Compare(comparison),
            ExprKind::Member(_) => Op::Member,
            ExprKind::Call(ref parts) => match self.names.callee(parts[0]) {
                Callee::Builtin(builtin) => {
                    let (arguments, span) = (&parts[1..], self.span(expr));
                    if !builtin.takes(arguments.len()) {
                        self.builder.report(NameProblem::BuiltinArity(builtin, expr), span);
                        return None;
                    }
                    let mut inside = arguments.iter().flat_map(|&bound| ast.subexpressions(bound));
                    if builtin == Builtin::Uniform && inside.any(|part| ast.as_name(part).is_some())
                    {
                        self.builder.named_bounds.insert(span);
                    }
                    return Some((Op::Builtin(builtin), arguments));
                }
                _ => Op::Call(self.written_as_a_draw(parts[0])),
            },
            _ => unreachable!("the other expressions have no operation"),
        };
        Some((op, kind.operands()))
    }

    /// The operation that names the action of a statement, with its operands.
    pub fn action(&self, expr: ExprId) -> (Op, SmallVec<[ExprId; 4]>) {
        match self.kind(expr) {
            ExprKind::Call(parts) if matches!(self.names.callee(parts[0]), Callee::Opaque) => {
                (Op::CallAction, parts[..].into())
            }
            _ => (Op::Action, SmallVec::from_slice(&[expr])),
        }
    }

    /// Whether a parameter in the callee is named like a draw. Its value will have another name.
    fn written_as_a_draw(&self, callee: ExprId) -> Option<Certainty> {
        let Builder { ast, dialect, .. } = self.builder;
        let parameter = |expr| ast.as_name(expr).filter(|&word| self.names.is_tracked(word));
        match *self.kind(callee) {
            ExprKind::Field(object, method) => {
                dialect.draw(Some(ast.word(parameter(object)?)), ast.word(method))
            }
            _ => dialect.draw(None, ast.word(parameter(callee)?)),
        }
    }

    pub fn apply(&mut self, op: Op, operands: &[ExprId], span: Span) -> Limited<Option<Computed>> {
        let mut computed = SmallVec::<[Computed; 4]>::new();
        for &operand in operands {
            let Some(operand) = self.evaluate(operand)? else { return Ok(None) };
            computed.push(operand);
        }
        match (op, &computed[..]) {
            (Op::Not, &[Computed::Test(guard)]) => Ok(Some(Computed::Test(!guard))),
            _ => self.combine(op, &computed, span),
        }
    }

    /// Applies `op` to every combination of the operands' outcomes.
    fn combine(&mut self, op: Op, operands: &[Computed], span: Span) -> Limited<Option<Computed>> {
        let outcomes = operands.iter().map(|&operand| self.builder.ways(operand));
        let most = if op == Op::List && self.builder.defers_draws() { 1 } else { MOST_OUTCOMES };
        if outcomes.fold(1, usize::saturating_mul) > most {
            return Ok(None);
        }
        self.combine_from(op, &mut SmallVec::new(), operands, span)
    }

    fn combine_from(
        &mut self,
        op: Op,
        chosen: &mut SmallVec<[Value; 4]>,
        mut rest: &[Computed],
        span: Span,
    ) -> Limited<Option<Computed>> {
        while let Some(&operand) = rest.split_off_first() {
            if let Computed::Value(value) = operand {
                chosen.push(value);
                continue;
            }
            let mut sequels = SmallVec::<[TermId; 4]>::new();
            for value in self.builder.outcomes(operand) {
                let mut chosen = chosen.clone();
                chosen.push(value);
                let Some(sequel) = deep(|| self.combine_from(op, &mut chosen, rest, span))? else {
                    return Ok(None);
                };
                sequels.push(self.builder.term_of(sequel, span));
            }
            return Ok(Some(Computed::Choice(self.builder.graft(operand, span, &sequels))));
        }
        // Such a term may be huge, so it is made only if a run gets there.
        if self.builder.is_wide_draw(op, chosen, span) {
            return Ok(None);
        }
        let (problem, span) = match self.builder.operate(op, chosen, span) {
            Ok(computed) => return Ok(Some(computed)),
            Err(Refusal::Exhausted(exhausted)) => return Err(exhausted),
            Err(Refusal::Fault(problem)) => self.builder.root_cause(*problem, span),
            Err(Refusal::Split(_)) => unreachable!("only the machine holds a real draw"),
        };
        if problem.needs_a_run() {
            let error = self.builder.diagnose(problem, span);
            return Ok(Some(Computed::Choice(self.builder.system.fault(error))));
        }
        self.builder.report(problem, span);
        Ok(Some(Self::REPORTED))
    }

    fn conditional(
        &mut self,
        [condition, then, otherwise]: [ExprId; 3],
    ) -> Limited<Option<Computed>> {
        let Some(test) = self.condition(condition)? else { return Ok(None) };
        let Some(first) = self.evaluate(then)? else { return Ok(None) };
        let Some(second) = self.evaluate(otherwise)? else { return Ok(None) };
        let whole = match (test, first.as_guard(), second.as_guard()) {
            (Computed::Value(value), ..) => {
                if value == Value::TRUE {
                    first
                } else {
                    second
                }
            }
            (Computed::Test(test), Some(first), Some(second)) => {
                let guards = &mut self.builder.vocabulary.guards;
                let arms = [guards.and(test, first), guards.and(!test, second)];
                Computed::of_guard(guards.any(arms))
            }
            _ => {
                let first = self.builder.term_of(first, self.span(then));
                let second = self.builder.term_of(second, self.span(otherwise));
                let arm =
                    |_: &mut Builder, value| if value == Value::TRUE { first } else { second };
                Computed::Choice(self.builder.map(test, self.span(condition), arm))
            }
        };
        Ok((self.builder.ways(whole) <= MOST_OUTCOMES).then_some(whole))
    }

    /// `a < b < c`, if to use `b` twice is not to draw twice.
    fn comparisons(
        &mut self,
        comparisons: &[Comparison],
        operands: &[ExprId],
    ) -> Limited<Option<Computed>> {
        let Some(mut left) = self.evaluate(operands[0])? else { return Ok(None) };
        let mut links = SmallVec::<[(Computed, Span); 8]>::new();
        for (&comparison, pair) in comparisons.iter().zip(operands.windows(2)) {
            let Some(right) = self.evaluate(pair[1])? else { return Ok(None) };
            let is_fixed =
                matches!(right, Computed::Value(value) if !self.builder.holds_a_draw(value));
            if !is_fixed && links.len() + 1 < comparisons.len() {
                return Ok(None);
            }
            let span = self.span(pair[0]).to(self.span(pair[1]));
            let Some(link) = self.combine(Op::Compare(comparison), &[left, right], span)? else {
                return Ok(None);
            };
            links.push((link, span));
            left = right;
        }
        Ok(self.connect(Connective::And, &links))
    }

    /// A chain of `&&` or of `||`.
    fn logic(&mut self, connective: Connective, chain: &[ExprId]) -> Limited<Option<Computed>> {
        let mut links = SmallVec::<[(Computed, Span); 8]>::new();
        for &operand in chain {
            let Some(link) = self.condition(operand)? else { return Ok(None) };
            links.push((link, self.span(operand)));
        }
        Ok(self.connect(connective, &links))
    }

    /// Neighbouring tests become one guard.
    fn connect(&mut self, connective: Connective, links: &[(Computed, Span)]) -> Option<Computed> {
        let decisive = connective.decisive();
        let mut rest = None;
        for run in links.chunk_by(|a, b| a.0.as_guard().and(b.0.as_guard()).is_some()).rev() {
            let span = run[0].1.to(run[run.len() - 1].1);
            let link = match run[0].0 {
                choice @ Computed::Choice(_) => choice,
                _ => {
                    let undecided = run
                        .iter()
                        .filter_map(|(link, _)| link.as_guard())
                        .map(|guard| guard.is(!decisive));
                    Computed::of_guard(self.builder.vocabulary.guards.all(undecided).is(!decisive))
                }
            };
            let whole = match (link, rest) {
                (Computed::Value(value), Some((rest, _))) if value != Value::of_bool(decisive) => {
                    rest
                }
                (Computed::Value(_), _) | (_, None) => link,
                (_, Some((rest, rest_span))) => {
                    let rest = self.builder.term_of(rest, rest_span);
                    Computed::Choice(self.builder.map(link, span, |builder, value| {
                        if value == Value::of_bool(decisive) {
                            builder.returning(value)
                        } else {
                            rest
                        }
                    }))
                }
            };
            if self.builder.ways(whole) > MOST_OUTCOMES {
                return None;
            }
            rest = Some((whole, span));
        }
        rest.map(|(whole, _)| whole)
    }
}
