//! Checks proofs. It searches for nothing, and uses nothing of the engine or the prover.
//!
//! A step claims `c ⊢ e ≡ f`, which stands for the equation `c ; e ≡ c ; f`: under every atom that
//! satisfies the context c, the terms e and f take the same first step, up to bisimilarity.
//! `docs/proofs.md` has the argument for each rule that is not an axiom of ProbGKAT.

mod axioms;
mod boolean;
mod congruence;
mod derived;
mod fixpoint;
mod recursion;
pub mod syntax;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

pub use self::axioms::Axiom;
pub use self::derived::{flatten, unfold};
use self::fixpoint::Progress;
use self::syntax::{GateId, Guard, ONE, Syntax, Term, TermId, ZERO};
use crate::base::budget::{Budget, Exhausted};

pub type Equation = [TermId; 2];
/// A conjunction of guards.
pub type Context = SmallVec<[Guard; 4]>;

/// Under a context, it says that no atom satisfies the context.
pub const ABSURD: Equation = [ONE, ZERO];

pub struct Proof {
    pub syntax: Syntax,
    pub claim: Equation,
    pub steps: Vec<Step>,
}

/// The number by which later steps cite a step.
pub type Label = u32;

#[derive(Clone)]
pub struct Step {
    pub label: Label,
    pub context: Context,
    pub equation: Equation,
    pub rule: Rule,
    pub citations: SmallVec<[Citation; 2]>,
}

