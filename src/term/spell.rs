//! Values and tests as `.flip` text. What is printed reads back as the same value.

use std::fmt::Write;

use super::guard::Test;
use super::value::{Data, Value, Values};
use crate::base::deep;
use crate::base::encoding::is_invisible;
use crate::base::rational::Rational;
use crate::term::operator::Arithmetic;

/// How tightly an expression holds together.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Level {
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

/// The level of an operator, and the loosest that its left and right operands may have.
fn levels(op: Arithmetic) -> [Level; 3] {
    use Arithmetic::*;
    let groups_left = |level, tighter| [level, level, tighter];
    match op {
        BitOr => groups_left(Level::BitOr, Level::BitAnd),
        BitAnd => groups_left(Level::BitAnd, Level::Shift),
        ShiftLeft | ShiftRight => groups_left(Level::Shift, Level::Sum),
        Add | Subtract => groups_left(Level::Sum, Level::Product),
        Multiply | Divide | Remainder => groups_left(Level::Product, Level::Unary),
        Power => [Level::Power, Level::Postfix, Level::Unary],
    }
}

impl Values {
    pub fn spell(&self, value: Value) -> String {
        let mut out = String::new();
        self.write(&mut out, value, Level::Comparison);
        out
    }

    /// In parentheses, unless it holds together as the base of a power.
    pub(super) fn spell_operand(&self, value: Value) -> String {
        let mut out = String::new();
        self.write(&mut out, value, Level::Postfix);
        out
    }

    /// Whether `value` is spelled as a name or a field, with no brackets at its end.
    pub fn is_bare(&self, value: Value) -> bool {
        !self.has_statements
            && matches!(self.data(value), Data::Name(_) | Data::Parameter(_) | Data::Field(..))
    }

    pub fn is_assignment(&self, value: Value) -> bool {
        matches!(self.data(value), Data::Assign(..))
    }

    /// The condition that `test` has the truth value `holds`.
    pub fn spell_test(&self, test: Test, holds: bool) -> String {
        let (left, operator, right) = match test {
            Test::Holds(value) if holds => return self.spell(value),
            Test::Holds(value) => {
                let mut out = "!".to_owned();
                self.write(&mut out, value, Level::Unary);
                return out;
            }
            Test::Less(known, opaque) if !self.is_opaque(known) => {
                (opaque, if holds { ">" } else { "<=" }, known)
            }
            Test::Less(left, right) => (left, if holds { "<" } else { ">=" }, right),
            Test::Equal(left, right) => (left, if holds { "==" } else { "!=" }, right),
        };
        format!("{} {operator} {}", self.spell(left), self.spell(right))
    }

    /// The one name of a test, in which `a > b` is `b < a`.
    pub fn name_test(&self, test: Test) -> String {
        match test {
            Test::Less(left, right) => format!("{} < {}", self.spell(left), self.spell(right)),
            _ => self.spell_test(test, true),
        }
    }

    fn write(&self, out: &mut String, value: Value, context: Level) {
        let data = self.data(value);
        let level = match &data {
            Data::Member(..) => Level::Comparison,
            Data::Arithmetic(op, ..) => levels(*op)[0],
            Data::Number(number) if !number.is_integer() => Level::Product,
            Data::Number(number) if number.is_negative() => Level::Unary,
            Data::Negate(_) | Data::Invert(_) => Level::Unary,
            _ => Level::Postfix,
        };
        let (open, close) = if level < context { ("(", ")") } else { ("", "") };
        out.push_str(open);
        deep(|| self.write_data(out, data));
        out.push_str(close);
    }

    fn write_data(&self, out: &mut String, data: Data) {
        match data {
            Data::Bool(value) => _ = write!(out, "{value}"),
            Data::Nothing => out.push_str("nothing"),
            Data::Number(number) => _ = write!(out, "{number}"),
            Data::Text(text) => write_string(out, self.text(text)),
            Data::List(items) => self.write_items(out, '[', self.items(items), ']'),
            Data::Real(_) => out.push_str("random()"),
            Data::Deferred(_) => out.push('…'),
            Data::Progression(parts) => self.write_progression(out, parts),
            Data::Register(index) => _ = write!(out, "§{index}"),
            Data::Name(name) => out.push_str(self.text(name)),
            Data::Parameter(position) => out.push_str(&self.parameters[position]),
            Data::Field(object, field) => {
                self.write(out, object, Level::Postfix);
                _ = write!(out, ".{}", self.text(field));
            }
            Data::Index(object, index) => {
                self.write(out, object, Level::Postfix);
                self.write_items(out, '[', &[index], ']');
            }
            Data::Call(items) => {
                let parts = self.items(items);
                self.write(out, parts[0], Level::Postfix);
                self.write_items(out, '(', &parts[1..], ')');
            }
            Data::Slice([object, from, to, step]) => {
                self.write(out, object, Level::Postfix);
                let shown = if step == Value::NOTHING { 2 } else { 3 };
                for (before, bound) in [('[', from), (':', to), (':', step)].into_iter().take(shown)
                {
                    out.push(before);
                    if bound != Value::NOTHING {
                        self.write(out, bound, Level::BitOr);
                    }
                }
                out.push(']');
            }
            Data::Iterator(name) => {
                out.push_str("for");
                self.write_items(out, '(', self.items(name), ')');
            }
            Data::Negate(operand) | Data::Invert(operand) => {
                out.push(if matches!(data, Data::Negate(_)) { '-' } else { '~' });
                self.write(out, operand, Level::Postfix);
            }
            Data::Arithmetic(op, left, right) => {
                let [_, of_left, of_right] = levels(op);
                self.write(out, left, of_left);
                _ = write!(out, " {op} ");
                self.write(out, right, of_right);
            }
            Data::Member(item, collection) => {
                self.write(out, item, Level::BitOr);
                out.push_str(" in ");
                self.write(out, collection, Level::BitOr);
            }
            Data::Assign(target, value) => {
                self.write(out, target, Level::Postfix);
                let (op, value) = match self.data(value) {
                    Data::Arithmetic(op, Value::NOTHING, operand) => (op.to_string(), operand),
                    _ => (String::new(), value),
                };
                _ = write!(out, " {op}= ");
                self.write(out, value, Level::BitOr);
            }
        }
    }

    fn write_progression(&self, out: &mut String, parts: [Value; 3]) {
        let [first, step, count] = parts.map(|part| self.as_number(part).unwrap_or(Rational::ZERO));
        let last = &count - &Rational::ONE;
        _ = match step.is_one() && first.is_integer() {
            true => write!(out, "uniform({first}, {})", &first + &last),
            false => write!(out, "{first} + {step} * uniform(0, {last})"),
        };
    }

    fn write_items(&self, out: &mut String, open: char, items: &[Value], close: char) {
        out.push(open);
        for (position, &item) in items.iter().enumerate() {
            out.push_str(if position == 0 { "" } else { ", " });
            self.write(out, item, Level::BitOr);
        }
        out.push(close);
    }
}

fn write_string(out: &mut String, text: &str) {
    out.push('"');
    for c in text.chars() {
        match c {
            '"' | '\\' | '\n' | '\r' | '\t' => out.extend(c.escape_default()),
            // The last two are no characters to XML, so a picture could not hold them.
            _ if is_invisible(c) || matches!(c, '\u{FFFE}' | '\u{FFFF}') => {
                out.extend(c.escape_unicode())
            }
            _ => out.push(c),
        }
    }
    out.push('"');
}
