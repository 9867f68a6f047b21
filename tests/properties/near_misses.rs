//! Small programs of the kinds that the shortcuts are for, as text. The two of a pair are made from
//! the same choices, spelled differently, and often with one choice changed.
//!
//! A fuzz target includes this file too, so it needs only a sibling module named `reference`.

use super::reference::generate::{Choices, Script};

const NUMBERS: [&str; 3] = ["n", "m", "r"];

/// Two programs that are equivalent or nearly so.
pub fn pair(choices: &mut impl Choices) -> [String; 2] {
    let mut script = Vec::from_iter((0..160).map(|_| choices.below(240)));
    let mut left = Writer { script: Script::new(&script, 0) };
    let (left, used) = (left.program(), left.script.used);
    if !choices.one_in(3) {
        let position = choices.below(used.min(script.len()));
        script[position] += 1;
    }
    let style = choices.below(256) & choices.below(256) | choices.below(2) << 8;
    [left, Writer { script: Script::new(&script, style) }.program()]
}

/// A program with no test and no action, which returns what it makes of a few draws.
pub fn arithmetic(choices: &mut impl Choices) -> String {
    let script = Vec::from_iter((0..80).map(|_| choices.below(240)));
    let mut writer = Writer { script: Script::new(&script, 0) };
    let draws = NUMBERS.map(|name| format!("var {name} = {}\n", writer.draw())).concat();
    let rejection = match writer.below(3) {
        1 => format!("for round in 0..2 {{ if {} {{ n = {} }} }}\n", writer.known(), writer.draw()),
        2 => format!("if {} {{ return {} }}\n", writer.known(), writer.number(1)),
        _ => String::new(),
    };
    format!("{draws}{rejection}return {}\n", writer.number(3))
}

struct Writer<'a> {
    script: Script<'a>,
}

impl Choices for Writer<'_> {
    fn below(&mut self, bound: usize) -> usize {
        self.script.below(bound)
    }
}

