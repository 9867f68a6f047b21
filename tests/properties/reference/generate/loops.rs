//! Random loops and switches: the statements that `break` leaves.

use super::super::program::{Arithmetic, Block, Case, Comparison, Expr, Header, Stmt};
use super::super::value::Value;
use super::Choices;
use super::programs::Builder;
use super::signatures::Kind;

impl<C: Choices> Builder<'_, C> {
    pub fn repeat(&mut self, size: usize) -> Stmt {
        let label = self.unplaced.pop_if(|_| self.choices.one_in(2));
        let outer = self.scope.len();
        let header = self.header();
        // What a `goto` into a `for … in` would go on from is left open, so no label goes in there.
        let held_back = match header {
            Header::Range(..) | Header::Each(..) => std::mem::take(&mut self.unplaced),
            _ => Vec::new(),
        };
        self.loops.push(label);
        let body = self.block(size);
        self.loops.pop();
        self.unplaced.extend(held_back);
        self.scope.truncate(outer);
        Stmt::Loop(label, header, body)
    }

    /// A loop whose counter only its way out keeps finite.
    pub fn retry(&mut self, size: usize) -> Stmt {
        let held_back = std::mem::take(&mut self.unplaced);
        self.loops.push(None);
        let way_out = match self.choices.below(5) {
            0 => Stmt::Fail,
            1 => Stmt::Loop(None, Header::While(Expr::boolean(true)), vec![self.action()]),
            2 => Stmt::If(self.condition(1), vec![self.return_statement()], vec![Stmt::Fail]),
            _ => self.return_statement(),
        };
        let is_last = Expr::Name("tries").compare(Comparison::AtLeast, Expr::natural(2));
        let count = vec![
            Stmt::Assign("tries", Some(Arithmetic::Add), Expr::natural(1)),
            Stmt::If(is_last, vec![way_out], Vec::new()),
        ];
        let body = [count, self.block(size)].concat();
        self.loops.pop();
        self.unplaced.extend(held_back);
        let init = Stmt::Var("tries", Expr::natural(0));
        Stmt::Loop(None, Header::For(Some(Box::new(init)), None, None), body)
    }

    fn header(&mut self) -> Header {
        match self.choices.below(13) {
            0..4 => Header::While(self.condition(2)),
            4 => Header::While(Expr::boolean(true)),
            5 | 6 => Header::DoWhile(self.condition(2)),
            7 => {
                let init = match self.choices.below(3) {
                    0 => None,
                    1 => Some(self.action()),
                    _ => Some(self.declare("i", Kind::Number)),
                };
                let condition = (!self.choices.one_in(4)).then(|| self.condition(1));
                let step = (!self.choices.one_in(4)).then(|| self.assignment());
                Header::For(init.map(Box::new), condition, step.map(Box::new))
            }
            8 | 9 => {
                let from = [Expr::natural(0), self.small()];
                let to = [Expr::natural(2), Expr::natural(3), self.stored(1)];
                self.scope.push(("i", Kind::Number));
                Header::Range("i", self.choices.pick(&from), self.choices.pick(&to))
            }
            10 => {
                let list = self.any_list(1);
                self.scope.push(("i", Kind::Number));
                Header::Each("i", list)
            }
            _ => {
                let (name, x) = (self.choices.pick(&["item", "each"]), self.opaque());
                self.scope.push((name, Kind::Reference));
                match self.choices.below(4) {
                    0 | 1 => Header::Each(name, Expr::Name("items")),
                    2 => Header::Each(name, x),
                    _ => Header::Range(name, Expr::natural(0), x),
                }
            }
        }
    }

    pub fn switch(&mut self, size: usize) -> Stmt {
        let (scrutinee, mut values) = self.switch_scrutinee();
        let turn = self.choices.below(values.len());
        values.rotate_left(turn);
        let mut groups = vec![values.split_off(1 + self.choices.below(2))];
        groups.extend(values.pop().map(|value| vec![value]));
        if !self.choices.one_in(3) {
            groups.insert(groups.len() - self.choices.below(groups.len() + 1), Vec::new());
        }
        let size = size.div_ceil(groups.len());
        self.switches += 1;
        let cases = groups.into_iter().map(|values| self.case(values, size)).collect();
        self.switches -= 1;
        Stmt::Switch(scrutinee, cases)
    }

    fn case(&mut self, values: Vec<Value>, size: usize) -> Case {
        let body = if self.choices.one_in(8) { Vec::new() } else { self.block(size) };
        let mut body = scoped(body);
        let ending = self.choices.below(6);
        body.extend((ending < 3).then_some(Stmt::Break(None)));
        Case { values, body, says_fallthrough: ending == 3 }
    }
}

/// Keeps a case's variables from the later cases, which would see them as in C.
pub fn scoped(body: Block) -> Block {
    match body.iter().any(|statement| matches!(statement, Stmt::Var(..))) {
        true => vec![Stmt::If(Expr::boolean(true), body, Vec::new())],
        false => body,
    }
}
