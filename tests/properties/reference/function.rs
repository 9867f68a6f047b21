//! The built-in functions that involve no choice.

use num_traits::Signed;

use super::operation::{arithmetic, range};
use super::program::{Arithmetic, Name};
use super::value::{MIXED_TYPES, Value};
use super::{Rational, Stop, ratio};

pub const ROUNDINGS: [Name; 5] = ["floor", "ceil", "trunc", "int", "round"];

/// The result on known arguments, unless the call stays opaque.
pub fn function(name: Name, arguments: &[Value]) -> Result<Option<Value>, Stop> {
    use Value::{List, Number, Real, Text};
    Ok(Some(match (name, arguments) {
        ("len", [List(items)]) => Number(ratio(items.len(), 1)),
        ("len", [Text(text)]) => Number(ratio(text.chars().count(), 1)),
        ("abs", [Number(x)]) => Number(x.abs()),
        ("min" | "max", [x @ (Number(_) | Real(_)), y @ (Number(_) | Real(_))]) => {
            if x.compare(y)?.is_lt() == (name == "min") { x.clone() } else { y.clone() }
        }
        ("div", [Number(x), Number(y)]) => Number(arithmetic(Arithmetic::Divide, x, y)?.floor()),
        ("len" | "abs" | "min" | "max" | "div", _) => return Err(MIXED_TYPES),
        ("floor", [Number(x)]) => Number(x.floor()),
        ("ceil", [Number(x)]) => Number(x.ceil()),
        ("trunc" | "int", [Number(x)]) => Number(x.trunc()),
        ("round", [Number(x)]) => Number((x.abs() + ratio(1, 2)).floor() * x.signum()),
        (_, [Real(cell)]) if ROUNDINGS.contains(&name) => {
            let offset = ratio(usize::from(name == "round"), 2);
            return function(name, &[Number(cell.representative(&offset)?)]);
        }
        // Where these would be an error they stay opaque, and a `var` then refuses them.
        ("pow", [Number(x), Number(y)]) => {
            return Ok(arithmetic(Arithmetic::Power, x, y).ok().map(Number));
        }
        ("xor", [Number(x), Number(y)]) if x.is_integer() && y.is_integer() => {
            Number((x.numer() ^ y.numer()).into())
        }
        ("sum", [List(items)]) if let Some(numbers) = numbers(items) => {
            Number(numbers.into_iter().sum())
        }
        ("sorted", [List(items)]) if let Some(mut numbers) = numbers(items) => {
            numbers.sort();
            List(numbers.into_iter().map(Number).collect())
        }
        ("reversed", [List(items)]) => List(items.iter().rev().cloned().collect()),
        ("range", _) => return Ok(integers(arguments)),
        _ => return Ok(None),
    }))
}

fn integers(arguments: &[Value]) -> Option<Value> {
    let integers = match arguments.iter().map(Value::integer).collect::<Option<Vec<_>>>()?[..] {
        [stop] => range(0, stop, 1),
        [start, stop] => range(start, stop, 1),
        [start, stop, step] => range(start, stop, step),
        _ => None,
    };
    Some(Value::List(integers?.map(Value::from).collect()))
}

pub fn numbers(items: &[Value]) -> Option<Vec<Rational>> {
    let number = |item: &Value| match item {
        Value::Number(number) => Some(number.clone()),
        _ => None,
    };
    items.iter().map(number).collect()
}
