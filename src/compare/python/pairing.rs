//! Matches the functions and classes of two versions, and sees which have changed.

use rustc_hash::FxHashMap;

use crate::base::source::Span;
use crate::check::python::Need;
use crate::compare::TOP_LEVEL;
use crate::frontend::python::File;
use crate::lower::python::compile::Part;
use crate::pipeline::python::{qualified_name, units};
use crate::syntax::python::{DefinitionId, Module};

/// The top level has no definition on either side.
pub struct Pair {
    pub name: String,
    pub definitions: [Option<DefinitionId>; 2],
    /// Whether it is new or gone, or has other tokens outside the definitions that it holds.
    pub is_changed: bool,
    /// Whether those definitions have come, gone or moved.
    pub is_rearranged: bool,
    /// Whether it is the `--entry`.
    pub is_chosen: bool,
    /// For a private function that had another.
    pub old_name: Option<String>,
    /// What it rests on that the renamed functions in it are taken for the same.
    pub needs: Vec<Need>,
}

impl Pair {
    /// `None` if one version lacks it.
    pub fn bodies(&self) -> Option<[Part; 2]> {
        match self.definitions {
            [None, None] => Some([Part::TopLevel; 2]),
            [old, new] => Some([old?, new?].map(Part::Body)),
        }
    }

    pub fn is_class(&self, modules: [&Module; 2]) -> bool {
        (0..2).any(|side| self.definitions[side].is_some_and(|it| modules[side].is_class(it)))
    }
}

/// The definitions directly inside each class, and under `None` those of the top level.
type Members = FxHashMap<Option<DefinitionId>, Vec<DefinitionId>>;

/// In the order of the new version, with what is gone at the end of its class. The members of a class
/// that is new or gone are left out.
pub fn pair_up(files: [&File; 2]) -> Vec<Pair> {
    let members = files.map(|File { module, .. }| {
        let mut members = Members::default();
        units(module)
            .into_iter()
            .for_each(|unit| members.entry(module.class_of(unit)).or_default().push(unit));
        members
    });
    let (mut pairs, mut open) = (Vec::new(), vec![[None, None]]);
    while let Some(definitions) = open.pop() {
        let named = [1, 0]
            .into_iter()
            .find_map(|side| Some(qualified_name(&files[side].module, definitions[side]?)));
        let name = named.unwrap_or_else(|| TOP_LEVEL.to_owned());
        let mut pair = Pair {
            name,
            definitions,
            is_changed: true,
            is_rearranged: false,
            is_chosen: false,
            old_name: None,
            needs: Vec::new(),
        };
        if pair.bodies().is_some() {
            let inner = [0, 1]
                .map(|side| members[side].get(&definitions[side]).map_or(&[][..], Vec::as_slice));
            let matched = match_members(files.map(|file| &file.module), inner);
            let [old, new] = [0, 1].map(|side| gaps(files[side], definitions[side], inner[side]));
            let are_alike = |old: &[Span], new: &[Span]| have_same_tokens(files, [old, new]);
            let keeps_order = matched.iter().map(|it| it[0]).eq(inner[0].iter().copied().map(Some))
                && old.len() == new.len();
            // A definition that has moved into another block leaves the tokens around it as they were.
            let depths = |side: usize| {
                inner[side]
                    .iter()
                    .map(move |&it| files[side].depth(files[side].module.definitions[it].span))
            };
            pair.is_rearranged = !(keeps_order
                && depths(0).eq(depths(1))
                && old.chunks(1).zip(new.chunks(1)).all(|(a, b)| are_alike(a, b)));
            pair.is_changed = pair.is_rearranged && !are_alike(&old, &new);
            open.extend(matched.into_iter().rev());
        }
        pairs.push(pair);
    }
    pairs
}

/// By name and kind, and namesakes by their order.
fn match_members(
    modules: [&Module; 2],
    [old, new]: [&[DefinitionId]; 2],
) -> Vec<[Option<DefinitionId>; 2]> {
    let key = |side: usize, it: DefinitionId| {
        (&modules[side].definitions[it].name, modules[side].is_class(it))
    };
    let mut waiting = FxHashMap::<_, Vec<_>>::default();
    old.iter().rev().for_each(|&it| waiting.entry(key(0, it)).or_default().push(it));
    let mut matched = Vec::from_iter(
        new.iter().map(|&it| [waiting.get_mut(&key(1, it)).and_then(Vec::pop), Some(it)]),
    );
    matched.extend(
        old.iter().filter(|&&it| waiting[&key(0, it)].contains(&it)).map(|&it| [Some(it), None]),
    );
    matched
}

/// The text of a definition, or of the file, around its `members`.
fn gaps(file: &File, definition: Option<DefinitionId>, members: &[DefinitionId]) -> Vec<Span> {
    let definitions = &file.module.definitions;
    let whole =
        definition.map_or(Span::new(0..file.source.text().len()), |it| definitions[it].span);
    let starts =
        [whole.start].into_iter().chain(members.iter().map(|&it| definitions[it].span.end));
    let ends = members.iter().map(|&it| definitions[it].span.start).chain([whole.end]);
    starts.zip(ends).map(|(start, end)| Span { start, end }).collect()
}

fn have_same_tokens(files: [&File; 2], [old, new]: [&[Span]; 2]) -> bool {
    files[0].tokens(old).eq(files[1].tokens(new))
}

/// Whether the two are written the same up to their bodies, and have the same docstring.
pub fn have_one_heading(files: [&File; 2], definitions: [DefinitionId; 2]) -> bool {
    let [(old, old_text), (new, new_text)] = [0, 1].map(|side| {
        let (module, definition) =
            (&files[side].module, &files[side].module.definitions[definitions[side]]);
        (
            [definition.span.to(definition.heading)],
            module.docstring(&definition.body).and_then(|it| module.as_literal(it)),
        )
    });
    old_text == new_text && have_same_tokens(files, [&old, &new])
}
