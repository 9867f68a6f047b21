//! Text to syntax tree. Nothing outside this module knows tree-sitter.

pub mod argument;
mod colours;
mod comments;
mod convert;
mod declarations;
mod dialect;
mod division;
mod idioms;
mod kinds;
mod lints;
mod literal;
mod mistakes;
mod parser;
mod scan;
mod tokens;
mod wording;

use std::time::{Duration, Instant};

pub use self::dialect::{Flip, builtin};
pub use self::kinds::is_keyword;
pub use self::lints::lint;
use crate::base::budget::{Budget, Limited};
use crate::base::diagnostic::{Code, Diagnostic, MAX_ERRORS, Severity};
use crate::base::source::Source;

/// A file, read.
pub struct Parsed {
    /// The tree, or every error found.
    pub ast: Result<crate::syntax::Ast, Vec<Diagnostic>>,
    /// The time spent inside tree-sitter.
    pub parse_time: Duration,
}

pub fn parse(source: &Source, budget: &Budget) -> Limited<Parsed> {
    let text = source.text();
    let errors = match encoding_problem(source).filter(Diagnostic::is_error) {
        Some(error) => vec![error],
        None => scan::check(text),
    };
    if !errors.is_empty() {
        let errors = mistakes::or_division(errors, text);
        return Ok(Parsed { ast: Err(or_misreading(errors, source)), parse_time: Duration::ZERO });
    }
    let started = Instant::now();
    let tree = parser::parse(text, budget)?;
    let parse_time = started.elapsed();
    let ast = match tree {
        Ok(tree) => convert::convert(&tree, text, budget)?,
        Err(stops) => {
            let stops = confirmed(&with_later_stops(stops, text, budget)?, text, budget)?;
            Err(mistakes::explain(text, &stops))
        }
    };
    Ok(Parsed { ast: ast.map_err(|errors| or_misreading(errors, source)), parse_time })
}

/// `errors`, unless the first is on a line that may have been misread. That is then the error.
fn or_misreading(errors: Vec<Diagnostic>, source: &Source) -> Vec<Diagnostic> {
    let line = errors[0].span.map(|span| source.line(source.position(span.start).line));
    match encoding_problem(source) {
        Some(doubt) if line.is_some_and(|line| !source.text()[line.range()].is_ascii()) => {
            vec![Diagnostic { severity: Severity::Error, code: Code::Encoding, ..doubt }]
        }
        _ => errors,
    }
}

/// An error or a warning, if text outside the comments may have been misread.
pub fn encoding_problem(source: &Source) -> Option<Diagnostic> {
    source.flaw_outside(comments::comments(source.text()))
}

/// tree-sitter's recovery sometimes swallows the rest of a file, so that rest is parsed afresh.
fn with_later_stops(mut stops: Vec<usize>, text: &str, budget: &Budget) -> Limited<Vec<usize>> {
    while let Some(&last) = stops.last().filter(|_| stops.len() < MAX_ERRORS)
        && let Some(resume) = tokens::next_top_level_statement(text, last)
        && let Err(later) = parser::parse(&text[resume..], budget)?
    {
        stops.extend(later.into_iter().map(|stop| resume + stop));
    }
    Ok(stops)
}

/// While it recovers, tree-sitter may stop in a statement that is sound. So a later stop in a line
/// of simple statements gives way to that of the line alone, if it has one.
fn confirmed(stops: &[usize], text: &str, budget: &Budget) -> Limited<Vec<usize>> {
    let mut confirmed = vec![stops[0]];
    let mut checked_until = stops[0];
    for &stop in &stops[1..] {
        let start = text[..text.floor_char_boundary(stop)].rfind('\n').map_or(0, |end| end + 1);
        let line = text[start..].lines().next().unwrap_or_default();
        let is_inside = stop < start + line.trim_end().len();
        if start <= stops[0] || !is_inside || !tokens::is_simple(line) {
            confirmed.push(stop);
        } else if start > checked_until {
            checked_until = start;
            confirmed.extend(parser::parse(line, budget)?.err().map(|own| start + own[0]));
        }
    }
    Ok(confirmed)
}
