//! Runs the stages from source text to syntax trees.

use std::sync::{Arc, OnceLock};

use super::Log;
use crate::base::budget::{Budget, Limited};
use crate::base::source::Source;
use crate::frontend::flip::{self, Parsed};
use crate::syntax::Ast;

/// A source shorter than this is parsed before a thread would have started.
const WORTH_A_THREAD: usize = 8 << 10;

/// The tree of each source of a command, once all of them have been parsed with no error.
#[derive(Default)]
pub struct Trees(OnceLock<Vec<Arc<Ast>>>);

impl Trees {
    /// The programs that have no syntax error, from `kept` if they are there.
    pub fn parse<'s>(
        kept: Option<&Self>,
        sources: &'s [Source],
        budget: &Budget,
        log: &mut Log,
    ) -> Vec<(&'s Source, Arc<Ast>)> {
        let trees = match kept.and_then(|kept| kept.0.get()) {
            Some(trees) => sources.iter().zip(trees.iter().cloned()).collect(),
            None => parse_afresh(sources, budget, log),
        };
        if let Some(kept) = kept.filter(|_| trees.len() == sources.len()) {
            kept.0.get_or_init(|| trees.iter().map(|(_, ast)| Arc::clone(ast)).collect());
        }
        for (source, _) in &trees {
            log.add(Vec::from_iter(flip::encoding_problem(source)), source);
        }
        trees
    }
}

fn parse_afresh<'s>(
    sources: &'s [Source],
    budget: &Budget,
    log: &mut Log,
) -> Vec<(&'s Source, Arc<Ast>)> {
    let mut trees = Vec::new();
    for (source, parsed) in sources.iter().zip(parse_all(sources, budget)) {
        let Some(Parsed { ast, parse_time }) = log.note(parsed, budget) else { continue };
        log.stats.parse += parse_time;
        match ast {
            Ok(ast) => trees.push((source, Arc::new(ast))),
            Err(errors) => log.add(errors, source),
        }
    }
    trees
}

fn parse_all(sources: &[Source], budget: &Budget) -> Vec<Limited<Parsed>> {
    let parse = |source: &Source| flip::parse(source, budget);
    match sources {
        [left, right] if left.text().len().min(right.text().len()) > WORTH_A_THREAD => {
            std::thread::scope(|scope| {
                let other = std::thread::Builder::new().spawn_scoped(scope, || parse(right));
                let left = parse(left);
                let joined = other.map(|other| {
                    other.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
                });
                vec![left, joined.unwrap_or_else(|_| parse(right))]
            })
        }
        _ => sources.iter().map(parse).collect(),
    }
}
