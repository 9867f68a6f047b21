//! The modules of the crate depend on each other only in the order of the pipeline.

use std::fs;
use std::path::{Path, PathBuf};

use crate::support::root;

/// What a module must not know, though it comes earlier.
const UNKNOWN_TO: [(&str, &[&str]); 8] = [
    ("proof", &["syntax", "frontend", "lower"]),
    ("lower", &["frontend"]),
    ("logic", &["syntax", "frontend", "lower"]),
    ("automaton", &["syntax", "frontend", "lower"]),
    ("parametric", &["syntax", "frontend", "lower"]),
    ("decide", &["syntax", "frontend", "lower"]),
    ("explain", &["syntax", "frontend", "lower"]),
    ("report", &["lower", "logic"]),
];

/// The Rust files in `folder`, at any depth.
pub fn sources(folder: &Path) -> Vec<PathBuf> {
    let entries = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    entries.flat_map(|path| if path.is_dir() { sources(&path) } else { vec![path] }).collect()
}

/// The first segment of each path from the crate's root, in a file `depth` modules below it. A
/// group, as in `crate::{a, b}`, gives an empty one, which no rule allows.
fn imports(code: &str, depth: usize) -> Vec<&str> {
    let code = code.split("#[cfg(test)]").next().unwrap();
    let lines = code.lines().filter(|line| !line.trim_start().starts_with("//"));
    let roots = ["crate::".to_owned(), "super::".repeat(depth)];
    let paths =
        lines.flat_map(|line| roots.iter().flat_map(|root| line.split(root.as_str()).skip(1)));
    paths
        .map(|path| path.split(|c: char| !c.is_alphanumeric() && c != '_').next().unwrap())
        .collect()
}

#[test]
fn imports_are_found_however_they_are_written() {
    let code = "use crate::a::B;\n// crate::no\nsuper::super::c::d(crate::e::F);\nuse super::g;\nuse crate::{h};";
    assert_eq!(imports(code, 2), ["a", "e", "c", ""]);
}

#[test]
fn no_module_imports_a_later_one() {
    let src = root().join("src");
    let lib = fs::read_to_string(src.join("lib.rs")).unwrap();
    let order: Vec<&str> =
        lib.lines().filter_map(|line| line.strip_prefix("mod ")?.strip_suffix(';')).collect();
    // The kernel comes second, so that it can import nothing but `base`.
    assert_eq!([order[0], order[1], order[order.len() - 1]], ["base", "kernel", "cli"]);
    for (position, &module) in order.iter().enumerate() {
        let unknown =
            UNKNOWN_TO.iter().find(|(name, _)| *name == module).map_or(&[][..], |rule| rule.1);
        for file in sources(&src.join(module)) {
            let relative = file.strip_prefix(&src).unwrap();
            let depth = relative.components().count() - usize::from(file.ends_with("mod.rs"));
            let code = fs::read_to_string(&file).unwrap();
            for import in imports(&code, depth) {
                let is_allowed = order[..=position].contains(&import) && !unknown.contains(&import);
                assert!(is_allowed, "{relative:?} imports `{import}`");
            }
            assert!(
                module != "lower" || !code.contains("source::Source"),
                "{relative:?} reads text"
            );
        }
    }
}
