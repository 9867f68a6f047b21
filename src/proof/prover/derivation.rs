//! The steps made so far, with a constructor for each rule.

use smallvec::SmallVec;

use crate::kernel::syntax::{Guard, Syntax, Term, TermId};
use crate::kernel::{self, Axiom, Citation, Context, Equation, Label, Proof, Rule, Step};

/// An equation that holds under the context of its step.
#[derive(Clone, Copy)]
pub struct Lemma {
    pub left: TermId,
    pub right: TermId,
    /// It may state the equation the other way round. Reflexivity needs none.
    step: Option<Label>,
}

impl Lemma {
    pub fn trivial(term: TermId) -> Self {
        Self { left: term, right: term, step: None }
    }

    pub fn reversed(self) -> Self {
        Self { left: self.right, right: self.left, ..self }
    }

    pub fn is_trivial(self) -> bool {
        self.left == self.right
    }
}

pub struct Derivation {
    pub syntax: Syntax,
    /// Each is labelled with its position.
    steps: Vec<Step>,
}

impl Derivation {
    pub fn new(syntax: Syntax) -> Self {
        Self { syntax, steps: Vec::new() }
    }

    pub fn term(&self, term: TermId) -> Term {
        self.syntax.terms[term]
    }

    pub fn context(&self, lemma: Lemma) -> &[Guard] {
        lemma.step.map_or(&[], |label| &self.steps[label as usize].context)
    }

    pub fn add(
        &mut self,
        mut context: Context,
        equation: Equation,
        rule: Rule,
        citations: impl IntoIterator<Item = Citation>,
    ) -> Lemma {
        context.retain(|guard| *guard != Guard::TRUE);
        context.sort_unstable();
        context.dedup();
        let (label, citations) = (self.steps.len() as Label, SmallVec::from_iter(citations));
        self.steps.push(Step { label, context, equation, rule, citations });
        Lemma { left: equation[0], right: equation[1], step: Some(label) }
    }

    /// A step that holds wherever its premises do, and may read them either way.
    pub fn infer(&mut self, equation: Equation, rule: Rule, premises: &[Lemma]) -> Lemma {
        let context = premises.iter().flat_map(|&premise| self.context(premise)).copied().collect();
        let cited = premises.iter().filter_map(|premise| premise.step.map(Citation::Step));
        self.add(context, equation, rule, cited)
    }

    /// A step that says `lemma` the right way round.
    pub fn cite(&mut self, lemma: Lemma) -> Citation {
        let equation = [lemma.left, lemma.right];
        match lemma.step {
            Some(label) if self.steps[label as usize].equation == equation => Citation::Step(label),
            _ => {
                let restated = self.infer(equation, Rule::Chain, &[lemma]);
                self.cite(restated)
            }
        }
    }

    /// The lemmas in a row.
    pub fn chain(&mut self, links: &[Lemma]) -> Lemma {
        debug_assert!(links.windows(2).all(|pair| pair[0].right == pair[1].left));
        let equation = [links[0].left, links[links.len() - 1].right];
        let mut steps = links.iter().filter(|link| link.step.is_some());
        match (steps.next(), steps.next()) {
            (None, _) => links[0],
            (Some(&only), None) => only,
            _ => self.infer(equation, Rule::Chain, links),
        }
    }

    /// Rewrites each part of `term` by its lemma.
    pub fn rewrite_parts(&mut self, term: TermId, parts: &[Lemma]) -> Lemma {
        let mut rights = parts.iter().map(|part| part.right);
        let rewritten = self.term(term).map(|b| b, |_| rights.next().expect("one for each part"));
        let rewritten = self.syntax.add(rewritten);
        self.congruence([term, rewritten], parts)
    }

    pub fn congruence(&mut self, equation: Equation, premises: &[Lemma]) -> Lemma {
        let needed = premises.iter().copied().filter(|premise| !premise.is_trivial());
        let needed = SmallVec::<[Lemma; 2]>::from_iter(needed);
        match *needed {
            [] => Lemma::trivial(equation[0]),
            [only] if [only.left, only.right] == equation => only,
            _ => self.infer(equation, Rule::Congruence, &needed),
        }
    }

    /// By a rule with no premise, unless the two are the same term.
    pub fn by(&mut self, rule: Rule, left: TermId, right: TermId) -> Lemma {
        if left == right { Lemma::trivial(left) } else { self.infer([left, right], rule, &[]) }
    }

    pub fn axiom(&mut self, axiom: Axiom, term: TermId) -> Lemma {
        let right = axiom.apply(term, &mut self.syntax).expect("the caller has matched the axiom");
        self.by(Rule::Axiom(axiom), term, right)
    }

    pub fn unfold(&mut self, term: TermId) -> Option<Lemma> {
        let moved = kernel::unfold(term, &mut self.syntax)?;
        Some(self.infer([term, moved], Rule::Unfold, &[]))
    }

    /// A guarded choice is its first arm where its guard `holds`, and else its second.
    pub fn branch(&mut self, choice: TermId, holds: bool) -> Lemma {
        let Term::If(b, e, f) = self.term(choice) else { unreachable!("only choices have arms") };
        let equation = [choice, if holds { e } else { f }];
        self.add(Context::from_slice(&[b.is(holds)]), equation, Rule::Branch, [])
    }

    /// `equation`, from a lemma under `guard` and one under its negation. Either may be absurd.
    pub fn cases(&mut self, equation: Equation, guard: Guard, cases: [Lemma; 2]) -> Lemma {
        let mut context = Context::new();
        for (case, assumed) in cases.into_iter().zip([guard, !guard]) {
            context.extend(self.context(case).iter().copied().filter(|&it| it != assumed));
        }
        let citations = cases.map(|case| self.cite(case));
        self.add(context, equation, Rule::Cases, citations)
    }

    /// Anything holds under a context that no atom satisfies.
    pub fn vacuously(&mut self, equation: Equation, absurd: Lemma) -> Lemma {
        self.infer(equation, Rule::Cases, &[absurd])
    }

    /// The steps that `goal` needs, with the hypotheses first, numbered from 1.
    pub fn finish(mut self, goal: Lemma) -> Proof {
        let Citation::Step(last) = self.cite(goal) else { unreachable!("a lemma is a step") };
        self.steps.truncate(last as usize + 1);
        let mut is_needed = vec![false; self.steps.len()];
        is_needed[last as usize] = true;
        for step in self.steps.iter().rev() {
            if is_needed[step.label as usize] {
                step.cited().for_each(|label| is_needed[label as usize] = true);
            }
        }
        self.steps.retain(|step| is_needed[step.label as usize]);
        self.steps.sort_by_key(|step| step.rule != Rule::Hypothesis);
        let mut labels = vec![0; is_needed.len()];
        for (label, step) in (1..).zip(&mut self.steps) {
            labels[step.label as usize] = label;
            step.label = label;
            for citation in &mut step.citations {
                if let Citation::Step(cited) = citation {
                    *cited = labels[*cited as usize];
                }
            }
        }
        Proof { syntax: self.syntax, claim: [goal.left, goal.right], steps: self.steps }
    }
}
