//! Coins whose bias is a formula. The engine computes with formulas as with numbers, which is right
//! wherever they are generic. This finds the values at which they are not, and makes those into guards.
//!
//! `docs/architecture.md` has the soundness argument.

mod cases;
mod coins;
mod points;
mod range;
mod traps;

use std::cmp::Ordering;
use std::collections::{BTreeMap, BTreeSet};

pub use self::cases::unsolved;
pub use self::coins::{Coins, OutOfRange};
pub use self::range::Excuses;
use crate::automaton::cfg::{Cfg, Control};
use crate::base::arena::{Arena, Id, Interner, id};
use crate::base::budget::{Budget, Limited};
use crate::base::formula::{Interval, Substitution, Variable};
use crate::base::graph::Components;
use crate::base::rational::Rational;
use crate::term::guard::{Guard, Guards, Test};
use crate::term::value::{Value, Values};
use crate::term::{Divisors, Probability};

id!(GroupId);

/// The unknown numbers in the biases of some programs, and what tests say of them.
pub struct Unknowns {
    biases: BTreeMap<Probability, Bias>,
    variables: BTreeMap<Variable, Unknown>,
    groups: Arena<GroupId, Group>,
    /// Formulas at whose zeros a silent loop may never end, and which no case covers.
    pub unsolved: Vec<Rational>,
}

struct Bias {
    chance: Rational,
    divisors: Vec<Rational>,
}

struct Unknown {
    group: GroupId,
    /// In ascending order. There is none unless a test compares it with a number.
    cells: Vec<(Guard, Cell)>,
}

#[derive(Clone)]
enum Cell {
    Point(Rational),
    Between(Interval),
}

/// Variables that biases, conditions or silent loops connect. Groups do not bear on each other.
#[derive(Default)]
struct Group {
    variables: Vec<Variable>,
    biases: Vec<Probability>,
    conditions: Vec<Condition>,
    /// Those that fix the most variables come first.
    cases: Vec<Case>,
    /// Whether no values were found that put all its biases strictly in range. All values then count.
    is_closed: bool,
}

/// A test that the values of the variables decide.
pub struct Condition {
    pub guard: Guard,
    /// The guard holds where this formula has this sign.
    difference: Rational,
    sign: Ordering,
    /// Whether it compares one variable with a number.
    pub is_simple: bool,
}

/// Values at which a silent loop may never end, though elsewhere it does.
struct Case {
    guard: Guard,
    values: Substitution,
}

impl Unknowns {
    /// Adds the tests of each cell to `guards`.
    pub fn new(
        cfg: &Cfg,
        (probabilities, divisors): (&Interner<Probability, Rational>, &Divisors),
        values: &mut Values,
        guards: &mut Guards,
        budget: &Budget,
    ) -> Limited<Self> {
        let mut biases = BTreeMap::new();
        for control in cfg.controls.values() {
            budget.tick()?;
            if let &Control::Flip(r, _) = control
                && !probabilities[r].is_number()
            {
                let divisors = || divisors.of(r).to_vec();
                let bias = || Bias { chance: probabilities[r].clone(), divisors: divisors() };
                biases.entry(r).or_insert_with(bias);
            }
        }
        let mut all = BTreeSet::from_iter(biases.values().flat_map(Bias::variables));
        let mut others = Vec::new();
        for &(test, guard) in guards.tests().values().filter(|_| !biases.is_empty()) {
            others.extend(Condition::new(test, guard, values, budget)?);
        }
        // Whatever is compared with an unknown needs a value too, and so does a constant.
        all.extend(
            others
                .iter()
                .filter(|it| it.is_simple)
                .flat_map(Condition::variables)
                .filter(|it| !it.varies()),
        );
        let mut known = 0;
        while std::mem::replace(&mut known, all.len()) < all.len() {
            budget.spend(others.len())?;
            let related = others.extract_if(.., |it| it.variables().any(|it| all.contains(&it)));
            all.extend(Vec::from_iter(related).iter().flat_map(Condition::variables));
        }
        let mut cuts = BTreeMap::<Variable, BTreeSet<Rational>>::new();
        for &(test, _) in guards.tests().values() {
            if let Some((variable, number)) = bound(test, values).filter(|it| all.contains(&it.0)) {
                cuts.entry(variable).or_default().insert(number);
            }
        }
        let unknown = |&variable: &Variable| {
            let cells = cuts.get(&variable).map(|cuts| cells(variable, cuts, values, guards));
            (variable, Unknown { group: GroupId(0), cells: cells.unwrap_or_default() })
        };
        let variables = all.iter().map(unknown).collect();
        let mut conditions = Vec::new();
        for &(test, guard) in guards.tests().values().filter(|_| !all.is_empty()) {
            let condition = Condition::new(test, guard, values, budget)?;
            conditions
                .extend(condition.filter(|it| it.difference.variables().all(|v| all.contains(&v))));
        }
        let mut unknowns =
            Self { biases, variables, groups: Arena::default(), unsolved: Vec::new() };
        unknowns.connect(cfg, conditions, budget)?;
        Ok(unknowns)
    }

