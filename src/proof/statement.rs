//! Two lowered programs, as the kernel's syntax. A verified proof is about the programs only if this
//! file is right.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::base::arena::Arena;
use crate::base::budget::{Budget, Limited};
use crate::base::deep;
use crate::kernel::syntax::{Gate, GateId, Guard, Name, Syntax, Term, TermId, ZERO};
use crate::kernel::{Equation, Proof, Rule, Step};
use crate::logic::Relations;
use crate::term::guard::{self, Test, TestId};
use crate::term::value::Value;
use crate::term::{self, System, Unknown, Vocabulary};

/// What it takes to be a proof that two programs are bisimilar.
pub struct Statement {
    pub claim: Equation,
    /// The constants of each program.
    pub definitions: [Vec<(Name, TermId)>; 2],
    /// The conjuncts of `--assume`.
    pub assumptions: Vec<Guard>,
    pub tests: FxHashMap<GateId, TestId>,
    pub relations: Relations,
}

/// Why a proof is not about the programs.
pub enum Discrepancy {
    /// The left or the right program is this other term.
    Side(usize, TermId),
    /// What the proof defines a constant as, and what the programs do.
    Definition(Equation),
    /// The position of one that is no assumption, and no fact about comparisons.
    Hypothesis(usize),
    UnknownBias,
}

/// The programs of a command, once they are terms.
pub struct Programs<'a> {
    pub systems: [&'a System; 2],
    pub vocabulary: &'a mut Vocabulary,
    pub assumption: guard::Guard,
}

impl Statement {
    /// Adds the terms to `syntax`. `None` if a bias is not a number.
    pub fn new(
        programs: &mut Programs,
        syntax: &mut Syntax,
        budget: &Budget,
    ) -> Limited<Option<Self>> {
        let vocabulary = &*programs.vocabulary;
        let mut translator = Translator {
            vocabulary,
            syntax,
            budget,
            gates: Arena::filled(None, vocabulary.guards.gate_count()),
            names: FxHashMap::default(),
            taken: FxHashSet::default(),
            tests: FxHashMap::default(),
            definitions: Vec::new(),
            has_formula: false,
        };
        let left = translator.program(programs.systems[0], "Y")?;
        let of_left = std::mem::take(&mut translator.definitions);
        let claim = [left, translator.program(programs.systems[1], "Z")?];
        let assumptions = match vocabulary.guards.gate(programs.assumption.gate()) {
            guard::Gate::And(conjuncts) if programs.assumption.polarity() => conjuncts,
            _ => &[programs.assumption],
        };
        let assumptions = assumptions.iter().map(|&it| translator.guard(it)).collect();
        let Translator { definitions, tests, has_formula, .. } = translator;
        let definitions = [of_left, definitions];
        let Vocabulary { guards, values, .. } = programs.vocabulary;
        let relations = Relations::new(guards, values);
        Ok((!has_formula).then_some(Self { claim, definitions, assumptions, tests, relations }))
    }

    /// `proof` must have the syntax to which the statement was added.
    pub fn discrepancy(&self, proof: &Proof) -> Option<Discrepancy> {
        if let Some(side) = (0..2).find(|&side| proof.claim[side] != self.claim[side]) {
            return Some(Discrepancy::Side(side, self.claim[side]));
        }
        for &(name, body) in self.definitions.iter().flatten() {
            let defined = proof.syntax.definitions.get(&name);
            if defined != Some(&body) {
                return Some(Discrepancy::Definition([*defined.unwrap_or(&ZERO), body]));
            }
        }
        let assumptions = FxHashSet::from_iter(&self.assumptions);
        let is_granted = |context: &[Guard]| {
            context.iter().any(|&guard| assumptions.contains(&!guard))
                || self.relations.conflict(self.literals(context)).is_some()
        };
        let is_unfounded =
            |step: &Step| step.rule == Rule::Hypothesis && !is_granted(&step.context);
        proof.steps.iter().position(is_unfounded).map(Discrepancy::Hypothesis)
    }

    /// Those of `guards` that are a test of the programs, or its negation.
    pub fn literals(&self, guards: &[Guard]) -> impl Iterator<Item = (TestId, bool)> {
        guards
            .iter()
            .filter_map(|guard| Some((*self.tests.get(&guard.gate())?, guard.is_positive())))
    }
}

/// What a name stands for.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Meaning {
    Action(Value),
    Result(Value),
    Test(Test),
    /// An error that no run reaches, in the program with this letter. The other has none like it.
    Error(&'static str),
}

struct Translator<'a> {
    vocabulary: &'a Vocabulary,
    syntax: &'a mut Syntax,
    budget: &'a Budget,
    gates: Arena<guard::GateId, Option<Guard>>,
    names: FxHashMap<Meaning, Name>,
    /// The names in use, each with the sort of thing that it names.
    taken: FxHashSet<(u8, Name)>,
    tests: FxHashMap<GateId, TestId>,
    definitions: Vec<(Name, TermId)>,
    has_formula: bool,
}

