//! The README and `docs/` say what the product does.
//!
//! Each page runs in a fresh folder that holds `docs/`, `corpus/` and `grammar/`. These blocks count:
//!
//! - `console`: each `$` line, with any `>` lines after it, is run and must print what follows.
//! - any language with `file=NAME`: written to that file.
//! - `flip`: must be a valid program. `flip equivalent` and `flip different` hold two, parted by a
//!   line `// versus`, and must get that verdict.

use std::fs;
use std::path::{Path, PathBuf};

use crate::support::{Sandbox, check, finish, root, view};

fn pages() -> Vec<PathBuf> {
    let docs = fs::read_dir(root().join("docs")).unwrap().map(|entry| entry.unwrap().path());
    docs.filter(|path| path.extension().is_some_and(|extension| extension == "md"))
        .chain([root().join("README.md")])
        .collect()
}

/// The info string and the content of each fenced block.
fn blocks(page: &str) -> Vec<(&str, String)> {
    let mut lines = page.lines();
    let mut blocks = Vec::new();
    while let Some(line) = lines.next() {
        let info = line.trim_start_matches('`');
        let fence = &line[..line.len() - info.len()];
        if fence.len() >= 3 {
            blocks.push((
                info,
                lines
                    .by_ref()
                    .take_while(|line| *line != fence)
                    .map(|line| format!("{line}\n"))
                    .collect(),
            ));
        }
    }
    blocks
}

fn run_transcript(transcript: &str, sandbox: &Sandbox, page: &Path) {
    let tidy =
        |text: &str| text.trim_end().lines().map(str::trim_end).collect::<Vec<_>>().join("\n");
    for exchange in format!("\n{transcript}").split("\n$ ").skip(1) {
        let mut lines = exchange.lines().peekable();
        let mut command = lines.next().unwrap().to_owned();
        while let Some(more) = lines.next_if(|line| line.starts_with("> ")) {
            command = format!("{command}\n{}", &more[2..]);
        }
        // The binary under test stands in for the one that Cargo would build.
        let script = format!("exec 2>&1\n{}", command.replace("cargo run --", "probgkat"));
        let mut bash = sandbox.command("bash");
        bash.args(["-c", &script]).env("XDG_CONFIG_HOME", sandbox.path("config"));
        let printed = tidy(&finish(&mut bash, b"").stdout);
        let expected = tidy(&lines.collect::<Vec<_>>().join("\n"));
        assert!(
            printed == expected,
            "{page:?}\n$ {command}\n--- prints\n{printed}\n--- but the page has\n{expected}"
        );
    }
}

#[test]
fn every_example_runs_as_printed() {
    let mut examples = 0;
    for page in pages() {
        let sandbox = Sandbox::new();
        finish(
            sandbox
                .command("cp")
                .arg("-R")
                .args(["docs", "corpus", "grammar"].map(|name| root().join(name)))
                .arg("."),
            b"",
        )
        .exits(0);
        for (info, content) in blocks(&fs::read_to_string(&page).unwrap()) {
            match (info, info.split_once("file="), content.split_once("// versus\n")) {
                (_, Some((_, name)), _) => _ = sandbox.write(name, &content),
                ("console", ..) => run_transcript(&content, &sandbox, &page),
                ("flip", ..) => _ = view("lower", &content, &[]).exits(0),
                ("flip equivalent", _, Some((left, right))) => _ = check(left, right, &[]).exits(0),
                ("flip different", _, Some((left, right))) => _ = check(left, right, &[]).exits(1),
                _ if info.starts_with("flip") => {
                    panic!("{page:?} has a block that is not checked:\n{content}")
                }
                _ => continue,
            }
            examples += 1;
        }
    }
    assert!(examples > 30, "only {examples} examples were found");
}

#[test]
fn the_picture_is_current() {
    let drawn = view(
        "automaton",
        fs::read(root().join("docs/examples/retry.flip")).unwrap(),
        &["--format", "svg"],
    );
    assert_eq!(drawn.stdout, fs::read_to_string(root().join("docs/examples/retry.svg")).unwrap());
}

#[test]
fn every_link_leads_somewhere() {
    for page in pages() {
        let text = fs::read_to_string(&page).unwrap();
        let targets = text.split("](").skip(1).filter_map(|rest| rest.split([')', '#']).next());
        for target in targets.filter(|target| target.contains('.') && !target.starts_with("http")) {
            assert!(page.with_file_name(target).exists(), "{page:?} links to {target}");
        }
    }
}

#[test]
fn every_command_and_flag_is_in_the_help_the_man_page_the_completions_and_the_manual() {
    let sandbox = Sandbox::new();
    let help = sandbox.run(&["--help"]).exits(0).stdout;
    let listed = help
        .lines()
        .skip_while(|line| *line != "Commands:")
        .skip(1)
        .map_while(|line| line.split_whitespace().next());
    let commands: Vec<&str> = listed.filter(|&command| command != "help").collect();
    assert_eq!(commands.len(), 13);
    let man = sandbox.run(&["man"]).exits(0).stdout.replace("\\-", "-");
    let [bash, zsh, fish] =
        ["bash", "zsh", "fish"].map(|shell| sandbox.run(&["completions", shell]).exits(0).stdout);
    let manual: String = pages().iter().map(|page| fs::read_to_string(page).unwrap()).collect();
    for command in commands {
        let help = sandbox.run(&[command, "--help"]).says("Examples:").stdout;
        let options = help.lines().filter(|line| line.trim_start().starts_with('-'));
        let flags = options.flat_map(|line| words(line).take(2).filter(|w| w.starts_with("--")));
        let flags: Vec<&str> = flags.collect();
        assert!(flags.contains(&"--color"), "no flag was found in {help}");

        let in_fish = fish.lines().filter(|line| line.contains(&format!("subcommand {command}\"")));
        let in_fish = in_fish.collect::<Vec<_>>().join("\n").replace(" -l ", " --");
        let completion = format!(
            "{bash}\nCOMP_WORDS=(probgkat {command} --) COMP_CWORD=2\n\
             _probgkat probgkat -- {command}; echo \"${{COMPREPLY[@]}}\""
        );
        let in_bash = finish(&mut sandbox.command("bash"), completion.as_bytes()).exits(0).stdout;
        let heading = format!(".SH \"PROBGKAT {}\"", command.to_uppercase());
        for (place, text) in [
            ("the manual", manual.as_str()),
            ("the man page", between(&man, &heading, ".SS \"EXAMPLES")),
            ("bash", &in_bash),
            ("zsh", between(&zsh, &format!("({command})\n"), ";;")),
            ("fish", &in_fish),
        ] {
            for flag in &flags {
                assert!(words(text).any(|word| word == *flag), "{place} lacks {command} {flag}");
            }
        }
        assert!(manual.contains(&format!("`{command}")), "the manual lacks {command}");
    }
}

fn words(text: &str) -> impl Iterator<Item = &str> {
    let words = text.split(|c: char| !c.is_alphanumeric() && c != '-');
    // The man page sets a flag in bold, as `\fB--flag`.
    words.map(|word| word.trim_start_matches("fB")).filter(|word| !word.is_empty())
}

#[track_caller]
fn between<'a>(text: &'a str, start: &str, end: &str) -> &'a str {
    let (_, rest) = text.split_once(start).unwrap_or_else(|| panic!("no {start:?}"));
    rest.split_once(end).unwrap_or_else(|| panic!("no {end:?} after {start:?}")).0
}
