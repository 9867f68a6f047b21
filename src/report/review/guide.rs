//! A review of Python as a guide to reading it: what can be skipped, and where to look in the rest.

use serde_json::{Value, json};

use super::File;
use super::category::Category;
use crate::check::{Proviso, Provisos, Verdict};
use crate::compare::python::{Change, Entry, Kind, ModuleReport, Outcome};
use crate::report::human::aside;
use crate::report::python::{self, KNOWS_NO_LIBRARY};
use crate::report::style::{Style, Tone, counted, listed, visible};

pub struct Guide<'a> {
    /// By section, and within one in the order of the files.
    pub items: Vec<Item<'a>>,
    /// How many functions have only moved.
    moved: usize,
}

/// One line: on a function, a class body or a top level, or else on a file as a whole.
#[derive(Clone, Copy)]
pub struct Item<'a> {
    pub file: &'a File,
    pub entry: Option<(&'a Entry, &'a ModuleReport)>,
    pub section: Section,
}

/// In the order of reading.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Section {
    Odds,
    Behaviour,
    Unknown,
    NewOrGone,
    Proved,
}

impl Section {
    pub fn title(self) -> &'static str {
        match self {
            Self::Odds => "Changes of odds",
            Self::Behaviour => "Changes of behaviour",
            Self::Unknown => "Not settled",
            Self::NewOrGone => "Added, deleted or renamed",
            Self::Proved => "Proved to behave as before",
        }
    }

    pub fn of(entry: &Entry, report: &ModuleReport) -> Self {
        match entry.outcome(report.barred) {
            Some(Outcome::Equivalent) => Self::Proved,
            Some(Outcome::Unchecked | Outcome::Undecided | Outcome::Error) => Self::Unknown,
            _ if entry.finding().is_none() => Self::NewOrGone,
            _ if entry.changes_odds() => Self::Odds,
            _ => Self::Behaviour,
        }
    }
}

impl<'a> Guide<'a> {
    /// Of the Python among `files`.
    pub fn new(files: &'a [File]) -> Self {
        let (mut items, mut moved) = (Vec::new(), 0);
        for file in files.iter().filter(|file| file.is_python()) {
            let is_unsettled = file.diagnostics_by_origin().next().is_some();
            let is_listed = file.renamed_from.is_some() || file.delta.modules().is_empty();
            if is_unsettled || is_listed {
                let section = if is_unsettled { Section::Unknown } else { Section::NewOrGone };
                items.push(Item { file, entry: None, section });
            }
            for report in file.delta.modules() {
                moved += report.moved.len();
                items.extend(report.entries.iter().map(|entry| Item {
                    file,
                    entry: Some((entry, report)),
                    section: Section::of(entry, report),
                }));
            }
        }
        items.sort_by_key(|item| item.section);
        Self { items, moved }
    }

    /// Each with its items. What is proved is listed only `in_detail`.
    pub fn sections(&self, in_detail: bool) -> impl Iterator<Item = (Section, &[Item<'a>])> {
        let sections = self.items.chunk_by(|a, b| a.section == b.section);
        let sections = sections.map(|items| (items[0].section, items));
        sections.filter(move |&(section, _)| in_detail || section != Section::Proved)
    }

    fn entries(&self) -> impl Iterator<Item = (&'a Entry, &'a ModuleReport)> {
        self.items.iter().filter_map(|item| item.entry)
    }

    /// The outcome of each function that both versions have and that has changed.
    fn outcomes(&self) -> impl Iterator<Item = Outcome> {
        let changed = self.entries().filter(|(entry, _)| {
            entry.kind == Kind::Function && matches!(entry.change, Change::Modified(_))
        });
        changed.filter_map(|(entry, report)| entry.outcome(report.barred))
    }

    fn count(&self, outcome: Outcome) -> usize {
        self.outcomes().filter(|&it| it == outcome).count()
    }

    /// "3 of 5 changed functions are proved to behave as before, and can be skipped."
    pub fn headline(&self) -> String {
        let (proved, changed) = (self.count(Outcome::Equivalent), self.outcomes().count());
        let share = format!("{proved} of {}", counted(changed, "changed function"));
        let mut text = match proved {
            _ if changed == 0 => "No changed function to compare.".to_owned(),
            0 => format!("{share} can be skipped."),
            1 => format!("{share} is proved to behave as before, and can be skipped."),
            _ => format!("{share} are proved to behave as before, and can be skipped."),
        };
        if self.moved > 0 {
            let verb = if self.moved == 1 { "has" } else { "have" };
            text += &format!(" {} {verb} only moved.", counted(self.moved, "definition"));
        }
        text
    }

    /// What all that is proved or let through rests on.
    pub fn provisos(&self) -> Provisos {
        let passed = self
            .entries()
            .filter(|(it, report)| it.outcome(report.barred) <= Some(Outcome::Equivalent));
        passed.flat_map(|(entry, _)| entry.needs()).map(|need| need.proviso).collect()
    }

    /// What to bear in mind about the lines above.
    pub fn notes(&self, in_detail: bool) -> Vec<&'static str> {
        let mut notes = Vec::new();
        if self.items.iter().any(|item| item.file.renamed_from.is_some()) {
            notes.push("a renamed module is compared by its text, whatever its importers and its relative imports now mean");
        }
        if self.entries().any(|(entry, _)| entry.differs_by_run()) {
            notes.push(KNOWS_NO_LIBRARY);
        }
        if !in_detail && self.entries().any(|(entry, _)| entry.finding().is_some()) {
            notes
                .push("--details shows each difference in the source, and what each proof assumes");
        }
        notes
    }

