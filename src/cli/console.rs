//! Standard output for results, and standard error for everything else.

use std::io::{self, ErrorKind, IsTerminal, Write};
use std::sync::{Arc, OnceLock};

use anstream::AutoStream;
use clap::ColorChoice;

use super::progress::Progress;
use super::status::Status;
use crate::base::budget::{Budget, Limits};
use crate::base::diagnostic::{Code, Diagnostic};
use crate::check::Verdict;
use crate::report::style::{Style, visible};
use crate::report::{human, json};

/// It writes through [`AutoStream`], which makes a Windows console obey escape sequences.
pub struct Console {
    choice: ColorChoice,
    /// For standard output.
    pub style: Style,
    error_style: Style,
    progress: Option<Arc<Progress>>,
    write_error: OnceLock<io::Error>,
}

impl Console {
    pub fn new(choice: ColorChoice) -> Self {
        let capable = std::env::var_os("TERM").is_none_or(|term| term != "dumb");
        let wanted = capable && std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty());
        let style = |is_terminal: bool| Style {
            color: choice == ColorChoice::Always
                || choice == ColorChoice::Auto && wanted && is_terminal,
        };
        let is_paged = std::env::var_os("GIT_PAGER_IN_USE").is_some();
        let errors_are_seen = io::stderr().is_terminal();
        Self {
            choice,
            // Standard output is a pipe under git's pager, which shows colour.
            style: style(io::stdout().is_terminal() || is_paged),
            error_style: style(errors_are_seen),
            progress: (capable && errors_are_seen).then(Arc::default),
            write_error: OnceLock::new(),
        }
    }

    /// Takes another choice of colour, unless `--color` has made one.
    pub fn prefer(&mut self, choice: ColorChoice) {
        if self.choice == ColorChoice::Auto {
            *self = Self::new(choice);
        }
    }

    /// A budget whose work shows on the terminal once it has lasted a second.
    pub fn budget(&self, limits: Limits) -> Budget {
        Budget::new(
            limits,
            self.progress.clone().map(|progress| Arc::new(move |phase| progress.show(phase)) as _),
        )
    }

    /// Says on the terminal how far the command has got, once it has lasted a second.
    pub fn tally(&self, text: impl FnOnce() -> String) {
        if let Some(progress) = &self.progress {
            progress.tally(text());
        }
    }

    pub fn print(&self, text: &str) {
        self.progress.iter().for_each(|progress| progress.clear());
        let mut stdout = AutoStream::always(io::stdout().lock());
        if let Err(error) = stdout.write_all(text.as_bytes()).and_then(|()| stdout.flush()) {
            _ = self.write_error.set(error);
        }
    }

    pub fn warn(&self, diagnostics: &[Diagnostic]) {
        self.write_to_stderr(&human::diagnostics(diagnostics, self.error_style));
    }

    /// For clap's messages, which may quote the user's control characters.
    pub fn warn_text(&self, text: &str) {
        self.write_to_stderr(&text.lines().map(|line| visible(line) + "\n").collect::<String>());
    }

    /// Reports why a command has no result.
    pub fn fail(&self, diagnostics: &[Diagnostic], as_json: bool) -> Status {
        if as_json {
            self.print(&json::failure(diagnostics))
        } else {
            self.warn(diagnostics)
        }
        Verdict::of_failure(diagnostics).into()
    }

    /// Turns a failed write into an error, unless the cause was a closed pipe.
    pub fn finish(&self, status: Status) -> Status {
        self.progress.iter().for_each(|progress| progress.clear());
        match self.write_error.get().filter(|error| error.kind() != ErrorKind::BrokenPipe) {
            None => status,
            Some(error) => {
                let message = format!("cannot write the result: {error}");
                self.fail(
                    &[Diagnostic::error(Code::Unwritable, message, "check where the output goes")],
                    false,
                )
            }
        }
    }

    fn write_to_stderr(&self, text: &str) {
        self.progress.iter().for_each(|progress| progress.clear());
        // There is nowhere left to report that this failed.
        _ = AutoStream::always(io::stderr()).write_all(text.as_bytes());
    }
}
