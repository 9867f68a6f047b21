//! Other ways to write an expression, and ways that are nearly the same.
//!
//! No rule knows types. Each starts from a form that the generator writes only on known operands, or
//! else holds for opaque ones too.

use super::super::program::{Arithmetic, Comparison, Expr, Program};
use super::super::ratio;
use super::super::real::GRID;
use super::super::value::Value;
use super::Choices;

/// Offers `rule` every expression, and makes one of its replacements.
pub fn edit_expression(
    choices: &mut impl Choices,
    program: &Program,
    rule: impl Fn(&Expr) -> Vec<Expr>,
) -> Program {
    let mut program = program.clone();
    let mut candidates = Vec::new();
    let mut numbers = 0..;
    program.visit_expressions(&mut |expression| {
        let number = numbers.next();
        candidates.extend(rule(expression).into_iter().map(|with| (number, with)));
    });
    if !candidates.is_empty() {
        let (number, with) = choices.pick(&candidates);
        let mut numbers = 0..;
        program.visit_expressions(&mut |expression| {
            if numbers.next() == number {
                *expression = with.clone();
            }
        });
    }
    program
}

/// Whether it may be evaluated twice, or not at all.
pub fn is_atomic(expression: &Expr) -> bool {
    matches!(expression, Expr::Name(_) | Expr::Literal(_))
}

pub fn equals(expression: &Expr) -> Vec<Expr> {
    let one = Expr::natural(1);
    match expression.clone() {
        Expr::Call(name, arguments) => equal_calls(name, &arguments),
        Expr::Conditional(b, yes, no) => vec![(!*b).select(*no, *yes)],
        Expr::And(b, c) => vec![b.select(Expr::call("bool", [*c]), Expr::boolean(false))],
        Expr::NotIn(x, list) => vec![!Expr::In(x, list)],
        Expr::In(x, ref list)
            if let Expr::List(items) = &**list
                && is_atomic(&x)
                && items.iter().all(|item| matches!(item, Expr::Literal(_))) =>
        {
            let is = |item: &Expr| x.clone().compare(Comparison::Equal, item.clone());
            Vec::from_iter(items.iter().map(is).reduce(Expr::or))
        }
        Expr::Chain(first, ref links)
            if let [(below, middle), (above, last)] = &links[..]
                && is_atomic(middle) =>
        {
            let second = middle.clone().compare(*above, last.clone());
            vec![first.compare(*below, middle.clone()).and(second)]
        }
        Expr::Invert(x) if !matches!(*x, Expr::Name(_)) => {
            vec![(-*x).apply(Arithmetic::Subtract, one)]
        }
        _ => Vec::new(),
    }
}

fn equal_calls(name: &str, arguments: &[Expr]) -> Vec<Expr> {
    let random = || Expr::call("random", []);
    match (name, arguments) {
        ("flip", [Expr::Literal(Value::Number(r))]) => {
            let faces = Expr::List(vec![Expr::boolean(true), Expr::boolean(false)]);
            let weights = Expr::List(vec![Expr::number(r), Expr::number(&(ratio(1, 1) - r))]);
            let mut all = vec![Expr::call("choice", [faces, weights])];
            if (r * ratio(GRID, 1)).is_integer() {
                all.push(random().compare(Comparison::Less, Expr::number(r)));
            }
            all
        }
        ("uniform", [low, high]) if is_atomic(low) => {
            let end = high.clone().apply(Arithmetic::Add, Expr::natural(1));
            let width = end.clone().apply(Arithmetic::Subtract, low.clone());
            let offset = Expr::call("floor", [random().apply(Arithmetic::Multiply, width)]);
            vec![
                Expr::call("choice", [Expr::call("range", [low.clone(), end])]),
                low.clone().apply(Arithmetic::Add, offset),
            ]
        }
        ("choice", [list @ Expr::List(_)]) => {
            vec![Expr::call("shuffled", [list.clone()]).at(Expr::natural(0))]
        }
        ("shuffled", [list]) => {
            vec![Expr::call("shuffled", [Expr::call("sorted", [list.clone()])])]
        }
        ("reversed", [list]) if !matches!(list, Expr::Name(_)) => {
            vec![list.clone().slice([None, None, Some(Expr::integer(-1))])]
        }
        ("ceil", [x]) => vec![-Expr::call("floor", [-x.clone()])],
        ("int", [x]) => vec![Expr::call("trunc", [x.clone()])],
        ("pow", [x, y]) => vec![x.clone().apply(Arithmetic::Power, y.clone())],
        ("xor", [x, y]) if is_atomic(x) && is_atomic(y) => {
            let both = |operator| x.clone().apply(operator, y.clone());
            vec![both(Arithmetic::BitOr).apply(Arithmetic::Subtract, both(Arithmetic::BitAnd))]
        }
        _ => Vec::new(),
    }
}

pub fn near_misses(expression: &Expr) -> Vec<Expr> {
    match expression.clone() {
        // A new draw for an old one.
        Expr::Compare(x, operator, y) if matches!(*x, Expr::Name("roll" | "point")) => {
            vec![Expr::call("random", []).compare(operator, *y)]
        }
        Expr::Conditional(b, yes, no) => vec![b.select(*no, *yes)],
        Expr::In(x, list) => vec![Expr::NotIn(x, list)],
        // The middle operand is evaluated twice.
        Expr::Chain(first, links) => {
            let [(below, middle), (above, last)] = [links[0].clone(), links[1].clone()];
            vec![first.compare(below, middle.clone()).and(middle.compare(above, last))]
        }
        Expr::Slice(list, bounds) if let [start, stop, None] = *bounds.clone() => {
            vec![list.slice([stop, start, None])]
        }
        Expr::Arithmetic(x, Arithmetic::BitOr, y) => vec![x.apply(Arithmetic::Add, *y)],
        Expr::Arithmetic(x, Arithmetic::ShiftLeft, y) => vec![x.apply(Arithmetic::Multiply, *y)],
        Expr::Call("floor" | "round", x) => vec![Expr::Call("trunc", x)],
        Expr::Call("trunc" | "int", x) => vec![Expr::Call("floor", x)],
        Expr::Call("min", x) => vec![Expr::Call("max", x)],
        Expr::Call("shuffled" | "sorted", list) => vec![Expr::Call("reversed", list)],
        Expr::Call("choice", ref arguments) if let [items, _] = &arguments[..] => {
            vec![Expr::call("choice", [items.clone()])]
        }
        _ => Vec::new(),
    }
}
