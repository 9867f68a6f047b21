//! A review as a SARIF 2.1.0 log.

use std::collections::BTreeSet;
use std::path::Path;

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_encode};
use serde_json::{Value, json};

use super::Review;
use super::annotations::{Annotation, DIFFERENT, annotations};
use super::rules::Rule;
use crate::report::json::{self, Region};

/// What cannot stand for itself in the path of a URI.
const RESERVED: &AsciiSet =
    &NON_ALPHANUMERIC.remove(b'/').remove(b'-').remove(b'.').remove(b'_').remove(b'~');

pub fn sarif(review: &Review) -> String {
    log(&annotations(review))
}

pub fn log(found: &[Annotation]) -> String {
    let rules: BTreeSet<&str> =
        found.iter().map(|annotation| annotation.rule).chain([DIFFERENT]).collect();
    let rules = rules.into_iter().map(|id| {
        let Rule { title, description, help } = Rule::new(id);
        json!({
            "id": id,
            "shortDescription": message(&title),
            "fullDescription": message(&description),
            "help": message(&help),
        })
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
    let related = annotation.related.iter().enumerate().map(|(id, &(region, ref text))| {
        json!({ "id": id, "physicalLocation": location(&annotation.path, region), "message": message(text) })
    });
    json!({
        "ruleId": annotation.rule,
        "level": if annotation.is_error { "error" } else { "warning" },
        "message": message(&annotation.message.join("\n")),
        "locations": [{ "physicalLocation": location(&annotation.path, annotation.region.unwrap_or(annotation.first_line)) }],
        "relatedLocations": related.collect::<Vec<_>>(),
    })
}

fn location(path: &Path, Region { line, column, end_line, end_column }: Region) -> Value {
    let uri = percent_encode(path.as_os_str().as_encoded_bytes(), RESERVED).to_string();
    json!({
        "artifactLocation": { "uri": uri, "uriBaseId": "%SRCROOT%" },
        "region": { "startLine": line, "startColumn": column, "endLine": end_line, "endColumn": end_column },
    })
}

/// Even in plain text, SARIF reads `{0}` as a placeholder and `[a](1)` as a link.
fn message(text: &str) -> Value {
    let mut text = text.replace('{', "{{").replace('}', "}}");
    if text.contains("](") {
        text = text.replace('\\', "\\\\").replace('[', "\\[").replace(']', "\\]");
    }
    json!({ "text": text })
}
