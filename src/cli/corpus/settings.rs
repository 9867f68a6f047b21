//! A case's `settings.toml`.

use std::time::Duration;

use serde::Deserialize;

use crate::base::budget::Limits;
use crate::base::diagnostic::{Code, Diagnostic, quote};
use crate::base::encoding::{self, Encoding};
use crate::base::language::Language;
use crate::base::source::{Source, Span};
use crate::check::{Options, Provisos};
use crate::cli::args::{self};
use crate::decide::Semantics;

pub struct CaseSettings {
    /// One for each semantics to check under.
    pub checks: Vec<Options>,
    pub encoding: Option<&'static Encoding>,
}

/// As written in the file.
#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
struct Keys {
    semantics: Several,
    entry: Option<String>,
    assume: Several,
    set: Several,
    strict: bool,
    encoding: Option<String>,
    max_states: Option<usize>,
    max_memory: Option<String>,
    timeout: Option<f64>,
}

#[derive(Deserialize)]
#[serde(untagged, expecting = "expected a string, or a list of strings")]
enum Several {
    One(String),
    Many(Vec<String>),
}

impl Default for Several {
    fn default() -> Self {
        Self::Many(Vec::new())
    }
}

impl Several {
    fn into_vec(self) -> Vec<String> {
        match self {
            Self::One(one) => vec![one],
            Self::Many(many) => many,
        }
    }
}

pub fn parse(source: &Source, language: Language) -> Result<CaseSettings, Diagnostic> {
    let refuse = |message: String| {
        let help = "the settings are semantics, entry, assume, set, strict, encoding, max-states, \
            max-memory and timeout";
        Diagnostic::error(Code::BadCorpus, message, help).within(source)
    };
    let settings: Keys = toml::from_str(source.text()).map_err(|error| Diagnostic {
        span: error.span().map(Span::new),
        ..refuse(error.message().to_owned())
    })?;
    let usual = Limits::default();
    let timeout = settings.timeout.map(Duration::try_from_secs_f64).transpose();
    let limits = Limits {
        max_states: settings.max_states.unwrap_or(usual.max_states),
        max_memory: settings
            .max_memory
            .map_or(Ok(usual.max_memory), |size| args::size(&size))
            .map_err(|help| refuse(format!("max-memory is no size: {help}")))?,
        timeout: timeout
            .map_err(|_| refuse("the timeout is a number of seconds".to_owned()))?
            .or(usual.timeout),
    };
    let common = Options {
        semantics: language.default_semantics(),
        barred: if settings.strict { Provisos::ALL } else { Provisos::default() },
        entry: settings.entry,
        assume: settings.assume.into_vec(),
        set: settings.set.into_vec(),
        limits,
        quantify: false,
        ..Options::default()
    };
    if language == Language::Flip && settings.strict {
        return Err(refuse("`strict` is for Python".to_owned()));
    }
    if language == Language::Python
        && !(common.assume.is_empty() && common.set.is_empty() && settings.encoding.is_none())
    {
        return Err(refuse("`assume`, `set` and `encoding` are not for Python".to_owned()));
    }
    let mut texts = common.entry.iter().chain(&common.assume).chain(&common.set);
    if source.flaw().is_some() && !texts.all(|text| text.is_ascii()) {
        let (message, help) =
            ("the settings are not UTF-8", "save them as UTF-8, as TOML requires");
        return Err(Diagnostic::error(Code::BadCorpus, message, help).within(source));
    }
    let encoding = settings.encoding.as_deref().map(encoding::by_name).transpose();
    let encoding = encoding.map_err(|help| refuse(format!("the encoding is unknown: {help}")))?;
    let names = settings.semantics.into_vec();
    let each = names.iter().map(|name| {
        match Semantics::ALL.into_iter().find(|known| known.name() == name) {
            Some(semantics) => Ok(Options { semantics, ..common.clone() }),
            None => Err(refuse(format!(
                "the semantics `{}` is none of bisim, trace and language",
                quote(name)
            ))),
        }
    });
    let checks =
        if names.is_empty() { vec![common.clone()] } else { each.collect::<Result<_, _>>()? };
    Ok(CaseSettings { checks, encoding })
}
