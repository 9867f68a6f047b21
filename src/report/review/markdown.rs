//! A review as a pull-request comment. The user's text is only ever inside code spans and fences.

use std::fmt::Write;

use super::Review;
use crate::base::diagnostic::Diagnostic;
use crate::check::Verdict;
use crate::report::human;
use crate::report::style::{Style, counted, visible};

/// GitHub refuses a comment of more than 65,536 characters.
const ROOM: usize = 60_000;

pub fn markdown(review: &Review) -> String {
    let mut out = format!(
        "### probgkat review\n\n{} (`{}`).\n\n",
        review.summary(code),
        review.semantics.name()
    );
    // Each item with whether it is routine. Routine items are the first to be left out.
    let mut items = Vec::new();
    for file in &review.files {
        let category = file.category();
        let mark = match category.verdict() {
            Some(Verdict::Equivalent) => "✅",
            Some(Verdict::Different) => "❌",
            Some(Verdict::Undecided) => "❔",
            Some(Verdict::Error) => "⚠️",
            None => "📄",
        };
        let (name, remarks) = (code(&file.name()), file.remarks(code));
        let is_routine = matches!(category.verdict(), Some(Verdict::Equivalent) | None);
        items.push((format!("- {mark} **{}** {name}{remarks}\n", category.name()), is_routine));
    }
    for file in &review.files {
        let (name, diagnostics) = (code(&file.name()), file.diagnostics());
        if !diagnostics.is_empty() {
            let text = section(&name, &human::diagnostics(&diagnostics, Style::PLAIN));
            items.push((text, !diagnostics.iter().any(Diagnostic::is_error)));
        }
        for (procedure, report) in file.detailed_reports() {
            let within = procedure.map(|name| format!(", {}", code(name))).unwrap_or_default();
            let text = section(&format!("{name}{within}"), &human::check(report, Style::PLAIN));
            items.push((text, report.verdict == Verdict::Equivalent));
        }
    }
    let (mut room, count) = (ROOM.saturating_sub(out.len()), items.len());
    for turn in [false, true] {
        items.retain(|(text, is_routine)| {
            *is_routine != turn || room.checked_sub(text.len()).map(|left| room = left).is_some()
        });
    }
    let left_out = count - items.len();
    out.extend(items.into_iter().map(|(text, _)| text));
    if left_out > 0 {
        _ = writeln!(
            out,
            "\n{} did not fit in a comment: run `probgkat review` for all.",
            counted(left_out, "more item")
        );
    }
    out
}

fn section(heading: &str, text: &str) -> String {
    let fence = "`".repeat(longest_backticks(text).max(2) + 1);
    format!("\n#### {heading}\n\n{fence}text\n{}\n{fence}\n", text.trim_end())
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
