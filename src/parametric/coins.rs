//! Rewrites each coin with an unknown bias into tests on the unknowns, with the right coin under each.

use std::cmp::Ordering;
use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashMap;

use super::{Bias, Cell, Unknowns};
use crate::automaton::Event;
use crate::automaton::cfg::{Cfg, Control};
use crate::base::arena::Interner;
use crate::base::budget::Limited;
use crate::base::diagnostic::{Code, Diagnostic};
use crate::base::formula::{Interval, Substitution, Variable};
use crate::base::rational::Rational;
use crate::logic::Logic;
use crate::term::Probability;
use crate::term::guard::Guard;

/// What to make of a coin where its bias is out of range.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum OutOfRange {
    /// A formula stays as it is, and a number is as for `Certain`.
    Formal,
    /// It is certain. One that is undefined fails.
    Certain,
    /// The run is left unlisted.
    Gap,
    /// As `Certain`, with no excuse for a difference.
    Counted,
}

/// What becomes of each coin.
#[derive(Default)]
pub struct Coins {
    /// Under disjoint guards, of which every atom satisfies one.
    pieces: FxHashMap<Probability, Vec<(Guard, Coin)>>,
    /// Where each is out of range, if it is anywhere.
    excused: FxHashMap<Probability, Guard>,
    /// Whether one is out of range, and counts all the same.
    pub has_counted: bool,
}

#[derive(Clone, PartialEq)]
enum Coin {
    Chance(Rational),
    Fail,
    Gap,
}

/// A cell for each of some variables.
pub(super) type Cells = BTreeMap<Variable, Cell>;

impl Cell {
    pub(super) fn points(cells: &Cells) -> Substitution {
        let point = |(&variable, cell): (&Variable, &Self)| match cell {
            Self::Point(number) => Some((variable, number.clone())),
            Self::Between(_) => None,
        };
        cells.iter().filter_map(point).collect()
    }

    pub(super) fn interval(cells: &Cells, variable: Variable) -> Interval {
        match cells.get(&variable) {
            Some(Self::Between(interval)) => interval.clone(),
            _ => Interval::default(),
        }
    }
}

impl Unknowns {
    /// The coins for all values: a formula in each case and each cell.
    pub fn general(&self, policy: OutOfRange, logic: &mut Logic) -> Limited<Coins> {
        let (mut coins, generic) = (Coins::default(), Substitution::new());
        for (&r, bias) in &self.biases {
            let (cases, policy) =
                (self.groups[self.group_of(bias)].cases.iter(), self.policy(bias, policy));
            let mut rest = Guard::TRUE;
            for (guard, values) in cases.map(|it| (it.guard, &it.values)).chain([(rest, &generic)])
            {
                let here = logic.guards.and(rest, guard);
                rest = logic.guards.and(rest, !guard);
                logic.budget.spend(bias.cost())?;
                let Some(bias) = bias.given(values) else {
                    coins.add(r, here, None, self.any_singled_out(values), policy, logic);
                    continue;
                };
                self.each_cell(
                    bias.variables().collect(),
                    here,
                    logic,
                    &mut |guard, cells, logic| {
                        let chance = bias.given(&Cell::points(cells)).map(|it| it.chance);
                        logic.budget.spend(chance.as_ref().map_or(1, Rational::cost))?;
                        let chance = chance.map(|chance| {
                            let is_below_zero = |it: &Rational| {
                                !cells.is_empty()
                                    && !it.is_number()
                                    && it
                                        .sign_within(&|v| Cell::interval(cells, v))
                                        .is_some_and(Ordering::is_lt)
                            };
                            let end = [chance.clone(), chance.complement()]
                                .iter()
                                .position(is_below_zero);
                            // It may go from one side to the other through a division by zero.
                            if end.is_some() || is_below_zero(&(&chance * &chance.complement())) {
                                coins.excuse(r, guard, policy, logic);
                            }
                            end.filter(|_| policy != OutOfRange::Formal)
                                .map_or(chance, |end| (end as i64).into())
                        });
                        coins.add(r, guard, chance, true, policy, logic);
                        Ok(())
                    },
                )?;
            }
        }
        Ok(coins)
    }

