//! What each operation makes of sorts. It has no result here unless it succeeds on all their values.

use super::sort::{Congruence, Range, Sort, both};
use crate::base::budget::MAX_BITS;
use crate::base::rational::Rational;
use crate::lower::operate::Op;
use crate::syntax::{Arithmetic, Builtin, Comparison, Function, Rounding};

/// The result of an operation that is a condition: its value, if that is always the same.
type Decision = Option<bool>;

/// The sort of the result of an operation that is no condition.
pub fn transfer(op: Op, operands: &[Sort]) -> Option<Sort> {
    use Sort::{List, Number, Text};
    Some(match (op, operands) {
        (Op::Result, [sort]) => sort.clone(),
        (Op::Bound, [sort @ Number(range)]) if range.is_whole() => sort.clone(),
        (Op::Unpack(targets), [sort @ List(length, _)]) if *length == Some(targets) => sort.clone(),
        (Op::Negate, [Number(range)]) => Number(negated(range)),
        (Op::Arithmetic(op), [Number(a), Number(b)]) => Number(arithmetic(op, a, b)?),
        (Op::Arithmetic(Arithmetic::Add), [Text, Text]) => Text,
        (Op::Arithmetic(Arithmetic::Add), [List(m, a), List(n, b)]) => {
            List(both(m, n, |m, n| m.checked_add(*n)).flatten(), Box::new(a.join(b)))
        }
        (Op::List, items) => Sort::list(items.iter().cloned()),
        (Op::Index, [List(Some(length), item), Number(index)])
            if index.is_whole() && index.is_within(0, i64::try_from(*length).ok()? - 1) =>
        {
            (**item).clone()
        }
        (Op::Builtin(Builtin::Len), [List(Some(length), _)]) => {
            Number(Range::point(i64::try_from(*length).ok()?.into()))
        }
        (Op::Builtin(Builtin::Len), [List(..) | Text]) => {
            Number(Range::whole(Some(Rational::ZERO), None))
        }
        (Op::Builtin(Builtin::Div), [Number(a), Number(b)]) => {
            Number(rounded(&arithmetic(Arithmetic::Divide, a, b)?, Rational::floor))
        }
        (Op::Builtin(Builtin::Abs), [Number(range)]) => {
            let larger = greatest(range, &negated(range));
            Number(greatest(&larger, &Range::point(Rational::ZERO)))
        }
        (Op::Builtin(builtin @ (Builtin::Min | Builtin::Max)), [Number(first), rest @ ..]) => {
            Number(rest.iter().try_fold(first.clone(), |best, next| {
                Some(match builtin {
                    Builtin::Max => greatest(&best, next.as_range()?),
                    _ => negated(&greatest(&negated(&best), &negated(next.as_range()?))),
                })
            })?)
        }
        _ => return None,
    })
}

/// [`transfer`], for a call of a function that draws nothing.
pub fn call(function: Function, arguments: &[Sort]) -> Option<Sort> {
    use Sort::{List, Number};
    Some(match (function, arguments) {
        (Function::Round(Rounding::Down), [Number(x)]) => Number(rounded(x, Rational::floor)),
        (Function::Round(Rounding::Up), [Number(x)]) => Number(rounded(x, Rational::ceil)),
        (Function::Round(Rounding::TowardsZero), [Number(x)]) => {
            Number(rounded(x, Rational::floor).join(&rounded(x, Rational::ceil)))
        }
        (Function::Pow, [Number(a), Number(b)]) => Number(arithmetic(Arithmetic::Power, a, b)?),
        (Function::Xor, [Number(a), Number(b)]) => Number(arithmetic(Arithmetic::BitOr, a, b)?),
        (Function::Reversed, [list @ List(..)]) => list.clone(),
        (Function::Sorted, [list @ List(_, item)]) if item.as_range().is_some() => list.clone(),
        (Function::Sum, [List(_, item)]) => {
            let item = item.as_range()?;
            let low = item.is_natural().then_some(Rational::ZERO);
            Number(Range { low, high: None, class: item.class.as_ref().map(|_| Congruence::WHOLE) })
        }
        _ => return None,
    })
}

/// [`transfer`], for a condition.
pub fn decide(op: Op, operands: &[Sort]) -> Option<Decision> {
    use Sort::{Bool, List, Number, Text};
    let zero = Range::point(Rational::ZERO);
    Some(match (op, operands) {
        (Op::TRUTH | Op::Not, [Bool]) => None,
        (Op::TRUTH, [Number(range)]) => compare(Comparison::NotEqual, range, &zero),
        (Op::Not, [Number(range)]) => compare(Comparison::Equal, range, &zero),
        (Op::Compare(how), [Number(a), Number(b)]) => compare(how, a, b),
        (Op::Compare(_), [Text, Text]) => None,
        (
            Op::Compare(Comparison::Equal | Comparison::NotEqual),
            [Bool, Bool] | [List(..), List(..)],
        ) => None,
        (Op::Member, [Number(_), List(_, item)]) if matches!(**item, Number(_) | Sort::Empty) => {
            None
        }
        _ => return None,
    })
}

fn compare(how: Comparison, a: &Range, b: &Range) -> Decision {
    match how {
        Comparison::Less if a.is_below(b) => Some(true),
        Comparison::Less => b.is_at_most(a).then_some(false),
        Comparison::Equal if a.is_below(b) || b.is_below(a) => Some(false),
        Comparison::Equal => (a.is_at_most(b) && b.is_at_most(a)).then_some(true),
        Comparison::Greater => compare(Comparison::Less, b, a),
        Comparison::AtLeast => compare(Comparison::Less, a, b).map(|holds| !holds),
        Comparison::AtMost => compare(Comparison::Less, b, a).map(|holds| !holds),
        Comparison::NotEqual => compare(Comparison::Equal, a, b).map(|holds| !holds),
    }
}

