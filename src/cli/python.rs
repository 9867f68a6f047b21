//! The commands, on Python files.

use std::path::Path;

use super::args::{Foreign, LanguageArgs};
use super::console::Console;
use super::status::Status;
use crate::base::diagnostic::{Code, Diagnostic};
use crate::base::encoding::Encoding;
use crate::base::language::Language;
use crate::base::source::Source;
use crate::check::Options;
use crate::compare::python::{self, Lowered, ModuleReport, Outcome};
use crate::pipeline::Terms;
use crate::report;

impl LanguageArgs {
    /// That of all the files.
    pub fn language(
        &self,
        paths: &[impl AsRef<Path>],
        from: Option<Foreign>,
    ) -> Result<Language, Diagnostic> {
        let has = |language| {
            from.is_none() && paths.iter().any(|path| Language::of(path.as_ref()) == Some(language))
        };
        match self.lang {
            Some(Language::Python) if from.is_some() => {
                Err(usage("--from reads no Python", "leave out one of --from and --lang"))
            }
            Some(language) => Ok(language),
            None if has(Language::Python) && has(Language::Flip) => Err(usage(
                "one file is Python and the other .flip",
                "both must be in one language, which --lang can name",
            )),
            None => Ok(if has(Language::Python) { Language::Python } else { Language::Flip }),
        }
    }
}

fn usage(message: &str, help: &str) -> Diagnostic {
    Diagnostic::error(Code::Usage, message, help)
}

impl From<Outcome> for Status {
    fn from(outcome: Outcome) -> Self {
        match outcome {
            Outcome::Equivalent => Self::Done,
            Outcome::Unchecked | Outcome::Undecided => Self::Undecided,
            Outcome::Different => Self::Different,
            Outcome::Error => Self::BadInput,
        }
    }
}

/// To ignore them would give a verdict on another question.
pub fn refuse_flip_options(options: &Options, takes_settings: bool) -> Result<(), Diagnostic> {
    match (options.assume.is_empty(), options.set.is_empty() || takes_settings) {
        (false, _) => Err(usage(
            "--assume is not for Python",
            "write the condition in the function, as a guard that returns",
        )),
        (_, false) => Err(usage(
            "a verdict on Python is for all arguments, so it takes no --set",
            "leave it out",
        )),
        _ => Ok(()),
    }
}

pub fn refuse_encoding(encoding: Option<&Encoding>) -> Result<(), Diagnostic> {
    let help = "a Python file names its own, in a line `# coding: NAME` at the top";
    encoding.map_or(Ok(()), |_| Err(usage("--encoding is not for Python", help)))
}

pub fn strict_without_python() -> Diagnostic {
    usage("--strict is for Python", "leave it out, or pass --lang python")
}

fn pair(sources: &[Source]) -> [Source; 2] {
    [0, 1].map(|side| sources[side].clone())
}

pub fn compare(
    sources: &[Source],
    options: &Options,
    console: &Console,
) -> Result<ModuleReport, Diagnostic> {
    refuse_flip_options(options, false)?;
    Ok(python::compare(&pair(sources), options, &|| console.budget(options.limits)))
}

pub fn show(report: &ModuleReport, as_json: bool, console: &Console) -> Status {
    if as_json {
        console.print(&report::python::json(report));
    } else {
        console.warn(&report.diagnostics);
        console.print(&report::python::text(report, console.style));
    }
    report.outcome().into()
}

/// The terms of the one function that a proof is about, with a warning of what they rest on. If it is
/// not equivalent, that is shown, and the error is the status.
pub fn terms(
    sources: &[Source],
    options: &Options,
    as_json: bool,
    console: &Console,
) -> Result<(Terms, Vec<Diagnostic>), Status> {
    refuse_flip_options(options, false).map_err(|error| console.fail(&[error], as_json))?;
    let Lowered { report, terms } =
        python::lower(&pair(sources), options, &|| console.budget(options.limits));
    if report.outcome() != Outcome::Equivalent {
        return Err(show(&report, as_json, console));
    }
    let terms = terms.ok_or_else(|| console.fail(&[python::no_terms()], as_json))?;
    let warnings = report.provisos().iter().map(|proviso| {
        let message =
            format!("the terms of this proof rest on {}: {}", proviso.code, proviso.message);
        Diagnostic::warning(Code::Proviso, message, "pass --strict to allow no proviso")
    });
    Ok((terms, warnings.chain(report.diagnostics).collect()))
}
