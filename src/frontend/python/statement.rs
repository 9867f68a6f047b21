//! Blocks, and the statements that hold them.

use super::clauses::{Clause, TokenKind};
use super::parser::{Context, Parser};
use super::{Parsed, error};
use crate::base::deep;
use crate::base::source::Span;
use crate::syntax::python::{
    Block, BoundTo, Case, ExprId, ExprKind, Handler, Literal, Statement, StatementKind, Try,
};

impl<'a> Parser<'a> {
    /// A block that may start with a docstring.
    pub fn documented_block(&mut self, depth: u32) -> Parsed<Block> {
        let mut block = self.block(depth)?;
        if let Some(Statement { kind, span }) = block.first_mut()
            && let StatementKind::Expression(text) = *kind
            && self.is_docstring(text, *span)
        {
            *kind = StatementKind::Docstring(text);
        }
        Ok(block)
    }

    pub fn is_docstring(&self, expression: ExprId, statement: Span) -> bool {
        let first = self.tokens.partition_point(|token| token.span.start < statement.start);
        let tokens =
            self.tokens[first..].iter().take_while(|token| token.span.end <= statement.end);
        let mut strings = tokens.filter_map(|token| self.strings.get(&token.span.start)).peekable();
        matches!(self.module.as_literal(expression), Some(Literal::Text(_) | Literal::Verbatim(_)))
            && strings.peek().is_some()
            && strings.all(|string| !string.prefix.is_format)
    }

    fn block(&mut self, depth: u32) -> Parsed<Block> {
        let mut block = Vec::new();
        while self.clauses.first().is_some_and(|clause| clause.depth >= depth) {
            let clause = self.begin();
            let span = self.here().to(self.tokens[self.end - 1].span);
            if clause.depth > depth {
                return error(span, "this line is indented for no block");
            }
            let (kind, span) = match deep(|| self.compound(clause))? {
                Some(_) if !clause.starts_line => return error(span, "this must start a line"),
                Some(kind) => (kind, span),
                None => (self.simple()?, self.since(span)),
            };
            self.is_at_top &= match &kind {
                StatementKind::ImportFrom { module, .. } => &**module == "__future__",
                StatementKind::Expression(text) => {
                    block.is_empty() && self.is_docstring(*text, span)
                }
                _ => false,
            };
            block.push(Statement { kind, span });
        }
        Ok(block)
    }

