//! The comparison of two Python modules, for a terminal.

mod json;
mod sentence;

use std::fmt::Write;

pub use self::json::{json, object};
pub use self::sentence::{brief, captions};
use self::sentence::{needs, reason};
use super::human::{self, aside};
use super::snippet::{Label, snippet};
use super::style::{Style, Tone, counted, listed, padded, visible};
use crate::check::python::{Divergence, Finding, Step};
use crate::check::{Proviso, Provisos};
use crate::compare::python::{Change, Entry, ModuleReport, Outcome};

/// The latest steps before a difference that are listed.
const MOST_STEPS: usize = 8;

pub const KNOWS_NO_LIBRARY: &str = "\"different\" means that some behaviour of the code that is called tells them apart; probgkat knows no library";

impl Outcome {
    pub fn name(self) -> &'static str {
        match self {
            Self::Equivalent => "equivalent",
            Self::Unchecked => "unchecked",
            Self::Undecided => "undecided",
            Self::Different => "different",
            Self::Error => "error",
        }
    }

    fn tone(self) -> Tone {
        match self {
            Self::Equivalent => Tone::Good,
            Self::Unchecked | Self::Undecided => Tone::Caution,
            Self::Different | Self::Error => Tone::Bad,
        }
    }
}

impl Change {
    fn name(&self) -> &'static str {
        match self {
            Self::Modified(_) => "modified",
            Self::Unchanged(_) => "unchanged",
            Self::Added(_) => "added",
            Self::Deleted(_) => "deleted",
        }
    }
}

impl ModuleReport {
    /// Those that any entry needs, each once.
    pub fn provisos(&self) -> Provisos {
        self.entries.iter().flat_map(Entry::needs).map(|need| need.proviso).collect()
    }
}

/// For an error there is nothing to add to the diagnostics.
pub fn text(report: &ModuleReport, style: Style) -> String {
    if report.diagnostics.iter().any(|diagnostic| diagnostic.is_error()) {
        return String::new();
    }
    let outcome = report.outcome();
    let mut out = format!(
        "{} {}\n",
        style.paint(outcome.tone(), &format!("{}:", outcome.name())),
        visible(&summary(report))
    );
    let (fine, others): (Vec<_>, Vec<_>) = report
        .entries
        .iter()
        .partition(|it| it.outcome(report.barred) <= Some(Outcome::Equivalent));
    for entry in &others {
        out += &format!("\n{}", details(entry, report, style));
    }
    out += if fine.is_empty() { "" } else { "\n" };
    fine.iter().for_each(|entry| out += &line(entry, report, style));
    let provisos = Vec::from_iter(report.provisos().iter());
    let lead = if report.barred == Provisos::ALL {
        "--strict allows none of these provisos"
    } else {
        "This assumes"
    };
    out += &if provisos.is_empty() { String::new() } else { format!("\n{lead}:\n") };
    for Proviso { code, message } in provisos {
        _ = writeln!(out, "  {} {message}", style.paint(Tone::Accent, &format!("{code}:")));
    }
    if others.iter().any(|entry| entry.differs_by_run()) {
        out += &format!("\n{}", aside("note", KNOWS_NO_LIBRARY, style));
    }
    out + &report
        .stats
        .as_ref()
        .map(|stats| human::times(&stats.times_of_python()))
        .unwrap_or_default()
}

fn summary(report: &ModuleReport) -> String {
    let [old, new] = report.sources.each_ref().map(|source| source.name());
    let count = |outcome| {
        report.entries.iter().filter(|it| it.outcome(report.barred) == Some(outcome)).count()
    };
    if report.outcome() == Outcome::Equivalent {
        let what = match &report.entries[..] {
            [] => return format!("no function differs between {old} and {new}"),
            [only] if only.finding().is_some() => format!("`{}` behaves", only.name),
            _ if count(Outcome::Equivalent) == 0 => "all that was there behaves".to_owned(),
            _ => "all that has changed behaves".to_owned(),
        };
        let provided = match report.provisos().iter().count() {
            0 => "with no proviso".to_owned(),
            count => format!("under {}", counted(count, "proviso")),
        };
        return format!(
            "{what} the same in {old} and {new}, {provided} ({})",
            report.semantics.name()
        );
    }
    let outcomes =
        [Outcome::Different, Outcome::Undecided, Outcome::Unchecked, Outcome::Equivalent];
    let counts = outcomes
        .into_iter()
        .filter(|&it| count(it) > 0)
        .map(|it| format!("{} {}", count(it), it.name()));
    format!("from {old} to {new}, {}", listed(&Vec::from_iter(counts)))
}

