//! Draws that are put off until an instruction needs their outcome, and then made only as far as it
//! needs.

use rustc_hash::{FxHashMap, FxHashSet};

use super::linear::{Digit, Division, Linear};
use super::{Deferred, Obstacle};
use crate::base::arena::{Arena, Interner};
use crate::base::deep;
use crate::base::rational::Rational;
use crate::base::source::Span;
use crate::lower::builder::Computed;
use crate::lower::bytecode::Instruction;
use crate::lower::machine::Machine;
use crate::lower::operate::{Op, Operated};
use crate::syntax::Excess;
use crate::term::value::Value;
use crate::term::{Draw, Term, TermId};

/// A choice with more outcomes than this is made at once: putting it off walks its term each time.
const MOST_OUTCOMES: usize = 256;

/// What tells a digit from the others. A run that makes the same draws and divides them alike gets
/// the same digits, so that loops come back to a configuration.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Origin {
    /// Where it is written, and a number that no live digit from there has.
    Site(Span, usize, Outcomes),
    /// It adds `factor * digit` to its parent, whose least value is then `from`.
    Part { parent: Digit, from: Rational, factor: Rational, count: Rational },
}

#[derive(Clone, PartialEq, Eq, Hash)]
enum Outcomes {
    Below(Rational),
    Of(TermId),
}

#[derive(Default)]
pub struct Digits {
    origins: Interner<Digit, Origin>,
    /// The site and the number that each descends from.
    roots: Arena<Digit, (Span, usize)>,
    /// The first term of choices with each place and shape.
    choices: FxHashMap<(Span, Vec<Term>), TermId>,
    /// Those that read a test, which an action may change.
    tests: FxHashSet<TermId>,
    /// How each was first divided, in any pass.
    divisions: FxHashMap<Digit, Division>,
    /// Those that this pass has kept across an action.
    crossed: FxHashSet<Digit>,
}

impl Digits {
    /// Ends a pass. Says whether a digit that crossed an action has been looked at.
    pub fn finish_pass(&mut self) -> bool {
        std::mem::take(&mut self.crossed).iter().any(|digit| self.divisions.contains_key(digit))
    }

    /// Notes that a run depends on `digit`.
    pub fn consult(&mut self, digit: Digit, division: &Division) {
        self.divisions.entry(digit).or_insert_with(|| division.clone());
    }

    fn intern(&mut self, origin: Origin) -> Digit {
        let root = match origin {
            Origin::Site(span, number, _) => (span, number),
            Origin::Part { parent, .. } => self.roots[parent],
        };
        let digit = self.origins.intern(origin);
        if digit == self.roots.next_id() {
            self.roots.push(root);
        }
        digit
    }

    fn outcomes(&self, digit: Digit) -> Outcomes {
        match &self.origins[digit] {
            Origin::Site(.., outcomes) => outcomes.clone(),
            Origin::Part { count, .. } => Outcomes::Below(count.clone()),
        }
    }

    /// `from + factor * digit`, for a new digit below `count`.
    fn part(&mut self, parent: Digit, from: Rational, factor: Rational, count: Rational) -> Linear {
        if count.is_one() {
            return Linear::constant(from);
        }
        let [a, b, c] = [&from, &factor, &count].map(Rational::clone);
        let digit = self.intern(Origin::Part { parent, from: a, factor: b, count: c });
        Linear::of_digit(from, factor, digit, count)
    }
}

/// What a digit has turned out to be.
enum Outcome {
    Number(Linear),
    Value(Value),
}

impl Machine<'_, '_> {
    /// A number drawn evenly from the `count` that begin with `first`.
    pub(super) fn defer_uniform(&mut self, first: Rational, count: Rational, span: Span) -> Linear {
        let digit = self.new_digit(span, Outcomes::Below(count.clone()));
        Linear::of_digit(first, Rational::ONE, digit, count)
    }