    /// For a terminal or a log. It ends with a blank line.
    pub fn text(&self, in_detail: bool, style: Style) -> String {
        let mut out = style.paint(Tone::Strong, &self.headline()) + "\n";
        out += &self.assumptions(in_detail, style);
        for (section, items) in self.sections(in_detail) {
            out += &format!("\n{}\n", style.paint(Tone::Strong, &format!("{}:", section.title())));
            out.extend(items.iter().map(|item| item.text(in_detail, style)));
        }
        out + "\n"
    }

    /// "This assumes plain-objects.", with the meanings if `in_detail`.
    pub fn assumptions(&self, in_detail: bool, style: Style) -> String {
        let provisos = Vec::from_iter(self.provisos().iter());
        let explained = |Proviso { code, message }: Proviso| aside(code, message, style);
        match provisos[..] {
            [] => String::new(),
            _ if in_detail => {
                "This assumes:\n".to_owned()
                    + &String::from_iter(provisos.into_iter().map(explained))
            }
            _ => {
                let codes = Vec::from_iter(provisos.iter().map(|it| it.code.to_owned()));
                format!("This assumes {}.\n", listed(&codes))
            }
        }
    }

    /// The counts of the changed functions.
    pub fn json(&self) -> Value {
        let mut counts = json!({ "changed": self.outcomes().count() });
        for outcome in
            [Outcome::Equivalent, Outcome::Different, Outcome::Undecided, Outcome::Unchecked]
        {
            counts[outcome.name()] = json!(self.count(outcome));
        }
        counts["moved"] = json!(self.moved);
        counts
    }
}

impl Item<'_> {
    pub fn category(&self) -> Category {
        let Some((entry, report)) = self.entry else { return self.file.category() };
        match (entry.outcome(report.barred), &entry.change) {
            (Some(outcome), _) => outcome.into(),
            (None, Change::Deleted(_)) => Category::Deleted,
            (None, _) => Category::Added,
        }
    }

    /// The word that it is listed under. A renamed file's verdict is in the items of its functions.
    pub fn word(&self) -> &'static str {
        match self.entry.is_none()
            && self.section == Section::NewOrGone
            && self.file.renamed_from.is_some()
        {
            true => "renamed",
            false => self.category().name(),
        }
    }

    /// "pkg/cache.py:12", with the line of the new version at which to look.
    pub fn location(&self) -> String {
        let line = self.entry.and_then(|(entry, report)| {
            Some(report.sources[1].position(entry.focus()?.start).line)
        });
        line.map_or_else(
            || self.file.name().into_owned(),
            |line| format!("{}:{line}", self.file.name()),
        )
    }

    /// What follows the name, if anything.
    pub fn remark(&self) -> Option<String> {
        python::brief(self.entry?.0, self.entry?.1)
    }

    pub fn details(&self, style: Style) -> String {
        self.entry.map(|(entry, report)| python::evidence(entry, report, style)).unwrap_or_default()
    }

    pub fn text(&self, in_detail: bool, style: Style) -> String {
        let category = match self.word() {
            "renamed" => Category::Added,
            _ => self.category(),
        };
        let word = category.painted_as(self.word(), style);
        let location = visible(&self.location()).into_owned();
        let Some((entry, _)) = self.entry else {
            return format!(
                "{word}  {location}{}\n",
                self.file.remarks(|it| visible(it).into_owned())
            );
        };
        let remark = self.remark().map(|it| format!(": {}", visible(&it))).unwrap_or_default();
        let name = style.paint(Tone::Strong, &visible(&entry.name));
        let details = if in_detail { self.details(style) } else { String::new() };
        let gap = if details.is_empty() { "" } else { "\n" };
        format!("{word}  {location}  {name}{remark}\n{details}{gap}")
    }
}

impl From<Outcome> for Category {
    fn from(outcome: Outcome) -> Self {
        match outcome {
            Outcome::Equivalent => Self::Checked(Verdict::Equivalent),
            Outcome::Unchecked => Self::Unchecked,
            Outcome::Undecided => Self::Checked(Verdict::Undecided),
            Outcome::Different => Self::Checked(Verdict::Different),
            Outcome::Error => Self::Checked(Verdict::Error),
        }
    }
}
