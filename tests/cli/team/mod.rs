//! The commands that a team uses: `review`, `diff-driver` and `test`.

mod corpus;
mod driver;
mod each;
mod formats;
#[cfg(unix)]
mod hooks;
mod merges;
mod paths;
mod python;
mod repository;
mod revisions;
mod selection;
mod verdicts;

const RETRY: &str = include_str!("../../../docs/examples/retry.flip");
/// Differs from [`RETRY`], on its fourth line.
const RETRY_NEW: &str = include_str!("../../../docs/examples/retry-new.flip");
/// Past `--max-states 100`.
/// It counts for too long to be compared with anything but itself.
const COUNTER: &str = "var n = 0\nwhile n < 1e9 { n++ }; send(n)\n";
/// Equal under `trace`, but not under `bisim`.
const EARLY_AND_LATE: [&str; 2] =
    ["if flip() { a; b } else { a; c }\n", "a; if flip() { b } else { c }\n"];
const CACHE: &str = include_str!("../../../docs/examples/cache.py");
/// Two of its functions are like those of [`CACHE`], and `refresh` has other odds.
const CACHE_NEW: &str = include_str!("../../../docs/examples/cache-new.py");
/// The same under `stable-callees`.
const TEMPORARY: [&str; 2] = ["def f():\n    x = g()\n    h(x)\n", "def f():\n    h(g())\n"];
