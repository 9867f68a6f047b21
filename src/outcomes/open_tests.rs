//! The open tests that the endings depend on, and the endings in each case of them.
//!
//! One solution names only the tests that matter near its baseline atom. So the search fixes one of
//! those each way and solves again, until every branch has an answer. Fixing all the tests met on
//! the way is then enough for an answer, whichever values they get.

use std::collections::{BTreeSet, VecDeque};

use super::Programs;
use super::averages::{Averages, averages};
use super::endings::{Ending, Endings, endings};
use super::table::{AverageTable, OutcomeTable};
use crate::automaton::cfg::Control;
use crate::automaton::unfold::Combination;
use crate::base::budget::Limited;
use crate::base::source::Span;
use crate::logic::Logic;
use crate::term::guard::Guard;

/// Units of work for each of the stages: finding the tests, dropping those not needed, and the table.
const ALLOWANCE: u64 = 1 << 22;
/// With more tests than this, none is dropped and there is no table.
const FEW_TESTS: usize = 8;
const MOST_CASES: usize = 16;

pub struct OpenTests {
    /// In the order in which the programs mention them.
    pub tests: Vec<OpenTest>,
    /// False if the search was cut short, so that other tests may matter too.
    pub is_complete: bool,
    /// The first program that reads the first test, and where.
    pub place: Option<(usize, Span)>,
    pub table: Option<CaseTable>,
}

pub struct OpenTest {
    /// Its one name, as a witness has it.
    pub name: String,
    /// The conditions that it is true, and that it is false.
    pub conditions: [String; 2],
    /// Its value in one atom that can occur.
    pub example: bool,
}

pub struct CaseTable {
    /// The value of each test in each case, or `None` where either value gives the same.
    pub cases: Vec<Vec<Option<bool>>>,
    /// For each case, with the programs as columns.
    pub by_case: Vec<(OutcomeTable, AverageTable)>,
    /// For each program, with the cases as columns.
    pub by_program: Vec<(OutcomeTable, AverageTable)>,
}

/// `found` are the literals that [`Endings::Depend`] gave. No limit is an error here.
pub fn open_tests(programs: Programs, found: &[Guard], logic: &mut Logic) -> OpenTests {
    let budget = logic.budget;
    let mut tests: BTreeSet<Guard> = found.iter().map(|&literal| test_of(literal)).collect();
    let mut search = CaseSearch { programs, logic };
    let is_complete = budget.attempt(ALLOWANCE, || search.gather(found[0], &mut tests)).is_some();
    let mut tests = Vec::from_iter(tests);
    let mut table = None;
    if is_complete && tests.len() <= FEW_TESTS {
        budget.attempt(ALLOWANCE, || search.drop_needless(&mut tests));
        table = budget.attempt(ALLOWANCE, || search.table(&tests)).flatten();
    }

    let mut example = budget.attempt(ALLOWANCE, || logic.valuation(&tests[..1]));
    let named = tests.iter().filter_map(|&guard| {
        let (test, _) = logic.guards.literal(guard)?;
        Some(OpenTest {
            name: programs.values.name_test(test),
            conditions: [true, false].map(|value| programs.values.spell_test(test, value)),
            example: example.as_mut().is_none_or(|atom| atom.holds(logic, guard)),
        })
    });
    let place = first_use(programs, tests[0], logic);
    OpenTests { tests: named.collect(), is_complete, place, table }
}

fn test_of(literal: Guard) -> Guard {
    Guard::of_gate(literal.gate())
}

fn first_use(Programs { cfg, .. }: Programs, test: Guard, logic: &Logic) -> Option<(usize, Span)> {
    let reads = |guard| logic.guards.cone(&[guard]).contains(&test.gate());
    (0..cfg.starts.len()).find_map(|program| {
        let uses = cfg.points_of(program).filter(
            |&point| matches!(cfg.controls[point], Control::Test(guard, _) if reads(guard)),
        );
        Some((program, uses.map(|point| cfg.spans[point]).min()?))
    })
}

struct CaseSearch<'s, 'a> {
    programs: Programs<'s>,
    logic: &'s mut Logic<'a>,
}

/// The endings of each program, or literals that one of them depends on.
type Answer = Result<Vec<Combination<Ending>>, Vec<Guard>>;

#[derive(PartialEq, Eq)]
struct Solved {
    /// The values of the tests from some test on, as in [`CaseTable::cases`].
    values: VecDeque<Option<bool>>,
    programs: Vec<(Combination<Ending>, Averages)>,
}

