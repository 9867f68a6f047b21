//! Pairs in rust-gkat's format, read straight into terms.
//!
//! ```text
//! file  = exp exp "(equiv" (0 | 1) ")"
//! exp   = name | (test guard) | (seq exp exp…) | (if guard exp exp) | (while guard exp)
//! guard = 0 | 1 | name | (and guard guard…) | (or guard guard…) | (not guard)
//! ```

mod tokens;

use rustc_hash::FxHashMap;

use self::tokens::{END, LONG, Lexeme, Tokens, packed};
use crate::base::budget::{Budget, MAX_NESTING, too_deep};
use crate::base::deep;
use crate::base::diagnostic::{Code, Diagnostic, quote};
use crate::base::source::Span;
use crate::term::guard::{Guard, Test};
use crate::term::value::Value;
use crate::term::{System, Term, TermId, Vocabulary};

type Read<T> = Result<T, Box<Diagnostic>>;

const OPEN: u64 = packed("(");
const CLOSE: u64 = packed(")");
const TEST: u64 = packed("test");
const SEQ: u64 = packed("seq");
const IF: u64 = packed("if");
const WHILE: u64 = packed("while");
const AND: u64 = packed("and");
const OR: u64 = packed("or");
const NOT: u64 = packed("not");
const ZERO: u64 = packed("0");
const ONE: u64 = packed("1");

const EXP: &str = "a program is a name, or starts with `(test`, `(seq`, `(if` or `(while`";
const GUARD: &str = "a guard is 0, 1, a name, or starts with `(and`, `(or` or `(not`";
const FILE: &str = "the file holds two programs, then `(equiv 0)` or `(equiv 1)`";

/// The two programs. The label is checked for its form and not consulted.
pub fn read(text: &str, vocabulary: &mut Vocabulary, budget: &Budget) -> Read<[System; 2]> {
    let mut reader = Reader {
        text,
        tokens: Tokens::new(text),
        depth: 0,
        vocabulary,
        budget,
        system: System::new(Span::default()),
        operands: Vec::new(),
        actions: FxHashMap::default(),
        tests: FxHashMap::from_iter([(ZERO, Guard::FALSE), (ONE, Guard::TRUE)]),
    };
    let programs = [reader.program()?, reader.program()?];
    for expected in [&["("][..], &["equiv"], &["0", "1"], &[")"], &[""]] {
        let token = reader.tokens.take();
        if !expected.contains(&&text[token.span.range()]) {
            return Err(reader.unexpected(token, FILE));
        }
    }
    Ok(programs)
}

struct Reader<'a> {
    text: &'a str,
    tokens: Tokens<'a>,
    depth: usize,
    vocabulary: &'a mut Vocabulary,
    budget: &'a Budget,
    system: System,
    /// The operands read so far of each open `and` and `or`.
    operands: Vec<Guard>,
    /// What each short name met so far stands for.
    actions: FxHashMap<u64, Value>,
    tests: FxHashMap<u64, Guard>,
}

impl Reader<'_> {
    fn program(&mut self) -> Read<System> {
        self.system.start = self.exp()?;
        self.system.end = Span::new(self.tokens.at - 1..self.tokens.at);
        Ok(std::mem::replace(&mut self.system, System::new(Span::default())))
    }

    fn exp(&mut self) -> Read<TermId> {
        let token = self.tokens.take();
        if token.packed == OPEN {
            return self.nested(token, Self::compound_exp);
        }
        let action = match self.actions.get(&token.packed) {
            Some(&known) => known,
            None => {
                let action = self.name(token, EXP)?;
                self.actions.extend((token.packed != LONG).then_some((token.packed, action)));
                action
            }
        };
        Ok(self.system.add(Term::Action(action), token.span))
    }

    fn compound_exp(&mut self) -> Read<TermId> {
        let keyword = self.tokens.take();
        if keyword.packed == SEQ {
            let mut sequence = self.exp()?;
            loop {
                let next = self.exp()?;
                sequence = self.system.seq(sequence, next);
                if self.tokens.closes() {
                    return Ok(sequence);
                }
            }
        }
        if !matches!(keyword.packed, TEST | IF | WHILE) {
            return Err(self.unexpected(keyword, EXP));
        }
        let guard = self.guard()?;
        let span = Span { start: keyword.span.start, end: self.tokens.at as u32 };
        let term = match keyword.packed {
            TEST => Term::Test(guard),
            IF => Term::If(guard, self.exp()?, self.exp()?),
            _ => Term::While(guard, self.exp()?),
        };
        Ok(self.system.add(term, span))
    }

    fn guard(&mut self) -> Read<Guard> {
        let token = self.tokens.take();
        if token.packed == OPEN {
            return self.nested(token, Self::compound_guard);
        }
        if let Some(&known) = self.tests.get(&token.packed) {
            return Ok(known);
        }
        let name = self.name(token, GUARD)?;
        let test = self.vocabulary.guards.test(Test::Holds(name));
        self.tests.extend((token.packed != LONG).then_some((token.packed, test)));
        Ok(test)
    }

    fn compound_guard(&mut self) -> Read<Guard> {
        let keyword = self.tokens.take();
        let conjunction = match keyword.packed {
            NOT => return Ok(!self.guard()?),
            AND => true,
            OR => false,
            _ => return Err(self.unexpected(keyword, GUARD)),
        };
        let base = self.operands.len();
        while self.operands.len() < base + 2 || !self.tokens.closes() {
            let operand = self.guard()?;
            self.operands.push(operand.is(conjunction));
        }
        Ok(self.vocabulary.guards.all(self.operands.drain(base..)).is(conjunction))
    }

    fn name(&mut self, token: Lexeme, help: &str) -> Read<Value> {
        let name = &self.text[token.span.range()];
        let is_name = name.starts_with(|c: char| c.is_ascii_alphabetic())
            && name.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_');
        if is_name {
            Ok(self.vocabulary.values.name(name))
        } else {
            Err(self.unexpected(token, help))
        }
    }

    /// What `inside` reads after the parenthesis `open`, and the one that closes it.
    #[inline]
    fn nested<T>(&mut self, open: Lexeme, inside: impl FnOnce(&mut Self) -> Read<T>) -> Read<T> {
        self.budget.spend(2).map_err(|exhausted| self.budget.explain(exhausted))?;
        self.depth += 1;
        if self.depth > MAX_NESTING {
            let help = "`seq`, `and` and `or` take any number of operands";
            return Err(too_deep(help).at(open.span).into());
        }
        // The reserve of stack that `deep` keeps is enough for many levels this small.
        let content =
            if self.depth.is_multiple_of(32) { deep(|| inside(self))? } else { inside(self)? };
        self.depth -= 1;
        let close = self.tokens.take();
        match close.packed {
            CLOSE => Ok(content),
            END => Err(Diagnostic::error(
                Code::Unclosed,
                "this `(` is never closed",
                "add the missing `)`",
            )
            .at(open.span)
            .into()),
            _ => Err(self.unexpected(close, "this form has all its operands, so `)` comes next")),
        }
    }

    #[cold]
    fn unexpected(&self, token: Lexeme, help: &str) -> Box<Diagnostic> {
        let message = match &self.text[token.span.range()] {
            "" => "the file ends too soon".to_owned(),
            found => format!("`{}` cannot stand here", quote(found)),
        };
        Diagnostic::error(Code::Syntax, message, help).at(token.span).into()
    }
}
