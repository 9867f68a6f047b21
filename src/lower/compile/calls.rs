//! Finds the tail calls, and refuses any other recursion: it would need a stack without bound.

use std::convert::Infallible;

use crate::base::arena::{Arena, Id};
use crate::base::budget::Limited;
use crate::base::graph::{Adjacency, Components};
use crate::lower::builder::Builder;
use crate::lower::bytecode::{Bytecode, Instruction, Pc, Procedure};
use crate::syntax::{NameProblem, Warning};

pub fn resolve(code: &mut Bytecode, builder: &mut Builder) -> Limited<()> {
    let mut calls = Vec::new();
    let mut caller = Procedure::new(0);
    for pc in code.instructions.ids() {
        let next = Procedure::new(caller.index() + 1);
        if next.index() < code.procedures.len() && code.procedures[next].0 == pc {
            caller = next;
        }
        let Instruction::Call(procedure, _) = code.instructions[pc] else { continue };
        let drops = matches!(code.instructions[pc.next()], Instruction::Pop);
        let is_tail = match drops {
            true => matches!(after_jumps(code, pc.next().next(), builder)?, Instruction::End),
            false => matches!(after_jumps(code, pc.next(), builder)?, Instruction::Return(_)),
        };
        if is_tail {
            code.instructions[pc] = Instruction::TailCall { procedure, drops };
        }
        calls.push((caller, procedure, pc, is_tail));
    }

    let ast = builder.ast;
    if let Some(main) = ast.definition(builder.dialect.main()).filter(|_| !ast.top.is_empty())
        && calls.iter().all(|&(_, callee, ..)| callee != Procedure::of_definition(main))
    {
        builder.report(Warning::MainNeverRuns, ast.definitions[main].name.span);
    }

    let count = code.procedures.len();
    let callees = Adjacency::new(count, calls.iter().map(|&(caller, callee, ..)| (caller, callee)));
    let mut cycle_of = Arena::filled(caller, count);
    let mut components = Components::new(count);
    for root in code.procedures.ids() {
        let Ok(()) = components.search(
            root,
            |procedure, edge| callees[procedure].get(edge).copied(),
            |members| {
                members.iter().for_each(|&member| cycle_of[member] = members[0]);
                Ok::<(), Infallible>(())
            },
        );
    }
    for (caller, callee, pc, is_tail) in calls {
        if !is_tail && cycle_of[caller] == cycle_of[callee] {
            builder.report(NameProblem::Recursion, code.spans[pc]);
        }
    }
    Ok(())
}

/// The first instruction from `pc` on that is no jump, unless the jumps go round for ever.
fn after_jumps<'c>(code: &'c Bytecode, mut pc: Pc, builder: &Builder) -> Limited<&'c Instruction> {
    for _ in 0..code.instructions.len() {
        builder.budget.tick()?;
        let Instruction::Jump(target, _) = code.instructions[pc] else { break };
        pc = target;
    }
    Ok(&code.instructions[pc])
}
