//! Calls: as effects, as draws, as the built-ins that a proviso knows, or written out.

use super::Compiler;
use super::control::{Exit, ExitKind};
use crate::base::deep;
use crate::base::source::Span;
use crate::lower::python::Assumption;
use crate::lower::python::code::{Effect, Op, Operand, Read};
use crate::lower::python::draws::{Draw, operation};
use crate::lower::python::helpers::{self, Helper, Passed};
use crate::lower::python::names::{builtin, has_own_namespace, name_of, root};
use crate::syntax::python::{
    Argument, ArgumentKind, BoundTo, Collection, DefinitionId, ExprId, ExprKind, Literal,
    ParameterKind, Place, ScopeId, ScopeKind,
};

/// The most calls that are written out in one function. Helpers that each call the next twice would
/// otherwise double its size at each level.
const MOST_FRAMES: u32 = 256;

impl<'a> Compiler<'a> {
    /// `expression` is the call, or the `await` around it if it `is_awaited`.
    pub(super) fn call(
        &mut self,
        expression: ExprId,
        callee: ExprId,
        arguments: &'a [Argument],
        is_awaited: bool,
    ) -> Operand {
        let (module, whole) = (self.module, self.module.span(expression));
        let call =
            if let ExprKind::Await(call) = *module.kind(expression) { call } else { expression };
        let span = module.span(call);
        if let Some((helper, passed)) = self.helper(callee, arguments, is_awaited, span) {
            return self.write_out(helper, &passed, arguments, whole);
        }
        let result = match self.draws.calls.get(&call).cloned() {
            Some(draw) => self.draw(draw, span),
            None => self
                .builtin_call(callee, arguments, span)
                .or_else(|| self.format_call(callee, arguments, span))
                .unwrap_or_else(|| self.plain_call(callee, arguments, span)),
        };
        if is_awaited { self.effect(Effect::Await, &[result], whole) } else { result }
    }

    fn plain_call(&mut self, callee: ExprId, arguments: &'a [Argument], span: Span) -> Operand {
        let is_bare = arguments.iter().all(|it| it.kind != ArgumentKind::Positional);
        if let Some(name @ ("vars" | "dir" | "super")) =
            builtin(self.module, callee).filter(|_| is_bare)
        {
            self.refuse(span, name);
        }
        let is_local = |name, scope| matches!(self.module.resolve(name, scope), Place::Local(_));
        self.compiled.calls_a_local |= matches!(self.module.kind(callee), ExprKind::Name(name, scope) if is_local(name, *scope));
        let mut operands = vec![match self.module.kind(callee) {
            ExprKind::Name(name, scope) if has_own_namespace(self.module, callee, arguments) => {
                self.load(name, *scope, true, self.module.span(callee))
            }
            _ => self.callee(callee),
        }];
        self.arguments(arguments, true, span, &mut operands);
        let (result, end) = (self.temporary(), self.label());
        if !self.draws.calls.is_empty()
            && arguments.iter().all(|it| it.kind == ArgumentKind::Positional)
            && let Some(op) = operation(self.module, callee, arguments.len())
        {
            self.emit_fully(op, &operands[2..], &[result], Some(end), span);
        }
        self.emit_fully(Op::Effect(Effect::Call), &operands, &[result], None, span);
        self.place(end);
        Operand::of(result, span)
    }

    /// What is about to be called, or to be named by `except`.
    pub(super) fn callee(&mut self, callee: ExprId) -> Operand {
        let span = self.module.span(callee);
        match self.module.kind(callee) {
            ExprKind::Name(name, scope) => {
                self.check_introspection(callee);
                self.load(name, *scope, true, span)
            }
            ExprKind::Attribute(object, name) => {
                self.check_introspection(callee);
                let object = if name_of(self.module, *object).is_some() {
                    self.callee(*object)
                } else {
                    self.value(*object)
                };
                // What the file stores in an attribute is no method, and a call may replace it.
                if self
                    .settings
                    .globals
                    .modules
                    .iter()
                    .any(|it| it.attribute_stores.contains_key(name))
                {
                    let operands = [object, self.text(name.clone(), span)];
                    return self.read(Read::Attribute, &operands, span);
                }
                self.method(object, name, span)
            }
            _ => self.value(callee),
        }
    }

    pub(super) fn method(&mut self, object: Operand, name: &str, span: Span) -> Operand {
        let operands = [object, self.text(name, span)];
        match self.assumes(Assumption::StableCallees) {
            true => self.compute(Op::Method, &operands, span),
            false => self.read(Read::Attribute, &operands, span),
        }
    }

