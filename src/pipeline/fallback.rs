//! A call such as `floor(x)` stays opaque where computing it would be an error or pass a limit.
//! Lowering sees that for the call itself. Where only what follows from its result fails, the
//! programs are read again with that call opaque.

use super::Log;
use crate::base::diagnostic::{Code, Diagnostic};
use crate::base::source::Source;
use crate::lower::{ComputedCall, OpaqueCalls};

/// Each attempt can show errors that the last one's hid. More than this many are seldom worth it.
const MOST_ATTEMPTS: usize = 8;

/// The calls that are to stay opaque, in all the programs.
#[derive(Default)]
pub struct Fallback(Vec<(Source, ComputedCall)>);

impl Fallback {
    pub fn calls_in(&self, source: &Source) -> OpaqueCalls {
        OpaqueCalls(
            self.0.iter().filter(|(own, _)| own.is(source)).map(|(_, call)| call.span).collect(),
        )
    }
}

/// The first `attempt` that succeeds, with its log. If none does, the errors are those of the first.
pub fn with_fallback<T>(
    log: &mut Log,
    attempt: impl Fn(&Fallback, &mut Log) -> Option<T>,
) -> Option<T> {
    let mut fallback = Fallback::default();
    if let Some(result) = attempt(&fallback, log) {
        return Some(result);
    }
    let mut culprits = culprits_in(log);
    for _ in 1..MOST_ATTEMPTS {
        if culprits.is_empty() {
            break;
        }
        fallback.0.append(&mut culprits);
        let mut later = Log { stats: log.stats.clone(), ..Log::default() };
        if let Some(result) = attempt(&fallback, &mut later) {
            *log = later;
            return Some(result);
        }
        culprits = culprits_in(&later);
    }
    None
}

/// The computed calls that an error is about. For too many states those are the draws of all the
/// programs, so that a draw which two of them share is treated alike in both.
fn culprits_in(log: &Log) -> Vec<(Source, ComputedCall)> {
    let is_about = |error: &Diagnostic, source: &Source, call: ComputedCall| {
        let is_around = error.source.as_ref().is_some_and(|own| own.is(source))
            && error
                .span
                .is_some_and(|span| span.start <= call.span.start && call.span.end <= span.end);
        is_around || error.code == Code::StateLimit && call.draws
    };
    let errors = || log.diagnostics.iter().filter(|diagnostic| diagnostic.is_error());
    let calls = log.computed_calls.iter();
    calls
        .filter(|(source, call)| errors().any(|error| is_about(error, source, *call)))
        .cloned()
        .collect()
}
