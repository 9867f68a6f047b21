//! Statements that are not plain, to instructions.

mod calls;
mod expression;
mod jumps;
mod scope;
mod writes;

use self::jumps::Jumps;
use self::scope::Scope;
use super::builder::Computed;
use super::code::{Code, Instruction, Pc};
use super::evaluate::Lowering;
use super::operate::Op;
use crate::base::arena::{Arena, Id};
use crate::base::budget::Limited;
use crate::base::deep;
use crate::base::diagnostic;
use crate::base::source::Span;
use crate::syntax::{Arithmetic, Arms, Comparison, ForIn, Loop, Name, Stmt, StmtId, StmtKind};
use crate::term::guard::Guard;
use crate::term::value::Value;
use crate::term::{System, Term, TermId};

/// Compiles the top level and every `def`, called or not, so that all their errors are reported.
pub fn compile(lowering: &mut Lowering) -> Limited<Code> {
    let ast = lowering.builder.ast;
    let mut compiler = Compiler {
        lowering,
        code: Code::default(),
        scope: Scope::default(),
        jumps: Jumps::default(),
        operands: Vec::new(),
        parameter_writes: Vec::new(),
        may_accept: Arena::default(),
    };
    compiler.procedure(&[], &ast.top, ast.end)?;
    for definition in &ast.definitions {
        compiler.lowering.names.enter(ast, &definition.parameters, &definition.body);
        compiler.procedure(&definition.parameters, &definition.body, definition.end)?;
    }
    let Compiler { mut code, parameter_writes, .. } = compiler;
    writes::mark_lost(&mut code, &parameter_writes, lowering.builder.budget)?;
    calls::resolve(&mut code, &mut lowering.builder)?;
    Ok(code)
}

struct Compiler<'l, 'a> {
    lowering: &'l mut Lowering<'a>,
    code: Code,
    scope: Scope,
    jumps: Jumps,
    /// For each operand that waits on the stack here, whether it is read for its value.
    operands: Vec<bool>,
    parameter_writes: Vec<Pc>,
    /// [`Term::may_accept`], for the terms so far.
    may_accept: Arena<TermId, bool>,
}

impl Compiler<'_, '_> {
    fn procedure(&mut self, parameters: &[Name], body: &[StmtId], end: Span) -> Limited<()> {
        let slots = parameters.iter().map(|&parameter| self.declare_parameter(parameter)).collect();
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
        for (position, &statement) in block.iter().enumerate() {
            let kind = &ast.statements[statement].kind;
            if let (StmtKind::Return(None), Some(&next)) = (kind, block.get(position + 1)) {
                self.warn_of_stranded_value(next);
            }
            if !matches!(kind, StmtKind::Label(_)) {
                self.check_labels(&labels, matches!(kind, StmtKind::Loop(_) | StmtKind::ForIn(_)));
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

    /// A line ends `return`, so what was meant as its value may be a statement that never runs.
    fn warn_of_stranded_value(&mut self, after_return: StmtId) {
        let builder = &mut self.lowering.builder;
        if let Stmt { kind: StmtKind::Do(_), span } = builder.ast.statements[after_return] {
            let message =
                format!("`{}` never runs: the `return` before it has ended", builder.written(span));
            let help = "to return it, put it on the line of the `return`; else remove it";
            builder.warn(diagnostic::Code::NeverRuns, message, help, span);
        }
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
            StmtKind::Var(binding) => {
                self.stored_value(binding.value)?;
                let slot = self.declare(binding.name);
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
                self.emit(Instruction::Return, span);
            }
            StmtKind::Return(None) => _ = self.emit(Instruction::End, span),
            StmtKind::Break(label) => self.leave_loop(*label, true, span),
            StmtKind::Continue(label) => self.leave_loop(*label, false, span),
            StmtKind::Goto(label) => self.goto(*label, span),
            StmtKind::Label(name) => self.label(*name),
            StmtKind::If(ladder) => self.ladder(ladder, span)?,
            StmtKind::Choose(choice) => self.choice(statement, choice)?,
            StmtKind::Loop(repeat) => self.repetition(repeat, labels, span)?,
            StmtKind::ForIn(range) => self.range(range, labels)?,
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

    fn choice(&mut self, statement: StmtId, Arms { arms, otherwise }: &Arms) -> Limited<()> {
        let span = self.lowering.choose_keyword(statement);
        let weights: Vec<_> = arms.iter().map(|(weight, _)| *weight).collect();
        self.apply(Op::Choose(statement), &weights, span)?;
        let switch = self.emit(Instruction::Pop, span);
        let (mut entries, mut exits) = (Vec::new(), Vec::new());
        for block in arms.iter().map(|(_, block)| block).chain(otherwise) {
            entries.push(self.here());
            self.block(block)?;
            exits.push(self.jump(self.here(), span));
        }
        self.code.instructions[switch] = Instruction::Switch(entries.into());
        exits.into_iter().for_each(|exit| self.land(exit));
        Ok(())
    }

    fn repetition(&mut self, repeat: &Loop, labels: &[Name], span: Span) -> Limited<()> {
        let outer = self.scope.innermost();
        self.statements(repeat.init.as_slice())?;
        let entry = repeat.body_first.then(|| self.jump(self.here(), span));
        let head = self.here();
        let mut exit = None;
        if let Some(condition) = repeat.condition {
            self.condition(condition)?;
            exit = Some(self.emit(Instruction::JumpUnless(head), self.lowering.span(condition)));
        }
        entry.into_iter().for_each(|entry| self.land(entry));
        let breaks = self.loop_body(&repeat.body, labels)?;
        self.block(repeat.step.as_slice())?;
        self.jump(head, span);
        breaks.into_iter().chain(exit).for_each(|exit| self.land(exit));
        self.leave_scope(outer);
        Ok(())
    }

    /// The loop counts in a variable of its own, so assigning to its name changes no later round.
    fn range(&mut self, range: &ForIn, labels: &[Name]) -> Limited<()> {
        let (outer, span) = (self.scope.innermost(), range.name.span);
        let [counter, limit] = [(); 2].map(|()| self.declare_hidden(range.name));
        for (bound, slot) in [(range.from, counter), (range.to, limit)] {
            self.apply(Op::Bound, &[bound], self.lowering.span(bound))?;
            self.emit(Instruction::Store(slot), span);
        }
        let head = self.emit(Instruction::Load(counter), span);
        self.emit(Instruction::Load(limit), span);
        let header = span.to(self.lowering.span(range.to));
        self.emit(Instruction::Apply(Op::Compare(Comparison::Less), 2), header);
        let exit = self.emit(Instruction::JumpUnless(head), header);
        self.emit(Instruction::Load(counter), span);
        let variable = self.declare(range.name);
        self.emit(Instruction::Store(variable), span);
        let breaks = self.loop_body(&range.body, labels)?;
        self.emit(Instruction::Load(counter), span);
        self.emit(Instruction::Push(Computed::Value(Value::ONE)), span);
        self.emit(Instruction::Apply(Op::Arithmetic(Arithmetic::Add), 2), span);
        self.emit(Instruction::Store(counter), span);
        self.jump(head, span);
        breaks.into_iter().chain([exit]).for_each(|exit| self.land(exit));
        self.leave_scope(outer);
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

    fn here(&self) -> Pc {
        self.code.instructions.next_id()
    }

    fn emit(&mut self, instruction: Instruction, span: Span) -> Pc {
        self.code.spans.push(span);
        self.code.instructions.push(instruction)
    }
}
