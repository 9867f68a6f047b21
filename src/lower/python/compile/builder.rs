//! Instructions, labels and registers, as they are made.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::Compiler;
use crate::base::arena::{Arena, Id, id};
use crate::base::source::Span;
use crate::lower::python::code::{Code, Constant, Instruction, Op, Operand, Pc, Register, Storage};
use crate::syntax::python::{Literal, Name};

id!(pub Label);

pub struct Builder {
    /// Until it is finished, each target and handler is the index of a label.
    pub code: Code,
    labels: Arena<Label, Pc>,
    constants: FxHashMap<Literal, Constant>,
    /// The temporaries of the open statements, and those that can be used again.
    taken: Vec<Register>,
    free: Vec<Register>,
    pub handler: Option<Label>,
    pub open_loops: usize,
    /// How many `try` and `with` statements may stop an exception here.
    pub open_catchers: usize,
}

impl Default for Builder {
    fn default() -> Self {
        let code = Code { names: Arena::filled(None, Register::FIRST_INPUT), ..Code::default() };
        let (labels, constants, taken, free) = Default::default();
        Self {
            code,
            labels,
            constants,
            taken,
            free,
            handler: None,
            open_loops: 0,
            open_catchers: 0,
        }
    }
}

impl Builder {
    pub fn variable(&mut self, name: &Name) -> Register {
        self.code.names.push(Some(name.clone()))
    }

    fn push(&mut self, op: Op, operands: &[Operand], span: Span) -> &mut Instruction {
        let pc = self.code.instructions.push(Instruction {
            op,
            operands: SmallVec::from_slice(operands),
            results: SmallVec::new(),
            target: None,
            handler: self.handler.map(|label| Pc::new(label.index())),
            span,
            is_in_loop: self.open_loops > 0,
            is_join: false,
        });
        &mut self.code.instructions[pc]
    }

    pub fn finish(mut self, span: Span) -> Code {
        self.push(Op::Propagate, &[Operand::of(Register::CAUGHT, span)], span);
        let Self { mut code, labels, .. } = self;
        let mut entries = Arena::<Pc, u32>::filled(0, code.instructions.len());
        entries[Pc::new(0)] = 1;
        for pc in code.instructions.ids() {
            let instruction = &mut code.instructions[pc];
            for place in instruction.target.iter_mut().chain(&mut instruction.handler) {
                *place = labels[Label::new(place.index())];
                entries[*place] += 1;
            }
            if instruction.op.may_go_on() {
                entries[pc.next()] += 1;
            }
        }
        for (pc, &count) in entries.iter() {
            code.instructions[pc].is_join = count > 1;
        }
        Code { span, ..code }
    }
}

impl Operand {
    pub(super) fn of(register: Register, span: Span) -> Self {
        Self { storage: Storage::Register(register), span }
    }

    pub(super) fn unbound(span: Span) -> Self {
        Self { storage: Storage::Unbound, span }
    }
}

impl Compiler<'_> {
    pub(super) fn constant(&mut self, literal: Literal, span: Span) -> Operand {
        let Builder { code, constants, .. } = &mut self.function.builder;
        let constant =
            *constants.entry(literal).or_insert_with_key(|it| code.constants.push(it.clone()));
        Operand { storage: Storage::Constant(constant), span }
    }

    pub(super) fn text(&mut self, text: impl Into<Name>, span: Span) -> Operand {
        self.constant(Literal::Text(text.into()), span)
    }

    /// It lasts to the end of the statement.
    pub(super) fn temporary(&mut self) -> Register {
        let Builder { code, taken, free, .. } = &mut self.function.builder;
        *taken.push_mut(free.pop().unwrap_or_else(|| code.names.push(None)))
    }

    /// Frees the temporaries that `statement` takes.
    pub(super) fn releasing(&mut self, statement: impl FnOnce(&mut Self)) {
        let mark = self.function.builder.taken.len();
        statement(self);
        let Builder { taken, free, .. } = &mut self.function.builder;
        free.extend(taken.drain(mark..).rev());
    }

    pub(super) fn label(&mut self) -> Label {
        self.function.builder.labels.push(Pc::new(0))
    }

    pub(super) fn place(&mut self, label: Label) {
        let Builder { code, labels, .. } = &mut self.function.builder;
        labels[label] = code.instructions.next_id();
    }

    pub(super) fn emit(&mut self, op: Op, operands: &[Operand], span: Span) {
        self.function.builder.push(op, operands, span);
    }

    pub(super) fn emit_fully(
        &mut self,
        op: Op,
        operands: &[Operand],
        results: &[Register],
        target: Option<Label>,
        span: Span,
    ) {
        let instruction = self.function.builder.push(op, operands, span);
        instruction.results = SmallVec::from_slice(results);
        instruction.target = target.map(|label| Pc::new(label.index()));
    }

    pub(super) fn compute(&mut self, op: Op, operands: &[Operand], span: Span) -> Operand {
        let result = self.temporary();
        self.emit_fully(op, operands, &[result], None, span);
        Operand::of(result, span)
    }

    /// `count` results, unless it goes to `otherwise`.
    pub(super) fn compute_many(
        &mut self,
        op: Op,
        operands: &[Operand],
        count: usize,
        otherwise: Option<Label>,
        span: Span,
    ) -> Vec<Operand> {
        let results = Vec::from_iter((0..count).map(|_| self.temporary()));
        self.emit_fully(op, operands, &results, otherwise, span);
        results.into_iter().map(|result| Operand::of(result, span)).collect()
    }

    pub(super) fn copy(&mut self, to: Register, from: Operand) {
        self.emit_fully(Op::Move, &[from], &[to], None, from.span);
    }

    pub(super) fn jump(&mut self, label: Label, span: Span) {
        self.emit_fully(Op::Jump, &[], &[], Some(label), span);
    }

    /// Jumps if the truth of `value` is `wanted`.
    pub(super) fn jump_if(&mut self, value: Operand, wanted: bool, label: Label) {
        let otherwise = if wanted { self.label() } else { label };
        self.emit_fully(Op::Branch, &[value], &[], Some(otherwise), value.span);
        if wanted {
            self.jump(label, value.span);
            self.place(otherwise);
        }
    }
}
