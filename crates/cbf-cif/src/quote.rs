//! A user's text → one value, whatever the text holds.

use crate::grammar::{self, lines};
use crate::text_field::{self, TextField};
use crate::{EditError, LONGEST_LINE, Quoting, USUAL_LINE, Value, escape};
use std::collections::HashMap;

/// Other readers find an image by this, wherever it stands.
const MIME_BOUNDARY: &str = "--CIF-BINARY-FORMAT-SECTION--";

fn check(text: &str) -> Result<(), EditError> {
    if text.contains("\n;") || text.contains("\r;") {
        return Err(EditError::Unquotable("a line that begins with `;` would end the value"));
    }
    match text.to_ascii_uppercase().contains(MIME_BOUNDARY) {
        true => Err(EditError::Unquotable("the MIME boundary would open a binary section")),
        false => Ok(()),
    }
}

impl Quoting {
    /// Whether `ascii` can stand so, unfolded, in a line of `width`.
    fn suits(self, ascii: &[u8], width: usize) -> bool {
        let between = |quote| {
            ascii.len() + 2 <= width
                && !ascii.iter().any(|&byte| byte == quote || grammar::is_eol(byte))
        };
        match self {
            Self::Bare => {
                let opens_well =
                    |&first| !b"#'\";".contains(&first) && !grammar::is_reserved_start(first);
                ascii.first().is_some_and(opens_well)
                    && ascii.len() <= width
                    && grammar::non_blank_chars(ascii) == ascii
                    && !matches!(ascii, b"?" | b".")
                    // Some readers take any word that begins like a keyword for one.
                    && (0..=ascii.len().min(7)).all(|end| grammar::structure(&ascii[..end]).is_none())
            }
            Self::Single => between(b'\''),
            Self::Double => between(b'"'),
            Self::TextField => true,
        }
    }
}

impl Value<'_> {
    /// `ascii` in the preferred quoting if that can hold it, or else in the plainest that can.
    pub(crate) fn from_ascii(ascii: &[u8], preferred: Quoting, width: usize) -> Self {
        let quoting = [preferred, Quoting::Single, Quoting::Double]
            .into_iter()
            .find(|quoting| quoting.suits(ascii, width))
            .unwrap_or(Quoting::TextField);
        let raw = match quoting {
            Quoting::Bare => ascii.to_vec(),
            Quoting::Single => [b"'", ascii, b"'"].concat(),
            Quoting::Double => [b"\"", ascii, b"\""].concat(),
            Quoting::TextField => text_field::build(ascii, width),
        };
        Self::from_raw(raw, quoting)
    }

    /// The value whose [`text`](Self::text) this is, quoted and folded to 80 columns as needed.
    /// Characters that CIF lacks are escaped, as `&#xE9;` for `é`.
    ///
    /// # Errors
    ///
    /// If a later line begins with `;`, or the text holds the MIME boundary.
    pub fn new(text: &str) -> Result<Self, EditError> {
        check(text)?;
        Ok(Self::from_ascii(escape::escape(text).as_bytes(), Quoting::Bare, USUAL_LINE))
    }

    /// As [`new`](Self::new), but in this quoting where possible, and folded only beyond 2048
    /// columns, since readers of detector headers do not unfold.
    pub fn quoted(text: &str, quoting: Quoting) -> Result<Self, EditError> {
        check(text)?;
        Ok(Self::from_ascii(escape::escape(text).as_bytes(), quoting, LONGEST_LINE))
    }

    /// A text field whose first line stands just after its `;`, where the text allows that.
    pub fn inline_field(text: &str) -> Result<Self, EditError> {
        let usual = Self::quoted(text, Quoting::TextField)?;
        let inline = usual.raw().strip_prefix(b";\n").map(|rest| [b";", rest].concat());
        let inline =
            inline.filter(|raw| !text.is_empty() && grammar::line_length(raw) <= LONGEST_LINE);
        let inline = inline.map(|raw| Self::from_raw(raw, Quoting::TextField));
        Ok(inline.filter(|inline| inline.text() == usual.text()).unwrap_or(usual))
    }

    /// A text field in which the lines that this value already has keep their bytes.
    pub fn edited(&self, text: &str) -> Result<Value<'static>, EditError> {
        let anew = Value::quoted(text, Quoting::TextField)?;
        if self.quoting != Quoting::TextField || self.raw().is_empty() {
            return Ok(anew);
        }
        let old = TextField::new(self.raw());
        let known: HashMap<String, &[u8]> = old
            .lines()
            .map(|(written, line)| (escape::unescape(escape::decode(&line)).into_owned(), written))
            .collect();
        let mut field = text_field::Builder::new(old.folded);
        for (line, _) in lines(text.as_bytes()) {
            let line = escape::decode(line);
            match known.get(&*line) {
                Some(written) => field.written(written),
                None => field.line(escape::escape(&line).as_bytes()),
            }
        }
        let edited = Value::from_raw(field.finish(), Quoting::TextField);
        let longest = |value: &Value<'_>| lines(value.raw()).map(|(line, _)| line.len()).max();
        let fits = longest(&edited) <= longest(self).max(Some(LONGEST_LINE));
        Ok(if fits && edited.text() == anew.text() { edited } else { anew })
    }
}

mod sealed {
    pub trait Sealed {}
}

/// What can be given as a value: a string, a number or a [`Value`]. `None` is `.`.
pub trait IntoValue: sealed::Sealed {
    /// The value, unless CIF cannot hold it.
    fn into_value(self) -> Result<Value<'static>, EditError>;
}

macro_rules! into_value {
    ($($type:ty),* => |$self:ident| $value:expr) => {$(
        impl sealed::Sealed for $type {}

        impl IntoValue for $type {
            fn into_value($self) -> Result<Value<'static>, EditError> {
                $value
            }
        }
    )*};
}

into_value!(&str, &String => |self| Value::new(self));
into_value!(String => |self| Value::new(&self));
into_value!(i32, u32, i64, u64, usize => |self| Value::new(&self.to_string()));
into_value!(Value<'_>, &Value<'_> => |self| {
    let attachment = self.attachment.clone();
    Ok(Value { attachment, ..Value::from_raw(self.raw().to_vec(), self.quoting) })
});
into_value!(f64 => |self| match self.abs() {
    0.0 => Value::new("0"),
    1e-5..1e16 => Value::new(&self.to_string()),
    size if size.is_finite() => Value::new(&format!("{self:e}")),
    _ => Err(EditError::Unquotable("CIF has no infinity or NaN")),
});

impl<T: IntoValue> sealed::Sealed for Option<T> {}

impl<T: IntoValue> IntoValue for Option<T> {
    fn into_value(self) -> Result<Value<'static>, EditError> {
        self.map_or(Ok(Value::inapplicable()), T::into_value)
    }
}
