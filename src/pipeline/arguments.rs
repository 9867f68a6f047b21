//! Reads `--assume` and `--set`, whose arguments are pieces of `.flip`.

use super::{Log, SetArguments};
use crate::base::budget::{Budget, Limited};
use crate::base::diagnostic::{Code, Diagnostic, Severity, quote};
use crate::base::source::{Source, Span};
use crate::frontend::flip::{self, Flip, argument};
use crate::lower::{self, OpaqueCalls, Overrides, Unit};
use crate::syntax::Ast;
use crate::term::Vocabulary;
use crate::term::guard::Guard;
use crate::term::value::Value;

/// The conjunction of `conditions`, which may use the names in `bindings`.
pub fn assume(
    conditions: &[String],
    bindings: &[(String, Value)],
    vocabulary: &mut Vocabulary,
    budget: &Budget,
    log: &mut Log,
) -> Limited<Guard> {
    let (mut guards, is_sound) = (Vec::new(), !log.has_errors());
    for condition in conditions {
        let Ok(source) =
            &argument::assumption_source(condition).map_err(|error| log.diagnostics.push(error))
        else {
            continue;
        };
        let lowered = flip::parse(source, budget)?.ast.and_then(|ref ast| {
            let condition =
                argument::assumed_condition(ast, source).map_err(|error| vec![error])?;
            Ok(lower::assumption(
                ast,
                condition,
                &Flip::new(ast, source),
                bindings,
                vocabulary,
                budget,
            ))
        });
        let (guard, mut diagnostics) = lowered.unwrap_or_else(|errors| (Guard::TRUE, errors));
        // The names of a program that could not be read are not known.
        diagnostics.retain(|diagnostic| is_sound || diagnostic.is_error());
        log.add(diagnostics, source);
        guards.push(guard);
    }
    Ok(vocabulary.guards.all(guards))
}

/// One `--set`.
pub struct Setting {
    name: String,
    value: Value,
    source: Source,
    /// That of the name.
    span: Span,
}

impl SetArguments<'_> {
    /// Those that can be read.
    pub(super) fn read(
        self,
        vocabulary: &mut Vocabulary,
        budget: &Budget,
        log: &mut Log,
    ) -> Limited<Vec<Setting>> {
        let mut settings = Vec::new();
        for text in self.settings {
            let [program, source] = argument::setting_sources(text);
            let ast = flip::parse(&program, budget)?.ast.ok();
            let ast = ast.filter(|ast| {
                ast.top.is_empty()
                    && ast.definitions.is_empty()
                    && ast.unknowns.is_empty()
                    && ast.constants.len() == 1
            });
            let constant = ast.and_then(|ref ast| {
                let (settings, opaque_calls) = (&Overrides::default(), &OpaqueCalls::default());
                let unit = Unit {
                    method: lower::Method::Listing,
                    ast,
                    dialect: &Flip::new(ast, &program),
                    entry: None,
                    settings,
                    opaque_calls,
                    frontier: None,
                };
                let mut lowered = lower::lower(unit, vocabulary, budget);
                let constant = lowered
                    .interface
                    .constants
                    .pop()
                    .filter(|_| !lowered.diagnostics.iter().any(Diagnostic::is_error));
                constant.map(|constant| (constant, ast.constants[0].name.span))
            });
            match constant {
                Some(((name, value), span)) => settings.push(Setting { name, value, source, span }),
                None => log.add(vec![argument::bad_setting(&source)], &source),
            }
        }
        Ok(settings)
    }

    /// Reports each of `settings` whose name is not among the programs' `bindings`.
    pub(super) fn report_unused(
        self,
        settings: &[Setting],
        bindings: &[(String, Value)],
        log: &mut Log,
    ) {
        for Setting { name, source, span, .. } in settings {
            if bindings.iter().all(|(bound, _)| bound != name) {
                let message = format!("no program has the name `{}`", quote(name));
                let help = "--set takes a `const`, a parameter of the --entry, or an opaque name; never a `var`";
                let unused = match self.if_unused {
                    Severity::Error => Diagnostic::error(Code::BadSetting, message, help),
                    Severity::Warning => Diagnostic::warning(Code::IdleSetting, message, help),
                };
                log.add(vec![unused.at(*span)], source);
            }
        }
    }
}

/// `settings`, as they apply to these programs.
pub fn resolve(
    settings: &[Setting],
    programs: &[&Ast],
    entry: Option<&str>,
    log: &mut Log,
) -> Overrides {
    let mut resolved = Overrides::default();
    for Setting { name, value, source, span } in settings {
        if let Err(earlier) = resolved.add(name, *value, programs, entry) {
            let message = match earlier == name {
                true => format!("`{}` is set twice", quote(name)),
                false => format!(
                    "`{}` and `{}` are one parameter, by its position",
                    quote(earlier),
                    quote(name)
                ),
            };
            log.add(
                vec![Diagnostic::error(Code::BadSetting, message, "drop one of the two").at(*span)],
                source,
            );
        }
    }
    resolved
}
