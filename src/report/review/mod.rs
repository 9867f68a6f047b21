//! The verdicts on a set of changed files, in each format that a review can be read in.

mod annotations;
mod markdown;
mod sarif;

use std::fmt::Write;

use serde_json::{Value, json};

pub use self::annotations::github;
pub use self::markdown::markdown;
pub use self::sarif::sarif;
use super::style::{Style, Tone, counted, padded, visible};
use super::{Report, Verdict, human, json};
use crate::decide::Semantics;

pub struct Review {
    /// What was compared, such as "HEAD" and "the work tree".
    pub sides: [String; 2],
    pub semantics: Semantics,
    /// Whether a difference is meant to fail the review.
    pub differences_fail: bool,
    /// In the order of their paths.
    pub files: Vec<File>,
}

pub struct File {
    /// From the root of the repository.
    pub path: String,
    pub renamed_from: Option<String>,
    /// The file as a whole, or each of its procedures.
    pub parts: Vec<Part>,
}

pub struct Part {
    pub procedure: Option<String>,
    pub status: Status,
}

pub enum Status {
    Added,
    Deleted,
    Checked(Box<Report>),
}

/// The words for a file, in the order in which a summary counts them.
const WORDS: [&str; 6] = ["error", "different", "undecided", "equivalent", "added", "deleted"];

impl Status {
    fn word(&self) -> &'static str {
        match self {
            Self::Added => "added",
            Self::Deleted => "deleted",
            Self::Checked(report) => report.verdict.name(),
        }
    }
}

impl File {
    pub fn reports(&self) -> impl Iterator<Item = (Option<&str>, &Report)> {
        self.parts.iter().filter_map(|part| match &part.status {
            Status::Checked(report) => Some((part.procedure.as_deref(), &**report)),
            Status::Added | Status::Deleted => None,
        })
    }

    /// The gravest of its verdicts. With none, it is only added or deleted.
    pub fn verdict(&self) -> Option<Verdict> {
        gravest(self.reports().map(|(_, report)| report.verdict))
    }

    fn word(&self) -> &'static str {
        self.verdict().map_or_else(|| self.parts[0].status.word(), Verdict::name)
    }

    /// What follows the path on the file's line, with `quoted` around the user's names.
    fn remarks(&self, quoted: impl Fn(&str) -> String) -> String {
        let mut remarks: Vec<String> =
            self.renamed_from.iter().map(|old| format!("renamed from {}", quoted(old))).collect();
        for word in WORDS {
            let parts = self.parts.iter().filter(|part| part.status.word() == word);
            let names: Vec<&str> = parts.filter_map(|part| part.procedure.as_deref()).collect();
            remarks.extend(match names.len() {
                0 => None,
                1..=4 => Some(format!(
                    "{word}: {}",
                    names.into_iter().map(&quoted).collect::<Vec<_>>().join(", ")
                )),
                count => Some(format!("{word}: {count} procedures")),
            });
        }
        let errors = self
            .reports()
            .flat_map(|(_, report)| &report.diagnostics)
            .filter(|found| found.is_error());
        remarks.extend(errors.take(1).map(|error| quoted(&error.message)));
        if remarks.is_empty() { String::new() } else { format!(" ({})", remarks.join("; ")) }
    }

    /// The file's verdict and name.
    pub fn line(&self, style: Style) -> String {
        let tone = self.verdict().map_or(Tone::Faint, human::tone);
        let word = style.paint(tone, &padded(self.word(), "equivalent".len()));
        format!(
            "{word}  {}{}\n",
            visible(&self.path),
            self.remarks(|name| visible(name).into_owned())
        )
    }

    /// What there is to say about one of its reports beyond the line, apart from diagnostics.
    pub fn details(&self, procedure: Option<&str>, report: &Report, style: Style) -> String {
        let mut out = String::new();
        if report.verdict == Verdict::Different || report.stats.is_some() {
            let place = procedure
                .map_or_else(|| self.path.clone(), |name| format!("{}, def {name}", self.path));
            _ = writeln!(out, "{}", style.paint(Tone::Strong, &visible(&place)));
            out += &human::check(report, style);
        }
        out
    }

    pub fn json(&self) -> Value {
        let with_report = |mut object: Value, status: &Status| {
            if let (Status::Checked(report), Some(fields)) = (status, object.as_object_mut()) {
                fields.extend(json!(json::check(report)).as_object().cloned().unwrap_or_default());
            }
            object
        };
        let change = |status: &Status| {
            if matches!(status, Status::Checked(_)) { "modified" } else { status.word() }
        };
        let first = &self.parts[0];
        let whole_change =
            if first.procedure.is_some() { "modified" } else { change(&first.status) };
        let mut object = json!({
            "path": self.path,
            "old_path": self.renamed_from,
            "change": if self.renamed_from.is_some() { "renamed" } else { whole_change },
            "verdict": self.verdict().map(Verdict::name),
        });
        if first.procedure.is_none() {
            return with_report(object, &first.status);
        }
        let procedures = self.parts.iter().map(|Part { procedure, status }| {
            with_report(
                json!({ "name": procedure, "change": change(status), "verdict": null }),
                status,
            )
        });
        object["procedures"] = procedures.collect();
        object
    }
}

impl Review {
    /// "2 files changed between HEAD and the work tree: 1 different, 1 equivalent".
    pub fn summary(&self, quoted: impl Fn(&str) -> String) -> String {
        let [old, new] = self
            .sides
            .each_ref()
            .map(|side| if side.starts_with("the ") { side.clone() } else { quoted(side) });
        if self.files.is_empty() {
            return format!("no .flip file changed between {old} and {new}");
        }
        let counts = WORDS.map(|word| (word, self.count(word)));
        let counts =
            counts.iter().filter(|(_, count)| *count > 0).map(|&(word, count)| match word {
                "error" => format!("{count} with an error"),
                _ => format!("{count} {word}"),
            });
        format!(
            "{} changed between {old} and {new}: {}",
            counted(self.files.len(), "file"),
            counts.collect::<Vec<_>>().join(", ")
        )
    }

    pub fn json(&self) -> Value {
        json!({
            "verdict": gravest(self.files.iter().filter_map(File::verdict)).unwrap_or(Verdict::Equivalent).name(),
            "semantics": self.semantics.name(),
            "files": self.files.iter().map(File::json).collect::<Vec<_>>(),
            "summary": WORDS.iter().map(|&word| (word.to_owned(), json!(self.count(word)))).collect::<serde_json::Map<_, _>>(),
        })
    }

    fn count(&self, word: &str) -> usize {
        self.files.iter().filter(|file| file.word() == word).count()
    }
}

fn gravest(verdicts: impl Iterator<Item = Verdict>) -> Option<Verdict> {
    verdicts.min_by_key(|verdict| WORDS.iter().position(|&word| word == verdict.name()))
}
