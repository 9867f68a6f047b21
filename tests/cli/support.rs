//! Runs the binary in a folder of its own.

use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use serde_json::Value;
use tempfile::TempDir;

pub const BINARY: &str = env!("CARGO_BIN_EXE_probgkat");

/// The checkout.
pub fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

/// A temporary folder, which commands run in.
pub struct Sandbox(TempDir);

/// A command that has finished.
#[derive(Debug)]
pub struct Ran {
    pub status: i32,
    pub stdout: String,
    pub stderr: String,
}

impl Sandbox {
    pub fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    /// Also makes the folders above the file.
    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) -> &Self {
        let path = self.path(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, content).unwrap();
        self
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    /// `program` with `probgkat` on its PATH, and none of the user's settings for git or colour.
    pub fn command(&self, program: &str) -> Command {
        let inherited = std::env::var_os("PATH").unwrap_or_default();
        let ours = Path::new(BINARY).parent().unwrap().to_owned();
        let path =
            std::env::join_paths([ours].into_iter().chain(std::env::split_paths(&inherited)));
        let mut command = Command::new(program);
        for (name, _) in std::env::vars_os() {
            if name.to_string_lossy().starts_with("GIT_") || name == "NO_COLOR" {
                command.env_remove(name);
            }
        }
        command.current_dir(self.0.path()).env("PATH", path.unwrap()).envs([
            ("GIT_CONFIG_GLOBAL", "/dev/null"),
            ("GIT_CONFIG_NOSYSTEM", "1"),
            ("GIT_AUTHOR_NAME", "test"),
            ("GIT_AUTHOR_EMAIL", "test@example.invalid"),
            ("GIT_COMMITTER_NAME", "test"),
            ("GIT_COMMITTER_EMAIL", "test@example.invalid"),
        ]);
        command.env("GIT_CEILING_DIRECTORIES", self.0.path().parent().unwrap());
        command
    }

    pub fn run(&self, arguments: &[&str]) -> Ran {
        finish(self.command(BINARY).args(arguments), b"")
    }
}

pub fn finish(command: &mut Command, input: &[u8]) -> Ran {
    let piped = command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    let mut child = piped.spawn().unwrap();
    // The command may have no use for its input, and be gone already.
    _ = child.stdin.take().unwrap().write_all(input);
    let output = child.wait_with_output().unwrap();
    let [stdout, stderr] =
        [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    Ran {
        status: output.status.code().unwrap_or_else(|| panic!("killed: {stderr}")),
        stdout,
        stderr,
    }
}

/// `probgkat check left.flip right.flip`, with further options.
pub fn check(left: impl AsRef<[u8]>, right: impl AsRef<[u8]>, options: &[&str]) -> Ran {
    let sandbox = Sandbox::new();
    sandbox.write("left.flip", left).write("right.flip", right);
    sandbox.run(&[&["check", "left.flip", "right.flip"], options].concat())
}

/// Requires that the two are bisimilar, and that the first gets no warning.
#[track_caller]
pub fn same(left: &str, right: &str) {
    let ran = check(left, right, &[]);
    assert!(ran.status == 0 && !ran.stderr.contains("left.flip"), "{left}\n{}", ran.transcript());
}

/// The first error or warning of a program, as JSON.
#[track_caller]
pub fn first_diagnostic(program: &str, options: &[&str]) -> Value {
    let report = view("automaton", program, &[&["--format", "json"], options].concat()).json();
    assert!(report["diagnostics"][0].is_object(), "nothing is wrong with {program}");
    report["diagnostics"][0].clone()
}

/// Requires that each program has this code first, at this column.
#[track_caller]
pub fn diagnosed(cases: &[(&str, &str, usize)]) {
    for &(program, code, column) in cases {
        let found = first_diagnostic(program, &["--max-states", "5000"]);
        assert!(found["code"] == code && found["column"] == column, "{program}\n{found}");
    }
}

/// A command on one program, which is `program.flip`.
pub fn view(command: &str, program: impl AsRef<[u8]>, options: &[&str]) -> Ran {
    Sandbox::new()
        .write("program.flip", program)
        .run(&[&[command, "program.flip"], options].concat())
}

impl Ran {
    #[track_caller]
    pub fn exits(self, status: i32) -> Self {
        assert_eq!(self.status, status, "{}", self.transcript());
        self
    }

    /// Requires `text` on either stream.
    #[track_caller]
    pub fn says(self, text: &str) -> Self {
        assert!(
            self.stdout.contains(text) || self.stderr.contains(text),
            "no {text:?} in {}",
            self.transcript()
        );
        self
    }

    #[track_caller]
    pub fn json(&self) -> Value {
        serde_json::from_str(&self.stdout)
            .unwrap_or_else(|error| panic!("{error} in {}", self.transcript()))
    }

    fn transcript(&self) -> String {
        let [stdout, stderr] =
            [&self.stdout, &self.stderr].map(|text| &text[..text.floor_char_boundary(4000)]);
        format!("status {}\n--- stdout\n{stdout}\n--- stderr\n{stderr}", self.status)
    }
}
