//! Detectors and goniometers, which may outlive their handles.

use crate::boundary::{Number, Out, check_reserved, export_free, give_each, give_only, required};
use crate::handle::{Handle, Link, export, on_handle};
use cbf::cursor::{self, Goniometer, Pose, Result};
use std::ffi::{c_char, c_int, c_uint};

/// What a `cbf_detector` points to.
struct Detector {
    panel: cursor::Detector,
    element: usize,
    handle: Link,
}

type Given<'a> = Option<&'a Detector>;

fn construct(
    handle: &Handle,
    place: Out<'_, Box<Detector>>,
    element: c_uint,
    pose: Pose,
) -> Result {
    let element = element as usize;
    let panel = handle.cursor.scene()?.detector(element, pose)?.clone();
    give_only(place, Box::new(Detector { panel, element, handle: handle.link.clone() }))
}

/// The pairs are (fast, slow).
fn set_center(detector: Given<'_>, pose: Pose, pairs: [[Option<&f64>; 2]; 2]) -> c_int {
    let [pixels, lengths] = pairs.map(|pair| pair.map(Option::<&f64>::copied));
    // SAFETY: a link is null or a live handle, which by the crate's contract no other thread is using.
    let handle = detector.and_then(|detector| unsafe { detector.handle.get().as_mut() });
    on_handle(handle, |handle| {
        handle.cursor.editor()?.set_beam_center(required(detector)?.element, pose, pixels, lengths)
    })
}

export! {
    fn cbf_construct_detector(handle, place: Out<'_, Box<Detector>>, element: c_uint) {
        construct(handle, place, element, Pose::Actual)
    }

    fn cbf_construct_reference_detector(handle, place: Out<'_, Box<Detector>>, element: c_uint) {
        construct(handle, place, element, Pose::Reference)
    }

    /// A detector needs none of the categories that CBFlib would add.
    fn cbf_require_reference_detector(handle, place: Out<'_, Box<Detector>>, element: c_uint) {
        construct(handle, place, element, Pose::Reference)
    }

    fn cbf_construct_goniometer(handle, place: Out<'_, Box<Goniometer>>) {
        give_only(place, Box::new(handle.cursor.scene()?.goniometer()?.clone()))
    }
}

export_free! {
    fn cbf_free_detector(_detector: Option<Box<Detector>>) { Ok(()) }
    fn cbf_free_goniometer(_goniometer: Option<Box<Goniometer>>) { Ok(()) }

    fn cbf_get_beam_center(detector: Given<'_>, slow_px: Number<'_>, fast_px: Number<'_>, slow_mm: Number<'_>,
        fast_mm: Number<'_>) {
        let [pixels, lengths] = required(detector)?.panel.beam_center()?;
        give_each([fast_px, slow_px], pixels).and(give_each([fast_mm, slow_mm], lengths))
    }

    fn cbf_get_detector_distance(detector: Given<'_>, distance: Number<'_>) {
        give_only(distance, required(detector)?.panel.distance_mm())
    }

    fn cbf_get_pixel_coordinates(detector: Given<'_>, slow: f64, fast: f64, x: Number<'_>, y: Number<'_>, z: Number<'_>) {
        give_each([x, y, z], required(detector)?.panel.position_mm([fast, slow]))
    }

    fn cbf_get_detector_normal(detector: Given<'_>, x: Number<'_>, y: Number<'_>, z: Number<'_>) {
        give_each([x, y, z], required(detector)?.panel.normal()?)
    }

    /// A panel is flat.
    fn cbf_get_pixel_normal(detector: Given<'_>, _slow: f64, _fast: f64, x: Number<'_>, y: Number<'_>, z: Number<'_>) {
        give_each([x, y, z], required(detector)?.panel.normal()?)
    }

    fn cbf_get_detector_axis_fast(detector: Given<'_>, x: Number<'_>, y: Number<'_>, z: Number<'_>) {
        give_each([x, y, z], required(detector)?.panel.axes()[0])
    }

    fn cbf_get_detector_axis_slow(detector: Given<'_>, x: Number<'_>, y: Number<'_>, z: Number<'_>) {
        give_each([x, y, z], required(detector)?.panel.axes()[1])
    }

    fn cbf_get_detector_axes(detector: Given<'_>, slow_x: Number<'_>, slow_y: Number<'_>, slow_z: Number<'_>,
        fast_x: Number<'_>, fast_y: Number<'_>, fast_z: Number<'_>) {
        let [fast, slow] = required(detector)?.panel.axes();
        give_each([slow_x, slow_y, slow_z], slow).and(give_each([fast_x, fast_y, fast_z], fast))
    }

    fn cbf_get_detector_surface_axes(detector: Given<'_>, fast: Out<'_, *const c_char>, slow: Out<'_, *const c_char>) {
        give_each([fast, slow], required(detector)?.panel.axis_ids().map(|id| id.as_ptr()))
    }

    fn cbf_get_inferred_pixel_size(detector: Given<'_>, axis: c_int, size: Number<'_>) {
        give_only(size, required(detector)?.panel.pixel_size_mm(axis)?)
    }

    fn cbf_get_rotation_range(goniometer: Option<&Goniometer>, reserved: c_uint, start: Number<'_>, increment: Number<'_>) {
        check_reserved(reserved)?;
        give_each([start, increment], required(goniometer)?.rotation_range()?)
    }

    fn cbf_get_rotation_axis(goniometer: Option<&Goniometer>, reserved: c_uint, x: Number<'_>, y: Number<'_>, z: Number<'_>) {
        check_reserved(reserved)?;
        give_each([x, y, z], required(goniometer)?.rotation_axis()?)
    }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn cbf_set_beam_center(
    detector: Given<'_>,
    slow_px: Option<&f64>,
    fast_px: Option<&f64>,
    slow_mm: Option<&f64>,
    fast_mm: Option<&f64>,
) -> c_int {
    set_center(detector, Pose::Actual, [[fast_px, slow_px], [fast_mm, slow_mm]])
}

#[unsafe(no_mangle)]
unsafe extern "C" fn cbf_set_reference_beam_center(
    detector: Given<'_>,
    slow_px: Option<&f64>,
    fast_px: Option<&f64>,
    slow_mm: Option<&f64>,
    fast_mm: Option<&f64>,
) -> c_int {
    set_center(detector, Pose::Reference, [[fast_px, slow_px], [fast_mm, slow_mm]])
}
