//! Each rule, on random terms and with random slips: what the kernel accepts is true.

use std::collections::{BTreeMap, BTreeSet};

use fastrand::Rng;
use num_traits::{One, Zero};

use super::script::{Bindings, expand};
use crate::audit::audit;
use crate::judge::OnFailure;
use crate::reference::{Rational, ratio};
use crate::seeds::for_seeds;

/// Sound for most terms `e` to `h`, guards `b` and `c`, and weights `r` and `s`.
const SCRIPTS: &[&str] = &[
    "s1: if b e e = e by G1",
    "s1: if b e f = if b seq assert b e f by G2",
    "s1: if b e f = if not b f e by G3",
    "s1: if c if b e f g = if and b c e if c f g by G4",
    "s1: flip r e e = e by P1",
    "s1: flip 1 e f = e by P2",
    "s1: flip r e f = flip 1-r f e by P3",
    "s1: flip s flip r e f g = flip rs e flip (1-r)s/(1-rs) f g by P4",
    "s1: flip r e if b f g = if b flip r e f flip r e g by D",
    "s1: seq 1 e = e by S1",
    "s1: seq e 1 = e by S2",
    "s1: seq seq e f g = seq e seq f g by S3",
    "s1: seq 0 e = 0 by S4",
    "s1: seq if b e f g = if b seq e g seq f g by S5",
    "s1: seq flip r e f g = flip r seq e g seq f g by S6",
    "s1: seq v e = v by S7",
    "s1: seq assert b assert c = assert and b c by S8",
    "s1: while b e = if b seq e while b e 1 by L1",
    "s1: repeat r e = flip r seq e repeat r e 1 by L2",
    "s1: while b if c e 1 = while b seq assert c e by L3",
    "s1: while 1 e = repeat 1 e by L4",
    "define X = if c flip s f 1 g
     s1: X = if c flip s f 1 g by unfold
     s2: seq assert c while b X = seq assert c if b seq f while b X 1 by L5 s1",
    "define X = if c flip s f 1 g
     s1: X = if c flip s f 1 g by unfold
     s2: seq assert c repeat r X = seq assert c flip rs/(1-r(1-s)) seq f repeat r X 1 by L6 s1",
    "define X = if b seq e X f
     s1: X = if b seq e X f by unfold
     s2: X = seq while b e f by F1 s1",
    "define X = flip r seq e X f
     s1: X = flip r seq e X f by unfold
     s2: X = seq repeat r e f by F2 s1",
    "define X = flip r seq e Y if b f seq g X
     define Y = seq h X
     define Z = flip r seq e seq h Z if b f seq g Z
     s1: X = flip r seq e Y if b f seq g X by unfold
     s2: Z = flip r seq e seq h Z if b f seq g Z by unfold
     s3: Y = seq h X by unfold
     s4: seq h Z = seq h Z by chain
     s5: X = Z by UA s1 s2 s3 s4",
    "define X = if b X if c flip s e X f
     s1: X = if b X if c flip s e X f by unfold
     s2: X = if b 0 if c e f by least s1",
    "define X = if b Y e
     define Y = if c X f
     s1: X = if b Y e by unfold
     s2: Y = if c X f by unfold
     s3: if b Y e = if b if c X f e by congruence s2
     s4: X = if b if c X f e by chain s1 s3
     s5: X = if b if c 0 f e by least s4",
    "s1: repeat r 1 = flip r repeat r 1 1 by unfold
     s2: flip r repeat r 1 1 = flip 1-r 1 repeat r 1 by convex
     s3: repeat r 1 = flip 1-r 1 repeat r 1 by chain s1 s2
     s4: repeat r 1 = 1 by least s3",
    "define X = if b Y Z
     define Y = X
     define Z = flip s e X
     s1: Y = X by unfold
     s2: Z = flip s e X by unfold
     s3: if b Y Z = if b X flip s e X by congruence s1 s2
     s4: X = if b Y Z by unfold
     s5: X = if b X flip s e X by chain s4 s3
     s6: X = if b 0 e by least s5",
    "define X = if b seq e X flip r f X
     define Y = if not b flip r f Y seq e Y
     s1: if b seq e X flip r f X = if not b flip r f X seq e X by G3
     s2: seq X g = seq Y g by recursion s1",
    "define X = flip r e seq f Y
     define Y = flip r e seq f X
     s1: while b X = while b Y by recursion",
    "s1: seq seq e f g = seq e seq f g by unfold",
    "s1: seq if b e f g = if b seq e g seq f g by unfold",
    "s1: seq flip r e f g = flip r seq e g seq f g by unfold",
    "s1: seq while b e f = if b seq e seq while b e f f by unfold",
    "s1: seq repeat r e f = flip r seq e seq repeat r e f f by unfold",
    "s1: seq assert b e = if b e 0 by unfold",
    "s1: seq v e = v by unfold",
    "s1: b |- if b e f = e by branch
     s2: b |- flip r g if b e f = flip r g e by congruence s1",
    "s1: if b e e = e by G1
     s2: seq while c if b e e f = seq while c e f by congruence s1",
    "s1: b |- if b e e = e by branch
     s2: not b |- if b e e = e by branch
     s3: if b e e = e by cases s1 s2",
    "s1: b |- if b e f = e by branch
     s2: and b c |- if b e f = e by cases and b c s1",
    "s1: and b and b c not and b c |- 1 = 0 by cases and b and b c
     s2: and b c not and b and b c |- 1 = 0 by cases and b c and b and b c
     s3: assert and b and b c = assert and b c by boolean s1 s2
     s4: while and b and b c e = while and b c e by congruence s3",
    "s1: b c |- 1 = 0 by hypothesis
     s2: not b |- if b e f = f by branch
     s3: c |- if b e f = f by cases s1 s2",
    "s1: flip r flip s e f flip s g h = flip s flip r e g flip r f h by convex",
    "s1: seq seq e 1 while b seq f seq g h = seq e while b seq seq f g h by sequence",
];

