//! The distribution of outcomes of one program, or of two side by side.

use std::collections::BTreeMap;
use std::fmt::Write;

use serde::Serialize;
use serde::ser::{SerializeMap, Serializer};

use super::number::{decimal, fraction, probability};
use super::style::{Style, Tone, counted, listed, padded, visible, width};
use crate::automaton::cfg::Control;
use crate::automaton::unfold::Combination;
use crate::base::budget::{Budget, Limited};
use crate::base::diagnostic::{Code, Diagnostic, quote};
use crate::base::rational::Rational;
use crate::outcomes::endings::Ending;
use crate::outcomes::event::NamedEvent;
use crate::outcomes::order::natural;
use crate::pipeline::Model;
use crate::term::guard::Guard;
use crate::term::value::Values;

/// The columns that the longest bar takes, shared among the programs.
const BAR_WIDTH: usize = 32;
/// Open tests named in one error.
const MOST_NAMED: usize = 4;

pub struct Table {
    names: Vec<String>,
    /// In natural order.
    rows: Vec<Row>,
    /// For two programs, the most by which the probabilities of any set of outcomes differ.
    total_variation: Option<Rational>,
}

struct Row {
    /// `None` is acting for ever.
    fate: Option<NamedEvent>,
    /// One for each program.
    probabilities: Vec<Rational>,
}

impl Table {
    pub fn new(
        names: Vec<String>,
        fates: &[Combination<Ending>],
        values: &Values,
        budget: &Budget,
    ) -> Limited<Self> {
        let mut rows = BTreeMap::<Ending, Vec<Rational>>::new();
        for (column, fates) in fates.iter().enumerate() {
            for (fate, probability) in fates {
                budget.spend(8 + probability.cost())?;
                rows.entry(*fate).or_insert_with(|| vec![Rational::ZERO; names.len()])[column] =
                    probability.clone();
            }
        }
        let mut total_variation = (names.len() == 2).then_some(Rational::ZERO);
        if let Some(total) = &mut total_variation {
            for row in rows.values().filter(|row| row[0] > row[1]) {
                *total += &(&row[0] - &row[1]);
                budget.spend(total.cost())?;
            }
        }
        let mut rows: Vec<_> = rows.into_iter().collect();
        rows.sort_by_cached_key(|&(fate, _)| natural(fate, values));
        let rows = rows.into_iter().map(|(fate, probabilities)| Row {
            fate: fate.map(|event| NamedEvent::new(event, values)),
            probabilities,
        });
        Ok(Self { names, rows: rows.collect(), total_variation })
    }

    pub fn text(&self, style: Style, budget: &Budget) -> Limited<String> {
        let largest = self
            .rows
            .iter()
            .flat_map(|row| &row.probabilities)
            .map(Rational::approximate)
            .fold(0.0, f64::max);
        let bar_width = BAR_WIDTH / self.names.len();
        let mut cells = Vec::new();
        for Row { fate, probabilities } in &self.rows {
            let name = match fate {
                Some(NamedEvent::Accept) => "accept".to_owned(),
                Some(NamedEvent::Return(value)) => format!("return {value}"),
                Some(other) => other.statement(),
                None => "act for ever".to_owned(),
            };
            let mut row = vec![name];
            for probability in probabilities {
                budget.spend(16 * probability.cost())?;
                let share = probability.approximate() / largest;
                row.extend([
                    fraction(probability).unwrap_or_else(|| "…".to_owned()),
                    decimal(probability, 4),
                    bar(share, bar_width),
                ]);
            }
            cells.push(row);
        }
        let columns = 0..1 + 3 * self.names.len();
        let mut widths: Vec<usize> = columns
            .map(|column| cells.iter().map(|row| width(&row[column]).min(80)).max().unwrap_or(0))
            .collect();

        let mut out = String::new();
        if let [left, right] = &self.names[..] {
            let [left, right] = [left, right].map(|name| visible(name));
            let before_bar = widths[1] + widths[2] + 4;
            widths[3] = widths[3].max(width(&left).saturating_sub(before_bar));
            let heading = format!(
                "{}  {}  {right}",
                padded("", widths[0]),
                padded(&left, before_bar + widths[3])
            );
            _ = writeln!(out, "{}", style.paint(Tone::Strong, &heading));
        }
        for (row, Row { probabilities, .. }) in cells.iter().zip(&self.rows) {
            let painted =
                row.iter().zip(&widths).enumerate().map(|(column, (cell, &width))| match column {
                    3 | 6 => {
                        style.paint(Tone::Accent, cell) + &padded("", width - self::width(cell))
                    }
                    _ => padded(cell, width),
                });
            let mut line = painted.collect::<Vec<_>>().join("  ");
            if let [left, right] = &probabilities[..]
                && left != right
            {
                let gap = format!(
                    "≠ {}{}",
                    if right > left { "+" } else { "-" },
                    decimal(&(right - left).abs(), 2)
                );
                _ = write!(line, "  {}", style.paint(Tone::Bad, &gap));
            }
            _ = writeln!(out, "{}", line.trim_end());
        }
        if self
            .rows
            .iter()
            .flat_map(|row| &row.probabilities)
            .any(|probability| fraction(probability).is_none())
        {
            out.push_str("\n… is a fraction too long to show here; --format json has it\n");
        }
        if let Some(total) = &self.total_variation {
            _ = writeln!(out, "\ntotal variation distance: {}", probability(total));
        }
        Ok(out)
    }
}

