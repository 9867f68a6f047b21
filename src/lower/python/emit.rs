//! An alignment as one system of equations for each side.
//!
//! An action is followed by tests of how it came out. Threads of one node do the same action exactly
//! if they are in one group, so a name for each group is all that the engine needs.

use rustc_hash::FxHashMap;

use super::align::{Alignment, Body, Edge, NodeId, Vertex};
use super::code::{Op, Pc, Read};
use super::facts::Query;
use super::machine::{Odds, Outcome};
use super::value::{Origin, Value};
use crate::base::budget::{Budget, Limited};
use crate::base::deep;
use crate::base::diagnostic::{Code, Diagnostic};
use crate::base::rational::Rational;
use crate::base::source::Span;
use crate::term::guard::{Guard, Test};
use crate::term::operator::Comparison;
use crate::term::value::{Value as Name, Values as Names};
use crate::term::{Draw, System, Term, TermId, Unknown, Vocabulary};

/// How the things in the terms are called. Different things of one node need different names.
pub trait Naming {
    fn action(&mut self, node: NodeId, group: usize, names: &mut Names) -> Name;
    fn test(&mut self, query: Query, names: &mut Names) -> Name;
    /// A number in a bias. One that `is_constant` comes about at most once in a run.
    fn unknown(&mut self, value: Value, is_constant: bool, names: &mut Names) -> Name;
}

/// What the terms say about exceptions.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Exceptions {
    /// To return and to raise are both actions, after which the run succeeds.
    Returned,
    /// It is an action, and then failure.
    Failed,
    /// The same, but only `raise` and `assert` raise any.
    Explicit,
}

pub fn emit(
    alignment: &Alignment,
    naming: &mut dyn Naming,
    exceptions: Exceptions,
    vocabulary: &mut Vocabulary,
    budget: &Budget,
) -> Limited<Vec<System>> {
    vocabulary.values.has_statements = true;
    let system = System::new(Span::default());
    let (unknowns, equations, open) = Default::default();
    let mut emitter = Emitter {
        alignment,
        naming,
        exceptions,
        vocabulary,
        budget,
        unknowns,
        side: 0,
        system,
        equations,
        open,
    };
    if alignment.has_chance {
        emitter.name_unknowns();
    }
    (0..alignment.codes.len()).map(|side| emitter.system(side)).collect()
}

/// What an equation describes.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Subject {
    Thread(NodeId, usize),
    Vertex(NodeId, usize),
}

struct Emitter<'e, 'a> {
    alignment: &'e Alignment<'a>,
    naming: &'e mut dyn Naming,
    exceptions: Exceptions,
    vocabulary: &'e mut Vocabulary,
    budget: &'e Budget,
    /// The numbers in biases.
    unknowns: FxHashMap<Value, Name>,
    side: usize,
    system: System,
    equations: FxHashMap<Subject, Unknown>,
    /// The equations that are yet to be written.
    open: Vec<(Subject, Unknown)>,
}

impl Emitter<'_, '_> {
    fn system(&mut self, side: usize) -> Limited<System> {
        (self.side, self.equations) = (side, FxHashMap::default());
        self.system.start = self.edge(&self.alignment.start, side)?;
        while let Some((subject, unknown)) = self.open.pop() {
            self.system.equations[unknown] = self.describe(subject)?;
        }
        Ok(std::mem::replace(&mut self.system, System::new(Span::default())))
    }

    /// This comes first, since the tests of such a number bear on its coins.
    fn name_unknowns(&mut self) {
        let (values, mut all) = (&self.alignment.values, Vec::new());
        for node in self.alignment.nodes.values() {
            match &node.body {
                Body::Coupled(odds, ..) => all.push(odds),
                Body::Actions { vertices, .. } => all.extend(vertices.iter().filter_map(|it| {
                    if let Vertex::Coin(odds, ..) = it { Some(odds) } else { None }
                })),
                Body::Cut | Body::Test(..) => {}
            }
        }
        for odds in all {
            let Odds::Unknown(bias) = odds else { continue };
            let mut name = |value| {
                let is_constant = values.as_symbol(value).map_or(
                    values.items(value).iter().all(|&it| values.as_literal(it).is_some()),
                    |it| !it.site.is_in_loop,
                );
                let name = *self.unknowns.entry(value).or_insert_with(|| {
                    self.naming.unknown(value, is_constant, &mut self.vocabulary.values)
                });
                Some(Rational::variable(self.vocabulary.values.variable(name)))
            };
            values.real(*bias, &mut name, &mut Vec::new());
        }
    }

