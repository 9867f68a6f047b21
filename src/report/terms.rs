//! Terms and systems of equations in the paper's notation, in Unicode or in LaTeX.

use std::collections::VecDeque;

use rustc_hash::FxHashMap;

use super::notation::{GuardWriter, Notation};
use crate::base::arena::Arena;
use crate::base::budget::{Budget, Limited};
use crate::base::deep;
use crate::term::guard::Guard;
use crate::term::value::Value;
use crate::term::{Probability, System, Term, TermId, Vocabulary};

/// A subterm that stands several times is given a name if it has more operators than this.
const LARGEST_REPEATED: usize = 12;

/// A program's term, and the equations for the names in it.
pub struct Printed {
    pub term: String,
    pub equations: Vec<(String, String)>,
}

impl Printed {
    pub fn text(&self, notation: Notation) -> String {
        let equations = self.equations.iter();
        let lines: Vec<String> = match notation {
            Notation::Latex if self.equations.is_empty() => {
                return format!("\\[ {} \\]\n", self.term);
            }
            Notation::Latex => {
                equations.map(|(name, term)| format!("  {name} &= {term}")).collect()
            }
            _ => equations.map(|(name, term)| format!("{name} = {term}\n")).collect(),
        };
        match notation {
            Notation::Latex => {
                format!("\\begin{{align*}}\n{}\n\\end{{align*}}\n", lines.join(" \\\\\n"))
            }
            _ if lines.is_empty() => format!("{}\n", self.term),
            _ => lines.concat(),
        }
    }
}

/// An unknown that stands only once is replaced by its term. If any remains, the program is the first.
pub fn print(
    system: &System,
    vocabulary: &Vocabulary,
    notation: Notation,
    budget: &Budget,
) -> Limited<Printed> {
    let Vocabulary { values, guards, .. } = vocabulary;
    let mut prefix = "X".to_owned();
    while values.names().any(|name| name.starts_with(&prefix)) {
        prefix.push('X');
    }
    let mut printer = Printer {
        system,
        vocabulary,
        guards: GuardWriter { notation, guards, values, budget },
        named: named(system),
        prefix,
        numbers: FxHashMap::default(),
        queue: VecDeque::new(),
        out: String::new(),
    };
    let start = essence(system, system.start);
    let term = printer.name(start);
    let mut equations = Vec::new();
    while let Some(named) = printer.queue.pop_front() {
        printer.write_definition(named, Precedence::Loose)?;
        equations.push((printer.name(named), std::mem::take(&mut printer.out)));
    }
    Ok(match equations.len() {
        1 if !printer.named[start] => Printed { term: equations.remove(0).1, equations },
        _ => Printed { term, equations },
    })
}

/// `term` without its `Known` wrappers, which only serve to explain a difference.
fn essence(system: &System, mut term: TermId) -> TermId {
    while let Term::Known(_, inner) = system.terms[term] {
        term = inner;
    }
    term
}

/// The terms that are printed once under a name.
fn named(system: &System) -> Arena<TermId, bool> {
    let mut sizes = Arena::<TermId, usize>::default();
    for term in system.terms.ids() {
        let own =
            if matches!(system.terms[term], Term::Unknown(_)) { LARGEST_REPEATED + 1 } else { 1 };
        sizes.push(
            system.terms[term].parts().fold(own, |size, part| sizes[part].saturating_add(size)),
        );
    }
    let mut uses = Arena::<TermId, usize>::filled(0, system.terms.len());
    let mut open = vec![system.start];
    while let Some(term) = open.pop().map(|term| essence(system, term)) {
        uses[term] += 1;
        match system.terms[term] {
            _ if uses[term] > 1 => {}
            Term::Unknown(unknown) => open.push(system.equations[unknown]),
            _ => open.extend(system.terms[term].parts()),
        }
    }
    system.terms.ids().map(|term| uses[term] > 1 && sizes[term] > LARGEST_REPEATED).collect()
}

/// The operator that a term is an operand of, from the loosest to the tightest.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Precedence {
    Loose,
    Sequence,
    Loop,
}

struct Printer<'a> {
    system: &'a System,
    vocabulary: &'a Vocabulary,
    guards: GuardWriter<'a>,
    named: Arena<TermId, bool>,
    prefix: String,
    numbers: FxHashMap<TermId, usize>,
    queue: VecDeque<TermId>,
    out: String,
}

