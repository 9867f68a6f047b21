//! `probgkat prove` and `probgkat verify`.

use std::path::PathBuf;

use clap::ValueEnum;
use serde_json::json;

use super::args::{Foreign, Format, ProofFormat, ProveArgs, VerifyArgs};
use super::check::{input, read, show};
use super::console::Console;
use super::input::read_arguments;
use super::python;
use super::status::Status;
use crate::base::budget::{Budget, MAX_FILE_SIZE};
use crate::base::diagnostic::{Code, Diagnostic, quote};
use crate::base::language::Language;
use crate::base::source::Source;
use crate::check::{Options, Report, Verdict, check_input, proofs};
use crate::pipeline::Input;
use crate::proof::format;
use crate::report::json;
use crate::report::notation::Notation;
use crate::report::proof::typeset;
use crate::report::proof::verification::Verification;

pub fn prove(args: &ProveArgs, console: &Console) -> Status {
    let options = &Options {
        semantics: args.semantics.0,
        barred: args.programs.barred(),
        ..args.reading.options()
    };
    let as_json = args.format == ProofFormat::Json;
    let (language, sources) = match read(&args.programs, &args.reading) {
        Ok(read) => read,
        Err(error) => return console.fail(&[error], as_json),
    };
    let lowered =
        (language == Language::Python).then(|| python::terms(&sources, options, as_json, console));
    let (terms, warnings) = match lowered.transpose() {
        Ok(lowered) => lowered.unzip(),
        Err(status) => return status,
    };
    let input =
        terms.as_ref().map_or_else(|| input(&sources, args.programs.from, options), Input::Lowered);
    let budget = &console.budget(options.limits);
    let mut report = check_input(input, options, budget);
    report.diagnostics.extend(warnings.into_iter().flatten());
    if report.verdict == Verdict::Equivalent {
        match derivation(input, options, &mut report, args.format, budget) {
            Ok(text) => {
                console.warn(if as_json { &[] } else { &report.diagnostics });
                console.print(&text);
                return Status::Done;
            }
            Err(reason) => report.withdraw(reason),
        }
    }
    show(&report, as_json, console)
}

/// The proof of an "equivalent", once the kernel has accepted it.
fn derivation(
    input: Input,
    options: &Options,
    report: &mut Report,
    format: ProofFormat,
    budget: &Budget,
) -> Result<String, Diagnostic> {
    let mut proof = proofs::derive(input, options, report, budget)?;
    proofs::confirm(&mut proof, budget)?;
    budget.begin("writing the proof");
    let text = match format {
        ProofFormat::Human => typeset(&proof, &report.names, Notation::Paper, budget),
        ProofFormat::Latex => typeset(&proof, &report.names, Notation::Latex, budget),
        ProofFormat::Proof | ProofFormat::Json => format::write(&proof, budget),
    };
    let text = text.map_err(|exhausted| budget.explain(exhausted))?;
    if text.len() > MAX_FILE_SIZE && matches!(format, ProofFormat::Proof | ProofFormat::Json) {
        let message =
            format!("the proof is larger than the {} MiB that `verify` reads", MAX_FILE_SIZE >> 20);
        report.diagnostics.push(Diagnostic::warning(
            Code::FileTooLarge,
            message,
            "`check --certify` verifies it with no file",
        ));
    }
    if format != ProofFormat::Json {
        return Ok(text);
    }
    let mut object = json!(json::check(report));
    (object["steps"], object["proof"]) = (json!(proof.steps.len()), json!(text));
    Ok(json::document(&object))
}

pub fn verify(args: &VerifyArgs, console: &Console) -> Status {
    let as_json = args.format == Format::Json;
    let options = &args.reading.options();
    let budget = &console.budget(options.limits);
    let read = || {
        check_usage(&args.programs, args.from, options)?;
        let language = args.language.language(&args.programs, args.from)?;
        let paths = Vec::from_iter([&args.proof].into_iter().chain(&args.programs));
        Ok((language, read_arguments(&paths, language, args.reading.encoding)?))
    };
    let (language, sources) = match read() {
        Ok(read) => read,
        Err(error) => return console.fail(&[error], as_json),
    };
    let (proof, programs) = (&sources[0], &sources[1..]);
    let is_python = language == Language::Python && !programs.is_empty();
    let (terms, warnings) =
        match is_python.then(|| python::terms(programs, options, as_json, console)).transpose() {
            Ok(lowered) => lowered.unzip(),
            Err(status) => return status,
        };
    console.warn(&warnings.unwrap_or_default());
    let input = terms
        .as_ref()
        .map(Input::Lowered)
        .or((!programs.is_empty()).then(|| input(programs, args.from, options)));
    let verification = match examine(proof, input, options, budget) {
        Ok(verification) => verification,
        Err(diagnostics) => return console.fail(&diagnostics, as_json),
    };
    if as_json {
        console.print(&verification.json());
    } else {
        console.warn(verification.diagnostic().as_slice());
        console.print(&verification.text(console.style));
    }
    if verification.rejection.is_none() { Status::Done } else { Status::Different }
}

fn examine(
    source: &Source,
    input: Option<Input>,
    options: &Options,
    budget: &Budget,
) -> Result<Verification, Vec<Diagnostic>> {
    let read =
        source.flaw().map_or_else(|| format::read(source.text(), budget), |flaw| Err(flaw.into()));
    let mut document = read.map_err(|error| vec![error.within(source)])?;

    let rejection =
        proofs::verify(&mut document.proof, input.map(|input| (input, options)), budget)?;
    let assumed = options.set.iter().chain(&options.assume).map(|text| quote(text)).collect();
    Ok(Verification {
        document,
        source: source.clone(),
        names: input.map(Input::names),
        assumed,
        rejection,
    })
}

/// What `prove` prints in the format with this name, or why it prints no proof.
pub fn proof_text(
    programs: &[Source; 2],
    options: &Options,
    format: &str,
) -> Result<String, String> {
    let (input, budget) = (options.input(programs), &Budget::new(options.limits, None));
    let mut report = check_input(input, options, budget);
    if report.verdict != Verdict::Equivalent {
        return Err(report.to_string());
    }
    let format = ProofFormat::from_str(format, false)?;
    derivation(input, options, &mut report, format, budget).map_err(|reason| reason.message.into())
}

/// What `verify --format json` prints, or `None` if it cannot tell whether the proof is valid.
pub fn verification_json(proof: &str, programs: &[Source], options: &Options) -> Option<String> {
    let budget = &Budget::new(options.limits, None);
    let input = (!programs.is_empty()).then(|| options.input(programs));
    Some(examine(&Source::new("proof", proof), input, options, budget).ok()?.json())
}

/// Flags about programs would be ignored with no programs, and a reader would take them as checked.
fn check_usage(
    programs: &[PathBuf],
    from: Option<Foreign>,
    options: &Options,
) -> Result<(), Diagnostic> {
    let has_flags =
        options.entry.is_some() || !options.assume.is_empty() || !options.set.is_empty();
    let message = match (programs.len(), from) {
        (0, None) if has_flags => {
            "--entry, --assume and --set are about the programs, and none is given"
        }
        (0 | 2, None) | (1, Some(_)) => return Ok(()),
        (_, None) => "only one program is given",
        (_, Some(_)) => "--from takes both programs from one file",
    };
    let help =
        "write `probgkat verify PROOF LEFT RIGHT`, or `probgkat verify PROOF --from TOOL FILE`";
    Err(Diagnostic::error(Code::Usage, message, help))
}
