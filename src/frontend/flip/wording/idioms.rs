//! The help for a value that is opaque only by its spelling.

use super::draws::HOW_TO_DRAW;
use super::{Wording, needs_a_value, to_declare};
use crate::frontend::flip::dialect::{draw, is_computed};
use crate::frontend::flip::idioms::Kind;
use crate::syntax::ExprId;
use crate::term::value::{Data, Value};

impl Wording<'_, '_> {
    /// The spelling in which `value` would be computed.
    pub(super) fn to_compute(&self, value: Value) -> Option<String> {
        let calls =
            self.values.opaque_parts(value).filter_map(|part| Some((part, self.callee(part)?)));
        let calls: Vec<_> = calls.collect();
        let sites = self.file.sites();
        let idioms = &sites.idioms;
        let names = || calls.iter().map(|&(_, (_, name))| name);
        let is_cause = |&expr: &ExprId| names().any(|name| idioms.first_call(expr) == Some(name));
        // If it is not written here, a procedure has returned it.
        let site = sites
            .within(self.span)
            .find(is_cause)
            .or_else(|| names().find_map(|name| sites.returned(name)));
        if let Some((expr, idiom)) = site.and_then(|expr| Some((expr, idioms.idiom(expr)?))) {
            let name = idioms.callee(expr).map(|callee| callee.name);
            let call = calls.iter().find(|(_, callee)| Some(callee.1) == name);
            let proviso = match (call, idioms.opaque_name(expr)) {
                // A bias need not be known.
                _ if idiom.help.contains("`flip(") => None,
                (Some(&(call, _)), _) if idiom.kind == Kind::Draw => self.for_its_arguments(call),
                (_, Some(name)) => Some(needs_a_value(name, &to_declare(name))),
                _ => None,
            };
            return Some(idiom.help + &proviso.unwrap_or_default());
        }
        calls.iter().find_map(|&(call, callee)| match callee {
            (None, "choice" | "shuffled") => Some(self.to_draw_from(call)),
            (None, name) if is_computed(name) => None,
            (object, name) => draw(object, name).map(|_| HOW_TO_DRAW.to_owned()),
        })
    }

    /// The help for the outermost idiom in the source of the problem.
    pub(super) fn respelled(&self) -> Option<String> {
        let sites = self.file.sites();
        sites.within(self.span).find_map(|expr| sites.idioms.idiom(expr)).map(|idiom| idiom.help)
    }

    /// The last two names in the callee, if `value` is a call.
    pub(super) fn callee(&self, value: Value) -> Option<(Option<&str>, &str)> {
        self.values.last_names(*self.parts_of_call(value).first()?)
    }

    fn parts_of_call(&self, value: Value) -> &[Value] {
        if let Data::Call(parts) = self.values.data(value) { self.values.items(parts) } else { &[] }
    }

    fn opaque_argument(&self, call: Value) -> Option<Value> {
        self.parts_of_call(call)[1..].iter().copied().find(|&part| self.values.is_opaque(part))
    }

    /// What else it takes for our spelling of `call` to be computed.
    fn for_its_arguments(&self, call: Value) -> Option<String> {
        let argument = self.opaque_argument(call)?;
        let unknown = self.unknown_in(argument).unwrap_or(argument);
        Some(needs_a_value(&self.values.spell(unknown), &self.to_know(argument)))
    }

    /// Why a `choice` or a `shuffled` is not computed.
    fn to_draw_from(&self, call: Value) -> String {
        match self.opaque_argument(call) {
            Some(list) if self.values.as_list(list).is_some() => {
                "it draws from a known list: for names, write strings such as `\"red\"`".to_owned()
            }
            Some(list)
                if self.callee(list) != Some((None, "range"))
                    || self.unknown_in(list).is_some() =>
            {
                format!("it draws from a known list: {}", self.to_know(list))
            }
            _ => {
                "it draws from a known list that is short enough: draw from fewer values".to_owned()
            }
        }
    }
}
