//! The axioms of ProbGKAT, and the bound on the number of states.

use fastrand::Rng;
use num_traits::{One, Zero};
use probgkat::Verdict;
use serde_json::Value as Json;

use crate::judge::{Class, Question, judge};
use crate::reference::generate::{Choices, Keeps, Terms, rewrite_term, term_pair};
use crate::reference::program::{Block, Def, Expr, Label, Name, Program, Stmt};
use crate::reference::term::{FAIL, Guard, SKIP, Term, complement};
use crate::reference::{Interpret, Rational};
use crate::seeds::for_seeds;

/// Values for the letters in a law.
struct Letters {
    e: Term,
    f: Term,
    g: Term,
    b: Guard,
    c: Guard,
    r: Rational,
    s: Rational,
}

/// A test for each law. `where` gives the side condition.
macro_rules! laws {
    ($($name:ident($($letter:ident),*): $left:expr => $right:expr $(, where $side:expr)?;)*) => {$(
        #[test]
        fn $name() {
            holds(|Letters { $($letter,)* .. }| {
                $(if !$side {
                    return None;
                })?
                Some(($left.clone(), $right.clone()))
            });
        }
    )*};
}

laws! {
    g1(e, b): e.guarded(b, e) => e;
    g2(e, f, b): e.guarded(b, f) => test(b).then(e).guarded(b, f);
    g3(e, f, b): e.guarded(b, f) => f.guarded(&!b, e);
    g4(e, f, g, b, c): e.guarded(b, f).guarded(c, g) => e.guarded(&b.and(c), &f.guarded(c, g));

    p1(e, r): e.coin(r, e) => e;
    p2(e, f): e.coin(&Rational::one(), f) => e;
    p3(e, f, r): e.coin(r, f) => f.coin(&complement(r), e);
    p4(e, f, g, r, s): e.coin(r, f).coin(s, g)
        => e.coin(&(r * s), &f.coin(&(complement(r) * s / complement(&(r * s))), g)),
        where !(r * s).is_one();

    d(e, f, g, b, r): e.coin(r, &f.guarded(b, g)) => e.coin(r, f).guarded(b, &e.coin(r, g));

    s1(e): SKIP.then(e) => e;
    s2(e): e.then(&SKIP) => e;
    s3(e, f, g): bracketed(&e.then(f)).then(g) => e.then(&bracketed(&f.then(g)));
    s4(e): FAIL.then(e) => FAIL;
    s5(e, f, g, b): e.guarded(b, f).then(g) => e.then(g).guarded(b, &f.then(g));
    s6(e, f, g, r): e.coin(r, f).then(g) => e.then(g).coin(r, &f.then(g));
    s7(e): Term::Return("v").then(e) => Term::Return("v");
    s8(b, c): test(b).then(&test(c)) => test(&b.and(c));

    l1(e, b): e.guarded_loop(b) => e.then(&e.guarded_loop(b)).guarded(b, &SKIP);
    l2(e, r): e.coin_loop(r) => e.then(&e.coin_loop(r)).coin(r, &SKIP);
    l3(e, b, c): e.guarded(c, &SKIP).guarded_loop(b) => test(c).then(e).guarded_loop(b);
    l4(e): e.guarded_loop(&Guard::Constant(true)) => e.coin_loop(&Rational::one());
    l5(f, g, b, c, s): test(c).then(&body(f, s, c, g).guarded_loop(b))
        => test(c).then(&f.then(&body(f, s, c, g).guarded_loop(b)).guarded(b, &SKIP)),
        where !s.is_zero();
    l6(f, g, c, r, s): test(c).then(&body(f, s, c, g).coin_loop(r))
        => test(c).then(&f.then(&body(f, s, c, g).coin_loop(r))
            .coin(&(r * s / complement(&(r * complement(s)))), &SKIP)),
        where !(r * complement(s)).is_one();
}

fn test(b: &Guard) -> Term {
    Term::Assert(b.clone())
}

/// `.flip` has no brackets for statements, and without some the sides of S3 are the same text.
fn bracketed(e: &Term) -> Term {
    e.guarded(&Guard::Constant(true), &FAIL)
}

/// The `e` of L5 and L6.
fn body(f: &Term, s: &Rational, c: &Guard, g: &Term) -> Term {
    f.coin(s, &SKIP).guarded(c, g)
}

fn holds(law: impl Fn(&Letters) -> Option<(Term, Term)>) {
    for_seeds(60, |rng| {
        let terms = Terms::new(rng);
        let [e, f, g] = [(); 3].map(|()| small_term(rng, terms));
        let [b, c] = [(); 2].map(|()| terms.guard(rng));
        let [r, s] = [(); 2].map(|()| rng.probability());
        let Some((left, right)) = law(&Letters { e, f, g, b, c, r, s }) else {
            return Class::Skipped;
        };
        let context = terms.context(rng);
        bisimilar(&context.fill(&left), &context.fill(&right))
    })
    .at_least(80, Class::Bisimilar);
}

fn small_term(rng: &mut Rng, terms: Terms) -> Term {
    let size = 1 + rng.below(4);
    terms.term(rng, size)
}

