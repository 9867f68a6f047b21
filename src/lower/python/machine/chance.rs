//! Draws. One with few outcomes is made at once. Any other is kept as an interval, and cut only
//! when a comparison or a rounding asks, which is conditioning and so exact.

use std::cmp::Ordering;

use smallvec::smallvec;

use super::{Execution, Flow, Interruption, Machine, Pause, Step, Thread};
use crate::base::rational::Rational;
use crate::lower::python::code::{Library, Op, Rounding, Sampler, Shape};
use crate::lower::python::value::{Data, ObjectId, Value, Values};
use crate::syntax::python::{Binary, Collection, Literal};
use crate::term::operator::Comparison;

/// How far draws are listed outcome by outcome.
#[derive(Clone, Copy)]
pub struct Listing {
    /// The most outcomes of one draw.
    pub widest: i64,
    /// How many more may be listed in all, before the widest draws are given up.
    pub room: usize,
}

impl Default for Listing {
    fn default() -> Self {
        Self { widest: 1024, room: usize::MAX }
    }
}

pub struct Chance {
    pub odds: Odds,
    consequence: Consequence,
}

#[derive(Clone, PartialEq, Eq)]
pub enum Odds {
    /// They are positive, and add up to 1.
    Known(Vec<Rational>),
    /// The probability of the first of two branches.
    Unknown(Value),
}

enum Consequence {
    /// The result of the instruction in each branch.
    Results(Vec<Value>),
    /// Each branch is the next part of this draw's interval.
    Cut(ObjectId),
    /// The same, with this result in the first branch, where nobody knows the parts.
    Spend(ObjectId, bool),
}

/// `from + (to - from) * u`, where `u` is uniform between 0 and 1.
struct Uniform {
    object: ObjectId,
    is_whole: bool,
    is_cut: bool,
    from: Rational,
    to: Rational,
}

impl Odds {
    pub fn count(&self) -> usize {
        if let Self::Known(weights) = self { weights.len() } else { 2 }
    }
}

impl Uniform {
    fn of(value: Value, values: &Values) -> Option<Self> {
        let Data::Object(object, Shape::Uniform { is_whole }, ref ends) = *values.data(value)
        else {
            return None;
        };
        Some(Self {
            object,
            is_whole,
            is_cut: ends[2] == Value::TRUE,
            from: values.as_real(ends[0])?,
            to: values.as_real(ends[1])?,
        })
    }

    fn value(self, values: &mut Values) -> Value {
        let ends = [self.from, self.to].map(|end| values.intern(Data::Ratio(end)));
        values.intern(Data::Object(
            self.object,
            Shape::Uniform { is_whole: self.is_whole },
            smallvec![ends[0], ends[1], Value::of_bool(self.is_cut)],
        ))
    }

    fn at(&self, u: &Rational) -> Rational {
        &self.from + &(&(&self.to - &self.from) * u)
    }

    fn middle(&self) -> Rational {
        self.at(&Rational::new(1, 2))
    }

    /// Pauses to find out between which of the `points` it lies, unless that is known.
    fn cut_at(&self, points: impl Iterator<Item = Rational>) -> Flow<()> {
        let points = points.filter(|_| self.from != self.to);
        let cuts = points.map(|point| &(&point - &self.from) / &(&self.to - &self.from));
        let mut cuts = Vec::from_iter(cuts.filter(|u| Rational::ZERO < *u && *u < Rational::ONE));
        if cuts.is_empty() {
            return Ok(());
        }
        cuts.extend([Rational::ZERO, Rational::ONE]);
        cuts.sort();
        let odds = Odds::Known(cuts.array_windows().map(|[low, high]| high - low).collect());
        Err(Pause::Chance(Chance { odds, consequence: Consequence::Cut(self.object) }))
    }
}

impl Machine<'_> {
    /// What becomes of `thread` in each branch.
    pub fn split(&mut self, thread: &Thread, chance: &Chance) -> Vec<Thread> {
        let mut low = Rational::ZERO;
        Vec::from_iter((0..chance.odds.count()).map(|branch| {
            let mut thread = thread.clone();
            match (&chance.consequence, &chance.odds) {
                (Consequence::Results(results), _) => {
                    self.take(&mut thread, Step::Result(results[branch]))
                }
                (&Consequence::Cut(own), Odds::Known(weights)) => {
                    let high = &low + &weights[branch];
                    self.rewrite(&mut thread, |values, object, value| {
                        let whole = Uniform::of(value, values).filter(|_| object == own)?;
                        Some(
                            Uniform {
                                from: whole.at(&low),
                                to: whole.at(&high),
                                is_cut: true,
                                ..whole
                            }
                            .value(values),
                        )
                    });
                    low = high;
                }
                (&Consequence::Spend(own, first), _) => {
                    let spent = self.values.intern(Data::Object(own, Shape::Spent, smallvec![]));
                    self.rewrite(&mut thread, |_, object, _| (object == own).then_some(spent));
                    self.take(&mut thread, Step::Result(Value::of_bool(first == (branch == 0))));
                }
                (Consequence::Cut(_), Odds::Unknown(_)) => unreachable!("a cut is at known points"),
            }
            thread
        }))
    }
}

