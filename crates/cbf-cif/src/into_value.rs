//! Converts strings and numbers into values for an edit.

use crate::{EditError, Value, Version};

mod sealed {
    use super::{EditError, Value, Version};

    pub trait Sealed {
        /// Converts it to a value for a block of this version.
        fn spelled_in(self, version: Version) -> Result<Value<'static>, EditError>;
    }
}

/// Anything that an edit accepts as a value: a string, a number or a [`Value`]. `None` becomes `.`.
pub trait IntoValue: sealed::Sealed {
    /// Converts it to a value.
    ///
    /// # Errors
    ///
    /// If CIF 1.1 cannot hold it, such as an infinite number or a list.
    fn into_value(self) -> Result<Value<'static>, EditError>;
}

macro_rules! into_value {
    ($($type:ty),* => |$self:ident, $version:pat_param| $value:expr) => {$(
        impl sealed::Sealed for $type {
            fn spelled_in($self, $version: Version) -> Result<Value<'static>, EditError> {
                $value
            }
        }

        impl IntoValue for $type {
            fn into_value(self) -> Result<Value<'static>, EditError> {
                sealed::Sealed::spelled_in(self, Version::Cif1)
            }
        }
    )*};
}

into_value!(&str, &String => |self, version| version.value(self));
into_value!(String => |self, version| version.value(&self));
into_value!(i32, u32, i64, u64, usize => |self, version| version.value(&self.to_string()));
into_value!(Value<'_>, &Value<'_> => |self, version| {
    if self.quoting.is_compound() && version == Version::Cif1 {
        return Err(EditError::Unquotable("CIF 1.1 has no lists and no tables"));
    }
    let bare = Value::from_raw(self.raw().to_vec(), self.quoting);
    let own = Value { attachment: self.attachment.clone(), version: self.version, ..bare };
    Ok(own.respelled(version).unwrap_or(own))
});
into_value!(f64 => |self, version| match self.abs() {
    0.0 => version.value("0"),
    1e-5..1e16 => version.value(&self.to_string()),
    size if size.is_finite() => version.value(&format!("{self:e}")),
    _ => Err(EditError::Unquotable("CIF has no infinity or NaN")),
});

impl<T: IntoValue> sealed::Sealed for Option<T> {
    fn spelled_in(self, version: Version) -> Result<Value<'static>, EditError> {
        self.map_or(Ok(Value::inapplicable()), |value| value.spelled_in(version))
    }
}

impl<T: IntoValue> IntoValue for Option<T> {
    fn into_value(self) -> Result<Value<'static>, EditError> {
        self.map_or(Ok(Value::inapplicable()), T::into_value)
    }
}
