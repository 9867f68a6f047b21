//! Runs the command inside the fuzzer's process, so that its coverage is seen.

use std::ffi::OsString;
use std::process::ExitCode;
use std::sync::LazyLock;

use tempfile::TempDir;

static FOLDER: LazyLock<TempDir> = LazyLock::new(|| TempDir::new().unwrap());

/// Small limits keep each run short. To reach one is no fault.
pub fn run(words: &[&str], files: &[&[u8]]) -> ExitCode {
    let limits = ["--max-states", "500", "--timeout", "0.2"];
    let mut arguments: Vec<OsString> =
        ["probgkat"].iter().chain(words).chain(&limits).map(OsString::from).collect();
    for (number, content) in files.iter().enumerate() {
        let path = FOLDER.path().join(format!("{number}.flip"));
        std::fs::write(&path, content).unwrap();
        arguments.push(path.into());
    }
    probgkat::__main(arguments)
}
