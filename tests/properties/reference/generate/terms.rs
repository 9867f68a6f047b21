//! Random guards, terms and contexts.

use super::super::program::Name;
use super::super::term::{FAIL, Guard, SKIP, Term};
use super::Choices;

const TESTS: [Name; 6] = ["a", "b", "c", "d", "e", "f"];

/// A generator of terms over one small vocabulary.
#[derive(Clone, Copy)]
pub struct Terms {
    tests: &'static [Name],
    actions: &'static [Name],
}

impl Terms {
    pub fn new(choices: &mut impl Choices) -> Self {
        // Each test doubles the work of the reference, so many are rare.
        let tests = choices.pick(&[1, 1, 2, 2, 2, 2, 3, 3, 3, 4, 5, 6]);
        Self { tests: &TESTS[..tests], actions: &["p", "q", "r"][..choices.pick(&[1, 2, 2, 3])] }
    }

    /// A term with up to `size` leaves.
    pub fn term(self, choices: &mut impl Choices, size: usize) -> Term {
        self.build(choices, size, false)
    }

    /// A term whose derivative never accepts.
    pub fn productive(self, choices: &mut impl Choices, size: usize) -> Term {
        let last = if choices.one_in(8) { Term::Return("v") } else { self.action(choices) };
        let e = (self.term(choices, size / 2).then(&last)).then(&self.term(choices, size / 2));
        match choices.below(4) {
            1 if size > 1 => e.guarded(&self.guard(choices), &self.productive(choices, size / 2)),
            2 if size > 1 => e.coin(&choices.probability(), &self.productive(choices, size / 2)),
            _ => e,
        }
    }

    /// In a `quiet` term most leaves do nothing, so that its loops go round without an action.
    fn build(self, choices: &mut impl Choices, size: usize, quiet: bool) -> Term {
        if size <= 1 {
            return self.leaf(choices, quiet);
        }
        let shape = choices.below(12);
        if shape >= 9 {
            let quiet = quiet || choices.one_in(2);
            let body = self.build(choices, size - 1, quiet);
            return self.repeat(choices, &body);
        }
        let split = 1 + choices.below(size - 1);
        let e = self.build(choices, split, quiet);
        let f = self.build(choices, size - split, quiet);
        match shape {
            0..3 => e.then(&f),
            3..6 => e.guarded(&self.guard(choices), &f),
            6 | 7 => e.coin(&choices.probability(), &f),
            // Where `bisim` and `trace` part ways.
            _ => (self.action(choices)).then(&e.coin(&choices.probability(), &f)),
        }
    }

    pub(super) fn leaf(self, choices: &mut impl Choices, quiet: bool) -> Term {
        match choices.below(16) {
            0..7 if quiet => SKIP,
            0..10 => self.action(choices),
            10 | 11 => SKIP,
            12 => Term::Assert(self.guard(choices)),
            13 | 14 => Term::Return(choices.pick(&["v", "w"])),
            _ => FAIL,
        }
    }

    fn repeat(self, choices: &mut impl Choices, body: &Term) -> Term {
        if choices.one_in(2) {
            body.coin_loop(&choices.probability())
        } else {
            body.guarded_loop(&self.guard(choices))
        }
    }

    pub fn action(self, choices: &mut impl Choices) -> Term {
        Term::Action(choices.pick(self.actions))
    }

    pub fn guard(self, choices: &mut impl Choices) -> Guard {
        match choices.below(12) {
            0..6 => self.formula(choices, 0),
            6..9 => self.formula(choices, self.tests.len().min(3)),
            9 => self.rare_guard(choices),
            10 => !&self.rare_guard(choices),
            _ => Guard::Constant(!choices.one_in(3)),
        }
    }

    /// True under one atom only, which sampling is likely to miss.
    pub(super) fn rare_guard(self, choices: &mut impl Choices) -> Guard {
        let literals = self.tests.iter().map(|test| literal(choices, test));
        (literals.reduce(|b, c| b.and(&c))).expect("there is a test")
    }

    fn formula(self, choices: &mut impl Choices, depth: usize) -> Guard {
        if depth == 0 {
            let test = choices.pick(self.tests);
            return literal(choices, test);
        }
        let shallower = choices.below(depth);
        let b = self.formula(choices, depth - 1);
        let c = self.formula(choices, shallower);
        match choices.below(5) {
            0 | 1 => b.and(&c),
            2 | 3 => b.or(&c),
            _ => !&b.and(&c),
        }
    }

    pub fn context(self, choices: &mut impl Choices) -> Context {
        let layers = (0..choices.below(4)).map(|_| {
            let size = 1 + choices.below(3);
            let other = self.term(choices, size);
            let (e, f) = choices.pick(&[(&HOLE, &other), (&other, &HOLE)]);
            match choices.below(5) {
                0 | 1 => e.then(f),
                2 => e.guarded(&self.guard(choices), f),
                3 => e.coin(&choices.probability(), f),
                _ => self.repeat(choices, &HOLE),
            }
        });
        Context(layers.collect())
    }
}

fn literal(choices: &mut impl Choices, test: Name) -> Guard {
    let test = Guard::Test(test);
    if choices.one_in(3) { !&test } else { test }
}

const HOLE: Term = Term::Action("#hole");

/// A term with a hole: operators from the inside out, each with [`HOLE`] as one operand.
pub struct Context(Vec<Term>);

impl Context {
    pub fn fill(&self, term: &Term) -> Term {
        self.0.iter().fold(term.clone(), |inner, layer| {
            let mut layer = layer.clone();
            for operand in operands(&mut layer) {
                if **operand == HOLE {
                    *operand = inner.clone().into();
                }
            }
            layer
        })
    }
}

pub(super) fn operands(term: &mut Term) -> Vec<&mut std::rc::Rc<Term>> {
    match term {
        Term::Action(_) | Term::Assert(_) | Term::Return(_) => Vec::new(),
        Term::Guarded(e, _, f) | Term::Coin(e, _, f) | Term::Sequence(e, f) => vec![e, f],
        Term::GuardedLoop(e, _) | Term::CoinLoop(e, _) => vec![e],
    }
}