    /// The coins where the variables have one set of values under each of some guards.
    pub fn particular(
        &self,
        points: &[(Guard, &Substitution)],
        policy: OutOfRange,
        logic: &mut Logic,
    ) -> Limited<Coins> {
        let mut coins = Coins::default();
        for (&r, bias) in &self.biases {
            let policy = self.policy(bias, policy);
            for &(guard, values) in points {
                let chance = bias.given(values).map(|it| it.chance);
                logic.budget.spend(bias.cost() + chance.as_ref().map_or(1, Rational::cost))?;
                let mut divided_by = bias.divisors.iter().flat_map(Rational::variables);
                let is_tested = chance.is_none()
                    && divided_by.any(|it| {
                        values.get(&it).is_some_and(|value| self.is_singled_out(it, value))
                    });
                coins.add(r, guard, chance, is_tested, policy, logic);
            }
        }
        Ok(coins)
    }

    /// The values that the assumptions leave no choice of.
    pub fn forced(&self, logic: &mut Logic) -> Limited<Substitution> {
        let mut forced = Substitution::new();
        for (&variable, unknown) in &self.variables {
            for (guard, cell) in &unknown.cells {
                if let Cell::Point(value) = cell
                    && !logic.satisfiable(&[!*guard])?
                {
                    forced.insert(variable, value.clone());
                }
            }
        }
        Ok(forced)
    }

    fn policy(&self, bias: &Bias, usual: OutOfRange) -> OutOfRange {
        if self.groups[self.group_of(bias)].is_closed { OutOfRange::Counted } else { usual }
    }

    fn any_singled_out(&self, values: &Substitution) -> bool {
        values.iter().any(|(&variable, value)| self.is_singled_out(variable, value))
    }

    /// Visits each way, possible under `guard`, to put the `variables` that have cells in one each.
    pub(super) fn each_cell(
        &self,
        variables: BTreeSet<Variable>,
        guard: Guard,
        logic: &mut Logic,
        visit: &mut dyn FnMut(Guard, &Cells, &mut Logic) -> Limited<()>,
    ) -> Limited<()> {
        let variables =
            Vec::from_iter(variables.into_iter().filter(|it| !self.variables[it].cells.is_empty()));
        let mut open = vec![(guard, Cells::new())];
        while let Some((guard, cells)) = open.pop() {
            logic.budget.spend(16 * (1 + cells.len()))?;
            match variables.get(cells.len()) {
                _ if !logic.satisfiable(&[guard])? => {}
                None => visit(guard, &cells, logic)?,
                Some(variable) => {
                    for (inside, cell) in &self.variables[variable].cells {
                        let mut cells = cells.clone();
                        cells.insert(*variable, cell.clone());
                        open.push((logic.guards.and(guard, *inside), cells));
                    }
                }
            }
        }
        Ok(())
    }
}

impl Coins {
    pub fn has_excuses(&self) -> bool {
        !self.excused.is_empty()
    }

    /// No `chance` is a division by zero, which counts as a failure if it `is_tested` for.
    fn add(
        &mut self,
        r: Probability,
        guard: Guard,
        chance: Option<Rational>,
        is_tested: bool,
        policy: OutOfRange,
        logic: &mut Logic,
    ) {
        let (coin, is_excused) = match chance {
            None => (Coin::Fail, !is_tested),
            Some(formula) if !formula.is_number() => (Coin::Chance(formula), false),
            Some(number) => {
                let nearest = number.clone().clamp(Rational::ZERO, Rational::ONE);
                let is_excused = nearest != number;
                (Coin::Chance(nearest), is_excused)
            }
        };
        if is_excused {
            self.excuse(r, guard, policy, logic);
        }
        let coin = if is_excused && policy == OutOfRange::Gap { Coin::Gap } else { coin };
        let pieces = self.pieces.entry(r).or_default();
        match pieces.iter_mut().find(|piece| piece.1 == coin) {
            Some((known, _)) => *known = logic.guards.or(*known, guard),
            None => pieces.push((guard, coin)),
        }
    }

