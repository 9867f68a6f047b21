//! The reviews of several commits, as one report. Each is put into words at once, so that its files
//! need not be kept.

use std::collections::BTreeSet;

use serde_json::{Map, Value, json};

use super::annotations::{Annotation, annotations};
use super::category::Category;
use super::markdown::{self, Comment};
use super::{Format, Review, github, sarif};
use crate::base::diagnostic::Diagnostic;
use crate::check::Verdict;
use crate::report::json;
use crate::report::style::{Style, Tone, counted, visible};

pub struct Commit {
    pub id: String,
    /// The start of `id`.
    pub short: String,
    /// The first paragraph of its message.
    pub subject: String,
}

pub struct Series {
    /// The verdict of each commit, or `None` if it had nothing to compare.
    verdicts: Vec<Option<Category>>,
    is_filtered: bool,
    body: Body,
}

enum Body {
    /// The caller prints each review as it comes, and their notes wait for the end.
    Human(BTreeSet<&'static str>),
    Json(Vec<Value>),
    Markdown(Comment),
    /// With the text for the log.
    Github(Vec<Annotation>, String),
    Sarif(Vec<Annotation>),
}

impl Commit {
    pub fn heading(&self, style: Style) -> String {
        let name = style.paint(Tone::Caution, &format!("commit {}", self.short));
        format!("{name} {}\n", visible(&self.subject))
    }
}

impl Series {
    /// It `is_filtered` if the commits were picked by their messages.
    pub fn new(format: Format, is_filtered: bool) -> Self {
        let body = match format {
            Format::Human => Body::Human(BTreeSet::new()),
            Format::Json => Body::Json(Vec::new()),
            Format::Markdown => Body::Markdown(Comment::default()),
            Format::Github => Body::Github(Vec::new(), String::new()),
            Format::Sarif => Body::Sarif(Vec::new()),
        };
        Self { verdicts: Vec::new(), is_filtered, body }
    }

    pub fn add(&mut self, commit: &Commit, review: &Review) {
        self.verdicts.push(review.finding());
        let found = || annotations(review).into_iter().map(|it| it.of_commit(&commit.short));
        match &mut self.body {
            Body::Json(commits) => {
                let mut object = json!({ "commit": commit.id, "subject": commit.subject });
                json::extend(&mut object, review.json());
                object["diagnostics"] = json!(json::diagnostics_json(&review.diagnostics));
                commits.push(object);
            }
            _ if review.files.is_empty() => {}
            Body::Human(notes) => notes.extend(review.notes()),
            Body::Markdown(comment) => comment.add_commit(commit, review),
            Body::Github(all, log) => {
                all.extend(found());
                *log += &format!("{}{}\n", commit.heading(Style::PLAIN), github::log(review));
            }
            Body::Sarif(all) => all.extend(found()),
        }
    }

    /// "4 commits: 1 different, 2 equivalent, 1 with nothing to compare"
    fn summary(&self) -> String {
        let matching = if self.is_filtered { " with a matching message" } else { "" };
        if self.verdicts.is_empty() {
            return format!("the range has no commit{matching}");
        }
        let idle = self.verdicts.iter().filter(|it| it.is_none()).count();
        let mut counts = Category::tally(self.verdicts.iter().flatten().copied());
        counts.extend((idle > 0).then(|| format!("{idle} with nothing to compare")));
        format!("{}{matching}: {}", counted(self.verdicts.len(), "commit"), counts.join(", "))
    }

    /// All that is left to print. Only JSON holds the `diagnostics`.
    pub fn finish(self, diagnostics: &[Diagnostic], style: Style) -> String {
        let summary = self.summary();
        match self.body {
            Body::Human(notes) => summary + "\n" + &super::notes(notes, style),
            Body::Json(commits) => {
                let equivalent = Category::Checked(Verdict::Equivalent);
                let verdicts =
                    Vec::from_iter(self.verdicts.iter().map(|it| it.unwrap_or(equivalent)));
                let count = |word| verdicts.iter().filter(|&&it| it == word).count();
                let words = Category::ALL.into_iter().filter(|it| !it.is_presence());
                let summary =
                    Map::from_iter(words.map(|it| (it.name().to_owned(), json!(count(it)))));
                let verdict = Category::gravest(verdicts.into_iter()).unwrap_or(equivalent).name();
                json::result(
                    json!({ "verdict": verdict, "commits": commits, "summary": summary }),
                    diagnostics,
                )
            }
            Body::Markdown(comment) => {
                comment.finish(&format!("{}\n\n{summary}.\n", markdown::TITLE))
            }
            Body::Github(all, log) => github::commands(all, &(log + &summary + "\n")),
            Body::Sarif(all) => sarif::log(&all),
        }
    }
}
