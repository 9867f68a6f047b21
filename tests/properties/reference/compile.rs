//! Flattens a program into instructions for the [`machine`](super::machine), so that a `goto` into
//! a loop, or an action in the middle of an expression, is just another position in the code.

use std::collections::BTreeMap;

use super::machine::{Code, Instruction, Place, Slot};
use super::program::{Arithmetic, Block, Comparison, Expr, Header, Label, Name, Program, Stmt};
use super::value::{Operation, Value};

pub fn compile(program: &Program) -> Code {
    let mut compiler = Compiler {
        program,
        code: Code {
            instructions: Vec::new(),
            // The first places are the entries of the `def`s.
            addresses: vec![0; program.defs.len()],
        },
        scope: Vec::new(),
        labels: BTreeMap::new(),
        loops: Vec::new(),
    };
    if program.body.is_empty() && !program.defs.is_empty() {
        compiler.procedure(&[], &[Stmt::Return(Some(Expr::Call("main", Vec::new())))]);
    } else {
        compiler.procedure(&[], &program.body);
    }
    for (entry, def) in program.defs.iter().enumerate() {
        compiler.mark(entry);
        compiler.procedure(&def.parameters, &def.body);
    }
    compiler.code
}

struct Compiler<'a> {
    program: &'a Program,
    code: Code,
    /// The variables in scope, innermost last.
    scope: Vec<(Name, Slot)>,
    labels: BTreeMap<Label, Place>,
    loops: Vec<Loop>,
}

#[derive(Clone, Copy)]
struct Loop {
    label: Option<Label>,
    step: Place,
    exit: Place,
}

