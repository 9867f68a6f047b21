//! The text of a proof, read naively, and the truth of each of its steps. It ignores the rules.

use std::collections::{BTreeMap, BTreeSet};

use num_traits::{One, Zero};

use super::atom::{Atom, Test, atoms};
use super::automaton::{Automaton, Derivative, Numbering, Outcome};
use super::distribution::{Distribution, Summand, least_solution};
use super::{Pair, Rational, Stop};

/// A constant that is not a tail call can make the stack grow for ever.
const MAX_STACK: usize = 40;
const MAX_CONFIGURATIONS: usize = 400;

/// The terms that are left to run, the next one last.
type Stack = Vec<String>;

/// Text that `verify` could read.
#[derive(Default)]
pub struct Derivation {
    /// The words after the `=` of each guard and term. A name is one word, with no quotes.
    declarations: BTreeMap<String, Vec<String>>,
    /// By the name of the constant.
    definitions: BTreeMap<String, String>,
    pub steps: Vec<Step>,
}

pub struct Step {
    pub label: String,
    pub rule: String,
    context: Vec<String>,
    sides: [String; 2],
}

impl Derivation {
    pub fn read(text: &str) -> Self {
        let mut derivation = Self::default();
        for line in text.lines() {
            let words = words(line);
            match &words[..] {
                [first, constant, _, body] if first == "define" => {
                    let name = derivation.declarations[constant][1].clone();
                    derivation.definitions.insert(name, body.clone());
                }
                [label, rest @ ..] if let Some(label) = label.strip_suffix(':') => {
                    let by = rest.iter().position(|word| word == "by").expect("a step has a rule");
                    derivation.steps.push(Step {
                        label: label.to_owned(),
                        rule: rest[by + 1].clone(),
                        context: rest[..by.saturating_sub(4)].to_vec(),
                        sides: [rest[by - 3].clone(), rest[by - 1].clone()],
                    });
                }
                [name, equals, rest @ ..] if equals == "=" => {
                    derivation.declarations.insert(name.clone(), rest.to_vec());
                }
                _ => {}
            }
        }
        derivation
    }

    /// Whether `c ; e` and `c ; f` are bisimilar, over the atoms that the hypotheses leave.
    pub fn is_true(&self, step: &Step) -> Result<bool, Stop> {
        let declared = self.declarations.values().filter(|words| words[0] == "test");
        let tests = BTreeSet::from_iter(declared.map(|words| Test::Plain(words[1].clone())));
        let mut atoms = atoms(&tests)?;
        for hypothesis in self.steps.iter().filter(|step| step.rule == "hypothesis") {
            atoms.retain(|atom| !self.all_hold(&hypothesis.context, atom));
        }
        let automaton = |side: &String| {
            // Only the first step is under the context.
            Automaton::explore((true, vec![side.clone()]), &atoms, |(is_first, stack), atom| {
                if *is_first && !self.all_hold(&step.context, atom) {
                    return Ok(Distribution::certain(Outcome::Fail));
                }
                let derivative = self.derivative(stack, atom)?;
                Ok(derivative.map(|outcome| outcome.map(|next| (false, next.clone()))))
            })
        };
        let (left, right) = (automaton(&step.sides[0])?, automaton(&step.sides[1])?);
        Ok(atoms.is_empty() || Pair { atoms, left, right }.distance().is_zero())
    }

    fn all_hold(&self, guards: &[String], atom: &Atom) -> bool {
        guards.iter().all(|guard| self.holds(guard, atom))
    }

    fn holds(&self, guard: &str, atom: &Atom) -> bool {
        match guard {
            "0" | "1" => guard == "1",
            _ if let Some(negated) = guard.strip_prefix('!') => !self.holds(negated, atom),
            _ => match &self.declarations[guard][..] {
                [kind, name] if kind == "test" => atom[name],
                words => self.all_hold(&words[1..], atom),
            },
        }
    }

    fn derivative(&self, start: &Stack, atom: &Atom) -> Result<Derivative<Stack>, Stop> {
        let mut stacks = Numbering::starting_with(start.clone());
        least_solution(0, Outcome::Fail, |number| {
            let mut stack = stacks.get(number).expect("it has been numbered");
            if stack.len() > MAX_STACK || number > MAX_CONFIGURATIONS {
                return Err(Stop::TooLarge);
            }
            let exit = |outcome| Ok(Distribution::certain(Summand::Exit(outcome)));
            let Some(term) = stack.pop() else { return exit(Outcome::Accept) };
            let words = match &*term {
                "0" | "1" => vec!["assert", &term],
                _ => Vec::from_iter(self.declarations[&term].iter().map(String::as_str)),
            };
            let chance = |word: &str| match words[0] {
                "flip" | "repeat" => word.parse().expect("a weight is a fraction"),
                _ => Rational::from_integer(u8::from(self.holds(word, atom)).into()),
            };
            // With the chance, the first of these is pushed, and otherwise the second.
            let (chance, first, second) = match words[..] {
                ["action", name] => return exit(Outcome::Action(name.to_owned(), stack)),
                ["return", name] => return exit(Outcome::Return(name.to_owned())),
                ["assert", guard] if !self.holds(guard, atom) => return exit(Outcome::Fail),
                ["assert", _] => (Rational::one(), vec![], vec![]),
                ["constant", name] => (Rational::one(), vec![&*self.definitions[name]], vec![]),
                ["seq", e, f] => (Rational::one(), vec![f, e], vec![]),
                ["if" | "flip", how, e, f] => (chance(how), vec![e], vec![f]),
                ["while" | "repeat", how, e] => (chance(how), vec![&*term, e], vec![]),
                _ => panic!("{words:?} is no term"),
            };
            let arms = [(second, Rational::one() - &chance), (first, chance)];
            Ok(Distribution::from_iter(arms.map(|(pushed, chance)| {
                let next = stack.iter().map(String::as_str).chain(pushed).map(str::to_owned);
                (Summand::Unknown(stacks.number(&next.collect())), chance)
            })))
        })
    }
}

/// The words before any comment, with no leading zero in a reference.
fn words(line: &str) -> Vec<String> {
    let (plain, rest) = line.split_at(line.find(['"', '#']).unwrap_or(line.len()));
    let unpadded = |word: &str| {
        let (prefix, digits) = word.split_at(word.find(|c: char| c.is_ascii_digit()).unwrap_or(0));
        match digits.trim_end_matches(':').parse::<u32>() {
            Ok(number) if word.ends_with(':') => format!("{prefix}{number}:"),
            Ok(number) => format!("{prefix}{number}"),
            Err(_) => word.to_owned(),
        }
    };
    let name = serde_json::Deserializer::from_str(rest).into_iter().next().and_then(Result::ok);
    plain.split_ascii_whitespace().map(unpadded).chain(name).collect()
}
