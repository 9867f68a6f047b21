//! What each kind of finding means, for a reader who has no manual at hand.

use super::annotations::DIFFERENT;

/// Its tables give the cause of each diagnostic, and a test keeps them complete.
const MANUAL: &str = include_str!("../../../docs/errors.md");

pub struct Rule {
    pub title: String,
    pub description: String,
    pub help: String,
}

impl Rule {
    pub fn new(id: &str) -> Self {
        if id == DIFFERENT {
            return Self {
                title: "The new version of a program behaves differently from the old one".into(),
                description: "The two versions are not equivalent: they differ in what they can \
                    do, in how likely it is, or in when they flip a coin."
                    .into(),
                help: "The message gives the steps that tell the versions apart. Run `probgkat \
                    review` to see them in both. If the change is meant, dismiss this alert."
                    .into(),
            };
        }
        let title = format!("A problem in checking a program: {}", id.replace('-', " "));
        let description = cause(id).unwrap_or_else(|| title.clone());
        let help = format!("{description} The message of each result ends with what to do.");
        Self { title, description, help }
    }
}

/// The manual's words for a code, as plain text.
fn cause(code: &str) -> Option<String> {
    let start = format!("| `{code}` | ");
    let mut cell = MANUAL.lines().find_map(|row| row.strip_prefix(&start)?.strip_suffix(" |"))?;
    let mut text = String::new();
    while let Some((before, target)) = cell.split_once("](")
        && let Some((prose, label)) = before.rsplit_once('[')
        && let Some((_, rest)) = target.split_once(')')
    {
        text.extend([prose, label]);
        cell = rest;
    }
    Some((text + cell).replace("\\|", "|"))
}
