//! Guards as text, in each of the notations that the commands print.

use crate::base::budget::{Budget, Limited};
use crate::base::deep;
use crate::term::guard::{Gate, Guard, Guards, Test};
use crate::term::value::Values;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Notation {
    Flip,
    /// The paper's, in Unicode.
    Paper,
    Latex,
}

pub struct GuardWriter<'a> {
    pub notation: Notation,
    pub guards: &'a Guards,
    pub values: &'a Values,
    pub budget: &'a Budget,
}

impl GuardWriter<'_> {
    pub fn spell(&self, guard: Guard) -> Limited<String> {
        let mut out = String::new();
        self.write(&mut out, guard, false).map(|()| out)
    }

    /// Whether `guard` is a constant or a single name, perhaps negated.
    pub fn is_simple(&self, guard: Guard) -> bool {
        guard.constant().is_some()
            || matches!(self.guards.literal(guard), Some((Test::Holds(name), _)) if self.values.is_bare(name))
    }

    fn write(&self, out: &mut String, guard: Guard, is_operand: bool) -> Limited<()> {
        let [falsity, truth, and, or] = match self.notation {
            Notation::Flip => ["false", "true", " && ", " || "],
            Notation::Paper => ["0", "1", " ∧ ", " ∨ "],
            Notation::Latex => ["\\mathbf{0}", "\\mathbf{1}", " \\land ", " \\lor "],
        };
        let before = out.len();
        match self.guards.gate(guard.gate()) {
            Gate::Test(test) => {
                out.push_str(&self.literal(self.guards.tests()[test].0, guard.polarity()))
            }
            Gate::And([]) => out.push_str(if guard.polarity() { truth } else { falsity }),
            // A negated conjunction reads better as the disjunction of the negations.
            Gate::And(operands) => {
                out.push_str(if is_operand { "(" } else { "" });
                for (position, operand) in operands.iter().enumerate() {
                    out.push_str(if position == 0 {
                        ""
                    } else if guard.polarity() {
                        and
                    } else {
                        or
                    });
                    deep(|| self.write(out, operand.is(guard.polarity()), !operand.polarity()))?;
                }
                out.push_str(if is_operand { ")" } else { "" });
                return Ok(());
            }
        }
        self.budget.spend(1 + (out.len() - before) / 16)
    }

    fn literal(&self, test: Test, holds: bool) -> String {
        match (self.notation, test, holds) {
            (Notation::Flip, ..) => self.values.spell_test(test, holds),
            (_, Test::Holds(name), false) => {
                let not = if self.notation == Notation::Latex { "\\lnot " } else { "¬" };
                let name_alone = self.name(&self.values.spell_test(test, true));
                if self.values.is_bare(name) {
                    format!("{not}{name_alone}")
                } else {
                    format!("{not}({name_alone})")
                }
            }
            _ => self.name(&self.values.spell_test(test, holds)),
        }
    }

    /// A piece of `.flip` text, as text of this notation.
    pub fn name(&self, text: &str) -> String {
        self.notation.quote(text)
    }
}

impl Notation {
    /// The user's text, as text of this notation.
    pub fn quote(self, text: &str) -> String {
        if self != Self::Latex {
            return text.to_owned();
        }
        let mut out = String::from("\\texttt{");
        for c in text.chars() {
            match c {
                '\\' => out.push_str("\\textbackslash{}"),
                '^' => out.push_str("\\textasciicircum{}"),
                '~' => out.push_str("\\textasciitilde{}"),
                '{' | '}' | '$' | '&' | '#' | '%' | '_' => out.extend(['\\', c]),
                // Braces keep these from forming ligatures.
                '`' | '<' | '>' | '-' | ',' | '\'' => out.extend(['{', c, '}']),
                _ => out.push(c),
            }
        }
        out + "}"
    }
}