    pub fn begin(&mut self) -> &'a Clause {
        let (clause, rest) = self.clauses.split_first().expect("a clause was seen ahead");
        (self.clauses, self.at, self.end) = (rest, clause.tokens.start, clause.tokens.end);
        clause
    }

    pub fn finish_clause(&self) -> Parsed<()> {
        if self.at < self.end { self.unexpected() } else { Ok(()) }
    }

    /// Goes past `keyword`, if the next clause at this `depth` starts with it.
    fn continues_with(&mut self, keyword: &str, depth: u32) -> bool {
        let is_next = |it: &Clause| {
            it.depth == depth && it.starts_line && self.text(it.tokens.start) == keyword
        };
        self.clauses.first().is_some_and(is_next)
            && self.begin().depth == depth
            && self.eat(keyword)
    }

    /// Ends a header, and checks that a block follows.
    pub fn colon(&mut self, depth: u32) -> Parsed<()> {
        self.is_at_top = false;
        self.expect(":")?;
        self.finish_clause()?;
        match self.clauses.first().is_some_and(|clause| clause.depth > depth) {
            true => Ok(()),
            false => error(self.here(), "an indented block must follow"),
        }
    }

    fn body(&mut self, depth: u32) -> Parsed<Block> {
        self.colon(depth)?;
        self.block(depth + 1)
    }

    fn optional_body(&mut self, keyword: &str, depth: u32) -> Parsed<Option<Block>> {
        self.continues_with(keyword, depth).then(|| self.body(depth)).transpose()
    }

    fn compound(&mut self, clause: &Clause) -> Parsed<Option<StatementKind>> {
        let depth = clause.depth;
        Ok(Some(match self.ahead(usize::from(self.peek() == "async")) {
            "@" | "def" | "class" => self.definition(depth)?,
            "if" => {
                let mut arms = Vec::new();
                self.expect("if")?;
                while arms.is_empty() || self.continues_with("elif", depth) {
                    arms.push((self.named()?, self.body(depth)?));
                }
                StatementKind::If { arms, otherwise: self.otherwise(depth)? }
            }
            "while" => {
                self.expect("while")?;
                let (condition, body) = self.in_loop(depth, Self::named)?;
                StatementKind::While { condition, body, otherwise: self.otherwise(depth)? }
            }
            "for" => {
                let (head, body) = self.in_loop(depth, |it| it.loop_head(Self::expressions))?;
                StatementKind::For { head, body, otherwise: self.otherwise(depth)? }
            }
            "try" => self.attempt(depth)?,
            "with" => self.with(depth)?,
            "match" if clause.is_soft_keyword => self.selection(depth)?,
            _ => return Ok(None),
        }))
    }

    fn otherwise(&mut self, depth: u32) -> Parsed<Block> {
        Ok(self.optional_body("else", depth)?.unwrap_or_default())
    }

    fn in_loop<T>(
        &mut self,
        depth: u32,
        head: impl FnOnce(&mut Self) -> Parsed<T>,
    ) -> Parsed<(T, Block)> {
        let after = self.clauses.iter().find(|clause| clause.depth <= depth);
        let end =
            after.map_or(self.source.len() as u32, |it| self.tokens[it.tokens.start].span.start);
        let Context { scope, loop_end, group_bars: [_, bars_return], .. } = self.context;
        let context = Context {
            scope,
            is_in_loop: true,
            loop_end: loop_end.max(end),
            group_bars: [false, bars_return],
        };
        self.within(context, |parser| Ok((head(parser)?, parser.body(depth)?)))
    }

    fn attempt(&mut self, depth: u32) -> Parsed<StatementKind> {
        let start = self.here();
        self.expect("try")?;
        let mut attempt = Try { body: self.body(depth)?, ..Try::default() };
        while self.continues_with("except", depth) {
            let (keyword, splits_groups) = (self.tokens[self.at - 1].span, self.eat("*"));
            match attempt.handlers.last() {
                Some(Handler { class: None, span, .. }) => {
                    return error(*span, "a bare `except` must be the last");
                }
                Some(_) if attempt.splits_groups != splits_groups => {
                    return error(keyword, "one `try` cannot have both `except` and `except*`");
                }
                _ => attempt.splits_groups = splits_groups,
            }
            attempt.handlers.push(self.handler(keyword, splits_groups, depth)?);
        }
        if !attempt.handlers.is_empty() {
            attempt.otherwise = self.otherwise(depth)?;
        }
        attempt.finally = self.optional_body("finally", depth)?;
        if attempt.handlers.is_empty() && attempt.finally.is_none() {
            return error(start, "this `try` has no `except` and no `finally`");
        }
        Ok(StatementKind::Try(Box::new(attempt)))
    }

    fn handler(&mut self, keyword: Span, splits_groups: bool, depth: u32) -> Parsed<Handler> {
        let class = (splits_groups || self.peek() != ":").then(|| self.expression()).transpose()?;
        if self.peek() == "," {
            let message = "this is Python 2: write `except E as name`, or `except (E, F)`";
            return error(self.here(), message);
        }
        let classes = match class.map(|class| self.module.kind(class)) {
            Some(ExprKind::Display(_, classes)) => classes.clone(),
            _ => Vec::from_iter(class),
        };
        classes.into_iter().for_each(|class| self.note_callee(class));
        let (target, span) = (self.after("as", Self::name)?, self.since(keyword));
        let group_bars = self.context.group_bars.map(|bars| bars || splits_groups);
        let body = self.within(Context { group_bars, ..self.context }, |it| it.body(depth))?;
        // The name is deleted when the handler ends, so that is its last binding.
        target.map(|target| self.bind(target, BoundTo::Other)).transpose()?;
        Ok(Handler { class, target, body, span })
    }

    fn with(&mut self, depth: u32) -> Parsed<StatementKind> {
        let (start, is_async) = (self.here(), self.eat("async"));
        if is_async {
            self.suspend(start)?;
        }
        self.expect("with")?;
        let item = |parser: &mut Self| {
            let (manager, target) = (parser.expression()?, parser.after("as", Self::primary)?);
            target.map(|target| parser.bind(target, BoundTo::Other)).transpose()?;
            Ok((manager, target))
        };
        let items = match self.has_bracketed_items() && self.eat("(") {
            true => self.bracketed(item)?,
            false => self.separated(",", item)?,
        };
        Ok(StatementKind::With { is_async, items, body: self.body(depth)? })
    }

    /// Whether the parentheses after `with` are around its items, and not part of one expression.
    fn has_bracketed_items(&self) -> bool {
        let Some(TokenKind::Open { close, is_comprehension: false }) = self.kind() else {
            return false;
        };
        let (mut position, close) = (self.at + 1, close as usize);
        while position < close {
            let starts_item = position == self.at + 1 || self.text(position - 1) == ",";
            position = match (self.tokens[position].kind, self.text(position)) {
                (TokenKind::Open { close, .. }, _) => close as usize,
                (_, ":=" | "yield") => return false,
                (_, "*") if starts_item => return false,
                _ => position + 1,
            };
        }
        close > self.at + 1 && close + 2 == self.end
    }

    fn selection(&mut self, depth: u32) -> Parsed<StatementKind> {
        self.expect("match")?;
        let (subject, mut cases) = (self.tuple_of(Self::named)?, Vec::<Case>::new());
        self.colon(depth)?;
        while self.continues_with("case", depth + 1) {
            if let Some(last) = cases.last().filter(|last| last.guard.is_none()) {
                Self::expect_refutable(&last.pattern)?;
            }
            let (pattern, guard) = (self.case_pattern()?, self.after("if", Self::named)?);
            cases.push(Case { pattern, guard, body: self.body(depth + 1)? });
        }
        Ok(StatementKind::Match { subject, cases })
    }
}
