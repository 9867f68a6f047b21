//! Real draws, exactly.
//!
//! A draw that is written in place is used once. It stays an opaque expression until it is compared
//! or rounded, and is then read as a [`Mixture`]. A draw that a variable holds is a
//! [`Data::Real`], and an operation that must know more of it asks the machine for a [`DrawSplit`].
//! Either way the ends of an interval are ignored: they have probability 0.

use std::cmp::Ordering;

use super::affine::{Affine, bounds, round};
use super::bias::Bias;
use super::{Builder, Computed, Operated, Refusal, fault, mixed};
use crate::base::budget::Limited;
use crate::base::deep;
use crate::base::rational::Rational;
use crate::base::source::Span;
use crate::syntax::{
    Arithmetic, Builtin, Comparison, DrawProblem, Function, Operation, Purpose, Rounding,
};
use crate::term::TermId;
use crate::term::value::{Data, Value};

/// The ways in which an expression of one draw can come out, each with its probability.
type Mixture = Vec<(Rational, Affine)>;

/// A request to decide which cell a draw lies in, and to try again.
pub struct DrawSplit {
    pub draw: Value,
    /// The ends of the cells, from 0 to 1.
    pub bounds: Vec<Rational>,
    /// If a comparison asks, whether it is true in the first of its two cells.
    pub holds_first: Option<bool>,
}

fn split<T>(draw: Value, cuts: Vec<Rational>) -> Operated<T> {
    Err(Refusal::Split(Box::new(DrawSplit { draw, bounds: bounds(cuts), holds_first: None })))
}

