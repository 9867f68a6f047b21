//! Events with their values spelled out, so that a report needs no table to print them.

use crate::automaton::Event;
use crate::term::value::Values;

#[derive(Clone, PartialEq, Eq)]
pub enum NamedEvent {
    /// `bare` if people would write `()` after the name.
    Action {
        name: String,
        bare: bool,
    },
    Return(String),
    Accept,
    Fail,
}

impl NamedEvent {
    pub fn new(event: Event, values: &Values) -> Self {
        match event {
            Event::Action(action) => {
                Self::Action { name: values.spell(action), bare: values.is_bare(action) }
            }
            Event::Return(value) => Self::Return(values.spell(value)),
            Event::Accept => Self::Accept,
            // No run of a model reaches a fault.
            Event::Fail | Event::Fault(_) => Self::Fail,
        }
    }

    pub fn name(&self) -> Option<&str> {
        match self {
            Self::Action { name, .. } | Self::Return(name) => Some(name),
            Self::Accept | Self::Fail => None,
        }
    }
}
