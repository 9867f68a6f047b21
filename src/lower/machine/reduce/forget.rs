//! A variable with many values keeps only its sort. An instruction that needs more of it makes the
//! next pass more precise: first the variable saturates at a bound, and in the end it is kept.

use std::collections::BTreeSet;

use rustc_hash::{FxHashMap, FxHashSet};

use super::sort::{Congruence, Range, Sort};
use super::transfer::{self, is_power_of_two};
use super::{Deferred, Obstacle, Reduced};
use crate::base::arena::Arena;
use crate::base::budget::Limited;
use crate::base::rational::Rational;
use crate::base::source::Span;
use crate::lower::builder::Computed;
use crate::lower::bytecode::Slot;
use crate::lower::machine::Machine;
use crate::lower::operate::Op;
use crate::lower::reduction::{ERASED, Remedy};
use crate::syntax::{Arithmetic, Builtin};
use crate::term::value::Value;

/// A bound that is too small for a comparison grows by this factor in each pass.
const BOUND_GROWTH: i64 = 8;
/// A reader may see a fraction of a counter, so a bound that fails is doubled, this many times.
const MOST_DOUBLINGS: usize = 8;
/// Each residue is a configuration, so larger moduli are not followed.
const LARGEST_MODULUS: i64 = 1 << 12;

#[derive(Clone, PartialEq, Eq)]
enum Treatment {
    /// It has had only these values so far.
    Counted(FxHashSet<Value>),
    Forgotten,
    /// A number at least this far from 0 keeps only its sign and its residue.
    Saturated {
        bound: Rational,
        modulus: Rational,
        doublings: usize,
    },
    /// It is listed, or in an abstraction it gets a register.
    Kept,
}

/// What an instruction would have to know of a number.
enum Need {
    /// Its order with this one.
    Order(Rational),
    Residue(Rational),
    Everything,
}

pub struct Variables {
    treatments: Arena<Slot, Treatment>,
    /// Each includes all that the variable has held while it was forgotten or in a register.
    sorts: Arena<Slot, Sort>,
    /// Where a widened bound may stop short of infinity.
    pub thresholds: BTreeSet<Rational>,
    /// The first number that each has put in a register.
    pub origins: FxHashMap<Slot, Value>,
    /// Those whose treatment this pass has made more precise.
    revised: FxHashSet<Slot>,
}

impl Variables {
    pub fn new(count: usize) -> Self {
        Self {
            treatments: Arena::filled(Treatment::Counted(FxHashSet::default()), count),
            sorts: Arena::filled(Sort::Empty, count),
            thresholds: [Rational::ZERO, Rational::ONE].into(),
            origins: FxHashMap::default(),
            revised: FxHashSet::default(),
        }
    }

    pub fn finish_pass(&mut self) {
        // What a variable held under its old treatment says little of its range under the new.
        if !std::mem::take(&mut self.revised).is_empty() {
            self.sorts = Arena::filled(Sort::Empty, self.sorts.len());
            self.origins.clear();
        }
    }

    pub fn is_kept(&self, slot: Slot) -> bool {
        self.treatments[slot] == Treatment::Kept
    }
}

impl Machine<'_, '_> {
    /// Forgets what it may of the live variables, before they are stored.
    pub(in super::super) fn forget(&mut self) -> Limited<()> {
        if self.reducer.is_none() {
            return Ok(());
        }
        for slot in Vec::from_iter(self.configurations.live.at(self.now.pc)) {
            let value = self.now.slots[slot];
            if self.is_known(value) && !matches!(self.deferred(value), Some(Deferred::Symbolic(..)))
            {
                self.now.slots[slot] = self.treat(slot, value)?;
            }
        }
        Ok(())
    }

