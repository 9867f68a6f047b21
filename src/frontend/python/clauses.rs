//! tree-sitter's tree, as a list of clauses: simple statements, decorators and the headers of blocks.

use std::ops::{ControlFlow, Range};
use std::sync::LazyLock;
use std::time::{Duration, Instant};

use tree_sitter::{Language, Node, ParseOptions, ParseState, Parser, Tree};

use super::scan::Layout;
use super::{Parsed, error};
use crate::base::budget::{Budget, Limited};
use crate::base::diagnostic::quote;
use crate::base::source::Span;

/// Recovery from errors can take quadratic time, and only the first error is reported.
const MOST_RECOVERY_REPORTS: usize = 64;

#[derive(Default)]
pub struct Clauses {
    pub tokens: Vec<Token>,
    pub clauses: Vec<Clause>,
}

#[derive(Clone, Copy)]
pub struct Token {
    pub kind: TokenKind,
    /// That of a string covers its fields, whose tokens follow it.
    pub span: Span,
    /// That of the clause, for its first token.
    pub depth: Option<u32>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum TokenKind {
    /// A name or a keyword.
    Word,
    Number,
    String,
    /// With the position of the bracket that closes it, and whether it holds a `for` of its own.
    Open {
        close: u32,
        is_comprehension: bool,
    },
    Close,
    Punctuation,
}

pub struct Clause {
    pub tokens: Range<usize>,
    /// The number of blocks around it.
    pub depth: u32,
    /// Whether it is the header of a `match` or of a `case`, which are no reserved words.
    pub is_soft_keyword: bool,
    pub starts_line: bool,
}

/// What a kind of node means for the list.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Role {
    Block,
    Clause,
    SoftClause,
    StringStart,
    /// The text and the closing quotes of a string.
    Ignored,
    Other,
}

/// That of each kind of node.
static ROLES: LazyLock<Vec<Role>> = LazyLock::new(|| {
    let language = Language::new(tree_sitter_python::LANGUAGE);
    let kinds = 0..language.node_kind_count() as u16;
    kinds.map(|id| Role::of(language.node_kind_for_id(id).unwrap_or(""))).collect()
});

impl Role {
    fn of(kind: &str) -> Self {
        match kind {
            "block" => Self::Block,
            "match_statement" | "case_clause" => Self::SoftClause,
            "elif_clause"
            | "else_clause"
            | "except_clause"
            | "finally_clause"
            | "decorator"
            | "function_definition"
            | "class_definition" => Self::Clause,
            _ if kind.ends_with("_statement") => Self::Clause,
            "string_start" => Self::StringStart,
            "string_content" | "string_end" | ";" | "module" => Self::Ignored,
            _ => Self::Other,
        }
    }
}

impl Clauses {
    /// Also gives the time inside tree-sitter.
    pub fn read(text: &str, layout: &Layout, budget: &Budget) -> Parsed<(Self, Duration)> {
        let (language, started) = (Language::new(tree_sitter_python::LANGUAGE), Instant::now());
        let tree = parse(&language, &layout.masked, MOST_RECOVERY_REPORTS, budget)
            .map_err(|exhausted| Box::new(budget.explain(exhausted)))?;
        let time = started.elapsed();
        if tree.root_node().has_error() {
            let node = first_error(tree.root_node());
            expect_colons(layout, node.end_byte(), text)?;
            return refuse(node, text);
        }
        let mut clauses = Self::collect(&tree, layout, &|offset| offset);
        clauses.complete(text, layout)?;
        Ok((clauses, time))
    }

    /// Those of a shortened `layout.masked`, at the offsets that `original` gives. They are not yet complete.
    pub fn of_abridged(
        text: &[u8],
        layout: &Layout,
        original: &dyn Fn(usize) -> usize,
        budget: &Budget,
    ) -> Option<(Self, Duration)> {
        let (language, started) = (Language::new(tree_sitter_python::LANGUAGE), Instant::now());
        let tree = parse(&language, text, MOST_RECOVERY_REPORTS, budget).ok()?;
        let time = started.elapsed();
        (!tree.root_node().has_error()).then(|| (Self::collect(&tree, layout, original), time))
    }

