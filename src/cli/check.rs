//! `probgkat check`.

use super::args::{CheckArgs, Foreign, Format};
use super::console::Console;
use super::input::read_arguments;
use super::status::Status;
use crate::check::check_input;
use crate::pipeline::Input;
use crate::report::human;

pub fn run(args: &CheckArgs, console: &Console) -> Status {
    let options = args.verdict.options();
    let paths: Vec<_> = [&args.left].into_iter().chain(&args.right).collect();
    let sources = match read_arguments(&paths, args.verdict.reading.encoding) {
        Ok(sources) => sources,
        Err(error) => return console.fail(&[error], args.format == Format::Json),
    };
    let input = match args.from {
        Some(Foreign::RustGkat) => Input::RustGkat(&sources[0]),
        None => options.input(&sources),
    };
    let mut report = check_input(input, &options, &console.budget(options.limits));
    if args.verdict.quiet && !options.stats {
        report.diagnostics.retain(|diagnostic| diagnostic.is_error());
        console.warn(&report.diagnostics);
    } else if args.format == Format::Json {
        console.print(&report.to_json());
    } else {
        console.warn(&report.diagnostics);
        console.print(&human::check(&report, console.style));
    }
    report.verdict.into()
}
