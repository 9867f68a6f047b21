//! The comparison of two Python modules, in the JSON of a reviewed file.

use serde_json::{Map, Value, json};

use super::sentence::{captions, reason};
use crate::base::source::Span;
use crate::check::Provisos;
use crate::check::difference::DifferenceKind;
use crate::check::python::{Divergence, Finding, Place, Step};
use crate::compare::python::{Entry, Kind, ModuleReport, Outcome};
use crate::report::json::{Region, diagnostics_json, extend, result};

const SIDES: [&str; 2] = ["left", "right"];

pub fn json(report: &ModuleReport) -> String {
    result(object(std::slice::from_ref(report)), &report.diagnostics)
}

/// Without the diagnostics. A merge has a report for each parent, and all else has one.
pub fn object(reports: &[ModuleReport]) -> Value {
    let report = &reports[0];
    let procedures = Vec::from_iter(
        reports
            .iter()
            .flat_map(|report| report.entries.iter().map(|entry| procedure(entry, report))),
    );
    let mut body = json!({
        "verdict": reports.iter().map(ModuleReport::outcome).max().map(Outcome::name),
        "language": "python",
        "semantics": report.semantics.name(),
        "procedures": procedures,
        "moved": report.moved,
        "provisos": Vec::from_iter(Provisos::from_iter(reports.iter().flat_map(|it| it.provisos().iter())).iter()),
    });
    if let Some(stats) = &report.stats {
        let times = stats
            .times_of_python()
            .map(|(phase, time)| (format!("{phase}_ms"), json!(time.as_micros() as f64 / 1000.0)));
        body["stats"] = Map::from_iter(times).into();
    }
    body
}

/// `object`, with the fields of a place.
fn placed(mut object: Value, (side, span): Place, report: &ModuleReport) -> Value {
    let source = &report.sources[side];
    (object["side"], object["file"]) = (json!(SIDES[side]), json!(source.name()));
    extend(&mut object, json!(Region::new(source, span)));
    object
}

fn procedure(entry: &Entry, report: &ModuleReport) -> Value {
    let provisos = Vec::from_iter(
        entry.needs().iter().map(|need| placed(json!(need.proviso), need.place, report)),
    );
    let verdict = entry.outcome(report.barred).map(Outcome::name);
    let kind = match entry.kind {
        Kind::TopLevel => "module",
        Kind::Class => "class",
        Kind::Function => "function",
    };
    let object = json!({ "name": entry.name, "kind": kind, "change": entry.change.name(), "verdict": verdict, "provisos": provisos });
    let mut object = placed(object, entry.place, report);
    if let Some(old_name) = &entry.old_name {
        (object["change"], object["old_name"]) = (json!("renamed"), json!(old_name));
    }
    if let Some(reason) = reason(entry, report) {
        object["reason"] = json!(reason);
    }
    match entry.finding() {
        Some(Finding::Different(divergence)) => {
            let is_hidden = divergence
                .odds
                .as_ref()
                .is_some_and(|it| matches!(it.kind, DifferenceKind::Commitment(_)));
            object["changes_odds"] = json!(divergence.changes_odds());
            object["observable"] = json!(!is_hidden);
            object[if is_hidden { "timing" } else { "witness" }] = witness(divergence, report);
        }
        Some(Finding::Unchecked(place, name)) => {
            object["cause"] = placed(json!({ "name": &**name }), *place, report)
        }
        Some(Finding::Undecided(limit)) => {
            object["diagnostics"] = json!(diagnostics_json(std::slice::from_ref(limit)))
        }
        Some(Finding::Equivalent(_)) | None => {}
    }
    object
}

fn witness(divergence: &Divergence, report: &ModuleReport) -> Value {
    let (mut steps, mut tests) = (Vec::new(), Map::new());
    let mut step = |tests: &mut Map<_, _>, kind: &str, text: &str, spans: [Option<Span>; 2]| {
        let [left, right] = [0, 1].map(|side| {
            Vec::from_iter(spans[side].map(|span| Region::new(&report.sources[side], span)))
        });
        let event = json!({ "kind": kind, "name": text });
        steps.push(
            json!({ "tests": std::mem::take(tests), "event": event, "left": left, "right": right }),
        );
    };
    for Step { text, is_condition, spans, .. } in &divergence.steps {
        match is_condition {
            true => _ = tests.insert(text.clone(), json!(true)),
            false => step(&mut tests, "action", text, *spans),
        }
    }
    let [old, new] = &divergence.deeds;
    let marks = [old.span, if divergence.odds.is_some() { new.span } else { Span::default() }];
    let kind = if old.ends_the_run { "return" } else { "action" };
    step(
        &mut tests,
        kind,
        &old.text,
        marks.map(|span| Some(span).filter(|it| *it != Span::default())),
    );
    let labels = (0..2).flat_map(|side| {
        captions(divergence, side)
            .map(move |(span, message)| placed(json!({ "message": message }), (side, span), report))
    });
    let mut witness = json!({ "steps": steps, "of": "last-step", "left": "1", "right": "0", "labels": Vec::from_iter(labels) });
    let Some(odds) = &divergence.odds else { return witness };
    witness["of"] = json!(odds.kind.name());
    for (side, name) in SIDES.into_iter().enumerate() {
        witness[name] = json!(odds.probabilities[side].to_string());
        if let Some(formulas) = &odds.formulas {
            witness[format!("{name}_formula")] = json!(formulas[side].code);
        }
    }
    if odds.has_values() {
        let values = odds.values.iter().chain(odds.steps.iter().flat_map(|step| &step.values));
        witness["values"] =
            Map::from_iter(values.map(|(name, value)| (name.clone(), json!(value.to_string()))))
                .into();
    }
    if let Some(slack) = &odds.slack {
        witness["slack"] = json!(slack.to_string());
    }
    witness
}
