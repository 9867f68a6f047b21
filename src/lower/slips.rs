//! Code that is legal here and means something else in other languages. Two programs that make the
//! same slip are easily equivalent, so each gets a warning.

use rustc_hash::FxHashSet;

use super::builder::Builder;
use super::evaluate::Lowering;
use super::names::Callee;
use crate::base::arena::Arena;
use crate::base::diagnostic::Code;
use crate::base::source::Span;
use crate::syntax::ast::{
    Arithmetic, Ast, Comparison, Expr, ExprId, ExprKind, Stmt, StmtKind, Word,
};
use crate::syntax::is_any;
use crate::term::value::LIBRARY_DRAWS;

/// Further names under which libraries draw, and objects whose every method does.
const LIKELY_DRAWS: [&str; 12] = [
    "flip",
    "uniform",
    "bernoulli",
    "nextBoolean",
    "nextInt",
    "nextDouble",
    "nextFloat",
    "gen_bool",
    "gen_range",
    "getrandbits",
    "randbelow",
    "drand48",
];
const GENERATORS: [&str; 4] = ["random", "rand", "rng", "prng"];

impl Lowering<'_> {
    pub fn warn_of_slips(&mut self) {
        let ast = self.builder.ast;
        let mut unit_draws = FxHashSet::default();
        for Stmt { kind, span } in ast.statements.values() {
            if let StmtKind::Var(binding) = kind
                && self.is_unit_draw(binding.value)
            {
                unit_draws.insert(binding.name.word);
            }
            self.floor_division(kind, *span);
        }
        let mut draws = Vec::new();
        for (id, &Expr { ref kind, span }) in ast.expressions.iter() {
            match *kind {
                ExprKind::Call(ref parts) if self.looks_like_a_draw(parts[0]) => draws.push(id),
                ExprKind::Compare(Comparison::Equal | Comparison::NotEqual, _) => {}
                ExprKind::Compare(_, [a, b]) => {
                    self.real_draw([a, b], &unit_draws, span);
                    self.real_draw([b, a], &unit_draws, span);
                }
                ExprKind::Negate(_) if self.builder.text[span.range()].starts_with("--") => {
                    let message = "`--` negates twice here, and changes nothing";
                    let help = "write `x--` as a statement of its own";
                    self.builder.warn(Code::ForeignOperator, message, help, span);
                }
                _ => {}
            }
        }
        if !draws.is_empty() {
            let tested = tested(ast);
            draws.into_iter().filter(|&draw| tested[draw]).for_each(|draw| self.tested_draw(draw));
        }
    }

    /// `n // 2`
    fn floor_division(&mut self, statement: &StmtKind, span: Span) {
        let value = match *statement {
            StmtKind::Assign { value, .. } | StmtKind::Return(Some(value)) => value,
            StmtKind::Var(binding) => binding.value,
            _ => return,
        };
        let after = self.builder.text[span.end as usize..].trim_start_matches(' ');
        let Some(comment) = after.strip_prefix("//") else { return };
        let comment = comment.lines().next().unwrap_or_default();
        let is_literal = matches!(self.kind(value), ExprKind::Number(_));
        if let (Ok(divisor @ 2..), false) = (comment.trim().parse::<u64>(), is_literal) {
            let start = self.builder.text.len() - after.len();
            let help = format!("to divide and round down, write `div(…, {divisor})`");
            let message = "`//` starts a comment, and does not divide";
            self.builder.warn(
                Code::ForeignOperator,
                message,
                help,
                Span::new(start..start + 2 + comment.len()),
            );
        }
    }

    /// `uniform(0, 1) < 0.1`. `unit_draws` are the variables that start as such a draw.
    fn real_draw(&mut self, [draw, bound]: [ExprId; 2], unit_draws: &FxHashSet<Word>, span: Span) {
        let is_direct = self.is_unit_draw(draw);
        if !is_direct
            && !matches!(self.kind(draw), ExprKind::Name(word) if unit_draws.contains(word))
        {
            return;
        }
        let is_fraction = match self.kind(bound) {
            ExprKind::Number(number) => !number.is_integer(),
            ExprKind::Arithmetic(op, _) => *op == Arithmetic::Divide,
            ExprKind::Name(word) => match self.names.constants.get(word) {
                Some((value, _)) => value.is_some_and(|value| value.as_small().is_none()),
                None => is_direct && !unit_draws.contains(word),
            },
            _ => false,
        };
        if is_fraction {
            let message = "`uniform(0, 1)` is 0 or 1, and never a number between them";
            let r = self.builder.written(self.span(bound));
            self.builder.warn(
                Code::WholeDraw,
                message,
                format!("for a chance of {r}, write `flip({r})`"),
                span,
            );
        }
    }

    fn is_unit_draw(&self, expr: ExprId) -> bool {
        let bounds = self.bounds_of_draw(expr).map(|bounds| bounds.map(|bound| self.kind(bound)));
        matches!(bounds, Some([ExprKind::Number(low), ExprKind::Number(high)]) if low.is_zero() && high.is_one())
    }

    fn looks_like_a_draw(&self, callee: ExprId) -> bool {
        let ast = self.builder.ast;
        let is_draw = |word| {
            [&LIBRARY_DRAWS[..], &LIKELY_DRAWS].iter().any(|names| is_any(ast.word(word), names))
        };
        match *self.kind(callee) {
            ExprKind::Name(word) => {
                matches!(self.names.callee(ast, callee), Callee::Opaque) && is_draw(word)
            }
            ExprKind::Field(object, method) => {
                is_draw(method)
                    || matches!(*self.kind(object), ExprKind::Name(word) | ExprKind::Field(_, word) if is_any(ast.word(word), &GENERATORS))
            }
            _ => false,
        }
    }

    /// A test that calls one of [`LIBRARY_DRAWS`] is refused by its value, in which a parameter has
    /// lost its name. So that case is refused here.
    fn tested_draw(&mut self, call: ExprId) {
        let (ast, span) = (self.builder.ast, self.span(call));
        let callee = self.kind(self.kind(call).operands()[0]);
        let (ExprKind::Name(word) | ExprKind::Field(_, word)) = *callee else { return };
        let later = ast.definitions.partition_point(|definition| definition.end.end < span.end);
        let around = ast.definitions.get(later).filter(|definition| definition.name.span < span);
        let is_parameter = matches!(callee, ExprKind::Name(_))
            && around.is_some_and(|def| def.parameters.iter().any(|name| name.word == word));
        let written = self.builder.written(span);
        let help = "for chance, write `flip(r)` or `uniform(lo, hi)`";
        if !LIBRARY_DRAWS.contains(&ast.word(word)) {
            let message =
                format!("`{written}` is read as a test that only an action changes, not as chance");
            self.builder.warn(Code::OpaqueDraw, message, help, span);
        } else if is_parameter {
            let message =
                format!("`{written}` would be read as a test that never changes, not as chance");
            self.builder.error(Code::LibraryRandomness, span, message, help);
        }
    }
}

