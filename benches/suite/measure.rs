//! The time and the peak memory of a whole process.
//!
//! A child's recorded peak is never below its parent's, so each command is started by a fresh copy
//! of this program, which holds no generated input.

use std::ffi::{OsStr, OsString};
use std::process::{Command, Stdio};
use std::time::Instant;

use wait4::Wait4;

/// The first argument of a copy that is to run the rest.
pub const FLAG: &str = "--measure";

#[derive(Clone)]
pub struct Measured {
    pub seconds: f64,
    pub bytes: f64,
    pub stdout: String,
}

/// A command line, and the exit status that it must have.
#[derive(Clone)]
pub struct Job {
    words: Vec<OsString>,
    status: i32,
}

impl Job {
    pub fn new(program: impl AsRef<OsStr>, status: i32) -> Self {
        Self { words: vec![program.as_ref().to_owned()], status }
    }

    pub fn with(mut self, words: impl IntoIterator<Item = impl AsRef<OsStr>>) -> Self {
        self.words.extend(words.into_iter().map(|word| word.as_ref().to_owned()));
        self
    }

    /// Panics on a wrong status, so that no wrong answer is ever timed.
    pub fn run(&self) -> Measured {
        let copy = Command::new(std::env::current_exe().unwrap())
            .arg(FLAG)
            .args(&self.words)
            .output()
            .unwrap();
        let numbers = String::from_utf8_lossy(&copy.stderr);
        let numbers: Vec<f64> =
            numbers.split_whitespace().map_while(|number| number.parse().ok()).collect();
        let [status, seconds, bytes] = numbers[..] else { panic!("cannot run {:?}", self.words) };
        assert_eq!(status, f64::from(self.status), "the exit status of {:?}", self.words);
        Measured { seconds, bytes, stdout: String::from_utf8_lossy(&copy.stdout).into_owned() }
    }
}

/// Runs the jobs in turn, `rounds` times over, so that noise falls on all alike. Gives each job's
/// run of median time.
pub fn medians<const N: usize>(jobs: [Job; N], rounds: usize) -> [Measured; N] {
    let mut runs = [const { Vec::new() }; N];
    for _ in 0..rounds {
        jobs.iter().zip(&mut runs).for_each(|(job, runs)| runs.push(job.run()));
    }
    runs.map(|mut runs| {
        runs.sort_by(|a, b| a.seconds.total_cmp(&b.seconds));
        runs.swap_remove(rounds / 2)
    })
}

/// What the copy does.
pub fn run_and_report(words: &[OsString]) {
    let started = Instant::now();
    let mut child =
        Command::new(&words[0]).args(&words[1..]).stderr(Stdio::null()).spawn().unwrap();
    let finished = child.wait4().unwrap();
    let seconds = started.elapsed().as_secs_f64();
    eprintln!("{} {seconds} {}", finished.status.code().unwrap_or(-1), finished.rusage.maxrss);
}
