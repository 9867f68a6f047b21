//! Functions and classes: as values, as statements of a namespace, and their bodies.

use super::Compiler;
use crate::base::source::Span;
use crate::lower::python::Assumption;
use crate::lower::python::code::{Code, Effect, Location, Op, Operand, Shape};
use crate::lower::python::names::{builtin, name_of};
use crate::syntax::python::{
    Binding, BoundTo, Capture, DefinitionId, ExprId, ExprKind, Module, ParameterKind, Place,
    ScopeId, Statement, StatementKind, TypeParameter,
};

/// The name, the parameters with `=…` for each default, and what kind of function it is.
pub fn signature(module: &Module, definition: DefinitionId) -> String {
    use ParameterKind::{DoubleStar, KeywordOnly, PositionalOnly, Star};
    let (definition, mut parts) = (&module.definitions[definition], Vec::new());
    let kind_at = |position: usize| definition.parameters.get(position).map(|it| it.kind);
    for (position, parameter) in definition.parameters.iter().enumerate() {
        let follows_star =
            matches!(position.checked_sub(1).and_then(kind_at), Some(Star | KeywordOnly));
        parts.extend((parameter.kind == KeywordOnly && !follows_star).then(|| "*".to_owned()));
        let stars = match parameter.kind {
            Star => "*",
            DoubleStar => "**",
            _ => "",
        };
        parts.push(format!(
            "{stars}{}{}",
            parameter.name,
            if parameter.default.is_some() { "=…" } else { "" }
        ));
        let is_last =
            parameter.kind == PositionalOnly && kind_at(position + 1) != Some(PositionalOnly);
        parts.extend(is_last.then(|| "/".to_owned()));
    }
    format!("{}({})", definition.name, parts.join(", "))
}

/// Whether a decorator only wraps its function.
pub fn is_wrapper(module: &Module, decorator: ExprId) -> bool {
    matches!(builtin(module, decorator), Some("staticmethod" | "classmethod" | "property"))
}

/// Whether defining a function does nothing but bind its name, if its annotations do nothing.
pub fn is_self_contained(module: &Module, function: DefinitionId) -> bool {
    let definition = &module.definitions[function];

    let is_inert = |default| match module.kind(default) {
        ExprKind::Display(_, items) => items.iter().all(|&item| module.as_literal(item).is_some()),
        ExprKind::Dictionary(entries) => entries.is_empty(),
        kind => matches!(kind, ExprKind::Literal(_) | ExprKind::Name(..)),
    };
    !module.is_class(function)
        && definition.decorators.iter().all(|&it| is_wrapper(module, it))
        && definition.defaults().all(is_inert)
}

impl<'a> Compiler<'a> {
    pub(super) fn sees_annotations(&mut self) -> bool {
        !self.assumes(Assumption::NoIntrospection)
    }

    /// A file that names `__doc__` shows that its docstrings are read.
    fn sees_docstrings(&mut self) -> bool {
        self.settings.globals.modules.iter().any(|it| it.reads_docstrings)
            || self.sees_annotations()
    }

    pub(super) fn body(&mut self, definition: DefinitionId) -> Code {
        let (is_class, definition) =
            (self.module.is_class(definition), &self.module.definitions[definition]);
        self.code(definition.scope, definition.heading, |compiler| {
            for parameter in &definition.parameters {
                compiler.slots(&parameter.name, definition.scope);
            }
            compiler.receive_captures(definition.scope);
            if is_class {
                return compiler.namespace(&definition.body, definition.scope);
            }
            compiler.enter(definition.scope, false);
            compiler.block(&definition.body);
        })
    }

    /// The body of a module or a class.
    pub(super) fn namespace(&mut self, body: &'a [Statement], scope: ScopeId) {
        if let Some(text) = self.module.docstring(body).filter(|_| self.sees_docstrings()) {
            let location =
                if scope == ScopeId::MODULE { Location::Global } else { Location::ClassName };
            let (text, span) = (self.value(text), self.module.span(text));
            let operands = [self.text("__doc__", span), text];
            self.emit(Op::Effect(Effect::Set(location)), &operands, span);
        }
        self.block(body);
    }

