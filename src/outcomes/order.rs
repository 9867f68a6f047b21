//! Values in the order that people expect: 2 before 10, and `face2` before `face10`.

use crate::automaton::Event;
use crate::base::deep;
use crate::base::rational::Rational;
use crate::term::value::{Data, Value, Values};

/// A key to sort by, flat so that comparing two never recurses.
pub type Key = Vec<KeyPart>;

#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub enum KeyPart {
    EndOfList,
    Rank(u8),
    Number(Rational),
    /// A run of digits: its length with no leading zeros, then itself.
    Digits(usize, String),
    Letters(String),
}

/// Actions, then returned values, then accepting, failing and (for `None`) acting for ever.
pub fn natural(event: Option<Event>, values: &Values) -> Key {
    let (rank, value) = match event {
        Some(Event::Action(action)) => (0, Some(action)),
        Some(Event::Return(value)) => (1, Some(value)),
        Some(Event::Accept) => (2, None),
        Some(Event::Fail | Event::Fault(_)) => (3, None),
        None => (4, None),
    };
    let mut key = vec![KeyPart::Rank(rank)];
    value.into_iter().for_each(|value| push(&mut key, value, values));
    key
}

fn push(key: &mut Key, value: Value, values: &Values) {
    match values.data(value) {
        Data::Number(number) => key.extend([KeyPart::Rank(0), KeyPart::Number(number)]),
        Data::Progression([first, ..]) => push(key, first, values),
        Data::Bool(value) => key.push(KeyPart::Rank(1 + u8::from(value))),
        Data::List(items) => {
            key.push(KeyPart::Rank(3));
            deep(|| values.items(items).iter().for_each(|&item| push(key, item, values)));
            key.push(KeyPart::EndOfList);
        }
        _ => {
            key.push(KeyPart::Rank(4));
            let chars: Vec<char> = values.spell(value).chars().collect();
            for run in chars.chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit()) {
                let text: String = run.iter().collect();
                let digits = text.trim_start_matches('0').len();
                key.push(if run[0].is_ascii_digit() {
                    KeyPart::Digits(digits, text)
                } else {
                    KeyPart::Letters(text)
                });
            }
            key.push(KeyPart::EndOfList);
        }
    }
}
