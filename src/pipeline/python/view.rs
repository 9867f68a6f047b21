//! One function as a term, for the commands that show what a program does.

use rustc_hash::FxHashSet;

use super::{Speller, Spelling, no_entry, parse, qualified_name, units};
use crate::base::budget::Budget;
use crate::base::diagnostic::{Code, Diagnostic, quote};
use crate::base::source::Source;
use crate::frontend::python::{self, File};
use crate::lower::python::Assumptions;
use crate::lower::python::align::{Request, Strategy, align};
use crate::lower::python::compile::{Part, Settings, compile};
use crate::lower::python::emit::{Exceptions, emit};
use crate::lower::python::machine::Interruption;
use crate::lower::python::names::{Globals, name_of};
use crate::lower::python::value::{Data, Values};
use crate::pipeline::{Log, Terms};
use crate::syntax::python::{Binary, ExprKind, Literal, Name, StatementKind};
use crate::term::guard::Guard;
use crate::term::{System, Vocabulary};

/// So many values of a counter are listed before it is shown by its name.
const LISTED: usize = 256;

/// The `entry` of each source, or else its top level, with all the provisos allowed. Each of the
/// `settings` gives a parameter a value.  If it `ignores_exceptions`, only `raise` and `assert` raise.
pub fn view(
    sources: &[Source],
    (entry, settings): (Option<&str>, &[String]),
    ignores_exceptions: bool,
    budget: &Budget,
    log: &mut Log,
) -> Option<Terms> {
    let files = parse(sources, budget, log)?;
    let exceptions = if ignores_exceptions { Exceptions::Explicit } else { Exceptions::Failed };
    let lower = || {
        let settings =
            settings.iter().map(|text| setting(text, budget)).collect::<Result<Vec<_>, _>>()?;
        let mut all = Terms { assumption: Some(Guard::TRUE), ..Terms::default() };
        for file in &files {
            let system = function(file, entry, &settings, exceptions, &mut all.vocabulary, budget);
            all.systems.push((
                file.source.clone(),
                system.map_err(|error| Box::new(error.within(&file.source)))?,
            ));
        }
        Ok(all)
    };
    lower().map_err(|error: Box<Diagnostic>| log.diagnostics.push(*error)).ok()
}

fn function(
    file: &File,
    entry: Option<&str>,
    settings: &[(Name, Data)],
    exceptions: Exceptions,
    vocabulary: &mut Vocabulary,
    budget: &Budget,
) -> Result<System, Box<Diagnostic>> {
    let (module, mut opaque_draws) = (&file.module, FxHashSet::default());
    let functions = Vec::from_iter(units(module).into_iter().filter(|&it| !module.is_class(it)));
    let part = match (entry, &functions[..]) {
        (None, []) => Part::TopLevel,
        (None, &[only]) => Part::Body(only),
        (None, [first, ..]) => {
            let help =
                format!("name one, as in --entry {}", quote(&qualified_name(module, *first)));
            return Err(Box::new(Diagnostic::error(
                Code::NoEntry,
                "the file has several functions",
                help,
            )));
        }
        // The last of several namesakes is the one that stays bound.
        (Some(entry), _) => {
            match functions.iter().rfind(|&&it| qualified_name(module, it) == entry) {
                Some(&function) => Part::Body(function),
                None => {
                    return Err(Box::new(no_entry(
                        entry,
                        functions.iter().map(|&it| qualified_name(module, it)),
                    )));
                }
            }
        }
    };
    let (globals, unmatched, inlined) =
        (&Globals::new([module; 2]), &FxHashSet::default(), &FxHashSet::from_iter(functions));
    loop {
        let options = Settings {
            globals,
            side: 0,
            assumptions: Assumptions::ALL,
            unmatched,
            inlined,
            opaque_draws: &opaque_draws,
            floating: &FxHashSet::default(),
            unwrapped: None,
            expands_formats: false,
            prefers_cells: false,
        };
        let compiled = compile(part, options);
        if let Some((span, name)) = compiled.introspection {
            let message = format!(
                "`{}` can see or change local variables, which is not modelled",
                quote(&name)
            );
            return Err(Box::new(
                Diagnostic::error(Code::Unchecked, message, "choose another function").at(span),
            ));
        }
        let mut unused = Vec::from_iter(settings.iter().map(|(name, _)| name));
        let given = &mut |input: &str, values: &mut Values| {
            unused.retain(|name| &***name != input);
            settings
                .iter()
                .rfind(|(name, _)| &**name == input)
                .map(|(_, data)| values.intern(data.clone()))
        };
        let aligned = align(Request {
            codes: vec![&compiled.code],
            has_plain_objects: true,
            strategy: Strategy::Cover { exact: LISTED, couples: false },
            is_ordinary: false,
            listing: Default::default(),
            are_equivalent: &mut |_, _| Ok(false),
            given,
            budget,
        });
        let lowered = aligned.and_then(|alignment| {
            let naming = &mut Spelling::new(Speller {
                alignment: &alignment,
                sources: std::slice::from_ref(&file.source),
            });
            Ok(emit(&alignment, naming, exceptions, vocabulary, budget)?.remove(0))
        });
        match (lowered, unused.first()) {
            (_, Some(name)) => {
                let message = format!("the function has no parameter `{}`", quote(name));
                return Err(Box::new(Diagnostic::error(
                    Code::BadSetting,
                    message,
                    "for Python, --set takes a parameter",
                )));
            }
            (Ok(system), None) => return Ok(system),
            (Err(Interruption::Escape { span, .. }), None) => _ = opaque_draws.insert(span),
            (Err(Interruption::Crowded { .. }), None) => {
                unreachable!("a view has room for all outcomes")
            }
            (Err(Interruption::Limit(exhausted)), None) => {
                return Err(Box::new(budget.explain(exhausted)));
            }
        }
    }
}

fn setting(text: &str, budget: &Budget) -> Result<(Name, Data), Box<Diagnostic>> {
    let read = || {
        let File { module, .. } = &python::parse(&Source::new("--set", text), budget).ok()?;
        let [statement] = &module.body[..] else { return None };
        let StatementKind::Assign { targets, value } = &statement.kind else { return None };
        let data = match module.kind(*value) {
            ExprKind::Literal(literal) => Data::Literal(literal.clone()),
            ExprKind::Binary(Binary::Divide, a, b) => {
                match (module.as_literal(*a)?, module.as_literal(*b)?) {
                    (Literal::Integer(a), Literal::Integer(b)) if !b.is_zero() => {
                        Data::Ratio(a / b)
                    }
                    _ => return None,
                }
            }
            _ => return None,
        };
        Some((name_of(module, targets[0]).filter(|_| targets.len() == 1)?.clone(), data))
    };
    let help = "write NAME=VALUE, with a Python literal or a fraction such as 1/3";
    read().ok_or_else(|| {
        Box::new(Diagnostic::error(
            Code::BadSetting,
            format!("`{}` cannot be read", quote(text)),
            help,
        ))
    })
}
