//! Small programs with unknown numbers, and the reference's judgement of them at particular values.
//!
//! `p` and `q` are constants, `d` is a constant test, and any action may change `r`. A fuzz target
//! includes this file too, so it needs only the siblings `judge` and `reference`.

use probgkat::{Semantics, Verdict};
use serde_json::{Value as Json, json};

use super::judge::{Answer, Class, OnFailure, Question, probability, replay};
use super::reference::generate::{Choices, Script};
use super::reference::program::{Arithmetic, Block, Comparison, Expr, Header, Name, Program, Stmt};
use super::reference::{Pair, Rational, ratio};

const DECLARATIONS: &str = "const p\nconst q\nconst d\n";
/// The tests that pick the value of `r` for the reference.
const SELECTORS: [Name; 3] = ["v0", "v1", "v2"];

/// Two programs that are made from the same choices, spelled differently, and often with one changed.
pub struct Twins {
    scripts: [Vec<usize>; 2],
    style: usize,
    assumption: Option<Expr>,
}

/// What the reference is to take for each unknown.
#[derive(Debug)]
struct Values {
    constants: [Rational; 2],
    flag: bool,
    varying: Vec<Rational>,
}

impl Twins {
    pub fn new(choices: &mut impl Choices) -> Self {
        let script = Vec::from_iter((0..60).map(|_| choices.below(240)));
        let mut writer = Writer { script: Script::new(&script, 0), r: Expr::Name("r") };
        writer.block(2);
        let (mut other, used) = (script.clone(), writer.script.used.min(script.len()));
        if choices.one_in(2) {
            other[choices.below(used)] += 1;
        }
        let p = || Expr::Name("p");
        let inside =
            p().compare(Comparison::Greater, whole(0)).and(p().compare(Comparison::Less, whole(1)));
        let (style, assumption) = (choices.below(256), choices.one_in(4).then_some(inside));
        Self { scripts: [script, other], style, assumption }
    }

    fn programs(&self, r: &Expr) -> [Block; 2] {
        [0, 1].map(|side| {
            Writer { script: Script::new(&self.scripts[side], side * self.style), r: r.clone() }
                .block(2)
        })
    }

    /// `None` if a bias is out of range or the assumption is false.
    fn at(&self, Values { constants: [p, q], flag, varying }: &Values) -> Option<Pair> {
        let constants =
            vec![("p", Expr::number(p)), ("q", Expr::number(q)), ("d", Expr::boolean(*flag))];
        let is_inside = ratio(0, 1) < *p && *p < ratio(1, 1);
        let choose = |rest, (value, name)| Expr::Name(name).select(Expr::number(value), rest);
        let r = varying[1..].iter().zip(SELECTORS).fold(Expr::number(&varying[0]), choose);
        let [left, right] = self.programs(&r).map(|body| Program {
            constants: constants.clone(),
            defs: Vec::new(),
            body,
        });
        Pair::new(&left, &right, &[]).ok().filter(|_| is_inside || self.assumption.is_none())
    }

    /// Panics unless each "equivalent" holds at all the values tried, and each witness at its own.
    pub fn judge(&self) -> Vec<Verdict> {
        let [left, right] = self
            .programs(&Expr::Name("r"))
            .map(|body| format!("{DECLARATIONS}{}", Program::from(body)));
        let question = Question::new(left, right, self.assumption.as_slice());
        let _question = question.on_failure();
        let coarsest = std::cell::LazyCell::new(|| {
            let classes =
                grid().filter_map(|values| Some((Answer::new(self.at(&values)?).class, values)));
            classes.max_by_key(|(class, _)| *class).expect("some values are in range")
        });
        let all = [
            (Semantics::Bisim, Class::Bisimilar),
            (Semantics::Trace, Class::TraceOnly),
            (Semantics::Language, Class::LanguageOnly),
        ];
        Vec::from(all.map(|(semantics, allowed)| {
            let report = question.ask(|options| options.semantics = semantics);
            let _report = OnFailure(report.to_json());
            let json: Json = serde_json::from_str(&report.to_json()).expect("the report is JSON");
            match report.verdict() {
                Verdict::Equivalent => assert!(coarsest.0 <= allowed, "but {:?}", *coarsest),
                Verdict::Different if json["observable"] == false => {
                    assert!(coarsest.0 <= Class::TraceOnly, "a run differs: {:?}", *coarsest);
                }
                Verdict::Different if json["witness"].is_object() => {
                    self.replay(json["witness"].clone())
                }
                verdict => assert_ne!(verdict, Verdict::Error),
            }
            report.verdict()
        }))
    }

