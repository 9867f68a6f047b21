//! Text to a proof. The text is untrusted. No line refers to a later one, so nothing here recurses.

use num_bigint::BigInt;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{HEADER, VERSION, rule_named};
use crate::base::budget::{Budget, Exhausted, MAX_BITS};
use crate::base::diagnostic::{Code, Diagnostic, quote};
use crate::base::rational::Rational;
use crate::base::source::Span;
use crate::kernel::syntax::{Gate, Guard, Name, ONE, Syntax, Term, TermId, Weight, ZERO};
use crate::kernel::{Citation, Context, Equation, Label, Proof, Step};

/// A proof, with its places in the text.
pub struct Document {
    pub proof: Proof,
    pub claim: Span,
    /// The line of each step.
    pub steps: Vec<Span>,
    /// The term that each `e` number stands for.
    pub terms: FxHashMap<u32, TermId>,
}

type Read<T> = Result<T, Box<Diagnostic>>;

pub fn read(text: &str, budget: &Budget) -> Read<Document> {
    let mut reader = Reader { text, budget, ..Reader::empty(budget) };
    let mut has_header = false;
    for line in text.split_inclusive('\n') {
        (reader.at, reader.end) = (reader.end, reader.end + line.len());
        reader.spend(1 + line.len() / 16)?;
        match reader.word() {
            "" => continue,
            first if has_header => reader.line(first)?,
            _ => reader.header()?,
        }
        has_header = true;
        if !reader.word().is_empty() {
            return Err(reader.expected("the end of the line"));
        }
    }
    reader.finish(has_header)
}

struct Reader<'a> {
    text: &'a str,
    budget: &'a Budget,
    /// Where the word last read starts, where it ends, and where its line ends.
    start: usize,
    at: usize,
    end: usize,
    syntax: Syntax,
    guards: FxHashMap<u32, Guard>,
    terms: FxHashMap<u32, TermId>,
    constants: Vec<(Name, Span)>,
    claim: Option<(Equation, Span)>,
    labels: FxHashSet<Label>,
    steps: Vec<Step>,
    spans: Vec<Span>,
}

impl<'a> Reader<'a> {
    fn empty(budget: &'a Budget) -> Self {
        let (text, start, at, end, syntax, guards, terms) = Default::default();
        let (constants, claim, labels, steps, spans) = Default::default();
        Self {
            text,
            budget,
            start,
            at,
            end,
            syntax,
            guards,
            terms,
            constants,
            claim,
            labels,
            steps,
            spans,
        }
    }

    fn header(&mut self) -> Read<()> {
        self.at = self.start;
        if !HEADER.split(' ').all(|word| self.word() == word) {
            let help = format!(
                "a proof starts with `{HEADER} {VERSION}`, as `probgkat prove` prints it with no --format"
            );
            return Err(self.error("this is not a proof", &help));
        }
        match self.word() {
            VERSION => Ok(()),
            other => {
                let message = format!("this proof has the version `{}`", quote(other));
                Err(self.error(&message, &format!("this probgkat reads version {VERSION}")))
            }
        }
    }

    fn line(&mut self, first: &str) -> Read<()> {
        let start = self.start;
        let is_new = if let Some(number) = numbered(first, 'e') {
            let term = self.keyword("=").and_then(|()| self.declared_term())?;
            self.terms.insert(number, self.syntax.add(term)).is_none()
        } else if let Some(label) = first.strip_suffix(':').and_then(|it| numbered(it, 's')) {
            let step = self.step(label)?;
            self.steps.push(step);
            self.spans.push(Span::new(start..self.at));
            self.labels.insert(label)
        } else if let Some(number) = numbered(first, 'b') {
            let guard = self.keyword("=").and_then(|()| self.declared_guard())?;
            self.guards.insert(number, guard).is_none()
        } else if first == "define" {
            let constant = self.term()?;
            let Term::Constant(name) = self.syntax.terms[constant] else {
                return Err(self.expected("a constant"));
            };
            let body = self.keyword("=").and_then(|()| self.term())?;
            self.syntax.definitions.insert(name, body).is_none()
        } else if first == "claim" {
            let claim = self.equation()?;
            self.claim.replace((claim, Span::new(start..self.at))).is_none()
        } else {
            return Err(self.expected("a guard, a term, a step, `define` or `claim`"));
        };
        if !is_new {
            self.start = start;
            return Err(self.error("this is given twice", "keep one of the two"));
        }
        Ok(())
    }

