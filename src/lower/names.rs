//! What each name stands for: a constant, a procedure, a tracked variable or nothing known.

use rustc_hash::{FxHashMap, FxHashSet};

use super::builder::Computed;
use super::code::Procedure;
use super::evaluate::Lowering;
use super::operate::Builtin;
use crate::base::budget::Limited;
use crate::base::diagnostic::{Code, Diagnostic, quote};
use crate::base::source::Span;
use crate::frontend::flip::is_any;
use crate::syntax::{Ast, Binding, ExprId, ExprKind, Name, StmtId, StmtKind, Word};
use crate::term::value::Value;
use crate::term::{System, Term};

#[derive(Default)]
pub struct Names {
    /// Each constant's value, and the offset from which top-level code may use it.
    pub constants: FxHashMap<Word, (Option<Value>, u32)>,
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
    Opaque,
}

impl Names {
    /// Moves on to a `def`.
    pub fn enter(&mut self, ast: &Ast, parameters: &[Name], body: &[StmtId]) {
        let previous = std::mem::replace(&mut self.tracked, variables(ast, body));
        self.top_level.get_or_insert(previous);
        self.parameters = parameters.iter().map(|parameter| parameter.word).collect();
        self.tracked.extend(&self.parameters);
    }

    pub fn is_tracked(&self, word: Word) -> bool {
        self.tracked.contains(&word)
    }

    pub fn in_definition(&self) -> bool {
        self.top_level.is_some()
    }

    pub fn callee(&self, ast: &Ast, callee: ExprId) -> Callee {
        match ast.expressions[callee].kind {
            ExprKind::Name(word) if !self.parameters.contains(&word) => {
                match self.procedures.get(&word) {
                    Some(&procedure) => Callee::Procedure(procedure),
                    None => Builtin::named(ast.word(word)).map_or(Callee::Opaque, Callee::Builtin),
                }
            }
            _ => Callee::Opaque,
        }
    }

    /// The procedure and the arguments, if `expr` calls a `def`. As a statement, `f` is `f()`.
    pub fn call<'a>(
        &self,
        ast: &'a Ast,
        expr: ExprId,
        as_statement: bool,
    ) -> Option<(Procedure, &'a [ExprId])> {
        let (callee, arguments) = match &ast.expressions[expr].kind {
            _ if self.procedures.is_empty() => return None,
            ExprKind::Call(parts) => (parts[0], &parts[1..]),
            ExprKind::Name(_) if as_statement => (expr, &[][..]),
            _ => return None,
        };
        match self.callee(ast, callee) {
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
        for &statement in block {
            match &ast.statements[statement].kind {
                StmtKind::Var(binding) => _ = found.insert(binding.name.word),
                StmtKind::If(choice) | StmtKind::Choose(choice) => {
                    open.extend(choice.arms.iter().map(|(_, block)| &**block));
                    open.extend(choice.otherwise.as_deref());
                }
                StmtKind::Loop(repeat) => open.extend([repeat.init.as_slice(), &repeat.body]),
                StmtKind::ForIn(range) => {
                    found.insert(range.name.word);
                    open.push(&range.body);
                }
                _ => {}
            }
        }
    }
    found
}

