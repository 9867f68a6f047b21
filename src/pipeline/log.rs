//! Diagnostics and statistics, gathered as the stages run.

use std::time::{Duration, Instant};

use crate::base::budget::{Budget, Exhausted, Limited};
use crate::base::diagnostic::{Code, Diagnostic};
use crate::base::source::Source;
use crate::lower::ComputedCall;

/// What a command has to say apart from its result.
#[derive(Clone, Default)]
pub struct Log {
    pub diagnostics: Vec<Diagnostic>,
    pub stats: Stats,
    /// Whether a loop runs between bounds that are not known.
    pub has_opaque_bound: bool,
    /// Whether lowering has come to its end.
    pub has_terms: bool,
    pub has_unknown_bias: bool,
    pub computed_calls: Vec<(Source, ComputedCall)>,
}

/// What `--stats` reports.
#[derive(Clone, Debug, Default)]
pub struct Stats {
    /// Inside tree-sitter, all files added, though they are parsed at the same time.
    pub parse: Duration,
    pub lower: Duration,
    pub derive: Duration,
    pub refine: Duration,
    pub search: Duration,
    pub explain: Duration,
    pub total: Duration,
    pub states: usize,
    pub nodes: usize,
    pub classes: usize,
    pub solver_calls: u64,
}

impl Stats {
    pub fn times(&self) -> [(&'static str, Duration); 7] {
        let Self { parse, lower, derive, refine, search, explain, total, .. } = *self;
        [
            ("parse", parse),
            ("lower", lower),
            ("derive", derive),
            ("refine", refine),
            ("search", search),
            ("explain", explain),
            ("total", total),
        ]
    }

    /// The functions of a module are checked side by side, so their phases have no times of their own.
    pub fn times_of_python(&self) -> [(&'static str, Duration); 2] {
        [("parse", self.parse), ("total", self.total)]
    }

    pub fn counts(&self) -> [(&'static str, u64); 4] {
        let [states, nodes, classes] =
            [self.states, self.nodes, self.classes].map(|count| count as u64);
        [
            ("states", states),
            ("nodes", nodes),
            ("classes", classes),
            ("solver_calls", self.solver_calls),
        ]
    }
}

impl Log {
    pub fn has_errors(&self) -> bool {
        self.diagnostics.iter().any(Diagnostic::is_error)
    }

    /// Whether there is an error that is no limit.
    pub fn has_bad_input(&self) -> bool {
        self.diagnostics.iter().any(Diagnostic::is_bad_input)
    }

    /// Fails if the work that was logged ran out of time.
    pub fn time_left(&self) -> Limited<()> {
        let is_out = self.diagnostics.iter().any(|diagnostic| diagnostic.code == Code::TimeLimit);
        if is_out { Err(Exhausted::Time) } else { Ok(()) }
    }

    /// The result of `work`, or `None` with the limit that stopped it noted.
    pub fn note<T>(&mut self, work: Limited<T>, budget: &Budget) -> Option<T> {
        let is_noted = self.diagnostics.iter().any(|diagnostic| diagnostic.code.is_limit());
        work.map_err(|exhausted| {
            self.diagnostics.extend((!is_noted).then(|| budget.explain(exhausted)))
        })
        .ok()
    }

    pub(super) fn add(&mut self, diagnostics: Vec<Diagnostic>, source: &Source) {
        self.diagnostics
            .extend(diagnostics.into_iter().map(|diagnostic| diagnostic.within(source)));
    }

    /// By file and then by place, with none said twice.
    pub fn sort(&mut self, sources: &[Source]) {
        // Time and memory run out once, and all later work finds them gone.
        let mut is_first = true;
        self.diagnostics.retain(|found| {
            !matches!(found.code, Code::TimeLimit | Code::MemoryLimit)
                || std::mem::take(&mut is_first)
        });
        let key = |diagnostic: &Diagnostic| {
            let name = diagnostic.source.as_ref().map(Source::name);
            let file = sources.iter().position(|source| Some(source.name()) == name);
            (
                file.unwrap_or(sources.len()),
                name.map(str::to_owned),
                diagnostic.span,
                diagnostic.code,
            )
        };
        self.diagnostics.sort_by_cached_key(key);
        self.diagnostics.dedup_by_key(|diagnostic| {
            (key(diagnostic), diagnostic.span.is_none().then(|| diagnostic.message.clone()))
        });
    }
}

/// Adds the time that `work` takes to `total`.
pub fn timed<T>(total: &mut Duration, work: impl FnOnce() -> T) -> T {
    let started = Instant::now();
    let result = work();
    *total += started.elapsed();
    result
}
