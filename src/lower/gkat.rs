//! Pairs in rust-gkat's format, read straight into terms.
//!
//! ```text
//! file  = exp exp "(equiv" (0 | 1) ")"
//! exp   = name | (test guard) | (seq exp exp…) | (if guard exp exp) | (while guard exp)
//! guard = 0 | 1 | name | (and guard guard…) | (or guard guard…) | (not guard)
//! ```

use crate::base::budget::{Budget, MAX_NESTING};
use crate::base::deep;
use crate::base::diagnostic::{Code, Diagnostic, quote};
use crate::base::source::Span;
use crate::term::guard::{Guard, Test};
use crate::term::{System, Term, TermId, Vocabulary};

type Read<T> = Result<T, Box<Diagnostic>>;

const EXP: &str = "a program is a name, or starts with `(test`, `(seq`, `(if` or `(while`";
const GUARD: &str = "a guard is 0, 1, a name, or starts with `(and`, `(or` or `(not`";
const FILE: &str = "the file holds two programs, then `(equiv 0)` or `(equiv 1)`";

/// The two programs. The label is checked for its form and not consulted.
pub fn read(text: &str, vocabulary: &mut Vocabulary, budget: &Budget) -> Read<[System; 2]> {
    let system = System::new(Span::default());
    let mut reader =
        Reader { text, at: 0, depth: 0, vocabulary, budget, system, operands: Vec::new() };
    let programs = [reader.program()?, reader.program()?];
    for expected in [&["("][..], &["equiv"], &["0", "1"], &[")"], &[""]] {
        let token = reader.token();
        if !expected.contains(&&text[token.range()]) {
            return Err(reader.unexpected(token, FILE));
        }
    }
    Ok(programs)
}

struct Reader<'a> {
    text: &'a str,
    at: usize,
    depth: usize,
    vocabulary: &'a mut Vocabulary,
    budget: &'a Budget,
    system: System,
    /// The operands read so far of each open `and` and `or`.
    operands: Vec<Guard>,
}

impl Reader<'_> {
    fn program(&mut self) -> Read<System> {
        self.system.start = self.exp()?;
        self.system.end = Span::new(self.at - 1..self.at);
        Ok(std::mem::replace(&mut self.system, System::new(Span::default())))
    }

    fn exp(&mut self) -> Read<TermId> {
        let token = self.token();
        match self.text.as_bytes()[token.range()] {
            [b'('] => self.nested(token, Self::compound_exp),
            [first, ..] if first.is_ascii_alphabetic() => {
                let action = self.vocabulary.values.name(&self.text[token.range()]);
                Ok(self.system.add(Term::Action(action), token))
            }
            _ => Err(self.unexpected(token, EXP)),
        }
    }

    fn compound_exp(&mut self) -> Read<TermId> {
        let keyword = self.token();
        let spelling = &self.text.as_bytes()[keyword.range()];
        if spelling == b"seq" {
            let mut sequence = self.exp()?;
            loop {
                let next = self.exp()?;
                sequence = self.system.seq(sequence, next);
                if self.closes() {
                    return Ok(sequence);
                }
            }
        }
        if !matches!(spelling, b"test" | b"if" | b"while") {
            return Err(self.unexpected(keyword, EXP));
        }
        let guard = self.guard()?;
        let span = Span { start: keyword.start, end: self.at as u32 };
        let term = match spelling {
            b"test" => Term::Test(guard),
            b"if" => Term::If(guard, self.exp()?, self.exp()?),
            _ => Term::While(guard, self.exp()?),
        };
        Ok(self.system.add(term, span))
    }

    fn guard(&mut self) -> Read<Guard> {
        let token = self.token();
        match self.text.as_bytes()[token.range()] {
            [b'('] => self.nested(token, Self::compound_guard),
            [b'0'] => Ok(Guard::FALSE),
            [b'1'] => Ok(Guard::TRUE),
            [first, ..] if first.is_ascii_alphabetic() => {
                let name = self.vocabulary.values.name(&self.text[token.range()]);
                Ok(self.vocabulary.guards.test(Test::Holds(name)))
            }
            _ => Err(self.unexpected(token, GUARD)),
        }
    }

    fn compound_guard(&mut self) -> Read<Guard> {
        let keyword = self.token();
        let conjunction = match &self.text.as_bytes()[keyword.range()] {
            b"not" => return Ok(!self.guard()?),
            b"and" => true,
            b"or" => false,
            _ => return Err(self.unexpected(keyword, GUARD)),
        };
        let base = self.operands.len();
        while self.operands.len() < base + 2 || !self.closes() {
            let operand = self.guard()?;
            self.operands.push(operand.is(conjunction));
        }
        Ok(self.vocabulary.guards.all(self.operands.drain(base..)).is(conjunction))
    }

    /// What `inside` reads after the parenthesis `open`, and the one that closes it.
    fn nested<T>(&mut self, open: Span, inside: impl FnOnce(&mut Self) -> Read<T>) -> Read<T> {
        self.budget.spend(2).map_err(|exhausted| self.budget.explain(exhausted))?;
        self.depth += 1;
        if self.depth > MAX_NESTING {
            let message = format!("this is nested deeper than the limit of {MAX_NESTING} levels");
            let help = "`seq`, `and` and `or` take any number of operands";
            return Err(Diagnostic::error(Code::TooDeep, message, help).at(open).into());
        }
        let content = deep(|| inside(self))?;
        self.depth -= 1;
        let close = self.token();
        match &self.text.as_bytes()[close.range()] {
            b")" => Ok(content),
            b"" => Err(Diagnostic::error(
                Code::Unclosed,
                "this `(` is never closed",
                "add the missing `)`",
            )
            .at(open)
            .into()),
            _ => Err(self.unexpected(close, "this form has all its operands, so `)` comes next")),
        }
    }

    /// Whether the form that is open has no more operands.
    fn closes(&mut self) -> bool {
        self.skip_space();
        matches!(self.text.as_bytes().get(self.at), Some(b')') | None)
    }

    /// A word, or one other character. Empty at the end of the file.
    #[inline]
    fn token(&mut self) -> Span {
        self.skip_space();
        let (start, rest) = (self.at, &self.text.as_bytes()[self.at..]);
        let word =
            rest.iter().take_while(|byte| byte.is_ascii_alphanumeric() || **byte == b'_').count();
        self.at = if word > 0 { start + word } else { self.text.ceil_char_boundary(start + 1) };
        Span::new(start..self.at)
    }

    #[inline]
    fn skip_space(&mut self) {
        // Indentation is most of a typical file, so it is passed eight bytes at a time.
        const SPACES: u64 = u64::from_le_bytes([b' '; 8]);
        let bytes = self.text.as_bytes();
        while bytes.get(self.at).is_some_and(u8::is_ascii_whitespace) {
            self.at += 1;
            while let Some(&chunk) = bytes[self.at..].first_chunk() {
                let spaces = (u64::from_le_bytes(chunk) ^ SPACES).trailing_zeros() as usize / 8;
                self.at += spaces;
                if spaces < 8 {
                    break;
                }
            }
        }
    }

    #[cold]
    fn unexpected(&self, token: Span, help: &str) -> Box<Diagnostic> {
        let message = match &self.text[token.range()] {
            "" => "the file ends too soon".to_owned(),
            found => format!("`{}` cannot stand here", quote(found)),
        };
        Diagnostic::error(Code::Syntax, message, help).at(token).into()
    }
}
