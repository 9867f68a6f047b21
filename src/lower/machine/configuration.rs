//! Where a run is and what it remembers, packed so that equal configurations are stored once.

use super::liveness::Liveness;
use crate::base::arena::{Arena, Id, SliceInterner, id};
use crate::lower::code::{Code, Pc, Slot};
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
    /// The outermost call under way that an opaque operand is waiting for.
    pub interrupts: Option<Pc>,
    /// Only the variables live at `pc` mean anything.
    pub slots: Arena<Slot, Value>,
    pub stack: Vec<Value>,
}

/// Each configuration is stored as three words, then its live variables and its stack.
pub struct Configurations {
    pub live: Liveness,
    /// The configurations that have an equation.
    pub paused: SliceInterner<Unknown, u32>,
    pub frames: SliceInterner<Frame, u32>,
    words: Vec<u32>,
}

impl Configuration {
    pub fn new(code: &Code, pc: Pc) -> Self {
        let slots = Arena::filled(Value::NOTHING, code.variables.len());
        Self { pc, caller: None, drops: false, interrupts: None, slots, stack: Vec::new() }
    }

    /// Becomes the configuration that `words` hold.
    pub fn unpack(&mut self, words: &[u32], live: &Liveness) {
        self.pc = Pc::new(words[0] as usize >> 1);
        self.drops = words[0] & 1 == 1;
        self.caller = words[1].checked_sub(1).map(|frame| Frame::new(frame as usize));
        self.interrupts = words[2].checked_sub(1).map(|call| Pc::new(call as usize));
        let mut values = words[3..].iter().map(|&bits| Value::from_bits(bits));
        for (slot, value) in live.at(self.pc).zip(&mut values) {
            self.slots[slot] = value;
        }
        self.stack.clear();
        self.stack.extend(values);
    }

    pub fn pop(&mut self) -> Value {
        self.stack.pop().expect("compiled code pops only what it has pushed")
    }
}

impl Configurations {
    pub fn new(live: Liveness) -> Self {
        Self {
            live,
            paused: SliceInterner::default(),
            frames: SliceInterner::default(),
            words: Vec::new(),
        }
    }

    pub fn pause(&mut self, configuration: &Configuration) -> Unknown {
        self.pack(configuration);
        self.paused.intern(&self.words)
    }

    pub fn frame(&mut self, configuration: &Configuration) -> Frame {
        self.pack(configuration);
        self.frames.intern(&self.words)
    }

    fn pack(&mut self, configuration: &Configuration) {
        let Configuration { pc, caller, drops, interrupts, slots, stack } = configuration;
        self.words.clear();
        self.words.push((pc.index() as u32) << 1 | u32::from(*drops));
        self.words.push(caller.map_or(0, |frame| frame.index() as u32 + 1));
        self.words.push(interrupts.map_or(0, |call| call.index() as u32 + 1));
        self.words.extend(self.live.at(*pc).map(|slot| slots[slot].to_bits()));
        self.words.extend(stack.iter().map(|value| value.to_bits()));
    }
}
