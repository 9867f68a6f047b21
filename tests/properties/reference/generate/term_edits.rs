//! Rewrites that keep a term's behaviour, and mutations that change it a little.

use super::super::term::{FAIL, Guard, SKIP, Term, complement};
use super::super::{Rational, ratio};
use super::terms::operands;
use super::{Choices, Keeps, Recipe, Terms, lively};

/// Two terms: mostly equivalent in some sense or a near miss, sometimes unrelated.
pub fn term_pair(choices: &mut impl Choices) -> (Term, Term) {
    let terms = Terms::new(choices);
    let size = 2 + choices.below(20);
    let left = lively(|| terms.term(choices, size));
    if choices.one_in(12) {
        return (left, terms.term(choices, size));
    }
    let recipe = Recipe::new(choices);
    let mut right = left.clone();
    for keeps in recipe.rewrites {
        right = rewrite_term(choices, terms, &right, keeps);
    }
    if recipe.mutate {
        right = mutate_term(choices, terms, &right);
    }
    choices.pick(&[(left.clone(), right.clone()), (right, left)])
}

/// Rewrites one subterm, if a rule applies anywhere.
pub fn rewrite_term(choices: &mut impl Choices, terms: Terms, term: &Term, keeps: Keeps) -> Term {
    let spare = Spare::new(choices, terms);
    edit(choices, term, &|e| match keeps {
        Keeps::Bisim => [by_shape(e), padded(e, &spare)].concat(),
        Keeps::Trace => coin_moved(e),
        Keeps::Language => failure_changed(e, &spare),
    })
}

/// Makes one small change, which may or may not show.
pub fn mutate_term(choices: &mut impl Choices, terms: Terms, term: &Term) -> Term {
    let spare = Spare::new(choices, terms);
    edit(choices, term, &|e| mutants(e, &spare))
}

/// Random parts for a rule to use, drawn beforehand so that the rules are plain functions.
struct Spare {
    action: Term,
    leaf: Term,
    guard: Guard,
    rare: Guard,
    probability: Rational,
}

impl Spare {
    fn new(choices: &mut impl Choices, terms: Terms) -> Self {
        Self {
            action: terms.action(choices),
            leaf: terms.leaf(choices, false),
            guard: terms.guard(choices),
            rare: terms.rare_guard(choices),
            probability: choices.probability(),
        }
    }
}

fn edit(choices: &mut impl Choices, term: &Term, rule: &impl Fn(&Term) -> Vec<Term>) -> Term {
    match &variants(term, rule)[..] {
        [] => term.clone(),
        variants => choices.pick(variants),
    }
}

/// The results of applying `rule` at one place, for every place.
fn variants(term: &Term, rule: &impl Fn(&Term) -> Vec<Term>) -> Vec<Term> {
    let mut all = rule(term);
    for (position, operand) in operands(&mut term.clone()).into_iter().enumerate() {
        for variant in variants(operand, rule) {
            let mut whole = term.clone();
            *operands(&mut whole)[position] = variant.into();
            all.push(whole);
        }
    }
    all
}

/// The laws that depend on the outermost operators.
fn by_shape(term: &Term) -> Vec<Term> {
    match term {
        Term::Guarded(e, b, f) => {
            vec![Term::Assert(b.clone()).then(e).guarded(b, f), f.guarded(&!b, e)]
        }
        Term::Coin(e, r, f) => {
            let mut results = vec![f.coin(&complement(r), e)];
            if let Term::Guarded(f, b, g) = &**f {
                results.push(e.coin(r, f).guarded(b, &e.coin(r, g)));
            }
            results
        }
        Term::Sequence(first, g) => match &**first {
            Term::Sequence(e, f) => vec![e.then(&f.then(g))],
            Term::Guarded(e, b, f) => vec![e.then(g).guarded(b, &f.then(g))],
            Term::Coin(e, r, f) => vec![e.then(g).coin(r, &f.then(g))],
            _ => Vec::new(),
        },
        Term::GuardedLoop(e, b) => vec![
            e.then(term).guarded(b, &SKIP),
            e.then(&e.guarded(b, &SKIP)).guarded_loop(b),
            e.coin(&ratio(1, 3), &SKIP).guarded_loop(b),
        ],
        Term::CoinLoop(e, r) => {
            // Half of the rounds are skipped, so there must be more of them.
            let more = r * ratio(2, 1) / (r + ratio(1, 1));
            vec![e.then(term).coin(r, &SKIP), e.coin(&ratio(1, 2), &SKIP).coin_loop(&more)]
        }
        Term::Action(_) | Term::Assert(_) | Term::Return(_) => Vec::new(),
    }
}

/// The laws that apply to any term.
fn padded(e: &Term, spare: &Spare) -> Vec<Term> {
    // The second branch is dead only because the atom stays fixed.
    let dead = e.guarded(&spare.guard, &spare.leaf);
    vec![dead.guarded(&spare.guard, e), e.coin(&spare.probability, &e.then(&SKIP))]
}

/// A coin may be flipped earlier without changing any run.
fn coin_moved(term: &Term) -> Vec<Term> {
    let Term::Sequence(first, second) = term else {
        return Vec::new();
    };
    match &**second {
        Term::Coin(e, r, f) => vec![first.then(e).coin(r, &first.then(f))],
        Term::CoinLoop(e, r) => vec![first.then(e).then(second).coin(r, first)],
        _ => Vec::new(),
    }
}

/// Runs that do not succeed may do anything.
fn failure_changed(term: &Term, spare: &Spare) -> Vec<Term> {
    let failures = [spare.action.then(&FAIL), spare.action.guarded_loop(&Guard::Constant(true))];
    match term {
        Term::Assert(Guard::Constant(true)) => Vec::new(),
        Term::Assert(b) => failures.map(|failure| SKIP.guarded(b, &failure)).into(),
        _ => Vec::new(),
    }
}

fn mutants(term: &Term, spare: &Spare) -> Vec<Term> {
    let guards = |b: &Guard| [b.or(&spare.rare), b.and(&!&spare.rare), spare.guard.clone()];
    let probabilities = |r: &Rational| [r * ratio(999, 1000), spare.probability.clone()];
    let mut all = Vec::new();
    match term {
        Term::Action(_) | Term::Assert(_) | Term::Return(_) => {
            all.push(spare.leaf.clone());
            all.push(spare.leaf.guarded(&spare.rare, term));
        }
        Term::Guarded(e, b, f) => all.extend(guards(b).map(|b| e.guarded(&b, f))),
        Term::Coin(e, r, f) => all.extend(probabilities(r).map(|r| e.coin(&r, f))),
        Term::Sequence(e, f) => {
            all.push(f.then(e));
            // Unlike a coin, a test may not move in front of an action.
            if let Term::Guarded(f, b, g) = &**f {
                all.push(e.then(f).guarded(b, &e.then(g)));
            }
        }
        Term::GuardedLoop(e, b) => {
            all.extend(guards(b).map(|b| e.guarded_loop(&b)));
            all.push(e.then(e).guarded_loop(b));
            all.push(e.then(&e.guarded(b, &SKIP)).guarded(b, &SKIP));
        }
        Term::CoinLoop(e, r) => {
            all.extend(probabilities(r).map(|r| e.coin_loop(&r)));
            all.push(e.then(&e.coin(r, &SKIP)).coin(r, &SKIP));
        }
    }
    all
}
