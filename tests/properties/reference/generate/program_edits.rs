//! Rewrites that keep a program's behaviour, and mutations that change it a little.
//!
//! All keep it well formed: none copies a label, moves a declaration into a block, or takes a call
//! out of tail position.

use super::super::program::{Block, Case, Comparison, Expr, Header, Label, Program, Stmt};
use super::super::term::complement;
use super::super::value::Value;
use super::super::visit::any_statement;
use super::super::{Rational, ratio};
use super::conditions::{Vocabulary, assumptions};
use super::expression_edits::{edit_expression, equals, is_atomic, near_misses};
use super::loops::scoped;
use super::programs::program_over;
use super::{Choices, Hazards, Keeps, Recipe};

/// Two programs, equivalent in some sense or a near miss, and the conditions to assume.
pub fn program_pair(choices: &mut impl Choices, hazards: Hazards) -> (Program, Program, Vec<Expr>) {
    let vocabulary = Vocabulary::new(choices);
    let left = program_over(choices, vocabulary, hazards);
    let recipe = Recipe::new(choices);
    let mut right = left.clone();
    for keeps in recipe.rewrites {
        right = rewrite_program(choices, &right, keeps);
    }
    if recipe.mutate && choices.one_in(4) {
        right = edit_expression(choices, &right, near_misses);
    } else if recipe.mutate {
        let probability = choices.probability();
        right = edit(choices, &right, |rest| mutants(&rest[0], &probability));
    }
    let assume = (choices.one_in(4)).then(|| assumptions(choices, vocabulary));
    (left, right, assume.unwrap_or_default())
}

/// Rewrites one place, if a rule applies anywhere.
pub fn rewrite_program(choices: &mut impl Choices, program: &Program, keeps: Keeps) -> Program {
    if matches!(keeps, Keeps::Bisim) && choices.one_in(3) {
        return edit_expression(choices, program, equals);
    }
    let fresh = fresh_label(program);
    edit(choices, program, |rest| match keeps {
        Keeps::Bisim => restructured(&rest[0], fresh),
        Keeps::Trace => coin_moved(rest).into_iter().chain(draw_moved(rest)).collect(),
        Keeps::Language => Vec::from_iter(failure_changed(&rest[0])),
    })
}

/// Some statements to put in the place of the next `length`.
#[derive(Clone)]
struct Replacement {
    length: usize,
    with: Block,
}

fn instead(with: impl Into<Block>) -> Replacement {
    let with = with.into();
    Replacement { length: 1, with }
}

/// Offers `rule` the rest of each block from each statement on, and makes one of its replacements.
fn edit(
    choices: &mut impl Choices,
    program: &Program,
    rule: impl Fn(&[Stmt]) -> Vec<Replacement>,
) -> Program {
    let mut program = program.clone();
    let mut candidates = Vec::new();
    let mut blocks = 0..;
    program.visit_blocks(&mut |block| {
        let number = blocks.next();
        for start in 0..block.len() {
            let replacements = rule(&block[start..]).into_iter();
            candidates.extend(replacements.map(|replacement| (number, start, replacement)));
        }
    });
    if !candidates.is_empty() {
        let (number, start, Replacement { length, with }) = choices.pick(&candidates);
        let mut blocks = 0..;
        program.visit_blocks(&mut |block| {
            if blocks.next() == number {
                block.splice(start..start + length, with.clone());
            }
        });
    }
    program
}

fn fresh_label(program: &Program) -> Label {
    let mut fresh = 0;
    program.clone().visit_blocks(&mut |block| {
        for statement in block {
            if let Stmt::Label(label) | Stmt::Loop(Some(label), ..) = statement {
                fresh = fresh.max(label.0 + 1);
            }
        }
    });
    Label(fresh)
}

fn when(condition: Expr, then: impl Into<Block>) -> Stmt {
    Stmt::If(condition, then.into(), Vec::new())
}

