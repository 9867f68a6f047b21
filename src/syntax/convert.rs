//! A tree-sitter tree with no error in it, to an [`Ast`]. One cursor walks it once.

use tree_sitter::{Tree, TreeCursor};
use unicode_normalization::UnicodeNormalization;

use super::ast::{
    Arithmetic, Arms, Ast, Binding, Block, Definition, Expr, ExprId, ExprKind, ForIn, Loop, Name,
    Stmt, StmtId, StmtKind, Word,
};
use super::kinds::{self, Kind, is_any};
use super::literal;
use crate::base::budget::{Budget, Limited};
use crate::base::deep;
use crate::base::diagnostic::{Code, Diagnostic, MAX_ERRORS, quote};
use crate::base::rational::Rational;
use crate::base::source::Span;

pub fn convert(tree: &Tree, text: &str, budget: &Budget) -> Limited<Result<Ast, Vec<Diagnostic>>> {
    let mut converter = Converter {
        text,
        budget,
        unspent: 0,
        cursor: tree.walk(),
        kinds: kinds::table(&tree.language()),
        parts: Vec::new(),
        ast: Ast::default(),
        errors: Vec::new(),
    };
    converter.children(true)?;
    converter.ast.top = converter.block(0);
    let Converter { ast, errors, .. } = converter;
    Ok(if errors.is_empty() { Ok(ast) } else { Err(errors) })
}

struct Converter<'a> {
    text: &'a str,
    budget: &'a Budget,
    unspent: usize,
    cursor: TreeCursor<'a>,
    kinds: Vec<Kind>,
    /// The converted children of each node that the cursor is inside.
    parts: Vec<(Part, Span)>,
    ast: Ast,
    errors: Vec<Diagnostic>,
}

/// A converted node.
enum Part {
    Expr(ExprId),
    /// It becomes a name or an expression, as its parent decides.
    Identifier(Word),
    Stmt(StmtId),
    Block(Block),
    Parameters(Box<[Name]>),
    Token(Kind),
    /// A `def` or a `const`, which the tree holds apart from the statements.
    Declaration,
}

/// Why a node's children have the shape that its conversion expects.
const GRAMMAR: &str = "the grammar fixes the children of each kind of node";

