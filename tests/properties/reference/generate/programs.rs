//! Random well-formed programs in the whole language: their procedures and statements.
//!
//! Every tracked number that a run can reach is 0, 1 or 2, so that there are few states.

use super::super::program::{
    Arithmetic, Block, Comparison, Def, Expr, Header, Label, Name, Program, Stmt,
};
use super::super::ratio;
use super::expressions::Vocabulary;
use super::signatures::{ENTRY, Kind, Signature, Yields, signatures};
use super::{Choices, lively};

/// Whether to write expressions that can go wrong, such as a division by a variable.
#[derive(Clone, Copy, PartialEq)]
pub enum Hazards {
    Avoid,
    Include,
}

pub fn program(choices: &mut impl Choices, hazards: Hazards) -> Program {
    let vocabulary = Vocabulary::new(choices);
    program_over(choices, vocabulary, hazards)
}

pub(super) fn program_over(
    choices: &mut impl Choices,
    vocabulary: Vocabulary,
    hazards: Hazards,
) -> Program {
    lively(|| candidate(choices, vocabulary, hazards))
}

fn candidate(choices: &mut impl Choices, vocabulary: Vocabulary, hazards: Hazards) -> Program {
    let signatures = signatures(choices);
    let mut program = Program::default();
    if choices.one_in(4) {
        let bias = Expr::number(&choices.probability());
        program.constants.push(("bias", bias));
    }
    for own in std::iter::once(&ENTRY).chain(&signatures) {
        let builder = Builder {
            signatures: &signatures,
            own,
            hazards,
            has_bias: !program.constants.is_empty(),
            ..Builder::new(choices, vocabulary)
        };
        program.defs.push(builder.procedure());
    }
    if !choices.one_in(6) {
        program.body = program.defs.remove(0).body;
    }
    program
}

/// Writes one procedure.
pub(super) struct Builder<'a, C> {
    pub choices: &'a mut C,
    pub vocabulary: Vocabulary,
    pub signatures: &'a [Signature],
    pub own: &'a Signature,
    pub hazards: Hazards,
    pub has_bias: bool,
    pub scope: Vec<(Name, Kind)>,
    /// Where the innermost block's own variables start in `scope`.
    block_start: usize,
    loops: Vec<Option<Label>>,
    label_count: usize,
    unplaced: Vec<Label>,
}

impl<'a, C: Choices> Builder<'a, C> {
    /// A builder with no procedures, constants or variables to use.
    pub fn new(choices: &'a mut C, vocabulary: Vocabulary) -> Self {
        Self {
            choices,
            vocabulary,
            signatures: &[],
            own: &ENTRY,
            hazards: Hazards::Avoid,
            has_bias: false,
            scope: Vec::new(),
            block_start: 0,
            loops: Vec::new(),
            label_count: 0,
            unplaced: Vec::new(),
        }
    }

    fn procedure(mut self) -> Def {
        let is_entry = self.own.level == 0;
        self.scope.extend(self.own.parameters);
        self.label_count = self.choices.pick(&[0, 0, 1, 2, 3]);
        self.unplaced = (0..self.label_count).map(Label).collect();

        let variables = self.choices.below(if is_entry { 3 } else { 2 });
        let mut body = Vec::from_iter((0..variables).map(|_| self.declaration()));
        let size = 1 + self.choices.below(if is_entry { 14 } else { 5 });
        body.extend(self.statements(size));
        for label in std::mem::take(&mut self.unplaced) {
            let position = variables + self.choices.below(body.len() - variables + 1);
            body.insert(position, Stmt::Label(label));
        }
        body.extend(self.ending(2));
        Def {
            name: self.own.name,
            parameters: self.own.parameters.iter().map(|&(name, _)| name).collect(),
            body,
        }
    }

    /// The statements in tail position, which give the result that the signature promises.
    fn ending(&mut self, depth: usize) -> Block {
        let optional = self.own.yields == Yields::Anything;
        match self.choices.below(6) {
            0 if optional => Vec::new(),
            1 | 2 if optional => Vec::from_iter(self.tail_call().map(Stmt::Do)),
            3 | 4 if depth > 0 => {
                let condition = self.condition(1);
                let yes = [vec![self.action()], self.ending(depth - 1)].concat();
                vec![Stmt::If(condition, yes, self.ending(depth - 1))]
            }
            _ => vec![self.return_statement()],
        }
    }