    fn replay(&self, mut witness: Json) {
        let value = |json: &Json| json.is_string().then(|| probability(json));
        let given = ["p", "q"].map(|name| value(&witness["values"][name]));
        let constants = given.clone().map(|value| value.unwrap_or(ratio(1, 2)));
        let steps = witness["steps"].as_array_mut().expect("a witness has steps");
        let flag = steps.iter().any(|step| step["tests"]["d"] == true);
        let each = Vec::from_iter(steps.iter().map(|step| value(&step["values"]["r"])));
        let mut varying =
            Vec::from_iter(std::collections::BTreeSet::from_iter(each.iter().flatten().cloned()));
        varying.extend(varying.is_empty().then(|| ratio(1, 2)));
        let values = Values { constants, flag, varying };
        // A test on what no coin reads has no value, and the reference refuses any bias out of range.
        let mut tests = steps.iter().flat_map(|step| {
            step["tests"].as_object().into_iter().flatten().map(move |(test, _)| (test, step))
        });
        let is_unvalued = tests.any(|(test, step)| {
            let each = [
                ('p', given[0].is_some()),
                ('q', given[1].is_some()),
                ('r', step["values"].is_object()),
            ];
            each.iter().any(|&(name, has_value)| test.contains(name) && !has_value)
        });
        let Some(pair) = self
            .at(&values)
            .filter(|_| !is_unvalued && values.varying.len() <= 1 + SELECTORS.len())
        else {
            return;
        };
        for (step, own) in steps.iter_mut().zip(each) {
            let tests = step["tests"].as_object_mut().expect("a step has tests");
            let position =
                own.and_then(|own| values.varying.iter().position(|it| *it == own)).unwrap_or(0);
            tests.extend(
                SELECTORS.iter().zip(1..).map(|(name, n)| (name.to_string(), json!(n == position))),
            );
            tests.retain(|test, _| pair.atoms[0].contains_key(test));
        }
        let _values = OnFailure(format!("{values:?}"));
        replay(&pair, &witness);
    }
}

/// 0, 1, the point that the tests name, and others.
fn grid() -> impl Iterator<Item = Values> {
    let numbers = [ratio(0, 1), ratio(1, 1), ratio(1, 2), ratio(2, 7), ratio(4, 5)];
    (0..50).map(move |n| {
        let number = |position: usize| numbers[position % 5].clone();
        let (p, q) = (n % 5, n / 5 % 5);
        let varying = vec![number(p + 2 * q + n / 25), number(2 * p + q + 3)];
        Values { constants: [number(p), number(q)], flag: n >= 25, varying }
    })
}

fn whole(number: usize) -> Expr {
    Expr::natural(number)
}

fn flip(bias: Expr) -> Expr {
    Expr::call("flip", [bias])
}

fn not(bias: Expr) -> Expr {
    whole(1).apply(Arithmetic::Subtract, bias)
}

fn times(a: Expr, b: Expr) -> Expr {
    a.apply(Arithmetic::Multiply, b)
}

struct Writer<'a> {
    script: Script<'a>,
    r: Expr,
}

impl Choices for Writer<'_> {
    fn below(&mut self, bound: usize) -> usize {
        self.script.below(bound)
    }
}

