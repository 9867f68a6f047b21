//! Values and their canonical names.

use std::cmp::Ordering;
use std::fmt::{self, Display};

use num_traits::{Signed, ToPrimitive};

use super::path::Role;
use super::real::Cell;
use super::{Rational, Stop, ratio};

pub const MIXED_TYPES: Stop = Stop::Error("mixed types");
const BAD_INDEX: Stop = Stop::Error("bad index");

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Value {
    Number(Rational),
    Boolean(bool),
    Text(String),
    List(Vec<Value>),
    /// A real draw, perhaps scaled and shifted.
    Real(Cell),
    /// An opaque expression, by its name.
    Opaque(String),
    /// An opaque path that waits to be called, assigned or passed, and not to be read.
    Reference(String, Role),
    /// The result of a procedure that returns none, or a bound that a slice leaves out.
    Nothing,
}

impl From<i64> for Value {
    fn from(number: i64) -> Self {
        Self::Number(Rational::from_integer(number.into()))
    }
}

impl Value {
    pub fn is_opaque(&self) -> bool {
        matches!(self, Self::Opaque(_))
    }

    /// The value as part of the name of an action or a result.
    pub fn name(&self) -> Result<String, Stop> {
        match self {
            Self::Real(_) => Err(Stop::Error("a real draw escapes")),
            _ => Ok(self.to_string()),
        }
    }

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

    /// The order of two known values, or of an opaque one and itself.
    pub fn compare(&self, other: &Self) -> Result<Ordering, Stop> {
        match (self, other) {
            (Self::Real(cell), Self::Number(number)) => cell.compare(number),
            (Self::Number(_), Self::Real(_)) => other.compare(self).map(Ordering::reverse),
            (Self::Real(_), Self::Real(_)) => Err(Stop::Unspecified("comparing two draws")),
            _ if std::mem::discriminant(self) == std::mem::discriminant(other) => {
                Ok(self.cmp(other))
            }
            _ => Err(MIXED_TYPES),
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
            Self::Opaque(name) | Self::Reference(name, _) => f.write_str(name),
            Self::Real(_) => unreachable!("a real draw has no name"),
            Self::Nothing => Ok(()),
        }
    }
}

pub fn commas(items: &[impl Display]) -> String {
    Vec::from_iter(items.iter().map(ToString::to_string)).join(", ")
}
