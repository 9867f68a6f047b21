//! The fuzzer's bytes, as the choices of a generator.

use super::reference::generate::Choices;

/// Once the bytes run out every choice is 0, on which generation ends.
pub struct Bytes<'a>(pub std::slice::Iter<'a, u8>);

impl Choices for Bytes<'_> {
    fn below(&mut self, bound: usize) -> usize {
        self.0.next().map_or(0, |&byte| usize::from(byte) % bound)
    }
}
