//! Flags the fields that change what a pixel or the geometry means, but that are not applied.

use super::Fields;
use super::beam::beam_groups;
use super::fields::FieldPath;
use super::panels::is_upright;
use crate::frames::Stack;
use cbf_experiment::Experiment;

/// The detector's tables of corrections, each with the field that says whether it has been applied.
const CORRECTIONS: [(&str, &str); 3] = [
    ("flatfield", "flatfield_applied"),
    ("angular_calibration", "angular_calibration_applied"),
    ("countrate_correction_lookup_table", "countrate_correction_applied"),
];

/// The detector's fields that place it or its pixels in another way than by its modules.
const OTHER_GEOMETRY: [&str; 5] =
    ["x_pixel_offset", "y_pixel_offset", "z_pixel_offset", "polar_angle", "azimuthal_angle"];

impl Fields<'_> {
    fn has(&self, path: FieldPath<'_>) -> bool {
        matches!(self.find(path), Ok(Some(_)))
    }

    /// Returns whether a field is there, and holds nothing but zeros.
    fn is_zero(&self, path: FieldPath<'_>) -> bool {
        const MAX_BYTES: u64 = 1 << 20;
        let Ok(Some(node)) = self.find(path) else { return false };
        self.arrays.numbers(&node, MAX_BYTES).is_ok_and(|it| !it.varies() && it.get(0) == Some(0.0))
    }

    fn is_set(&self, path: FieldPath<'_>) -> bool {
        self.has(path) && !self.is_zero(path)
    }

    /// Returns whether a group has a `depends_on` that names an axis.
    fn is_mounted(&self, path: FieldPath<'_>) -> bool {
        let Ok(Some(node)) = self.find(path) else { return false };
        node.texts().is_ok_and(|texts| texts.iter().any(|text| !["", "."].contains(&text.as_str())))
    }

    fn flag_pixel_fields(&mut self) {
        let (data, detector) = (&self.groups.data, &self.groups.detector);
        for (table, is_applied) in CORRECTIONS {
            if self.has((detector, table)) && self.is_zero((detector, is_applied)) {
                self.flag(table, "the detector has not applied it, and nor is it applied here");
            }
        }
        if self.is_set((detector, "time_per_channel")) {
            self.flag("time_per_channel", "the values are times of flight, and are read as counts");
        }
        if self.is_set((detector, "image_key")) || self.is_set((data, "image_key")) {
            self.flag(
                "image_key",
                "some of the frames are darks or flat fields, and are read like the others",
            );
        }
    }

    /// `first` is the first frame's experiment.
    fn flag_geometry_fields(&mut self, first: &Experiment, has_modules: bool) {
        let (detector, sample) = (&self.groups.detector, &self.groups.sample);
        if !has_modules {
            for name in OTHER_GEOMETRY {
                if self.is_set((detector, name)) {
                    self.flag(name, "it is not applied, since only a module's axes place a panel");
                }
            }
            if self.is_mounted((detector, "depends_on")) && !first.panels.is_empty() {
                let reason = "the detector has no module, so its axes are not applied, and the panel is placed by the plain fields";
                self.flag("depends_on", reason);
            }
        }
        // For an upright panel, any disagreement with the plain fields has a flag of its own.
        let is_upright = matches!(&first.panels[..], [panel] if is_upright(panel));
        for name in ["distance_derived", "beam_center_derived"] {
            if has_modules && !is_upright && self.is_zero((detector, name)) {
                self.flag(
                    name,
                    "it says that the plain field was measured, but the module's axes are taken",
                );
            }
        }
        if beam_groups(self).iter().any(|beam| self.is_mounted((beam, "depends_on"))) {
            self.flag(
                "source_direction",
                "the beam's own axes are not applied, so it runs along Z",
            );
        }
        if first.goniometer.is_empty() && self.is_set((sample, "rotation_angle")) {
            self.flag(
                "rotation_angle",
                "it is not applied, since the file gives no direction for it",
            );
        }
    }

    fn flag_unread_frames(&mut self, stack: &Stack) {
        let channel = &stack.axes.channel;
        if channel.count > 1 && channel.name().is_none() && !channel.is_chosen {
            let reason =
                format!("of the {} images in each frame, only the first is read", channel.count);
            self.flag("data", reason);
        }
        let images = self.number("nimages", &[(&self.groups.specific, "nimages")]);
        if let Some(images) = images.filter(|&images| images > stack.count as f64) {
            self.flag(
                "nimages",
                format_args!("it is {images}, and the data have {} frames", stack.count),
            );
        }
        if stack.is_order_unchecked() {
            let reason = "every data file says that it begins with frame 1, so they are taken in the order of the master's links, which cannot be checked";
            self.flag("image_nr_low", reason);
        }
    }

    /// Adds a flag for each part of the file that is not read or not applied.
    pub(super) fn flag_unapplied(&mut self, stack: &Stack, first: &Experiment, has_modules: bool) {
        self.flag_unread_frames(stack);
        self.flag_pixel_fields();
        self.flag_geometry_fields(first, has_modules);
    }
}
