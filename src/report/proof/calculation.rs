//! Groups the steps of a proof into numbered calculations, with one line for what a reader would
//! take as one step.

use std::collections::BTreeSet;

use smallvec::SmallVec;

use crate::base::arena::Arena;
use crate::base::budget::{Budget, Limited};
use crate::base::deep;
use crate::kernel::syntax::{Guard, Syntax, Term, TermId};
use crate::kernel::{ABSURD, Axiom, Equation, Label, Proof, Rule, Step};

/// A rewrite is shown within a term only if that has at most this many operators.
const LARGEST_IN_CONTEXT: u32 = 24;
/// The most calculations that one line cites by number.
const MOST_CITED: usize = 6;

/// `start ≡ … ≡ …`
pub struct Calculation {
    pub label: Label,
    pub start: TermId,
    pub lines: Vec<Line>,
}

pub struct Line {
    pub term: TermId,
    pub reasons: Reasons,
    kind: Kind,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Law {
    Definition,
    Axiom(Axiom),
    /// One of the paper's derivable facts.
    Fact(u8),
    Convex,
    Cases,
    Boolean,
    Hypothesis,
    Least,
    Recursion,
    Uniqueness,
}

#[derive(Clone, Default)]
pub struct Reasons {
    pub laws: BTreeSet<Law>,
    /// Earlier calculations, in order.
    pub cited: SmallVec<[Label; 2]>,
    /// Whether some before the last are left out.
    pub is_cut: bool,
}

impl Reasons {
    fn add(&mut self, other: &Self) {
        self.laws.extend(&other.laws);
        self.cited.extend_from_slice(&other.cited);
        self.cited.sort_unstable();
        self.cited.dedup();
        self.is_cut |= other.is_cut || self.cited.len() > MOST_CITED;
        if self.is_cut {
            self.cited.drain(1..self.cited.len() - 1);
        }
    }

    fn citing(label: Label) -> Self {
        Self { cited: SmallVec::from_slice(&[label]), ..Self::default() }
    }
}

/// What a step does, which decides whether it shares a line with its neighbours.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind {
    /// It only regroups sequences.
    Silent,
    /// It moves towards the first actions.
    Expansion,
    /// It rearranges choices.
    Rearrangement,
    /// G3, which may be part of a rearrangement.
    Swap,
    /// One law in one place.
    Law,
    /// It puts other calculations into a term.
    Substitution,
    /// It takes several lines.
    Long,
}

impl Kind {
    /// Of two steps in a row.
    fn then(self, next: Self) -> Self {
        use Kind::*;
        match (self, next) {
            (Silent, only) | (only, Silent) => only,
            (Expansion, Expansion) => Expansion,
            (Rearrangement, Rearrangement | Swap) | (Swap, Rearrangement) => Rearrangement,
            _ => Long,
        }
    }
}

/// The calculations in order. The last is the claim. The labels of `proof` must count from 1.
pub fn calculations(proof: &Proof, budget: &Budget) -> Limited<Vec<Calculation>> {
    let mut sizes = Arena::<TermId, u32>::default();
    for term in proof.syntax.terms.items().values() {
        sizes.push(term.parts().fold(1, |size: u32, part| size.saturating_add(sizes[part])));
    }
    let mut uses = vec![0_u32; proof.steps.len() + 1];
    proof.steps.iter().flat_map(Step::cited).for_each(|label| uses[label as usize] += 1);
    let mut outline =
        Outline { proof, sizes, uses, summaries: Vec::new(), numbered: BTreeSet::new() };
    for step in &proof.steps {
        budget.spend(8 + step.citations.len())?;
        let summary = outline.summarise(step);
        outline.summaries.push(summary);
    }
    outline.numbered.extend(proof.steps.last().map(|last| last.label));
    // A calculation cites only earlier ones, and may take over one that nothing else cites.
    let (mut taken_over, mut cited) = (BTreeSet::new(), BTreeSet::<Label>::new());
    let mut calculations = Vec::new();
    for &label in outline.numbered.iter().rev() {
        if taken_over.contains(&label) && !cited.contains(&label) {
            continue;
        }
        let (step, mut lines) = (outline.step(label), Vec::new());
        outline.write_out(step, step.equation, &mut taken_over, &mut lines);
        budget.spend(8 * lines.len())?;
        lines.dedup_by(|line, before| line.kind == Kind::Rearrangement && line.term == before.term);
        cited.extend(lines.iter().flat_map(|line| &line.reasons.cited));
        calculations.push(Calculation { label, start: step.equation[0], lines });
    }
    calculations.reverse();
    Ok(calculations)
}

