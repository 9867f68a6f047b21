//! Symbolic values, hash-consed.
//!
//! An object that a function has made is *private* until it is an operand of an action. No other code
//! can tell when it was made, so until then it is known by its contents. From then on it is a symbol.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::code::{Op, Read, Shape};
use super::facts::Query;
use crate::base::arena::{Arena, Interner, id};
use crate::base::deep;
use crate::base::formula::Variable;
use crate::base::rational::Rational;
use crate::base::source::Span;
use crate::syntax::python::{Binary, Literal, Name};

id!(Stored);
id!(pub ObjectId);
id!(pub SymbolId);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Value(u32);

pub type Items = SmallVec<[Value; 4]>;

/// A power with a larger exponent is no algebra.
const LARGEST_EXPONENT: i64 = 1024;

impl Value {
    pub const UNBOUND: Self = Self(0);
    pub const NONE: Self = Self(2);
    pub const FALSE: Self = Self(4);
    pub const TRUE: Self = Self(6);
    pub const ELLIPSIS: Self = Self(8);

    pub fn of_bool(value: bool) -> Self {
        if value { Self::TRUE } else { Self::FALSE }
    }

    /// Whether there is a private object in it.
    pub fn is_private(self) -> bool {
        self.0 & 1 == 1
    }

    pub fn is_singleton(self) -> bool {
        matches!(self, Self::NONE | Self::FALSE | Self::TRUE | Self::ELLIPSIS)
    }
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Data {
    /// What an unbound variable holds.
    Unbound,
    Literal(Literal),
    /// A bound of a draw.
    Ratio(Rational),
    Symbol(SymbolId),
    /// The result of an operation that depends on its operands alone.
    Pure(Op, Items),
    Object(ObjectId, Shape, Items),
}

/// An unknown value.
#[derive(Clone)]
pub struct Symbol {
    pub sort: Sort,
    pub origin: Origin,
    pub site: Site,
}

/// Where a value came about.
#[derive(Clone, Copy)]
pub struct Site {
    pub side: usize,
    pub span: Span,
    /// If not, it comes about at most once in a run.
    pub is_in_loop: bool,
}

#[derive(Clone)]
pub enum Origin {
    Input(Name),
    /// The exception that the caller is handling, if any.
    Context,
    /// With the query that it answers, if it is remembered.
    Result(Op, Option<Query>),
    Raised(Op),
    /// With the local that held it, if any.
    Published(Shape, Option<Name>),
    /// It stands for the values with which runs come to this join, in a variable of this name.
    Join(usize, Option<Name>),
}

/// What is known of a value.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Sort {
    Bool,
    /// An `int` that is at least 0.
    Natural,
    Integer,
    Exception,
    /// Not `None`, `True`, `False` or `...`.
    Object,
    Any,
    MaybeUnbound,
}

impl Sort {
    pub fn is_integer(self) -> bool {
        matches!(self, Self::Natural | Self::Integer)
    }

    pub fn is_object(self) -> bool {
        matches!(self, Self::Natural | Self::Integer | Self::Exception | Self::Object)
    }

    pub fn join(self, other: Self) -> Self {
        match (self, other) {
            _ if self == other => self,
            (Self::MaybeUnbound, _) | (_, Self::MaybeUnbound) => Self::MaybeUnbound,
            _ if self.is_integer() && other.is_integer() => Self::Integer,
            _ if self.is_object() && other.is_object() => Self::Object,
            _ => Self::Any,
        }
    }
}

pub struct Values {
    data: Interner<Stored, Data>,
    sorts: Arena<Stored, Sort>,
    pub symbols: Arena<SymbolId, Symbol>,
    pub objects: Arena<ObjectId, Site>,
}

impl Default for Values {
    fn default() -> Self {
        let (data, sorts, symbols, objects) = Default::default();
        let mut values = Self { data, sorts, symbols, objects };
        values.intern(Data::Unbound);
        let singletons =
            [Literal::None, Literal::Bool(false), Literal::Bool(true), Literal::Ellipsis];
        let singletons = singletons.map(|literal| values.intern(Data::Literal(literal)));
        debug_assert_eq!(singletons, [Value::NONE, Value::FALSE, Value::TRUE, Value::ELLIPSIS]);
        values
    }
}

impl Values {
    pub fn intern(&mut self, data: Data) -> Value {
        let is_private = match &data {
            Data::Pure(_, items) => items.iter().any(|item| item.is_private()),
            data => matches!(data, Data::Object(..)),
        };
        let stored = if let Data::Symbol(_) = data {
            self.data.push_distinct(data)
        } else {
            self.data.intern(data)
        };
        if stored == self.sorts.next_id() {
            self.sorts.push(self.sort_of(&self.data[stored]));
        }
        Value(stored.0 << 1 | u32::from(is_private))
    }

    pub fn symbol(&mut self, sort: Sort, origin: Origin, site: Site) -> Value {
        let symbol = self.symbols.push(Symbol { sort, origin, site });
        self.intern(Data::Symbol(symbol))
    }

    pub fn object(&mut self, shape: Shape, items: &[Value], site: Site) -> Value {
        let object = self.objects.push(site);
        self.intern(Data::Object(object, shape, items.into()))
    }

    pub fn pure(&mut self, op: Op, items: &[Value]) -> Value {
        self.intern(Data::Pure(op, items.into()))
    }

    pub fn integer(&mut self, integer: Rational) -> Value {
        self.intern(Data::Literal(Literal::Integer(integer)))
    }

    pub fn data(&self, value: Value) -> &Data {
        &self.data[Stored(value.0 >> 1)]
    }