/// Draws that are written in place.
impl Builder<'_> {
    /// `None` unless `value` is one `random()`, scaled, shifted and bounded by known numbers.
    pub(super) fn mixture(&self, value: Value) -> Limited<Option<Mixture>> {
        if self.holds_a_draw(value) { self.read_mixture(value) } else { Ok(None) }
    }

    fn read_mixture(&self, value: Value) -> Limited<Option<Mixture>> {
        let values = &self.vocabulary.values;
        let constant = |value| values.as_number(value).map(Affine::constant);
        let each = |inner: Value, change: &dyn Fn(&Affine) -> Option<Affine>| {
            let Some(mixture) = deep(|| self.read_mixture(inner))? else { return Ok(None) };
            self.budget.spend(mixture.iter().map(|(_, piece)| piece.cost()).sum())?;
            Ok(mixture.into_iter().map(|(weight, piece)| Some((weight, change(&piece)?))).collect())
        };
        match values.data(value) {
            Data::Negate(inner) => {
                each(inner, &|piece| Some(Affine::constant(Rational::ZERO).minus(piece)))
            }
            Data::Arithmetic(op, inner, b) if let Some(b) = constant(b) => {
                each(inner, &|piece| piece.combine(op, &b))
            }
            Data::Arithmetic(op, a, inner) if let Some(a) = constant(a) => {
                each(inner, &|piece| a.combine(op, piece))
            }
            Data::Call(parts) => match *values.items(parts) {
                [callee] if self.function(callee) == Some(Function::Random) => {
                    Ok(Some(vec![(Rational::ONE, Affine::DRAW)]))
                }
                [callee, ref arguments @ ..]
                    if let Some(extreme @ (Builtin::Min | Builtin::Max)) =
                        values.as_name(callee).and_then(|name| self.dialect.builtin(name)) =>
                {
                    let listed = values.as_list(arguments[0]).filter(|_| arguments.len() == 1);
                    self.clamped(extreme, listed.unwrap_or(arguments))
                }
                _ => Ok(None),
            },
            _ => Ok(None),
        }
    }

    fn clamped(&self, extreme: Builtin, operands: &[Value]) -> Limited<Option<Mixture>> {
        let values = &self.vocabulary.values;
        let mut others = operands.iter().filter(|&&operand| values.as_number(operand).is_none());
        let (Some(&inner), None) = (others.next(), others.next()) else { return Ok(None) };
        let Some(mixture) = deep(|| self.read_mixture(inner))? else { return Ok(None) };
        let numbers = operands.iter().filter_map(|&operand| values.as_number(operand));
        let limit = if extreme == Builtin::Min { numbers.min() } else { numbers.max() };
        let Some(limit) = limit else { return Ok(Some(mixture)) };
        let mut pieces = self.cells(mixture, |piece| piece.cut(&limit).into_iter().collect())?;
        for (_, piece) in &mut pieces {
            if (piece.middle() > limit) == (extreme == Builtin::Min) {
                *piece = Affine::constant(limit.clone());
            }
        }
        Ok(Some(pieces))
    }

    /// The same mixture, with each piece divided at its `cuts`.
    fn cells(&self, mixture: Mixture, cuts: impl Fn(&Affine) -> Vec<Rational>) -> Limited<Mixture> {
        let mut cells = Vec::new();
        for (weight, piece) in mixture {
            for cell in bounds(cuts(&piece)).windows(2) {
                self.budget.spend(piece.cost())?;
                cells.push((&weight * &(&cell[1] - &cell[0]), piece.given(&cell[0], &cell[1])));
            }
        }
        Ok(cells)
    }

    pub(super) fn round_mixture(
        &mut self,
        rounding: Rounding,
        value: Value,
        span: Span,
    ) -> Operated<TermId> {
        let mixture = self.mixture(value)?.expect("the caller has found a draw");
        let widths: Vec<Rational> =
            mixture.iter().map(|(_, piece)| piece.scale.abs().ceil()).collect();
        self.admit_draw(&widths.iter().sum())?;
        let mut outcomes = Vec::new();
        for (weight, cell) in self.cells(mixture, |piece| piece.steps(rounding))? {
            let value = self.round_number(rounding, &cell.middle(), span);
            outcomes.push((weight, self.within_limit(value)?));
        }
        Ok(self.weighted(&outcomes, span)?)
    }

    /// The ways in which `value` can come out, if the first real draw that is written in it is made
    /// now and gets the number `draw`. `None` if there is no such draw.
    pub fn hold(&mut self, value: Value, draw: Value) -> Operated<Option<Vec<(Rational, Value)>>> {
        if !self.holds_a_draw(value) {
            return Ok(None);
        }
        if let Some(mixture) = self.read_mixture(value)? {
            let outcomes =
                mixture.into_iter().map(|(weight, piece)| Ok((weight, self.real(draw, piece)?)));
            return outcomes.collect::<Operated<_>>().map(Some);
        }
        let (op, mut parts) = match self.vocabulary.values.data(value) {
            Data::List(items) => (None, self.vocabulary.values.items(items).to_vec()),
            Data::Arithmetic(op, a, b) => (Some(op), vec![a, b]),
            _ => return Ok(None),
        };
        self.budget.spend(parts.len())?;
        for position in 0..parts.len() {
            let Some(mut outcomes) = deep(|| self.hold(parts[position], draw))? else { continue };
            for (_, outcome) in &mut outcomes {
                parts[position] = *outcome;
                *outcome = match op {
                    Some(op) => self.arithmetic(op, parts[0], parts[1])?,
                    None => self.list(&parts)?,
                };
            }
            return Ok(Some(outcomes));
        }
        Ok(None)
    }

    /// The chance of `item in list`, if the item is such a draw and the list is known. Only a piece
    /// that `min` or `max` has made constant can be an item.
    pub(super) fn real_member(&self, item: Value, list: Value) -> Operated<Option<Rational>> {
        let items = self.vocabulary.values.as_known_list(list);
        let Some((mixture, items)) = self.mixture(item)?.zip(items) else { return Ok(None) };
        let numbers = items.iter().map(|&item| self.known_number(item, Purpose::Threshold));
        let numbers = numbers.collect::<Operated<Vec<_>>>()?;
        let is_listed = |piece: &Affine| piece.scale.is_zero() && numbers.contains(&piece.offset);
        Ok(Some(
            mixture.iter().filter(|(_, piece)| is_listed(piece)).map(|(weight, _)| weight).sum(),
        ))
    }

    /// `None` if neither side is a real draw, of either kind.
    pub(super) fn compare_real(
        &mut self,
        how: Comparison,
        a: Value,
        b: Value,
        span: Span,
    ) -> Operated<Option<Computed>> {
        let is_held = |side| matches!(self.vocabulary.values.data(side), Data::Real(_));
        let (how, mixture, threshold) = match (self.mixture(a)?, self.mixture(b)?) {
            (None, None) if is_held(a) || is_held(b) => {
                return Ok(Some(Computed::Value(Value::of_bool(self.compare_held(how, a, b)?))));
            }
            (None, None) => return Ok(None),
            (Some(mixture), None) if !is_held(b) => (how, mixture, b),
            (None, Some(mixture)) if !is_held(a) => (how.converse(), mixture, a),
            _ => return fault(DrawProblem::TwoDraws),
        };
        self.refuse_hidden_draw(threshold, span)?;
        let threshold = match &mixture[..] {
            [(_, piece)] if !piece.scale.is_zero() => {
                let Bias { chance: threshold, divisors } =
                    self.formula(threshold, Purpose::Threshold)?;
                if !threshold.is_number() {
                    let cut = &(&threshold - &piece.offset) / &piece.scale;
                    let below = if piece.scale.is_negative() { cut.complement() } else { cut };
                    let chance = match [Ordering::Less, Ordering::Greater].map(|it| how.holds(it)) {
                        [true, false] => below,
                        [false, true] => below.complement(),
                        [is_certain, _] => i64::from(is_certain).into(),
                    };
                    return Ok(Some(self.true_by(Bias { chance, divisors }, span)));
                }
                threshold
            }
            _ => self.known_number(threshold, Purpose::Threshold)?,
        };
        let cells = self.cells(mixture, |piece| piece.cut(&threshold).into_iter().collect())?;
        let holding = cells.iter().filter(|(_, cell)| how.holds(cell.middle().cmp(&threshold)));
        let r = holding.map(|(weight, _)| weight).sum();
        Ok(Some(self.true_with(r, span)))
    }
}

