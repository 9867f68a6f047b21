//! Symbolic values, tests and actions as the Python that they came from.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::base::diagnostic::quote;
use crate::base::encoding::is_invisible;
use crate::base::source::{Source, Span};
use crate::lower::python::align::{Alignment, Event, NodeId};
use crate::lower::python::code::{Effect, Instruction, Op, Read, Shape, Storage};
use crate::lower::python::emit::Naming;
use crate::lower::python::facts::Query;
use crate::lower::python::value::{Data, Origin, Site, Value};
use crate::syntax::python::{Binary, Collection, Literal};
use crate::term::value::{Value as Name, Values as Names};

/// Deeper parts of a value are left out.
const DEEPEST: usize = 4;
/// More of a piece of source than this is never shown.
const LONGEST_EXCERPT: usize = 400;

#[derive(Clone, Copy)]
pub struct Speller<'a> {
    pub alignment: &'a Alignment<'a>,
    pub sources: &'a [Source],
}

impl<'a> Speller<'a> {
    /// On one line, and cut short if it is long.
    pub fn excerpt(self, side: usize, span: Span) -> String {
        let text = &self.sources[side].text()[span.range()];
        let lines = text[..text.floor_char_boundary(LONGEST_EXCERPT)].lines().map(str::trim);
        let mut joined = String::new();
        for line in lines {
            let is_tight = joined.is_empty()
                || joined.ends_with(['(', '[', '{'])
                || line.starts_with([')', ']', '}', '.']);
            joined.extend([if is_tight { "" } else { " " }, line]);
        }
        // Views print names as they are.
        let escaped =
            |c: char| if is_invisible(c) { c.escape_default().to_string() } else { c.to_string() };
        quote(&joined).chars().map(escaped).collect()
    }

