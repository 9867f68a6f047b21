//! Finds the calls that are chance under `ideal-randomness`, and the arithmetic of their biases.

use rustc_hash::{FxHashMap, FxHashSet};

use super::code::{Library, Op, Rounding, Sampler};
use super::names::{path, root};
use crate::base::deep;
use crate::base::source::Span;
use crate::syntax::python::{
    Argument, ArgumentKind, Binary, Binding, BoundTo, ExprId, ExprKind, Literal, Module, Place,
    Relation, ScopeId, Statement, StatementKind, Unary,
};

#[derive(Default)]
pub struct Draws {
    pub calls: FxHashMap<ExprId, Draw>,
    /// The operators and attributes in biases.
    pub algebra: FxHashSet<ExprId>,
    /// The bias of each comparison that is a coin.
    biases: FxHashMap<ExprId, ExprId>,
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
                        self.biases.insert(expression, bias);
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

    /// Whether it is a real draw, perhaps scaled, or a local that holds nothing else.
    fn is_real(&self, module: &Module, mut expression: ExprId) -> bool {
        let is_draw = |it| self.calls.get(&it).is_some_and(|draw| draw.sampler == Sampler::Real);
        while let ExprKind::Binary(_, left, right) = *module.kind(expression) {
            expression = if module.as_literal(left).is_some() { right } else { left };
        }
        let bindings =
            local(module, expression).map_or(&[][..], |(name, scope)| module.bindings(name, scope));
        let holds_draw =
            |it: &Binding| matches!(it.value, BoundTo::Expression(value) if is_draw(value));
        is_draw(expression) || !bindings.is_empty() && bindings.iter().all(holds_draw)
    }

    /// Returns the names in it.
    fn add_bias(&mut self, module: &Module, bias: ExprId) -> Vec<ExprId> {
        use Binary::{Add, Divide, Multiply, Power, Subtract};
        let (mut open, mut names) = (vec![bias], Vec::new());
        while let Some(part) = open.pop() {
            match *module.kind(part) {
                ExprKind::Binary(Add | Subtract | Multiply | Divide, a, b) => open.extend([a, b]),
                ExprKind::Binary(Power, a, b)
                    if matches!(module.as_literal(b), Some(Literal::Integer(_))) =>
                {
                    open.push(a)
                }
                ExprKind::Unary(Unary::Minus, a) | ExprKind::Attribute(a, _) => open.push(a),
                ExprKind::Name(..) => names.push(part),
                _ => continue,
            }
            self.algebra.insert(part);
        }
        names
    }

    /// Adds the assignments that work out a bias just before its coin. A bias is taken to be defined only
    /// where its coin is flipped, so nothing may come between them.
    pub fn find_biases_in(&mut self, module: &Module, block: &[Statement]) {
        if self.biases.is_empty() {
            return;
        }
        let mut wanted = Vec::new();
        for statement in block.iter().rev() {
            let first = match &statement.kind {
                StatementKind::Assign { targets, value }
                    if let [target] = targets[..]
                        && let Some(variable) = local(module, target) =>
                {
                    if wanted.contains(&variable) && is_arithmetic(module, *value) {
                        wanted.retain(|it| *it != variable);
                        wanted.extend(
                            self.add_bias(module, *value)
                                .into_iter()
                                .filter_map(|it| local(module, it)),
                        );
                        continue;
                    }
                    if self.calls.get(value).is_some_and(|it| it.sampler == Sampler::Real) {
                        continue;
                    }
                    Some(*value)
                }
                StatementKind::If { arms, .. } => Some(arms[0].0),
                StatementKind::While { condition, .. } => Some(*condition),
                StatementKind::Return(value) => *value,
                _ => None,
            };
            let bias =
                first.and_then(|first| self.biases.get(&evaluated_first(module, first)).copied());
            let names = bias
                .filter(|&it| is_arithmetic(module, it))
                .map(|bias| self.add_bias(module, bias));
            wanted = names.into_iter().flatten().filter_map(|it| local(module, it)).collect();
        }
    }
}

/// Whether it is made of names, attributes, literals and operators alone.
fn is_arithmetic(module: &Module, expression: ExprId) -> bool {
    deep(|| match *module.kind(expression) {
        ExprKind::Binary(_, a, b) => is_arithmetic(module, a) && is_arithmetic(module, b),
        ExprKind::Unary(_, a) | ExprKind::Attribute(a, _) => is_arithmetic(module, a),
        ExprKind::Name(..) | ExprKind::Literal(_) => true,
        _ => false,
    })
}

/// The condition that is tested before any other part of `expression`.
fn evaluated_first(module: &Module, mut expression: ExprId) -> ExprId {
    loop {
        expression = match module.kind(expression) {
            ExprKind::Not(first) | ExprKind::Conditional { condition: first, .. } => *first,
            ExprKind::And(operands) | ExprKind::Or(operands) => operands[0],
            _ => return expression,
        };
    }
}

fn local(module: &Module, expression: ExprId) -> Option<(&str, ScopeId)> {
    let ExprKind::Name(name, scope) = module.kind(expression) else { return None };
    if let Place::Local(owner) = module.resolve(name, *scope) { Some((name, owner)) } else { None }
}

/// What a call with so many arguments does to a real draw, if that can be followed.
pub fn operation(module: &Module, callee: ExprId, count: usize) -> Option<Op> {
    Some(match (path(module, callee).as_str(), count) {
        ("math.floor", 1) => Op::Round(Rounding::Down),
        ("math.ceil", 1) => Op::Round(Rounding::Up),
        ("math.trunc" | "builtins.int", 1) => Op::Round(Rounding::TowardsZero),
        ("builtins.round", 1) => Op::Round(Rounding::Nearest),
        ("builtins.min", 2) => Op::Clamp { is_max: false },
        ("builtins.max", 2) => Op::Clamp { is_max: true },
        _ => return None,
    })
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
            (Sampler::Choice(Numpy), &["a"], &["p"], 1)
        }
        ("choice", _) => (Sampler::Choice(library), &["seq"], &[], 1),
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
