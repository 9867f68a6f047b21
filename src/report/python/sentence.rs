//! Why an entry is not fine, in one sentence.

use crate::base::diagnostic::quote;
use crate::base::source::Span;
use crate::check::difference::{Difference, DifferenceKind};
use crate::check::python::{Contrast, Divergence, Finding, Need, Place, Step};
use crate::compare::python::{Change, Entry, Hazard, ModuleReport, Outcome};
use crate::report::formulas;
use crate::report::human::aside;
use crate::report::number::{bounds_apart, contrast, upper_bound};
use crate::report::style::{Style, listed};

/// The latest conditions on the way to a difference that its sentence names.
pub const MOST_CONDITIONS: usize = 3;

/// The versions, on a line that names the file.
const SIDES: [&str; 2] = ["the old", "the new"];
const SEES_LOCALS: &str = "can reach local variables in a way that is not modelled";

/// "new.py:12"
fn location((side, span): Place, report: &ModuleReport) -> String {
    let source = &report.sources[side];
    format!("{}:{}", source.name(), source.position(span.start).line)
}

/// "stable-callees at new.py:12", for each proviso of the entry.
pub fn needs(entry: &Entry, report: &ModuleReport) -> Vec<String> {
    let placed = |need: &Need| format!("{} at {}", need.proviso.code, location(need.place, report));
    entry.needs().iter().map(placed).collect()
}

/// Why the entry is not fine, by the names of the files.
pub fn reason(entry: &Entry, report: &ModuleReport) -> Option<String> {
    let place = || location(entry.place, report);
    Some(match (&entry.change, entry.finding()) {
        (Change::Added(Err(hazard)), _) => {
            format!("it is added at {}, and {}", place(), hazard.words())
        }
        (Change::Deleted(Err(hazard)), _) => {
            format!("it is deleted from {}, and {}", place(), hazard.words())
        }
        (_, Some(Finding::Different(divergence))) => {
            difference(divergence, names(report), latest_conditions(divergence))
        }
        (_, Some(Finding::Unchecked(place, name))) => {
            format!("`{}` at {} {SEES_LOCALS}", quote(name), location(*place, report))
        }
        (_, Some(Finding::Undecided(limit))) => limit.message.to_string(),
        _ if entry.outcome(report.barred) == Some(Outcome::Unchecked) => {
            format!("it needs {}", listed(&needs(entry, report)))
        }
        _ => return None,
    })
}

/// What there is to say of the entry, on a line that already has its place.
pub fn brief(entry: &Entry, report: &ModuleReport) -> Option<String> {
    let renamed = entry.old_name.as_ref().map(|name| format!("renamed from `{}`", quote(name)));
    // The first difference must not hide that the odds may have changed further on.
    let draw = entry.divergence().filter(|it| !it.changes_odds()).and_then(|it| it.edited_draw);
    let draw = draw.map(|span| {
        format!("the draw at line {} is edited too", report.sources[1].position(span.start).line)
    });
    let parts = Vec::from_iter(renamed.into_iter().chain(brief_reason(entry, report)).chain(draw));
    (!parts.is_empty()).then(|| parts.join("; "))
}

fn brief_reason(entry: &Entry, report: &ModuleReport) -> Option<String> {
    let codes = |are_barred: bool| {
        let needs = entry.needs().iter().filter(|it| report.barred.has(it.proviso) == are_barred);
        Some(listed(&Vec::from_iter(needs.map(|it| it.proviso.code.to_owned()))))
            .filter(|it| !it.is_empty())
    };
    Some(match (&entry.change, entry.finding()) {
        (Change::Added(Err(hazard)), _) => format!("it is added, and {}", hazard.words()),
        (Change::Deleted(Err(hazard)), _) => format!("it is deleted, and {}", hazard.words()),
        (_, Some(Finding::Different(divergence))) if let Some(comma) = comma(divergence, SIDES) => {
            comma
        }
        (_, Some(Finding::Different(divergence))) => {
            difference(divergence, SIDES, telling_conditions(divergence))
        }
        (_, Some(Finding::Unchecked(_, name))) => format!("`{}` {SEES_LOCALS}", quote(name)),
        (_, Some(Finding::Undecided(limit))) => limit.message.to_string(),
        _ if let Some(codes) = codes(true) => format!("it needs what is not allowed here: {codes}"),
        _ => format!("under {}", codes(false)?),
    })
}