impl Step {
    pub fn cited(&self) -> impl Iterator<Item = Label> {
        self.citations.iter().filter_map(|citation| match *citation {
            Citation::Step(label) => Some(label),
            Citation::Gate(_) => None,
        })
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Citation {
    Step(Label),
    /// The definition of a gate, which only [`Rule::Cases`] reads.
    Gate(GateId),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Rule {
    Axiom(Axiom),
    /// Solutions of a guarded system are unique.
    Uniqueness,
    /// Symmetry and transitivity.
    Chain,
    /// Reflexivity and congruence.
    Congruence,
    /// Equivalent guards are equal.
    Boolean,
    /// An equation that holds in each of several cases, by unit propagation.
    Cases,
    /// A guarded choice is the arm that the context selects.
    Branch,
    /// One move towards a term's first action.
    Unfold,
    /// P1 to P4, any number of times.
    Convex,
    /// S1 to S3, any number of times.
    Sequence,
    /// A silent cycle has the least solution.
    Least,
    /// Constants with equal definitions are equal.
    Recursion,
    /// Taken for granted, and reported with the result.
    Hypothesis,
}

/// Why a step does not hold.
#[derive(Debug)]
pub enum Flaw {
    /// It cites a step that does not come before it.
    Unknown(Label),
    /// The rule takes other premises. This says which.
    Premises(&'static str),
    /// The rule is not about terms of this form.
    Form(TermId),
    Mismatch {
        expected: TermId,
        found: TermId,
    },
    /// Nothing that is cited makes these two equal.
    Unrelated(Equation),
    /// A cited step holds only under this guard.
    Context(Label, Guard),
    /// The side condition that fails.
    Condition(&'static str),
    /// The two sides give this term different probabilities.
    Weights(TermId),
    /// What is cited leaves some atom of the context uncovered.
    Uncovered,
    /// The last step is not the claim.
    Unfinished,
    Limit(Exhausted),
}

impl From<Exhausted> for Flaw {
    fn from(exhausted: Exhausted) -> Self {
        Self::Limit(exhausted)
    }
}

type Checked<T = ()> = Result<T, Flaw>;

/// A step that has been checked.
#[derive(Clone, Copy)]
struct Fact<'a> {
    step: &'a Step,
    progress: Progress,
    /// If not, it holds whatever the constants stand for.
    reads_definitions: bool,
}

struct Kernel<'a> {
    syntax: &'a mut Syntax,
    facts: FxHashMap<Label, Fact<'a>>,
    budget: &'a Budget,
}

impl Proof {
    /// Succeeds only if the claim holds wherever the hypotheses do. A flaw comes with the position of
    /// its step.
    pub fn check(&mut self, budget: &Budget) -> Result<(), (usize, Flaw)> {
        let mut kernel = Kernel { syntax: &mut self.syntax, facts: FxHashMap::default(), budget };
        for (position, step) in self.steps.iter().enumerate() {
            let progress = kernel.check(step).map_err(|flaw| (position, flaw))?;
            let reads_definitions = kernel.reads_definitions(step);
            // Only now can it be cited, so no argument is circular.
            kernel.facts.insert(step.label, Fact { step, progress, reads_definitions });
        }
        match self.steps.last() {
            Some(last) if last.equation == self.claim && last.context.is_empty() => Ok(()),
            _ => Err((self.steps.len().saturating_sub(1), Flaw::Unfinished)),
        }
    }

    /// The contexts that no atom is taken to satisfy.
    pub fn hypotheses(&self) -> impl Iterator<Item = &Step> {
        self.steps.iter().filter(|step| step.rule == Rule::Hypothesis)
    }
}

impl<'a> Kernel<'a> {
    fn check(&mut self, step: &Step) -> Checked<Progress> {
        self.budget.spend(1 + step.context.len() + step.citations.len())?;
        let premises = match step.rule {
            Rule::Cases => return self.cases(step),
            _ => self.premises(step)?,
        };
        if step.rule != Rule::Boolean {
            premises.iter().try_for_each(|premise| self.within(premise.step, &step.context))?;
        }
        match (step.rule, &*premises) {
            (Rule::Chain, _) => chain(step.equation, &premises),
            (Rule::Congruence, _) => self.congruence(step.equation, &premises),
            (Rule::Least, &[premise]) => self.least(step.equation, premise),
            (Rule::Branch, []) => self.branch(step).map(|()| Progress::Level),
            (Rule::Convex, []) => self.convex(step.equation).map(|()| Progress::Level),
            (Rule::Unfold, []) => self.unfolds(step.equation).map(|()| Progress::Strict),
            _ => self.check_without_progress(step, &premises).map(|()| Progress::Unknown),
        }
    }

    fn check_without_progress(&mut self, step: &Step, premises: &[Fact]) -> Checked {
        match (step.rule, premises) {
            (Rule::Axiom(axiom), _) => self.axiom(axiom, step.equation, premises),
            (Rule::Uniqueness, _) => self.uniqueness(step.equation, premises),
            (Rule::Boolean, _) => self.boolean(step.equation, premises),
            (Rule::Recursion, _) => self.recursion(step.equation, premises),
            (Rule::Sequence, []) => self.sequence(step.equation),
            (Rule::Hypothesis, []) if step.equation == ABSURD => Ok(()),
            (Rule::Hypothesis, []) => Err(Flaw::Condition("a hypothesis has the equation 1 = 0")),
            (Rule::Least, _) => Err(Flaw::Premises("one step")),
            _ => Err(Flaw::Premises("nothing")),
        }
    }

    fn reads_definitions(&self, step: &Step) -> bool {
        let head = self.syntax.terms[self.syntax.head_and_rest(step.equation[0]).0];
        matches!((step.rule, head), (Rule::Unfold, Term::Constant(_)) | (Rule::Recursion, _))
            || step.cited().any(|label| self.facts[&label].reads_definitions)
    }

    fn premises(&self, step: &Step) -> Checked<SmallVec<[Fact<'a>; 4]>> {
        let premise = |citation: &Citation| match *citation {
            Citation::Step(label) => self.fact(label),
            Citation::Gate(_) => Err(Flaw::Premises("no guard")),
        };
        step.citations.iter().map(premise).collect()
    }

    fn fact(&self, label: Label) -> Checked<Fact<'a>> {
        self.facts.get(&label).copied().ok_or(Flaw::Unknown(label))
    }

    /// Requires each guard of the premise's context to be in `context`. An unsorted one can only
    /// fail that.
    fn within(&self, premise: &Step, context: &[Guard]) -> Checked {
        self.budget.spend(premise.context.len())?;
        match premise.context.iter().find(|guard| context.binary_search(guard).is_err()) {
            Some(&missing) => Err(Flaw::Context(premise.label, missing)),
            None => Ok(()),
        }
    }
}

/// Goes from one side to the other through the premises in order, reading each either way.
fn chain([start, end]: Equation, premises: &[Fact]) -> Checked<Progress> {
    let (mut reached, mut so_far) = (start, Progress::Level);
    for &Fact { step, progress, .. } in premises {
        (reached, so_far) = match step.equation {
            [from, to] if from == reached => (to, so_far.then(progress)),
            [to, from] if from == reached => (to, so_far.then(progress.reversed())),
            [from, _] => return Err(Flaw::Mismatch { expected: reached, found: from }),
        };
    }
    expect(reached, end).map(|()| so_far)
}

fn expect(expected: TermId, found: TermId) -> Checked {
    if expected == found { Ok(()) } else { Err(Flaw::Mismatch { expected, found }) }
}
