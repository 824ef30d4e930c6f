//! Values that are text.

use crate::boundary::{Handle, Out, Text, export, give_only, to_c};
use crate::status::{Code, Result};
use crate::tree::Cell;
use cbf::cif::{Quoting, Value};
use std::ffi::{CStr, CString, c_char, c_int};

/// The names of `cbf_get_typeofvalue`. No quoting is `?` or `.`.
const TYPES: [(&CStr, Option<Quoting>); 5] = [
    (c"null", None),
    (c"word", Some(Quoting::Bare)),
    (c"sglq", Some(Quoting::Single)),
    (c"dblq", Some(Quoting::Double)),
    (c"text", Some(Quoting::TextField)),
];

pub(crate) struct Plain {
    /// Of a text field, all that follows the `;`, so usually a line break first.
    pub(crate) text: CString,
    quoting: Option<Quoting>,
}

/// C's strings come in no stated encoding: UTF-8 where they are that, and else Latin-1.
fn decode(text: &CStr) -> String {
    text.to_str()
        .map_or_else(|_| text.to_bytes().iter().copied().map(char::from).collect(), String::from)
}

impl Plain {
    pub(crate) fn of(value: &Value<'_>) -> Self {
        let mut text = value.text().into_owned();
        if value.quoting() == Quoting::TextField {
            let opening = value.opens_with_line_break().then_some("");
            text = opening
                .into_iter()
                .chain(text.split('\n').map(str::trim_end))
                .collect::<Vec<_>>()
                .join("\n");
        }
        Self { text: to_c(&text), quoting: (!value.is_null()).then(|| value.quoting()) }
    }

    fn new(text: &CStr) -> Self {
        let quoting = Value::quoted(&decode(text), Quoting::Bare)
            .map_or(Quoting::TextField, |value| value.quoting());
        Self {
            text: text.to_owned(),
            quoting: Some(if text.is_empty() { Quoting::Bare } else { quoting }),
        }
    }

    pub(crate) fn to_value(&self) -> Result<Value<'static>> {
        let text = decode(&self.text);
        Ok(match (self.quoting, text.strip_prefix('\n').or(text.strip_prefix("\r\n"))) {
            (None, _) if text == "." => Value::inapplicable(),
            (None, _) => Value::unknown(),
            (Some(Quoting::TextField), Some(lines)) => Value::quoted(lines, Quoting::TextField)?,
            (Some(Quoting::TextField), None) => Value::inline_field(&text)?,
            (Some(quoting), _) => Value::quoted(&text, quoting)?,
        })
    }

    fn requote(&mut self, quoting: Option<Quoting>) -> Result {
        let text = self.text.to_bytes();
        let closes = |quote| {
            text.windows(2).any(|pair| pair[0] == quote && pair[1].is_ascii_whitespace())
                || text.contains(&b'\n')
        };
        let suits = match quoting {
            None => matches!(text, b"?" | b"."),
            Some(Quoting::Bare) => !text.iter().any(u8::is_ascii_whitespace),
            Some(Quoting::Single) => !closes(b'\''),
            Some(Quoting::Double) => !closes(b'"'),
            Some(_) => true,
        };
        if !suits {
            return Err(Code::Argument.because("the value cannot have that type"));
        }
        // A bare `?` is the null value.
        self.quoting =
            quoting.filter(|&quoting| quoting != Quoting::Bare || !matches!(text, b"?" | b"."));
        Ok(())
    }
}

impl Handle {
    /// `None` for a value that was never set.
    fn plain(&mut self) -> Result<Option<&mut Plain>> {
        match self.cell()? {
            Cell::Binary(_) => Err(Code::Binary.because("the value is an array")),
            Cell::Plain(plain) => Ok(Some(plain)),
            Cell::Unset => Ok(None),
        }
    }

    fn text(&mut self) -> Result<String> {
        Ok(self.plain()?.map_or(String::new(), |plain| decode(&plain.text)))
    }

    fn set_text(&mut self, text: Option<&CStr>) -> Result {
        self.set_cell(text.map_or(Cell::Unset, |text| Cell::Plain(Plain::new(text))))
    }
}

