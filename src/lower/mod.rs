//! Syntax trees to ProbGKAT terms.
//!
//! A statement with no jump, call or variable in it is *plain*, and becomes a term directly. The
//! rest is compiled to instructions, and a machine runs those along every branch, making one
//! equation for each configuration that it can pause in.

pub mod assumption;
mod builder;
mod code;
mod compile;
mod entry;
mod evaluate;
mod machine;
mod names;
mod operate;
mod plain;
mod slips;

use self::builder::Builder;
use self::code::{Instruction, Pc};
pub use self::entry::{Signature, library};
use self::evaluate::Lowering;
pub use self::operate::is_builtin;
use crate::base::arena::Id;
use crate::base::budget::{Budget, Limited};
use crate::base::diagnostic::Diagnostic;
use crate::syntax::Ast;
use crate::term::value::{Data, Value};
use crate::term::{System, Vocabulary};

/// A program, lowered.
pub struct Lowered {
    /// If there is an error among the diagnostics, this is good only for finding further errors.
    pub system: System,
    pub diagnostics: Vec<Diagnostic>,
    /// The constants, and the parameters of the entry, which an assumption may name.
    pub bindings: Vec<(String, Value)>,
    /// That of the entry, if it is a `def`.
    pub signature: Option<Signature>,
}

/// Lowers the program in `ast`, or the `def` named `entry`. If it has tests, its variables and
/// calls may add `horizon` equations, and the rest are left unmade.
pub fn lower(
    ast: &Ast,
    text: &str,
    entry: Option<&str>,
    horizon: Option<usize>,
    vocabulary: &mut Vocabulary,
    budget: &Budget,
) -> Lowered {
    let mut lowering = Lowering::new(Builder::new(ast, text, vocabulary, budget));
    let (mut bindings, mut signature) = (Vec::new(), None);
    if let Err(exhausted) = run(&mut lowering, entry, horizon, &mut bindings, &mut signature) {
        lowering.builder.stop(exhausted);
    }
    let Builder { system, diagnostics, .. } = lowering.builder;
    Lowered { system, diagnostics, bindings, signature }
}

fn run(
    lowering: &mut Lowering,
    entry: Option<&str>,
    horizon: Option<usize>,
    bindings: &mut Vec<(String, Value)>,
    signature: &mut Option<Signature>,
) -> Limited<()> {
    let ast = lowering.builder.ast;
    *bindings = lowering.declare()?;
    lowering.warn_of_slips();
    let code = compile::compile(lowering)?;
    let builder = &mut lowering.builder;
    let Some(start) = entry::find(builder, entry) else { return Ok(()) };
    let instructions = &code.instructions.values().as_slice()[code.procedures[start].0.index()..];
    let plain = match instructions {
        [Instruction::Run(term) | Instruction::Halt(term), Instruction::End, ..]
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

    *signature = start.definition(ast).map(|definition| Signature::of(definition, ast));
    let values = &mut builder.vocabulary.values;
    let mut arguments = Vec::new();
    for (position, name) in signature.iter().flat_map(|entry| &entry.parameters).enumerate() {
        if position == values.parameters.len() {
            values.parameters.push(name.clone());
        }
        arguments.push(values.intern(Data::Parameter(position)));
        bindings.push((name.clone(), arguments[position]));
    }
    machine::run(builder, &code, start, &arguments, horizon)
}