/// Draws that variables hold.
impl Builder<'_> {
    pub(super) fn real_arithmetic(
        &mut self,
        op: Arithmetic,
        a: Value,
        b: Value,
    ) -> Operated<Value> {
        let ((first, a), (second, b)) = (self.affine(a)?, self.affine(b)?);
        let is_one_draw = first.zip(second).is_none_or(|(first, second)| first == second);
        match (first.or(second), a.combine(op, &b)) {
            (Some(draw), Some(result)) if is_one_draw => self.real(draw, result),
            _ => fault(DrawProblem::EscapedDraw),
        }
    }

    pub(super) fn real_extreme(&self, builtin: Builtin, operands: &[Value]) -> Operated<Value> {
        let better = match builtin {
            Builtin::Min => Ordering::Less,
            Builtin::Max => Ordering::Greater,
            _ => return fault(DrawProblem::EscapedDraw),
        };
        let is_numeric = |&operand| {
            matches!(self.vocabulary.values.data(operand), Data::Number(_) | Data::Real(_))
        };
        if !operands.iter().all(is_numeric) {
            return mixed(Operation::Builtin(builtin), operands);
        }
        operands[1..].iter().try_fold(operands[0], |best, &operand| {
            Ok(if self.order(operand, best)? == better { operand } else { best })
        })
    }

    pub(super) fn round_real(&mut self, rounding: Rounding, value: Value) -> Operated<Value> {
        let (draw, affine) = self.affine(value)?;
        self.admit_draw(&affine.scale.abs().ceil())?;
        self.budget.spend(affine.cost())?;
        let cuts = affine.steps(rounding);
        match draw {
            Some(draw) if !cuts.is_empty() => split(draw, cuts),
            _ => Ok(self.vocabulary.values.number(round(rounding, &affine.middle()))),
        }
    }

    fn compare_held(&self, how: Comparison, a: Value, b: Value) -> Operated<bool> {
        if matches!(how, Comparison::Equal | Comparison::NotEqual) {
            self.affine(a).and(self.affine(b))?;
            return Ok((a == b) == (how == Comparison::Equal));
        }
        match self.order(a, b) {
            Ok(order) => Ok(how.holds(order)),
            Err(Refusal::Split(mut split)) => {
                let at_first = self.affine(a)?.1.offset.cmp(&self.affine(b)?.1.offset);
                split.holds_first = Some(how.holds(at_first));
                Err(Refusal::Split(split))
            }
            Err(other) => Err(other),
        }
    }

    /// The order that two values, each a number or a draw, are almost surely in.
    fn order(&self, a: Value, b: Value) -> Operated<Ordering> {
        let ((first, a), (second, b)) = (self.affine(a)?, self.affine(b)?);
        self.budget.spend(a.cost() + b.cost())?;
        let difference = a.minus(&b);
        if first.zip(second).is_some_and(|(first, second)| first != second) {
            let ([a_low, a_high], [b_low, b_high]) = (a.range(), b.range());
            if a_low < b_high && b_low < a_high {
                return fault(DrawProblem::TwoDraws);
            }
        } else if let Some((draw, cut)) = first.or(second).zip(difference.cut(&Rational::ZERO)) {
            return split(draw, vec![cut]);
        }
        Ok(difference.middle().cmp(&Rational::ZERO))
    }

    /// `value`, once `draw` is known to lie between `from` and `to`.
    pub fn given(
        &mut self,
        value: Value,
        draw: Value,
        [from, to]: [&Rational; 2],
    ) -> Operated<Value> {
        let values = &self.vocabulary.values;
        match values.data(value) {
            _ if !values.has_real(value) => Ok(value),
            Data::Real([own, ..]) if own != draw => Ok(value),
            Data::Real(_) => {
                let affine = self.affine(value)?.1;
                self.budget.spend(affine.cost())?;
                self.real(draw, affine.given(from, to))
            }
            Data::List(items) => {
                let mut items = values.items(items).to_vec();
                self.budget.spend(items.len())?;
                for item in &mut items {
                    *item = deep(|| self.given(*item, draw, [from, to]))?;
                }
                Ok(self.vocabulary.values.list(&items))
            }
            // An opaque value with a draw in it is of no use, wherever the draw lies.
            _ => fault(DrawProblem::EscapedDraw),
        }
    }

    /// The number of its draw, if `value` is no known number.
    fn affine(&self, value: Value) -> Operated<(Option<Value>, Affine)> {
        let number = |value| self.known_number(value, Purpose::Threshold);
        Ok(match self.vocabulary.values.data(value) {
            Data::Real([draw, offset, scale]) => {
                (Some(draw), Affine { offset: number(offset)?, scale: number(scale)? })
            }
            _ => (None, Affine::constant(number(value)?)),
        })
    }

    fn real(&mut self, draw: Value, Affine { offset, scale }: Affine) -> Operated<Value> {
        let values = &mut self.vocabulary.values;
        let [offset, scale] = [offset, scale].map(|number| values.number(number));
        let value = if scale == Value::ZERO {
            offset
        } else {
            values.intern(Data::Real([draw, offset, scale]))
        };
        self.within_limit(value)
    }
}
