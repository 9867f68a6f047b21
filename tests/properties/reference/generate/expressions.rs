//! Random actions, results and calls, each of a type that suits the place where it stands.

use super::super::program::{Arithmetic, Expr, Name, Stmt};
use super::Choices;
use super::numbers::BIT_OPERATORS;
use super::programs::{Builder, Hazards};
use super::signatures::{Kind, Signature, Yields};

impl<C: Choices> Builder<'_, C> {
    pub fn action(&mut self) -> Stmt {
        match self.choices.below(15) {
            0..6 => Stmt::Do(Expr::Name(self.choices.pick(&["p", "q"]))),
            6 => Stmt::Do(Expr::Call("p", Vec::new())),
            7..10 => Stmt::Do(Expr::Call("emit", vec![self.shown()])),
            10 => Stmt::Do(Expr::Call("send", vec![self.shown(), self.shown()])),
            11 => self.opaque_assignment("x"),
            12 | 13 => self.waiting_action(),
            _ => {
                // Built-ins that stay opaque.
                let options = [
                    Expr::call("range", [self.small()]),
                    Expr::call("shuffled", [self.list(0)]),
                    Expr::call("emit", [Expr::call("random", [])]),
                ];
                Stmt::Do(self.choices.pick(&options))
            }
        }
    }

    /// An action whose receiver or target waits for an operand, which may well act.
    pub fn waiting_action(&mut self) -> Stmt {
        let index = match self.hazards {
            Hazards::Include if self.choices.one_in(2) => self.opaque(),
            _ => self.small(),
        };
        let operand = self.call(Some(Yields::Number), 0).unwrap_or_else(|| self.small());
        let element = Expr::Name("buffer").at(index.clone());
        let send = |receiver: Expr| Expr::Method(receiver.into(), "send", vec![operand.clone()]);
        match self.choices.below(if self.hazards == Hazards::Include { 7 } else { 3 }) {
            0 => Stmt::AssignElement("buffer", index, operand),
            1 => Stmt::Do(send(self.opaque())),
            2 => Stmt::Assign(self.opaque_name(), None, operand),
            3 => Stmt::Do(send(element)),
            4 => Stmt::Do(send(Expr::Field(element.into(), "next"))),
            5 => Stmt::Assign(self.opaque_name(), Some(Arithmetic::Add), operand),
            _ => Stmt::Do(send(Expr::call("open", [index]))),
        }
    }

    pub fn opaque_assignment(&mut self, target: Name) -> Stmt {
        let one = Expr::natural(1);
        match self.choices.below(4) {
            0 => Stmt::Assign(target, Some(Arithmetic::Add), one),
            3 => Stmt::Assign(target, Some(self.choices.pick(&BIT_OPERATORS)), one),
            1 => Stmt::Assign(target, None, Expr::Name(target).apply(Arithmetic::Add, one)),
            _ => Stmt::Assign(target, None, self.small()),
        }
    }

    /// A value of any type, for the name of an action or for a result.
    pub fn shown(&mut self) -> Expr {
        match self.choices.below(16) {
            0..4 => self.small(),
            4..7 => self.integer(2),
            7 => self.fraction(),
            8 | 9 => self.boolean(),
            10 => self.list(1),
            11 => self.any_list(2),
            12 => self.text(),
            13 => self.condition(0).select(self.opaque(), self.small()),
            _ => self.opaque_expression(),
        }
    }

    fn opaque_expression(&mut self) -> Expr {
        let (x, n, buffer) = (self.opaque(), self.small(), Expr::Name("buffer"));
        match self.choices.below(10) {
            0..2 => x,
            2 => x.apply(Arithmetic::Add, n),
            3 => buffer.at(n),
            4 => x.apply(self.choices.pick(&BIT_OPERATORS), n),
            5 => n.apply(Arithmetic::Power, x),
            6 => buffer.slice([Some(n), self.choices.one_in(2).then_some(x), None]),
            7 => Expr::List(vec![n, x]),
            8 => Expr::call(self.choices.pick(&["floor", "sum", "sorted", "choice"]), [x]),
            _ => Expr::Invert(x.into()),
        }
    }

    pub fn value_of(&mut self, kind: Kind) -> Expr {
        match kind {
            Kind::Number => self.stored(1),
            Kind::Boolean => self.boolean(),
            Kind::List => self.list(1),
            Kind::Real => self.real(1),
            Kind::Reference => self.opaque(),
        }
    }

    /// An expression that is an error for some or all values of a number.
    pub fn hazard(&mut self) -> Expr {
        let n = self.small();
        let less_one = n.clone().apply(Arithmetic::Subtract, Expr::natural(1));
        let half = n.clone().apply(Arithmetic::Divide, Expr::natural(2));
        let options = [
            Expr::natural(1).apply(Arithmetic::Divide, n.clone()),
            Expr::natural(1).apply(Arithmetic::Remainder, less_one.clone()),
            Expr::call("flip", [n.clone()]),
            Expr::call("flip", [less_one.clone()]),
            self.list(0).at(n.clone()),
            self.list(0).at(less_one.clone()),
            n.clone().apply(Arithmetic::Add, Expr::boolean(true)),
            n.clone().apply(Arithmetic::Power, Expr::integer(-1)),
            Expr::natural(4).apply(Arithmetic::Power, half.clone()),
            Expr::natural(1).apply(Arithmetic::ShiftLeft, less_one),
            half.clone().apply(self.choices.pick(&BIT_OPERATORS), Expr::natural(1)),
            self.list(0).apply(Arithmetic::Multiply, half),
            self.list(0).slice([None, None, Some(n.clone())]),
            Expr::In(n.clone().into(), Expr::List(vec![Expr::natural(0), Expr::text("a")]).into()),
            self.variable(Kind::Real).map_or(n, Expr::Name),
        ];
        self.choices.pick(&options)
    }

    /// A call of a built-in that a `var` cannot hold, for some or all values of a number.
    pub fn refused_call(&mut self) -> Expr {
        let n = self.small();
        let weights = Expr::List(vec![n.clone(), Expr::integer(-self.choices.pick(&[0, 1]))]);
        let options = [
            Expr::call("choice", [Expr::call("range", [n.clone()])]),
            Expr::call("choice", [self.list(0), weights]),
            Expr::call("pow", [n.clone(), Expr::integer(-1)]),
            Expr::call("range", [Expr::natural(0), Expr::natural(2), n]),
        ];
        self.choices.pick(&options)
    }

    /// An opaque number. `y` is rare, since each one multiplies the atoms.
    pub fn opaque(&mut self) -> Expr {
        Expr::Name(self.opaque_name())
    }

    fn opaque_name(&mut self) -> Name {
        let global = if self.choices.one_in(8) { "y" } else { "x" };
        self.variable(Kind::Reference).unwrap_or(global)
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
            let is_shown = own.yields == Yields::Anything && callee.yields != Yields::Real;
            let suits = is_shown || callee.yields == own.yields;
            callee.level >= own.level && suits
        })
    }

    fn call_where(&mut self, depth: usize, allowed: impl Fn(&Signature) -> bool) -> Option<Expr> {
        let callees = Vec::from_iter(self.signatures.iter().filter(|callee| allowed(callee)));
        let callee = (!callees.is_empty()).then(|| self.choices.pick(&callees))?;
        let arguments = callee.parameters.iter().map(|&(_, kind)| match kind {
            Kind::Number => self.stored(depth),
            Kind::Real => self.real(0),
            _ if self.choices.one_in(4) => Expr::Name("y"),
            _ if self.choices.one_in(6) => {
                Expr::Field(Expr::Name("buffer").at(Expr::natural(0)).into(), "next")
            }
            _ => self.opaque(),
        });
        Some(Expr::Call(callee.name, arguments.collect()))
    }
}
