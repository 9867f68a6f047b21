//! Pieces of `.flip` that are given on the command line. Each is read as a program of one line.

use crate::base::diagnostic::{Code, Diagnostic};
use crate::base::source::{Source, Span};
use crate::syntax::{Ast, ExprId, StmtKind};

const ASSERT: &str = "assert ";
const CONST: &str = "const ";
const SET: &str = "--set ";

pub fn assumption_source(condition: &str) -> Result<Source, Diagnostic> {
    if condition.trim().is_empty() {
        let help = "write a condition, such as `ready && n == 1`, or drop it";
        return Err(Diagnostic::error(Code::BadAssumption, "an assumption is empty", help));
    }
    Ok(Source::new("assumption", [ASSERT, condition].concat()))
}

/// The condition, if the program made by [`assumption_source`] has nothing else.
pub fn assumed_condition(ast: &Ast, source: &Source) -> Result<ExprId, Diagnostic> {
    if let (&[only], 0) =
        (&*ast.top, ast.constants.len() + ast.unknowns.len() + ast.definitions.len())
        && let StmtKind::Assert(condition) = ast.statements[only].kind
    {
        return Ok(condition);
    }
    let help = "write one as in an `if`, such as `ready && n == 1`";
    let error = Diagnostic::error(Code::BadAssumption, "this is not a condition", help);
    Err(error.at(Span::new(ASSERT.len()..source.text().len())))
}

/// `NAME=VALUE` as a program of one constant, and as errors show it. The offsets are the same.
pub fn setting_sources(setting: &str) -> [Source; 2] {
    [CONST, SET].map(|prefix| Source::new("setting", [prefix, setting].concat()))
}

/// The error for a setting that is no constant, or has a value that is not known.
pub fn bad_setting(source: &Source) -> Diagnostic {
    let message = "this is not a name with a known value";
    let help = "write it as in a program: --set n=6, --set rate=1/3 or --set 'mode=\"fast\"'";
    Diagnostic::error(Code::BadSetting, message, help).at(Span::new(SET.len()..source.text().len()))
}
