//! Two versions of one file, compared as a whole or procedure by procedure.

use crate::base::budget::Budget;
use crate::base::diagnostic::Code;
use crate::base::source::Source;
use crate::check::{Options, check_input};
use crate::model::Input;
use crate::report::Report;
use crate::report::review::{Part, Status};
use crate::{lower, syntax};

/// `budget` is called for each check, so that one procedure cannot use up another's time.
pub fn compare(
    versions: &[Source; 2],
    options: &Options,
    budget: impl Fn() -> Budget,
) -> Vec<Part> {
    let check = |entry: Option<&str>| {
        let report = check_input(Input::Flip { sources: versions, entry }, options, &budget());
        Report { names: ["the old version", "the new version"].map(str::to_owned), ..report }
    };
    let whole = check(options.entry.as_deref());
    let has_no_entry = options.entry.is_none()
        && whole.diagnostics.iter().any(|error| error.code == Code::NoEntry);
    // Any other error would only be repeated for each procedure.
    let is_sound =
        whole.diagnostics.iter().all(|found| !found.is_error() || found.code == Code::NoEntry);
    let procedures = |source: &Source| {
        let ast = syntax::parse(source, &budget()).ok()?.ast.ok()?;
        Some(lower::library(&ast)?.into_iter().map(str::to_owned).collect::<Vec<_>>())
    };
    let libraries =
        (has_no_entry && is_sound).then(|| procedures(&versions[0]).zip(procedures(&versions[1])));
    let Some((old, new)) = libraries.flatten() else {
        return vec![Part { procedure: None, status: Status::Checked(Box::new(whole)) }];
    };
    let deleted = old.iter().filter(|name| !new.contains(name)).map(|name| (name, Status::Deleted));
    let kept = new.iter().map(|name| {
        (
            name,
            if old.contains(name) {
                Status::Checked(Box::new(check(Some(name))))
            } else {
                Status::Added
            },
        )
    });
    kept.chain(deleted)
        .map(|(name, status)| Part { procedure: Some(name.clone()), status })
        .collect()
}