impl Converter<'_> {
    /// Pushes the children of the cursor's node, and leaves the cursor on it.
    fn children(&mut self, top_level: bool) -> Limited<()> {
        if !self.cursor.goto_first_child() {
            return Ok(());
        }
        loop {
            let node = self.cursor.node();
            let kind = self.kinds[usize::from(node.kind_id())];
            if kind != Kind::Trivia {
                let span = Span::new(node.byte_range());

                let part = match self.leaf(kind, span) {
                    Some(part) => part,
                    None => deep(|| self.branch(kind, span, top_level))?,
                };
                self.parts.push((part, span));
                if top_level {
                    self.ast.end = self.last_character(span);
                }
            }
            // Two threads share the budget, and would slow each other down by spending at each node.
            self.unspent += 2;
            if self.unspent > 1024 {
                self.budget.spend(std::mem::take(&mut self.unspent))?;
            }
            if !self.cursor.goto_next_sibling() {
                self.cursor.goto_parent();
                return Ok(());
            }
        }
    }

    fn leaf(&mut self, kind: Kind, span: Span) -> Option<Part> {
        let token = &self.text[span.range()];
        Some(match kind {
            Kind::Identifier => Part::Identifier(self.word(token)),
            Kind::Number => {
                let number = self.checked(literal::number(token), span).unwrap_or(Rational::ZERO);
                // A short literal can have a value that takes long to compute, or to refuse.
                self.unspent += if token.len() > 5 { 64 + number.cost() } else { 0 };
                self.expr(ExprKind::Number(number), span)
            }
            Kind::String => {
                let content = self.checked(literal::string(token), span).unwrap_or_default();
                let word = self.word(&content);
                self.expr(ExprKind::Text(word), span)
            }
            Kind::Bool(value) => self.expr(ExprKind::Bool(value), span),
            Kind::Skip => self.stmt(StmtKind::Skip, span),
            Kind::Fail => self.stmt(StmtKind::Fail, span),
            Kind::Arithmetic(_) | Kind::Comparison(_) | Kind::Connective(_) => Part::Token(kind),
            Kind::Not | Kind::Semicolon => Part::Token(kind),
            _ => return None,
        })
    }

    fn branch(&mut self, kind: Kind, span: Span, top_level: bool) -> Limited<Part> {
        let base = self.parts.len();
        self.children(false)?;
        let part = match kind {
            Kind::Block => Part::Block(self.block(base)),
            Kind::Parameters => Part::Parameters(self.take_all(base, Self::name).into()),
            Kind::Const | Kind::Definition => self.declaration(kind, span, top_level),
            Kind::Parenthesized => Part::Expr(self.expression()),
            Kind::List | Kind::Call | Kind::Field | Kind::Index | Kind::Unary | Kind::Binary => {
                let kind = self.compound_expression(kind, base, span);
                self.expr(kind, span)
            }
            _ => {
                let kind = self.statement(kind, base, span);
                self.stmt(kind, span)
            }
        };
        debug_assert_eq!(self.parts.len(), base, "no child of a {kind:?} is dropped");
        Ok(part)
    }

    // The functions below pop a node's children, so they meet them from last to first.

    fn declaration(&mut self, kind: Kind, span: Span, top_level: bool) -> Part {
        let (keyword, name) = if kind == Kind::Const {
            let binding = self.binding();
            self.ast.constants.push(binding);
            ("const", binding.name)
        } else {
            let body = self.body();
            let Some((Part::Parameters(parameters), _)) = self.parts.pop() else {
                unreachable!("{GRAMMAR}")
            };
            let (name, end) = (self.name(), self.last_character(span));
            self.ast.definitions.push(Definition { name, parameters, body, end });
            ("def", name)
        };
        if !top_level {
            let message = format!("a `{keyword}` cannot be inside a block");
            let error = Diagnostic::error(Code::NotTopLevel, message, "move it to the top level");
            self.report(error, span.to(name.span));
        }
        Part::Declaration
    }

    fn statement(&mut self, kind: Kind, base: usize, span: Span) -> StmtKind {
        let has_child = self.parts.len() > base;
        match kind {
            Kind::DoAction => StmtKind::Do(self.expression()),
            Kind::Assignment | Kind::Increment => {
                let value = match kind {
                    Kind::Assignment => self.expression(),
                    _ => self
                        .ast
                        .expressions
                        .push(Expr { kind: ExprKind::Number(Rational::ONE), span }),
                };
                let op = match self.parts.pop_if(|(part, _)| matches!(part, Part::Token(_))) {
                    Some((Part::Token(Kind::Arithmetic(op)), _)) => Some(op),
                    _ => None,
                };
                StmtKind::Assign { target: self.expression(), op, value }
            }
            Kind::Var => StmtKind::Var(self.binding()),
            Kind::Assert => StmtKind::Assert(self.expression()),
            Kind::Return => StmtKind::Return(has_child.then(|| self.expression())),
            Kind::Break => StmtKind::Break(has_child.then(|| self.name())),
            Kind::Continue => StmtKind::Continue(has_child.then(|| self.name())),
            Kind::Goto => StmtKind::Goto(self.name()),
            Kind::Label => StmtKind::Label(self.name()),
            Kind::If => StmtKind::If(self.arms(base)),
            Kind::Choose => StmtKind::Choose(self.arms(base)),
            Kind::While => {
                let (body, condition) = (self.body(), Some(self.expression()));
                StmtKind::Loop(Box::new(Loop { condition, body, ..Loop::default() }))
            }
            Kind::DoWhile => {
                let (condition, body) = (Some(self.expression()), self.body());
                StmtKind::Loop(Box::new(Loop {
                    condition,
                    body,
                    body_first: true,
                    ..Loop::default()
                }))
            }
            Kind::For => {
                let body = self.body();
                let step = self.clause(base, Self::simple_statement);
                let condition = self.clause(base, Self::expression);
                let init = self.clause(base, Self::simple_statement);
                StmtKind::Loop(Box::new(Loop { init, condition, step, body, body_first: false }))
            }
            Kind::ForIn => {
                let (body, to, from) = (self.body(), self.expression(), self.expression());
                StmtKind::ForIn(Box::new(ForIn { name: self.name(), from, to, body }))
            }
            _ => unreachable!("{GRAMMAR}"),
        }
    }

    /// One of the three optional parts of a `for`, and the `;` before it.
    fn clause<T>(&mut self, base: usize, take: fn(&mut Self) -> T) -> Option<T> {
        let present = !matches!(self.parts[base..].last(), None | Some((Part::Token(_), _)));
        let clause = present.then(|| take(self));
        self.parts.truncate(base.max(self.parts.len().saturating_sub(1)));
        clause
    }

    fn arms(&mut self, base: usize) -> Arms {
        let otherwise = ((self.parts.len() - base) % 2 == 1).then(|| self.body());
        let arms = self.take_all(base, |converter| {
            let body = converter.body();
            (converter.expression(), body)
        });
        Arms { arms: arms.into(), otherwise }
    }

    fn block(&mut self, base: usize) -> Block {
        let mut block = Vec::with_capacity(self.parts.len() - base);
        while self.parts.len() > base {
            let skipped =
                |(part, _): &mut (Part, Span)| matches!(part, Part::Token(_) | Part::Declaration);
            if self.parts.pop_if(skipped).is_none() {
                block.push(self.simple_statement());
            }
        }
        block.reverse();
        block.into()
    }

    /// A statement, or an expression that stands for one.
    fn simple_statement(&mut self) -> StmtId {
        let span = match self.parts.last() {
            Some(&(Part::Stmt(statement), _)) => {
                self.parts.pop();
                return statement;
            }
            Some(&(_, span)) => span,
            None => unreachable!("{GRAMMAR}"),
        };
        // Where no `if` comes before it, the parser takes `else` for a name.
        let text = &self.text[span.range()];
        let head = text.split(|c: char| !c.is_alphanumeric() && c != '_').next().unwrap_or("");
        if is_any(head, &["else", "elif"]) {
            let help = "put it right after the `}` of an `if`, and its block in braces";
            self.report(
                Diagnostic::error(Code::Syntax, format!("this `{head}` has no `if`"), help),
                span,
            );
        }
        let kind = StmtKind::Do(self.expression());
        self.ast.statements.push(Stmt { kind, span })
    }

    fn compound_expression(&mut self, kind: Kind, base: usize, span: Span) -> ExprKind {
        match kind {
            Kind::List => ExprKind::List(self.take_all(base, Self::expression).into()),
            Kind::Call => ExprKind::Call(self.take_all(base, Self::expression).into()),
            Kind::Field => {
                let name = self.name();
                ExprKind::Field(self.expression(), name.word)
            }
            Kind::Index => {
                let index = self.expression();
                ExprKind::Index([self.expression(), index])
            }
            Kind::Unary => match (self.expression(), self.token()) {
                (operand, Kind::Not) => ExprKind::Not(operand),
                (operand, _) => ExprKind::Negate(operand),
            },
            _ => self.binary(span),
        }
    }

    fn binary(&mut self, span: Span) -> ExprKind {
        let (right, operator, left) = (self.expression(), self.token(), self.expression());
        match (operator, &mut self.ast.expressions[left].kind) {
            (Kind::Connective(connective), ExprKind::Logic(inner, chain))
                if connective == *inner =>
            {
                let mut chain = std::mem::take(chain);
                chain.push(right);
                ExprKind::Logic(connective, chain)
            }
            (Kind::Connective(connective), _) => ExprKind::Logic(connective, vec![left, right]),
            (Kind::Comparison(comparison), _) => {
                self.refuse_chain(left, span);
                ExprKind::Compare(comparison, [left, right])
            }
            (Kind::Arithmetic(op), _) => {
                if op == Arithmetic::Subtract {
                    self.refuse_decrement(right);
                }
                ExprKind::Arithmetic(op, [left, right])
            }
            _ => unreachable!("{GRAMMAR}"),
        }
    }

    /// Refuses a comparison over `span` whose left side is another, with no parentheses round it.
    fn refuse_chain(&mut self, left: ExprId, span: Span) {
        let inner = &self.ast.expressions[left];
        if let ExprKind::Compare(_, [_, middle]) = inner.kind
            && inner.span.start == span.start
        {
            let first = quote(&self.text[inner.span.range()]);
            let middle = self.ast.expressions[middle].span;
            let second = Span { start: inner.span.end, end: span.end };
            let [middle, second] = [middle, second].map(|span| quote(&self.text[span.range()]));
            let help = format!("write `{first} && {middle} {second}`");
            self.report(
                Diagnostic::error(Code::ChainedComparison, "comparisons do not chain", help),
                span,
            );
        }
    }

    /// Refuses `x = y--` at the end of a line, which would subtract the negated next line.
    fn refuse_decrement(&mut self, subtrahend: ExprId) {
        let start = self.ast.expressions[subtrahend].span.start as usize;
        let from_operator = &self.text.as_bytes()[start - 1..];
        if matches!(from_operator, [b'-', b'-', b' ' | b'\t' | b'\n' | b'#' | b'/', ..]) {
            let help = "put the decrement in a statement of its own";
            let error =
                Diagnostic::error(Code::Syntax, "`--` is a statement, and has no value", help);
            self.report(error, Span::new(start - 1..start + 1));
        }
    }

    fn expression(&mut self) -> ExprId {
        match self.parts.pop() {
            Some((Part::Expr(expression), _)) => expression,
            Some((Part::Identifier(word), span)) => {
                // Where no operator can stand, the parser takes these for names.
                let name = &self.text[span.range()];
                if is_any(name, &["and", "or"]) {
                    let message = format!("`{name}` needs a condition before it");
                    let help = "to continue a line, put the operator at its end";
                    self.report(Diagnostic::error(Code::Syntax, message, help), span);
                }
                self.ast.expressions.push(Expr { kind: ExprKind::Name(word), span })
            }
            _ => unreachable!("{GRAMMAR}"),
        }
    }

    fn binding(&mut self) -> Binding {
        let value = self.expression();
        Binding { name: self.name(), value }
    }

    fn name(&mut self) -> Name {
        let Some((Part::Identifier(word), span)) = self.parts.pop() else {
            unreachable!("{GRAMMAR}")
        };
        Name { word, span }
    }

    fn body(&mut self) -> Block {
        let Some((Part::Block(block), _)) = self.parts.pop() else { unreachable!("{GRAMMAR}") };
        block
    }

    fn token(&mut self) -> Kind {
        let Some((Part::Token(kind), _)) = self.parts.pop() else { unreachable!("{GRAMMAR}") };
        kind
    }

    /// All remaining children, in source order.
    fn take_all<T>(&mut self, base: usize, take: impl Fn(&mut Self) -> T) -> Vec<T> {
        let mut items = Vec::new();
        while self.parts.len() > base {
            items.push(take(self));
        }
        items.reverse();
        items
    }

    fn expr(&mut self, kind: ExprKind, span: Span) -> Part {
        Part::Expr(self.ast.expressions.push(Expr { kind, span }))
    }

    fn stmt(&mut self, kind: StmtKind, span: Span) -> Part {
        Part::Stmt(self.ast.statements.push(Stmt { kind, span }))
    }

    fn word(&mut self, text: &str) -> Word {
        if text.is_ascii() {
            self.ast.words.intern(text.as_bytes())
        } else {
            self.ast.words.intern(text.nfc().collect::<String>().as_bytes())
        }
    }

    fn last_character(&self, span: Span) -> Span {
        let end = span.end as usize;
        Span::new(self.text.floor_char_boundary(end - 1)..end)
    }

    fn checked<T>(&mut self, result: Result<T, Diagnostic>, span: Span) -> Option<T> {
        result.map_err(|error| self.report(error, span)).ok()
    }

    fn report(&mut self, error: Diagnostic, span: Span) {
        if self.errors.len() < MAX_ERRORS {
            self.errors.push(error.at(span));
        }
    }
}
