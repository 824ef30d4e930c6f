/* A small full description, as a beamline's template has it. */
#ifndef TEMPLATE_H
#define TEMPLATE_H

#include "show.h"

enum { FAST = 4, SLOW = 3, COUNT = FAST * SLOW };

static const char TEMPLATE[] =
    "data_frame\n"
    "_diffrn.id RUN\n"
    "_diffrn_source.diffrn_id RUN\n"
    "_diffrn_radiation.diffrn_id RUN _diffrn_radiation.wavelength_id W\n"
    "_diffrn_radiation.polarizn_source_ratio 0.9 _diffrn_radiation.polarizn_source_norm 0\n"
    "_diffrn_radiation_wavelength.id W _diffrn_radiation_wavelength.wavelength 1.5\n"
    "_diffrn_radiation_wavelength.wt 1\n"
    "_diffrn_detector.diffrn_id RUN _diffrn_detector.id D _diffrn_detector.type PILATUS\n"
    "loop_ _diffrn_detector_axis.detector_id _diffrn_detector_axis.axis_id D DISTANCE D ARM\n"
    "_diffrn_detector_element.id E _diffrn_detector_element.detector_id D\n"
    "_diffrn_data_frame.id F _diffrn_data_frame.detector_element_id E\n"
    "_diffrn_data_frame.array_id A _diffrn_data_frame.binary_id 1\n"
    "_diffrn_measurement.diffrn_id RUN _diffrn_measurement.id G\n"
    "loop_ _diffrn_measurement_axis.measurement_id _diffrn_measurement_axis.axis_id G PHI G OMEGA\n"
    "_diffrn_scan.id S _diffrn_scan.frame_id_start F _diffrn_scan.frame_id_end F _diffrn_scan.frames 1\n"
    "loop_ _diffrn_scan_axis.scan_id _diffrn_scan_axis.axis_id _diffrn_scan_axis.angle_start\n"
    "_diffrn_scan_axis.angle_range _diffrn_scan_axis.angle_increment _diffrn_scan_axis.displacement_start\n"
    "_diffrn_scan_axis.displacement_range _diffrn_scan_axis.displacement_increment\n"
    "S OMEGA 10 0 0 0 0 0 S PHI 20 0 0 0 0 0 S ARM 0 0 0 0 0 0 S DISTANCE 0 0 0 100 0 0\n"
    "_diffrn_scan_frame.frame_id F _diffrn_scan_frame.frame_number 1 _diffrn_scan_frame.scan_id S\n"
    "loop_ _diffrn_scan_frame_axis.frame_id _diffrn_scan_frame_axis.axis_id _diffrn_scan_frame_axis.angle\n"
    "_diffrn_scan_frame_axis.displacement F OMEGA 10 0 F PHI 20 0 F ARM 0 0 F DISTANCE 0 100\n"
    "loop_ _axis.id _axis.type _axis.equipment _axis.depends_on _axis.vector[1] _axis.vector[2]\n"
    "_axis.vector[3] _axis.offset[1] _axis.offset[2] _axis.offset[3]\n"
    "OMEGA rotation goniometer . 1 0 0 . . .\n"
    "PHI rotation goniometer OMEGA 3 4 0 . . .\n"
    "SOURCE general source . 0 0 1 . . .\n"
    "GRAVITY general gravity . 0 -1 0 . . .\n"
    "ARM rotation detector . 1 0 0 . . .\n"
    "DISTANCE translation detector ARM 0 0 -1 0 0 0\n"
    "X translation detector DISTANCE 1 0 0 -0.2 0.4 0\n"
    "Y translation detector X 0 1 0 0 0 0\n"
    "loop_ _array_structure_list.array_id _array_structure_list.index _array_structure_list.dimension\n"
    "_array_structure_list.precedence _array_structure_list.direction _array_structure_list.axis_set_id\n"
    "A 1 4 1 increasing X A 2 3 2 increasing Y\n"
    "loop_ _array_structure_list_axis.axis_set_id _array_structure_list_axis.axis_id\n"
    "_array_structure_list_axis.displacement _array_structure_list_axis.displacement_increment\n"
    "X X 0.05 0.1 Y Y -0.05 -0.1\n"
    "loop_ _array_element_size.array_id _array_element_size.index _array_element_size.size A 1 1e-4 A 2 1e-4\n"
    "_array_intensities.array_id A _array_intensities.binary_id 1 _array_intensities.overload 60000\n"
    "_array_intensities.gain 1 _array_intensities.gain_esd 0 _array_intensities.undefined_value -1\n"
    "_array_structure.id A _array_structure.encoding_type \"signed 32-bit integer\"\n"
    "_array_structure.compression_type none _array_structure.byte_order little_endian\n"
    "_array_data.array_id A _array_data.binary_id 1 _array_data.data ?\n";

static inline cbf_handle from_template(void)
{
    cbf_handle cbf;
    MUST(cbf_make_handle(&cbf) || cbf_set_cbf_logfile(cbf, NULL));
    MUST(cbf_read_buffered_file(cbf, NULL, CBF_PARSE_WIDE, TEMPLATE, sizeof TEMPLATE - 1));
    return cbf;
}

static inline void set(cbf_handle cbf, const char *category, const char *column, unsigned row, const char *value)
{
    MUST(cbf_require_category(cbf, category) || cbf_require_column(cbf, column));
    MUST((row ? cbf_select_row(cbf, row) : cbf_rewind_row(cbf)) || cbf_set_value(cbf, value));
}

#endif
