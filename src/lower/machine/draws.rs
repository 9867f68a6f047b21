//! The real draws that variables hold. Each is known only to be spread evenly between 0 and 1, and
//! a split restores that: every value that mentions the draw is rewritten for the cell taken.

use rustc_hash::FxHashMap;

use super::Machine;
use super::execute::Effect;
use crate::base::arena::{Id, Interner, id};
use crate::base::source::Span;
use crate::lower::operate::{DrawSplit, Operated};
use crate::term::value::Value;
use crate::term::{Draw, TermId, Unknown};

id!(DrawId);

/// What [`hoist`](super::hoist) needs to know of the draws in the equations.
#[derive(Default)]
pub struct Draws {
    /// Where each is made, and how many that were made there are still live then.
    sites: Interner<DrawId, (Span, usize)>,
    /// The equations that split a draw, with the term for each cell.
    pub splits: FxHashMap<Unknown, (DrawSplit, Vec<TermId>)>,
    /// The equations that may act while a draw is live.
    pub acting: Vec<Unknown>,
}

impl Draws {
    pub fn site(&self, draw: Value) -> Span {
        self.sites[DrawId::new(draw.as_small().unwrap_or_default() as usize)].0
    }

    pub fn exist(&self) -> bool {
        !self.sites.items().is_empty()
    }
}

impl Machine<'_, '_> {
    /// In ascending order.
    pub(super) fn live_draws(&self, unknown: Unknown) -> Vec<Value> {
        let mut draws = Vec::new();
        for value in self.configurations.call_stack(unknown).flat_map(|packed| packed.values()) {
            self.builder.vocabulary.values.add_draws(value, &mut draws);
        }
        draws.sort_unstable();
        draws.dedup();
        draws
    }

    /// Makes the first draw that is written in the value on top, and then comes back for the next.
    pub(super) fn hold(&mut self, span: Span) -> Operated<Effect> {
        let live = self.live_draws(self.expanding);
        self.builder.budget.spend(live.len())?;
        let mut numbers = (0..).filter_map(|earlier| {
            Value::of_small(self.draws.sites.intern((span, earlier)).index() as i64)
        });
        let draw =
            numbers.find(|draw| live.binary_search(draw).is_err()).expect("few draws are live");
        let Some(outcomes) = self.builder.hold(self.now.top(), draw)? else {
            self.now.pc = self.now.pc.next();
            return Ok(Effect::Silent);
        };
        self.now.pop();
        let choice = self.builder.weighted(&outcomes, span)?;
        Ok(Effect::Chose(self.builder.of_term(choice), None))
    }

    /// The coins that pick a cell, each followed by the run in that cell.
    pub(super) fn split(&mut self, split: DrawSplit, span: Span) -> Operated<TermId> {
        self.branches += split.bounds.len();
        self.admit()?;
        let mut arms = Vec::new();
        for cell in split.bounds.windows(2) {
            let cell = [&cell[0], &cell[1]];
            self.rewrite(|machine, value| machine.builder.given(value, split.draw, cell))?;
            arms.push(self.settle()?);
        }
        // A report calls a coin true or false as the comparison is.
        let choice = match split.holds_first {
            Some(false) => self.builder.flip(split.bounds[1].complement(), arms[1], arms[0], span),
            _ => self.builder.select(&split.bounds, &arms, span)?,
        };
        self.builder
            .system
            .draws
            .extend(split.holds_first.is_none().then_some((span, Draw::Uniform)));
        self.draws.splits.insert(self.expanding, (split, arms));
        Ok(choice)
    }
}
