//! Shell completions and the man page, both made from the arguments' own descriptions.

use clap::CommandFactory;
use clap_mangen::Man;

use super::args::Cli;
use super::console::Console;
use super::status::Status;

pub fn completions(shell: clap_complete::Shell, console: &Console) -> Status {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Cli::command(), "probgkat", &mut script);
    console.print(&String::from_utf8_lossy(&script));
    Status::Done
}

/// One page, with a section for each command.
pub fn man_page(console: &Console) -> Status {
    let mut root = Cli::command().disable_help_subcommand(true);
    root.build();
    let top = Man::new(root.clone());
    let mut page = roff(
        &top,
        &[
            Man::render_title,
            Man::render_name_section,
            Man::render_synopsis_section,
            Man::render_options_section,
        ],
    );
    page += &examples(&root);
    for command in root.get_subcommands() {
        let usage =
            command.clone().render_usage().to_string().replace("Usage: ", "").replace('-', "\\-");
        let part = |section| roff(&Man::new(command.clone()), &[section]);
        let body = format!(
            "{}.SH SYNOPSIS\n{usage}\n{}{}",
            part(Man::render_description_section),
            part(Man::render_options_section),
            examples(command)
        );
        page += &format!(
            ".SH \"PROBGKAT {}\"\n{}",
            command.get_name().to_uppercase(),
            body.replace(".SH ", ".SS ")
        );
    }
    console.print(&page);
    Status::Done
}

type Section = fn(&Man, &mut dyn std::io::Write) -> std::io::Result<()>;

fn roff(man: &Man, sections: &[Section]) -> String {
    let mut text = Vec::new();
    sections
        .iter()
        .try_for_each(|render| render(man, &mut text))
        .expect("a vector takes any write");
    String::from_utf8_lossy(&text).into_owned()
}

/// The text after a command's help, whose unindented lines are headings.
fn examples(command: &clap::Command) -> String {
    let text = command.get_after_help().map(ToString::to_string).unwrap_or_default();
    let line = |line: &str| match line.strip_prefix("  ") {
        Some(example) => {
            format!(".nf\n\\&{}\n.fi\n", example.replace('-', "\\-").replace('\'', "\\(aq"))
        }
        None => format!(".SH \"{}\"\n", line.trim_end_matches(':').to_uppercase()),
    };
    text.lines().filter(|line| !line.is_empty()).map(line).collect()
}
