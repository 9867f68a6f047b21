//! Loading, storing and deleting names.

use super::Compiler;
use crate::base::source::Span;
use crate::lower::python::Assumption;
use crate::lower::python::code::{Effect, Location, Op, Operand, Register, Shape};
use crate::syntax::python::{BoundTo, Capture, Name, Place, ScopeId, Variable};

/// Where a local is kept. One that only its owner changes is read from `value`, even if it has a cell.
#[derive(Clone, Copy)]
pub struct Slots {
    pub value: Option<Register>,
    pub cell: Option<Register>,
}

impl<'a> Compiler<'a> {
    pub(super) fn slots(&mut self, name: &'a Name, owner: ScopeId) -> Slots {
        let super::Function { variables, builder, frame, .. } = &mut self.function;
        let fresh = || Slots { value: Some(builder.variable(name)), cell: None };
        *variables.entry((*frame, owner, name)).or_insert_with(fresh)
    }

    pub(super) fn capture(&self, variable: &Variable) -> Capture {
        if self.settings.prefers_cells && variable.capture == Capture::Value {
            Capture::Cell
        } else {
            variable.capture
        }
    }

    /// Makes the next inputs the variables that `scope` captures.
    pub(super) fn receive_captures(&mut self, scope: ScopeId) {
        for (owner, name) in &self.module.scopes[scope].captures {
            let register = Some(self.function.builder.variable(name));
            let slots = match self.capture(&self.module.scopes[*owner].variables[name]) {
                Capture::Cell | Capture::SharedCell => Slots { value: None, cell: register },
                Capture::Value | Capture::None => Slots { value: register, cell: None },
            };
            self.function.variables.insert((0, *owner, name), slots);
        }
        let code = &mut self.function.builder.code;
        code.inputs = code.names.len() - Register::FIRST_INPUT;
    }

    /// What a new function of `scope` holds on to.
    pub(super) fn captures(&mut self, scope: ScopeId) -> Vec<Operand> {
        let captures = self.module.scopes[scope].captures.iter();
        Vec::from_iter(captures.map(|(owner, name)| {
            let (slots, span) = (
                self.slots(name, *owner),
                self.module.scopes[scope]
                    .variables
                    .get(name)
                    .unwrap_or(&self.module.scopes[*owner].variables[name])
                    .span,
            );
            let register = slots.cell.or(slots.value).expect("a local is kept somewhere");
            self.compute(Op::Capture, &[Operand::of(register, span)], span)
        }))
    }

    /// Makes the cells of a scope whose parameters are set. If it `is_inline`, its registers may hold
    /// what an earlier round left.
    pub(super) fn enter(&mut self, scope: ScopeId, is_inline: bool) {
        let variables = self.module.scopes[scope].variables.iter();
        let own = variables.filter(|(_, it)| it.declaration.is_none() && !it.bindings.is_empty());
        let mut own =
            Vec::from_iter(own.filter(|(_, it)| is_inline || self.capture(it) >= Capture::Cell));
        own.sort_by_key(|(_, variable)| variable.span);
        for (name, variable) in own {
            let (span, value) =
                (variable.span, self.slots(name, scope).value.expect("it has no cell yet"));
            if variable.bindings[0].value != BoundTo::Parameter {
                self.copy(value, Operand::unbound(span));
            }
            if self.capture(variable) >= Capture::Cell {
                self.compiled.has_cells = true;
                let cell = self.function.builder.variable(name);
                self.emit_fully(
                    Op::New(Shape::Cell),
                    &[Operand::of(value, span)],
                    &[cell],
                    None,
                    span,
                );
                let slots = Slots {
                    value: (self.capture(variable) == Capture::Cell).then_some(value),
                    cell: Some(cell),
                };
                self.function.variables.insert((self.function.frame, scope, name), slots);
            }
        }
    }

    /// `stable-callees` says that a name which `is_called` is there.
    pub(super) fn load(
        &mut self,
        name: &'a Name,
        scope: ScopeId,
        is_called: bool,
        span: Span,
    ) -> Operand {
        let place = self.module.resolve(name, scope);
        if let Place::Local(owner) = place {
            let Slots { value, cell } = self.slots(name, owner);
            let register = Operand::of(value.or(cell).expect("a local is kept somewhere"), span);
            return self.compute(
                if value.is_some() { Op::Load } else { Op::Contents },
                &[register],
                span,
            );
        }
        let is_stable = self.is_stable(name, scope);
        let operand = self.text(name.clone(), span);
        let is_there =
            is_stable && (is_called || self.settings.globals.exists(name, self.settings.side));
        if self.function.builder.open_catchers > 0 && !is_there {
            self.emit(Op::Probe, &[operand], span);
        }
        if let Some([package, attributes @ ..]) =
            self.settings.globals.import(name, self.settings.side).filter(|_| is_stable)
        {
            let package = self.text(*package, span);
            let package = self.compute(Op::Package, &[package], span);
            return attributes.iter().fold(package, |owner, name| self.method(owner, name, span));
        }
        let op = match place {
            _ if is_stable && self.settings.globals.is_builtin(name) => Op::Builtin,
            _ if is_stable => Op::Stable,
            Place::Class => Op::ClassName,
            _ => Op::Global,
        };
        self.compute(op, &[operand], span)
    }

    /// Whether `name` is a global that can be taken to be never rebound.
    pub(super) fn is_stable(&mut self, name: &str, scope: ScopeId) -> bool {
        let (module, globals) = (self.module, self.settings.globals);
        let is_global = || match module.resolve(name, scope) {
            Place::Local(_) => false,
            Place::Class => module.bindings(name, scope).is_empty(),
            Place::Global => true,
        };
        self.settings.assumptions.has(Assumption::StableCallees)
            && is_global()
            && globals.is_stable(name)
            && !(self.is_import_time && globals.is_bound(name))
            && self.assumes(Assumption::StableCallees)
    }

    /// With no `value`, it unbinds the name, which must be bound.
    pub(super) fn store(
        &mut self,
        name: &'a Name,
        scope: ScopeId,
        value: Option<Operand>,
        span: Span,
    ) {
        let location = match self.module.resolve(name, scope) {
            Place::Local(owner) => {
                let (slots, value) =
                    (self.slots(name, owner), value.unwrap_or(Operand::unbound(span)));
                slots.value.into_iter().for_each(|register| self.copy(register, value));
                if let Some(cell) = slots.cell {
                    self.emit(
                        Op::Effect(Effect::Set(Location::Cell)),
                        &[Operand::of(cell, span), value],
                        span,
                    );
                }
                return;
            }
            Place::Global => Location::Global,
            Place::Class => Location::ClassName,
        };
        let name = self.text(name.clone(), span);
        match value {
            Some(value) => self.emit(Op::Effect(Effect::Set(location)), &[name, value], span),
            None => self.emit(Op::Effect(Effect::Delete(location)), &[name], span),
        }
    }
}
