//! Tests of the reference and the generators themselves. None of them runs the engine.

use fastrand::Rng;
use serde_json::json;

use crate::judge::{Answer, Class, Question, replay};
use crate::reference::automaton::Outcome;
use crate::reference::distribution::Distribution;
use crate::reference::generate::{
    Choices, Hazards, Keeps, Terms, program, program_pair, rewrite_program, rewrite_term, term_pair,
};
use crate::reference::program::{Arithmetic, Comparison, Def, Expr, Header, Label, Program, Stmt};
use crate::reference::term::{FAIL, Guard, SKIP, Term};
use crate::reference::{Interpret, Pair, Stop, ratio};
use crate::seeds::for_seeds;

const P: Term = Term::Action("p");
const Q: Term = Term::Action("q");

fn class(left: &dyn Interpret, right: &dyn Interpret) -> Class {
    match Pair::new(left, right, &[]) {
        Ok(pair) => Answer::new(pair).class,
        Err(Stop::Error(_)) => Class::Error,
        Err(_) => Class::Skipped,
    }
}

fn pair(left: &dyn Interpret, right: &dyn Interpret) -> Pair {
    Pair::new(left, right, &[]).expect("both sides have an automaton")
}

#[test]
fn derivatives_and_the_interpreter_agree() {
    for_seeds(500, |rng| {
        let (term, _) = term_pair(rng);
        let pair = pair(&term, &Program::from(term.to_block()));
        assert!(pair.left.states.len() <= term.state_bound(), "{term}");
        assert_eq!(pair.distance(), ratio(0, 1), "{term}");
    });
}

#[test]
fn rewrites_keep_what_they_promise() {
    for (keeps, promised) in [
        (Keeps::Bisim, Class::Bisimilar),
        (Keeps::Trace, Class::TraceOnly),
        (Keeps::Language, Class::LanguageOnly),
    ] {
        let kept = |before: &dyn Interpret, after: &dyn Interpret| {
            let _question = Question::new(before, after, &[]).on_failure();
            let found = class(before, after);
            let excused = found == Class::Skipped || class(before, before) == Class::Error;
            assert!(found <= promised || excused, "{keeps:?} gave {found:?}");
            found
        };
        for_seeds(100, |rng| {
            let terms = Terms::new(rng);
            let term = terms.term(rng, 8);
            kept(&term, &rewrite_term(rng, terms, &term, keeps))
        })
        .at_least(10, promised);
        for_seeds(100, |rng| {
            let program = program(rng, Hazards::Avoid);
            kept(&program, &rewrite_program(rng, &program, keeps))
        })
        .at_least(10, promised);
    }
}

/// A fuzzer's input can repeat one byte, and is followed by zeros once it runs out.
#[test]
fn generation_ends_on_constant_choices() {
    /// Seeded choices at first, and then always the same one.
    struct Stuck<'a> {
        rng: &'a mut Rng,
        seeded: usize,
        constant: usize,
        made: usize,
    }

    impl Choices for Stuck<'_> {
        fn below(&mut self, bound: usize) -> usize {
            self.made += 1;
            assert!(self.made < 20_000, "generation goes on and on at choice {}", self.constant);
            if self.made <= self.seeded {
                return self.rng.below(bound);
            }
            self.constant.min(bound - 1)
        }
    }

    for constant in 0..32 {
        let mut seeded = [0, 10, 40].into_iter().cycle();
        for_seeds(3, |rng| {
            let seeded = seeded.next().unwrap();
            term_pair(&mut Stuck { rng, seeded, constant, made: 0 });
            program_pair(&mut Stuck { rng, seeded, constant, made: 0 }, Hazards::Include);
        });
    }
}

#[test]
fn the_three_equivalences_are_told_apart() {
    let half = ratio(1, 2);
    let (late, early) = (P.then(&P.coin(&half, &Q)), P.then(&P).coin(&half, &P.then(&Q)));
    let skipping = P.coin(&half, &SKIP).coin_loop(&half);
    assert_eq!(class(&skipping, &P.coin_loop(&ratio(1, 3))), Class::Bisimilar);
    assert_eq!(class(&late, &early), Class::TraceOnly);
    assert_eq!(class(&P.then(&FAIL), &FAIL), Class::LanguageOnly);
    assert_eq!(class(&P, &Q), Class::Different);
}

