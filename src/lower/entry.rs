//! What a file runs: its top level, its `main`, or the `def` that is asked for.

use unicode_normalization::UnicodeNormalization;

use super::builder::Builder;
use super::bytecode::Procedure;
use crate::base::arena::Id;
use crate::base::diagnostic::{Code, Diagnostic, quote};
use crate::base::source::Span;
use crate::syntax::{Ast, Definition, Dialect, NameProblem, Warning};

/// The parameters of the `def` that is run.
pub struct Signature {
    pub parameters: Vec<String>,
    name: Span,
}

impl Signature {
    pub(super) fn of(definition: &Definition, ast: &Ast) -> Self {
        let names = definition.parameters.iter().map(|name| ast.word(name.word).to_owned());
        Self { parameters: names.collect(), name: definition.name.span }
    }

    /// A warning if the calls that fit the `first` program's entry would not fit this one.
    pub fn against(&self, first: &Self) -> Option<Diagnostic> {
        let mut pairs = self.parameters.iter().zip(&first.parameters);
        let has_moved =
            pairs.any(|(ours, theirs)| ours != theirs && first.parameters.contains(ours));
        (has_moved || self.parameters.len() != first.parameters.len()).then(|| {
            let [ours, theirs] = [self, first].map(|side| quote(&side.parameters.join(", ")));
            let message =
                format!("the parameters are `({ours})` here and `({theirs})` in the other program");
            let help = "they are matched by position, and reports use the other program's names";
            Diagnostic::warning(Code::ChangedParameters, message, help).at(self.name)
        })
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