    fn declared_guard(&mut self) -> Read<Guard> {
        match self.word() {
            "test" => {
                let name = self.name()?;
                Ok(Guard::of_gate(self.syntax.gates.intern(Gate::Test(name))))
            }
            "and" => {
                let mut operands = Vec::new();
                while !self.peek().is_empty() {
                    operands.push(self.guard()?);
                }
                Ok(self.syntax.and(operands))
            }
            _ => Err(self.expected("`test` or `and`")),
        }
    }

    fn declared_term(&mut self) -> Read<Term> {
        Ok(match self.word() {
            "seq" => Term::Seq(self.term()?, self.term()?),
            "if" => Term::If(self.guard()?, self.term()?, self.term()?),
            "flip" => Term::Flip(self.weight()?, self.term()?, self.term()?),
            "while" => Term::While(self.guard()?, self.term()?),
            "repeat" => Term::Repeat(self.weight()?, self.term()?),
            "assert" => Term::Test(self.guard()?),
            "action" => Term::Action(self.name()?),
            "return" => Term::Return(self.name()?),
            "constant" => {
                let name = self.name()?;
                self.constants.push((name, self.span()));
                Term::Constant(name)
            }
            _ => return Err(self.expected("an operator, such as `seq` or `if`")),
        })
    }

    fn step(&mut self, label: Label) -> Read<Step> {
        let mut context = Context::new();
        let rest = self.text[self.at..self.end].split('#').next().unwrap_or_default();
        if rest.contains('|') {
            while self.peek() != "|-" {
                context.push(self.guard()?);
            }
            self.word();
        }
        context.sort_unstable();
        context.dedup();
        let equation = self.equation()?;
        self.keyword("by")?;
        let rule = rule_named(self.word()).ok_or_else(|| self.expected("the name of a rule"))?;
        let mut citations = smallvec::SmallVec::new();
        while let word = self.peek()
            && !word.is_empty()
        {
            citations.push(match numbered(word, 's') {
                Some(label) => {
                    self.word();
                    Citation::Step(label)
                }
                None => Citation::Gate(self.guard()?.gate()),
            });
        }
        Ok(Step { label, context, equation, rule, citations })
    }

    fn equation(&mut self) -> Read<Equation> {
        Ok([self.term()?, self.keyword("=").and_then(|()| self.term())?])
    }

    fn term(&mut self) -> Read<TermId> {
        let term = match self.word() {
            "0" => Some(ZERO),
            "1" => Some(ONE),
            word => numbered(word, 'e').and_then(|number| self.terms.get(&number).copied()),
        };
        term.ok_or_else(|| self.expected("a term that an earlier line declares"))
    }

    fn guard(&mut self) -> Read<Guard> {
        let word = self.word();
        let positive = word.strip_prefix('!').unwrap_or(word);
        let guard = match positive {
            "0" => Some(Guard::FALSE),
            "1" => Some(Guard::TRUE),
            _ => numbered(positive, 'b').and_then(|number| self.guards.get(&number).copied()),
        };
        let guard = guard.ok_or_else(|| self.expected("a guard that an earlier line declares"))?;
        Ok(guard.is(positive.len() == word.len()))
    }

    fn weight(&mut self) -> Read<Weight> {
        let word = self.word();
        let (numerator, denominator) = word.split_once('/').unwrap_or((word, "1"));
        let [numerator, denominator] = [self.number(numerator)?, self.number(denominator)?];
        if denominator.is_zero() || numerator > denominator {
            return Err(self.expected("a fraction between 0 and 1"));
        }
        self.spend(4 * denominator.cost())?;
        Ok(self.syntax.weights.intern(&numerator / &denominator))
    }