fn names(report: &ModuleReport) -> [&str; 2] {
    report.sources.each_ref().map(|source| source.name())
}

impl Hazard {
    fn words(self) -> &'static str {
        match self {
            Self::WasBound => "takes over a name that was in use",
            Self::WasBuiltIn => "hides a built-in",
            Self::MayBeImported => "may hide a name from `import *` or `__getattr__`",
            Self::IsSpecial => "Python itself may call it",
            Self::MayOverride => {
                "may take over from something that its class or a subclass inherits"
            }
            Self::IsTooLate => "code above it may call it before it is defined",
            Self::IsPublic => "other code may use it",
            Self::IsStillNamed => "the file still names it, or may look it up by a string",
            Self::WasNotInlined => {
                "no changed function has taken over its work, so other code may use it"
            }
        }
    }
}

fn latest_conditions(divergence: &Divergence) -> Vec<String> {
    let conditions = divergence.steps.iter().filter(|it| it.is_condition);
    last(conditions, MOST_CONDITIONS)
}

/// Those that the author has edited, and one that the versions part right after.
fn telling_conditions(divergence: &Divergence) -> Vec<String> {
    let steps = divergence.steps.iter().enumerate();
    let conditions = steps.filter(|(position, it)| {
        it.is_condition && (it.is_edited || position + 1 == divergence.steps.len())
    });
    last(conditions.map(|(_, step)| step), MOST_CONDITIONS - 1)
}

fn last<'a>(steps: impl Iterator<Item = &'a Step>, count: usize) -> Vec<String> {
    let mut texts = Vec::from_iter(steps.map(|it| it.text.clone()));
    texts.dedup();
    texts.split_off(texts.len().saturating_sub(count))
}

fn difference(
    divergence: &Divergence,
    [old, new]: [&str; 2],
    mut conditions: Vec<String>,
) -> String {
    let [ours, theirs] = divergence.deeds.each_ref().map(|deed| &deed.text);
    for position in (1..conditions.len()).rev() {
        let subject = |at: usize| {
            conditions[at].strip_suffix("true").or(conditions[at].strip_suffix("false"))
        };
        if subject(position).is_some()
            && (0..position).any(|earlier| subject(earlier) == subject(position))
        {
            conditions[position].insert_str(0, "later ");
        }
    }
    let mut lead =
        String::from_iter(divergence.within.iter().map(|function| format!("inside {function}, ")));
    lead.extend(comma(divergence, [old, new]).map(|it| it + ", so "));
    if !conditions.is_empty() {
        lead += &format!("when {}, ", listed(&conditions));
    }
    lead + &match (&divergence.odds, &divergence.contrast) {
        (Some(odds), _) if matches!(odds.kind, DifferenceKind::Commitment(_)) => {
            format!(
                "every run is equally likely in both, but {old} and {new} have drawn different things by the time each {ours}"
            )
        }
        (Some(_), _) if let Some(side) = divergence.certain_side() => {
            format!("{} {ours} and {} does not", [old, new][side], [new, old][side])
        }
        (Some(odds), _) => {
            let numbers = odds.slack.as_ref().map_or_else(
                || contrast(&odds.probabilities, false),
                |it| bounds_apart(&odds.probabilities, it),
            );
            let ([first, second], example) = formulas::figures(odds, numbers);
            match odds.kind == DifferenceKind::Run && !divergence.steps.is_empty() {
                true => format!(
                    "the run that then {ours} has probability {first} in {old} and {second} in {new}{example}"
                ),
                false => format!(
                    "{old} {ours} with probability {first} and {new} with {second}{example}"
                ),
            }
        }
        (None, None | Some(Contrast { values: None, .. })) if let Some(edit) = &divergence.edit => {
            match edit.each_ref().map(String::as_str) {
                ["", added] => format!("each {ours}, but only {new} has `{added}`"),
                [removed, ""] => format!("each {ours}, but only {old} has `{removed}`"),
                [before, after] => {
                    format!("each {ours}, but {old} has `{before}` where {new} has `{after}`")
                }
            }
        }
        (None, Some(contrast)) if ours == theirs => {
            format!("each {ours}, but {}", contrast_of(contrast, [old, new]))
        }
        (None, None) if ours == theirs => {
            format!("each {ours}, but not with the same objects or arguments")
        }
        (None, _) => match divergence.deeds.each_ref().map(|deed| deed.ends_the_run) {
            [false, false] if let Some(side) = divergence.sole_side => {
                format!(
                    "{} {} and {} does not",
                    [old, new][side],
                    [ours, theirs][side],
                    [new, old][side]
                )
            }
            [false, true] => format!("{old} {ours} and {new} does not{}", instead(theirs)),
            [true, false] => format!("{new} {theirs} and {old} does not{}", instead(ours)),
            _ => format!("{old} {ours}, but {new} {theirs}"),
        },
    }
}

