//! `--assume COND`, to a guard.

use super::builder::{Builder, Computed};
use super::evaluate::Lowering;
use crate::base::arena::Id;
use crate::base::budget::Budget;
use crate::base::diagnostic::{Code, Diagnostic, quote};
use crate::base::source::Span;
use crate::syntax::ast::{Ast, StmtKind, Word};
use crate::term::Vocabulary;
use crate::term::guard::Guard;
use crate::term::value::Value;

/// Lowers a condition that was parsed as a program of one expression. It may use the names in
/// `bindings`, wherever the programs agree on them.
pub fn assumption(
    ast: &Ast,
    text: &str,
    bindings: &[(String, Value)],
    vocabulary: &mut Vocabulary,
    budget: &Budget,
) -> Result<Guard, Vec<Diagnostic>> {
    let refuse = |message: &str, help: &str| {
        Err(vec![
            Diagnostic::error(Code::BadAssumption, message, help).at(Span::new(0..text.len())),
        ])
    };
    let only_statement = match (&*ast.top, ast.constants.len() + ast.definitions.len()) {
        (&[statement], 0) => Some(&ast.statements[statement].kind),
        _ => None,
    };
    let Some(&StmtKind::Do(condition)) = only_statement else {
        return refuse(
            "this is not a condition",
            "write one as in an `if`, such as `ready && n == 1`",
        );
    };
    let mut lowering = Lowering::new(Builder::new(ast, text, vocabulary, budget));
    for word in (0..ast.words.len()).map(Word::new) {
        let mut meanings =
            bindings.iter().filter(|(name, _)| name == ast.word(word)).map(|&(_, value)| value);
        let Some(meaning) = meanings.next() else { continue };
        if meanings.any(|other| other != meaning) {
            let message =
                format!("`{}` means different things in the two programs", quote(ast.word(word)));
            return refuse(&message, "write its value, or give it one meaning");
        }
        lowering.names.constants.insert(word, (Some(meaning), 0));
    }
    let computed =
        lowering.condition(condition).map_err(|exhausted| vec![budget.explain(exhausted)])?;
    let Builder { system, diagnostics: mut errors, .. } = lowering.builder;
    errors.extend(system.faults.values().cloned());
    if !errors.is_empty() {
        return Err(errors);
    }
    match computed.and_then(Computed::as_guard) {
        Some(guard) => Ok(guard),
        None => refuse("an assumption cannot depend on chance", "make it of tests and comparisons"),
    }
}