    fn statements(&mut self, mut size: usize) -> Block {
        let mut block = Vec::new();
        while size > 0 {
            let part = 1 + self.choices.below(size);
            size -= part;
            if part > 1 {
                self.compound(part, &mut block);
            } else {
                block.push(self.simple());
            }
        }
        block
    }

    fn block(&mut self, size: usize) -> Block {
        let outer = std::mem::replace(&mut self.block_start, self.scope.len());
        let block = self.statements(size);
        self.scope.truncate(self.block_start);
        self.block_start = outer;
        block
    }

    fn compound(&mut self, size: usize, block: &mut Block) {
        let split = 1 + self.choices.below(size - 1);
        let statement = match self.choices.below(10) {
            0..3 => Stmt::If(self.condition(2), self.block(size - 1), Vec::new()),
            3 => Stmt::If(self.condition(2), self.block(split), self.block(size - split)),
            4 => {
                // Where `bisim` and `trace` part ways.
                block.push(self.action());
                let coin = Expr::flip(&self.choices.probability());
                Stmt::If(coin, self.block(split), self.block(size - split))
            }
            5 => self.choose(split, size - split),
            6 => self.retry(size - 1),
            _ => self.repeat(size - 1),
        };
        block.push(statement);
    }

    fn choose(&mut self, first: usize, second: usize) -> Stmt {
        let (first, second, third) = (self.block(first), self.block(second), self.block(1));
        if self.choices.one_in(2) {
            let weight = self.small().apply(Arithmetic::Divide, Expr::natural(4));
            let half = Expr::number(&ratio(1, 2));
            return Stmt::Choose(vec![(weight, first), (half, second)], Some(third));
        }
        let sixths = self.choices.pick(&[[2, 2, 2], [3, 2, 1], [0, 5, 1]]);
        let weights = sixths.map(|sixths| Expr::number(&ratio(sixths, 6)));
        let arms = weights.into_iter().zip([first, second, third]);
        Stmt::Choose(arms.collect(), None)
    }

    fn repeat(&mut self, size: usize) -> Stmt {
        let label = self.unplaced.pop_if(|_| self.choices.one_in(2));
        let outer = self.scope.len();
        let header = self.header();
        // What a `goto` into a range would count from is left open, so no label goes in there.
        let held_back = match header {
            Header::Range(..) => std::mem::take(&mut self.unplaced),
            _ => Vec::new(),
        };
        self.loops.push(label);
        let body = self.block(size);
        self.loops.pop();
        self.unplaced.extend(held_back);
        self.scope.truncate(outer);
        Stmt::Loop(label, header, body)
    }

    /// A loop whose counter only its way out keeps finite.
    fn retry(&mut self, size: usize) -> Stmt {
        let held_back = std::mem::take(&mut self.unplaced);
        self.loops.push(None);
        let way_out = match self.choices.below(5) {
            0 => Stmt::Fail,
            1 => Stmt::Loop(None, Header::While(Expr::boolean(true)), vec![self.action()]),
            2 => Stmt::If(self.condition(1), vec![self.return_statement()], vec![Stmt::Fail]),
            _ => self.return_statement(),
        };
        let is_last = Expr::Name("tries").compare(Comparison::AtLeast, Expr::natural(2));
        let count = vec![
            Stmt::Assign("tries", Some(Arithmetic::Add), Expr::natural(1)),
            Stmt::If(is_last, vec![way_out], Vec::new()),
        ];
        let body = [count, self.block(size)].concat();
        self.loops.pop();
        self.unplaced.extend(held_back);
        let init = Stmt::Var("tries", Expr::natural(0));
        Stmt::Loop(None, Header::For(Some(Box::new(init)), None, None), body)
    }

    fn header(&mut self) -> Header {
        match self.choices.below(10) {
            0..4 => Header::While(self.condition(2)),
            4 => Header::While(Expr::boolean(true)),
            5 | 6 => Header::DoWhile(self.condition(2)),
            7 => {
                let init = match self.choices.below(3) {
                    0 => None,
                    1 => Some(self.action()),
                    _ => Some(self.declare("i", Kind::Number)),
                };
                let condition = (!self.choices.one_in(4)).then(|| self.condition(1));
                let step = (!self.choices.one_in(4)).then(|| self.assignment());
                Header::For(init.map(Box::new), condition, step.map(Box::new))
            }
            _ => {
                let from = [Expr::natural(0), self.small()];
                let to = [Expr::natural(2), Expr::natural(3), self.stored(1)];
                self.scope.push(("i", Kind::Number));
                Header::Range("i", self.choices.pick(&from), self.choices.pick(&to))
            }
        }
    }

