//! The least solution of a silent cycle, by exact Gaussian elimination for all atoms at once.
//!
//! Each point x of the cycle has an equation x = exit + Σ c·y, in which `exit` is a node for what
//! leaves the cycle and each c is a probability that depends on the atom. Eliminating x divides
//! by 1 − t, for t its own coefficient: the paper's rule for a loop. Where t is 1, `exit` is zero
//! and the mass fails.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet, BinaryHeap};

use rustc_hash::FxHashMap;

use super::cfg::{Control, Point};
use super::derivative::Derivation;
use super::graph::{Graph, Node, NodeId};
use super::piecewise::Piecewise;
use crate::base::arena::{Arena, Id, id};
use crate::base::budget::Limited;
use crate::base::rational::Rational;
use crate::logic::Logic;
use crate::term::guard::Guard;

id!(
    /// A point of the cycle, numbered in postorder.
    Member
);

struct Equation {
    exit: NodeId,
    terms: BTreeMap<Member, Piecewise>,
    /// The other equations, not yet eliminated, that have a term for this member.
    users: BTreeSet<Member>,
}

/// Sets the derivative of each point of `component`, whose other successors all have theirs.
pub(super) fn solve(
    derivation: &mut Derivation,
    component: &[Point],
    logic: &mut Logic,
) -> Limited<()> {
    let mut equations = equations(derivation, component, logic)?;
    let heads = heads(&equations);

    // The points that are not heads keep the shape that the program gave them: with the heads
    // solved, the table applies to them as to any other.
    for member in equations.ids().filter(|&member| !heads[member]) {
        eliminate(&mut equations, member, &mut derivation.graph, logic)?;
    }
    let order = eliminate_heads(&mut equations, &heads, &mut derivation.graph, logic)?;
    for &member in order.iter().rev() {
        let Equation { exit, terms, .. } = &equations[member];
        logic.budget.spend(1 + terms.len())?;
        derivation.nodes[component[member.index()]] =
            terms.iter().fold(*exit, |sum, (later, coefficient)| {
                add_term(
                    &mut derivation.graph,
                    sum,
                    coefficient,
                    derivation.nodes[component[later.index()]],
                )
            });
    }
    for member in equations.ids().filter(|&member| !heads[member]) {
        derivation.apply_rule(component[member.index()]);
    }
    Ok(())
}

fn equations(
    derivation: &mut Derivation,
    component: &[Point],
    logic: &mut Logic,
) -> Limited<Arena<Member, Equation>> {
    let members: FxHashMap<Point, Member> =
        component.iter().zip(0..).map(|(&point, n)| (point, Member(n))).collect();
    let mut equations = Arena::<Member, Equation>::default();
    for &point in component {
        logic.budget.spend(8)?;
        let control = derivation.cfg.controls[point];
        let mut terms = BTreeMap::new();
        for (side, successor) in control.silent_successors().iter().enumerate() {
            let Some(&member) = members.get(successor) else { continue };
            let chance = match control {
                Control::Test(guard, _) => Piecewise::new(guard.is(side == 0), Rational::ONE),
                Control::Flip(r, _) => Piecewise::new(
                    Guard::TRUE,
                    derivation.graph.weights[derivation.coins[r][side]].clone(),
                ),
                _ => Piecewise::new(Guard::TRUE, Rational::ONE),
            };
            accumulate(&mut terms, member, chance, logic)?;
        }
        // The members' nodes are still zero, so the rule gives just what leaves the cycle.
        equations.push(Equation { exit: derivation.rule(point), terms, users: BTreeSet::new() });
    }
    for user in equations.ids() {
        let used: Vec<Member> =
            equations[user].terms.keys().copied().filter(|&used| used != user).collect();
        used.into_iter().for_each(|used| _ = equations[used].users.insert(user));
    }
    Ok(equations)
}

