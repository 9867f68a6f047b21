//! Reads Python 3.8 to 3.13 as CPython does, and refuses what it refuses.
//!
//! tree-sitter-python finds the tokens, the statements and the blocks. It is lenient about lines and
//! indentation, which `scan` therefore checks first. It also groups some operators otherwise than
//! CPython does (`a ^ b & c`, `await a ** b`), so the tokens of each statement are grouped here.

mod clauses;
mod decode;
mod definition;
mod expression;
mod literal;
mod parser;
mod pattern;
mod primary;
mod scan;
mod scopes;
mod sharing;
mod simple;
mod statement;

use std::time::Duration;

use self::clauses::Clauses;
pub use self::decode::decode;
use self::parser::Parser;
use self::scan::Layout;
use crate::base::budget::Budget;
use crate::base::diagnostic::{Code, Diagnostic};
use crate::base::source::{Source, Span};
use crate::syntax::python::Module;

type Parsed<T> = Result<T, Box<Diagnostic>>;

/// A module with no syntax error.
pub struct File {
    pub source: Source,
    pub module: Module,
    clauses: Clauses,
    /// Inside tree-sitter.
    pub parse_time: Duration,
}

pub fn parse(source: &Source, budget: &Budget) -> Parsed<File> {
    let read = || {
        let layout = lay_out(source)?;
        let (clauses, parse_time) = Clauses::read(source.text(), &layout, budget)?;
        let module = Parser::new(source.text(), &clauses, &layout.strings).module()?;
        Ok(File { source: source.clone(), module, clauses, parse_time })
    };
    read().map_err(|error: Box<Diagnostic>| Box::new(error.within(source)))
}

/// What [`parse`] gives for each, in less time if they are much alike. `None` if either has an error.
pub fn parse_versions(sources: [&Source; 2], budget: &Budget) -> Option<[File; 2]> {
    let layouts = [lay_out(sources[0]).ok()?, lay_out(sources[1]).ok()?];
    let parts = sharing::read(sources.map(Source::text), layouts.each_ref(), budget)?;
    let modules = sharing::on_both(sources.map(Source::text), |side| {
        Parser::new(sources[side].text(), &parts[side].0, &layouts[side].strings).module().ok()
    })?;
    let mut files = sources.into_iter().zip(parts).zip(modules).map(
        |((source, (clauses, parse_time)), module)| File {
            source: source.clone(),
            module,
            clauses,
            parse_time,
        },
    );
    Some([files.next()?, files.next()?])
}

fn lay_out(source: &Source) -> Parsed<Layout> {
    source.flaw().map_or_else(|| scan::scan(source.text()), |flaw| Err(Box::new(flaw)))
}

impl File {
    /// The number of blocks around the statement that starts `span`.
    pub fn depth(&self, span: Span) -> Option<u32> {
        self.clauses.within(span).first()?.depth
    }

    /// Those of the tokens in `pieces`.
    pub fn spans<'a>(&'a self, pieces: &'a [Span]) -> impl Iterator<Item = Span> {
        pieces.iter().flat_map(|&piece| self.clauses.within(piece)).map(|token| token.span)
    }

    /// What is left of the `pieces` without comments and layout: each token, with the depth of the
    /// statement that it starts.
    pub fn tokens<'a>(
        &'a self,
        pieces: &'a [Span],
    ) -> impl Iterator<Item = (Option<u32>, &'a str)> {
        let tokens = pieces.iter().flat_map(|&piece| self.clauses.within(piece));
        tokens.map(|token| (token.depth, &self.source.text()[token.span.range()]))
    }
}

fn error<T>(span: Span, message: impl Into<Box<str>>) -> Parsed<T> {
    let help = "CPython refuses this too: correct it. Python 3.8 to 3.13 can be read";
    Err(Box::new(Diagnostic::error(Code::Syntax, message, help).at(span)))
}
