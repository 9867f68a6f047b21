//! A review as GitHub Actions commands.

use std::fmt::Write;

use super::Review;
use super::annotations::{Annotation, annotations};
use crate::report::json::Region;
use crate::report::style::{Style, counted, listed, visible};

/// GitHub shows this many errors of a step, and as many warnings.
const MOST_SHOWN: usize = 10;

pub fn github(review: &Review) -> String {
    commands(annotations(review), &log(review))
}

/// The listing and the summary.
pub fn log(review: &Review) -> String {
    let listing = review.listing(Style::PLAIN);
    format!(
        "{}{}\n",
        listing.strip_suffix('\n').unwrap_or_default(),
        review.summary(|name| visible(name).into_owned())
    )
}

/// Workflow commands, and then the `log`.
pub fn commands(all: Vec<Annotation>, log: &str) -> String {
    let data = |text: &str| text.replace('%', "%25").replace('\r', "%0D").replace('\n', "%0A");
    let property = |text: &str| visible(&data(text)).replace(':', "%3A").replace(',', "%2C");
    let mut out = String::new();

    let overflow = overflow(&all);
    for Annotation { path, rule, is_error, message, region, .. } in all {
        let level = if is_error { "error" } else { "warning" };
        _ = write!(out, "::{level} file={}", property(&path.to_string_lossy()));
        _ = match region {
            // GitHub takes columns only for a single line.
            Some(Region { line, end_line, .. }) if line != end_line => {
                write!(out, ",line={line},endLine={end_line}")
            }
            Some(Region { line, column, end_column, .. }) => {
                write!(out, ",line={line},endLine={line},col={column},endColumn={end_column}")
            }
            None => write!(out, ",line=1"),
        };
        _ = writeln!(
            out,
            ",title={}::{}",
            property(&format!("probgkat: {rule}")),
            data(&message.join("\n"))
        );
    }
    out.extend(overflow.map(|message| format!("::notice title=probgkat::{message}\n")));
    // In a line that is no command, the runner still obeys `##[command]` anywhere.
    out + &log.replace("##[", "# #[")
}

/// Says how many annotations GitHub will leave out, if any.
fn overflow(all: &[Annotation]) -> Option<String> {
    let errors = all.iter().filter(|annotation| annotation.is_error).count();
    let counts = [(errors, "more error"), (all.len() - errors, "more warning")];
    let hidden = counts.into_iter().filter(|&(count, _)| count > MOST_SHOWN);
    let hidden = Vec::from_iter(hidden.map(|(count, noun)| counted(count - MOST_SHOWN, noun)));
    (!hidden.is_empty()).then(|| {
        format!(
            "GitHub shows {MOST_SHOWN} annotations of a kind: see the log for {}",
            listed(&hidden)
        )
    })
}