/// The members to solve for: enough to break every cycle. The rest keep the program's shape, in
/// which the two sides are easier to prove equal (benchmark `silent-tests`). With no guards there is
/// no shape worth keeping, and a free choice of order keeps the equations sparser (`scramble`).
fn heads(equations: &Arena<Member, Equation>) -> Arena<Member, bool> {
    let mut pieces =
        equations.values().flat_map(|equation| equation.terms.values()).flat_map(Piecewise::pieces);
    let unguarded = pieces.all(|&(guard, _)| guard == Guard::TRUE);
    let is_head = |(member, equation): (Member, &Equation)| {
        unguarded
            || equation.terms.contains_key(&member)
            || equation.users.first().is_some_and(|&user| user < member)
    };
    equations.iter().map(is_head).collect()
}

/// Eliminates the heads, always the one that makes the fewest new terms (Markowitz's rule). A
/// fixed order fills in the equations of a tangled cycle (benchmark `scramble`).
fn eliminate_heads(
    equations: &mut Arena<Member, Equation>,
    heads: &Arena<Member, bool>,
    graph: &mut Graph,
    logic: &mut Logic,
) -> Limited<Vec<Member>> {
    let fill = |equation: &Equation| equation.users.len() * equation.terms.len();
    let open = equations.iter().filter(|&(member, _)| heads[member]);
    let mut queue: BinaryHeap<_> =
        open.map(|(member, equation)| Reverse((fill(equation), member))).collect();
    let mut open = heads.clone();
    let mut order = Vec::new();
    while let Some(Reverse((known_fill, member))) = queue.pop() {
        let equation = &equations[member];
        if open[member] && known_fill == fill(equation) {
            let neighbours: Vec<Member> =
                equation.users.iter().chain(equation.terms.keys()).copied().collect();
            eliminate(equations, member, graph, logic)?;
            open[member] = false;
            order.push(member);
            queue.extend(
                neighbours.into_iter().map(|other| Reverse((fill(&equations[other]), other))),
            );
        }
    }
    Ok(order)
}

/// Solves `member`'s equation for it, and substitutes that into the equations still open.
fn eliminate(
    equations: &mut Arena<Member, Equation>,
    member: Member,
    graph: &mut Graph,
    logic: &mut Logic,
) -> Limited<()> {
    let Equation { exit, terms, users } = &mut equations[member];
    let (mut exit, mut terms, users) = (*exit, std::mem::take(terms), std::mem::take(users));
    if let Some(returning) = terms.remove(&member) {
        let factor = returning.renormalisation(logic);
        let unscaled = exit;
        for (guard, weight) in factor.pieces().iter().filter(|(_, weight)| !weight.is_one()) {
            let scaled = graph.add_scaled(Graph::ZERO, weight, unscaled);
            exit = graph.add(Node::Guard(*guard, [scaled, exit]));
        }
        for coefficient in terms.values_mut() {
            *coefficient = coefficient.times(&factor, logic)?;
        }
    }
    for used in terms.keys() {
        equations[*used].users.remove(&member);
    }
    for user in users {
        logic.budget.spend(4)?;
        let through = equations[user].terms.remove(&member).unwrap_or_default();
        equations[user].exit = add_term(graph, equations[user].exit, &through, exit);
        for (&used, coefficient) in &terms {
            accumulate(
                &mut equations[user].terms,
                used,
                through.times(coefficient, logic)?,
                logic,
            )?;
            if used != user {
                equations[used].users.insert(user);
            }
        }
    }
    (equations[member].exit, equations[member].terms) = (exit, terms);
    Ok(())
}

fn accumulate(
    terms: &mut BTreeMap<Member, Piecewise>,
    member: Member,
    more: Piecewise,
    logic: &mut Logic,
) -> Limited<()> {
    let sum = match terms.get(&member) {
        Some(known) => known.plus(&more, logic)?,
        None => more,
    };
    terms.insert(member, sum);
    Ok(())
}

/// `sum + coefficient · node`, for parts of one equation. Where the coefficient is 1 the rest of
/// the equation is zero, so a program with no coins gets no sums.
fn add_term(graph: &mut Graph, sum: NodeId, coefficient: &Piecewise, node: NodeId) -> NodeId {
    if node == Graph::ZERO {
        return sum;
    }
    coefficient.pieces().iter().fold(sum, |elsewhere, (guard, weight)| {
        let here = if weight.is_one() { node } else { graph.add_scaled(sum, weight, node) };
        graph.add(Node::Guard(*guard, [here, elsewhere]))
    })
}
