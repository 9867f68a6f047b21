//! Errors of values that an operation does not take, and of limits.

use super::names::signature;
use super::{Wording, Words, to_declare, words};
use crate::base::budget::MAX_BITS;
use crate::base::diagnostic::Diagnostic;
use crate::frontend::flip::dialect::is_computed;
use crate::frontend::flip::division;
use crate::syntax::{Arithmetic, Builtin, Excess, Function, Operation, Purpose, ValueProblem};
use crate::term::value::{Data, Value};

impl Wording<'_, '_> {
    pub(super) fn of_value(&self, problem: &ValueProblem) -> Words {
        use ValueProblem::*;
        let this = self.this();
        match *problem {
            NotStorable(value) => words(
                format!("`{}` is unknown, and a `var` holds only known values", self.shown(value)),
                self.to_compute(value).unwrap_or_else(|| self.to_store(value)),
            ),
            NotKnown(value, purpose) => words(
                format!("`{}` has no known value, and {} needs one", self.shown(value), noun(purpose)),
                self.to_compute(value).unwrap_or_else(|| self.to_know(value)),
            ),
            OpaqueResult(value) => words(
                format!("`{this}` returns the opaque `{}`", self.shown(value)),
                self.to_compute(value).unwrap_or_else(|| {
                    "an opaque result may be returned, tested or dropped, but not stored or combined".into()
                }),
            ),
            OpaqueArgument(value) => words(
                format!("the argument `{}` is opaque, and neither a name nor a path", self.shown(value)),
                self.to_compute(value).unwrap_or_else(|| {
                    "a parameter stands for its opaque argument, so pass one such as `a` or `a.b`".into()
                }),
            ),
            OpaquePart(part) => words(
                format!("cannot assign to `{}`, which is not a known part of a `var`", self.shown(part)),
                "index a `var` with a known number",
            ),
            StaleOperand(value) => words(
                format!("`{this}` acts while the opaque `{}` waits to be used", self.shown(value)),
                "the action could change that value: keep the call's result in a `var` first",
            ),
            NotAnAction(value) => words(
                format!("`{this}` is {}, not an action", self.described(value)),
                match division::assignment(self.source.text(), self.span) {
                    Some((_, help)) => help,
                    None => "return it, test it or pass it to an action".to_owned(),
                },
            ),
            ConstantAssigned(target) => words(
                format!("`{}` is a constant, which nothing may assign to", self.shown(target)),
                "drop the `const` for it, in both programs, if actions are to change it",
            ),
            NotAPlace(target) => words(
                format!("cannot assign to {}", self.described(target)),
                match this.starts_with('[') {
                    true => "several targets take no brackets: write `a, b = b, a`",
                    false => "assign to a name, a field or an element; a `const` never changes",
                },
            ),
            MixedTypes(operation, ref operands) => self.mixed_types(operation, operands),
            NotANumber(value, purpose) => words(
                format!("{} cannot be {}", noun(purpose), self.described(value)),
                match (purpose, value.as_bool()) {
                    (Purpose::Bits, Some(_)) => "for a condition, write `!`",
                    _ => "give a number",
                },
            ),
            NotWhole(value, purpose) => words(
                format!("{} is a whole number, and {} is not", noun(purpose), self.shown(value)),
                match purpose {
                    Purpose::Exponent => "a root is no exact number: write its value to as many digits as matter",
                    Purpose::UniformBound => "for a real number between a and b, write `a + (b - a) * random()`",
                    _ => "`/` is exact: `div(a, b)` rounds down",
                },
            ),
            DivisionByZero => words(format!("division by zero in `{this}`"), "test the divisor first, or correct it"),
            NegativeShift(count) => words(
                format!("`{this}` shifts by {}, which is negative", self.shown(count)),
                "shift the other way, or multiply by a power of 2, as in `x * 2 ** n`",
            ),
            ZeroStep => words(format!("`{this}` has a step of 0"), "give a step such as 1 or -1"),
            BadIndex { index, length } => words(
                format!("index {} in a list of {length}", self.shown(index)),
                match (length, index.as_small()) {
                    (0, _) => "an empty list has no elements".to_owned(),
                    (_, Some(back @ ..0)) if back.unsigned_abs() <= length as u64 => {
                        format!("to count from the end of `a`, write `a[len(a) - {}]`", -back)
                    }
                    (_, None) => format!("an index is a whole number from 0 to {}; `floor(x)` rounds down", length - 1),
                    _ => format!("an index is a whole number from 0 to {}", length - 1),
                },
            ),
            BadUnpacking { list, targets } => words(
                format!("cannot share {} among {targets} targets", self.described(list)),
                format!("give {targets} values, or a list of {targets}"),
            ),
            TooLarge(variable) => {
                let what = variable.map_or(format!("`{this}`"), |name| format!("the variable `{}`", self.written(name.span)));
                words(format!("{what} grows past the limit of {MAX_BITS} bits"), "bound the value: no flag raises this limit")
            }
            Limit(ref limit, excess) => self.limit(limit, excess),
        }
    }

