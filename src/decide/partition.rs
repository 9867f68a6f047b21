//! A partition of the states that splits in time proportional to the states it has to look at.

use std::ops::Range;

use hashbrown::HashTable;

use crate::automaton::State;
use crate::base::arena::{Arena, Id, hash, id};

id!(pub Class);

impl Class {
    /// The state that stands for this class in the quotient.
    pub fn as_state(self) -> State {
        State::new(self.index())
    }
}

pub struct Partition {
    /// Class by class.
    states: Vec<State>,
    positions: Arena<State, u32>,
    classes: Arena<State, Class>,
    blocks: Arena<Class, Extent>,
}

/// A class's range in `states`. Those before `clean` are dirty: their signatures may have changed.
/// The others all have one signature.
#[derive(Clone, Copy)]
struct Extent {
    start: u32,
    clean: u32,
    end: u32,
}

impl Partition {
    /// One class, with every state in it.
    pub fn new(size: usize) -> Self {
        Self {
            states: (0..size).map(State::new).collect(),
            positions: (0..size as u32).collect(),
            classes: Arena::filled(Class(0), size),
            blocks: vec![Extent { start: 0, clean: 0, end: size as u32 }].into(),
        }
    }

    /// One class for each distinct hash, numbered in the order of their first states.
    pub fn by(hashes: &Arena<State, u64>) -> Self {
        let mut firsts = HashTable::with_capacity(hashes.len());
        let mut classes = Arena::filled(Class(0), hashes.len());
        for (state, own) in hashes.iter() {
            let new = Class::new(firsts.len());
            let entry = firsts.entry(
                hash(own),
                |&first| hashes[first] == *own,
                |&first| hash(&hashes[first]),
            );
            let first = *entry.or_insert(state).get();
            classes[state] = if first == state { new } else { classes[first] };
        }
        Self::of_classes(classes, firsts.len())
    }

    /// Sorts the states by class, by counting.
    fn of_classes(classes: Arena<State, Class>, count: usize) -> Self {
        let mut blocks = Arena::filled(Extent { start: 0, clean: 0, end: 0 }, count);
        classes.values().for_each(|&class| blocks[class].end += 1);
        let mut start = 0;
        for class in blocks.ids() {
            let size = blocks[class].end;
            blocks[class] = Extent { start, clean: start, end: start };
            start += size;
        }
        let mut states = vec![State::new(0); classes.len()];
        let positions = classes.iter().map(|(state, &class)| {
            let position = blocks[class].end;
            (states[position as usize], blocks[class].end) = (state, position + 1);
            position
        });
        Self { positions: positions.collect(), states, classes, blocks }
    }

    #[inline]
    pub fn class(&self, state: State) -> Class {
        self.classes[state]
    }

    pub fn classes(&self) -> impl DoubleEndedIterator<Item = Class> + use<> {
        self.blocks.ids()
    }

    pub fn len(&self) -> usize {
        self.blocks.len()
    }

    pub fn members(&self, class: Class) -> &[State] {
        let Extent { start, end, .. } = self.blocks[class];
        &self.states[start as usize..end as usize]
    }

    /// The dirty states of a class, and then one clean state if there is any.
    pub fn to_sign(&self, class: Class) -> &[State] {
        let Extent { start, clean, end } = self.blocks[class];
        &self.states[start as usize..end.min(clean + 1) as usize]
    }

    /// Makes all of a class dirty, and says whether it has states enough to split.
    pub fn mark_all(&mut self, class: Class) -> bool {
        let block = &mut self.blocks[class];
        let can_split = block.end - block.start > 1;
        block.clean = if can_split { block.end } else { block.start };
        can_split
    }

    /// Makes a state dirty. Returns its class if that was clean and can split.
    #[inline]
    pub fn mark(&mut self, state: State) -> Option<Class> {
        let (class, position) = (self.classes[state], self.positions[state]);
        let Extent { start, clean, end } = self.blocks[class];
        if position < clean || end - start == 1 {
            return None;
        }
        let displaced = self.states[clean as usize];
        self.states.swap(position as usize, clean as usize);
        (self.positions[state], self.positions[displaced]) = (clean, position);
        self.blocks[class].clean += 1;
        (clean == start).then_some(class)
    }

    /// Splits a class by the signatures of the states of [`Self::to_sign`], given in that order.
    /// The largest part keeps the class, so a state moves at most log n times. Those that move are
    /// added to `moved`.
    pub fn split(&mut self, class: Class, signed: &mut [(u64, State)], moved: &mut Vec<State>) {
        let Extent { start, clean, end } = self.blocks[class];
        self.blocks[class].clean = start;
        let last = signed[signed.len() - 1].0;
        if signed.iter().all(|&(signature, _)| signature == last) {
            return;
        }
        // The dirty states that turn out to be like the clean ones go next to them.
        let dirty = &mut signed[..(clean - start) as usize];
        // The stable sort is linear on a class that is nearly in order (benchmark `ring`).
        dirty.sort_by_key(|&(signature, state)| {
            (signature.wrapping_sub(last).wrapping_sub(1), state)
        });
        let mut parts = smallvec::SmallVec::<[Range<u32>; 4]>::new();
        let mut position = start;
        for same in dirty.chunk_by(|a, b| a.0 == b.0) {
            if same[0].0 != last {
                parts.push(position..position + same.len() as u32);
            }
            for &(_, state) in same {
                (self.states[position as usize], self.positions[state]) = (state, position);
                position += 1;
            }
        }
        parts.push(parts.last().map_or(start, |part| part.end)..end);

        // Classes are visited by number, so this makes the visits follow the order of the program
        // (benchmark `equalities`).
        parts.sort_unstable_by_key(|part| self.states[part.start as usize]);
        let largest = parts.iter().max_by_key(|part| part.len()).cloned();
        for part in parts {
            let block = Extent { start: part.start, clean: part.start, end: part.end };
            if Some(&part) == largest.as_ref() {
                self.blocks[class] = block;
                continue;
            }
            let new = self.blocks.push(block);
            for &state in &self.states[part.start as usize..part.end as usize] {
                self.classes[state] = new;
                moved.push(state);
            }
        }
    }
}
