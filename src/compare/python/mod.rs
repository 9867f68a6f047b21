//! Two versions of a Python module, compared function by function.

mod entries;
mod headings;
mod merge;
mod moves;
mod pairing;
mod reflection;
mod renames;
mod takeover;
mod uses;

use std::time::Instant;

pub use self::entries::{Change, Entry, Kind, ModuleDelta, ModuleReport, Outcome};
pub use self::merge::by_function;
use self::pairing::{Pair, pair_up};
use self::renames::Rename;
pub use self::takeover::Hazard;
use crate::base::budget::Budget;
use crate::base::diagnostic::{Code, Diagnostic};
use crate::base::parallel;
use crate::base::source::{Source, Span};
use crate::check::python::{Checker, Finding, Versions};
use crate::check::{Options, check_input};
use crate::lower::python::compile::Part;
use crate::lower::python::names::Globals;
use crate::pipeline::python::{no_entry, parse};
use crate::pipeline::{Input, Log, Terms};

/// With fewer changed functions, a second thread would start too late to help.
const WORTH_A_THREAD: usize = 4;

/// One function's versions, as terms that a proof can be about.
pub struct Lowered {
    pub report: ModuleReport,
    /// Only for an "equivalent".
    pub terms: Option<Terms>,
}

/// `budget` is called for each function, so that one cannot use up another's time.
pub fn compare(
    sources: &[Source; 2],
    options: &Options,
    budget: &(dyn Fn() -> Budget + Sync),
) -> ModuleReport {
    let follows_renames = options.entry.is_none();
    let report = compare_changes(sources, options, follows_renames, budget);
    // Work may have moved between a function and its callers, which shows only if it is written out.
    let is_doubtful =
        |it: &Entry| it.old_name.is_some() && !matches!(it.finding(), Some(Finding::Equivalent(_)));
    let written_out = report
        .entries
        .iter()
        .any(is_doubtful)
        .then(|| compare_changes(sources, options, false, budget));
    written_out.filter(|it| it.outcome() == Outcome::Equivalent).unwrap_or(report)
}

fn compare_changes(
    sources: &[Source; 2],
    options: &Options,
    follows_renames: bool,
    budget: &(dyn Fn() -> Budget + Sync),
) -> ModuleReport {
    with_pairs(sources, options, follows_renames, budget, |versions, pairs, _| {
        let listed = Vec::from_iter(
            pairs.iter().filter(|it| it.is_changed || it.is_rearranged || it.is_chosen),
        );
        let entry = |pair: &&Pair| entry(versions, pair, pairs, options, &budget());
        let lacked_memory =
            |entry: &Option<Entry>| entry.as_ref().is_some_and(Entry::lacked_memory);
        let entries = if listed.len() < WORTH_A_THREAD {
            listed.iter().map(entry).collect()
        } else {
            parallel::map(&listed, entry, lacked_memory)
        };
        entries.into_iter().flatten().collect()
    })
}

/// The same for the entry, or else for the only function that has changed.
pub fn lower(
    sources: &[Source; 2],
    options: &Options,
    budget: &(dyn Fn() -> Budget + Sync),
) -> Lowered {
    let mut terms = None;
    let report = with_pairs(sources, options, false, budget, |versions, pairs, diagnostics| {
        let [pair] = Vec::from_iter(pairs.iter().filter(|it| it.is_changed || it.is_chosen))[..]
        else {
            let message =
                "a proof is about one function, and here there are none or several to compare";
            diagnostics.push(Diagnostic::error(
                Code::NoEntry,
                message,
                "name one with --entry; it must have no namesake, and use nothing else that has changed",
            ));
            return Vec::new();
        };
        let entry = entry(versions, pair, pairs, options, &budget());
        if let Some(parts) = pair.bodies().filter(|_| {
            entry.iter().all(|it| it.outcome(options.barred) == Some(Outcome::Equivalent))
        }) {
            terms = Checker { versions, parts, options, budget: &budget() }.check_with_terms().1;
        }
        Vec::from_iter(entry)
    });
    Lowered { report, terms }
}

fn with_pairs(
    sources: &[Source; 2],
    options: &Options,
    follows_renames: bool,
    budget: &dyn Fn() -> Budget,
    entries: impl FnOnce(&Versions, &[Pair], &mut Vec<Diagnostic>) -> Vec<Entry>,
) -> ModuleReport {
    let (started, mut log, mut found) = (Instant::now(), Log::default(), Vec::new());
    let mut moved = Vec::new();
    if let Some([old, new]) = parse(sources, &budget(), &mut log).as_deref_mut() {
        let mut pairs = pair_up([old, new]);
        let renames = if follows_renames { renames::find(&pairs, [old, new]) } else { Vec::new() };
        if !renames.is_empty() {
            for Rename { definitions: [own, model], .. } in &renames {
                old.module.rename(*own, &new.module.definitions[*model]);
            }
            pairs = pair_up([old, new]);
            renames.iter().for_each(|rename| rename.mark(&mut pairs));
        }
        let (files, modules) = ([&*old, &*new], [&old.module, &new.module]);
        let unmatched = [0, 1].map(|side| {
            pairs
                .iter()
                .filter_map(|it| {
                    it.definitions[side].filter(|_| it.definitions[1 - side].is_none())
                })
                .collect()
        });
        let versions = Versions {
            files,
            sources: sources.clone(),
            globals: Globals::new(modules),
            unmatched,
            floating: moves::floating(&pairs, modules),
        };
        if let Some(entry) = &options.entry {
            log.diagnostics.extend(
                choose(entry, &mut pairs, &versions).err().map(|it| it.within(&sources[1])),
            );
        }
        if !log.has_errors() {
            found = entries(&versions, &pairs, &mut log.diagnostics);
            moved = moves::moved(&pairs, modules);
        }
    }
    log.stats.total = started.elapsed();
    ModuleReport {
        sources: sources.clone(),
        semantics: options.semantics,
        barred: options.barred,
        entries: found,
        moved,
        diagnostics: log.diagnostics,
        stats: options.stats.then_some(log.stats),
    }
}

