//! Two versions of one file, compared as a whole or procedure by procedure.

mod delta;
pub mod merge;
mod outline;
pub mod python;

use rustc_hash::FxHashSet;

pub use self::delta::{Delta, FileDelta, Procedure};
use self::outline::Outline;
use crate::base::budget::Budget;
use crate::base::diagnostic::{Code, Diagnostic, MAX_ERRORS, Severity, quote};
use crate::base::language::Language;
use crate::base::source::Source;
use crate::check::{Options, Report, Verdict, check_input};
use crate::frontend::flip::{self, Flip};
use crate::lower;
use crate::pipeline::{Input, SetArguments};
use crate::syntax::Ast;

/// Stands among the procedures for the statements outside them. No `def` can have this name.
const TOP_LEVEL: &str = "(top level)";

pub fn compare_in(
    language: Language,
    versions: &[Source; 2],
    options: &Options,
    budget: &(dyn Fn() -> Budget + Sync),
) -> FileDelta {
    match language {
        Language::Flip => compare(versions, options, budget),
        Language::Python => FileDelta::Module(python::ModuleDelta {
            reports: vec![python::compare(versions, options, budget)],
            ..Default::default()
        }),
    }
}

/// `budget` is called for each check, so that one procedure cannot use up another's time.
fn compare(versions: &[Source; 2], options: &Options, budget: impl Fn() -> Budget) -> FileDelta {
    let check = |entry: Option<&str>, options: &Options| {
        let set = SetArguments { settings: &options.set, if_unused: Severity::Warning };
        let report = check_input(Input::Flip { sources: versions, entry, set }, options, &budget());
        let names = ["the old version", "the new version"].map(str::to_owned);
        Box::new(Report { names, ..report })
    };
    let mut whole = check(options.entry.as_deref(), options);
    let is_no_entry = |found: &Diagnostic| found.code == Code::NoEntry;
    let parse = |source| parse(source, &budget());

    if options.entry.is_none()
        && whole.verdict == Verdict::Equivalent
        && let Some(new) = parse(&versions[1]).filter(|new| !new.definitions.is_empty())
        && let Some(old) = parse(&versions[0])
    {
        whole.diagnostics.extend(changes_that_never_run([&old, &new], versions, |_| true));
        let check = |entry: Option<&str>| check(entry, &options.uncertified());
        whole.diagnostics.extend(changes_for_other_arguments([&old, &new], versions, check));
    }
    if options.entry.is_some() || !whole.diagnostics.iter().any(is_no_entry) {
        return FileDelta::Whole(Delta::Checked(whole));
    }
    // Any other error would be repeated for each procedure, and may be all that is wrong.
    if whole.diagnostics.iter().any(|found| found.is_error() && !is_no_entry(found)) {
        whole.diagnostics.retain(|found| !is_no_entry(found));
        whole.verdict = Verdict::of_failure(&whole.diagnostics);
        return FileDelta::Whole(Delta::Checked(whole));
    }
    let trees = parse(&versions[0]).zip(parse(&versions[1]));
    // A library may become a program. A program that becomes a library keeps its error.
    let runs_nothing =
        |ast: &Ast| lower::is_library(ast, &Flip::new(ast, &versions[0])) || parts(ast).is_empty();
    let Some((old, new)) = trees.filter(|(old, _)| runs_nothing(old)) else {
        return FileDelta::Whole(Delta::Checked(whole));
    };
    let outlines = [Outline::new(&old, versions[0].text()), Outline::new(&new, versions[1].text())];
    let (old, new) = (parts(&old), parts(&new));
    let [in_old, in_new] = [&old, &new].map(FxHashSet::from_iter);
    let present = new.iter().map(|&name| match in_old.contains(&name) {
        true => (name, Delta::Checked(check(Some(name), options))),
        false => (name, Delta::Added),
    });
    let deleted = old.iter().filter(|name| !in_new.contains(name));
    let mut all: Vec<_> = present.chain(deleted.map(|&name| (name, Delta::Deleted))).collect();
    excuse_helpers(&mut all, &outlines);
    let procedure = |(name, delta): (&str, Delta)| {
        let differs = delta.report().is_some_and(|report| report.verdict == Verdict::Different);
        let extent = if differs { outlines[1].extent(name) } else { Vec::new() };
        Procedure { name: name.into(), delta, extent }
    };
    FileDelta::Procedures(all.into_iter().map(procedure).collect())
}

