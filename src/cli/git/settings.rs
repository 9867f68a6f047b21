//! How the user has asked git to show diffs. git passes none of it to an external diff program.

use std::env;

use clap::ColorChoice;

use super::answer;
use crate::report::patch::PatchStyle;
use crate::report::style::Style;

pub struct DiffSettings {
    /// Each key with its value, of which the last counts.
    entries: Vec<(String, String)>,
}

impl DiffSettings {
    /// There are none if git cannot be asked.
    pub fn read() -> Self {
        let keys = r"^(color\.(ui|pager|diff(\..*)?)|diff\.(color|context))$";
        let listing = answer(&["config", "--null", "--get-regexp", keys]).ok().flatten();
        let entries = listing.iter().flat_map(|listing| listing.split_terminator('\0'));
        // A key with no value is true.
        let entries = entries.map(|entry| entry.split_once('\n').unwrap_or((entry, "true")));
        Self { entries: entries.map(|(key, value)| (key.into(), value.to_lowercase())).collect() }
    }

    pub fn color(&self) -> ColorChoice {
        let is_off = |value: &str| ["never", "false", "no", "off", "0", ""].contains(&value);
        let is_paged = env::var_os("GIT_PAGER_IN_USE").is_some();
        match self.get(&["color.diff", "diff.color"]).or(self.get(&["color.ui"])) {
            Some("always") => ColorChoice::Always,
            Some(value) if is_off(value) => ColorChoice::Never,
            _ if is_paged && self.get(&["color.pager"]).is_some_and(is_off) => ColorChoice::Never,
            _ => ColorChoice::Auto,
        }
    }

    pub fn layout(&self, style: Style) -> PatchStyle {
        let mut layout = PatchStyle::new(style);
        let options = env::var("GIT_DIFF_OPTS").unwrap_or_default();
        let context = options.strip_prefix("--unified=").or(options.strip_prefix("-u"));
        if let Some(Ok(lines)) = context.or(self.get(&["diff.context"])).map(str::parse) {
            layout.context = lines;
        }
        if let Some(palette) = &mut layout.palette {
            self.recolor("color.diff.meta", &mut palette.meta);
            self.recolor("color.diff.frag", &mut palette.frag);
            self.recolor("color.diff.context", &mut palette.context);
            self.recolor("color.diff.old", &mut palette.old);
            self.recolor("color.diff.new", &mut palette.new);
        }
        layout
    }

    fn recolor(&self, key: &str, escape: &mut String) {
        if self.get(&[key]).is_some()
            && let Ok(Some(chosen)) = answer(&["config", "--get-color", key])
        {
            *escape = chosen;
        }
    }

    fn get(&self, synonyms: &[&str]) -> Option<&str> {
        let (_, value) = self.entries.iter().rfind(|(key, _)| synonyms.contains(&key.as_str()))?;
        Some(value)
    }
}