fn restructured(statement: &Stmt, fresh: Label) -> Vec<Replacement> {
    match statement.clone() {
        Stmt::If(Expr::And(b, c), yes, no) if no.is_empty() => {
            vec![instead([when(*b, [when(*c, yes)])])]
        }
        Stmt::If(Expr::Compare(x, Comparison::Equal, ref y), yes, no)
            if let Expr::Literal(value) = &**y
                && !has_loop_jump(&yes)
                && !has_loop_jump(&no) =>
        {
            let case = |values, body| Case { values, body, says_fallthrough: false };
            let default = case(Vec::new(), [scoped(no), vec![Stmt::Break(None)]].concat());
            vec![instead([Stmt::Switch(*x, vec![default, case(vec![value.clone()], scoped(yes))])])]
        }
        Stmt::If(b, yes, no) => vec![instead([Stmt::If(!b, no, yes)])],
        Stmt::Switch(scrutinee, cases) => Vec::from_iter(ladder(&scrutinee, &cases).map(instead)),
        Stmt::Return(Some(Expr::Conditional(b, yes, no))) => {
            vec![instead([when(*b, [Stmt::Return(Some(*yes))]), Stmt::Return(Some(*no))])]
        }
        Stmt::AssignAll(targets, values) if values.len() > 1 => {
            vec![instead([Stmt::AssignAll(targets, vec![Expr::List(values)])])]
        }
        Stmt::Loop(label, Header::Range(name, from, to), body) => {
            let header = Header::Each(name, Expr::call("range", [from, to]));
            vec![instead([Stmt::Loop(label, header, body)])]
        }
        Stmt::Loop(label, header @ Header::Each(..), mut body) => {
            body.push(Stmt::Continue(label));
            vec![instead([Stmt::Loop(label, header, body)])]
        }
        Stmt::Assert(b) => vec![
            instead([when(!b.clone(), [Stmt::Fail])]),
            instead([Stmt::If(b, Vec::new(), vec![Stmt::Label(fresh), Stmt::Goto(fresh)])]),
        ],
        Stmt::Choose(mut arms, rest) => {
            arms.rotate_left(1);
            vec![instead([Stmt::Choose(arms, rest)])]
        }
        Stmt::Loop(label, Header::While(b), body) => {
            let exit = when(!b.clone(), [Stmt::Break(None)]);
            let inside = [vec![exit], body.clone()].concat();
            let endless = Stmt::Loop(label, Header::For(None, None, None), inside);
            let mut all = vec![instead([endless])];
            if label.is_none() && !has_loop_jump(&body) {
                let round = [body, vec![Stmt::Goto(fresh)]].concat();
                all.push(instead([Stmt::Label(fresh), when(b, round)]));
            }
            all
        }
        Stmt::Loop(None, Header::DoWhile(b), body) => {
            let body = [vec![Stmt::Label(fresh)], body].concat();
            let entered_by_goto = Stmt::Loop(None, Header::While(b), body);
            vec![instead([Stmt::Goto(fresh), entered_by_goto])]
        }
        action @ Stmt::Do(Expr::Name(_)) => {
            let dither = when(Expr::flip(&ratio(1, 3)), [Stmt::Goto(fresh)]);
            vec![instead([Stmt::Label(fresh), dither, action])]
        }
        _ => Vec::new(),
    }
}

fn has_loop_jump(body: &[Stmt]) -> bool {
    any_statement(body, |inner| matches!(inner, Stmt::Break(_) | Stmt::Continue(_)))
}

fn has_label(body: &[Stmt]) -> bool {
    any_statement(body, |inner| matches!(inner, Stmt::Label(_) | Stmt::Loop(Some(_), ..)))
}

/// A `switch` as an `if` for each case, with copies of the cases that it falls into.
fn ladder(scrutinee: &Expr, cases: &[Case]) -> Option<Block> {
    let arm = |first: usize| {
        let mut arm = Vec::new();
        for case in &cases[first..] {
            let body = match &case.body[..] {
                [body @ .., Stmt::Break(None)] => body,
                body => body,
            };
            if has_loop_jump(body) || has_label(body) {
                return None;
            }
            arm.extend_from_slice(body);
            if body.len() < case.body.len() {
                break;
            }
        }
        Some(arm)
    };
    let default = cases.iter().position(|case| case.values.is_empty());
    let mut ladder = default.map_or(Some(Vec::new()), arm)?;
    for (position, case) in cases.iter().enumerate().rev() {
        let values = Expr::List(case.values.iter().cloned().map(Expr::Literal).collect());
        let matches = Expr::In(scrutinee.clone().into(), values.into());
        ladder = vec![Stmt::If(matches, arm(position)?, ladder)];
    }
    is_atomic(scrutinee).then_some(ladder)
}

/// A coin may be flipped before an action without changing any run.
fn coin_moved(rest: &[Stmt]) -> Option<Replacement> {
    let [action @ Stmt::Do(_), Stmt::If(coin, yes, no), ..] = rest else {
        return None;
    };
    fixed_bias(coin)?;
    let after_action = |block: &Block| [std::slice::from_ref(action), block].concat();
    let with = vec![Stmt::If(coin.clone(), after_action(yes), after_action(no))];
    Some(Replacement { length: 2, with })
}

