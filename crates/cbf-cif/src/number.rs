//! Parses the numbers in CIF values and detector headers.

/// The result of reading a text that should be a number.
///
/// ```
/// use cbf_cif::Number;
///
/// assert_eq!(Number::parse("-2.00(1)e1"), Number::Value(-20.0));
/// assert_eq!(Number::parse("?"), Number::Unknown);
/// assert_eq!(Number::parse("-20,5"), Number::Unreadable);
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Number {
    /// A finite number, without its standard uncertainty.
    Value(f64),
    /// The text is `?`, `.` or empty.
    Unknown,
    /// The text is anything else.
    Unreadable,
}

fn digits(text: &str) -> usize {
    text.bytes().take_while(u8::is_ascii_digit).count()
}

fn sign(text: &str) -> usize {
    usize::from(text.starts_with(['+', '-']))
}

/// If the text begins with a standard uncertainty such as `(12)`, returns the rest.
fn after_uncertainty(text: &str) -> Option<&str> {
    let inside = text.strip_prefix('(').filter(|inside| digits(inside) > 0)?;
    inside[digits(inside)..].strip_prefix(')')
}

/// If the text begins with an exponent, returns its signed digits and the rest. Fortran writes `D`
/// for `E`.
fn exponent(text: &str) -> Option<(&str, &str)> {
    let signed = text.strip_prefix(['e', 'E', 'd', 'D'])?;
    let length = digits(&signed[sign(signed)..]);
    (length > 0).then(|| signed.split_at(sign(signed) + length))
}

impl Number {
    /// Reads the whole text as a number, ignoring spaces around it.
    pub fn parse(text: &str) -> Self {
        let text = text.trim();
        match (text, Self::leading(text)) {
            ("" | "?" | ".", _) => Self::Unknown,
            (_, Some((number, ""))) => Self::Value(number),
            _ => Self::Unreadable,
        }
    }

    /// Reads the finite number at the start of a text such as `250mm`, and returns it with the
    /// rest. An uncertainty may follow the exponent, as in CIF 1.1, or precede it, as in the
    /// dictionary's type `float`.
    pub fn leading(text: &str) -> Option<(f64, &str)> {
        let mut end = sign(text) + digits(&text[sign(text)..]);
        if let Some(fraction) = text[end..].strip_prefix('.') {
            end += 1 + digits(fraction);
        }
        let (mantissa, rest) = text.split_at(end);
        let (number, rest) = match exponent(after_uncertainty(rest).unwrap_or(rest)) {
            Some((_, after)) if rest.starts_with(['e', 'E']) => {
                (text[..text.len() - after.len()].parse().ok()?, after)
            }
            Some((power, rest)) => (format!("{mantissa}e{power}").parse::<f64>().ok()?, rest),
            None => (mantissa.parse().ok()?, rest),
        };
        number.is_finite().then(|| (number, after_uncertainty(rest).unwrap_or(rest)))
    }

    /// The number, if it is one.
    pub fn value(self) -> Option<f64> {
        if let Self::Value(number) = self { Some(number) } else { None }
    }
}

#[cfg(test)]
mod tests {
    use super::Number;

    #[test]
    fn each_spelling_gives_its_value() {
        for (text, value) in [
            ("12", 12.0),
            ("+.5", 0.5),
            ("-3.", -3.0),
            (" 172e-6 ", 172e-6),
            ("1.5D+02", 150.0),
            ("0.979(2)", 0.979),
            ("1.5e2(3)", 150.0),
            ("1.5(3)E2", 150.0),
        ] {
            assert_eq!(Number::parse(text), Number::Value(value), "{text}");
        }
    }

    #[test]
    fn nothing_is_guessed() {
        for text in [
            "1.5(oops)",
            "1.5()",
            "1,5",
            "1 5",
            "1e",
            "1.2.3",
            "-",
            "-.",
            "nan",
            "inf",
            "1e999",
            "µ",
        ] {
            assert_eq!(Number::parse(text), Number::Unreadable, "{text}");
        }
    }
}
