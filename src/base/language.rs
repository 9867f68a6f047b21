//! The languages that programs are read in.

use std::path::Path;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, serde::Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Language {
    Flip,
    Python,
}

impl Language {
    pub const ALL: [Self; 2] = [Self::Flip, Self::Python];

    /// The one that the end of its name says, in either case.
    pub fn of(path: &Path) -> Option<Self> {
        let name = path.as_os_str().as_encoded_bytes().to_ascii_lowercase();
        Self::ALL
            .into_iter()
            .find(|it| it.suffixes().iter().any(|end| name.ends_with(end.as_bytes())))
    }

    pub fn suffixes(self) -> &'static [&'static str] {
        match self {
            Self::Flip => &[".flip"],
            Self::Python => &[".py", ".pyi", ".pyw"],
        }
    }

    /// As `--lang` takes it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Flip => "flip",
            Self::Python => "python",
        }
    }

    /// As in "a Python file".
    pub fn adjective(self) -> &'static str {
        match self {
            Self::Flip => ".flip",
            Self::Python => "Python",
        }
    }
}
