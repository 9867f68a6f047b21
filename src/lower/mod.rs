//! Syntax trees to ProbGKAT terms.
//!
//! A statement with no jump, call or variable in it is *plain*, and becomes a term directly. The
//! rest is compiled to bytecode, and a machine runs that along every branch, making one equation
//! for each configuration that it can pause in.

mod assumption;
mod builder;
mod bytecode;
mod canonical;
mod compile;
mod entry;
mod evaluate;
pub mod events;
mod machine;
mod names;
mod operate;
mod overrides;
mod plain;
pub mod python;
pub mod reduction;

pub use self::assumption::assumption;
use self::builder::Builder;
use self::bytecode::{Instruction, Pc};
pub use self::canonical::Canonical;
pub use self::entry::{Signature, is_library};
use self::evaluate::Lowering;
pub use self::operate::{ComputedCall, OpaqueCalls};
pub use self::overrides::Overrides;
use self::reduction::{Caveats, Reduction};
use crate::base::arena::Id;
use crate::base::budget::{Budget, Limited};
use crate::base::diagnostic::Diagnostic;
use crate::syntax::{Ast, Dialect};
use crate::term::value::{Data, Value};
use crate::term::{System, Vocabulary};

/// A program, and how to lower it.
#[derive(Clone, Copy)]
pub struct Unit<'a> {
    pub ast: &'a Ast,
    pub dialect: &'a dyn Dialect,
    /// The `def` to run, in place of the program.
    pub entry: Option<&'a str>,
    pub settings: &'a Overrides,
    pub opaque_calls: &'a OpaqueCalls,
    pub method: Method,
    /// Its variables and calls may add this many equations, and the rest are left unmade. A listing
    /// stops there only if the program has tests.
    pub frontier: Option<usize>,
}

/// What to make of the compiled code.
#[derive(Clone, Copy)]
pub enum Method {
    /// An equation for every configuration.
    Listing,
    Reduced(Reduction),
    /// Only its canonical form.
    Canonical,
}

/// A program, lowered.
pub struct Lowered {
    /// If there is an error among the diagnostics, this is good only for finding further errors.
    pub system: System,
    pub diagnostics: Vec<Diagnostic>,
    pub interface: Interface,
    pub computed_calls: Vec<ComputedCall>,
    /// Whether a loop runs between bounds that are not known.
    pub has_opaque_bound: bool,
    pub caveats: Caveats,
    pub canonical: Option<Canonical>,
}

/// The names by which a user can speak of a program.
#[derive(Default)]
pub struct Interface {
    pub constants: Vec<(String, Value)>,
    /// Those of the entry, and what each stands for.
    pub parameters: Vec<(String, Value)>,
    /// The opaque names that a setting has given a value.
    pub set: Vec<(String, Value)>,
    /// That of the entry, if it is a `def`.
    pub signature: Option<Signature>,
}

impl Interface {
    pub fn bindings(&self) -> impl Iterator<Item = &(String, Value)> {
        self.constants.iter().chain(&self.parameters).chain(&self.set)
    }
}

pub fn lower(unit: Unit, vocabulary: &mut Vocabulary, budget: &Budget) -> Lowered {
    let mut lowering = Lowering::new(Builder::new(unit.ast, unit.dialect, vocabulary, budget));
    lowering.builder.calls.opaque_calls = unit.opaque_calls.clone();
    lowering.builder.method = unit.method;
    let (mut interface, mut canonical) = (Interface::default(), None);
    let caveats = run(&mut lowering, unit, &mut interface, &mut canonical);
    let caveats = caveats.map_err(|exhausted| lowering.builder.stop(exhausted)).unwrap_or_default();
    let Builder { system, mut diagnostics, calls, has_opaque_bound, .. } = lowering.builder;
    diagnostics.retain(|diagnostic| !calls.supersedes(diagnostic));
    let computed_calls = calls.computed();
    Lowered { system, diagnostics, interface, computed_calls, has_opaque_bound, caveats, canonical }
}

fn run(
    lowering: &mut Lowering,
    unit: Unit,
    interface: &mut Interface,
    canonical: &mut Option<Canonical>,
) -> Limited<Caveats> {
    let Unit { ast, entry, settings, method, frontier, .. } = unit;
    interface.constants = lowering.declare(settings)?;
    let code = compile::compile(lowering)?;
    interface.set = lowering.check_settings();
    let builder = &mut lowering.builder;
    let Some(start) = entry::find(builder, entry) else { return Ok(Caveats::default()) };
    let instructions = &code.instructions.values().as_slice()[code.procedures[start].0.index()..];
    let plain = match instructions {
        [Instruction::Run(term) | Instruction::Halt(term), Instruction::End, ..]
            if start.definition(ast).is_none()
                && code.spans[Pc::new(1)] == ast.end
                && !matches!(method, Method::Canonical) =>
        {
            Some(*term)
        }
        _ => None,
    };
    if plain.is_some() || builder.has_errors() {
        builder.system.start = plain.unwrap_or(System::SKIP);
        return Ok(Caveats::default());
    }

    interface.signature = start.definition(ast).map(|definition| Signature::of(definition, ast));
    let values = &mut builder.vocabulary.values;
    let mut arguments = Vec::new();
    for (position, name) in
        interface.signature.iter().flat_map(|entry| &entry.parameters).enumerate()
    {
        if position == values.parameters.len() {
            values.parameters.push(name.clone());
        }
        let opaque = values.intern(Data::Parameter(position));
        arguments.push(settings.of_parameter(position).unwrap_or(opaque));
        interface.parameters.push((name.clone(), arguments[position]));
    }
    if let Method::Canonical = method {
        *canonical = canonical::canonical(builder, &code, start, &arguments);
        return Ok(Caveats::default());
    }
    machine::run(builder, &code, start, &arguments, frontier)
}