    fn excuse(&mut self, r: Probability, guard: Guard, policy: OutOfRange, logic: &mut Logic) {
        if policy == OutOfRange::Counted {
            return self.has_counted = true;
        }
        let known = self.excused.entry(r).or_insert(Guard::FALSE);
        *known = logic.guards.or(*known, guard);
    }

    /// `cfg` with these coins, and their probabilities. Its points keep their ids.
    pub fn applied_to(
        &self,
        mut cfg: Cfg,
        known: &Interner<Probability, Rational>,
        logic: &Logic,
    ) -> Limited<(Cfg, Interner<Probability, Rational>)> {
        let mut probabilities = Interner::default();
        let (message, help) = ("a bias is out of range", "bound it with --assume");
        let gap =
            Event::Fault(cfg.faults.push(Diagnostic::error(Code::UnknownNumber, message, help)));
        let mut ids = FxHashMap::default();
        for point in cfg.controls.ids() {
            let (Control::Flip(r, arms), span) = (cfg.controls[point], cfg.spans[point]) else {
                continue;
            };
            let same = [(Guard::TRUE, Coin::Chance(known[r].clone()))];
            let pieces = self.pieces.get(&r).map_or(&same[..], Vec::as_slice);
            logic.budget.spend(2 * pieces.len())?;
            let mut ladder = None;
            for (position, (guard, coin)) in pieces.iter().enumerate().rev() {
                let control = match coin {
                    Coin::Fail => Control::Fail,
                    Coin::Gap => Control::Show(gap, None),
                    Coin::Chance(r) if r.is_zero() || r.is_one() => {
                        Control::Jump(arms[usize::from(r.is_zero())])
                    }
                    Coin::Chance(chance) => {
                        let id = ids
                            .entry((r, position))
                            .or_insert_with(|| probabilities.intern(chance.clone()));
                        Control::Flip(*id, arms)
                    }
                };
                ladder = Some(ladder.map_or(control, |rest| {
                    Control::Test(*guard, [control, rest].map(|arm| cfg.point(arm, span)))
                }));
            }
            cfg.controls[point] = ladder.unwrap_or(Control::Fail);
        }
        Ok((cfg, probabilities))
    }

    /// Where the coin `r` is a formula.
    pub(super) fn unknown(&self, r: Probability, logic: &mut Logic) -> Guard {
        let pieces = self.pieces.get(&r).into_iter().flatten();
        logic.guards.any(
            pieces.filter(|it| matches!(&it.1, Coin::Chance(r) if !r.is_number())).map(|it| it.0),
        )
    }

    /// Where it is out of range.
    pub(super) fn out_of_range(&self, r: Probability) -> Guard {
        self.excused.get(&r).copied().unwrap_or(Guard::FALSE)
    }

    /// Where it can come up on `side`.
    pub(super) fn may_take(&self, r: Probability, side: usize, logic: &mut Logic) -> Guard {
        let never = Coin::Chance(Rational::from(side as i64));
        let pieces = self.pieces.get(&r).into_iter().flatten();
        !logic.guards.any(pieces.filter(|it| it.1 == never || it.1 == Coin::Fail).map(|it| it.0))
    }
}

impl Bias {
    /// 2 if it is strictly between 0 and 1, 1 if it is one of those, and else 0.
    pub(super) fn fitness(&self, values: &Substitution) -> usize {
        let Some(chance) = self.given(values).map(|it| it.chance).filter(Rational::is_number)
        else {
            return 0;
        };
        let is_in_range = !chance.is_negative() && chance <= Rational::ONE;
        usize::from(is_in_range) * (1 + usize::from(!chance.is_zero() && !chance.is_one()))
    }
}
