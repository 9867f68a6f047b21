//! The kernel's terms and guards in the paper's notation.

use rustc_hash::FxHashMap;

use crate::base::deep;
use crate::kernel::syntax::{Gate, Guard, Name, ONE, Syntax, Term, TermId};
use crate::report::notation::Notation;
use crate::report::style::visible;

pub struct Speller<'a> {
    pub syntax: &'a Syntax,
    pub notation: Notation,
    /// The terms that are shown by a name.
    pub names: FxHashMap<TermId, String>,
    /// The bytes after which the rest is left out. Shared parts can make the text exponential.
    pub longest: usize,
    /// Whether `e ; 1` is shown as `e`.
    pub hides_skips: bool,
}

/// The operator that a term is an operand of, from the loosest to the tightest.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Precedence {
    Choice,
    Sequence,
    Loop,
}

impl Speller<'_> {
    pub fn term(&self, term: TermId) -> String {
        self.spell(|out| self.write(out, term, Precedence::Choice, 0))
    }

    /// The term itself, even if it has a name.
    pub fn definition(&self, term: TermId) -> String {
        self.spell(|out| self.write_operator(out, term, Precedence::Choice, 0))
    }

    /// That not all of `guards` hold.
    pub fn denial(&self, guards: &[Guard]) -> String {
        self.spell(|out| match *guards {
            [] => self.write_guard(out, Guard::FALSE, false),
            [only] => self.write_guard(out, !only, false),
            _ => self.write_junction(out, guards, false),
        })
    }

    pub fn guard(&self, guard: Guard) -> String {
        self.spell(|out| self.write_guard(out, guard, false))
    }

    fn spell(&self, write: impl FnOnce(&mut String)) -> String {
        let mut out = String::new();
        write(&mut out);
        if out.len() > self.longest && self.notation != Notation::Latex {
            out.truncate(out.floor_char_boundary(self.longest));
            out.push('…');
        }
        out
    }

    fn pick(&self, plain: &'static str, latex: &'static str) -> &'static str {
        if self.notation == Notation::Latex { latex } else { plain }
    }

    fn write(&self, out: &mut String, term: TermId, context: Precedence, depth: usize) {
        match self.names.get(&term) {
            Some(name) => out.push_str(name),
            None if out.len().max(depth) > self.longest => out.push_str(self.pick("…", "\\dots")),
            None => deep(|| self.write_operator(out, term, context, depth + 1)),
        }
    }

    fn write_operator(&self, out: &mut String, id: TermId, context: Precedence, depth: usize) {
        let term = self.syntax.terms[id];
        if let Term::Seq(only, ONE) | Term::Seq(ONE, only) = term
            && self.hides_skips
        {
            return self.write(out, only, context, depth);
        }
        let own = match term {
            Term::If(..) | Term::Flip(..) => Precedence::Choice,
            Term::Test(guard) if !self.is_simple(guard) => Precedence::Choice,
            Term::Action(name) if self.text(name).contains("= ") => Precedence::Choice,
            Term::Seq(..) | Term::While(..) | Term::Repeat(..) => Precedence::Sequence,
            _ => Precedence::Loop,
        };
        out.push_str(if own < context { "(" } else { "" });
        let [open, close] = [self.pick("", "{"), self.pick("", "}")];
        match term {
            Term::Action(name) => out.push_str(&self.name(name)),
            // It could have the name of an action.
            Term::Constant(name) => out.extend(["⟨", &self.name(name), "⟩"]),
            Term::Return(name) => {
                out.extend([self.pick("return(", "\\mathsf{return}("), &self.name(name), ")"])
            }
            Term::Test(guard) => self.write_guard(out, guard, false),
            Term::If(guard, e, f) => {
                self.write(out, e, Precedence::Sequence, depth);
                let is_bare = self.notation == Notation::Latex || self.is_simple(guard);
                out.extend([" +_", if is_bare { open } else { "(" }]);
                self.write_guard(out, guard, false);
                out.extend([if is_bare { close } else { ")" }, " "]);
                self.write(out, f, Precedence::Sequence, depth);
            }
            Term::Flip(r, e, f) => {
                self.write(out, e, Precedence::Sequence, depth);
                let r = self.syntax.weights[r].to_string();
                out.extend([self.pick(" ⊕_", " \\oplus_"), open, &r, close, " "]);
                self.write(out, f, Precedence::Sequence, depth);
            }
            Term::Seq(e, f) => {
                self.write(out, e, Precedence::Sequence, depth);
                out.push_str(self.pick(" ; ", " \\mathbin{;} "));
                self.write(out, f, Precedence::Sequence, depth);
            }
            Term::While(guard, e) => {
                self.write(out, e, Precedence::Loop, depth);
                out.extend(["^", open, "("]);
                self.write_guard(out, guard, false);
                out.extend([")", close]);
            }
            Term::Repeat(r, e) => {
                self.write(out, e, Precedence::Loop, depth);
                out.extend(["^", open, "[", &self.syntax.weights[r].to_string(), "]", close]);
            }
        }
        out.push_str(if own < context { ")" } else { "" });
    }

    /// Whether `guard` is a constant or a single word, perhaps negated.
    fn is_simple(&self, guard: Guard) -> bool {
        match &self.syntax.gates[guard.gate()] {
            Gate::Test(name) => !self.text(*name).contains(' '),
            Gate::And(operands) => operands.is_empty(),
        }
    }

    fn write_guard(&self, out: &mut String, guard: Guard, is_operand: bool) {
        match &self.syntax.gates[guard.gate()] {
            _ if guard == Guard::TRUE => out.push_str(self.pick("1", "\\mathbf{1}")),
            _ if guard == Guard::FALSE => out.push_str(self.pick("0", "\\mathbf{0}")),
            _ if out.len() > self.longest => out.push_str(self.pick("…", "\\dots")),
            Gate::Test(name) if guard.is_positive() => out.push_str(&self.name(*name)),
            Gate::Test(name) => {
                let [open, close] = if self.is_simple(guard) { ["", ""] } else { ["(", ")"] };
                out.extend([self.pick("¬", "\\lnot "), open, &self.name(*name), close]);
            }
            Gate::And(operands) => {
                out.push_str(if is_operand { "(" } else { "" });
                self.write_junction(out, operands, guard.is_positive());
                out.push_str(if is_operand { ")" } else { "" });
            }
        }
    }

    /// A negated conjunction reads better as the disjunction of the negations.
    fn write_junction(&self, out: &mut String, operands: &[Guard], holds: bool) {
        let between =
            if holds { self.pick(" ∧ ", " \\land ") } else { self.pick(" ∨ ", " \\lor ") };
        for (position, operand) in operands.iter().enumerate().take(self.longest) {
            out.push_str(if position == 0 { "" } else { between });
            deep(|| self.write_guard(out, operand.is(holds), true));
        }
    }

    fn name(&self, name: Name) -> String {
        self.notation.quote(&visible(self.text(name)))
    }

    /// As much of it as can be shown.
    fn text(&self, name: Name) -> &str {
        let text = &self.syntax.names[name];
        &text[..text.floor_char_boundary(self.longest.saturating_add(4))]
    }
}