    fn number(&self, digits: &str) -> Read<Rational> {
        if digits.is_empty() || !digits.bytes().all(|byte| byte.is_ascii_digit()) {
            return Err(self.expected("a fraction, such as 1/3"));
        }
        if let Ok(small) = digits.parse::<i64>() {
            return Ok(small.into());
        }
        // A digit is worth more than three bits, so a longer number is not worth parsing.
        let number = Some(digits).filter(|digits| digits.len() as u64 <= MAX_BITS / 3);
        let number = number.and_then(|digits| digits.parse::<BigInt>().ok());
        number.filter(|number| number.bits() <= MAX_BITS).map(Rational::from).ok_or_else(|| {
            let message = format!("this number has more than the limit of {MAX_BITS} bits");
            Diagnostic::error(Code::NumberTooLarge, message, "no flag raises this limit")
                .at(self.span())
                .into()
        })
    }

    fn name(&mut self) -> Read<Name> {
        self.word();
        let rest = &self.text[self.start..self.end];
        let mut strings = serde_json::Deserializer::from_str(rest).into_iter::<String>();
        let Some(Ok(name)) = rest.starts_with('"').then(|| strings.next()).flatten() else {
            return Err(self.expected("a name, as a JSON string"));
        };
        self.at = self.start + strings.byte_offset();
        Ok(self.syntax.names.intern(name.into()))
    }

    fn keyword(&mut self, keyword: &str) -> Read<()> {
        if self.word() == keyword { Ok(()) } else { Err(self.expected(&format!("`{keyword}`"))) }
    }

    /// The next word of the line. It is empty at the end, and at a comment.
    fn word(&mut self) -> &'a str {
        let bytes = &self.text.as_bytes()[..self.end];
        let mut start = self.at;
        while bytes.get(start).is_some_and(u8::is_ascii_whitespace) {
            start += 1;
        }
        let mut end = start;
        while bytes.get(end).is_some_and(|byte| !byte.is_ascii_whitespace() && *byte != b'#') {
            end += 1;
        }
        (self.start, self.at) = if start == end { (self.at, self.at) } else { (start, end) };
        &self.text[start..end]
    }

    fn peek(&mut self) -> &'a str {
        let before = (self.start, self.at);
        let word = self.word();
        (self.start, self.at) = before;
        word
    }

    fn finish(self, has_header: bool) -> Read<Document> {
        let error = |message: &str, help: &str| Diagnostic::error(Code::BadProof, message, help);
        let is_undefined = |(name, _): &&_| !self.syntax.definitions.contains_key(name);
        let cut_short = "the file may have been cut short";
        if let Some(&(_, span)) = self.constants.iter().find(is_undefined) {
            return Err(error("no line defines this constant", cut_short).at(span).into());
        }
        let Some((claim, span)) = self.claim else {
            return Err(match has_header {
                true => error("the proof has no `claim`", cut_short).into(),
                false => error("the file is empty", "`probgkat prove` prints a proof").into(),
            });
        };
        let proof = Proof { syntax: self.syntax, claim, steps: self.steps };
        Ok(Document { proof, claim: span, steps: self.spans, terms: self.terms })
    }

    fn spend(&self, work: usize) -> Read<()> {
        self.budget.spend(work).map_err(|limit: Exhausted| self.budget.explain(limit).into())
    }

    fn span(&self) -> Span {
        Span::new(self.start..self.at)
    }

    fn expected(&self, wanted: &str) -> Box<Diagnostic> {
        let found = match &self.text[self.start..self.at] {
            "" => "the end of the line".to_owned(),
            word => format!("`{}`", quote(word)),
        };
        self.error(
            &format!("expected {wanted}, and found {found}"),
            "the manual's page on proofs has the format",
        )
    }

    fn error(&self, message: &str, help: &str) -> Box<Diagnostic> {
        Diagnostic::error(Code::BadProof, message, help).at(self.span()).into()
    }
}

/// The number in a word such as `e12`.
fn numbered(word: &str, letter: char) -> Option<u32> {
    word.strip_prefix(letter).filter(|digits| !digits.starts_with('+'))?.parse().ok()
}
