//! Two versions of a Python module, compared function by function.

mod headings;
mod merge;
mod moves;
mod pairing;
mod reflection;
mod renames;
mod takeover;
mod uses;

use std::path::PathBuf;
use std::time::Instant;

pub use self::merge::by_function;
use self::pairing::{Pair, pair_up};
use self::renames::Rename;
pub use self::takeover::Hazard;
use crate::base::budget::Budget;
use crate::base::diagnostic::{Code, Diagnostic};
use crate::base::parallel;
use crate::base::source::{Source, Span};
use crate::check::python::{Checker, Divergence, Finding, Need, Place, Versions};
use crate::check::{Options, Provisos, Verdict, check_input};
use crate::decide::Semantics;
use crate::lower::python::compile::Part;
use crate::lower::python::names::Globals;
use crate::pipeline::python::{no_entry, parse};
use crate::pipeline::{Input, Log, Stats, Terms};

/// With fewer changed functions, a second thread would start too late to help.
const WORTH_A_THREAD: usize = 4;

/// What a review finds in a Python file.
#[derive(Default)]
pub struct ModuleDelta {
    /// One, or for a merge one for each parent.
    pub reports: Vec<ModuleReport>,
    /// What the branches of a merge have changed in different ways.
    pub conflicting: Vec<String>,
    /// The private functions that are gone or renamed, each with another file that still names it.
    pub still_used: Vec<(String, PathBuf)>,
}

pub struct ModuleReport {
    pub sources: [Source; 2],
    pub semantics: Semantics,
    /// What an "equivalent" may not rest on.
    pub barred: Provisos,
    /// Only what has changed, or else the one function that was asked for.
    pub entries: Vec<Entry>,
    /// The definitions that are written as they were, in another place where they do the same.
    pub moved: Vec<String>,
    pub diagnostics: Vec<Diagnostic>,
    pub stats: Option<Stats>,
}

pub struct Entry {
    pub name: String,
    /// For a private function that had another.
    pub old_name: Option<String>,
    /// Its heading, in the new version if it is there.
    pub place: Place,
    /// All of it in the new version.
    pub extent: Option<Span>,
    pub kind: Kind,
    pub change: Change,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    TopLevel,
    Class,
    Function,
}

pub enum Change {
    Modified(Finding),
    Unchanged(Finding),
    /// With why it counts against the file, or else the provisos under which it does not.
    Added(Result<Vec<Need>, Hazard>),
    Deleted(Result<Vec<Need>, Hazard>),
}

/// In order of precedence.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Outcome {
    Equivalent,
    Unchecked,
    Undecided,
    Different,
    Error,
}

impl Entry {
    pub fn finding(&self) -> Option<&Finding> {
        if let Change::Modified(finding) | Change::Unchanged(finding) = &self.change {
            Some(finding)
        } else {
            None
        }
    }

    pub fn divergence(&self) -> Option<&Divergence> {
        if let Finding::Different(divergence) = self.finding()? { Some(divergence) } else { None }
    }

    /// The name of a private function that is gone, if that is let through.
    pub fn retired_name(&self) -> Option<&str> {
        if let Change::Deleted(Ok(_)) = self.change {
            Some(&self.name)
        } else {
            self.old_name.as_deref()
        }
    }

    pub fn changes_odds(&self) -> bool {
        self.divergence().is_some_and(Divergence::changes_odds)
    }

    pub fn differs_by_run(&self) -> bool {
        self.divergence().is_some_and(|it| it.is_by_run)
    }

    pub fn lacked_memory(&self) -> bool {
        matches!(self.finding(), Some(Finding::Undecided(limit)) if limit.code == Code::MemoryLimit)
    }

    /// Where to look in the new version, if it is there.
    pub fn focus(&self) -> Option<Span> {
        let within = match self.finding() {
            Some(Finding::Different(divergence)) => divergence.focus(),
            Some(&Finding::Unchecked((1, span), _)) => Some(span),
            _ => None,
        };
        within.or((self.place.0 == 1).then_some(self.place.1))
    }

    pub fn needs(&self) -> &[Need] {
        match (&self.change, self.finding()) {
            (Change::Added(Ok(needs)) | Change::Deleted(Ok(needs)), _)
            | (_, Some(Finding::Equivalent(needs))) => needs,
            _ => &[],
        }
    }

    /// `None` for an added or deleted function that does not count.
    pub fn outcome(&self, barred: Provisos) -> Option<Outcome> {
        Some(match (&self.change, self.finding()) {
            _ if self.needs().iter().any(|need| barred.has(need.proviso)) => Outcome::Unchecked,
            (_, Some(Finding::Equivalent(_))) => Outcome::Equivalent,
            (_, Some(Finding::Unchecked(..))) => Outcome::Unchecked,
            (_, Some(Finding::Undecided(_))) => Outcome::Undecided,
            (Change::Added(Ok(_)) | Change::Deleted(Ok(_)), _) => return None,
            _ => Outcome::Different,
        })
    }
}

impl ModuleReport {
    pub fn outcome(&self) -> Outcome {
        if self.diagnostics.iter().any(Diagnostic::is_error) {
            return if Verdict::of_failure(&self.diagnostics) == Verdict::Error {
                Outcome::Error
            } else {
                Outcome::Undecided
            };
        }
        self.entries
            .iter()
            .filter_map(|it| it.outcome(self.barred))
            .max()
            .unwrap_or(Outcome::Equivalent)
    }
}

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
            log.diagnostics.extend(choose(entry, &mut pairs, &versions).err());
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
    let mut needs = Vec::new();
    if let [Some(old), Some(new)] = pair.definitions {
        if let Some(divergence) = headings::difference(versions.globals.modules, [old, new]) {
            return Finding::Different(Box::new(divergence));
        }
        if !pairing::have_one_heading(versions.files, [old, new]) {
            match (Checker { versions, parts: [old, new].map(Part::Heading), options, budget })
                .check()
            {
                Finding::Equivalent(own) => needs = own,
                Finding::Different(mut divergence) => {
                    headings::reword(&mut divergence, versions, [old, new]);
                    return Finding::Different(divergence);
                }
                other => return other,
            }
        }
    }
    let checker = Checker { versions, parts: bodies, options, budget };
    let finding = if options.certify { certified(&checker) } else { checker.check() };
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
