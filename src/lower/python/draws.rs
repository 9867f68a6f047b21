//! Finds the calls that are chance under `ideal-randomness`, and the arithmetic of their biases.

use rustc_hash::{FxHashMap, FxHashSet};

use super::code::{Rounding, Sampler};
use super::names::{path, root};
use crate::base::source::Span;
use crate::syntax::python::{
    Argument, ArgumentKind, Binary, BoundTo, ExprId, ExprKind, Literal, Module, Place, Relation,
    ScopeId, Unary,
};

#[derive(Default)]
pub struct Draws {
    pub calls: FxHashMap<ExprId, Draw>,
    /// The operators in biases.
    pub algebra: FxHashSet<ExprId>,
    /// The values of the locals that are used only to draw from, such as `self.rng` in `rng = self.rng`.
    pub aliases: FxHashSet<ExprId>,
}

#[derive(Clone)]
pub struct Draw {
    pub sampler: Sampler,
    pub callee: ExprId,
    /// In the order that the sampler takes them.
    pub arguments: Vec<Option<ExprId>>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Library {
    Standard,
    Numpy,
    Unknown,
}

impl Draws {
    /// Adds those among `expressions`, but for the calls that must stay `opaque`.
    pub fn find(&mut self, module: &Module, expressions: &[ExprId], opaque: &FxHashSet<Span>) {
        let candidates = expressions.iter().filter(|&&it| !opaque.contains(&module.span(it)));
        let found = Vec::from_iter(candidates.filter_map(|&it| Some((it, draw(module, it)?))));
        if found.is_empty() {
            return;
        }
        let mut draws_from = FxHashMap::<_, usize>::default();
        for (_, draw) in &found {
            let variable = root(module, draw.callee).and_then(|name| local(module, name));
            variable.into_iter().for_each(|variable| *draws_from.entry(variable).or_default() += 1);
        }
        self.calls.extend(found);
        let mut mentions = FxHashMap::<_, usize>::default();
        for &expression in expressions {
            local(module, expression)
                .into_iter()
                .for_each(|it| *mentions.entry(it).or_default() += 1);
            if let ExprKind::Compare(first, rest) = module.kind(expression)
                && let [(Relation::Order(_), second)] = rest[..]
            {
                for (draw, bias) in [(*first, second), (second, *first)] {
                    if self.is_real(module, draw) {
                        self.add_bias(module, bias);
                    }
                }
            }
        }
        for (variable @ (name, scope), count) in draws_from {
            if let [binding] = module.bindings(name, scope)
                && let BoundTo::Expression(value) = binding.value
                && root(module, value).is_some()
                && mentions.get(&variable) == Some(&(count + 1))
            {
                self.aliases.insert(value);
            }
        }
    }

    /// Whether it is a real draw, perhaps scaled, or a local that is assigned one.
    fn is_real(&self, module: &Module, mut expression: ExprId) -> bool {
        let is_draw = |it| self.calls.get(&it).is_some_and(|draw| draw.sampler == Sampler::Real);
        while let ExprKind::Binary(_, left, right) = *module.kind(expression) {
            expression = if module.as_literal(left).is_some() { right } else { left };
        }
        is_draw(expression) || assigned(module, expression).any(is_draw)
    }

