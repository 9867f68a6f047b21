//! How `.flip` writes the draws and functions of other languages.
//!
//! A hint is made from the source and not from values, so that it holds in every round of a loop.

use super::declarations::Declarations;
use super::dialect::{MATH_MODULES, is_computed};
use super::wording::as_code;
use crate::base::rational::Rational;
use crate::base::source::Source;
use crate::syntax::{Arithmetic, Ast, ExprId, ExprKind};

/// The libraries whose `randint` stops before its upper bound.
const ARRAY_MODULES: [&str; 3] = ["np", "numpy", "torch"];
/// How many parts of an operand are searched for a draw, since nested searches are quadratic.
const MOST_SEARCHED: usize = 64;

pub struct Idioms<'a> {
    ast: &'a Ast,
    text: &'a str,
    pub declared: Declarations<'a>,
}

pub struct Idiom {
    pub kind: Kind,
    pub help: String,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    /// It has finitely many values.
    Draw,
    RealDraw,
    Rounding,
    Function,
    /// It makes a string, which is never computed.
    Formatting,
}

enum Spelling {
    /// Code that can stand wherever the idiom does.
    Code(String),
    /// The same, if the idiom means what the clause says.
    Provided(String, &'static str),
    Advice(String),
}

/// `np.random.choice`, as `np`, `random` and `choice`.
pub struct Callee<'a> {
    receiver: Option<ExprId>,
    root: Option<&'a str>,
    pub object: Option<&'a str>,
    pub name: &'a str,
}

impl<'a> Idioms<'a> {
    pub fn of(ast: &'a Ast, source: &'a Source) -> Self {
        Self { ast, text: source.text(), declared: Declarations::of(ast) }
    }

    pub fn idiom(&self, expr: ExprId) -> Option<Idiom> {
        let (kind, spelling) = self.spelling(expr)?;
        let theirs = match (as_code(self.written(expr)), self.ast.kind(expr)) {
            ("…", ExprKind::Call(parts)) => format!("`{}(…)`", as_code(self.written(parts[0]))),
            ("…", _) => "it".to_owned(),
            (whole, _) => format!("`{whole}`"),
        };
        let help = match spelling {
            Spelling::Code(ours) => format!("write `{ours}` for {theirs}"),
            Spelling::Provided(ours, clause) => format!("write `{ours}` for {theirs}, {clause}"),
            Spelling::Advice(advice) => advice,
        };
        Some(Idiom { kind, help })
    }

