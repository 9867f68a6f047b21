//! The syntax tree to register code, in CPython's order of evaluation.

mod builder;
mod call;
mod control;
mod definition;
mod display;
mod expression;
mod format;
mod pattern;
mod statement;
mod variable;

use rustc_hash::{FxHashMap, FxHashSet};

use self::builder::{Builder, Label};
use self::control::Exit;
pub use self::definition::{is_self_contained, is_wrapper, signature};
use self::variable::Slots;
use super::code::{Code, Op};
use super::draws::Draws;
use super::names::Globals;
use super::{Assumption, Assumptions};
use crate::base::source::Span;
use crate::syntax::python::{DefinitionId, ExprId, Literal, Module, Name, ScopeId};

/// A part of a module that is compared on its own.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Part {
    TopLevel,
    /// Of a function or a class that is inside no function.
    Body(DefinitionId),
    /// Its decorators, defaults, annotations and bases, and a function's docstring.
    Heading(DefinitionId),
}

/// How to compile one version.
#[derive(Clone, Copy)]
pub struct Settings<'a> {
    pub globals: &'a Globals<'a>,
    pub side: usize,
    pub assumptions: Assumptions,
    /// The functions that the other version lacks.
    pub unmatched: &'a FxHashSet<DefinitionId>,
    /// Those whose place among the other statements does not matter, under `stable-callees`.
    pub floating: &'a FxHashSet<DefinitionId>,
    /// The other functions whose calls are to be written out.
    pub inlined: &'a FxHashSet<DefinitionId>,
    /// The draws that are to stay calls.
    pub opaque_draws: &'a FxHashSet<Span>,
    /// Whether a variable gets a cell even if it could be captured by value.
    pub prefers_cells: bool,
    /// Whether `format` on a literal is written as an f-string.
    pub expands_formats: bool,
    /// A tuple of one item that is to be read as that item, to see whether its comma is to blame.
    pub unwrapped: Option<Span>,
}

#[derive(Default)]
pub struct Compiled {
    pub code: Code,
    /// The assumptions that the code depends on.
    pub used: Assumptions,
    /// The first place that looks at frames, with the name that does.
    pub introspection: Option<(Span, Name)>,
    /// The calls of functions of the file that were not written out.
    pub helper_calls: FxHashMap<Span, DefinitionId>,
    /// The calls of `format` that could be written so, and were not.
    pub format_calls: FxHashSet<Span>,
    /// Whether it calls the value of a local, which may be a method that was read earlier.
    pub calls_a_local: bool,
    /// Whether any variable has a cell.
    pub has_cells: bool,
}

pub fn compile(part: Part, settings: Settings) -> Compiled {
    let module = settings.globals.modules[settings.side];
    let mut compiler = Compiler {
        module,
        settings,
        function: Function::default(),
        draws: Draws::default(),
        compiled: Compiled::default(),
        is_import_time: !matches!(part, Part::Body(definition) if !module.is_class(definition)),
        frames: 0,
        open_helpers: Vec::new(),
    };
    match part {
        Part::TopLevel => compiler.find_draws(module.expressions.ids()),
        Part::Body(definition) | Part::Heading(definition) => {
            compiler.find_draws(module.expressions_in(definition));
        }
    }
    let code = match part {
        Part::TopLevel => compiler.code(ScopeId::MODULE, Span::default(), |it| {
            it.namespace(&module.body, ScopeId::MODULE)
        }),
        Part::Body(definition) => compiler.body(definition),
        Part::Heading(definition) => {
            let span = module.definitions[definition].heading;
            compiler.code(ScopeId::MODULE, span, |compiler| compiler.heading(definition))
        }
    };
    Compiled { code, ..compiler.compiled }
}

struct Compiler<'a> {
    module: &'a Module,
    settings: Settings<'a>,
    function: Function<'a>,
    draws: Draws,
    compiled: Compiled,
    /// Whether the code runs while the module's names are still being bound.
    is_import_time: bool,
    /// How many calls have been written out.
    frames: u32,
    /// The functions that are being written out.
    open_helpers: Vec<DefinitionId>,
}

/// The code that is being made.
#[derive(Default)]
struct Function<'a> {
    builder: Builder,
    /// The written-out call that the present statement is in, or 0.
    frame: u32,
    /// That of the present statement.
    scope: Option<ScopeId>,
    variables: FxHashMap<(u32, ScopeId, &'a str), Slots>,
    /// What a jump out of the present statement has to leave, from the outside in.
    exits: Vec<Exit>,
}

impl<'a> Compiler<'a> {
    /// Whether the code may rest on `assumption`, which it then does.
    fn assumes(&mut self, assumption: Assumption) -> bool {
        let is_allowed = self.settings.assumptions.has(assumption);
        if is_allowed {
            self.compiled.used = self.compiled.used.with(assumption);
        }
        is_allowed
    }

    fn find_draws(&mut self, expressions: impl Iterator<Item = ExprId>) {
        if self.settings.assumptions.has(Assumption::IdealRandomness) {
            self.draws.find(self.module, &Vec::from_iter(expressions), self.settings.opaque_draws);
        }
    }

    /// The code of `scope`, which returns `None` if it gets to its end.
    fn code(&mut self, scope: ScopeId, span: Span, statements: impl FnOnce(&mut Self)) -> Code {
        let inner = Function { scope: Some(scope), ..Function::default() };
        let outer = std::mem::replace(&mut self.function, inner);
        statements(self);
        let none = self.constant(Literal::None, span);
        self.emit(Op::Return, &[none], span);
        std::mem::replace(&mut self.function, outer).builder.finish(span)
    }

    fn scope(&self) -> ScopeId {
        self.function.scope.expect("all code is in a scope")
    }

    fn refuse(&mut self, span: Span, name: &str) {
        self.compiled.introspection.get_or_insert_with(|| (span, name.into()));
    }

    /// Emits `statements` with another handler.
    fn guarded<T>(&mut self, handler: Option<Label>, statements: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.function.builder.handler, handler);
        let result = statements(self);
        self.function.builder.handler = outer;
        result
    }
}