    /// Pushes `computed` with its choices not made, if it is on its way to a variable.
    pub(in super::super) fn defer_choice(&mut self, computed: Computed, span: Span) -> bool {
        let Some(reducer) = &self.reducer else { return false };
        // An abstraction changes registers with no action, and a test may read them.
        let may_test = reducer.abstraction().is_none();
        let mut later = std::iter::successors(Some(self.now.pc), |pc| Some(pc.next()))
            .map(|pc| &self.code.instructions[pc]);
        let is_kept = matches!(
            later.find(|instruction| !matches!(instruction, Instruction::Hold(_))),
            Some(
                Instruction::Store(_)
                    | Instruction::Update(_)
                    | Instruction::Push(_)
                    | Instruction::Apply(Op::List, _)
            )
        );
        if !is_kept || reducer.reduction.most_values < 2 {
            return false;
        }
        let outcomes = self.builder.outcomes(computed);
        if !(2..=MOST_OUTCOMES).contains(&outcomes.len())
            || outcomes.len() != self.builder.ways(computed)
            || !outcomes.iter().all(|&outcome| self.is_known(outcome))
        {
            return false;
        }
        let term = self.builder.term_of(computed, span);
        let shape = self.builder.system.shape(term);
        let tests = shape.iter().any(|term| matches!(term, Term::If(..)));
        if tests && !may_test {
            return false;
        }
        let digits = &mut self.reducer_mut().digits;
        let term = *digits.choices.entry((span, shape)).or_insert(term);
        digits.tests.extend(tests.then_some(term));
        let digit = self.new_digit(span, Outcomes::Of(term));
        let value = self.defer(Deferred::Choice(digit, term));
        self.now.stack.push(value);
        true
    }

    fn new_digit(&mut self, span: Span, outcomes: Outcomes) -> Digit {
        let live = self.live_digits();
        let digits = &mut self.reducer_mut().digits;
        let taken = FxHashSet::from_iter(live.into_iter().map(|digit| digits.roots[digit]));
        let number = (0..).find(|&number| !taken.contains(&(span, number)));
        digits.intern(Origin::Site(span, number.expect("few digits are live"), outcomes))
    }

    /// Each once for each value that it is in.
    pub(super) fn live_digits(&self) -> Vec<Digit> {
        let mut digits = Vec::new();
        self.live_values().into_iter().for_each(|(_, value)| self.add_digits(value, &mut digits));
        digits
    }

    fn add_digits(&self, value: Value, digits: &mut Vec<Digit>) {
        let values = &self.builder.vocabulary.values;
        match self.deferred(value) {
            Some(Deferred::Linear(linear)) => {
                digits.extend(linear.summands.iter().map(|summand| summand.digit));
            }
            Some(&Deferred::Choice(digit, _)) => digits.push(digit),
            None if values.has_deferred(value) => {
                for &item in values.as_list(value).unwrap_or_default() {
                    deep(|| self.add_digits(item, digits));
                }
            }
            _ => {}
        }
    }

    /// Asks for the narrowest draw in `operands` to be made, if there is any.
    pub(super) fn demand_draws(&self, operands: &[Value]) -> Result<(), Obstacle> {
        let mut digits = Vec::new();
        operands.iter().for_each(|&operand| self.add_digits(operand, &mut digits));
        let width = |&digit: &Digit| match self.reducer().digits.outcomes(digit) {
            Outcomes::Below(count) => count,
            Outcomes::Of(_) => Rational::ZERO,
        };
        let narrowest = digits.into_iter().min_by_key(width);
        narrowest.map_or(Ok(()), |digit| Err(Obstacle::Divide(digit, Division::Values)))
    }

