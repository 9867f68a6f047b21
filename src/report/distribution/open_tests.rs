//! What `dist` says when its answer depends on open tests.

use std::fmt::Write;
use std::ops::Range;

use super::averages::count_label;
use super::{FEW_OUTCOMES, heading, label};
use crate::base::diagnostic::{Code, Diagnostic, quote};
use crate::base::rational::Rational;
use crate::base::source::Source;
use crate::outcomes::averages::Average;
use crate::outcomes::open_tests::{CaseTable, OpenTest, OpenTests};
use crate::outcomes::table::{AverageTable, OutcomeTable};
use crate::report::grid::{GridCell, lines};
use crate::report::number::brief;
use crate::report::style::{Style, Tone, counted, listed, shell_quoted, visible};

/// Tests named in the error. JSON has them all.
const MOST_NAMED: usize = 50;
/// More cases than this go on in another block, below.
const CASES_ABREAST: usize = 8;
const FEW_ACTIONS: usize = 6;

pub fn open_tests_error(open: &OpenTests, sources: &[Source]) -> Diagnostic {
    let (named, unnamed) = open.tests.split_at(open.tests.len().min(MOST_NAMED));
    let mut names =
        Vec::from_iter(named.iter().map(|it| format!("`{}`", quote(&it.conditions[0]))));
    if !unnamed.is_empty() {
        names.push(format!("{} that --format json lists", counted(unnamed.len(), "more test")));
    }
    let verb = if names.len() == 1 { "is" } else { "are" };
    let others = if open.is_complete { "" } else { ", and perhaps on others" };
    let message =
        format!("the answer depends on {}, which {verb} left open{others}", listed(&names));

    let given = |condition: &str| format!("--given {}", shell_quoted(condition));
    let help = match &open.tests[..] {
        [OpenTest { conditions: [yes, no], .. }] => {
            format!("fix it for the whole run, as with {} or {}", given(yes), given(no))
        }
        tests if unnamed.is_empty() => {
            let example = tests.iter().map(|it| it.conditions[usize::from(!it.example)].as_str());
            let example = Vec::from_iter(example).join(" && ");
            format!("fix them for the whole run, as with {}", given(&example))
        }
        _ => "fix them for the whole run with --given".to_owned(),
    };
    let error = Diagnostic::error(Code::OpenTest, message, help);
    match open.place {
        Some((program, span)) => error.at(span).within(&sources[program]),
        None => error,
    }
}

/// The answer in each case of the tests, if those are few. `names` has one name for each program.
pub fn case_table(open: &OpenTests, names: &[String], style: Style) -> String {
    let Some(CaseTable { cases, by_program, by_case }) = &open.table else { return String::new() };
    let mut out = String::new();
    for (program, (name, (outcomes, averages))) in names.iter().zip(by_program).enumerate() {
        let whose = if names.len() > 1 { format!("{}, ", visible(name)) } else { String::new() };
        let which = if open.tests.len() > 1 { "each test" } else { "the test" };
        _ = writeln!(out, "{whose}with {which} fixed for the whole run:\n");
        for first in (0..cases.len()).step_by(CASES_ABREAST) {
            let columns = first..cases.len().min(first + CASES_ABREAST);
            let mut rows = test_rows(&open.tests, &cases[columns.clone()], style);
            rows.extend(result_rows(outcomes, averages, columns.clone()));
            // For two programs, the distance between them follows the second.
            if program == 1 {
                let totals = by_case[columns].iter().flat_map(|(it, _)| &it.total_variation);
                rows.push(row("total variation distance", brief(&Vec::from_iter(totals))));
            }
            _ = writeln!(out, "{}", lines(rows));
        }
        let hidden = outcomes.rows.len().saturating_sub(FEW_OUTCOMES)
            + averages.actions.len().saturating_sub(FEW_ACTIONS);
        if hidden > 0 {
            let fold = format!("… {}, all listed by --format json", counted(hidden, "more row"));
            _ = writeln!(out, "{}\n", style.paint(Tone::Faint, &fold));
        }
    }
    out.pop();
    out
}

fn test_rows(tests: &[OpenTest], cases: &[Vec<Option<bool>>], style: Style) -> Vec<Vec<GridCell>> {
    let test_row = |(position, test): (usize, &OpenTest)| {
        let values = cases.iter().map(|case| match case[position] {
            Some(value) => heading(&value.to_string(), style),
            None => GridCell::painted("either", Tone::Faint, style),
        });
        [heading(&quote(&test.conditions[0]), style)].into_iter().chain(values).collect()
    };
    tests.iter().enumerate().map(test_row).collect()
}

fn result_rows(
    outcomes: &OutcomeTable,
    averages: &AverageTable,
    columns: Range<usize>,
) -> Vec<Vec<GridCell>> {
    let mut rows = Vec::new();
    for outcome in outcomes.rows.iter().take(FEW_OUTCOMES) {
        let probabilities = Vec::from_iter(&outcome.probabilities[columns.clone()]);
        rows.push(row(&quote(&label(outcome)), brief(&probabilities)));
    }
    if averages.means.iter().any(Option::is_some) {
        let means = averages.means[columns.clone()].iter().map(Option::as_ref);
        rows.push(average_row("mean result", &Vec::from_iter(means)));
    }
    for (action, counts) in averages.actions.iter().take(FEW_ACTIONS) {
        let counts = Vec::from_iter(counts[columns.clone()].iter().map(Some));
        rows.push(average_row(&count_label(&action.statement()), &counts));
    }
    rows
}

fn average_row(label: &str, averages: &[Option<&Average>]) -> Vec<GridCell> {
    let numbers = averages.iter().filter_map(|average| match average {
        Some(Average::Finite(number)) => Some(number),
        _ => None,
    });
    let mut numbers = brief(&numbers.collect::<Vec<&Rational>>()).into_iter();
    let texts = averages.iter().map(|average| match average {
        None => "none".to_owned(),
        Some(Average::Finite(_)) => numbers.next().expect("there is one for each"),
        Some(Average::Infinite) => "infinite".to_owned(),
        Some(Average::Open) => "depends".to_owned(),
        Some(Average::Undecided) => "unknown".to_owned(),
    });
    row(label, texts.collect())
}

fn row(label: &str, texts: Vec<String>) -> Vec<GridCell> {
    [GridCell::plain(label)].into_iter().chain(texts.into_iter().map(GridCell::plain)).collect()
}