    pub fn instruction(self, side: usize, event: &Event) -> &'a Instruction {
        &self.alignment.codes[side].instructions[event.pc]
    }

    pub fn at(self, Site { side, span, .. }: Site) -> String {
        self.excerpt(side, span)
    }

    pub fn value(self, value: Value) -> String {
        self.value_within(value, DEEPEST)
    }

    fn value_within(self, value: Value, depth: usize) -> String {
        let values = &self.alignment.values;
        let Some(depth) = depth.checked_sub(1) else { return "…".to_owned() };
        let part = |part: Value| self.value_within(part, depth);
        let operand = |it: Value| match values.data(it) {
            Data::Pure(Op::Algebra(_) | Op::Read(_), _) => format!("({})", part(it)),
            _ => part(it),
        };
        match values.data(value) {
            Data::Unbound => "nothing".to_owned(),
            Data::Literal(it) => literal(it),
            Data::Ratio(number) => number.to_string(),
            Data::Symbol(symbol) => match &values.symbols[*symbol].origin {
                Origin::Input(name)
                | Origin::Join(_, Some(name))
                | Origin::Published(_, Some(name)) => name.to_string(),
                Origin::Context => "sys.exception()".to_owned(),
                Origin::Raised(Op::Raise) => {
                    self.at(values.symbols[*symbol].site).trim_start_matches("raise ").to_owned()
                }
                // What `x += 1` gives is called `x`.
                Origin::Result(Op::Effect(Effect::InPlace(operator)), _) => {
                    let statement = self.at(values.symbols[*symbol].site);
                    statement
                        .split(&format!("{}=", operator.spelling()))
                        .next()
                        .unwrap_or_default()
                        .trim_end()
                        .to_owned()
                }
                Origin::Raised(_) => {
                    format!("<the exception from {}>", self.at(values.symbols[*symbol].site))
                }
                _ => self.at(values.symbols[*symbol].site),
            },
            // The dots of a relative import are no expression.
            Data::Pure(Op::Method, items) if matches!(values.data(items[0]), Data::Pure(Op::Package, name) if self.name(name[0]).starts_with('.')) => {
                self.name(items[1])
            }
            Data::Pure(Op::Method, items) => format!("{}.{}", part(items[0]), self.name(items[1])),
            Data::Pure(Op::Read(Read::Binary(Binary::Add)), items)
                if let Some(known) = values.as_integer(items[1]).filter(|it| it.is_negative()) =>
            {
                format!("{} - {}", operand(items[0]), -&known)
            }
            Data::Pure(Op::Algebra(operator) | Op::Read(Read::Binary(operator)), items) => {
                format!("{} {} {}", operand(items[0]), operator.spelling(), operand(items[1]))
            }
            Data::Pure(Op::New(Shape::Error(error)), _)
            | Data::Object(_, Shape::Error(error), _) => error.name().to_owned(),
            Data::Pure(_, items) => items.first().map_or_else(String::new, |&name| self.name(name)),
            Data::Object(
                _,
                Shape::Collection(kind @ (Collection::Tuple | Collection::List)),
                items,
            ) if items.len() <= 16 => {
                let inner = Vec::from_iter(items.iter().map(|&item| part(item))).join(", ");
                match kind {
                    Collection::List => format!("[{inner}]"),
                    _ => format!("({inner}{})", if items.len() == 1 { "," } else { "" }),
                }
            }
            Data::Object(object, ..) => self.at(values.objects[*object]),
        }
    }

    /// A constant operand that is a name.
    pub fn name(self, value: Value) -> String {
        self.alignment.values.as_text(value).map_or_else(|| self.value(value), str::to_owned)
    }

    /// A condition that is true if the test is.
    pub fn test(self, Query { op, operands: [a, b] }: Query) -> String {
        let [first, second] = [a, b].map(|operand| self.value(operand));
        match op {
            Op::Is => format!("{first} is {second}"),
            Op::Equal => format!("{first} == {second}"),
            Op::Below => format!("{first} < {second}"),
            Op::Load => format!("{first} is bound"),
            Op::Debug => "__debug__".to_owned(),
            Op::Probe => format!("{} is defined", self.name(a)),
            Op::CheckClass => format!("{first} is an exception class"),
            Op::Catches => format!("except {second}"),
            _ => first,
        }
    }

    /// "x = 1", for each operand whose value is known and is not what was written.
    pub fn known_operands(self, side: usize, event: &Event) -> String {
        let (instruction, operands) = (self.instruction(side, event), &event.action.operands);
        let values = &self.alignment.values;
        let written = instruction
            .operands
            .iter()
            .zip(operands)
            .filter(|(operand, _)| operand.span != instruction.span);
        let known = written.filter(|&(_, &value)| values.as_literal(value).is_some()).filter_map(
            |(operand, &value)| {
                let (written, value) = (self.excerpt(side, operand.span), self.value(value));
                let is_literal = matches!(operand.storage, Storage::Constant(_));
                (!is_literal && written != value).then(|| format!("{written} = {value}"))
            },
        );
        Vec::from_iter(known).join(", ")
    }

    /// An action as a statement. A known argument stands in the place of what was written for it.
    fn statement(self, side: usize, event: &Event) -> String {
        let (instruction, operands) = (self.instruction(side, event), &event.action.operands);
        let text = self.excerpt(side, instruction.span);
        let known = self.known_operands(side, event);
        let statement = match event.action.op {
            Op::Return => return self.value(operands[0]),
            Op::Propagate => return "pass the exception on".to_owned(),
            Op::Effect(Effect::Iterate { .. }) => format!("iter({text})"),
            Op::Effect(Effect::Next { .. }) => {
                format!("{text} = next({})", self.excerpt(side, instruction.operands[0].span))
            }
            Op::Effect(Effect::Unpack { .. }) => format!("{text} = {}", self.value(operands[0])),
            Op::Effect(Effect::Enter { .. }) => format!("enter {text}"),
            Op::Effect(Effect::Exit { .. }) => format!("exit {text}"),
            _ => text,
        };
        if known.is_empty() { statement } else { format!("{statement} with {known}") }
    }
}