impl Execution<'_, '_> {
    fn escape<T>(&self, object: Option<ObjectId>, is_wide: bool) -> Flow<T> {
        let site =
            object.map_or(self.machine.site(self.thread), |object| self.values().objects[object]);
        Err(Pause::Stop(Interruption::Escape { side: site.side, span: site.span, is_wide }))
    }

    pub(super) fn algebra(&mut self, operator: Binary, a: Value, b: Value) -> Flow<Value> {
        let [a, b] = [a, b].map(|operand| self.original(operand));
        match self.arithmetic(operator, a, b) {
            Some(result) => Ok(result),
            None if a.is_private() || b.is_private() => self.act(&[a, b]),
            None => Ok(self.machine.values.pure(Op::Algebra(operator), &[a, b])),
        }
    }

    pub(super) fn sample(&mut self, sampler: Sampler, arguments: &[Value]) -> Flow<Value> {
        let outcomes = match sampler {
            Sampler::Real => return Ok(self.interval(Rational::ZERO, Rational::ONE, false)),
            Sampler::Range { is_inclusive } => self.range(arguments, is_inclusive),
            Sampler::Bits => {
                let count =
                    self.values().as_integer(arguments[0]).and_then(|count| count.to_integer());
                count
                    .filter(|it| (1..=4096).contains(it))
                    .map(|it| [Rational::ZERO, Rational::ONE, Rational::from(2).pow(it as u32)])
            }
            Sampler::Choice(Library::Numpy)
                if arguments[1] == Value::UNBOUND && self.sequence(arguments[0]).is_none() =>
            {
                self.range(&arguments[..1], false)
            }
            Sampler::Choice(_) | Sampler::Choices { .. } => {
                return match self.choices(sampler, arguments) {
                    Some(outcomes) => self.one_of(outcomes),
                    None => self.escape(None, false),
                };
            }
        };
        let Some([first, step, count]) = outcomes else { return self.escape(None, false) };
        match count.to_integer().filter(|&count| count <= self.machine.listing.widest) {
            Some(count) => {
                let numbers = (0..count).map(|position| &first + &(&step * &position.into()));
                let outcomes = numbers
                    .map(|number| (self.machine.values.integer(number), Rational::ONE))
                    .collect();
                self.one_of(outcomes)
            }
            None if step.is_one() => Ok(self.interval(first.clone(), &first + &count, true)),
            None => self.escape(None, true),
        }
    }

    fn interval(&mut self, from: Rational, to: Rational, is_whole: bool) -> Value {
        let ends = [from, to].map(|end| self.machine.values.intern(Data::Ratio(end)));
        self.new_object(Shape::Uniform { is_whole }, &[ends[0], ends[1], Value::FALSE])
    }

    /// The first outcome, the step and the count, if the arguments are known and leave some.
    fn range(&self, arguments: &[Value], is_inclusive: bool) -> Option<[Rational; 3]> {
        let given = arguments.iter().rposition(|&argument| argument != Value::UNBOUND)?;
        let numbers =
            arguments[..=given].iter().map(|&argument| self.values().as_integer(argument));
        let (start, stop, step) = match &numbers.collect::<Option<Vec<_>>>()?[..] {
            [stop] => (Rational::ZERO, stop.clone(), Rational::ONE),
            [start, stop] => (start.clone(), stop.clone(), Rational::ONE),
            [start, stop, step] if !step.is_zero() => (start.clone(), stop.clone(), step.clone()),
            _ => return None,
        };
        let count = &(&(&stop - &start) / &step).ceil() + &i64::from(is_inclusive).into();
        (count > Rational::ZERO).then_some([start, step, count])
    }

