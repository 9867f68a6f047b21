//! The arguments. The comments here are the text of `--help` and of the man page.

mod review;

use std::path::PathBuf;
use std::time::Duration;

use clap::builder::PossibleValue;
use clap::{Args, ColorChoice, Parser, Subcommand, ValueEnum};

pub use self::review::{DriverArgs, ReviewArgs, SelectionArgs};
use crate::base::budget::Limits;
use crate::base::diagnostic::Diagnostic;
use crate::base::encoding::{self, Encoding};
use crate::base::language::Language;
use crate::check::{Options, Provisos};
use crate::decide::Semantics;

/// Decides whether two randomised programs behave the same, exactly
#[derive(Parser)]
#[command(
    name = "probgkat",
    version,
    after_help = "\
Examples:
  probgkat check old.flip new.flip     Compare two programs
  probgkat check old.py new.py         Compare two Python modules, function by function
  probgkat review main...HEAD          Compare every .flip file changed on this branch
  probgkat review --lang python        See which of your edited functions behave as before
  probgkat dist die.flip               Show the probability of each outcome

Exit status:
  0 equivalent or done, 1 different, 2 bad input or usage, 3 undecided or unchecked"
)]
pub struct Cli {
    #[command(subcommand)]
    pub command: Command,
    /// When to use colour. NO_COLOR turns `auto` off
    #[arg(long, global = true, value_name = "WHEN", default_value = "auto", display_order = 100)]
    pub color: ColorChoice,
}

// `defer` builds only the chosen command's arguments, which saves a tenth of a short run. The structs
// of arguments have no doc comments, since under `defer` those replace the command's description.
#[derive(Subcommand)]
#[command(defer = true)]
pub enum Command {
    /// Decide whether two programs are equivalent, and show where they differ
    #[command(after_help = "\
Examples:
  probgkat check old.flip new.flip
  probgkat check old.flip new.flip --semantics trace --assume 'size > 0'
  probgkat check old.py new.py --entry Cache.get --strict
  git show HEAD:retry.flip | probgkat check - retry.flip --format json")]
    Check(CheckArgs),
    /// Check each .flip or Python file that has changed in a git repository
    #[command(after_help = "\
Examples:
  probgkat review                      The work tree against HEAD
  probgkat review --staged             What is about to be committed
  probgkat review main...HEAD -- src   This branch since it left main, within src
  probgkat review v1.0 v1.1 --format markdown --exit-zero
  probgkat review main...HEAD --lang python
  probgkat review --each main..HEAD --grep refactor --lang python")]
    Review(ReviewArgs),
    /// Show verdicts in `git diff`, as its external diff program
    #[command(after_help = "\
Examples:
  git config diff.flip.command 'probgkat diff-driver'
  echo '*.flip diff=flip' >> .gitattributes
  git diff
  git show --ext-diff
  git config diff.probgkat.command 'probgkat diff-driver --lang python'
  echo '*.py diff=probgkat' >> .gitattributes")]
    DiffDriver(DriverArgs),
    /// Run a corpus: folders that each hold left.flip, right.flip and expected.txt
    #[command(after_help = "\
Examples:
  probgkat test corpus                 Run every case
  probgkat test corpus retry           Run those with \"retry\" in their name
  probgkat test corpus --bless         Accept the present verdicts")]
    Test(TestArgs),
    /// Derive the equivalence of two programs from the axioms of ProbGKAT
    #[command(after_help = "\
Examples:
  probgkat prove old.flip new.flip > change.proof
  probgkat prove old.flip new.flip --format human
  probgkat prove old.flip new.flip --format latex > proof.tex")]
    Prove(ProveArgs),
    /// Check a proof, and that it is about two programs
    #[command(after_help = "\
Examples:
  probgkat verify change.proof old.flip new.flip

Exit status:
  0 valid, 1 a step is wrong or it is about other programs, 2 unreadable, 3 a limit was reached")]
    Verify(VerifyArgs),
    /// Show exactly how a program ends and how often it acts, or two programs side by side
    #[command(after_help = "\
Examples:
  probgkat dist die.flip
  probgkat dist old.flip new.flip --given '!acked'")]
    Dist(DistArgs),
    /// Show for how many steps two programs agree, as a distance between 0 and 1
    #[command(after_help = "\
Examples:
  probgkat distance old.flip new.flip")]
    Distance(DistanceArgs),
    /// Print or draw a program's automaton
    #[command(after_help = "\
Examples:
  probgkat automaton retry.flip --minimize
  probgkat automaton retry.flip --format svg > retry.svg")]
    Automaton(AutomatonArgs),
    /// Print a program's automaton as an equivalent program, with one def for each state
    #[command(after_help = "\
Examples:
  probgkat equations retry.flip --minimize")]
    Equations(EquationsArgs),
    /// Print a program as a ProbGKAT term, or a system of equations
    #[command(after_help = "\
Examples:
  probgkat lower die.flip
  probgkat lower die.flip --format latex")]
    Lower(LowerArgs),
    /// Print the script that completes these commands in a shell
    #[command(after_help = "\
Examples:
  probgkat completions bash > ~/.local/share/bash-completion/completions/probgkat")]
    Completions {
        /// The shell to write it for
        shell: clap_complete::Shell,
    },
    /// Print the man page
    #[command(after_help = "\
Examples:
  probgkat man > ~/.local/share/man/man1/probgkat.1")]
    Man,
}

