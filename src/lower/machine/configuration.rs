//! Where a run is and what it remembers, packed so that equal configurations are stored once.

use super::liveness::Liveness;
use crate::base::arena::{Arena, Id, SliceInterner, id};
use crate::lower::bytecode::{Bytecode, Pc, Slot};
use crate::term::Unknown;
use crate::term::value::Value;

id!(
    /// The configuration that a call returns to.
    pub Frame
);

pub struct Configuration {
    pub pc: Pc,
    pub caller: Option<Frame>,
    /// Whether a tail call on the way here was a statement, so that the result is dropped.
    pub drops: bool,
    /// Only the variables live at `pc` mean anything.
    pub slots: Arena<Slot, Value>,
    pub stack: Vec<Value>,
}

pub struct Configurations {
    pub live: Liveness,
    /// The configurations that have an equation.
    pub paused: SliceInterner<Unknown, u32>,
    pub frames: SliceInterner<Frame, u32>,
    words: Vec<u32>,
}

/// A stored configuration: [`HEADER`] words, then its live variables and its stack.
#[derive(Clone, Copy)]
pub struct Packed<'a>(pub &'a [u32]);

pub const HEADER: usize = 2;

impl Packed<'_> {
    pub fn pc(self) -> Pc {
        Pc::new(self.0[0] as usize >> 1)
    }

    pub fn caller(self) -> Option<Frame> {
        self.0[1].checked_sub(1).map(|frame| Frame::new(frame as usize))
    }

    pub fn values(self) -> impl DoubleEndedIterator<Item = Value> {
        self.0[HEADER..].iter().map(|&bits| Value::from_bits(bits))
    }
}

impl Configuration {
    pub fn new(code: &Bytecode, pc: Pc) -> Self {
        let slots = Arena::filled(Value::NOTHING, code.variables.len());
        Self { pc, caller: None, drops: false, slots, stack: Vec::new() }
    }

    /// Becomes the configuration that `words` hold.
    pub fn unpack(&mut self, words: &[u32], live: &Liveness) {
        let packed = Packed(words);
        (self.pc, self.caller, self.drops) = (packed.pc(), packed.caller(), words[0] & 1 == 1);
        let mut values = packed.values();
        for (slot, value) in live.at(self.pc).zip(&mut values) {
            self.slots[slot] = value;
        }
        self.stack.clear();
        self.stack.extend(values);
    }

    pub fn pop(&mut self) -> Value {
        self.stack.pop().expect("compiled code pops only what it has pushed")
    }

    pub fn top(&self) -> Value {
        self.stack[self.stack.len() - 1]
    }
}

impl Configurations {
    pub fn new(live: Liveness) -> Self {
        let (paused, frames, words) = Default::default();
        Self { live, paused, frames, words }
    }

    pub fn pause(&mut self, configuration: &Configuration) -> Unknown {
        self.pack(configuration);
        self.paused.intern(&self.words)
    }

    pub fn frame(&mut self, configuration: &Configuration) -> Frame {
        self.pack(configuration);
        self.frames.intern(&self.words)
    }

    /// A paused configuration and those of its callers, innermost first.
    pub fn call_stack(&self, unknown: Unknown) -> impl Iterator<Item = Packed<'_>> {
        let first = Packed(&self.paused[unknown]);
        std::iter::successors(Some(first), |packed| Some(Packed(&self.frames[packed.caller()?])))
    }

    fn pack(&mut self, configuration: &Configuration) {
        let Configuration { pc, caller, drops, slots, stack } = configuration;
        self.words.clear();
        self.words.push((pc.index() as u32) << 1 | u32::from(*drops));
        self.words.push(caller.map_or(0, |frame| frame.index() as u32 + 1));
        self.words.extend(self.live.at(*pc).map(|slot| slots[slot].to_bits()));
        self.words.extend(stack.iter().map(|value| value.to_bits()));
    }
}
