//! What a file's names and expressions look like before it runs. It ignores scopes and later
//! assignments, so it serves only to word messages.

use rustc_hash::{FxHashMap, FxHashSet};

use super::dialect::function;
use crate::base::rational::Rational;
use crate::syntax::{Arithmetic, Ast, Binding, ExprId, ExprKind, Function, StmtKind, Word};

/// How many names and operators are followed to find the form of a value.
const DEPTH: usize = 4;

pub struct Declarations<'a> {
    ast: &'a Ast,
    /// What each `const` and `var` is declared with.
    starts: FxHashMap<Word, ExprId>,
    /// Parameters and the variables of `for … in`, which may be known or opaque.
    bound: FxHashSet<Word>,
    procedures: FxHashSet<Word>,
    spellings: FxHashSet<&'a str>,
}

impl<'a> Declarations<'a> {
    pub fn of(ast: &'a Ast) -> Self {
        let start = |binding: &Binding| (binding.name.word, binding.value);
        let mut starts: FxHashMap<_, _> = ast.constants.iter().map(start).collect();
        let parameters = ast.definitions.iter().flat_map(|definition| &definition.parameters);
        let mut bound: FxHashSet<_> = parameters.map(|name| name.word).collect();
        for statement in ast.statements.values() {
            match &statement.kind {
                StmtKind::Var(binding) => starts.extend([start(binding)]),
                StmtKind::ForIn(each) => _ = bound.insert(each.name.word),
                _ => {}
            }
        }
        let procedures = ast.definitions.iter().map(|definition| definition.name.word).collect();
        let spellings = starts.keys().chain(&bound).map(|&word| ast.word(word)).collect();
        Self { ast, starts, bound, procedures, spellings }
    }

    /// Whether `name` is a constant, a variable or a parameter.
    pub fn has(&self, name: &str) -> bool {
        self.spellings.contains(name)
    }

    pub fn is_bound(&self, expr: ExprId) -> bool {
        self.ast.as_name(expr).is_some_and(|name| self.bound.contains(&name))
    }

    pub fn is_procedure(&self, expr: ExprId) -> bool {
        self.ast.as_name(expr).is_some_and(|name| self.procedures.contains(&name))
    }

    /// The names whose values `expr` reads. A callee is none of them.
    pub fn names_read(&self, expr: ExprId) -> impl Iterator<Item = ExprId> {
        let mut open = vec![expr];
        std::iter::from_fn(move || {
            loop {
                let expr = open.pop()?;
                match self.ast.kind(expr) {
                    ExprKind::Name(_) => return Some(expr),
                    ExprKind::Call(parts) => open.extend(parts[1..].iter().rev()),
                    kind => open.extend(kind.operands().iter().rev()),
                }
            }
        })
    }

    /// The first name that `expr` reads and the file does not declare.
    pub fn opaque_name(&self, expr: ExprId) -> Option<&'a str> {
        let words = self.names_read(expr).filter_map(|name| self.ast.as_name(name));
        words.map(|word| self.ast.word(word)).find(|name| !self.has(name))
    }

    /// `expr`, and then what it is declared with for as long as it is a name.
    fn origins(&self, expr: ExprId) -> impl Iterator<Item = &'a ExprKind> {
        let start = |&expr: &ExprId| self.starts.get(&self.ast.as_name(expr)?).copied();
        std::iter::successors(Some(expr), start).take(DEPTH).map(|expr| self.ast.kind(expr))
    }

    /// The value of a literal, or of a fraction of two.
    pub fn number(&self, expr: ExprId) -> Option<Rational> {
        let literal = |expr| match self.origins(expr).last()? {
            ExprKind::Number(number) => Some(number),
            _ => None,
        };
        match *self.origins(expr).last()? {
            ExprKind::Arithmetic(Arithmetic::Divide, [a, b]) => {
                Some(literal(a)? / literal(b).filter(|divisor| !divisor.is_zero())?)
            }
            _ => literal(expr).cloned(),
        }
    }

    pub fn is_list(&self, expr: ExprId) -> bool {
        self.is_list_within(expr, DEPTH)
    }

    fn is_list_within(&self, expr: ExprId, depth: usize) -> bool {
        let is_list = |&inner: &ExprId| depth > 0 && self.is_list_within(inner, depth - 1);
        self.origins(expr).any(|kind| match kind {
            ExprKind::Call(parts) => self.ast.as_name(parts[0]).is_some_and(|name| {
                use Function::{Range, Reversed, Shuffled, Sorted};
                let function = function(None, self.ast.word(name));
                matches!(function, Some(Range | Sorted | Reversed | Shuffled))
            }),
            ExprKind::List(_) | ExprKind::Slice(_) => true,
            ExprKind::Arithmetic(_, both) => both.iter().any(is_list),
            _ => false,
        })
    }
}
