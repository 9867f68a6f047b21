//! The operations that involve no choice.

use num_traits::{Signed, Zero};

use super::function::function;
use super::program::{Arithmetic, Name};
use super::value::{MIXED_TYPES, Value, commas};
use super::{Rational, Stop, ratio};

const DIVISION_BY_ZERO: Stop = Stop::Error("division by zero");

/// A function from values to a value.
#[derive(Clone, Copy, Debug)]
pub enum Operation {
    Arithmetic(Arithmetic),
    Negate,
    Invert,
    Not,
    List,
    Index,
    Slice,
    Field(Name),
    /// A built-in function, or else an opaque one.
    Function(Name),
    /// A call of its first operand, which is opaque.
    Call,
    /// The name of the action that assigns its second operand to its first.
    Assignment,
    /// Its operand, which must be a list of this length.
    Unpack(usize),
    /// These three take what is left of a list, or the name of a loop over something opaque.
    IsDone,
    Item,
    Rest,
}

impl Operation {
    pub fn apply(self, operands: &[Value]) -> Result<Value, Stop> {
        let is_opaque = operands.iter().any(Value::is_opaque);
        if !is_opaque && let Some(result) = self.compute(operands)? {
            return Ok(result);
        }
        let names = operands.iter().map(Value::name).collect::<Result<Vec<_>, _>>()?;
        Ok(Value::Opaque(self.name(&names)))
    }

    /// The result on known operands, unless it stays opaque.
    fn compute(self, operands: &[Value]) -> Result<Option<Value>, Stop> {
        use Value::{Boolean, List, Number, Text};
        Ok(Some(match (self, operands) {
            (Self::Arithmetic(operator), [x, y]) => combine(operator, x, y)?,
            (Self::Negate, [x]) => combine(Arithmetic::Subtract, &Value::from(0), x)?,
            (Self::Invert, [Number(x)]) => Number(-whole(x)? - ratio(1, 1)),
            (Self::Not, [Boolean(b)]) => Boolean(!b),
            (Self::List, _) => List(operands.to_vec()),
            (Self::Index, [List(items), index]) => items[index.position_in(items)?].clone(),
            (Self::Slice, [List(items), bounds @ ..]) => List(slice(items, bounds)?),
            (Self::Slice, [Text(text), bounds @ ..]) => {
                Text(slice(&Vec::from_iter(text.chars()), bounds)?.into_iter().collect())
            }
            (Self::Function(name), _) => return function(name, operands),
            (Self::Unpack(length), [List(items)]) if items.len() == length => List(items.clone()),
            (Self::IsDone, [List(items)]) => Boolean(items.is_empty()),
            (Self::Item, [List(items)]) => items[0].clone(),
            (Self::Rest, [List(items)]) => List(items[1..].to_vec()),
            _ => return Err(MIXED_TYPES),
        }))
    }

    /// Right only for simple operands: nothing here adds parentheses to a name.
    fn name(self, operands: &[String]) -> String {
        match (self, operands) {
            (Self::Arithmetic(operator), [x, y]) => format!("{x} {operator} {y}"),
            (Self::Negate, [x]) => format!("-{x}"),
            (Self::Invert, [x]) => format!("~{x}"),
            (Self::List, _) => format!("[{}]", commas(operands)),
            (Self::Index, [base, index]) => format!("{base}[{index}]"),
            (Self::Slice, [base, from, to, step]) if step.is_empty() => {
                format!("{base}[{from}:{to}]")
            }
            (Self::Slice, [base, from, to, step]) => format!("{base}[{from}:{to}:{step}]"),
            (Self::Field(field), [base]) => format!("{base}.{field}"),
            (Self::Function(name), []) => name.to_owned(),
            (Self::Function(name), _) => format!("{name}({})", commas(operands)),
            (Self::Call | Self::Rest, [name]) => name.clone(),
            (Self::Call, [callee, arguments @ ..]) => format!("{callee}({})", commas(arguments)),
            (Self::Assignment, [target, value]) => format!("{target} = {value}"),
            (Self::IsDone, [name]) => format!("{name}.done"),
            (Self::Item, [name]) => format!("{name}.item"),
            _ => unreachable!("{self:?} is never applied to {operands:?}"),
        }
    }
}

