//! Runs tree-sitter, and finds out where it stopped in a file with errors.

use std::iter::successors;
use std::ops::ControlFlow;

use tree_sitter::{Language, Node, ParseOptions, ParseState, Parser, Tree};
use tree_sitter_language::LanguageFn;

use crate::base::budget::{Budget, Limited};
use crate::base::diagnostic::MAX_ERRORS;

/// tree-sitter reports progress once in this many of its operations.
const OPERATIONS_PER_REPORT: usize = 100;
/// Reports allowed during error recovery, which can take quadratic time.
const RECOVERY_REPORTS: usize = 200;
/// More than are reported, since most stops only follow from the one before.
const MAX_STOPS: usize = 4 * MAX_ERRORS;
/// The parse state during error recovery.
const ERROR_STATE: u16 = 0;

#[expect(unsafe_code, reason = "the generated parser is C")]
pub fn language() -> Language {
    unsafe extern "C" {
        fn tree_sitter_flip() -> *const ();
    }
    // SAFETY: the function is the one that tree-sitter generated from `grammar/grammar.js`.
    unsafe { LanguageFn::from_raw(tree_sitter_flip) }.into()
}

/// A tree with no error in it, or else the offsets after which the text stopped making sense, in
/// order. There is at least one.
pub fn parse(text: &str, budget: &Budget) -> Limited<Result<Tree, Vec<usize>>> {
    let (tree, length) = match run(text, RECOVERY_REPORTS, budget)? {
        Ok(tree) if !tree.root_node().has_error() => return Ok(Ok(tree)),
        Ok(tree) => (tree, text.len()),
        // A parse that was given up leaves no tree. The text that it read has an error, and takes
        // no longer a second time.
        Err(read) => {
            let tree = run(&text[..text.floor_char_boundary(read)], usize::MAX, budget)?;
            (tree.expect("only the budget stops this parse"), read)
        }
    };
    let mut stops = stops(&tree, budget)?;
    if stops.is_empty() {
        stops.push(length);
    }
    Ok(Err(stops))
}

/// Gives up, with the offset that it has reached, after `allowed` reports from error recovery.
fn run(text: &str, allowed: usize, budget: &Budget) -> Limited<Result<Tree, usize>> {
    let mut parser = Parser::new();
    parser.set_language(&language()).expect("the runtime supports the committed parser");
    let mut spent = Ok(());
    let (mut recovering, mut reached) = (0, 0);
    let mut progress = |state: &ParseState| {
        spent = budget.spend(4 * OPERATIONS_PER_REPORT);
        recovering += usize::from(state.has_error());
        reached = state.current_byte_offset();
        if spent.is_err() || recovering > allowed {
            ControlFlow::Break(())
        } else {
            ControlFlow::Continue(())
        }
    };
    let options = ParseOptions::new().progress_callback(&mut progress);
    let mut read = |offset: usize, _| text.as_bytes().get(offset..).unwrap_or_default();
    let tree = parser.parse_with_options(&mut read, None, Some(options));
    spent.map(|()| tree.ok_or(reached))
}

/// Walks the nodes that have errors, and takes each other node as a whole.
fn stops(tree: &Tree, budget: &Budget) -> Limited<Vec<usize>> {
    let mut search = ErrorFinder::default();
    let mut cursor = tree.walk();
    while search.stops.len() < MAX_STOPS {
        budget.spend(1)?;
        let node = cursor.node();
        search.enter(node);
        if node.has_error() && cursor.goto_first_child() {
            continue;
        }
        let is_comment = node.is_extra() && !node.is_error();
        if !is_comment {
            search.read(node);
        }
        search.leave(node);
        while !cursor.goto_next_sibling() {
            if !cursor.goto_parent() {
                return Ok(search.stops);
            }
            search.leave(cursor.node());
        }
    }
    Ok(search.stops)
}