/// Leaves only `entry` to be compared, and the changes that it may depend on.
fn choose(entry: &str, pairs: &mut [Pair], versions: &Versions) -> Result<(), Diagnostic> {
    let is_function = |pair: &&Pair| !pair.is_class(versions.globals.modules);
    let chosen = Vec::from_iter(pairs.iter().filter(is_function).filter(|pair| pair.name == entry));
    if chosen.is_empty() {
        return Err(no_entry(
            entry,
            pairs.iter().filter(is_function).map(|pair| pair.name.clone()),
        ));
    }
    let are_used = uses::affect(pairs, &chosen, versions.files);
    for (pair, is_used) in pairs.iter_mut().zip(are_used) {
        (pair.is_chosen, pair.is_rearranged) = (pair.name == entry && is_function(&&*pair), false);
        // A helper that is new or gone shows in the function that calls it, unless it hides something.
        let is_harmless = pair.bodies().is_none()
            && pair.name.rsplit('.').next().is_some_and(takeover::is_private);
        pair.is_changed &= pair.is_chosen || is_used && !is_harmless;
    }
    Ok(())
}

/// `None` if it was compared only because definitions have come or gone, and that does not matter.
fn entry(
    versions: &Versions,
    pair: &Pair,
    pairs: &[Pair],
    options: &Options,
    budget: &Budget,
) -> Option<Entry> {
    let modules = versions.globals.modules;
    let heading =
        |side: usize| Some((side, modules[side].definitions[pair.definitions[side]?].heading));
    let place = heading(1).or(heading(0)).unwrap_or((1, Default::default()));
    let change = match (pair.bodies(), pair.definitions) {
        (None, [None, _]) => Change::Added(takeover::added(pair, pairs, modules)),
        (None, _) => Change::Deleted(takeover::deleted(pair, pairs, modules)),
        (Some(bodies), _) => {
            match check(versions, pair, bodies, options, budget).also_needing(&pair.needs) {
                Finding::Equivalent(needs)
                    if needs.is_empty() && !pair.is_changed && !pair.is_chosen =>
                {
                    return None;
                }
                finding if pair.is_chosen && !pair.is_changed => Change::Unchanged(finding),
                finding => Change::Modified(finding),
            }
        }
    };
    let (kind, extent) = match pair.definitions {
        [None, None] => (Kind::TopLevel, Some(Span::new(0..versions.sources[1].text().len()))),
        [_, new] => (
            if pair.is_class(modules) { Kind::Class } else { Kind::Function },
            new.map(|it| modules[1].definitions[it].span),
        ),
    };
    Some(Entry {
        name: pair.name.clone(),
        old_name: pair.old_name.clone(),
        place,
        extent,
        kind,
        change,
    })
}

fn check(
    versions: &Versions,
    pair: &Pair,
    bodies: [Part; 2],
    options: &Options,
    budget: &Budget,
) -> Finding {
    let checker = |parts| Checker { versions, parts, options, budget };
    let mut needs = Vec::new();
    if let [Some(old), Some(new)] = pair.definitions {
        let heading = match headings::difference(versions.globals.modules, [old, new]) {
            Some(divergence) => Finding::Different(Box::new(divergence)),
            None if pairing::have_one_heading(versions.files, [old, new]) => {
                Finding::Equivalent(Vec::new())
            }
            None => headings::reworded(
                checker([old, new].map(Part::Heading)).check(),
                versions,
                [old, new],
            ),
        };
        match heading {
            Finding::Equivalent(own) => needs = own,
            Finding::Different(mut divergence) => {
                divergence.edited_draw = checker(bodies).edited_draw();
                return Finding::Different(divergence);
            }
            other => return other,
        }
    }
    let finding =
        if options.certify { certified(&checker(bodies)) } else { checker(bodies).check() };
    finding.also_needing(&needs)
}

fn certified(checker: &Checker) -> Finding {
    match checker.check_with_terms() {
        (finding @ Finding::Equivalent(_), Some(terms)) => {
            let report = check_input(Input::Lowered(&terms), checker.options, checker.budget);
            report
                .diagnostics
                .into_iter()
                .find(Diagnostic::is_error)
                .map_or(finding, |it| Finding::Undecided(Box::new(it)))
        }
        (Finding::Equivalent(_), None) => Finding::Undecided(Box::new(no_terms())),
        (other, _) => other,
    }
}

/// For an "equivalent" whose terms could not be written.
pub fn no_terms() -> Diagnostic {
    let message =
        "there is no derivation: the code is the same, but has too many states to write out";
    Diagnostic::error(Code::NoDerivation, message, "raise the limit with --max-states")
}
