//! A hint that proposes code proposes code that works.

use probgkat::{Options, Source, Verdict, check};

use crate::layers::sources;
use crate::support::{self, first_diagnostic, root};

/// A program with a mistake, and the same with its hint followed. One with several hints in one
/// stands once for each.
const FOLLOWED: &[(&str, &str)] = &[
    // Operators of other languages.
    ("if a === b { p }", "if a == b { p }"),
    ("if a <> b { p }", "if a != b { p }"),
    ("if a =< b { p }", "if a <= b { p }"),
    ("if a => b { p }", "if a >= b { p }"),
    ("if a = b { p }", "if a == b { p }"),
    ("if a ∧ b { p }", "if a && b { p }"),
    ("if a ∨ b { p }", "if a || b { p }"),
    ("if ¬a { p }", "if !a { p }"),
    ("return ~true", "return !true"),
    ("return 3 − 1", "return 3 - 1"),
    ("return 3 × 2", "return 3 * 2"),
    ("return 7 mod 2", "return 7 % 2"),
    ("x ← 1", "x = 1"),
    ("choose { 1 -> { p } }", "choose { 1 => { p } }"),
    ("return a ^ b", "return a ** b"),
    ("const a = 2; const b = 8; return a ^ b", "const a = 2; const b = 8; return xor(a, b)"),
    ("return a xor b", "return xor(a, b)"),
    ("return 8 >>> 1", "return 8 >> 1"),
    ("return a if c else b", "return c ? a : b"),
    ("return c ? a", "return c ? a : b"),
    ("return flip() & flip()", "return flip() && flip()"),
    ("return flip() | flip()", "return flip() || flip()"),
    ("if a == 1 & b == 2 { p }", "if a == 1 && b == 2 { p }"),
    ("if 1 < x > 3 { p }", "if 1 < x && x > 3 { p }"),
    ("if a != b != c { p }", "if a != b && b != c { p }"),
    ("var c = flip(); return c + 1", "var c = flip(); return int(c) + 1"),
    ("var x = 1; var n = -1; return x << n", "var x = 1; var n = -1; return x * 2 ** n"),
    ("var n = 7; return n // 2", "var n = 7; return div(n, 2)"),
    ("var d = 8; var w = d // 2 + uniform(0, 1)", "var d = 8; var w = div(d, 2) + uniform(0, 1)"),
    ("var d = 8; var k = 2; return d // k", "var d = 8; var k = 2; return div(d, k)"),
    ("var d = 8; return (d + 1) // len([1, 2])", "var d = 8; return div(d + 1, len([1, 2]))"),
    ("const k = 3; const w = 100 // k\np", "const k = 3; const w = div(100, k); p"),
    ("var d = 8; d //= 2", "var d = 8; d = div(d, 2)"),
    ("d //= 2", "d = div(d, 2)"),
    ("var d = 8; sleep(d // 2)", "var d = 8; sleep(div(d, 2))"),
    ("sleep(\nd // 2\n)", "sleep(div(d, 2))"),
    ("if d // 2 > 1 {\np\n}", "if div(d, 2) > 1 { p }"),
    ("return (int)x", "return trunc(x)"),
    ("--x", "x--"),
    ("send(--x)", "x--; send(x)"),
    ("send(x++)", "send(x); x++"),
    ("return flip(0,5)", "return flip(0.5)"),
    ("return \"\\u{110000}\"", "return \"\\u{e9}\""),
    // Statements.
    ("let x = 0", "var x = 0"),
    ("let x = 0; return x", "const x = 0; return x"),
    ("var name: int = value", "const value = 1; var name = value"),
    ("if a { const x = 1 }", "if a { var x = 1 }"),
    ("function name(a, b) { p }", "def name(a, b) { p }; name(1, 2)"),
    ("def name(a: int, b: int) { p }", "def name(a, b) { p }; name(1, 2)"),
    ("if a { p } elseif b { q }", "if a { p } else if b { q }"),
    ("if a: p", "if a { p }"),
    ("loop { p }", "while c { p }"),
    ("do { p }", "do { p } while c"),
    ("foreach x { p }", "for x in xs { p }"),
    ("for (x of xs) { p }", "for x in xs { p }"),
    ("for i in 0...5 { p }", "const lo = 0; for i in lo..hi { p }"),
    ("const n = 3; for i in n { p }", "const n = 3; for i in 0..n { p }"),
    ("match e { p }", "switch e { case 1, 2: p; break; default: q }"),
    ("switch e { p }", "switch e { case value: p }"),
    ("switch e { case 1: p; case 2: q }", "switch e { case 1: p; fallthrough; case 2: q }"),
    ("choose { 1/2: p }", "choose { 1/2 => { p } else => { q } }"),
    ("choose { 1/2 => { p } }", "choose { 1/2 => { p } else => { q } }"),
    ("throw e", "fail"),
    ("fail(why)", "do fail(why)"),
    ("skip.x = 1", "(skip).x = 1"),
    ("goto 3", "name: p; goto name"),
    ("goto end", "goto end; end: p"),
    ("while a { break outer }", "outer: while a { break outer }"),
    ("a < b", "assert a < b"),
    ("1 + 2", "return 1 + 2"),
    ("c ? p() : q()", "if c { p() } else { q() }"),
    ("var a = 0; var b = 0; a = 1, b = 2", "var a = 0; var b = 0; a, b = 1, 2"),
    ("a, b = 1, 2", "var a = 0; var b = 0; a, b = 1, 2"),
    ("return a, b", "return [a, b]"),
    ("send((a, b))", "send([a, b])"),
    ("x = {a, b}", "x = [a, b]"),
    ("int main(void) { return 1; }", "def name() { return 1; }\nreturn name()"),
    ("for (var i = 0; i < 3; ++i) { p }", "for (var i = 0; i < 3; i++) { p }"),
    ("var a, b = 1, 2", "var a = 1; var b = 2"),
    ("const a = 1, b = 2; p", "const a = 1; const b = 2; p"),
    ("var [a, b] = [1, 2]", "var a = 1; var b = 2"),
    ("var a = 1; var b = 2; (a, b) = (b, a)", "var a = 1; var b = 2; a, b = b, a"),
    ("var a = 1; var b = 2; [a, b] = [b, a]", "var a = 1; var b = 2; a, b = b, a"),
    ("for i, x in enumerate(a) { p }", "var a = [5]; for i in 0..len(a) { send(a[i]) }"),
    (
        "for x, y in zip(a, b) { p }",
        "var a = [5]; var b = a; for i in 0..min(len(a), len(b)) { p }",
    ),
    ("for k, v in xs { p }", "for x in xs { send(x[0], x[1]) }"),
    ("x = y = 1", "y = 1; x = y"),
    ("const add = (a, b) => a + b", "def name(a, b) { return a + b }\nreturn name(1, 2)"),
    ("add = lambda a, b: a + b", "def name(a, b) { return a + b }\nreturn name(1, 2)"),
    ("print(f\"got {x}\")", "print(\"got\", x)"),
    ("print(`got ${x}`)", "print(\"got\", x)"),
    // Lists.
    ("return a[i, j]", "return a[i][j]"),
    ("return a[i..j]", "return a[i:j]"),
    ("var a = [x for x in 0..3]", "var a = []; for x in 0..3 { a += [x] }"),
    ("var a = [1]; return a[-1]", "var a = [1]; return a[len(a) - 1]"),
    ("var a = [1]; return a.length", "var a = [1]; return len(a)"),
    ("var a = [1]; var x = 2; a.push(x)", "var a = [1]; var x = 2; a += [x]"),
    ("var a = [1]; a.pop()", "var a = [1]; a = a[:-1]"),
    ("var a = [1]; var i = 0; a.remove(i)", "var a = [1]; var i = 0; a = a[:i] + a[i + 1:]"),
    ("var a = [1]; return a.includes(x)", "var a = [1]; return x in a"),
    ("var a = [1]; return a.slice(i, j)", "var a = [1]; return a[i:j]"),
    ("var a = [2, 1]; a.sort()", "var a = [2, 1]; a = sorted(a)"),
    ("var a = [2, 1]; a.reverse()", "var a = [2, 1]; a = reversed(a)"),
    ("var a = [2, 1]; random.shuffle(a)", "var a = [2, 1]; a = shuffled(a)"),
    ("var a = [2, 1]; sort(a)", "var a = [2, 1]; a = sorted(a)"),
    ("var a = [2, 1]; reverse(a)", "var a = [2, 1]; a = reversed(a)"),
    ("var a = [2, 1]; rotate(a)", "var a = [2, 1]; a = a[1:] + a[:1]"),
    ("var a = range(2); pop(a)", "var a = range(2); a = a[:-1]"),
    ("var a = [2]; var x = 1; push(a, x)", "var a = [2]; var x = 1; a += [x]"),
    (
        "var a = [2, 1]; swap(a, 0, 1)",
        "var a = [2, 1]; var i = 0; var j = 1; a[i], a[j] = a[j], a[i]",
    ),
    ("var s = \"ab\"; var i = 0; return s[i]", "var s = \"ab\"; var i = 0; return s[i:i + 1]"),
    ("var a = [red]", "var a = [\"red\"]"),
    ("return choice([red, green])", "return choice([\"red\", \"green\"])"),
    ("var a = [1]; del a[0]", "var a = [1]; var i = 0; a = a[:i] + a[i + 1:]"),
    ("var a = [1, 2]; a.pop(0)", "var a = [1, 2]; a = a[1:]"),
    ("var a = [1, 2]; a.pop(1)", "var a = [1, 2]; var i = 1; a = a[:i] + a[i + 1:]"),
    ("var a = [1, 2]; pop(a, 0)", "var a = [1, 2]; var i = 0; a = a[:i] + a[i + 1:]"),
    ("var a = [1]; a.unshift(2)", "var a = [1]; var x = 2; a = [x] + a"),
    ("var a = [1]; a.insert(0, 2)", "var a = [1]; var i = 0; var x = 2; a = a[:i] + [x] + a[i:]"),
    ("var a = [1]; a.extend([2])", "var a = [1]; var b = [2]; a += b"),
    ("var a = [1]; return max(...a)", "var a = [1]; return max(a)"),
    ("return sorted(a, reverse=True)", "var a = [1]; return reversed(sorted(a))"),
    ("var a = [1]; for x in enumerate(a) { p }", "var a = [1]; for i in 0..len(a) { p }"),
    ("var a = [1]; for x in zip(a, a) { p }", "var a = [1]; for i in 0..min(len(a), len(a)) { p }"),
    ("var a = new Array(3)", "const n = 3; var a = [0] * n"),
    (
        "var a = [1]; return a.indexOf(1)",
        "var a = [1]; for i in 0..len(a) { if a[i] == 1 { return i } }",
    ),
    ("var a = Array(1 + 1).fill(7)", "var a = ([7] * (1 + 1))"),
    // Values that are not known.
    ("var best = None", "var best = -1"),
    ("return uniform(1, n)", "const n = 2; return uniform(1, n)"),
    ("var half = floor(n / 2)", "const n = 7; var half = floor(n / 2)"),
    ("var ok = queue.empty", "var ok = bool(queue.empty)"),
    ("var x = Math.floor(2.5)", "var x = floor(2.5)"),
    ("return math.floor(2.5)", "return floor(2.5)"),
    ("var x = 2.345; return round(x, 2)", "var x = 2.341; return round(x * 100) / 100"),
    ("var x = 2.5; return round(x)", "var x = 2.5; return floor(x + 1/2)"),
    // Draws.
    ("return flip", "const r = 1/2; return flip(r)"),
    ("return uniform(6)", "const lo = 1; const hi = 6; return uniform(lo, hi)"),
    ("return uniform(0, 1) < 0.3", "return flip(0.3)"),
    (
        "return uniform(0.5, 1.5) < 1",
        "const a = 0.5; const b = 1.5; return a + (b - a) * random() < 1",
    ),
    ("return Math.random() < 0.3", "return random() < 0.3"),
    ("return rand() % 6 == 0", "return uniform(0, 5) == 0"),
    ("return coin() && a", "const r = 1/2; return flip(r) && a"),
    ("return bernoulli(0.3) && a", "return flip(0.3) && a"),
    ("var x = random.randint(1, 6)", "var x = uniform(1, 6)"),
    ("var x = random.randrange(6)", "var x = uniform(0, 5)"),
    ("var x = rng.nextInt(2, 6)", "var x = uniform(2, 5)"),
    ("var x = random.getrandbits(3)", "var x = uniform(0, 2 ** 3 - 1)"),
    ("var x = random.uniform(1, 3)", "var x = (1 + (3 - 1) * random())"),
    ("var x = random.choice([1, 2])", "var x = choice([1, 2])"),
    ("var x = random.choices([1, 2], [3, 4])", "var x = [choice([1, 2], [3, 4])]"),
    ("var x = random.sample([1, 2, 3], 2)", "var x = shuffled([1, 2, 3])[:2]"),
    ("var r = random(); send(r)", "var r = random(); send(floor(r * 100))"),
    ("r = random(); return r < 1/2", "var r = random(); return r < 1/2"),
    ("return uniform(0, 1) > 0.3", "return random() > 0.3"),
    ("var u = uniform(0, 1); return u < 0.3", "var u = random(); return u < 0.3"),
    ("if bernoulli(p) { q }", "if flip(p) { q }"),
    ("return randint(1, n)", "const n = 6; return uniform(1, n)"),
    (
        "return random.choices(items, k=2)",
        "const items = [1, 2]; return [choice(items), choice(items)]",
    ),
    ("return random.choices([1], 2)", "return [choice([1]), choice([1])]"),
    ("return np.random.randint(1, 7, size=2)", "return [uniform(1, 6), uniform(1, 6)]"),
    ("return np.random.binomial(2, 0.3)", "return int(flip(0.3)) + int(flip(0.3))"),
    // Procedures.
    ("def f() { return flip() }", "def f() { return flip() }\nreturn f()"),
    ("def f(p) { return flip(p) }", "def f(p) { return flip(p) }\nreturn f(0.9)"),
    ("def f(p) { return flip(p) }\ndo f(0.9)", "def f(p) { return flip(p) }\nreturn f(0.9)"),
    ("def f() { return flip() }\nif f { p }", "def f() { return flip() }\nif f() { p }"),
    (
        "def f(a) { a[0] = 1 }\nvar a = [0]; f(a); p",
        "def f(a) { a[0] = 1; return a }\nvar a = [0]; a = f(a); p",
    ),
    ("def f() { i++; return 1 }\na[i] = f()", "def f() { i++; return 1 }\nvar x = f(); a[i] = x"),
];

