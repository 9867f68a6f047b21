//! What a file runs: its top level, its `main`, or the `def` that is asked for.

use unicode_normalization::UnicodeNormalization;

use super::builder::Builder;
use super::code::Procedure;
use crate::base::arena::Id;
use crate::base::diagnostic::{Code, Diagnostic, quote};
use crate::base::source::Span;
use crate::syntax::{Ast, Definition};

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

/// The procedures of a file that has nothing to run by itself, or else `None`.
pub fn library(ast: &Ast) -> Option<Vec<&str>> {
    let names: Vec<&str> = ast.definitions.iter().map(|def| ast.word(def.name.word)).collect();
    (ast.top.is_empty() && !names.is_empty() && !names.contains(&"main")).then_some(names)
}

pub(super) fn find(builder: &mut Builder, entry: Option<&str>) -> Option<Procedure> {
    let ast = builder.ast;
    let entry = entry.map(|name| name.nfc().collect::<String>());
    let name_of = |index: usize| ast.word(ast.definitions[index].name.word);
    let find = |name: &str| (0..ast.definitions.len()).find(|&index| name_of(index) == name);
    let error = match (entry.as_deref(), ast.definitions.first()) {
        (Some(name), _) => {
            if let Some(index) = find(name) {
                return Some(Procedure::of_definition(index));
            }
            let known: Vec<String> =
                (0..ast.definitions.len().min(8)).map(|i| quote(name_of(i))).collect();
            let help = match known.is_empty() {
                true => "this file has no `def`: leave out --entry".to_owned(),
                false => {
                    format!("give --entry one of this file's procedures: {}", known.join(", "))
                }
            };
            Diagnostic::error(Code::NoEntry, format!("there is no `def {}`", quote(name)), help)
        }
        (None, None) if ast.top.is_empty() && !builder.has_errors() => {
            let help = "it behaves as `skip`; write that if it is meant";
            builder.warn(Code::EmptyProgram, "the program is empty", help, Span::default());
            return Some(Procedure::new(0));
        }
        (None, Some(first)) if ast.top.is_empty() => match find("main") {
            Some(main) if ast.definitions[main].parameters.is_empty() => {
                return Some(Procedure::of_definition(main));
            }
            Some(main) => {
                let help = "remove them, or pass --entry main to leave them opaque";
                Diagnostic::error(Code::NoEntry, "nothing gives `main` its arguments", help)
                    .at(ast.definitions[main].name.span)
            }
            None => {
                let help = format!("add `def main()`, or pass --entry {}", quote(name_of(0)));
                Diagnostic::error(Code::NoEntry, "nothing runs: the file has only procedures", help)
                    .at(first.name.span)
            }
        },
        (None, _) => return Some(Procedure::new(0)),
    };
    builder.diagnostics.push(error);
    None
}
