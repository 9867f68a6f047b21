//! What each name stands for: a constant, a procedure, a tracked variable or nothing known.

use rustc_hash::{FxHashMap, FxHashSet};

use super::builder::Computed;
use super::bytecode::Procedure;
use super::evaluate::Lowering;
use super::overrides::Overrides;
use crate::base::budget::Limited;
use crate::base::source::Span;
use crate::syntax::{
    Ast, Binding, Builtin, Dialect, ExprId, ExprKind, Function, Name, NameProblem, StmtId,
    StmtKind, Taken, ValueProblem, Warning, Word,
};
use crate::term::value::Value;
use crate::term::{System, Term};

pub struct Names<'a> {
    ast: &'a Ast,
    dialect: &'a dyn Dialect,
    /// Each constant's value, and the offset from which top-level code may use it.
    pub constants: FxHashMap<Word, (Option<Value>, u32)>,
    unknowns: FxHashSet<Word>,
    pub settings: FxHashMap<Word, Value>,
    /// Where a name that would be opaque has taken its value from a setting.
    pub uses_of_settings: FxHashMap<Span, Word>,
    procedures: FxHashMap<Word, Procedure>,
    /// The variables and parameters of the procedure being lowered, in scope or not.
    tracked: FxHashSet<Word>,
    parameters: FxHashSet<Word>,
    /// The top level's variables, once lowering has moved on to the `def`s.
    top_level: Option<FxHashSet<Word>>,
}

pub enum Callee {
    Procedure(Procedure),
    Builtin(Builtin),
    /// Its value says whether it is a [`Function`].
    Opaque,
}

impl<'a> Names<'a> {
    pub fn new(ast: &'a Ast, dialect: &'a dyn Dialect) -> Self {
        let (constants, unknowns, settings, uses_of_settings, procedures, tracked, parameters) =
            Default::default();
        Self {
            ast,
            dialect,
            constants,
            unknowns,
            settings,
            uses_of_settings,
            procedures,
            tracked,
            parameters,
            top_level: None,
        }
    }

    /// Moves on to a `def`.
    pub fn enter(&mut self, parameters: &[Name], body: &[StmtId]) {
        let previous = std::mem::replace(&mut self.tracked, variables(self.ast, body));
        self.top_level.get_or_insert(previous);
        self.parameters = parameters.iter().map(|parameter| parameter.word).collect();
        self.tracked.extend(&self.parameters);
    }

    pub fn is_constant(&self, word: Word) -> bool {
        self.constants.contains_key(&word) || self.unknowns.contains(&word)
    }

    pub fn is_tracked(&self, word: Word) -> bool {
        self.tracked.contains(&word)
    }

    pub fn in_definition(&self) -> bool {
        self.top_level.is_some()
    }

    pub fn procedure(&self, word: Word) -> Option<Procedure> {
        self.procedures.get(&word).copied()
    }

    pub fn callee(&self, callee: ExprId) -> Callee {
        let Some(word) = self.ast.as_name(callee).filter(|word| !self.parameters.contains(word))
        else {
            return Callee::Opaque;
        };
        let builtin = || self.dialect.builtin(self.ast.word(word)).map(Callee::Builtin);
        self.procedure(word).map(Callee::Procedure).or_else(builtin).unwrap_or(Callee::Opaque)
    }

    /// The function that `callee` names, unless the program has given the name another meaning.
    pub fn function(&self, callee: ExprId) -> Option<Function> {
        let word = self.ast.as_name(callee)?;
        let is_hidden = self.is_tracked(word)
            || self.procedures.contains_key(&word)
            || self.constants.contains_key(&word)
            || self.settings.contains_key(&word);
        self.dialect.function(None, self.ast.word(word)).filter(|_| !is_hidden)
    }

    /// The procedure and the arguments, if `expr` calls a `def`. As a statement, `f` is `f()`.
    pub fn call(&self, expr: ExprId, as_statement: bool) -> Option<(Procedure, &'a [ExprId])> {
        let (callee, arguments) = match self.ast.kind(expr) {
            _ if self.procedures.is_empty() => return None,
            ExprKind::Call(parts) => (parts[0], &parts[1..]),
            ExprKind::Name(_) if as_statement => (expr, &[][..]),
            _ => return None,
        };
        match self.callee(callee) {
            Callee::Procedure(procedure) => Some((procedure, arguments)),
            _ => None,
        }
    }
}

