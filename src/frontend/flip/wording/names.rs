//! Errors of declarations, jumps, calls and the entry.

use super::{Wording, Words, as_code, words};
use crate::base::diagnostic::quote;
use crate::syntax::{Builtin, Definition, ExprId, ExprKind, NameProblem, Taken};

impl Wording<'_, '_> {
    pub(super) fn of_name(&self, problem: &NameProblem) -> Words {
        use NameProblem::*;
        let (this, code) = (self.this(), self.code(self.span));
        match *problem {
            Duplicate(Taken::Case) => words(
                format!("`{this}` is already a case of this `switch`"),
                "only the first could be taken: remove one, or correct its value",
            ),
            Duplicate(taken) => {
                let what = match taken {
                    Taken::Procedure => "a procedure",
                    Taken::Constant => "a constant",
                    Taken::Parameter => "a parameter",
                    Taken::Label => "a label",
                    Taken::Reserved | Taken::Case => "part of the language",
                };
                words(format!("`{this}` is already {what}"), "give this one another name")
            }
            ConstantNotKnown(name) => words(
                format!("the value of `{}` is not known", self.written(name.span)),
                self.respelled().unwrap_or_else(|| {
                    "a `const` is made of literals and earlier constants; use `var` for a draw"
                        .into()
                }),
            ),
            UsedBeforeConstant => words(
                format!("`{this}` is used before its `const`"),
                "move the `const` above its first use",
            ),
            NotCaptured => words(
                format!("`{this}` is a top-level `var`, which a `def` cannot see"),
                "pass it as an argument, or use another name",
            ),
            OutOfScope => words(
                format!("`{this}` is a `var` that is not in scope here"),
                "declare it earlier, in a block that holds every use; a name that `var` or `for` declares is never opaque",
            ),
            Uninitialised => words(
                format!("`{this}` reads a variable whose declaration was jumped over"),
                "declare the variable before the `goto` or the `switch`",
            ),
            DrawNotCalled(builtin) => words(
                format!("`{this}` needs parentheses"),
                format!("write `{}`", signature(builtin)),
            ),
            SettingAssigned(name) => {
                let (name, code) = (quote(self.ast.word(name)), as_code(self.ast.word(name)));
                words(
                    format!("`{name}` may be assigned to here, so --set cannot give it one value"),
                    format!("to start it at a known value, declare `var {code} = …`"),
                )
            }
            AmbiguousName => words(
                format!("`{this}` means different things in the programs"),
                "write its value, or give it one meaning",
            ),
            NotAStatement(expr) => {
                words(format!("`{this}` is a value, not a statement"), self.as_a_statement(expr))
            }
            OpaqueTarget => words(
                format!("`{this}` is opaque, and only variables can be assigned together"),
                "declare each target with `var` first, or write one assignment for each",
            ),
            NoLoop { is_break } => words(
                format!("there is no loop to {}", if is_break { "leave" } else { "continue" }),
                "`return` leaves a procedure or the program",
            ),
            NoLoopWithLabel => words(
                format!("no loop around this is labelled `{this}`"),
                format!("write `{code}:` just before the loop"),
            ),
            NoSuchLabel => words(
                format!("there is no label `{this}`"),
                format!("write `{code}:` at the target; `goto` stays within its procedure"),
            ),
            AmbiguousLabel => words(
                format!("several places are labelled `{this}`"),
                "give each a label of its own",
            ),
            BuiltinArity(builtin, call) => words(
                format!("`{this}` has the wrong number of arguments"),
                self.with_its_arguments(builtin, call),
            ),
            ProcedureArity(definition) => words(
                format!("`{this}` has the wrong number of arguments"),
                format!("it is defined as `{}`", self.head(definition)),
            ),
            IndirectCall(callee) => words(
                format!("`{}` cannot be called through a parameter", self.shown(callee)),
                "call it by its name",
            ),
            Recursion => words(
                format!(
                    "only tail calls may recurse, and `{this}` is followed by more work: a statement, a test or an operator"
                ),
                "make the call the last thing that its procedure does, or write a loop",
            ),
            NoResult => words(
                format!("`{this}` returns no value"),
                "end every path through it with `return` and a value",
            ),
            NoResultToTest => words(
                "this call returns no value to test",
                "end every path through the procedure with `return` and a value",
            ),
            NoSuchEntry(ref name) => {
                let known =
                    self.ast.definitions.iter().take(8).map(|def| self.written(def.name.span));
                let help = match Vec::from_iter(known).join(", ") {
                    known if known.is_empty() => {
                        "this file has no `def`: leave out --entry".to_owned()
                    }
                    known => format!("give --entry one of this file's procedures: {known}"),
                };
                words(format!("there is no `def {}`", quote(name)), help)
            }
            MainHasParameters => words(
                "nothing gives `main` its arguments",
                "remove them, or pass --entry main to leave them opaque",
            ),
            OnlyProcedures => {
                let arguments =
                    if self.ast.definitions[0].parameters.is_empty() { "" } else { "…" };
                let help = format!(
                    "pass --entry {code}, or add a last line that calls it: `return {code}({arguments})`"
                );
                words("nothing runs: the file has only procedures", help)
            }
        }
    }

    /// `f(a, b)`
    pub(super) fn head(&self, definition: usize) -> String {
        let Definition { name, parameters, .. } = &self.ast.definitions[definition];
        let parameters = parameters.iter();
        let parameters: Vec<&str> = parameters.map(|parameter| self.code(parameter.span)).collect();
        format!("{}({})", self.code(name.span), parameters.join(", "))
    }

    fn as_a_statement(&self, expr: ExprId) -> &'static str {
        match self.ast.kind(expr) {
            ExprKind::Call(_) => "test it with `if`, or keep it with `var`",
            ExprKind::Conditional(_) => "to do one of two things, write `if c { … } else { … }`",
            kind if kind.is_condition() => {
                "write `assert` before a condition; an assignment has a single `=`"
            }
            ExprKind::Negate(_) if self.this().starts_with("--") => "to decrement, write `x--`",
            ExprKind::Negate(_) | ExprKind::List(_) => {
                "to continue a line, end it with an operator"
            }
            _ => "write `return` before it, or remove it",
        }
    }

    fn with_its_arguments(&self, builtin: Builtin, call: ExprId) -> String {
        let arguments = self.ast.kind(call).operands()[1..].iter().take(3);
        let written: Vec<&str> =
            arguments.map(|&argument| self.code(self.ast.span(argument))).collect();
        match (builtin, &written[..]) {
            (Builtin::Flip, [whole, fraction])
                if *whole == "0" && fraction.bytes().all(|b| b.is_ascii_digit()) =>
            {
                format!("the decimal mark is a point: write `flip(0.{fraction})`")
            }
            _ => format!("write `{}`", signature(builtin)),
        }
    }
}

/// How it is called.
pub fn signature(builtin: Builtin) -> String {
    let parameters = match builtin {
        Builtin::Flip => "r",
        Builtin::Uniform => "lo, hi",
        Builtin::Bool => "c",
        Builtin::Len | Builtin::Abs => "a",
        Builtin::Div | Builtin::Min | Builtin::Max => "a, b",
    };
    format!("{}({parameters})", builtin.name())
}
