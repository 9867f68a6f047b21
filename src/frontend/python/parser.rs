//! The state of reading a module, and the steps through the tokens of a clause.

use rustc_hash::FxHashMap;
use unicode_normalization::UnicodeNormalization;

use super::clauses::{Clause, Clauses, Token, TokenKind};
use super::scan::StringToken;
use super::{Parsed, error};
use crate::base::diagnostic::quote;
use crate::base::source::Span;
use crate::syntax::python::{Expr, ExprId, ExprKind, Module, Name, ScopeId, ScopeKind};

pub struct Parser<'a> {
    pub source: &'a str,
    pub tokens: &'a [Token],
    /// Those that have not been begun.
    pub clauses: &'a [Clause],
    pub strings: &'a FxHashMap<u32, StringToken>,
    /// The next token, and the end of its clause.
    pub at: usize,
    pub end: usize,
    pub module: Module,
    pub context: Context,
    /// The name of the innermost class, which private names are mangled with.
    pub class: Option<Name>,
    pub postpones_annotations: bool,
    /// Whether only a docstring and imports from `__future__` have been read.
    pub is_at_top: bool,
    /// Those of the functions that are being read. An async generator may have none.
    pub returned_values: Vec<ExprId>,
}

/// Where a statement or an expression stands.
#[derive(Clone, Copy)]
pub struct Context {
    pub scope: ScopeId,
    pub is_in_loop: bool,
    /// Where the outermost loop of the scope ends, or 0.
    pub loop_end: u32,
    /// Whether an `except*` keeps `break` and `continue` from the loop, and `return` from the caller.
    pub group_bars: [bool; 2],
}

impl Context {
    pub fn new(scope: ScopeId) -> Self {
        Self { scope, is_in_loop: false, loop_end: 0, group_bars: [false; 2] }
    }
}

pub fn is_keyword(word: &str) -> bool {
    matches!(
        word,
        "False"
            | "None"
            | "True"
            | "and"
            | "as"
            | "assert"
            | "async"
            | "await"
            | "break"
            | "class"
            | "continue"
            | "def"
            | "del"
            | "elif"
            | "else"
            | "except"
            | "finally"
            | "for"
            | "from"
            | "global"
            | "if"
            | "import"
            | "in"
            | "is"
            | "lambda"
            | "nonlocal"
            | "not"
            | "or"
            | "pass"
            | "raise"
            | "return"
            | "try"
            | "while"
            | "with"
            | "yield"
    )
}

impl<'a> Parser<'a> {
    pub fn new(
        source: &'a str,
        clauses: &'a Clauses,
        strings: &'a FxHashMap<u32, StringToken>,
    ) -> Self {
        Self {
            source,
            tokens: &clauses.tokens,
            clauses: &clauses.clauses,
            strings,
            at: 0,
            end: 0,
            module: Module::default(),
            context: Context::new(ScopeId::MODULE),
            class: None,
            postpones_annotations: false,
            is_at_top: true,
            returned_values: Vec::new(),
        }
    }

    pub fn module(mut self) -> Parsed<Module> {
        self.new_scope(ScopeKind::Module, None);
        self.module.body = self.documented_block(0)?;
        self.find_captures()?;
        Ok(self.module)
    }

    pub fn text(&self, position: usize) -> &'a str {
        &self.source[self.tokens[position].span.range()]
    }

    /// The token so many after the next. It is empty past the end, and for a closing bracket.
    pub fn ahead(&self, count: usize) -> &'a str {
        let position = self.at + count;
        let is_shown = position < self.end && self.tokens[position].kind != TokenKind::Close;
        if is_shown { self.text(position) } else { "" }
    }

    pub fn peek(&self) -> &'a str {
        self.ahead(0)
    }

    pub fn kind(&self) -> Option<TokenKind> {
        (self.at < self.end).then(|| self.tokens[self.at].kind)
    }

    /// That of the next token, or of the last one of the clause.
    pub fn here(&self) -> Span {
        self.tokens[self.at.min(self.end - 1)].span
    }

    /// From `start` to the last token that was read.
    pub fn since(&self, start: Span) -> Span {
        let last = self.tokens[self.at - 1].span;
        // The last token of an f-string is inside it.
        let string = self.module.expressions.values().next_back().map_or(0, |it| it.span.end);
        Span { start: start.start, end: last.end.max(string).max(start.end) }
    }

    pub fn eat(&mut self, token: &str) -> bool {
        let is_next = self.peek() == token;
        self.at += usize::from(is_next);
        is_next
    }

    pub fn expect(&mut self, token: &str) -> Parsed<()> {
        if self.eat(token) { Ok(()) } else { self.unexpected() }
    }

    /// What `read` gives after `token`, if that is next.
    pub fn after<T>(
        &mut self,
        token: &str,
        read: impl FnOnce(&mut Self) -> Parsed<T>,
    ) -> Parsed<Option<T>> {
        self.eat(token).then(|| read(self)).transpose()
    }

    pub fn close(&mut self) -> Parsed<()> {
        if self.kind() != Some(TokenKind::Close) {
            return self.unexpected();
        }
        self.at += 1;
        Ok(())
    }

    pub fn unexpected<T>(&self) -> Parsed<T> {
        let message = match self.at < self.end {
            true => format!("`{}` is not expected here", quote(self.text(self.at))),
            false => "the statement ends too soon".to_owned(),
        };
        error(self.here(), message)
    }

    /// Items with commas between them and perhaps after them, and then the closing bracket.
    pub fn bracketed<T>(&mut self, mut item: impl FnMut(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        let mut items = Vec::new();
        while self.kind() != Some(TokenKind::Close) {
            items.push(item(self)?);
            if !self.eat(",") {
                break;
            }
        }
        self.close().map(|()| items)
    }

    /// One or more items, with `separator` between them.
    pub fn separated<T>(
        &mut self,
        separator: &str,
        mut item: impl FnMut(&mut Self) -> Parsed<T>,
    ) -> Parsed<Vec<T>> {
        let mut items = vec![item(self)?];
        while self.eat(separator) {
            items.push(item(self)?);
        }
        Ok(items)
    }

    pub fn is_at_identifier(&self) -> bool {
        self.kind() == Some(TokenKind::Word) && !is_keyword(self.peek())
    }

    /// It is not mangled.
    pub fn identifier(&mut self) -> Parsed<Name> {
        if !self.is_at_identifier() {
            return self.unexpected();
        }
        let word = self.peek();
        self.at += 1;
        self.module.reads_docstrings |= word == "__doc__";
        Ok(if word.is_ascii() { word.into() } else { word.nfkc().collect::<String>().into() })
    }

    pub fn mangled(&self, name: Name) -> Name {
        let is_private = name.starts_with("__") && !name.ends_with("__") && !name.contains('.');
        match self.class.as_deref().map(|class| class.trim_start_matches('_')) {
            Some(class) if is_private && !class.is_empty() => format!("_{class}{name}").into(),
            _ => name,
        }
    }

    /// Adds an expression that began at `start` and has just ended.
    pub fn add(&mut self, kind: ExprKind, start: Span) -> ExprId {
        let span = self.since(start);
        self.module.expressions.push(Expr { kind, span })
    }
}
