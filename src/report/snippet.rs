//! Labelled pieces of source, drawn by miette.
//!
//! miette is given an excerpt and never the file: long lines are clipped around their labels,
//! control characters are escaped, and the position in the heading counts code points.

use std::fmt;
use std::ops::Range;

use miette::{
    GraphicalReportHandler, GraphicalTheme, LabeledSpan, MietteError, MietteSpanContents,
    SourceCode, SourceSpan, SpanContents,
};

use super::style::{Style, visible};
use crate::base::source::{Position, Source, Span};

/// A line longer than this many bytes is clipped.
const LONGEST_LINE: usize = 140;
/// What is kept of a clipped line before a label, under it, and after it.
const BEFORE: usize = 24;
const UNDER: usize = 50;
const AFTER: usize = 16;
/// Labels at most this many lines apart are drawn together, with the lines between.
const NEAR: usize = 3;

#[derive(Clone)]
pub struct Label {
    pub span: Span,
    pub text: Option<String>,
}

/// The labelled lines of `source`. A span of several lines is marked on its first.
pub fn snippet(source: &Source, labels: &[Label], style: Style) -> String {
    let mut placed: Vec<(Position, &Label)> =
        labels.iter().map(|label| (source.position(label.span.start), label)).collect();
    placed.sort_by_key(|(_, label)| label.span);
    let theme =
        if style.color { GraphicalTheme::unicode() } else { GraphicalTheme::unicode_nocolor() };
    let handler = GraphicalReportHandler::new_themed(theme).with_links(false).with_context_lines(1);
    let mut out = String::new();
    for near in placed.chunk_by(|(a, _), (b, _)| b.line - a.line <= NEAR) {
        let mut drawn = String::new();
        _ = handler.render_report(&mut drawn, &Excerpt::new(source, near));
        // Drop miette's heading: the caller has written its own.
        for line in drawn.lines().skip_while(|line| !line.contains('╭')) {
            out.push_str(line.trim_end());
            out.push('\n');
        }
    }
    out
}

#[derive(Debug)]
struct Excerpt {
    name: String,
    text: String,
    /// The position of the first label.
    position: Position,
    labels: Vec<LabeledSpan>,
}

impl Excerpt {
    /// `labels` are in order, and there is at least one.
    fn new(source: &Source, labels: &[(Position, &Label)]) -> Self {
        let (position, last_line) = (labels[0].0, labels[labels.len() - 1].0.line);
        let name = visible(source.name()).into_owned();
        let mut excerpt = Self { name, text: String::new(), position, labels: Vec::new() };
        for line in position.line..=last_line {
            let on_line = labels
                .iter()
                .filter(|(position, _)| position.line == line)
                .map(|&(_, label)| label);
            excerpt.push_line(
                source.text(),
                source.line(line).range(),
                &on_line.collect::<Vec<_>>(),
            );
        }
        excerpt
    }

    fn push_line(&mut self, text: &str, line: Range<usize>, labels: &[&Label]) {
        let is_long = line.len() > LONGEST_LINE;
        let marked = labels.iter().map(|label| {
            let Range { start, end } = label.span.range();
            start..text.floor_char_boundary(end.min(line.end).min(if is_long {
                start + UNDER
            } else {
                end
            }))
        });
        let mut marked: Vec<Range<usize>> = marked.collect();
        // Labels that overlap cannot be told apart, so an outer one stops short of an inner one.
        for later in 1..marked.len() {
            let (outer, inner) = (marked[later - 1].clone(), marked[later].clone());
            if outer.start == inner.start && outer.end < inner.end {
                marked[later].start = outer.end;
            } else if outer.start < inner.start && inner.start < outer.end {
                marked[later - 1].end =
                    outer.start + text[outer.start..inner.start].trim_end().len();
            }
        }
        let kept = match is_long && !marked.is_empty() {
            true => marked
                .iter()
                .map(|mark| mark.start.saturating_sub(BEFORE)..mark.end + AFTER)
                .collect(),
            false => std::iter::once(line.start..line.start + LONGEST_LINE).collect::<Vec<_>>(),
        };

        // Maps offsets in the source to offsets in the excerpt.
        let mut moved = Vec::new();
        let mut done = line.start;
        for piece in kept {
            let [start, end] = [piece.start, piece.end]
                .map(|at| text.floor_char_boundary(at.clamp(done, line.end)));
            self.text.push_str(if start > done { "…" } else { "" });
            for (offset, c) in text[start..end].char_indices() {
                moved.push((start + offset, self.text.len()));
                self.text.push_str(&visible(if c == '\t' {
                    "    "
                } else {
                    &text[start + offset..][..c.len_utf8()]
                }));
            }
            done = end;
        }
        let end_of_line = self.text.len();
        self.text.push_str(if done < line.end { "…\n" } else { "\n" });

        let place = |at: usize| {
            moved.iter().find(|&&(from, _)| from >= at).map_or(end_of_line, |&(_, to)| to)
        };
        for (label, mark) in labels.iter().zip(marked) {
            let words = label.text.as_deref().map(|words| visible(words).into_owned());
            self.labels.push(LabeledSpan::new_with_span(words, place(mark.start)..place(mark.end)));
        }
    }
}

impl SourceCode for Excerpt {
    /// Always the whole excerpt. miette asks with no context only for the position in its heading.
    fn read_span<'a>(
        &'a self,
        _: &SourceSpan,
        context: usize,
        _: usize,
    ) -> Result<Box<dyn SpanContents<'a> + 'a>, MietteError> {
        let column = if context == 0 { self.position.column - 1 } else { 0 };
        let (whole, lines) = ((0..self.text.len()).into(), self.text.lines().count());
        let name = self.name.clone();
        Ok(Box::new(MietteSpanContents::new_named(
            name,
            self.text.as_bytes(),
            whole,
            self.position.line - 1,
            column,
            lines,
        )))
    }
}

impl miette::Diagnostic for Excerpt {
    fn source_code(&self) -> Option<&dyn SourceCode> {
        Some(self)
    }

    fn labels(&self) -> Option<Box<dyn Iterator<Item = LabeledSpan> + '_>> {
        Some(Box::new(self.labels.iter().cloned()))
    }
}

impl std::error::Error for Excerpt {}

impl fmt::Display for Excerpt {
    fn fmt(&self, _: &mut fmt::Formatter<'_>) -> fmt::Result {
        Ok(())
    }
}
