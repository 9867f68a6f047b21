//! What lowering has found wrong, in the words and the spelling of `.flip`.

mod draws;
mod idioms;
mod methods;
mod names;
mod sites;
mod values;
mod warnings;

pub use self::sites::Sites;
use super::dialect::Flip;
use crate::base::diagnostic::{Diagnostic, quote};
use crate::base::source::{Source, Span};
use crate::syntax::{Ast, Circumstances, Problem};
use crate::term::value::{Data, Value, Values};

/// The most variables, and the most calls, that an error lists.
const MOST_LISTED: usize = 4;

pub struct Wording<'a, 'f> {
    file: &'a Flip<'f>,
    ast: &'a Ast,
    source: &'a Source,
    values: &'a Values,
    /// Where the problem is.
    span: Span,
}

/// A message, and its help.
type Words = (String, String);

fn words(message: impl Into<String>, help: impl Into<String>) -> Words {
    (message.into(), help.into())
}

/// The user's text as a part of the code in a hint: all of it, or else `…`.
pub fn as_code(text: &str) -> &str {
    let text = text.trim();
    if quote(text) == text { text } else { "…" }
}

/// How to give an opaque name a value.
pub fn to_declare(name: &str) -> String {
    format!("declare it first: `const {0} = …`, or pass --set {0}=…", as_code(name))
}

/// The end of a hint whose code takes only known values.
pub fn needs_a_value(unknown: &str, how: &str) -> String {
    format!("; `{}` needs a known value ({how})", as_code(unknown))
}

impl<'a, 'f> Wording<'a, 'f> {
    pub fn new(file: &'a Flip<'f>, values: &'a Values, span: Span) -> Self {
        Self { file, ast: file.ast, source: file.source, values, span }
    }

    pub fn diagnose(&self, problem: &Problem) -> Diagnostic {
        let (message, help) = self.words(problem);
        match problem {
            Problem::Warning(_) => Diagnostic::warning(problem.code(), message, help),
            _ => Diagnostic::error(problem.code(), message, help),
        }
    }

    /// ", when x is 1, called from line 3"
    pub fn situation(&self, Circumstances { variables, calls }: &Circumstances) -> String {
        let is_telling = |value| match self.values.data(value) {
            Data::Name(_) | Data::Parameter(_) => true,
            _ => !self.values.has_real(value) && !self.values.is_opaque(value),
        };
        let shown = variables.iter().filter(|&&(_, value)| is_telling(value)).take(MOST_LISTED);
        let states = shown.map(|&(name, value)| (quote(self.ast.word(name)), self.shown(value)));
        let states: Vec<String> = states
            .filter(|(name, value)| name != value)
            .map(|(name, value)| format!("{name} is {value}"))
            .collect();
        let mut lines: Vec<usize> =
            calls.iter().map(|call| self.source.position(call.start).line).collect();
        lines.dedup();
        let mut places: Vec<String> = lines.iter().map(|line| format!("line {line}")).collect();
        if places.len() > MOST_LISTED {
            places.splice(MOST_LISTED - 1..places.len() - 1, ["…".to_owned()]);
        }
        let clause = |opening: &str, parts: Vec<String>, between| match parts.is_empty() {
            true => String::new(),
            false => format!(", {opening} {}", parts.join(between)),
        };
        clause("when", states, " and ") + &clause("called from", places, ", from ")
    }

    fn words(&self, problem: &Problem) -> Words {
        match problem {
            Problem::Name(problem) => self.of_name(problem),
            Problem::Value(problem) => self.of_value(problem),
            Problem::Draw(problem) => self.of_draw(problem),
            Problem::Warning(warning) => self.of_warning(warning),
        }
    }

    /// The source of the problem, to quote in a message.
    fn this(&self) -> String {
        self.written(self.span)
    }

    fn written(&self, span: Span) -> String {
        quote(self.text(span))
    }

    fn text(&self, span: Span) -> &str {
        &self.source.text()[span.range()]
    }

    /// The source at `span`, for the code in a hint.
    fn code(&self, span: Span) -> &str {
        as_code(self.text(span))
    }

    fn code_of(&self, value: Value) -> String {
        as_code(&self.values.spell(value)).to_owned()
    }

    fn shown(&self, value: Value) -> String {
        quote(&self.values.spell(value))
    }

    /// A value with its type, as in "the string \"a\"".
    fn described(&self, value: Value) -> String {
        let kind = match self.values.data(value) {
            _ if self.values.is_opaque(value) => "the opaque",
            Data::Real(_) => return "a real draw".to_owned(),
            Data::Bool(_) => "the Boolean",
            Data::Number(_) => "the number",
            Data::Text(_) => "the string",
            _ => "the list",
        };
        format!("{kind} `{}`", self.shown(value))
    }
}
