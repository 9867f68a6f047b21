//! The three ways of answering, each against a list of all atoms.

use super::path::Level;
use super::theory::Scrutinee;
use super::*;
use crate::base::arena::Id;
use crate::base::budget::Limits;
use crate::term::guard::Test;

/// Random guards over three plain tests, comparisons of `t` with two numbers, and of `x` with `y`.
fn guards(rng: &mut fastrand::Rng, values: &mut Values) -> (Guards, Vec<Guard>) {
    let [a, b, c, t, x, y] = ["a", "b", "c", "t", "x", "y"].map(|name| values.name(name));
    let [five, ten] = [5, 10].map(|n| values.number(n.into()));
    let mut tests = vec![Test::Holds(a), Test::Holds(b), Test::Holds(c)];
    for (left, right) in [(t, five), (t, ten), (x, y)] {
        tests.extend([Test::Less(left, right), Test::Equal(left, right), Test::Less(right, left)]);
    }
    let mut guards = Guards::default();
    let mut pool: Vec<Guard> = tests.into_iter().map(|test| guards.test(test)).collect();
    for _ in 0..20 {
        let operands = (0..rng.usize(2..4)).map(|_| pool[rng.usize(..pool.len())].is(rng.bool()));
        let operands: Vec<Guard> = operands.collect();
        pool.push(guards.all(operands));
    }
    (guards, pool)
}

fn all_atoms(logic: &Logic) -> Vec<Valuation> {
    let mut atoms = vec![Vec::new()];
    for (scrutinee, &positions) in logic.theory.positions.iter() {
        let extend = |atom: Vec<(Scrutinee, u32)>| {
            (0..positions).map(move |position| [&atom[..], &[(scrutinee, position)]].concat())
        };
        atoms = atoms.into_iter().flat_map(extend).collect();
    }
    atoms.into_iter().map(|atom| Valuation::new(Atom::new(atom))).collect()
}

#[test]
fn solvers_and_paths_agree_with_enumeration() {
    let budget = Budget::new(Limits::default(), None);
    let mut answers = [0; 2];
    for seed in 0..150 {
        let (rng, mut values) = (&mut fastrand::Rng::with_seed(seed), Values::default());
        let (guards, pool) = guards(rng, &mut values);
        let logic = &mut Logic::new(guards, &values, Guard::TRUE, &budget).unwrap().unwrap();
        let mut atoms = all_atoms(logic);
        let mut path = Path::new(logic);
        for _ in 0..12 {
            let guard = pool[rng.usize(..pool.len())].is(rng.bool());
            let mut goals: Vec<Guard> =
                (0..path.next_level().index()).map(|l| path.guard(Level::new(l))).collect();
            let values: Vec<bool> = atoms.iter_mut().map(|atom| atom.holds(logic, guard)).collect();
            let forced = values.iter().all(|&value| value == values[0]).then_some(values[0]);
            assert_eq!(path.forces(logic, guard).unwrap(), forced, "seed {seed}");

            goals.push(guard);
            let possible = forced != Some(false);
            answers[usize::from(possible)] += 1;
            assert_eq!(logic.solve(&goals).unwrap().is_some(), possible, "seed {seed}");
            let by_sat = sat::solve(&logic.guards, &logic.theory, &goals, &budget).unwrap();
            assert_eq!(by_sat.is_some(), possible, "seed {seed}");
            if let Some(mut atom) = by_sat.map(Valuation::new) {
                assert!(goals.iter().all(|&goal| atom.holds(logic, goal)), "seed {seed}");
            }
            if forced.is_none() {
                path.assume(logic, guard);
                atoms.retain_mut(|atom| atom.holds(logic, guard));
            }
        }
    }
    assert!(answers.iter().all(|&count| count > 200), "{answers:?}");
}

#[test]
fn a_long_path_agrees_with_enumeration() {
    let budget = Budget::new(Limits::default(), None);
    let mut longest = 0;
    for seed in 0..10 {
        let (rng, mut values) = (&mut fastrand::Rng::with_seed(seed), Values::default());
        let (scrutinees, mut guards) =
            (["x", "y"].map(|name| values.name(name)), Guards::default());
        let mut comparison = |guards: &mut Guards, scrutinee| {
            let number = values.number(rng.i64(0..20).into());
            let tests = [Test::Equal(scrutinee, number), Test::Less(scrutinee, number)];
            guards.test(tests[usize::from(rng.u8(..8) == 0)])
        };
        let mut pool = Vec::new();
        for _ in 0..400 {
            let [x, y] = scrutinees.map(|scrutinee| comparison(&mut guards, scrutinee));
            pool.extend([guards.and(x, y), x, y]);
        }
        let logic = &mut Logic::new(guards, &values, Guard::TRUE, &budget).unwrap().unwrap();
        let (mut atoms, mut path) = (all_atoms(logic), Path::new(logic));
        for (number, &guard) in pool.iter().enumerate() {
            let values: Vec<bool> = atoms.iter_mut().map(|atom| atom.holds(logic, guard)).collect();
            let forced = values.iter().all(|&value| value == values[0]).then_some(values[0]);
            assert_eq!(path.forces(logic, guard).unwrap(), forced, "seed {seed}");
            if forced.is_none() && (number % 3 == 0 || number > 600) {
                path.assume(logic, !guard);
                atoms.retain_mut(|atom| !atom.holds(logic, guard));
            }
        }
        longest = longest.max(path.next_level().index());
    }
    assert!(longest > 80, "only a long path leaves guards waiting, and the longest has {longest}");
}
