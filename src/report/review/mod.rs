//! The verdicts on a set of changed files, in each format that a review can be read in.

mod annotations;
mod category;
mod file;
mod github;
mod guide;
mod markdown;
mod rules;
mod sarif;
mod series;

use serde_json::{Map, Value, json};

use self::category::Category;
pub use self::file::File;
pub use self::github::github;
pub use self::guide::Guide;
pub use self::markdown::markdown;
pub use self::sarif::sarif;
pub use self::series::{Commit, Series};
use super::human::aside;
use super::style::{Style, counted};
use crate::base::diagnostic::{Code, Diagnostic};
use crate::base::language::Language;
use crate::check::Verdict;
use crate::decide::Semantics;

pub struct Review {
    /// The old and the new.
    pub sides: [Side; 2],
    pub languages: Vec<Language>,
    /// That of each language, without repeats.
    pub semantics: Vec<Semantics>,
    /// Whether to show the evidence on Python, and to list what is proved.
    pub is_detailed: bool,
    /// Whether a difference is meant to fail the review.
    pub differences_fail: bool,
    /// In the order of their paths.
    pub files: Vec<File>,
    /// How many more have changed, and are left out by the settings.
    pub excluded: usize,
    /// Those that belong to no changed file.
    pub diagnostics: Vec<Diagnostic>,
}

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub enum Format {
    #[value(alias = "text")]
    Human,
    Json,
    Markdown,
    Github,
    Sarif,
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
        let with = |category| {
            self.files.iter().position(|file| !file.is_python() && file.category() == category)
        };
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
        let excluded = match self.excluded {
            0 => String::new(),
            count => format!(" (not counting {count} that pyproject.toml leaves out)"),
        };
        if self.files.is_empty() {
            let kinds = Vec::from_iter(self.languages.iter().map(|it| it.adjective())).join(" or ");
            return format!("no {kinds} file changed {span}{excluded}");
        }
        let counts = Category::tally(self.files.iter().map(File::category)).join(", ");
        format!("{} changed {span}: {counts}{excluded}", counted(self.files.len(), "file"))
    }

    /// What to bear in mind about the Python.
    pub fn notes(&self) -> Vec<&'static str> {
        self.guide().map(|it| it.notes(self.is_detailed)).unwrap_or_default()
    }

    fn files_in(&self, language: Language) -> impl Iterator<Item = &File> {
        self.files.iter().filter(move |file| file.is_python() == (language == Language::Python))
    }

    /// `None` if no Python has changed.
    fn guide(&self) -> Option<Guide<'_>> {
        self.files_in(Language::Python).next().map(|_| Guide::new(&self.files))
    }

    /// The guide to the Python, and a line for each other file. Each part ends with a blank line.
    pub fn listing(&self, style: Style) -> String {
        let guide = self.guide().map(|it| it.text(self.is_detailed, style)).unwrap_or_default();
        let lines = String::from_iter(self.files_in(Language::Flip).map(|file| file.line(style)));
        let gap = if lines.is_empty() { "" } else { "\n" };
        guide + &lines + gap
    }

    /// Whether a Python file has neither a proof nor a difference. To delete a module is such a change.
    pub fn has_unchecked_python(&self) -> bool {
        self.files_in(Language::Python)
            .any(|file| matches!(file.category(), Category::Unchecked | Category::Deleted))
    }

    /// That of each check, and an error for each one outside the changed files.
    pub fn verdicts(&self) -> impl Iterator<Item = Verdict> {
        let errors = self.diagnostics.iter().filter(|found| found.is_error());
        self.files.iter().flat_map(File::verdicts).chain(errors.map(|_| Verdict::Error))
    }

    fn verdict(&self) -> Category {
        let files = self.files.iter().map(File::category).filter(|it| !it.is_presence());
        let unchecked = self.has_unchecked_python().then_some(Category::Unchecked);
        let all = files.chain(self.verdicts().map(Category::Checked)).chain(unchecked);
        Category::gravest(all).unwrap_or(Category::Checked(Verdict::Equivalent))
    }

    /// The verdict, unless there was nothing to compare.
    fn finding(&self) -> Option<Category> {
        self.files.iter().any(|file| file.category() != Category::Added).then(|| self.verdict())
    }

    pub fn json(&self) -> Value {
        let counts = self.counts().map(|(category, n)| (category.name().to_owned(), json!(n)));
        let mut object = json!({
            "verdict": self.verdict().name(),
            "semantics": self.semantics[0].name(),
            "files": self.files.iter().map(File::json).collect::<Value>(),
            "summary": counts.collect::<Map<_, _>>(),
        });
        if self.languages.contains(&Language::Python) {
            let guide = Guide::new(&self.files);
            object["functions"] = guide.json();
            object["provisos"] = json!(Vec::from_iter(guide.provisos().iter()));
        }
        if self.excluded > 0 {
            object["excluded"] = json!(self.excluded);
        }
        object
    }

    fn counts(&self) -> impl Iterator<Item = (Category, usize)> {
        let count = |category| self.files.iter().filter(|file| file.category() == category).count();
        Category::ALL.into_iter().map(move |category| (category, count(category)))
    }
}

pub fn notes(notes: impl IntoIterator<Item = &'static str>, style: Style) -> String {
    notes.into_iter().map(|note| aside("note", note, style)).collect()
}
