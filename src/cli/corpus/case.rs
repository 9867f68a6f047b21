//! One folder of a corpus: two programs, optional settings, and what is expected of them.

use std::collections::BTreeSet;
use std::fs;
use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};

use super::settings::{self, CaseSettings};
use crate::base::diagnostic::{Code, Diagnostic};
use crate::base::encoding::Encoding;
use crate::base::language::Language;
use crate::base::source::Source;
use crate::cli::input;

const PROGRAMS: [&str; 2] = ["left.flip", "right.flip"];
const MODULES: [&str; 2] = ["left.py", "right.py"];
pub const VERDICTS: &str = "expected.txt";
pub const REPORT: &str = "report.txt";
const SETTINGS: &str = "settings.toml";

pub struct CorpusCase {
    /// Its path within the corpus.
    pub name: String,
    pub folder: PathBuf,
}

/// The cases in `root` and below it, in the order of their names, and warnings on the folders that
/// look meant as cases.
pub fn find(root: &Path) -> Result<(Vec<CorpusCase>, Vec<Diagnostic>), Diagnostic> {
    let (mut cases, mut warnings) = (Vec::new(), Vec::new());
    let mut open = vec![root.to_owned()];
    let mut seen = BTreeSet::new();
    while let Some(folder) = open.pop() {
        let entries = fs::read_dir(&folder).and_then(|entries| {
            entries.map(|entry| Ok(entry?.path())).collect::<io::Result<Vec<_>>>()
        });
        let mut entries = entries.map_err(|error| {
            Diagnostic::error(
                Code::Unreadable,
                format!("cannot list the folder {}: {error}", folder.display()),
                "give the folder that holds the cases",
            )
        })?;
        // A link may lead back to a folder above it.
        if !seen.insert(fs::canonicalize(&folder).unwrap_or_else(|_| folder.clone())) {
            continue;
        }
        let has = |file: &&str| folder.join(file).exists();
        if PROGRAMS.iter().chain(&[VERDICTS]).any(has) || MODULES.iter().all(has) {
            let within: Vec<_> = folder
                .strip_prefix(root)
                .unwrap_or(&folder)
                .iter()
                .map(|part| part.to_string_lossy())
                .collect();
            let name =
                if within.is_empty() { root.display().to_string() } else { within.join("/") };
            cases.push(CorpusCase { name, folder });
        } else if let Some(stray) = entries.iter().filter(|path| is_part_of_a_case(path)).min() {
            let message = format!("{} belongs to no case, and is not read", stray.display());
            let help = "a case is a folder with left.flip, right.flip and its own settings";
            warnings.push(Diagnostic::warning(Code::NotCompared, message, help));
        }
        entries.retain(|path| {
            path.is_dir()
                && path.file_name().is_some_and(|name| !name.as_encoded_bytes().starts_with(b"."))
        });
        entries.sort_by(|a, b| b.cmp(a));
        open.extend(entries);
    }
    Ok((cases, warnings))
}

fn is_part_of_a_case(path: &Path) -> bool {
    path.ends_with(SETTINGS) || path.extension().is_some_and(|extension| extension == "flip")
}

impl CorpusCase {
    /// A folder with a `.flip` program is a `.flip` case, whatever else it holds.
    pub fn language(&self) -> Language {
        let has = |file: &&str| self.folder.join(file).exists();
        if MODULES.iter().any(has) && !PROGRAMS.iter().any(has) {
            Language::Python
        } else {
            Language::Flip
        }
    }

    /// Named by their file names alone, so that a report does not depend on where the corpus is.
    pub fn programs(&self, encoding: Option<&'static Encoding>) -> Result<[Source; 2], Diagnostic> {
        let language = self.language();
        let files @ [left, right] = if language == Language::Python { MODULES } else { PROGRAMS };
        let programs = files.map(|file| {
            input::source_in(
                language,
                file.to_owned(),
                input::bytes(&self.folder.join(file)),
                encoding,
            )
        });
        match programs.iter().find(|program| {
            program.failure().is_some_and(|failure| failure.code == Code::Unreadable)
        }) {
            Some(missing) => {
                let message = format!("the case {} has no readable {}", self.name, missing.name());
                Err(Diagnostic::error(
                    Code::BadCorpus,
                    message,
                    format!("a case holds both {left} and {right}"),
                ))
            }
            None => Ok(programs),
        }
    }

    pub fn settings(&self) -> Result<CaseSettings, Diagnostic> {
        settings::parse(
            &self.read(SETTINGS)?.unwrap_or_else(|| Source::new(SETTINGS, "")),
            self.language(),
        )
    }

    /// `None` if there is no such file.
    pub fn read(&self, file: &str) -> Result<Option<Source>, Diagnostic> {
        let path = self.folder.join(file);
        let source = match input::bytes(&path) {
            Err(error) if error.kind() == ErrorKind::NotFound => return Ok(None),
            content => input::source(path.display().to_string(), content, None),
        };
        let Some(failure) = source.failure() else { return Ok(Some(source)) };
        let help = "make it a readable text file, or delete it";
        Err(Diagnostic::error(Code::BadCorpus, failure.message.clone(), help).within(&source))
    }

    /// Replaces a file in one step, so that no interruption leaves half of it.
    pub fn write(&self, file: &str, text: &str) -> Result<(), Diagnostic> {
        let path = self.folder.join(file);
        let write = || -> io::Result<()> {
            let mut temporary = tempfile::Builder::new()
                .make_in(&self.folder, |path| fs::File::create_new(path))?;
            if let Ok(existing) = fs::metadata(&path) {
                temporary.as_file().set_permissions(existing.permissions())?;
            }
            temporary.write_all(text.as_bytes())?;
            temporary.as_file().sync_all()?;
            temporary.persist(&path).map(drop).map_err(|error| error.error)
        };
        write().map_err(|error| {
            Diagnostic::error(
                Code::Unwritable,
                format!("cannot write {}: {error}", path.display()),
                "check the folder's permissions",
            )
        })
    }
}
