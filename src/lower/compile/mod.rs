//! Statements that are not plain, to instructions.

mod assignment;
mod calls;
mod expression;
mod jumps;
mod loops;
mod scope;
mod switch;
mod writes;

use self::jumps::Jumps;
use self::scope::{Scope, SlotKind};
use super::bytecode::{Bytecode, Instruction, Pc, Slot, Use};
use super::evaluate::Lowering;
use super::operate::Op;
use crate::base::arena::{Arena, Id};
use crate::base::budget::Limited;
use crate::base::deep;
use crate::base::source::Span;
use crate::syntax::{Arms, Function, Name, Problem, StmtId, StmtKind, Word};
use crate::term::guard::Guard;
use crate::term::{System, Term, TermId};

/// Compiles the top level and every `def`, called or not, so that all their errors are reported.
pub fn compile(lowering: &mut Lowering) -> Limited<Bytecode> {
    let (ast, dialect) = (lowering.builder.ast, lowering.builder.dialect);
    let is_real_draw = |word| dialect.function(None, ast.word(word)) == Some(Function::Random);
    let mut compiler = Compiler {
        lowering,
        code: Bytecode::default(),
        scope: Scope::default(),
        jumps: Jumps::default(),
        operands: Vec::new(),
        parameter_writes: Vec::new(),
        iterators: Vec::new(),
        may_accept: Arena::default(),
        has_real_draws: (0..ast.words.len()).map(Word::new).any(is_real_draw),
    };
    compiler.procedure(&[], &ast.top, ast.end)?;
    for definition in &ast.definitions {
        compiler.lowering.names.enter(&definition.parameters, &definition.body);
        compiler.procedure(&definition.parameters, &definition.body, definition.end)?;
    }
    let Compiler { mut code, parameter_writes, .. } = compiler;
    writes::mark_lost(&mut code, &parameter_writes, lowering.builder.budget)?;
    calls::resolve(&mut code, &mut lowering.builder)?;
    Ok(code)
}

struct Compiler<'l, 'a> {
    lowering: &'l mut Lowering<'a>,
    code: Bytecode,
    scope: Scope,
    jumps: Jumps,
    /// The operands that are on the stack here, lowest first.
    operands: Vec<Use>,
    parameter_writes: Vec<Pc>,
    /// The source of each `for … in` around this place that may be opaque.
    iterators: Vec<Slot>,
    /// [`Term::may_accept`], for the terms so far.
    may_accept: Arena<TermId, bool>,
    /// Whether the file names `random` at all. If not, no value needs an [`Instruction::Hold`].
    has_real_draws: bool,
}

impl Compiler<'_, '_> {
    fn procedure(&mut self, parameters: &[Name], body: &[StmtId], end: Span) -> Limited<()> {
        let slots = parameters
            .iter()
            .map(|&parameter| self.declare(parameter, SlotKind::Parameter))
            .collect();
        self.code.procedures.push((self.here(), slots));
        self.block(body)?;
        self.emit(Instruction::End, end);
        self.resolve_gotos()?;
        self.leave_scope(None);
        Ok(())
    }

    fn block(&mut self, block: &[StmtId]) -> Limited<()> {
        let outer = self.scope.innermost();
        self.statements(block)?;
        self.leave_scope(outer);
        Ok(())
    }

    fn statements(&mut self, block: &[StmtId]) -> Limited<()> {
        let ast = self.lowering.builder.ast;
        let mut plain = System::SKIP;
        let mut labels = Vec::new();
        for &statement in block {
            let kind = &ast.statements[statement].kind;
            if !matches!(kind, StmtKind::Label(_)) {
                self.check_labels(
                    &labels,
                    matches!(kind, StmtKind::Loop(_) | StmtKind::ForIn(_) | StmtKind::Switch(_)),
                );
            }
            if let Some(term) = self.lowering.plain(statement)? {
                plain = self.lowering.builder.system.seq(plain, term);
            } else {
                self.run(std::mem::replace(&mut plain, System::SKIP));
                deep(|| self.statement(statement, &labels))?;
            }
            match kind {
                StmtKind::Label(name) => labels.push(*name),
                _ => labels.clear(),
            }
        }
        self.check_labels(&labels, false);
        self.run(plain);
        Ok(())
    }

