//! Beside Storm's exact engine. It has no notion of equivalence, so it is asked for one probability
//! of one program, and must agree with `probgkat dist`.

use std::path::Path;

use super::measure::{Job, Measured, medians};
use super::sizes::QUESTIONS;
use super::table::{Table, time};
use super::{BINARY, Bench};

/// One program of a pair in PRISM's language, and one of its results.
struct Chain {
    name: String,
    check: Job,
    program: String,
    /// Its variables and commands. It has ended with `result` where `goal` holds.
    module: String,
    goal: String,
    result: usize,
}

pub fn table(bench: &Bench, python: Option<&Path>) -> Table {
    let columns = ["Question", "probgkat", "Storm", "Storm's states", "Ratio"];
    let mut table = Table::new("Beside Storm", &columns[..if python.is_some() { 5 } else { 2 }]);
    for (position, chain) in chains(bench).into_iter().enumerate() {
        let [ours] = medians([chain.check.clone()], bench.rounds);
        let mut row = vec![chain.name.clone(), time(ours.seconds)];
        if let Some(python) = python {
            match solve(bench, python, "", &chain.module, &chain.goal) {
                Some(Solved { chance, states, seconds }) => {
                    assert_eq!(
                        chance,
                        our_chance(&dist(bench, &chain.program).run(), chain.result)
                    );
                    // Only the die has a target.
                    let most = if position == 0 { 1.0 } else { f64::INFINITY };
                    row.extend([
                        time(seconds),
                        states,
                        table.at_most(ours.seconds / seconds, most),
                    ]);
                }
                None => row.extend(["Past the cap", "", ""].map(str::to_owned)),
            }
        }
        table.row(row);
    }
    table
}

pub struct Solved {
    pub chance: String,
    pub states: String,
    pub seconds: f64,
}

/// `None` if Storm reaches its cap on time or memory.
pub fn solve(
    bench: &Bench,
    python: &Path,
    constants: &str,
    module: &str,
    goal: &str,
) -> Option<Solved> {
    let script = Path::new(env!("CARGO_MANIFEST_DIR")).join("benches/storm.py");
    let file =
        bench.write("chain.pm", &format!("dtmc\n{constants}\nmodule m\n{module}\nendmodule"));
    let run = Job::new(python, 0).with([&script, &file]).with([goal]).run();
    let [chance, states, seconds] = Vec::from_iter(run.stdout.lines().last()?.split(' '))[..]
    else {
        return None;
    };
    Some(Solved { chance: chance.into(), states: states.into(), seconds: seconds.parse().unwrap() })
}

pub fn dist(bench: &Bench, program: &str) -> Job {
    Job::new(BINARY, 0)
        .with(["dist", "--format", "json"])
        .with([bench.write("chain.flip", program)])
}

/// That of `result`, in a run of [`dist`].
pub fn our_chance(run: &Measured, result: usize) -> String {
    let report: serde_json::Value = serde_json::from_str(&run.stdout).unwrap();
    let (rows, name) = (report["outcomes"].as_array().unwrap(), result.to_string());
    rows.iter().find(|row| row["name"] == name).unwrap()["probability"].as_str().unwrap().to_owned()
}

fn chains(bench: &Bench) -> Vec<Chain> {
    let of = |name: &str, size: usize, side: usize, module: String, goal: String, result| {
        let question = QUESTIONS.iter().find(|question| question.name == name).unwrap();
        let (check, program) = (question.job(bench, size), (question.pair)(size)[side].clone());
        Chain { name: format!("`{name}` {size}"), check, program, module, goal, result }
    };
    let mut chains = vec![die(bench)];
    for n in [32, 320] {
        let module = format!(
            "h : [1..{n}] init 1; done : bool init false;
            [] !done & h < {n} -> 1/4 : (h'=h+1) + 3/4 : (done'=true);
            [] done | h = {n} -> true;"
        );
        chains.push(of("capped", n, 1, module, format!("h = {n}"), n));
    }
    for n in [12, 120] {
        let faces = Vec::from_iter((1..=6).map(|face| format!("1/6 : (s'=s+{face}) & (i'=i+1)")));
        let module = format!(
            "s : [0..{}] init 0; i : [0..{n}] init 0;\n[] i < {n} -> {};\n[] i = {n} -> true;",
            6 * n,
            faces.join(" + ")
        );
        chains.push(of("dice", n, 1, module, format!("i = {n} & s = {}", 3 * n), 3 * n));
    }
    for (name, divisor, is_rejecting) in [("modulo", 6, false), ("rejection", 1000, true)] {
        for bits in [16, 32] {
            let top = 1_u64 << bits;
            let kept = if is_rejecting { top - top % divisor } else { top };
            let module = format!(
                "r : [0..{top}] init 0; i : [0..{bits}] init 0;
                [] i < {bits} -> 1/2 : (r'=2*r) & (i'=i+1) + 1/2 : (r'=2*r+1) & (i'=i+1);
                [] i = {bits} & r >= {kept} -> (r'=0) & (i'=0);
                [] i = {bits} & r < {kept} -> true;"
            );
            let goal = format!("i = {bits} & r < {kept} & mod(r, {divisor}) = 0");
            chains.push(of(name, bits, 0, module, goal, 0));
        }
    }
    chains
}

/// A die of 1000 sides, rolled from fair coins with rejection.
fn die(bench: &Bench) -> Chain {
    let program = "var v = 1; var c = 0
        while true {
            v *= 2; c = 2 * c + uniform(0, 1)
            if v >= 1000 { if c < 1000 { return c }; v -= 1000; c -= 1000 }
        }";
    let module = "v : [1..2000] init 1; c : [0..2000] init 0;
        [] v < 1000 -> 1/2 : (v'=2*v) & (c'=2*c) + 1/2 : (v'=2*v) & (c'=2*c+1);
        [] v >= 1000 & c >= 1000 -> (v'=v-1000) & (c'=c-1000);
        [] v >= 1000 & c < 1000 -> true;";
    Chain {
        name: "A die of 1000 sides (1)".to_owned(),
        check: bench.check("roller", [program, "return uniform(0, 999)"].map(str::to_owned), 0),
        program: program.to_owned(),
        module: module.to_owned(),
        goal: "v >= 1000 & c = 0".to_owned(),
        result: 0,
    }
}
