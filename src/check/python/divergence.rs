//! Where two versions part, as plain data.

use super::edits::Comma;
use crate::base::diagnostic::quote;
use crate::base::source::Span;
use crate::check::difference::{Difference, DifferenceKind};
use crate::lower::python::align::{self, Body, Event, NodeId, Vertex};
use crate::lower::python::code::{Code, Instruction, Op, Read, Shape, Storage};
use crate::lower::python::machine::Outcome;
use crate::lower::python::value::{Data, Value};
use crate::pipeline::python::{Numbering, Speller};

#[derive(Default)]
pub struct Divergence {
    /// The nested functions that it is in, from the outside in.
    pub within: Vec<String>,
    /// What both do first.
    pub steps: Vec<Step>,
    pub deeds: [Deed; 2],
    /// If they do the same with different values.
    pub contrast: Option<Contrast>,
    pub notes: Vec<&'static str>,
    /// The side whose deed the other has nowhere, while it has the other's.
    pub sole_side: Option<usize>,
    /// If both may do the same deed: how likely that is on each side.
    pub odds: Option<Box<Difference>>,
    /// The coins that lead there.
    pub coins: [Vec<Span>; 2],
    /// Whether it is in what the code does, and not in how a function is declared.
    pub is_by_run: bool,
    /// Whether it is at an edited draw, which may be one that counts as a call.
    pub is_at_draw: bool,
    /// The first draw of the new version that the old one does not have.
    pub edited_draw: Option<Span>,
    /// If the deeds read alike: the source of each where they are not, which may be nothing.
    pub edit: Option<[String; 2]>,
    /// The comma that causes it, if one does.
    pub comma: Option<Comma>,
    /// The addresses of the two functions that are the first values to differ, if those are functions, and the
    /// heading of the second.
    pub(super) functions: Option<([usize; 2], String)>,
}

pub struct Step {
    /// "`a.ready` is true", "calls `load(a)`".
    pub text: String,
    pub is_condition: bool,
    /// For a late condition: whether only one version has its source.
    pub is_edited: bool,
    pub spans: [Option<Span>; 2],
}

#[derive(Default)]
pub struct Deed {
    /// "calls `cleanup()`"
    pub text: String,
    pub span: Span,
    pub ends_the_run: bool,
    /// Whether only this version has its source.
    pub is_edited: bool,
}

/// "`prev` is `None` in one and the loop's item `x` in the other"
pub struct Contrast {
    pub subject: String,
    /// `None` if they cannot be told apart in words.
    pub values: Option<[String; 2]>,
    /// The operand on each side.
    pub spans: [Span; 2],
    /// Whether the source of the two actions shows it.
    pub is_evident: bool,
}

impl Divergence {
    /// Between two headings, with no run that leads there.
    pub fn between(deeds: [Deed; 2]) -> Self {
        Self { deeds, ..Self::default() }
    }

    /// The side that surely does what the other never does, whatever the unknowns are.
    pub fn certain_side(&self) -> Option<usize> {
        let odds = self.odds.as_ref()?;
        let is_general = odds.slack.is_none()
            && (!odds.has_values()
                || odds.formulas.as_ref().is_some_and(|it| it.iter().all(|it| it.is_number))
                    && odds.unless.is_none());
        (0..2).find(|&side| {
            is_general
                && odds.probabilities[side].is_one()
                && odds.probabilities[1 - side].is_zero()
        })
    }

    pub fn changes_odds(&self) -> bool {
        self.is_at_draw || self.odds.is_some() && self.certain_side().is_none()
    }

    /// The place in the new version that says the most about it.
    pub fn focus(&self) -> Option<Span> {
        let comma = self.comma.as_ref().filter(|it| it.place.0 == 1).map(|it| &it.place.1);
        let (coin, deed) = (self.coins[1].first().filter(|_| self.changes_odds()), &self.deeds[1]);
        let steps = self.steps.iter().rev();
        let edited = steps
            .clone()
            .filter(|step| step.is_edited && !deed.is_edited)
            .find_map(|step| step.spans[1].as_ref());
        let last = steps.clone().find_map(|step| step.spans[1].as_ref());
        let places = [comma, coin, edited, Some(&deed.span), last].into_iter().flatten();
        places.copied().find(|&span| span != Span::default())
    }

