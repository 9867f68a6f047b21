//! The attempt to prove the programs equivalent with some of their work made into actions. If they
//! differ like that, nothing is known yet.

use super::attempts::{Attempt, Knowledge, Question, Sequel};
use super::listing::Listing;
use crate::check::Verdict;
use crate::check::findings::{Findings, Goal};
use crate::decide::Semantics;
use crate::lower::Method;
use crate::lower::reduction::{Abstraction, Reduction, Remedy};
use crate::pipeline::Loops;

#[derive(Clone, Copy)]
pub struct Abstracting {
    /// Which of the thresholds on values applies. The first leaves most of the programs as it is.
    pub level: usize,
    pub abstraction: Abstraction,
    /// Whether only silent loops are of interest.
    must_cut: bool,
}

impl Abstracting {
    pub const LOOPS: Self = Self { level: 0, abstraction: Abstraction::PLAIN, must_cut: true };

    /// The coarsest first, since it is the cheapest.
    pub fn levels() -> impl Iterator<Item = Self> {
        (0..3).rev().map(|level| {
            let abstraction = Abstraction { saturates: level == 0, ..Abstraction::PLAIN };
            Self { level, abstraction, must_cut: false }
        })
    }

    pub fn make(self, question: &Question, knowledge: &mut Knowledge) -> Sequel {
        let (thresholds, semantics) = (question.thresholds, question.options.semantics);
        let method = Method::Reduced(Reduction {
            draws_late: semantics != Semantics::Bisim || knowledge.has_verdict(),
            most_values: thresholds.values[self.level],
            most_shown: thresholds.shown,
            remedy: Remedy::Abstract(self.abstraction),
            ..Reduction::EXACT
        });
        let loops = Loops::Cut { fewest_guards: thresholds.guards, must_cut: self.must_cut };
        let mut findings = Findings::default();
        let terms = question.terms(method, &mut findings.log);
        let model = question.model(terms, method, loops, &mut findings.log);
        knowledge.is_vast |= model.as_ref().is_some_and(|model| model.caveats.is_vast);
        // An error here may be one that no run of the programs themselves reaches.
        let Some(mut model) = model.filter(|model| model.gaps.is_empty()) else {
            return findings.log.time_left().map(|()| Vec::new());
        };
        knowledge.is_error_free |= !model.caveats.is_unchecked;
        if !knowledge.has_verdict() {
            let goal = Goal { semantics, explains: false };
            findings.investigate(&mut model, goal, &question.options)?;
            knowledge.proof = (findings.verdict == Some(Verdict::Equivalent)).then_some(findings);
        }
        let narrowing = Abstraction { narrows: true, waits_for_loops: true, ..self.abstraction };
        let narrowing = Attempt::Abstraction(Self { abstraction: narrowing, ..self });
        let is_first = self.abstraction.is_first();
        let narrowing = (is_first && !knowledge.is_error_free).then_some(narrowing);
        if knowledge.has_verdict() || self.abstraction.narrows {
            return Ok(Vec::from_iter(narrowing));
        }
        let exact = Listing::exact(thresholds);
        let fixed = model.has_cut.then(|| exact.with_fixed_loops(thresholds));
        let erased =
            model.caveats.shows_variable.then(|| exact.with(|it| it.remedy = Remedy::Erase));
        let listings = fixed.into_iter().chain(erased).filter_map(|it| knowledge.suggest(it));
        let next = self.abstraction.next(model.caveats.registers);
        let next = next.map(|abstraction| Attempt::Abstraction(Self { abstraction, ..self }));
        Ok(listings.chain(next).chain(narrowing).collect())
    }
}
