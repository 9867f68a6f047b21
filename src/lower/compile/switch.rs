//! `switch`, to instructions.

use rustc_hash::FxHashSet;

use super::Compiler;
use crate::base::budget::Limited;
use crate::lower::builder::Computed;
use crate::lower::bytecode::{Instruction, Pc, Use};
use crate::lower::operate::Op;
use crate::syntax::{Comparison, Name, NameProblem, Switch, Taken, Warning};

impl Compiler<'_, '_> {
    /// All the comparisons come first, and each jumps into the one block that holds the cases.
    pub(super) fn switch(
        &mut self,
        Switch { scrutinee, cases }: &Switch,
        labels: &[Name],
    ) -> Limited<()> {
        let (outer, whole) = (self.scope.innermost(), self.lowering.span(*scrutinee));
        let (mut seen, mut entries) = (FxHashSet::default(), Vec::new());
        self.held_value(*scrutinee, None)?;
        self.operands.push(Use::Value);
        for (position, case) in cases.iter().enumerate() {
            for &label in &case.labels {
                let span = self.lowering.span(label);
                if matches!(self.lowering.evaluate(label)?, Some(Computed::Value(value)) if !seen.insert(value))
                {
                    self.report(NameProblem::Duplicate(Taken::Case), span);
                }
                self.value(label)?;
                self.emit_all(
                    [Instruction::Copy(0), Instruction::Apply(Op::Compare(Comparison::Equal), 2)],
                    span,
                );
                let next = self.emit(Instruction::JumpUnless(self.here()), span);
                self.emit(Instruction::Pop, span);
                entries.push((self.site(), position));
                self.jump(self.here(), span);
                self.land(next);
            }
        }
        self.operands.clear();
        self.emit(Instruction::Pop, whole);
        let default = cases.iter().position(|case| case.labels.is_empty());
        entries.push((self.site(), default.unwrap_or(cases.len())));
        self.jump(self.here(), whole);

        let mut starts = Vec::new();
        let breaks = self.breakable(labels, false, |compiler| {
            for (position, case) in cases.iter().enumerate() {
                starts.push(compiler.site());
                compiler.statements(&case.body)?;
                let is_unmarked =
                    !case.body.is_empty() && !case.falls_through && position + 1 < cases.len();
                if is_unmarked && compiler.reaches_here(starts[position].pc)? {
                    compiler.report(Warning::FallsThrough, case.head);
                }
            }
            Ok(())
        })?;
        self.leave_scope(outer);
        starts.push(self.site());
        breaks.into_iter().for_each(|exit| self.land(exit));
        entries.into_iter().try_for_each(|(from, position)| self.connect(from, starts[position]))
    }

    /// Whether control can get from `start` to the next instruction. A jump that has no target yet
    /// leads only to itself.
    fn reaches_here(&self, start: Pc) -> Limited<bool> {
        let (mut open, mut seen) = (vec![start], FxHashSet::default());
        while let Some(pc) = open.pop() {
            if pc == self.here() {
                return Ok(true);
            }
            self.lowering.builder.budget.tick()?;
            open.extend(self.code.successors(pc).filter(|&next| seen.insert(next)));
        }
        Ok(false)
    }
}