fn arithmetic(op: Arithmetic, a: &Range, b: &Range) -> Option<Range> {
    let are_whole = a.is_whole() && b.is_whole();
    let natural = || (a.is_natural() && b.is_natural()).then_some(Rational::ZERO);
    let two = Range::point(2.into());
    Some(match op {
        Arithmetic::Add => Range {
            low: both(&a.low, &b.low, |a, b| a + b),
            high: both(&a.high, &b.high, |a, b| a + b),
            class: both(&a.class, &b.class, |a, b| {
                Congruence::new(a.modulus.gcd(&b.modulus), &a.residue + &b.residue)
            }),
        },
        Arithmetic::Subtract => arithmetic(Arithmetic::Add, a, &negated(b))?,
        Arithmetic::Multiply => product(a, b),
        Arithmetic::Divide => product(a, &reciprocal(b)?),
        Arithmetic::Remainder => remainder(a, b)?,
        Arithmetic::Power => power(a, b)?,
        Arithmetic::ShiftLeft if are_whole => product(a, &power(&two, b)?),
        Arithmetic::ShiftRight if are_whole => {
            rounded(&product(a, &reciprocal(&power(&two, b)?)?), Rational::floor)
        }
        Arithmetic::BitAnd if are_whole => match b.as_point().map(|mask| mask + &Rational::ONE) {
            Some(size) if is_power_of_two(&size) => remainder(a, &Range::point(size))?,
            _ if b.is_natural() => Range::whole(Some(Rational::ZERO), b.high.clone()),
            _ => Range::whole(None, None),
        },
        Arithmetic::BitOr if are_whole => Range::whole(natural(), None),
        _ => return None,
    })
}

pub fn is_power_of_two(number: &Rational) -> bool {
    let bits = number.to_big_integer().filter(|_| !number.is_negative());
    bits.is_some_and(|bits| bits.magnitude().count_ones() == 1)
}

fn negated(range: &Range) -> Range {
    let class = |old: &Congruence| Congruence::new(old.modulus.clone(), -&old.residue);
    Range {
        low: range.high.as_ref().map(|high| -high),
        high: range.low.as_ref().map(|low| -low),
        class: range.class.as_ref().map(class),
    }
}

fn product(a: &Range, b: &Range) -> Range {
    let zero = Range::point(Rational::ZERO);
    let class = both(&a.class, &b.class, |a, b| {
        let cross = (&a.modulus * &b.residue).gcd(&(&b.modulus * &a.residue));
        Congruence::new(cross.gcd(&(&a.modulus * &b.modulus)), &a.residue * &b.residue)
    });
    if a.is_natural() && b.is_natural() {
        let [low, high] = [(&a.low, &b.low), (&a.high, &b.high)];
        let [low, high] = [low, high].map(|(a, b)| both(a, b, |a, b| a * b));
        Range { low, high, class }
    } else if !a.is_natural() && a.is_at_most(&zero) {
        negated(&product(&negated(a), b))
    } else if !b.is_natural() && b.is_at_most(&zero) {
        negated(&product(a, &negated(b)))
    } else {
        Range { low: None, high: None, class }
    }
}

fn reciprocal(range: &Range) -> Option<Range> {
    let zero = Range::point(Rational::ZERO);
    if range.is_below(&zero) {
        return Some(negated(&reciprocal(&negated(range))?));
    }
    zero.is_below(range).then(|| Range {
        low: Some(range.high.as_ref().map_or(Rational::ZERO, Rational::reciprocal)),
        high: range.low.as_ref().map(Rational::reciprocal),
        class: None,
    })
}

fn remainder(a: &Range, b: &Range) -> Option<Range> {
    if !Range::point(Rational::ZERO).is_below(b) {
        return None;
    }
    Some(match (&a.class, b.as_point()) {
        (Some(class), Some(divisor)) if class.modulus.modulo(divisor).is_zero() => {
            Range::point(class.residue.modulo(divisor))
        }
        (Some(_), _) if b.is_whole() => {
            Range::whole(Some(Rational::ZERO), b.high.as_ref().map(|high| high - &Rational::ONE))
        }
        _ => Range { low: Some(Rational::ZERO), high: b.high.clone(), class: None },
    })
}

/// Only for an exponent that is a natural number.
fn power(base: &Range, exponent: &Range) -> Option<Range> {
    if !exponent.is_whole() || !exponent.is_natural() {
        return None;
    }
    let raised = |base: &Option<Rational>, exponent: &Option<Rational>| {
        let (base, times) = (base.as_ref()?, exponent.as_ref()?.floor().to_integer()?);
        (base.bits().saturating_mul(times as u64) <= MAX_BITS).then(|| base.pow(times as u32))
    };
    let class = base.class.as_ref().map(|_| Congruence::WHOLE);
    Some(if Range::point(Rational::ONE).is_at_most(base) {
        let low = raised(&base.low, &exponent.low).or(Some(Rational::ONE));
        let high = raised(&base.high, &exponent.high);
        Range { low, high, class }
    } else {
        let high = base.is_within(0, 1).then_some(Rational::ONE);
        Range { low: base.is_natural().then_some(Rational::ZERO), high, class }
    })
}

fn rounded(range: &Range, round: fn(&Rational) -> Rational) -> Range {
    Range::whole(range.low.as_ref().map(round), range.high.as_ref().map(round))
}

fn greatest(a: &Range, b: &Range) -> Range {
    match () {
        () if a.is_at_most(b) => b.clone(),
        () if b.is_at_most(a) => a.clone(),
        () => Range { low: a.low.clone().max(b.low.clone()), ..a.join(b) },
    }
}
