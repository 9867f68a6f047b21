//! An automaton's Salomaa system, as a `.flip` program: one `def` for each state, whose body is a
//! guarded sum of convex sums of endings and of actions followed by a tail call.

use std::fmt::Write;

use super::listing::{ListedCase, Listing};
use super::style::visible;
use crate::base::budget::MAX_BITS;
use crate::base::diagnostic::{Code, Diagnostic};
use crate::frontend::flip::{builtin, is_keyword};
use crate::outcomes::event::NamedEvent;
use crate::outcomes::transitions::Edge;
use crate::term::value::Values;

/// `listing` has the guards of a ladder. With an `entry`, the program has a `def` of that name too,
/// and every state is passed its parameters.
pub fn program(
    listing: &Listing,
    values: &Values,
    entry: Option<&str>,
    assumed: &[String],
) -> Result<String, Diagnostic> {
    let mut edges =
        listing.states.iter().flat_map(|state| &state.cases).flat_map(|case| &case.edges);
    if edges.any(|edge| edge.probability.bits() > MAX_BITS) {
        let message = format!(
            "a probability is past the limit of {MAX_BITS} bits, so no program can state it"
        );
        return Err(Diagnostic::error(Code::ValueLimit, message, "`probgkat automaton` prints it"));
    }
    let names: Vec<&str> =
        values.names().chain(values.parameters.iter().map(String::as_str)).chain(entry).collect();
    let mut prefix = "s".to_owned();
    while names
        .iter()
        .any(|name| name.strip_prefix(&prefix).is_some_and(|rest| rest.parse::<u64>().is_ok()))
    {
        prefix.push('_');
    }
    let parameters = values.parameters.join(", ");
    let call = &|state: usize| format!("{prefix}{state}({parameters})");
    let mut out: String =
        assumed.iter().map(|condition| format!("// assuming {}\n", visible(condition))).collect();
    out.extend(
        values
            .constants()
            .filter(|name| !name.starts_with('('))
            .map(|name| format!("const {name}\n")),
    );
    out += &match entry {
        Some(entry) => format!("def {entry}({parameters}) {{ return {} }}\n", call(0)),
        None => format!("return {}\n", call(0)),
    };
    for (number, state) in listing.states.iter().enumerate() {
        _ = writeln!(out, "\n// line {}\ndef {} {{", state.line, call(number));
        if let [only] = &state.cases[..] {
            write_sum(&mut out, only, call, "    ");
        } else {
            for (position, case) in state.cases.iter().enumerate() {
                _ = match position {
                    0 => writeln!(out, "    if {} {{", case.guard),
                    _ if position + 1 < state.cases.len() => {
                        writeln!(out, "    }} else if {} {{", case.guard)
                    }
                    _ => writeln!(out, "    }} else {{"),
                };
                write_sum(&mut out, case, call, "        ");
            }
            out.push_str("    }\n");
        }
        out.push_str("}\n");
    }
    Ok(out)
}

fn write_sum(out: &mut String, case: &ListedCase, call: &impl Fn(usize) -> String, indent: &str) {
    if let [only] = &case.edges[..] {
        _ = writeln!(out, "{indent}{}", statements(only, call));
        return;
    }
    _ = writeln!(out, "{indent}choose {{");
    for edge in &case.edges {
        _ = writeln!(out, "{indent}    {} => {{ {} }}", edge.probability, statements(edge, call));
    }
    _ = writeln!(out, "{indent}}}");
}

fn statements(edge: &Edge, call: &impl Fn(usize) -> String) -> String {
    match &edge.event {
        NamedEvent::Action { name, bare } => {
            // In parentheses, a keyword is an ordinary name.
            let (head, rest) = name.split_at(name.find(['.', '(', '[', ' ']).unwrap_or(name.len()));
            let head = if is_keyword(head) { format!("({head})") } else { head.to_owned() };
            format!(
                "{head}{rest}{}; return {}",
                if *bare && builtin(name).is_none() { "()" } else { "" },
                call(edge.next.unwrap_or_default())
            )
        }
        NamedEvent::Return(value) => format!("return {value}"),
        NamedEvent::Accept => "return".to_owned(),
        NamedEvent::Fail => "fail".to_owned(),
    }
}