    /// `labels` are those that stand just before the statement.
    fn statement(&mut self, statement: StmtId, labels: &[Name]) -> Limited<()> {
        let ast = self.lowering.builder.ast;
        let span = ast.statements[statement].span;
        match &ast.statements[statement].kind {
            StmtKind::Do(expr) => self.action(*expr, span)?,
            StmtKind::Assign { target, op, value } => {
                self.assignment(*target, *op, *value, span)?
            }
            StmtKind::AssignAll(all) => self.assign_all(all, span)?,
            StmtKind::Var(binding) => {
                self.stored_value(binding.value)?;
                let slot = self.declare(binding.name, SlotKind::Variable);
                self.emit(Instruction::Store(slot), span);
            }
            StmtKind::Assert(condition) => {
                self.condition(*condition)?;
                let broken =
                    self.emit(Instruction::JumpUnless(self.here()), self.lowering.span(*condition));
                let holds = self.jump(self.here(), span);
                self.land(broken);
                let failure = self.lowering.builder.system.add(Term::Test(Guard::FALSE), span);
                self.run(failure);
                self.land(holds);
            }
            StmtKind::Return(Some(value)) => {
                self.value_or_result(*value)?;
                self.emit(Instruction::Return(self.lowering.opaque_call(*value)), span);
            }
            StmtKind::Return(None) => _ = self.emit(Instruction::End, span),
            StmtKind::Break(label) => self.leave_loop(*label, true, span),
            StmtKind::Continue(label) => self.leave_loop(*label, false, span),
            StmtKind::Goto(label) => self.goto(*label, span),
            StmtKind::Label(name) => self.label(*name),
            StmtKind::If(ladder) => self.ladder(ladder, span)?,
            StmtKind::Choose(choice, keyword) => self.choice(statement, choice, *keyword)?,
            StmtKind::Switch(switch) => self.switch(switch, labels)?,
            StmtKind::Block(block) => self.block(block)?,
            StmtKind::Loop(repeat) => self.repetition(repeat, labels, span)?,
            StmtKind::ForIn(each) => self.for_each(each, labels)?,
            StmtKind::Skip | StmtKind::Fail => unreachable!("these are always plain"),
        }
        Ok(())
    }

    fn ladder(&mut self, Arms { arms, otherwise }: &Arms, span: Span) -> Limited<()> {
        let mut exits = Vec::new();
        for (condition, block) in arms {
            self.condition(*condition)?;
            let next =
                self.emit(Instruction::JumpUnless(self.here()), self.lowering.span(*condition));
            self.block(block)?;
            exits.push(self.jump(self.here(), span));
            self.land(next);
        }
        self.block(otherwise.as_deref().unwrap_or_default())?;
        exits.into_iter().for_each(|exit| self.land(exit));
        Ok(())
    }

    fn choice(&mut self, statement: StmtId, choice: &Arms, span: Span) -> Limited<()> {
        self.apply(Op::Choose(statement), &choice.heads(), span)?;
        let switch = self.emit(Instruction::Pop, span);
        let (mut entries, mut exits) = (Vec::new(), Vec::new());
        for block in choice.blocks() {
            entries.push(self.here());
            self.block(block)?;
            exits.push(self.jump(self.here(), span));
        }
        self.code.instructions[switch] = Instruction::Switch(entries.into());
        exits.into_iter().for_each(|exit| self.land(exit));
        Ok(())
    }

    /// The machine must not go on where no run does: a `return` may be all that bounds a variable.
    fn run(&mut self, plain: TermId) {
        let terms = &self.lowering.builder.system.terms;
        while self.may_accept.len() <= plain.index() {
            let accepts = terms[self.may_accept.next_id()].may_accept(|part| self.may_accept[part]);
            self.may_accept.push(accepts);
        }
        if !self.may_accept[plain] {
            self.emit(Instruction::Halt(plain), Span::default());
        } else if plain != System::SKIP {
            self.emit(Instruction::Run(plain), Span::default());
        }
    }

    fn report(&mut self, problem: impl Into<Problem>, span: Span) {
        self.lowering.builder.report(problem, span);
    }

    fn here(&self) -> Pc {
        self.code.instructions.next_id()
    }

    fn emit_all(&mut self, instructions: impl IntoIterator<Item = Instruction>, span: Span) {
        instructions.into_iter().for_each(|instruction| _ = self.emit(instruction, span));
    }

    fn emit(&mut self, instruction: Instruction, span: Span) -> Pc {
        self.code.spans.push(span);
        self.code.instructions.push(instruction)
    }
}
