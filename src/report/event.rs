//! The words for an event.

use crate::base::diagnostic::quote;
use crate::outcomes::event::NamedEvent;

impl NamedEvent {
    /// Its `kind` in JSON.
    pub fn kind(&self) -> &'static str {
        match self {
            Self::Action { .. } => "action",
            Self::Return(_) => "return",
            Self::Accept => "accept",
            Self::Fail => "fail",
        }
    }

    /// For a table or a picture: "accept", "fail", "return 2", or an action's name.
    pub fn label(&self) -> String {
        match self {
            Self::Action { name, .. } => name.clone(),
            Self::Return(value) => format!("return {value}"),
            other => other.kind().to_owned(),
        }
    }

    /// For a sentence: "send()", "return 2". A long name is cut short.
    pub fn statement(&self) -> String {
        match self {
            Self::Action { name, bare } => quote(name) + if *bare { "()" } else { "" },
            Self::Return(value) => format!("return {}", quote(value)),
            Self::Accept => "finish".to_owned(),
            Self::Fail => "fail".to_owned(),
        }
    }

    /// "does send()", "returns 2".
    pub fn verb(&self) -> String {
        match self {
            Self::Action { .. } => format!("does {}", self.statement()),
            Self::Return(value) => format!("returns {}", quote(value)),
            Self::Accept => "finishes".to_owned(),
            Self::Fail => "fails".to_owned(),
        }
    }
}