    pub fn is_empty(&self) -> bool {
        self.biases.is_empty()
    }

    pub fn variables(&self) -> impl Iterator<Item = Variable> {
        self.variables.keys().copied()
    }

    /// Those of a coin. A known one has none.
    pub fn variables_of(&self, r: Probability) -> impl Iterator<Item = Variable> {
        self.biases.get(&r).into_iter().flat_map(Bias::variables)
    }

    pub fn conditions(&self) -> impl Iterator<Item = &Condition> {
        self.groups.values().flat_map(|group| &group.conditions)
    }

    /// The guard of each cell and each case.
    pub fn regions(&self) -> impl Iterator<Item = Guard> {
        let cases = self.groups.values().flat_map(|group| &group.cases).map(|case| case.guard);
        cases.chain(self.variables.values().flat_map(|it| &it.cells).map(|cell| cell.0))
    }

    /// Whether the values outside the range of some bias count.
    pub fn has_closed_range(&self) -> bool {
        self.groups.values().any(|group| group.is_closed)
    }

    /// That of some bias.
    pub fn any_chance(&self) -> Option<&Rational> {
        self.biases.values().map(|bias| &bias.chance).next()
    }

    pub fn may_divide_by_tested_value(&self) -> bool {
        let divisors = self.biases.values().flat_map(|bias| &bias.divisors);
        divisors.flat_map(Rational::variables).any(|it| !self.variables[&it].cells.is_empty())
    }

    /// Whether a test compares `variable` with `value`.
    fn is_singled_out(&self, variable: Variable, value: &Rational) -> bool {
        let mut cells = self.variables[&variable].cells.iter();
        cells.any(|(_, cell)| matches!(cell, Cell::Point(point) if point == value))
    }

    fn group_of(&self, bias: &Bias) -> GroupId {
        self.variables[&bias.variables().next().expect("it is a formula")].group
    }

    /// Sorts the variables, the biases and the `conditions` into groups.
    fn connect(&mut self, cfg: &Cfg, conditions: Vec<Condition>, budget: &Budget) -> Limited<()> {
        id!(Vertex);
        let order = Vec::from_iter(self.variables());
        let mut neighbours = Arena::<Vertex, Vec<Vertex>>::filled(Vec::new(), order.len());
        let mut link = |variables: &mut dyn Iterator<Item = Variable>| {
            let vertices =
                variables.map(|it| Vertex::new(order.partition_point(|&other| other < it)));
            for &[a, b] in Vec::from_iter(vertices).array_windows().filter(|[a, b]| a != b) {
                neighbours[a].push(b);
                neighbours[b].push(a);
            }
        };
        self.biases.values().for_each(|bias| link(&mut bias.variables()));
        conditions.iter().for_each(|condition| link(&mut condition.difference.variables()));
        for cycle in self.silent_loops(cfg, budget)?.cycles {
            let coins = cycle.iter().filter_map(|&point| cfg.controls[point].coin());
            link(&mut coins.flat_map(|r| self.variables_of(r)));
        }
        let mut components = Components::new(order.len());
        for root in neighbours.ids() {
            components.search(
                root,
                |vertex, edge| neighbours[vertex].get(edge).copied(),
                |members| {
                    let mut variables =
                        Vec::from_iter(members.iter().map(|member| order[member.index()]));
                    variables.sort_unstable();
                    for &variable in &variables {
                        self.variables
                            .entry(variable)
                            .and_modify(|it| it.group = self.groups.next_id());
                    }
                    self.groups.push(Group { variables, ..Group::default() });
                    budget.spend(members.len())
                },
            )?;
        }
        for (&r, bias) in &self.biases {
            let group = self.group_of(bias);
            self.groups[group].biases.push(r);
        }
        for condition in conditions {
            let variable = condition.difference.variables().next().expect("it is a formula");
            self.groups[self.variables[&variable].group].conditions.push(condition);
        }
        Ok(())
    }
}

