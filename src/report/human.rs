//! Verdicts and diagnostics for a terminal.

use std::fmt::Write;
use std::time::Duration;

use super::distribution;
use super::formulas;
use super::number::{bounds_apart, contrast, upper_bound};
use super::snippet::{Label, snippet};
use super::style::{Style, Tone, counted, listed, visible};
use crate::base::diagnostic::{Code, Diagnostic, Severity, quote};
use crate::check::difference::{Difference, DifferenceKind, NamedStep, TestValue};
use crate::check::{Certificate, Progress, Report, Verdict};
use crate::decide::Semantics;
use crate::pipeline::Stats;

/// Lines of steps shown at each end of a long run.
const STEPS_AT_EACH_END: usize = 4;
/// Tests named for one step.
const MOST_TESTS: usize = 6;

pub fn tone(verdict: Verdict) -> Tone {
    match verdict {
        Verdict::Equivalent => Tone::Good,
        Verdict::Different | Verdict::Error => Tone::Bad,
        Verdict::Undecided => Tone::Caution,
    }
}

/// The verdict and its explanation. For an error there is nothing to add to the diagnostics.
pub fn check(report: &Report, style: Style) -> String {
    let mut out = String::new();
    if report.verdict != Verdict::Error {
        let verdict = style.paint(tone(report.verdict), &format!("{}:", report.verdict.name()));
        _ = writeln!(out, "{verdict} {}", visible(&sentence(report)));
    }
    if let Some(difference) = &report.difference {
        out += &details(report, difference, style);
    }
    if report.was_cut_short() && !is_beyond_the_method(report) {
        out += &progress(report, style);
    }
    // The sentence of an `equivalent` names them.
    if matches!(report.verdict, Verdict::Different | Verdict::Undecided) {
        out += &set_values(&report.set, style);
    }
    out + &report.stats.as_ref().map(stats).unwrap_or_default()
}

fn is_beyond_the_method(report: &Report) -> bool {
    let codes = [Code::UnknownNumber, Code::FormulaLimit];
    report.diagnostics.iter().any(|diagnostic| codes.contains(&diagnostic.code))
}

/// How far the search for a difference got.
fn progress(report: &Report, style: Style) -> String {
    let Progress { agreement, is_trace_equivalent } = &report.progress;
    if *is_trace_equivalent {
        let note =
            "every run is equally likely in both: only the moments of their draws are in doubt";
        let help = "pass --semantics trace to compare runs only";
        return aside("note", note, style) + &aside("help", help, style);
    }
    let run = if report.semantics == Semantics::Language { "successful run" } else { "run" };
    let note = match (agreement.steps, &agreement.slack) {
        (0, Some(slack)) => {
            format!(
                "the chances of each first step are at most {} apart",
                upper_bound(&(slack + slack))
            )
        }
        (0, None) => "the search for a difference did not get through the first step".to_owned(),
        (steps, _) => format!("no {run} of up to {} tells them apart", counted(steps, "step")),
    };
    aside("note", &note, style)
}

/// A note that a result is for the values of `--set`, if there are any.
pub fn set_values(set: &[String], style: Style) -> String {
    if set.is_empty() {
        return String::new();
    }
    let values = Vec::from_iter(set.iter().map(|setting| quote(setting)));
    aside("note", &format!("this is with {}", listed(&values)), style)
}

/// The verdict's meaning, in one plain sentence.
pub fn sentence(report: &Report) -> String {
    let provisos =
        report.provisos().into_iter().map(|it| format!(", provided that {}", it.message));
    claim(report) + &String::from_iter(provisos)
}

fn claim(report: &Report) -> String {
    let [left, right] = &report.names;
    let mut semantics = report.semantics.name().to_owned();
    let assumed = Vec::from_iter(report.set.iter().chain(&report.assumed).map(|text| quote(text)));
    if report.verdict == Verdict::Equivalent && !assumed.is_empty() {
        semantics += &format!(", assuming {}", listed(&assumed));
    }
    if let Some(Certificate::Verified { steps }) = report.certificate {
        semantics += &format!(", certified by a proof of {}", counted(steps, "step"));
    }
    match (report.verdict, &report.difference) {
        _ if report.certificate == Some(Certificate::Missing) => {
            format!(
                "the check finds {left} and {right} equivalent ({semantics}), but has no proof for the kernel"
            )
        }
        (Verdict::Equivalent, _) => match report.semantics {
            Semantics::Bisim => format!("{left} and {right} behave the same ({semantics})"),
            Semantics::Trace => {
                format!("every run is equally likely in {left} and {right} ({semantics})")
            }
            Semantics::Language => format!(
                "every successful run is equally likely in {left} and {right} ({semantics})"
            ),
        },
        (Verdict::Different, Some(difference)) => difference_sentence(difference, left, right),
        (Verdict::Different, None)
            if report.diagnostics.iter().any(|diagnostic| diagnostic.code.is_limit()) =>
        {
            format!(
                "{left} and {right} differ under {semantics}, but a limit stopped the search for where"
            )
        }
        (Verdict::Different, None) => format!("{left} and {right} differ under {semantics}"),
        (Verdict::Undecided, _) if is_beyond_the_method(report) => {
            format!("{left} and {right} could not be compared for all values of their unknowns")
        }
        (Verdict::Undecided, _) => format!("a limit stopped the comparison of {left} and {right}"),
        (Verdict::Error, _) => format!("{left} and {right} could not be compared"),
    }
}

