//! A proof as text, with each guard and term declared before its first use.

use std::fmt::Write;

use super::{HEADER, VERSION, rule_name};
use crate::base::arena::{Arena, Id};
use crate::base::budget::{Budget, Limited};
use crate::base::deep;
use crate::base::encoding::is_invisible;
use crate::kernel::syntax::{Gate, GateId, Guard, Name, ONE, Syntax, Term, TermId, ZERO};
use crate::kernel::{Citation, Equation, Proof, Step};

pub fn write(proof: &Proof, budget: &Budget) -> Limited<String> {
    let syntax = &proof.syntax;
    let mut writer = Writer {
        syntax,
        out: format!("{HEADER} {VERSION}\n"),
        gates: Numbering::new(syntax.gates.items().len()),
        terms: Numbering::new(syntax.terms.items().len()),
        undefined: Vec::new(),
    };
    writer.declare_sides(proof.claim);
    writer.out.push_str("claim");
    writer.equation(proof.claim);
    writer.out.push('\n');
    for step in &proof.steps {
        let before = writer.out.len();
        writer.step(step);
        budget.spend(1 + (writer.out.len() - before) / 16)?;
    }
    Ok(writer.out)
}

/// Numbers from 1, in the order of declaration.
struct Numbering<I> {
    numbers: Arena<I, u32>,
    count: u32,
}

impl<I: Id> Numbering<I> {
    fn new(len: usize) -> Self {
        Self { numbers: Arena::filled(0, len), count: 0 }
    }

    fn has(&self, id: I) -> bool {
        self.numbers[id] != 0
    }

    fn add(&mut self, id: I) -> u32 {
        self.count += 1;
        self.numbers[id] = self.count;
        self.count
    }
}

struct Writer<'a> {
    syntax: &'a Syntax,
    out: String,
    gates: Numbering<GateId>,
    terms: Numbering<TermId>,
    /// Constants that have been declared, with the definitions that are still to be written.
    undefined: Vec<Equation>,
}

impl Writer<'_> {
    fn step(&mut self, step: &Step) {
        step.context.iter().for_each(|guard| self.declare_gate(guard.gate()));
        self.declare_sides(step.equation);
        for citation in &step.citations {
            if let Citation::Gate(gate) = *citation {
                self.declare_gate(gate);
            }
        }
        self.reference("s", step.label);
        self.out.push(':');
        step.context.iter().for_each(|&guard| self.guard(guard));
        self.out.push_str(if step.context.is_empty() { "" } else { " |-" });
        self.equation(step.equation);
        self.out.extend([" by ", rule_name(step.rule)]);
        for citation in &step.citations {
            match *citation {
                Citation::Step(label) => self.reference(" s", label),
                Citation::Gate(gate) => self.guard(Guard::of_gate(gate)),
            }
        }
        self.out.push('\n');
    }

    fn declare_sides(&mut self, equation: Equation) {
        equation.into_iter().for_each(|side| self.declare_term(side));
        while let Some(definition) = self.undefined.pop() {
            self.declare_term(definition[1]);
            self.out.push_str("define");
            self.equation(definition);
            self.out.push('\n');
        }
    }

    fn declare_term(&mut self, id: TermId) {
        if matches!(id, ZERO | ONE) || self.terms.has(id) {
            return;
        }
        let term = self.syntax.terms[id];
        term.guard().into_iter().for_each(|guard| self.declare_gate(guard.gate()));
        term.parts().for_each(|part| deep(|| self.declare_term(part)));
        let number = self.terms.add(id);
        self.reference("e", number);
        self.out.push_str(match term {
            Term::Action(_) => " = action",
            Term::Return(_) => " = return",
            Term::Constant(_) => " = constant",
            Term::Test(_) => " = assert",
            Term::If(..) => " = if",
            Term::Flip(..) => " = flip",
            Term::Seq(..) => " = seq",
            Term::While(..) => " = while",
            Term::Repeat(..) => " = repeat",
        });
        match term {
            Term::Action(name) | Term::Return(name) | Term::Constant(name) => self.name(name),
            Term::Test(b) | Term::If(b, ..) | Term::While(b, _) => self.guard(b),
            Term::Flip(r, ..) | Term::Repeat(r, _) => {
                _ = write!(self.out, " {}", self.syntax.weights[r])
            }
            Term::Seq(..) => {}
        }
        term.parts().for_each(|part| self.term(part));
        self.out.push('\n');
        if let Term::Constant(name) = term {
            self.undefined.extend(self.syntax.definitions.get(&name).map(|&body| [id, body]));
        }
    }

    fn declare_gate(&mut self, gate: GateId) {
        if gate == Guard::TRUE.gate() || self.gates.has(gate) {
            return;
        }
        if let Gate::And(operands) = &self.syntax.gates[gate] {
            operands.iter().for_each(|operand| deep(|| self.declare_gate(operand.gate())));
        }
        let number = self.gates.add(gate);
        self.reference("b", number);
        match &self.syntax.gates[gate] {
            &Gate::Test(name) => {
                self.out.push_str(" = test");
                self.name(name);
            }
            Gate::And(operands) => {
                self.out.push_str(" = and");
                operands.iter().for_each(|&operand| self.guard(operand));
            }
        }
        self.out.push('\n');
    }

    fn equation(&mut self, [left, right]: Equation) {
        self.term(left);
        self.out.push_str(" =");
        self.term(right);
    }

    fn term(&mut self, term: TermId) {
        match term {
            ZERO => self.out.push_str(" 0"),
            ONE => self.out.push_str(" 1"),
            _ => self.reference(" e", self.terms.numbers[term]),
        }
    }

    fn guard(&mut self, guard: Guard) {
        match guard {
            Guard::FALSE => self.out.push_str(" 0"),
            Guard::TRUE => self.out.push_str(" 1"),
            _ if guard.is_positive() => self.reference(" b", self.gates.numbers[guard.gate()]),
            _ => self.reference(" !b", self.gates.numbers[guard.gate()]),
        }
    }

    fn reference(&mut self, prefix: &str, number: u32) {
        self.out.push_str(prefix);
        _ = write!(self.out, "{number}");
    }

    /// A JSON string, with no character that a terminal would act on or hide.
    fn name(&mut self, name: Name) {
        self.out.push_str(" \"");
        for c in self.syntax.names[name].chars() {
            match c {
                '"' | '\\' => self.out.extend(['\\', c]),
                _ if c.is_control() || is_invisible(c) => {
                    for unit in c.encode_utf16(&mut [0; 2]) {
                        _ = write!(self.out, "\\u{unit:04x}");
                    }
                }
                _ => self.out.push(c),
            }
        }
        self.out.push('"');
    }
}
