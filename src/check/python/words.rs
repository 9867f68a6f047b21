//! Actions, conditions and values, in Python's words.

use super::divergence::{Contrast, Explainer};
use crate::base::diagnostic::quote;
use crate::lower::python::align::Event;
use crate::lower::python::code::{Effect, Location, Op, Read, Shape, Storage};
use crate::lower::python::facts::Query;
use crate::lower::python::machine::Outcome;
use crate::lower::python::value::{Data, Origin, Value};
use crate::syntax::python::Collection;

fn noun(shape: Shape) -> &'static str {
    match shape {
        Shape::Collection(Collection::Tuple) => "tuple",
        Shape::Collection(Collection::List) => "list",
        Shape::Collection(Collection::Set) => "set",
        Shape::Collection(Collection::Dictionary) => "dict",
        Shape::Slice => "slice",
        Shape::Joined => "string",
        Shape::Cell => "captured variable",
        Shape::Function(_) => "function",
        Shape::Error(_) => "exception",
        Shape::Copy | Shape::Uniform { .. } | Shape::Spent => "value",
    }
}

impl Explainer<'_> {
    pub(super) fn code(self, value: Value) -> String {
        format!("`{}`", quote(&self.0.value(value)))
    }

    /// "calls `cleanup()`"
    pub(super) fn deed(self, side: usize, event: &Event) -> String {
        let (instruction, operands) = (self.0.instruction(side, event), &event.action.operands);
        let text = self.0.excerpt(side, instruction.span);
        let first = instruction.operands.first().map(|operand| operand.span);
        let is_comprehension = first == Some(instruction.span) && text.starts_with(['[', '{']);
        let verb = match event.action.op {
            Op::Return if instruction.span == self.0.alignment.codes[side].span => {
                return "reaches its end".to_owned();
            }
            Op::Return => return format!("returns {}", self.code(operands[0])),
            Op::Propagate => return format!("raises {}", self.describe(operands[0])),
            Op::Jump => return "loops for ever".to_owned(),
            Op::Effect(Effect::Next { .. }) => {
                return format!(
                    "takes the next `{text}` from `{}`",
                    self.0.excerpt(side, first.unwrap_or_default())
                );
            }
            Op::Effect(Effect::Enter { .. }) => return format!("enters `with {text}`"),
            Op::Effect(Effect::Exit { .. }) => return format!("leaves `with {text}`"),
            Op::Effect(Effect::Set(Location::Global | Location::ClassName))
                if self.0.name(operands[0]) == "__doc__" =>
            {
                return "sets the docstring".to_owned();
            }
            _ if is_comprehension
                && instruction.op != Op::Effect(Effect::Iterate { is_async: false })
                && !matches!(
                    instruction.op,
                    Op::Read(Read::Collect(_)) | Op::Effect(Effect::Spread)
                ) =>
            {
                "adds an item to"
            }
            Op::Effect(Effect::Call) if first == Some(instruction.span) => "applies the decorator",
            Op::Effect(Effect::Call) => "calls",
            Op::Read(Read::Attribute | Read::Item) => "reads",
            Op::Read(Read::Format(_)) => "formats",
            Op::Effect(Effect::Delete(_)) => "deletes",
            Op::Effect(Effect::Iterate { .. }) => "starts to loop over",
            Op::Effect(Effect::Unpack { .. }) => "unpacks into",
            Op::Effect(Effect::Spread) => "unpacks",
            Op::Effect(Effect::ImportFrom) => "imports",
            Op::Effect(Effect::Match) | Op::Read(Read::IsSequence | Read::IsMapping) => {
                "tries the pattern"
            }
            Op::Effect(_) | Op::Raise => "runs",
            _ => "evaluates",
        };
        format!("{verb} `{text}`")
    }

    /// "`item.matches(b)` raises"
    pub(super) fn mishap(self, side: usize, event: &Event, outcome: Outcome) -> String {
        let instruction = self.0.instruction(side, event);
        let (text, first) = (self.0.excerpt(side, instruction.span), instruction.operands.first());
        let subject = self.0.excerpt(side, first.map_or(instruction.span, |operand| operand.span));
        match (event.action.op, outcome) {
            (Op::Effect(Effect::Next { .. }), Outcome::Otherwise) => {
                format!("`{subject}` has no more items")
            }
            (Op::Effect(Effect::Match | Effect::Group), Outcome::Otherwise) => {
                format!("`{text}` does not match")
            }
            (_, Outcome::Otherwise) => format!("`{text}` is false"),
            (Op::Effect(Effect::Iterate { .. } | Effect::Next { .. }), _) => {
                format!("looping over `{subject}` raises")
            }
            (Op::Effect(Effect::Enter { .. }), _) => format!("entering `with {text}` raises"),
            (Op::Effect(Effect::Exit { .. }), _) => format!("leaving `with {text}` raises"),
            (Op::Effect(Effect::Unpack { .. }), _) => format!("unpacking into `{text}` raises"),
            _ => format!("`{text}` raises"),
        }
    }

    /// `None` for what goes without saying. `tested` is the source of the first operand that is no literal.
    pub(super) fn condition(
        self,
        query: Query,
        holds: bool,
        tested: Option<String>,
    ) -> Option<String> {
        let [a, b] = query.operands;
        let [first, second] = [a, b].map(|operand| quote(&self.0.value(operand)));
        let either = |yes, no| if holds { yes } else { no };
        let origin = self.0.alignment.values.as_symbol(a).map(|symbol| &symbol.origin);
        // The items of one unpacking all come from one place, so only the test's own source tells them apart.
        let is_item = matches!(origin, Some(Origin::Result(Op::Effect(Effect::Unpack { .. }), _)));
        let first = tested
            .clone()
            .filter(|_| is_item && self.0.alignment.values.as_literal(b).is_some())
            .unwrap_or(first);
        Some(match (query.op, origin) {
            (Op::Probe | Op::CheckClass | Op::Load | Op::Debug, _) if holds => return None,
            (Op::Probe, _) => format!("`{}` is not defined", quote(&self.0.name(a))),
            (Op::CheckClass, _) => format!("`{first}` is no exception class"),
            (Op::Load, _) => format!("`{}` is unbound", tested?),
            (Op::Debug, _) => "Python runs with -O".to_owned(),
            (Op::Catches, _) => {
                format!("`except {second}` {} it", either("catches", "does not catch"))
            }
            (Op::Is, _) => format!("`{first} {} {second}`", either("is", "is not")),
            (Op::Equal, _) => format!("`{first} {} {second}`", either("==", "!=")),
            (Op::Below, _) => format!("`{first} {} {second}`", either("<", ">=")),
            (_, Some(Origin::Result(Op::Effect(Effect::Exit { .. }), _))) => {
                format!("`with {first}` {} the exception", either("swallows", "does not swallow"))
            }
            (
                _,
                Some(
                    Origin::Published(..)
                    | Origin::Result(
                        Op::Effect(Effect::Unpack { .. } | Effect::Enter { .. } | Effect::Match),
                        _,
                    ),
                ),
            ) => format!("`{}` is {holds}", tested?),
            // The source of such a result may be the negation of what was asked.
            (_, Some(Origin::Result(Op::Read(Read::Contains), _)))
                if let Some(positive) = first.rsplit_once(" not in ") =>
            {
                format!("`{} {} {}`", positive.0, either("in", "not in"), positive.1)
            }
            (_, Some(Origin::Result(Op::Equal, _))) if first.contains("!=") => {
                format!("`{first}` is {}", !holds)
            }
            (_, Some(Origin::Result(Op::Is, _))) if first.contains(" is not ") => {
                format!("`{first}` is {}", !holds)
            }
            (_, Some(Origin::Result(Op::Read(Read::Instance), Some(read)))) => {
                let [object, class] = read.operands.map(|operand| quote(&self.0.value(operand)));
                format!("`isinstance({object}, {class})` is {holds}")
            }
            (_, Some(Origin::Result(Op::Read(Read::IsSequence | Read::IsMapping), _))) => {
                format!("the subject {} the shape of `{first}`", either("has", "lacks"))
            }
            _ => format!("`{first}` is {holds}"),
        })
    }

    /// "the result of `load(a)`"
    fn describe(self, value: Value) -> String {
        let (values, code) = (&self.0.alignment.values, self.code(value));
        match values.data(value) {
            Data::Unbound => "unbound".to_owned(),
            Data::Object(_, Shape::Error(_), _) => code,
            Data::Object(_, Shape::Function(_), _) => code,
            Data::Object(_, Shape::Copy, _) => format!("the result of {code}"),
            Data::Object(_, shape, _) => format!("a new {}, {code},", noun(*shape)),
            Data::Symbol(symbol) => {
                match (&values.symbols[*symbol].origin, self.0.at(values.symbols[*symbol].site)) {
                    (Origin::Input(_), _) => format!("the original {code}"),
                    (Origin::Context, _) => "none".to_owned(),
                    (Origin::Raised(Op::Raise), _) => code,
                    (Origin::Raised(_), source) => format!("the exception from `{source}`"),
                    (Origin::Published(shape, _), _) => {
                        format!("the {} {code} that was used before", noun(*shape))
                    }
                    (Origin::Result(Op::Global, _), _) => format!("the global {code}"),
                    (Origin::Result(Op::ClassName | Op::Contents, _), _) => {
                        format!("the value of {code}")
                    }
                    (Origin::Result(Op::Effect(Effect::Next { .. }), _), _) => {
                        format!("the loop's item {code}")
                    }
                    (Origin::Result(Op::Effect(Effect::Iterate { .. }), _), _) => {
                        format!("the loop over {code}")
                    }
                    (Origin::Result(Op::Effect(Effect::Unpack { .. }), _), _) => {
                        format!("an item of {code}")
                    }
                    (Origin::Result(..), _) => format!("the result of {code}"),
                    (Origin::Join(..), _) => code,
                }
            }
            _ => code,
        }
    }

    /// The operand at `position` has a part in which the `events` differ.
    pub(super) fn contrast(
        self,
        events: [&Event; 2],
        position: usize,
        parts: [Value; 2],
    ) -> Contrast {
        let instructions @ [_, instruction] =
            [0, 1].map(|side| self.0.instruction(side, events[side]));
        let operands = instructions.map(|it| it.operands.get(position));
        let spans = [0, 1]
            .map(|side| operands[side].map_or(instructions[side].span, |operand| operand.span));
        let is_written = operands
            .iter()
            .all(|it| it.is_some_and(|it| matches!(it.storage, Storage::Constant(_))));
        let (is_whole, source) =
            (events[1].action.operands[position] == parts[1], self.0.excerpt(1, spans[1]));
        let values = &self.0.alignment.values;
        let signature = |part| {
            values.as_text(*values.items(part).first().filter(|_| self.codes(parts).is_some())?)
        };
        let vague = |subject: String| Contrast { subject, values: None, spans, is_evident: true };
        let subject = match (operands[1], instruction.op) {
            (None, _) => "the exception in hand".to_owned(),
            _ if let [Some(a), Some(b)] = parts.map(signature)
                && a != b =>
            {
                let values = Some([a, b].map(|it| format!("`{}`", quote(it))));
                return Contrast {
                    subject: "the signature of a nested function".to_owned(),
                    values,
                    spans,
                    is_evident: false,
                };
            }
            _ if self.codes(parts).is_some() => {
                let subject = format!(
                    "the docstring, defaults or captured variables of {}",
                    self.code(parts[1])
                );
                return Contrast { is_evident: false, ..vague(format!("something in {subject}")) };
            }
            (_, Op::Propagate) => "the exception".to_owned(),
            (_, Op::Effect(Effect::Set(_)))
                if position + 1 == instruction.operands.len() && is_whole =>
            {
                "the value".to_owned()
            }
            // A name, or the layout of the arguments.
            _ if is_written && spans[1] == instruction.span => {
                return vague("the way it is written".to_owned());
            }
            _ if is_written => "one value".to_owned(),
            _ if spans[1] == instruction.span => "what it works on".to_owned(),
            _ if is_whole => format!("`{source}`"),
            (_, Op::Effect(Effect::Call))
                if position == 0
                    && let Some((object, _)) = source.rsplit_once('.') =>
            {
                format!("`{object}`")
            }
            _ => format!("a part of `{source}`"),
        };
        let mut both = parts.map(|part| self.describe(part));
        let is_evident = (0..2).all(|side| {
            let is_tuple = matches!(
                self.0.alignment.values.as_object(parts[side]),
                Some((Shape::Collection(Collection::Tuple), [_]))
            );
            !is_tuple
                && (is_written || self.0.excerpt(side, spans[side]) == self.0.value(parts[side]))
        });
        if both[0] == both[1] && !parts[0].is_private() && !is_written {
            for (description, is_earlier) in
                both.iter_mut().zip([parts[0] < parts[1], parts[1] < parts[0]])
            {
                *description += if is_earlier { " from earlier" } else { " from later" };
            }
        }
        Contrast { subject, values: (both[0] != both[1]).then_some(both), spans, is_evident }
    }
}