/// The names that `body` declares with `var` or `for`, at any depth.
fn variables(ast: &Ast, body: &[StmtId]) -> FxHashSet<Word> {
    let mut found = FxHashSet::default();
    let mut open = vec![body];
    while let Some(block) = open.pop() {
        for kind in block.iter().map(|&statement| &ast.statements[statement].kind) {
            match kind {
                StmtKind::Var(binding) => _ = found.insert(binding.name.word),
                StmtKind::ForIn(each) => _ = found.insert(each.name.word),
                _ => {}
            }
            open.extend(kind.blocks());
        }
    }
    found
}

impl Lowering<'_> {
    /// Registers the procedures and computes the constants, which it returns by name.
    pub fn declare(&mut self, settings: &Overrides) -> Limited<Vec<(String, Value)>> {
        let ast = self.builder.ast;
        self.names.tracked = variables(ast, &ast.top);
        self.names.settings = settings.of_words(ast);
        for (index, definition) in ast.definitions.iter().enumerate() {
            self.refuse_reserved(definition.name);
            let procedure = Procedure::of_definition(index);
            if self.names.procedures.insert(definition.name.word, procedure).is_some() {
                self.duplicate(definition.name, Taken::Procedure);
            }
        }
        for constant in &ast.constants {
            self.refuse_reserved(constant.name);
            let usable_from = ast.span(constant.value).end;
            if self.names.procedures.contains_key(&constant.name.word) {
                self.duplicate(constant.name, Taken::Procedure);
            } else if self.names.constants.contains_key(&constant.name.word) {
                self.duplicate(constant.name, Taken::Constant);
            }
            self.names.constants.entry(constant.name.word).or_insert((None, usable_from));
        }
        for &name in &ast.unknowns {
            self.refuse_reserved(name);
            if self.names.procedures.contains_key(&name.word) {
                self.duplicate(name, Taken::Procedure);
            } else if self.names.is_constant(name.word) {
                self.duplicate(name, Taken::Constant);
            }
            self.names.unknowns.insert(name.word);
        }
        let mut bindings = Vec::new();
        for &constant in &ast.constants {
            let value = match self.names.settings.get(&constant.name.word) {
                Some(&set) => Some(set),
                None => self.constant(constant)?,
            };
            self.names.constants.entry(constant.name.word).and_modify(|entry| entry.0 = value);
            bindings.extend(value.map(|value| (ast.word(constant.name.word).to_owned(), value)));
        }
        Ok(bindings)
    }

    fn constant(&mut self, Binding { name, value }: Binding) -> Limited<Option<Value>> {
        let (computed, span) = (self.evaluate(value)?, self.span(value));
        let builder = &mut self.builder;
        match computed {
            Some(Computed::Value(value)) if builder.vocabulary.values.is_constant(value) => {
                return Ok(Some(value));
            }
            Some(Computed::Value(value)) if builder.is_uncomputed(value) => {
                builder.report(ValueProblem::NotStorable(value), span);
            }
            Some(Computed::Choice(System::SKIP)) => {}
            Some(Computed::Choice(term)) if let Term::Fault(fault) = builder.system.terms[term] => {
                builder.add(builder.system.faults[fault].clone());
            }
            _ => builder.report(NameProblem::ConstantNotKnown(name), span),
        }
        Ok(None)
    }

    /// The meaning of a name that is not tracked.
    pub fn name(&mut self, word: Word, span: Span) -> Computed {
        let (names, text) = (&mut self.names, self.builder.ast.word(word));
        let problem = match names.constants.get(&word) {
            Some(&(_, from)) if span.start < from && !names.in_definition() => {
                NameProblem::UsedBeforeConstant
            }
            Some(&(Some(value), _)) => return Computed::Value(value),
            Some((None, _)) => return Self::REPORTED,
            None if names.top_level.as_ref().is_some_and(|top| top.contains(&word)) => {
                NameProblem::NotCaptured
            }
            None if let Some(&value) = names.settings.get(&word) => {
                names.uses_of_settings.insert(span, word);
                return Computed::Value(value);
            }
            None => match names.dialect.builtin(text) {
                Some(builtin) if builtin.draws() => NameProblem::DrawNotCalled(builtin),
                _ => {
                    if let Some(procedure) = names.procedure(word) {
                        self.builder
                            .report(Warning::ProcedureNotCalled(procedure.position()), span);
                    }
                    return Computed::Value(self.builder.vocabulary.values.name(text));
                }
            },
        };
        self.builder.report(problem, span);
        Self::REPORTED
    }

    pub fn refuse_reserved(&mut self, name: Name) {
        if self.builder.dialect.is_reserved(self.builder.ast.word(name.word)) {
            self.duplicate(name, Taken::Reserved);
        }
    }

    pub fn duplicate(&mut self, name: Name, taken: Taken) {
        self.builder.report(NameProblem::Duplicate(taken), name.span);
    }
}
