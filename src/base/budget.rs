//! Limits on work. Running out is a value, which ends as "undecided".

use std::ops::ControlFlow;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use super::diagnostic::{Code, Diagnostic};

/// The largest source file, in bytes.
pub const MAX_FILE_SIZE: usize = 64 << 20;
/// The deepest nesting of blocks, and of brackets.
pub const MAX_NESTING: usize = 10_000;
/// The largest literal or computed value.
pub const MAX_BITS: u64 = 65_536;
/// The cost of a formula that is too large to work out.
pub const PAST_THE_LIMIT: usize = 1 << 44;

/// The error for nesting beyond [`MAX_NESTING`].
pub fn too_deep(help: &str) -> Diagnostic {
    let message = format!("this is nested deeper than the limit of {MAX_NESTING} levels");
    Diagnostic::error(Code::TooDeep, message, help)
}

/// How much work a check may do before it answers [`Undecided`](crate::Verdict::Undecided).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Limits {
    /// The most states, counting the silent ones that variables and calls expand to.
    pub max_states: usize,
    /// The most memory for the whole process, in bytes. It is checked from time to time, so it is
    /// approximate.
    pub max_memory: u64,
    /// The most time, or `None` for no limit.
    pub timeout: Option<Duration>,
}

impl Default for Limits {
    fn default() -> Self {
        Self { max_states: 5_000_000, max_memory: 4 << 30, timeout: Some(Duration::from_secs(60)) }
    }
}

/// The limit that stopped the work.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Exhausted {
    States,
    Memory,
    Time,
    Formula,
}

/// The result of work that a limit can stop.
pub type Limited<T> = Result<T, Exhausted>;

