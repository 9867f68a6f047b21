//! Expressions, to instructions.

use super::super::code::Instruction;
use super::super::draw::DRAWS;
use super::super::function::ROUNDINGS;
use super::super::operation::Operation;
use super::super::path::Role;
use super::super::program::{Comparison, Expr, Name};
use super::super::value::Value;
use super::Compiler;

const EVERYDAY: [Name; 8] =
    ["pow", "xor", "sum", "sorted", "reversed", "range", "choice", "shuffled"];

impl Compiler<'_> {
    /// Emits code that pushes the value of `expression`.
    pub fn expression(&mut self, expression: &Expr) {
        let constant = |truth| move |this: &mut Self| this.expression(&Expr::boolean(truth));
        match expression {
            Expr::Literal(value) => self.emit(Instruction::Push(value.clone())),
            Expr::Name(name) => self.name(name),
            Expr::List(items) => self.apply(Operation::List, items),
            Expr::Index(list, index) => self.apply(Operation::Index, [&**list, index]),
            Expr::Slice(list, bounds) => {
                let bounds = bounds.clone().map(|x| x.unwrap_or(Expr::Literal(Value::Nothing)));
                self.apply(Operation::Slice, std::iter::once(&**list).chain(&bounds));
            }
            Expr::Field(base, field) => self.apply(Operation::Field(field), [&**base]),
            Expr::Call(..) if self.call(expression, false, false) => {}
            Expr::Call("bool", arguments) => self.consume(arguments, Instruction::Decide),
            Expr::Call(name, arguments) if DRAWS.contains(name) => {
                self.consume(arguments, Instruction::Draw(name, arguments.len()));
            }
            Expr::Call(name, arguments) => self.apply(Operation::Function(name), arguments),
            Expr::Method(receiver, name, arguments) => {
                self.opaque_call(&Expr::Field(receiver.clone(), name), arguments);
            }
            Expr::Invert(x) => self.apply(Operation::Invert, [&**x]),
            Expr::Negate(x) => self.apply(Operation::Negate, [&**x]),
            Expr::Arithmetic(x, operator, y) => {
                self.apply(Operation::Arithmetic(*operator), [&**x, y]);
            }
            Expr::Compare(x, operator, y) => {
                self.consume([&**x, y], Instruction::Compare(*operator));
            }
            Expr::Chain(first, links) => {
                self.expression(first);
                self.links(links);
            }
            Expr::In(x, list) => self.membership(x, list),
            Expr::NotIn(x, list) => self.expression(&!Expr::In(x.clone(), list.clone())),
            Expr::Not(b) => {
                self.decide(b);
                self.emit(Instruction::Apply(Operation::Not, 1));
            }
            Expr::And(b, c) => self.branch(b, |this| this.decide(c), constant(false)),
            Expr::Or(b, c) => self.branch(b, constant(true), |this| this.decide(c)),
            Expr::Conditional(b, yes, no) => {
                self.branch(b, |this| this.expression(yes), |this| this.expression(no));
            }
        }
    }

    /// Compares the last operand with the first link's, and so on while that holds.
    fn links(&mut self, links: &[(Comparison, Expr)]) {
        let ((operator, operand), rest) = links.split_first().expect("a chain has links");
        if rest.is_empty() {
            return self.consume([operand], Instruction::Compare(*operator));
        }
        self.consume([operand], Instruction::Tuck);
        self.emit(Instruction::Compare(*operator));
        self.either(|this| this.links(rest), |this| this.answer(1, false));
    }

    fn membership(&mut self, x: &Expr, list: &Expr) {
        let (again, end) = (self.place(), self.place());
        self.expression(x);
        self.expression(list);
        self.mark(again);
        self.emit(Instruction::Search(end));
        self.emit(Instruction::Compare(Comparison::Equal));
        self.emit(Instruction::JumpUnless(again));
        self.answer(2, true);
        self.mark(end);
    }

    /// Replaces the last `count` operands by `truth`.
    fn answer(&mut self, count: usize, truth: bool) {
        (0..count).for_each(|_| self.emit(Instruction::Pop));
        self.expression(&Expr::boolean(truth));
    }

    pub fn opaque_call(&mut self, callee: &Expr, arguments: &[Expr]) {
        self.refer(callee, Role::Callee);
        for argument in arguments {
            match argument {
                // Written in place, the draw is a part of the name.
                Expr::Call("random", _) => self.name("random()"),
                _ => self.expression(argument),
            }
        }
        self.emit(Instruction::Apply(Operation::Call, 1 + arguments.len()));
    }

    fn name(&mut self, name: Name) {
        let constant = self.program.constants.iter().find(|(c, _)| *c == name);
        match (self.slot(name), constant) {
            (Some(slot), _) => self.emit(Instruction::Load(slot)),
            (None, Some((_, value))) => self.expression(value),
            (None, None) => self.emit(Instruction::Push(Value::Opaque(name.to_owned()))),
        }
    }

    /// Emits `expression` if it is a call to a `def`, and says whether it was.
    pub fn call(&mut self, expression: &Expr, tail: bool, drops_result: bool) -> bool {
        let Expr::Call(name, arguments) = expression else {
            return false;
        };
        let Some(entry) = self.program.defs.iter().position(|def| def.name == *name) else {
            return false;
        };
        arguments.iter().for_each(|argument| self.refer(argument, Role::Argument));
        self.emit(Instruction::Call { entry, arity: arguments.len(), tail, drops_result });
        true
    }

    pub fn refer(&mut self, operand: &Expr, role: Role) {
        self.consume([operand], Instruction::Refer(role));
    }

    pub fn branch(&mut self, b: &Expr, yes: impl FnOnce(&mut Self), no: impl FnOnce(&mut Self)) {
        self.decide(b);
        self.either(yes, no);
    }

    /// Branches on the last operand, which is a Boolean.
    fn either(&mut self, yes: impl FnOnce(&mut Self), no: impl FnOnce(&mut Self)) {
        let (otherwise, end) = (self.place(), self.place());
        self.emit(Instruction::JumpUnless(otherwise));
        yes(self);
        self.emit(Instruction::Jump(end));
        self.mark(otherwise);
        no(self);
        self.mark(end);
    }

    pub fn decide(&mut self, condition: &Expr) {
        self.consume([condition], Instruction::Decide);
    }

    pub fn apply<'e>(
        &mut self,
        operation: Operation,
        operands: impl IntoIterator<Item = &'e Expr>,
    ) {
        let operands = Vec::from_iter(operands);
        let apply = Instruction::Apply(operation, operands.len());
        let is_excusable = operands.iter().any(|operand| operand.has_part(may_stay_opaque));
        self.consume(operands, apply);
        if is_excusable {
            self.code.excusable.insert(self.code.instructions.len() - 1);
        }
    }

    /// Emits the operands, left to right, and then the instruction that pops them.
    pub fn consume<'e>(&mut self, operands: impl IntoIterator<Item = &'e Expr>, by: Instruction) {
        for operand in operands {
            self.expression(operand);
        }
        self.emit(by);
    }
}

/// Outside a `var`, such a call is not computed if that would lead to an error.
fn may_stay_opaque(expression: &Expr) -> bool {
    let is_everyday = |name| ROUNDINGS.contains(name) || EVERYDAY.contains(name);
    matches!(expression, Expr::Call(name, _) if is_everyday(name))
}
