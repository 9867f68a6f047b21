//! Syntax trees to ProbGKAT terms.
//!
//! A statement with no jump, call or variable in it is *plain*, and becomes a term directly. The
//! rest is compiled to instructions, and a machine runs those along every branch, making one
//! equation for each configuration that it can pause in.

pub mod assumption;
mod builder;
mod code;
mod compile;
mod evaluate;
pub mod gkat;
mod machine;
mod names;
mod operate;
mod plain;

use unicode_normalization::UnicodeNormalization;

use self::builder::Builder;
use self::code::{Instruction, Pc, Procedure};
use self::evaluate::Lowering;
use crate::base::arena::Id;
use crate::base::budget::{Budget, Limited};
use crate::base::diagnostic::{Code, Diagnostic, quote};
use crate::base::source::Span;
use crate::syntax::ast::Ast;
use crate::term::value::{Data, Value};
use crate::term::{System, Vocabulary};

/// A program, lowered.
pub struct Lowered {
    /// If there is an error among the diagnostics, this is good only for finding further errors.
    pub system: System,
    pub diagnostics: Vec<Diagnostic>,
    /// The constants, and the parameters of the entry, which an assumption may name.
    pub bindings: Vec<(String, Value)>,
}

/// Lowers the program in `ast`, or the `def` named `entry`.
pub fn lower(
    ast: &Ast,
    text: &str,
    entry: Option<&str>,
    vocabulary: &mut Vocabulary,
    budget: &Budget,
) -> Lowered {
    let mut lowering = Lowering::new(Builder::new(ast, text, vocabulary, budget));
    let mut bindings = Vec::new();
    if let Err(exhausted) = run(&mut lowering, entry, &mut bindings) {
        lowering.builder.stop(exhausted);
    }
    let Builder { system, diagnostics, .. } = lowering.builder;
    Lowered { system, diagnostics, bindings }
}

fn run(
    lowering: &mut Lowering,
    entry: Option<&str>,
    bindings: &mut Vec<(String, Value)>,
) -> Limited<()> {
    let ast = lowering.builder.ast;
    *bindings = lowering.declare()?;
    let code = compile::compile(lowering)?;
    let builder = &mut lowering.builder;
    let start = find_entry(builder, entry);
    let Some(start) = start else { return Ok(()) };
    let instructions = &code.instructions.values().as_slice()[code.procedures[start].0.index()..];
    let plain = match instructions {
        [Instruction::Run(term), Instruction::End, ..]
            if start.definition(ast).is_none() && code.spans[Pc::new(1)] == ast.end =>
        {
            Some(*term)
        }
        _ => None,
    };
    if plain.is_some() || builder.has_errors() {
        builder.system.start = plain.unwrap_or(System::SKIP);
        return Ok(());
    }

    let parameters = start.definition(ast).map_or(&[][..], |definition| &definition.parameters);
    let values = &mut builder.vocabulary.values;
    let mut arguments = Vec::new();
    for (position, parameter) in parameters.iter().enumerate() {
        let name = ast.word(parameter.word).to_owned();
        if position == values.parameters.len() {
            values.parameters.push(name.clone());
        }
        arguments.push(values.intern(Data::Parameter(position)));
        bindings.push((name, arguments[position]));
    }
    machine::run(builder, &code, start, &arguments)
}

/// The procedures of a file that has nothing to run by itself, or else `None`.
pub fn library(ast: &Ast) -> Option<Vec<&str>> {
    let names: Vec<&str> = ast.definitions.iter().map(|def| ast.word(def.name.word)).collect();
    (ast.top.is_empty() && !names.is_empty() && !names.contains(&"main")).then_some(names)
}

fn find_entry(builder: &mut Builder, entry: Option<&str>) -> Option<Procedure> {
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
            let warning = Diagnostic::warning(Code::EmptyProgram, "the program is empty", help);
            builder.report(warning, Span::default());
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
