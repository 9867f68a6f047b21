//! Random signatures for a program's procedures. They are drawn before any body, so that every call
//! is well typed.

use super::super::program::Name;
use super::Choices;

/// What a variable or a parameter holds.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    Number,
    Boolean,
    List,
    Real,
    /// A parameter, or the variable of a loop, that stands for an opaque number.
    Reference,
}

/// What a procedure's result is good for.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Yields {
    /// Only to be dropped or passed on, since there may be none.
    Anything,
    Number,
    Real,
    Condition,
}

pub(super) struct Signature {
    pub name: Name,
    pub parameters: &'static [(Name, Kind)],
    pub yields: Yields,
    /// Calls go to a higher level, and tail calls also to the same. So only tail calls recurse.
    pub level: usize,
}

pub(super) const ENTRY: Signature =
    Signature { name: "main", parameters: &[], yields: Yields::Anything, level: 0 };

pub(super) fn signatures(choices: &mut impl Choices) -> Vec<Signature> {
    const NUMBER: (Name, Kind) = ("j", Kind::Number);
    const REFERENCE: (Name, Kind) = ("u", Kind::Reference);
    let (mut level, mut yields) = (0, Yields::Anything);
    let names = &["f", "g", "h"][..choices.pick(&[0, 0, 1, 1, 2, 3])];
    let signature = |&name| {
        if level == 0 || choices.one_in(2) {
            level += 1;
            yields = choices.pick(&[Yields::Anything, Yields::Number, Yields::Condition]);
            if choices.one_in(10) {
                yields = Yields::Real;
            }
        }
        let parameters = match choices.one_in(10) {
            false => choices.pick(&[&[][..], &[NUMBER], &[REFERENCE], &[REFERENCE, NUMBER]]),
            true => &[("point", Kind::Real)],
        };
        Signature { name, parameters, yields, level }
    };
    names.iter().map(signature).collect()
}