fn difference_sentence(difference: &Difference, left: &str, right: &str) -> String {
    let (last, earlier) = difference.steps.split_last().expect("a difference has a step");
    let mut lead = match earlier {
        [] => String::new(),
        _ if earlier.len() <= 3 => {
            let actions: Vec<String> = earlier.iter().map(|step| step.event.statement()).collect();
            format!("after {}, ", listed(&actions))
        }
        [.., latest] => {
            format!("after {} steps ending in {}, ", earlier.len(), latest.event.statement())
        }
    };
    lead += &condition(last).map(|condition| condition + ", ").unwrap_or_default();
    let [in_left, in_right] = contrast(&difference.probabilities, difference.is_quantified);
    let [in_left, in_right] = difference
        .slack
        .as_ref()
        .map_or([in_left, in_right], |slack| bounds_apart(&difference.probabilities, slack));
    let ([in_left, in_right], example) = formulas::figures(difference, [in_left, in_right]);
    let (verb, action) = (last.event.verb(), last.event.statement());
    let equally = "every run is equally likely in both, but";
    let sentence = match difference.kind {
        DifferenceKind::Run if !earlier.is_empty() => {
            format!(
                "the run that {verb} {} has probability {in_left} in {left} and {in_right} in {right}",
                if last.tests.is_empty() {
                    lead.trim_end_matches([',', ' '])
                } else {
                    lead.trim_end()
                }
            )
        }
        DifferenceKind::LastStep | DifferenceKind::Run => {
            format!("{lead}{left} {verb} with probability {in_left} and {right} with {in_right}")
        }
        DifferenceKind::Commitment(None) => format!(
            "{equally} {lead}{left} and {right} have drawn different things by the time they do {action}"
        ),
        DifferenceKind::Commitment(Some(side)) => {
            let (early, late) = if side == 0 { (left, right) } else { (right, left) };
            format!(
                "{equally} {lead}{early} flips a coin before {action} that {late} flips only after it"
            )
        }
    };
    sentence + &example
}

/// "when ready is true and t < 5".
fn condition(step: &NamedStep) -> Option<String> {
    let mut phrases: Vec<String> = step.tests.iter().filter_map(TestValue::phrase).collect();
    if phrases.len() > MOST_TESTS {
        let more = phrases.drain(MOST_TESTS - 2..).count();
        phrases.push(format!("{more} more tests are as --format json lists them"));
    }
    (!phrases.is_empty()).then(|| format!("when {}", listed(&phrases)))
}

/// What follows the sentence: the steps, the labelled source and advice.
fn details(report: &Report, difference: &Difference, style: Style) -> String {
    let mut out = String::from("\n");
    out += &steps(&difference.steps, style);
    out += if out.len() > 1 { "\n" } else { "" };
    for (side, source) in report.sources.iter().enumerate() {
        let labels = difference.captions(side).map(|(span, text)| Label { span, text: Some(text) });
        out += &snippet(source, &labels.collect::<Vec<_>>(), style);
    }
    for (name, _) in report.names.iter().zip(difference.has_rounds).filter(|&(_, has)| has) {
        let note = format!(
            "{name} can loop with no action on the way, and its figure adds up any number of rounds"
        );
        out += &aside("note", &note, style);
    }
    if let Some(slack) = &difference.slack {
        let note = format!(
            "there are too many ways to list them all, and those left out add at most {} to either figure",
            upper_bound(slack)
        );
        out += &aside("note", &note, style);
    }
    out += &formulas::notes(difference, style);
    if difference.has_erased {
        out += &aside("note", "`…` stands for any values: there are too many to list", style);
    }
    if let (DifferenceKind::Commitment(_), Some(last)) = (difference.kind, difference.steps.last())
    {
        let ([left, right], [in_left, in_right]) =
            (&report.names, contrast(&difference.probabilities, difference.is_quantified));
        let note = format!(
            "the chance of doing {} with one particular future already fixed is {in_left} in {left} and {in_right} in {right}",
            last.event.statement()
        );
        out += &aside("note", &note, style);
        out += &aside(
            "help",
            "no observer could tell them apart; pass --semantics trace to compare runs only",
            style,
        );
    } else if let Some(outcomes) = &difference.outcomes {
        out += &distribution::comparison(outcomes, &report.names, style);
    }
    out
}

