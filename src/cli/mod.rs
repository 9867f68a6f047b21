//! The command line: arguments, files, git and the terminal. Nothing else does I/O.

mod args;
mod check;
mod console;
mod corpus;
mod driver;
mod git;
mod input;
mod manual;
mod pipe;
mod progress;
pub mod proofs;
mod python;
mod review;
mod selection;
mod status;
mod views;

use std::ffi::OsString;
use std::process::ExitCode;

use clap::Parser;

use self::args::{Cli, Command};
use self::console::Console;
use self::status::Status;
use crate::base::diagnostic::{Code, Diagnostic};

/// Runs a command line, which starts with the name of the program.
pub fn main(arguments: Vec<OsString>) -> ExitCode {
    let arguments = review::protect_files(driver::protect_paths(arguments));
    let status = match Cli::try_parse_from(&arguments) {
        Ok(cli) => {
            let mut console = Console::new(cli.color);
            let status = run(cli.command, &mut console);
            git::close();
            console.finish(status)
        }
        Err(error) => usage(&error, &arguments),
    };
    status.into()
}

fn run(command: Command, console: &mut Console) -> Status {
    match command {
        Command::Check(args) => check::run(&args, console),
        Command::Review(args) => review::run(&args, console),
        Command::DiffDriver(args) => driver::run(&args, console),
        Command::Test(args) => corpus::run(&args, console),
        Command::Prove(args) => proofs::prove(&args, console),
        Command::Verify(args) => proofs::verify(&args, console),
        Command::Dist(args) => views::dist::run(&args, console),
        Command::Distance(args) => views::distance::run(&args, console),
        Command::Automaton(args) => views::automaton::run(&args, console),
        Command::Equations(args) => views::equations::run(&args, console),
        Command::Lower(args) => views::lower::run(&args, console),
        Command::Completions { shell } => manual::completions(shell, console),
        Command::Man => manual::man_page(console),
    }
}

/// Help, the version, or a mistake in the arguments.
fn usage(error: &clap::Error, arguments: &[OsString]) -> Status {
    if !error.use_stderr() {
        _ = error.print();
        return Status::Done;
    }
    let console = Console::new(clap::ColorChoice::Auto);
    let text = error.to_string();

    let asks_for_json = arguments
        .windows(2)
        .any(|pair| pair[0] == "--format" && pair[1] == "json" || pair[1] == "--format=json");
    if asks_for_json {
        let message = text.split("\n\n").next().unwrap_or_default().trim_start_matches("error: ");
        let message = message.split_whitespace().collect::<Vec<_>>().join(" ");
        return console
            .fail(&[Diagnostic::error(Code::Usage, message, "see `probgkat --help`")], true);
    }
    console.warn_text(&text);
    Status::BadInput
}
