//! Functions, lambdas, classes and type aliases.

use rustc_hash::FxHashSet;

use super::parser::{Context, Parser};
use super::{Parsed, error};
use crate::base::source::Span;
use crate::syntax::python::{
    BoundTo, Definition, DefinitionId, ExprId, ExprKind, Literal, Name, Parameter, ParameterKind,
    ScopeId, ScopeKind, Statement, StatementKind, TypeParameter,
};

impl Parser<'_> {
    pub fn definition(&mut self, depth: u32) -> Parsed<StatementKind> {
        let (start, first_expression) = (self.here(), self.module.expressions.len());
        let mut decorators = Vec::new();
        while let Some(decorator) = self.after("@", Self::named)? {
            self.finish_clause()?;
            self.note_callee(decorator);
            decorators.push(decorator);
            if !self.clauses.first().is_some_and(|it| it.depth == depth && it.starts_line) {
                return error(self.here(), "a definition must follow a decorator");
            }
            self.begin();
        }
        let (keyword, is_async) = (self.here(), self.eat("async"));
        let is_class = !is_async && self.eat("class");
        if !is_class {
            self.expect("def")?;
        }
        let (name_span, name) = (self.here(), self.identifier()?);
        let kind = if is_class { ScopeKind::Class } else { ScopeKind::Function };
        let mut definition = Definition { decorators, ..self.blank(name.clone(), kind, start) };
        definition.expressions.start = first_expression;
        self.module.scopes[definition.scope].is_async = is_async;
        definition.type_parameters = self.type_parameters()?;
        if !is_class {
            self.expect("(")?;
            definition.parameters = self.parameters(true)?;
            self.close()?;
            definition.result = self.after("->", |it| it.annotation(Self::expression))?;
        } else if self.peek() == "(" {
            definition.bases = self.arguments()?;
        }
        definition.heading = self.since(keyword);
        self.colon(depth)?;
        let outer = self.class.clone();
        self.class = if is_class { Some(name.clone()) } else { outer.clone() };
        let definition = self.complete(definition, |parser| parser.documented_block(depth + 1))?;
        self.class = outer;
        let target = self.add_name(name, name_span);
        self.module.definitions[definition].target = Some(target);
        self.bind(target, BoundTo::Definition(definition))?;
        Ok(StatementKind::Define { target, definition })
    }

    fn blank(&mut self, name: Name, kind: ScopeKind, start: Span) -> Definition {
        let (scope, next) =
            (self.new_scope(kind, Some(self.context.scope)), self.module.expressions.len());
        self.module.scopes[scope].start = start.start;
        Definition {
            mangled: self.mangled(name.clone()),
            name,
            target: None,
            decorators: Vec::new(),
            type_parameters: Vec::new(),
            parameters: Vec::new(),
            result: None,
            bases: Vec::new(),
            body: Vec::new(),
            scope,
            heading: start,
            span: start,
            expressions: next..next,
        }
    }

    /// Reads the body in the scope of the definition.
    fn complete(
        &mut self,
        mut definition: Definition,
        body: impl FnOnce(&mut Self) -> Parsed<Vec<Statement>>,
    ) -> Parsed<DefinitionId> {
        let (scope, earlier) = (definition.scope, self.returned_values.len());
        for Parameter { name, span, .. } in &definition.parameters {
            if !self.module.bindings(name, scope).is_empty() {
                return error(*span, "two parameters have this name");
            }
            self.bind_name(name, scope, BoundTo::Parameter, *span)?;
        }
        definition.body = self.within(Context::new(scope), body)?;
        let returned = self.returned_values.drain(earlier..).next();
        let own = &self.module.scopes[scope];
        if let Some(value) = returned.filter(|_| own.is_async && own.is_generator) {
            return error(self.module.span(value), "an async generator cannot return a value");
        }
        definition.span = self.since(definition.span);
        definition.expressions.end = self.module.expressions.len();
        let id = self.module.definitions.push(definition);
        self.module.scopes[scope].definition = Some(id);
        Ok(id)
    }

    pub fn lambda(&mut self) -> Parsed<ExprId> {
        let mut definition = self.blank("<lambda>".into(), ScopeKind::Function, self.here());
        self.expect("lambda")?;
        definition.parameters = self.parameters(false)?;
        definition.heading = self.since(definition.span);
        self.expect(":")?;
        self.returning(definition, Self::expression)
    }

    fn returning(
        &mut self,
        definition: Definition,
        value: impl FnOnce(&mut Self) -> Parsed<ExprId>,
    ) -> Parsed<ExprId> {
        let start = definition.span;
        let definition = self.complete(definition, |parser| {
            let value = value(parser)?;
            Ok(vec![Statement {
                kind: StatementKind::Return(Some(value)),
                span: parser.module.span(value),
            }])
        })?;
        Ok(self.add(ExprKind::Lambda(definition), start))
    }

    /// An expression that is evaluated on demand, as a lambda.
    fn lazy(&mut self) -> Parsed<ExprId> {
        let definition = self.blank("<type>".into(), ScopeKind::Function, self.here());
        self.returning(definition, |parser| parser.starred(Self::expression))
    }

    /// If annotations are postponed, it is the text of its tokens.
    pub fn annotation(&mut self, read: fn(&mut Self) -> Parsed<ExprId>) -> Parsed<ExprId> {
        let (first, start, annotation) = (self.at, self.here(), read(self)?);
        if !self.postpones_annotations {
            return Ok(annotation);
        }
        let spelled = |position| match self.text(position) {
            plain if plain.starts_with('"') && !plain.contains(['\'', '\\']) => {
                plain.replace('"', "'")
            }
            other => other.to_owned(),
        };
        let tokens = Vec::from_iter((first..self.at).map(spelled));
        Ok(self.add(ExprKind::Literal(Literal::Verbatim(tokens.join(" ").into())), start))
    }

    fn parameters(&mut self, are_annotated: bool) -> Parsed<Vec<Parameter>> {
        use ParameterKind::{DoubleStar, Either, KeywordOnly, PositionalOnly, Star};
        let (mut parameters, mut usual, mut bare_star) = (Vec::<Parameter>::new(), Either, None);
        while !matches!(self.peek(), "" | ":") {
            let (start, last) = (self.here(), parameters.last());
            match self.peek() {
                _ if last.is_some_and(|last| last.kind == DoubleStar) => return self.unexpected(),
                "(" => return error(start, "a tuple as a parameter is Python 2"),
                "/" if usual == Either
                    && parameters.first().is_some_and(|it| it.kind == Either) =>
                {
                    parameters.iter_mut().for_each(|parameter| parameter.kind = PositionalOnly);
                    self.at += 1;
                }
                "*" if usual == KeywordOnly => return self.unexpected(),
                "*" if matches!(self.ahead(1), "," | ":" | "") => {
                    (usual, bare_star, self.at) = (KeywordOnly, Some(start), self.at + 1);
                }
                stars => {
                    let kind = match stars {
                        "*" => Star,
                        "**" => DoubleStar,
                        _ => usual,
                    };
                    let follows_default = last.is_some_and(|last| last.default.is_some());
                    let parameter = self.parameter(kind, are_annotated)?;
                    match kind {
                        Either if follows_default && parameter.default.is_none() => {
                            return error(
                                start,
                                "this parameter needs a default, as an earlier one has",
                            );
                        }
                        Star => usual = KeywordOnly,
                        KeywordOnly => bare_star = None,
                        _ => {}
                    }
                    parameters.push(parameter);
                }
            }
            if !self.eat(",") {
                break;
            }
        }
        bare_star
            .map_or(Ok(parameters), |star| error(star, "a named parameter must follow a bare `*`"))
    }

    fn parameter(&mut self, kind: ParameterKind, is_annotated: bool) -> Parsed<Parameter> {
        let is_variadic = matches!(kind, ParameterKind::Star | ParameterKind::DoubleStar);
        self.at += usize::from(is_variadic);
        let (span, name) = (self.here(), self.identifier()?);
        let read: fn(&mut Self) -> _ = match kind {
            ParameterKind::Star => |parser| parser.starred(Self::expression),
            _ => Self::expression,
        };
        let annotation =
            if is_annotated { self.after(":", |it| it.annotation(read))? } else { None };
        let default = if is_variadic { None } else { self.after("=", Self::expression)? };
        Ok(Parameter { name: self.mangled(name), kind, default, annotation, span })
    }

    fn type_parameters(&mut self) -> Parsed<Vec<TypeParameter>> {
        let mut names = FxHashSet::default();
        let parameter = |parser: &mut Self| {
            let stars = if parser.eat("**") { 2 } else { usize::from(parser.eat("*")) };
            let (span, name) = (parser.here(), parser.identifier()?);
            if !names.insert(name.clone()) {
                return error(span, "two type parameters have this name");
            }
            // Its uses are read as uses of a global, which must then pass for no built-in or function.
            parser.bind_name(&name, ScopeId::MODULE, BoundTo::Other, span)?;
            let bound = if stars == 0 { parser.after(":", Self::lazy)? } else { None };
            Ok(TypeParameter { name, stars, lazy: [bound, parser.after("=", Self::lazy)?], span })
        };
        Ok(self.after("[", |parser| parser.bracketed(parameter))?.unwrap_or_default())
    }

    pub fn type_alias(&mut self) -> Parsed<StatementKind> {
        let (target, parameters) = (self.name()?, self.type_parameters()?);
        self.expect("=")?;
        let value = self.lazy()?;
        self.bind(target, BoundTo::Other)?;
        Ok(StatementKind::TypeAlias { target, parameters, value })
    }
}
