//! `flip`, `uniform` and `choose`, as terms of coins.

use smallvec::SmallVec;

use super::bias::Bias;
use super::{Builder, Computed, Op, Operated, fault, mixed};
use crate::base::budget::{Exhausted, Limited};
use crate::base::rational::Rational;
use crate::base::source::Span;
use crate::syntax::{
    Arms, Builtin, Comparison, DrawProblem, Excess, Operation, Purpose, Rounding, StmtId, StmtKind,
    ValueProblem,
};
use crate::term::value::{Data, Value};
use crate::term::{Draw, TermId};

impl<'a> Builder<'a> {
    /// Whether the term of this operation may be far larger than its text.
    pub fn is_wide_draw(&self, op: Op, operands: &[Value], span: Span) -> bool {
        match op {
            Op::Builtin(Builtin::Uniform) => true,
            Op::Call(_) => self.call_draws(operands, span),
            _ => false,
        }
    }

    /// Whether this operation draws, with nothing made yet. Bad operands are refused now, while the
    /// variables that they came from are still known.
    pub fn would_draw(&self, op: Op, operands: &[Value], span: Span) -> Operated<bool> {
        match op {
            Op::Builtin(Builtin::Flip) => _ = self.bias(operands.first().copied())?,
            Op::Builtin(Builtin::Uniform) | Op::CompareDraw(_) => {
                self.range(operands[0], operands[1])?;
            }
            Op::Choose(statement) => _ = self.weights(statement, operands)?,
            _ => return Ok(self.is_wide_draw(op, operands, span)),
        }
        Ok(true)
    }

    pub(super) fn coin(&mut self, bias: Option<Value>, span: Span) -> Operated<Computed> {
        let bias = self.bias(bias)?;
        Ok(self.true_by(bias, span))
    }

    fn bias(&self, bias: Option<Value>) -> Operated<Bias> {
        let fair = Bias { chance: Rational::new(1, 2), divisors: Vec::new() };
        bias.map_or(Ok(fair), |bias| self.probability(bias, Purpose::Probability))
    }

    /// The operands are the two bounds, and what the draw is compared with.
    pub(super) fn compare_draw(
        &mut self,
        comparison: Comparison,
        operands: &[Value],
        span: Span,
    ) -> Operated<Computed> {
        let (first, count) = self.range(operands[0], operands[1])?;
        let bound = match self.vocabulary.values.data(operands[2]) {
            Data::Number(bound) => bound,
            // All that matters is which whole numbers it lies between.
            Data::Real(_) => {
                let below = self.round_real(Rounding::Down, operands[2])?;
                &self.known_number(below, Purpose::Threshold)? + &Rational::new(1, 2)
            }
            _ if self.vocabulary.values.is_opaque(operands[2]) => {
                let (draw, mut sequels) =
                    (self.uniform(operands[0], operands[1], span)?, Vec::new());
                for value in self.outcomes(draw) {
                    let test = self.compare(comparison, value, operands[2], span)?;
                    sequels.push(self.term_of(test, span));
                }
                return Ok(Computed::Choice(self.graft(draw, span, &sequels)));
            }
            _ => return mixed(Operation::CompareDraw, &operands[2..]),
        };
        self.budget.spend(4 * (count.cost() + bound.cost()))?;
        let offset = &bound - &first;
        let share = |values: Rational| &values.clamp(Rational::ZERO, count.clone()) / &count;
        let less = share(offset.ceil());
        let at_most = share(&offset.floor() + &Rational::ONE);
        let r = match comparison {
            Comparison::Less => less,
            Comparison::AtLeast => less.complement(),
            Comparison::AtMost => at_most,
            Comparison::Greater => at_most.complement(),
            Comparison::Equal => &at_most - &less,
            Comparison::NotEqual => (&at_most - &less).complement(),
        };
        Ok(self.true_with(r, span))
    }

    pub fn true_with(&mut self, r: Rational, span: Span) -> Computed {
        self.true_by(Bias { chance: r, divisors: Vec::new() }, span)
    }

    pub(super) fn uniform(&mut self, low: Value, high: Value, span: Span) -> Operated<Computed> {
        if let Some(&draw) = self.wide_draws.get(&(span, [low, high])) {
            return Ok(self.of_term(draw));
        }
        let (first, count) = self.range(low, high)?;
        let count = count.to_integer().unwrap_or(i64::MAX);
        if self.budget.admit_states(count.try_into().unwrap_or(usize::MAX)).is_err() {
            return self.too_many(Excess::Uniform([low, high]));
        }
        let draw = self.halves(&first, count, span)?;
        self.wide_draws.insert((span, [low, high]), draw);
        self.system.draws.insert(span, Draw::Uniform);
        Ok(self.of_term(draw))
    }

