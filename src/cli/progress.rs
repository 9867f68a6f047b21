//! One line on the terminal that says what a long command is doing.

use std::io::{self, Write};
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use anstream::AutoStream;

const SILENT_FOR: Duration = Duration::from_secs(1);
const REDRAWN_EVERY: Duration = Duration::from_millis(200);
const ERASE_LINE: &str = "\r\x1b[K";

pub struct Progress {
    started: Instant,
    /// When the line that is showing was drawn.
    drawn: Mutex<Option<Instant>>,
    /// How far a command with many checks has got. It is shown in place of their phases.
    tally: Mutex<Option<String>>,
}

impl Default for Progress {
    fn default() -> Self {
        Self { started: Instant::now(), drawn: Mutex::new(None), tally: Mutex::new(None) }
    }
}

impl Progress {
    pub fn tally(&self, text: String) {
        *self.tally.lock().unwrap_or_else(PoisonError::into_inner) = Some(text);
        self.show("");
    }

    pub fn show(&self, phase: &str) {
        let mut drawn = self.drawn.lock().unwrap_or_else(PoisonError::into_inner);
        let elapsed = self.started.elapsed();
        if elapsed >= SILENT_FOR && drawn.is_none_or(|drawn| drawn.elapsed() >= REDRAWN_EVERY) {
            let tally = self.tally.lock().unwrap_or_else(PoisonError::into_inner);
            let phase = tally.as_deref().unwrap_or(phase);
            _ = write!(stderr(), "{ERASE_LINE}{phase}… {:.1} s", elapsed.as_secs_f64());
            *drawn = Some(Instant::now());
        }
    }

    pub fn clear(&self) {
        if self.drawn.lock().unwrap_or_else(PoisonError::into_inner).take().is_some() {
            _ = write!(stderr(), "{ERASE_LINE}");
        }
    }
}

fn stderr() -> AutoStream<io::Stderr> {
    AutoStream::always(io::stderr())
}