    /// Whether the definitions here are compared on their own.
    fn is_outside_functions(&self) -> bool {
        self.module
            .enclosing(self.scope())
            .all(|scope| !self.module.scopes[scope].kind.has_locals())
    }

    fn only_binds(&mut self, function: DefinitionId) -> bool {
        is_self_contained(self.module, function) && self.has_inert_annotations(function)
    }

    fn has_inert_annotations(&mut self, function: DefinitionId) -> bool {
        let module = self.module;
        module.definitions[function].annotations().all(|it| module.as_literal(it).is_some())
            || !self.sees_annotations()
    }

    fn floats(&mut self, function: DefinitionId) -> bool {
        self.settings.floating.contains(&function)
            && self.assumes(Assumption::StableCallees)
            && self.has_inert_annotations(function)
    }

    /// Leaves out the functions that float, and those that the other version lacks if they only bind their names.
    /// Among neighbours that do no more than that, constants come first and functions in the order of their
    /// names. Namesakes keep theirs.
    pub(super) fn in_canonical_order(&mut self, block: &'a [Statement]) -> Vec<&'a Statement> {
        if !self.is_outside_functions() {
            return block.iter().collect();
        }
        let (module, scope, mut keyed) = (self.module, self.scope(), Vec::new());
        let is_sole = |&target: &ExprId| {
            name_of(module, target).is_some_and(|it| module.bindings(it, scope).len() == 1)
        };
        for statement in block {
            let key = match &statement.kind {
                &StatementKind::Define { definition, .. } if self.floats(definition) => continue,
                &StatementKind::Define { definition: id, .. } if self.only_binds(id) => {
                    if self.settings.unmatched.contains(&id) {
                        continue;
                    }
                    let definition = &module.definitions[id];
                    definition
                        .defaults()
                        .all(|it| name_of(module, it).is_none())
                        .then_some(&*definition.mangled)
                }
                StatementKind::Assign { targets, value }
                    if module.as_literal(*value).is_some() && targets.iter().all(is_sole) =>
                {
                    Some("")
                }
                _ => None,
            };
            keyed.push((key, statement));
        }
        for run in keyed.chunk_by_mut(|a, b| a.0.is_some() && b.0.is_some()) {
            run.sort_by_key(|&(name, _)| name);
        }
        keyed.into_iter().map(|(_, statement)| statement).collect()
    }

    pub(super) fn define(&mut self, target: ExprId, definition: DefinitionId) {
        let (module, span) = (self.module, self.module.definitions[definition].heading);
        if !self.is_outside_functions() {
            let value = self.decorated(definition, Self::closure);
            return self.assign(target, value, span);
        }
        // It is called what the two versions' definitions are matched by.
        let (name, is_class) = (
            name_of(module, target).expect("a definition has a name"),
            module.is_class(definition),
        );
        let is_earlier = |it: &&Binding| matches!(it.value, BoundTo::Definition(it) if it < definition && module.is_class(it) == is_class);
        let position = module.bindings(name, self.scope()).iter().filter(is_earlier).count();
        let is_global = module.resolve(name, self.scope()) == Place::Global;
        let key = self.text(format!("{name} {position} {is_class} {is_global}"), span);
        self.emit(Op::Effect(Effect::Define), &[key], span);
    }

    /// The definition, with nothing of its body but the docstring.
    pub(super) fn heading(&mut self, definition: DefinitionId) {
        let span = self.module.definitions[definition].heading;
        let value = self.decorated(definition, |compiler, definition| {
            let operands = compiler.ingredients(definition);
            compiler.effect(Effect::Define, &operands, span)
        });
        self.emit(Op::Return, &[value], span);
    }

    fn decorated(
        &mut self,
        definition: DefinitionId,
        make: impl FnOnce(&mut Self, DefinitionId) -> Operand,
    ) -> Operand {
        let decorators = &self.module.definitions[definition].decorators;
        let decorators = Vec::from_iter(decorators.iter().map(|&it| self.callee(it)));
        let mut value = make(self, definition);
        for decorator in decorators.into_iter().rev() {
            let operands = [decorator, self.text(",", decorator.span), value];
            value = self.effect(Effect::Call, &operands, decorator.span);
        }
        value
    }

    /// All that a definition evaluates, after its decorators.
    fn ingredients(&mut self, id: DefinitionId) -> Vec<Operand> {
        let (module, definition) = (self.module, &self.module.definitions[id]);
        let (span, scope) = (definition.heading, &module.scopes[definition.scope]);
        let kind = [
            (module.is_class(id), "class "),
            (scope.is_async, "async "),
            (scope.is_generator, "generator "),
        ];
        let kind = String::from_iter(kind.iter().filter(|it| it.0).map(|it| it.1));
        let mut operands = vec![self.text(kind + &signature(module, id), span)];
        operands.extend(definition.defaults().map(|default| self.value(default)));
        self.type_parameters(&definition.type_parameters, &mut operands);
        if module.is_class(id) {
            self.arguments(&definition.bases, false, span, &mut operands);
            return operands;
        }
        // CPython evaluates those of the positional-only parameters after the next ones.
        let is_late = |kind| match kind {
            ParameterKind::Either => 0,
            ParameterKind::PositionalOnly => 1,
            _ => 2,
        };
        let mut parameters = Vec::from_iter(&definition.parameters);
        parameters.sort_by_key(|parameter| is_late(parameter.kind));
        let annotated = parameters.iter().filter_map(|it| Some((&*it.name, it.annotation?)));
        for (name, annotation) in
            annotated.chain(definition.result.map(|result| ("return", result)))
        {
            if self.sees_annotations() {
                operands.extend([
                    self.text(format!("{name}:"), module.span(annotation)),
                    self.value(annotation),
                ]);
            }
        }
        if let Some(text) = module.docstring(&definition.body).filter(|_| self.sees_docstrings()) {
            operands.extend([self.text("__doc__", module.span(text)), self.value(text)]);
        }
        operands
    }

    /// Uses of a type parameter are read as uses of a global, which is right unless it hides a local.
    pub(super) fn type_parameters(
        &mut self,
        parameters: &'a [TypeParameter],
        operands: &mut Vec<Operand>,
    ) {
        for TypeParameter { name, stars, lazy, span } in parameters {
            if let Place::Local(_) = self.module.resolve(name, self.scope()) {
                self.refuse(*span, name);
            }
            operands.push(self.text(format!("[{}{name}]", "*".repeat(*stars)), *span));
            operands.extend(lazy.map(|part| self.optional(part, *span)));
        }
    }

    /// A function, a lambda or a class inside a function.
    pub(super) fn closure(&mut self, id: DefinitionId) -> Operand {
        let (operands, code) = (self.ingredients(id), self.body(id));
        let definition = &self.module.definitions[id];
        let span =
            if &*definition.name == "<lambda>" { definition.span } else { definition.heading };
        let function = self.function_object(code, definition.scope, operands, span);
        if self.module.is_class(id) {
            self.effect(Effect::Define, &[function], span)
        } else {
            function
        }
    }

    pub(super) fn function_object(
        &mut self,
        code: Code,
        scope: ScopeId,
        mut operands: Vec<Operand>,
        span: Span,
    ) -> Operand {
        let scopes = &self.module.scopes;
        let mark = |(owner, name): &(ScopeId, _)| {
            if self.capture(&scopes[*owner].variables[name]) == Capture::Value { 'v' } else { 'c' }
        };
        operands.push(self.text(String::from_iter(scopes[scope].captures.iter().map(mark)), span));
        operands.extend(self.captures(scope));
        let nested = &mut self.function.builder.code.nested;
        nested.push(code);
        let shape = Shape::Function(nested.len() as u32 - 1);
        self.compute(Op::New(shape), &operands, span)
    }
}
