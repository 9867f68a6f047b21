//! A tree-sitter tree with no error in it, to an [`Ast`]. One cursor walks it once.
//!
//! A node's children are converted first, onto a stack, so its own conversion meets them from last
//! to first. What the grammar allows and the language does not is refused on the way.

mod expression;
mod statement;
mod switch;

use tree_sitter::{Tree, TreeCursor};
use unicode_normalization::UnicodeNormalization;

use super::kinds::{self, Kind};
use super::literal;
use crate::base::budget::{Budget, Limited};
use crate::base::deep;
use crate::base::diagnostic::{Diagnostic, MAX_ERRORS};
use crate::base::rational::Rational;
use crate::base::source::Span;
use crate::syntax::{
    Ast, Binding, Block, Expr, ExprId, ExprKind, Name, Stmt, StmtId, StmtKind, Word,
};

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
    converter.children(None)?;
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
    Targets(Box<[ExprId]>),
    /// The head of a case. That of the default has no labels.
    Case(Box<[ExprId]>),
    Token(Kind),
    /// A `def` or a `const`, which the tree holds apart from the statements.
    Declaration,
}

/// Why a node's children have the shape that its conversion expects.
const GRAMMAR: &str = "the grammar fixes the children of each kind of node";

impl Converter<'_> {
    /// Pushes the children of the cursor's node, and leaves the cursor on it. The root is of no kind.
    fn children(&mut self, parent: Option<Kind>) -> Limited<()> {
        let top_level = parent.is_none();
        if !self.cursor.goto_first_child() {
            return Ok(());
        }
        loop {
            let node = self.cursor.node();
            let kind = self.kinds[usize::from(node.kind_id())];
            let has_meaning = match kind {
                Kind::In => parent == Some(Kind::Binary),
                Kind::Colon => parent == Some(Kind::Slice),
                _ => kind != Kind::Trivia,
            };
            if has_meaning {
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
            Kind::Not | Kind::Invert | Kind::In | Kind::Colon => Part::Token(kind),
            Kind::Semicolon | Kind::Fallthrough => Part::Token(kind),
            _ => return None,
        })
    }

    fn branch(&mut self, kind: Kind, span: Span, top_level: bool) -> Limited<Part> {
        let base = self.parts.len();
        self.children(Some(kind))?;
        let part = match kind {
            Kind::Block => Part::Block(self.block(base)),
            Kind::Parameters => Part::Parameters(self.take_all(base, Self::name).into()),
            Kind::Targets => Part::Targets(self.take_all(base, Self::expression).into()),
            Kind::Case => Part::Case(self.take_all(base, Self::expression).into()),
            Kind::Const | Kind::Definition => self.declaration(kind, base, span, top_level),
            Kind::Parenthesized => Part::Expr(self.expression()),
            Kind::List
            | Kind::Call
            | Kind::Field
            | Kind::Index
            | Kind::Slice
            | Kind::Unary
            | Kind::Binary
            | Kind::Conditional => {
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