    pub fn too_many<T>(&self, excess: Excess) -> Operated<T> {
        fault(ValueProblem::Limit(Box::new(self.budget.explain(Exhausted::States)), excess))
    }

    /// The first value of a `uniform`, and the number of its values.
    pub fn range(&self, low: Value, high: Value) -> Operated<(Rational, Rational)> {
        let first = self.whole_number(low, Purpose::UniformBound)?;
        let last = self.whole_number(high, Purpose::UniformBound)?;
        if last < first {
            return fault(DrawProblem::EmptyRange([low, high]));
        }
        let count = &(&last - &first) + &Rational::ONE;
        Ok((first, count))
    }

    /// [`Self::select`] for consecutive numbers, with no list of them in memory.
    fn halves(&mut self, first: &Rational, count: i64, span: Span) -> Limited<TermId> {
        self.budget.spend(first.cost())?;
        if count == 1 {
            let value = self.vocabulary.values.number(first.clone());
            return Ok(self.returning(value));
        }
        let half = count / 2;
        let lower = self.halves(first, half, span)?;
        let upper = self.halves(&(first + &half.into()), count - half, span)?;
        Ok(self.flip(Rational::new(half, count), lower, upper, span))
    }

    /// One of `outcomes`, each in proportion to its weight. Some weight is above zero.
    pub fn weighted(&mut self, outcomes: &[(Rational, Value)], span: Span) -> Limited<TermId> {
        let (mut bounds, mut arms) = (vec![Rational::ZERO], Vec::new());
        for (weight, value) in outcomes.iter().filter(|(weight, _)| !weight.is_zero()) {
            bounds.push(&bounds[arms.len()] + weight);
            arms.push(self.returning(*value));
            self.budget.spend(bounds[arms.len()].cost())?;
        }
        self.system.draws.insert(span, Draw::Uniform);
        self.select(&bounds, &arms, span)
    }

    /// A ladder of coins, each conditioned on the earlier arms not being taken.
    pub(super) fn choose(&mut self, statement: StmtId, weights: &[Value]) -> Operated<Computed> {
        let (weights, total) = self.weights(statement, weights)?;
        let mut rest = total.complement();
        let arm = self.count(weights.len());
        let mut ladder = self.returning(arm);
        // All the weights are worked out before the first coin.
        let first = weights.iter().position(|weight| !weight.chance.is_zero());
        let mut divisors = Vec::from_iter(weights.iter().flat_map(|it| &it.divisors).cloned());
        for (position, Bias { chance: weight, .. }) in
            weights.iter().enumerate().rev().filter(|(_, weight)| !weight.chance.is_zero())
        {
            rest += weight;
            self.budget.spend(rest.cost())?;
            if rest.is_zero() {
                return fault(DrawProblem::WeightsCancel);
            }
            let divisors =
                if first == Some(position) { std::mem::take(&mut divisors) } else { vec![] };
            let bias = Bias { chance: weight / &rest, divisors };
            if bias.chance.is_number() && (bias.chance.is_negative() || bias.chance > Rational::ONE)
            {
                return fault(DrawProblem::WeightsCancel);
            }
            let arm = self.count(position);
            let (taken, written) =
                (self.returning(arm), self.ast.span(self.arms(statement).arms[position].0));
            ladder = self.biased(bias, [taken, ladder], written);
            self.system.draws.insert(written, Draw::Weight);
        }
        Ok(self.of_term(ladder))
    }

    /// The weights of a `choose`, and their total.
    fn weights(
        &self,
        statement: StmtId,
        weights: &[Value],
    ) -> Operated<(SmallVec<[Bias; 4]>, Rational)> {
        let weights = weights.iter().map(|&weight| self.probability(weight, Purpose::Weight));
        let weights: SmallVec<[Bias; 4]> = weights.collect::<Operated<_>>()?;
        let mut total = Rational::ZERO;
        for weight in &weights {
            total += &weight.chance;
            self.budget.spend(total.cost())?;
        }
        let is_too_much = total.is_number() && total > Rational::ONE;
        if is_too_much || !total.is_one() && self.arms(statement).otherwise.is_none() {
            return fault(DrawProblem::BadTotal(self.vocabulary.values.named(&total)));
        }
        Ok((weights, total))
    }

    pub fn arms(&self, choose: StmtId) -> &'a Arms {
        let StmtKind::Choose(arms, _) = &self.ast.statements[choose].kind else {
            unreachable!("the operation names a `choose`")
        };
        arms
    }
}