    fn add_bias(&mut self, module: &Module, bias: ExprId) {
        let mut open = vec![(bias, true)];
        while let Some((part, is_in_place)) = open.pop() {
            let is_number = |it| {
                module.as_literal(it).and_then(Literal::as_decimal).is_some_and(|n| !n.is_zero())
            };
            let is_whole = |it| matches!(module.as_literal(it), Some(Literal::Integer(n)) if is_in_place || !n.is_negative());
            let parts = match *module.kind(part) {
                ExprKind::Binary(Binary::Add | Binary::Subtract | Binary::Multiply, a, b) => {
                    vec![a, b]
                }
                // Away from its coin, a division by zero is no bias that is taken to be defined.
                ExprKind::Binary(Binary::Divide, a, b) if is_in_place || is_number(b) => vec![a, b],
                ExprKind::Binary(Binary::Power, a, b) if is_whole(b) => vec![a],
                ExprKind::Unary(Unary::Minus, a) => vec![a],
                ExprKind::Name(..) if self.algebra.insert(part) => {
                    open.extend(assigned(module, part).map(|value| (value, false)));
                    continue;
                }
                _ => continue,
            };
            if self.algebra.insert(part) {
                open.extend(parts.into_iter().map(|inner| (inner, is_in_place)));
            }
        }
    }
}

fn local(module: &Module, expression: ExprId) -> Option<(&str, ScopeId)> {
    let ExprKind::Name(name, scope) = module.kind(expression) else { return None };
    if let Place::Local(owner) = module.resolve(name, *scope) { Some((name, owner)) } else { None }
}

/// All that plain assignments give to the local which `expression` is.
fn assigned(module: &Module, expression: ExprId) -> impl Iterator<Item = ExprId> {
    let bindings =
        local(module, expression).map_or(&[][..], |(name, scope)| module.bindings(name, scope));
    bindings.iter().filter_map(|binding| match binding.value {
        BoundTo::Expression(value) => Some(value),
        _ => None,
    })
}

pub fn rounding(module: &Module, callee: ExprId) -> Option<Rounding> {
    match path(module, callee).as_str() {
        "math.floor" => Some(Rounding::Down),
        "math.ceil" => Some(Rounding::Up),
        "math.trunc" | "builtins.int" => Some(Rounding::TowardsZero),
        "builtins.round" => Some(Rounding::Nearest),
        _ => None,
    }
}

fn draw(module: &Module, call: ExprId) -> Option<Draw> {
    use Library::{Numpy, Standard};
    let ExprKind::Call(callee, given) = module.kind(call) else { return None };
    let full = path(module, *callee);
    let (object, function) = full.rsplit_once('.')?;
    let library = match object {
        "builtins" => return None,
        "random"
        | "random.Random()"
        | "random.SystemRandom()"
        | "secrets"
        | "secrets.SystemRandom()" => Standard,
        "numpy.random"
        | "numpy.random.default_rng()"
        | "numpy.random.RandomState()"
        | "numpy.random.Generator()" => Numpy,
        _ => Library::Unknown,
    };
    let is_one = |it| module.as_literal(it) == Some(&Literal::Integer(1.into()));
    let has = |keyword: &str| {
        given.iter().any(|it| matches!(&it.kind, ArgumentKind::Keyword(name) if &**name == keyword))
    };
    let range = |is_inclusive| Sampler::Range { is_inclusive };
    // The parameters that can be given by position, and then those that need their keyword.
    let (sampler, positional, keywords, required): (_, &[&str], &[&str], _) = match (
        function, library,
    ) {
        ("random", _) | ("rand", Numpy) => (Sampler::Real, &[], &[], 0),
        ("rand", _)
            if object == "torch"
                && matches!(given[..], [Argument { kind: ArgumentKind::Positional, value }] if is_one(value)) =>
        {
            return Some(Draw { sampler: Sampler::Real, callee: *callee, arguments: Vec::new() });
        }
        ("item", _) if object == "torch.rand()" && given.is_empty() => {
            let ExprKind::Attribute(tensor, _) = module.kind(*callee) else { return None };
            return draw(module, *tensor);
        }
        ("randint", Standard) => (range(true), &["a", "b"], &[], 2),
        ("randint", Numpy) => (range(false), &["low", "high"], &[], 1),
        ("integers", _) if library != Standard => {
            if let [bounds @ .., last] = &given[..]
                && last.kind == ArgumentKind::Keyword("endpoint".into())
                && let Some(&Literal::Bool(is_inclusive)) = module.as_literal(last.value)
            {
                let arguments = matched(bounds, &["low", "high"], &[], 1)?;
                return Some(Draw { sampler: range(is_inclusive), callee: *callee, arguments });
            }
            (range(false), &["low", "high"], &[], 1)
        }
        ("randrange", _) if library != Numpy => (range(false), &["start", "stop", "step"], &[], 1),
        ("randbelow", _) if object == "secrets" => {
            (range(false), &["exclusive_upper_bound"], &[], 1)
        }
        ("getrandbits", _) if library != Numpy => (Sampler::Bits, &[""], &[], 1),
        ("choice", _) if library == Numpy || library != Standard && has("p") => {
            (Sampler::Choice { is_numpy: true }, &["a"], &["p"], 1)
        }
        ("choice", _) => (Sampler::Choice { is_numpy: false }, &["seq"], &[], 1),
        ("choices", _) if library != Numpy && has("cum_weights") => {
            (Sampler::Choices { is_cumulative: true }, &["population"], &["cum_weights", "k"], 1)
        }
        ("choices", _) if library != Numpy => {
            (Sampler::Choices { is_cumulative: false }, &["population", "weights"], &["k"], 1)
        }
        _ => return None,
    };
    Some(Draw {
        sampler,
        callee: *callee,
        arguments: matched(given, positional, keywords, required)?,
    })
}

/// The argument for each parameter, if they are written in the order of the parameters.
fn matched(
    given: &[Argument],
    positional: &[&str],
    keywords: &[&str],
    required: usize,
) -> Option<Vec<Option<ExprId>>> {
    let mut given = given.iter().peekable();
    let parameters = positional.iter().chain(keywords).enumerate();
    let arguments = Vec::from_iter(parameters.map(|(position, parameter)| {
        let fits = |argument: &&Argument| match &argument.kind {
            ArgumentKind::Positional => position < positional.len(),
            ArgumentKind::Keyword(name) => &**name == *parameter,
            ArgumentKind::Star | ArgumentKind::DoubleStar => false,
        };
        given.next_if(fits).map(|argument| argument.value)
    }));
    (given.next().is_none() && arguments[..required].iter().all(Option::is_some))
        .then_some(arguments)
}
