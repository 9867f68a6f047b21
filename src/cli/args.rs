//! The arguments. The comments here are the text of `--help` and of the man page.

use std::path::PathBuf;
use std::time::Duration;

use clap::builder::PossibleValue;
use clap::{Args, ColorChoice, Parser, Subcommand, ValueEnum};

use crate::base::budget::Limits;
use crate::check::Options;
use crate::decide::Semantics;

/// Decides whether two randomised programs behave the same, exactly
#[derive(Parser)]
#[command(
    name = "probgkat",
    version,
    after_help = "\
Examples:
  probgkat check old.flip new.flip     Compare two programs
  probgkat review main...HEAD          Compare every .flip file changed on this branch
  probgkat dist die.flip               Show the probability of each outcome

Exit status:
  0 equivalent or done, 1 different, 2 bad input or usage, 3 undecided"
)]
pub struct Cli {
    #[command(subcommand)]
    pub command: Command,
    /// When to use colour. NO_COLOR turns `auto` off
    #[arg(long, global = true, value_name = "WHEN", default_value = "auto", display_order = 100)]
    pub color: ColorChoice,
}

#[derive(Subcommand)]
pub enum Command {
    /// Decide whether two programs are equivalent, and show where they differ
    #[command(after_help = "\
Examples:
  probgkat check old.flip new.flip
  probgkat check old.flip new.flip --semantics trace --assume 'size > 0'
  git show HEAD:retry.flip | probgkat check - retry.flip --format json")]
    Check(CheckArgs),
    /// Print a program as a ProbGKAT term, or a system of equations
    #[command(after_help = "\
Examples:
  probgkat lower die.flip
  probgkat lower die.flip --format latex")]
    Lower(LowerArgs),
}

#[derive(Args)]
pub struct CheckArgs {
    /// The first program, or - for standard input
    pub left: PathBuf,
    /// The second program
    #[arg(required_unless_present = "from", conflicts_with = "from")]
    pub right: Option<PathBuf>,
    /// Read both programs from LEFT, in another tool's format
    #[arg(long, value_name = "TOOL", conflicts_with = "entry")]
    pub from: Option<Foreign>,
    /// How to print the result
    #[arg(long, default_value = "human")]
    pub format: Format,
    #[command(flatten)]
    pub comparison: Comparison,
}

#[derive(Args)]
pub struct LowerArgs {
    /// The program, or - for standard input
    pub file: PathBuf,
    /// How to print the result
    #[arg(long, default_value = "human")]
    pub format: LowerFormat,
    #[command(flatten)]
    pub reading: Reading,
}

/// What every command that gives verdicts takes.
#[derive(Args)]
pub struct Comparison {
    /// Which programs count as the same
    #[arg(long, default_value = "bisim")]
    pub semantics: SemanticsArg,
    /// Give only the exit status, and compute no explanation
    #[arg(long, short)]
    pub quiet: bool,
    /// Also print the time of each phase, and the size of the automaton
    #[arg(long)]
    pub stats: bool,
    #[command(flatten)]
    pub reading: Reading,
}

/// What every command that reads programs takes.
#[derive(Args)]
pub struct Reading {
    /// Run this def, with opaque parameters, in place of the top-level statements
    #[arg(long, value_name = "NAME")]
    pub entry: Option<String>,
    /// Consider only runs in which COND holds at every step. May be repeated
    #[arg(long, value_name = "COND", visible_alias = "given", allow_hyphen_values = true)]
    pub assume: Vec<String>,
    #[command(flatten)]
    pub limits: LimitArgs,
}

#[derive(Args)]
#[command(next_help_heading = "Limits")]
pub struct LimitArgs {
    /// Give up past this many states [default: 5000000]
    #[arg(long, value_name = "N")]
    pub max_states: Option<usize>,
    /// Give up past about this much memory, such as 512MiB or 8G [default: 4GiB]
    #[arg(long, value_name = "SIZE", value_parser = size)]
    pub max_memory: Option<u64>,
    /// Give up after this many seconds, or never for 0 [default: 60]
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    pub timeout: Option<Duration>,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Format {
    #[value(alias = "text")]
    Human,
    Json,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum LowerFormat {
    #[value(alias = "text")]
    Human,
    Json,
    Latex,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum Foreign {
    RustGkat,
}

/// Kept apart from [`Semantics`], so that clap is no part of the library's interface.
#[derive(Clone, Copy)]
pub struct SemanticsArg(pub Semantics);

impl ValueEnum for SemanticsArg {
    fn value_variants<'a>() -> &'a [Self] {
        &[Self(Semantics::Bisim), Self(Semantics::Trace), Self(Semantics::Language)]
    }

    fn to_possible_value(&self) -> Option<PossibleValue> {
        Some(PossibleValue::new(self.0.name()).help(match self.0 {
            Semantics::Bisim => "The same runs, with coins flipped at the same moments",
            Semantics::Trace => "Every run is equally likely",
            Semantics::Language => "Every successful run is equally likely",
        }))
    }
}

impl Comparison {
    pub fn options(&self) -> Options {
        Options {
            semantics: self.semantics.0,
            explain: !self.quiet,
            stats: self.stats,
            ..self.reading.options()
        }
    }
}

impl Reading {
    pub fn options(&self) -> Options {
        let limits = self.limits.over(Limits::default());
        Options {
            entry: self.entry.clone(),
            assume: self.assume.clone(),
            limits,
            ..Options::default()
        }
    }
}

impl LimitArgs {
    /// The limits given, and `fallback` for the others.
    pub fn over(&self, fallback: Limits) -> Limits {
        Limits {
            max_states: self.max_states.unwrap_or(fallback.max_states),
            max_memory: self.max_memory.unwrap_or(fallback.max_memory),
            timeout: self.timeout.or(fallback.timeout).filter(|timeout| !timeout.is_zero()),
        }
    }
}

/// Bytes, with an optional binary multiple.
pub fn size(text: &str) -> Result<u64, String> {
    let (number, unit) = text.split_at(text.find(char::is_alphabetic).unwrap_or(text.len()));
    let unit = unit.to_ascii_uppercase();
    let power = ["", "K", "M", "G", "T"].iter().position(|&prefix| {
        unit.strip_prefix(prefix).is_some_and(|rest| matches!(rest, "" | "B" | "IB"))
    });
    let bytes = number
        .trim()
        .parse::<f64>()
        .ok()
        .zip(power)
        .map(|(n, power)| n * 1024_f64.powi(power as i32));
    bytes
        .filter(|&bytes| bytes >= 1.0)
        .map(|bytes| bytes as u64)
        .ok_or_else(|| "write a size such as 512MiB or 8G".to_owned())
}

fn seconds(text: &str) -> Result<Duration, String> {
    let seconds = text.strip_suffix('s').unwrap_or(text).parse().ok();
    seconds
        .and_then(|seconds| Duration::try_from_secs_f64(seconds).ok())
        .ok_or_else(|| "write a number of seconds, or 0 for no limit".to_owned())
}