impl Writer<'_> {
    fn program(&mut self) -> String {
        let helper = format!(
            "def step(n) {{ var m = 1; var r = 2; var f = flip(); var xs = [0, 1, 2]\n{}return {} }}\n",
            self.block(0, false),
            self.number(1)
        );
        let first = format!("var n = {}\n", self.below(2));
        let second = format!("var m = {}\n", self.pick(&["1", "uniform(0, 3)", "0"]));
        let both = self.script.spelled(0, [format!("{first}{second}"), second + &first]);
        let list =
            self.pick(&["0, 1, 2", "uniform(0, 2), uniform(0, 1), 1", "1, flip() ? 0 : 2, 0"]);
        let flag = self.pick(&["false", "flip(1/3)", "bool(t)", "t && flip()"]);
        let start = format!("{both}var r = {}\nvar f = {flag}\nvar xs = [{list}]\n", self.draw());
        let body = self.block(2, false) + &self.block(1, false);
        let result = self.pick(&["n", "min(n, 3)", "m % 2", "f", "xs", "0", "r", "sum(xs)"]);
        format!("{helper}{start}{body}return {result}\n")
    }

    fn block(&mut self, depth: usize, in_loop: bool) -> String {
        (0..1 + self.below(3)).map(|_| self.statement(depth, in_loop) + "\n").collect()
    }

    fn statement(&mut self, depth: usize, in_loop: bool) -> String {
        let name = self.pick(&NUMBERS);
        match self.below(if depth == 0 { 11 } else { 21 }) {
            0 | 1 => self.script.spelled(1, [format!("{name}++"), format!("{name} = 1 + {name}")]),
            2 => format!("{name} = {}", self.number(1)),
            3 => self.pick(&["p", "q"]).to_owned(),
            4 => format!("show({})", self.number(1)),
            5 => format!("f = {}", self.pick(&["true", "!f", "flip(1/4)", "bool(u)", "n < m"])),
            6 => format!("xs[{}] {} {name}", self.index(), self.pick(&["=", "+="])),
            // The second spelling differs if the draw is read later, under bisimilarity.
            7 => {
                let draw = format!("{name} = {}", self.draw());
                self.script.spelled(2, [format!("{draw}; p"), format!("p; {draw}")])
            }
            8 if in_loop => {
                format!("if {} {{ {} }}", self.condition(), self.pick(&["break", "continue"]))
            }
            8 => format!("if {} {{ return {name} }}", self.condition()),
            9 => self.script.spelled(3, [format!("{name} *= 2; q"), format!("q; {name} <<= 1")]),
            // The second spellings differ, since they draw twice.
            10 if self.one_in(2) => {
                let draw =
                    self.pick(&["random() * n", "-(random() * abs(m))", "min(random() * r, 2)"]);
                let spellings = match self.one_in(2) {
                    true => [
                        format!("h[floor({draw})] += 1"),
                        format!("h[floor({draw})] = h[floor({draw})] + 1"),
                    ],
                    false => {
                        [format!("f = -1 < {draw} < 1"), format!("f = -1 < {draw} && {draw} < 1")]
                    }
                };
                self.script.spelled(8, spellings)
            }
            10 => self
                .pick(&["wait(random() * n)", "n = floor(random() * m)", "show(6 / [n, x][0])"])
                .to_owned(),
            11..14 | 20 => {
                let condition = self.condition();
                let [first, second] = [(); 2].map(|()| self.block(depth - 1, in_loop));
                let plain = format!("if {condition} {{\n{first}}} else {{\n{second}}}");
                self.script.spelled(
                    4,
                    [plain, format!("if !({condition}) {{\n{second}}} else {{\n{first}}}")],
                )
            }
            14..17 => {
                let (rounds, condition) = (2 + self.below(4), self.condition());
                let body = self.block(depth - 1, true);
                let exits = [
                    format!("if !({condition}) {{ break }}"),
                    format!("if {condition} {{ skip }} else {{ break }}"),
                ];
                format!("for round in 0..{rounds} {{ {}\n{body}}}", self.script.spelled(5, exits))
            }
            17 => format!("for item in xs {{ {name} += item\n{}}}", self.block(depth - 1, true)),
            18 => format!("{name} = step({})", self.number(0)),
            _ => {
                let rows = ["t && flip(1/3)", "u", "f && flip()", "!t && flip(1/4)"].map(|row| {
                    format!(
                        "if {row} {{ {} }}\n",
                        self.pick(&["break", "skip", "p; break", "f = !f"])
                    )
                });
                format!("while true {{\n{}}}", rows.concat())
            }
        }
    }

    fn index(&mut self) -> &'static str {
        self.pick(&["0", "1", "n % 3", "m % 3", "2", "min(n, 2)", "r % 3", "m"])
    }

    fn draw(&mut self) -> String {
        let first = self.pick(&[0, 0, 0, 1, -3]);
        format!("uniform({first}, {})", first + self.pick(&[1, 2, 3, 5, 7, 8, 11, 15]))
    }

    fn condition(&mut self) -> String {
        match self.below(8) {
            0 => self.script.spelled(6, ["flip(1/3)", "!flip(2/3)"].map(str::to_owned)),
            1 => self.pick(&["t", "u", "n < limit", "xs[0] == xs[1]"]).to_owned(),
            2 => "f".to_owned(),
            3 => {
                self.pick(&["flip(1 / (1 + abs(n)))", "uniform(0, n) < 1", "xs[2] > 0"]).to_owned()
            }
            _ => self.known(),
        }
    }

    /// A comparison of numbers.
    fn known(&mut self) -> String {
        let (number, bound) = (self.number(1), self.pick(&[0, 1, 2, 3, 5, 7, 8, 15]));
        match self.below(6) {
            0 => self
                .script
                .spelled(7, [format!("{number} <= {bound}"), format!("{bound} + 1 > {number}")]),
            1 => format!("{number} == {bound}"),
            2 => format!("{number} >= {bound}"),
            _ => format!("{number} {} {}", self.pick(&["<", ">", "==", "!="]), self.number(0)),
        }
    }

    fn number(&mut self, depth: usize) -> String {
        let Some(inner) = depth.checked_sub(1) else { return self.pick(&NUMBERS).to_owned() };
        let (a, constant) = (self.number(inner), self.pick(&[2, 3, 4, 1, 5, 6, -2, 8, 7, -3]));
        match self.below(16) {
            0 | 1 => a,
            2 | 3 => format!("({a} % {constant})"),
            4 => format!("div({a}, {constant})"),
            5 | 6 => format!("({a} {} {constant})", self.pick(&["+", "*", "-", "&", "|"])),
            7 => format!("({a} {} {})", self.pick(&[">>", "<<"]), 1 + self.below(3)),
            8 | 9 => {
                format!("({a} {} {})", self.pick(&["+", "-", "|", "*", "&"]), self.number(inner))
            }
            10 => format!("{}({a}, {constant})", self.pick(&["min", "max", "xor"])),
            11 => format!("{}({a} / {constant})", self.pick(&["floor", "ceil", "int"])),
            12 => format!(
                "{}({a}, {})",
                self.pick(&["min", "max"]),
                self.pick(&["m", "r, 3", "n, r"])
            ),
            13 => format!("{}({a})", self.pick(&["abs", "-", "~"])),
            14 => format!("({a} * {} + {})", self.pick(&[2, 4, 8, 16]), self.number(0)),
            _ => format!("sum([{a}, {}, 1])", self.number(0)),
        }
    }
}
