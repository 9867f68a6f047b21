//! Labels, `goto`, `break` and `continue`.

use rustc_hash::FxHashMap;

use super::Compiler;
use crate::base::budget::Limited;
use crate::base::diagnostic::Code;
use crate::base::source::Span;
use crate::lower::code::{Instruction, Pc, Slot};
use crate::syntax::{Name, StmtId, Word};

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

struct OpenLoop {
    labels: Vec<Word>,
    breaks: Vec<Pc>,
    continues: Vec<Pc>,
}

#[derive(Clone, Copy)]
struct Site {
    pc: Pc,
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
        let labels = labels.iter().map(|label| label.word).collect();
        self.jumps.loops.push(OpenLoop { labels, breaks: Vec::new(), continues: Vec::new() });
        self.block(body)?;
        let OpenLoop { breaks, continues, .. } = self.jumps.loops.pop().expect("pushed above");
        continues.into_iter().for_each(|jump| self.land(jump));
        Ok(breaks)
    }

    pub(super) fn leave_loop(&mut self, label: Option<Name>, for_good: bool, span: Span) {
        let jump = self.jump(self.here(), span);
        let mut loops = self.jumps.loops.iter_mut().rev();
        let builder = &mut self.lowering.builder;
        match (
            loops.find(|open| label.is_none_or(|label| open.labels.contains(&label.word))),
            label,
        ) {
            (Some(open), _) if for_good => open.breaks.push(jump),
            (Some(open), _) => open.continues.push(jump),
            (None, Some(label)) => {
                let name = builder.written(label.span);
                let message = format!("no loop around this is labelled `{name}`");
                builder.error(
                    Code::UnknownLabel,
                    label.span,
                    message,
                    format!("write `{name}:` just before the loop"),
                );
            }
            (None, None) => {
                let message =
                    format!("there is no loop to {}", if for_good { "leave" } else { "continue" });
                builder.error(
                    Code::NoLoop,
                    span,
                    message,
                    "`return` leaves a procedure or the program",
                );
            }
        }
    }

    pub(super) fn label(&mut self, name: Name) {
        let site = Site { pc: self.here(), scope: self.scope.innermost() };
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
                self.lowering.duplicate(label, "a label");
            }
        }
    }

    pub(super) fn goto(&mut self, label: Name, span: Span) {
        let site = Site { pc: self.jump(self.here(), span), scope: self.scope.innermost() };
        self.jumps.gotos.push((label, site));
    }

    pub(super) fn resolve_gotos(&mut self) -> Limited<()> {
        let Jumps { labels, gotos, before_no_loop, .. } = std::mem::take(&mut self.jumps);
        let builder = &mut self.lowering.builder;
        // With no `goto` about, `try:` and `n: int = 3` were hardly meant as labels.
        for span in before_no_loop.into_iter().filter(|_| gotos.is_empty()) {
            let message =
                format!("`{}:` is a label, and nothing jumps to it", builder.written(span));
            let help = "remove it: blocks take braces, and variables have no declared types";
            builder.warn(Code::UnusedLabel, message, help, span);
        }
        for (label, from) in gotos {
            match labels.get(&label.word).map(Vec::as_slice) {
                Some([to]) => {
                    let entered = self.scope.entered(from.scope, to.scope);
                    builder.budget.spend(1 + self.code.variables.len() / 8)?;
                    self.code.instructions[from.pc] = Instruction::Jump(to.pc, entered.into());
                }
                Some(_) => {
                    let message =
                        format!("several places are labelled `{}`", builder.written(label.span));
                    builder.error(
                        Code::Duplicate,
                        label.span,
                        message,
                        "give each a label of its own",
                    );
                }
                None => {
                    let name = builder.written(label.span);
                    let help =
                        format!("write `{name}:` at the target; `goto` stays within its procedure");
                    builder.error(
                        Code::UnknownLabel,
                        label.span,
                        format!("there is no label `{name}`"),
                        help,
                    );
                }
            }
        }
        Ok(())
    }
}