    fn simple(&mut self) -> Stmt {
        if let Some(label) = self.unplaced.pop_if(|_| self.choices.one_in(4)) {
            return Stmt::Label(label);
        }
        match self.choices.below(24) {
            5..8 => self.assignment(),
            8 => self.counter(),
            9 => self.declaration(),
            10 | 11 => Stmt::Assert(self.condition(1).or(self.condition(0))),
            12 => self.choices.pick(&[Stmt::Skip, Stmt::Fail]),
            13..16 => (self.call(None, 1).map(Stmt::Do)).unwrap_or_else(|| self.action()),
            16..18 => self.jump(),
            18..22 => Stmt::If(self.condition(1), vec![self.jump()], Vec::new()),
            22.. if self.hazards == Hazards::Include => self.guarded_hazard(),
            _ => self.action(),
        }
    }

    fn jump(&mut self) -> Stmt {
        match self.choices.below(6) {
            0..3 if !self.loops.is_empty() => {
                let label = self.choices.pick(&self.loops);
                (self.choices).pick(&[Stmt::Break(label), Stmt::Continue(label)])
            }
            0..5 if self.label_count > 0 => Stmt::Goto(Label(self.choices.below(self.label_count))),
            _ => self.return_statement(),
        }
    }

    fn return_statement(&mut self) -> Stmt {
        if self.choices.one_in(3)
            && let Some(call) = self.tail_call()
        {
            return Stmt::Return(Some(call));
        }
        Stmt::Return(match self.own.yields {
            Yields::Anything => (!self.choices.one_in(4)).then(|| self.shown()),
            Yields::Number => Some(self.stored(1)),
            Yields::Condition => Some(self.condition(1)),
        })
    }

    /// May shadow an outer variable, but does not declare a name twice in one block.
    fn declaration(&mut self) -> Stmt {
        let variable @ (name, kind) = self.choices.pick(&[
            ("n", Kind::Number),
            ("n", Kind::Number),
            ("m", Kind::Number),
            ("ok", Kind::Boolean),
            ("xs", Kind::List),
        ]);
        if self.scope[self.block_start..].contains(&variable) {
            return self.assignment();
        }
        self.declare(name, kind)
    }

    fn declare(&mut self, name: Name, kind: Kind) -> Stmt {
        let value = self.value_of(kind);
        self.scope.push((name, kind));
        Stmt::Var(name, value)
    }

    fn assignment(&mut self) -> Stmt {
        if self.scope.is_empty() {
            return self.action();
        }
        match self.choices.pick(&self.scope) {
            (name, Kind::List) if !self.choices.one_in(4) => {
                Stmt::AssignElement(name, self.index(), self.stored(0))
            }
            (name, Kind::Reference) => self.opaque_assignment(name),
            (name, kind) => Stmt::Assign(name, None, self.value_of(kind)),
        }
    }

    /// A step of a random walk, stopped at the ends.
    fn counter(&mut self) -> Stmt {
        let Some(name) = self.variable(Kind::Number) else {
            return self.action();
        };
        let (comparison, end, operator) = self.choices.pick(&[
            (Comparison::Less, 2, Arithmetic::Add),
            (Comparison::Greater, 0, Arithmetic::Subtract),
        ]);
        let room = Expr::Name(name).compare(comparison, Expr::natural(end));
        let step = Stmt::Assign(name, Some(operator), Expr::natural(1));
        Stmt::If(room, vec![step], Vec::new())
    }

    /// A likely error, behind conditions that may well contradict each other.
    fn guarded_hazard(&mut self) -> Stmt {
        let (outer, other) = (self.condition(0), self.condition(0));
        let inner = self.choices.pick(&[!outer.clone(), other]);
        let hazard = Stmt::Do(Expr::Call("emit", vec![self.hazard()]));
        let inner = Stmt::If(inner, vec![hazard], Vec::new());
        Stmt::If(outer, vec![inner], Vec::new())
    }
}