/// One line for each step or stretch of equal steps, with the middle of a long run left out.
pub fn steps(steps: &[NamedStep], style: Style) -> String {
    // A single step would only repeat the sentence.
    if steps.len() == 1 {
        return String::new();
    }
    let alike = |a: &NamedStep, b: &NamedStep| {
        (&a.event, &a.values) == (&b.event, &b.values)
            && a.tests
                .iter()
                .map(|t| (&t.name, t.value))
                .eq(b.tests.iter().map(|t| (&t.name, t.value)))
    };
    let (earlier, last) = steps.split_at(steps.len() - 1);
    let stretches: Vec<&[NamedStep]> = earlier.chunk_by(alike).chain([last]).collect();
    let hidden = match stretches.len() > 2 * STEPS_AT_EACH_END + 1 {
        true => STEPS_AT_EACH_END..stretches.len() - STEPS_AT_EACH_END,
        false => 0..0,
    };
    let width = steps.len().to_string().len();
    let (mut out, mut number) = (String::new(), 1);
    for (position, stretch) in stretches.iter().enumerate() {
        if !hidden.contains(&position) {
            let condition =
                condition(&stretch[0]).map(|condition| condition + ": ").unwrap_or_default();
            let times = if stretch.len() > 1 {
                format!(", {} times", stretch.len())
            } else {
                String::new()
            };
            let values =
                formulas::at(&stretch[0].values).map(|at| format!(" ({at})")).unwrap_or_default();
            let line = format!("{condition}{}{values}{times}", stretch[0].event.statement());
            _ = writeln!(
                out,
                "  {} {}",
                style.paint(Tone::Faint, &format!("{number:>width$}.")),
                visible(&line)
            );
        } else if position == hidden.start {
            let count = stretches[hidden.clone()].iter().map(|stretch| stretch.len()).sum();
            let fold = format!("… {}, all listed by --format json", counted(count, "more step"));
            _ = writeln!(out, "  {:width$}  {}", "", style.paint(Tone::Faint, &fold));
        }
        number += stretch.len();
    }
    out
}

pub fn diagnostics(diagnostics: &[Diagnostic], style: Style) -> String {
    let mut out = String::new();
    for diagnostic in diagnostics {
        let (severity, tone) = match diagnostic.severity {
            Severity::Error => ("error", Tone::Bad),
            Severity::Warning => ("warning", Tone::Caution),
        };
        let heading = style.paint(tone, &format!("{severity}[{}]:", diagnostic.code.name()));
        let (message, place) = match (&diagnostic.source, diagnostic.span) {
            (Some(source), Some(span)) if !source.text().is_empty() => (
                diagnostic.message.to_string(),
                snippet(source, &[Label { span, text: None }], style),
            ),
            (Some(source), _) => {
                (format!("{}: {}", source.name(), diagnostic.message), String::new())
            }
            (None, _) => (diagnostic.message.to_string(), String::new()),
        };
        _ = writeln!(out, "{heading} {}", style.paint(Tone::Strong, &visible(&message)));
        _ = writeln!(out, "{place}{}", aside("help", &diagnostic.help, style));
    }
    out
}

pub fn aside(heading: &str, text: &str, style: Style) -> String {
    format!("  {} {}\n", style.paint(Tone::Accent, &format!("{heading}:")), visible(text))
}

pub fn times(times: &[(&str, Duration)]) -> String {
    let mut out = String::from("\n");
    for (phase, time) in times {
        _ = writeln!(out, "{phase:<13}{:>10.2} ms", time.as_secs_f64() * 1000.0);
    }
    out
}

fn stats(stats: &Stats) -> String {
    let mut out = times(&stats.times());
    for (name, count) in stats.counts() {
        _ = writeln!(out, "{:<13}{count:>10}", name.replace('_', " "));
    }
    out
}
