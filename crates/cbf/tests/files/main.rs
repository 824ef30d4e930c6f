//! The crate as its users see it. No test here needs more than the fixtures.

mod api;
mod damage;
mod datasets;
mod dialects;
mod editing;
mod fixtures;
mod judging;
mod limits;
mod meaning;
mod remedies;
mod round_trip;
mod support;
mod sweeps;
mod validation;
mod wrapped;
mod writing;
