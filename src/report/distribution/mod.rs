//! The distribution of outcomes of one program, or of two side by side.

mod averages;
mod json;
mod open_tests;

use std::fmt::Write;

pub use self::averages::averages;
pub use self::json::{DistributionJson, OpenTestsJson};
pub use self::open_tests::{case_table, open_tests_error};
use super::grid::{GridCell, aligned, lines};
use super::human::aside;
use super::number::{GAP_DIGITS, USUAL_DIGITS, decimal, digits_apart, fraction, gap, probability};
use super::style::{Style, Tone, counted, visible};
use crate::base::budget::{Budget, Limited};
use crate::base::diagnostic::quote;
use crate::base::rational::Rational;
use crate::outcomes::comparison::OutcomeComparison;
use crate::outcomes::event::NamedEvent;
use crate::outcomes::table::{OutcomeRow, OutcomeTable};

/// The columns that the longest bar takes, shared among the programs.
const BAR_WIDTH: usize = 32;
/// The outcomes that are shown where they are not the main point.
const FEW_OUTCOMES: usize = 12;

/// What `dist` prints first. `names` has one name for each column.
pub fn outcomes(
    table: &OutcomeTable,
    names: &[String],
    style: Style,
    budget: &Budget,
) -> Limited<String> {
    let mut cells = Vec::new();
    let bars = Bars::new(&table.rows, names.len());
    for row in &table.rows {
        budget.spend(row.probabilities.iter().map(|it| 16 * it.cost()).sum())?;
        cells.push(RowCells::new(label(row), row, &bars, style));
    }
    let Some(remaining) = &table.remaining else {
        return Ok(grid(cells, names, style) + &footer(table, &table.rows));
    };
    let rest = OutcomeRow { ending: None, probabilities: remaining.clone() };
    cells.push(RowCells::new("all other runs".to_owned(), &rest, &bars, style));
    let note = "there are too many runs to list; some of the others may end in these ways too";
    Ok(grid(cells, names, style) + &footer(table, &table.rows) + &aside("note", note, style))
}

/// The part of a difference's report that says how the two programs end.
pub fn comparison(comparison: &OutcomeComparison, names: &[String; 2], style: Style) -> String {
    let OutcomeComparison::Table(table) = comparison else {
        let note = "their outcomes take long to work out; `probgkat dist` sets them side by side";
        return aside("note", note, style);
    };
    if table.total_variation.as_ref().is_some_and(Rational::is_zero) {
        let note = "each outcome is equally likely in both (total variation distance 0)";
        return if table.rows.len() > 1 { aside("note", note, style) } else { String::new() };
    }
    let shown = &table.rows[..table.rows.len().min(FEW_OUTCOMES)];
    let bars = Bars::new(shown, names.len());
    let cells = shown.iter().map(|row| RowCells::new(quote(&label(row)), row, &bars, style));
    let mut out = String::from("\nhow they end, largest gaps first:\n\n");
    out += &grid(cells.collect(), names, style);
    if let hidden @ 1.. = table.rows.len() - shown.len() + table.omitted {
        let fold = format!("… {}, all listed by `probgkat dist`", counted(hidden, "more outcome"));
        _ = writeln!(out, "{}", style.paint(Tone::Faint, &fold));
    }
    out + &footer(table, shown)
}

fn label(row: &OutcomeRow) -> String {
    row.ending.as_ref().map_or_else(|| "act for ever".to_owned(), NamedEvent::label)
}

/// "≠ +0.042", or nothing if the two are equal.
fn gap_cell(left: &Rational, right: &Rational, digits: usize, style: Style) -> GridCell {
    if left == right {
        return GridCell::default();
    }
    if !(left.is_number() && right.is_number()) {
        return GridCell::painted("≠", Tone::Bad, style);
    }
    let (sign, gap) = (if right > left { '+' } else { '-' }, gap(left, right, digits));
    // A gap such as 1 - 1e-40 is a sum.
    let gap = if gap.contains(' ') { format!("({gap})") } else { gap };
    GridCell::painted(&format!("≠ {sign}{gap}"), Tone::Bad, style)
}

fn heading(text: &str, style: Style) -> GridCell {
    GridCell::painted(&visible(text), Tone::Strong, style)
}

struct RowCells {
    label: GridCell,
    /// A fraction, a decimal and a bar for each program.
    programs: Vec<Vec<GridCell>>,
    gap: GridCell,
}

impl RowCells {
    fn new(label: String, row: &OutcomeRow, bars: &Bars, style: Style) -> Self {
        let (digits, gap) = match &row.probabilities[..] {
            [left, right] => (digits_apart(left, right), gap_cell(left, right, GAP_DIGITS, style)),
            _ => (None, GridCell::default()),
        };
        let programs = row.probabilities.iter().map(|probability| {
            if bars.has_formulas {
                return vec![GridCell::plain(probability.to_string())];
            }
            vec![
                GridCell::plain(fraction(probability).unwrap_or_else(|| "…".to_owned())),
                GridCell::plain(decimal(probability, digits.unwrap_or(USUAL_DIGITS))),
                GridCell::painted(&bars.bar(probability), Tone::Accent, style),
            ]
        });
        Self { label: GridCell::plain(label), programs: programs.collect(), gap }
    }
}

fn grid(mut rows: Vec<RowCells>, names: &[String], style: Style) -> String {
    // The cells of one program are aligned first, so that its name can stand over all three.
    let mut programs: Vec<_> = (0..names.len())
        .map(|at| {
            aligned(rows.iter_mut().map(|row| std::mem::take(&mut row.programs[at])).collect())
        })
        .collect();
    let names = names.iter().map(|name| heading(name, style));
    let headings =
        (names.len() > 1).then(|| [GridCell::default()].into_iter().chain(names).collect());
    let rows = rows.into_iter().map(|RowCells { label, gap, .. }| {
        let programs = programs.iter_mut().filter_map(Iterator::next);
        [label].into_iter().chain(programs).chain([gap]).collect()
    });
    lines(headings.into_iter().chain(rows).collect())
}

fn footer(table: &OutcomeTable, shown: &[OutcomeRow]) -> String {
    let mut out = String::new();
    if shown.iter().flat_map(|row| &row.probabilities).any(|it| fraction(it).is_none()) {
        out.push_str("\n… is a fraction too long to show here; --format json has it\n");
    }
    if let Some(total) = &table.total_variation {
        _ = writeln!(out, "\ntotal variation distance: {}", probability(total));
    }
    out
}

/// The scale of a table's bars.
struct Bars {
    largest: f64,
    width: usize,
    /// If so, there are no bars and no decimals.
    has_formulas: bool,
}

impl Bars {
    fn new(rows: &[OutcomeRow], programs: usize) -> Self {
        let probabilities = rows.iter().flat_map(|row| &row.probabilities);
        let has_formulas = probabilities.clone().any(|it| !it.is_number());
        let largest = probabilities
            .filter(|it| it.is_number())
            .map(Rational::approximate)
            .fold(0.0, f64::max);
        Self { largest, width: BAR_WIDTH / programs, has_formulas }
    }

    /// To an eighth of a column, and empty only for 0.
    fn bar(&self, probability: &Rational) -> String {
        const PARTS: [&str; 8] = ["", "▏", "▎", "▍", "▌", "▋", "▊", "▉"];
        let eighths = (probability.approximate() / self.largest).min(1.0) * (8 * self.width) as f64;
        let eighths = (eighths.round() as usize).max(usize::from(!probability.is_zero()));
        "█".repeat(eighths / 8) + PARTS[eighths % 8]
    }
}
