//! Proofs with their terms written out in place, in prefix notation: `s1: if t p p = p by G1`.
//!
//! `p` and `q` are actions, `v` is a result, `t` and `u` are tests, and `X`, `Y` and `Z` are constants.
//! `not` negates a guard. The last step is the claim.

use std::collections::BTreeMap;
use std::fmt::Write;

/// Words that stand for other text.
pub type Bindings = BTreeMap<&'static str, String>;

/// The script in the stored format.
pub fn expand(script: &str, bindings: &Bindings) -> String {
    let mut expander = Expander { out: "probgkat proof 1\n".to_owned(), ..Expander::default() };
    let mut claim = String::new();
    for line in script.lines().filter(|line| !line.trim().is_empty()) {
        expander.words = substituted(line, bindings);
        expander.words.reverse();
        let mut written = vec![expander.word()];
        while expander.words.iter().any(|word| word == "|-") {
            written.push(expander.operand());
        }
        claim = [expander.term(), expander.word(), expander.term()].join(" ");
        written.push(claim.clone());
        while !expander.words.is_empty() {
            written.push(expander.operand());
        }
        writeln!(expander.out, "{}", written.join(" ")).unwrap();
    }
    format!("{}claim {claim}\n", expander.out)
}

fn substituted(text: &str, bindings: &Bindings) -> Vec<String> {
    let meaning = |word: &str| match bindings.get(word) {
        Some(bound) => substituted(bound, bindings),
        None => vec![word.to_owned()],
    };
    text.split_whitespace().flat_map(meaning).collect()
}

#[derive(Default)]
struct Expander {
    /// The rest of the line, from its end.
    words: Vec<String>,
    out: String,
    declared: usize,
}

impl Expander {
    fn word(&mut self) -> String {
        self.words.pop().expect("the line is complete")
    }

    fn term(&mut self) -> String {
        let word = self.word();
        let operands = match &*word {
            "0" | "1" => return word,
            "p" | "q" => return self.declare('e', &format!("action {word:?}")),
            "v" => return self.declare('e', &format!("return {word:?}")),
            "X" | "Y" | "Z" => return self.declare('e', &format!("constant {word:?}")),
            "assert" => vec![self.operand()],
            "seq" => vec![self.term(), self.term()],
            "if" | "flip" => vec![self.operand(), self.term(), self.term()],
            "while" | "repeat" => vec![self.operand(), self.term()],
            _ => panic!("`{word}` starts no term"),
        };
        self.declare('e', &format!("{word} {}", operands.join(" ")))
    }

    /// A guard, or any other word as it stands.
    fn operand(&mut self) -> String {
        let word = self.word();
        match &*word {
            "t" | "u" => self.declare('b', &format!("test {word:?}")),
            "and" => {
                let operands = [self.operand(), self.operand()].join(" ");
                self.declare('b', &format!("and {operands}"))
            }
            "not" => format!("!{}", self.operand()).replace("!!", ""),
            _ => word,
        }
    }

    fn declare(&mut self, letter: char, body: &str) -> String {
        self.declared += 1;
        writeln!(self.out, "{letter}{} = {body}", self.declared).unwrap();
        format!("{letter}{}", self.declared)
    }
}
