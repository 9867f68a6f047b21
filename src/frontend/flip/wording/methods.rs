//! What stands for the methods of other languages' lists.

use super::Wording;

const DROP_FIRST: &str = "the first item is `a[0]`, and `a = a[1:]` drops it";

impl Wording<'_, '_> {
    pub(super) fn instead_of_method(&self, name: &str, is_list: bool) -> &'static str {
        let arguments = self.file.sites().arguments(self.span).iter().take(3);
        let arguments: Vec<&str> = arguments.map(|&each| self.text(self.ast.span(each))).collect();
        match (name, &arguments[..]) {
            ("length" | "size" | "len", _) => "write `len(a)`",
            ("includes" | "contains" | "has", _) => "write `x in a`",
            _ if !is_list => {
                "known values have no fields or methods: use `len(a)`, `a[i:j]` and `a + b`"
            }
            ("append" | "push" | "add", [_]) => "write `a += [x]`",
            ("extend" | "concat", _) => "`a + b` joins two lists, and `a += b` extends one",
            ("unshift" | "appendleft", _) => "write `a = [x] + a`",
            ("insert", _) => "write `a = a[:i] + [x] + a[i:]`",
            ("pop", [] | ["-1"]) => "the last item is `a[len(a) - 1]`, and `a = a[:-1]` drops it",
            ("pop", ["0"]) | ("shift" | "popleft", _) => DROP_FIRST,
            ("pop", _) | ("splice", [_, "1"]) => {
                "the item at i is `a[i]`, and `a = a[:i] + a[i + 1:]` drops it"
            }
            ("splice", [_, _]) => "`a = a[:i] + a[i + n:]` drops n items from i on",
            ("remove", _) => {
                "find the item's index i with a loop, and then `a = a[:i] + a[i + 1:]` drops it"
            }
            ("count" | "index" | "indexOf", _) => "search with a loop: `for i in 0..len(a) { … }`",
            ("slice" | "copy", _) => "write `a[i:j]`; a list is a value, so `var b = a` copies it",
            ("sort", []) => "write `a = sorted(a)`",
            ("reverse", _) => "write `a = reversed(a)`",
            _ => "known values have no fields or methods: use `len(a)`, `a[i]` and `a + [x]`",
        }
    }
}
