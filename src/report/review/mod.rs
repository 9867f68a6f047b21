//! The verdicts on a set of changed files, in each format that a review can be read in.

mod annotations;
mod category;
mod file;
mod markdown;
mod rules;
mod sarif;

use serde_json::{Map, Value, json};

pub use self::annotations::github;
use self::category::Category;
pub use self::file::File;
pub use self::markdown::markdown;
pub use self::sarif::sarif;
use super::style::counted;
use crate::base::diagnostic::{Code, Diagnostic};
use crate::check::Verdict;
use crate::decide::Semantics;

pub struct Review {
    /// The old and the new.
    pub sides: [Side; 2],
    pub semantics: Semantics,
    /// Whether a difference is meant to fail the review.
    pub differences_fail: bool,
    /// In the order of their paths.
    pub files: Vec<File>,
    /// Those that belong to no changed file.
    pub diagnostics: Vec<Diagnostic>,
}

/// Where the old or the new versions come from.
#[derive(Clone)]
pub enum Side {
    /// Before the first commit.
    Nothing,
    Revision(String),
    /// Of this revision and the new side.
    MergeBase(String),
    /// Those of a merge.
    Parents,
    Index,
    WorkTree,
}

impl Review {
    /// A small file that is renamed and edited at once looks deleted and added, and would pass.
    pub fn warn_of_missed_renames(&mut self) {
        let with = |category| self.files.iter().position(|file| file.category() == category);
        if let (Some(deleted), Some(added)) = (with(Category::Deleted), with(Category::Added)) {
            let [old, new] = [deleted, added].map(|file| self.files[file].name());
            let message =
                format!("{new} is added and {old} deleted, too unlike to count as a rename");
            let help = "if a new file replaces an old one, compare the two with `probgkat check`";
            self.files[added].warnings.push(Diagnostic::warning(Code::NotCompared, message, help));
        }
    }

    /// "2 files changed between HEAD and the work tree: 1 different, 1 equivalent", with `quoted`
    /// around the user's names.
    pub fn summary(&self, quoted: impl Fn(&str) -> String) -> String {
        let [old, new] = self.sides.each_ref().map(|side| match side {
            Side::Nothing => "the empty repository".to_owned(),
            Side::Revision(name) | Side::MergeBase(name) => quoted(name),
            Side::Parents => "the merged branches".to_owned(),
            Side::Index => "the index".to_owned(),
            Side::WorkTree => "the work tree".to_owned(),
        });
        let span = match self.sides[0] {
            Side::MergeBase(_) => format!("in {new} since it left {old}"),
            _ => format!("between {old} and {new}"),
        };
        if self.files.is_empty() {
            return format!("no .flip file changed {span}");
        }
        let counts = self.counts().filter(|&(_, count)| count > 0);
        let counts = counts.map(|(category, count)| match category {
            Category::Checked(Verdict::Error) => format!("{count} with an error"),
            _ => format!("{count} {}", category.name()),
        });
        let (files, counts) = (counted(self.files.len(), "file"), counts.collect::<Vec<_>>());
        format!("{files} changed {span}: {}", counts.join(", "))
    }

    /// That of each check, and an error for each one outside the changed files.
    pub fn verdicts(&self) -> impl Iterator<Item = Verdict> {
        let reports = self.files.iter().flat_map(File::reports);
        let errors = self.diagnostics.iter().filter(|found| found.is_error());
        reports.map(|(_, report)| report.verdict).chain(errors.map(|_| Verdict::Error))
    }

    pub fn json(&self) -> Value {
        let categories = self.files.iter().map(File::category);
        let verdict =
            match Category::gravest(categories.chain(self.verdicts().map(Category::Checked))) {
                None | Some(Category::Added | Category::Deleted) => Verdict::Equivalent.name(),
                Some(gravest) => gravest.name(),
            };
        let counts = self.counts().map(|(category, n)| (category.name().to_owned(), json!(n)));
        json!({
            "verdict": verdict,
            "semantics": self.semantics.name(),
            "files": self.files.iter().map(File::json).collect::<Value>(),
            "summary": counts.collect::<Map<_, _>>(),
        })
    }

    fn counts(&self) -> impl Iterator<Item = (Category, usize)> {
        let count = |category| self.files.iter().filter(|file| file.category() == category).count();
        Category::ALL.into_iter().map(move |category| (category, count(category)))
    }
}