    fn treat(&mut self, slot: Slot, value: Value) -> Limited<Value> {
        self.builder.budget.tick()?;
        let reducer = self.reducer_mut();
        let treatment = &mut reducer.variables.treatments[slot];
        if let Treatment::Counted(values) = treatment {
            if !values.insert(value) || values.len() <= reducer.reduction.most_values {
                return Ok(value);
            }
            (*treatment, reducer.is_stale) = (Treatment::Forgotten, true);
        }
        let sort = match (treatment.clone(), self.deferred(value)) {
            (Treatment::Forgotten, _) => self.widen(slot, value)?,
            (Treatment::Saturated { bound, modulus, .. }, None | Some(Deferred::Forgotten(..)))
                if let Some(range) = self.sort_of(value).as_range()
                    && let Some(saturated) = saturate(range, &bound, &modulus) =>
            {
                cov_mark::hit!(saturated);
                Sort::Number(saturated)
            }
            (_, Some(&Deferred::Forgotten(origin, _))) => {
                self.revise(origin, &Need::Everything);
                self.widen(slot, value)?
            }
            _ => return Ok(value),
        };
        Ok(self.defer(Deferred::Forgotten(slot, sort)))
    }

    /// The sort of `slot`, made to include `value`.
    pub(super) fn widen(&mut self, slot: Slot, value: Value) -> Limited<Sort> {
        self.builder.budget.spend(8 + self.builder.vocabulary.values.bits(value) as usize / 4)?;
        let sort = self.sort_of(value);
        let reducer = self.reducer_mut();
        let Variables { sorts, thresholds, .. } = &mut reducer.variables;
        let known = &mut sorts[slot];
        if known.join(&sort) != *known {
            (*known, reducer.is_stale) = (known.widen(&sort, thresholds), true);
        }
        Ok(known.clone())
    }

    /// Makes the next pass keep more of `slot`.
    fn revise(&mut self, slot: Slot, need: &Need) {
        let reducer = self.reducer_mut();
        let saturates = reducer.abstraction().is_none_or(|abstraction| abstraction.saturates);
        let is_first = reducer.variables.revised.insert(slot);
        let treatment = &mut reducer.variables.treatments[slot];
        if *treatment == Treatment::Forgotten && saturates {
            let (bound, modulus) = (Rational::ZERO, Rational::ONE);
            *treatment = Treatment::Saturated { bound, modulus, doublings: 0 };
        }
        reducer.is_stale = true;
        match (&mut *treatment, need) {
            (Treatment::Saturated { bound, .. }, Need::Order(other))
                if other.abs() >= *bound && is_first =>
            {
                // A reader may see a power of the counter, for which a far smaller bound will do.
                let further = &(&*bound + &Rational::ONE) * &Rational::from(BOUND_GROWTH);
                *bound = further.min(&other.abs().floor() + &Rational::ONE);
            }
            (Treatment::Saturated { modulus, .. }, Need::Residue(divisor))
                if !modulus.modulo(divisor).is_zero()
                    && modulus.lcm(divisor) <= LARGEST_MODULUS.into() =>
            {
                *modulus = modulus.lcm(divisor);
            }
            // The value was forgotten before this pass revised its variable.
            (Treatment::Saturated { .. }, Need::Order(_) | Need::Residue(_)) if !is_first => {}
            (Treatment::Saturated { bound, doublings, .. }, Need::Order(_))
                if *doublings < MOST_DOUBLINGS =>
            {
                (*bound, *doublings) = (&*bound + bound, *doublings + 1);
            }
            _ => *treatment = Treatment::Kept,
        }
    }

    pub(super) fn origin(&self, value: Value) -> Option<Slot> {
        if let Some(&Deferred::Forgotten(slot, _)) = self.deferred(value) {
            Some(slot)
        } else {
            None
        }
    }

    pub(super) fn is_forgotten(&self, value: Value) -> bool {
        self.origin(value).is_some()
    }

    /// Asks for all of each forgotten value. An abstraction goes on with any register in its place,
    /// so that one stale pass finds the later needs too.
    pub(super) fn demand_values(&mut self, operands: &mut [Value]) -> Reduced<()> {
        let was_forgotten = operands.iter().any(|&operand| self.is_forgotten(operand));
        for operand in operands {
            let Some(origin) = self.origin(*operand) else { continue };
            self.revise(origin, &Need::Everything);
            *operand = self.register(0, self.sort_of(*operand));
        }
        let is_abstract = self.reducer().abstraction().is_some();
        if was_forgotten && !is_abstract { Err(Obstacle::DeadEnd) } else { Ok(()) }
    }

