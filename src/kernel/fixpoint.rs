//! Solving equations: guarded systems have one solution, and silent cycles the least.

use rustc_hash::{FxHashMap, FxHashSet};

use super::syntax::Term::{Action, Constant, Flip, If, Repeat, Return, Seq, Test, While};
use super::syntax::{Guard, TermId, ZERO};
use super::{Checked, Equation, Fact, Flaw, Kernel, expect};
use crate::base::deep;

/// How the right side of an equation stands to the left, in the moves that `unfold` makes before a run
/// shows anything. A term that is strictly ahead of itself never shows anything.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Progress {
    Level,
    /// Level or ahead.
    Forward,
    /// At least one move ahead.
    Strict,
    Unknown,
}

impl Progress {
    /// Of two equations in a row.
    pub fn then(self, next: Self) -> Self {
        self.max(next)
    }

    /// Of an equation in which some runs go one way and some the other.
    pub fn or(self, other: Self) -> Self {
        if self == other || self.max(other) == Self::Unknown {
            self.max(other)
        } else {
            Self::Forward
        }
    }

    pub fn reversed(self) -> Self {
        if self == Self::Level { self } else { Self::Unknown }
    }
}

impl Kernel<'_> {
    /// UA. Each unknown x has two premises, `f(x) ≡ τ(x)[f]` and `g(x) ≡ τ(x)[g]`, and the claim is
    /// one of the `f(x) ≡ g(x)`.
    pub(super) fn uniqueness(&self, claim: Equation, premises: &[Fact]) -> Checked {
        let (pairs, []) = premises.as_chunks::<2>() else {
            return Err(Flaw::Premises("two steps for each unknown"));
        };
        premises.iter().try_for_each(|premise| self.within(premise.step, &[]))?;
        let side = |side: usize| pairs.iter().map(move |two| two.map(|it| it.step.equation[side]));
        let unknowns = FxHashSet::from_iter(side(0));
        if !unknowns.contains(&claim) {
            return Err(Flaw::Unrelated(claim));
        }
        self.match_choices(side(1).collect(), true, |pair| {
            match pair.map(|side| self.syntax.terms[side]) {
                [Seq(g, x), Seq(same, y)] if g == same && unknowns.contains(&[x, y]) => {
                    self.require_guarded(g)
                }
                _ if unknowns.contains(&pair) => Err(Flaw::Condition(GUARDED)),
                _ => Err(Flaw::Unrelated(pair)),
            }
        })
    }

    /// From `e ≡ d`, where arms of the guarded choices in d lead back to e: an arm `f ⊕_s e` with s > 0
    /// becomes f, and an arm `e` becomes 0.
    pub(super) fn least(&self, [e, solution]: Equation, premise: Fact) -> Checked<Progress> {
        let [left, right] = premise.step.equation;
        expect(left, e)?;
        self.match_choices(vec![[right, solution]], false, |[arm, solved]| {
            match self.syntax.terms[arm] {
                _ if [arm, solved] == [e, ZERO] => match premise.progress {
                    Progress::Strict => Ok(()),
                    _ => Err(Flaw::Condition("the premise comes from unfolding its left side")),
                },
                Flip(s, f, again) if [f, again] == [solved, e] => {
                    if self.syntax.weights[s].is_zero() {
                        Err(Flaw::Condition("s > 0"))
                    } else {
                        Ok(())
                    }
                }
                _ => Err(Flaw::Unrelated([arm, solved])),
            }
        })?;
        Ok(if premise.progress == Progress::Unknown {
            Progress::Unknown
        } else {
            Progress::Forward
        })
    }

    /// Follows pairs of terms down through the guarded choices that they have in common, and perhaps
    /// the coins. Where two part, `differ` must accept them.
    fn match_choices(
        &self,
        mut open: Vec<Equation>,
        through_coins: bool,
        differ: impl Fn(Equation) -> Checked,
    ) -> Checked {
        let mut seen = FxHashSet::default();
        while let Some(pair) = open.pop() {
            self.budget.tick()?;
            match pair.map(|side| self.syntax.terms[side]) {
                _ if pair[0] == pair[1] || !seen.insert(pair) => {}
                [If(b, e, f), If(c, g, h)] if b == c => open.extend([[e, g], [f, h]]),
                [Flip(r, e, f), Flip(s, g, h)] if r == s && through_coins => {
                    open.extend([[e, g], [f, h]]);
                }
                _ => differ(pair)?,
            }
        }
        Ok(())
    }

    /// Requires `E(term) = 0`, as far as the form of the term shows it.
    pub(super) fn require_guarded(&self, term: TermId) -> Checked {
        let is_guarded = self.is_guarded(term, &mut FxHashMap::default())?;
        if is_guarded { Ok(()) } else { Err(Flaw::Condition(GUARDED)) }
    }

    fn is_guarded(&self, term: TermId, known: &mut FxHashMap<TermId, bool>) -> Checked<bool> {
        self.budget.tick()?;
        let mut part = |part| match known.get(&part) {
            Some(&is_guarded) => Ok(is_guarded),
            None => deep(|| self.is_guarded(part, known)).inspect(|&it| _ = known.insert(part, it)),
        };
        Ok(match self.syntax.terms[term] {
            Action(_) | Return(_) => true,
            Test(b) => b == Guard::FALSE,
            If(_, e, f) | Flip(_, e, f) => part(e)? && part(f)?,
            Seq(e, f) => part(e)? || part(f)?,
            While(b, _) => b == Guard::TRUE,
            Repeat(r, _) => self.syntax.weights[r].is_one(),
            Constant(_) => false,
        })
    }
}

const GUARDED: &str = "each unknown is guarded, by a term with E = 0";