    pub fn complete(&mut self, text: &str, layout: &Layout) -> Parsed<()> {
        self.pair_brackets(text);
        self.check_lines(&layout.lines)
    }

    pub fn within(&self, span: Span) -> &[Token] {
        let [start, end] = [span.start, span.end]
            .map(|offset| self.tokens.partition_point(|token| token.span.start < offset));
        &self.tokens[start..end]
    }

    fn collect(tree: &Tree, layout: &Layout, original: &dyn Fn(usize) -> usize) -> Self {
        let mut found = Self::default();
        let (mut cursor, mut open, mut depth) = (tree.walk(), Vec::new(), 0);
        if !cursor.goto_first_child() {
            return found;
        }
        loop {
            let node = cursor.node();
            let role = ROLES[usize::from(node.kind_id())];
            if let Role::Clause | Role::SoftClause = role {
                let (next, is_soft_keyword) = (found.tokens.len(), role == Role::SoftClause);
                let clause =
                    Clause { tokens: next..next, depth, is_soft_keyword, starts_line: false };
                found.clauses.push(clause);
            }
            if role != Role::Ignored && cursor.goto_first_child() {
                depth += u32::from(role == Role::Block);
                open.push(role);
                continue;
            }
            if let Role::StringStart | Role::Other = role {
                let start = original(node.start_byte());
                found.push(Span::new(start..start + node.byte_range().len()), role, layout);
            }
            while !cursor.goto_next_sibling() {
                let Some(role) = open.pop() else { return found };
                cursor.goto_parent();
                depth -= u32::from(role == Role::Block);
            }
        }
    }

    fn push(&mut self, mut span: Span, role: Role, layout: &Layout) {
        let string = (role == Role::StringStart).then(|| layout.strings.get(&span.start)).flatten();
        let kind = match layout.masked[span.range()] {
            _ if let Some(string) = string => {
                span = string.span;
                TokenKind::String
            }
            _ if role == Role::StringStart => TokenKind::Punctuation,
            [b'0'..=b'9', ..] | [b'.', b'0'..=b'9', ..] => TokenKind::Number,
            [b'a'..=b'z' | b'A'..=b'Z' | b'_' | 0x80.., ..] => TokenKind::Word,
            // The brace that ends a field stands where the source may have `!`, `:` or `=`.
            [b')' | b']' | b'}'] => TokenKind::Close,
            _ => TokenKind::Punctuation,
        };
        let clause = self.clauses.last_mut().expect("every token is part of a statement");
        self.tokens.push(Token {
            kind,
            span,
            depth: clause.tokens.is_empty().then_some(clause.depth),
        });
        clause.tokens.end = self.tokens.len();
    }

    fn pair_brackets(&mut self, text: &str) {
        let mut open = Vec::new();
        for position in 0..self.tokens.len() {
            let Token { kind, span, .. } = self.tokens[position];
            match (kind, &text.as_bytes()[span.range()]) {
                (TokenKind::Punctuation, b"(" | b"[" | b"{") => open.push((position, false)),
                (TokenKind::Word, b"for") if let Some(innermost) = open.last_mut() => {
                    innermost.1 = true;
                }
                (TokenKind::Close, _) if let Some((opening, is_comprehension)) = open.pop() => {
                    self.tokens[opening].kind =
                        TokenKind::Open { close: position as u32, is_comprehension };
                }
                _ => {}
            }
        }
    }

