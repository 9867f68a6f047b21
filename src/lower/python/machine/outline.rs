//! Values less the identities of their private objects, so that those of two threads can be compared.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::{Interruption, Machine, Thread};
use crate::lower::python::code::{Op, Shape};
use crate::lower::python::facts::Facts;
use crate::lower::python::value::{Data, ObjectId, Origin, Value};

/// Two lists of values have the same tokens exactly if some pairing of their private objects makes
/// them the same, but for the code of their functions.
#[derive(Default)]
pub struct Outline {
    pub tokens: SmallVec<[Token; 6]>,
    /// In the order in which they first occur.
    pub objects: Vec<Value>,
    pub functions: Vec<Function>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Token {
    Value(Value),
    /// With the number of items that follow.
    Compound(Op, usize),
    /// The object with this position.
    Again(usize),
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Function {
    pub side: usize,
    /// Its position among the nested ones.
    pub code: u32,
    /// The code takes a value that it has captured to be bound.
    pub has_unbound_capture: bool,
}

impl Machine<'_> {
    pub fn outline(
        &self,
        values: impl DoubleEndedIterator<Item = Value>,
        side: usize,
        facts: &Facts,
    ) -> Outline {
        let mut open = SmallVec::<[Value; 8]>::from_iter(values.rev());
        let (mut outline, mut positions) = (Outline::default(), FxHashMap::default());
        while let Some(value) = open.pop() {
            let items = self.values.items(value);
            let op = match *self.values.data(value) {
                _ if !value.is_private() => {
                    outline.tokens.push(Token::Value(facts.resolve(value)));
                    continue;
                }
                Data::Object(object, shape, _) => {
                    let position = *positions.entry(object).or_insert(outline.objects.len());
                    if position < outline.objects.len() {
                        outline.tokens.push(Token::Again(position));
                        // Two values that are made from one draw differ in their ends.
                        open.extend(
                            items
                                .iter()
                                .rev()
                                .copied()
                                .filter(|_| matches!(shape, Shape::Uniform { .. })),
                        );
                        continue;
                    }
                    outline.objects.push(value);
                    if let Shape::Function(code) = shape {
                        let has_unbound_capture =
                            items.iter().any(|&it| facts.resolve(it) == Value::UNBOUND);
                        outline.functions.push(Function { side, code, has_unbound_capture });
                    }
                    Op::New(if let Shape::Function(_) = shape { Shape::Function(0) } else { shape })
                }
                Data::Pure(op, _) => op,
                _ => unreachable!("only these can be private"),
            };
            outline.tokens.push(Token::Compound(op, items.len()));
            open.extend(items.iter().rev().copied());
        }
        _ = self.budget.spend(outline.tokens.len());
        outline
    }

    /// Why the objects cannot be shown to other code, if one is a draw.
    pub fn escaping_draw(&self, outline: &Outline) -> Option<Interruption> {
        outline.objects.iter().find_map(|&value| match *self.values.data(value) {
            Data::Object(object, shape @ (Shape::Uniform { .. } | Shape::Spent), _) => {
                let (site, is_wide) =
                    (self.values.objects[object], shape == Shape::Uniform { is_whole: true });
                Some(Interruption::Escape { side: site.side, span: site.span, is_wide })
            }
            _ => None,
        })
    }

    /// A new symbol for each of the objects.
    pub fn name(&mut self, outline: &Outline, thread: &Thread) -> Vec<Value> {
        let names = &self.codes[thread.side].names;
        let held = thread.registers.private().into_iter().take(if outline.objects.is_empty() {
            0
        } else {
            usize::MAX
        });
        let locals = FxHashMap::from_iter(
            held.filter_map(|it| Some((thread.registers[it], names[it].as_ref()?))),
        );
        Vec::from_iter(outline.objects.iter().map(|&value| {
            let (object, shape) = self.identity(value);
            self.values.symbol(
                self.values.sort(value),
                Origin::Published(shape, locals.get(&value).map(|&it| it.clone())),
                self.values.objects[object],
            )
        }))
    }

    /// Puts the `symbols` in the place of the objects.
    pub fn publish(&mut self, thread: &mut Thread, outline: &Outline, symbols: &[Value]) {
        if !symbols.is_empty() {
            let objects = outline.objects.iter().map(|&value| self.identity(value).0);
            let names = FxHashMap::from_iter(objects.zip(symbols.iter().copied()));
            self.rewrite(thread, |_, object, _| names.get(&object).copied());
        }
    }

    /// Objects that were made earlier have smaller ones.
    pub fn age(&self, value: Value) -> (Option<ObjectId>, Value) {
        (self.values.as_object(value).map(|_| self.identity(value).0), value)
    }

    fn identity(&self, value: Value) -> (ObjectId, Shape) {
        let Data::Object(object, shape, _) = *self.values.data(value) else {
            unreachable!("an outline lists objects")
        };
        (object, shape)
    }
}