    /// This difference between two nested functions, as the cause of `outer`.
    pub(super) fn inside(mut self, outer: Self) -> Self {
        self.within.splice(0..0, outer.functions.map(|(_, name)| name));
        self
    }
}

pub fn address(code: &Code) -> usize {
    std::ptr::from_ref(code).addr()
}

#[derive(Clone, Copy)]
pub struct Explainer<'a>(pub Speller<'a>);

impl<'a> Explainer<'a> {
    fn events(self, node: NodeId) -> [&'a Event; 2] {
        let groups = self.0.alignment.groups(node);
        [0, 1].map(|side| {
            groups.iter().find_map(|it| it.events[side].as_ref()).expect("each side does something")
        })
    }

    pub fn places(self, node: NodeId) -> [Span; 2] {
        let events = self.events(node);
        [0, 1].map(|side| self.span(side, events[side]))
    }

    /// An exception is shown where it was raised.
    fn span(self, side: usize, event: &Event) -> Span {
        let values = &self.0.alignment.values;
        let site = match event.action.operands.first().map(|&it| values.data(it)) {
            Some(Data::Symbol(symbol)) => Some(values.symbols[*symbol].site),
            Some(Data::Object(object, ..)) => Some(values.objects[*object]),
            _ => None,
        };
        let raised = site.filter(|site| event.action.op == Op::Propagate && site.side == side);
        raised.map_or(self.0.instruction(side, event).span, |site| site.span)
    }

    /// Whether the way to `node` needs `-O`, a name to be missing, or `except` to name no class.
    pub fn is_unusual(self, node: NodeId) -> bool {
        let is_unusual = |step| matches!(step, align::Step::Answer(query, false) if matches!(query.op, Op::Probe | Op::CheckClass | Op::Debug));
        self.0.alignment.path(node).into_iter().any(|(_, step)| is_unusual(step))
    }

    /// For a node at which each side surely does another action.
    pub fn mismatch(self, node: NodeId, is_worded: bool) -> Divergence {
        let events @ [old, new] = self.events(node);
        let mut divergence = Divergence { is_by_run: true, ..Divergence::default() };
        if is_worded {
            divergence.steps = self.steps(node);
        }
        divergence.deeds = [0, 1].map(|side| Deed {
            text: self.deed(side, events[side]),
            span: self
                .source_of_exception(side, events[side], &divergence.steps)
                .unwrap_or(self.span(side, events[side])),
            is_edited: false,
            ends_the_run: events[side].action.ends_the_run(),
        });
        if is_worded {
            let [old_is_shared, new_is_shared] =
                [0, 1].map(|side| self.is_in_other(side, events[side]));
            divergence.sole_side =
                (old_is_shared != new_is_shared).then_some(usize::from(old_is_shared));
        }
        if (old.action.op, old.action.operands.len()) == (new.action.op, new.action.operands.len())
        {
            let pairs = old.action.operands.iter().zip(&new.action.operands).enumerate();
            let unlike = pairs
                .filter_map(|(position, (&a, &b))| Some((position, self.first_unlike([a, b], 0)?)));
            // Two functions are suspects only if all else agrees.
            match unlike.min_by_key(|&(_, values)| self.codes(values).is_some()) {
                Some((position, values)) => {
                    divergence.functions =
                        self.codes(values).map(|codes| (codes.map(address), self.code(values[1])));
                    divergence.contrast = Some(self.contrast(events, position, values));
                }
                None if old.action.operands.iter().any(|it| it.is_private()) => {
                    divergence
                        .notes
                        .push("one object that is used twice is not the same as two new ones");
                }
                None => {}
            }
        }
        if let (Op::Read(Read::Compare(a)), Op::Read(Read::Compare(b))) =
            (old.action.op, new.action.op)
            && a != b
            && old.action.operands[..2].iter().eq(new.action.operands[..2].iter().rev())
        {
            divergence.notes.push("`not a < b` is not `a >= b`: NaN and sets tell them apart");
        }
        divergence
    }

