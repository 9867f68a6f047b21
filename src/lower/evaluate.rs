//! Expressions with no variable and no call to a `def`, computed where they stand.

use smallvec::SmallVec;

use super::builder::{Builder, Computed};
use super::names::{Callee, Names};
use super::operate::{Builtin, Op, Refusal};
use crate::base::arena::Arena;
use crate::base::budget::Limited;
use crate::base::deep;
use crate::base::diagnostic::Code;
use crate::base::source::Span;
use crate::syntax::{Connective, ExprId, ExprKind, StmtId};
use crate::term::value::{Data, Value};
use crate::term::{System, TermId};

/// A term repeats what follows an expression for each of its outcomes. With more than this many,
/// the expression is left to the machine, which merges equal ones.
const MOST_OUTCOMES: usize = 16;

/// One file on its way to terms.
pub struct Lowering<'a> {
    pub builder: Builder<'a>,
    pub names: Names,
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
        let ast = builder.ast;
        Self {
            builder,
            names: Names::default(),
            dynamic: Arena::filled(false, ast.expressions.len()),
            plain: Arena::filled(None, ast.statements.len()),
        }
    }

    pub fn span(&self, expr: ExprId) -> Span {
        self.builder.ast.expressions[expr].span
    }

    pub fn kind(&self, expr: ExprId) -> &'a ExprKind {
        &self.builder.ast.expressions[expr].kind
    }

    /// Whether there is a `flip` or a `uniform` anywhere in `expr`.
    pub fn draws(&self, expr: ExprId) -> bool {
        let mut open = SmallVec::<[ExprId; 8]>::from_slice(&[expr]);
        while let Some(kind) = open.pop().map(|expr| self.kind(expr)) {
            if let ExprKind::Call(parts) = kind
                && let Callee::Builtin(Builtin::Flip | Builtin::Uniform) =
                    self.names.callee(self.builder.ast, parts[0])
            {
                return true;
            }
            open.extend_from_slice(kind.operands());
        }
        false
    }

    /// The two arguments, if `expr` is a `uniform`.
    pub fn bounds_of_draw(&self, expr: ExprId) -> Option<[ExprId; 2]> {
        let ExprKind::Call(parts) = self.kind(expr) else { return None };
        let &[callee, low, high] = &parts[..] else { return None };
        let callee = self.names.callee(self.builder.ast, callee);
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
            ExprKind::Text(word) => {
                let text = values.symbol(ast.word(*word));
                Some(Computed::Value(values.intern(Data::Text(text))))
            }
            ExprKind::Name(word) if self.names.is_tracked(*word) => None,
            ExprKind::Name(word) => Some(self.name(*word, span)),
            ExprKind::Logic(connective, chain) => deep(|| self.chain(*connective, chain))?,
            _ if self.names.call(ast, expr, false).is_some() => None,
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
        let ast = self.builder.ast;
        match &ast.expressions[expr].kind {
            ExprKind::Call(parts) => {
                matches!(self.names.callee(ast, parts[0]), Callee::Builtin(Builtin::Flip))
            }
            kind => matches!(kind, ExprKind::Not(_) | ExprKind::Compare(..) | ExprKind::Logic(..)),
        }
    }

    /// The operation at the root of an expression that is no leaf, chain or call to a `def`, with
    /// its operands. `None` once an error has been reported.
    pub fn operation(&mut self, expr: ExprId) -> Option<(Op, &'a [ExprId])> {
        let ast = self.builder.ast;
        let kind = &ast.expressions[expr].kind;
        let op = match *kind {
            ExprKind::List(_) => Op::List,
            ExprKind::Field(_, field) => Op::Field(field),
            ExprKind::Index(_) => Op::Index,
            ExprKind::Not(_) => Op::Not,
            ExprKind::Negate(_) => Op::Negate,
            ExprKind::Arithmetic(op, _) => Op::Arithmetic(op),
            ExprKind::Compare(comparison, _) => Op::Compare(comparison),
            ExprKind::Call(ref parts) => match self.names.callee(ast, parts[0]) {
                Callee::Builtin(builtin) => {
                    let arguments = &parts[1..];
                    if !builtin.takes(arguments.len()) {
                        self.wrong_arguments(builtin, arguments, self.span(expr));
                        return None;
                    }
                    return Some((Op::Builtin(builtin), arguments));
                }
                _ => Op::Call,
            },
            _ => unreachable!("leaves and chains have no operation"),
        };
        Some((op, kind.operands()))
    }

    fn wrong_arguments(&mut self, builtin: Builtin, arguments: &[ExprId], span: Span) {
        let written: Vec<String> =
            arguments.iter().take(3).map(|&a| self.builder.written(self.span(a))).collect();
        let help = match (builtin, &written[..]) {
            (Builtin::Flip, [whole, fraction])
                if whole == "0" && fraction.bytes().all(|b| b.is_ascii_digit()) =>
            {
                format!("the decimal mark is a point: write `flip(0.{fraction})`")
            }
            _ => format!("write `{}`", builtin.signature()),
        };
        let message = format!("`{}` has the wrong number of arguments", self.builder.written(span));
        self.builder.error(Code::BadArguments, span, message, help);
    }

    pub fn apply(&mut self, op: Op, operands: &[ExprId], span: Span) -> Limited<Option<Computed>> {
        let mut computed = SmallVec::<[Computed; 4]>::new();
        for &operand in operands {
            let Some(operand) = self.evaluate(operand)? else { return Ok(None) };
            computed.push(operand);
        }
        match (op, &computed[..]) {
            // Its term may be huge, so it is made only if a run gets there.
            (Op::Builtin(Builtin::Uniform), _) => Ok(None),
            (Op::Not, &[Computed::Test(guard)]) => Ok(Some(Computed::Test(!guard))),
            _ => self.combine(op, &computed, span),
        }
    }

    /// Applies `op` to every combination of the operands' outcomes.
    fn combine(&mut self, op: Op, operands: &[Computed], span: Span) -> Limited<Option<Computed>> {
        let outcomes = operands.iter().map(|&operand| self.builder.ways(operand));
        if outcomes.fold(1, usize::saturating_mul) > MOST_OUTCOMES {
            return Ok(None);
        }
        self.combine_from(op, &mut SmallVec::new(), operands, span).map(Some)
    }

    fn combine_from(
        &mut self,
        op: Op,
        chosen: &mut SmallVec<[Value; 4]>,
        mut rest: &[Computed],
        span: Span,
    ) -> Limited<Computed> {
        while let Some(&operand) = rest.split_off_first() {
            if let Computed::Value(value) = operand {
                chosen.push(value);
                continue;
            }
            let mut sequels = SmallVec::<[TermId; 4]>::new();
            for value in self.builder.outcomes(operand) {
                let mut chosen = chosen.clone();
                chosen.push(value);
                let sequel = deep(|| self.combine_from(op, &mut chosen, rest, span))?;
                sequels.push(self.builder.term_of(sequel, span));
            }
            return Ok(Computed::Choice(self.builder.graft(operand, span, &sequels)));
        }
        match self.builder.operate(op, chosen, span) {
            Ok(computed) => Ok(computed),
            Err(Refusal::Exhausted(exhausted)) => Err(exhausted),
            Err(Refusal::Fault(error)) if needs_a_run(error.code) => {
                Ok(Computed::Choice(self.builder.system.fault(error, span)))
            }
            Err(Refusal::Fault(error)) => {
                self.builder.report(error, span);
                Ok(Self::REPORTED)
            }
        }
    }

    /// A chain of `&&` or of `||`. Neighbouring tests become one guard.
    fn chain(&mut self, connective: Connective, chain: &[ExprId]) -> Limited<Option<Computed>> {
        let decisive = connective.decisive();
        let mut links = SmallVec::<[(Computed, Span); 8]>::new();
        for &operand in chain {
            let Some(link) = self.condition(operand)? else { return Ok(None) };
            links.push((link, self.span(operand)));
        }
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
                return Ok(None);
            }
            rest = Some((whole, span));
        }
        Ok(rest.map(|(whole, _)| whole))
    }
}

/// Whether this is an error only where a run can reach it.
fn needs_a_run(code: Code) -> bool {
    code.is_limit()
        || matches!(
            code,
            Code::DivisionByZero | Code::BadIndex | Code::MixedTypes | Code::BadProbability
        )
}