fn help(program: &str) -> String {
    first_diagnostic(program, &[])["help"].as_str().unwrap().to_owned()
}

/// Whether `program` has one of the pieces of code in `help`, in which `…` stands for anything.
fn follows(program: &str, help: &str) -> bool {
    help.split('`').skip(1).step_by(2).any(|code| {
        let mut parts = code.split('…');
        parts.try_fold(program, |rest, part| Some(rest.split_once(part)?.1)).is_some()
    })
}

#[test]
fn following_a_hint_leaves_nothing_to_report() {
    let mut helps = Vec::new();
    for (mistaken, mended) in FOLLOWED {
        let help = help(mistaken);
        assert!(follows(mended, &help), "{mended}\ndoes not follow: {help}");
        let source = Source::new("mended.flip", *mended);
        let report = check(&source, &source, &Options::default());
        assert!(
            report.verdict() == Verdict::Equivalent && !report.to_string().contains("warning["),
            "{report}"
        );
        helps.push(help);
    }

    // So that a new hint cannot go untested.
    for file in sources(&root().join("src/frontend/flip")) {
        let code = std::fs::read_to_string(&file).unwrap();
        for hint in code.split("write `").skip(1) {
            let fixed = hint.split(['`', '{', '\\']).next().unwrap();
            let is_tried = helps.iter().any(|help| help.contains(&format!("write `{fixed}")));
            assert!(is_tried, "no program here gets the hint `{fixed}…` of {file:?}");
        }
    }
}

