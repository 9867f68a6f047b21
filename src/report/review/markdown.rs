//! A review as a pull-request comment. The user's text is only ever inside code spans and fences.

use std::fmt::Write;

use super::category::Category;
use super::guide::{Guide, Item, Section};
use super::{Commit, File, Review};
use crate::base::diagnostic::Diagnostic;
use crate::base::language::Language;
use crate::check::Verdict;
use crate::report::human;
use crate::report::style::{Style, counted, visible};

pub const TITLE: &str = "### probgkat review";

/// GitHub refuses a comment of more than 65,536 characters.
const ROOM: usize = 60_000;

#[derive(Default)]
pub struct Comment {
    parts: Vec<(String, Priority)>,
}

/// What does not fit is left out, from the last of these.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Priority {
    Frame,
    Finding,
    Routine,
}

pub fn markdown(review: &Review) -> String {
    let mut comment = Comment::default();
    comment.add(review);
    comment.finish(&format!("{TITLE}\n\n"))
}

impl Comment {
    pub fn add_commit(&mut self, commit: &Commit, review: &Review) {
        let subject = Some(&commit.subject).filter(|it| !it.is_empty()).map(|it| code(it));
        let heading = format!(
            "{} {} {}",
            mark(review.finding().unwrap_or(Category::Added)),
            commit.short,
            subject.unwrap_or_default()
        );
        self.push(format!("\n---\n\n#### {heading}\n\n"), Priority::Frame);
        self.add(review);
    }

    fn add(&mut self, review: &Review) {
        let guide = review.guide();
        if let Some(guide) = &guide {
            let assumptions = guide.assumptions(false, Style::PLAIN);
            self.push(format!("**{}**\n{assumptions}\n", guide.headline()), Priority::Frame);
        }
        let semantics = review.semantics.iter().map(|it| format!("`{}`", it.name()));
        let semantics = Vec::from_iter(semantics).join(", ");
        self.push(format!("{} ({semantics}).\n\n", review.summary(code)), Priority::Frame);
        for file in review.files_in(Language::Flip) {
            let (category, name) = (file.category(), code(&file.name()));
            let line = format!(
                "- {} **{}** {name}{}\n",
                mark(category),
                category.name(),
                file.remarks(code)
            );
            self.push(
                line,
                Priority::unless(matches!(category.verdict(), Some(Verdict::Equivalent) | None)),
            );
        }
        if let Some(guide) = &guide {
            self.add_guide(guide, review.is_detailed);
        }
        review.files.iter().for_each(|file| self.add_details(file));
    }

    fn add_guide(&mut self, guide: &Guide, in_detail: bool) {
        for (section, items) in guide.sections(in_detail) {
            self.push(format!("\n#### {}\n\n", section.title()), Priority::Frame);
            for item in items {
                let is_routine = section == Section::Proved || item.category() == Category::Added;
                self.push(line(item), Priority::unless(is_routine));
                let details = if in_detail { item.details(Style::PLAIN) } else { String::new() };
                if !details.is_empty() {
                    self.push(format!("\n{}\n", fenced(&details)), Priority::Routine);
                }
            }
        }
        let meanings = guide.provisos().iter().map(|it| format!("`{}`: {}", it.code, it.message));
        let notes = guide.notes(true).into_iter().map(str::to_owned);
        for note in meanings.chain(notes) {
            self.push(format!("\n<sub>{note}.</sub>\n"), Priority::Frame);
        }
    }

    fn add_details(&mut self, file: &File) {
        let (name, diagnostics) = (code(&file.name()), file.diagnostics());
        if !diagnostics.is_empty() {
            let text = section(&name, &human::diagnostics(&diagnostics, Style::PLAIN));
            self.push(text, Priority::unless(!diagnostics.iter().any(Diagnostic::is_error)));
        }
        for (procedure, report) in file.detailed_reports() {
            let within = procedure.map(|name| format!(", {}", code(name))).unwrap_or_default();
            let text = section(&format!("{name}{within}"), &human::check(report, Style::PLAIN));
            self.push(text, Priority::unless(report.verdict == Verdict::Equivalent));
        }
    }

    fn push(&mut self, text: String, priority: Priority) {
        self.parts.push((text, priority));
    }

    pub fn finish(mut self, heading: &str) -> String {
        let (mut room, count) = (ROOM.saturating_sub(heading.len()), self.parts.len());
        for turn in [Priority::Frame, Priority::Finding, Priority::Routine] {
            self.parts.retain(|(text, priority)| {
                *priority != turn || room.checked_sub(text.len()).map(|left| room = left).is_some()
            });
        }
        let (mut out, left_out) = (heading.to_owned(), count - self.parts.len());
        out.extend(self.parts.into_iter().map(|(text, _)| text));
        if left_out > 0 {
            let count = counted(left_out, "more item");
            _ = writeln!(out, "\n{count} did not fit in a comment: run `probgkat review` for all.");
        }
        out
    }
}

impl Priority {
    fn unless(is_routine: bool) -> Self {
        if is_routine { Self::Routine } else { Self::Finding }
    }
}

fn mark(category: Category) -> &'static str {
    match category.verdict() {
        Some(Verdict::Equivalent) => "✅",
        Some(Verdict::Different) => "❌",
        Some(Verdict::Undecided) => "❔",
        Some(Verdict::Error) => "⚠️",
        None => "📄",
    }
}

fn line(item: &Item) -> String {
    let rest = match item.entry {
        None => item.file.remarks(code),
        Some((entry, _)) => {
            let remark = item.remark().map(|it| format!(": {}", prose(&it))).unwrap_or_default();
            format!(" {}{remark}", code(&entry.name))
        }
    };
    format!("- {} **{}** {}{rest}\n", mark(item.category()), item.word(), code(&item.location()))
}

/// A sentence that has code between backticks. The code may hold backticks of its own, so each word
/// outside them is taken for code too unless it is plain.
fn prose(sentence: &str) -> String {
    let is_plain = |word: &str| {
        let word = word.trim_end_matches([',', ':', ';']);
        word.chars().all(|c| c.is_ascii_alphanumeric() || "'/".contains(c))
    };
    let mut out = String::new();
    let mut put = |text: &str, is_code: bool| {
        if is_code && !text.is_empty() {
            // Two spans that touch would read as one.
            out += if out.ends_with('`') { " " } else { "" };
            out += &code(text);
        } else {
            out += text;
        }
    };
    for (position, piece) in sentence.split('`').enumerate() {
        if position % 2 == 1 {
            put(piece, true);
            continue;
        }
        for (position, word) in piece.split(' ').enumerate() {
            put(if position > 0 { " " } else { "" }, false);
            put(word, !is_plain(word));
        }
    }
    out
}

fn section(heading: &str, text: &str) -> String {
    format!("\n#### {heading}\n\n{}", fenced(text))
}

fn fenced(text: &str) -> String {
    let fence = "`".repeat(longest_backticks(text).max(2) + 1);
    format!("{fence}text\n{}\n{fence}\n", text.trim_end())
}

fn code(text: &str) -> String {
    let text = visible(text);
    let ticks = "`".repeat(longest_backticks(&text) + 1);
    let pad = if text.starts_with(['`', ' ']) || text.ends_with(['`', ' ']) { " " } else { "" };
    format!("{ticks}{pad}{text}{pad}{ticks}")
}

fn longest_backticks(text: &str) -> usize {
    text.split(|c| c != '`').map(str::len).max().unwrap_or(0)
}