    /// Adds the layout of the arguments, and then each of them. The positional ones are evaluated
    /// first. In a call, a starred one that is alone among them is iterated only by the call itself.
    pub(super) fn arguments(
        &mut self,
        arguments: &'a [Argument],
        is_call: bool,
        span: Span,
        operands: &mut Vec<Operand>,
    ) {
        let is_positional =
            |it: &&Argument| matches!(it.kind, ArgumentKind::Positional | ArgumentKind::Star);
        let is_late = is_call && arguments.iter().filter(is_positional).count() == 1;
        let (mut layout, first) = (String::new(), operands.len());
        for argument in arguments
            .iter()
            .filter(is_positional)
            .chain(arguments.iter().filter(|it| !is_positional(it)))
        {
            let mut value = self.value(argument.value);
            let (mark, is_spread) = match &argument.kind {
                ArgumentKind::Positional => ("", false),
                ArgumentKind::Star if is_late => ("…", false),
                ArgumentKind::Star => ("*", true),
                ArgumentKind::Keyword(name) => (&**name, false),
                ArgumentKind::DoubleStar => ("**", true),
            };
            layout.extend([mark, ","]);
            if is_spread {
                let earlier = self.text(layout.as_str(), span);
                value = self.effect(Effect::Spread, &[earlier, value], value.span);
            }
            operands.push(value);
        }
        operands.insert(first, self.text(layout, span));
    }

    fn builtin_call(
        &mut self,
        callee: ExprId,
        arguments: &'a [Argument],
        span: Span,
    ) -> Option<Operand> {
        let module = self.module;
        let ExprKind::Name(name, scope) = module.kind(callee) else { return None };
        let is_known = matches!(&**name, "len" | "isinstance" | "bool" | "super");
        if !is_known
            || builtin(module, callee).is_none()
            || arguments.iter().any(|it| it.kind != ArgumentKind::Positional)
        {
            return None;
        }
        Some(match (&**name, arguments) {
            ("len", [object]) if self.assumes(Assumption::PlainObjects) => {
                let object = self.value(object.value);
                self.read(Read::Length, &[object], span)
            }
            ("isinstance", [object, classes]) if self.assumes(Assumption::PlainObjects) => {
                let (object, classes) =
                    (self.value(object.value), self.alternatives(classes.value, Self::value));
                self.boolean(span, |compiler, no| {
                    let yes = compiler.label();
                    for class in classes {
                        let is_instance = compiler.read(Read::Instance, &[object, class], span);
                        compiler.jump_if(is_instance, true, yes);
                    }
                    compiler.jump(no, span);
                    compiler.place(yes);
                })
            }
            ("bool", [object]) if self.assumes(Assumption::StableCallees) => {
                self.truth(object.value)
            }
            ("super", _) => return self.implicit_super(callee, *scope, arguments, span),
            _ => return None,
        })
    }

    /// The items of a tuple that is written out, or else the one value.
    pub(super) fn alternatives(
        &mut self,
        expression: ExprId,
        value: fn(&mut Self, ExprId) -> Operand,
    ) -> Vec<Operand> {
        let module = self.module;
        match module.kind(expression) {
            ExprKind::Display(Collection::Tuple, items)
                if items.iter().all(|&it| !matches!(module.kind(it), ExprKind::Starred(_))) =>
            {
                items.iter().map(|&item| value(self, item)).collect()
            }
            _ => vec![value(self, expression)],
        }
    }

    /// `super()` reads the first parameter from the frame, so that is its operand.
    fn implicit_super(
        &mut self,
        callee: ExprId,
        scope: ScopeId,
        arguments: &'a [Argument],
        span: Span,
    ) -> Option<Operand> {
        let module = self.module;
        let around = module
            .enclosing(scope)
            .find(|&it| module.scopes[it].kind != ScopeKind::Comprehension)?;
        let function = module.scopes[around]
            .definition
            .filter(|_| module.scopes[around].kind == ScopeKind::Function)?;
        let (class, first) =
            (module.class_of(function), module.definitions[function].parameters.first()?);
        match arguments {
            _ if !matches!(first.kind, ParameterKind::PositionalOnly | ParameterKind::Either) => {
                return None;
            }
            [] if module.resolve(&first.name, scope) == Place::Local(around) => {}
            [named, object]
                if around == scope
                    && name_of(module, object.value) == Some(&first.name)
                    && self.is_class(named.value, class?) => {}
            _ => return None,
        }
        // In a comprehension it fails before Python 3.12, and in a helper it may have another class.
        let class = class.map(|class| &module.definitions[class].name);
        let setting = format!("super {} {class:?}", around == scope);
        let operands = [
            self.callee(callee),
            self.text(setting, span),
            self.load(&first.name, scope, false, span),
        ];
        Some(self.effect(Effect::Call, &operands, span))
    }

