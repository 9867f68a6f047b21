//! Compiles the committed parser, so that building needs no tree-sitter CLI, and chooses how the
//! command is linked.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

fn main() {
    println!("cargo::rerun-if-changed=grammar/src/parser.c");
    println!("cargo::rerun-if-changed=src/frontend/flip/generated.c");
    cc::Build::new()
        .std("c11")
        .include("grammar/src")
        .file("src/frontend/flip/generated.c")
        .flag_if_supported("-utf-8")
        .warnings(false)
        .compile("tree-sitter-flip");

    println!("cargo::rerun-if-env-changed=PROBGKAT_DYNAMIC");
    for argument in static_link().unwrap_or_default() {
        println!("cargo::rustc-link-arg-bins={argument}");
    }
}

/// The libraries that the standard library asks for, each with the archives that stand in for it.
const ARCHIVES: [(&str, &str); 3] = [
    ("libc.so", "-l:libc.a -l:libgcc.a -l:libgcc_eh.a"),
    ("libm.so", "-l:libm.a"),
    ("libgcc_s.so", "-l:libgcc_eh.a"),
];

/// Starts a thread and unwinds, which are what a static glibc is most likely to get wrong.
const TRIAL: &str = "fn main() { assert!(std::thread::spawn(|| panic!()).join().is_err()) }";

/// The arguments that link glibc into the command, if that works here. Loading shared libraries is
/// a fifth of a short run.
///
/// `-C target-feature=+crt-static` does the same, but a build script cannot set it, and in a
/// configuration file it would break the build wherever `libc.a` is missing.
fn static_link() -> Option<[String; 2]> {
    let variable = |name| env::var(name).unwrap_or_default();
    let is_native = variable("TARGET") == variable("HOST");
    // The trial says nothing about a build with flags or a linker of its own.
    let is_plain = ["PROBGKAT_DYNAMIC", "CARGO_ENCODED_RUSTFLAGS", "RUSTC_LINKER"]
        .iter()
        .all(|name| variable(name).is_empty());
    if !(is_native && is_plain && variable("TARGET").ends_with("-linux-gnu")) {
        return None;
    }
    // The linker looks in this folder first, and reads a library that is text as a script.
    let folder = PathBuf::from(variable("OUT_DIR")).join("static");
    fs::create_dir_all(&folder).ok()?;
    for (library, archives) in ARCHIVES {
        fs::write(folder.join(library), format!("GROUP({archives})\n")).ok()?;
    }
    let arguments = ["-static-pie".to_owned(), format!("-L{}", folder.to_str()?)];
    passes_trial(&folder, &arguments).then_some(arguments)
}

fn passes_trial(folder: &Path, arguments: &[String]) -> bool {
    let succeeds = |command: &mut Command| command.output().is_ok_and(|run| run.status.success());
    let (source, program) = (folder.join("trial.rs"), folder.join("trial"));
    let mut rustc = Command::new(env::var_os("RUSTC").unwrap_or_default());
    rustc.arg(&source).arg("-o").arg(&program);
    rustc.args(arguments.iter().map(|argument| format!("-Clink-arg={argument}")));
    fs::write(source, TRIAL).is_ok() && succeeds(&mut rustc) && succeeds(&mut Command::new(program))
}
