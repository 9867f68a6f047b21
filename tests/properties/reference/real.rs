//! Real draws, on a grid.
//!
//! `random()` picks one of a few equal cells of the unit interval, where it is written. That is exact
//! for a program that never tells two points of one cell apart. Any other is left unspecified.

use std::cmp::Ordering;

use super::value::Value;
use super::{Rational, Stop, ratio};

/// How many cells there are.
pub const GRID: usize = 6;

const OFF_THE_GRID: Stop = Stop::Unspecified("a cut inside a cell of the grid");

/// Some number strictly between two others. The ends have probability 0.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Cell {
    low: Rational,
    high: Rational,
}

impl Cell {
    pub fn all() -> impl Iterator<Item = Self> {
        (0..GRID).map(|k| Self { low: ratio(k, GRID), high: ratio(k + 1, GRID) })
    }

    /// The image under a function that scales and shifts.
    pub fn map(&self, affine: impl Fn(&Rational) -> Result<Rational, Stop>) -> Result<Value, Stop> {
        let (x, y) = (affine(&self.low)?, affine(&self.high)?);
        Ok(match x.cmp(&y) {
            Ordering::Less => Value::Real(Self { low: x, high: y }),
            Ordering::Equal => Value::Number(x),
            Ordering::Greater => Value::Real(Self { low: y, high: x }),
        })
    }

    pub fn compare(&self, cut: &Rational) -> Result<Ordering, Stop> {
        if self.high <= *cut {
            Ok(Ordering::Less)
        } else if self.low >= *cut {
            Ok(Ordering::Greater)
        } else {
            Err(OFF_THE_GRID)
        }
    }

    /// A point that stands for the cell under a function that steps at each integer plus `offset`.
    pub fn representative(&self, offset: &Rational) -> Result<Rational, Stop> {
        self.compare(&((&self.low - offset).floor() + offset + ratio(1, 1)))?;
        Ok((&self.low + &self.high) / ratio(2, 1))
    }
}
