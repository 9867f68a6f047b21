//! The warnings that lowering gives.

use super::draws::HOW_TO_DRAW;
use super::{Wording, Words, words};
use crate::syntax::Warning;

impl Wording<'_, '_> {
    pub(super) fn of_warning(&self, warning: &Warning) -> Words {
        use Warning::*;
        let this = self.this();
        match *warning {
            EmptyProgram => {
                words("the program is empty", "it behaves as `skip`; write that if it is meant")
            }
            UnusedName => words(
                format!("no program uses `{this}` as an opaque name"),
                "check its spelling; an assumption cannot use a `def` or a `var`",
            ),
            MainNeverRuns => words(
                "nothing calls `main`: the top-level statements are the program",
                "call it from them, or move them into it",
            ),
            ProcedureNotCalled(definition) => words(
                format!("`{this}` is an opaque name here: its `def` is not called"),
                format!("write `{}` to call it", self.head(definition)),
            ),
            UnusedLabel => words(
                format!("`{this}:` is a label, and nothing jumps to it"),
                "remove it: blocks take braces, and variables have no declared types",
            ),
            FallsThrough => words(
                "this case falls into the next",
                "end it with `break`, or with `fallthrough` if that is meant",
            ),
            UntrackedDraw(name) => {
                let (name, code) = (self.shown(name), self.code_of(name));
                words(
                    format!(
                        "`{name}` is no `var`, so this is an opaque action and the draw is forgotten"
                    ),
                    format!("write `var {code} = …` for later uses of `{name}` to see it"),
                )
            }
            LikelyDrawTested(call) => words(
                format!(
                    "`{}` is read as a test that only an action changes, not as chance",
                    self.shown(call)
                ),
                self.to_compute(call).unwrap_or_else(|| HOW_TO_DRAW.to_owned()),
            ),
            OpaquePopulation(list) => words(
                format!(
                    "`{this}` stays opaque, and draws nothing: `{}` is not a known list",
                    self.shown(list)
                ),
                "for names, write strings such as `\"red\"`, or use `choose`",
            ),
            NotComputed(ref error) => {
                let (reason, help) = self.words(error);
                let reason = reason.replacen(&format!("`{this}`"), "it", 1);
                words(format!("`{this}` stays opaque: {reason}"), help)
            }
            Withheld(ref error) => words(
                format!(
                    "`{this}` stays opaque, since computing it leads to an error: {}",
                    error.message
                ),
                &*error.help,
            ),
            Inexact => words(
                format!("`{this}` is not computed, and stays opaque"),
                self.respelled()
                    .unwrap_or_else(|| "if its value matters, write that as a number".into()),
            ),
            RoundedTie { tie, result } => words(
                format!(
                    "{} is rounded to {} here, and languages disagree on ties",
                    self.shown(tie),
                    self.shown(result)
                ),
                "write the rule that you mean, such as `floor(x + 1/2)`",
            ),
            LostWrite => words(
                "this changes only the procedure's own copy: a known argument is passed by value",
                "return the new value, and assign it in the caller: `a = f(a)`",
            ),
            DroppedCall(call) => words(
                format!(
                    "`{}` does not act here: it is a value, which the caller drops",
                    self.written(call)
                ),
                "to make it act, write it as a statement",
            ),
            DroppedResult => words(
                format!("the result of `{this}` is dropped, so it is not compared"),
                match self.code(self.span) {
                    "…" => "to compare it, write `return` before the call".to_owned(),
                    call if call.ends_with(')') => format!("to compare it, write `return {call}`"),
                    name => format!("to compare it, write `return {name}()`"),
                },
            ),
            LateReceiver(receiver) => words(
                format!(
                    "`{}` is taken to be the same object after `{this}` has acted",
                    self.shown(receiver)
                ),
                "to say which comes first, keep the call's result in a `var`",
            ),
        }
    }
}
