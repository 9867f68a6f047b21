//! `probgkat lower`.

use serde_json::json;

use super::{Failure, Files, Request, View, show};
use crate::cli::args::{LowerArgs, LowerFormat};
use crate::cli::console::Console;
use crate::cli::status::Status;
use crate::pipeline::Terms;
use crate::report::notation::Notation;
use crate::report::terms;

pub fn run(args: &LowerArgs, console: &Console) -> Status {
    show(
        Files::new(&[&args.file], Some(&args.language)),
        &args.reading,
        args.format == LowerFormat::Json,
        console,
        |request| {
            let Request { input, assumptions, budget, ref mut log } = *request;
            let terms = Terms::load(input, assumptions, budget, log).ok_or(Failure::Logged)?;
            let (_, system) = &terms.systems[0];
            let notation =
                if args.format == LowerFormat::Latex { Notation::Latex } else { Notation::Paper };
            let printed = terms::print(system, &terms.vocabulary, notation, request.budget)?;
            if args.format != LowerFormat::Json {
                return Ok(View::Text(printed.text(notation)));
            }
            let equations = printed
                .equations
                .iter()
                .map(|(unknown, term)| json!({ "unknown": unknown, "term": term }));
            Ok(request
                .json(json!({ "term": printed.term, "equations": equations.collect::<Vec<_>>() })))
        },
    )
}
