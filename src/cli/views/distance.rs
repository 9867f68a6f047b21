//! `probgkat distance`.

use super::{Failure, Files, View, show};
use crate::base::diagnostic::{Code, Diagnostic};
use crate::cli::args::{DistanceArgs, Format};
use crate::cli::console::Console;
use crate::cli::status::Status;
use crate::decide::bisimulation::agreement;
use crate::pipeline::Model;
use crate::report::distance::Distance;
use crate::report::human;

pub fn run(args: &DistanceArgs, console: &Console) -> Status {
    show(
        Files::new(&[&args.left, &args.right], None),
        &args.reading,
        args.format == Format::Json,
        console,
        |request| {
            let mut model = request.model()?;
            if model.is_parametric() {
                let message = "the distance may depend on the unknown biases or constants, so it is no one number";
                let help = "give them values with --set, or ask `probgkat check` whether it is 0 for all values";
                return Err(Failure::Refused(Diagnostic::error(
                    Code::UnknownNumber,
                    message,
                    help,
                )));
            }
            let Model { automaton, logic, .. } = &mut model;
            request.budget.begin("refining");
            let distance =
                Distance(agreement(automaton, [automaton.starts[0], automaton.starts[1]], logic)?);
            Ok(match args.format {
                Format::Human => View::Text(
                    distance.text(console.style)
                        + &human::set_values(&args.reading.set, console.style),
                ),
                Format::Json => request.json(distance.json()),
            })
        },
    )
}
