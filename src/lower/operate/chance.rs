//! `flip`, `uniform` and `choose`, as terms of coins.

use super::{Builder, Computed, Operated, Refusal, fault};
use crate::base::budget::Limited;
use crate::base::diagnostic::Code;
use crate::base::rational::Rational;
use crate::base::source::Span;
use crate::syntax::{Comparison, StmtId, StmtKind};
use crate::term::value::Value;
use crate::term::{Draw, TermId};

impl Builder<'_> {
    pub(super) fn coin(&mut self, bias: Option<Value>, span: Span) -> Operated<Computed> {
        let hint = |percent| format!("for {percent} per cent, write {percent}/100");
        let r = bias.map_or(Ok(Rational::new(1, 2)), |bias| self.probability(bias, hint))?;
        Ok(self.true_with(r, span))
    }

    /// The operands are the two bounds, and what the draw is compared with.
    pub(super) fn compare_draw(
        &mut self,
        comparison: Comparison,
        operands: &[Value],
        span: Span,
    ) -> Operated<Computed> {
        let (first, count) = self.range(operands[0], operands[1])?;
        let Some(bound) = self.vocabulary.values.as_number(operands[2]) else {
            return self.mixed("compare a draw with", &operands[2..], "compare it with a number");
        };
        self.budget.spend(4 * (count.cost() + bound.cost()))?;
        let offset = &bound - &first;
        let share = |values: Rational| &values.clamp(Rational::ZERO, count.clone()) / &count;
        let less = share(-&(-&offset).floor());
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

    fn true_with(&mut self, r: Rational, span: Span) -> Computed {
        let [heads, tails] = [Value::TRUE, Value::FALSE].map(|side| self.returning(side));
        let coin = self.flip(r, heads, tails, span);
        self.of_term(coin)
    }

    pub(super) fn uniform(&mut self, low: Value, high: Value, span: Span) -> Operated<Computed> {
        if let Some(&draw) = self.uniforms.get(&(span, low, high)) {
            return Ok(self.of_term(draw));
        }
        let (first, count) = self.range(low, high)?;
        let count = count.to_integer().unwrap_or(i64::MAX);
        if let Err(exhausted) = self.budget.admit_states(count.try_into().unwrap_or(usize::MAX)) {
            let mut limit = self.budget.explain(exhausted);
            let range = self.shown_range(low, high);
            limit.message = format!("`{range}` has too many values: {}", limit.message).into();
            return Err(Refusal::Fault(limit));
        }
        let draw = self.halves(&first, count, span)?;
        self.uniforms.insert((span, low, high), draw);
        self.system.draws.insert(span, Draw::Uniform);
        Ok(self.of_term(draw))
    }

    /// The first value of a `uniform`, and the number of its values.
    fn range(&self, low: Value, high: Value) -> Operated<(Rational, Rational)> {
        let role = "a bound of `uniform`";
        let (first, last) = (self.whole_number(low, role)?, self.whole_number(high, role)?);
        if last < first {
            let message = format!("`{}` has no values", self.shown_range(low, high));
            return fault(Code::EmptyRange, message, "give the smaller bound first");
        }
        let count = &(&last - &first) + &Rational::ONE;
        Ok((first, count))
    }

    fn shown_range(&self, low: Value, high: Value) -> String {
        format!("uniform({}, {})", self.shown(low), self.shown(high))
    }

    /// Whether the `uniform` at `span` has a bound that a reader cannot see there.
    pub fn names_a_bound(&self, span: Span) -> bool {
        self.text[span.range()].chars().skip("uniform".len()).any(char::is_alphabetic)
    }

    /// A balanced tree, so that a change at one value is never far from the root.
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

    /// A ladder of coins, each conditioned on the earlier arms not being taken.
    pub(super) fn choose(&mut self, statement: StmtId, weights: &[Value]) -> Operated<Computed> {
        let StmtKind::Choose(choice) = &self.ast.statements[statement].kind else {
            unreachable!("the operation names a `choose`")
        };
        let hint = |_| "a weight is a probability: divide each by their total".to_owned();
        let weights = weights.iter().map(|&weight| self.probability(weight, hint));
        let weights = weights.collect::<Operated<Vec<_>>>()?;
        let mut total = Rational::ZERO;
        for weight in &weights {
            total += weight;
            self.budget.spend(total.cost())?;
        }
        let mut rest = total.complement();
        if rest.is_negative() || !rest.is_zero() && choice.otherwise.is_none() {
            let help = match rest.is_negative() {
                true => "make them add up to 1, or to at most 1 with an `else` arm",
                false => "make them add up to 1, or add `else => { … }` for the rest",
            };
            let total = self.vocabulary.values.number(total);
            return fault(
                Code::BadWeights,
                format!("the weights add up to {}", self.shown(total)),
                help,
            );
        }
        let arm = self.count(weights.len());
        let mut ladder = self.returning(arm);
        for (position, weight) in
            weights.iter().enumerate().rev().filter(|(_, weight)| !weight.is_zero())
        {
            rest += weight;
            self.budget.spend(rest.cost())?;
            let arm = self.count(position);
            let (taken, written) =
                (self.returning(arm), self.ast.expressions[choice.arms[position].0].span);
            ladder = self.flip(weight / &rest, taken, ladder, written);
            self.system.draws.insert(written, Draw::Weight);
        }
        Ok(self.of_term(ladder))
    }

    /// `hint` is the help for a whole number up to 100.
    fn probability(&self, value: Value, hint: impl Fn(i64) -> String) -> Operated<Rational> {
        let r = self.known_number(value, "a probability")?;
        if !r.is_negative() && r <= Rational::ONE {
            return Ok(r);
        }
        let help = match r.to_integer() {
            Some(whole @ 2..=100) => hint(whole),
            _ => "a probability is at least 0 and at most 1".to_owned(),
        };
        fault(
            Code::BadProbability,
            format!("the probability {} is not between 0 and 1", self.shown(value)),
            help,
        )
    }
}
