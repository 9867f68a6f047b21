//! Random expressions and actions, each of a type that suits the place where it stands.

use super::super::program::{Arithmetic, Comparison, Expr, Name, Stmt};
use super::super::value::Value;
use super::Choices;
use super::programs::{Builder, Hazards};
use super::signatures::{Kind, Signature, Yields};

const EQUALITIES: [Comparison; 2] = [Comparison::Equal, Comparison::Unequal];
const COMPARISONS: [Comparison; 6] = [
    Comparison::Less,
    Comparison::AtMost,
    Comparison::Equal,
    Comparison::Unequal,
    Comparison::AtLeast,
    Comparison::Greater,
];

/// The tests that one program draws on: few enough to list the atoms.
#[derive(Clone, Copy)]
pub(super) struct Vocabulary {
    tests: &'static [Name],
    families: &'static [Family],
}

/// A group of related tests.
#[derive(Clone, Copy)]
enum Family {
    /// `x < 2`
    Thresholds,
    /// `x < y`
    Pair,
    /// `key == "a"`
    Cases,
    /// `x.ready`
    Fields,
}

impl Vocabulary {
    pub fn new(choices: &mut impl Choices) -> Self {
        use Family::{Cases, Fields, Pair, Thresholds};
        let (tests, families) = choices.pick(&[
            (1, &[][..]),
            (2, &[]),
            (2, &[]),
            (3, &[]),
            (1, &[Thresholds]),
            (1, &[Thresholds]),
            (2, &[Pair]),
            (1, &[Cases]),
            (1, &[Fields]),
            (1, &[Thresholds, Pair]),
        ]);
        let tests = &["a", "b", "c"][..tests];
        Self { tests, families }
    }
}

/// One or two conditions to assume. They may be unsatisfiable, or about tests that nothing uses.
pub(super) fn assumptions(choices: &mut impl Choices, vocabulary: Vocabulary) -> Vec<Expr> {
    let count = 1 + choices.below(2);
    let mut builder = Builder::new(choices, vocabulary);
    let assumption = |_| match builder.choices.below(4) {
        0 => builder.test(),
        1 => !builder.test().and(builder.test()),
        2 => (!builder.test()).or(builder.test()),
        _ => builder.test().or(builder.test()),
    };
    (0..count).map(assumption).collect()
}