/// So may a real draw be made after one.
fn draw_moved(rest: &[Stmt]) -> Option<Replacement> {
    let [draw @ Stmt::Var(_, Expr::Call("random", _)), action @ Stmt::Do(Expr::Name(_)), ..] = rest
    else {
        return None;
    };
    Some(Replacement { length: 2, with: vec![action.clone(), draw.clone()] })
}

fn fixed_bias(condition: &Expr) -> Option<&Rational> {
    if let Expr::Call("flip", arguments) = condition
        && let [Expr::Literal(Value::Number(r))] = &arguments[..]
    {
        return Some(r);
    }
    None
}

/// Runs that do not succeed may do anything.
fn failure_changed(statement: &Stmt) -> Option<Replacement> {
    let late_failure = [Stmt::Do(Expr::Name("p")), Stmt::Fail];
    match statement {
        Stmt::Fail => Some(instead(late_failure)),
        Stmt::Assert(b) => Some(instead([when(!b.clone(), late_failure)])),
        _ => None,
    }
}

fn mutants(statement: &Stmt, probability: &Rational) -> Vec<Replacement> {
    let changed = |b: &Expr| conditions_near(b, probability).into_iter();
    let statements = match statement.clone() {
        Stmt::Do(Expr::Name(_)) => vec![Stmt::Do(Expr::Name("r"))],
        Stmt::Assign(..) | Stmt::AssignElement(..) | Stmt::Goto(_) => vec![Stmt::Skip],
        // It may be that of a `switch`, with no loop to continue.
        Stmt::Break(None) => vec![Stmt::Skip],
        Stmt::Break(label) => vec![Stmt::Continue(label)],
        Stmt::Continue(label) => vec![Stmt::Break(label), Stmt::Skip],
        Stmt::Assert(b) => changed(&b).map(Stmt::Assert).collect(),
        Stmt::If(b, yes, no) => changed(&b).map(|b| Stmt::If(b, yes.clone(), no.clone())).collect(),
        Stmt::Choose(mut arms, rest) => {
            (arms[0].0, arms[1].0) = (arms[1].0.clone(), arms[0].0.clone());
            vec![Stmt::Choose(arms, rest)]
        }
        Stmt::AssignAll(targets, values) if values.len() > 1 => {
            let in_turn = targets.iter().zip(values).map(|(to, value)| Stmt::assignment(to, value));
            return vec![instead(Block::from_iter(in_turn))];
        }
        Stmt::Switch(scrutinee, cases) => {
            let (mut turned, shorter) = (cases.clone(), cases[1..].to_vec());
            turned.rotate_left(1);
            // Dropping a case must not drop a label.
            let is_labelled = has_label(&cases[0].body);
            let changed = [turned].into_iter().chain((!is_labelled).then_some(shorter));
            changed.map(|cases| Stmt::Switch(scrutinee.clone(), cases)).collect()
        }
        Stmt::Loop(label, header, body) => {
            let headers = match header {
                Header::While(b) => changed(&b).map(Header::While).collect(),
                Header::DoWhile(b) => vec![Header::While(b)],
                Header::For(init, b, _) => vec![Header::For(init, b, None)],
                Header::Range(name, _, to) => vec![Header::Range(name, Expr::natural(1), to)],
                Header::Each(name, list) => {
                    vec![Header::Each(name, Expr::call("reversed", [list]))]
                }
            };
            let with_header = |header| Stmt::Loop(label, header, body.clone());
            headers.into_iter().map(with_header).collect()
        }
        _ => Vec::new(),
    };
    statements.into_iter().map(|one| instead([one])).collect()
}

fn conditions_near(condition: &Expr, probability: &Rational) -> Vec<Expr> {
    if let Some(r) = fixed_bias(condition) {
        return vec![Expr::flip(&complement(r)), Expr::flip(probability)];
    }
    match condition.clone() {
        // The order of the operands shows only if one of them acts or goes wrong.
        Expr::And(b, c) => vec![c.clone().and(*b.clone()), b.or(*c)],
        Expr::Or(b, c) => vec![c.or(*b.clone()), *b],
        Expr::Compare(x, operator, y) => {
            let operator = match operator {
                Comparison::Less => Comparison::AtMost,
                Comparison::AtMost => Comparison::Less,
                Comparison::Equal => Comparison::Unequal,
                Comparison::Unequal => Comparison::Equal,
                Comparison::AtLeast => Comparison::Equal,
                Comparison::Greater => Comparison::Unequal,
            };
            vec![x.compare(operator, *y)]
        }
        other => vec![!other],
    }
}