fn bisimilar(left: &dyn Interpret, right: &dyn Interpret) -> Class {
    let _question = Question::new(left, right, &[]).on_failure();
    let class = judge(left, right, &[]);
    assert!(matches!(class, Class::Bisimilar | Class::Skipped), "{class:?}");
    class
}

#[test]
fn f1() {
    fixpoint_rule(|rng, terms, e| {
        let b = terms.guard(rng);
        (b.to_expr(), e.guarded_loop(&b))
    });
}

#[test]
fn f2() {
    fixpoint_rule(|rng, _, e| {
        let r = rng.probability();
        (Expr::flip(&r), e.coin_loop(&r))
    });
}

/// `repeat` gives a condition, and the loop of `e` on it. A recursive `def` plays the rule's `g`.
fn fixpoint_rule(repeat: impl Fn(&mut Rng, Terms, &Term) -> (Expr, Term)) {
    for_seeds(100, |rng| {
        let terms = Terms::new(rng);
        let (e, f) = (terms.productive(rng, 4), small_term(rng, terms));
        let (condition, repeated) = repeat(rng, terms, &e);

        let again = [e.to_block(), vec![tail_call("g")]].concat();
        let unrolled = vec![Stmt::If(condition, again, f.to_block())];
        let with_g =
            |body| Program { defs: vec![def("g", unrolled.clone())], body, ..Program::default() };
        let g = with_g(vec![tail_call("g")]);
        let premise = bisimilar(&g, &with_g(unrolled.clone()));
        premise.max(bisimilar(&g, &repeated.then(&f)))
    })
    .at_least(90, Class::Bisimilar);
}

/// Two solutions of one system: by `goto`, and by `def`s with two copies of each unknown.
#[test]
fn ua() {
    const COPIES: [[Name; 2]; 3] = [["x0", "y0"], ["x1", "y1"], ["x2", "y2"]];
    for_seeds(150, |rng| {
        let terms = Terms::new(rng);
        let unknowns = 1 + rng.below(COPIES.len());
        let system = Vec::from_iter((0..unknowns).map(|_| Side::new(rng, terms, unknowns, 2)));

        let mut by_goto = Program::default();
        let mut by_def = Program::from(vec![tail_call(COPIES[0][0])]);
        for (unknown, side) in system.iter().enumerate() {
            by_goto.body.push(Stmt::Label(Label(unknown)));
            by_goto.body.extend(
                side.to_block(&mut |e, next| (e.clone(), next.map(|next| Stmt::Goto(Label(next))))),
            );
            for name in COPIES[unknown] {
                let body = side.to_block(&mut |e, next| {
                    let call = next.map(|next| tail_call(rng.pick(&COPIES[next])));
                    (rewrite_term(rng, terms, e, Keeps::Bisim), call)
                });
                by_def.defs.push(def(name, body));
            }
        }
        bisimilar(&by_goto, &by_def)
    })
    .at_least(90, Class::Bisimilar);
}

/// The right side of an equation in which an action comes before every unknown.
enum Side {
    Branch(Expr, Box<Side>, Box<Side>),
    /// A term, and the unknown after it if there is one.
    Leaf(Term, Option<usize>),
}

impl Side {
    fn new(rng: &mut Rng, terms: Terms, unknowns: usize, depth: usize) -> Self {
        let condition = match rng.below(if depth == 0 { 3 } else { 9 }) {
            0 => return Self::Leaf(small_term(rng, terms), None),
            1 | 2 => return Self::Leaf(terms.productive(rng, 1), Some(rng.below(unknowns))),
            3..6 => terms.guard(rng).to_expr(),
            _ => Expr::flip(&rng.probability()),
        };
        let [yes, no] = [(); 2].map(|()| Box::new(Self::new(rng, terms, unknowns, depth - 1)));
        Self::Branch(condition, yes, no)
    }

    /// `leaf` gives the term to write, and the jump that stands for the unknown.
    fn to_block(
        &self,
        leaf: &mut impl FnMut(&Term, Option<usize>) -> (Term, Option<Stmt>),
    ) -> Block {
        match self {
            Self::Branch(b, yes, no) => {
                vec![Stmt::If(b.clone(), yes.to_block(leaf), no.to_block(leaf))]
            }
            Self::Leaf(e, next) => {
                let (e, jump) = leaf(e, *next);
                [e.to_block(), vec![jump.unwrap_or(Stmt::Return(None))]].concat()
            }
        }
    }
}

fn def(name: Name, body: Block) -> Def {
    Def { name, parameters: Vec::new(), body }
}

fn tail_call(name: Name) -> Stmt {
    Stmt::Return(Some(Expr::Call(name, Vec::new())))
}

#[test]
fn states_are_within_the_bound() {
    for_seeds(1_000, |rng| {
        let (e, f) = term_pair(rng);
        let question = Question::new(&e, &f, &[]);
        let _question = question.on_failure();
        let report = question.ask(|options| options.stats = true);
        assert_ne!(report.verdict(), Verdict::Error, "{}", report.to_json());
        let json: Json = serde_json::from_str(&report.to_json()).expect("the report is JSON");
        let states = json["stats"]["states"].as_u64().expect("states are counted");
        let bound = (e.state_bound() + f.state_bound()) as u64;
        assert!(states <= bound, "{states} states, but #(e) + #(f) = {bound}");
        states > 2
    })
    .at_least(50, true);
}