fn literal(literal: &Literal) -> String {
    match literal {
        Literal::None => "None".to_owned(),
        Literal::Ellipsis => "...".to_owned(),
        Literal::Bool(value) => if *value { "True" } else { "False" }.to_owned(),
        Literal::Integer(integer) => integer.to_string(),
        Literal::Float(bits) => format!("{:?}", f64::from_bits(*bits)),
        Literal::Text(text) => format!("\"{}\"", String::from_iter(text.chars().map(escaped))),
        Literal::Bytes(bytes) => format!("b\"{}\"", bytes.escape_ascii()),
        Literal::Verbatim(text) => text.replace(is_invisible, "\u{FFFD}"),
    }
}

/// A character of a string, as Python would write it.
fn escaped(c: char) -> String {
    match (c, c.escape_debug().to_string()) {
        ('\'', _) => c.to_string(),
        (_, rusts) if !rusts.starts_with("\\u") => rusts,
        (..='\u{FFFF}', _) => format!("\\u{:04x}", u32::from(c)),
        _ => format!("\\U{:08x}", u32::from(c)),
    }
}

/// Names for terms that people read. Where two things are spelled alike, the later gets a number.
pub struct Spelling<'a> {
    speller: Speller<'a>,
    actions: FxHashMap<(NodeId, usize), Name>,
    taken_in_node: FxHashSet<(NodeId, String)>,
    tests: FxHashMap<Query, Name>,
    /// How many tests and numbers have each spelling.
    taken: FxHashMap<String, usize>,
}

impl<'a> Spelling<'a> {
    pub fn new(speller: Speller<'a>) -> Self {
        let (actions, taken_in_node, tests) = Default::default();
        let taken = ["raised", "done"].map(|name| (name.to_owned(), 1)).into_iter().collect();
        Self { speller, actions, taken_in_node, tests, taken }
    }

    /// A name that no other test or number has.
    fn fresh(&mut self, spelling: String, is_constant: bool, names: &mut Names) -> Name {
        let count = self.taken.entry(spelling.clone()).or_default();
        *count += 1;
        let name = if *count == 1 { spelling } else { format!("{spelling} #{count}") };
        if is_constant { names.constant(&name) } else { names.name(&name) }
    }
}

impl Naming for Spelling<'_> {
    fn action(&mut self, node: NodeId, group: usize, names: &mut Names) -> Name {
        *self.actions.entry((node, group)).or_insert_with(|| {
            let events = self.speller.alignment.groups(node)[group].events.iter().enumerate();
            let (side, event) = events
                .into_iter()
                .find_map(|(side, it)| Some((side, it.as_ref()?)))
                .expect("a group has a member");
            let returned = event.action.operands.first().filter(|_| event.action.op == Op::Return);
            if let Some(Literal::Integer(number)) =
                returned.and_then(|&it| self.speller.alignment.values.as_literal(it))
            {
                return names.number(number.clone());
            }
            let spelling = self.speller.statement(side, event);
            let candidates = (1..).map(|count| {
                if count == 1 { spelling.clone() } else { format!("{spelling} #{count}") }
            });
            names.name(
                &candidates
                    .into_iter()
                    .find(|it| self.taken_in_node.insert((node, it.clone())))
                    .expect("some count is free"),
            )
        })
    }

    fn test(&mut self, query: Query, names: &mut Names) -> Name {
        let known = self.tests.get(&query).copied();
        let name = known.unwrap_or_else(|| self.fresh(self.speller.test(query), false, names));
        *self.tests.entry(query).or_insert(name)
    }

    fn unknown(&mut self, value: Value, is_constant: bool, names: &mut Names) -> Name {
        self.fresh(self.speller.value(value), is_constant, names)
    }
}
