//! Large pairs of programs that are bisimilar by construction.

use fastrand::Rng;

#[derive(Clone, Copy, Debug)]
pub enum Family {
    /// n coins in a row, against the same with the arms swapped.
    Swaps,
    /// A loop of n equal actions, against the loop unrolled. Naive refinement takes n rounds.
    Ring,
    /// A random program of n actions over 200 tests, against itself rewritten by the laws. It has a seed.
    Mixed(u64),
    /// n optional steps on n tests: n²/2 transitions, unless they are shared.
    Guards,
    /// An n-sided die from fair coins with rejection, against a ladder of biased coins.
    Die,
    /// n optional steps on coins: n²/2 transitions, with n-bit probabilities.
    Optional,
    /// Loops nested n deep.
    Nest,
}

type Pair = [String; 2];

impl Family {
    /// If `broken`, the two differ in their last statement, under every semantics.
    pub fn pair(self, n: usize, broken: bool) -> Pair {
        let rows = |row: fn(usize) -> Pair| {
            [0, 1].map(|side| (0..n).map(|i| row(i)[side].clone() + "\n").collect::<String>())
        };
        let [left, right] = match self {
            Self::Swaps => rows(|i| {
                [
                    format!("if flip(1/3) {{ p{i} }} else {{ q{i} }}"),
                    format!("if flip(2/3) {{ q{i} }} else {{ p{i} }}"),
                ]
            }),
            Self::Guards => rows(|i| {
                [
                    format!("if t{i} {{ p{i} }}"),
                    format!("if !t{i} {{ skip }} else {{ assert t{i}; p{i} }}"),
                ]
            }),
            Self::Optional => rows(|i| {
                [
                    format!("if flip(1/4) {{ p{i} }}"),
                    format!("if flip(1/2) {{ if flip(1/2) {{ p{i} }} }}"),
                ]
            }),
            Self::Nest => rows(|i| {
                [format!("while t{i} {{ p{i}"), format!("while t{i} {{ assert t{i}; p{i}")]
            })
            .map(|open| open + &"}\n".repeat(n)),
            Self::Ring => {
                let body = "p\n".repeat(n);
                let again = format!("if flip(1/2) {{\n{body}}} else {{\nend\nreturn\n}}\n");
                [String::new(), again].map(|more| format!("while flip(1/2) {{\n{body}{more}}}"))
            }
            Self::Die => {
                let rungs: Vec<String> = (0..n)
                    .map(|face| format!("if flip(1/{}) {{\nface({face})\n}}", n - face))
                    .collect();
                [
                    format!("while true {{\n{}\n}}", coin_tree(0..(n + 1).next_power_of_two(), n)),
                    rungs.join(" else "),
                ]
            }
            Self::Mixed(seed) => program(n, &mut Rng::with_seed(seed)),
        };
        [left + "\nend\n", right + if broken { "\nif flip(999/1000) { end }\n" } else { "\nend\n" }]
    }
}

fn coin_tree(faces: std::ops::Range<usize>, sides: usize) -> String {
    let (first, middle) = (faces.start, faces.start.midpoint(faces.end));
    match faces.len() {
        _ if first >= sides => "skip".to_owned(),
        1 => format!("face({first}); end; return"),
        _ => branch(
            "flip(1/2)",
            &coin_tree(first..middle, sides),
            &coin_tree(middle..faces.end, sides),
        ),
    }
}

fn branch(condition: &str, then: &str, otherwise: &str) -> String {
    format!("if {condition} {{\n{then}\n}} else {{\n{otherwise}\n}}")
}

fn program(size: usize, rng: &mut Rng) -> Pair {
    if size == 1 {
        let action = format!("p{}", rng.usize(..100));
        return [action.clone(), action];
    }
    let form = rng.usize(..9);
    let [holds, holds_again] = match form {
        6 | 8 => {
            let tenths = rng.usize(1..10);
            [format!("flip({tenths}/10)"), format!("!flip({}/10)", 10 - tenths)]
        }
        _ => {
            let count = rng.usize(1..=8);
            guard(&rng.choose_multiple(0..200, count), rng)
        }
    };
    if form >= 7 {
        let [body, rewritten] = program(size - 1, rng).map(|body| format!("q\n{body}"));
        let repeated = format!("while {holds_again} {{\n{rewritten}\n}}");
        let right = if size < 4 {
            format!("if {holds_again} {{\n{rewritten}\n{repeated}\n}}")
        } else {
            repeated
        };
        return [format!("while {holds} {{\n{body}\n}}"), right];
    }
    let first_size = rng.usize(1..size);
    let ([e, e_again], [f, f_again]) = (program(first_size, rng), program(size - first_size, rng));
    match form {
        0..4 => [format!("{e}\n{f}"), format!("{e_again}\n{f_again}")],
        _ => [branch(&holds, &e, &f), branch(&format!("!{holds_again}"), &f_again, &e_again)],
    }
}

/// A formula that reads each test once, and the same with operands swapped or De Morgan's law applied.
fn guard(tests: &[usize], rng: &mut Rng) -> Pair {
    if let [test] = tests {
        let literal = format!("{}t{test}", if rng.bool() { "!" } else { "" });
        return [literal.clone(), literal];
    }
    let (some, others) = tests.split_at(rng.usize(1..tests.len()));
    let ([a, a_again], [b, b_again]) = (guard(some, rng), guard(others, rng));
    let (connective, dual) = if rng.bool() { ("&&", "||") } else { ("||", "&&") };
    let rewritten = if rng.bool() {
        format!("({b_again} {connective} {a_again})")
    } else {
        format!("!(!{a_again} {dual} !{b_again})")
    };
    [format!("({a} {connective} {b})"), rewritten]
}
