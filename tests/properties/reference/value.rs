//! Values, their canonical names, and the operations that involve no choice.

use std::cmp::Ordering;
use std::fmt::{self, Display};

use num_traits::{Signed, ToPrimitive, Zero};

use super::program::{Arithmetic, Name};
use super::{Rational, Stop, ratio};

pub const MIXED_TYPES: Stop = Stop::Error("mixed types");
const BAD_INDEX: Stop = Stop::Error("bad index");

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Value {
    Number(Rational),
    Boolean(bool),
    Text(Name),
    List(Vec<Value>),
    /// An opaque expression, by its name.
    Opaque(String),
    /// The result of a procedure that returns none.
    Nothing,
}

/// A function from values to a value.
#[derive(Clone, Copy, Debug)]
pub enum Operation {
    Arithmetic(Arithmetic),
    Negate,
    Not,
    List,
    Index,
    Field(Name),
    /// A built-in function, or else an opaque one.
    Function(Name),
}

impl Operation {
    pub fn apply(self, operands: &[Value]) -> Result<Value, Stop> {
        use Value::{Boolean, List, Number, Opaque};
        Ok(match (self, operands) {
            (Self::Arithmetic(operator), [Number(x), Number(y)]) => {
                Number(arithmetic(operator, x, y)?)
            }
            // Right only for simple operands: nothing here adds parentheses to a name.
            (Self::Arithmetic(operator), [x @ Opaque(_), y] | [x, y @ Opaque(_)]) => {
                Opaque(format!("{x} {operator} {y}"))
            }
            (Self::Negate, [Number(x)]) => Number(-x),
            (Self::Not, [Boolean(b)]) => Boolean(!b),
            (Self::List, _) => List(operands.to_vec()),
            (Self::Index, [List(items), index]) => items[index.position_in(items)?].clone(),
            (Self::Index, [Opaque(base), index]) => Opaque(format!("{base}[{index}]")),
            (Self::Field(field), [Opaque(base)]) => Opaque(format!("{base}.{field}")),
            (Self::Function("len"), [List(items)]) => Number(ratio(items.len(), 1)),
            (Self::Function("abs"), [Number(x)]) => Number(x.abs()),
            (Self::Function("min"), [Number(x), Number(y)]) => Number(x.min(y).clone()),
            (Self::Function("max"), [Number(x), Number(y)]) => Number(x.max(y).clone()),
            (Self::Function("div"), [Number(x), Number(y)]) => {
                Number(arithmetic(Arithmetic::Divide, x, y)?.floor())
            }
            (Self::Function("len" | "abs" | "min" | "max" | "div"), _) => return Err(MIXED_TYPES),
            (Self::Function(name), []) => Opaque(name.to_owned()),
            (Self::Function(name), _) => Opaque(format!("{name}({})", commas(operands))),
            _ => return Err(MIXED_TYPES),
        })
    }
}

fn arithmetic(operator: Arithmetic, x: &Rational, y: &Rational) -> Result<Rational, Stop> {
    Ok(match operator {
        Arithmetic::Add => x + y,
        Arithmetic::Subtract => x - y,
        Arithmetic::Multiply => x * y,
        _ if y.is_zero() => return Err(Stop::Error("division by zero")),
        Arithmetic::Divide => x / y,
        Arithmetic::Remainder => x - y * (x / y).floor(),
    })
}

impl Value {
    pub fn integer(&self) -> Option<i64> {
        match self {
            Self::Number(number) if number.is_integer() => number.to_i64(),
            _ => None,
        }
    }

    pub fn position_in(&self, items: &[Value]) -> Result<usize, Stop> {
        self.integer()
            .and_then(|index| usize::try_from(index).ok())
            .filter(|&index| index < items.len())
            .ok_or(BAD_INDEX)
    }

    pub fn probability(&self) -> Result<Rational, Stop> {
        match self {
            Self::Number(r) if !r.is_negative() && *r <= ratio(1, 1) => Ok(r.clone()),
            Self::Number(_) => Err(Stop::Error("probability out of range")),
            _ => Err(MIXED_TYPES),
        }
    }

    /// The order of two known values.
    pub fn compare(&self, other: &Self) -> Result<Ordering, Stop> {
        if std::mem::discriminant(self) == std::mem::discriminant(other) {
            Ok(self.cmp(other))
        } else {
            Err(Stop::Unspecified("a comparison across types"))
        }
    }
}

impl Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Number(number) => write!(f, "{number}"),
            Self::Boolean(boolean) => write!(f, "{boolean}"),
            Self::Text(text) => write!(f, "\"{text}\""),
            Self::List(items) => write!(f, "[{}]", commas(items)),
            Self::Opaque(name) => f.write_str(name),
            Self::Nothing => unreachable!("a missing result is only ever returned or dropped"),
        }
    }
}

pub fn commas(items: &[impl Display]) -> String {
    Vec::from_iter(items.iter().map(ToString::to_string)).join(", ")
}
