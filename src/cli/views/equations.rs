//! `probgkat equations`.

use serde_json::json;

use super::{Failure, Files, View, show};
use crate::cli::args::{EquationsArgs, Format, Reading};
use crate::cli::console::Console;
use crate::cli::status::Status;
use crate::outcomes::transitions::GuardForm;
use crate::report::equations;

pub fn run(args: &EquationsArgs, console: &Console) -> Status {
    show(
        Files::new(&[&args.file], None),
        &args.reading,
        args.format == Format::Json,
        console,
        |request| {
            let model = &mut request.minimal_model(args.minimize)?;
            let listing = request.list(model, GuardForm::Ladder)?;
            let Reading { entry, set, assume, .. } = &args.reading;
            let assumed = [&set[..], assume].concat();
            let program = equations::program(&listing, &model.values, entry.as_deref(), &assumed)
                .map_err(Failure::Refused)?;
            Ok(match args.format {
                Format::Human => View::Text(program),
                Format::Json => {
                    request.json(json!({ "states": listing.states.len(), "program": program }))
                }
            })
        },
    )
}
