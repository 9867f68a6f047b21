//! Values that the user gives to names, from outside the programs.

use rustc_hash::{FxHashMap, FxHashSet};

use super::bytecode::Procedure;
use super::entry;
use super::evaluate::Lowering;
use crate::base::arena::Id;
use crate::base::diagnostic::{Code, Diagnostic};
use crate::base::source::Span;
use crate::syntax::{Ast, ExprId, ExprKind, NameProblem, Word};
use crate::term::value::Value;

/// The same for all the programs of a command.
#[derive(Default)]
pub struct Overrides {
    by_name: Vec<(String, Value)>,
    /// For the entry's parameters: the position, and the index in `by_name`.
    by_position: Vec<(usize, usize)>,
}

impl Overrides {
    /// Parameters are matched by position, and the first program that has the name says which is
    /// meant. Refuses a second value for one name or position, with the name that set it first.
    pub fn add(
        &mut self,
        name: &str,
        value: Value,
        programs: &[&Ast],
        entry: Option<&str>,
    ) -> Result<(), &str> {
        let position = programs.iter().find_map(|ast| {
            let parameters = &ast.definitions[entry::named(ast, entry?)?].parameters;
            parameters.iter().position(|parameter| ast.word(parameter.word) == name)
        });
        let by_position = self.by_position.iter().find(|(taken, _)| Some(*taken) == position);
        let by_name = || self.by_name.iter().position(|(taken, _)| taken == name);
        if let Some(earlier) = by_position.map(|&(_, index)| index).or_else(by_name) {
            return Err(&self.by_name[earlier].0);
        }
        self.by_position.extend(position.map(|position| (position, self.by_name.len())));
        self.by_name.push((name.to_owned(), value));
        Ok(())
    }

    pub(super) fn of_parameter(&self, position: usize) -> Option<Value> {
        let &(_, index) = self.by_position.iter().find(|(set, _)| *set == position)?;
        Some(self.by_name[index].1)
    }

    /// The settings whose names `ast` has.
    pub(super) fn of_words(&self, ast: &Ast) -> FxHashMap<Word, Value> {
        let word =
            |name: &str| (0..ast.words.len()).map(Word::new).find(|&word| ast.word(word) == name);
        self.by_name.iter().filter_map(|(name, value)| Some((word(name)?, *value))).collect()
    }
}

impl Lowering<'_> {
    /// Refuses each opaque name that has a setting and is assigned to, and returns all that have one.
    pub(super) fn check_settings(&mut self) -> Vec<(String, Value)> {
        let ast = self.builder.ast;
        let uses: FxHashMap<Span, Word> = std::mem::take(&mut self.names.uses_of_settings);
        if uses.is_empty() {
            return Vec::new();
        }
        for name in self.assigned_names() {
            let span = ast.span(name);
            if let Some(&word) = uses.get(&span) {
                // That a value is no target would only say the same in a puzzling way.
                let is_here =
                    |found: &Diagnostic| found.span.is_some_and(|at| at.start == span.start);
                self.builder
                    .diagnostics
                    .retain(|found| !is_here(found) || found.code != Code::BadTarget);
                self.builder.report(NameProblem::SettingAssigned(word), span);
            }
        }
        let words: FxHashSet<Word> = uses.into_values().collect();
        words
            .into_iter()
            .map(|word| (ast.word(word).to_owned(), self.names.settings[&word]))
            .collect()
    }

    /// The names that are assigned to, or passed for a parameter that is. With a value, the latter
    /// would be copied, and the assignment lost.
    fn assigned_names(&self) -> Vec<ExprId> {
        let ast = self.builder.ast;
        let mut arguments = FxHashMap::<(Procedure, usize), Vec<ExprId>>::default();
        for expr in ast.expressions.values() {
            if let ExprKind::Call(parts) = &expr.kind
                && let Some(procedure) =
                    ast.as_name(parts[0]).and_then(|name| self.names.procedure(name))
            {
                for (position, &argument) in parts[1..].iter().enumerate() {
                    arguments.entry((procedure, position)).or_default().push(argument);
                }
            }
        }
        let targets = ast.statements.values().flat_map(|statement| statement.kind.targets());
        let (mut open, mut assigned) = (Vec::from_iter(targets.copied()), Vec::new());
        while let Some(root) = open.pop().map(|target| ast.root(target)) {
            assigned.push(root);
            let parameter = ast.definition_around(ast.span(root)).and_then(|index| {
                let mut parameters = ast.definitions[index].parameters.iter();
                let position = parameters.position(|name| Some(name.word) == ast.as_name(root))?;
                Some((Procedure::of_definition(index), position))
            });
            open.extend(
                parameter.and_then(|parameter| arguments.remove(&parameter)).into_iter().flatten(),
            );
        }
        assigned
    }
}