/// An idiom of another language, and a program with its meaning there.
const IDIOMS: &[(&str, &str)] = &[
    ("random.randint(1, 6)", "uniform(1, 6)"),
    ("np.random.randint(1, 6)", "uniform(1, 5)"),
    ("np.random.randint(6)", "uniform(0, 5)"),
    ("rng.integers(2, 2 | 4)", "uniform(2, 5)"),
    ("np.random.choice(5)", "uniform(0, 4)"),
    ("np.random.permutation(3)", "shuffled([0, 1, 2])"),
    ("random.choice([2, 4])", "2 * uniform(1, 2)"),
    ("random.choices([1, 2], [1, 3])", "[flip(1/4) ? 1 : 2]"),
    ("random.choices([1, 2], [1, 3])[0]", "flip(1/4) ? 1 : 2"),
    ("random.getrandbits(1 + 1)", "uniform(0, 3)"),
    ("arc4random_uniform(4)", "uniform(0, 3)"),
    ("rand() % (2 + 1)", "uniform(0, 2)"),
    ("chance(30)", "flip(0.3)"),
    ("Math.floor(Math.random() * 6) + 1", "uniform(1, 6)"),
    ("floor(np.random.rand() * 6)", "uniform(0, 5)"),
    ("floor(rand() / RAND_MAX * 6)", "uniform(0, 5)"),
    ("floor(2 * random.uniform(1 + 1, 4))", "uniform(4, 7)"),
    ("random() * 6 | 0", "uniform(0, 5)"),
    ("~~(random() * 6)", "uniform(0, 5)"),
    ("parseInt(Math.random() * 6)", "uniform(0, 5)"),
    ("random.randrange(0, 6, 2)", "2 * uniform(0, 2)"),
    ("list(range(3))", "[0, 1, 2]"),
    ("Math.max([1, 2])", "2"),
];