    /// The division that must come before `term`, which the run has just done. If there is none, all
    /// the live digits cross its actions.
    pub(in super::super) fn due_before(&mut self, term: TermId) -> Option<(Digit, Division)> {
        let draws_late = self.reducer.as_ref()?.reduction.draws_late;
        let live = self.live_digits();
        if live.is_empty() || self.builder.system.actions(term).is_empty() {
            return None;
        }
        let digits = &mut self.reducer_mut().digits;
        let due = live.iter().find_map(|&digit| match digits.outcomes(digit) {
            Outcomes::Of(term) if digits.tests.contains(&term) => Some((digit, Division::Values)),
            _ if draws_late => None,
            _ => Some((digit, digits.divisions.get(&digit)?.clone())),
        });
        if due.is_none() {
            digits.crossed.extend(live);
        }
        due
    }

    /// The coins that make the division, each followed by the run with its result.
    pub(in super::super) fn divide(
        &mut self,
        digit: Digit,
        division: Division,
    ) -> Operated<TermId> {
        let digits = &mut self.reducer_mut().digits;
        digits.consult(digit, &division);
        let (span, _) = digits.roots[digit];
        let count = match digits.outcomes(digit) {
            Outcomes::Below(count) => count,
            Outcomes::Of(term) => {
                let outcomes = self.builder.outcomes(Computed::Choice(term));
                self.branches += outcomes.len();
                let arms = outcomes.into_iter().map(|it| self.given(digit, &Outcome::Value(it)));
                let arms: Vec<TermId> = arms.collect::<Operated<_>>()?;
                return Ok(self.builder.graft(Computed::Choice(term), span, &arms));
            }
        };
        let cuts = match division {
            Division::Radix(radix) => {
                let high = digits.part(digit, Rational::ZERO, radix.clone(), &count / &radix);
                let low = digits.part(digit, Rational::ZERO, Rational::ONE, radix);
                return self.given(digit, &Outcome::Number(high.plus(&low)));
            }
            Division::Cut(cuts) => cuts,
            Division::Values => {
                let values = count.to_integer().unwrap_or(i64::MAX);
                if self.builder.budget.admit_states(values as usize).is_err() {
                    let count = self.builder.vocabulary.values.number(count);
                    return self.builder.too_many(Excess::ListedDraw(count));
                }
                self.builder.budget.spend(values as usize)?;
                (1..values).map(Rational::from).collect()
            }
        };
        let bounds = Vec::from_iter([Rational::ZERO].into_iter().chain(cuts).chain([count]));
        self.branches += bounds.len();
        self.admit()?;
        let mut arms = Vec::new();
        for [from, to] in bounds.array_windows() {
            let part =
                self.reducer_mut().digits.part(digit, from.clone(), Rational::ONE, to - from);
            arms.push(self.given(digit, &Outcome::Number(part))?);
        }
        self.builder.system.draws.insert(span, Draw::Uniform);
        Ok(self.builder.select(&bounds, &arms, span)?)
    }

    /// The run from the configuration whose equation is being made, once `digit` has its `outcome`.
    fn given(&mut self, digit: Digit, outcome: &Outcome) -> Operated<TermId> {
        self.rewrite(|machine, value| machine.substitute(value, digit, outcome))?;
        Ok(self.settle()?)
    }

    fn substitute(&mut self, value: Value, digit: Digit, outcome: &Outcome) -> Operated<Value> {
        let values = &self.builder.vocabulary.values;
        match (self.deferred(value), outcome) {
            (Some(Deferred::Linear(linear)), Outcome::Number(number)) => {
                self.linear_value(linear.given(digit, number))
            }
            (Some(&Deferred::Choice(own, _)), &Outcome::Value(drawn)) if own == digit => Ok(drawn),
            (None, _) if values.has_deferred(value) => {
                let mut items = values.as_list(value).unwrap_or_default().to_vec();
                self.builder.budget.spend(items.len())?;
                for item in &mut items {
                    *item = deep(|| self.substitute(*item, digit, outcome))?;
                }
                Ok(self.builder.vocabulary.values.list(&items))
            }
            _ => Ok(value),
        }
    }
}
