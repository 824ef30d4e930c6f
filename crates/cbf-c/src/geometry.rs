//! The calls of `cbf_simple.h`, on the first frame of the current block.

use crate::boundary::{Handle, Out, Text, export, give, give_only, status_of};
use crate::status::{Code, Failure, Result};
use cbf::cif::{Block, Row};
use cbf::experiment::{Axes, Selection};
use cbf::{DetectorHeader, Experiment, Panel};
use std::ffi::{c_int, c_uint};

impl Handle {
    fn description(&mut self) -> Result<Block<'static>> {
        let mut block = Block::default();
        self.block()?.describe(&mut block).map(|()| block)
    }
}

/// CBFlib looks at the categories alone, and its callers turn to the detector header when it fails.
fn experiment(block: &Block<'_>, selection: &Selection) -> Experiment {
    Experiment::read(block, &DetectorHeader::new(), selection)
}

fn missing(what: impl std::fmt::Display) -> Failure {
    Code::NotFound.because(format_args!("the block does not give {what}"))
}

fn has(row: &Row<'_, '_>, column: &str, id: &str) -> bool {
    row.text(column).is_some_and(|own| own.eq_ignore_ascii_case(id))
}

/// Numbers go through the detector's elements, and then round again for each further section.
fn panel(block: &Block<'_>, number: usize) -> Result<Panel> {
    let (elements, frames) =
        (block.table("diffrn_detector_element"), block.table("diffrn_data_frame"));
    let count = elements.rows().len().max(1);
    let element = elements.row(number % count).and_then(|row| row.text("id"));
    let frame =
        element.and_then(|id| frames.rows().find(|row| has(row, "detector_element_id", &id)));
    let mut selection = Selection::default();
    selection.array_id = frame.and_then(|row| row.text("array_id")).map(String::from);
    // These calls need no size, so a description that leaves it out still serves.
    selection.shape = vec![1, 1];
    let experiment = experiment(block, &selection);
    let is_own = |panel: &Panel| {
        selection
            .array_id
            .as_ref()
            .zip(panel.array_id.as_ref())
            .is_none_or(|(wanted, own)| wanted.eq_ignore_ascii_case(own))
    };
    let mut own = experiment.panels.into_iter().filter(is_own).peekable();
    let section = if own.peek().is_some_and(|first| first.name == first.array_id) {
        0
    } else {
        number / count
    };
    own.nth(section).ok_or_else(|| match experiment.geometry_error {
        Some(error) => Code::Format.because(error),
        None => missing(format_args!("detector element {number}")),
    })
}

export! {
    fn cbf_get_wavelength(handle, wavelength: Out<'_, f64>) {
        let block = handle.description()?;
        let stated = block.value("_diffrn_radiation.wavelength_id").and(experiment(&block, &Selection::default()).wavelength_angstrom);
        give_only(wavelength, stated.ok_or_else(|| missing("a wavelength in `_diffrn_radiation`"))?)
    }

    fn cbf_get_axis_setting(handle, reserved: c_uint, axis: Text, start: Out<'_, f64>, increment: Out<'_, f64>) {
        let (block, id) = (handle.description()?, axis.required()?.to_string_lossy());
        let (table, axes) = (block.table("axis"), Axes::read(&block, &Selection::default()));
        if reserved != 0 {
            return Err(Code::Argument.because("`reserved` must be 0"));
        }
        let row = table.rows().find(|row| has(row, "id", &id)).ok_or_else(|| missing(format_args!("the axis {id}")))?;
        if !has(&row, "type", "rotation") && !has(&row, "type", "translation") {
            return Err(Code::Format.because(format_args!("the axis {id} does not move")));
        }
        let is_listed = |category| block.table(category).rows().any(|row| has(&row, "axis_id", &id));
        if !is_listed("diffrn_scan_axis") {
            return Err(missing(format_args!("a setting of the axis {id}")));
        }
        let [setting, step] = axes.travel(&id).map_err(|error| Code::Format.because(error))?;
        give(start, setting);
        give(increment, step);
        Ok(())
    }

    fn cbf_construct_detector(handle, detector: Out<'_, Box<Panel>>, element: c_uint) {
        give_only(detector, Box::new(panel(&handle.description()?, element as usize)?))
    }
}

fn on_detector(detector: Option<&Panel>, work: impl FnOnce(&Panel) -> Result) -> c_int {
    status_of(|| work(detector.ok_or_else(|| Code::Argument.because("the detector is null"))?))
}

#[unsafe(no_mangle)]
unsafe extern "C" fn cbf_free_detector(_detector: Option<Box<Panel>>) -> c_int {
    0
}

#[unsafe(no_mangle)]
unsafe extern "C" fn cbf_get_beam_center(
    detector: Option<&Panel>,
    slow_px: Out<'_, f64>,
    fast_px: Out<'_, f64>,
    slow_mm: Out<'_, f64>,
    fast_mm: Out<'_, f64>,
) -> c_int {
    on_detector(detector, |panel| {
        let center = panel
            .beam_center_px()
            .ok_or_else(|| Code::Undefined.because("the beam runs along the panel"))?;
        // CBFlib gives each length the sign of the other axis's increment.
        let length = |axis: usize| {
            center[axis]
                * panel.pixel_size_mm[axis]
                * if panel.is_reversed[1 - axis] { -1.0 } else { 1.0 }
        };
        give(fast_px, center[0]);
        give(slow_px, center[1]);
        give(fast_mm, length(0));
        give(slow_mm, length(1));
        Ok(())
    })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn cbf_get_detector_distance(
    detector: Option<&Panel>,
    distance: Out<'_, f64>,
) -> c_int {
    on_detector(detector, |panel| give_only(distance, panel.distance_mm()))
}

#[unsafe(no_mangle)]
unsafe extern "C" fn cbf_get_pixel_coordinates(
    detector: Option<&Panel>,
    slow: f64,
    fast: f64,
    x: Out<'_, f64>,
    y: Out<'_, f64>,
    z: Out<'_, f64>,
) -> c_int {
    on_detector(detector, |panel| {
        [x, y, z]
            .into_iter()
            .zip(panel.position_mm([fast, slow]))
            .for_each(|(place, length)| give(place, length));
        Ok(())
    })
}
