//! Names what stands between programs with unknown numbers and a verdict.

use super::Family;
use crate::automaton::cfg::Control;
use crate::base::diagnostic::{Code, Diagnostic, quote};
use crate::decide::trace::Run;
use crate::parametric::unsolved;
use crate::pipeline::Model;

impl Family<'_, '_> {
    /// `run` is one on which they may differ.
    pub(super) fn obstacle(&self, run: Option<&Run>) -> Diagnostic {
        let Model { values, logic, cfg, sources, .. } = &*self.model;
        let error =
            |message: String, help: String| Diagnostic::error(Code::UnknownNumber, message, help);
        if let Some(formula) = self.unknowns.unsolved.first().filter(|_| run.is_none()) {
            return unsolved(formula, values);
        }
        let literals = Vec::from_iter(run.into_iter().flat_map(|run| &run.guards).flatten());
        let hard = self.unknowns.conditions().filter(|condition| !condition.is_simple);
        let Some(condition) =
            hard.max_by_key(|it| literals.iter().any(|read| read.gate() == it.guard.gate()))
        else {
            let message = "the programs were told apart only where a bias is out of range";
            let bias = self
                .unknowns
                .any_chance()
                .map(|it| quote(&values.named(it).to_string()))
                .unwrap_or_default();
            let help = format!(
                "give each unknown a range with --assume, so that a bias such as `{bias}` is between 0 and 1"
            );
            return error(message.to_owned(), help);
        };
        let (test, _) = logic.guards.literal(condition.guard).expect("a condition is a test");
        let message = format!(
            "the answer may rest on what `{}` says of a bias, and that condition is beyond the method",
            quote(&values.spell_test(test, true))
        );
        let help = "only the comparison of one unknown with a known number bears on coins; give the others values with --set";
        let reads = |point| matches!(cfg.controls[point], Control::Test(guard, _) if logic.guards.cone(&[guard]).contains(&condition.guard.gate()));
        let mut places = (0..sources.len())
            .filter_map(|it| Some((it, cfg.points_of(it).find(|&point| reads(point))?)));
        match (error(message, help.to_owned()), places.next()) {
            (error, Some((program, point))) => error.at(cfg.spans[point]).within(&sources[program]),
            (error, None) => error,
        }
    }
}
