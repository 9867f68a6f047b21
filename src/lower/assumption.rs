//! `--assume COND`, to a guard.

use rustc_hash::FxHashSet;

use super::builder::{Builder, Computed};
use super::evaluate::Lowering;
use crate::base::budget::Budget;
use crate::base::diagnostic::Diagnostic;
use crate::syntax::{Ast, Dialect, DrawProblem, ExprId, ExprKind, NameProblem, Warning};
use crate::term::Vocabulary;
use crate::term::guard::Guard;
use crate::term::value::Value;

/// Lowers `condition`, which is all that `ast` holds, with its errors and warnings. It may use the
/// names in `bindings`, wherever the programs agree on them.
pub fn assumption(
    ast: &Ast,
    condition: ExprId,
    dialect: &dyn Dialect,
    bindings: &[(String, Value)],
    vocabulary: &mut Vocabulary,
    budget: &Budget,
) -> (Guard, Vec<Diagnostic>) {
    let opaque: FxHashSet<String> = vocabulary.values.names().map(str::to_owned).collect();
    let mut lowering = Lowering::new(Builder::new(ast, dialect, vocabulary, budget));
    for expr in ast.expressions.values() {
        let ExprKind::Name(word) = expr.kind else { continue };
        let name = ast.word(word);
        let is_built_in = dialect.builtin(name).is_some() || dialect.function(None, name).is_some();
        let mut meanings =
            bindings.iter().filter(|(bound, _)| bound == name).map(|&(_, value)| value);
        match meanings.next() {
            Some(meaning) if opaque.contains(name) || meanings.any(|other| other != meaning) => {
                let error = lowering.builder.diagnose(NameProblem::AmbiguousName, expr.span);
                return (Guard::TRUE, vec![error]);
            }
            Some(meaning) => _ = lowering.names.constants.insert(word, (Some(meaning), 0)),
            None if opaque.contains(name) || is_built_in => {}
            None => lowering.builder.report(Warning::UnusedName, expr.span),
        }
    }
    let computed =
        lowering.condition(condition).map_err(|exhausted| lowering.builder.stop(exhausted));
    let by_chance = lowering.builder.diagnose(DrawProblem::AssumedChance, ast.span(condition));
    let Builder { system, mut diagnostics, .. } = lowering.builder;
    diagnostics.extend(system.faults.values().cloned());
    match computed.ok().flatten().and_then(Computed::as_guard) {
        Some(guard) => (guard, diagnostics),
        None if diagnostics.iter().any(Diagnostic::is_error) => (Guard::TRUE, diagnostics),
        None => (Guard::TRUE, vec![by_chance]),
    }
}
