//! The changed lines between two texts.

use std::fmt::Write;
use std::time::Duration;

use similar::{ChangeTag, TextDiff};

use super::style::{Style, Tone, visible};

/// After this long the diff is still right, but may not be the shortest.
const DIFF_TIMEOUT: Duration = Duration::from_secs(2);

/// A unified diff, or nothing if the texts are equal. Each text comes with its name.
pub fn unified([(old_name, old), (new_name, new)]: [(&str, &str); 2], style: Style) -> String {
    let mut out = String::new();
    let diff = TextDiff::configure().timeout(DIFF_TIMEOUT).diff_lines(old, new);
    for hunk in diff.unified_diff().iter_hunks() {
        if out.is_empty() {
            let names = format!("--- {}\n+++ {}", visible(old_name), visible(new_name));
            names.lines().for_each(|line| _ = writeln!(out, "{}", style.paint(Tone::Strong, line)));
        }
        _ = writeln!(out, "{}", style.paint(Tone::Accent, &hunk.header().to_string()));
        for change in hunk.iter_changes() {
            let between_tabs = change.value().trim_end_matches('\n').split('\t');
            let line = format!(
                "{}{}",
                change.tag(),
                between_tabs.map(visible).collect::<Vec<_>>().join("\t")
            );
            _ = match change.tag() {
                ChangeTag::Delete => writeln!(out, "{}", style.paint(Tone::Bad, &line)),
                ChangeTag::Insert => writeln!(out, "{}", style.paint(Tone::Good, &line)),
                ChangeTag::Equal => writeln!(out, "{line}"),
            };
            if change.missing_newline() {
                out.push_str("\\ No newline at end of file\n");
            }
        }
    }
    out
}

/// One line on a change that no diff of lines shows.
pub fn remark([old_name, new_name]: [&str; 2], remark: &str, style: Style) -> String {
    let names = format!("{} → {}:", visible(old_name), visible(new_name));
    format!("{} {remark}\n", style.paint(Tone::Strong, &names))
}