    fn limit(&self, Diagnostic { message, help, .. }: &Diagnostic, excess: Excess) -> Words {
        let this = self.this();
        let (cause, help) = match excess {
            Excess::Variable => (
                format!("the variable `{this}` takes too many values"),
                format!("bound it, or {help}"),
            ),
            Excess::UnboundedVariable => {
                return words(
                    format!("the variable `{this}` grows without bound, so the states have no end"),
                    "no higher limit would do: cap it with `min`, or leave its loop at a bound",
                );
            }
            Excess::Calls => (
                format!("the call `{this}` expands to too many further calls"),
                format!("replace repeated calls with a loop, or {help}"),
            ),
            Excess::Outcomes => (
                format!("`{this}` leads to too many outcomes"),
                format!("make fewer choices here, or {help}"),
            ),
            Excess::Uniform([low, high]) => (
                format!("`uniform({}, {})` has too many values", self.shown(low), self.shown(high)),
                help.to_string(),
            ),
            Excess::ListedDraw(count) => (
                format!("`{this}` needs each of the {} values of a draw", self.shown(count)),
                format!(
                    "a wide draw can be compared, scaled, shifted, masked, divided or shown once; narrow it first, or {help}"
                ),
            ),
            Excess::Draw => {
                (format!("`{this}` has too many values"), format!("draw from fewer, or {help}"))
            }
        };
        words(format!("{cause}: {message}"), help)
    }

    fn to_store(&self, value: Value) -> String {
        let name = self.code_of(value);
        match self.values.data(value) {
            Data::Name(_) if ["None", "null", "NULL", "nil", "undefined"].contains(&&*name) => {
                "there is no empty value: use one of the variable's type that it never takes, such as `-1`".to_owned()
            }
            _ if self.values.is_constant(value) => {
                "it never changes, so use it as it is, or name it with a `const` at the top level".to_owned()
            }
            Data::Name(_) => {
                format!("declare `const {name} = …`, or store it as a test with `bool({name})`")
            }
            Data::Parameter(_) => {
                format!("pass --set {name}=…, or store it as a test with `bool({name})`")
            }
            Data::List(_) => {
                "a known list holds known values: for names, write strings such as `\"red\"`"
                    .to_owned()
            }
            _ if self.values.has_real(value) => {
                "a real draw can be combined only with known numbers".to_owned()
            }
            _ if self.unknown_in(value).is_some() => self.to_know(value),
            Data::Arithmetic(..) | Data::Negate(_) | Data::Invert(_) | Data::Slice(_) => {
                "compute it from known values; with no `var`, the assignment is an opaque action"
                    .to_owned()
            }
            Data::Call(_) => format!(
                "if it is true or false, `bool({name})` stores it as a test; else compute it with a `def`, or drop the `var` for an opaque action"
            ),
            _ => format!(
                "`bool({name})` stores it as a test; with no `var`, the assignment is an opaque action"
            ),
        }
    }

    pub(super) fn to_know(&self, value: Value) -> String {
        let Some(unknown) = self.unknown_in(value) else {
            return "use numbers, constants and variables declared with `var`".to_owned();
        };
        let name = self.code_of(unknown);
        match self
            .ast
            .definition_around(self.span)
            .filter(|_| self.values.as_name(unknown).is_none())
        {
            Some(index) => format!(
                "the parameters of an entry are opaque: pass --set {name}=…, or check a call with known arguments, `return {}(…)`",
                self.code(self.ast.definitions[index].name.span)
            ),
            None => to_declare(&name),
        }
    }

