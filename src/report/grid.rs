//! Text in aligned columns.

use super::style::{Style, Tone, width};

/// A longer cell of the first column sticks out, so that one long name does not widen every line.
const WIDEST_FIRST_COLUMN: usize = 80;

#[derive(Clone, Default)]
pub struct GridCell {
    text: String,
    /// In a terminal, where colour takes no room.
    width: usize,
}

impl GridCell {
    pub fn plain(text: impl Into<String>) -> Self {
        let text = text.into();
        Self { width: width(&text), text }
    }

    pub fn painted(text: &str, tone: Tone, style: Style) -> Self {
        match text {
            "" => Self::default(),
            _ => Self { text: style.paint(tone, text), width: width(text) },
        }
    }
}

/// Each row as one cell, in which the columns line up with those of the other rows.
pub fn aligned(rows: Vec<Vec<GridCell>>) -> impl Iterator<Item = GridCell> {
    let mut widths = vec![0; rows.iter().map(Vec::len).max().unwrap_or(0)];
    for (column, cell) in rows.iter().flat_map(|row| row.iter().enumerate()) {
        let width = if column == 0 { cell.width.min(WIDEST_FIRST_COLUMN) } else { cell.width };
        widths[column] = width.max(widths[column]);
    }
    rows.into_iter().map(move |row| {
        let (mut line, mut padding) = (GridCell::default(), 0);
        for (cell, width) in row.iter().zip(&widths) {
            line.text.extend(std::iter::repeat_n(' ', padding));
            line.text.push_str(&cell.text);
            line.width += padding + cell.width;
            padding = 2 + width.saturating_sub(cell.width);
        }
        line
    })
}

pub fn lines(rows: Vec<Vec<GridCell>>) -> String {
    aligned(rows).map(|line| format!("{}\n", line.text.trim_end())).collect()
}
