//! Labels, `goto`, `break` and `continue`.

use rustc_hash::FxHashMap;

use super::Compiler;
use crate::base::budget::Limited;
use crate::base::source::Span;
use crate::lower::bytecode::{Instruction, Pc, Slot};
use crate::syntax::{Name, NameProblem, StmtId, Taken, Warning, Word};

/// The jumps of one procedure that still lack a target.
#[derive(Default)]
pub struct Jumps {
    loops: Vec<OpenLoop>,
    labels: FxHashMap<Word, Vec<Site>>,
    /// For each label seen, whether it has only ever stood before loops.
    only_loops: FxHashMap<Word, bool>,
    before_no_loop: Vec<Span>,
    gotos: Vec<(Name, Site)>,
}

/// A loop, or a `switch`.
struct OpenLoop {
    labels: Vec<Word>,
    breaks: Vec<Pc>,
    /// `None` for a `switch`, which `continue` passes by.
    continues: Option<Vec<Pc>>,
}

#[derive(Clone, Copy)]
pub struct Site {
    pub pc: Pc,
    scope: Option<Slot>,
}

impl Compiler<'_, '_> {
    pub(super) fn jump(&mut self, target: Pc, span: Span) -> Pc {
        self.emit(Instruction::Jump(target, Box::default()), span)
    }

    /// Points the jump at `from` to the next instruction.
    pub(super) fn land(&mut self, from: Pc) {
        let here = self.here();
        match &mut self.code.instructions[from] {
            Instruction::Jump(target, _)
            | Instruction::JumpUnless(target)
            | Instruction::ShortCircuit(_, target) => {
                *target = here;
            }
            _ => unreachable!("only jumps land"),
        }
    }

    /// Compiles a body, lands its `continue`s after it, and returns its `break`s.
    pub(super) fn loop_body(&mut self, body: &[StmtId], labels: &[Name]) -> Limited<Vec<Pc>> {
        self.breakable(labels, true, |compiler| compiler.block(body))
    }

    pub(super) fn breakable(
        &mut self,
        labels: &[Name],
        is_loop: bool,
        body: impl FnOnce(&mut Self) -> Limited<()>,
    ) -> Limited<Vec<Pc>> {
        let labels = labels.iter().map(|label| label.word).collect();
        self.jumps.loops.push(OpenLoop {
            labels,
            breaks: Vec::new(),
            continues: is_loop.then(Vec::new),
        });
        body(self)?;
        let OpenLoop { breaks, continues, .. } = self.jumps.loops.pop().expect("pushed above");
        continues.into_iter().flatten().for_each(|jump| self.land(jump));
        Ok(breaks)
    }

    pub(super) fn leave_loop(&mut self, label: Option<Name>, is_break: bool, span: Span) {
        let jump = self.jump(self.here(), span);
        let loops = self.jumps.loops.iter_mut().rev();
        let jumps = loops
            .filter(|open| label.is_none_or(|label| open.labels.contains(&label.word)))
            .find_map(
                |open| if is_break { Some(&mut open.breaks) } else { open.continues.as_mut() },
            );
        match (jumps, label) {
            (Some(jumps), _) => jumps.push(jump),
            (None, Some(label)) => self.report(NameProblem::NoLoopWithLabel, label.span),
            (None, None) => self.report(NameProblem::NoLoop { is_break }, span),
        }
    }

    /// The next instruction, with the variables that are in scope there.
    pub(super) fn site(&self) -> Site {
        Site { pc: self.here(), scope: self.scope.innermost() }
    }

    /// Points the jump at `from` to `to`, past any declarations between.
    pub(super) fn connect(&mut self, from: Site, to: Site) -> Limited<()> {
        let entered = self.scope.entered(from.scope, to.scope);
        self.code.instructions[from.pc] = Instruction::Jump(to.pc, entered.into());
        self.lowering.builder.budget.spend(1 + self.code.variables.len() / 8)
    }

    pub(super) fn label(&mut self, name: Name) {
        let site = self.site();
        self.jumps.labels.entry(name.word).or_default().push(site);
    }

    /// Loops may share a label, since `break` means the one around it. Nothing else may.
    pub(super) fn check_labels(&mut self, labels: &[Name], before_a_loop: bool) {
        for &label in labels {
            self.jumps.before_no_loop.extend((!before_a_loop).then_some(label.span));
            if self
                .jumps
                .only_loops
                .insert(label.word, before_a_loop)
                .is_some_and(|loops| !(loops && before_a_loop))
            {
                self.lowering.duplicate(label, Taken::Label);
            }
        }
    }

    pub(super) fn goto(&mut self, label: Name, span: Span) {
        self.jumps.gotos.push((label, self.site()));
        self.jump(self.here(), span);
    }

    pub(super) fn resolve_gotos(&mut self) -> Limited<()> {
        let Jumps { labels, gotos, before_no_loop, .. } = std::mem::take(&mut self.jumps);
        // With no `goto` about, `try:` and `n: int = 3` were hardly meant as labels.
        for span in before_no_loop.into_iter().filter(|_| gotos.is_empty()) {
            self.report(Warning::UnusedLabel, span);
        }
        for (label, from) in gotos {
            match labels.get(&label.word).map(Vec::as_slice) {
                Some(&[to]) => self.connect(from, to)?,
                Some(_) => self.report(NameProblem::AmbiguousLabel, label.span),
                None => self.report(NameProblem::NoSuchLabel, label.span),
            }
        }
        Ok(())
    }
}