impl Printer<'_> {
    fn name(&mut self, term: TermId) -> String {
        let count = self.numbers.len();
        let number = *self.numbers.entry(term).or_insert(count);
        self.queue.extend((number == count).then_some(term));
        if self.is_latex() {
            format!("{}_{{{number}}}", self.prefix)
        } else {
            format!("{}{number}", self.prefix)
        }
    }

    fn is_latex(&self) -> bool {
        self.guards.notation == Notation::Latex
    }

    fn write(&mut self, term: TermId, context: Precedence) -> Limited<()> {
        let term = essence(self.system, term);
        if !self.named[term] {
            return deep(|| self.write_definition(term, context));
        }
        let name = self.name(term);
        self.put(&name)
    }

    fn write_definition(&mut self, id: TermId, context: Precedence) -> Limited<()> {
        let term = self.system.terms[id];
        let own = match term {
            Term::Unknown(unknown) => return self.write(self.system.equations[unknown], context),

            Term::If(..) | Term::Flip(..) => Precedence::Loose,
            Term::Seq(..) | Term::While(..) | Term::Repeat(..) => Precedence::Sequence,
            Term::Test(guard) if !self.guards.is_simple(guard) => Precedence::Loose,
            Term::Action(action) if self.vocabulary.values.is_assignment(action) => {
                Precedence::Loose
            }
            _ => Precedence::Loop,
        };
        let (open, close) = if own < context { ("(", ")") } else { ("", "") };
        self.put(open)?;
        match term {
            Term::Action(action) => self.put(&self.value(action))?,
            Term::Test(guard) => self.put(&self.guards.spell(guard)?)?,
            Term::Return(value) => {
                self.put(&format!("{}({})", self.word("return"), self.value(value)))?
            }
            Term::Fault(_) => self.put(&self.word("error"))?,
            Term::If(guard, e, f) => self.infix(e, &self.guarded_union(guard)?, f)?,
            Term::Flip(r, e, f) => self.infix(e, &self.convex_sum(r), f)?,
            Term::Seq(e, f) => {
                self.infix(e, if self.is_latex() { " \\mathbin{;} " } else { " ; " }, f)?
            }
            Term::While(guard, e) => {
                self.postfix(e, &format!("({})", self.guards.spell(guard)?))?
            }
            Term::Repeat(r, e) => self.postfix(e, &format!("[{}]", self.probability(r)))?,
            Term::Unknown(_) | Term::Known(..) => unreachable!("replaced above"),
        }
        self.put(close)
    }

    fn guarded_union(&self, guard: Guard) -> Limited<String> {
        let spelled = self.guards.spell(guard)?;
        Ok(match self.guards.is_simple(guard) {
            _ if self.is_latex() => format!(" +_{{{spelled}}} "),
            true => format!(" +_{spelled} "),
            false => format!(" +_({spelled}) "),
        })
    }

    fn convex_sum(&self, r: Probability) -> String {
        match self.probability(r) {
            r if self.is_latex() => format!(" \\oplus_{{{r}}} "),
            r if r.contains(' ') => format!(" ⊕_({r}) "),
            r => format!(" ⊕_{r} "),
        }
    }

    fn probability(&self, r: Probability) -> String {
        let r = self.vocabulary.values.named(&self.vocabulary.probabilities[r]);
        if r.is_number() { r.to_string() } else { self.guards.name(&r.to_string()) }
    }

    fn infix(&mut self, e: TermId, operator: &str, f: TermId) -> Limited<()> {
        self.write(e, Precedence::Sequence)?;
        self.put(operator)?;
        self.write(f, Precedence::Sequence)
    }

    fn postfix(&mut self, e: TermId, exponent: &str) -> Limited<()> {
        self.write(e, Precedence::Loop)?;
        self.put(&if self.is_latex() { format!("^{{{exponent}}}") } else { format!("^{exponent}") })
    }

    fn value(&self, value: Value) -> String {
        self.guards.name(&self.vocabulary.values.spell(value))
    }

    fn word(&self, word: &str) -> String {
        if self.is_latex() { format!("\\mathsf{{{word}}}") } else { word.to_owned() }
    }

    fn put(&mut self, text: &str) -> Limited<()> {
        self.out.push_str(text);
        self.guards.budget.spend(1 + text.len() / 16)
    }
}