fn heading(entry: &Entry, report: &ModuleReport, style: Style) -> String {
    let outcome = entry.outcome(report.barred);
    let word = outcome.map_or(entry.change.name(), Outcome::name);
    format!(
        "{}  {}",
        style.paint(outcome.map_or(Tone::Faint, Outcome::tone), &padded(word, "equivalent".len())),
        visible(
            &(entry.name.clone()
                + &entry
                    .old_name
                    .as_ref()
                    .map(|it| format!(", renamed from {it}"))
                    .unwrap_or_default())
        )
    )
}

/// For an entry that is fine.
fn line(entry: &Entry, report: &ModuleReport, style: Style) -> String {
    let needs = needs(entry, report).join(", ");
    let remark = if needs.is_empty() {
        needs
    } else {
        format!("  {}", style.paint(Tone::Faint, &visible(&format!("({needs})"))))
    };
    format!("{}{remark}\n", heading(entry, report, style))
}

fn details(entry: &Entry, report: &ModuleReport, style: Style) -> String {
    let reason = reason(entry, report).unwrap_or_default();
    format!(
        "{}: {}\n{}",
        heading(entry, report, style),
        visible(&reason),
        evidence(entry, report, style)
    )
}

/// What shows the reason in the source.
pub fn evidence(entry: &Entry, report: &ModuleReport, style: Style) -> String {
    match entry.finding() {
        Some(Finding::Different(divergence)) => explanation(divergence, report, style),
        Some(&Finding::Unchecked((side, span), _)) => {
            snippet(&report.sources[side], &[Label { span, text: None }], style)
        }
        Some(Finding::Undecided(limit)) => aside("help", &limit.help, style),
        Some(Finding::Equivalent(_)) | None => String::new(),
    }
}

fn explanation(divergence: &Divergence, report: &ModuleReport, style: Style) -> String {
    let mut out = steps(&divergence.steps, style);
    for (side, source) in report.sources.iter().enumerate() {
        let labels = sentence::captions(divergence, side)
            .map(|(span, text)| Label { span, text: Some(text) });
        out += &snippet(source, &Vec::from_iter(labels), style);
    }
    for note in sentence::remark(divergence, report)
        .as_deref()
        .into_iter()
        .chain(divergence.notes.iter().copied())
    {
        out += &aside("note", note, style);
    }
    out + &divergence
        .odds
        .as_ref()
        .map(|odds| sentence::odds_notes(odds, style))
        .unwrap_or_default()
}

/// A short run would only repeat the sentence.
fn steps(steps: &[Step], style: Style) -> String {
    if steps.len() < 2
        || steps.len() <= sentence::MOST_CONDITIONS && steps.iter().all(|step| step.is_condition)
    {
        return String::new();
    }
    let (skipped, width) = (steps.len().saturating_sub(MOST_STEPS), steps.len().to_string().len());
    let mut out = String::from("\n");
    if skipped > 0 {
        let fold = format!("… {}, all listed by --format json", counted(skipped, "earlier step"));
        _ = writeln!(out, "  {:width$}  {}", "", style.paint(Tone::Faint, &fold));
    }
    for (position, step) in steps.iter().enumerate().skip(skipped) {
        let number = style.paint(Tone::Faint, &format!("{:>width$}.", position + 1));
        _ = writeln!(
            out,
            "  {number} {}{}",
            if step.is_condition { "" } else { "each " },
            visible(&step.text)
        );
    }
    out + "\n"
}