fn comma(divergence: &Divergence, names: [&str; 2]) -> Option<String> {
    let comma = divergence.comma.as_ref()?;
    Some(format!("a trailing comma in {} makes a tuple of `{}`", names[comma.place.0], comma.item))
}

/// To reach the end goes without saying.
fn instead(ending: &str) -> String {
    if ending.starts_with("reaches") { String::new() } else { format!(": it {ending}") }
}

fn contrast_of(Contrast { subject, values, .. }: &Contrast, [old, new]: [&str; 2]) -> String {
    match values {
        Some([ours, theirs]) => format!("{subject} is {ours} in {old} and {theirs} in {new}"),
        None => format!("{subject} is not the same in {old} as in {new}"),
    }
}

/// Which value differs, if the sentence does not show it.
pub fn remark(divergence: &Divergence, report: &ModuleReport) -> Option<String> {
    let is_told = divergence.deeds[0].text == divergence.deeds[1].text;
    divergence
        .contrast
        .as_ref()
        .filter(|it| !is_told && !it.is_evident)
        .map(|it| contrast_of(it, names(report)))
}

/// The places to mark in one version.
pub fn captions(divergence: &Divergence, side: usize) -> impl Iterator<Item = (Span, String)> {
    let deed = &divergence.deeds[side];
    let words = deed.text.split(" `").next().unwrap_or_default();
    let label = match words {
        _ if deed.text.starts_with("returns")
            || deed.text.starts_with("raises")
            || deed.text.starts_with("has ")
            || deed.text.starts_with("takes `")
            || words == deed.text =>
        {
            deed.text.clone()
        }
        "takes the next" => "takes the next item".to_owned(),
        verb => format!("{verb} this"),
    };
    let coins = divergence.coins[side]
        .iter()
        .filter(|&&coin| coin != deed.span)
        .map(|&coin| (coin, "decided by chance here".to_owned()));
    let comma = divergence
        .comma
        .as_ref()
        .filter(|it| it.place.0 == side)
        .map(|it| (it.place.1, "this comma makes a tuple".to_owned()));
    // In a long statement, the operand says more than the first line.
    let operand = divergence
        .contrast
        .as_ref()
        .map(|it| it.spans[side])
        .filter(|&it| it != deed.span && deed.text.contains('…'));
    let mark = operand.map_or((deed.span, label), |operand| (operand, "this differs".to_owned()));
    (deed.span != Span::default()).then_some(mark).into_iter().chain(coins).chain(comma)
}

pub fn odds_notes(odds: &Difference, style: Style) -> String {
    match (&odds.kind, &odds.slack) {
        (DifferenceKind::Commitment(_), _) => {
            aside("help", "no observer could tell them apart; use --semantics trace", style)
        }
        (_, Some(slack)) => aside(
            "note",
            &format!(
                "runs that were not followed add at most {} to either figure",
                upper_bound(slack)
            ),
            style,
        ),
        _ if odds.is_out_of_range => {
            aside("note", "no values put every bias between 0 and 1, so those outside count", style)
        }
        _ => String::new(),
    }
}
