//! Boolean algebra, by unit propagation over what a step cites, in the order given.

use rustc_hash::FxHashSet;

use super::fixpoint::Progress;
use super::syntax::{Gate, Guard, Term};
use super::{ABSURD, Checked, Citation, Equation, Fact, Flaw, Kernel, Step};

/// What is true of an atom that satisfies a step's context and would refute its equation.
#[derive(Default)]
struct Counterexample {
    holds: FxHashSet<Guard>,
    is_impossible: bool,
}

impl Counterexample {
    fn assume(&mut self, guard: Guard) {
        self.is_impossible |= self.holds.contains(&!guard);
        self.holds.insert(guard);
    }

    /// Uses that not all of `guards` hold. If only one is in doubt, it is false.
    fn exclude(&mut self, guards: impl IntoIterator<Item = Guard>) {
        let mut doubtful = guards.into_iter().filter(|guard| !self.holds.contains(guard));
        match (doubtful.next(), doubtful.next()) {
            (None, _) => self.is_impossible = true,
            (Some(only), None) => self.assume(!only),
            _ => {}
        }
    }
}

impl Kernel<'_> {
    /// A cited step has the same equation, or an absurd one, so no counterexample satisfies its
    /// context. With the definitions of the cited gates, that must leave none at all.
    pub(super) fn cases(&self, step: &Step) -> Checked<Progress> {
        let mut atom = Counterexample::default();
        step.context.iter().chain([&Guard::TRUE]).for_each(|&guard| atom.assume(guard));
        let mut progress = None;
        for &citation in &step.citations {
            match citation {
                Citation::Step(label) => {
                    let Fact { step: case, progress: of_case, .. } = self.fact(label)?;
                    self.budget.spend(case.context.len())?;
                    if case.equation != ABSURD {
                        if case.equation != step.equation {
                            return Err(Flaw::Premises("steps with its own equation, or 1 = 0"));
                        }
                        progress = Some(of_case.or(progress.unwrap_or(of_case)));
                    }
                    atom.exclude(case.context.iter().copied());
                }
                Citation::Gate(gate) => {
                    let Gate::And(operands) = &self.syntax.gates[gate] else {
                        return Err(Flaw::Premises("only guards that are conjunctions"));
                    };
                    self.budget.spend(operands.len())?;
                    let all = Guard::of_gate(gate);
                    operands.iter().for_each(|&operand| atom.exclude([all, !operand]));
                    atom.exclude(operands.iter().copied().chain([!all]));
                }
            }
        }
        atom.is_impossible.then(|| progress.unwrap_or(Progress::Unknown)).ok_or(Flaw::Uncovered)
    }

    /// `b ≡ c`, if neither holds without the other.
    pub(super) fn boolean(&self, claim: Equation, premises: &[Fact]) -> Checked {
        let [Term::Test(b), Term::Test(c)] = claim.map(|side| self.syntax.terms[side]) else {
            return Err(Flaw::Unrelated(claim));
        };
        match premises {
            [first, second] if premises.iter().all(|it| it.step.equation == ABSURD) => {
                self.within(first.step, &[b.min(!c), b.max(!c)])?;
                self.within(second.step, &[c.min(!b), c.max(!b)])
            }
            _ => Err(Flaw::Premises("two steps with the equation 1 = 0")),
        }
    }

    /// `b ⊢ e +_b f ≡ e` and `¬b ⊢ e +_b f ≡ f`
    pub(super) fn branch(&self, step: &Step) -> Checked {
        let [choice, arm] = step.equation;
        let Term::If(b, e, f) = self.syntax.terms[choice] else { return Err(Flaw::Form(choice)) };
        let holds = |guard| guard == Guard::TRUE || step.context.contains(&guard);
        match arm == e && holds(b) || arm == f && holds(!b) {
            true => Ok(()),
            false => Err(Flaw::Condition("the context selects this arm")),
        }
    }
}