/// Warns of changed procedures that the program does not call, which "equivalent" does not cover.
fn changes_that_never_run(
    [old, new]: [&Ast; 2],
    versions: &[Source; 2],
    is_wanted: impl Fn(&str) -> bool,
) -> Vec<Diagnostic> {
    let (before, after) =
        (Outline::new(old, versions[0].text()), Outline::new(new, versions[1].text()));
    let (existed, used) = (FxHashSet::from_iter(parts(old)), after.used_by_the_program());
    let missed = new.definitions.iter().map(|def| (new.word(def.name.word), def.name.span)).filter(
        |(name, _)| {
            existed.contains(name) && !used.contains(name) && !after.agrees_on(&before, name)
        },
    );
    let warn = |(name, span)| {
        let message = format!(
            "`{}` has changed and was not compared: the program does not call it",
            quote(name)
        );
        let help = format!("to compare it, pass --entry {}", quote(name));
        Diagnostic::warning(Code::NotCompared, message, help).at(span).within(&versions[1])
    };
    missed.filter(|(name, _)| is_wanted(name)).take(MAX_ERRORS).map(warn).collect()
}

/// Warns of procedures that the program calls, and that differ for another probability or bound.
fn changes_for_other_arguments(
    [old, new]: [&Ast; 2],
    versions: &[Source; 2],
    check: impl Fn(Option<&str>) -> Box<Report>,
) -> Vec<Diagnostic> {
    let (before, after) =
        (Outline::new(old, versions[0].text()), Outline::new(new, versions[1].text()));
    let used = after.used_by_the_program();
    let helpers = new.definitions.iter().filter(|def| !def.parameters.is_empty());
    let changed =
        helpers.map(|def| (new.word(def.name.word), def.name.span)).filter(|(name, _)| {
            old.definition(name).is_some() && used.contains(name) && !after.agrees_on(&before, name)
        });
    let differing = changed.take(MAX_ERRORS).filter(|(name, _)| {
        let report = check(Some(name));
        report.verdict == Verdict::Different && (report.has_unknown_bias || report.has_opaque_bound)
    });
    differing
        .map(|(name, span)| differs_for_other_arguments(name).at(span).within(&versions[1]))
        .collect()
}

pub fn differs_for_other_arguments(name: &str) -> Diagnostic {
    let name = quote(name);
    let message = format!(
        "`{name}` differs where its probability or its bound is unknown, and counts only through its callers"
    );
    Diagnostic::warning(Code::NotCompared, message, format!("to see how, pass --entry {name}"))
}

/// A procedure that needs a known argument, as in `uniform(1, n)`, cannot be an entry, and one that takes
/// a probability or the bound of a loop may be right only for the arguments that it is given. Neither
/// fails a review if it has not changed, or if a procedure that was compared uses it.
fn excuse_helpers<'a>(procedures: &mut [(&'a str, Delta)], [old, new]: &[Outline<'a>; 2]) {
    let needs_arguments = |report: &Report| match report.verdict {
        Verdict::Equivalent => false,
        // An "equivalent" that lacks only its proof.
        _ if report.certificate.is_some() => false,
        _ if report.has_opaque_bound || report.has_unknown_bias => true,
        Verdict::Error => report
            .diagnostics
            .iter()
            .filter(|found| found.is_error())
            .all(|error| matches!(error.code, Code::NotKnown | Code::BadWeights)),
        Verdict::Different | Verdict::Undecided => false,
    };
    let is_compared =
        |report: &Report| report.verdict != Verdict::Error && !needs_arguments(report);
    let compared = procedures.iter().filter(|(_, delta)| delta.report().is_some_and(is_compared));
    let covered = new.used_by(compared.map(|&(name, _)| name));
    for (name, delta) in procedures {
        let Some(report) = delta.report().filter(|report| needs_arguments(report)) else {
            continue;
        };
        let is_changed = !new.agrees_on(old, name);
        if !is_changed || covered.contains(name) {
            *delta = Delta::Unchecked { is_changed, differs: report.verdict == Verdict::Different };
        }
    }
}

fn parse(source: &Source, budget: &Budget) -> Option<Ast> {
    flip::parse(source, budget).ok()?.ast.ok()
}

fn parts(ast: &Ast) -> Vec<&str> {
    let procedures = ast.definitions.iter().map(|def| ast.word(def.name.word));
    procedures.chain((!ast.top.is_empty()).then_some(TOP_LEVEL)).collect()
}
