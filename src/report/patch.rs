//! The changed lines between two texts. As in git, only a line feed ends a line.

use std::fmt::Write;
use std::time::Duration;

use similar::{ChangeTag, DiffTag, TextDiff};

use super::style::{Style, Tone, visible};

/// After this long the diff is still right, but may not be the shortest.
const DIFF_TIMEOUT: Duration = Duration::from_secs(2);

/// How a patch is laid out.
pub struct PatchStyle {
    /// The number of unchanged lines around each change.
    pub context: usize,
    /// `None` for plain text.
    pub palette: Option<Palette>,
}

/// The escape sequence that starts each kind of line. The names are those of git's `color.diff.*`.
pub struct Palette {
    pub meta: String,
    pub frag: String,
    pub context: String,
    pub old: String,
    pub new: String,
}

impl PatchStyle {
    pub fn new(style: Style) -> Self {
        let palette = style.color.then(|| Palette {
            meta: Tone::Strong.escape(),
            frag: Tone::Accent.escape(),
            context: String::new(),
            old: Tone::Bad.escape(),
            new: Tone::Good.escape(),
        });
        Self { context: 3, palette }
    }

    fn line(&self, color: fn(&Palette) -> &String, text: &str) -> String {
        match self.palette.as_ref().map(color).filter(|escape| !escape.is_empty()) {
            Some(escape) => format!("{escape}{text}{}\n", Style::RESET),
            None => format!("{text}\n"),
        }
    }
}

/// A unified diff, or nothing if the texts are equal. Each text comes with its name.
pub fn unified(
    [(old_name, old), (new_name, new)]: [(&str, &str); 2],
    layout: &PatchStyle,
) -> String {
    let mut out = String::new();
    let [old, new] = [old, new].map(|text| Vec::from_iter(text.split_inclusive('\n')));
    let diff = TextDiff::configure().timeout(DIFF_TIMEOUT).diff_slices(&old, &new);
    let context = layout.context.min(old.len());
    for hunk in diff.unified_diff().context_radius(context).iter_hunks() {
        if out.is_empty() {
            out += &layout.line(|palette| &palette.meta, &format!("--- {}", visible(old_name)));
            out += &layout.line(|palette| &palette.meta, &format!("+++ {}", visible(new_name)));
        }
        out += &layout.line(|palette| &palette.frag, &hunk.header().to_string());
        for change in hunk.iter_changes() {
            let between_tabs = change.value().trim_end_matches('\n').split('\t').map(visible);
            let line = format!("{}{}", change.tag(), Vec::from_iter(between_tabs).join("\t"));
            out += &match change.tag() {
                ChangeTag::Delete => layout.line(|palette| &palette.old, &line),
                ChangeTag::Insert => layout.line(|palette| &palette.new, &line),
                ChangeTag::Equal => layout.line(|palette| &palette.context, &line),
            };
            if !change.value().ends_with('\n') {
                _ = writeln!(out, "\\ No newline at end of file");
            }
        }
    }
    out
}

/// What a change has done to a line of the new text. Indentation does not count.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum LineChange {
    Kept,
    /// It stands where lines were deleted, with nothing that matters in their place.
    AfterDeletion,
    Edited,
}

/// One for each line of `new`. Only edits to the lines that `matters` accepts are noted.
pub fn line_changes(old: &str, new: &str, matters: fn(&str) -> bool) -> Vec<LineChange> {
    let [old, new] = [old, new].map(|text| Vec::from_iter(text.split('\n').map(str::trim)));
    let diff = TextDiff::configure().timeout(DIFF_TIMEOUT).diff_slices(&old, &new);
    let mut changes = vec![LineChange::Kept; new.len()];
    // git does not count the empty line after the last line feed.
    let last = new.len().saturating_sub(if new.last() == Some(&"") { 2 } else { 1 });
    for operation in diff.ops().iter().filter(|operation| operation.tag() != DiffTag::Equal) {
        let written = Vec::from_iter(operation.new_range().filter(|&line| matters(new[line])));
        let place = &mut changes[operation.new_range().start.min(last)];
        let has_deleted = old[operation.old_range()].iter().any(|line| matters(line));
        if written.is_empty() && has_deleted && *place == LineChange::Kept {
            *place = LineChange::AfterDeletion;
        }
        written.into_iter().for_each(|line| changes[line] = LineChange::Edited);
    }
    changes
}

/// One line on a change that no diff of lines shows.
pub fn remark([old_name, new_name]: [&str; 2], remark: &str, style: Style) -> String {
    let names = format!("{} → {}:", visible(old_name), visible(new_name));
    format!("{} {remark}\n", style.paint(Tone::Strong, &names))
}
