//! Builds the lists and tables of CIF 2 from their members.

use crate::grammar::lines;
use crate::{EditError, FaultKind, IntoValue, Quoting, USUAL_LINE, Value, Version, compound};

/// A list or a table that is being written.
struct CompoundBuilder {
    raw: Vec<u8>,
    column: usize,
    needs_space: bool,
}

impl CompoundBuilder {
    fn new(opening: u8) -> Self {
        Self { raw: vec![opening], column: 1, needs_space: false }
    }

    fn push(&mut self, value: &Value<'_>) -> Result<(), EditError> {
        if value.attachment.is_some() {
            return Err(EditError::Unquotable("a binary field cannot stand in a list or a table"));
        }
        let width = lines(value.raw()).next().map_or(0, |(line, _)| line.len());
        if value.quoting == Quoting::TextField
            || (self.column > 1 && self.column + width >= USUAL_LINE)
        {
            self.extend(b"\n");
        } else if self.needs_space {
            self.extend(b" ");
        }
        // A word that begins with `;` would open a text field at the start of a line.
        if self.column == 0 && value.quoting != Quoting::TextField {
            self.extend(b" ");
        }
        self.extend(value.raw());
        self.needs_space = true;
        Ok(())
    }

    fn extend(&mut self, text: &[u8]) {
        self.raw.extend_from_slice(text);
        let last_line = memchr::memrchr2(b'\n', b'\r', text).map(|end| text.len() - end - 1);
        self.column = last_line.unwrap_or(self.column + text.len());
    }

    fn finish(mut self, closing: u8, quoting: Quoting) -> Result<Value<'static>, EditError> {
        self.raw.push(closing);
        let mut fault = None;
        compound::check(&self.raw, |_, kind| fault = Some(kind));
        match fault {
            None => Ok(Value { version: Version::Cif2, ..Value::from_raw(self.raw, quoting) }),
            Some(FaultKind::TooDeep) => Err(EditError::Unquotable("it is nested too deeply")),
            Some(FaultKind::RepeatedKey) => Err(EditError::Unquotable("a key is repeated")),
            Some(_) => {
                Err(EditError::Unquotable("no quotes can hold a key, or a member is faulty"))
            }
        }
    }
}

impl Value<'_> {
    /// Builds a list. Only a CIF 2 block accepts one.
    ///
    /// ```
    /// use cbf_cif::Value;
    ///
    /// let axes = Value::table([("omega", Value::list([1, 0, 0])?), ("it's", Value::unknown())])?;
    /// assert_eq!(axes.raw(), b"{'omega':[1 0 0] \"it's\":?}");
    /// # Ok::<(), cbf_cif::EditError>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If a member is a binary field or cannot be written in CIF, or if lists are nested too
    /// deeply.
    pub fn list(items: impl IntoIterator<Item = impl IntoValue>) -> Result<Self, EditError> {
        let mut list = CompoundBuilder::new(b'[');
        items.into_iter().try_for_each(|item| list.push(&item.spelled_in(Version::Cif2)?))?;
        list.finish(b']', Quoting::List)
    }

    /// Builds a table. Only a CIF 2 block accepts one; [`list`](Self::list) has an example.
    ///
    /// # Errors
    ///
    /// If a key is repeated or cannot be quoted, or for the same reasons as a list.
    pub fn table<'k>(
        entries: impl IntoIterator<Item = (&'k str, impl IntoValue)>,
    ) -> Result<Self, EditError> {
        let mut table = CompoundBuilder::new(b'{');
        for (key, value) in entries {
            table.push(&Version::Cif2.quoted(key, Quoting::Single)?)?;
            table.extend(b":");
            table.needs_space = false;
            table.push(&value.spelled_in(Version::Cif2)?)?;
        }
        table.finish(b'}', Quoting::Table)
    }
}