    /// The first name or parameter in `value`, if values for all of those would make it known.
    pub(super) fn unknown_in(&self, value: Value) -> Option<Value> {
        let is_function = |part| self.values.as_name(part).is_some_and(is_computed);
        let mut first = None;
        for part in self.values.opaque_parts(value).filter(|&part| !is_function(part)) {
            match self.values.data(part) {
                Data::Name(_) | Data::Parameter(_) => first = first.or(Some(part)),
                Data::Arithmetic(..) | Data::Negate(_) | Data::Invert(_) | Data::List(_) => {}
                Data::Index(list, _) if self.values.as_list(list).is_some() => {}
                Data::Call(parts) if is_function(self.values.items(parts)[0]) => {}
                _ => return None,
            }
        }
        first
    }

    fn mixed_types(&self, operation: Operation, operands: &[Value]) -> Words {
        let are_conditions = operands.iter().any(|operand| operand.as_bool().is_some());
        let (verb, help): (String, String) = match operation {
            Operation::Arithmetic(op) => (
                format!("apply `{op}` to"),
                match op {
                    Arithmetic::BitAnd if are_conditions => "for conditions, write `&&`",
                    Arithmetic::BitOr if are_conditions => "for conditions, write `||`",
                    _ if are_conditions => "`int(c)` is 1 if c is true, and else 0",
                    _ => "arithmetic takes numbers; `+` also joins two strings or two lists",
                }
                .into(),
            ),
            Operation::Negate => words("negate", "`-` takes a number, and `!` a condition"),
            Operation::Builtin(Builtin::Len) => words("take the length of", "`len` takes a list"),
            Operation::Builtin(builtin) => (
                format!("apply `{}` to", builtin.name()),
                format!("`{}` takes numbers", signature(builtin)),
            ),
            Operation::Function(function) => words("apply this function to", takes(function)),
            Operation::Test => words("test", "compare it with something, or test its `len`"),
            Operation::Equate => words("compare", "compare values of one type"),
            Operation::Order => words("order", "only numbers, or strings, have an order"),
            Operation::CompareDraw => words("compare a draw with", "compare it with a number"),
            Operation::Search => {
                words("apply `in` to", "`in` looks for an item of a list, or a part of a string")
            }
            Operation::Field(field) => {
                let field = self.ast.word(field);
                (
                    format!("read `.{field}` of"),
                    self.instead_of_method(field, self.values.as_list(operands[0]).is_some())
                        .into(),
                )
            }
            Operation::Index => {
                words("index", "only a list has elements; for a letter of `s`, write `s[i:i + 1]`")
            }
            Operation::Slice => words("slice", "only a list or a string has slices"),
            Operation::Call => words(
                "call",
                "only a procedure or an opaque name can be called; a variable hides a function of its name",
            ),
            Operation::Iterate => {
                words("loop over", "loop over a list, or count with `for i in 0..n`")
            }
        };
        let operands: Vec<String> =
            operands.iter().map(|&operand| self.described(operand)).collect();
        words(format!("cannot {verb} {}", operands.join(" and ")), help)
    }
}

fn noun(purpose: Purpose) -> &'static str {
    match purpose {
        Purpose::Probability => "a probability",
        Purpose::Weight => "a weight",
        Purpose::Threshold => "what a real draw is compared with",
        Purpose::UniformBound => "a bound of `uniform`",
        Purpose::LoopBound => "a bound of `for`",
        Purpose::RangeBound => "an argument of `range`",
        Purpose::Index => "an index of a `var`",
        Purpose::SliceBound => "a bound of a slice",
        Purpose::Exponent => "an exponent",
        Purpose::Bits => "an operand of a bit operator",
        Purpose::Repetitions => "a number of repetitions",
    }
}

fn takes(function: Function) -> &'static str {
    match function {
        Function::Round(_) => "it takes one number; for two decimals, write `round(x * 100) / 100`",
        Function::Pow => "`pow(a, b)` takes two numbers",
        Function::Xor => "`xor(a, b)` takes two whole numbers, or two conditions",
        Function::Sum => "`sum(a)` takes one list of numbers",
        Function::Sorted => "`sorted(a)` takes one list of numbers, or of strings",
        Function::Range => "`range` takes one, two or three whole numbers",
        Function::Choice => "`choice(a)` takes a list, and `choice(a, weights)` two lists",
        _ => "it takes one list",
    }
}
