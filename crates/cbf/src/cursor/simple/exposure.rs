//! Reads and sets the wavelength, the polarization, and the frame's time.

use super::first_frame::FirstFrame;
use crate::Timestamp;
use crate::cursor::editor::{CellValue, Editor};
use crate::cursor::failure::{Code, Result};
use crate::cursor::plain::from_c;
use crate::cursor::view::{BlockView, Row};
use crate::experiment::internal::wavelength;
use std::ffi::CStr;

pub(super) const FRAME: &str = "diffrn_scan_frame";
pub(super) const WAVELENGTHS: &str = "diffrn_radiation_wavelength";

/// CBFlib's `CBF_NOTIMEZONE`.
pub const NO_ZONE: i32 = 1440;

#[derive(Clone, Copy, Debug)]
pub struct Datestamp {
    /// The year, the month, the day, the hour and the minute.
    pub fields: [i32; 5],
    pub second: f64,
    /// Minutes ahead of UTC, or [`NO_ZONE`].
    pub zone: i32,
    /// The precision in seconds, where 0 means 1.
    pub precision: f64,
}

impl Datestamp {
    fn spelled(self) -> Option<String> {
        let Self { fields: [year, month, day, hour, minute], second, zone, precision } = self;
        let is_sound =
            (0.0..60.0).contains(&second) && (zone == NO_ZONE || (-780..=780).contains(&zone));
        let start =
            Timestamp::parse(&format!("{year:04}-{month:02}-{day:02}T{hour:02}:{minute:02}"));
        let decimals =
            if precision > 0.0 { (0.5 - precision.log10()).min(9.0) as usize } else { 0 };
        let mut seconds =
            format!("{second:0width$.decimals$}", width = 2 + decimals + decimals.min(1));
        if !is_sound || self.fields.iter().any(|&field| field < 0) {
            return None;
        }
        let mut start = start?;
        // Rounding can reach the next minute.
        if seconds.starts_with("60") {
            (start, seconds) = (start.after(60.0)?, seconds.replacen('6', "0", 1));
        }
        let (sign, minutes) = (if zone < 0 { '-' } else { '+' }, zone.abs());
        let offset = format!("{sign}{:02}:{:02}", minutes / 60, minutes % 60);
        Some(format!(
            "{:.17}{seconds}{}",
            start.to_string(),
            if zone == NO_ZONE { "" } else { &offset }
        ))
    }
}

/// Returns the row of `_diffrn_radiation` for the first `_diffrn.id`, or else its first row.
pub(super) fn radiation(view: BlockView<'_>) -> Result<Row<'_>> {
    let id = view.rows("diffrn").next().and_then(|row| row.known("id"));
    let own = id.and_then(|id| view.rows_with("diffrn_radiation", "diffrn_id", id).next());
    own.map_or_else(|| view.row("diffrn_radiation", 0), Ok)
}

impl FirstFrame<'_> {
    /// Reads the wavelength from the categories alone, as CBFlib does. Its callers turn to the
    /// detector header when this fails.
    pub fn wavelength(self) -> Result<f64> {
        let block = self.view.block;
        let read =
            || block.value("_diffrn_radiation.wavelength_id").and_then(|_| wavelength(block));
        let missing = || Code::NotFound.because("`_diffrn_radiation` names no wavelength");
        self.model.wavelength.get_or_init(read).ok_or_else(missing)
    }

    /// The polarization ratio, and the angle of the normal to its plane.
    pub fn polarization(self) -> Result<[f64; 2]> {
        let row = radiation(self.view)?;
        Ok([row.number("polarizn_source_ratio")?, row.number_or_default("polarizn_source_norm")?])
    }

    pub fn integration_time(self) -> Result<f64> {
        self.view.row(FRAME, 0)?.number("integration_time")
    }

    /// The frame's time as it is written, in seconds since 1970, and its zone in minutes.
    pub fn timestamp(self) -> Result<(f64, i32)> {
        let date = self.view.row(FRAME, 0)?.text("date")?;
        let unreadable = || Code::Format.because(format!("{date:?} is not a date and time"));
        let time = Timestamp::parse(&from_c(date)).ok_or_else(unreadable)?;
        Ok((time.civil_seconds(), time.offset_seconds().map_or(NO_ZONE, |seconds| seconds / 60)))
    }
}

impl Editor<'_> {
    pub fn set_wavelength(&mut self, wavelength: f64) -> Result {
        let id = radiation(self.view())?.text("wavelength_id")?;
        let row = self.view().row_with(WAVELENGTHS, "id", id)?.index;
        self.set(WAVELENGTHS, "wavelength", row, CellValue::number(wavelength)?);
        self.set(WAVELENGTHS, "wt", row, "1.0");
        Ok(())
    }

    /// Sets `_diffrn.id`, and the same id in the categories that refer to it.
    pub fn set_diffrn_id(&mut self, id: &CStr) -> Result {
        self.view().table("diffrn")?;
        self.set("diffrn", "id", 0, id);
        for category in
            ["diffrn_source", "diffrn_radiation", "diffrn_detector", "diffrn_measurement"]
        {
            for row in 0..self.view().rows(category).count() {
                self.set(category, "diffrn_id", row, id);
            }
        }
        Ok(())
    }

    pub fn set_integration_time(&mut self, seconds: f64) -> Result {
        CellValue::number(seconds).map(|time| self.set(FRAME, "integration_time", 0, time))
    }

    pub fn set_datestamp(&mut self, date: Datestamp) -> Result {
        let text = date.spelled().ok_or_else(|| Code::Argument.because("there is no such time"))?;
        self.set(FRAME, "date", 0, &*text);
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_datestamp_is_rounded_into_a_time_that_exists() {
        let spelled = |fields, second, zone, precision| {
            Datestamp { fields, second, zone, precision }.spelled()
        };
        assert_eq!(
            spelled([2020, 2, 3, 4, 5], 6.789, -90, 0.01).unwrap(),
            "2020-02-03T04:05:06.79-01:30"
        );
        assert_eq!(
            spelled([2020, 12, 31, 23, 59], 59.9996, NO_ZONE, 1e-3).unwrap(),
            "2021-01-01T00:00:00.000"
        );
        assert_eq!(spelled([2020, 2, 30, 4, 5], 6.0, 0, 0.0), None);
        assert_eq!(spelled([2020, -2, 3, 4, 5], 6.0, 0, 0.0), None);
    }
}