#[test]
fn an_idiom_keeps_its_meaning_wherever_it_is_respelled() {
    for (idiom, meaning) in IDIOMS {
        for place in ["return @", "send(@)", "var x = @; return x"] {
            let program = place.replace('@', idiom);
            let help = help(&program);
            let ["write ", ours, " for ", theirs, _] = help.split('`').collect::<Vec<_>>()[..]
            else {
                panic!("{program}: {help}")
            };
            let mended = Source::new("mended.flip", program.replace(theirs, ours));
            let meant = Source::new("meant.flip", place.replace('@', meaning));
            let report = check(&mended, &meant, &Options::default());
            assert!(report.verdict() == Verdict::Equivalent, "{program}: {help}\n{report}");
        }
    }
}

fn codes(program: &str) -> Vec<String> {
    let report = support::check(program, "p", &["--format", "json"]).json();
    let diagnostics = report["diagnostics"].as_array().unwrap().iter();
    diagnostics.map(|each| each["code"].as_str().unwrap().to_owned()).collect()
}

#[test]
fn prose_and_what_is_meant_to_be_opaque_get_no_warning() {
    for program in [
        "var d = 8; return d // d is even",
        "var d = 8; return d // 2 dice",
        "var d = 8; return d + 1 // done",
        "var d = 8; var e = d + 1 // e",
        "var d = 8; send(d) // 2",
        "var i = 0 // 2",
        "return uniform(2, 12) // 2-12",
        "p //=====",
        "return uniform(0, 1) < 3/2",
        "send(random()); send(Math.random()); x = rand(); random.randint(1, 6)",
        "send(Math.floor(x), str(3), list(f(1)))",
        "for x in enumerate(queue) { send(x) }",
    ] {
        assert_eq!(codes(program), [""; 0], "{program}");
    }
}

