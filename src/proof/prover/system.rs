//! The completeness proof: both programs solve one guarded system, and UA ends it.
//!
//! Each class of bisimilar states gets a constant X, defined as the normal form of its first state with
//! constants for the successors. Every state of the class has that form, up to the axioms. So the states
//! of either program solve a system that the constants solve too.

use rustc_hash::{FxHashMap, FxHashSet};

use super::Prover;
use super::compare::Comparison;
use super::derivation::Lemma;
use super::expand::Forms;
use crate::automaton::cfg::Point;
use crate::automaton::graph::{Graph, Node, NodeId};
use crate::automaton::{Automaton, Event, Outcome, State};
use crate::base::arena::{Arena, Id, Interner};
use crate::base::budget::Limited;
use crate::base::deep;
use crate::decide::bisimulation::Bisimulation;
use crate::kernel::syntax::{Name, ONE, Term, TermId};
use crate::kernel::{Context, Equation, Rule};
use crate::term::value::Value;

/// The normal forms, as the engine's automaton.
struct Translation {
    graph: Graph,
    nodes: FxHashMap<TermId, NodeId>,
    states: Interner<State, TermId>,
}

/// The states that UA is to be about.
struct Unknowns<'a> {
    forms: &'a Forms,
    /// The class of each state that shares one. Any other is the same term in both solutions.
    classes: FxHashMap<TermId, State>,
    constants: FxHashMap<State, TermId>,
    /// Each normal form, with constants for the states in it.
    images: FxHashMap<TermId, TermId>,
    /// The states that images have met, in that order.
    met: Vec<TermId>,
    is_met: FxHashSet<TermId>,
}

