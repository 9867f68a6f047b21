//! Actions, and how threads go on after one.

use super::{Machine, Outline, Step, Thread};
use crate::lower::python::code::{Effect, Op, Read};
use crate::lower::python::facts::{Facts, Query};
use crate::lower::python::value::{Items, Origin, Sort, Value};

/// Something that other code may see, or the end of a run. `Jump` is a loop that never ends.
#[derive(Clone)]
pub struct Action {
    pub op: Op,
    /// If it may raise, the last is the exception that is being handled.
    pub operands: Items,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Outcome {
    Done,
    /// The iterator is exhausted, or the test is false.
    Otherwise,
    Raised,
}

impl Action {
    pub fn ends_the_run(&self) -> bool {
        matches!(self.op, Op::Return | Op::Propagate | Op::Jump)
    }
}

impl Machine<'_> {
    pub fn outcomes(
        &self,
        action: &Action,
        thread: &Thread,
    ) -> impl Iterator<Item = Outcome> + use<> {
        let possible = [
            (Outcome::Done, action.op.may_go_on()),
            (
                Outcome::Otherwise,
                !action.ends_the_run() && self.instruction(thread).target.is_some(),
            ),
            (Outcome::Raised, action.op.may_raise()),
        ];
        possible.into_iter().filter(|it| it.1).map(|it| it.0)
    }

    /// Whether it may change what other code sees.
    pub fn is_effect(&self, op: Op) -> bool {
        matches!(op, Op::Effect(_) | Op::Raise)
            || matches!(op, Op::Read(_)) && !self.has_plain_objects
    }

    /// Publishes the operands of an action that all the `threads` do. Returns what its answer is
    /// remembered under, with its operands as they were and as they are now.
    pub fn begin(
        &mut self,
        action: &Action,
        threads: &mut [Thread],
        outlines: &[&Outline],
        facts: &mut Facts,
    ) -> [Option<Query>; 2] {
        let read = if let Op::Read(read) = action.op { Some(read) } else { None };
        let before =
            read.and_then(|read| self.query(read, &action.operands[..action.operands.len() - 1]));
        let symbols = self.name(outlines[0], &threads[0]);
        for (thread, outline) in threads.iter_mut().zip(outlines) {
            self.publish(thread, outline, &symbols);
        }
        let after = read.filter(|_| !symbols.is_empty()).and_then(|read| {
            let published = |operand: &Value| {
                outlines[0]
                    .objects
                    .iter()
                    .position(|it| it == operand)
                    .map_or(*operand, |at| symbols[at])
            };
            self.query(
                read,
                &Items::from_iter(
                    action.operands[..action.operands.len() - 1].iter().map(published),
                ),
            )
        });
        if self.is_effect(action.op) {
            facts.current.clear();
        }
        [before, after]
    }

    pub fn finish(
        &mut self,
        op: Op,
        outcome: Outcome,
        queries: [Option<Query>; 2],
        threads: &mut [Thread],
        facts: &mut Facts,
    ) {
        let (site, count) = (self.site(&threads[0]), self.instruction(&threads[0]).results.len());
        let query = queries[0].or(queries[1]);
        let results = Items::from_iter(match outcome {
            Outcome::Done => (0..count)
                .map(|_| self.values.symbol(self.sort(op), Origin::Result(op, query), site))
                .collect(),
            Outcome::Otherwise => Items::new(),
            Outcome::Raised => {
                Items::from_elem(self.values.symbol(Sort::Exception, Origin::Raised(op), site), 1)
            }
        });
        for query in queries.into_iter().flatten().filter(|_| outcome == Outcome::Done) {
            facts.learn(query, results[0]);
        }
        for thread in threads {
            let step = match (outcome, query) {
                (Outcome::Done, Some(query)) => {
                    Step::Result(self.repeat(query, results[0], self.site(thread)))
                }
                (Outcome::Done, None) => {
                    let registers = self.instruction(thread).results.iter();
                    registers
                        .zip(&results)
                        .for_each(|(&register, &result)| thread.registers.set(register, result));
                    Step::Next
                }
                (Outcome::Otherwise, _) => Step::Jump,
                (Outcome::Raised, _) => Step::Throw(results[0]),
            };
            self.take(thread, step);
        }
    }

    fn sort(&self, op: Op) -> Sort {
        match op {
            Op::Is | Op::Equal => Sort::Bool,
            Op::Read(
                read @ (Read::Contains | Read::IsSequence | Read::IsMapping | Read::Collect(_)),
            ) => read.sort(),
            Op::Read(read) if self.has_plain_objects => read.sort(),
            Op::Effect(Effect::Iterate { .. }) => Sort::Object,
            _ => Sort::Any,
        }
    }
}