/// An error node covers all that recovery threw away, which may begin long before the mistake. The
/// parse states in the tree tell the parts that were accepted from the first that was not.
#[derive(Default)]
struct ErrorFinder<'tree> {
    stops: Vec<usize>,
    /// How many error nodes are open.
    depth: usize,
    /// The row of the last stop, until the parser is seen to have recovered on a later one.
    stopped_on: Option<usize>,
    /// The last node read, and where the one before it ends.
    previous: Option<Node<'tree>>,
    earlier_end: usize,
}

impl<'tree> ErrorFinder<'tree> {
    fn enter(&mut self, node: Node) {
        self.depth += usize::from(node.is_error());
    }

    fn read(&mut self, node: Node<'tree>) {
        let token = successors(Some(node), |node| node.child(0)).last().unwrap_or(node);
        let is_recovering = token.parse_state() == ERROR_STATE;
        match self.stopped_on {
            _ if node.is_missing() => self.stop(self.end()),
            Some(row) if !is_recovering && token.start_position().row > row => {
                self.stopped_on = None;
            }
            Some(_) => {}
            None if self.depth == 0 => {}
            None if !can_follow(self.previous, token) => self.stop(self.end()),
            // The parser has skipped the token before this one.
            None if is_recovering => self.stop(self.earlier_end),
            None => {}
        }
        (self.earlier_end, self.previous) = (self.end(), Some(node));
    }

    fn leave(&mut self, node: Node) {
        self.depth -= usize::from(node.is_error());
        // If nothing in an error node is at fault, it was thrown away for what comes after it.
        if node.is_error() && self.stopped_on.is_none() {
            self.stop(self.end());
        }
    }

    fn stop(&mut self, offset: usize) {
        self.stops.push(offset);
        self.stopped_on = Some(self.previous.map_or(0, |node| node.end_position().row));
    }

    fn end(&self) -> usize {
        self.previous.map_or(0, |node| node.end_byte())
    }
}

/// Whether the states in the tree are those of a parser that took `token` straight after `previous`.
fn can_follow(previous: Option<Node>, token: Node) -> bool {
    let language = token.language();
    let ending = successors(previous, |node| node.child(node.child_count().checked_sub(1)?));
    let state = token.parse_state();
    let expects_token = |state| {
        // Where tree-sitter has not kept a state, it gives the error state or none.
        let symbols = language.lookahead_iterator(state).filter(|_| state != ERROR_STATE);
        symbols.is_none_or(|mut symbols| symbols.any(|symbol| symbol == token.grammar_id()))
    };
    // Recovery goes back to an earlier state, which the last token cannot have led to.
    let leads_here = |last: Node| {
        let mut states = 1..language.parse_state_count() as u16;
        states.any(|from| language.next_state(from, last.grammar_id()) == state)
    };
    !token.is_error()
        && ending.clone().map(|node| node.next_parse_state()).chain([state]).all(expects_token)
        && (state == ERROR_STATE || ending.last().is_none_or(leads_here))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::budget::Limits;

    fn budget() -> Budget {
        Budget::new(Limits::default(), None)
    }

    fn stops(text: &str) -> Vec<usize> {
        parse(text, &budget()).unwrap().unwrap_err()
    }

    /// Each `‸` marks a stop.
    fn check(marked: &str) {
        let mut text = marked.replace('‸', "");
        for stop in stops(&text).into_iter().rev() {
            text.insert(stop, '‸');
        }
        assert_eq!(text, marked);
    }

    #[test]
    fn a_stop_follows_the_last_token_that_made_sense() {
        check("if f(x)‸ = 1 { p }");
        check("p‸ q");
        check("send(a +‸)");
        check("while a { p; q‸ @ }");
        check("var deck‸ [1, 2]");
        check("if a { p } else‸ q");
        check("p‸ q\np‸ q\np‸ q\n");
        check("def f() {\n    send(a‸ b)\n    p\n    q\n    send(c‸ d)\n}");
    }

    #[test]
    fn recovery_that_drags_on_is_given_up() {
        let sound = "p\n".repeat(1000);
        let text = format!("{sound}{}", "=> ".repeat(1_000_000));
        assert!(run(&text, RECOVERY_REPORTS, &budget()).unwrap().is_err());
        assert_eq!(stops(&text)[0], sound.len());
    }
}
