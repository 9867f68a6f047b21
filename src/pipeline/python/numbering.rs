//! Names that are quick to make, for terms that only the engine reads.

use rustc_hash::FxHashMap;

use super::{Speller, Spelling};
use crate::lower::python::align::NodeId;
use crate::lower::python::emit::Naming;
use crate::lower::python::facts::Query;
use crate::lower::python::value::Value;
use crate::term::value::{Data, Value as Name, Values as Names};

/// The numbers of the actions that end a run start here. A witness prefers the smallest, and a call says
/// more than its absence.
const ENDINGS: usize = 1 << 29;

pub struct Numbering<'a> {
    speller: Speller<'a>,
    /// The node and the group of each action.
    actions: Vec<(NodeId, usize)>,
    numbers: FxHashMap<(NodeId, usize), usize>,
    tests: FxHashMap<Query, usize>,
    /// The numbers in biases show in reports.
    spelling: Spelling<'a>,
}

impl<'a> Numbering<'a> {
    pub fn new(speller: Speller<'a>) -> Self {
        let (actions, numbers, tests) = Default::default();
        Self { speller, actions, numbers, tests, spelling: Spelling::new(speller) }
    }

    /// The node and the group of the action that is spelled so.
    pub fn group(&self, name: &str) -> Option<(NodeId, usize)> {
        self.actions.get(name.parse::<usize>().ok()? % ENDINGS).copied()
    }
}

impl Naming for Numbering<'_> {
    fn action(&mut self, node: NodeId, group: usize, names: &mut Names) -> Name {
        let number = *self.numbers.entry((node, group)).or_insert_with(|| {
            let mut events = self.speller.alignment.groups(node)[group].events.iter().flatten();
            self.actions.push((node, group));
            self.actions.len() - 1
                + if events.any(|it| it.action.ends_the_run()) { ENDINGS } else { 0 }
        });
        names.number((number as i64).into())
    }

    fn test(&mut self, query: Query, names: &mut Names) -> Name {
        let next = self.tests.len();
        names.intern(Data::Register(*self.tests.entry(query).or_insert(next)))
    }

    fn unknown(&mut self, value: Value, is_constant: bool, names: &mut Names) -> Name {
        self.spelling.unknown(value, is_constant, names)
    }
}