/// A slip puts one word of a group for another.
const ALIKE: &[&[&str]] = &[
    &["e", "f", "g", "h", "X", "Y", "v"],
    &["b", "c", "not b", "not c"],
    &["r", "s", "1-r", "rs", "(1-r)s/(1-rs)", "rs/(1-r(1-s))"],
    &["0", "1"],
    &["s1", "s2", "s3", "s4"],
    &["G1", "P1", "P2", "S1", "S2", "S4", "S7", "unfold", "branch", "convex", "sequence"],
    &[
        "F1",
        "F2",
        "L5",
        "L6",
        "least",
        "recursion",
        "UA",
        "chain",
        "congruence",
        "cases",
        "boolean",
    ],
];

#[test]
fn each_rule_yields_only_true_equations() {
    let mut accepted = BTreeMap::<String, usize>::new();
    for_seeds(6_000, |rng| {
        let script = expand(SCRIPTS[rng.usize(..SCRIPTS.len())], &bindings(rng));
        let _script = OnFailure(script.clone());
        let rules = audit(&script).expect("it can be read").true_steps;
        rules.into_iter().for_each(|rule| *accepted.entry(rule).or_default() += 1);
    });
    let words = SCRIPTS.iter().flat_map(|script| script.split(" by ").skip(1));
    let rules = BTreeSet::from_iter(words.filter_map(|rest| rest.split_whitespace().next()));
    assert_eq!(rules.len(), 37, "each rule has a script");
    for rule in rules {
        assert!(accepted.get(rule) >= Some(&20), "{rule} was seldom accepted: {accepted:?}");
    }
}

#[test]
fn a_slip_in_a_rule_is_refused_or_harmless() {
    for_seeds(12_000, |rng| {
        let mut script = SCRIPTS[rng.usize(..SCRIPTS.len())].to_owned();
        for _ in 0..rng.usize(1..=2) {
            script = with_slip(&script, rng);
        }
        let script = expand(&script, &bindings(rng));
        let _script = OnFailure(script.clone());
        audit(&script).map(|audit| audit.wrong_step.is_some())
    })
    .at_least(50, Some(true))
    .at_least(5, Some(false));
}

fn with_slip(script: &str, rng: &mut Rng) -> String {
    let mut words = Vec::from_iter(script.split(' '));
    loop {
        let at = rng.usize(..words.len());
        if let Some(group) = ALIKE.iter().find(|group| group.contains(&words[at])) {
            words[at] = group[rng.usize(..group.len())];
            return words.join(" ");
        }
    }
}

fn bindings(rng: &mut Rng) -> Bindings {
    let [r, s] = [weight(rng), weight(rng)];
    let less = |weight: Rational| Rational::one() - weight;
    // Where a law divides by zero, any weight must be refused.
    let over = |a: Rational, b: Rational| if b.is_zero() { ratio(1, 2) } else { a / b };
    let weights = [
        ("1-r", less(r.clone())),
        ("rs", &r * &s),
        ("(1-r)s/(1-rs)", over(less(r.clone()) * &s, less(&r * &s))),
        ("rs/(1-r(1-s))", over(&r * &s, less(&r * less(s.clone())))),
        ("r", r),
        ("s", s),
    ];
    let mut bindings = Bindings::from(weights.map(|(name, weight)| (name, weight.to_string())));
    bindings.extend(["e", "f", "g", "h"].map(|name| (name, term(rng, 2))));
    bindings.extend(["b", "c"].map(|name| (name, guard(rng, 1))));
    bindings
}

fn weight(rng: &mut Rng) -> Rational {
    ratio(rng.usize(0..=6), 6)
}

fn guard(rng: &mut Rng, depth: usize) -> String {
    match rng.usize(..if depth == 0 { 7 } else { 9 }) {
        7 => format!("and {} {}", guard(rng, depth - 1), guard(rng, depth - 1)),
        8 => format!("not and {} {}", guard(rng, depth - 1), guard(rng, depth - 1)),
        leaf => ["t", "u", "t", "not t", "not u", "0", "1"][leaf].to_owned(),
    }
}

fn term(rng: &mut Rng, depth: usize) -> String {
    let part = |rng: &mut Rng| term(rng, depth - 1);
    match rng.usize(..if depth == 0 { 8 } else { 13 }) {
        7 => format!("assert {}", guard(rng, 1)),
        8 => format!("seq {} {}", part(rng), part(rng)),
        9 => format!("if {} {} {}", guard(rng, 1), part(rng), part(rng)),
        10 => format!("flip {} {} {}", weight(rng), part(rng), part(rng)),
        11 => format!("while {} {}", guard(rng, 1), part(rng)),
        12 => format!("repeat {} {}", weight(rng), part(rng)),
        leaf => ["p", "q", "p", "q", "v", "0", "1"][leaf].to_owned(),
    }
}