    /// Each result with its weight, if the arguments are known and the library takes them.
    fn choices(&mut self, sampler: Sampler, arguments: &[Value]) -> Option<Vec<(Value, Rational)>> {
        let is_numpy = sampler == Sampler::Choice(Library::Numpy);
        let items =
            match self.values().as_text(arguments[0]).map(str::to_owned).filter(|_| !is_numpy) {
                Some(text) => text
                    .chars()
                    .map(|c| {
                        self.machine
                            .values
                            .intern(Data::Literal(Literal::Text(c.to_string().into())))
                    })
                    .collect(),
                None => self.sequence(arguments[0])?,
            };
        // numpy turns the items into one type.
        let keeps_types = !matches!(sampler, Sampler::Choice(Library::Numpy | Library::Unknown));
        let kind = |&item: &Value| self.values().as_literal(item).map(std::mem::discriminant);
        let is_known = |item: &Value| match self.sequence(*item) {
            Some(row) => keeps_types && row.iter().all(|it| kind(it).is_some()),
            None => kind(item).is_some() && (keeps_types || kind(item) == kind(&items[0])),
        };
        items.iter().all(is_known).then_some(())?;
        let mut weights =
            match arguments.get(1).filter(|&&it| !matches!(it, Value::UNBOUND | Value::NONE)) {
                Some(&weights) => self
                    .sequence(weights)?
                    .iter()
                    .map(|&it| self.values().as_real(it))
                    .collect::<Option<_>>()?,
                None => vec![Rational::ONE; items.len()],
            };
        if sampler == (Sampler::Choices { is_cumulative: true }) {
            (1..weights.len()).rev().for_each(|at| weights[at] = &weights[at] - &weights[at - 1]);
        }
        let total: Rational = weights.iter().sum();
        let must_be_one = is_numpy && !matches!(arguments[1], Value::UNBOUND | Value::NONE);
        if weights.len() != items.len()
            || weights.iter().any(Rational::is_negative)
            || total.is_zero()
            || must_be_one && !total.is_one()
        {
            return None;
        }
        let single =
            Vec::from_iter(items.into_iter().zip(weights).filter(|(_, weight)| !weight.is_zero()));
        let Sampler::Choices { .. } = sampler else { return Some(single) };
        let length = if arguments[2] == Value::UNBOUND {
            1
        } else {
            self.values().as_integer(arguments[2])?.to_integer()?
        };
        let mut lists = vec![(Vec::new(), Rational::ONE)];
        for _ in 0..Some(length).filter(|&length| length <= Listing::default().widest)? {
            (lists.len() * single.len() <= Listing::default().widest as usize).then_some(())?;
            let longer = |(list, weight): &(Vec<Value>, Rational)| {
                Vec::from_iter(
                    single.iter().map(|(item, own)| ([list, &[*item][..]].concat(), weight * own)),
                )
            };
            lists = lists.iter().flat_map(longer).collect();
        }
        Some(
            lists
                .into_iter()
                .map(|(list, weight)| {
                    (self.new_object(Shape::Collection(Collection::List), &list), weight)
                })
                .collect(),
        )
    }

    /// For listing a draw with `count` outcomes.
    fn make_room(&mut self, count: i64) -> Flow<()> {
        let Machine { listing, widest_listed, .. } = &mut *self.machine;
        (listing.room, *widest_listed) =
            (listing.room.saturating_sub(count as usize), count.max(*widest_listed));
        match listing.room == 0 && *widest_listed > 2 {
            true => Err(Pause::Stop(Interruption::Crowded { widest: *widest_listed })),
            false => Ok(()),
        }
    }

    fn one_of(&mut self, outcomes: Vec<(Value, Rational)>) -> Flow<Value> {
        if let [(only, _)] = outcomes[..] {
            return Ok(only);
        }
        let count = outcomes.len() as i64;
        if count > self.machine.listing.widest {
            return self.escape(None, true);
        }
        self.make_room(count)?;
        let total: Rational = outcomes.iter().map(|(_, weight)| weight).sum();
        let (results, weights) =
            outcomes.into_iter().map(|(result, weight)| (result, &weight / &total)).unzip();
        Err(Pause::Chance(Chance {
            odds: Odds::Known(weights),
            consequence: Consequence::Results(results),
        }))
    }

    /// A draw, scaled or shifted by a known number.
    pub(super) fn scale(&mut self, operator: Binary, a: Value, b: Value) -> Option<Value> {
        let values = self.values();
        let (draw, other, is_first) = match Uniform::of(a, values) {
            Some(draw) => (draw, b, true),
            None => (Uniform::of(b, values)?, a, false),
        };
        let known = if draw.is_whole { values.as_integer(other) } else { values.as_real(other) }?;
        let apply = |end: &Rational| match operator {
            Binary::Add => Some(end + &known),
            Binary::Subtract if is_first => Some(end - &known),
            _ if draw.is_whole => None,
            Binary::Subtract => Some(&known - end),
            Binary::Multiply if !known.is_zero() => Some(end * &known),
            Binary::Divide if is_first && !known.is_zero() => Some(end / &known),
            _ => None,
        };
        Some(
            Uniform { from: apply(&draw.from)?, to: apply(&draw.to)?, ..draw }
                .value(&mut self.machine.values),
        )
    }

