//! Known values and opaque expressions, hash-consed: two are the same exactly when their ids are.

use rustc_hash::FxHashSet;
use smallvec::{SmallVec, smallvec};

use crate::base::arena::{Arena, Id, Interner, SliceInterner, id};
use crate::base::deep;
use crate::base::rational::Rational;
use crate::term::guard::Test;
use crate::term::operator::Arithmetic;

id!(Stored);
id!(pub Symbol);
id!(pub Items);

/// A known value, an opaque expression or the name of an action.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Value(u32);

/// Marks a [`Value`] that is a small integer itself, as most values of variables are.
const INLINE: u32 = 1 << 31;
const INLINE_BIAS: i64 = 1 << 30;

impl Value {
    pub const FALSE: Self = Self(0);
    pub const TRUE: Self = Self(1);
    pub const NOTHING: Self = Self(2);
    pub const ZERO: Self = Self(INLINE | INLINE_BIAS as u32);
    pub const ONE: Self = Self(INLINE | (INLINE_BIAS as u32 + 1));

    pub fn of_bool(value: bool) -> Self {
        if value { Self::TRUE } else { Self::FALSE }
    }

    pub fn as_bool(self) -> Option<bool> {
        matches!(self, Self::FALSE | Self::TRUE).then_some(self == Self::TRUE)
    }

    #[inline]
    pub fn of_small(integer: i64) -> Option<Self> {
        let fits = (-INLINE_BIAS..INLINE_BIAS).contains(&integer);
        fits.then(|| Self(INLINE | (integer + INLINE_BIAS) as u32))
    }

    #[inline]
    pub fn as_small(self) -> Option<i64> {
        (self.0 & INLINE != 0).then(|| i64::from(self.0 & !INLINE) - INLINE_BIAS)
    }

    pub fn to_bits(self) -> u32 {
        self.0
    }