#[derive(Args)]
pub struct Pair {
    /// The first program, or - for standard input
    pub left: PathBuf,
    /// The second program
    #[arg(required_unless_present = "from", conflicts_with = "from")]
    pub right: Option<PathBuf>,
    /// Read both programs from LEFT, in another tool's format
    #[arg(long, value_name = "TOOL", conflicts_with = "entry")]
    pub from: Option<Foreign>,
    #[command(flatten)]
    pub language: LanguageArgs,
    /// For Python: allow no proviso, so that what needs one is unchecked
    #[arg(long)]
    pub strict: bool,
}

#[derive(Args)]
pub struct LanguageArgs {
    /// The language of the files [default: python for .py, and else flip]
    #[arg(long, value_name = "LANGUAGE")]
    pub lang: Option<Language>,
}

#[derive(Args)]
pub struct ProveArgs {
    #[command(flatten)]
    pub programs: Pair,
    /// How to print the proof
    #[arg(long, default_value = "proof")]
    pub format: ProofFormat,
    /// Which programs count as the same. Only bisimilar ones have a proof
    #[arg(long, default_value = "bisim")]
    pub semantics: SemanticsArg,
    #[command(flatten)]
    pub reading: Reading,
}

#[derive(Args)]
pub struct VerifyArgs {
    /// The proof, or - for standard input
    pub proof: PathBuf,
    /// The two programs that it should be about
    #[arg(value_name = "PROGRAM", num_args = 0..=2)]
    pub programs: Vec<PathBuf>,
    /// Read both programs from one file, in another tool's format
    #[arg(long, value_name = "TOOL", conflicts_with = "entry")]
    pub from: Option<Foreign>,
    #[command(flatten)]
    pub language: LanguageArgs,
    /// How to print the result
    #[arg(long, default_value = "human")]
    pub format: Format,
    #[command(flatten)]
    pub reading: Reading,
}

#[derive(Args)]
pub struct CheckArgs {
    #[command(flatten)]
    pub programs: Pair,
    /// How to print the result
    #[arg(long, default_value = "human")]
    pub format: Format,
    #[command(flatten)]
    pub verdict: VerdictArgs,
}

#[derive(Args)]
pub struct TestArgs {
    /// The corpus
    #[arg(value_name = "DIR")]
    pub folder: PathBuf,
    /// Run only the cases whose name has one of these in it
    #[arg(value_name = "FILTER")]
    pub filters: Vec<String>,
    /// Rewrite the expected files to match
    #[arg(long)]
    pub bless: bool,
    /// Prove and verify each "equivalent", and name those that have no proof
    #[arg(long)]
    pub certify: bool,
    /// Pin the full report of every case, not only of those that have a report.txt
    #[arg(long)]
    pub reports: bool,
    /// The encoding of the files that are not UTF-8, such as gbk, shift_jis or euc-kr
    #[arg(long, value_name = "NAME", value_parser = encoding::by_name)]
    pub encoding: Option<&'static Encoding>,
    /// How to print the result
    #[arg(long, default_value = "human")]
    pub format: Format,
    #[command(flatten)]
    pub limits: LimitArgs,
}

#[derive(Args)]
pub struct DistArgs {
    /// One or two programs, or - for standard input
    #[arg(value_name = "FILE", required = true, num_args = 1..=2)]
    pub files: Vec<PathBuf>,
    #[command(flatten)]
    pub language: LanguageArgs,
    /// How to print the result
    #[arg(long, default_value = "human")]
    pub format: Format,
    #[command(flatten)]
    pub reading: Reading,
}

#[derive(Args)]
pub struct DistanceArgs {
    /// The first program, or - for standard input
    pub left: PathBuf,
    /// The second program
    pub right: PathBuf,
    /// How to print the result
    #[arg(long, default_value = "human")]
    pub format: Format,
    #[command(flatten)]
    pub reading: Reading,
}

