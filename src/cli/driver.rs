//! `probgkat diff-driver`: git's protocol for external diff programs.
//!
//! git passes one argument for an unmerged path, and else seven: the path, then the file, hash and
//! mode of each version. A rename or a copy adds the new path and, usually, a header. Any status
//! but 0 would abort the whole diff.

use std::ffi::{OsStr, OsString};
use std::path::Path;

use super::args::{DriverArgs, Format};
use super::console::Console;
use super::input;
use super::selection::{Selection, Settings};
use super::status::Status;
use super::{git, pipe};
use crate::base::diagnostic::{Code, Diagnostic};
use crate::base::encoding::Encoding;
use crate::base::language::Language;
use crate::base::source::Source;
use crate::check::Options;
use crate::compare::{Delta, compare_in};
use crate::report::review::{File, Guide};
use crate::report::{json, patch};

/// The mode of a version that does not exist.
const ABSENT: &str = ".";

/// One version of the file.
struct FileVersion<'a> {
    path: &'a Path,
    mode: &'a OsStr,
    /// Where git has put it.
    file: &'a Path,
    /// For a symbolic link, the path that it holds.
    content: Source,
}

pub fn run(args: &DriverArgs, console: &mut Console) -> Status {
    // git writes nothing between two files, so it goes on calling after the pager has been closed.
    pipe::exit_when_closed();
    let settings = git::DiffSettings::read();
    console.prefer(settings.color());
    let encoding = args.verdict.reading.encoding;
    // git calls from the root of the work tree. A fault in the settings must not abort the diff.
    let project = Settings::in_folder(Path::new("."))
        .inspect_err(|error| console.warn(std::slice::from_ref(error)));
    let selection = Selection::new(&args.selection, project.unwrap_or_default());
    if let Err(error) = selection.check(&args.selection, &args.verdict) {
        return console.fail(&[error], args.format == Format::Json);
    }
    match &args.from_git[..] {
        [path] => {
            show(&File::unmerged(path.into(), args.verdict.options().semantics), args, console)
        }
        [path, old, _, old_mode, new, _, new_mode, rest @ ..] if rest.len() <= 2 => {
            let old = FileVersion::new("a", path, old, old_mode, encoding);
            let new = FileVersion::new("b", rest.first().unwrap_or(path), new, new_mode, encoding);
            let is_renamed = rest
                .get(1)
                .is_some_and(|header| header.to_string_lossy().contains("\nrename from "));
            // With GIT_EXTERNAL_DIFF, every file comes here.
            let paths = [new.path, old.path].into_iter().filter(|path| !selection.excludes(path));
            if let Some(language) = paths.filter_map(|path| selection.language_of(path)).next() {
                let options = selection.options(&args.verdict, language);
                show(&check([&old, &new], is_renamed, language, &options, console), args, console);
            }
            if !args.no_patch && args.format == Format::Human {
                show_patch(&old, &new, &settings.layout(console.style), console);
            }
        }
        other => {
            let message = format!("git passes 1, 7 or 9 arguments, and these are {}", other.len());
            let help = "let git call this, or compare two files with `probgkat check`";
            let error = Diagnostic::error(Code::Usage, message, help);
            return console.fail(&[error], args.format == Format::Json);
        }
    }
    Status::Done
}

/// Puts `--` before git's arguments, since a path may start with a dash.
pub fn protect_paths(mut arguments: Vec<OsString>) -> Vec<OsString> {
    let is_about_color = |argument: &&OsString| {
        argument.to_str().is_some_and(|text| {
            text.starts_with("--color") || ["auto", "always", "never"].contains(&text)
        })
    };
    let command = 1 + arguments.iter().skip(1).take_while(is_about_color).count();
    if arguments.get(command).is_some_and(|name| name == "diff-driver")
        && let Some(count) = count_from_git(&arguments[command + 1..])
        && let first = arguments.len() - count
        && arguments[first - 1] != "--"
    {
        arguments.insert(first, "--".into());
    }
    arguments
}

