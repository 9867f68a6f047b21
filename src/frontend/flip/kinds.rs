//! The grammar's node kinds as an enum, so that walking a tree compares no strings.

use tree_sitter::Language;

use crate::syntax::{Arithmetic, Comparison, Connective};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    // Statements and their parts.
    Block,
    DoAction,
    Assignment,
    ParallelAssignment,
    Targets,
    Increment,
    Skip,
    Fail,
    Assert,
    Return,
    Break,
    Continue,
    Goto,
    Label,
    Const,
    Var,
    If,
    While,
    DoWhile,
    For,
    ForIn,
    Choose,
    Switch,
    Case,
    Fallthrough,
    Definition,
    Parameters,
    // Expressions.
    Identifier,
    Number,
    String,
    Bool(bool),
    List,
    Parenthesized,
    Call,
    Field,
    Index,
    Slice,
    Unary,
    Binary,
    Conditional,
    // Tokens that carry meaning. `+=` and `++` count as their operator.
    Arithmetic(Arithmetic),
    Comparison(Comparison),
    Connective(Connective),
    Not,
    Invert,
    /// Only in a [`Self::Binary`].
    In,
    /// Only in a [`Self::Slice`].
    Colon,
    Semicolon,
    /// Comments, keywords and punctuation.
    Trivia,
}

/// The kind of each of the language's numeric node ids.
pub fn table(language: &Language) -> Vec<Kind> {
    let kind = |id: u16| match language.node_kind_for_id(id) {
        Some(name) if language.node_kind_is_named(id) => named(name),
        Some(name) => anonymous(name),
        None => Kind::Trivia,
    };
    (0..language.node_kind_count() as u16).map(kind).collect()
}

fn named(name: &str) -> Kind {
    match name {
        "block" => Kind::Block,
        "do_action" => Kind::DoAction,
        "assignment" => Kind::Assignment,
        "parallel_assignment" => Kind::ParallelAssignment,
        "targets" => Kind::Targets,
        "increment" => Kind::Increment,
        "skip_statement" => Kind::Skip,
        "fail_statement" => Kind::Fail,
        "assert_statement" => Kind::Assert,
        "return_statement" => Kind::Return,
        "break_statement" => Kind::Break,
        "continue_statement" => Kind::Continue,
        "goto_statement" => Kind::Goto,
        "label" => Kind::Label,
        "const_declaration" => Kind::Const,
        "var_declaration" => Kind::Var,
        "if_statement" => Kind::If,
        "while_statement" => Kind::While,
        "do_while_statement" => Kind::DoWhile,
        "for_statement" => Kind::For,
        "for_in_statement" => Kind::ForIn,
        "choose_statement" => Kind::Choose,
        "switch_statement" => Kind::Switch,
        "case_label" | "default_label" => Kind::Case,
        "fallthrough_statement" => Kind::Fallthrough,
        "definition" => Kind::Definition,
        "parameters" => Kind::Parameters,
        "identifier" => Kind::Identifier,
        "number" => Kind::Number,
        "string" => Kind::String,
        "true" => Kind::Bool(true),
        "false" => Kind::Bool(false),
        "list" => Kind::List,
        "parenthesized" => Kind::Parenthesized,
        "call" => Kind::Call,
        "field" => Kind::Field,
        "index" => Kind::Index,
        "slice" => Kind::Slice,
        "conditional" => Kind::Conditional,
        "unary" => Kind::Unary,
        "binary" => Kind::Binary,
        _ => Kind::Trivia,
    }
}

fn anonymous(name: &str) -> Kind {
    match name {
        "+" | "+=" | "++" => Kind::Arithmetic(Arithmetic::Add),
        "-" | "-=" | "--" => Kind::Arithmetic(Arithmetic::Subtract),
        "*" | "*=" => Kind::Arithmetic(Arithmetic::Multiply),
        "/" | "/=" => Kind::Arithmetic(Arithmetic::Divide),
        "%" | "%=" => Kind::Arithmetic(Arithmetic::Remainder),
        "**" | "**=" => Kind::Arithmetic(Arithmetic::Power),
        "|" | "|=" => Kind::Arithmetic(Arithmetic::BitOr),
        "&" | "&=" => Kind::Arithmetic(Arithmetic::BitAnd),
        "<<" | "<<=" => Kind::Arithmetic(Arithmetic::ShiftLeft),
        ">>" | ">>=" => Kind::Arithmetic(Arithmetic::ShiftRight),
        "==" => Kind::Comparison(Comparison::Equal),
        "!=" => Kind::Comparison(Comparison::NotEqual),
        "<" => Kind::Comparison(Comparison::Less),
        "<=" => Kind::Comparison(Comparison::AtMost),
        ">" => Kind::Comparison(Comparison::Greater),
        ">=" => Kind::Comparison(Comparison::AtLeast),
        "&&" | "and" => Kind::Connective(Connective::And),
        "||" | "or" => Kind::Connective(Connective::Or),
        "!" | "not" => Kind::Not,
        "~" => Kind::Invert,
        "in" => Kind::In,
        ":" => Kind::Colon,
        ";" => Kind::Semicolon,
        _ => Kind::Trivia,
    }
}

/// Whether a statement that starts with `word` is something other than an action.
pub fn is_keyword(word: &str) -> bool {
    const KEYWORDS: [&str; 18] = [
        "assert", "break", "choose", "const", "continue", "def", "do", "elif", "else", "fail",
        "for", "goto", "if", "pass", "return", "skip", "var", "while",
    ];
    is_any(word, &KEYWORDS)
}

pub fn is_any(word: &str, keywords: &[&str]) -> bool {
    keywords.iter().any(|keyword| word.eq_ignore_ascii_case(keyword))
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A kind that fell through to `Trivia` would be dropped from programs without a word.
    #[test]
    fn every_named_node_has_a_kind() {
        let language = super::super::parser::language();
        let table = table(&language);
        let skipped: Vec<&str> = (0..table.len() as u16)
            .filter(|&id| language.node_kind_is_named(id) && table[usize::from(id)] == Kind::Trivia)
            .filter_map(|id| language.node_kind_for_id(id))
            .collect();
        assert_eq!(skipped, ["comment", "program"]);
    }
}