/// The longest beginning of `text` that is a number, as `strtod` finds it in the C locale, and the rest.
fn leading<T: std::str::FromStr + Default>(text: &str) -> (T, &str) {
    let start = text.trim_start();
    let mut candidates =
        (1..=start.len().min(400)).rev().filter_map(|end| start.split_at_checked(end));
    candidates
        .find_map(|(digits, rest)| Some((digits.parse().ok()?, rest)))
        .unwrap_or((T::default(), text))
}

/// Whether `printf` would take exactly one `double` for it.
fn is_for_one_double(format: &str) -> bool {
    let format = format.replace("%%", "");
    let conversion = format.split_once('%').map(|(_, rest)| {
        rest.trim_start_matches(|character| "-+ #0123456789.".contains(character))
    });
    conversion.is_some_and(|rest| {
        rest.strip_prefix('l').unwrap_or(rest).starts_with(['e', 'E', 'f', 'F', 'g', 'G'])
            && !rest.contains('%')
    })
}

export! {
    fn cbf_get_value(handle, value: Out<'_, *const c_char>) {
        give_only(value, handle.plain()?.map_or(std::ptr::null(), |plain| plain.text.as_ptr()))
    }

    fn cbf_set_value(handle, value: Text) { handle.set_text(value.get()) }

    fn cbf_get_typeofvalue(handle, name: Out<'_, *const c_char>) {
        let found = match handle.cell()? {
            Cell::Plain(plain) => TYPES.iter().find(|(_, quoting)| *quoting == plain.quoting).map(|(name, _)| *name),
            Cell::Binary(_) => Some(c"bnry"),
            Cell::Unset => None,
        };
        give_only(name, found.map_or(std::ptr::null(), CStr::as_ptr))
    }

    fn cbf_set_typeofvalue(handle, name: Text) {
        let (plain, name) = (handle.plain()?, name.required()?.to_bytes());
        let known = TYPES.iter().find(|(known, _)| known.to_bytes().eq_ignore_ascii_case(name));
        let (plain, (_, quoting)) = plain.zip(known).ok_or_else(|| Code::Argument.because("the value is not set, or the type is not known"))?;
        plain.requote(*quoting)
    }

    fn cbf_get_integervalue(handle, number: Out<'_, c_int>) {
        let wide = leading::<i128>(&handle.text()?).0;
        give_only(number, wide.clamp(c_int::MIN.into(), c_int::MAX.into()) as c_int)?;
        c_int::try_from(wide).map(drop).map_err(|_| Code::Overflow.because(format_args!("{wide} does not fit an int")))
    }

    fn cbf_get_doublevalue(handle, number: Out<'_, f64>) {
        let text = handle.text()?;
        let (value, rest) = leading(&text);
        give_only(number, value)?;
        match rest.is_empty() || rest.starts_with(' ') || matches!(&*text, "?" | ".") {
            true => Ok(()),
            false => Err(Code::Format.because(format_args!("{text:?} is not just a number"))),
        }
    }

    fn cbf_set_integervalue(handle, number: c_int) { handle.set_text(Some(&to_c(&number.to_string()))) }

    fn cbf_set_doublevalue(handle, format: Text, number: f64) {
        let (format, mut text) = (format.required()?, [0u8; 2048]);
        if !is_for_one_double(&format.to_string_lossy()) {
            return Err(Code::Argument.because(format_args!("{format:?} is not a format for one double")));
        }
        // SAFETY: the length is the buffer's, and the format takes exactly the one double that is passed.
        let length = unsafe { libc::snprintf(text.as_mut_ptr().cast(), text.len(), format.as_ptr(), number) };
        let text = text.get(..length as usize).filter(|printed| printed.len() < text.len());
        let text = String::from_utf8_lossy(text.ok_or_else(|| Code::Argument.because("the number is too long"))?);
        // The caller's locale may have a decimal comma, which CIF does not.
        let text = if format.to_bytes().contains(&b',') { text.into_owned() } else { text.replace(',', ".") };
        handle.set_text(Some(&to_c(&text)))
    }
}