#[derive(Args)]
pub struct AutomatonArgs {
    /// The program, or - for standard input
    pub file: PathBuf,
    #[command(flatten)]
    pub language: LanguageArgs,
    /// Merge the states that are bisimilar
    #[arg(long, alias = "minimise")]
    pub minimize: bool,
    /// How to print the result
    #[arg(long, default_value = "human")]
    pub format: AutomatonFormat,
    /// Refuse a picture with more arrows than this
    #[arg(long, value_name = "N", default_value = "500")]
    pub max_arrows: usize,
    #[command(flatten)]
    pub reading: Reading,
}

#[derive(Args)]
pub struct EquationsArgs {
    /// The program, or - for standard input
    pub file: PathBuf,
    /// Merge the states that are bisimilar
    #[arg(long, alias = "minimise")]
    pub minimize: bool,
    /// How to print the result
    #[arg(long, default_value = "human")]
    pub format: Format,
    #[command(flatten)]
    pub reading: Reading,
}

#[derive(Args)]
pub struct LowerArgs {
    /// The program, or - for standard input
    pub file: PathBuf,
    #[command(flatten)]
    pub language: LanguageArgs,
    /// How to print the result
    #[arg(long, default_value = "human")]
    pub format: LowerFormat,
    #[command(flatten)]
    pub reading: Reading,
}

// What every command that gives verdicts takes.
#[derive(Args)]
pub struct VerdictArgs {
    /// Which programs count as the same [default: bisim, and trace for Python]
    #[arg(long)]
    pub semantics: Option<SemanticsArg>,
    /// Say "equivalent" only once the kernel has verified a proof, and else "undecided"
    #[arg(long)]
    pub certify: bool,
    /// Give only the exit status, and compute no explanation
    #[arg(long, short)]
    pub quiet: bool,
    /// Also print the time of each phase, and the size of the automaton
    #[arg(long)]
    pub stats: bool,
    #[command(flatten)]
    pub reading: Reading,
}

// What every command that reads programs takes.
#[derive(Args)]
pub struct Reading {
    /// Run this def, with opaque parameters, in place of the top-level statements. For Python, one function
    /// or Class.method
    #[arg(long, value_name = "NAME")]
    pub entry: Option<String>,
    /// Consider only runs in which COND holds at every step. May be repeated, or spelled --given
    #[arg(long, value_name = "COND", alias = "given", allow_hyphen_values = true)]
    pub assume: Vec<String>,
    /// Give a known value to a const, a parameter of the entry or an opaque name. May be repeated
    #[arg(long, value_name = "NAME=VALUE")]
    pub set: Vec<String>,
    /// The encoding of the files that are not UTF-8, such as gbk, shift_jis or euc-kr
    #[arg(long, value_name = "NAME", value_parser = encoding::by_name)]
    pub encoding: Option<&'static Encoding>,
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

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum ProofFormat {
    /// Every step, as `verify` reads it
    Proof,
    /// Calculations, with the laws beside each line
    Human,
    /// The same, as a LaTeX document
    Latex,
    /// The result of the check, with the proof in it
    Json,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum AutomatonFormat {
    #[value(alias = "text")]
    Human,
    Json,
    Dot,
    Mermaid,
    Svg,
}

impl ValueEnum for Language {
    fn value_variants<'a>() -> &'a [Self] {
        &Self::ALL
    }

    fn to_possible_value(&self) -> Option<PossibleValue> {
        Some(PossibleValue::new(self.name()))
    }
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

impl Language {
    pub fn default_semantics(self) -> Semantics {
        match self {
            Self::Flip => Semantics::Bisim,
            Self::Python => Semantics::Trace,
        }
    }
}

impl Pair {
    pub fn paths(&self) -> Vec<&PathBuf> {
        [&self.left].into_iter().chain(&self.right).collect()
    }

    pub fn language(&self) -> Result<Language, Diagnostic> {
        match self.language.language(&self.paths(), self.from)? {
            Language::Flip if self.strict => Err(super::python::strict_without_python()),
            language => Ok(language),
        }
    }

    pub fn barred(&self) -> Provisos {
        if self.strict { Provisos::ALL } else { Provisos::default() }
    }
}

impl VerdictArgs {
    pub fn options(&self) -> Options {
        self.options_for(Language::Flip)
    }

    pub fn options_for(&self, language: Language) -> Options {
        Options {
            semantics: self.semantics.map_or(language.default_semantics(), |it| it.0),
            explain: !self.quiet,
            certify: self.certify,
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
            set: self.set.clone(),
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