struct Outline<'a> {
    proof: &'a Proof,
    sizes: Arena<TermId, u32>,
    /// How often each step is cited.
    uses: Vec<u32>,
    /// Each step as one line.
    summaries: Vec<(Kind, Reasons)>,
    numbered: BTreeSet<Label>,
}

impl<'a> Outline<'a> {
    fn step(&self, label: Label) -> &'a Step {
        &self.proof.steps[label as usize - 1]
    }

    fn summary(&self, label: Label) -> &(Kind, Reasons) {
        &self.summaries[label as usize - 1]
    }

    fn summarise(&mut self, step: &Step) -> (Kind, Reasons) {
        let mut reasons = Reasons { laws: laws(step, &self.proof.syntax), ..Reasons::default() };
        let kinds = Vec::from_iter(step.cited().map(|label| self.summary(label).0));
        let kind = match step.rule {
            Rule::Least | Rule::Recursion | Rule::Uniqueness => {
                self.numbered.extend(self.shown_premises(step).into_iter().chain([step.label]));
                let kind = if step.rule == Rule::Least { Kind::Expansion } else { Kind::Law };
                return (kind, Reasons::citing(step.label));
            }
            _ if !step.context.is_empty() => Kind::Rearrangement,
            Rule::Cases | Rule::Convex | Rule::Hypothesis => Kind::Rearrangement,
            Rule::Unfold | Rule::Branch if !reasons.laws.is_empty() => Kind::Expansion,
            Rule::Unfold | Rule::Branch | Rule::Sequence => Kind::Silent,
            Rule::Axiom(Axiom::G3) => Kind::Swap,
            Rule::Axiom(_) | Rule::Boolean => Kind::Law,
            Rule::Chain => kinds.iter().copied().fold(Kind::Silent, Kind::then),
            Rule::Congruence => self.kind_of_congruence(step, &kinds),
        };
        for (label, of_premise) in step.cited().zip(kinds) {
            let stands_apart = kind == Kind::Substitution && step.rule == Rule::Congruence;
            if stands_apart && !matches!(of_premise, Kind::Silent | Kind::Substitution) {
                self.numbered.insert(label);
                reasons.add(&Reasons::citing(label));
            } else {
                reasons.add(&self.summary(label).1);
            }
        }
        (kind, reasons)
    }

    fn kind_of_congruence(&self, step: &Step, premises: &[Kind]) -> Kind {
        let is_small = step.equation.iter().all(|&side| self.sizes[side] <= LARGEST_IN_CONTEXT);
        match premises.iter().copied().fold(Kind::Silent, Kind::then) {
            Kind::Swap | Kind::Law if is_small => Kind::Law,
            Kind::Swap | Kind::Law | Kind::Long => Kind::Substitution,
            routine => routine,
        }
    }

    /// The premises that get calculations of their own. A definition goes without saying, and so does
    /// regrouping.
    fn shown_premises(&self, step: &Step) -> Vec<Label> {
        let is_evident = |premise: &Step| {
            self.summary(premise.label).0 == Kind::Silent
                || premise.rule == Rule::Unfold
                    && matches!(self.proof.syntax.terms[premise.equation[0]], Term::Constant(_))
        };
        step.cited().filter(|&it| step.rule != Rule::Least && !is_evident(self.step(it))).collect()
    }

    /// Adds the lines of `step`, read from the first of `sides` to the second.
    fn write_out(
        &self,
        step: &Step,
        sides: Equation,
        taken_over: &mut BTreeSet<Label>,
        lines: &mut Vec<Line>,
    ) {
        let only = |law| Reasons { laws: BTreeSet::from([law]), ..Reasons::default() };
        match step.rule {
            Rule::Chain if step.citations.is_empty() => {}
            Rule::Chain => {
                let mut links = Vec::from_iter(step.cited().map(|label| self.step(label)));
                if sides != step.equation {
                    links.reverse();
                }
                let mut reached = sides[0];
                for link in links {
                    let next = link.equation[usize::from(link.equation[0] == reached)];
                    deep(|| self.add_link(link, [reached, next], taken_over, lines));
                    reached = next;
                }
            }
            Rule::Least => {
                let premise = self.step(step.cited().next().expect("the rule has a premise"));
                self.add_link(premise, premise.equation, taken_over, lines);
                lines.push(Line { term: sides[1], reasons: only(Law::Least), kind: Kind::Law });
            }
            Rule::Recursion | Rule::Uniqueness => {
                let is_ua = step.rule == Rule::Uniqueness;
                let mut reasons = only(if is_ua { Law::Uniqueness } else { Law::Recursion });
                let shown = self.shown_premises(step);
                reasons.laws.extend(shown.is_empty().then_some(Law::Definition));
                shown.into_iter().for_each(|label| reasons.add(&Reasons::citing(label)));
                lines.push(Line { term: sides[1], reasons, kind: Kind::Law });
            }
            _ => push(lines, sides[1], self.summary(step.label)),
        }
    }

    fn add_link(
        &self,
        link: &Step,
        sides: Equation,
        taken_over: &mut BTreeSet<Label>,
        lines: &mut Vec<Line>,
    ) {
        let summary = self.summary(link.label);
        let is_taken_over = self.uses[link.label as usize] == 1
            && (link.rule == Rule::Recursion || link.rule == Rule::Least && sides == link.equation);
        if is_taken_over {
            taken_over.insert(link.label);
        }
        if link.rule == Rule::Chain && self.numbered.contains(&link.label) {
            push(lines, sides[1], &(Kind::Law, Reasons::citing(link.label)));
        } else if is_taken_over
            || link.rule == Rule::Chain && (summary.0 == Kind::Long || self.starts_with_least(link))
        {
            self.write_out(link, sides, taken_over, lines);
        } else {
            push(lines, sides[1], summary);
        }
    }

    fn starts_with_least(&self, chain: &Step) -> bool {
        self.uses[chain.label as usize] == 1
            && chain.cited().next().is_some_and(|it| self.step(it).rule == Rule::Least)
    }
}

