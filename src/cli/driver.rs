//! `probgkat diff-driver`: git's protocol for external diff programs.
//!
//! git passes one argument for an unmerged path, and else seven: the path, then the file, hash and
//! mode of each version. A rename adds the new path and, usually, a header. Any status but 0 would
//! abort the whole diff.

use std::ffi::OsString;
use std::path::Path;

use super::args::{DriverArgs, Format};
use super::console::Console;
use super::input;
use super::review::{print_details, unmerged, unpaired};
use super::status::Status;
use crate::base::diagnostic::{Code, Diagnostic};
use crate::base::source::Source;
use crate::compare::compare;
use crate::report::review::{self, File};
use crate::report::{json, patch};

/// The mode of a version that does not exist.
const ABSENT: &str = ".";

/// Puts `--` before git's arguments, which are known by their shape, since a path may start with a dash.
pub fn protect_paths(mut arguments: Vec<OsString>) -> Vec<OsString> {
    let before = |argument: &&OsString| {
        argument.to_str().is_some_and(|text| {
            text.starts_with("--color") || ["auto", "always", "never"].contains(&text)
        })
    };
    let command = 1 + arguments.iter().skip(1).take_while(before).count();
    if arguments.get(command).is_some_and(|name| name == "diff-driver") {
        let own = &arguments[command + 1..];
        let is_mode = |text: &OsString| {
            text == ABSENT
                || text.len() == 6 && text.as_encoded_bytes().iter().all(u8::is_ascii_digit)
        };
        let fits = |&count: &usize| {
            own.len() >= count && [3, 6].iter().all(|at| is_mode(&own[own.len() - count + at]))
        };
        let lone_path = own.last().is_some_and(|path| is_program(Path::new(path))).then_some(1);
        if let Some(count) = [7, 8, 9].into_iter().find(fits).or(lone_path)
            && own[..own.len() - count].last().is_none_or(|option| option != "--")
        {
            arguments.insert(arguments.len() - count, "--".into());
        }
    }
    arguments
}

pub fn run(args: &DriverArgs, console: &Console) -> Status {
    let options = args.comparison.options();
    let name = |path: &OsString| Path::new(path).display().to_string();
    let (old_path, new_path, files) = match &args.from_git[..] {
        [path] => {
            show(&unmerged(name(path), &options, console), args, console);
            return Status::Done;
        }
        [path, old, _, old_mode, new, _, new_mode, rest @ ..] if rest.len() <= 2 => {
            (path, rest.first().unwrap_or(path), [(old, old_mode), (new, new_mode)])
        }
        other => {
            let message = format!("git passes 1, 7 or 9 arguments, and these are {}", other.len());
            let help = "let git call this, or compare two files with `probgkat check`";
            return console.fail(
                &[Diagnostic::error(Code::Usage, message, help)],
                args.format == Format::Json,
            );
        }
    };
    // The old file has a temporary name, so both go by their paths.
    let names = [format!("a/{}", name(old_path)), format!("b/{}", name(new_path))];
    let exists = files.map(|(file, mode)| mode != ABSENT && file != "/dev/null");
    let versions = [0, 1].map(|side| match exists[side] {
        true => input::read(Path::new(files[side].0), names[side].clone()),
        false => Source::new("/dev/null", ""),
    });
    // With GIT_EXTERNAL_DIFF, every file comes here.
    if [old_path, new_path].iter().any(|path| is_program(Path::new(path))) {
        let file = match exists {
            [false, _] => unpaired(name(new_path), review::Status::Added),
            [_, false] => unpaired(name(old_path), review::Status::Deleted),
            [true, true] => File {
                path: name(new_path),
                renamed_from: (old_path != new_path).then(|| name(old_path)),
                parts: compare(&versions, &options, || console.budget(options.limits)),
            },
        };
        show(&file, args, console);
    }
    if !args.no_patch
        && args.format == Format::Human
        && versions.iter().all(|version| version.flaw().is_none())
    {
        console.print(&patch::unified(
            versions.each_ref().map(|version| (version.name(), version.text())),
            console.style,
        ));
    }
    Status::Done
}

fn show(file: &File, args: &DriverArgs, console: &Console) {
    if args.format == Format::Json {
        return console.print(&json::document(&file.json()));
    }
    console.print(&file.line(console.style));
    if !args.comparison.quiet {
        print_details(file, console);
    }
}

fn is_program(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("flip"))
}
