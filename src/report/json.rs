//! The JSON that commands print. Fields may be added; none is ever removed or changed.

use std::fmt::Write;

use serde::Serialize;
use serde::ser::{SerializeMap, Serializer};

use crate::base::diagnostic::Diagnostic;
use crate::base::encoding::is_invisible;
use crate::base::source::{Source, Span};
use crate::check::difference::{Difference, DifferenceKind, NamedStep, NamedValue};
use crate::check::{Certificate, Proviso, Report, Verdict};
use crate::outcomes::comparison::OutcomeComparison;
use crate::outcomes::event::NamedEvent;
use crate::outcomes::table::OutcomeTable;
use crate::pipeline::Stats;

const SCHEMA: u32 = 1;

/// `body`, after the number of the schema.
pub fn document(body: &impl Serialize) -> String {
    #[derive(Serialize)]
    struct Document<T> {
        schema: u32,
        #[serde(flatten)]
        body: T,
    }
    text(&Document { schema: SCHEMA, body })
}

/// One line, with no character that a terminal would act on or hide.
pub fn text(value: &impl Serialize) -> String {
    let json = serde_json::to_string(value).expect("every key is a string");
    if json.is_ascii() && !json.contains('\x7F') {
        return json + "\n";
    }
    let mut safe = String::with_capacity(json.len() + 1);
    for c in json.chars() {
        match is_invisible(c) {
            true => c
                .encode_utf16(&mut [0; 2])
                .iter()
                .for_each(|unit| _ = write!(safe, "\\u{unit:04x}")),
            false => safe.push(c),
        }
    }
    safe + "\n"
}

/// Adds the fields of the object `more`.
pub fn extend(object: &mut serde_json::Value, more: serde_json::Value) {
    if let (Some(object), serde_json::Value::Object(more)) = (object.as_object_mut(), more) {
        object.extend(more);
    }
}

/// What any command prints when it has no result.
pub fn failure(diagnostics: &[Diagnostic]) -> String {
    let verdict = Verdict::of_failure(diagnostics).name();
    result(serde_json::json!({ "verdict": verdict }), diagnostics)
}

/// The fields of `body`, and the warnings.
pub fn result(body: impl Serialize, diagnostics: &[Diagnostic]) -> String {
    #[derive(Serialize)]
    struct Result<'a, T> {
        #[serde(flatten)]
        body: T,
        diagnostics: Vec<DiagnosticJson<'a>>,
    }
    document(&Result { body, diagnostics: diagnostics_json(diagnostics) })
}

#[derive(Serialize)]
pub struct Check<'a> {
    verdict: &'static str,
    semantics: &'static str,
    /// Present only for "different", and null if the search was cut short.
    #[serde(skip_serializing_if = "Option::is_none")]
    observable: Option<Option<bool>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    witness: Option<WitnessJson<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    timing: Option<WitnessJson<'a>>,
    #[serde(flatten)]
    outcomes: Option<&'a OutcomeTable>,
    /// Present only for "equivalent".
    #[serde(skip_serializing_if = "Option::is_none")]
    provisos: Option<Vec<Proviso>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    equivalent_assuming: Option<&'a str>,
    /// Present only if a proof was asked for, and the check said "equivalent".
    #[serde(skip_serializing_if = "Option::is_none")]
    certified: Option<bool>,
    /// Present only for an "undecided" of the check itself.
    #[serde(skip_serializing_if = "Option::is_none")]
    searched: Option<Searched>,
    diagnostics: Vec<DiagnosticJson<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    stats: Option<&'a Stats>,
}

#[derive(Serialize)]
struct Searched {
    steps: usize,
    #[serde(skip_serializing_if = "Option::is_none")]
    slack: Option<String>,
    trace_equivalent: bool,
}

pub fn check(report: &Report) -> Check<'_> {
    let observable = report
        .difference
        .as_ref()
        .map(|difference| !matches!(difference.kind, DifferenceKind::Commitment(_)));
    let witness = |wanted: bool| {
        let difference = report.difference.as_ref().filter(|_| observable == Some(wanted))?;
        Some(WitnessJson::new(difference, &report.sources))
    };
    Check {
        certified: report.certificate.map(|certificate| certificate != Certificate::Missing),
        verdict: report.verdict.name(),
        semantics: report.semantics.name(),
        observable: (report.verdict == Verdict::Different).then_some(observable),
        witness: witness(true),
        timing: witness(false),
        outcomes: match report.difference.as_ref().and_then(|it| it.outcomes.as_ref()) {
            Some(OutcomeComparison::Table(table)) => Some(table),
            Some(OutcomeComparison::TooCostly) | None => None,
        },
        provisos: (report.verdict == Verdict::Equivalent).then(|| report.provisos()),
        equivalent_assuming: report
            .difference
            .as_ref()
            .and_then(|it| Some(it.unless.as_ref()?.assumption.as_str())),
        searched: report.was_cut_short().then(|| Searched {
            steps: report.progress.agreement.steps,
            slack: report.progress.agreement.slack.as_ref().map(ToString::to_string),
            trace_equivalent: report.progress.is_trace_equivalent,
        }),
        diagnostics: diagnostics_json(&report.diagnostics),
        stats: report.stats.as_ref(),
    }
}

