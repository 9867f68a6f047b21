//! `probgkat check`.

use super::args::{CheckArgs, Foreign, Format};
use super::console::Console;
use super::input::read_arguments;
use super::status::Status;
use crate::base::source::Source;
use crate::check::{Options, Report, check_input};
use crate::pipeline::Input;
use crate::report::human;

pub fn run(args: &CheckArgs, console: &Console) -> Status {
    let (options, as_json) = (args.verdict.options(), args.format == Format::Json);
    let sources = match read_arguments(&args.programs.paths(), args.verdict.reading.encoding) {
        Ok(sources) => sources,
        Err(error) => return console.fail(&[error], as_json),
    };
    let input = input(&sources, args.programs.from, &options);
    let mut report = check_input(input, &options, &console.budget(options.limits));
    if args.verdict.quiet && !options.stats {
        report.diagnostics.retain(|diagnostic| diagnostic.is_error());
        console.warn(&report.diagnostics);
        return report.verdict.into();
    }
    show(&report, as_json, console)
}

pub fn input<'a>(sources: &'a [Source], from: Option<Foreign>, options: &'a Options) -> Input<'a> {
    match from {
        Some(Foreign::RustGkat) => Input::RustGkat(&sources[0]),
        None => options.input(sources),
    }
}

pub fn show(report: &Report, as_json: bool, console: &Console) -> Status {
    if as_json {
        console.print(&report.to_json());
    } else {
        console.warn(&report.diagnostics);
        console.print(&human::check(report, console.style));
    }
    report.verdict.into()
}