    /// Applies `op` to operands of which one is forgotten. `None` if that needs all of them.
    pub(super) fn on_forgotten(
        &mut self,
        op: Op,
        operands: &[Value],
        span: Span,
    ) -> Reduced<Option<Computed>> {
        let origin = operands.iter().find_map(|&operand| self.origin(operand));
        let origin = origin.expect("one is forgotten");
        if let Op::CallAction | Op::Assign(_) = op
            && self.builder.vocabulary.values.is_opaque(operands[0])
        {
            return self.erased(op, operands[0], span);
        }
        let sorts = self.sorts_of(operands)?;
        let arguments = if let Op::Call(_) = op { &operands[1..] } else { operands };
        if !arguments.iter().all(|&argument| self.is_known(argument)) {
            return Ok(None);
        }
        if let Some(Some(holds)) = transfer::decide(op, &sorts) {
            return Ok(Some(Computed::Value(Value::of_bool(holds))));
        }
        let result = self.result_sort(op, operands, &sorts, span);
        if let Some(number) = result.as_ref().and_then(Sort::as_range).and_then(Range::as_point) {
            return Ok(Some(Computed::Value(
                self.builder.vocabulary.values.number(number.clone()),
            )));
        }
        let saturates = self.reducer().abstraction().is_none_or(|it| it.saturates);
        match (need(op, &sorts).filter(|_| saturates), result) {
            (Some(need), _) => {
                self.revise(origin, &need);
                Err(Obstacle::DeadEnd)
            }
            (None, Some(sort)) => {
                Ok(Some(Computed::Value(self.defer(Deferred::Forgotten(origin, sort)))))
            }
            (None, None) => Ok(None),
        }
    }

    /// The action of `op` on `head` with its arguments erased, if the reduction erases.
    fn erased(&mut self, op: Op, head: Value, span: Span) -> Reduced<Option<Computed>> {
        self.reducer_mut().caveats.shows_variable = true;
        if self.reducer().reduction.remedy != Remedy::Erase {
            return Ok(None);
        }
        let op = if op == Op::CallAction { op } else { Op::Assign(None) };
        let erased = self.builder.vocabulary.values.name(ERASED);
        Ok(Some(self.builder.operate(op, &[head, erased], span)?))
    }

    /// The same for the result of a run, which is forgotten.
    pub(super) fn erased_result(&mut self, result: Value) -> Option<Value> {
        self.reducer_mut().caveats.shows_variable = true;
        let sort = (self.reducer().reduction.remedy == Remedy::Erase).then(|| self.sort_of(result));
        let values = &mut self.builder.vocabulary.values;
        match sort? {
            Sort::Number(_) => Some(values.name(ERASED)),
            Sort::List(..) => {
                let item = values.name(ERASED);
                Some(values.list(&[item]))
            }
            _ => None,
        }
    }
}

/// All that is kept of the numbers of `range`, if they are past the bound.
fn saturate(range: &Range, bound: &Rational, modulus: &Rational) -> Option<Range> {
    let class = range
        .class
        .as_ref()
        .map(|class| Congruence::new(class.modulus.gcd(modulus), class.residue.clone()));
    if Range::point(bound.clone()).is_at_most(range) {
        return Some(Range { low: Some(bound.clone()), high: None, class });
    }
    range.is_at_most(&Range::point(-bound)).then(|| Range { low: None, high: Some(-bound), class })
}

/// What would settle `op`, where it sets one number that is forgotten against known ones.
fn need(op: Op, operands: &[Sort]) -> Option<Need> {
    let ranges: Vec<&Range> = operands.iter().map(Sort::as_range).collect::<Option<_>>()?;
    let known = Vec::from_iter(ranges.iter().filter_map(|range| range.as_point()));
    if known.len() + 1 != ranges.len() {
        return None;
    }
    let modulus = match op {
        Op::TRUTH | Op::Not => return Some(Need::Order(Rational::ZERO)),
        Op::Compare(_) | Op::Builtin(Builtin::Min | Builtin::Max) => {
            return known.into_iter().map(Rational::abs).max().map(Need::Order);
        }
        Op::Arithmetic(Arithmetic::Remainder) => ranges[1].as_point()?.clone(),
        Op::Arithmetic(Arithmetic::BitAnd) => {
            Some(ranges[1].as_point()? + &Rational::ONE).filter(is_power_of_two)?
        }
        _ => return None,
    };
    let is_small = Rational::ONE < modulus && modulus <= LARGEST_MODULUS.into();
    (is_small && modulus.is_integer()).then_some(Need::Residue(modulus))
}
