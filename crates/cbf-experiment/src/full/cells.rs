//! Finds the cells that hold a frame's simple values, both for reading and for setting them.

use super::categories::{Record, Stated, or_else};
use super::frame::Frame;

/// One column of a record. The column need not exist in the file.
pub(super) struct Cell<'d, 'b> {
    pub(super) row: Record<'d, 'b>,
    pub(super) column: &'static str,
}

/// The cells that may hold one value, in order of precedence.
pub(super) struct Cells<'d, 'b>(pub(super) Vec<Cell<'d, 'b>>);

impl<'d, 'b> Cells<'d, 'b> {
    pub(super) fn new(cells: impl IntoIterator<Item = (Record<'d, 'b>, &'static str)>) -> Self {
        Self(cells.into_iter().map(|(row, column)| Cell { row, column }).collect())
    }

    pub(super) fn stated(&self) -> Stated {
        let mut found = Ok(None);
        for cell in &self.0 {
            found = or_else(found, || cell.row.stated(cell.column));
        }
        found
    }

    pub(super) fn number(&self) -> Option<f64> {
        self.stated().ok()?
    }
}

impl<'d, 'b> Frame<'d, 'b> {
    pub(super) fn wavelength_row(&self) -> Record<'d, 'b> {
        let category = "diffrn_radiation_wavelength";
        let has_several = self.categories.count(category, "id") > 1;
        let id = if has_several {
            self.of_diffrn("diffrn_radiation").link("wavelength_id")
        } else {
            None
        };
        let row = self.categories.record(category, &[("id", id.as_deref())]);
        if let Some(id) = id
            && !row.exists()
        {
            self.of_diffrn("diffrn_radiation")
                .flag("wavelength_id", format!("no wavelength has the id {id}"));
        }
        row
    }

    /// The cells of the wavelength. The third is the core dictionary's tag, which has no `.` in it.
    pub(super) fn wavelength(&self) -> Cells<'d, 'b> {
        Cells::new(["wavelength", "value", ""].map(|column| (self.wavelength_row(), column)))
    }

    /// The cells of a polarization value. Bruker puts them in the wavelength's category.
    pub(super) fn radiation(&self, column: &'static str) -> Cells<'d, 'b> {
        Cells::new([(self.of_diffrn("diffrn_radiation"), column), (self.wavelength_row(), column)])
    }

    pub(super) fn time(&self, column: &'static str) -> Cells<'d, 'b> {
        Cells::new([(self.own("diffrn_scan_frame", None), column), (self.scan(), column)])
    }

    /// The row of `_array_intensities` for this array and binary id, or else the array's only row.
    pub(super) fn intensities(&self) -> Record<'d, 'b> {
        let (category, categories) = ("array_intensities", self.categories);
        let array = ("array_id", self.array_id.as_deref());
        let lone = |keys: &[_]| match categories.rows(category, keys, 2) {
            rows if rows.len() == 1 => categories.best(category, rows, &[]),
            _ => categories.nothing(category),
        };
        let own = categories.record(category, &[array, ("binary_id", self.binary_id.as_deref())]);
        own.or(|| lone(&[array])).or(|| {
            if categories.length("array_data") == 1
                || categories.count("array_data", "array_id") == 1
            {
                lone(&[])
            } else {
                categories.nothing(category)
            }
        })
    }
}
