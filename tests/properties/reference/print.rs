//! Programs as `.flip` text. Parentheses are as few as possible, which tests the parser too.

use std::fmt::{Display, Formatter, Result};

use num_traits::Signed;

use super::program::{Arithmetic, Case, Comparison, Expr, Header, Label, Program, Stmt};
use super::value::{Value, commas};

impl Display for Program {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        for (name, value) in &self.constants {
            writeln!(f, "const {name} = {value}")?;
        }
        for def in &self.defs {
            let parameters = commas(&def.parameters);
            writeln!(f, "def {}({parameters}) {}", def.name, braces(&def.body))?;
        }
        (self.body.iter()).try_for_each(|statement| writeln!(f, "{statement}"))
    }
}

fn braces(block: &[impl Display]) -> String {
    let text: String = block.iter().map(|line| format!("{line}\n")).collect();
    let lines = Vec::from_iter(text.lines());
    match lines[..] {
        [] => "{ }".to_owned(),
        [line] => format!("{{ {line} }}"),
        _ => format!("{{\n    {}\n}}", lines.join("\n    ")),
    }
}

/// The part after `prefix`, or nothing.
fn optional(prefix: &str, part: &Option<impl Display>) -> String {
    (part.as_ref()).map_or_else(String::new, |part| format!("{prefix}{part}"))
}

impl Display for Stmt {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        match self {
            Self::Do(call) => write!(f, "{call}"),
            Self::Var(name, value) => write!(f, "var {name} = {value}"),
            Self::Assign(name, Some(Arithmetic::Add), Expr::Literal(step))
                if step.integer() == Some(1) =>
            {
                write!(f, "{name}++")
            }
            Self::Assign(name, operator, value) => {
                write!(f, "{name} {}= {value}", optional("", operator))
            }
            Self::AssignElement(name, index, value) => write!(f, "{name}[{index}] = {value}"),
            Self::AssignAll(targets, values) => {
                write!(f, "{} = {}", commas(targets), commas(values))
            }
            Self::Skip => write!(f, "skip"),
            Self::Fail => write!(f, "fail"),
            Self::Assert(condition) => write!(f, "assert {condition}"),
            Self::Return(value) => write!(f, "return{}", optional(" ", value)),
            Self::If(condition, yes, no) => {
                write!(f, "if {condition} {}", braces(yes))?;
                match &no[..] {
                    [] => Ok(()),
                    [ladder @ Self::If(..)] => write!(f, " else {ladder}"),
                    _ => write!(f, " else {}", braces(no)),
                }
            }
            Self::Choose(arms, rest) => {
                write!(f, "choose {{")?;
                for (weight, arm) in arms {
                    write!(f, " {weight} => {}", braces(arm))?;
                }
                let rest = rest.as_deref().map(braces);
                write!(f, "{} }}", optional(" else => ", &rest))
            }
            Self::Switch(scrutinee, cases) => {
                let mut cases = cases.clone();
                if let Some(last) = cases.last_mut() {
                    last.says_fallthrough = false;
                }
                write!(f, "switch {scrutinee} {}", braces(&cases))
            }
            Self::Loop(label, header, body) => {
                if let Some(label) = label {
                    write!(f, "{label}: ")?;
                }
                write_loop(f, header, &braces(body))
            }
            Self::Break(label) => write!(f, "break{}", optional(" ", label)),
            Self::Continue(label) => write!(f, "continue{}", optional(" ", label)),
            Self::Label(label) => write!(f, "{label}:"),
            Self::Goto(label) => write!(f, "goto {label}"),
        }
    }
}

impl Display for Case {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        match &self.values[..] {
            [] => write!(f, "default:")?,
            values => write!(f, "case {}:", commas(values))?,
        }
        let last = self.says_fallthrough.then(|| "fallthrough".to_owned());
        let lines = Vec::from_iter(self.body.iter().map(ToString::to_string).chain(last));
        match &lines[..] {
            [line] => write!(f, " {line}"),
            _ => lines.iter().try_for_each(|line| write!(f, "\n{line}")),
        }
    }
}

fn write_loop(f: &mut Formatter<'_>, header: &Header, body: &str) -> Result {
    match header {
        Header::While(condition) => write!(f, "while {condition} {body}"),
        Header::DoWhile(condition) => write!(f, "do {body} while {condition}"),
        Header::For(init, condition, step) => {
            let (init, step) = (optional("", init), optional(" ", step));
            write!(f, "for ({init};{};{step}) {body}", optional(" ", condition))
        }
        Header::Range(name, from, to) => write!(f, "for {name} in {from}..{to} {body}"),
        Header::Each(name, collection) => write!(f, "for {name} in {collection} {body}"),
    }
}

