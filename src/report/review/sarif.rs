//! A review as a SARIF 2.1.0 log.

use std::collections::BTreeSet;
use std::fmt::Write;
use std::path::Path;

use serde_json::{Value, json};

use super::Review;
use super::annotations::{Annotation, DIFFERENT, annotations};
use crate::report::json::{self, Region};

pub fn sarif(review: &Review) -> String {
    let found = annotations(review);
    let rules: BTreeSet<&str> =
        found.iter().map(|annotation| annotation.rule).chain([DIFFERENT]).collect();
    let rules = rules.into_iter().map(|id| {
        let text = match id {
            DIFFERENT => {
                "The new version of a program behaves differently from the old one".to_owned()
            }
            code => format!("A problem in checking a program: {}", code.replace('-', " ")),
        };
        json!({ "id": id, "shortDescription": { "text": text } })
    });
    json::text(&json!({
        "$schema": "https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json",
        "version": "2.1.0",
        "runs": [{
            "tool": { "driver": { "name": "probgkat", "version": env!("CARGO_PKG_VERSION"), "rules": rules.collect::<Vec<_>>() } },
            "columnKind": "unicodeCodePoints",
            "results": found.iter().map(result).collect::<Vec<_>>(),
        }],
    }))
}

fn result(annotation: &Annotation) -> Value {
    let related = annotation.related.iter().enumerate().map(|(id, &(place, ref text))| {
        json!({ "id": id, "physicalLocation": location(annotation.path, Some(place)), "message": message(text) })
    });
    json!({
        "ruleId": annotation.rule,
        "level": if annotation.is_error { "error" } else { "warning" },
        "message": message(&annotation.message.join("\n")),
        "locations": [{ "physicalLocation": location(annotation.path, annotation.place) }],
        "relatedLocations": related.collect::<Vec<_>>(),
    })
}

fn location(path: &Path, place: Option<Region>) -> Value {
    let mut uri = String::new();
    for &byte in path.as_os_str().as_encoded_bytes() {
        _ = match byte {
            _ if byte.is_ascii_alphanumeric() || b"/-._~".contains(&byte) => {
                write!(uri, "{}", char::from(byte))
            }
            _ => write!(uri, "%{byte:02X}"),
        };
    }
    let region = place.map_or(json!({ "startLine": 1 }), |Region { line, column, end_line, end_column }| {
        json!({ "startLine": line, "startColumn": column, "endLine": end_line, "endColumn": end_column })
    });
    json!({ "artifactLocation": { "uri": uri, "uriBaseId": "%SRCROOT%" }, "region": region })
}

/// Even in plain text, SARIF reads `{0}` as a placeholder and `[a](1)` as a link.
fn message(text: &str) -> Value {
    let mut text = text.replace('{', "{{").replace('}', "}}");
    if text.contains("](") {
        text = text.replace('\\', "\\\\").replace('[', "\\[").replace(']', "\\]");
    }
    json!({ "text": text })
}
