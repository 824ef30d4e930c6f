//! Combines the pixels of each bin into one value.

use super::choices::{Binning, Bins, STATES};
use super::filling::{Filler, convert_counts, fill};
use super::rows::Rows;
use crate::array::element::{Elements, Output};
use crate::base::memory;
use crate::{Backend, PixelState, Result};

/// The valid pixels of one column, or of one bin.
#[derive(Clone, Copy)]
struct Total {
    /// Their sum, or their maximum.
    value: f64,
    count: f64,
}

impl Total {
    fn empty(binning: Binning) -> Self {
        let value = if binning == Binning::Max { f64::NEG_INFINITY } else { 0.0 };
        Self { value, count: 0.0 }
    }

    fn with(self, other: Self, binning: Binning) -> Self {
        let value = match binning {
            Binning::Max => self.value.max(other.value),
            Binning::Sum | Binning::Mean => self.value + other.value,
        };
        Self { value, count: self.count + other.count }
    }

    /// Returns the value of a bin, or NaN if it gets the fill value.
    fn result(self, bins: Bins) -> f64 {
        match bins.binning {
            _ if self.count == 0.0 => f64::NAN,
            Binning::Sum if self.count < bins.columns as f64 * bins.rows as f64 => f64::NAN,
            Binning::Sum | Binning::Max => self.value,
            Binning::Mean => self.value / self.count,
        }
    }
}

pub(super) fn combine(
    filler: &Filler<'_>,
    rows: &Rows,
    bins: Bins,
    fills: Elements<'_>,
    mut to: Output<'_>,
) -> Result<()> {
    if rows.sections == 0 {
        return Ok(());
    }
    let (binning, empty) = (bins.binning, Total::empty(bins.binning));
    let mut pixels: Vec<f64> = memory::zeroed(rows.columns())?;
    let mut columns = memory::room_for(rows.columns())?;
    let mut results = Vec::new();
    let mut done = 0;
    for section in 0..rows.sections {
        for top in (0..rows.rows).step_by(bins.rows) {
            // Whole rows are totalled first, since that runs along the memory.
            columns.clear();
            columns.resize(rows.columns(), empty);
            for row in top..rows.rows.min(top.saturating_add(bins.rows)) {
                let unknown = Elements::new(&[f64::NAN; STATES]);
                filler.copy_row(rows.row(section, row), unknown, Output::new(&mut pixels))?;
                for (total, &value) in columns.iter_mut().zip(&pixels) {
                    let own = if value.is_nan() { empty } else { Total { value, count: 1.0 } };
                    *total = total.with(own, binning);
                }
            }
            results.clear();
            for bin in columns.chunks(bins.columns) {
                let total = bin.iter().fold(empty, |total, &column| total.with(column, binning));
                results.push(total.result(bins));
            }
            store(&results, fills, to.part(done..done + results.len()))?;
            done += results.len();
        }
    }
    Ok(())
}

/// Converts one row of bins, and puts the fill value in place of each NaN.
fn store(results: &[f64], fills: Elements<'_>, mut to: Output<'_>) -> Result<()> {
    let mut done = 0;
    for stretch in results.chunk_by(|left, right| left.is_nan() == right.is_nan()) {
        let part = to.part(done..done + stretch.len());
        if stretch[0].is_nan() {
            fill(part, fills, PixelState::Valid);
        } else {
            convert_counts(Elements::new(stretch), part, Backend::best())?;
        }
        done += stretch.len();
    }
    Ok(())
}