#[test]
fn the_lines_of_a_python_block_get_only_their_own_errors() {
    let program = "def main():\n    x = 0\n    a = []\n    x += 1\n    return x\n";
    assert_eq!(codes(program), ["missing-braces"]);
}

#[test]
fn a_hint_names_the_cause() {
    let long = format!("def f(a) {{ return 1 }}\nf(\"{}\")", "a".repeat(70));
    for (program, expected) in [
        (&*long, "to compare it, write `return` before the call"),
        ("for i in 1..3 { var j = randint(0, i) }", "write `uniform(0, i)` for `randint(0, i)`"),
        ("var x = randint(1, n)", "`n` needs a known value"),
        ("var x = str(3)", "keep the number itself"),
        ("return (double)x / 2", "numbers are exact"),
        ("if choice(range(10000)) == 1 { p }", "draw from fewer values"),
    ] {
        assert!(help(program).contains(expected), "{program}: {}", help(program));
    }
    let error = first_diagnostic("var x = choice(range(10000))", &[]);
    assert!(error["message"].as_str().unwrap().starts_with("`range(10000)` grows"), "{error}");
}

#[test]
fn a_number_of_another_language_is_rewritten() {
    for (number, ours) in
        [("0xFF", "255"), ("0b101", "5"), ("1_000", "1000"), ("0.5f", "0.5"), ("25%", "0.25")]
    {
        assert_eq!(help(&format!("return f({number})")), format!("write {ours}"));
    }
}