impl Bias {
    fn variables(&self) -> impl Iterator<Item = Variable> {
        [&self.chance].into_iter().chain(&self.divisors).flat_map(Rational::variables)
    }

    /// `None` if it divides by zero.
    fn given(&self, values: &Substitution) -> Option<Self> {
        let divisor = |divisor: &Rational| divisor.given(values).filter(|value| !value.is_zero());
        let divisors = self.divisors.iter().map(divisor).collect::<Option<_>>()?;
        Some(Self { chance: self.chance.given(values)?, divisors })
    }

    fn cost(&self) -> usize {
        self.chance.cost() + self.divisors.iter().map(Rational::cost).sum::<usize>()
    }
}

impl Condition {
    fn new(test: Test, guard: Guard, values: &Values, budget: &Budget) -> Limited<Option<Self>> {
        let (sides, sign, guard) = match test {
            Test::Holds(value) => ([value, Value::ZERO], Ordering::Equal, !guard),
            Test::Less(a, b) => ([a, b], Ordering::Less, guard),
            Test::Equal(a, b) => ([a, b], Ordering::Equal, guard),
        };
        let [a, b] = sides.map(|side| values.formula(side, &mut Vec::new(), budget));
        let difference = a?.zip(b?).map(|(a, b)| &a - &b);
        let difference = difference.filter(|it| it.variables().next().is_some());
        let is_simple = |difference: &Rational| {
            bound(test, values).is_some_and(|(it, _)| difference.variables().eq([it]))
        };
        Ok(difference.map(|it| Self { guard, is_simple: is_simple(&it), difference: it, sign }))
    }

    pub fn variables(&self) -> impl Iterator<Item = Variable> {
        self.difference.variables()
    }

    /// [`Self::literal`], for numbers. An equation is false where it divides by zero.
    fn outcome(&self, values: &Substitution) -> Option<Guard> {
        self.literal(values).or(self.sign.is_eq().then_some(!self.guard))
    }

    /// The literal that is true under `values`, if they settle it.
    fn literal(&self, values: &Substitution) -> Option<Guard> {
        let difference = self.difference.given(values).filter(Rational::is_number)?;
        Some(self.guard.is(difference.cmp(&Rational::ZERO) == self.sign))
    }
}

/// What `test` compares with a number, and that number.
fn bound(test: Test, values: &Values) -> Option<(Variable, Rational)> {
    let (Test::Less(a, b) | Test::Equal(a, b)) = test else { return None };
    let (opaque, known) = if values.is_opaque(a) { (a, b) } else { (b, a) };
    Some((values.variable(opaque), values.as_number(known)?))
}

fn cells(
    variable: Variable,
    cuts: &BTreeSet<Rational>,
    values: &mut Values,
    guards: &mut Guards,
) -> Vec<(Guard, Cell)> {
    let (unknown, mut cells) = (Value::of_variable(variable), Vec::new());
    let (mut low, mut is_above) = (None, Guard::TRUE);
    for cut in cuts {
        let number = values.number(cut.clone());
        let is_below = guards.test(Test::Less(unknown, number));
        let between = Interval { low: low.replace(cut.clone()), high: Some(cut.clone()) };
        cells.push((guards.and(is_above, is_below), Cell::Between(between)));
        cells.push((guards.test(Test::Equal(unknown, number)), Cell::Point(cut.clone())));
        is_above = guards.test(Test::Less(number, unknown));
    }
    cells.push((is_above, Cell::Between(Interval { low, high: None })));
    cells
}