/// Adds a line, or extends the last if the two are of one kind.
fn push(lines: &mut Vec<Line>, term: TermId, (kind, reasons): &(Kind, Reasons)) {
    match lines.last_mut() {
        Some(last) if last.kind.then(*kind) != Kind::Long => {
            (last.term, last.kind) = (term, last.kind.then(*kind));
            last.reasons.add(reasons);
        }
        _ => lines.push(Line { term, reasons: reasons.clone(), kind: *kind }),
    }
}

/// The paper's names for what `step` does itself. S1 to S3 go without saying.
fn laws(step: &Step, syntax: &Syntax) -> BTreeSet<Law> {
    let laws: &[Law] = match step.rule {
        Rule::Axiom(axiom) => &[Law::Axiom(axiom)],
        Rule::Branch if step.context.is_empty() => &[Law::Fact(12)],
        Rule::Branch => &[Law::Fact(3)],
        Rule::Cases if step.equation == ABSURD => &[Law::Boolean],
        Rule::Cases => &[Law::Cases],
        Rule::Boolean => &[Law::Boolean],
        Rule::Convex => &[Law::Convex],
        Rule::Hypothesis => &[Law::Hypothesis],
        Rule::Unfold => {
            let (head, _) = syntax.head_and_rest(step.equation[0]);
            let has_rest = head != step.equation[0];
            let axioms: &[Axiom] = match syntax.terms[head] {
                Term::Constant(_) => return BTreeSet::from([Law::Definition]),
                Term::Test(Guard::TRUE) | Term::Action(_) | Term::Seq(..) => &[],
                Term::Test(Guard::FALSE) => &[Axiom::S4],
                Term::Test(_) => return BTreeSet::from([Law::Fact(2)]),
                Term::Return(_) => &[Axiom::S7],
                Term::If(..) => &[Axiom::S5],
                Term::Flip(..) => &[Axiom::S6],
                Term::While(..) => &[Axiom::L1, Axiom::S5][..=usize::from(has_rest)],
                Term::Repeat(..) => &[Axiom::L2, Axiom::S6][..=usize::from(has_rest)],
            };
            return axioms.iter().copied().map(Law::Axiom).collect();
        }
        Rule::Chain
        | Rule::Congruence
        | Rule::Sequence
        | Rule::Least
        | Rule::Recursion
        | Rule::Uniqueness => &[],
    };
    laws.iter().copied().collect()
}
