//! What a report says of unknown numbers.

use super::human::aside;
use super::style::{Style, counted, listed, shell_quoted};
use crate::check::Proviso;
use crate::check::difference::{Difference, NamedValue, Remedy};

/// A longer formula is left to JSON.
const LONGEST_FORMULA: usize = 120;
/// The values named in one place.
const MOST_VALUES: usize = 6;

/// What the sentence gives as the two probabilities, and the example that follows it.
pub fn figures(difference: &Difference, numbers: [String; 2]) -> ([String; 2], String) {
    let last = difference.steps.last().map_or(&[][..], |step| &step.values);
    let has_earlier = difference.steps.iter().rev().skip(1).any(|step| !step.values.is_empty());
    let last = if has_earlier { &[] } else { last };
    let at = match (at(&[&difference.values[..], last].concat()), has_earlier) {
        (Some(at), false) => at,
        (Some(at), true) => format!("{at} and the values below"),
        (None, true) => "at the values below".to_owned(),
        (None, false) => return (numbers, String::new()),
    };
    match &difference.formulas {
        Some(formulas)
            if formulas.iter().any(|it| !it.is_number)
                && formulas.iter().all(|it| it.prose.chars().count() <= LONGEST_FORMULA) =>
        {
            let [left, right] = numbers;
            let example = format!("; {at} that is {left} and {right}");
            (formulas.each_ref().map(|formula| formula.prose.clone()), example)
        }
        _ => (numbers, format!(", {at}")),
    }
}

/// "at p = 1/2 and q = 1/3"
pub fn at(values: &[NamedValue]) -> Option<String> {
    let mut each = Vec::from_iter(values.iter().map(|(name, value)| format!("{name} = {value}")));
    if each.len() > MOST_VALUES {
        let more = each.drain(MOST_VALUES - 2..).count();
        each.push(format!("{} that --format json lists", counted(more, "more value")));
    }
    (!each.is_empty()).then(|| format!("at {}", listed(&each)))
}

pub fn notes(difference: &Difference, style: Style) -> String {
    let mut out = String::new();
    if difference.formulas.iter().flatten().any(|it| it.has_earlier_value) {
        out += &aside(
            "note",
            "`step1(x)` is the value that `x` had at step 1, since an action may change it",
            style,
        );
    }
    if difference.is_out_of_range {
        let note = "no values were found with every bias strictly between 0 and 1, so those outside count: a coin past 0 or 1 is certain";
        out += &aside("note", note, style);
    }
    if let Some(Remedy { assumption, are_points }) = &difference.unless {
        let place = if *are_points {
            "at single values of the unknowns"
        } else {
            "where the unknowns satisfy an equation"
        };
        out += &aside("note", &format!("they differ only {place}"), style);
        out += &aside(
            "help",
            &format!("with --assume {} they are equivalent", shell_quoted(assumption)),
            style,
        );
    }
    out
}

/// For a view whose formulas rest on these.
pub fn provided(provisos: &[Proviso], style: Style) -> String {
    provisos
        .iter()
        .map(|it| aside("note", &format!("this is where {}", it.message), style))
        .collect()
}
