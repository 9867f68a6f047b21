//! `--assume COND`, to a guard.

use rustc_hash::FxHashSet;

use super::builder::{Builder, Computed};
use super::evaluate::Lowering;
use super::operate::Builtin;
use crate::base::budget::Budget;
use crate::base::diagnostic::{Code, Diagnostic, quote};
use crate::base::source::Span;
use crate::syntax::{Ast, ExprKind, StmtKind};
use crate::term::Vocabulary;
use crate::term::guard::Guard;
use crate::term::value::Value;

/// What an assumption's source has before the condition, to make it a program.
pub const PREFIX: &str = "assert ";

/// Lowers the condition of a program that is one `assert`, with its errors and warnings. It may use
/// the names in `bindings`, wherever the programs agree on them.
pub fn assumption(
    ast: &Ast,
    text: &str,
    bindings: &[(String, Value)],
    vocabulary: &mut Vocabulary,
    budget: &Budget,
) -> (Guard, Vec<Diagnostic>) {
    let whole = Span::new(PREFIX.len()..text.len());
    let refuse = |message: &str, help: &str| {
        (Guard::TRUE, vec![Diagnostic::error(Code::BadAssumption, message, help).at(whole)])
    };
    let only_statement = match (&*ast.top, ast.constants.len() + ast.definitions.len()) {
        (&[statement], 0) => Some(&ast.statements[statement].kind),
        _ => None,
    };
    let Some(&StmtKind::Assert(condition)) = only_statement else {
        return refuse(
            "this is not a condition",
            "write one as in an `if`, such as `ready && n == 1`",
        );
    };
    let opaque: FxHashSet<String> = vocabulary.values.names().map(str::to_owned).collect();
    let mut lowering = Lowering::new(Builder::new(ast, text, vocabulary, budget));
    for expr in ast.expressions.values() {
        let ExprKind::Name(word) = expr.kind else { continue };
        let name = ast.word(word);
        let mut meanings =
            bindings.iter().filter(|(bound, _)| bound == name).map(|&(_, value)| value);
        match meanings.next() {
            Some(meaning) if opaque.contains(name) || meanings.any(|other| other != meaning) => {
                let message = format!("`{}` means different things in the programs", quote(name));
                return refuse(&message, "write its value, or give it one meaning");
            }
            Some(meaning) => _ = lowering.names.constants.insert(word, (Some(meaning), 0)),
            None if opaque.contains(name) || Builtin::named(name).is_some() => {}
            None => {
                let message = format!("no program uses `{}` as an opaque name", quote(name));
                let help = "check its spelling; an assumption cannot use a `def` or a `var`";
                lowering.builder.warn(Code::IdleAssumption, message, help, expr.span);
            }
        }
    }
    let computed =
        lowering.condition(condition).map_err(|exhausted| lowering.builder.stop(exhausted));
    let Builder { system, mut diagnostics, .. } = lowering.builder;
    diagnostics.extend(system.faults.values().cloned());
    match computed.ok().flatten().and_then(Computed::as_guard) {
        Some(guard) => (guard, diagnostics),
        None if diagnostics.iter().any(Diagnostic::is_error) => (Guard::TRUE, diagnostics),
        None => refuse("an assumption cannot depend on chance", "make it of tests and comparisons"),
    }
}