/// Told what is being done, every few milliseconds.
pub type Observer = Arc<dyn Fn(&'static str) + Send + Sync>;

/// Other work, done whenever the work so far has reached a milestone. It is given that total, and
/// says what the next milestone is or that the work is to stop.
pub type Interlude = Box<dyn FnMut(u64) -> ControlFlow<(), u64> + Send>;

/// A shortcut that interrupts a listing may do this fraction of the listing's work.
pub const SHARE: u64 = 24;
/// Until it has done this much work, a listing is not stopped for a lesser answer.
pub const PATIENCE: u64 = 1 << 22;

/// The limits of one run, with the clock started. Every loop that the input can lengthen spends
/// from it.
pub struct Budget {
    limits: Limits,
    started: Instant,
    /// Work since the clock was last read. Threads may lose each other's updates, which only
    /// delays a reading, and a plain store is much cheaper than an atomic addition.
    unchecked: AtomicU64,
    /// Work up to the last reading of the clock.
    checked: AtomicU64,
    /// The total of work at which [`Self::within`] stops its task.
    ceiling: AtomicU64,
    /// Microseconds from the start to the next reading of the memory in use.
    next_memory_check: AtomicU64,
    phase: Mutex<&'static str>,
    observer: Option<Observer>,
    /// With its next milestone.
    interlude: Mutex<Option<(u64, Interlude)>>,
    is_stopped: AtomicBool,
}

/// Units of work, each some tens of nanoseconds, between readings of the clock.
const CHECK_INTERVAL: u64 = 4096;
const MEMORY_INTERVAL_MICROS: u64 = 5000;

impl Budget {
    pub fn new(limits: Limits, observer: Option<Observer>) -> Self {
        Self {
            limits,
            started: Instant::now(),
            unchecked: AtomicU64::new(0),
            checked: AtomicU64::new(0),
            ceiling: AtomicU64::new(u64::MAX),
            next_memory_check: AtomicU64::new(MEMORY_INTERVAL_MICROS),
            phase: Mutex::new("reading"),
            observer,
            interlude: Mutex::new(None),
            is_stopped: AtomicBool::new(false),
        }
    }

    /// The same limits and the same clock, with a count of work of its own.
    pub fn fork(&self) -> Self {
        Self { started: self.started, ..Self::new(self.limits, self.observer.clone()) }
    }

    pub fn limits(&self) -> Limits {
        self.limits
    }

    /// Sets the interlude and its first milestone. Work that it stops is out of time.
    pub fn interrupt(&self, first: u64, interlude: Interlude) {
        *self.interlude.lock().unwrap_or_else(PoisonError::into_inner) = Some((first, interlude));
    }

    /// Ends the interlude, and allows further work. Says whether it had stopped the work.
    pub fn resume(&self) -> bool {
        *self.interlude.lock().unwrap_or_else(PoisonError::into_inner) = None;
        self.is_stopped.swap(false, Relaxed)
    }

    /// Names the work that starts now, for the observer.
    pub fn begin(&self, phase: &'static str) {
        *self.phase.lock().unwrap_or_else(PoisonError::into_inner) = phase;
    }

    #[inline]
    pub fn tick(&self) -> Limited<()> {
        self.spend(1)
    }

    #[inline]
    pub fn spend(&self, work: usize) -> Limited<()> {
        let unchecked = self.unchecked.load(Relaxed).saturating_add(work as u64);
        self.unchecked.store(unchecked, Relaxed);
        if unchecked < CHECK_INTERVAL { Ok(()) } else { self.check() }
    }

    /// Runs `task` as if time ran out after about `work` units. On one thread that is at the same
    /// place in every run.
    pub fn within<T>(&self, work: u64, task: impl FnOnce() -> Limited<T>) -> Limited<T> {
        let outer = self.ceiling.fetch_min(self.settle().saturating_add(work), Relaxed);
        let result = task();
        self.ceiling.store(outer, Relaxed);
        result
    }

    /// [`Self::within`], for a result that can be done without if any limit stops it.
    pub fn attempt<T>(&self, work: u64, task: impl FnOnce() -> Limited<T>) -> Option<T> {
        self.within(work, task).ok()
    }

    /// Starts a new interval between readings of the clock. Returns all the work so far.
    fn settle(&self) -> u64 {
        let total = self.total();
        self.checked.store(total, Relaxed);
        self.unchecked.store(0, Relaxed);
        total
    }

    /// All the work so far.
    pub fn total(&self) -> u64 {
        self.checked.load(Relaxed).saturating_add(self.unchecked.load(Relaxed))
    }

    /// Fails if `count` states are too many.
    #[inline]
    pub fn admit_states(&self, count: usize) -> Limited<()> {
        if count > self.limits.max_states { Err(Exhausted::States) } else { Ok(()) }
    }

    /// Reads the clock now, for a caller that waits and has no work to count.
    #[cold]
    pub fn check(&self) -> Limited<()> {
        if self.unchecked.load(Relaxed) >= PAST_THE_LIMIT as u64 {
            self.unchecked.store(0, Relaxed);
            return Err(Exhausted::Formula);
        }
        let elapsed = self.started.elapsed();
        if self.limits.timeout.is_some_and(|timeout| elapsed > timeout)
            || self.total() > self.ceiling.load(Relaxed)
            || self.is_stopped.load(Relaxed)
        {
            return Err(Exhausted::Time);
        }
        let micros = elapsed.as_micros() as u64;
        if micros >= self.next_memory_check.load(Relaxed) {
            if memory_in_use() > self.limits.max_memory {
                return Err(Exhausted::Memory);
            }
            self.next_memory_check.store(micros + MEMORY_INTERVAL_MICROS, Relaxed);
            if let Some(observer) = &self.observer {
                observer(*self.phase.lock().unwrap_or_else(PoisonError::into_inner));
            }
        }
        let total = self.settle();
        if let Some((milestone, interlude)) =
            &mut *self.interlude.lock().unwrap_or_else(PoisonError::into_inner)
            && total >= *milestone
        {
            match interlude(total) {
                ControlFlow::Continue(next) => *milestone = next,
                ControlFlow::Break(()) => self.is_stopped.store(true, Relaxed),
            }
        }
        Ok(())
    }

    /// Names the limit that was reached and the flag that raises it.
    pub fn explain(&self, exhausted: Exhausted) -> Diagnostic {
        let Limits { max_states, max_memory, timeout } = self.limits;
        let (code, limit, flag) = match exhausted {
            Exhausted::States => (Code::StateLimit, format!("{max_states} states"), "--max-states"),
            Exhausted::Formula => {
                let message = "a formula in the unknown numbers has too many terms to work out";
                let help = "no flag raises this limit: give some of the unknowns values with --set";
                return Diagnostic::error(Code::FormulaLimit, message, help);
            }
            Exhausted::Memory => {
                let mebibytes = max_memory as f64 / f64::from(1 << 20);
                (Code::MemoryLimit, format!("{mebibytes:.0} MiB of memory"), "--max-memory")
            }
            Exhausted::Time => {
                let seconds = timeout.unwrap_or_default().as_secs_f64();
                (Code::TimeLimit, format!("{seconds} s"), "--timeout")
            }
        };
        let message = format!("reached the limit of {limit} ({flag})");
        Diagnostic::error(code, message, format!("raise the limit with {flag}"))
    }
}

/// Resident memory, or most of the address space if that is more: a vector that has just doubled
/// is not resident yet, but it counts against `ulimit -v`.
fn memory_in_use() -> u64 {
    /// Address space that thread stacks and the allocator reserve and never touch.
    const RESERVED: usize = 512 << 20;
    /// More than this is no heap: a sanitizer or the system has mapped it.
    const IMPLAUSIBLE: usize = 2;
    memory_stats::memory_stats().map_or(0, |usage| {
        let mapped = usage.virtual_mem.saturating_sub(RESERVED);
        let heap = if mapped / IMPLAUSIBLE > usage.physical_mem { 0 } else { mapped };
        usage.physical_mem.max(heap) as u64
    })
}
