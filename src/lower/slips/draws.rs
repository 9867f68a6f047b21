//! Chance that is not what it looks like.

use rustc_hash::FxHashSet;

use crate::base::arena::Arena;
use crate::base::diagnostic::Code;
use crate::base::source::Span;
use crate::frontend::flip::is_any;
use crate::lower::builder::Builder;
use crate::lower::evaluate::Lowering;
use crate::lower::names::Callee;
use crate::syntax::{Arithmetic, Comparison, Expr, ExprId, ExprKind, Word};
use crate::term::value::LIBRARY_DRAWS;

/// Further names under which people draw, less their underscores, and objects whose every method
/// draws.
const LIKELY_DRAWS: [&str; 24] = [
    "flip",
    "uniform",
    "bernoulli",
    "nextBoolean",
    "nextInt",
    "nextDouble",
    "nextFloat",
    "genBool",
    "genRange",
    "getrandbits",
    "randbelow",
    "drand48",
    "coin",
    "coinflip",
    "flipcoin",
    "faircoin",
    "toss",
    "cointoss",
    "tosscoin",
    "chance",
    "randombit",
    "randombool",
    "rolldie",
    "rolldice",
];
const GENERATORS: [&str; 4] = ["random", "rand", "rng", "prng"];

impl Lowering<'_> {
    pub(super) fn warn_of_draws(&mut self, tested: &Arena<ExprId, bool>) {
        let ast = self.builder.ast;
        let unit_draws = self.variables_starting_as(|value| self.is_unit_draw(value));
        for (id, &Expr { ref kind, span }) in ast.expressions.iter() {
            match *kind {
                ExprKind::Call(ref parts) if tested[id] && self.looks_like_a_draw(parts[0]) => {
                    self.tested_draw(id)
                }
                ExprKind::Compare(Comparison::Equal | Comparison::NotEqual, _) => {}
                ExprKind::Compare(_, [a, b]) => {
                    self.real_draw([a, b], &unit_draws, span);
                    self.real_draw([b, a], &unit_draws, span);
                }
                _ => {}
            }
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
            let name = ast.word(word).replace('_', "");
            is_any(&name, &LIBRARY_DRAWS) || is_any(&name, &LIKELY_DRAWS)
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
}
