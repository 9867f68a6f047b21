//! The next step of a state: a test, a pair of coins, or the actions of its threads.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::closure::{Closure, Ready};
use super::graph::{Body, Edge, Event, Group, Mismatch, NodeId, Outcomes, Step, Vertex};
use super::{Aligner, State, Strategy};

use crate::lower::python::code::{Op, Shape};
use crate::lower::python::facts::Query;
use crate::lower::python::machine::{Chance, Interruption, Odds, Outcome, Outline, Pause, Thread};

impl Aligner<'_, '_> {
    pub(super) fn expand(&mut self, node: NodeId) -> Result<(), Interruption> {
        let work = &mut self.work[node];
        work.is_queued = false;
        let state = if self.nodes[node].is_shared { work.state.clone() } else { work.state.take() };
        self.nodes[node].body =
            self.body(node, state.expect("a node in the queue has its state"))?;
        Ok(())
    }

    fn body(&mut self, node: NodeId, mut state: State) -> Result<Body, Interruption> {
        let mut pauses = SmallVec::<[Pause; 2]>::new();
        for position in 0..state.threads.len() {
            let thread = &mut state.threads[position];
            match self.machine.run(thread, &mut state.facts) {
                Pause::Stop(interruption) => return Err(interruption),
                Pause::Test(query) => {
                    let place = (thread.side, thread.pc);
                    return Ok(Body::Test(query, place, self.fork(node, state, query)?));
                }
                pause => pauses.push(pause),
            }
        }
        if let (Strategy::Cover { couples: true, .. }, [Pause::Chance(a), Pause::Chance(b)]) =
            (self.strategy, &pauses[..])
            && self.is_pair(&state)
            && let Some(is_reversed) = self.coupling(&a.odds, &b.odds)
        {
            return self.couple(node, &state, [a, b], is_reversed);
        }
        match self.closure(&mut state, pauses)? {
            Err((query, place)) => Ok(Body::Test(query, place, self.fork(node, state, query)?)),
            Ok(closure) => self.actions(node, state, closure),
        }
    }

    fn fork(
        &mut self,
        node: NodeId,
        state: State,
        query: Query,
    ) -> Result<[Edge; 2], Interruption> {
        let is_followed =
            !(self.is_ordinary && matches!(query.op, Op::Probe | Op::CheckClass | Op::Debug));
        let mut answer = |mut state: State, holds| {
            state.facts.decide(query, holds, &self.machine.values);
            self.arrive(state, Some((node, Step::Answer(query, holds))))
        };
        let yes = answer(state.clone(), true)?;
        Ok([yes, if is_followed { answer(state, false)? } else { Edge::cut(state.threads.len()) }])
    }

    /// Whether the second's branches must be taken in reverse for the odds to be the same.
    fn coupling(&self, a: &Odds, b: &Odds) -> Option<bool> {
        let weights = |odds: &Odds| match odds {
            Odds::Known(weights) => Some(weights.clone()),
            Odds::Unknown(bias) => {
                let mut divisors = Vec::new();
                let bias = self.machine.values.formula(*bias, &mut divisors)?;
                // The engine has to see a bias that may be undefined, unless it is written the same.
                (divisors.is_empty() || a == b).then(|| vec![bias.clone(), bias.complement()])
            }
        };
        let (a, b) = (weights(a)?, weights(b)?);
        if a == b { Some(false) } else { a.iter().eq(b.iter().rev()).then_some(true) }
    }

    fn couple(
        &mut self,
        node: NodeId,
        state: &State,
        chances: [&Chance; 2],
        is_reversed: bool,
    ) -> Result<Body, Interruption> {
        let [ours, mut theirs] =
            [0, 1].map(|side| self.machine.split(&state.threads[side], chances[side]));
        if is_reversed {
            theirs.reverse();
        }
        self.has_chance = true;
        let mut edges = Vec::new();
        for threads in ours.into_iter().zip(theirs) {
            let state = State { threads: <[Thread; 2]>::from(threads).into(), ..state.clone() };
            edges.push(self.arrive(state, Some((node, Step::Coupled)))?);
        }
        Ok(Body::Coupled(
            chances[0].odds.clone(),
            [0, 1].map(|side| (side, state.threads[side].pc)),
            edges,
        ))
    }

