//! Runs the stages from Python source to terms.

mod numbering;
mod spelling;
mod view;

pub use self::numbering::Numbering;
pub use self::spelling::{Speller, Spelling};
pub use self::view::view;
use super::{Log, Terms};
use crate::base::budget::{Budget, Limited};
use crate::base::diagnostic::{Code, Diagnostic, quote};
use crate::base::source::Source;
use crate::frontend::python::{self, File};
use crate::lower::python::align::Alignment;
use crate::lower::python::emit::{Exceptions, Naming, emit};
use crate::syntax::python::{DefinitionId, Module};
use crate::term::Vocabulary;
use crate::term::guard::Guard;

/// `None` if there is an error in `log`.
pub fn parse(sources: &[Source], budget: &Budget, log: &mut Log) -> Option<Vec<File>> {
    let parsed = match sources {
        [old, new] if let Some(files) = python::parse_versions([old, new], budget) => {
            files.map(Ok).into()
        }
        _ => Vec::from_iter(sources.iter().map(|source| python::parse(source, budget))),
    };
    let files = parsed
        .into_iter()
        .filter_map(|file| file.map_err(|error| log.diagnostics.push(*error)).ok());
    let files = Vec::from_iter(files);
    log.stats.parse += files.iter().map(|file| file.parse_time).sum();
    (files.len() == sources.len()).then_some(files)
}

/// The terms of an alignment, with a program for each of the `sources`.
pub fn terms(
    alignment: &Alignment,
    sources: &[Source],
    naming: &mut dyn Naming,
    exceptions: Exceptions,
    budget: &Budget,
) -> Limited<Terms> {
    let mut vocabulary = Vocabulary::default();
    let systems = emit(alignment, naming, exceptions, &mut vocabulary, budget)?;
    let systems = sources.iter().cloned().zip(systems).collect();
    Ok(Terms { vocabulary, systems, assumption: Some(Guard::TRUE), ..Terms::default() })
}

/// The functions and classes that are inside no function, in the order of the text.
pub fn units(module: &Module) -> Vec<DefinitionId> {
    let is_unit = |&id: &DefinitionId| {
        let definition = &module.definitions[id];
        let mut around = module.enclosing(definition.scope).skip(1);
        !definition.name.starts_with('<')
            && around.all(|scope| !module.scopes[scope].kind.has_locals())
    };
    let mut units = Vec::from_iter(module.definitions.ids().filter(is_unit));
    units.sort_by_key(|&id| module.definitions[id].span);
    units
}

/// `Cache.get`
pub fn qualified_name(module: &Module, definition: DefinitionId) -> String {
    let around = module
        .enclosing(module.definitions[definition].scope)
        .filter_map(|scope| module.scopes[scope].definition);
    let mut names = Vec::from_iter(around.map(|it| &*module.definitions[it].name));
    names.reverse();
    names.join(".")
}

/// The error for an `--entry` that is none of the `names`.
pub fn no_entry(entry: &str, names: impl Iterator<Item = String>) -> Diagnostic {
    let last = |name: &str| name.rsplit('.').next().map(str::to_owned);
    let help = match names.into_iter().find(|name| last(name) == last(entry)) {
        Some(near) => format!("write --entry {}", quote(&near)),
        None => "name a function, or a method as `Class.method`".to_owned(),
    };
    Diagnostic::error(Code::NoEntry, format!("there is no function `{}`", quote(entry)), help)
}
