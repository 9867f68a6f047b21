//! The result of a merge, with each function compared to the parent that it should behave like.

use std::collections::BTreeSet;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{ModuleDelta, ModuleReport, Outcome, compare_changes};
use crate::base::budget::Budget;
use crate::base::source::Source;
use crate::check::Options;
use crate::compare::merge::Parents;

/// `None` if a version cannot be read.
pub fn by_function(
    parents: &Parents<Source>,
    merged: &Source,
    options: &Options,
    budget: &(dyn Fn() -> Budget + Sync),
) -> Option<ModuleDelta> {
    let (parents, sources) = parents.numbered();
    let compare = |old: usize, new: &Source, options: &Options| {
        // A name must mean one function in all the versions, so renames are not followed.
        let report = compare_changes(&[sources[old].clone(), new.clone()], options, false, budget);
        report.diagnostics.iter().all(|it| !it.is_error()).then_some(report)
    };
    let mut changes = FxHashMap::default();
    let mut baseline = |name: &str| {
        let agree = |&old: &usize, &new: &usize| {
            let changed = changes.entry([old, new]).or_insert_with(|| {
                compare(old, sources[new], &options.uncertified()).map(changed_names)
            });
            changed.as_ref().is_some_and(|changed| !changed.contains(name))
        };
        parents.baseline(agree).copied()
    };
    let (mut reports, mut conflicting) = (Vec::new(), BTreeSet::new());
    for &tip in parents.tips() {
        let mut report = compare(tip, merged, options)?;
        report.moved.clear();
        report.entries.retain(|entry| {
            let baseline = baseline(&entry.name);
            conflicting.extend(baseline.is_none().then(|| entry.name.clone()));
            baseline == Some(tip)
        });
        reports.push(report);
    }
    Some(ModuleDelta {
        reports,
        conflicting: conflicting.into_iter().collect(),
        still_used: Vec::new(),
    })
}

/// All that is new, gone, or not known to behave as it did.
fn changed_names(report: ModuleReport) -> FxHashSet<String> {
    let entries = report.entries.into_iter();
    let changed = entries.filter(|it| it.outcome(report.barred) != Some(Outcome::Equivalent));
    changed.map(|it| it.name).collect()
}
