//! The crate as its users see it. No test here needs more than the fixtures.

mod api;
mod conventions;
mod damage;
mod datasets;
mod dialects;
mod editing;
mod extracting;
mod fixtures;
mod geometry;
mod judging;
mod limits;
mod meaning;
mod remedies;
mod round_trip;
mod streams;
mod support;
mod sweeps;
mod validation;
mod wrapped;
mod writing;
