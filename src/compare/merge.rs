//! A three-way merge of behaviours: which parent the result of a merge should behave like.

use rustc_hash::{FxHashMap, FxHashSet};

use super::outline::Outline;
use super::{Delta, FileDelta, Procedure, changes_that_never_run, compare, parse};
use crate::base::budget::Budget;
use crate::base::diagnostic::Diagnostic;
use crate::base::source::Source;
use crate::check::Options;

/// The versions of one file that a merge starts from.
pub struct Parents<V> {
    pub ours: V,
    /// For each other branch that edited the file: its version in the merge base, unless the branch
    /// added it, and at the tip.
    pub theirs: Vec<(Option<V>, V)>,
}

impl<V> Parents<V> {
    /// The version of the one branch that changed the behaviour, if any did. `None` if two changed
    /// it in different ways.
    pub fn baseline(&self, mut agree: impl FnMut(&V, &V) -> bool) -> Option<&V> {
        self.theirs.iter().try_fold(&self.ours, |baseline, (base, tip)| {
            let mut is_like_base = |other| base.as_ref().is_some_and(|base| agree(base, other));
            if is_like_base(baseline) {
                Some(tip)
            } else {
                (is_like_base(tip) || agree(baseline, tip)).then_some(baseline)
            }
        })
    }

    pub fn map<W>(&self, mut f: impl FnMut(&V) -> W) -> Parents<W> {
        let ours = f(&self.ours);
        let theirs = self.theirs.iter().map(|(base, tip)| (base.as_ref().map(&mut f), f(tip)));
        Parents { ours, theirs: theirs.collect() }
    }

    /// Each version by its position in a list, and that list.
    pub fn numbered(&self) -> (Parents<usize>, Vec<&V>) {
        let (mut versions, mut number) = (vec![&self.ours], 0..);
        versions.extend(self.theirs.iter().flat_map(|(base, tip)| base.iter().chain([tip])));
        (self.map(|_| number.next().expect("the numbers do not end")), versions)
    }

    pub fn tips(&self) -> impl Iterator<Item = &V> {
        [&self.ours].into_iter().chain(self.theirs.iter().map(|(_, tip)| tip))
    }
}

/// Compares each procedure of `merged` with a baseline of its own. A branch counts as changing a
/// procedure if it changes anything that the procedure uses. `None` unless all the versions can be
/// compared by procedure.
pub fn by_procedure(
    parents: &Parents<Source>,
    merged: &Source,
    options: &Options,
    budget: impl Fn() -> Budget,
) -> Option<FileDelta> {
    let (parents, sources) = parents.numbered();
    let mut candidates = Vec::new();
    for &tip in parents.tips() {
        match compare(&[sources[tip].clone(), merged.clone()], options, &budget) {
            FileDelta::Procedures(all) => candidates.extend(all.into_iter().map(|it| (tip, it))),
            FileDelta::Whole(_) | FileDelta::Module(_) => return None,
        }
    }

    let ast = parse(merged, &budget())?;
    let outline = Outline::new(&ast, merged.text());
    let mut changes = FxHashMap::default();
    let mut baseline = |name: &str| {
        let used = outline.used_by([name]);
        let agree = |&old: &usize, &new: &usize| {
            let changed = changes.entry([old, new]).or_insert_with(|| {
                changed_names(&[old, new].map(|at| sources[at].clone()), options, &budget)
            });
            changed.as_ref().is_some_and(|changed| used.iter().all(|&it| !changed.contains(it)))
        };
        parents.baseline(agree).copied()
    };
    let mut conflicts = FxHashSet::default();
    let procedures =
        candidates.into_iter().filter_map(|(tip, procedure)| match baseline(&procedure.name) {
            Some(baseline) => (baseline == tip).then_some(procedure),
            None => (conflicts.insert(procedure.name.clone()))
                .then_some(Procedure { delta: Delta::Conflicting, ..procedure }),
        });
    Some(FileDelta::Procedures(procedures.collect()))
}

/// Warns of the procedures that `merged` has changed since `other` and does not call, where the
/// `baseline` lacks them and so gave no warning.
pub fn unseen_changes(
    [baseline, merged]: &[Source; 2],
    other: Source,
    budget: &Budget,
) -> Option<Vec<Diagnostic>> {
    let [known, old, new] = [baseline, &other, merged].map(|source| parse(source, budget));
    let (known, old, new) = (known?, old?, new?);
    let is_unseen = |name: &str| known.definition(name).is_none();
    Some(changes_that_never_run([&old, &new], &[other, merged.clone()], is_unseen))
}

/// The procedures that may not behave as they did, and the constants that are not written as they
/// were. `None` if the versions cannot be compared by procedure.
fn changed_names(
    versions: &[Source; 2],
    options: &Options,
    budget: &impl Fn() -> Budget,
) -> Option<FxHashSet<String>> {
    let delta = compare(versions, &options.uncertified(), budget);
    let FileDelta::Procedures(procedures) = delta else { return None };
    let trees = [parse(&versions[0], &budget())?, parse(&versions[1], &budget())?];
    let [old, new] = [0, 1].map(|side| Outline::new(&trees[side], versions[side].text()));
    let constants =
        trees.iter().flat_map(|ast| ast.constants.iter().map(|it| ast.word(it.name.word)));
    let constants = constants.filter(|name| !new.agrees_on(&old, name)).map(str::to_owned);
    let procedures = procedures.into_iter().filter(|it| !it.delta.is_preserving());
    Some(procedures.map(|it| it.name).chain(constants).collect())
}
