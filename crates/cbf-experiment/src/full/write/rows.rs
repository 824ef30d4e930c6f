//! The ids in a full imgCIF header that this crate writes, and helpers that write its rows.

use cbf_cif::{EditError, IntoValue, Value};

pub(super) const DIFFRN: &str = "DS1";
pub(super) const DETECTOR: &str = "DETECTOR";
pub(super) const ARM: &str = "DETECTOR_Z";

/// Adds a row. `None` becomes `.`.
macro_rules! row {
    ($block:expr, $category:literal, $($column:literal: $value:expr),* $(,)?) => {
        $block.add_row($category, [$(($column, cbf_cif::IntoValue::into_value($value)?)),*])?
    };
}
pub(super) use row;

/// Converts a value, and writes `?` for `None`.
pub(super) fn known(value: Option<impl IntoValue>) -> Result<Value<'static>, EditError> {
    value.map_or(Ok(Value::unknown()), IntoValue::into_value)
}
