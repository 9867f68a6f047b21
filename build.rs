//! Compiles the committed parser, so that building needs no tree-sitter CLI.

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
}
