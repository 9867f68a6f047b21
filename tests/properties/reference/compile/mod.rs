//! Flattens a program into instructions for the [`machine`](super::machine), so that a `goto` into
//! a loop, or an action in the middle of an expression, is just another position in the code.

mod expression;

use std::collections::{BTreeMap, BTreeSet};

use super::code::{Code, Instruction, Place, Slot};
use super::operation::Operation;
use super::path::Role;
use super::program::{Block, Case, Comparison, Expr, Header, Label, Name, Program, Stmt};
use super::value::Value;

pub fn compile(program: &Program) -> Code {
    let mut compiler = Compiler {
        program,
        code: Code {
            instructions: Vec::new(),
            // The first places are the entries of the `def`s.
            addresses: vec![0; program.defs.len()],
            excusable: BTreeSet::new(),
        },
        scope: Vec::new(),
        labels: BTreeMap::new(),
        enclosing: Vec::new(),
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
    /// The loops and switches around the present statement, innermost last.
    enclosing: Vec<Breakable>,
}

#[derive(Clone, Copy)]
struct Breakable {
    label: Option<Label>,
    /// Where `continue` goes. A `switch` has no such place.
    step: Option<Place>,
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
        self.forget_out_of_scope();
        match statement {
            Stmt::Do(call) if self.call(call, tail, true) => self.emit(Instruction::Pop),
            Stmt::Do(Expr::Call(name, arguments)) => {
                // A built-in is not computed as a statement.
                self.opaque_call(&Expr::Name(name), arguments);
                self.emit(Instruction::Act);
            }
            Stmt::Do(action) => self.consume([action], Instruction::Act),
            Stmt::Var(name, value) => {
                self.consume([value], Instruction::RequireKnown);
                self.declare(name);
            }
            Stmt::Assign(name, operator, value) => {
                let value = match *operator {
                    Some(operator) => Expr::Name(name).apply(operator, value.clone()),
                    None => value.clone(),
                };
                self.emit(Instruction::Target(name, self.slot(name)));
                self.consume([&value], Instruction::Assign(self.slot(name)));
            }
            Stmt::AssignElement(name, index, value) => match self.slot(name) {
                Some(list) => self.consume([index, value], Instruction::AssignElement(list)),
                None => {
                    self.refer(&Expr::Name(name).at(index.clone()), Role::Target);
                    self.consume([value], Instruction::Apply(Operation::Assignment, 2));
                    self.emit(Instruction::Act);
                }
            },
            Stmt::AssignAll(targets, values) => self.assign_all(targets, values),
            Stmt::Skip => {}
            Stmt::Fail => self.emit(Instruction::Fail),
            Stmt::Assert(b) => self.branch(b, |_| {}, |this| this.emit(Instruction::Fail)),
            // So that a call in an arm is a tail call.
            Stmt::Return(Some(Expr::Conditional(b, yes, no))) => {
                let [yes, no] = [yes, no].map(|arm| vec![Stmt::Return(Some((**arm).clone()))]);
                self.statement(&Stmt::If((**b).clone(), yes, no), tail);
            }
            Stmt::Return(Some(call)) if self.call(call, true, false) => {}
            Stmt::Return(Some(value)) => self.consume([value], Instruction::Return),
            Stmt::Return(None) => {
                self.consume([&Expr::Literal(Value::Nothing)], Instruction::Return);
            }
            Stmt::If(b, yes, no) => {
                self.branch(b, |this| this.block(yes, tail), |this| this.block(no, tail));
            }
            Stmt::Choose(arms, rest) => self.choose(arms, rest.as_ref(), tail),
            Stmt::Switch(scrutinee, cases) => self.switch(scrutinee, cases),
            Stmt::Loop(label, header, body) => self.repeat(*label, header, body),
            Stmt::Break(label) => self.leave(*label, |around| Some(around.exit)),
            Stmt::Continue(label) => self.leave(*label, |around| around.step),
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

    /// Without this, a `goto` over a declaration would find the value of an earlier round.
    fn forget_out_of_scope(&mut self) {
        let in_scope = self.scope.iter().map(|&(_, slot)| slot).collect();
        self.emit(Instruction::Keep(in_scope));
    }

    fn assign_all(&mut self, targets: &[Expr], values: &[Expr]) {
        match values {
            [list] => self.expression(list),
            _ => self.apply(Operation::List, values),
        }
        self.emit(Instruction::RequireKnown);
        self.emit(Instruction::Apply(Operation::Unpack(targets.len()), 1));
        self.declare("#values");
        for (position, target) in targets.iter().enumerate() {
            let value = Expr::Name("#values").at(Expr::natural(position));
            self.statement(&Stmt::assignment(target, value), false);
        }
        self.scope.pop();
    }

    fn switch(&mut self, scrutinee: &Expr, cases: &[Case]) {
        let places = Vec::from_iter(cases.iter().map(|_| self.place()));
        let exit = self.place();
        let mut otherwise = exit;
        self.expression(scrutinee);
        self.declare("#scrutinee");
        for (case, &place) in cases.iter().zip(&places) {
            if case.values.is_empty() {
                otherwise = place;
            }
            for value in &case.values {
                let value = Expr::Literal(value.clone());
                self.expression(&Expr::Name("#scrutinee").compare(Comparison::Unequal, value));
                self.emit(Instruction::JumpUnless(place));
            }
        }
        self.emit(Instruction::Jump(otherwise));
        self.scope.pop();
        self.enclosing.push(Breakable { label: None, step: None, exit });
        for (case, place) in cases.iter().zip(places) {
            self.mark(place);
            self.block(&case.body, false);
        }
        self.enclosing.pop();
        self.mark(exit);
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
        if let Some(label) = label {
            self.statement(&Stmt::Label(label), false);
        }
        let [test, start, step, exit] = std::array::from_fn(|_| self.place());
        let outer = self.scope.len();
        let round = |this: &mut Self| {
            this.mark(start);
            this.enclosing.push(Breakable { label, step: Some(step), exit });
            this.block(body, false);
            this.enclosing.pop();
            this.mark(step);
        };
        match header {
            Header::While(condition) | Header::DoWhile(condition) => {
                if matches!(header, Header::DoWhile(_)) {
                    self.emit(Instruction::Jump(start));
                }
                self.test_at(test, condition, exit);
                round(self);
            }
            Header::For(init, condition, advance) => {
                self.statement(init.as_deref().unwrap_or(&Stmt::Skip), false);
                self.test_at(test, condition.as_ref().unwrap_or(&Expr::boolean(true)), exit);
                round(self);
                self.statement(advance.as_deref().unwrap_or(&Stmt::Skip), false);
            }
            Header::Range(name, from, to) => {
                self.next_item(name, &Expr::call("range", [from.clone(), to.clone()]), test, exit);
                round(self);
            }
            Header::Each(name, collection) => {
                self.next_item(name, collection, test, exit);
                round(self);
            }
        }
        self.emit(Instruction::Jump(test));
        self.mark(exit);
        self.scope.truncate(outer);
    }

    fn test_at(&mut self, test: Place, condition: &Expr, exit: Place) {
        self.mark(test);
        self.forget_out_of_scope();
        self.decide(condition);
        self.emit(Instruction::JumpUnless(exit));
    }

    /// Starts a loop over `collection`, and at `test` gives its next item to `name`. What is left of
    /// the collection is hidden, so nothing that the body assigns steers the loop.
    fn next_item(&mut self, name: Name, collection: &Expr, test: Place, exit: Place) {
        let rest = Expr::Name("#rest");
        // A `goto` out of the loop, back to its label, has ended it.
        self.forget_out_of_scope();
        self.consume([collection], Instruction::NameLoop);
        let slot = self.declare("#rest");
        self.consume([&rest], Instruction::Signal("start"));
        self.mark(test);
        self.forget_out_of_scope();
        self.consume([&rest], Instruction::Signal("next"));
        self.apply(Operation::IsDone, [&rest]);
        self.emit(Instruction::Decide);
        self.emit(Instruction::Apply(Operation::Not, 1));
        self.emit(Instruction::JumpUnless(exit));
        self.apply(Operation::Item, [&rest]);
        self.declare(name);
        self.apply(Operation::Rest, [&rest]);
        self.emit(Instruction::Declare(slot));
    }

    /// Jumps to the innermost statement that has the label, if one is given, and a `target`.
    fn leave(&mut self, label: Option<Label>, target: impl Fn(&Breakable) -> Option<Place>) {
        let meant = |candidate: &&Breakable| label.is_none() || candidate.label == label;
        let place = self.enclosing.iter().rev().filter(meant).find_map(target);
        self.emit(Instruction::Jump(place.expect("a loop encloses it")));
    }

    fn declare(&mut self, name: Name) -> Slot {
        let slot = self.code.instructions.len();
        self.scope.push((name, slot));
        self.emit(Instruction::Declare(slot));
        slot
    }

    fn slot(&self, name: Name) -> Option<Slot> {
        let variable = self.scope.iter().rfind(|(declared, _)| *declared == name);
        variable.map(|&(_, slot)| slot)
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