    pub fn sort(&self, value: Value) -> Sort {
        self.sorts[Stored(value.0 >> 1)]
    }

    pub fn as_symbol(&self, value: Value) -> Option<&Symbol> {
        if let Data::Symbol(symbol) = self.data(value) {
            Some(&self.symbols[*symbol])
        } else {
            None
        }
    }

    /// One whose value is known.
    pub fn as_literal(&self, value: Value) -> Option<&Literal> {
        match self.data(value) {
            Data::Literal(Literal::Verbatim(_)) => None,
            Data::Literal(literal) => Some(literal),
            _ => None,
        }
    }

    pub fn as_text(&self, value: Value) -> Option<&str> {
        if let Literal::Text(text) = self.as_literal(value)? { Some(text) } else { None }
    }

    /// `True` is 1 here.
    pub fn as_integer(&self, value: Value) -> Option<Rational> {
        match self.as_literal(value)? {
            Literal::Integer(integer) => Some(integer.clone()),
            Literal::Bool(value) => Some(i64::from(*value).into()),
            _ => None,
        }
    }

    pub fn as_object(&self, value: Value) -> Option<(Shape, &[Value])> {
        if let Data::Object(_, shape, items) = self.data(value) {
            Some((*shape, items))
        } else {
            None
        }
    }

    pub fn items(&self, value: Value) -> &[Value] {
        if let Data::Pure(_, items) | Data::Object(_, _, items) = self.data(value) {
            items
        } else {
            &[]
        }
    }

    /// What `value` is as a real number, with `unknown` for each part that is no algebra. Each divisor
    /// that is not known is added to `divisors`. `None` if it is no number, or divides by zero.
    pub fn real(
        &self,
        value: Value,
        unknown: &mut dyn FnMut(Value) -> Option<Rational>,
        divisors: &mut Vec<Rational>,
    ) -> Option<Rational> {
        let (operator, items) = match self.data(value) {
            Data::Ratio(number) => return Some(number.clone()),
            Data::Literal(literal) => return literal.as_decimal(),
            Data::Unbound | Data::Object(..) => return None,
            Data::Pure(Op::Algebra(operator), items) => (*operator, items),
            Data::Pure(
                Op::Read(Read::Binary(it @ (Binary::Add | Binary::Subtract | Binary::Multiply))),
                items,
            ) => (*it, items),
            Data::Pure(..) | Data::Symbol(_) => return unknown(value),
        };
        let [a, b] = [0, 1].map(|side| deep(|| self.real(items[side], unknown, divisors)));
        let (a, b) = (a?, b?);
        let (result, divisor) = match operator {
            Binary::Add => (Some(&a + &b), None),
            Binary::Subtract => (Some(&a - &b), None),
            Binary::Multiply => (Some(&a * &b), None),
            Binary::Divide => ((!b.is_zero()).then(|| &a / &b), Some(b)),
            _ => {
                let exponent =
                    b.to_integer().filter(|it| it.abs() <= LARGEST_EXPONENT && a.bits() < 1024)?;
                (a.powi(exponent as i32), (exponent < 0).then_some(a))
            }
        };
        divisors.extend(divisor.filter(|divisor| !divisor.is_number()));
        result
    }

    /// [`Self::real`], with a variable for each unknown.
    pub fn formula(&self, value: Value, divisors: &mut Vec<Rational>) -> Option<Rational> {
        let unknown = &mut |it: Value| Some(Rational::variable(Variable::new(it.0, true)));
        self.real(value, unknown, divisors).filter(|formula| !formula.is_too_large())
    }

    pub fn as_real(&self, value: Value) -> Option<Rational> {
        self.real(value, &mut |_| None, &mut Vec::new())
    }

    /// `value`, with what `replace` gives for each private object in it. `done` remembers the results.
    pub fn rewrite(
        &mut self,
        value: Value,
        replace: &mut dyn FnMut(&mut Self, ObjectId, Value) -> Option<Value>,
        done: &mut FxHashMap<Value, Value>,
    ) -> Value {
        if !value.is_private() {
            return value;
        }
        if let Some(&known) = done.get(&value) {
            return known;
        }
        let mut data = self.data(value).clone();
        let replaced =
            if let Data::Object(object, ..) = data { replace(self, object, value) } else { None };
        let result = replaced.unwrap_or_else(|| {
            if let Data::Pure(_, items) | Data::Object(_, _, items) = &mut data {
                items
                    .iter_mut()
                    .for_each(|item| *item = deep(|| self.rewrite(*item, replace, done)));
            }
            self.intern(data)
        });
        *done.entry(value).or_insert(result)
    }

    fn sort_of(&self, data: &Data) -> Sort {
        match data {
            Data::Unbound => Sort::MaybeUnbound,
            Data::Literal(Literal::Bool(_)) => Sort::Bool,
            Data::Literal(Literal::None | Literal::Ellipsis) => Sort::Any,
            Data::Literal(Literal::Integer(integer)) if integer.is_negative() => Sort::Integer,
            Data::Literal(Literal::Integer(_)) => Sort::Natural,
            Data::Symbol(symbol) => self.symbols[*symbol].sort,
            Data::Pure(Op::Read(Read::Binary(operator)), items) => {
                let is_natural = *operator != Binary::Subtract
                    && items.iter().all(|&it| self.sort(it) == Sort::Natural);
                if is_natural { Sort::Natural } else { Sort::Integer }
            }
            Data::Pure(..) | Data::Object(_, Shape::Copy, _) => Sort::Any,
            Data::Object(_, Shape::Error(_), _) => Sort::Exception,
            Data::Literal(_) | Data::Ratio(_) | Data::Object(..) => Sort::Object,
        }
    }
}
