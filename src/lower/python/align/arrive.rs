//! Finds the node for a state: a new one, or one that covers it.

use std::cmp::Reverse;

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::graph::{Body, Edge, Node, NodeId, Step};
use super::join::{Joined, Loss};
use super::{Aligner, Point, State, Strategy, Work};
use crate::base::arena::{Id, hash};
use crate::base::budget::{Exhausted, Limited};
use crate::lower::python::machine::{Interruption, Outline, Pause};
use crate::lower::python::value::Value;

/// So many more states are kept apart, rather than forget how the two sides' values correspond.
const SPARE_VARIANTS: usize = 4;
/// Past so many more, private objects keep the states from being joined, and the search gives up.
const MOST_UNJOINABLE: usize = 64;
/// How many states a choosy sample follows for one detail. A counter would crowd out all others.
const MOST_FOR_ONE_DETAIL: usize = 3;
/// So few facts are not worth a search for dead ones.
const FEW_FACTS: usize = 16;

impl Edge {
    pub(super) fn cut(threads: usize) -> Self {
        Self { node: None, positions: (0..threads as u32).collect(), ends_round: false }
    }
}

impl Aligner<'_, '_> {
    pub(super) fn arrive(
        &mut self,
        mut state: State,
        parent: Option<(NodeId, Step)>,
    ) -> Result<Edge, Interruption> {
        let mut edge = Edge::cut(state.threads.len());
        for thread in &mut state.threads {
            match (self.machine.run(thread, &mut state.facts), self.strategy) {
                (Pause::Stop(Interruption::Limit(Exhausted::States)), Strategy::Sample { .. }) => {
                    // Another run may show a difference, but each one like this is costly.
                    self.fuel /= 2;
                    return Ok(edge);
                }
                (Pause::Stop(interruption), _) => return Err(interruption),
                _ => {}
            }
        }
        if state.threads.len() > self.machine.codes.len() {
            edge.positions = self.merge_threads(&mut state)?;
        }
        let is_shared = state.threads.iter().any(|thread| thread.has_joined);
        let is_picky = is_shared && !matches!(self.strategy, Strategy::Cover { exact: 0, .. });
        if state.facts.len() > if is_picky { 0 } else { FEW_FACTS + 2 * state.live_facts } {
            self.collect_garbage(&mut state)?;
        }
        let mut is_exact = parent
            .is_none_or(|(node, step)| self.work[node].is_exact && !matches!(step, Step::Coupled));
        if !is_shared {
            return Ok(Edge { node: Some(self.add(state, parent, is_exact, false)), ..edge });
        }

        // A cycle with no action is a loop of both sides only if all threads move in it.
        let is_silent = !matches!(parent, Some((_, Step::Act(..))));
        let may_loop = !is_silent || state.threads.iter().all(|thread| thread.has_moved);
        state
            .threads
            .iter_mut()
            .for_each(|thread| (thread.has_moved, thread.has_joined) = (false, false));
        let point = Point::from_iter(state.threads.iter().map(|thread| (thread.side, thread.pc)));
        let variants = self.variants.get(&point).cloned().unwrap_or_default();
        let fingerprint = if is_picky { self.fingerprint(&state)? } else { 0 };
        let mut alike = variants.clone();
        alike.retain(|&node| self.work[node].fingerprint == fingerprint);
        match self.strategy {
            Strategy::Sample { most, is_choosy } => {
                let is_wanted = match is_choosy {
                    _ if variants.len() >= most => false,
                    true => self.is_novel(&state, &variants)?,
                    false => self.best_join(&state, &alike, Loss::Nothing)?.is_none(),
                };
                if !is_wanted {
                    return Ok(edge);
                }
            }
            Strategy::Cover { exact, .. } => {
                let allowed = match variants.len().checked_sub(exact) {
                    None => Loss::Nothing,
                    Some(0..SPARE_VARIANTS) => Loss::Detail,
                    Some(SPARE_VARIANTS..MOST_UNJOINABLE) => Loss::Correspondence,
                    Some(_) => return Err(Exhausted::States.into()),
                };
                if allowed > Loss::Nothing {
                    is_exact &= !self.publish_alike(&mut state)?;
                }
                let mut candidates = if allowed == Loss::Nothing { alike } else { variants };
                candidates.retain(|&it| may_loop || self.work[it].is_queued);
                if let Some((node, joined)) = self.best_join(&state, &candidates, allowed)? {
                    edge.ends_round = is_silent && !self.work[node].is_queued;
                    self.generalise(node, joined);
                    return Ok(Edge { node: Some(node), ..edge });
                }
            }
        }
        let node = self.add(state, parent, is_exact, true);
        self.work[node].fingerprint = fingerprint;
        self.variants.entry(point).or_default().push(node);
        Ok(Edge { node: Some(node), ..edge })
    }

