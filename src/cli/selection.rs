//! Which files a review takes and what it may assume: from its flags, and from pyproject.toml.

use std::path::Path;
use std::{env, fs};

use glob::{MatchOptions, Pattern};
use serde::Deserialize;
use toml::Spanned;

use super::args::{SelectionArgs, VerdictArgs};
use super::{git, python};
use crate::base::diagnostic::{Code, Diagnostic, quote};
use crate::base::language::Language;
use crate::base::source::{Source, Span};
use crate::check::{Options, Proviso, Provisos};

const FILE: &str = "pyproject.toml";

pub struct Selection {
    /// Each once, and at least one.
    pub languages: Vec<Language>,
    /// Whether neither a flag nor a setting has named them.
    pub is_default: bool,
    exclusions: Vec<Pattern>,
    barred: Provisos,
}

/// The table `[tool.probgkat]`.
#[derive(Default)]
pub struct Settings {
    languages: Vec<Language>,
    exclusions: Vec<Pattern>,
    barred: Provisos,
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct Project {
    tool: Tools,
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct Tools {
    probgkat: Keys,
}

/// As written in the file.
#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct Keys {
    languages: Option<Spanned<Vec<Language>>>,
    exclude: Vec<Spanned<String>>,
    provisos: Option<Vec<Spanned<String>>>,
}

impl Selection {
    pub fn new(args: &SelectionArgs, settings: Settings) -> Self {
        let mut languages =
            if args.lang.is_empty() { settings.languages } else { args.lang.clone() };
        let is_default = languages.is_empty();
        languages.extend(is_default.then_some(Language::Flip));
        languages.sort();
        languages.dedup();
        let barred = if args.strict { Provisos::ALL } else { settings.barred };
        Self { languages, is_default, exclusions: settings.exclusions, barred }
    }

    /// Refuses the flags that no file would heed.
    pub fn check(&self, args: &SelectionArgs, verdict: &VerdictArgs) -> Result<(), Diagnostic> {
        if !self.languages.contains(&Language::Flip) {
            python::refuse_flip_options(&verdict.options(), false)?;
            python::refuse_encoding(verdict.reading.encoding)?;
        }
        match args.strict && !self.languages.contains(&Language::Python) {
            true => Err(python::strict_without_python()),
            false => Ok(()),
        }
    }

    /// `None` unless it is in one of the languages.
    pub fn language_of(&self, path: &Path) -> Option<Language> {
        Language::of(path).filter(|language| self.languages.contains(language))
    }

    /// Whether `path`, which starts from the root, or a folder above it is to be left out.
    pub fn excludes(&self, path: &Path) -> bool {
        let options = MatchOptions { require_literal_separator: true, ..MatchOptions::new() };
        let matches = |path: &Path| {
            self.exclusions.iter().any(|it| it.matches_with(&path.to_string_lossy(), options))
        };
        path.ancestors().filter(|it| !it.as_os_str().is_empty()).any(matches)
    }

    pub fn bars_provisos(&self) -> bool {
        self.barred != Provisos::default()
    }

    pub fn options(&self, verdict: &VerdictArgs, language: Language) -> Options {
        Options { barred: self.barred, ..verdict.options_for(language) }
    }
}

impl Settings {
    /// Those at the root of the work tree that the current folder is in, if there is one.
    pub fn of_repository() -> Result<Self, Diagnostic> {
        // Most reviews need not start git to ask for the root.
        let here = env::current_dir().unwrap_or_default();
        let may_exist = env::var_os("GIT_WORK_TREE").is_some()
            || here.ancestors().any(|folder| text_in(folder).is_some());
        match may_exist.then(git::work_tree) {
            Some(Ok(root)) => Self::in_folder(&root),
            Some(Err(_)) | None => Ok(Self::default()),
        }
    }

