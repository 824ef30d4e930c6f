//! Finds the numbers in a block that cannot be read.

use super::categories::not_a_number;
use crate::Flag;
use cbf_cif::{Block, Number};

/// The items of type `int` or `float` in `cif_img.dic` that describe the experiment, by category.
/// The name `.` stands for the category's own name used as a tag, as in the core dictionary's
/// `_diffrn_radiation_wavelength`.
const NUMERIC: [(&str, &str); 18] = [
    ("array_element_size", "index size"),
    (
        "array_intensities",
        "gain gain_esd offset overload pixel_fast_bin_size pixel_slow_bin_size scaling undefined_value underload",
    ),
    ("array_structure_list", "dimension index precedence"),
    (
        "array_structure_list_axis",
        "angle angle_increment angular_pitch displacement displacement_increment fract_displacement \
         fract_displacement_increment radial_pitch reference_angle reference_displacement",
    ),
    ("array_structure_list_section", "end index start stride"),
    ("axis", "offset[1] offset[2] offset[3] rotation vector[1] vector[2] vector[3]"),
    ("diffrn_data_frame", "center_fast center_slow"),
    ("diffrn_detector", "dtime layer_thickness number_of_axes"),
    ("diffrn_detector_element", "center[1] center[2] reference_center_fast reference_center_slow"),
    ("diffrn_measurement", "number_of_axes sample_detector_distance sample_detector_voffset"),
    (
        "diffrn_radiation",
        "beam_flux beam_height beam_width div_x_source div_x_y_source div_y_source filter_edge inhomogeneity \
         polarisn_norm polarisn_ratio polarizn_source_norm polarizn_source_ratio polarizn_Stokes_I \
         polarizn_Stokes_Q polarizn_Stokes_U polarizn_Stokes_V",
    ),
    ("diffrn_radiation_wavelength", "value wavelength wt ."),
    ("diffrn_scan", "frames integration_time time_period time_rstrt_incr"),
    (
        "diffrn_scan_axis",
        "angle_increment angle_range angle_rstrt_incr angle_start displacement_increment displacement_range \
         displacement_rstrt_incr displacement_start reference_angle reference_displacement",
    ),
    ("diffrn_scan_collection", "translation_width"),
    (
        "diffrn_scan_frame",
        "frame_number integration_time polarizn_Stokes_I polarizn_Stokes_Q polarizn_Stokes_U \
         polarizn_Stokes_V time_period time_rstrt_incr",
    ),
    (
        "diffrn_scan_frame_axis",
        "angle angle_increment angle_rstrt_incr displacement displacement_increment displacement_rstrt_incr \
         reference_angle reference_displacement",
    ),
    ("diffrn_scan_frame_monitor", "integration_time monitor_value"),
];

impl Flag {
    /// Lists a flag for each unreadable number in the imgCIF categories, whichever frame it belongs
    /// to.
    ///
    /// ```
    /// let document = cbf_cif::parse(b"data_a _axis.offset[1] -20,5").document;
    /// let flags: Vec<_> = cbf_experiment::Flag::unreadable_numbers(&document.blocks()[0]).collect();
    /// assert_eq!(flags[0].to_string(), "_axis.offset[1]: \"-20,5\" is not a number");
    /// ```
    pub fn unreadable_numbers<'b>(block: &'b Block<'b>) -> impl Iterator<Item = Self> + 'b {
        let tables =
            NUMERIC.into_iter().map(|(category, names)| (category, block.table(category), names));
        let columns = tables.filter(|(_, table, _)| table.rows().len() > 0).flat_map(
            |(category, table, names)| {
                names.split(' ').filter_map(move |name| match name {
                    "." => table.column("").map(|column| (format!("_{category}"), column)),
                    _ => table.column(name).map(|column| (format!("_{category}.{name}"), column)),
                })
            },
        );
        columns.flat_map(|(tag, column)| {
            let unreadable =
                column.values().filter(|value| Number::parse(&value.text()) == Number::Unreadable);
            unreadable.map(move |value| not_a_number(&tag, value))
        })
    }
}