    fn add(
        &mut self,
        state: State,
        parent: Option<(NodeId, Step)>,
        is_exact: bool,
        is_shared: bool,
    ) -> NodeId {
        self.work.push(Work { state: Some(state), is_exact, ..Work::default() });
        let node = self.nodes.push(Node { parent, body: Body::Cut, is_shared });
        self.enqueue(node);
        node
    }

    fn enqueue(&mut self, node: NodeId) {
        let work = &mut self.work[node];
        if !std::mem::replace(&mut work.is_queued, true) {
            let threads = &work.state.as_ref().expect("it has a state").threads;
            let earliest = threads.chunk_by(|a, b| a.side == b.side).map(|side| side[0].pc.index());
            let is_cover = matches!(self.strategy, Strategy::Cover { .. });
            self.queue.push(Reverse((if is_cover { earliest.sum() } else { 0 }, node)));
        }
    }

    fn generalise(&mut self, node: NodeId, joined: Joined) {
        if joined.is_changed {
            let work = &mut self.work[node];
            (work.state, work.generalised, work.is_exact) =
                (Some(joined.state), joined.generalised, false);
            self.enqueue(node);
        }
    }

    /// Puts the threads in order, with one of each configuration. Returns their new positions.
    fn merge_threads(&mut self, state: &mut State) -> Limited<SmallVec<[u32; 2]>> {
        let mut threads =
            Vec::from_iter(std::mem::take(&mut state.threads).into_iter().enumerate());
        threads.sort_by_key(|(_, thread)| (thread.side, thread.pc));
        let (mut positions, mut known) =
            (smallvec::smallvec![0; threads.len()], FxHashMap::default());
        for (old, thread) in threads {
            let new = *known
                .entry(self.configuration(&thread, &state.facts)?)
                .or_insert(state.threads.len());
            positions[old] = new as u32;
            match state.threads.get_mut(new) {
                Some(same) => {
                    (same.has_moved, same.has_joined) = (same.has_moved && thread.has_moved, true)
                }
                None => state.threads.push(thread),
            }
        }
        Ok(positions)
    }

    fn collect_garbage(&mut self, state: &mut State) -> Limited<()> {
        let mut roots = Vec::new();
        for thread in &state.threads {
            roots.extend(self.live(thread)?.iter().map(|register| thread.registers[register]));
        }
        self.machine.budget.spend(roots.len() + state.facts.len())?;
        // Many roots make it costly, so it then waits for as many more facts.
        let patience = roots.len() / 8;
        state.facts.collect_garbage(roots.into_iter(), &self.machine.values);
        state.live_facts = state.facts.len() + patience;
        Ok(())
    }

