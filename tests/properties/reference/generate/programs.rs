//! Random well-formed programs in the whole language: their procedures and statements.
//!
//! Every tracked number that a run can reach is 0, 1 or 2, so that there are few states.

use super::super::program::{Arithmetic, Block, Comparison, Def, Expr, Label, Name, Program, Stmt};
use super::super::ratio;
use super::conditions::Vocabulary;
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
    pub loops: Vec<Option<Label>>,
    pub switches: usize,
    label_count: usize,
    pub unplaced: Vec<Label>,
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
            switches: 0,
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

    pub fn block(&mut self, size: usize) -> Block {
        let outer = std::mem::replace(&mut self.block_start, self.scope.len());
        let block = self.statements(size);
        self.scope.truncate(self.block_start);
        self.block_start = outer;
        block
    }

    fn compound(&mut self, size: usize, block: &mut Block) {
        let split = 1 + self.choices.below(size - 1);
        let statement = match self.choices.below(12) {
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
            7 => self.switch(size),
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

    fn simple(&mut self) -> Stmt {
        if let Some(label) = self.unplaced.pop_if(|_| self.choices.one_in(4)) {
            return Stmt::Label(label);
        }
        match self.choices.below(24) {
            5..7 => self.assignment(),
            7 => self.parallel_assignment(),
            8 => self.counter(),
            9 => self.declaration(),
            10 | 11 => Stmt::Assert(self.condition(1).or(self.condition(0))),
            12 => self.choices.pick(&[Stmt::Skip, Stmt::Fail]),
            13..16 => (self.call(None, 1).map(Stmt::Do)).unwrap_or_else(|| self.action()),
            16..18 => self.jump(),
            18..22 => Stmt::If(self.condition(1), vec![self.jump()], Vec::new()),
            22.. if self.hazards == Hazards::Include => self.guarded_hazard(),
            4 if self.hazards == Hazards::Include => self.waiting_action(),
            _ => self.action(),
        }
    }

    fn jump(&mut self) -> Stmt {
        match self.choices.below(6) {
            0..3 if !self.loops.is_empty() => {
                let label = self.choices.pick(&self.loops);
                (self.choices).pick(&[Stmt::Break(label), Stmt::Continue(label)])
            }
            0..3 if self.switches > 0 => Stmt::Break(None),
            0..5 if self.label_count > 0 => Stmt::Goto(Label(self.choices.below(self.label_count))),
            _ => self.return_statement(),
        }
    }

    pub fn return_statement(&mut self) -> Stmt {
        if self.choices.one_in(3)
            && let Some(call) = self.tail_call()
        {
            let other = self.choices.one_in(4).then(|| self.result()).flatten();
            return Stmt::Return(Some(match other {
                Some(other) => self.condition(0).select(call, other),
                None => call,
            }));
        }
        Stmt::Return(self.result())
    }

    fn result(&mut self) -> Option<Expr> {
        match self.own.yields {
            Yields::Anything => (!self.choices.one_in(4)).then(|| self.shown()),
            Yields::Real => Some(self.real(0)),
            Yields::Number => Some(self.stored(1)),
            Yields::Condition => Some(self.condition(1)),
        }
    }

    /// May shadow an outer variable, but does not declare a name twice in one block.
    fn declaration(&mut self) -> Stmt {
        let variable @ (name, kind) = self.choices.pick(&[
            ("n", Kind::Number),
            ("n", Kind::Number),
            ("m", Kind::Number),
            ("ok", Kind::Boolean),
            ("xs", Kind::List),
            ("roll", Kind::Real),
        ]);
        if self.scope[self.block_start..].contains(&variable) {
            return self.assignment();
        }
        self.declare(name, kind)
    }

    pub fn declare(&mut self, name: Name, kind: Kind) -> Stmt {
        let value = self.value_of(kind);
        self.scope.push((name, kind));
        Stmt::Var(name, value)
    }

    pub fn assignment(&mut self) -> Stmt {
        if self.scope.is_empty() {
            return self.action();
        }
        match self.choices.pick(&self.scope) {
            (name, Kind::List) if !self.choices.one_in(4) => {
                Stmt::AssignElement(name, self.index(), self.stored(0))
            }
            (name, Kind::Reference) => self.opaque_assignment(name),
            (name, Kind::Number) if self.choices.one_in(6) => {
                let operator = self.choices.pick(&[Arithmetic::BitAnd, Arithmetic::ShiftRight]);
                Stmt::Assign(name, Some(operator), self.stored(0))
            }
            (name, kind) => Stmt::Assign(name, None, self.value_of(kind)),
        }
    }

    /// Its targets may be the same, and an index may read the target before it.
    fn parallel_assignment(&mut self) -> Stmt {
        let targets = [self.number_target(), self.number_target()];
        let [Some(first), Some(second)] = targets else {
            return self.assignment();
        };
        let values = match self.choices.below(4) {
            0 | 1 => vec![second.clone(), first.clone()],
            2 => vec![self.stored(1), self.stored(1)],
            _ if self.hazards == Hazards::Include => vec![self.any_list(1)],
            _ => vec![self.list(1)],
        };
        Stmt::AssignAll(vec![first, second], values)
    }

    fn number_target(&mut self) -> Option<Expr> {
        match self.variable(Kind::List) {
            Some(list) if !self.choices.one_in(3) => Some(Expr::Name(list).at(self.index())),
            _ => self.variable(Kind::Number).map(Expr::Name),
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
        let hazard = match self.choices.one_in(5) {
            false => Stmt::Do(Expr::call("emit", [self.hazard()])),
            true => Stmt::Var("refused", self.refused_call()),
        };
        let inner = Stmt::If(inner, vec![hazard], Vec::new());
        Stmt::If(outer, vec![inner], Vec::new())
    }
}
