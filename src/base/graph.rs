//! Adjacency lists and strongly connected components, without recursion.

use std::marker::PhantomData;
use std::ops::Index;

use super::arena::{Arena, Id};

/// A list of `T` for each `I`, stored end to end.
pub struct Adjacency<I, T> {
    bounds: Vec<u32>,
    items: Vec<T>,
    id: PhantomData<I>,
}

impl<I: Id, T: Id> Adjacency<I, T> {
    /// Groups `pairs` by their first halves, which are below `len`.
    pub fn new(len: usize, pairs: impl Iterator<Item = (I, T)> + Clone) -> Self {
        let mut bounds = vec![0_u32; len + 2];
        pairs.clone().for_each(|(from, _)| bounds[from.index() + 2] += 1);
        for index in 2..bounds.len() {
            bounds[index] += bounds[index - 1];
        }
        let mut items = vec![T::new(0); bounds[len + 1] as usize];
        pairs.for_each(|(from, to)| {
            let next = &mut bounds[from.index() + 1];
            items[*next as usize] = to;
            *next += 1;
        });
        Self { bounds, items, id: PhantomData }
    }
}

impl<I: Id, T> Index<I> for Adjacency<I, T> {
    type Output = [T];

    #[inline]
    fn index(&self, id: I) -> &[T] {
        &self.items[self.bounds[id.index()] as usize..self.bounds[id.index() + 1] as usize]
    }
}

/// Tarjan's algorithm, resumable from one root after another.
pub struct Components<I> {
    /// The order of discovery, from 1.
    number: Arena<I, u32>,
    count: u32,
    path: Vec<Visit<I>>,
    /// Vertices left by the search whose component is still open, in postorder.
    open: Vec<I>,
}

struct Visit<I> {
    vertex: I,
    next_edge: usize,
    lowest: u32,
    open_before: usize,
}

const UNSEEN: u32 = 0;
const CLOSED: u32 = u32::MAX;

impl<I: Id> Components<I> {
    pub fn new(len: usize) -> Self {
        Self { number: Arena::filled(UNSEEN, len), count: 0, path: Vec::new(), open: Vec::new() }
    }

    /// Passes to `found` each component that `root` reaches and no earlier root did: successors
    /// first, and each in postorder. `edge(v, i)` is the i-th successor of v.
    pub fn search<E>(
        &mut self,
        root: I,
        edge: impl Fn(I, usize) -> Option<I>,
        mut found: impl FnMut(&[I]) -> Result<(), E>,
    ) -> Result<(), E> {
        if self.number[root] == UNSEEN {
            self.enter(root);
        }
        while let Some(visit) = self.path.last_mut() {
            if let Some(successor) = edge(visit.vertex, visit.next_edge) {
                visit.next_edge += 1;
                match self.number[successor] {
                    UNSEEN => self.enter(successor),
                    number => visit.lowest = visit.lowest.min(number),
                }
                continue;
            }
            let Visit { vertex, lowest, open_before, .. } = *visit;
            self.path.pop();
            self.open.push(vertex);
            if lowest == self.number[vertex] {
                found(&self.open[open_before..])?;
                for member in self.open.drain(open_before..) {
                    self.number[member] = CLOSED;
                }
            } else if let Some(parent) = self.path.last_mut() {
                parent.lowest = parent.lowest.min(lowest);
            }
        }
        Ok(())
    }

    fn enter(&mut self, vertex: I) {
        self.count += 1;
        self.number[vertex] = self.count;
        let open_before = self.open.len();
        self.path.push(Visit { vertex, next_edge: 0, lowest: self.count, open_before });
    }
}
