//! Where a token stands, tracked from the tokens before it. It serves only to word messages.

use crate::base::source::Span;
use crate::frontend::flip::kinds::is_keyword;
use crate::frontend::flip::tokens::{Token, tokens};

/// The surroundings of one token.
pub struct Context<'a> {
    text: &'a str,
    /// The first token of the statement, or of the `else` arm.
    pub head: Token<'a>,
    /// The last two tokens that the parser accepted.
    pub earlier: Token<'a>,
    pub last: Token<'a>,
    /// The token in question.
    pub found: Token<'a>,
    pub on_a_new_line: bool,
    pub brackets: Vec<Bracket>,
    /// The head of the statement that each open block belongs to.
    pub blocks: Vec<Token<'a>>,
    /// That of the block which was closed last.
    pub closed: Token<'a>,
}

/// What an open bracket holds.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Bracket {
    Arguments,
    Index,
    Group,
    List,
}

impl<'a> Context<'a> {
    pub fn new(text: &'a str) -> Self {
        let none = Token { text: "", span: Span::default() };
        let [head, earlier, last, found, closed] = [none; 5];
        Self {
            text,
            head,
            earlier,
            last,
            found,
            closed,
            on_a_new_line: true,
            brackets: Vec::new(),
            blocks: Vec::new(),
        }
    }

    pub fn look_at(&mut self, token: Token<'a>) {
        let gap = &self.text[self.last.span.end as usize..token.span.start as usize];
        self.on_a_new_line = self.last.text.is_empty() || gap.contains('\n');
        self.found = token;
    }

    pub fn accept(&mut self) {
        let (last, token) = (self.last, self.found);
        let ended = last.is(&["{", "}", ";", ":"]) || self.on_a_new_line && !last.is_operator();
        let starts = ended && token.text != "{" || last.is(&["else"]) && token.is(&["if"]);
        if starts && self.brackets.is_empty() {
            self.head = token;
        }
        let is_applied = last.is_operand() && !last.is_operator() && !is_keyword(last.text)
            || last.is(&[")", "]"]);
        match token.text {
            "(" if is_applied => self.brackets.push(Bracket::Arguments),
            "[" if is_applied => self.brackets.push(Bracket::Index),
            "(" => self.brackets.push(Bracket::Group),
            "[" => self.brackets.push(Bracket::List),
            ")" | "]" => _ = self.brackets.pop(),
            "{" => self.blocks.push(self.head),
            "}" => self.closed = self.blocks.pop().unwrap_or(token),
            _ => {}
        }
        (self.earlier, self.last) = (last, token);
    }

    pub fn head_is_alone(&self) -> bool {
        self.head.span == self.last.span
    }

    pub fn statement_so_far(&self) -> &str {
        &self.text[self.head.span.start as usize..self.last.span.end as usize]
    }

    pub fn rest_of_line(&self) -> &str {
        self.text[self.found.span.start as usize..].lines().next().unwrap_or_default()
    }

    /// The tokens that follow the one found on its line.
    pub fn ahead(&self) -> impl Iterator<Item = Token<'_>> {
        tokens(self.rest_of_line()).skip(1)
    }

    pub fn has_passed(&self, spellings: &[&str]) -> bool {
        tokens(self.statement_so_far()).any(|token| token.is(spellings))
    }

    /// The token found, unless the mistake is that the line before it ended too soon.
    pub fn culprit(&self) -> Span {
        if self.on_a_new_line || self.found.text.is_empty() {
            self.last.span
        } else {
            self.found.span
        }
    }
}