    /// Whether the other version has an instruction that is written the same.
    fn is_in_other(self, side: usize, event: &Event) -> bool {
        let text = |side: usize, it: &Instruction| &self.0.sources[side].text()[it.span.range()];
        let (own, mut others) = (
            self.0.instruction(side, event),
            self.0.alignment.codes[1 - side].instructions.values(),
        );
        others.any(|other| other.op == own.op && text(1 - side, other) == text(side, own))
    }

    /// A symbol has its place on the first side only, so the step that raised it gives the other's.
    fn source_of_exception(self, side: usize, event: &Event, steps: &[Step]) -> Option<Span> {
        let exception =
            event.action.operands.first().filter(|_| event.action.op == Op::Propagate)?;
        let raised = self.0.alignment.values.as_symbol(*exception)?.site;
        steps.iter().rev().find(|step| step.spans[raised.side] == Some(raised.span))?.spans[side]
    }

    /// The innermost parts that are not the same. Nested functions are taken to differ unless identical.
    fn first_unlike(self, pair @ [a, b]: [Value; 2], depth: usize) -> Option<[Value; 2]> {
        /// Deeper than this, the whole is shown.
        const DEEPEST: usize = 6;
        let values = &self.0.alignment.values;
        let (ours, theirs) = (values.items(a), values.items(b));
        let is_alike = match (values.data(a), values.data(b)) {
            _ if a == b => return None,
            (Data::Pure(op, _), Data::Pure(other, _)) => {
                op == other && *op == Op::Method && ours[1] == theirs[1]
            }
            (Data::Object(_, Shape::Function(_), _), Data::Object(_, Shape::Function(_), _)) => {
                true
            }
            (Data::Object(_, shape, _), Data::Object(_, other, _)) => {
                shape == other && (ours == theirs || !matches!(shape, Shape::Copy | Shape::Joined))
            }
            _ => false,
        };
        if !is_alike || ours.len() != theirs.len() || depth == DEEPEST {
            return Some(pair);
        }

        let inner =
            ours.iter().zip(theirs).find_map(|(&a, &b)| self.first_unlike([a, b], depth + 1));
        // The text in a function's items is its signature, or says how it captures.
        let is_text = |[a, b]: [Value; 2]| {
            values.as_text(a).is_some() && values.as_text(b).is_some() && ours.contains(&a)
        };
        let inner = inner
            .map(|inner| if self.codes(pair).is_some() && is_text(inner) { pair } else { inner });
        inner.or_else(|| self.codes(pair).filter(|[a, b]| !a.is_identical(b)).map(|_| pair))
    }

    pub(super) fn codes(self, pair: [Value; 2]) -> Option<[&'a Code; 2]> {
        let alignment = self.0.alignment;
        let [a, b] = [0, 1].map(|side| match alignment.values.as_object(pair[side])? {
            (Shape::Function(position), _) => {
                Some(&alignment.codes[side].nested[position as usize])
            }
            _ => None,
        });
        Some([a?, b?])
    }

    fn steps(self, node: NodeId) -> Vec<Step> {
        let alignment = self.0.alignment;
        let mut steps = Vec::new();
        for (from, step) in alignment.path(node) {
            match (step, &alignment.nodes[from].body) {
                (align::Step::Answer(query, holds), Body::Test(_, (side, pc), _)) => {
                    let spans = [0, 1].map(|it| {
                        (it == *side).then(|| alignment.codes[it].instructions[*pc].span)
                    });
                    let tested = alignment.codes[*side].instructions[*pc]
                        .operands
                        .iter()
                        .find(|it| !matches!(it.storage, Storage::Constant(_)))
                        .map(|it| self.0.excerpt(*side, it.span));
                    steps.extend(self.condition(query, holds, tested).map(|text| Step {
                        text,
                        is_edited: false,
                        is_condition: true,
                        spans,
                    }));
                }
                (align::Step::Act(group, outcome), Body::Actions { groups, .. }) => {
                    let [Some(old), Some(new)] = &groups[group].events else { continue };
                    let spans =
                        [(0, old), (1, new)].map(|(side, event)| Some(self.span(side, event)));
                    let is_condition = outcome != Outcome::Done && new.action.op != Op::Raise;
                    let text =
                        if is_condition { self.mishap(1, new, outcome) } else { self.deed(1, new) };
                    steps.push(Step { text, is_edited: false, is_condition, spans });
                }
                _ => {}
            }
        }
        steps
    }