impl Writer<'_> {
    fn block(&mut self, depth: usize) -> Block {
        (0..1 + self.below(2)).flat_map(|_| self.statements(depth)).collect()
    }

    /// The two spellings are the same, or the same for generic values, or the same but for a moment.
    fn statements(&mut self, depth: usize) -> Block {
        let action = Stmt::Do(Expr::Name(self.pick(&["a", "b"])));
        let repeat = |condition, body| Stmt::Loop(None, Header::While(condition), body);
        match self.below(if depth == 0 { 4 } else { 12 }) {
            0 | 1 => vec![action],
            2 => {
                vec![self.pick(&[Stmt::Skip, Stmt::Skip, Stmt::Fail, Stmt::Return(Some(whole(1)))])]
            }
            3 => vec![Stmt::Skip],
            4..7 => {
                let (condition, [first, second]) =
                    (self.condition(), [(); 2].map(|()| self.block(depth - 1)));
                let plain = Stmt::If(condition.clone(), first.clone(), second.clone());
                vec![self.script.spelled(0, [plain, Stmt::If(!condition, second, first)])]
            }
            7 | 8 => vec![repeat(self.condition(), self.block(depth - 1))],
            9 => {
                let (condition, body) = (self.condition(), self.block(depth - 1));
                let late = vec![action.clone(), Stmt::If(condition.clone(), body.clone(), vec![])];
                let early =
                    Stmt::If(condition, [vec![action.clone()], body].concat(), vec![action]);
                self.script.spelled(1, [late, vec![early]])
            }
            10 => {
                let spin = repeat(self.condition(), vec![Stmt::Skip]);
                vec![self.script.spelled(2, [spin, Stmt::Skip])]
            }
            _ => {
                let (bias, other) = (self.bias(), self.bias());
                let arms = vec![(times(bias.clone(), other.clone()), vec![action.clone()])];
                let nested =
                    Stmt::If(flip(bias), vec![Stmt::If(flip(other), vec![action], vec![])], vec![]);
                vec![self.script.spelled(3, [Stmt::Choose(arms, Some(vec![])), nested])]
            }
        }
    }

    fn condition(&mut self) -> Expr {
        let (bias, unknown) = (self.bias(), self.unknown());
        match self.below(10) {
            0 | 1 => self.script.spelled(4, [flip(bias.clone()), !flip(not(bias))]),
            2 => {
                let both = not(times(not(bias.clone()), not(unknown.clone())));
                self.script.spelled(5, [flip(bias).or(flip(unknown)), flip(both)])
            }
            3 => {
                let guarded = unknown
                    .clone()
                    .compare(Comparison::Greater, whole(0))
                    .and(flip(unknown.clone()));
                self.script.spelled(6, [flip(unknown), guarded])
            }
            4 => self.script.spelled(
                7,
                [Expr::Name("t").and(flip(bias.clone())), flip(bias).and(Expr::Name("t"))],
            ),
            5 => Expr::Name(self.pick(&["t", "d"])),
            6 => {
                let how = self.pick(&[Comparison::Equal, Comparison::Less, Comparison::AtLeast]);
                let point = self.pick(&[ratio(0, 1), ratio(1, 2), ratio(1, 1)]);
                unknown.clone().compare(how, Expr::number(&point)).or(flip(bias).and(flip(unknown)))
            }
            _ => flip(bias),
        }
    }

    fn unknown(&mut self) -> Expr {
        let r = self.r.clone();
        self.pick(&[Expr::Name("p"), Expr::Name("p"), Expr::Name("q"), r])
    }

    /// It is in range if the unknowns are.
    fn bias(&mut self) -> Expr {
        let (a, b) = (self.unknown(), self.unknown());
        match self.below(8) {
            0 => not(a),
            1 => times(a, b),
            2 => a.apply(Arithmetic::Add, b).apply(Arithmetic::Divide, whole(2)),
            3 => times(whole(4), times(a.clone(), not(a))),
            4 => Expr::number(&ratio(1, 2)),
            _ => a,
        }
    }
}
