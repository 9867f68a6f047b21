//! Errors and warnings, as data.

use super::source::{Source, Span};

/// What is wrong, where, and what to do about it.
#[derive(Clone, Debug)]
pub struct Diagnostic {
    pub severity: Severity,
    pub code: Code,
    pub message: Box<str>,
    pub help: Box<str>,
    /// Stages see one file at a time and leave this to whoever runs them.
    pub source: Option<Source>,
    pub span: Option<Span>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Severity {
    Error,
    Warning,
}

impl Diagnostic {
    pub fn error(code: Code, message: impl Into<Box<str>>, help: impl Into<Box<str>>) -> Self {
        let (message, help) = (message.into(), help.into());
        Self { severity: Severity::Error, code, message, help, source: None, span: None }
    }

    pub fn warning(code: Code, message: impl Into<Box<str>>, help: impl Into<Box<str>>) -> Self {
        Self { severity: Severity::Warning, ..Self::error(code, message, help) }
    }

    pub fn at(self, span: Span) -> Self {
        Self { span: Some(span), ..self }
    }

    pub fn within(self, source: &Source) -> Self {
        Self { source: Some(source.clone()), ..self }
    }

    pub fn is_error(&self) -> bool {
        self.severity == Severity::Error
    }

    /// Whether it is an error, and not for a limit on work.
    pub fn is_bad_input(&self) -> bool {
        self.is_error() && !self.code.is_limit()
    }
}

/// The most errors reported for one file. Later ones tend to follow from the first.
pub const MAX_ERRORS: usize = 20;

/// A piece of the user's text, short enough to quote in a message.
pub fn quote(text: &str) -> String {
    const LONGEST: usize = 60;
    let text = text.trim();
    let line = text.lines().next().unwrap_or("");
    match line.char_indices().nth(LONGEST) {
        Some((end, _)) => format!("{}…", &line[..end]),
        None if line.len() < text.len() => format!("{line} …"),
        None => line.to_owned(),
    }
}

macro_rules! codes {
    ($($variant:ident = $name:literal,)*) => {
        /// The kind of a diagnostic. Its name is stable, and listed in `docs/errors.md`.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub enum Code {
            $($variant,)*
        }

        impl Code {
            pub fn name(self) -> &'static str {
                match self {
                    $(Self::$variant => $name,)*
                }
            }
        }

        #[test]
        fn the_manual_lists_every_code() {
            let manual = include_str!("../../docs/errors.md");
            $(assert!(manual.contains(concat!("| `", $name, "` |")), "{} is missing", $name);)*
        }
    };
}

codes! {
    Usage = "usage",
    Unreadable = "unreadable",
    Unwritable = "unwritable",
    Encoding = "encoding",
    BinaryFile = "binary-file",
    FileTooLarge = "file-too-large",
    InvisibleCharacter = "invisible-character",
    ColourCodes = "colour-code",
    CurlyQuote = "curly-quote",
    MergeConflict = "merge-conflict",
    Unclosed = "unclosed",
    Unmatched = "unmatched",
    TooDeep = "too-deep",
    MissingBraces = "missing-braces",
    MissingSeparator = "missing-separator",
    AssignmentAsTest = "assignment-as-test",
    ChainedComparison = "chained-comparison",
    Syntax = "syntax",
    BadLiteral = "bad-literal",
    NumberTooLarge = "number-too-large",
    NotAStatement = "not-a-statement",
    BadTarget = "bad-target",
    NotTopLevel = "not-top-level",
    Duplicate = "duplicate",
    BadProbability = "bad-probability",
    BadWeights = "bad-weights",
    NotKnown = "not-known",
    LibraryRandomness = "library-randomness",
    EscapedDraw = "escaped-draw",
    BadOperand = "bad-operand",
    BadArguments = "bad-arguments",
    DivisionByZero = "division-by-zero",
    BadIndex = "bad-index",
    MixedTypes = "mixed-types",
    EmptyRange = "empty-range",
    NoLoop = "no-loop",
    UnknownLabel = "unknown-label",
    Recursion = "recursion",
    NoEntry = "no-entry",
    NoResult = "no-result",
    OutOfScope = "out-of-scope",
    BadAssumption = "bad-assumption",
    BadSetting = "bad-setting",
    OpenTest = "open-test",
    TooLargeToDraw = "too-large-to-draw",
    Git = "git",
    Unmerged = "unmerged",
    BadSettings = "bad-settings",
    BadCorpus = "bad-corpus",
    BadProof = "bad-proof",
    WrongStep = "wrong-step",
    OtherClaim = "other-claim",
    NoDerivation = "no-derivation",
    Unchecked = "unchecked",
    StateLimit = "state-limit",
    MemoryLimit = "memory-limit",
    TimeLimit = "time-limit",
    ValueLimit = "value-limit",
    DrawLimit = "draw-limit",
    FormulaLimit = "formula-limit",
    UnknownNumber = "unknown-number",
    AssumedEncoding = "assumed-encoding",
    EmptyProgram = "empty-program",
    UntrackedDraw = "untracked-draw",
    UncalledProcedure = "uncalled-procedure",
    NeverRuns = "never-runs",
    LostWrite = "lost-write",
    IdleCall = "idle-call",
    WholeDraw = "whole-draw",
    OpaqueDraw = "opaque-draw",
    NotComputed = "not-computed",
    RoundedTie = "rounded-tie",
    FallsThrough = "falls-through",
    DroppedResult = "dropped-result",
    LateReceiver = "late-receiver",
    UnusedLabel = "unused-label",
    ForeignOperator = "foreign-operator",
    ChangedParameters = "changed-parameters",
    NotCompared = "not-compared",
    IdleAssumption = "idle-assumption",
    IdleSetting = "idle-setting",
    UncheckedErrors = "unchecked-errors",
    NoSuccessfulRun = "no-successful-run",
    Proviso = "proviso",
}

impl Code {
    /// Whether this is a limit on work, which makes a verdict "undecided" rather than an error.
    pub fn is_limit(self) -> bool {
        matches!(
            self,
            Self::StateLimit
                | Self::MemoryLimit
                | Self::TimeLimit
                | Self::ValueLimit
                | Self::DrawLimit
                | Self::FormulaLimit
                | Self::UnknownNumber
                | Self::NoDerivation
                | Self::Unchecked
        )
    }
}