    /// Names the private objects that all threads have alike, so that they can be joined with any
    /// value. Says whether there were any.
    fn publish_alike(&mut self, state: &mut State) -> Result<bool, Interruption> {
        let mut outlines = Vec::<Vec<Outline>>::new();
        for thread in &mut state.threads {
            let (live, mut held) = (self.live(thread)?, Vec::new());
            for register in thread.registers.private() {
                match live.contains(register) {
                    true => held.push(thread.registers[register]),
                    false => thread.registers.set(register, Value::UNBOUND),
                }
            }
            // Objects are made after what they hold, and in the same order on both sides if they can be.
            held.sort_by_key(|&value| self.machine.age(value));
            held.dedup();
            let own = held
                .into_iter()
                .map(|it| self.machine.outline([it].into_iter(), thread.side, &state.facts));
            outlines.push(
                own.filter(|outline| self.machine.escaping_draw(outline).is_none()).collect(),
            );
        }
        let (mut published, first) =
            (vec![FxHashSet::default(); outlines.len()], outlines.remove(0));
        let mut has_any = false;
        'objects: for ours in &first {
            let mut alike = vec![ours];
            for (theirs, published) in [&first].into_iter().chain(&outlines).zip(&published).skip(1)
            {
                let is_free =
                    |outline: &Outline| outline.objects.iter().all(|it| !published.contains(it));
                let mut partner = None;
                for candidate in theirs.iter().filter(|it| it.tokens == ours.tokens && is_free(it))
                {
                    if self.are_alike(&ours.functions, &candidate.functions)? {
                        partner = Some(candidate);
                        break;
                    }
                }
                self.machine.budget.spend(theirs.len())?;
                let Some(partner) = partner else { continue 'objects };
                alike.push(partner);
            }
            if ours.objects.iter().any(|object| published[0].contains(object)) {
                continue;
            }
            let symbols = self.machine.name(ours, &state.threads[0]);
            for ((thread, outline), published) in
                state.threads.iter_mut().zip(alike).zip(&mut published)
            {
                self.machine.publish(thread, outline, &symbols);
                published.extend(outline.objects.iter().copied());
            }
            has_any = true;
        }
        Ok(has_any)
    }

    /// Among the joins that lose no more than is `allowed`, one that changes and loses the least.
    fn best_join(
        &mut self,
        state: &State,
        candidates: &[NodeId],
        allowed: Loss,
    ) -> Limited<Option<(NodeId, Joined)>> {
        let mut best: Option<(NodeId, Joined)> = None;
        // The latest is the likeliest to be general already.
        for &node in candidates.iter().rev() {
            if best.as_ref().is_some_and(|(_, it)| !it.is_changed && it.loss < Loss::Correspondence)
            {
                break;
            }
            let Some(joined) = self.join(node, state)?.filter(|joined| joined.loss <= allowed)
            else {
                continue;
            };
            let rank = |joined: &Joined| {
                (joined.loss == Loss::Correspondence, joined.is_changed, joined.loss)
            };
            if best.as_ref().is_none_or(|(_, best)| rank(&joined) < rank(best)) {
                best = Some((node, joined));
            }
        }
        Ok(best)
    }

    /// Whether it has a detail that none of the `variants` has, and that few were followed for.
    fn is_novel(&mut self, state: &State, variants: &[NodeId]) -> Limited<bool> {
        let mut novelties: Option<Vec<_>> = None;
        for &node in variants {
            let Some(Joined { details, .. }) = self.join(node, state)? else { continue };
            let novelties = novelties.get_or_insert_with(|| details.clone());
            novelties.retain(|detail| details.contains(detail));
            if novelties.is_empty() {
                return Ok(false);
            }
        }
        let Some(novelties) = novelties else { return Ok(true) };
        let mut is_wanted = false;
        for detail in novelties {
            let count = self.reasons.entry((variants[0], detail)).or_default();
            (is_wanted, *count) = (is_wanted || *count < MOST_FOR_ONE_DETAIL, *count + 1);
        }
        Ok(is_wanted)
    }

    /// It only spares joins that would fail.
    fn fingerprint(&mut self, state: &State) -> Limited<u64> {
        let mut known = Vec::new();
        for thread in &state.threads {
            let values = Vec::from_iter(
                self.live(thread)?.iter().map(|register| thread.registers[register]),
            );
            let is_known =
                |it: &Value| !it.is_private() && self.machine.values.as_symbol(*it).is_none();
            known.extend(values.into_iter().map(|value| Some(value).filter(is_known)));
        }
        Ok(hash(&(known, state.facts.len())))
    }
}