    /// The hook for `.flip` names no language, and must go on working when the settings name another.
    pub fn keep_flip(&mut self) {
        self.languages.extend((!self.languages.is_empty()).then_some(Language::Flip));
    }

    pub fn in_folder(folder: &Path) -> Result<Self, Diagnostic> {
        text_in(folder).map_or(Ok(Self::default()), |text| Self::parse(&Source::new(FILE, text)))
    }

    fn parse(source: &Source) -> Result<Self, Diagnostic> {
        let text = source.text();
        let refuse =
            |message: String, help: &str, span: Option<std::ops::Range<usize>>| Diagnostic {
                span: span.map(Span::new),
                ..Diagnostic::error(Code::BadSettings, message, help).within(source)
            };
        let keys = match toml::from_str::<Project>(text) {
            Ok(project) => project.tool.probgkat,
            // A fault in a file that holds no settings of ours is not ours to report.
            Err(_) if !has_settings(text) => Keys::default(),
            Err(error) => {
                let help = "[tool.probgkat] takes `languages`, `exclude` and `provisos`, each a list of strings";
                return Err(refuse(error.message().to_owned(), help, error.span()));
            }
        };
        if let Some(none) = keys.languages.as_ref().filter(|it| it.get_ref().is_empty()) {
            let help = "list \"python\", \"flip\" or both";
            return Err(refuse(
                "there is no language to review".to_owned(),
                help,
                Some(none.span()),
            ));
        }
        let exclusions = keys.exclude.iter().map(|written| {
            let help =
                "write a name such as \"tests\", or a path from the root such as \"docs/*.py\"";
            exclusion(written.get_ref()).map_err(|why| {
                refuse(format!("this is no pattern: {why}"), help, Some(written.span()))
            })
        });
        let allowed = keys.provisos.iter().flatten().map(|written| {
            let known = Proviso::OF_PYTHON.into_iter().find(|it| it.code == written.get_ref());
            known.ok_or_else(|| {
                let help =
                    format!("the provisos are {}", Proviso::OF_PYTHON.map(|it| it.code).join(", "));
                let message = format!("there is no proviso `{}`", quote(written.get_ref()));
                refuse(message, &help, Some(written.span()))
            })
        });
        let allowed: Provisos = allowed.collect::<Result<_, _>>()?;
        Ok(Self {
            exclusions: exclusions.collect::<Result<_, _>>()?,
            barred: if keys.provisos.is_some() {
                allowed.complement()
            } else {
                Provisos::default()
            },
            languages: keys.languages.map(Spanned::into_inner).unwrap_or_default(),
        })
    }
}

/// The text of the file in `folder`, if it may hold settings.
fn text_in(folder: &Path) -> Option<String> {
    let path = Some(folder.join(FILE)).filter(|path| path.is_file())?;
    let text = String::from_utf8_lossy(&fs::read(path).ok()?).into_owned();
    text.contains("probgkat").then_some(text)
}

fn has_settings(text: &str) -> bool {
    match text.parse::<toml::Table>() {
        Ok(table) => table.get("tool").is_some_and(|tools| tools.get("probgkat").is_some()),
        Err(_) => text.contains("tool.probgkat"),
    }
}

/// As in .gitignore, a pattern with no slash before its end matches at any depth.
fn exclusion(written: &str) -> Result<Pattern, &'static str> {
    let path = written.trim_end_matches('/');
    let from_root = path.strip_prefix("./").or(path.strip_prefix('/')).unwrap_or(path);
    // Only a folder has anything in it.
    let within = if written.ends_with('/') { "/*" } else { "" };
    match from_root {
        "" | "." => Err("it names no file"),
        _ if path.starts_with('!') => Err("`!` cannot bring files back"),
        _ if path.contains('/') => {
            Pattern::new(&format!("{from_root}{within}")).map_err(|error| error.msg)
        }
        _ => Pattern::new(&format!("**/{path}{within}")).map_err(|error| error.msg),
    }
}
