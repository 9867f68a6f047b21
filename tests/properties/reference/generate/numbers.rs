//! Random expressions for known numbers and real draws.

use super::super::function::ROUNDINGS;
use super::super::program::{Arithmetic, Expr};
use super::super::ratio;
use super::super::real::GRID;
use super::Choices;
use super::programs::Builder;
use super::signatures::{Kind, Yields};

pub const BIT_OPERATORS: [Arithmetic; 4] =
    [Arithmetic::BitOr, Arithmetic::BitAnd, Arithmetic::ShiftLeft, Arithmetic::ShiftRight];

impl<C: Choices> Builder<'_, C> {
    /// 0, 1 or 2, with no effect.
    pub fn small(&mut self) -> Expr {
        match self.variable(Kind::Number) {
            Some(name) if !self.choices.one_in(3) => Expr::Name(name),
            _ => Expr::natural(self.choices.below(3)),
        }
    }

    /// 0, 1 or 2, perhaps drawn or computed.
    pub fn stored(&mut self, depth: usize) -> Expr {
        match self.choices.below(if depth == 0 { 4 } else { 9 }) {
            0..3 => self.small(),
            3 => self.drawn(),
            4 | 5 => (self.integer(depth)).apply(Arithmetic::Remainder, Expr::natural(3)),
            6 => self.condition(0).select(self.stored(depth - 1), self.stored(depth - 1)),
            _ => (self.call(Some(Yields::Number), depth - 1)).unwrap_or_else(|| self.small()),
        }
    }

    /// 0, 1 or 2, drawn.
    pub fn drawn(&mut self) -> Expr {
        let items = Expr::List(vec![self.small(), Expr::natural(1), self.small()]);
        match self.choices.below(8) {
            0..4 => Expr::call("uniform", [self.small(), Expr::natural(2)]),
            4 => Expr::call("choice", [items]),
            5 => {
                let weights = vec![self.small(), Expr::number(&ratio(1, 2)), Expr::natural(2)];
                Expr::call("choice", [items, Expr::List(weights)])
            }
            _ => Expr::call("floor", [self.real(0).apply(Arithmetic::Multiply, Expr::natural(3))]),
        }
    }

    /// Any integer. Negative ones tell rounding down from rounding towards zero.
    pub fn integer(&mut self, depth: usize) -> Expr {
        if depth == 0 {
            return self.stored(0);
        }
        let x = self.integer(depth - 1);
        let divisor = self.choices.pick(&[Expr::natural(2), -Expr::natural(2)]);
        match self.choices.below(22) {
            0 | 1 => x.apply(Arithmetic::Add, self.stored(depth - 1)),
            2 | 3 => self.stored(depth - 1).apply(Arithmetic::Subtract, x),
            4 => x.apply(Arithmetic::Multiply, self.small()),
            5 => x.apply(Arithmetic::Remainder, divisor),
            6 => Expr::call("div", [x, divisor]),
            7 => Expr::call(self.choices.pick(&["min", "max"]), [x, self.small()]),
            8 => Expr::call("abs", [x]),
            9 => -x,
            10 => Expr::call(self.choices.pick(&["len", "sum"]), [self.any_list(depth)]),
            11 => self.list(depth - 1).at(self.index()),
            12 | 13 => x.apply(self.choices.pick(&BIT_OPERATORS), self.small()),
            14 => self.small().apply(self.choices.pick(&BIT_OPERATORS[..2]), x),
            15 => Expr::Invert(x.into()),
            16 => Expr::call("xor", [x, self.integer(depth - 1)]),
            17 => x.apply(Arithmetic::Power, self.small()),
            18 => Expr::call("pow", [x, self.small()]),
            19 => Expr::call(self.choices.pick(&ROUNDINGS), [x.apply(Arithmetic::Divide, divisor)]),
            // Even the steps of `round` are on the grid.
            _ => {
                let factor = Expr::integer(self.choices.pick(&[3, 1, -3]));
                let scaled = self.real(1).apply(Arithmetic::Multiply, factor);
                Expr::call(self.choices.pick(&ROUNDINGS), [scaled.apply(Arithmetic::Add, x)])
            }
        }
    }

    pub fn fraction(&mut self) -> Expr {
        let two = Expr::natural(2);
        match self.choices.below(4) {
            0 | 1 => self.integer(1).apply(Arithmetic::Divide, two),
            2 => -two.apply(Arithmetic::Power, -self.small()),
            _ => {
                let exponent = self.small().apply(Arithmetic::Power, two);
                Expr::number(&ratio(2, 3)).apply(Arithmetic::Power, exponent)
            }
        }
    }

    /// A draw between 0 and 1 whose cells are those of the grid, or a cut that it was clamped to.
    pub fn real(&mut self, depth: usize) -> Expr {
        match self.choices.below(if depth == 0 { 1 } else { 8 }) {
            0..4 => match self.variable(Kind::Real) {
                Some(name) if !self.choices.one_in(6) => Expr::Name(name),
                _ => Expr::call("random", []),
            },
            4 => Expr::natural(1).apply(Arithmetic::Subtract, self.real(depth - 1)),
            5 => Expr::call(self.choices.pick(&["min", "max"]), [self.real(depth - 1), self.cut()]),
            6 => Expr::call(self.choices.pick(&["min", "max"]), [self.cut(), self.real(0)]),
            _ => self.call(Some(Yields::Real), 0).unwrap_or_else(|| self.real(0)),
        }
    }

    /// A point of the grid, strictly between 0 and 1.
    pub fn cut(&mut self) -> Expr {
        Expr::number(&ratio(1 + self.choices.below(GRID - 1), GRID))
    }
}