impl<C: Choices> Builder<'_, C> {
    pub fn action(&mut self) -> Stmt {
        match self.choices.below(12) {
            0..6 => Stmt::Do(Expr::Name(self.choices.pick(&["p", "q"]))),
            6 => Stmt::Do(Expr::Call("p", Vec::new())),
            7..10 => Stmt::Do(Expr::Call("emit", vec![self.shown()])),
            10 => Stmt::Do(Expr::Call("send", vec![self.shown(), self.shown()])),
            _ => self.opaque_assignment("x"),
        }
    }

    pub fn opaque_assignment(&mut self, target: Name) -> Stmt {
        let one = Expr::natural(1);
        match self.choices.below(3) {
            0 => Stmt::Assign(target, Some(Arithmetic::Add), one),
            1 => Stmt::Assign(target, None, Expr::Name(target).apply(Arithmetic::Add, one)),
            _ => Stmt::Assign(target, None, self.small()),
        }
    }

    /// A value of any type, for the name of an action or for a result.
    pub fn shown(&mut self) -> Expr {
        match self.choices.below(12) {
            0..4 => self.small(),
            4 | 5 => self.integer(2),
            6 => self.integer(1).apply(Arithmetic::Divide, Expr::natural(2)),
            7 | 8 => self.boolean(),
            9 => self.list(),
            _ => {
                let options = [
                    self.opaque(),
                    self.opaque().apply(Arithmetic::Add, self.small()),
                    Expr::Name("buffer").at(self.small()),
                    Expr::Literal(Value::Text("x")),
                ];
                self.choices.pick(&options)
            }
        }
    }

    pub fn value_of(&mut self, kind: Kind) -> Expr {
        match kind {
            Kind::Number => self.stored(1),
            Kind::Boolean => self.boolean(),
            Kind::List => self.list(),
            Kind::Reference => self.opaque(),
        }
    }

    pub fn condition(&mut self, depth: usize) -> Expr {
        match self.choices.below(if depth == 0 { 12 } else { 20 }) {
            0..5 => self.test(),
            5..8 => self.coin(),
            8 => (self.variable(Kind::Boolean).map(Expr::Name)).unwrap_or_else(|| self.test()),
            9 | 10 => match self.variable(Kind::Number) {
                Some(name) if self.choices.one_in(4) => Expr::Name(name),
                Some(name) => self.compare(Expr::Name(name), &COMPARISONS, Self::small),
                None => self.test(),
            },
            11 => !self.test(),
            12 | 13 => self.condition(depth - 1).and(self.condition(depth - 1)),
            14 => self.condition(depth - 1).or(self.condition(depth - 1)),
            15 => !self.condition(depth - 1),
            16 => {
                let test = Expr::Name(self.choices.pick(self.vocabulary.tests));
                self.compare(test, &EQUALITIES, Self::plain_boolean)
            }
            _ => (self.call(Some(Yields::Condition), depth - 1)).unwrap_or_else(|| self.coin()),
        }
    }

    fn test(&mut self) -> Expr {
        if self.vocabulary.families.is_empty() || self.choices.one_in(3) {
            return Expr::Name(self.choices.pick(self.vocabulary.tests));
        }
        let subject = self.opaque();
        match self.choices.pick(self.vocabulary.families) {
            Family::Thresholds => self.compare(subject, &COMPARISONS, Self::small),
            Family::Pair => self.compare(subject, &COMPARISONS, |_| Expr::Name("y")),
            Family::Cases => self.compare(Expr::Name("key"), &EQUALITIES, |this| {
                Expr::Literal(Value::Text(this.choices.pick(&["a", "b", "c"])))
            }),
            Family::Fields => Expr::Field(subject.into(), "ready"),
        }
    }

    /// A comparison with its sides in either order.
    fn compare(
        &mut self,
        one: Expr,
        operators: &[Comparison],
        other: impl FnOnce(&mut Self) -> Expr,
    ) -> Expr {
        let (operator, other) = (self.choices.pick(operators), other(self));
        if self.choices.one_in(3) {
            other.compare(operator, one)
        } else {
            one.compare(operator, other)
        }
    }

    fn coin(&mut self) -> Expr {
        let probability = match self.choices.below(8) {
            0 => return Expr::Call("flip", Vec::new()),
            1 | 2 if self.has_bias => Expr::Name("bias"),
            3 => self.small().apply(Arithmetic::Divide, Expr::natural(2)),
            _ => Expr::number(&self.choices.probability()),
        };
        Expr::Call("flip", vec![probability])
    }

    /// A known Boolean, as a `var` needs.
    fn boolean(&mut self) -> Expr {
        match self.choices.below(4) {
            0 => self.plain_boolean(),
            1 => !self.condition(0),
            2 => self.condition(0).and(self.condition(0)),
            _ => Expr::Call("bool", vec![self.condition(1)]),
        }
    }

    fn plain_boolean(&mut self) -> Expr {
        match self.variable(Kind::Boolean) {
            Some(name) => Expr::Name(name),
            None if self.choices.one_in(3) => self.coin(),
            None => Expr::boolean(self.choices.one_in(2)),
        }
    }

    /// A list of two.
    fn list(&mut self) -> Expr {
        match self.variable(Kind::List) {
            Some(name) if !self.choices.one_in(3) => Expr::Name(name),
            _ => Expr::List(vec![self.stored(0), self.small()]),
        }
    }

    pub fn index(&mut self) -> Expr {
        if self.hazards == Hazards::Include && self.choices.one_in(2) {
            return self.small();
        }
        self.stored(0).apply(Arithmetic::Remainder, Expr::natural(2))
    }

    /// 0, 1 or 2, with no effect.
    pub fn small(&mut self) -> Expr {
        match self.variable(Kind::Number) {
            Some(name) if !self.choices.one_in(3) => Expr::Name(name),
            _ => Expr::natural(self.choices.below(3)),
        }
    }

    /// 0, 1 or 2, perhaps drawn or computed.
    pub fn stored(&mut self, depth: usize) -> Expr {
        match self.choices.below(if depth == 0 { 4 } else { 8 }) {
            0..3 => self.small(),
            3 => Expr::Call("uniform", vec![self.small(), Expr::natural(2)]),
            4 | 5 => (self.integer(depth)).apply(Arithmetic::Remainder, Expr::natural(3)),
            _ => (self.call(Some(Yields::Number), depth - 1)).unwrap_or_else(|| self.small()),
        }
    }

    /// Any integer. Negative ones tell rounding down from rounding towards zero.
    fn integer(&mut self, depth: usize) -> Expr {
        if depth == 0 {
            return self.stored(0);
        }
        let x = self.integer(depth - 1);
        let minus_two = Expr::Negate(Expr::natural(2).into());
        let divisor = self.choices.pick(&[Expr::natural(2), minus_two]);
        match self.choices.below(12) {
            0 | 1 => x.apply(Arithmetic::Add, self.stored(depth - 1)),
            2 | 3 => self.stored(depth - 1).apply(Arithmetic::Subtract, x),
            4 => x.apply(Arithmetic::Multiply, self.small()),
            5 => x.apply(Arithmetic::Remainder, divisor),
            6 => Expr::Call("div", vec![x, divisor]),
            7 => Expr::Call(self.choices.pick(&["min", "max"]), vec![x, self.small()]),
            8 => Expr::Call("abs", vec![x]),
            9 => Expr::Negate(x.into()),
            10 => Expr::Call("len", vec![self.list()]),
            _ => self.list().at(self.index()),
        }
    }

    /// An expression that is an error for some or all values of a number.
    pub fn hazard(&mut self) -> Expr {
        let n = self.small();
        let less_one = n.clone().apply(Arithmetic::Subtract, Expr::natural(1));
        let options = [
            Expr::natural(1).apply(Arithmetic::Divide, n.clone()),
            Expr::natural(1).apply(Arithmetic::Remainder, less_one.clone()),
            Expr::Call("flip", vec![n.clone()]),
            Expr::Call("flip", vec![less_one.clone()]),
            self.list().at(n.clone()),
            self.list().at(less_one),
            n.apply(Arithmetic::Add, Expr::boolean(true)),
        ];
        self.choices.pick(&options)
    }

    /// An opaque number. `y` is rare, since each one multiplies the atoms.
    fn opaque(&mut self) -> Expr {
        let global = if self.choices.one_in(8) { "y" } else { "x" };
        Expr::Name(self.variable(Kind::Reference).unwrap_or(global))
    }

    pub fn variable(&mut self, kind: Kind) -> Option<Name> {
        let candidates = Vec::from_iter(self.scope.iter().filter(|(_, k)| *k == kind));
        (!candidates.is_empty()).then(|| self.choices.pick(&candidates).0)
    }

    /// A call that cannot recurse, if a procedure yields what is wanted.
    pub fn call(&mut self, wanted: Option<Yields>, depth: usize) -> Option<Expr> {
        let level = self.own.level;
        self.call_where(depth, |callee| {
            callee.level > level && wanted.is_none_or(|wanted| callee.yields == wanted)
        })
    }

    pub fn tail_call(&mut self) -> Option<Expr> {
        let own = self.own;
        self.call_where(1, |callee| {
            let suits = own.yields == Yields::Anything || callee.yields == own.yields;
            callee.level >= own.level && suits
        })
    }

    fn call_where(&mut self, depth: usize, allowed: impl Fn(&Signature) -> bool) -> Option<Expr> {
        let callees = Vec::from_iter(self.signatures.iter().filter(|callee| allowed(callee)));
        let callee = (!callees.is_empty()).then(|| self.choices.pick(&callees))?;
        let arguments = callee.parameters.iter().map(|&(_, kind)| match kind {
            Kind::Number => self.stored(depth),
            _ if self.choices.one_in(4) => Expr::Name("y"),
            _ => self.opaque(),
        });
        Some(Expr::Call(callee.name, arguments.collect()))
    }
}