    fn span(&self, (side, pc): (usize, Pc)) -> Span {
        if side == self.side {
            self.alignment.codes[side].instructions[pc].span
        } else {
            Span::default()
        }
    }

    fn name(&mut self, name: &str) -> Name {
        self.vocabulary.values.name(name)
    }

    fn add(&mut self, term: Term) -> TermId {
        self.system.add(term, Span::default())
    }

    fn equation(&mut self, subject: Subject) -> TermId {
        let unknown = *self.equations.entry(subject).or_insert_with(|| {
            self.open.push_mut((subject, self.system.equations.push(System::SKIP))).1
        });
        self.add(Term::Unknown(unknown))
    }

    fn edge(&mut self, edge: &Edge, thread: usize) -> Limited<TermId> {
        let Some(node) = edge.node else { return Ok(self.cut()) };
        let subject = Subject::Thread(node, edge.positions[thread] as usize);
        let is_shared = self.alignment.nodes[node].is_shared
            || edge.positions.len() > self.alignment.codes.len();
        let rest =
            if is_shared { self.equation(subject) } else { deep(|| self.describe(subject))? };
        if !edge.ends_round {
            return Ok(rest);
        }
        // A symbol may stand for another value from here on, so the engine must forget its tests.
        let round = Term::Action(self.name("(next round)"));
        let round = self.add(round);
        Ok(self.system.seq(round, rest))
    }

    /// All the threads of a node end like this together, so it hides only what comes later.
    fn cut(&mut self) -> TermId {
        let rest = Term::Return(self.name("…"));
        self.add(rest)
    }

    fn describe(&mut self, subject: Subject) -> Limited<TermId> {
        self.budget.tick()?;
        let (Subject::Thread(node, position) | Subject::Vertex(node, position)) = subject;
        match (&self.alignment.nodes[node].body, subject) {
            (Body::Cut, _) => Ok(self.cut()),
            (Body::Test(query, _, [yes, _]), _)
                if self.exceptions == Exceptions::Explicit
                    && matches!(query.op, Op::Probe | Op::Debug) =>
            {
                self.edge(yes, position)
            }
            (Body::Test(query, place, [yes, no]), _) => {
                let term = Term::If(
                    self.guard(*query),
                    self.edge(yes, position)?,
                    self.edge(no, position)?,
                );
                Ok(self.system.add(term, self.span(*place)))
            }
            (Body::Coupled(odds, places, edges), _) => {
                let branches = edges
                    .iter()
                    .map(|edge| self.edge(edge, position))
                    .collect::<Limited<Vec<_>>>()?;
                Ok(self.choice(odds, &branches, self.span(places[position])))
            }
            (Body::Actions { entries, .. }, Subject::Thread(..)) => {
                self.describe(Subject::Vertex(node, entries[position]))
            }
            (Body::Actions { vertices, .. }, Subject::Vertex(..)) => match &vertices[position] {
                Vertex::Ready(group, member, place) => {
                    self.action(node, *group, *member, self.span(*place))
                }
                Vertex::Coin(odds, place, branches) => {
                    let branches = Vec::from_iter(
                        branches.iter().map(|&it| self.equation(Subject::Vertex(node, it))),
                    );
                    Ok(self.choice(odds, &branches, self.span(*place)))
                }
                Vertex::Cut => Ok(self.system.fault(Diagnostic::error(Code::StateLimit, "", ""))),
            },
        }
    }

    fn action(&mut self, node: NodeId, index: usize, member: usize, span: Span) -> Limited<TermId> {
        let group = &self.alignment.groups(node)[index];
        let op = group.events[self.side].as_ref().expect("this side is in the group").action.op;
        let is_only_side = self.alignment.codes.len() == 1;
        if op == Op::Jump || op == Op::Propagate && is_only_side {
            return Ok(self.system.add(Term::Test(Guard::FALSE), span));
        }
        let name = self.naming.action(node, index, &mut self.vocabulary.values);
        if op == Op::Return && self.exceptions != Exceptions::Returned {
            return Ok(self.system.add(Term::Return(name), span));
        }
        let (action, mut rest) = (self.system.add(Term::Action(name), span), None);
        for (outcome, edge) in &group.outcomes {
            if rest.is_some()
                && *outcome == Outcome::Raised
                && self.exceptions == Exceptions::Explicit
            {
                continue;
            }
            let next = match edge {
                Some(edge) => self.edge(edge, member)?,
                None => self.ending(),
            };
            let Some(earlier) = rest.replace(next) else { continue };
            let test =
                Test::Holds(self.name(if *outcome == Outcome::Raised { "raised" } else { "done" }));
            let test = self.vocabulary.guards.test(test);
            rest = Some(self.system.add(Term::If(test, next, earlier), span));
        }
        let rest = rest.unwrap_or_else(|| self.ending());
        Ok(self.system.seq(action, rest))
    }