    fn is_class(&mut self, expression: ExprId, class: DefinitionId) -> bool {
        let ExprKind::Name(name, scope) = self.module.kind(expression) else { return false };
        matches!(self.module.bindings(name, ScopeId::MODULE), [only] if only.value == BoundTo::Definition(class))
            && self.module.definitions[class].decorators.is_empty()
            && self.is_stable(name, *scope)
    }

    fn draw(&mut self, draw: Draw, span: Span) -> Operand {
        self.generator(draw.callee);
        let arguments = Vec::from_iter(
            draw.arguments
                .iter()
                .map(|&argument| argument.map_or(Operand::unbound(span), |it| self.value(it))),
        );
        self.compute(Op::Sample(draw.sampler), &arguments, span)
    }

    /// Evaluates what is drawn from. `ideal-randomness` says that the attributes on the way are there.
    pub(super) fn generator(&mut self, mut path: ExprId) -> Operand {
        let (module, span) = (self.module, self.module.span(path));
        self.assumes(Assumption::IdealRandomness);
        let is_named = root(module, path).is_some();
        while let ExprKind::Attribute(object, _) = module.kind(path) {
            path = *object;
        }
        match module.kind(path) {
            ExprKind::Name(name, scope)
                if matches!(module.resolve(name, *scope), Place::Local(_)) =>
            {
                self.load(name, *scope, true, span);
            }
            _ if is_named => {}
            _ => _ = self.value(path),
        }
        self.constant(Literal::None, span)
    }

    /// The function to write out in place of a call, if any.
    fn helper(
        &mut self,
        callee: ExprId,
        arguments: &[Argument],
        is_awaited: bool,
        span: Span,
    ) -> Option<(Helper, Vec<Passed>)> {
        let (module, settings) = (self.module, self.settings);
        if !settings.assumptions.has(Assumption::StableCallees) || self.is_import_time {
            return None;
        }
        let helper = helpers::resolve(module, callee)?;
        let (definition, passed) = (helper.definition, helper.pass(module, arguments)?);
        let scope = &module.scopes[module.definitions[definition].scope];
        if scope.is_generator || scope.is_async != is_awaited {
            return None;
        }
        if !settings.unmatched.contains(&definition) && !settings.inlined.contains(&definition) {
            self.compiled.helper_calls.insert(span, definition);
            return None;
        }
        let is_open = self.open_helpers.contains(&definition) || self.frames == MOST_FRAMES;
        // A coroutine turns StopIteration into RuntimeError, which its caller's handlers would see.
        let converts = is_awaited && self.function.builder.open_catchers > 0;
        if is_open || converts || !helper.can_run_in(module, self.scope()) {
            return None;
        }
        self.assumes(Assumption::StableCallees);

        Some((helper, passed))
    }

    fn write_out(
        &mut self,
        helper: Helper,
        passed: &[Passed],
        arguments: &'a [Argument],
        span: Span,
    ) -> Operand {
        let definition = &self.module.definitions[helper.definition];
        let receiver = self.optional(helper.receiver, span);
        let arguments = Vec::from_iter(arguments.iter().map(|argument| self.value(argument.value)));
        self.find_draws(self.module.expressions_in(helper.definition));
        self.frames += 1;
        let frame = std::mem::replace(&mut self.function.frame, self.frames);
        let scope = self.function.scope.replace(definition.scope);
        for (parameter, &passed) in definition.parameters.iter().zip(passed) {
            let value = match passed {
                Passed::Receiver => receiver,
                Passed::Argument(position) => arguments[position],
                Passed::Default(default) => self.value(default),
            };
            let register = self.slots(&parameter.name, definition.scope).value;
            self.copy(register.expect("it has no cell yet"), value);
        }
        self.enter(definition.scope, true);
        let (result, end) = (self.temporary(), self.label());
        self.open_helpers.push(helper.definition);
        let exit =
            Exit { kind: ExitKind::Call { result, end }, handler: self.function.builder.handler };
        self.inside(exit, |compiler| deep(|| compiler.block(&definition.body)));
        self.open_helpers.pop();
        let none = self.constant(Literal::None, span);
        self.copy(result, none);
        self.place(end);
        (self.function.frame, self.function.scope) = (frame, scope);
        Operand::of(result, span)
    }
}