impl<'a> CaseSearch<'_, 'a> {
    /// Adds to `tests` until fixing them is enough.
    fn gather(&mut self, first: Guard, tests: &mut BTreeSet<Guard>) -> Limited<()> {
        let open = self.count_open_tests()?;
        // Each branch is followed to its end, and then the oldest that was put aside. So if the
        // allowance runs out, it has not all gone on one corner of the program.
        let mut waiting = VecDeque::from([vec![first], vec![!first]]);
        while let Some(given) = waiting.pop_front().filter(|_| tests.len() < open) {
            if let (Err(found), _) = self.solve(&given)? {
                tests.extend(found.iter().map(|&literal| test_of(literal)));
                waiting.push_front([&given[..], &[!found[0]]].concat());
                waiting.push_back([&given[..], &[found[0]]].concat());
            }
        }
        Ok(())
    }

    fn count_open_tests(&mut self) -> Limited<usize> {
        let tests = Vec::from_iter(self.logic.guards.tests().values().map(|&(_, test)| test));
        tests.into_iter().try_fold(0, |count, test| {
            Ok(count + usize::from(self.possible_values(&[], test)?.len() == 2))
        })
    }

    /// A test may matter only while another is open. Leaves those that cannot be done without.
    fn drop_needless(&mut self, tests: &mut Vec<Guard>) -> Limited<()> {
        for position in (0..tests.len()).rev() {
            let others = [&tests[..position], &tests[position + 1..]].concat();
            if !others.is_empty() && self.is_enough(&[], &others)? {
                tests.remove(position);
            }
        }
        Ok(())
    }

    /// Whether there is an answer for all values of `tests`.
    fn is_enough(&mut self, given: &[Guard], tests: &[Guard]) -> Limited<bool> {
        if self.solve(given)?.0.is_ok() {
            return Ok(true);
        }
        let [test, rest @ ..] = tests else { return Ok(false) };
        for value in self.possible_values(given, *test)? {
            if !self.is_enough(&[given, &[test.is(value)]].concat(), rest)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// `None` if there are too many cases.
    fn table(&mut self, tests: &[Guard]) -> Limited<Option<CaseTable>> {
        let cases = self.cases(&[], tests)?;
        if cases.len() > MOST_CASES {
            return Ok(None);
        }
        let (values, budget) = (self.programs.values, self.logic.budget);
        let tables = |columns: Vec<&(Combination<Ending>, Averages)>| {
            let (endings, averages): (Vec<_>, Vec<_>) =
                columns.into_iter().map(|(endings, averages)| (endings, averages)).unzip();
            Ok((OutcomeTable::new(&endings, values, budget)?, AverageTable::new(&averages, values)))
        };
        let by_case = cases.iter().map(|case| tables(case.programs.iter().collect()));
        let by_program = (0..self.programs.cfg.starts.len())
            .map(|program| tables(cases.iter().map(|case| &case.programs[program]).collect()));
        Ok(Some(CaseTable {
            by_case: by_case.collect::<Limited<_>>()?,
            by_program: by_program.collect::<Limited<_>>()?,
            cases: cases.into_iter().map(|case| case.values.into()).collect(),
        }))
    }

    /// The answers for all values of `tests`, which must be enough.
    fn cases(&mut self, given: &[Guard], tests: &[Guard]) -> Limited<Vec<Solved>> {
        if let (Ok(endings), mut logic) = self.solve(given)? {
            let programs = endings.into_iter().enumerate().map(|(program, endings)| {
                let averages = averages(self.programs, program, &endings, &mut logic);
                (endings, averages)
            });
            let programs = programs.collect();
            let values = tests.iter().map(|&test| match self.possible_values(given, test)?[..] {
                [implied] => Ok(Some(implied)),
                _ => Ok(None),
            });
            return Ok(vec![Solved { values: values.collect::<Limited<_>>()?, programs }]);
        }
        let (&test, rest) = tests.split_first().expect("the tests are enough");
        let mut branches = Vec::new();
        for value in self.possible_values(given, test)? {
            branches.push((Some(value), self.cases(&[given, &[test.is(value)]].concat(), rest)?));
        }
        if matches!(&branches[..], [(_, first), (_, second)] if first == second) {
            branches = vec![(None, branches.swap_remove(0).1)];
        }
        for (value, cases) in &mut branches {
            cases.iter_mut().for_each(|case| case.values.push_front(*value));
        }
        Ok(branches.into_iter().flat_map(|(_, cases)| cases).collect())
    }

    fn possible_values(&mut self, given: &[Guard], test: Guard) -> Limited<Vec<bool>> {
        let mut values = Vec::new();
        for value in [true, false] {
            let is_possible = self.logic.satisfiable(&[given, &[test.is(value)]].concat())?;
            values.extend(is_possible.then_some(value));
        }
        Ok(values)
    }

    /// The answer if `given` holds for the whole run, and the logic in which it does.
    fn solve(&self, given: &[Guard]) -> Limited<(Answer, Logic<'a>)> {
        let logic = self.logic.assuming(given, self.programs.values)?;
        let mut logic = logic.expect("a test is fixed only to a value that it can have");
        let mut all = Vec::new();
        for program in 0..self.programs.cfg.starts.len() {
            match endings(self.programs, program, &mut logic)? {
                Endings::Known(known) => all.push(known),
                Endings::Depend(literals) => return Ok((Err(literals), logic)),
            }
        }
        Ok((Ok(all), logic))
    }
}
