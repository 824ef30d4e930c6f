//! A CIF value as C sees it: a string, and the name of its type.

use super::failure::{Code, Result};
use crate::cif::{Quoting, Value};
use std::borrow::Cow;
use std::ffi::{CStr, CString};

/// The type names of `cbf_get_typeofvalue`, each with its quoting. The type without one is `?` or
/// `.`.
const TYPES: [(&CStr, Option<Quoting>); 5] = [
    (c"word", Some(Quoting::Bare)),
    (c"null", None),
    (c"sglq", Some(Quoting::Single)),
    (c"dblq", Some(Quoting::Double)),
    (c"text", Some(Quoting::TextField)),
];

/// The type names of CIF 2, which are reported but cannot be set.
const CIF2_TYPES: [(&CStr, Option<Quoting>); 4] = [
    (c"tsqs", Some(Quoting::TripleSingle)),
    (c"tdqs", Some(Quoting::TripleDouble)),
    (c"bkts", Some(Quoting::List)),
    (c"brcs", Some(Quoting::Table)),
];

#[derive(Clone)]
pub(super) struct CValue {
    /// The string. For a text field it is everything after the `;`, and so usually begins with a
    /// line break.
    pub(super) text: CString,
    quoting: Option<Quoting>,
}

/// Converts text to a C string, which ends at the first NUL.
pub fn to_c(text: &str) -> CString {
    CString::new(text.split('\0').next().unwrap_or_default()).unwrap_or_default()
}

/// Converts a C string, whose encoding is not stated. It is read as UTF-8 if it is valid, and
/// otherwise as Latin-1.
#[inline]
pub(super) fn from_c(text: &CStr) -> Cow<'_, str> {
    let latin = |_| text.to_bytes().iter().copied().map(char::from).collect();
    text.to_str().map_or_else(latin, Cow::Borrowed)
}

impl CValue {
    pub(super) fn of(value: &Value<'_>) -> Self {
        let mut text = value.text();
        if value.quoting() == Quoting::TextField {
            let opening = value.opens_with_line_break().then_some("");
            let lines = opening.into_iter().chain(text.split('\n').map(str::trim_end));
            text = lines.collect::<Vec<_>>().join("\n").into();
        }
        Self { text: to_c(&text), quoting: (!value.is_null()).then(|| value.quoting()) }
    }

    /// Makes a value with the plainest quoting that can hold the text.
    pub(super) fn new(text: CString) -> Self {
        let quoting = match Value::quoted(&from_c(&text), Quoting::Bare) {
            _ if text.is_empty() => Quoting::Bare,
            quoted => quoted.map_or(Quoting::TextField, |value| value.quoting()),
        };
        Self { text, quoting: Some(quoting) }
    }

    /// Makes a value in double quotes, where those can hold the text.
    pub(super) fn quoted(text: &str) -> Self {
        Self { text: to_c(text), quoting: Some(Quoting::Double) }
    }

    pub(super) fn inapplicable() -> Self {
        Self::of(&Value::inapplicable())
    }

    /// The text, unless it is empty or null. CBFlib's clients also write `'?'` and `'.'` for a
    /// missing value.
    pub(super) fn known(&self) -> Option<&CStr> {
        (!matches!(self.text.to_bytes(), b"" | b"?" | b".")).then_some(&self.text)
    }

    pub(super) fn to_value(&self) -> Result<Value<'static>> {
        let text = from_c(&self.text);
        match self.quoting {
            None if text == "." => Ok(Value::inapplicable()),
            None => Ok(Value::unknown()),
            Some(Quoting::TextField) => text_field(&text),
            Some(quoting) => Ok(Value::quoted(&text, quoting)?),
        }
    }

    pub(super) fn type_name(&self) -> Option<&'static CStr> {
        TYPES
            .iter()
            .chain(&CIF2_TYPES)
            .find(|(_, quoting)| *quoting == self.quoting)
            .map(|(name, _)| *name)
    }

    /// Changes the value's type. The string does not move in memory, since C may hold a pointer to
    /// it.
    pub(super) fn set_type(&mut self, name: &CStr) -> Result {
        let is_it = |known: &CStr| known.to_bytes().eq_ignore_ascii_case(name.to_bytes());
        let known = TYPES.iter().find(|(known, _)| is_it(known));
        let (_, quoting) = *known.ok_or_else(|| Code::Argument.because("the type is not known"))?;
        let text = self.text.to_bytes();
        let is_null = matches!(text, b"?" | b".");
        let closes = |quote| {
            text.windows(2).any(|pair| pair[0] == quote && pair[1].is_ascii_whitespace())
                || text.contains(&b'\n')
        };
        let suits = match quoting {
            None => is_null,
            Some(Quoting::Bare) => !text.iter().any(u8::is_ascii_whitespace),
            Some(Quoting::Single) => !closes(b'\''),
            Some(Quoting::Double) => !closes(b'"'),
            Some(_) => true,
        };
        if !suits {
            return Err(Code::Argument.because("the value cannot have that type"));
        }
        self.quoting = if is_null && quoting == Some(Quoting::Bare) { None } else { quoting };
        Ok(())
    }
}

/// Makes a text field. A final line break is taken to be the one before the closing `;`.
fn text_field(text: &str) -> Result<Value<'static>> {
    let text = text.strip_suffix("\r\n").or(text.strip_suffix('\n')).unwrap_or(text);
    Ok(match text.strip_prefix('\n').or(text.strip_prefix("\r\n")) {
        Some(lines) => Value::quoted(lines, Quoting::TextField)?,
        None => Value::inline_field(text)?,
    })
}

/// Formats a number as `printf` does for `%.15g`.
pub(super) fn spelled(number: f64) -> Result<String> {
    let scientific = format!("{number:.14e}");
    let parts = scientific.split_once('e').and_then(|(digits, exponent)| {
        Some((digits, exponent.parse::<i32>().ok()?, scientific.parse::<f64>().ok()?))
    });
    match parts {
        None => Err(Code::Argument.because("CIF has no infinity or NaN")),
        Some((_, -4..15, rounded)) => Ok(rounded.to_string()),
        Some((digits, exponent, _)) => {
            Ok(format!("{}e{exponent:+03}", digits.trim_end_matches('0').trim_end_matches('.')))
        }
    }
}

#[cfg(test)]
mod tests {
    use super::spelled;

    #[test]
    fn numbers_are_spelled_as_printf_spells_them() {
        let cases = [
            (0.0, "0"),
            (1.0 / 3.0, "0.333333333333333"),
            (0.172 / 1e3, "0.000172"),
            (-7.5e-5, "-7.5e-05"),
            (1e15, "1e+15"),
            (100.0, "100"),
        ];
        for (number, text) in cases {
            assert_eq!(spelled(number).unwrap(), text);
        }
        assert!(spelled(f64::NAN).is_err() && spelled(f64::INFINITY).is_err());
    }
}
