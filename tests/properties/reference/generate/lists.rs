//! Random expressions for known lists and strings. Every item of a list is 0, 1 or 2.

use super::super::program::{Arithmetic, Expr};
use super::Choices;
use super::programs::{Builder, Hazards};
use super::signatures::Kind;

impl<C: Choices> Builder<'_, C> {
    /// A list of two.
    pub fn list(&mut self, depth: usize) -> Expr {
        match self.choices.below(if depth == 0 { 1 } else { 10 }) {
            0..6 => match self.variable(Kind::List) {
                Some(name) if !self.choices.one_in(3) => Expr::Name(name),
                _ => Expr::List(vec![self.stored(0), self.small()]),
            },
            6 => Expr::List(vec![self.stored(0)]).apply(Arithmetic::Multiply, Expr::natural(2)),
            7 => Expr::call("range", [Expr::natural(2)]),
            _ => {
                let function = self.choices.pick(&["shuffled", "sorted", "reversed"]);
                Expr::call(function, [self.list(depth - 1)])
            }
        }
    }

    /// An index into a list of two.
    pub fn index(&mut self) -> Expr {
        if self.hazards == Hazards::Include && self.choices.one_in(2) {
            return self.small();
        }
        self.stored(0).apply(Arithmetic::Remainder, Expr::natural(2))
    }

    /// A list of any length, even 0.
    pub fn any_list(&mut self, depth: usize) -> Expr {
        let three = Expr::natural(3);
        match self.choices.below(if depth == 0 { 4 } else { 10 }) {
            0 | 1 => self.list(0),
            2 => Expr::call("range", [self.small(), three]),
            3 => {
                let step = Expr::integer(self.choices.pick(&[-1, -2]));
                Expr::call("range", [self.small(), Expr::integer(-1), step])
            }
            4 => Expr::call("shuffled", [Expr::call("range", [self.small(), three])]),
            5 => self.any_list(depth - 1).apply(Arithmetic::Add, Expr::List(vec![self.small()])),
            6 => {
                let list = self.list(0);
                self.repeated(list)
            }
            7 => Expr::call(self.choices.pick(&["sorted", "reversed"]), [self.any_list(depth - 1)]),
            _ => self.any_list(depth - 1).slice(self.bounds()),
        }
    }

    pub fn text(&mut self) -> Expr {
        match self.choices.below(4) {
            0 | 1 => Expr::text("x"),
            2 => Expr::text("aéc").slice(self.bounds()),
            _ => self.repeated(Expr::text("x")),
        }
    }

    fn repeated(&mut self, sequence: Expr) -> Expr {
        match self.choices.below(3) {
            0 => sequence.apply(Arithmetic::Multiply, self.small()),
            1 => self.small().apply(Arithmetic::Multiply, sequence),
            _ => sequence.apply(Arithmetic::Multiply, -self.small()),
        }
    }

    /// The bounds of a slice, which may lie past either end.
    fn bounds(&mut self) -> [Option<Expr>; 3] {
        let [start, stop] = std::array::from_fn(|_| match self.choices.below(4) {
            0 => None,
            1 => Some(self.small()),
            2 => Some(-self.small()),
            _ => Some(Expr::integer(self.choices.pick(&[-4, -3, 3, 4]))),
        });
        let step = self.choices.pick(&[None, None, Some(2), Some(-1), Some(-2)]);
        [start, stop, step.map(Expr::integer)]
    }
}