impl Prover<'_> {
    /// `None` if the two are not bisimilar.
    pub(super) fn solve_system(&mut self, pair: Equation) -> Limited<Option<Lemma>> {
        let forms = &self.expand_all(pair)?;
        if let Some(lemma) = self.equate_expansions(pair.map(|start| forms[&start]))? {
            return Ok(Some(lemma));
        }
        let Some(classes) = self.classes(pair, forms)? else { return Ok(None) };
        let (constants, images, met, is_met) = Default::default();
        let unknowns = &mut Unknowns { forms, classes, constants, images, met, is_met };
        let sides = [self.reach(pair[0], unknowns)?, self.reach(pair[1], unknowns)?];
        let Some(solutions) = self.solve_by_constants(sides.concat(), unknowns)? else {
            return Ok(None);
        };
        let [left, right] = sides.map(|states| {
            let premises = states.iter().flat_map(|state| [forms[state], solutions[state]]);
            let cited = Vec::from_iter(premises.map(|premise| self.derivation.cite(premise)));
            let claim = [states[0], solutions[&states[0]].left];
            self.derivation.add(Context::new(), claim, Rule::Uniqueness, cited)
        });
        Ok(Some(self.derivation.chain(&[left, right.reversed()])))
    }

    /// Terms that go on with the very same states after their first actions need no system.
    fn equate_expansions(&mut self, [left, right]: [Lemma; 2]) -> Limited<Option<Lemma>> {
        let (normal, known) = ([left.right, right.right], &mut Comparison::default());
        if self.register(normal[0], known)? != self.register(normal[1], known)? {
            return Ok(None);
        }
        let middle = self.compare(normal, known)?;
        Ok(middle.map(|middle| self.derivation.chain(&[left, middle, right.reversed()])))
    }

    /// For each state, that the constant of its class equals the image of its normal form.
    fn solve_by_constants(
        &mut self,
        mut states: Vec<TermId>,
        unknowns: &Unknowns,
    ) -> Limited<Option<FxHashMap<TermId, Lemma>>> {
        let known = &mut Comparison::default();
        let image = |state: &TermId| unknowns.images[&unknowns.forms[state].right];
        // Parts come before the terms that hold them, so each comparison can use the earlier ones.
        states.sort_by_key(image);
        states.iter().try_for_each(|state| self.register(image(state), known).map(drop))?;
        let (mut definitions, mut solutions) = (FxHashMap::default(), FxHashMap::default());
        for state in states {
            let constant = unknowns.constants[&unknowns.classes[&state]];
            let definition = *definitions
                .entry(constant)
                .or_insert_with(|| self.define(constant, image(&state)));
            let Some(equal) = self.compare([definition.right, image(&state)], known)? else {
                return Ok(None);
            };
            solutions.insert(state, self.derivation.chain(&[definition, equal]));
        }
        Ok(Some(solutions))
    }

    fn define(&mut self, constant: TermId, body: TermId) -> Lemma {
        if let Term::Constant(name) = self.derivation.term(constant) {
            self.derivation.syntax.definitions.insert(name, body);
        }
        self.derivation.unfold(constant).expect("it has just been defined")
    }

    /// `start`, and then the states with a constant that its normal form leads to, and so on.
    fn reach(&mut self, start: TermId, unknowns: &mut Unknowns) -> Limited<Vec<TermId>> {
        (unknowns.met, unknowns.is_met) = Default::default();
        self.meet(start, unknowns);
        let (mut next, seen) = (0, &mut FxHashSet::default());
        while let Some(&state) = unknowns.met.get(next) {
            self.image(unknowns.forms[&state].right, seen, unknowns)?;
            next += 1;
        }
        Ok(std::mem::take(&mut unknowns.met))
    }

    /// The constant of `state`, which is one of the unknowns from now on.
    fn meet(&mut self, state: TermId, unknowns: &mut Unknowns) -> TermId {
        let Some(&class) = unknowns.classes.get(&state) else { return state };
        unknowns.met.extend(unknowns.is_met.insert(state).then_some(state));
        *unknowns.constants.entry(class).or_insert_with(|| {
            let name = self.derivation.syntax.names.intern(format!("X{}", self.class_count).into());
            self.class_count += 1;
            self.derivation.syntax.add(Term::Constant(name))
        })
    }

    /// `form` with constants for its states. It meets those of each part that is not in `seen`.
    fn image(
        &mut self,
        form: TermId,
        seen: &mut FxHashSet<TermId>,
        unknowns: &mut Unknowns,
    ) -> Limited<TermId> {
        if !seen.insert(form) {
            return Ok(unknowns.images[&form]);
        }
        self.budget.spend(2)?;
        let image = match self.derivation.term(form) {
            choice @ (Term::If(_, e, f) | Term::Flip(_, e, f)) => {
                let mut arm = |arm| deep(|| self.image(arm, seen, unknowns));
                let arms = [arm(e)?, arm(f)?];
                choice.map(|b| b, |part| arms[usize::from(part != e)])
            }
            Term::Seq(action, state) => Term::Seq(action, self.meet(state, unknowns)),
            last => last,
        };
        let image = self.derivation.syntax.add(image);
        unknowns.images.insert(form, image);
        Ok(image)
    }

    /// The states that share their class in some bisimulation that relates `pair`, if there is one.
    fn classes(
        &mut self,
        pair: Equation,
        forms: &Forms,
    ) -> Limited<Option<FxHashMap<TermId, State>>> {
        let mut translation = Translation {
            graph: Graph::new(),
            nodes: FxHashMap::default(),
            states: Interner::default(),
        };
        let starts = pair.map(|start| translation.states.intern(start));
        let mut derivatives = Arena::<State, NodeId>::default();
        while derivatives.len() < translation.states.items().len() {
            let form = forms[&translation.states[derivatives.next_id()]].right;
            derivatives.push(self.node(form, &mut translation)?);
        }
        let points = Arena::filled(Point::new(0), derivatives.len());
        let automaton =
            Automaton { graph: translation.graph, derivatives, points, starts: starts.into() };
        let classes =
            Bisimulation::new(&automaton, &self.logic)?.relating(starts, &mut self.logic)?;
        Ok(classes.map(|classes| {
            let mut sizes = Arena::<State, usize>::filled(0, classes.len());
            classes.values().for_each(|&class| sizes[class] += 1);
            let shared = classes.iter().filter(|(_, class)| sizes[**class] > 1);
            shared.map(|(state, &class)| (translation.states[state], class)).collect()
        }))
    }

    fn node(&mut self, form: TermId, translation: &mut Translation) -> Limited<NodeId> {
        if let Some(&known) = translation.nodes.get(&form) {
            return Ok(known);
        }
        self.budget.spend(2)?;
        // Refinement only asks whether two events are the same.
        let value = |name: Name| Value::from_bits(name.index() as u32);
        let node = match self.derivation.term(form) {
            Term::If(b, e, f) => {
                Node::Guard(self.engine_guard(b), self.nodes([e, f], translation)?)
            }
            Term::Flip(r, e, f) => {
                let r = &self.derivation.syntax.weights[r];
                let weights =
                    [r.clone(), r.complement()].map(|it| translation.graph.weights.intern(it));
                Node::Sum(weights, self.nodes([e, f], translation)?)
            }
            Term::Seq(action, state) if let Term::Action(name) = self.derivation.term(action) => {
                let next = Some(translation.states.intern(state));
                Node::Leaf(Outcome { event: Event::Action(value(name)), next })
            }
            Term::Return(name) => {
                Node::Leaf(Outcome { event: Event::Return(value(name)), next: None })
            }
            _ if form == ONE => Node::Leaf(Outcome { event: Event::Accept, next: None }),
            _ => Node::Zero,
        };
        let node = translation.graph.add(node);
        translation.nodes.insert(form, node);
        Ok(node)
    }

    fn nodes(
        &mut self,
        [e, f]: [TermId; 2],
        translation: &mut Translation,
    ) -> Limited<[NodeId; 2]> {
        deep(|| Ok([self.node(e, translation)?, self.node(f, translation)?]))
    }
}
