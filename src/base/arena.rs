//! Flat storage with typed indices. Trees live here so that dropping one never recurses.

use std::hash::{BuildHasher, Hash};
use std::marker::PhantomData;
use std::ops::{Index, IndexMut};

use hashbrown::HashTable;
use hashbrown::hash_table::Entry;
use rustc_hash::FxBuildHasher;

/// An index that belongs to one kind of arena.
pub trait Id: Copy {
    fn new(index: usize) -> Self;
    fn index(self) -> usize;
}

/// Declares an [`Id`].
macro_rules! id {
    ($(#[$doc:meta])* $visibility:vis $name:ident) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        $visibility struct $name(u32);

        impl $crate::base::arena::Id for $name {
            #[inline]
            fn new(index: usize) -> Self {
                Self(u32::try_from(index).expect("the limits keep arenas below 2^32 entries"))
            }

            #[inline]
            fn index(self) -> usize {
                self.0 as usize
            }
        }
    };
}
pub(crate) use id;

/// A vector indexed by `I`.
#[derive(Clone, Debug)]
pub struct Arena<I, T> {
    items: Vec<T>,
    id: PhantomData<I>,
}

impl<I: Id, T> Arena<I, T> {
    pub fn filled(item: T, len: usize) -> Self
    where
        T: Clone,
    {
        vec![item; len].into()
    }

    #[inline]
    pub fn push(&mut self, item: T) -> I {
        let id = self.next_id();
        make_room(&mut self.items, 1);
        self.items.push(item);
        id
    }

    #[inline]
    pub fn next_id(&self) -> I {
        I::new(self.items.len())
    }

    /// Makes room for ids below `len`, for a table that follows a growing arena.
    #[inline]
    pub fn grow(&mut self, len: usize, item: T)
    where
        T: Clone,
    {
        if self.items.len() < len {
            self.items.resize(len, item);
        }
    }

    pub fn len(&self) -> usize {
        self.items.len()
    }

    pub fn clear(&mut self) {
        self.items.clear();
    }

    pub fn is_empty(&self) -> bool {
        self.items.is_empty()
    }

    pub fn ids(&self) -> impl DoubleEndedIterator<Item = I> + Clone + use<I, T> {
        (0..self.items.len()).map(I::new)
    }

    pub fn iter(&self) -> impl DoubleEndedIterator<Item = (I, &T)> + Clone {
        self.items.iter().enumerate().map(|(index, item)| (I::new(index), item))
    }

    pub fn values_mut(&mut self) -> impl Iterator<Item = &mut T> {
        self.items.iter_mut()
    }

    pub fn values(&self) -> std::slice::Iter<'_, T> {
        self.items.iter()
    }
}

impl<I, T> Default for Arena<I, T> {
    fn default() -> Self {
        Vec::new().into()
    }
}

impl<I, T> From<Vec<T>> for Arena<I, T> {
    fn from(items: Vec<T>) -> Self {
        Self { items, id: PhantomData }
    }
}

impl<I, T> FromIterator<T> for Arena<I, T> {
    fn from_iter<Items: IntoIterator<Item = T>>(items: Items) -> Self {
        Vec::from_iter(items).into()
    }
}

impl<I: Id, T> Index<I> for Arena<I, T> {
    type Output = T;

    #[inline]
    fn index(&self, id: I) -> &T {
        &self.items[id.index()]
    }
}

impl<I: Id, T> IndexMut<I> for Arena<I, T> {
    #[inline]
    fn index_mut(&mut self, id: I) -> &mut T {
        &mut self.items[id.index()]
    }
}

/// An arena that stores each distinct item once, so that equal ids mean equal items.
#[derive(Clone, Debug)]
pub struct Interner<I, T> {
    items: Arena<I, T>,
    table: HashTable<I>,
}

impl<I: Id, T: Hash + Eq> Interner<I, T> {
    pub fn intern(&mut self, item: T) -> I {
        let items = &mut self.items;
        let same = |&id: &I| items[id] == item;
        match self.table.entry(hash(&item), same, |&id| hash(&items[id])) {
            Entry::Occupied(entry) => *entry.get(),
            Entry::Vacant(entry) => *entry.insert(items.push(item)).get(),
        }
    }

    /// Adds an item that the caller keeps distinct by other means, and never interns.
    pub fn push_distinct(&mut self, item: T) -> I {
        self.items.push(item)
    }

    pub fn items(&self) -> &Arena<I, T> {
        &self.items
    }
}

impl<I, T> Default for Interner<I, T> {
    fn default() -> Self {
        Self { items: Arena::default(), table: HashTable::new() }
    }
}

impl<I: Id, T> Index<I> for Interner<I, T> {
    type Output = T;

    #[inline]
    fn index(&self, id: I) -> &T {
        &self.items[id]
    }
}

/// An [`Interner`] of slices, stored end to end.
#[derive(Clone, Debug)]
pub struct SliceInterner<I, T> {
    pool: Vec<T>,
    bounds: Vec<usize>,
    /// Each id with its hash, so that growing the table reads no slice.
    table: HashTable<(I, u32)>,
}

impl<I: Id, T: Hash + Eq + Copy> SliceInterner<I, T> {
    pub fn intern(&mut self, slice: &[T]) -> I {
        let Self { pool, bounds, table } = self;
        let short = hash(&slice) as u32;
        let same = |&(id, known): &(I, u32)| {
            known == short && pool[bounds[id.index()]..bounds[id.index() + 1]] == *slice
        };
        match table.entry(widen(short), same, |&(_, known)| widen(known)) {
            Entry::Occupied(entry) => entry.get().0,
            Entry::Vacant(entry) => {
                let id = I::new(bounds.len() - 1);
                make_room(pool, slice.len());
                pool.extend_from_slice(slice);
                bounds.push(pool.len());
                entry.insert((id, short));
                id
            }
        }
    }

    pub fn len(&self) -> usize {
        self.bounds.len() - 1
    }
}

impl<I, T> Default for SliceInterner<I, T> {
    fn default() -> Self {
        Self { pool: Vec::new(), bounds: vec![0], table: HashTable::new() }
    }
}

impl<I: Id, T> Index<I> for SliceInterner<I, T> {
    type Output = [T];

    #[inline]
    fn index(&self, id: I) -> &[T] {
        &self.pool[self.bounds[id.index()]..self.bounds[id.index() + 1]]
    }
}

/// A large vector grows by an eighth: doubling it could leap over the limit on memory in one step.
#[inline]
fn make_room<T>(items: &mut Vec<T>, more: usize) {
    const LARGE: usize = 128 << 20;
    if items.capacity() - items.len() < more && size_of_val(&items[..]) > LARGE {
        items.reserve_exact(more + items.len() / 8);
    }
}

/// A hash that is the same in every run.
#[inline]
pub fn hash<T: Hash>(item: &T) -> u64 {
    FxBuildHasher.hash_one(item)
}

/// The table takes its bucket from a hash's low bits and its tag from the high ones.
#[inline]
fn widen(short: u32) -> u64 {
    u64::from(short) << 32 | u64::from(short)
}
