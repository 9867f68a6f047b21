//! Means and expected counts, as text.

use std::fmt::Write;

use super::{gap_cell, heading};
use crate::outcomes::averages::Average;
use crate::outcomes::table::AverageTable;
use crate::report::grid::{GridCell, lines};
use crate::report::number::{USUAL_DIGITS, digits_apart, quantity};
use crate::report::style::{Style, Tone, counted};

const MOST_ACTIONS: usize = 40;

/// What `dist` prints after the outcomes. `names` has one name for each column.
pub fn averages(table: &AverageTable, names: &[String], style: Style) -> String {
    let mut rows = Vec::new();
    if table.means.iter().any(Option::is_some) {
        rows.push(row("mean result".to_owned(), table.means.iter().map(Option::as_ref), style));
    }
    let mut actions = &table.actions[..];
    if let [(_, undecided), _, ..] = actions
        && actions.iter().flat_map(|(_, counts)| counts).all(|it| *it == Average::Undecided)
    {
        let label = count_label(&format!("each of {} actions", actions.len()));
        rows.push(row(label, undecided.iter().map(Some), style));
        actions = &[];
    }
    for (action, counts) in actions.iter().take(MOST_ACTIONS) {
        rows.push(row(count_label(&action.statement()), counts.iter().map(Some), style));
    }
    if rows.is_empty() {
        return String::new();
    }
    if names.len() > 1 {
        let names = names.iter().map(|name| heading(name, style));
        rows.insert(0, [GridCell::default()].into_iter().chain(names).collect());
    }
    let mut out = format!("\n{}", lines(rows));
    if let hidden @ 1.. = actions.len().saturating_sub(MOST_ACTIONS) {
        let fold = format!("… {}, all listed by --format json", counted(hidden, "more action"));
        _ = writeln!(out, "{}", style.paint(Tone::Faint, &fold));
    }
    out
}

pub fn count_label(action: &str) -> String {
    format!("mean count of {action}")
}

fn row<'a>(
    label: String,
    averages: impl Iterator<Item = Option<&'a Average>>,
    style: Style,
) -> Vec<GridCell> {
    let averages = Vec::from_iter(averages);
    let (digits, gap) = match averages[..] {
        [Some(Average::Finite(left)), Some(Average::Finite(right))] => {
            (digits_apart(left, right), gap_cell(left, right, USUAL_DIGITS, style))
        }
        _ => (None, GridCell::default()),
    };
    let cells = averages.iter().map(|average| match average {
        None => GridCell::painted("not always a number", Tone::Faint, style),
        Some(Average::Finite(it)) => GridCell::plain(quantity(it, digits.unwrap_or(USUAL_DIGITS))),
        Some(Average::Infinite) => GridCell::plain("infinite"),
        Some(Average::Open) => GridCell::painted("depends on open tests", Tone::Faint, style),
        Some(Average::Undecided) => GridCell::painted("too costly to work out", Tone::Faint, style),
    });
    [GridCell::plain(label)].into_iter().chain(cells).chain([gap]).collect()
}
