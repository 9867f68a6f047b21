//! Code that is legal here and means something else in other languages. Two programs that make the
//! same mistake are easily equivalent, so each gets a warning.

mod calls;
mod division;
mod draws;
mod idioms;
mod operators;

use rustc_hash::{FxHashMap, FxHashSet};

use super::dialect::{Flip, builtin};
use super::idioms::Idioms;
use super::kinds::is_any;
use super::wording::as_code;
use crate::base::diagnostic::{Code, Diagnostic, MAX_ERRORS, quote};
use crate::base::source::Span;
use crate::syntax::{Ast, Builtin, ExprId, ExprKind, Stmt, StmtId, StmtKind, Word};
use crate::term::value::{Value, Values};

/// `constants` are the file's, with their values.
pub fn lint(file: Flip, constants: &[(String, Value)], values: &Values) -> Vec<Diagnostic> {
    let ast = file.ast;
    let mut linter = Linter {
        ast,
        text: file.source.text(),
        values,
        constants: constants.iter().map(|(name, value)| (name.as_str(), *value)).collect(),
        idioms: Idioms::of(ast, file.source),
        warnings: Vec::new(),
    };
    linter.keywords_as_procedures();
    linter.stranded_values();
    linter.floor_divisions();
    linter.foreign_operators();
    linter.whole_draws();
    let tested = linter.tested();
    linter.idle_calls(&tested);
    linter.opaque_idioms(&tested);
    linter.warnings
}

struct Linter<'a> {
    ast: &'a Ast,
    text: &'a str,
    values: &'a Values,
    constants: FxHashMap<&'a str, Value>,
    idioms: Idioms<'a>,
    warnings: Vec<Diagnostic>,
}

impl<'a> Linter<'a> {
    fn keywords_as_procedures(&mut self) {
        for definition in &self.ast.definitions {
            let name = self.ast.word(definition.name.word);
            if is_any(name, &["skip", "pass", "fail", "return", "break", "continue"]) {
                let message =
                    format!("the statement `{name}` is a keyword, and does not call this");
                self.warn(
                    Code::UncalledProcedure,
                    message,
                    "give it another name",
                    definition.name.span,
                );
            }
        }
    }

    /// A line ends `return`, so what was meant as its value may be a statement that never runs.
    fn stranded_values(&mut self) {
        let ast = self.ast;
        let bodies = ast.definitions.iter().map(|definition| &*definition.body);
        let inner = ast.statements.values().flat_map(|statement| statement.kind.blocks());
        for pair in bodies.chain([&*ast.top]).chain(inner).flat_map(<[StmtId]>::array_windows) {
            if let [
                Stmt { kind: StmtKind::Return(None), .. },
                &Stmt { kind: StmtKind::Do(_), span },
            ] = pair.map(|statement| &ast.statements[statement])
            {
                let message = format!(
                    "`{}` never runs: the `return` before it has ended",
                    self.written(span)
                );
                let help = "to return it, put it on the line of the `return`; else remove it";
                self.warn(Code::NeverRuns, message, help, span);
            }
        }
    }

    /// The variables that are declared with such a value.
    fn variables_starting_as(&self, is_such: impl Fn(ExprId) -> bool) -> FxHashSet<Word> {
        let names = self.ast.statements.values().filter_map(|statement| match statement.kind {
            StmtKind::Var(binding) if is_such(binding.value) => Some(binding.name.word),
            _ => None,
        });
        names.collect()
    }

    /// The built-in function that `expr` calls, and the arguments.
    fn builtin_call(&self, expr: ExprId) -> Option<(Builtin, &[ExprId])> {
        let ExprKind::Call(parts) = self.ast.kind(expr) else { return None };
        let name =
            self.ast.as_name(parts[0]).filter(|_| !self.idioms.declared.is_procedure(parts[0]))?;
        Some((builtin(self.ast.word(name))?, &parts[1..]))
    }

    fn constant(&self, expr: ExprId) -> Option<Value> {
        self.constants.get(self.ast.word(self.ast.as_name(expr)?)).copied()
    }

    fn written(&self, span: Span) -> String {
        quote(&self.text[span.range()])
    }

    /// `expr`, for the code in a hint.
    fn code(&self, expr: ExprId) -> &'a str {
        as_code(&self.text[self.ast.span(expr).range()])
    }

    fn warn(
        &mut self,
        code: Code,
        message: impl Into<Box<str>>,
        help: impl Into<Box<str>>,
        span: Span,
    ) {
        if self.warnings.len() < MAX_ERRORS {
            self.warnings.push(Diagnostic::warning(code, message, help).at(span));
        }
    }
}