#[derive(Serialize)]
struct WitnessJson<'a> {
    steps: Vec<WitnessStep<'a>>,
    of: &'static str,
    left: String,
    right: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    slack: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    values: Option<ValuesJson<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    left_formula: Option<&'a str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    right_formula: Option<&'a str>,
    labels: Vec<Caption>,
}

impl DifferenceKind {
    /// The `of` of a witness.
    pub fn name(self) -> &'static str {
        match self {
            Self::LastStep => "last-step",
            Self::Run => "run",
            Self::Commitment(_) => "commitment",
        }
    }
}

struct ValuesJson<'a>(&'a [NamedValue]);

impl Serialize for ValuesJson<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(self.0.iter().map(|(name, value)| (name, value.to_string())))
    }
}

#[derive(Serialize)]
struct Caption {
    side: &'static str,
    message: String,
    #[serde(flatten)]
    region: Region,
}

impl<'a> WitnessJson<'a> {
    fn new(difference: &'a Difference, sources: &'a [Source; 2]) -> Self {
        let labels = ["left", "right"].into_iter().enumerate().flat_map(|(index, side)| {
            difference.captions(index).map(move |(span, message)| Caption {
                side,
                message,
                region: Region::new(&sources[index], span),
            })
        });
        let formula = |side: usize| Some(difference.formulas.as_ref()?[side].code.as_str());
        Self {
            values: difference.has_values().then_some(ValuesJson(&difference.values)),
            left_formula: formula(0),
            right_formula: formula(1),
            steps: difference.steps.iter().map(|step| WitnessStep { step, sources }).collect(),
            of: difference.kind.name(),
            left: difference.probabilities[0].to_string(),
            right: difference.probabilities[1].to_string(),
            slack: difference.slack.as_ref().map(ToString::to_string),
            labels: labels.collect(),
        }
    }
}

/// A witness may have millions of steps, so each is written out with no copy made.
struct WitnessStep<'a> {
    step: &'a NamedStep,
    sources: &'a [Source; 2],
}

impl Serialize for WitnessStep<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        struct Tests<'a>(&'a NamedStep);
        impl Serialize for Tests<'_> {
            fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                serializer.collect_map(self.0.tests.iter().map(|test| (&test.name, test.value)))
            }
        }
        let mut map = serializer.serialize_map(None)?;
        map.serialize_entry("tests", &Tests(self.step))?;
        if !self.step.values.is_empty() {
            map.serialize_entry("values", &ValuesJson(&self.step.values))?;
        }
        map.serialize_entry("event", &self.step.event)?;
        for ((side, source), spans) in
            ["left", "right"].iter().zip(self.sources).zip(&self.step.spans)
        {
            map.serialize_entry(
                side,
                &spans.iter().map(|&span| Region::new(source, span)).collect::<Vec<_>>(),
            )?;
        }
        map.end()
    }
}

impl Serialize for NamedEvent {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(
            [("kind", self.kind())].into_iter().chain(self.name().map(|name| ("name", name))),
        )
    }
}

impl Serialize for Stats {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut map = serializer.serialize_map(None)?;
        for (phase, time) in self.times() {
            map.serialize_entry(&format!("{phase}_ms"), &(time.as_micros() as f64 / 1000.0))?;
        }
        self.counts().iter().try_for_each(|(name, count)| map.serialize_entry(name, count))?;
        map.end()
    }
}

/// A span as lines and columns. Its end is just after its last character.
#[derive(Clone, Copy, Serialize)]
pub struct Region {
    pub line: usize,
    pub column: usize,
    pub end_line: usize,
    pub end_column: usize,
}

impl Region {
    pub fn new(source: &Source, span: Span) -> Self {
        let (start, end) = (source.position(span.start), source.position(span.end));
        Self { line: start.line, column: start.column, end_line: end.line, end_column: end.column }
    }
}

pub fn diagnostics_json(diagnostics: &[Diagnostic]) -> Vec<DiagnosticJson<'_>> {
    diagnostics.iter().map(DiagnosticJson::new).collect()
}

#[derive(Serialize)]
pub struct DiagnosticJson<'a> {
    severity: &'static str,
    code: &'static str,
    message: &'a str,
    help: &'a str,
    file: Option<&'a str>,
    line: Option<usize>,
    column: Option<usize>,
    end_line: Option<usize>,
    end_column: Option<usize>,
}

impl<'a> DiagnosticJson<'a> {
    fn new(diagnostic: &'a Diagnostic) -> Self {
        let region = diagnostic
            .source
            .as_ref()
            .zip(diagnostic.span)
            .map(|(source, span)| Region::new(source, span));
        Self {
            severity: if diagnostic.is_error() { "error" } else { "warning" },
            code: diagnostic.code.name(),
            message: &diagnostic.message,
            help: &diagnostic.help,
            file: diagnostic.source.as_ref().map(Source::name),
            line: region.map(|region| region.line),
            column: region.map(|region| region.column),
            end_line: region.map(|region| region.end_line),
            end_column: region.map(|region| region.end_column),
        }
    }
}
