//! Converts between CIF values and Python's text, lists and dicts.

use crate::errors::Result;
use cbf::cif::{DEEPEST_NESTING, EditError, Value, Version};
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyList};

pub fn to_python<'py>(py: Python<'py>, value: &Value<'_>) -> PyResult<Bound<'py, PyAny>> {
    if let Some(items) = value.items() {
        let items = items.map(|item| to_python(py, &item)).collect::<PyResult<Vec<_>>>()?;
        return items.into_bound_py_any(py);
    }
    let Some(entries) = value.entries() else { return value.text().into_bound_py_any(py) };
    let table = PyDict::new(py);
    for (key, value) in entries {
        table.set_item(key, to_python(py, &value)?)?;
    }
    Ok(table.into_any())
}

/// Converts text, `None` for `?`, or a list or dict of such values. `depth` is the number of lists
/// and dicts around it.
pub fn from_python(tree: &Bound<'_, PyAny>, depth: usize) -> Result<Value<'static>> {
    let member = |inner: &Bound<'_, PyAny>| from_python(inner, depth + 1);
    let value = if depth > DEEPEST_NESTING {
        Err(EditError::Unquotable("it is nested too deeply"))
    } else if let Ok(list) = tree.cast::<PyList>() {
        Value::list(list.iter().map(|item| member(&item)).collect::<Result<Vec<_>>>()?)
    } else if let Ok(table) = tree.cast::<PyDict>() {
        let entries =
            table.iter().map(|(key, value)| Ok((key.extract::<String>()?, member(&value)?)));
        let entries = entries.collect::<Result<Vec<_>>>()?;
        Value::table(entries.iter().map(|(key, value)| (&**key, value)))
    } else {
        tree.extract::<Option<String>>()?
            .map_or(Ok(Value::unknown()), |text| Version::Cif2.value(&text))
    };
    Ok(value.map_err(cbf::Error::from)?)
}
