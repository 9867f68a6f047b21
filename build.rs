//! Compiles the committed parser, so that building needs no tree-sitter CLI.

fn main() {
    println!("cargo::rerun-if-changed=grammar/src/parser.c");
    cc::Build::new()
        .std("c11")
        .include("grammar/src")
        .file("grammar/src/parser.c")
        .flag_if_supported("-utf-8")
        .warnings(false)
        .compile("tree-sitter-flip");
}
