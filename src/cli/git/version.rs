//! One version of a file, in git's store or in the work tree.

use std::fs;
use std::io;
use std::path::{Path, PathBuf};

use super::store;
use crate::base::diagnostic::{Code, Diagnostic};
use crate::base::encoding::Encoding;
use crate::base::language::Language;
use crate::base::source::Source;
use crate::cli::input;

/// git's mode for a symbolic link.
pub const SYMLINK: &str = "120000";

pub struct Version {
    /// From the root of the repository.
    pub path: PathBuf,
    /// As `git show` would take it.
    name: String,
    is_link: bool,
    storage: Storage,
}

enum Storage {
    Blob(String),
    File(PathBuf),
}

impl Version {
    pub(super) fn stored(revision: Option<&str>, path: PathBuf, mode: &str, id: &str) -> Self {
        let prefix = revision.map(|name| format!("{name}:")).unwrap_or_default();
        let name = format!("{prefix}{}", path.display());
        Self { path, name, is_link: mode == SYMLINK, storage: Storage::Blob(id.to_owned()) }
    }

    pub fn on_disk(path: PathBuf, root: &Path) -> Self {
        let file = root.join(&path);
        let name = path.display().to_string();
        Self { path, name, is_link: file.is_symlink(), storage: Storage::File(file) }
    }

    pub fn language(&self) -> Language {
        Language::of(&self.path).unwrap_or(Language::Flip)
    }

    /// As in git, the content of a link is the path that it holds.
    pub fn read(&self) -> io::Result<Vec<u8>> {
        match &self.storage {
            Storage::Blob(id) => blob(id),
            Storage::File(file) if self.is_link => {
                Ok(fs::read_link(file)?.into_os_string().into_encoded_bytes())
            }
            // To open a named pipe would wait for a writer.
            Storage::File(file)
                if file.metadata().is_ok_and(|it| !it.is_file() && !it.is_dir()) =>
            {
                Err(io::Error::other("it is not a regular file"))
            }
            Storage::File(file) => input::bytes(file),
        }
    }

    /// The program in `content`, which [`Self::read`] gave.
    pub fn source(
        &self,
        content: io::Result<Vec<u8>>,
        encoding: Option<&'static Encoding>,
    ) -> Source {
        let name = self.name.clone();
        if self.is_link {
            link(name)
        } else {
            input::source_in(self.language(), name, content, encoding)
        }
    }
}

/// Stands for a symbolic link. Its path may well parse as a program, and what it leads to may be
/// any file on the machine, so neither is read.
pub fn link(name: String) -> Source {
    let message = "this is a symbolic link, which is not followed";
    let help = "compare the files that it leads to with `probgkat check`";
    Source::unreadable(name, Diagnostic::error(Code::Unreadable, message, help))
}

fn blob(id: &str) -> io::Result<Vec<u8>> {
    match store::read(id) {
        Ok(Some(object)) => Ok(object.content),
        Err(error) if error.kind() == io::ErrorKind::FileTooLarge => Err(error),
        Ok(None) | Err(_) => Err(io::Error::other(format!("git cannot read the object {id}"))),
    }
}