impl Compiler<'_> {
    fn procedure(&mut self, parameters: &[Name], body: &[Stmt]) {
        self.scope.clear();
        self.labels.clear();
        for parameter in parameters.iter().rev() {
            self.declare(parameter);
        }
        self.block(body, true);
        self.statement(&Stmt::Return(None), true);
    }

    /// `tail` says that the procedure ends after the block.
    fn block(&mut self, block: &[Stmt], tail: bool) {
        let outer = self.scope.len();
        for (index, statement) in block.iter().enumerate() {
            let tail = match block.get(index + 1) {
                Some(next) => matches!(next, Stmt::Return(None)),
                None => tail,
            };
            self.statement(statement, tail);
        }
        self.scope.truncate(outer);
    }

    fn statement(&mut self, statement: &Stmt, tail: bool) {
        // Without this, a `goto` over a declaration would find the value of an earlier round.
        let in_scope = self.scope.iter().map(|&(_, slot)| slot).collect();
        self.emit(Instruction::Keep(in_scope));
        match statement {
            Stmt::Do(call) if self.call(call, tail, true) => self.emit(Instruction::Pop),
            Stmt::Do(action) => self.consume([action], Instruction::Act),
            Stmt::Var(name, value) => {
                self.expression(value);
                self.declare(name);
            }
            Stmt::Assign(name, operator, value) => {
                let value = match *operator {
                    Some(operator) => Expr::Name(name).apply(operator, value.clone()),
                    None => value.clone(),
                };
                self.consume([&value], Instruction::Assign(name, self.slot(name)));
            }
            Stmt::AssignElement(name, index, value) => {
                let list = self.slot(name).expect("the list is tracked");
                self.consume([index, value], Instruction::AssignElement(list));
            }
            Stmt::Skip => {}
            Stmt::Fail => self.emit(Instruction::Fail),
            Stmt::Assert(b) => self.branch(b, |_| {}, |this| this.emit(Instruction::Fail)),
            Stmt::Return(Some(call)) if self.call(call, true, false) => {}
            Stmt::Return(Some(value)) => self.consume([value], Instruction::Return),
            Stmt::Return(None) => {
                self.consume([&Expr::Literal(Value::Nothing)], Instruction::Return);
            }
            Stmt::If(b, yes, no) => {
                self.branch(b, |this| this.block(yes, tail), |this| this.block(no, tail));
            }
            Stmt::Choose(arms, rest) => self.choose(arms, rest.as_ref(), tail),
            Stmt::Loop(label, header, body) => self.repeat(*label, header, body),
            Stmt::Break(label) => self.emit(Instruction::Jump(self.enclosing(*label).exit)),
            Stmt::Continue(label) => self.emit(Instruction::Jump(self.enclosing(*label).step)),
            Stmt::Label(label) => {
                let place = self.place_of(*label);
                self.mark(place);
            }
            Stmt::Goto(label) => {
                let place = self.place_of(*label);
                self.emit(Instruction::Jump(place));
            }
        }
    }

    fn choose(&mut self, arms: &[(Expr, Block)], rest: Option<&Block>, tail: bool) {
        let blocks = Vec::from_iter(arms.iter().map(|(_, block)| block).chain(rest));
        let places = Vec::from_iter(blocks.iter().map(|_| self.place()));
        let end = self.place();
        let choose = Instruction::Choose {
            arms: places[..arms.len()].to_vec(),
            rest: places.get(arms.len()).copied(),
        };
        self.consume(arms.iter().map(|(weight, _)| weight), choose);
        for (block, place) in blocks.into_iter().zip(places) {
            self.mark(place);
            self.block(block, tail);
            self.emit(Instruction::Jump(end));
        }
        self.mark(end);
    }

    fn repeat(&mut self, label: Option<Label>, header: &Header, body: &[Stmt]) {
        let [test, start, step, exit] = std::array::from_fn(|_| self.place());
        if let Some(label) = label {
            self.statement(&Stmt::Label(label), false);
        }
        let outer = self.scope.len();
        let (condition, advance) = self.enter(header, start);
        self.mark(test);
        self.decide(&condition);
        self.emit(Instruction::JumpUnless(exit));
        self.mark(start);
        if let Header::Range(name, ..) = header {
            self.statement(&Stmt::Var(name, Expr::Name("#next")), false);
        }
        self.loops.push(Loop { label, step, exit });
        self.block(body, false);
        self.loops.pop();
        self.mark(step);
        self.statement(&advance, false);
        self.emit(Instruction::Jump(test));
        self.mark(exit);
        self.scope.truncate(outer);
    }

    /// Emits what comes before a loop's first test, and gives its condition and its step.
    fn enter(&mut self, header: &Header, start: Place) -> (Expr, Stmt) {
        match header {
            Header::While(condition) => (condition.clone(), Stmt::Skip),
            Header::DoWhile(condition) => {
                self.emit(Instruction::Jump(start));
                (condition.clone(), Stmt::Skip)
            }
            Header::For(init, condition, step) => {
                self.statement(init.as_deref().unwrap_or(&Stmt::Skip), false);
                let condition = condition.clone().unwrap_or(Expr::boolean(true));
                (condition, step.as_deref().cloned().unwrap_or(Stmt::Skip))
            }
            // The counter is hidden, so assigning to the loop's variable does not steer the loop.
            Header::Range(_, from, to) => {
                self.statement(&Stmt::Var("#next", from.clone()), false);
                self.statement(&Stmt::Var("#end", to.clone()), false);
                let more = Expr::Name("#next").compare(Comparison::Less, Expr::Name("#end"));
                let step = Stmt::Assign("#next", Some(Arithmetic::Add), Expr::natural(1));
                (more, step)
            }
        }
    }

    /// Emits code that pushes the value of `expression`.
    fn expression(&mut self, expression: &Expr) {
        let constant = |truth| move |this: &mut Self| this.expression(&Expr::boolean(truth));
        match expression {
            Expr::Literal(value) => self.emit(Instruction::Push(value.clone())),
            Expr::Name(name) => self.name(name),
            Expr::List(items) => self.apply(Operation::List, items),
            Expr::Index(list, index) => self.apply(Operation::Index, [&**list, index]),
            Expr::Field(base, field) => self.apply(Operation::Field(field), [&**base]),
            Expr::Call(..) if self.call(expression, false, false) => {}
            Expr::Call(name, arguments) => match (*name, &arguments[..]) {
                ("flip", []) => self.expression(&Expr::flip(&super::ratio(1, 2))),
                ("flip", _) => self.consume(arguments, Instruction::Flip),
                ("uniform", _) => self.consume(arguments, Instruction::Uniform),
                ("bool", _) => self.consume(arguments, Instruction::Decide),
                _ => self.apply(Operation::Function(name), arguments),
            },
            Expr::Negate(x) => self.apply(Operation::Negate, [&**x]),
            Expr::Arithmetic(x, operator, y) => {
                self.apply(Operation::Arithmetic(*operator), [&**x, y]);
            }
            Expr::Compare(x, operator, y) => {
                self.consume([&**x, y], Instruction::Compare(*operator));
            }
            Expr::Not(b) => {
                self.decide(b);
                self.emit(Instruction::Apply(Operation::Not, 1));
            }
            Expr::And(b, c) => self.branch(b, |this| this.decide(c), constant(false)),
            Expr::Or(b, c) => self.branch(b, constant(true), |this| this.decide(c)),
        }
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
    fn call(&mut self, expression: &Expr, tail: bool, drops_result: bool) -> bool {
        let Expr::Call(name, arguments) = expression else {
            return false;
        };
        let Some(entry) = self.program.defs.iter().position(|def| def.name == *name) else {
            return false;
        };
        let call = Instruction::Call { entry, arity: arguments.len(), tail, drops_result };
        self.consume(arguments, call);
        true
    }

    fn branch(&mut self, b: &Expr, yes: impl FnOnce(&mut Self), no: impl FnOnce(&mut Self)) {
        let (otherwise, end) = (self.place(), self.place());
        self.decide(b);
        self.emit(Instruction::JumpUnless(otherwise));
        yes(self);
        self.emit(Instruction::Jump(end));
        self.mark(otherwise);
        no(self);
        self.mark(end);
    }

    fn decide(&mut self, condition: &Expr) {
        self.consume([condition], Instruction::Decide);
    }

    fn apply<'e>(&mut self, operation: Operation, operands: impl IntoIterator<Item = &'e Expr>) {
        let operands = Vec::from_iter(operands);
        let apply = Instruction::Apply(operation, operands.len());
        self.consume(operands, apply);
    }

    /// Emits the operands, left to right, and then the instruction that pops them.
    fn consume<'e>(&mut self, operands: impl IntoIterator<Item = &'e Expr>, by: Instruction) {
        for operand in operands {
            self.expression(operand);
        }
        self.emit(by);
    }

    fn declare(&mut self, name: Name) {
        let slot = self.code.instructions.len();
        self.scope.push((name, slot));
        self.emit(Instruction::Declare(slot));
    }

    fn slot(&self, name: Name) -> Option<Slot> {
        let variable = self.scope.iter().rfind(|(declared, _)| *declared == name);
        variable.map(|&(_, slot)| slot)
    }

    fn enclosing(&self, label: Option<Label>) -> Loop {
        let meant = |candidate: &&Loop| label.is_none() || candidate.label == label;
        *self.loops.iter().rfind(meant).expect("a loop encloses it")
    }

    fn place_of(&mut self, label: Label) -> Place {
        let fresh = self.place();
        *self.labels.entry(label).or_insert(fresh)
    }

    /// A new place, to be marked before or after the jumps to it.
    fn place(&mut self) -> Place {
        self.code.addresses.push(usize::MAX);
        self.code.addresses.len() - 1
    }

    fn mark(&mut self, place: Place) {
        self.code.addresses[place] = self.code.instructions.len();
    }

    fn emit(&mut self, instruction: Instruction) {
        self.code.instructions.push(instruction);
    }
}
