//! The names that `.flip` gives a meaning to.

use std::cell::OnceCell;

use smallvec::SmallVec;

use super::kinds::is_any;
use super::wording::{Sites, Wording};
use crate::base::diagnostic::Diagnostic;
use crate::base::source::{Source, Span};
use crate::syntax::{Ast, Builtin, Certainty, Circumstances, Dialect, Function, Problem, Rounding};
use crate::term::value::Values;

/// One `.flip` file.
pub struct Flip<'a> {
    pub ast: &'a Ast,
    pub source: &'a Source,
    /// Most files have no problem that needs them.
    sites: OnceCell<Sites<'a>>,
}

impl<'a> Flip<'a> {
    pub fn new(ast: &'a Ast, source: &'a Source) -> Self {
        Self { ast, source, sites: OnceCell::new() }
    }

    pub(super) fn sites(&self) -> &Sites<'a> {
        self.sites.get_or_init(|| Sites::of(self.ast, self.source))
    }
}

/// The names under which people draw. A certain one is that in exactly this spelling. In another
/// letter case, or with underscores, each is likely.
const DRAWS: [(Certainty, &[&str]); 2] = [
    (Certainty::Certain, &["random", "rand", "randint", "randrange"]),
    (
        Certainty::Likely,
        &[
            "flip",
            "uniform",
            "choice",
            "choices",
            "shuffled",
            "bernoulli",
            "nextBoolean",
            "nextInt",
            "nextDouble",
            "nextFloat",
            "genBool",
            "genRange",
            "getrandbits",
            "randbelow",
            "drand48",
            "arc4random",
            "arc4randomUniform",
            "coin",
            "coinflip",
            "flipcoin",
            "faircoin",
            "toss",
            "cointoss",
            "tosscoin",
            "chance",
            "randombit",
            "randombool",
            "rolldie",
            "rolldice",
        ],
    ),
];
/// Objects whose every method is likely to draw.
const GENERATORS: [&str; 4] = ["random", "rand", "rng", "prng"];

/// Objects whose methods a reader expects to be computed.
pub const MATH_MODULES: [&str; 4] = ["Math", "math", "np", "numpy"];

pub fn builtin(name: &str) -> Option<Builtin> {
    Some(match name {
        "bool" => Builtin::Bool,
        "len" => Builtin::Len,
        "div" => Builtin::Div,
        "min" => Builtin::Min,
        "max" => Builtin::Max,
        "abs" => Builtin::Abs,
        _ if name.eq_ignore_ascii_case("flip") => Builtin::Flip,
        _ if name.eq_ignore_ascii_case("uniform") => Builtin::Uniform,
        _ => return None,
    })
}

pub fn function(object: Option<&str>, name: &str) -> Option<Function> {
    if let Some(object) = object {
        return MATH_MODULES.contains(&object).then_some(Function::Inexact);
    }
    Some(match name {
        "floor" => Function::Round(Rounding::Down),
        "ceil" => Function::Round(Rounding::Up),
        "trunc" | "int" => Function::Round(Rounding::TowardsZero),
        "round" => Function::Round(Rounding::Nearest),
        "pow" => Function::Pow,
        "xor" => Function::Xor,
        "sum" => Function::Sum,
        "sorted" => Function::Sorted,
        "reversed" => Function::Reversed,
        "range" => Function::Range,
        "choice" => Function::Choice,
        "shuffled" => Function::Shuffled,
        "random" => Function::Random,
        "for" => Function::Iterator,
        "sqrt" | "isqrt" | "cbrt" | "hypot" | "exp" | "exp2" | "expm1" | "ln" | "log" | "log2"
        | "log10" | "log1p" | "sin" | "cos" | "tan" | "asin" | "acos" | "atan" | "atan2"
        | "sinh" | "cosh" | "tanh" | "erf" | "factorial" | "comb" | "gcd" | "lcm" | "fabs"
        | "fmin" | "fmax" | "fmod" | "float" => Function::Inexact,
        _ => return None,
    })
}

/// Whether a call of `name` is one that the language may compute.
pub fn is_computed(name: &str) -> bool {
    builtin(name).is_some()
        || function(None, name).is_some_and(|function| function != Function::Inexact)
}

pub fn draw(object: Option<&str>, name: &str) -> Option<Certainty> {
    let letters: SmallVec<[u8; 16]> = name.bytes().filter(|&byte| byte != b'_').collect();
    let resembles = |known: &&str| letters.eq_ignore_ascii_case(known.as_bytes());
    let exact =
        DRAWS.iter().find(|(_, names)| names.contains(&name)).map(|&(certainty, _)| certainty);
    exact.or_else(|| {
        let is_likely = DRAWS.iter().any(|(_, names)| names.iter().any(resembles))
            || object.is_some_and(|object| is_any(object, &GENERATORS));
        is_likely.then_some(Certainty::Likely)
    })
}

impl Dialect for Flip<'_> {
    fn builtin(&self, name: &str) -> Option<Builtin> {
        builtin(name)
    }

    fn function(&self, object: Option<&str>, name: &str) -> Option<Function> {
        function(object, name)
    }

    fn draw(&self, object: Option<&str>, name: &str) -> Option<Certainty> {
        draw(object, name)
    }

    fn is_reserved(&self, name: &str) -> bool {
        builtin(name).is_some_and(Builtin::draws)
            || is_any(name, &["true", "false", "not", "and", "or"])
    }

    fn main(&self) -> &'static str {
        "main"
    }

    fn diagnose(&self, problem: &Problem, span: Span, values: &Values) -> Diagnostic {
        Wording::new(self, values, span).diagnose(problem)
    }

    fn situate(&self, error: &mut Diagnostic, circumstances: &Circumstances, values: &Values) {
        let span = error.span.unwrap_or_default();
        let clause = Wording::new(self, values, span).situation(circumstances);
        error.message = [&error.message, &*clause].concat().into();
    }
}
