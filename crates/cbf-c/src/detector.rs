//! The calls on detectors and goniometers, which may outlive their handles.

use crate::boundary::{
    Number, Out, check_reserved, export_free, required, store_each, store_required,
};
use crate::handle::{Handle, Link, export, on_handle};
use cbf::cursor::{self, Call, Goniometer, Pose, Result};
use std::ffi::{c_char, c_int, c_uint};

/// The object that a `cbf_detector` points to.
struct Detector {
    panel: cursor::Detector,
    element: usize,
    handle: Link,
}

type DetectorArg<'a> = Option<&'a Detector>;

fn construct(
    handle: &mut Handle,
    output: Out<'_, Box<Detector>>,
    element: c_uint,
    pose: Pose,
) -> Result {
    let element = element as usize;
    let panel = handle.cursor.first_frame()?.detector(element, pose)?.clone();
    store_required(output, Box::new(Detector { panel, element, handle: handle.link.clone() }))?;
    handle.cursor.go_after(Call::ConstructDetector(element, pose))
}

/// Sets the beam centre. `pairs` holds it in pixels and in millimetres, each as (fast, slow).
fn set_center(detector: DetectorArg<'_>, pose: Pose, pairs: [[Option<&f64>; 2]; 2]) -> c_int {
    let [pixels, lengths] = pairs.map(|pair| pair.map(Option::<&f64>::copied));
    // SAFETY: A link is null or a live handle, which by the crate's contract no other thread is
    // using.
    let handle = detector.and_then(|detector| unsafe { detector.handle.get().as_mut() });
    on_handle(handle, |handle| {
        let element = required(detector)?.element;
        handle.cursor.editor()?.set_beam_center(element, pose, pixels, lengths)?;
        handle.cursor.go_after(Call::SetBeamCenter(element, pose))
    })
}

export! {
    fn cbf_construct_detector(handle, output: Out<'_, Box<Detector>>, element: c_uint) {
        construct(handle, output, element, Pose::Actual)
    }

    fn cbf_construct_reference_detector(handle, output: Out<'_, Box<Detector>>, element: c_uint) {
        construct(handle, output, element, Pose::Reference)
    }

    /// Our detector needs none of the categories that CBFlib would add here.
    fn cbf_require_reference_detector(handle, output: Out<'_, Box<Detector>>, element: c_uint) {
        construct(handle, output, element, Pose::Reference)
    }

    fn cbf_construct_goniometer(handle, output: Out<'_, Box<Goniometer>>) {
        store_required(output, Box::new(handle.cursor.first_frame()?.goniometer()?.clone()))?;
        handle.cursor.go_after(Call::ConstructGoniometer)
    }
}

export_free! {
    fn cbf_free_detector(_detector: Option<Box<Detector>>) { Ok(()) }
    fn cbf_free_goniometer(_goniometer: Option<Box<Goniometer>>) { Ok(()) }

    fn cbf_get_beam_center(detector: DetectorArg<'_>, slow_px: Number<'_>, fast_px: Number<'_>, slow_mm: Number<'_>,
        fast_mm: Number<'_>) {
        let [pixels, lengths] = required(detector)?.panel.beam_center()?;
        store_each([fast_px, slow_px], pixels).and(store_each([fast_mm, slow_mm], lengths))
    }

    fn cbf_get_detector_distance(detector: DetectorArg<'_>, distance: Number<'_>) {
        store_required(distance, required(detector)?.panel.distance_mm())
    }

    fn cbf_get_pixel_coordinates(detector: DetectorArg<'_>, slow: f64, fast: f64, x: Number<'_>, y: Number<'_>, z: Number<'_>) {
        store_each([x, y, z], required(detector)?.panel.position_mm([fast, slow]))
    }

    fn cbf_get_detector_normal(detector: DetectorArg<'_>, x: Number<'_>, y: Number<'_>, z: Number<'_>) {
        store_each([x, y, z], required(detector)?.panel.normal()?)
    }

    /// A panel is flat, so every pixel has the same normal.
    fn cbf_get_pixel_normal(detector: DetectorArg<'_>, _slow: f64, _fast: f64, x: Number<'_>, y: Number<'_>, z: Number<'_>) {
        store_each([x, y, z], required(detector)?.panel.normal()?)
    }

    fn cbf_get_detector_axis_fast(detector: DetectorArg<'_>, x: Number<'_>, y: Number<'_>, z: Number<'_>) {
        store_each([x, y, z], required(detector)?.panel.axes()[0])
    }

    fn cbf_get_detector_axis_slow(detector: DetectorArg<'_>, x: Number<'_>, y: Number<'_>, z: Number<'_>) {
        store_each([x, y, z], required(detector)?.panel.axes()[1])
    }

    fn cbf_get_detector_axes(detector: DetectorArg<'_>, slow_x: Number<'_>, slow_y: Number<'_>, slow_z: Number<'_>,
        fast_x: Number<'_>, fast_y: Number<'_>, fast_z: Number<'_>) {
        let [fast, slow] = required(detector)?.panel.axes();
        store_each([slow_x, slow_y, slow_z], slow).and(store_each([fast_x, fast_y, fast_z], fast))
    }

    fn cbf_get_detector_surface_axes(detector: DetectorArg<'_>, fast: Out<'_, *const c_char>, slow: Out<'_, *const c_char>) {
        store_each([fast, slow], required(detector)?.panel.axis_ids().map(|id| id.as_ptr()))
    }

    fn cbf_get_inferred_pixel_size(detector: DetectorArg<'_>, axis: c_int, size: Number<'_>) {
        store_required(size, required(detector)?.panel.pixel_size_mm(axis)?)
    }

    fn cbf_get_rotation_range(goniometer: Option<&Goniometer>, reserved: c_uint, start: Number<'_>, increment: Number<'_>) {
        check_reserved(reserved)?;
        store_each([start, increment], required(goniometer)?.rotation_range()?)
    }

    fn cbf_get_rotation_axis(goniometer: Option<&Goniometer>, reserved: c_uint, x: Number<'_>, y: Number<'_>, z: Number<'_>) {
        check_reserved(reserved)?;
        store_each([x, y, z], required(goniometer)?.rotation_axis()?)
    }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn cbf_set_beam_center(
    detector: DetectorArg<'_>,
    slow_px: Option<&f64>,
    fast_px: Option<&f64>,
    slow_mm: Option<&f64>,
    fast_mm: Option<&f64>,
) -> c_int {
    set_center(detector, Pose::Actual, [[fast_px, slow_px], [fast_mm, slow_mm]])
}

#[unsafe(no_mangle)]
unsafe extern "C" fn cbf_set_reference_beam_center(
    detector: DetectorArg<'_>,
    slow_px: Option<&f64>,
    fast_px: Option<&f64>,
    slow_mm: Option<&f64>,
    fast_mm: Option<&f64>,
) -> c_int {
    set_center(detector, Pose::Reference, [[fast_px, slow_px], [fast_mm, slow_mm]])
}
