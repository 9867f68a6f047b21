//! `probgkat check`.

use super::args::{CheckArgs, Foreign, Format, Pair, Reading};
use super::console::Console;
use super::input::read_arguments;
use super::python;
use super::status::Status;
use crate::base::diagnostic::Diagnostic;
use crate::base::language::Language;
use crate::base::source::Source;
use crate::check::{Options, Report, check_input};

use crate::pipeline::Input;
use crate::report::human;

pub fn run(args: &CheckArgs, console: &Console) -> Status {
    let (options, as_json) = (args.verdict.options(), args.format == Format::Json);
    let (language, sources) = match read(&args.programs, &args.verdict.reading) {
        Ok(read) => read,
        Err(error) => return console.fail(&[error], as_json),
    };
    if language == Language::Python {
        let options =
            Options { barred: args.programs.barred(), ..args.verdict.options_for(language) };
        return match python::compare(&sources, &options, console) {
            Ok(mut report) if args.verdict.quiet && !options.stats => {
                report.diagnostics.retain(Diagnostic::is_error);
                console.warn(&report.diagnostics);
                report.outcome().into()
            }
            Ok(report) => python::show(&report, as_json, console),
            Err(error) => console.fail(&[error], as_json),
        };
    }
    let input = input(&sources, args.programs.from, &options);
    let mut report = check_input(input, &options, &console.budget(options.limits));
    if args.verdict.quiet && !options.stats {
        report.diagnostics.retain(|diagnostic| diagnostic.is_error());
        console.warn(&report.diagnostics);
        return report.verdict.into();
    }
    show(&report, as_json, console)
}

pub fn read(programs: &Pair, reading: &Reading) -> Result<(Language, Vec<Source>), Diagnostic> {
    let language = programs.language()?;
    Ok((language, read_arguments(&programs.paths(), language, reading.encoding)?))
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
