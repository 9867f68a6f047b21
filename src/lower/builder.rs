//! The system under construction, and what an expression computes.

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::{SmallVec, smallvec};

use super::Method;
use super::operate::CallLog;
use crate::base::budget::{Budget, Exhausted, Limited};
use crate::base::deep;
use crate::base::diagnostic::{Code, Diagnostic, MAX_ERRORS};
use crate::base::rational::Rational;
use crate::base::source::Span;
use crate::syntax::{Ast, Dialect, Problem};
use crate::term::guard::Guard;
use crate::term::value::Value;
use crate::term::{System, Term, TermId, Vocabulary};

/// The meaning of an expression.
#[derive(Clone, Copy, Debug)]
pub enum Computed {
    Value(Value),
    /// `true` or `false`, as a guard that is not constant decides.
    Test(Guard),
    /// A term of choices that returns the value, or faults: `flip(r)` is `true ⊕_r false`.
    Choice(TermId),
}

impl Computed {
    pub fn of_guard(guard: Guard) -> Self {
        guard.constant().map_or(Self::Test(guard), |value| Self::Value(Value::of_bool(value)))
    }

    /// The guard, if this is a truth value that no coin has a part in.
    pub fn as_guard(self) -> Option<Guard> {
        match self {
            Self::Value(value) => value.as_bool().map(|value| Guard::TRUE.is(value)),
            Self::Test(guard) => Some(guard),
            Self::Choice(_) => None,
        }
    }
}

pub struct Builder<'a> {
    pub ast: &'a Ast,
    pub dialect: &'a dyn Dialect,
    pub vocabulary: &'a mut Vocabulary,
    pub budget: &'a Budget,
    pub system: System,
    pub diagnostics: Vec<Diagnostic>,
    reported: FxHashSet<(Code, Span)>,
    /// The names of the file's procedures.
    pub procedures: FxHashSet<&'a str>,
    /// The term for each wide draw and its operands, which many configurations may share.
    pub wide_draws: FxHashMap<(Span, [Value; 2]), TermId>,
    /// The `uniform`s with a bound that a reader cannot see there.
    pub named_bounds: FxHashSet<Span>,
    pub calls: CallLog,
    /// Whether a loop has run between bounds that are not known.
    pub has_opaque_bound: bool,
    pub method: Method,
}

impl<'a> Builder<'a> {
    pub fn new(
        ast: &'a Ast,
        dialect: &'a dyn Dialect,
        vocabulary: &'a mut Vocabulary,
        budget: &'a Budget,
    ) -> Self {
        Self {
            ast,
            dialect,
            vocabulary,
            budget,
            system: System::new(ast.end),
            diagnostics: Vec::new(),
            reported: FxHashSet::default(),
            procedures: ast.definitions.iter().map(|def| ast.word(def.name.word)).collect(),
            wide_draws: FxHashMap::default(),
            named_bounds: FxHashSet::default(),
            calls: CallLog::default(),
            has_opaque_bound: false,
            method: Method::Listing,
        }
    }

    /// Reports an error or a warning, once for its kind and place.
    pub fn report(&mut self, problem: impl Into<Problem>, span: Span) {
        let (problem, span) = self.root_cause(problem.into(), span);
        if self.reported.insert((problem.code(), span)) {
            let diagnostic = self.diagnose(problem, span);
            self.add(diagnostic);
        }
    }

    pub fn add(&mut self, diagnostic: Diagnostic) {
        let alike = self.diagnostics.iter().filter(|found| found.severity == diagnostic.severity);
        if alike.count() < MAX_ERRORS {
            self.diagnostics.push(diagnostic);
        }
    }

    pub fn diagnose(&self, problem: impl Into<Problem>, span: Span) -> Diagnostic {
        self.dialect.diagnose(&problem.into(), span, &self.vocabulary.values).at(span)
    }

    /// Reports a limit, unless it has been reported with something to blame.
    pub fn stop(&mut self, exhausted: Exhausted) {
        if !self.has_errors() {
            self.diagnostics.push(self.budget.explain(exhausted));
        }
    }

    /// Whether the draws in an expression are to reach the machine one by one, to be put off.
    pub fn defers_draws(&self) -> bool {
        !matches!(self.method, Method::Listing)
    }

    pub fn has_errors(&self) -> bool {
        self.diagnostics.iter().any(Diagnostic::is_error)
    }