    /// A side that flips no coin at `node`, and the one action that it does there and the other does not.
    fn sure_group(self, node: NodeId) -> Option<(usize, usize)> {
        let Body::Actions { vertices, groups, .. } = &self.0.alignment.nodes[node].body else {
            return None;
        };
        [1, 0].into_iter().find_map(|side| {
            let is_unsure = |it: &Vertex| {
                matches!(it, Vertex::Cut)
                    || matches!(it, Vertex::Coin(_, (own, _), _) if *own == side)
            };
            let [own] = Vec::from_iter(
                (0..groups.len()).filter(|&it| groups[it].events[side].is_some()),
            )[..] else {
                return None;
            };
            (groups[own].events[1 - side].is_none() && !vertices.iter().any(is_unsure))
                .then_some((side, own))
        })
    }

    /// For what the engine has found.
    pub fn odds(self, mut difference: Difference, numbering: &Numbering) -> Divergence {
        let alignment = self.0.alignment;
        let known =
            difference.steps.iter().rev().find_map(|step| numbering.group(step.event.name()?));
        let is_last = difference.steps.last().is_some_and(|step| step.event.name().is_some());
        let headings = [0, 1].map(|side| alignment.codes[side].span);
        let (mut steps, mut coins) = (Vec::new(), [Vec::new(), Vec::new()]);
        let mut deeds = headings.map(|span| Deed {
            text: "loops for ever".to_owned(),
            span,
            is_edited: false,
            ends_the_run: true,
        });
        if let Some((node, mut group)) = known {
            steps = self.steps(node);
            // That one side surely does what the other never does says more than the odds of anything else.
            if is_last
                && difference.kind == DifferenceKind::LastStep
                && difference.slack.is_none()
                && let Some((side, own)) = self.sure_group(node)
            {
                group = own;
                difference.probabilities = [0, 1].map(|it| i64::from(it == side).into());
                (difference.formulas, difference.unless) = (None, None);
                difference.values.clear();
                difference.steps.iter_mut().for_each(|step| step.values.clear());
            }
            let events = &alignment.groups(node)[group].events;
            let (side, event) = [1, 0]
                .into_iter()
                .find_map(|side| Some((side, events[side].as_ref()?)))
                .expect("a group has a member");
            // Which outcome of a draw is meant does not show in the source.
            let known = Some(self.0.known_operands(side, event))
                .filter(|it| !it.is_empty() && event.action.op != Op::Return);
            let (text, spans) = (
                self.deed(side, event)
                    + &known.map(|it| format!(", where `{}`,", quote(&it))).unwrap_or_default(),
                [0, 1].map(|side| events[side].as_ref().map(|it| self.span(side, it))),
            );
            match is_last {
                true => {
                    deeds = [0, 1].map(|side| Deed {
                        text: text.clone(),
                        span: spans[side].unwrap_or_default(),
                        is_edited: false,
                        ends_the_run: event.action.ends_the_run(),
                    })
                }
                false => steps.push(Step { text, is_edited: false, is_condition: false, spans }),
            }
            let earlier = alignment.path(node).into_iter().map(|(node, _)| node);
            for node in [node].into_iter().chain(earlier.rev()) {
                let Body::Actions { vertices, .. } = &alignment.nodes[node].body else { continue };
                for vertex in vertices {
                    if let Vertex::Coin(_, (side, pc), _) = *vertex {
                        let span = alignment.codes[side].instructions[pc].span;
                        coins[side].extend(
                            (!coins[side].contains(&span) && coins[side].len() < MOST_COINS)
                                .then_some(span),
                        );
                    }
                }
            }
        }
        Divergence { steps, coins, odds: Some(Box::new(difference)), ..Divergence::between(deeds) }
    }
}

/// The most that are marked in one version.
const MOST_COINS: usize = 3;
