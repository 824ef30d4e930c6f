//! Reads and sets the value at the cursor.

use super::binary::{Binary, NewArray};
use super::editor::CellValue;
use super::failure::{Code, Failure, Result};
use super::outline::{Cell, Column};
use super::plain::{CValue, from_c};
use super::state::{Cursor, Level};
use std::borrow::Cow;
use std::ffi::{CStr, CString};

/// Reads the longest prefix of `text` that is a number, as `strtod` does in the C locale, and
/// returns it with the rest. Besides digits, a number may have the characters in `others`.
fn leading<'t, T: std::str::FromStr + Default>(text: &'t str, others: &[u8]) -> (T, &'t str) {
    let start = text.trim_start();
    let is_part = |byte: &u8| byte.is_ascii_digit() || others.contains(&byte.to_ascii_lowercase());
    let longest = start.bytes().take(400).take_while(is_part).count();
    let mut candidates = (1..=longest).rev().map(|end| start.split_at(end));
    candidates
        .find_map(|(digits, rest)| Some((digits.parse().ok()?, rest)))
        .unwrap_or((T::default(), text))
}

fn no_column() -> Failure {
    Code::Argument.because("there is no current column")
}

impl Cursor {
    #[inline]
    fn cell(&self) -> Result<(&Column, &Cell)> {
        let column = self.column().map_err(|_| no_column())?;
        let cell = column.cells.get(self.current.row);
        Ok((column, cell.ok_or_else(|| Code::NotFound.because("there is no current row"))?))
    }

    /// The current value, or `None` if it was never set.
    #[inline]
    fn plain(&self) -> Result<Option<&CValue>> {
        match self.cell()? {
            (_, Cell::Array) => Err(Code::Binary.because("the value is an array")),
            (column, _) => Ok(column.plain(self.view()?.block, self.current.row)),
        }
    }

    /// Sets the current value. The column grows to reach the current row.
    fn put(&mut self, content: CellValue) -> Result {
        let [_, Some(category), Some(column)] = self.current.path else { return Err(no_column()) };
        let row = self.current.row;
        self.editor().map(|mut editor| editor.put(category, column, row, content))
    }

    #[inline]
    pub fn value(&self) -> Result<Option<&CStr>> {
        Ok(self.plain()?.map(|plain| &*plain.text))
    }

    pub fn set_value(&mut self, text: Option<CString>) -> Result {
        self.put(text.map_or(CellValue::Unset, |text| CellValue::Text(CValue::new(text))))
    }

    /// Returns the current value, after setting it to `default` if it is not set.
    pub fn require_value(&mut self, default: Option<CString>) -> Result<Option<&CStr>> {
        if matches!(self.cell(), Err(_) | Ok((_, Cell::Unset))) {
            self.set_value(default)?;
        }
        self.value()
    }

    #[inline]
    pub fn type_of_value(&self) -> Result<Option<&'static CStr>> {
        match self.cell()? {
            (_, Cell::Array) => Ok(Some(c"bnry")),
            _ => Ok(self.plain()?.and_then(CValue::type_name)),
        }
    }

    pub fn set_type_of_value(&mut self, name: &CStr) -> Result {
        let unset = || Code::Argument.because("the value is not set");
        self.plain()?.ok_or_else(unset)?;
        let [category, column] = [Level::Category, Level::Column].map(|it| self.current.at(it));
        let (row, editor) = (self.current.row, self.editor()?);
        // The string is moved rather than copied, since the caller may hold a pointer to it.
        let cell = &mut editor.outline.categories[category?].columns[column?].cells[row];
        let mut plain = match std::mem::take(cell) {
            Cell::Text(plain) => plain.into_inner().ok_or_else(unset)?,
            Cell::Unwritable(plain) => plain,
            Cell::Unset | Cell::Array => return Err(unset()),
        };
        let outcome = plain.set_type(name);
        self.put(CellValue::Text(plain)).and(outcome)
    }

    fn text(&self) -> Result<Cow<'_, str>> {
        Ok(self.value()?.map_or("".into(), from_c))
    }

    /// Reads the value as `atoi` would. An overflow is returned beside the nearest number.
    pub fn integer_value(&self) -> Result<(i32, Option<Failure>)> {
        let (wide, _) = leading::<i128>(&self.text()?, b"+-");
        let nearest = wide.clamp(i32::MIN.into(), i32::MAX.into());
        let overflow = || Code::Overflow.because(format!("{wide} does not fit an int"));
        Ok((nearest as i32, (nearest != wide).then(overflow)))
    }

    /// Reads the value as `strtod` would. Text after the number is returned as a failure beside it.
    pub fn real_value(&self) -> Result<(f64, Option<Failure>)> {
        let text = self.text()?;
        let (number, rest) = leading(&text, b"+-.einfaty");
        let is_whole = rest.is_empty() || rest.starts_with(' ') || matches!(&*text, "?" | ".");
        let fault = || Code::Format.because([&*text, " is not just a number"].concat());
        Ok((number, (!is_whole).then(fault)))
    }

    pub fn binary(&self) -> Result<Binary<'_>> {
        let value = match (self.cell(), self.view()) {
            (Ok((column, _)), Ok(view)) => {
                Some(view.block.value_at(column.address, self.current.row))
            }
            _ => None,
        };
        let binary = value.and_then(|value| Binary::of(&self.document, value));
        binary.ok_or_else(|| Code::Ascii.because("the cursor is not at an array"))
    }

    /// Stores an array as the current value. Its elements are compressed at once.
    pub fn set_array(&mut self, array: NewArray<'_>) -> Result {
        self.put(CellValue::Array(array.encode()?))
    }
}
