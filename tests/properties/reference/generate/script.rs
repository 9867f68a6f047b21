//! Choices that are read from a list, so that a program can be written again with one of them
//! changed, or in another style.

use super::Choices;

pub struct Script<'a> {
    choices: &'a [usize],
    /// How many choices have been asked for, which may be more than there are.
    pub used: usize,
    /// Each bit picks one of two spellings.
    style: usize,
}

impl<'a> Script<'a> {
    pub fn new(choices: &'a [usize], style: usize) -> Self {
        Self { choices, used: 0, style }
    }

    pub fn spelled<T>(&self, bit: usize, [first, second]: [T; 2]) -> T {
        if self.style >> bit & 1 == 0 { first } else { second }
    }
}

impl Choices for Script<'_> {
    fn below(&mut self, bound: usize) -> usize {
        self.used += 1;
        self.choices.get(self.used - 1).map_or(0, |choice| choice % bound)
    }
}
