//! What a file runs: its top level, its `main`, or the `def` that is asked for.

use unicode_normalization::UnicodeNormalization;

use super::builder::Builder;
use super::bytecode::Procedure;
use crate::base::arena::Id;
use crate::base::diagnostic::Diagnostic;
use crate::base::source::Span;
use crate::syntax::{Ast, Definition, Dialect, NameProblem, Warning};

/// The parameters of the `def` that is run.
pub struct Signature {
    pub parameters: Vec<String>,
    pub name: Span,
}

impl Signature {
    pub(super) fn of(definition: &Definition, ast: &Ast) -> Self {
        let names = definition.parameters.iter().map(|name| ast.word(name.word).to_owned());
        Self { parameters: names.collect(), name: definition.name.span }
    }
}

/// Whether a file has procedures, and nothing to run by itself.
pub fn is_library(ast: &Ast, dialect: &dyn Dialect) -> bool {
    ast.top.is_empty() && !ast.definitions.is_empty() && ast.definition(dialect.main()).is_none()
}

/// The index of the definition that the user means by `entry`.
pub(super) fn named(ast: &Ast, entry: &str) -> Option<usize> {
    ast.definition(&entry.nfc().collect::<String>())
}

pub(super) fn find(builder: &mut Builder, entry: Option<&str>) -> Option<Procedure> {
    let ast = builder.ast;
    let (problem, span) = match (entry, ast.definitions.first()) {
        (Some(name), _) => match named(ast, name) {
            Some(index) => return Some(Procedure::of_definition(index)),
            None => (NameProblem::NoSuchEntry(name.to_owned()), None),
        },
        (None, None) if ast.top.is_empty() && !builder.has_errors() => {
            builder.report(Warning::EmptyProgram, Span::default());
            return Some(Procedure::new(0));
        }
        (None, Some(first)) if ast.top.is_empty() => match ast.definition(builder.dialect.main()) {
            Some(main) if ast.definitions[main].parameters.is_empty() => {
                return Some(Procedure::of_definition(main));
            }
            Some(main) => (NameProblem::MainHasParameters, Some(ast.definitions[main].name.span)),
            None => (NameProblem::OnlyProcedures, Some(first.name.span)),
        },
        (None, _) => return Some(Procedure::new(0)),
    };
    let error = builder.diagnose(problem, span.unwrap_or_default());
    builder.diagnostics.push(Diagnostic { span, ..error });
    None
}