    pub fn from_bits(bits: u32) -> Self {
        Self(bits)
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Data {
    Bool(bool),
    /// The result of a call that returns no value, the content of a variable never set, and a bound
    /// that a slice leaves out.
    Nothing,
    Number(Rational),
    Text(Symbol),
    /// Known if all its items are.
    List(Items),
    /// `offset + scale * u`, for a real draw `u` that a variable holds. The three are the number of
    /// the draw, the offset and the scale. No term ever holds such a value.
    Real([Value; 3]),
    /// A known value that the machine has not worked out, by its number there. No term holds one.
    Deferred(usize),
    /// Any one of the numbers `first + step * k` for `k` below `count`, each as likely. The three are
    /// in that order. In an event it stands for that many events.
    Progression([Value; 3]),
    /// Where an abstraction keeps a known value that it does not list.
    Register(usize),
    Name(Symbol),
    /// A parameter of the `--entry` procedure, which the two sides match by position.
    Parameter(usize),
    Field(Value, Symbol),
    Index(Value, Value),
    /// The object, the two bounds and the step.
    Slice([Value; 4]),
    /// The callee, then the arguments.
    Call(Items),
    /// How far a loop has got in an opaque collection. It is named by the collection, and by a
    /// number if loops over that collection are nested.
    Iterator(Items),
    Negate(Value),
    Invert(Value),
    Arithmetic(Arithmetic, Value, Value),
    /// `item in collection`, which is only ever a test.
    Member(Value, Value),
    /// Only ever an action. In `x += e` with a draw in `x`, the sum has `Nothing` in its place.
    Assign(Value, Value),
}

/// A [`Data::Progression`], as numbers.
pub struct Progression {
    pub first: Rational,
    pub step: Rational,
    pub count: Rational,
}

/// What would take a walk over a value to find out.
#[derive(Clone, Copy, Default)]
struct Summary {
    opaque: bool,
    has_real: bool,
    has_deferred: bool,
    is_path: bool,
    /// Whether an action may change it.
    varies: bool,
    bits: u32,
}

#[derive(Clone)]
pub struct Values {
    data: Interner<Stored, Data>,
    summaries: Arena<Stored, Summary>,
    items: SliceInterner<Items, Value>,
    symbols: SliceInterner<Symbol, u8>,
    /// [`Data::Name`] for each symbol used as one. Readers ask for it once for each token.
    names: Arena<Symbol, Option<Value>>,
    /// How each [`Data::Parameter`] is shown.
    pub parameters: Vec<String>,
    /// Whether each name of an action is a whole statement, which needs no brackets after it.
    pub has_statements: bool,
}

impl Default for Values {
    fn default() -> Self {
        let mut values = Self {
            data: Interner::default(),
            summaries: Arena::default(),
            items: SliceInterner::default(),
            symbols: SliceInterner::default(),
            names: Arena::default(),
            parameters: Vec::new(),
            has_statements: false,
        };
        let constants = [Data::Bool(false), Data::Bool(true), Data::Nothing];
        let constants = constants.map(|data| values.intern(data));
        debug_assert_eq!(constants, [Value::FALSE, Value::TRUE, Value::NOTHING]);
        values
    }
}

impl Values {
    pub fn intern(&mut self, data: Data) -> Value {
        assert!(!matches!(data, Data::Name(_)), "names are made by `name`");
        if let Data::Number(number) = &data
            && let Some(small) = number.to_integer().and_then(Value::of_small)
        {
            return small;
        }
        let stored = self.data.intern(data);
        if stored == self.summaries.next_id() {
            self.summaries.push(self.summarise(&self.data[stored]));
        }
        Value(stored.0)
    }

    pub fn number(&mut self, number: Rational) -> Value {
        self.intern(Data::Number(number))
    }

    /// That of one number is the number.
    pub fn progression(&mut self, Progression { first, step, count }: Progression) -> Value {
        let parts @ [first, _, count] = [first, step, count].map(|part| self.number(part));
        if count == Value::ONE { first } else { self.intern(Data::Progression(parts)) }
    }

    pub fn list(&mut self, items: &[Value]) -> Value {
        let items = self.items.intern(items);
        self.intern(Data::List(items))
    }

    pub fn call(&mut self, callee_and_arguments: &[Value]) -> Value {
        let items = self.items.intern(callee_and_arguments);
        self.intern(Data::Call(items))
    }

    pub fn iterator(&mut self, name: &[Value]) -> Value {
        let items = self.items.intern(name);
        self.intern(Data::Iterator(items))
    }

    /// `text` is in NFC.
    pub fn string(&mut self, text: &str) -> Value {
        let symbol = self.symbol(text);
        self.intern(Data::Text(symbol))
    }

    pub fn field(&mut self, object: Value, field: &str) -> Value {
        let field = self.symbol(field);
        self.intern(Data::Field(object, field))
    }

    #[inline]
    pub fn name(&mut self, name: &str) -> Value {
        let symbol = self.symbol(name);
        self.names.grow(symbol.index() + 1, None);
        self.names[symbol].unwrap_or_else(|| {
            self.summaries.push(self.summarise(&Data::Name(symbol)));
            let value = Value(self.data.push_distinct(Data::Name(symbol)).0);
            self.names[symbol] = Some(value);
            value
        })
    }

    /// A name that no action changes. No other value may have been made of it yet.
    pub fn constant(&mut self, name: &str) -> Value {
        let value = self.name(name);
        self.summaries[Stored(value.0)].varies = false;
        value
    }

    #[inline]
    pub fn symbol(&mut self, text: &str) -> Symbol {
        self.symbols.intern(text.as_bytes())
    }

    pub fn data(&self, value: Value) -> Data {
        match value.as_small() {
            Some(integer) => Data::Number(integer.into()),
            None => self.data[Stored(value.0)].clone(),
        }
    }

    pub fn as_number(&self, value: Value) -> Option<Rational> {
        if let Data::Number(number) = self.data(value) { Some(number) } else { None }
    }

    pub fn as_progression(&self, value: Value) -> Option<Progression> {
        let Data::Progression(parts) = self.data(value) else { return None };
        let [first, step, count] = parts.map(|part| self.as_number(part));
        Some(Progression { first: first?, step: step?, count: count? })
    }

    /// The items of a list, opaque ones included.
    pub fn as_list(&self, value: Value) -> Option<&[Value]> {
        if let Data::List(items) = self.data(value) { Some(self.items(items)) } else { None }
    }

    pub fn as_known_list(&self, value: Value) -> Option<&[Value]> {
        self.as_list(value).filter(|_| !self.is_opaque(value))
    }

    pub fn as_name(&self, value: Value) -> Option<&str> {
        if let Data::Name(name) = self.data(value) { Some(self.text(name)) } else { None }
    }

    /// `b` and `c` for `a.b.c`, and `c` alone for `c` or `f().c`.
    pub fn last_names(&self, value: Value) -> Option<(Option<&str>, &str)> {
        let last = |value| match self.data(value) {
            Data::Name(name) | Data::Field(_, name) => Some(self.text(name)),
            _ => None,
        };
        let object =
            if let Data::Field(object, _) = self.data(value) { last(object) } else { None };
        Some((object, last(value)?))
    }

    /// The opaque values that `value` is made of, itself included, outermost first. What an iterator
    /// is named by was read when its loop began, and is no part of it.
    pub fn opaque_parts(&self, value: Value) -> impl Iterator<Item = Value> {
        let mut open: SmallVec<[Value; 4]> =
            self.is_opaque(value).then_some(value).into_iter().collect();
        let mut seen = FxHashSet::default();
        std::iter::from_fn(move || {
            let value = open.pop()?;
            let data = self.data(value);
            if !matches!(data, Data::Iterator(_)) {
                let parts = self.parts(&data).into_iter().rev();
                open.extend(parts.filter(|&part| self.is_opaque(part) && seen.insert(part)));
            }
            Some(value)
        })
    }

    /// Adds the number of the draw of each [`Data::Real`] in `value`.
    pub fn add_draws(&self, value: Value, draws: &mut Vec<Value>) {
        match self.has_real(value).then(|| self.data(value)) {
            Some(Data::Real([draw, ..])) => draws.push(draw),
            Some(data) => {
                self.parts(&data).into_iter().for_each(|part| deep(|| self.add_draws(part, draws)));
            }
            None => {}
        }
    }

    fn parts(&self, data: &Data) -> SmallVec<[Value; 4]> {
        match *data {
            Data::Bool(_) | Data::Nothing | Data::Number(_) | Data::Text(_) => smallvec![],
            Data::Real(_) | Data::Deferred(_) | Data::Progression(_) => smallvec![],
            Data::Register(_) | Data::Name(_) | Data::Parameter(_) => smallvec![],
            Data::Field(one, _) | Data::Negate(one) | Data::Invert(one) => smallvec![one],
            Data::Index(a, b) | Data::Arithmetic(_, a, b) => smallvec![a, b],
            Data::Member(a, b) | Data::Assign(a, b) => smallvec![a, b],
            Data::Slice(four) => four.into(),
            Data::List(items) | Data::Call(items) | Data::Iterator(items) => {
                self.items(items).into()
            }
        }
    }

    pub fn items(&self, items: Items) -> &[Value] {
        &self.items[items]
    }

    pub fn text(&self, symbol: Symbol) -> &str {
        std::str::from_utf8(&self.symbols[symbol]).expect("symbols are interned from strings")
    }

    /// Every opaque name in use.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.names.iter().filter(|(_, name)| name.is_some()).map(|(symbol, _)| self.text(symbol))
    }

    /// Those of them that no action changes.
    pub fn constants(&self) -> impl Iterator<Item = &str> {
        let names =
            self.names.iter().filter(|(_, name)| name.is_some_and(|it| self.is_constant(it)));
        names.map(|(symbol, _)| self.text(symbol))
    }

    /// Renames each parameter that is spelled like an opaque name or like another parameter.
    pub fn name_parameters_apart(&mut self) {
        for position in 0..self.parameters.len() {
            let mut name = self.parameters[position].clone();
            while self.names().any(|used| used == name)
                || self.parameters[..position].contains(&name)
            {
                name.push('_');
            }
            self.parameters[position] = name;
        }
    }

    #[inline]
    pub fn is_opaque(&self, value: Value) -> bool {
        self.summary(value).opaque
    }

    /// Whether it is made of constants, known values and operators alone.
    pub fn is_constant(&self, value: Value) -> bool {
        !self.summary(value).varies
    }

    pub fn is_constant_test(&self, test: Test) -> bool {
        match test {
            Test::Holds(value) => self.is_constant(value),
            Test::Less(a, b) | Test::Equal(a, b) => self.is_constant(a) && self.is_constant(b),
        }
    }

    /// Whether there is a [`Data::Real`] anywhere in `value`.
    #[inline]
    pub fn has_real(&self, value: Value) -> bool {
        self.summary(value).has_real
    }

    /// Whether there is a [`Data::Deferred`] anywhere in `value`.
    #[inline]
    pub fn has_deferred(&self, value: Value) -> bool {
        self.summary(value).has_deferred
    }

    /// The size of a known value. An item of a list counts at least one bit.
    pub fn bits(&self, value: Value) -> u64 {
        self.summary(value).bits.into()
    }

    /// A name or an iterator, followed by any fields and known indices.
    pub fn is_path(&self, value: Value) -> bool {
        self.summary(value).is_path
    }

    #[inline]
    fn summary(&self, value: Value) -> Summary {
        match value.as_small() {
            Some(n) => Summary { bits: (n.unsigned_abs() | 1).ilog2() + 1, ..Summary::default() },
            None => self.summaries[Stored(value.0)],
        }
    }

    fn summarise(&self, data: &Data) -> Summary {
        let known = |bits: u64| Summary {
            bits: bits.clamp(1, u32::MAX.into()) as u32,
            ..Summary::default()
        };
        let opaque =
            |is_path| Summary { opaque: true, is_path, varies: true, ..Summary::default() };
        let own = match *data {
            Data::Name(_) | Data::Parameter(_) => return opaque(true),
            Data::Bool(_) | Data::Nothing | Data::List(_) => known(1),
            Data::Number(ref number) => known(number.bits()),
            Data::Text(symbol) => known(8 * self.symbols[symbol].len() as u64),
            Data::Real([_, offset, scale]) => {
                Summary { has_real: true, ..known(self.bits(offset).max(self.bits(scale))) }
            }
            Data::Deferred(_) => Summary { has_deferred: true, ..known(1) },
            Data::Progression(_) => known(1),
            Data::Iterator(_) => opaque(true),
            Data::Field(object, _) => opaque(self.is_path(object)),
            Data::Index(object, index) => opaque(self.is_path(object) && !self.is_opaque(index)),
            Data::Negate(_) | Data::Invert(_) | Data::Arithmetic(..) | Data::Member(..) => {
                Summary { varies: false, ..opaque(false) }
            }
            _ => opaque(false),
        };
        self.parts(data).into_iter().map(|part| self.summary(part)).fold(own, |all, part| Summary {
            opaque: all.opaque || part.opaque,
            has_real: all.has_real || part.has_real,
            has_deferred: all.has_deferred || part.has_deferred,
            is_path: all.is_path,
            varies: all.varies || part.varies,
            bits: all.bits.saturating_add(part.bits),
        })
    }
}
