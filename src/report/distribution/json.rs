//! Outcomes and averages as JSON. They are written row by row, since a tree of JSON values would
//! take twenty times the memory of its text.

use serde::Serialize;
use serde::ser::{SerializeMap, Serializer};

use crate::base::rational::Rational;
use crate::check::Proviso;
use crate::outcomes::averages::Average;
use crate::outcomes::event::NamedEvent;
use crate::outcomes::open_tests::{OpenTest, OpenTests};
use crate::outcomes::table::{AverageTable, OutcomeRow, OutcomeTable};

/// The result of `dist`.
#[derive(Serialize)]
pub struct DistributionJson<'a> {
    #[serde(flatten)]
    pub outcomes: &'a OutcomeTable,
    #[serde(flatten)]
    pub averages: &'a AverageTable,
    #[serde(skip_serializing_if = "<[_]>::is_empty")]
    pub provisos: &'a [Proviso],
}

/// What `dist` adds to its error if the answer depends on open tests.
#[derive(Serialize)]
pub struct OpenTestsJson<'a> {
    verdict: &'static str,
    open_tests: Vec<&'a str>,
    open_tests_complete: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    cases: Option<Vec<CaseJson<'a>>>,
}

#[derive(Serialize)]
struct CaseJson<'a> {
    #[serde(serialize_with = "test_values")]
    tests: (&'a [OpenTest], &'a [Option<bool>]),
    #[serde(flatten)]
    distribution: DistributionJson<'a>,
}

impl<'a> OpenTestsJson<'a> {
    pub fn new(open: &'a OpenTests) -> Self {
        let cases = open.table.as_ref().map(|table| {
            let cases = table.cases.iter().zip(&table.by_case);
            Vec::from_iter(cases.map(|(values, (outcomes, averages))| CaseJson {
                tests: (&open.tests, values),
                distribution: DistributionJson { outcomes, averages, provisos: &[] },
            }))
        });
        let open_tests = open.tests.iter().map(|test| test.name.as_str()).collect();
        Self { verdict: "error", open_tests, open_tests_complete: open.is_complete, cases }
    }
}

fn test_values<S: Serializer>(
    (tests, values): &(&[OpenTest], &[Option<bool>]),
    serializer: S,
) -> Result<S::Ok, S::Error> {
    let fixed = tests.iter().zip(*values).filter_map(|(test, value)| Some((&test.name, (*value)?)));
    serializer.collect_map(fixed)
}

impl Serialize for OutcomeTable {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut map = serializer.serialize_map(None)?;
        map.serialize_entry("outcomes", &self.rows)?;
        if self.omitted > 0 {
            map.serialize_entry("outcomes_omitted", &self.omitted)?;
        }
        match self.remaining.as_deref() {
            Some([left, right]) => {
                let [left, right] = [left, right].map(Rational::to_string);
                map.serialize_entry(
                    "remaining",
                    &serde_json::json!({ "left": left, "right": right }),
                )?;
            }
            Some(only) => map.serialize_entry("remaining", &only[0].to_string())?,
            None => {}
        }
        if let Some(total) = &self.total_variation {
            map.serialize_entry("total_variation", &total.to_string())?;
        }
        map.end()
    }
}

impl Serialize for OutcomeRow {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let Self { ending, probabilities } = self;
        let kind = ("kind", ending.as_ref().map_or("forever", NamedEvent::kind).to_owned());
        let name = ending.as_ref().and_then(NamedEvent::name).map(|name| ("name", name.to_owned()));
        let probabilities = fields("probability", probabilities.iter().map(Rational::to_string));
        serializer.collect_map([kind].into_iter().chain(name).chain(probabilities))
    }
}

impl Serialize for AverageTable {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        struct Action<'a>(&'a (NamedEvent, Vec<Average>));
        impl Serialize for Action<'_> {
            fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                let (action, counts) = self.0;
                let name = ("name", action.name().map(str::to_owned));
                let counts = fields("expected", counts.iter().map(text));
                serializer.collect_map([name].into_iter().chain(counts))
            }
        }
        let mut map = serializer.serialize_map(None)?;
        map.serialize_entry("actions", &Vec::from_iter(self.actions.iter().map(Action)))?;
        let means = Vec::from_iter(self.means.iter().map(|mean| mean.as_ref().and_then(text)));
        match &means[..] {
            _ if self.means.iter().all(Option::is_none) => {}
            [left, right] => {
                map.serialize_entry("mean", &serde_json::json!({ "left": left, "right": right }))?
            }
            _ => map.serialize_entry("mean", &means[0])?,
        }
        map.end()
    }
}

fn text(average: &Average) -> Option<String> {
    match average {
        Average::Finite(number) => Some(number.to_string()),
        Average::Infinite => Some("infinite".to_owned()),
        Average::Open | Average::Undecided => None,
    }
}

/// One program's value is the field `single`, and those of two are `left` and `right`.
fn fields<T>(
    single: &'static str,
    values: impl ExactSizeIterator<Item = T>,
) -> impl Iterator<Item = (&'static str, T)> {
    [if values.len() == 1 { single } else { "left" }, "right"].into_iter().zip(values)
}