/// One system, as far as it has been translated.
struct Side<'a> {
    system: &'a System,
    letter: &'static str,
    terms: Arena<term::TermId, Option<TermId>>,
    unknowns: Arena<Unknown, Visit>,
    constants: usize,
}

#[derive(Clone, Copy)]
enum Visit {
    Unseen,
    /// With the constant that it has become, if its own equation leads back to it.
    Open(Option<Name>),
    Done(TermId),
}

impl Translator<'_> {
    fn program(&mut self, system: &System, letter: &'static str) -> Limited<TermId> {
        let terms = Arena::filled(None, system.terms.len());
        let unknowns = Arena::filled(Visit::Unseen, system.equations.len());
        self.term(system.start, &mut Side { system, letter, terms, unknowns, constants: 0 })
    }

    fn term(&mut self, id: term::TermId, side: &mut Side) -> Limited<TermId> {
        if let Some(known) = side.terms[id] {
            return Ok(known);
        }
        self.budget.tick()?;
        let original = side.system.terms[id];
        let mut parts = [ZERO; 2];
        for (slot, part) in parts.iter_mut().zip(original.parts()) {
            *slot = deep(|| self.term(part, side))?;
        }
        let [e, f] = parts;
        let mut weight = |r| {
            let r = &self.vocabulary.probabilities[r];
            self.has_formula |= !r.is_number();
            self.syntax.weights.intern(r.clone())
        };
        let term = match original {
            term::Term::Action(action) => Term::Action(self.name(Meaning::Action(action))),
            term::Term::Return(value) => Term::Return(self.name(Meaning::Result(value))),
            term::Term::Fault(_) => Term::Return(self.name(Meaning::Error(side.letter))),
            term::Term::Test(b) => Term::Test(self.guard(b)),
            term::Term::If(b, ..) => Term::If(self.guard(b), e, f),
            term::Term::Flip(r, ..) => Term::Flip(weight(r), e, f),
            term::Term::Seq(..) => Term::Seq(e, f),
            term::Term::While(b, _) => Term::While(self.guard(b), e),
            term::Term::Repeat(r, _) => Term::Repeat(weight(r), e),
            term::Term::Known(..) => self.syntax.terms[e],
            term::Term::Unknown(unknown) => {
                let term = deep(|| self.unknown(unknown, side))?;
                self.syntax.terms[term]
            }
        };
        Ok(*side.terms[id].insert(self.syntax.add(term)))
    }

    /// The right side of its equation, or a constant if it is recursive.
    fn unknown(&mut self, unknown: Unknown, side: &mut Side) -> Limited<TermId> {
        let name = match side.unknowns[unknown] {
            Visit::Done(term) => return Ok(term),
            Visit::Open(Some(name)) => name,
            Visit::Open(None) => {
                let name =
                    self.syntax.names.intern(format!("{}{}", side.letter, side.constants).into());
                side.constants += 1;
                side.unknowns[unknown] = Visit::Open(Some(name));
                name
            }
            Visit::Unseen => {
                side.unknowns[unknown] = Visit::Open(None);
                let mut term = self.term(side.system.equations[unknown], side)?;
                if let Visit::Open(Some(name)) = side.unknowns[unknown] {
                    self.definitions.push((name, term));
                    term = self.syntax.add(Term::Constant(name));
                }
                side.unknowns[unknown] = Visit::Done(term);
                return Ok(term);
            }
        };
        Ok(self.syntax.add(Term::Constant(name)))
    }

    fn guard(&mut self, guard: guard::Guard) -> Guard {
        let guards = &self.vocabulary.guards;
        let gate = self.gates[guard.gate()].unwrap_or_else(|| match guards.gate(guard.gate()) {
            guard::Gate::Test(test) => {
                let name = self.name(Meaning::Test(guards.tests()[test].0));
                let gate = self.syntax.gates.intern(Gate::Test(name));
                self.tests.insert(gate, test);
                Guard::of_gate(gate)
            }
            guard::Gate::And(operands) => {
                let operands = Vec::from_iter(operands.iter().map(|&it| deep(|| self.guard(it))));
                self.syntax.and(operands)
            }
        });
        self.gates[guard.gate()] = Some(gate);
        gate.is(guard.polarity())
    }

    /// Its spelling, with primes if that is also the spelling of something else.
    fn name(&mut self, meaning: Meaning) -> Name {
        if let Some(&name) = self.names.get(&meaning) {
            return name;
        }
        let values = &self.vocabulary.values;
        let (sort, mut text) = match meaning {
            Meaning::Action(action) => (0, values.spell(action)),
            Meaning::Test(test) => (1, values.name_test(test)),
            Meaning::Result(value) => (2, values.spell(value)),
            Meaning::Error(letter) => (2, format!("error in {letter}")),
        };
        loop {
            let name = self.syntax.names.intern(text.as_str().into());
            if self.taken.insert((sort, name)) {
                self.names.insert(meaning, name);
                return name;
            }
            text.push('\'');
        }
    }
}