fn combine(operator: Arithmetic, x: &Value, y: &Value) -> Result<Value, Stop> {
    use Arithmetic::{Add, Divide, Multiply, Subtract};
    use Value::{List, Number, Real, Text};
    let copies = |count: &Value| Ok(count.integer().ok_or(MIXED_TYPES)?.max(0) as usize);
    Ok(match (x, operator, y) {
        (Number(x), _, Number(y)) => Number(arithmetic(operator, x, y)?),
        (Real(x), Add | Subtract | Multiply | Divide, Number(y)) => {
            x.map(|x| arithmetic(operator, x, y))?
        }
        (Number(x), Add | Subtract | Multiply, Real(y)) => y.map(|y| arithmetic(operator, x, y))?,
        (Real(_), _, Number(_) | Real(_)) | (Number(_), _, Real(_)) => {
            return Err(Stop::Unspecified("a draw that is not just scaled and shifted"));
        }
        (List(x), Add, List(y)) => List([&x[..], y].concat()),
        (Text(x), Add, Text(y)) => Text(format!("{x}{y}")),
        (List(items), Multiply, count) | (count, Multiply, List(items)) => {
            List(vec![&items[..]; copies(count)?].concat())
        }
        (Text(text), Multiply, count) | (count, Multiply, Text(text)) => {
            Text(text.repeat(copies(count)?))
        }
        _ => return Err(MIXED_TYPES),
    })
}

pub fn arithmetic(operator: Arithmetic, x: &Rational, y: &Rational) -> Result<Rational, Stop> {
    let two = ratio(2, 1);
    Ok(match operator {
        Arithmetic::Add => x + y,
        Arithmetic::Subtract => x - y,
        Arithmetic::Multiply => x * y,
        Arithmetic::Divide | Arithmetic::Remainder if y.is_zero() => return Err(DIVISION_BY_ZERO),
        Arithmetic::Divide => x / y,
        Arithmetic::Remainder => x - y * (x / y).floor(),
        Arithmetic::Power => power(x, y)?,
        Arithmetic::BitOr => (whole(x)?.numer() | whole(y)?.numer()).into(),
        Arithmetic::BitAnd => (whole(x)?.numer() & whole(y)?.numer()).into(),
        _ if y.is_negative() => return Err(Stop::Error("negative shift")),
        Arithmetic::ShiftLeft => whole(x)? * power(&two, y)?,
        Arithmetic::ShiftRight => (whole(x)? / power(&two, y)?).floor(),
    })
}

fn power(base: &Rational, exponent: &Rational) -> Result<Rational, Stop> {
    if base.is_zero() && exponent.is_negative() {
        return Err(DIVISION_BY_ZERO);
    }
    let exponent = i8::try_from(whole(exponent)?.numer()).map_err(|_| Stop::TooLarge)?;
    Ok(base.pow(exponent.into()))
}

fn whole(number: &Rational) -> Result<&Rational, Stop> {
    number.is_integer().then_some(number).ok_or(Stop::Error("not a whole number"))
}

/// `items[start:stop:step]`, as in Python.
fn slice<T: Clone>(items: &[T], bounds: &[Value]) -> Result<Vec<T>, Stop> {
    let given = |position: usize| match &bounds[position] {
        Value::Nothing => Ok(None),
        bound => bound.integer().map(Some).ok_or(MIXED_TYPES),
    };
    let (length, step) = (items.len() as i64, given(2)?.unwrap_or(1));
    let (first, past_last) = if step > 0 { (0, length) } else { (length - 1, -1) };
    let clamped = |bound: i64| {
        let from_the_start = if bound < 0 { bound + length } else { bound };
        from_the_start.clamp(first.min(past_last), first.max(past_last))
    };
    let (start, stop) = (given(0)?.map_or(first, clamped), given(1)?.map_or(past_last, clamped));
    let positions = range(start, stop, step).ok_or(Stop::Error("a step of 0"))?;
    Ok(positions.map(|position| items[position as usize].clone()).collect())
}

/// Python's `range`, unless the step is 0.
pub fn range(start: i64, stop: i64, step: i64) -> Option<impl Iterator<Item = i64>> {
    let numbers = (0..).map(move |count| start + count * step);
    (step != 0).then(|| numbers.take_while(move |number| (stop - number) * step > 0))
}