    /// What follows the last action of a run.
    fn ending(&mut self) -> TermId {
        let is_success = self.exceptions == Exceptions::Returned;
        let term =
            if is_success { Term::Return(self.name("end")) } else { Term::Test(Guard::FALSE) };
        self.add(term)
    }

    fn choice(&mut self, odds: &Odds, branches: &[TermId], span: Span) -> TermId {
        let bias = match odds {
            Odds::Known(weights) => {
                self.system.draws.extend((weights.len() > 2).then_some((span, Draw::Uniform)));
                return self.weighted(weights, branches, span);
            }
            Odds::Unknown(bias) => *bias,
        };
        let (names, mut divisors) = (&self.vocabulary.values, Vec::new());
        let mut unknown = |value| Some(Rational::variable(names.variable(self.unknowns[&value])));
        match self.alignment.values.real(bias, &mut unknown, &mut divisors) {
            Some(chance) if chance.is_number() && chance >= Rational::ONE => branches[0],
            Some(chance) if chance.is_number() && chance <= Rational::ZERO => branches[1],
            Some(chance) => {
                let chance = self.vocabulary.probability(chance, divisors);
                self.system.add(Term::Flip(chance, branches[0], branches[1]), span)
            }
            None => self.system.add(Term::Test(Guard::FALSE), span),
        }
    }

    /// A balanced tree of coins.
    fn weighted(&mut self, weights: &[Rational], branches: &[TermId], span: Span) -> TermId {
        let half = weights.len() / 2;
        if half == 0 {
            return branches[0];
        }
        let chance = &weights[..half].iter().sum::<Rational>() / &weights.iter().sum();
        let first = self.weighted(&weights[..half], &branches[..half], span);
        let second = self.weighted(&weights[half..], &branches[half..], span);
        let chance = self.vocabulary.probability(chance, Vec::new());
        self.system.add(Term::Flip(chance, first, second), span)
    }

    fn guard(&mut self, query: Query) -> Guard {
        if let Some(guard) = self.bound_on_unknown(query) {
            return guard;
        }
        let name = self.naming.test(query, &mut self.vocabulary.values);
        self.vocabulary.guards.test(Test::Holds(name))
    }

    /// `query`, if it compares a number of a bias with a known one.
    fn bound_on_unknown(&mut self, Query { op, operands: [a, b] }: Query) -> Option<Guard> {
        let values = &self.alignment.values;
        let (how, a, b) = match (op, values.as_symbol(a).map(|symbol| &symbol.origin)) {
            _ if self.unknowns.is_empty() => return None,
            (Op::Equal, _) => (Comparison::Equal, a, b),
            (Op::Below, _) => (Comparison::Less, a, b),
            (Op::Branch, Some(Origin::Result(Op::Read(Read::Compare(how)), Some(read)))) => {
                // A number that comes about in a loop has a new value after each action.
                read.operands
                    .iter()
                    .all(|&it| values.as_symbol(it).is_none_or(|it| !it.site.is_in_loop))
                    .then_some(())?;
                (*how, read.operands[0], read.operands[1])
            }
            _ => return None,
        };
        let (how, unknown, known) = match self.unknowns.get(&a) {
            Some(&unknown) => (how, unknown, b),
            None => (how.converse(), *self.unknowns.get(&b)?, a),
        };
        let known = self.vocabulary.values.number(values.as_real(known)?);
        let (test, holds) = match how {
            Comparison::Equal | Comparison::NotEqual => {
                (Test::Equal(unknown, known), how == Comparison::Equal)
            }
            Comparison::Less | Comparison::AtLeast => {
                (Test::Less(unknown, known), how == Comparison::Less)
            }
            Comparison::Greater | Comparison::AtMost => {
                (Test::Less(known, unknown), how == Comparison::Greater)
            }
        };
        Some(self.vocabulary.guards.test(test).is(holds))
    }
}