    /// That of `expr`, if it is a call of no procedure.
    pub fn callee(&self, expr: ExprId) -> Option<Callee<'a>> {
        let ast = self.ast;
        let ExprKind::Call(parts) = ast.kind(expr) else { return None };
        let last_name = |expr| match *ast.kind(expr) {
            ExprKind::Name(name) | ExprKind::Field(_, name) => Some(ast.word(name)),
            _ => None,
        };
        let owner = |expr| match *ast.kind(expr) {
            ExprKind::Field(object, _) => Some(object),
            _ => None,
        };
        let object = owner(parts[0]);
        Some(Callee {
            receiver: object,
            root: object.and_then(|object| last_name(owner(object).unwrap_or(object))),
            object: object.map(|object| last_name(object).unwrap_or_default()),
            name: last_name(parts[0]).filter(|_| !self.declared.is_procedure(parts[0]))?,
        })
    }

    /// The name of the call that an idiom starts with.
    pub fn first_call(&self, expr: ExprId) -> Option<&'a str> {
        let calls = self
            .ast
            .subexpressions(expr)
            .take(MOST_SEARCHED)
            .filter_map(|part| Some((self.ast.span(part).start, self.callee(part)?.name)));
        calls.min_by_key(|&(start, _)| start).map(|(_, name)| name)
    }

    /// The first opaque name that our spelling of an idiom keeps.
    pub fn opaque_name(&self, expr: ExprId) -> Option<&'a str> {
        self.declared.opaque_name(expr).filter(|&name| name != "RAND_MAX")
    }

    /// Whether `expr` holds a real draw, in any spelling.
    pub fn has_real_draw(&self, expr: ExprId) -> bool {
        self.ast.subexpressions(expr).take(MOST_SEARCHED).any(|part| {
            self.callee(part).is_some_and(|Callee { object, name, .. }| {
                REAL_DRAWS.contains(&name)
                    || object.is_some() && ["uniform", "rand"].contains(&name)
            })
        })
    }

    fn spelling(&self, expr: ExprId) -> Option<(Kind, Spelling)> {
        let Some(callee) = self.callee(expr) else { return self.operator(expr) };
        let arguments = &self.ast.kind(expr).operands()[1..];
        let draw = || Some((Kind::Draw, self.draw(&callee, arguments)?));
        let real_draw = || Some((Kind::RealDraw, self.real_draw(&callee, arguments)?));
        draw().or_else(real_draw).or_else(|| self.function(&callee, arguments))
    }

    fn draw(&self, callee: &Callee, arguments: &[ExprId]) -> Option<Spelling> {
        use Spelling::{Advice, Code, Provided};
        let is_method = callee.object.is_some();
        let is_of_arrays = callee.root.is_some_and(|root| ARRAY_MODULES.contains(&root));
        let is_number = |expr| self.declared.number(expr).is_some();
        let code = |expr| self.code(expr);
        let stops_before =
            is_of_arrays && callee.name == "randint" || BOUNDED_DRAWS.contains(&callee.name);
        Some(match (callee.name, arguments) {
            (_, &[end]) if stops_before => Code(self.below(end)),
            (_, &[low, end]) if stops_before => {
                Code(format!("uniform({}, {})", code(low), self.less_one(end)))
            }
            ("randint", &[low, high]) => {
                let ours = format!("uniform({}, {})", code(low), code(high));
                match callee.root {
                    None | Some("random") => Code(ours),
                    Some(_) => Provided(ours, "if that includes its upper bound"),
                }
            }
            ("getrandbits", &[bits]) => {
                Code(format!("uniform(0, 2 ** {} - 1)", self.operand(bits)))
            }
            ("randrange", [_, _, _]) => Code(format!("choice(range({}))", self.codes(arguments))),
            ("binomial", &[_, r]) if is_method => {
                Advice(format!("add up `int(flip({}))`, once for each trial", code(r)))
            }
            ("bernoulli" | "chance" | "gen_bool", &[r]) => match self.declared.number(r) {
                Some(number) if number > Rational::from(100) => return None,
                Some(number) if number > Rational::ONE => {
                    Provided(format!("flip({}/100)", self.operand(r)), "if that is per cent")
                }
                _ => Code(format!("flip({})", code(r))),
            },
            ("choice", &[end]) if is_method && is_number(end) => Code(self.below(end)),
            ("choice", &[items]) if is_of_arrays && !self.declared.is_list(items) => {
                Provided(format!("choice({})", code(items)), "if that is given a list")
            }
            ("choice", [_]) if is_method => Code(format!("choice({})", self.codes(arguments))),
            ("choice", &[items, weights])
                if is_method && self.declared.is_list(items) && self.declared.is_list(weights) =>
            {
                Code(format!("choice({})", self.codes(arguments)))
            }
            ("choices", &[_, count] | &[_, _, count]) if is_number(count) => {
                let one = format!("choice({})", self.codes(&arguments[..arguments.len() - 1]));
                Advice(format!("each `{one}` is one draw: for two, write `[{one}, {one}]`"))
            }
            ("choices", [_] | [_, _]) => Code(format!("[choice({})]", self.codes(arguments))),
            ("sample", &[items, count]) if callee.object == Some("random") => {
                Code(format!("shuffled({})[:{}]", code(items), code(count)))
            }
            ("permutation", &[items]) if is_method => Code(match is_number(items) {
                true => format!("shuffled(range({}))", code(items)),
                false => format!("shuffled({})", code(items)),
            }),
            _ => return None,
        })
    }

    fn real_draw(&self, callee: &Callee, arguments: &[ExprId]) -> Option<Spelling> {
        Some(Spelling::Code(match (callee.object, callee.name, arguments) {
            (None, "random", _) => return None,
            (_, name, []) if REAL_DRAWS.contains(&name) => "random()".into(),
            (Some("random"), "rand" | "uniform", []) => "random()".into(),
            (Some(_), "uniform", &[low, high]) => {
                let [low, high] = [low, high].map(|bound| self.operand(bound));
                format!("({low} + ({high} - {low}) * random())")
            }
            _ => return None,
        }))
    }

    fn function(&self, callee: &Callee, arguments: &[ExprId]) -> Option<(Kind, Spelling)> {
        use Spelling::{Advice, Code};
        let is_rounding = ["floor", "ceil", "trunc", "round", "parseInt"].contains(&callee.name);
        let spelling = match (callee.object, callee.name, arguments) {
            (Some(module), name, _) if MATH_MODULES.contains(&module) && is_computed(name) => {
                Code(format!("{name}({})", self.codes(arguments)))
            }
            (None, "parseInt", &[x] | &[x, _]) => match self.ast.kind(x) {
                ExprKind::Text(_) => {
                    Advice("a string is never read as a number: give the number".into())
                }
                _ => Code(format!("trunc({})", self.code(x))),
            },
            (None, "list" | "tuple" | "float" | "double", &[x]) => Code(self.operand(x)),
            (Some(""), "fill", &[item]) if let Some(length) = self.array_length(callee) => {
                Code(format!("([{}] * {})", self.code(item), self.operand(length)))
            }
            (None, "str" | "String", [_]) => {
                let advice = "a number never becomes a string: keep the number itself";
                return Some((Kind::Formatting, Advice(advice.into())));
            }
            (None, "enumerate", &[items]) => Advice(by_index(&self.operand(items))),
            (None, "zip", &[a, b]) => Advice(by_common_index(&self.operand(a), &self.operand(b))),
            _ => return None,
        };
        Some((if is_rounding { Kind::Rounding } else { Kind::Function }, spelling))
    }

    /// The n of `Array(n).fill`.
    fn array_length(&self, callee: &Callee) -> Option<ExprId> {
        let ExprKind::Call(parts) = self.ast.kind(callee.receiver?) else { return None };
        let [maker, length] = **parts else { return None };
        (self.written(maker) == "Array").then_some(length)
    }

    fn operator(&self, expr: ExprId) -> Option<(Kind, Spelling)> {
        use Arithmetic::{BitOr, Divide, Remainder};
        let is_raw = |draw| {
            self.callee(draw).is_some_and(|callee| RAW_DRAWS.contains(&callee.name))
                && self.ast.kind(draw).operands().len() == 1
        };
        let truncated = |x| (Kind::Rounding, format!("trunc({})", self.code(x)));
        let (kind, ours) = match *self.ast.kind(expr) {
            ExprKind::Arithmetic(Remainder, [draw, end]) if is_raw(draw) => {
                (Kind::Draw, self.below(end))
            }
            ExprKind::Arithmetic(Divide, [draw, most]) if is_raw(draw) => {
                let most = self.written(most).replace(' ', "");
                let is_whole_range = ["RAND_MAX", "RAND_MAX+1", "RAND_MAX+1.0"].contains(&&*most);
                is_whole_range.then(|| (Kind::RealDraw, "random()".to_owned()))?
            }
            ExprKind::Arithmetic(BitOr, [x, zero])
                if self.written(zero) == "0" && self.has_real_draw(x) =>
            {
                truncated(x)
            }
            ExprKind::Invert(inner) => match *self.ast.kind(inner) {
                ExprKind::Invert(x) if self.has_real_draw(x) => truncated(x),
                _ => return None,
            },
            ExprKind::Index([list, first])
                if self.written(first) == "0"
                    && self.callee(list).is_some_and(|callee| callee.name == "choices")
                    && let arguments @ (&[last] | &[_, last]) =
                        &self.ast.kind(list).operands()[1..]
                    && self.declared.number(last).is_none() =>
            {
                (Kind::Draw, format!("choice({})", self.codes(arguments)))
            }
            _ => return None,
        };
        Some((kind, Spelling::Code(ours)))
    }

    fn written(&self, expr: ExprId) -> &'a str {
        &self.text[self.ast.span(expr).range()]
    }

    /// `expr` with the idioms in it respelled. Only a short one is, which bounds the recursion.
    fn code(&self, expr: ExprId) -> String {
        if as_code(self.written(expr)) == "…" {
            return "…".to_owned();
        }
        if let Some((_, Spelling::Code(ours))) = self.spelling(expr) {
            return ours;
        }
        let whole = self.ast.span(expr).range();
        let (mut code, mut copied) = (String::new(), whole.start);
        for &operand in self.ast.kind(expr).operands() {
            let part = self.ast.span(operand).range();
            if !matches!(self.ast.kind(operand), ExprKind::Omitted) {
                code += &self.text[copied..part.start];
                code += &self.code(operand);
                copied = part.end;
            }
        }
        code + &self.text[copied..whole.end]
    }

    fn codes(&self, arguments: &[ExprId]) -> String {
        match arguments.len() {
            ..=4 => Vec::from_iter(arguments.iter().map(|&each| self.code(each))).join(", "),
            _ => "…".to_owned(),
        }
    }

    /// The code of `expr`, to stand beside any operator.
    fn operand(&self, expr: ExprId) -> String {
        use ExprKind::{Call, Field, Index, List, Name, Number, Slice};
        match self.ast.kind(expr) {
            Number(_) | Name(_) | List(_) | Field(..) | Index(_) | Slice(_) | Call(_) => {
                self.code(expr)
            }
            _ => format!("({})", self.code(expr)),
        }
    }

    fn less_one(&self, expr: ExprId) -> String {
        match (self.written(expr).parse::<u64>(), self.ast.kind(expr)) {
            (Ok(count @ 1..), _) => (count - 1).to_string(),
            (_, &ExprKind::Arithmetic(Arithmetic::Add, [rest, one]))
                if self.written(one) == "1" =>
            {
                self.code(rest)
            }
            _ => format!("{} - 1", self.operand(expr)),
        }
    }

    fn below(&self, end: ExprId) -> String {
        format!("uniform(0, {})", self.less_one(end))
    }
}

/// Draws of a whole number that stop before their last argument.
const BOUNDED_DRAWS: [&str; 6] =
    ["randrange", "nextInt", "randbelow", "integers", "Intn", "arc4random_uniform"];
/// Draws of a whole number from a range so wide that only its remainder or its fraction is used.
const RAW_DRAWS: [&str; 2] = ["rand", "arc4random"];
/// Draws from [0, 1).
const REAL_DRAWS: [&str; 5] = ["random", "nextDouble", "nextFloat", "drand48", "random_sample"];

/// What stands for `enumerate`.
pub fn by_index(items: &str) -> String {
    format!("write `for i in 0..len({items}) {{ … }}`, in which the item is `{items}[i]`")
}

/// What stands for `zip`.
pub fn by_common_index(a: &str, b: &str) -> String {
    format!(
        "write `for i in 0..min(len({a}), len({b})) {{ … }}`, in which the items are `{a}[i]` and `{b}[i]`"
    )
}
