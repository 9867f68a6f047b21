//! A call such as `floor(x)` stays opaque where computing it would be an error or pass a limit.
//! Lowering sees that for the call itself. Where only what follows from its result fails, the
//! programs are read again with that call opaque, and in the end with all such calls opaque.

use super::Log;
use crate::base::diagnostic::{Code, Diagnostic};
use crate::base::source::{Source, Span};
use crate::lower::{ComputedCall, Method, OpaqueCalls};

/// Each attempt can show errors that the last one's hid. After this many, all calls are suspects.
const NARROW_ATTEMPTS: usize = 4;

/// The calls that are to stay opaque, in all the programs, each with the error that it led to.
#[derive(Default)]
pub struct Fallback(Vec<(Source, Span, Diagnostic)>);

impl Fallback {
    pub fn calls_in(&self, source: &Source) -> OpaqueCalls {
        let calls = self.0.iter().filter(|(own, ..)| own.is(source));
        calls.map(|(_, span, error)| (*span, error.clone())).collect()
    }

    /// Adds the calls in `log` that one of its errors casts suspicion on. Says whether there are any.
    fn suspect(
        &mut self,
        log: &Log,
        is_suspect: impl Fn(&Diagnostic, &Source, &ComputedCall) -> bool,
    ) -> bool {
        let before = self.0.len();
        for (source, call) in &log.computed_calls {
            let mut errors = log.diagnostics.iter().filter(|diagnostic| diagnostic.is_error());
            let error = errors.find(|error| is_suspect(error, source, call));
            self.0.extend(error.map(|error| (source.clone(), call.span, error.clone())));
        }
        self.0.len() > before
    }

    /// Adds the calls that an error lies around. For too many states it adds the widest draws
    /// instead, in all the programs, so that a draw which two of them share is treated alike.
    fn narrow(&mut self, log: &Log) -> bool {
        let widest = log.computed_calls.iter().map(|(_, call)| call.outcomes).max().unwrap_or(1);
        self.suspect(log, |error, source, call| match (error.code, error.span) {
            (Code::StateLimit, _) => call.outcomes > widest.isqrt(),
            (_, Some(span)) if error.source.as_ref().is_some_and(|own| own.is(source)) => {
                span.contains(call.span)
            }
            _ => false,
        })
    }

    /// Adds every call, if an error is one that a known value in place of an opaque one can cause.
    fn broad(&mut self, log: &Log) -> bool {
        use Code::{BadIndex, DivisionByZero, MixedTypes, StateLimit, ValueLimit};
        self.suspect(log, |error, _, call| match error.code {
            StateLimit => call.outcomes > 1,
            code => [BadIndex, DivisionByZero, MixedTypes, ValueLimit].contains(&code),
        })
    }
}

/// The first `attempt` that succeeds, with its log. If none does, the errors are those of the first.
///
/// Only a limit of the full listing makes a call opaque: a reduction has limits of its own.
pub fn with_fallback<T>(
    method: Method,
    log: &mut Log,
    attempt: impl Fn(&Fallback, &mut Log) -> Option<T>,
) -> Option<T> {
    let mut fallback = Fallback::default();
    if let Some(result) = attempt(&fallback, log) {
        return Some(result);
    }
    let mut latest = None;
    // A call that no failed run got to is not yet in a log, so the broad step may have to repeat.
    for round in 0.. {
        let failed = latest.as_ref().unwrap_or(&*log);
        if matches!(method, Method::Reduced(_)) && !failed.has_bad_input() {
            break;
        }
        if !(round < NARROW_ATTEMPTS && fallback.narrow(failed) || fallback.broad(failed)) {
            break;
        }
        let later = latest.insert(Log { stats: log.stats.clone(), ..Log::default() });
        if let Some(result) = attempt(&fallback, later) {
            *log = std::mem::take(later);
            return Some(result);
        }
    }
    None
}
