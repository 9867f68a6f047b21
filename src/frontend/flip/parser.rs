//! Runs tree-sitter, and finds out exactly where it stopped in a file with errors.

use std::ops::ControlFlow;
use std::sync::{Arc, Mutex, PoisonError};

use tree_sitter::{Language, LogType, ParseOptions, ParseState, Parser, Tree};
use tree_sitter_language::LanguageFn;

use crate::base::budget::{Budget, Limited};
use crate::base::diagnostic::MAX_ERRORS;
use crate::base::source::line_starts;

/// tree-sitter reports progress once in this many of its operations.
const OPERATIONS_PER_REPORT: usize = 100;
/// Reports allowed during error recovery, which can take quadratic time.
const RECOVERY_REPORTS: usize = 200;
/// How far past one error to look for another, in bytes.
const SEARCH_DISTANCE: usize = 64 << 10;

#[expect(unsafe_code, reason = "the generated parser is C")]
pub fn language() -> Language {
    unsafe extern "C" {
        fn tree_sitter_flip() -> *const ();
    }
    // SAFETY: the function is the one that tree-sitter generated from `grammar/grammar.js`.
    unsafe { LanguageFn::from_raw(tree_sitter_flip) }.into()
}

/// A tree with no error in it, or else the offsets after which the text stopped making sense, of
/// which there is at least one.
pub fn parse(text: &str, budget: &Budget) -> Limited<Result<Tree, Vec<usize>>> {
    let mut parser = Parser::new();
    parser.set_language(&language()).expect("the runtime supports the committed parser");
    let tree = run(&mut parser, text, budget, |_| false)?;
    let start = match tree {
        Some(tree) if !tree.root_node().has_error() => return Ok(Ok(tree)),
        Some(tree) => last_sound_statement(&tree),
        None => 0,
    };
    parser.reset();
    let stops = stops(&mut parser, &text[start..], budget)?;
    let stops: Vec<usize> = stops.into_iter().map(|stop| start + stop).collect();
    Ok(Err(if stops.is_empty() { vec![start] } else { stops }))
}

/// Parses until the end, or gives up when recovery drags on or `enough` holds for the offset.
fn run(
    parser: &mut Parser,
    text: &str,
    budget: &Budget,
    enough: impl Fn(usize) -> bool,
) -> Limited<Option<Tree>> {
    let mut spent = Ok(());
    let mut recovering = 0;
    let mut progress = |state: &ParseState| {
        spent = budget.spend(4 * OPERATIONS_PER_REPORT);
        recovering += usize::from(state.has_error());
        if spent.is_err() || recovering > RECOVERY_REPORTS || enough(state.current_byte_offset()) {
            ControlFlow::Break(())
        } else {
            ControlFlow::Continue(())
        }
    };
    let options = ParseOptions::new().progress_callback(&mut progress);
    let mut read = |offset: usize, _| text.as_bytes().get(offset..).unwrap_or_default();
    let tree = parser.parse_with_options(&mut read, None, Some(options));
    spent.map(|()| tree)
}

/// The start of a top-level statement that recovery cannot have touched.
fn last_sound_statement(tree: &Tree) -> usize {
    let root = tree.root_node();
    let mut cursor = root.walk();
    let sound = root.children(&mut cursor).take_while(|node| !node.has_error() && !root.is_error());
    let starts =
        sound.filter(|node| node.is_named() && !node.is_extra()).map(|node| node.start_byte());
    starts.fold((0, 0), |(_, last), start| (last, start)).0
}

/// An error node covers whatever recovery threw away, which may begin long before the mistake. The
/// parser's log has the exact place, so a file with errors is read again with the log on.
fn stops(parser: &mut Parser, text: &str, budget: &Budget) -> Limited<Vec<usize>> {
    let line_starts = line_starts(text);
    let found = Arc::new(Mutex::new(Vec::new()));
    let log = Arc::clone(&found);
    let (mut here, mut stuck) = (0, 0);
    parser.set_logger(Some(Box::new(move |kind, message| {
        if kind != LogType::Parse {
        } else if let Some((row, column)) = logged_position(message) {
            here = line_starts.get(row).map_or(here, |&start| start as usize + column);
        } else if message.starts_with("detect_error") {
            stuck = here;
        } else if message.starts_with("resume version") {
            log.lock().unwrap_or_else(PoisonError::into_inner).push(stuck);
        }
    })));
    let stops = || found.lock().unwrap_or_else(PoisonError::into_inner);
    run(parser, text, budget, |offset| {
        let stops = stops();
        stops.len() > 4 * MAX_ERRORS
            || stops.last().is_some_and(|last| offset > last + SEARCH_DISTANCE)
    })?;
    Ok(stops().iter().map(|&stop| text.floor_char_boundary(stop)).collect())
}

fn logged_position(message: &str) -> Option<(usize, usize)> {
    let (_, position) = message.strip_prefix("process version")?.split_once("row:")?;
    let (row, column) = position.split_once(", col:")?;
    Some((row.parse().ok()?, column.parse().ok()?))
}