    pub(super) fn compare_draw(
        &mut self,
        how: Comparison,
        a: Value,
        b: Value,
    ) -> Flow<Option<bool>> {
        let (draw, how, bound) =
            match (Uniform::of(a, self.values()), Uniform::of(b, self.values())) {
                (Some(draw), None) => (draw, how, b),
                (None, Some(draw)) => (draw, how.converse(), a),
                _ => return Ok(None),
            };
        let is_order = !matches!(how, Comparison::Equal | Comparison::NotEqual);
        match self.values().as_real(bound) {
            Some(bound) if draw.is_whole => {
                let (low, high) = (bound.ceil(), &bound.floor() + &Rational::ONE);
                let matters = |below, above| how.holds(below) != how.holds(above);
                let points = [
                    (low, matters(Ordering::Less, Ordering::Equal)),
                    (high, matters(Ordering::Equal, Ordering::Greater)),
                ];
                let mut points =
                    Vec::from_iter(points.into_iter().filter(|it| it.1).map(|it| it.0));
                points.dedup();
                draw.cut_at(points.into_iter())?;
                Ok(Some(how.holds(draw.middle().floor().cmp(&bound))))
            }
            Some(bound) if is_order => {
                draw.cut_at([bound.clone()].into_iter())?;
                Ok(Some(how.holds(draw.middle().cmp(&bound))))
            }
            None if is_order && !draw.is_whole => self.flip(draw, how, bound),
            _ => self.escape(Some(draw.object), false),
        }
    }

    /// Compares a draw with an unknown number, which `bias-in-range` says lies in its interval.
    fn flip<T>(&mut self, draw: Uniform, how: Comparison, bound: Value) -> Flow<T> {
        if draw.is_cut || self.values().formula(bound, &mut Vec::new()).is_none() {
            return self.escape(Some(draw.object), false);
        }
        let (values, width) = (&mut self.machine.values, &draw.to - &draw.from);
        let first = how.holds(if width.is_negative() { Ordering::Greater } else { Ordering::Less });
        let [from, width] = [draw.from, width].map(|number| values.intern(Data::Ratio(number)));
        let distance = values.pure(Op::Algebra(Binary::Subtract), &[bound, from]);
        let odds = Odds::Unknown(values.pure(Op::Algebra(Binary::Divide), &[distance, width]));
        Err(Pause::Chance(Chance { odds, consequence: Consequence::Spend(draw.object, first) }))
    }

    /// Where the bound wins, the result is a draw whose two ends are the bound.
    pub(super) fn clamp(&mut self, is_max: bool, a: Value, b: Value) -> Flow<Step> {
        let operands = |(draw, bound)| {
            Some((
                Uniform::of(draw, self.values()).filter(|it| !it.is_whole)?,
                self.values().as_real(bound)?,
            ))
        };
        let Some((mut draw, bound)) = [(a, b), (b, a)].into_iter().find_map(operands) else {
            return Ok(Step::Next);
        };
        draw.cut_at([bound.clone()].into_iter())?;
        if (draw.middle() < bound) == is_max {
            (draw.from, draw.to, draw.is_cut) = (bound.clone(), bound, true);
        }
        self.thread
            .registers
            .set(self.instruction.results[0], draw.value(&mut self.machine.values));
        Ok(Step::Jump)
    }

    pub(super) fn round(&mut self, rounding: Rounding, value: Value) -> Flow<Step> {
        let Some(draw) = Uniform::of(value, self.values()).filter(|draw| !draw.is_whole) else {
            return Ok(Step::Next);
        };
        let shift = Rational::new(i64::from(rounding == Rounding::Nearest), 2);
        let [low, high] =
            [(&draw.from).min(&draw.to), (&draw.from).max(&draw.to)].map(Rational::floor);
        let Some(count) =
            (&high - &low).to_integer().filter(|&count| count <= self.machine.listing.widest)
        else {
            return self.escape(Some(draw.object), true);
        };
        self.make_room(count)?;
        draw.cut_at((0..=count).map(|position| &(&low + &position.into()) + &shift))?;
        let middle = draw.middle();
        if rounding == Rounding::Nearest && (&middle + &shift).is_integer() {
            // A bound from `min` or `max` is a tie.
            return self.escape(Some(draw.object), false);
        }
        let rounds_up =
            rounding == Rounding::Up || rounding == Rounding::TowardsZero && middle.is_negative();
        let result = self.machine.values.integer(if rounds_up {
            middle.ceil()
        } else {
            (&middle + &shift).floor()
        });
        self.thread.registers.set(self.instruction.results[0], result);
        Ok(Step::Jump)
    }
}
