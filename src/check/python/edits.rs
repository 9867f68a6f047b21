//! What the text of the two versions adds to a difference: which of its parts the author has touched.

use super::{Attempt, Checker, Decision, Divergence, Effort, Place, Recipe};
use crate::base::arena::Id;
use crate::base::diagnostic::quote;
use crate::base::source::Span;
use crate::lower::python::compile::Part;
use crate::lower::python::names::path;
use crate::syntax::python::{Collection, ExprId, ExprKind};

/// Only the latest steps are looked up in the other version, since each takes a search.
const MOST_STEPS: usize = 16;
/// The most tuples whose comma is taken out on trial.
const MOST_COMMAS: usize = 3;
/// The characters that are shown before an edit in a long token.
const CONTEXT: usize = 15;

/// The start of the path of a function that draws. `?` is an object that is not known.
const DRAWS: [&str; 5] = ["random.", "numpy.random.", "secrets.", "?.rng.", "?.random"];

/// A tuple of one item, where the other version has the item alone.
pub struct Comma {
    pub place: Place,
    /// Its source, on one line.
    pub item: String,
}

impl Checker<'_> {
    /// The difference that was found by `recipe`, with all that the text says about it.
    pub(super) fn annotate(
        &self,
        mut divergence: Box<Divergence>,
        recipe: &Recipe,
    ) -> Box<Divergence> {
        if !self.options.explain {
            return divergence;
        }
        for step in divergence.steps.iter_mut().rev().take(MOST_STEPS).filter(|it| it.is_condition)
        {
            let mut places =
                step.spans.iter().enumerate().filter_map(|(side, span)| Some((side, (*span)?)));
            step.is_edited = places.any(|place| self.is_edited(place));
        }
        for (side, deed) in divergence.deeds.iter_mut().enumerate() {
            deed.is_edited = self.is_edited((side, deed.span));
        }
        let spans = divergence.deeds.each_ref().map(|deed| deed.span);
        if divergence.deeds[0].text == divergence.deeds[1].text {
            divergence.edit = self.edit(spans);
        }
        let draws = [0, 1].map(|side| self.draws(side));
        divergence.is_at_draw = (0..2)
            .any(|side| divergence.deeds[side].is_edited && draws[side].contains(&spans[side]));
        divergence.edited_draw = self.first_edited(&draws[1]);
        if let Some((side, [tuple, item])) = self.comma_behind(spans, recipe) {
            divergence.is_at_draw |= draws[side].iter().any(|&draw| tuple.contains(draw));
            let after = [Span { start: item.end, end: tuple.end }];
            let comma =
                self.versions.files[side].spans(&after).find(|&it| self.text((side, it)) == ",");
            let item = quote(&Vec::from_iter(self.text((side, item)).split_whitespace()).join(" "));
            divergence.comma = Some(Comma { place: (side, comma.unwrap_or(tuple)), item });
        }
        divergence
    }

    /// The first draw of the new version that the old one does not have.
    pub fn edited_draw(&self) -> Option<Span> {
        self.first_edited(&self.draws(1))
    }

    /// Among `spans` of the new version.
    fn first_edited(&self, spans: &[Span]) -> Option<Span> {
        spans.iter().copied().take(MOST_STEPS).find(|&span| self.is_edited((1, span)))
    }

    fn text(&self, (side, span): Place) -> &str {
        &self.versions.sources[side].text()[span.range()]
    }

    fn extent(&self, side: usize) -> Span {
        match self.parts[side] {
            Part::TopLevel => Span::new(0..self.versions.sources[side].text().len()),
            Part::Body(it) | Part::Heading(it) => {
                self.versions.globals.modules[side].definitions[it].span
            }
        }
    }

    fn expressions(&self, side: usize) -> impl Iterator<Item = ExprId> {
        let module = self.versions.globals.modules[side];
        let own = match self.parts[side] {
            Part::TopLevel => 0..module.expressions.len(),
            Part::Body(it) | Part::Heading(it) => module.definitions[it].expressions.clone(),
        };
        own.map(ExprId::new)
    }

    /// Without the commas before a `)`, which are mostly a matter of layout.
    fn tokens(&self, (side, span): Place) -> Vec<Span> {
        let mut tokens = Vec::new();
        for token in self.versions.files[side].spans(&[span]) {
            if self.text((side, token)) == ")" {
                tokens.pop_if(|last| self.text((side, *last)) == ",");
            }
            tokens.push(token);
        }
        tokens
    }

    /// Whether the other version of this part has nothing that is written the same.
    pub(super) fn is_edited(&self, place @ (side, _): Place) -> bool {
        let other = (1 - side, self.extent(1 - side));
        !self.text(other).contains(self.text(place)) && {
            let [own, other] = [place, other].map(|place| {
                Vec::from_iter(self.tokens(place).into_iter().map(|it| self.text((place.0, it))))
            });
            !own.is_empty() && !other.windows(own.len()).any(|it| it == own)
        }
    }

    /// What is left of each text between the tokens that they start with and end with alike.
    fn edit(&self, spans: [Span; 2]) -> Option<[String; 2]> {
        let [old, new] = [0, 1].map(|side| self.tokens((side, spans[side])));
        let are_alike = |(a, b): &(&Span, &Span)| self.text((0, **a)) == self.text((1, **b));
        let start = old.iter().zip(&new).take_while(are_alike).count();
        let end =
            old[start..].iter().rev().zip(new[start..].iter().rev()).take_while(are_alike).count();
        let middles =
            [(0, &old), (1, &new)].map(|(side, tokens)| match tokens[start..tokens.len() - end] {
                [] => String::new(),
                ref middle => {
                    let text = self.text((side, middle[0].to(middle[middle.len() - 1])));
                    Vec::from_iter(text.split_whitespace())
                        .join(" ")
                        .trim_matches([',', ' '])
                        .to_owned()
                }
            });
        // In a long string the edit may come after all that is quoted.
        let shared =
            middles[0].char_indices().zip(middles[1].chars()).take_while(|((_, a), b)| a == b);
        let shared = Vec::from_iter(shared.map(|((offset, _), _)| offset));
        let from = shared.len().checked_sub(2 * CONTEXT).map(|extra| shared[extra + CONTEXT]);
        (middles[0] != middles[1]).then(|| {
            middles.map(|text| {
                quote(&from.map_or_else(|| text.clone(), |from| format!("…{}", &text[from..])))
            })
        })
    }

    pub(super) fn is_call(&self, (side, span): Place) -> bool {
        let module = self.versions.globals.modules[side];
        self.expressions(side)
            .any(|it| module.span(it) == span && matches!(module.kind(it), ExprKind::Call(..)))
    }

    pub(super) fn is_draw(&self, (side, span): Place) -> bool {
        self.draws(side).contains(&span)
    }

    /// The calls of a library of random numbers or of a generator that one has made, and the comparisons
    /// that hold such a call.
    fn draws(&self, side: usize) -> Vec<Span> {
        let (module, mut draws) = (self.versions.globals.modules[side], Vec::new());
        // An expression comes after its parts.
        for expression in self.expressions(side) {
            let span = module.span(expression);
            let is_draw = match module.kind(expression) {
                ExprKind::Call(callee, _) => {
                    let path = path(module, *callee);
                    DRAWS.iter().any(|start| path.starts_with(start))
                }
                ExprKind::Compare(..) => draws.last().is_some_and(|&draw| span.contains(draw)),
                _ => false,
            };
            draws.extend(is_draw.then_some(span));
        }
        draws
    }

    /// A tuple and its one item, if the versions do not part at `spans` once the item stands alone.
    fn comma_behind(&self, spans: [Span; 2], recipe: &Recipe) -> Option<(usize, [Span; 2])> {
        let tuples = [1, 0].into_iter().flat_map(|side| {
            let module = self.versions.globals.modules[side];
            self.expressions(side).filter_map(move |it| match module.kind(it) {
                ExprKind::Display(Collection::Tuple, items)
                    if let [item] = items[..]
                        && !matches!(module.kind(item), ExprKind::Starred(_)) =>
                {
                    Some((side, [it, item].map(|it| module.span(it))))
                }
                _ => None,
            })
        });
        let is_suspect = |&(side, [tuple, item]): &(usize, [Span; 2])| {
            let other = self.text((1 - side, self.extent(1 - side)));
            !other.contains(self.text((side, tuple))) && !self.is_edited((side, item))
        };
        tuples.take(MOST_STEPS).filter(is_suspect).take(MOST_COMMAS).find(|&(side, [tuple, _])| {
            let recipe = Recipe { unwrapped: Some((side, tuple)), ..recipe.clone() };
            match self.attempt(recipe, Effort::Explained) {
                Attempt { decision: Decision::Equivalent { .. }, .. } => true,
                Attempt { decision: Decision::Different(other), .. } => {
                    (0..2).all(|side| other.deeds[side].span != spans[side])
                }
                Attempt { decision: Decision::Undecided { .. }, .. } => false,
            }
        })
    }
}
