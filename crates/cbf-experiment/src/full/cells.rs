//! Where a frame's plain values stand, for reading them and for setting them.

use super::description::{Record, Stated, or_else};
use super::frame::Frame;

/// A column of a record, which need not exist.
pub(super) struct Cell<'d, 'b> {
    pub(super) row: Record<'d, 'b>,
    pub(super) column: &'static str,
}

/// The cells that may hold one value, in the order in which they count.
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
        let id = self
            .of_diffrn("diffrn_radiation")
            .link("wavelength_id")
            .filter(|_| self.description.count(category, "id") > 1);
        let row = self.description.record(category, &[("id", id.as_deref())]);
        if let Some(id) = id.filter(|_| !row.exists()) {
            self.of_diffrn("diffrn_radiation")
                .flag("wavelength_id", format!("no wavelength has the id {id}"));
        }
        row
    }

    /// The third spelling is the core dictionary's, with no `.` in its tag.
    pub(super) fn wavelength(&self) -> Cells<'d, 'b> {
        Cells::new(["wavelength", "value", ""].map(|column| (self.wavelength_row(), column)))
    }

    /// Bruker files the polarization under the wavelength.
    pub(super) fn radiation(&self, column: &'static str) -> Cells<'d, 'b> {
        Cells::new([(self.of_diffrn("diffrn_radiation"), column), (self.wavelength_row(), column)])
    }

    pub(super) fn time(&self, column: &'static str) -> Cells<'d, 'b> {
        Cells::new([(self.own("diffrn_scan_frame", None), column), (self.scan(), column)])
    }

    /// The row of this array and binary, or else the array's only one.
    pub(super) fn intensities(&self) -> Record<'d, 'b> {
        let (category, description) = ("array_intensities", self.description);
        let array = ("array_id", self.array_id.as_deref());
        let lone = |keys: &[_]| match description.rows(category, keys, 2) {
            rows if rows.len() == 1 => description.best(category, rows, &[]),
            _ => description.nothing(category),
        };
        let own = description.record(category, &[array, ("binary_id", self.binary_id.as_deref())]);
        own.or(|| lone(&[array])).or(|| {
            if description.length("array_data") == 1
                || description.count("array_data", "array_id") == 1
            {
                lone(&[])
            } else {
                description.nothing(category)
            }
        })
    }
}
