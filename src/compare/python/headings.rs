//! Differences in how a function is declared, in a reader's words.

use crate::base::diagnostic::quote;
use crate::base::source::Span;
use crate::check::python::{Deed, Divergence, Finding, Versions};
use crate::lower::python::compile::signature;
use crate::syntax::python::{DefinitionId, Module, Parameter};

/// In two signatures longer than this, a reader would have to search for the change.
const LONGEST_SHOWN: usize = 60;

/// How the two differ in what callers can see without running them, if they do.
pub fn difference(modules: [&Module; 2], definitions: [DefinitionId; 2]) -> Option<Divergence> {
    let mut deeds = [0, 1].map(|side| declaration(modules[side], definitions[side]));
    if deeds[0].text == deeds[1].text {
        return None;
    }
    let parameters = [0, 1].map(|side| &modules[side].definitions[definitions[side]].parameters);
    let own = [0, 1].map(|side| {
        let is_own =
            |it: &&Parameter| parameters[1 - side].iter().all(|other| other.name != it.name);
        Vec::from_iter(parameters[side].iter().filter(is_own).map(|it| &*it.name)).join(", ")
    });
    let mut sole_side = None;
    if deeds.iter().any(|it| it.text.len() > LONGEST_SHOWN) && own.iter().any(|it| !it.is_empty()) {
        for (deed, names) in deeds.iter_mut().zip(&own) {
            deed.text = match names.is_empty() {
                true => "lacks it".to_owned(),
                false => format!("takes `{}`", quote(names)),
            };
        }
        sole_side = own.iter().position(String::is_empty).map(|side| 1 - side);
    }
    let mut divergence = Divergence::between(deeds);
    divergence.sole_side = sole_side;
    Some(divergence)
}

fn declaration(module: &Module, id: DefinitionId) -> Deed {
    let definition = &module.definitions[id];
    let scope = &module.scopes[definition.scope];
    let keyword = if scope.is_async { "async def" } else { "def" };
    let kind = if scope.is_generator { "the generator " } else { "" };
    Deed {
        text: format!("declares {kind}`{keyword} {}`", signature(module, id)),
        span: definition.heading,
        ..Deed::default()
    }
}

/// Names the default or the docstring at which two headings with one signature part, if they part at one.
pub fn reworded(finding: Finding, versions: &Versions, definitions: [DefinitionId; 2]) -> Finding {
    let Finding::Different(divergence) = &finding else { return finding };
    let modules = versions.globals.modules;
    let definitions = [0, 1].map(|side| &modules[side].definitions[definitions[side]]);
    let source = |side: usize, span: Span| {
        Vec::from_iter(versions.sources[side].text()[span.range()].split_whitespace()).join(" ")
    };
    let is_involved = |side: usize, span: Span| {
        let contrast = divergence.contrast.as_ref().map(|it| it.spans[side]);
        contrast.into_iter().chain([divergence.deeds[side].span]).any(|it| span.contains(it))
    };
    let default =
        definitions[0].parameters.iter().zip(&definitions[1].parameters).find_map(|(old, new)| {
            let spans = [modules[0].span(old.default?), modules[1].span(new.default?)];
            let texts = [0, 1].map(|side| {
                format!("has the default `{}={}`", new.name, quote(&source(side, spans[side])))
            });
            (texts[0] != texts[1] && (0..2).any(|side| is_involved(side, spans[side])))
                .then_some((texts, spans))
        });
    let docstrings = [0, 1].map(|side| modules[side].docstring(&definitions[side].body));
    let is_at_docstring = docstrings[0].is_some() != docstrings[1].is_some()
        && (0..2).all(|side| divergence.deeds[side].span == definitions[side].heading)
        || (0..2).any(|side| {
            docstrings[side].is_some_and(|it| is_involved(side, modules[side].span(it)))
        });
    let docstring = (is_at_docstring && modules.iter().any(|it| it.reads_docstrings)).then(|| {
        let texts = ["has one docstring", "has another, in a file that reads `__doc__`"];
        let span = |side: usize| {
            docstrings[side].map_or(definitions[side].heading, |it| modules[side].span(it))
        };
        (texts.map(str::to_owned), [0, 1].map(span))
    });
    let Some(([old, new], spans)) = default.or(docstring) else { return finding };
    let deed = |text, span| Deed { text, span, is_edited: true, ..Deed::default() };
    Finding::Different(Box::new(Divergence::between([deed(old, spans[0]), deed(new, spans[1])])))
}
