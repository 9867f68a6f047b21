//! Records what each scope binds and mentions, and then what nested functions capture.

use rustc_hash::FxHashMap;

use super::parser::{Context, Parser};
use super::{Parsed, error};
use crate::base::deep;
use crate::base::diagnostic::quote;
use crate::base::source::Span;
use crate::syntax::python::{
    Binding, BoundTo, Capture, Collection, Declaration, ExprId, ExprKind, Name, Place, Scope,
    ScopeId, ScopeKind, Variable,
};

impl Parser<'_> {
    pub fn new_scope(&mut self, kind: ScopeKind, parent: Option<ScopeId>) -> ScopeId {
        self.module.scopes.push(Scope {
            kind,
            parent,
            start: self.tokens.get(self.at).map_or(0, |token| token.span.start),
            variables: FxHashMap::default(),
            captures: Vec::new(),
            definition: None,
            is_async: false,
            is_generator: false,
        })
    }

    pub fn within<T>(&mut self, context: Context, read: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.context, context);
        let result = read(self);
        self.context = outer;
        result
    }

    pub fn scope(&mut self) -> &mut Scope {
        &mut self.module.scopes[self.context.scope]
    }

    pub fn mention(&mut self, name: &Name, scope: ScopeId, span: Span) -> &mut Variable {
        let variables = &mut self.module.scopes[scope].variables;
        variables.entry(name.clone()).or_insert_with(|| Variable { span, ..Variable::default() })
    }

    pub fn name(&mut self) -> Parsed<ExprId> {
        let (span, name) = (self.here(), self.identifier()?);
        Ok(self.add_name(name, span))
    }

    pub fn add_name(&mut self, name: Name, span: Span) -> ExprId {
        let (name, scope) = (self.mangled(name), self.context.scope);
        self.mention(&name, scope, span);
        let expression = self.add(ExprKind::Name(name, scope), span);
        self.module.expressions[expression].span = span;
        expression
    }

    /// Notes a binding that the present clause makes.
    pub fn bind_name(
        &mut self,
        name: &Name,
        scope: ScopeId,
        value: BoundTo,
        span: Span,
    ) -> Parsed<()> {
        if &**name == "__debug__" {
            return error(span, "`__debug__` cannot be assigned");
        }
        let done_by = self.since(self.tokens[self.end - 1].span).end.max(self.context.loop_end);
        let binding = Binding { value, done_by };
        let variable = self.mention(name, scope, span);
        variable.bindings.push(binding.clone());
        if variable.declaration == Some(Declaration::Global) && scope != ScopeId::MODULE {
            // Whatever it is bound to, a call can rebind it.
            let binding = Binding { value: BoundTo::Other, ..binding };
            self.mention(name, ScopeId::MODULE, span).bindings.push(binding);
        }
        Ok(())
    }

    /// Checks that `target` can be assigned or deleted, and notes what it binds.
    pub fn bind(&mut self, target: ExprId, value: BoundTo) -> Parsed<()> {
        let span = self.module.span(target);
        match self.module.kind(target) {
            ExprKind::Name(name, scope) => self.bind_name(&name.clone(), *scope, value, span),
            ExprKind::Attribute(_, name) if &**name != "__debug__" => {
                let value = if let BoundTo::Expression(value) = value { Some(value) } else { None };
                let name = name.clone();
                self.module.attribute_stores.entry(name).or_default().push(value);
                Ok(())
            }
            ExprKind::Subscript(..) => Ok(()),
            ExprKind::Display(Collection::Tuple | Collection::List, items) => {
                let mut stars = 0;
                for mut item in items.clone() {
                    if let ExprKind::Starred(inner) = *self.module.kind(item) {
                        (item, stars) = (inner, stars + 1);
                    }
                    deep(|| self.bind(item, BoundTo::Other))?;
                }
                if stars > 1 { error(span, "only one target can have a star") } else { Ok(()) }
            }
            _ => error(span, "this cannot be assigned or deleted"),
        }
    }

    /// The target of `:=` belongs to the scope around any comprehensions.
    pub fn bind_named(&mut self, target: ExprId) -> Parsed<()> {
        let ExprKind::Name(name, inner) = self.module.kind(target) else { return Ok(()) };
        let (name, mut scope, span) = (name.clone(), *inner, self.module.span(target));
        let (is_nested, mut is_late) = (self.is_comprehension(scope), false);
        while self.is_comprehension(scope) {
            is_late |= self.module.scopes[scope].kind == ScopeKind::GeneratorExpression;
            self.mention(&name, scope, span).declaration = Some(Declaration::Nonlocal);
            scope = self.module.scopes[scope].parent.expect("a comprehension is inside a scope");
        }
        if is_nested && self.module.scopes[scope].kind == ScopeKind::Class {
            return error(span, "`:=` in a comprehension cannot bind in a class body");
        }
        if is_late {
            self.mention(&name, scope, span).capture = Capture::SharedCell;
        }
        self.bind_name(&name, scope, BoundTo::Other, span)
    }

    pub fn is_comprehension(&self, scope: ScopeId) -> bool {
        let kind = self.module.scopes[scope].kind;
        matches!(kind, ScopeKind::Comprehension | ScopeKind::GeneratorExpression)
    }

    pub fn declare(&mut self, declaration: Declaration) -> Parsed<()> {
        let (span, name) = (self.here(), self.identifier()?);
        let (name, scope) = (self.mangled(name), self.context.scope);
        let variable = self.mention(&name, scope, span);
        let is_import = |binding: &Binding| matches!(binding.value, BoundTo::Import(..));
        let is_imported = !variable.bindings.is_empty() && variable.bindings.iter().all(is_import);
        let is_late = variable.span != span && !is_imported;
        if variable
            .declaration
            .replace(declaration)
            .map_or(is_late, |earlier| earlier != declaration)
        {
            return error(span, format!("`{}` is used before this declaration", quote(&name)));
        }
        if is_imported && declaration == Declaration::Global {
            return self.bind_name(&name, scope, BoundTo::Other, span);
        }
        Ok(())
    }

    pub fn find_captures(&mut self) -> Parsed<()> {
        let module = &mut self.module;
        let (mut uses, mut unbound) = (Vec::new(), Vec::new());
        for (id, scope) in module.scopes.iter() {
            let is_nested =
                module.enclosing(id).skip(1).any(|it| module.scopes[it].kind.has_locals());
            for (name, variable) in &scope.variables {
                let is_nonlocal = variable.declaration == Some(Declaration::Nonlocal);
                match (is_nested || is_nonlocal).then(|| module.resolve(name, id)) {
                    Some(Place::Local(owner)) if owner != id => {
                        uses.push((id, owner, name.clone(), !variable.bindings.is_empty()));
                    }
                    _ if is_nonlocal && scope.definition.is_some() == (id != ScopeId::MODULE) => {
                        unbound.extend((&**name != "__class__").then_some(variable.span));
                    }
                    _ => {}
                }
            }
        }
        if let Some(&span) = unbound.iter().min() {
            return error(span, "no enclosing function has this variable");
        }
        for (user, owner, name, is_rebound) in uses {
            let between = module.enclosing(user).take_while(|&scope| scope != owner);
            let closures = Vec::from_iter(
                between.filter(|&it| module.scopes[it].kind != ScopeKind::Comprehension),
            );
            let Some(&outermost) = closures.last() else { continue };
            let made_at = module.scopes[outermost].start;
            let is_parameter = |binding: &Binding| binding.value == BoundTo::Parameter;
            let variable = module.scopes[owner].variables.get_mut(&name).expect("it resolved here");
            let is_settled =
                variable.bindings.iter().all(|it| it.done_by <= made_at || is_parameter(it));
            variable.capture = variable.capture.max(match (is_rebound, is_settled) {
                (true, _) => Capture::SharedCell,
                (false, true) => Capture::Value,
                (false, false) => Capture::Cell,
            });
            if is_rebound {
                variable.bindings.push(Binding { value: BoundTo::Other, done_by: u32::MAX });
            }
            for closure in closures {
                module.scopes[closure].captures.push((owner, name.clone()));
            }
        }
        for id in module.scopes.ids() {
            let mut captures = std::mem::take(&mut module.scopes[id].captures);
            captures
                .sort_by_key(|(owner, name)| (*owner, module.scopes[*owner].variables[name].span));
            captures.dedup();
            module.scopes[id].captures = captures;
        }
        Ok(())
    }
}
