//! `probgkat automaton`.

use std::ops::ControlFlow;

use super::{Failure, Files, View, show};
use crate::automaton::cases::sampled;
use crate::automaton::reach::reach;
use crate::base::budget::{Budget, Limited};
use crate::base::diagnostic::{Code, Diagnostic};
use crate::cli::args::{AutomatonArgs, AutomatonFormat};
use crate::cli::console::Console;
use crate::cli::status::Status;
use crate::outcomes::transitions::GuardForm;
use crate::pipeline::Model;
use crate::report::picture::Picture;
use crate::report::style::counted;

pub fn run(args: &AutomatonArgs, console: &Console) -> Status {
    show(
        Files::new(&[&args.file], Some(&args.language)),
        &args.reading,
        args.format == AutomatonFormat::Json,
        console,
        |request| {
            let model = &mut request.minimal_model(args.minimize)?;
            let draw: fn(&Picture, &Budget) -> Limited<String> = match args.format {
                AutomatonFormat::Human => {
                    return Ok(View::Text(
                        request.list(model, GuardForm::Disjoint)?.text(console.style),
                    ));
                }
                AutomatonFormat::Json => {
                    return Ok(request.json(request.list(model, GuardForm::Disjoint)?));
                }
                AutomatonFormat::Dot => |picture, _| Ok(picture.dot()),
                AutomatonFormat::Mermaid => |picture, _| Ok(picture.mermaid()),
                AutomatonFormat::Svg => Picture::svg,
            };
            let refuse = |size: String| {
                let message = format!("the automaton is too large to draw: it has {size}");
                let smaller = if args.minimize { "" } else { "try --minimize, " };
                let help = format!(
                    "{smaller}print it as text or JSON, or raise --max-arrows from {}",
                    args.max_arrows
                );
                Failure::Refused(Diagnostic::error(Code::TooLargeToDraw, message, help))
            };
            // Counting all the arrows may take long, so lower bounds come first.
            let Model { automaton, logic, .. } = model;
            let reached =
                reach(automaton, &automaton.starts, logic, |_| ControlFlow::Continue(()))?;
            let (states, mut fewest) = (reached.len(), 0);
            if 2 * states > args.max_arrows {
                return Err(refuse(counted(states, "state")));
            }
            for state in reached {
                let some = sampled(&automaton.graph, automaton.derivatives[state], logic)?;
                fewest += some.iter().map(|outcomes| 1 + outcomes.len()).sum::<usize>();
                if fewest > args.max_arrows {
                    return Err(refuse(format!(
                        "{} and at least {fewest} arrows",
                        counted(states, "state")
                    )));
                }
            }
            let listing = request.list(model, GuardForm::Disjoint)?;
            match listing.edge_count() {
                arrows if arrows > args.max_arrows => {
                    Err(refuse(format!("{} and {arrows} arrows", counted(states, "state"))))
                }
                _ => {
                    request.budget.begin("drawing");
                    let picture = Picture::new(&listing);
                    let text = draw(&picture, request.budget)?;
                    if args.format == AutomatonFormat::Mermaid {
                        request.log.diagnostics.extend(picture.mermaid_warnings(&text));
                    }
                    Ok(View::Text(text))
                }
            }
        },
    )
}