    /// `heads ⊕_r tails`, or just the one that is certain.
    pub fn flip(&mut self, r: Rational, heads: TermId, tails: TermId, span: Span) -> TermId {
        match r {
            _ if r.is_one() => heads,
            _ if r.is_zero() => tails,
            _ => self
                .system
                .add(Term::Flip(self.vocabulary.probabilities.intern(r), heads, tails), span),
        }
    }

    /// Runs the `n`th of `arms` if a number drawn evenly between the outer `bounds` is between the
    /// `n`th and the next. The tree is balanced, so that a change in one arm is near the root.
    pub fn select(&mut self, bounds: &[Rational], arms: &[TermId], span: Span) -> Limited<TermId> {
        let (half, last) = (arms.len() / 2, &bounds[arms.len()]);
        self.budget.spend(4 * last.cost())?;
        if half == 0 {
            return Ok(arms[0]);
        }
        let lower = self.select(&bounds[..=half], &arms[..half], span)?;
        let upper = self.select(&bounds[half..], &arms[half..], span)?;
        let r = &(&bounds[half] - &bounds[0]) / &(last - &bounds[0]);
        Ok(self.flip(r, lower, upper, span))
    }

    pub fn returning(&mut self, value: Value) -> TermId {
        self.system.add(Term::Return(value), Span::default())
    }

    pub fn of_term(&self, term: TermId) -> Computed {
        match self.system.terms[term] {
            Term::Return(value) => Computed::Value(value),
            _ => Computed::Choice(term),
        }
    }

    pub fn term_of(&mut self, computed: Computed, span: Span) -> TermId {
        match computed {
            Computed::Choice(term) => term,
            _ => self.map(computed, span, |builder, value| builder.returning(value)),
        }
    }

    /// The values that `computed` can have, once for each way to have them.
    pub fn outcomes(&self, computed: Computed) -> SmallVec<[Value; 4]> {
        match computed {
            Computed::Value(value) => smallvec![value],
            Computed::Test(_) => smallvec![Value::TRUE, Value::FALSE],
            Computed::Choice(term) => self.leaves(term).flatten().collect(),
        }
    }

    /// The number of ways in which `computed` can end, faults included.
    pub fn ways(&self, computed: Computed) -> usize {
        match computed {
            Computed::Choice(term) => self.leaves(term).count(),
            _ => self.outcomes(computed).len(),
        }
    }

    /// What each leaf of a term of choices returns, from left to right.
    fn leaves(&self, root: TermId) -> impl Iterator<Item = Option<Value>> {
        let mut open: SmallVec<[TermId; 8]> = smallvec![root];
        std::iter::from_fn(move || {
            loop {
                match self.system.terms[open.pop()?] {
                    Term::If(_, first, second) | Term::Flip(_, first, second) => {
                        open.extend([second, first])
                    }
                    Term::Return(value) => return Some(Some(value)),
                    _ => return Some(None),
                }
            }
        })
    }

    /// Makes the choices of `computed`, then goes on with the term that `sequels` has for the
    /// outcome, in the order of [`Self::outcomes`].
    pub fn graft(&mut self, computed: Computed, span: Span, sequels: &[TermId]) -> TermId {
        match computed {
            Computed::Value(_) => sequels[0],
            Computed::Test(guard) => self.system.add(Term::If(guard, sequels[0], sequels[1]), span),
            Computed::Choice(term) => self.graft_term(term, &mut { sequels }),
        }
    }

    /// [`Self::graft`], with the sequel for each outcome made by `sequel`.
    pub fn map(
        &mut self,
        computed: Computed,
        span: Span,
        mut sequel: impl FnMut(&mut Self, Value) -> TermId,
    ) -> TermId {
        if let Computed::Value(value) = computed {
            return sequel(self, value);
        }
        let outcomes = self.outcomes(computed).into_iter();
        let sequels: SmallVec<[TermId; 4]> = outcomes.map(|value| sequel(self, value)).collect();
        self.graft(computed, span, &sequels)
    }

    fn graft_term(&mut self, term: TermId, sequels: &mut &[TermId]) -> TermId {
        let (Term::If(_, first, second) | Term::Flip(_, first, second)) = self.system.terms[term]
        else {
            let returns = matches!(self.system.terms[term], Term::Return(_));
            return if returns {
                *sequels.split_off_first().expect("one for each outcome")
            } else {
                term
            };
        };
        let [first, second] = deep(|| [first, second].map(|arm| self.graft_term(arm, sequels)));
        let grafted = match self.system.terms[term] {
            Term::If(guard, ..) => Term::If(guard, first, second),
            Term::Flip(r, ..) => Term::Flip(r, first, second),
            other => other,
        };
        self.system.add(grafted, self.system.spans[term])
    }
}