impl Builder<'_> {
    /// `x = flip()` with no `var x` is legal, but a later `if x` is then no coin.
    pub fn warn_of_untracked_draw(&mut self, name: &str, span: Span) {
        let message =
            format!("`{name}` is no `var`, so this is an opaque action and the draw is forgotten");
        let help = format!("write `var {name} = …` for later uses of `{name}` to see it");
        self.warn(Code::UntrackedDraw, message, help, span);
    }

    pub fn warn_of_lost_write(&mut self, span: Span) {
        let message =
            "this changes only the procedure's own copy: a known argument is passed by value";
        let help = "return the new value, and assign it in the caller: `a = f(a)`";
        self.warn(Code::LostWrite, message, help, span);
    }
}

/// The expressions that are conditions, or parts of one.
fn tested(ast: &Ast) -> Arena<ExprId, bool> {
    let mut tested = Arena::filled(false, ast.expressions.len());
    for statement in ast.statements.values() {
        match &statement.kind {
            StmtKind::Assert(condition) => tested[*condition] = true,
            StmtKind::If(ladder) => ladder.arms.iter().for_each(|&(arm, _)| tested[arm] = true),
            StmtKind::Loop(repeat) => repeat.condition.iter().for_each(|&c| tested[c] = true),
            _ => {}
        }
    }
    // An expression comes after its operands.
    for (id, Expr { kind, .. }) in ast.expressions.iter().rev() {
        let tests = match kind {
            ExprKind::Call(parts) => {
                matches!(ast.expressions[parts[0]].kind, ExprKind::Name(word) if ast.word(word) == "bool")
            }
            _ => matches!(kind, ExprKind::Compare(..) | ExprKind::Not(_) | ExprKind::Logic(..)),
        };
        if tests || tested[id] {
            kind.operands().iter().for_each(|&operand| tested[operand] = true);
        }
    }
    tested
}