impl Lowering<'_> {
    /// Registers the procedures and computes the constants, which it returns by name.
    pub fn declare(&mut self) -> Limited<Vec<(String, Value)>> {
        let ast = self.builder.ast;
        self.names.tracked = variables(ast, &ast.top);
        for (index, definition) in ast.definitions.iter().enumerate() {
            self.refuse_reserved(definition.name);
            let name = ast.word(definition.name.word);
            if is_any(name, &["skip", "pass", "fail", "return", "break", "continue"]) {
                let message =
                    format!("the statement `{name}` is a keyword, and does not call this");
                let help = "give it another name";
                self.builder.warn(Code::UncalledProcedure, message, help, definition.name.span);
            }
            if self
                .names
                .procedures
                .insert(definition.name.word, Procedure::of_definition(index))
                .is_some()
            {
                self.duplicate(definition.name, "a procedure");
            }
        }
        for constant in &ast.constants {
            self.refuse_reserved(constant.name);
            let usable_from = ast.expressions[constant.value].span.end;
            if self.names.procedures.contains_key(&constant.name.word) {
                self.duplicate(constant.name, "a procedure");
            } else if self.names.constants.contains_key(&constant.name.word) {
                self.duplicate(constant.name, "a constant");
            }
            self.names.constants.entry(constant.name.word).or_insert((None, usable_from));
        }
        let mut bindings = Vec::new();
        for &constant in &ast.constants {
            let value = self.constant(constant)?;
            self.names.constants.entry(constant.name.word).and_modify(|entry| entry.0 = value);
            bindings.extend(value.map(|value| (ast.word(constant.name.word).to_owned(), value)));
        }
        Ok(bindings)
    }

    fn constant(&mut self, Binding { name, value }: Binding) -> Limited<Option<Value>> {
        let computed = self.evaluate(value)?;
        let builder = &mut self.builder;
        if let Some(Computed::Value(value)) = computed
            && !builder.vocabulary.values.is_opaque(value)
        {
            return Ok(Some(value));
        }
        if let Some(Computed::Choice(term)) = computed
            && let Term::Fault(fault) = builder.system.terms[term]
        {
            builder.report(builder.system.faults[fault].clone(), builder.system.spans[term]);
        } else if !matches!(computed, Some(Computed::Choice(System::SKIP))) {
            let message = format!("the value of `{}` is not known", builder.written(name.span));
            let help = "a `const` is made of literals and earlier constants; use `var` for a draw";
            builder.error(Code::NotKnown, builder.ast.expressions[value].span, message, help);
        }
        Ok(None)
    }

    /// The meaning of a name that is not tracked.
    pub fn name(&mut self, word: Word, span: Span) -> Computed {
        let text = self.builder.ast.word(word);
        let error = match self.names.constants.get(&word) {
            Some(&(_, from)) if span.start < from && !self.names.in_definition() => {
                let message = format!("`{}` is used before its `const`", quote(text));
                Diagnostic::error(Code::OutOfScope, message, "move the `const` above its first use")
            }
            Some(&(Some(value), _)) => return Computed::Value(value),
            Some((None, _)) => return Self::REPORTED,
            None if self.names.top_level.as_ref().is_some_and(|top| top.contains(&word)) => {
                let message =
                    format!("`{}` is a top-level `var`, which a `def` cannot see", quote(text));
                Diagnostic::error(
                    Code::OutOfScope,
                    message,
                    "pass it as an argument, or use another name",
                )
            }
            None => match Builtin::named(text) {
                Some(draw @ (Builtin::Flip | Builtin::Uniform)) => {
                    let help = format!("write `{}`", draw.signature());
                    Diagnostic::error(
                        Code::BadArguments,
                        format!("`{text}` needs parentheses"),
                        help,
                    )
                }
                _ => {
                    if self.names.procedures.contains_key(&word) {
                        let message = format!(
                            "`{}` is an opaque name here: its `def` is not called",
                            quote(text)
                        );
                        let help = format!("write `{}()` to call it", quote(text));
                        self.builder.warn(Code::UncalledProcedure, message, help, span);
                    }
                    return Computed::Value(self.builder.vocabulary.values.name(text));
                }
            },
        };
        self.builder.report(error, span);
        Self::REPORTED
    }

    pub fn refuse_reserved(&mut self, name: Name) {
        let text = self.builder.ast.word(name.word);
        let draws = matches!(Builtin::named(text), Some(Builtin::Flip | Builtin::Uniform));
        if draws || is_any(text, &["true", "false", "not", "and", "or"]) {
            self.duplicate(name, "part of the language");
        }
    }

    /// Reports that `name` is already `what`.
    pub fn duplicate(&mut self, name: Name, what: &str) {
        let message = format!("`{}` is already {what}", self.builder.written(name.span));
        self.builder.error(Code::Duplicate, name.span, message, "give this one another name");
    }
}
