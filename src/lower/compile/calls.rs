//! Finds the tail calls, and refuses any other recursion: it would need a stack without bound.

use std::convert::Infallible;

use crate::base::arena::{Arena, Id};
use crate::base::budget::Limited;
use crate::base::diagnostic;
use crate::base::graph::{Adjacency, Components};
use crate::lower::builder::Builder;
use crate::lower::code::{Code, Instruction, Pc, Procedure};

pub fn resolve(code: &mut Code, builder: &mut Builder) -> Limited<()> {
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
            true => only_ends(code, pc.next().next(), builder)?,
            false => matches!(code.instructions[pc.next()], Instruction::Return),
        };
        if is_tail {
            code.instructions[pc] = Instruction::TailCall { procedure, drops };
        }
        calls.push((caller, procedure, pc, is_tail));
    }

    let ast = builder.ast;
    let main =
        ast.definitions.iter().position(|definition| ast.word(definition.name.word) == "main");
    if let Some(main) = main.filter(|_| !ast.top.is_empty())
        && calls.iter().all(|&(_, callee, ..)| callee != Procedure::of_definition(main))
    {
        let message = "nothing calls `main`: the top-level statements are the program";
        let help = "call it from them, or move them into it";
        builder.warn(diagnostic::Code::NeverRuns, message, help, ast.definitions[main].name.span);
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
            let span = code.spans[pc];
            let message = format!(
                "only tail calls may recurse, and `{}` is followed by more work: a statement, a test or an operator",
                builder.written(span)
            );
            let help = "make the call the last thing that its procedure does, or write a loop";
            builder.error(diagnostic::Code::Recursion, span, message, help);
        }
    }
    Ok(())
}

/// Whether nothing but jumps lies between `pc` and a return with no value.
fn only_ends(code: &Code, mut pc: Pc, builder: &Builder) -> Limited<bool> {
    for _ in 0..code.instructions.len() {
        builder.budget.tick()?;
        match code.instructions[pc] {
            Instruction::Jump(target, _) => pc = target,
            Instruction::End => return Ok(true),
            _ => break,
        }
    }
    Ok(false)
}
