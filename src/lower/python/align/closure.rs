//! All that the threads of a state can come to by coins alone.

use std::collections::VecDeque;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::graph::{Place, Vertex};
use super::{Aligner, State, Strategy};
use crate::base::budget::{Exhausted, Limited};
use crate::lower::python::facts::{Facts, Query};
use crate::lower::python::machine::{Action, Function, Interruption, Pause, Thread, Token};

/// A sample flips this many coins between two actions for each state that it keeps apart.
const COINS_PER_VARIANT: usize = 8;

#[derive(Default)]
pub struct Closure {
    /// The vertex of each thread of the state.
    pub entries: SmallVec<[usize; 2]>,
    /// Those of the threads that are ready are yet to be filled in.
    pub vertices: Vec<Vertex>,
    /// Those of the first side come first.
    pub ready: SmallVec<[Ready; 2]>,
}

pub struct Ready {
    pub vertex: usize,
    pub thread: Thread,
    pub action: Action,
}

/// Threads with the same one have the same future.
pub type Configuration = (Place, SmallVec<[Token; 6]>, Vec<Function>);

impl Aligner<'_, '_> {
    pub(super) fn configuration(
        &mut self,
        thread: &Thread,
        facts: &Facts,
    ) -> Limited<Configuration> {
        let values =
            Vec::from_iter(self.live(thread)?.iter().map(|register| thread.registers[register]));
        let outline = self.machine.outline(values.into_iter(), thread.side, facts);
        Ok(((thread.side, thread.pc), outline.tokens, outline.functions))
    }

    /// Or else a test that has to be answered first.
    pub(super) fn closure(
        &mut self,
        state: &mut State,
        pauses: SmallVec<[Pause; 2]>,
    ) -> Result<Result<Closure, (Query, Place)>, Interruption> {
        let (mut closure, mut known) = (Closure::default(), FxHashMap::default());
        let has_coins = pauses.iter().any(|pause| matches!(pause, Pause::Chance(_)));
        let mut open = VecDeque::with_capacity(pauses.len());
        for (vertex, (thread, pause)) in state.threads.iter().cloned().zip(pauses).enumerate() {
            if has_coins {
                known.insert(self.configuration(&thread, &state.facts)?, vertex);
            }
            closure.entries.push(vertex);
            closure.vertices.push(Vertex::Cut);
            open.push_back((vertex, thread, pause));
        }
        self.has_chance |= has_coins;
        let mut flipped = 0;
        while let Some((vertex, thread, pause)) = open.pop_front() {
            let place = (thread.side, thread.pc);
            let chance = match pause {
                Pause::Stop(interruption) => return Err(interruption),
                Pause::Test(query) => return Ok(Err((query, place))),
                Pause::Act(action) => {
                    closure.ready.push(Ready { vertex, thread, action });
                    continue;
                }
                Pause::Chance(chance) => chance,
            };
            flipped += 1;
            match self.strategy {
                Strategy::Sample { most, .. }
                    if self.fuel == 0 || flipped > most * COINS_PER_VARIANT =>
                {
                    continue;
                }
                Strategy::Cover { .. } if self.fuel == 0 => return Err(Exhausted::States.into()),
                _ => self.fuel = self.fuel.saturating_sub(chance.odds.count()),
            }
            let mut branches = Vec::new();
            for mut thread in self.machine.split(&thread, &chance) {
                let pause = self.machine.run(&mut thread, &mut state.facts);
                let next = closure.vertices.len();
                if *branches.push_mut(
                    *known.entry(self.configuration(&thread, &state.facts)?).or_insert(next),
                ) == next
                {
                    closure.vertices.push(Vertex::Cut);
                    open.push_back((next, thread, pause));
                }
            }
            closure.vertices[vertex] = Vertex::Coin(chance.odds, place, branches);
        }
        closure.ready.sort_by_key(|ready| ready.thread.side);
        Ok(Ok(closure))
    }
}