#[test]
fn each_shared_action_halves_the_distance_and_lengthens_the_witness() {
    let at_once = pair(&P, &Q);
    assert_eq!(at_once.distance(), ratio(1, 1));
    assert_eq!(at_once.trace_witness_length(), Some(1));
    assert_eq!(at_once.language_witness_length(), Some(2));

    let later = pair(&P.then(&P).then(&P), &P.then(&P).then(&Q));
    assert_eq!(later.distance(), ratio(1, 4));
    assert_eq!(later.trace_witness_length(), Some(3));
}

#[test]
fn the_knuth_yao_die_is_fair() {
    let half = ratio(1, 2);
    let [one, two, three] = ["one", "two", "three"].map(Term::Return);
    let round = one.coin(&half, &two).coin(&half, &three.coin(&half, &P));
    let die = round.guarded_loop(&Guard::Constant(true));
    let spin = P.guarded_loop(&Guard::Constant(true));

    let face = |name: &str| (Some(Outcome::Return(name.to_owned())), ratio(1, 3));
    let both = pair(&die, &spin);
    let fair = Distribution::from_iter(["one", "two", "three"].map(face));
    assert_eq!(both.left.under(0).endings(), fair);
    assert_eq!(both.right.under(0).endings(), Distribution::certain(None));
}

#[test]
fn impossible_atoms_are_left_out() {
    let t = |operator, bound| Expr::Name("t").compare(operator, Expr::natural(bound));
    let xy = |operator| Expr::Name("x").compare(operator, Expr::Name("y"));
    let possible = |b| class(&Program::from(vec![Stmt::Assert(b)]), &FAIL) == Class::Different;
    assert!(!possible(t(Comparison::Less, 5).and(t(Comparison::AtLeast, 10))));
    assert!(!possible(t(Comparison::Equal, 1).and(t(Comparison::Equal, 2))));
    assert!(possible(t(Comparison::Greater, 9).and(t(Comparison::Less, 10))));
    assert!(!possible(xy(Comparison::Less).and(xy(Comparison::Equal))));
    assert!(possible(xy(Comparison::AtMost).and(xy(Comparison::AtLeast))));
}

#[test]
fn an_error_counts_only_where_a_run_reaches_it() {
    let a = || Expr::Name("a");
    let behind = |condition| {
        let quotient = Expr::natural(1).apply(Arithmetic::Divide, Expr::natural(0));
        let wrong = vec![Stmt::Return(Some(quotient))];
        let program = Program::from(vec![Stmt::If(condition, wrong, Vec::new())]);
        class(&program, &SKIP)
    };
    assert_eq!(behind(a()), Class::Error);
    assert_eq!(behind(a().and(!a())), Class::Bisimilar);
    assert_eq!(behind(Expr::flip(&ratio(0, 1))), Class::Bisimilar);
}

#[test]
fn a_receiver_waits_only_for_a_call_that_cannot_change_it() {
    let with = |body: Stmt, statement: Stmt| Program {
        defs: vec![Def {
            name: "f",
            parameters: Vec::new(),
            body: vec![body, Stmt::Return(Some(Expr::natural(1)))],
        }],
        ..Program::from(vec![statement])
    };
    let (act, call, one) = (Stmt::Do(Expr::Name("p")), Expr::call("f", []), Expr::natural(1));
    let replace = Stmt::Assign("q", None, Expr::natural(0));
    let against =
        |waiting: Program, in_turn: &[Stmt]| class(&waiting, &Program::from(in_turn.to_vec()));
    type Waiting = fn(Expr) -> Stmt;
    fn send(receiver: Expr, argument: Expr) -> Stmt {
        Stmt::Do(Expr::Method(receiver.into(), "send", vec![argument]))
    }
    let statements: [(Waiting, Class); 4] = [
        (|x| send(Expr::Name("q"), x), Class::Bisimilar),
        (|x| Stmt::AssignElement("q", Expr::natural(0), x), Class::Bisimilar),
        (|x| send(Expr::Name("q").at(Expr::natural(0)), x), Class::Error),
        (|x| Stmt::AssignElement("q", Expr::Name("head"), x), Class::Error),
    ];
    for (statement, after_an_action) in statements {
        let (waiting, alone) = (statement(call.clone()), statement(one.clone()));
        let in_turn = [act.clone(), alone];
        assert_eq!(against(with(act.clone(), waiting.clone()), &in_turn), after_an_action);
        assert_eq!(against(with(replace.clone(), waiting.clone()), &in_turn), Class::Error);
        assert_eq!(against(with(Stmt::Skip, waiting), &in_turn[1..]), Class::Bisimilar);
    }
}