/// How many of the last `arguments` are git's. The others come from the configured command.
fn count_from_git(arguments: &[OsString]) -> Option<usize> {
    let is_mode = |text: &OsString| {
        text == ABSENT || text.len() == 6 && text.as_encoded_bytes().iter().all(u8::is_ascii_digit)
    };
    let fits = |&count: &usize| {
        let first = arguments.len().checked_sub(count);
        first.is_some_and(|first| is_mode(&arguments[first + 3]) && is_mode(&arguments[first + 6]))
    };
    // An unmerged path comes with no modes to recognise, but git sets this variable.
    let is_from_git = std::env::var_os("GIT_DIFF_PATH_TOTAL").is_some();
    let is_path = |last: &OsString| is_from_git || Language::of(Path::new(last)).is_some();
    [7, 8, 9].into_iter().find(fits).or(arguments.last().is_some_and(is_path).then_some(1))
}

impl<'a> FileVersion<'a> {
    fn new(
        prefix: &str,
        path: &'a OsStr,
        file: &'a OsStr,
        mode: &'a OsStr,
        encoding: Option<&'static Encoding>,
    ) -> Self {
        let content = match mode == ABSENT {
            true => Source::new("/dev/null", ""),
            // The file may have a temporary name.
            false => input::read(Path::new(file), format!("{prefix}/{}", path.display()), encoding),
        };
        Self { path: Path::new(path), mode, file: Path::new(file), content }
    }

    fn exists(&self) -> bool {
        self.mode != ABSENT
    }

    fn program(&self, language: Language) -> Source {
        let name = self.content.name().to_owned();
        match language {
            _ if self.mode == git::SYMLINK => git::link(name),
            Language::Flip => self.content.clone(),
            // Python names its own encoding.
            Language::Python => input::source_in(language, name, input::bytes(self.file), None),
        }
    }
}

fn check(
    [old, new]: [&FileVersion; 2],
    is_renamed: bool,
    language: Language,
    options: &Options,
    console: &Console,
) -> File {
    match (old.exists(), new.exists()) {
        (false, _) => File::whole(new.path.into(), Delta::Added),
        (_, false) => File::whole(old.path.into(), Delta::Deleted),
        (true, true) => {
            let budget = || console.budget(options.limits);
            let comparison =
                compare_in(language, &[old, new].map(|it| it.program(language)), options, &budget);
            File::new(new.path.into(), is_renamed.then(|| old.path.into()), comparison)
        }
    }
}

fn show(file: &File, args: &DriverArgs, console: &Console) {
    if args.format == Format::Json {
        return console.print(&json::document(&file.json()));
    }
    console.print(&file.line(console.style));
    if !args.verdict.quiet {
        console.warn(&file.diagnostics());
        if file.delta.modules().iter().any(|it| !it.entries.is_empty() || !it.moved.is_empty()) {
            console.print(
                &Guide::new(std::slice::from_ref(file)).text(args.selection.details, console.style),
            );
        }
        console.print(&file.details(console.style));
    }
}

/// git prints nothing of its own for this file, so even a change with no hunk gets a line.
fn show_patch(old: &FileVersion, new: &FileVersion, layout: &patch::PatchStyle, console: &Console) {
    let [before, after] = [&old.content, &new.content].map(Source::as_in_git);
    let remark = |text: &str| {
        console.print(&patch::remark([before.name(), after.name()], text, console.style));
    };
    let changes_mode = old.exists() && new.exists() && old.mode != new.mode;
    if changes_mode {
        remark(&format!("the mode changes from {} to {}", old.mode.display(), new.mode.display()));
    }
    if before.failure().or(after.failure()).is_some() {
        remark("the change cannot be shown as text");
    } else if before.text() != after.text() {
        let texts = [&before, &after].map(|source| (source.name(), source.text()));
        console.print(&patch::unified(texts, layout));
    } else if !changes_mode {
        remark("the lines are the same");
    }
}
