//! The kernel against the reference. `judge` proves and verifies each bisimilar pair that it meets.

mod mutants;
mod rules;
mod script;
mod side_conditions;