    /// Each logical line must start a clause, in the block that its indentation puts it in.
    fn check_lines(&mut self, lines: &[(u32, u32)]) -> Parsed<()> {
        let mut clauses = self.clauses.iter_mut();
        for &(start, depth) in lines {
            let at = self.tokens.partition_point(|token| token.span.start < start);
            let span = self.tokens.get(at).map_or(Span { start, end: start }, |token| token.span);
            match clauses.find(|clause| clause.tokens.start >= at) {
                Some(clause) if clause.tokens.start == at && clause.depth == depth => {
                    clause.starts_line = true;
                }
                Some(clause) if clause.tokens.start == at => {
                    return error(span, "this line is indented for no block");
                }
                _ => {
                    let last = self.tokens[at.saturating_sub(1)].span;
                    return error(last, "the line ends in the middle of a statement");
                }
            }
        }
        Ok(())
    }
}

/// After `patience` reports from error recovery, it gives the tree of the text so far, if that has an error.
fn parse(language: &Language, text: &[u8], patience: usize, budget: &Budget) -> Limited<Tree> {
    let mut parser = Parser::new();
    parser.set_language(language).expect("the grammar suits this tree-sitter");
    let (mut spent, mut recovering, mut reached) = (Ok(()), 0, 0);
    let mut progress = |state: &ParseState| {
        (spent, reached) = (budget.check(), state.current_byte_offset());
        recovering += usize::from(state.has_error());
        if spent.is_err() || recovering > patience {
            ControlFlow::Break(())
        } else {
            ControlFlow::Continue(())
        }
    };
    let options = ParseOptions::new().progress_callback(&mut progress);
    let mut read = |offset: usize, _| text.get(offset..).unwrap_or_default();
    if let Some(tree) = parser.parse_with_options(&mut read, None, Some(options)) {
        return Ok(tree);
    }
    spent?;
    match parse(language, &text[..reached.min(text.len())], usize::MAX, budget)? {
        start if start.root_node().has_error() => Ok(start),
        _ => parse(language, text, usize::MAX, budget),
    }
}

/// Fails for a header up to `end` that has no colon, which tree-sitter would blame on a whole block.
fn expect_colons(layout: &Layout, end: usize, text: &str) -> Parsed<()> {
    let keywords = [
        "if", "elif", "else", "for", "while", "def", "class", "try", "except", "finally", "with",
        "async",
    ];
    for start in layout.lines.iter().map(|line| line.0 as usize).take_while(|&start| start <= end) {
        let line = layout.line_at(start).trim_ascii_end();
        let word = line
            .split(|it| !it.is_ascii_alphanumeric() && *it != b'_' && it.is_ascii())
            .next()
            .unwrap_or_default();
        let after_brackets = line.rsplit(|byte| b")]}".contains(byte)).next().unwrap_or_default();
        let has_colon = if word == b"def" {
            after_brackets.contains(&b':') || line.windows(2).any(|it| it == b"):")
        } else {
            line.contains(&b':')
        };
        if keywords.iter().any(|keyword| keyword.as_bytes() == word) && !has_colon {
            let end = start + line.len();
            return error(
                Span::new(text.floor_char_boundary(end - 1)..end),
                "a `:` is missing after this",
            );
        }
    }
    Ok(())
}

/// The innermost node around the first error.
fn first_error(root: Node<'_>) -> Node<'_> {
    let mut cursor = root.walk();
    loop {
        let node = cursor.node();
        let mut is_inside = cursor.goto_first_child();
        while is_inside && !cursor.node().has_error() {
            is_inside = cursor.goto_next_sibling();
        }
        if !is_inside {
            return node;
        }
    }
}

fn refuse<T>(node: Node, text: &str) -> Parsed<T> {
    // An error node may begin with whole statements that are in order.
    let mut cursor = node.walk();
    let is_whole = |child: &Node| {
        child.kind().ends_with("_statement") || child.kind().ends_with("_definition")
    };
    let first = node.children(&mut cursor).find(|child| !is_whole(child)).unwrap_or(node);
    let [start, end] = [first.start_byte(), node.end_byte()].map(|at| text.floor_char_boundary(at));
    let message = match node.is_missing() {
        true if !node.is_named() => format!("`{}` is missing here", node.kind()),
        _ if start == end => "something is missing here".to_owned(),
        _ => format!("`{}` is not valid Python here", quote(&text[start..end])),
    };
    error(Span::new(start..end), message)
}
