//! A git repository in a sandbox, and ways to look at what happens in it.

use std::collections::BTreeMap;
use std::fs;
use std::ops::Deref;
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};

use crate::support::{BINARY, Ran, Sandbox, finish};

pub struct Repository(Sandbox);

impl Deref for Repository {
    type Target = Sandbox;

    fn deref(&self) -> &Sandbox {
        &self.0
    }
}

impl Repository {
    /// On the branch `main`, with no commit.
    pub fn empty() -> Self {
        let repository = Self(Sandbox::new());
        repository.git(&["init", "--initial-branch=main"]);
        // It would go on writing after the command that started it.
        repository.git(&["config", "maintenance.auto", "false"]);
        repository
    }

    /// With one commit.
    pub fn of(files: &[(&str, &str)]) -> Self {
        let repository = Self::empty();
        repository.commit(files);
        repository
    }

    /// With `old` committed and `new` in the work tree.
    pub fn changing(name: &str, old: &str, new: &str) -> Self {
        let repository = Self::of(&[(name, old)]);
        repository.write(name, new);
        repository
    }

    /// In the middle of a merge, with a conflict in `name`.
    pub fn in_conflict(name: &str) -> Self {
        let repository = Self::of(&[(name, "base\n"), ("other.flip", "a\n")]);
        repository.git(&["checkout", "-b", "side"]);
        repository.commit(&[(name, "theirs\n")]);
        repository.git(&["checkout", "main"]);
        repository.commit(&[(name, "ours\n")]);
        repository.try_git(&["merge", "side"]).exits(1);
        repository
    }

    /// Writes the files, and commits them with all else that has changed.
    pub fn commit(&self, files: &[(&str, &str)]) {
        for (name, content) in files {
            self.write(name, content);
        }
        self.git(&["add", "--all"]);
        self.git(&["commit", "--allow-empty", "--message=Change"]);
    }

    #[track_caller]
    pub fn git(&self, arguments: &[&str]) -> Ran {
        self.try_git(arguments).exits(0)
    }

    pub fn try_git(&self, arguments: &[&str]) -> Ran {
        finish(self.command("git").args(arguments), b"")
    }

    pub fn remove(&self, name: &str) {
        fs::remove_file(self.path(name)).unwrap();
    }

    /// Makes the index's record of a file stale, though its content is the same.
    pub fn touch(&self, name: &str) {
        let file = fs::File::options().write(true).open(self.path(name)).unwrap();
        file.set_modified(SystemTime::now() - Duration::from_secs(1000)).unwrap();
    }

    pub fn review(&self, arguments: &[&str]) -> Ran {
        self.review_in("", arguments)
    }

    pub fn review_in(&self, folder: &str, arguments: &[&str]) -> Ran {
        let mut command = self.command(BINARY);
        finish(command.current_dir(self.path(folder)).arg("review").args(arguments), b"")
    }
}

impl Ran {
    /// Requires exactly these lines for the files of a review, apart from their padding.
    #[track_caller]
    pub fn lists(self, expected: &[&str]) -> Self {
        let listing = self.stdout.split_once("\n\n").map_or("", |(listing, _)| listing);
        let lines = listing.lines().map(|line| line.split_once(' ').unwrap());
        let lines: Vec<_> = lines.map(|(word, rest)| format!("{word} {}", rest.trim())).collect();
        assert_eq!(lines, expected, "{self:?}");
        self
    }
}

/// The bytes and the time of last change of every file in and below `folder`.
pub fn snapshot(folder: &Path) -> BTreeMap<PathBuf, (Vec<u8>, SystemTime)> {
    let mut files = BTreeMap::new();
    for path in fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
        if path.is_dir() {
            files.extend(snapshot(&path));
        } else {
            let state = (fs::read(&path).unwrap(), path.metadata().unwrap().modified().unwrap());
            files.insert(path, state);
        }
    }
    files
}
