//! The registers of a thread. Copies share the chunks in which they agree, so that a branch and a
//! join cost what changed between them.

use std::ops::Index;
use std::rc::Rc;

use smallvec::SmallVec;

use super::code::Register;
use super::liveness::ones;
use super::value::Value;
use crate::base::arena::Id;

const CHUNK: usize = 64;

#[derive(Clone, PartialEq, Eq)]
pub struct Registers(SmallVec<[Rc<Chunk>; 1]>);

#[derive(Clone, PartialEq, Eq)]
struct Chunk {
    values: [Value; CHUNK],
    /// A bit for each that is private.
    private: u64,
}

impl Registers {
    pub fn unbound(count: usize) -> Self {
        let chunk = Rc::new(Chunk { values: [Value::UNBOUND; CHUNK], private: 0 });
        Self(smallvec::smallvec![chunk; count.div_ceil(CHUNK)])
    }

    pub fn set(&mut self, register: Register, value: Value) {
        if self[register] != value {
            let (chunk, slot) =
                (Rc::make_mut(&mut self.0[register.index() / CHUNK]), register.index() % CHUNK);
            chunk.values[slot] = value;
            chunk.private = chunk.private & !(1 << slot) | u64::from(value.is_private()) << slot;
        }
    }

    /// Those that hold a private value.
    pub fn private(&self) -> SmallVec<[Register; 8]> {
        let chunks = self.0.iter().enumerate();
        chunks
            .flat_map(|(at, chunk)| {
                ones(chunk.private).map(move |slot| Register::new(at * CHUNK + slot))
            })
            .collect()
    }

    pub fn differences<'a>(&'a self, other: &'a Self) -> impl Iterator<Item = Register> {
        let unshared =
            self.0.iter().zip(&other.0).enumerate().filter(|(_, (a, b))| !Rc::ptr_eq(a, b));
        unshared.flat_map(|(at, (a, b))| {
            (0..CHUNK)
                .filter(|&slot| a.values[slot] != b.values[slot])
                .map(move |slot| Register::new(at * CHUNK + slot))
        })
    }
}

impl Index<Register> for Registers {
    type Output = Value;

    fn index(&self, register: Register) -> &Value {
        &self.0[register.index() / CHUNK].values[register.index() % CHUNK]
    }
}
