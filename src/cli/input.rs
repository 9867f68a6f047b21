//! Files and standard input, as sources.

use std::fs::File;
use std::io::{self, ErrorKind, Read};
use std::path::Path;

use crate::base::budget::MAX_FILE_SIZE;
use crate::base::diagnostic::{Code, Diagnostic};
use crate::base::encoding::{self, Encoding};
use crate::base::language::Language;
use crate::base::source::Source;
use crate::frontend::python;

/// Reads each path, where `-` is standard input. A file that cannot be read gives a source that
/// reports why, so that it does not hide the other's errors.
pub fn read_arguments(
    paths: &[impl AsRef<Path>],
    language: Language,
    encoding: Option<&'static Encoding>,
) -> Result<Vec<Source>, Diagnostic> {
    let is_stdin = |path: &Path| path == Path::new("-");
    let spellings = ["-", "/dev/stdin", "/dev/fd/0", "/proc/self/fd/0"].map(Path::new);
    if paths.iter().filter(|path| spellings.contains(&path.as_ref())).count() > 1 {
        let help = "it can be read only once: put one of the programs in a file";
        return Err(Diagnostic::error(Code::Usage, "standard input is given twice", help));
    }
    if language == Language::Python {
        super::python::refuse_encoding(encoding)?;
    }
    let sources = paths.iter().map(AsRef::as_ref).map(|path| match is_stdin(path) {
        true => {
            source_in(language, "<stdin>".to_owned(), read_limited(io::stdin().lock(), 0), encoding)
        }
        false => source_in(language, path.display().to_string(), bytes(path), encoding),
    });
    Ok(sources.collect())
}

pub fn source_in(
    language: Language,
    name: String,
    content: io::Result<Vec<u8>>,
    encoding: Option<&'static Encoding>,
) -> Source {
    match (language, content) {
        (Language::Python, Ok(bytes)) => python::decode(name, &bytes),
        (_, content) => source(name, content, encoding),
    }
}

/// Reads a file, which reports will call `name`.
pub fn read(path: &Path, name: String, encoding: Option<&'static Encoding>) -> Source {
    source(name, bytes(path), encoding)
}

pub fn bytes(path: &Path) -> io::Result<Vec<u8>> {
    let file = File::open(path)?;
    match file.metadata()? {
        metadata if metadata.is_dir() => Err(ErrorKind::IsADirectory.into()),
        metadata if metadata.len() > MAX_FILE_SIZE as u64 => Err(ErrorKind::FileTooLarge.into()),
        metadata => read_limited(file, metadata.len() as usize),
    }
}

/// Stops one byte past the limit, so that an endless stream is refused too.
pub fn read_limited(reader: impl Read, expected: usize) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::with_capacity(expected + 1);
    reader.take(MAX_FILE_SIZE as u64 + 1).read_to_end(&mut bytes).map(|_| bytes)
}

pub fn source(
    name: String,
    content: io::Result<Vec<u8>>,
    encoding: Option<&'static Encoding>,
) -> Source {
    let unreadable = |message: &str, help: &str| Diagnostic::error(Code::Unreadable, message, help);
    let failure = match content {
        Ok(bytes) => return Source::decode(name, bytes, encoding),
        Err(error) => match error.kind() {
            ErrorKind::NotFound => unreadable("there is no such file", "check the path"),
            ErrorKind::IsADirectory => {
                unreadable("this is a folder, not a file", "name a .flip or .py file in it")
            }
            ErrorKind::FileTooLarge => encoding::too_large(),
            _ => unreadable(
                &format!("cannot read the file: {error}"),
                "check the path and its permissions",
            ),
        },
    };
    Source::unreadable(name, failure)
}