/// The expected values are Python's, but for `round`.
#[test]
fn known_values_are_computed() {
    let n = Expr::integer;
    let half_of = |twice| n(twice).apply(Arithmetic::Divide, n(2));
    let sliced =
        |bounds: [Option<i64>; 3]| Expr::call("range", [n(4)]).slice(bounds.map(|x| x.map(n)));
    for (expression, value) in [
        (-n(2).apply(Arithmetic::Power, n(-2)), "-1/4"),
        (n(-5).apply(Arithmetic::ShiftRight, n(1)), "-3"),
        (n(-6).apply(Arithmetic::BitAnd, n(7)), "2"),
        (Expr::call("xor", [n(-1), Expr::Invert(n(5).into())]), "5"),
        (Expr::call("round", [half_of(-5)]), "-3"),
        (Expr::call("int", [half_of(-5)]), "-2"),
        (Expr::call("range", [n(5), n(0), n(-2)]), "[5, 3, 1]"),
        (sliced([Some(-3), Some(9), None]), "[1, 2, 3]"),
        (sliced([Some(9), Some(-9), Some(-2)]), "[3, 1]"),
        (sliced([None, Some(-1), Some(-1)]), "[]"),
    ] {
        let program = Program::from(vec![Stmt::Return(Some(expression))]);
        assert_eq!(class(&program, &Term::Return(value)), Class::Bisimilar, "{program}");
    }
}

#[test]
fn a_real_draw_is_made_where_it_is_written() {
    let draw = || Stmt::Var("roll", Expr::call("random", []));
    let below = |cut| {
        let is_below = Expr::Name("roll").compare(Comparison::Less, Expr::number(&cut));
        Stmt::If(is_below, Q.to_block(), Vec::new())
    };
    let p = || Stmt::Do(Expr::Name("p"));
    let late = P.then(&Q.coin(&ratio(1, 3), &SKIP));
    let against_late = |body| class(&Program::from(body), &late);
    assert_eq!(against_late(vec![p(), draw(), below(ratio(1, 3))]), Class::Bisimilar);
    assert_eq!(against_late(vec![draw(), p(), below(ratio(1, 3))]), Class::TraceOnly);
    assert_eq!(against_late(vec![p(), draw(), below(ratio(1, 4))]), Class::Skipped);
}

#[test]
fn a_variable_does_not_outlive_its_round() {
    let body = vec![
        Stmt::If(Expr::Name("i"), vec![Stmt::Goto(Label(0))], Vec::new()),
        Stmt::Var("n", Expr::natural(1)),
        Stmt::Label(Label(0)),
        Stmt::Assert(Expr::Name("n")),
    ];
    let rounds = |count| {
        let range = Header::Range("i", Expr::natural(0), Expr::natural(count));
        class(&Program::from(vec![Stmt::Loop(None, range, body.clone())]), &SKIP)
    };
    assert_eq!(rounds(1), Class::Bisimilar);
    assert_eq!(rounds(2), Class::Error);
}

/// Replays a witness for two programs that differ after `p`, and only when `a` is true.
fn replay_with(tests: serde_json::Value) {
    let side = |r| {
        let last = Q.coin(&r, &SKIP).guarded(&Guard::Test("a"), &Q);
        P.then(&last).coin(&ratio(1, 2), &FAIL)
    };
    let witness = json!({
        "steps": [
            { "tests": {}, "event": { "kind": "action", "name": "p" } },
            { "tests": tests, "event": { "kind": "action", "name": "q" } },
        ],
        "of": "last-step",
        "left": "1/3",
        "right": "2/9",
    });
    replay(&pair(&side(ratio(1, 3)), &side(ratio(2, 9))), &witness);
}

#[test]
fn a_true_witness_replays() {
    replay_with(json!({ "a": true }));
}

#[test]
#[should_panic(expected = "a replay gives 1 and 1")]
fn a_witness_that_omits_a_test_does_not() {
    replay_with(json!({}));
}