    fn actions(
        &mut self,
        node: NodeId,
        state: State,
        closure: Closure,
    ) -> Result<Body, Interruption> {
        let Closure { entries, mut vertices, ready } = closure;
        let is_sure = self.is_pair(&state) && vertices.len() == 2 && ready.len() == 2;
        let outlines = ready.iter().map(|it| {
            self.machine.outline(it.action.operands.iter().copied(), it.thread.side, &state.facts)
        });
        let outlines = Vec::from_iter(outlines);
        if let Some(escape) =
            outlines.iter().find_map(|outline| self.machine.escaping_draw(outline))
        {
            return Err(escape);
        }
        let (classes, mut groups) = (self.classify(&ready, &outlines)?, Vec::new());
        if is_sure && classes.len() == 2 {
            self.mismatch = Some(Mismatch { node, is_exact: self.work[node].is_exact });
        }
        let State { facts, live_facts, .. } = state;
        for (index, members) in classes.into_iter().enumerate() {
            let mut events = [None, None];
            for (position, &member) in members.iter().enumerate() {
                let Ready { vertex, ref thread, ref action } = ready[member];
                vertices[vertex] = Vertex::Ready(index, position, (thread.side, thread.pc));
                events[thread.side].get_or_insert_with(|| {
                    let mut action = action.clone();
                    action
                        .operands
                        .iter_mut()
                        .for_each(|operand| *operand = facts.resolve(*operand));
                    Event { pc: thread.pc, action }
                });
            }
            let mut group = Group { events, outcomes: SmallVec::new() };
            if group.events.iter().flatten().count() == self.machine.codes.len() {
                let threads = members.iter().map(|&member| ready[member].thread.clone()).collect();
                let outlines = SmallVec::<[&Outline; 2]>::from_iter(
                    members.iter().map(|&member| &outlines[member]),
                );
                let state = State { threads, facts: facts.clone(), live_facts };
                group.outcomes =
                    self.perform((node, index), &ready[members[0]], &outlines, state)?;
            }
            groups.push(group);
        }
        Ok(Body::Actions { entries, vertices, groups })
    }

    /// Sorts the threads by their actions.
    fn classify(
        &mut self,
        ready: &[Ready],
        outlines: &[Outline],
    ) -> Result<Vec<SmallVec<[usize; 2]>>, Interruption> {
        let (mut classes, mut candidates) =
            (Vec::<SmallVec<[usize; 2]>>::new(), FxHashMap::<_, SmallVec<[usize; 1]>>::default());
        'threads: for (member, Ready { thread, action, .. }) in ready.iter().enumerate() {
            let instruction = self.machine.instruction(thread);
            let form = (!action.ends_the_run())
                .then_some((instruction.results.len(), instruction.target.is_some()));
            let candidates =
                candidates.entry((action.op, form, &outlines[member].tokens)).or_default();
            for &class in candidates.iter() {
                if self.are_alike(
                    &outlines[classes[class][0]].functions,
                    &outlines[member].functions,
                )? {
                    classes[class].push(member);
                    continue 'threads;
                }
            }
            candidates.push(classes.len());
            classes.push(smallvec::smallvec![member]);
        }
        Ok(classes)
    }

    fn perform(
        &mut self,
        (node, group): (NodeId, usize),
        Ready { thread, action, .. }: &Ready,
        outlines: &[&Outline],
        mut state: State,
    ) -> Result<Outcomes, Interruption> {
        if action.ends_the_run() {
            return Ok(SmallVec::new());
        }
        if self.machine.is_effect(action.op) {
            self.note_late_draws(&state)?;
        }
        let queries = self.machine.begin(action, &mut state.threads, outlines, &mut state.facts);
        let is_guarded =
            state.threads.iter().any(|thread| self.machine.instruction(thread).handler.is_some());
        let mut outcomes = Outcomes::from_iter(
            self.machine.outcomes(action, thread).map(|outcome| (outcome, None)),
        );
        let followed = outcomes.iter().filter(|it| is_guarded || it.0 != Outcome::Raised).count();
        for (position, (outcome, edge)) in outcomes.iter_mut().enumerate().take(followed) {
            let mut state =
                if position + 1 < followed { state.clone() } else { std::mem::take(&mut state) };
            self.machine.finish(action.op, *outcome, queries, &mut state.threads, &mut state.facts);
            *edge = Some(self.arrive(state, Some((node, Step::Act(group, *outcome))))?);
        }
        Ok(outcomes)
    }

    fn note_late_draws(&mut self, state: &State) -> Result<(), Interruption> {
        for thread in &state.threads {
            for register in thread.registers.private() {
                let shape =
                    self.machine.values.as_object(thread.registers[register]).map(|it| it.0);
                if let Some(Shape::Uniform { .. }) = shape {
                    self.has_late_draw |= self.live(thread)?.contains(register);
                }
            }
        }
        Ok(())
    }
}
