//! A model with unknown numbers has an automaton that is good only for what runs can reach. These
//! make others from it.

use rustc_hash::FxHashSet;

use super::{Log, Model};
use crate::automaton::cfg::Cfg;
use crate::automaton::derive;
use crate::base::arena::Interner;
use crate::base::budget::Limited;
use crate::base::deep;
use crate::base::diagnostic::Code;
use crate::base::rational::Rational;
use crate::logic::Logic;
use crate::parametric::{Coins, OutOfRange, Unknowns};
use crate::term::guard::{Guard, Guards};
use crate::term::value::Values;
use crate::term::{Divisors, Probability};

impl<'a> Model<'a> {
    /// The tests that no action changes.
    pub fn constant_tests(&self) -> FxHashSet<Guard> {
        let tests = self.logic.guards.tests().values();
        tests.filter(|(test, _)| self.values.is_constant_test(*test)).map(|it| it.1).collect()
    }

    /// A constant test that the programs or `more` guards read, and that can have either value beside the `fixed` literals.
    pub fn open_constant_test(
        &mut self,
        constants: &FxHashSet<Guard>,
        more: impl Iterator<Item = Guard>,
        fixed: &[Guard],
    ) -> Limited<Option<Guard>> {
        let roots = Vec::from_iter(self.cfg.guards().chain(more));
        for test in self.logic.guards.cone(&roots).into_iter().map(Guard::of_gate) {
            let mut may_be = |literal| self.logic.satisfiable(&[fixed, &[literal]].concat());
            if constants.contains(&test) && may_be(test)? && may_be(!test)? {
                return Ok(Some(test));
            }
        }
        Ok(None)
    }

    /// [`Self::report_faults`], less the errors that need a constant test to change.
    pub(super) fn report_lasting_faults(&mut self, has_gaps: bool, log: &mut Log) -> Limited<()> {
        let mut found = Log::default();
        self.report_faults(has_gaps, &mut found)?;
        if self.has_constant_test && found.has_errors() {
            let constants = self.constant_tests();
            if let Some(test) = self.open_constant_test(&constants, [].into_iter(), &[])? {
                found.diagnostics.clear();
                for literal in [test, !test] {
                    let logic =
                        self.logic.assuming(&[literal], &self.values)?.expect("it is satisfiable");
                    let outer = std::mem::replace(&mut self.logic, logic);
                    let searched = deep(|| self.report_lasting_faults(has_gaps, &mut found));
                    self.logic = outer;
                    if searched.map(|()| found.has_errors())? {
                        break;
                    }
                }
            }
        }
        log.diagnostics.append(&mut found.diagnostics);
        Ok(())
    }

    /// Gives the logic their tests, and those that `add_tests` makes.
    pub fn unknowns(
        &mut self,
        add_tests: impl FnOnce(&mut Values, &mut Guards),
    ) -> Limited<Unknowns> {
        let (mut guards, biases) =
            (self.logic.guards.clone(), (&self.probabilities, &self.divisors));
        let unknowns =
            Unknowns::new(&self.cfg, biases, &mut self.values, &mut guards, self.logic.budget)?;
        add_tests(&mut self.values, &mut guards);
        self.extend_logic(guards, Guard::TRUE).map(|()| unknowns)
    }

    /// Gives the logic the tests of the cases too.
    pub fn find_cases(&mut self, unknowns: &mut Unknowns) -> Limited<()> {
        self.logic.budget.begin("finding where loops never end");
        let solutions = unknowns.find_traps(&self.cfg, &mut self.logic)?;
        let mut guards = self.logic.guards.clone();
        let implied = unknowns.add_cases(solutions, &mut self.values, &mut guards);
        self.extend_logic(guards, implied)
    }

    /// Makes the automaton that of the formulas, with a guard for each value at which they change.
    /// Returns a formula at whose zeros that could not be done, if there is one.
    pub fn solve_for_all_values(&mut self) -> Limited<Option<Rational>> {
        if !self.has_unknown_bias {
            return Ok(None);
        }
        let mut unknowns = self.unknowns(|_, _| {})?;
        self.find_cases(&mut unknowns)?;
        let coins = unknowns.general(OutOfRange::Formal, &mut self.logic)?;
        self.solve(&coins).map(|()| unknowns.unsolved.pop())
    }

    /// Makes it that of the formulas where they are generic, but for the values that are assumed.
    pub fn solve_for_generic_values(&mut self) -> Limited<()> {
        if !self.has_unknown_bias {
            return Ok(());
        }
        let unknowns = self.unknowns(|_, _| {})?;
        let forced = unknowns.forced(&mut self.logic)?;
        let coins =
            unknowns.particular(&[(Guard::TRUE, &forced)], OutOfRange::Certain, &mut self.logic)?;
        self.solve(&coins)
    }

    /// The same programs, with other coins and another logic.
    pub fn instance(
        &self,
        cfg: Cfg,
        probabilities: Interner<Probability, Rational>,
        mut logic: Logic<'a>,
    ) -> Limited<Self> {
        let mut instance = Self {
            automaton: derive(&cfg, &probabilities, &mut logic)?,
            values: self.values.clone(),
            sources: self.sources.clone(),
            probabilities,
            divisors: Divisors::default(),
            logic,
            cfg,
            gaps: Vec::new(),
            fixed: self.fixed.clone(),
            has_unknown_bias: false,
            has_constant_test: false,
            is_instance: true,
            ..*self
        };
        instance.report_faults(true, &mut Log::default())?;
        Ok(instance)
    }

    /// Whether a run of an instance flips a coin that is out of range.
    pub fn leaves_range(&self) -> bool {
        self.gaps.iter().any(|gap| gap.code == Code::UnknownNumber)
    }

    fn solve(&mut self, coins: &Coins) -> Limited<()> {
        let cfg = std::mem::take(&mut self.cfg);
        (self.cfg, self.probabilities) = coins.applied_to(cfg, &self.probabilities, &self.logic)?;
        self.logic.budget.begin("building the automaton");
        self.automaton = derive(&self.cfg, &self.probabilities, &mut self.logic)?;
        Ok(())
    }

    /// `implied` is true of all real values, so some atom that is assumed may still fail it.
    fn extend_logic(&mut self, mut guards: Guards, implied: Guard) -> Limited<()> {
        let (assumption, budget) = (guards.and(self.logic.assumption, implied), self.logic.budget);
        let logic = match Logic::new(guards.clone(), &self.values, assumption, budget)? {
            None => Logic::new(guards, &self.values, self.logic.assumption, budget)?,
            some => some,
        };
        self.logic = logic.expect("more tests leave the assumption satisfiable");
        Ok(())
    }
}