/// How tightly an expression binds, loosest first.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Level {
    Conditional,
    Or,
    And,
    Comparison,
    BitOr,
    BitAnd,
    Shift,
    Sum,
    Product,
    Unary,
    Power,
    Postfix,
}

impl Expr {
    fn level(&self) -> Level {
        match self {
            Self::Conditional(..) => Level::Conditional,
            Self::Or(..) => Level::Or,
            Self::And(..) => Level::And,
            Self::Compare(..) | Self::Chain(..) | Self::In(..) | Self::NotIn(..) => {
                Level::Comparison
            }
            Self::Arithmetic(_, operator, _) => match operator {
                Arithmetic::BitOr => Level::BitOr,
                Arithmetic::BitAnd => Level::BitAnd,
                Arithmetic::ShiftLeft | Arithmetic::ShiftRight => Level::Shift,
                Arithmetic::Add | Arithmetic::Subtract => Level::Sum,
                Arithmetic::Multiply | Arithmetic::Divide | Arithmetic::Remainder => Level::Product,
                Arithmetic::Power => Level::Power,
            },
            Self::Literal(Value::Number(number)) if !number.is_integer() => Level::Product,
            Self::Literal(Value::Number(number)) if number.is_negative() => Level::Unary,
            Self::Negate(_) | Self::Invert(_) | Self::Not(_) => Level::Unary,
            _ => Level::Postfix,
        }
    }

    fn parenthesized_if(&self, needed: bool) -> String {
        if needed { format!("({self})") } else { self.to_string() }
    }
}

impl Display for Expr {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        let left = |operand: &Expr| operand.parenthesized_if(operand.level() < self.level());
        let right = |operand: &Expr| operand.parenthesized_if(operand.level() <= self.level());
        match self {
            Self::Literal(value) => write!(f, "{value}"),
            Self::Name(name) => write!(f, "{name}"),
            Self::List(items) => write!(f, "[{}]", commas(items)),
            Self::Index(list, index) => write!(f, "{}[{index}]", left(list)),
            Self::Slice(list, bounds) => {
                let [start, stop, step] = &**bounds;
                let (start, stop) = (optional("", start), optional("", stop));
                write!(f, "{}[{start}:{stop}{}]", left(list), optional(":", step))
            }
            Self::Field(base, field) => write!(f, "{}.{field}", left(base)),
            Self::Call(name, arguments) => write!(f, "{name}({})", commas(arguments)),
            Self::Method(receiver, name, arguments) => {
                write!(f, "{}.{name}({})", left(receiver), commas(arguments))
            }
            Self::Negate(x) => write!(f, "-{}", right(x)),
            Self::Invert(x) => write!(f, "~{}", left(x)),
            Self::Arithmetic(x, Arithmetic::Power, y) => {
                write!(f, "{} ** {}", right(x), y.parenthesized_if(y.level() < Level::Unary))
            }
            Self::Arithmetic(x, operator, y) => write!(f, "{} {operator} {}", left(x), right(y)),
            // A comparison on either side would make a chain.
            Self::Compare(x, operator, y) => write!(f, "{} {operator} {}", right(x), right(y)),
            Self::Chain(first, links) => {
                write!(f, "{}", right(first))?;
                links.iter().try_for_each(|(operator, y)| write!(f, " {operator} {}", right(y)))
            }
            Self::In(x, list) => write!(f, "{} in {}", right(x), right(list)),
            Self::NotIn(x, list) => write!(f, "{} not in {}", right(x), right(list)),
            Self::Not(b) => write!(f, "!{}", left(b)),
            Self::And(b, c) => write!(f, "{} && {}", left(b), right(c)),
            Self::Or(b, c) => write!(f, "{} || {}", left(b), right(c)),
            Self::Conditional(b, yes, no) => write!(f, "{} ? {yes} : {no}", right(b)),
        }
    }
}

impl Display for Label {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        write!(f, "l{}", self.0)
    }
}

impl Display for Arithmetic {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        f.write_str(match self {
            Self::Add => "+",
            Self::Subtract => "-",
            Self::Multiply => "*",
            Self::Divide => "/",
            Self::Remainder => "%",
            Self::Power => "**",
            Self::BitOr => "|",
            Self::BitAnd => "&",
            Self::ShiftLeft => "<<",
            Self::ShiftRight => ">>",
        })
    }
}

impl Display for Comparison {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        f.write_str(match self {
            Self::Less => "<",
            Self::AtMost => "<=",
            Self::Equal => "==",
            Self::Unequal => "!=",
            Self::AtLeast => ">=",
            Self::Greater => ">",
        })
    }
}
