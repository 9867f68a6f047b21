//! Walks over a program, to edit it in place.

use super::program::{Block, Expr, Header, Program, Stmt};

impl Program {
    /// Calls `visit` on every block, outer ones first.
    pub fn visit_blocks(&mut self, visit: &mut impl FnMut(&mut Block)) {
        for def in &mut self.defs {
            visit_blocks(&mut def.body, visit);
        }
        visit_blocks(&mut self.body, visit);
    }

    /// Calls `visit` on every expression that is evaluated for its value, inner ones first.
    pub fn visit_expressions(&mut self, visit: &mut impl FnMut(&mut Expr)) {
        self.visit_blocks(&mut |block| {
            for operand in block.iter_mut().flat_map(Stmt::operands) {
                operand.visit(visit);
            }
        });
    }
}

pub fn visit_blocks(block: &mut Block, visit: &mut impl FnMut(&mut Block)) {
    visit(block);
    for statement in block {
        let inner = match statement {
            Stmt::If(_, yes, no) => vec![yes, no],
            Stmt::Choose(arms, rest) => arms.iter_mut().map(|(_, arm)| arm).chain(rest).collect(),
            Stmt::Switch(_, cases) => cases.iter_mut().map(|case| &mut case.body).collect(),
            Stmt::Loop(_, _, body) => vec![body],
            _ => Vec::new(),
        };
        for block in inner {
            visit_blocks(block, visit);
        }
    }
}

/// Whether `holds` is true of a statement of `block`, at any depth.
pub fn any_statement(block: &[Stmt], holds: impl Fn(&Stmt) -> bool) -> bool {
    let mut found = false;
    visit_blocks(&mut block.to_vec(), &mut |block| found |= block.iter().any(&holds));
    found
}

impl Stmt {
    /// Leaves out targets, and what inner blocks hold.
    fn operands(&mut self) -> Vec<&mut Expr> {
        match self {
            Self::Do(action) => action.operands(),
            Self::Var(_, x) | Self::Assign(_, _, x) | Self::Assert(x) => vec![x],
            Self::If(x, ..) | Self::Switch(x, _) | Self::Return(Some(x)) => vec![x],
            Self::AssignElement(_, index, value) => vec![index, value],
            Self::AssignAll(_, values) => values.iter_mut().collect(),
            Self::Choose(arms, _) => arms.iter_mut().map(|(weight, _)| weight).collect(),
            Self::Loop(_, header, _) => match header {
                Header::While(x) | Header::DoWhile(x) | Header::Each(_, x) => vec![x],
                Header::Range(_, from, to) => vec![from, to],
                Header::For(init, condition, step) => {
                    let simple = init.iter_mut().chain(step).flat_map(|part| part.operands());
                    simple.chain(condition).collect()
                }
            },
            _ => Vec::new(),
        }
    }
}

impl Expr {
    pub fn has_part(&self, holds: impl Fn(&Self) -> bool) -> bool {
        let mut found = false;
        self.clone().visit(&mut |part| found |= holds(part));
        found
    }

    fn visit(&mut self, visit: &mut impl FnMut(&mut Self)) {
        for operand in self.operands() {
            operand.visit(visit);
        }
        visit(self);
    }

    fn operands(&mut self) -> Vec<&mut Self> {
        match self {
            Self::Literal(_) | Self::Name(_) => Vec::new(),
            Self::List(items) | Self::Call(_, items) => items.iter_mut().collect(),
            Self::Field(x, _) | Self::Negate(x) | Self::Invert(x) | Self::Not(x) => vec![x],
            Self::Index(x, y) | Self::Arithmetic(x, _, y) | Self::Compare(x, _, y) => vec![x, y],
            Self::In(x, y) | Self::NotIn(x, y) | Self::And(x, y) | Self::Or(x, y) => vec![x, y],
            Self::Conditional(b, yes, no) => vec![b, yes, no],
            Self::Slice(x, bounds) => bounds.iter_mut().flatten().chain([&mut **x]).collect(),
            Self::Method(x, _, arguments) => arguments.iter_mut().chain([&mut **x]).collect(),
            Self::Chain(x, links) => links.iter_mut().map(|(_, y)| y).chain([&mut **x]).collect(),
        }
    }
}