/// Row by row, since a tree of JSON values would take twenty times the memory of its text.
impl Serialize for Table {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut map = serializer.serialize_map(None)?;
        map.serialize_entry("outcomes", &self.rows)?;
        if let Some(total) = &self.total_variation {
            map.serialize_entry("total_variation", &total.to_string())?;
        }
        map.end()
    }
}

impl Serialize for Row {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let Self { fate, probabilities } = self;
        let kind = ("kind", fate.as_ref().map_or("forever", NamedEvent::kind).to_owned());
        let name = fate.as_ref().and_then(NamedEvent::name).map(|name| ("name", name.to_owned()));
        let fields =
            if probabilities.len() == 1 { &["probability"][..] } else { &["left", "right"] };
        let figures = fields.iter().copied().zip(probabilities.iter().map(Rational::to_string));
        serializer.collect_map([kind].into_iter().chain(name).chain(figures))
    }
}

/// A bar that fills `share` of `width` columns, to an eighth of one.
fn bar(share: f64, width: usize) -> String {
    const PARTS: [&str; 8] = ["", "▏", "▎", "▍", "▌", "▋", "▊", "▉"];
    let eighths = ((share * (8 * width) as f64).round() as usize).max(usize::from(share > 0.0));
    "█".repeat(eighths / 8) + PARTS[eighths % 8]
}

/// The error for the program numbered `side`, whose outcome changes with `literals`.
pub fn open_tests(literals: &[Guard], side: usize, model: &Model) -> Diagnostic {
    let Model { values, logic, cfg, .. } = model;
    let tests =
        literals.iter().filter_map(|&literal| logic.guards.literal(literal)).map(|(test, _)| test);
    let mut names: Vec<String> = tests
        .clone()
        .take(MOST_NAMED)
        .map(|test| format!("`{}`", quote(&values.spell_test(test, true))))
        .collect();
    names.extend(
        (literals.len() > MOST_NAMED).then(|| counted(literals.len() - MOST_NAMED, "more test")),
    );
    let (verb, fix) = if names.len() == 1 { ("is", "fix it") } else { ("are", "fix each") };
    let message = format!("the answer depends on {}, which {verb} left open", listed(&names));
    let choices =
        tests.take(1).flat_map(|test| [true, false].map(|value| values.spell_test(test, value)));
    let choices: Vec<String> = choices
        .map(|condition| format!("--given '{}'", condition.replace('\'', "'\\''")))
        .collect();
    let help = format!("{fix} for the whole run, as with {}", choices.join(" or "));

    let reads_first = |guard| {
        literals.first().is_some_and(|first| logic.guards.cone(&[guard]).contains(&first.gate()))
    };
    let places = cfg.points_of(side).filter(
        |&point| matches!(cfg.controls[point], Control::Test(guard, _) if reads_first(guard)),
    );
    Diagnostic {
        span: places.map(|point| cfg.spans[point]).min(),
        ..Diagnostic::error(Code::OpenTest, message, help)
    }
}
